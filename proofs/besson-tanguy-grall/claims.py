"""Besson, Tanguy and Grall: the printed formulas against the derived ones, in the paper's letters."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

import derive

LETTERS = {
    "m": "positive whole; the number of disks",
    "n": "positive whole; the number of chunks of a file",
    "K": "positive whole; the number of chunks that suffice",
    "S": "positive whole; the spread factor",
    "r": "positive whole; half the spread factor, rounded up",
    "k": "nonnegative whole; the order of a term",
    "p": "nonnegative whole; half the order of a term, rounded down",
    "q": "positive real; the unavailability of a disk",
    "q_i": "positive real; the unavailability of the disks of one block",
    "q_j": "positive real; that of the next block",
    "q_mean": r"positive real; the mean unavailability of all disks; \bar{q}",
}
k, r = sp.symbols("k r")
RENAMED = {"m": "n", "n": "m", "l": "K", "j": "p", "v": "k", "x": "q_i", "y": "q_j"}  # from our letters
FINITE = "The prover has no rule for sums of binomials; the general argument is in docs/ring.md."


def claim(name: str, statement: str, given: Sequence[str] = (), **options: Any) -> None:
    used = re.findall(r"\w+", " ".join([statement, *given]))
    symbols = {letter: kind for letter, kind in LETTERS.items() if letter in used}
    derive.claim(f"Besson {name}", statement, given, symbols=symbols, **options)


def stated(expr: sp.Expr, **values: sp.Expr) -> str:
    """A derived expression as a claim's text. `values` are for some of its symbols, by our names for them."""
    letters = {ours: sp.Symbol(theirs) for ours, theirs in RENAMED.items()} | values
    return f"({expr.xreplace({symbol: letters.get(symbol.name, symbol) for symbol in expr.free_symbols})})"


def steps(formula: str, *names: str) -> list[sp.Expr]:
    """What the derivation of a formula finds for the quantities so named, in its order."""
    return [step.expr for step in derive.unavailability(formula=formula).steps if str(step.lhs) in names]


def second_order(formula: str) -> dict[str, sp.Expr]:
    """The definitions in a formula's expansion: kappa is its coefficient, and covariance(0) the variance."""
    definitions = derive.unavailability(formula=formula, second_order=True).definitions
    return {str(name): body for name, body in definitions.items()}


VARIANCE = sp.Function("covariance")(0)

TERM, (_, FIRST, LAST) = derive.unavailability(formula="identical").expr.args
claim(
    "(6) and (7), term by term",
    f"{stated(TERM)} == binomial(n, k)*q^k*(1-q)^(n-k) and {stated(FIRST)} == n-K+1 and {stated(LAST)} == n",
    ["k <= n", "q < 1"],
    note="A term of the sum, its first k, which is the d of (1), and its last.",
    derived=["U_k; a term of the derived sum", "k_first; its first index", "k_last; its last"],
)

# (14), (16), (18) and (19) are sums of these coefficients. Ours are k! times the paper's.
EVEN, ODD = steps("blocks", "alpha(2*j)", "alpha(2*j + 1)")
ALPHA = {"even": "((n-k)*S - k*(n+1))/(n*factorial(k+1))", "odd": "(S-n+1)/(n*factorial(k))"}
HALF = {"even": k / 2, "odd": (k - 1) / 2}
claim(
    "(15), even orders, for (16) and (19)",
    f"{stated(EVEN, j=HALF['even'])}/factorial(k) == {ALPHA['even']}",
    derived="alpha_k; the derived coefficient",
)
claim(
    "(15), odd orders, for (19)",
    f"{stated(ODD, j=HALF['odd'])}/factorial(k) == {ALPHA['odd']}",
    derived="alpha_k; the derived coefficient",
)

# (18) is B/m, for the B(x, y) of the formula for blocks.
BLOCKS = derive.unavailability(formula="blocks").definitions
(BOUNDARY,) = (body for name, body in BLOCKS.items() if str(name) == "B(x, y)")
for series in sorted(BOUNDARY.atoms(sp.Sum), key=str):
    (derivative,) = (part for part in series.function.atoms(sp.Function) if str(part.func) == "U_derivative")
    order, point = derivative.args
    (power,) = (part for part in series.function.atoms(sp.Pow) if part.exp == order)
    parity = "even" if order.subs(series.variables[0], 0) == 0 else "odd"
    weight = series.function.xreplace({derivative: 1, power: 1}).xreplace(BLOCKS)
    claim(
        f"(18), {parity} orders, term by term",
        f"{stated(weight, j=HALF[parity])} == {ALPHA[parity]}"
        f" and {stated(point)} == q_mean + ((q_i-q_mean) + (q_j-q_mean))/2"
        f" and {stated(power.base)} == ((q_i-q_mean) - (q_j-q_mean))/2",
        note="A term has a weight, the point at which U is differentiated, and the base of its power.",
        derived=["alpha_k; the weight of a derived term", "x; its point", "y; the base of its power"],
    )


def by_counting(order: str, same: str, other: str) -> str:
    """The mean product of `order` chunks, with `same` disks at +1 and `other` at -1 after a first disk at +1."""

    def window(size: str) -> str:
        subsets = f"sum((-1)^v*binomial({other}, v)*binomial({same}, {size}-v), v, 0, {size})"
        return f"{subsets}/binomial(S, {size})"

    inside = f"min({order}, S)"  # beyond S, the factor n - order is 0
    return f"((n-({order}))/n*{window(inside)} + ({order})/n*{window(f'({order}-1)')})"


SMALL = {"S": range(1, 8), "n": range(2, 9), "p": range(5)}
for parity, derived, order in (("even", EVEN, "2*p"), ("odd", ODD, "2*p+1")):
    claim(
        f"(15), {parity} orders, against counting",
        f"{stated(derived)} == sum({by_counting(order, 't', 'S-t')}, t, 0, S-1)",
        [f"{order} >= 1", f"{order} <= n", "n <= S+1"],
        over=SMALL,
        expect="checked",
        note=FINITE,
    )

# What the coefficient loses of the variance, for each squared step between two blocks.
LOST = VARIANCE - second_order("blocks")["kappa()"]
(SQUARED_STEPS,) = LOST.atoms(sp.Sum)
DISCOUNT, TWO_BLOCKS = stated(LOST / SQUARED_STEPS), "1 - 4*(S+1)*(n+1)/(3*m*n)"
claim(
    "(20) to (22)",
    f"{DISCOUNT} == (S+1)/(6*m)*(n+1)/n",
    note="This is the factor before the sum in (22).",
    derived="D; the derived factor",
)
claim(
    "(23), from (20)",
    f"1 - 8*{DISCOUNT} == {TWO_BLOCKS}",
    note="With two equal blocks, the squared steps add up to 8 times the variance.",
)
claim("(23), from (16)", f"1 - 2*S/m + 2/m*{stated(EVEN, j=sp.S.One)} == {TWO_BLOCKS}")
claim("(23), its sign", f"1 - 8*{DISCOUNT} > 0", ["m >= 2*S+2", "n >= 3"])

EVEN_SPREAD, ODD_SPREAD = steps("alternating", "P(2*j)")
AT_EVEN, AT_ODD = stated(EVEN_SPREAD, S=2 * r), stated(ODD_SPREAD, S=2 * r - 1)
SIGN = (-1) ** derive.unavailability(formula="alternating").symbol("j")
claim(
    "(25), S even",
    f"{AT_EVEN} == (-1)^p*binomial(r, p)/binomial(2*r, 2*p)*(n-2*p)/n",
    ["p <= r"],
    derived="P_even; the derived coefficient of order 2p",
)
claim(
    "(25), S odd",
    f"{stated(ODD_SPREAD / SIGN, S=2 * r - 1)} == binomial(r-1, p)/binomial(2*r-1, 2*p)",
    ["p <= r-1"],
    note="The order 2p is below S + 1, and both sides leave out (-1)^p.",
)
COUNTED = by_counting("2*p", "r-1", "r")
claim(
    "(25), its 0/0 term dropped",
    f"{COUNTED} == 0",
    ["S == 2*r-1", "n == S+1", "p == r"],
    expect="refuted",
    note="Erratum. For odd S and n = S + 1 the last term is 0/0 as printed, and it is not 0.",
)
claim(
    "(25), mended, against counting",
    f"{COUNTED} == {AT_ODD}",
    ["S == 2*r-1", "p >= 1", "2*p <= n", "n <= S+1"],
    over=SMALL | {"r": range(1, 5)},
    expect="checked",
    note=FINITE,
)
claim(
    "(25), mended",
    f"{AT_ODD} == (-1)^p*binomial(r, p)/binomial(2*r, 2*p)",
    ["p <= r"],
    note="For odd S. Unlike the printed form, this has a value at 2p = S + 1.",
    derived="P_odd; the derived coefficient of order 2p",
)

PRINTED = {
    "(26)": ["(n-2)/(n*(S-1))", "1/S"],
    "(27)": ["(n-2)/(n*(S-1))", "(n-1)/(n*S)", "1/S"],
}
for equation, cases in PRINTED.items():
    pattern = second_order(f"pattern:{len(cases)}")
    for remainder, printed in enumerate(cases):
        coefficient = pattern[f"kappa({remainder})"] / VARIANCE
        claim(
            f"{equation}, S = {len(cases)}r + {remainder}",
            f"{stated(coefficient)} == -{printed}",
            ["S >= 2"] if "S-1" in printed else [],
            derived="kappa; the derived coefficient of the second order, over the variance",
        )
