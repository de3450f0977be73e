"""Besson, Tanguy and Grall: the printed formulas against those derived from the placement rule.

A claim has only the standard symbols, so here k is the spread S, d the order j (the paper's p), J a number of
periods and P_s a disk's unavailability. The paper's n is m, and its m is n.
"""

from functools import partial

import sympy as sp

import derive

J, P_s, d, k = map(derive.symbol, ("J", "P_s", "d", "k"))

NAMES = "Here k is the spread S, and d the order j; the paper's n is m."
FINITE = NAMES + " The prover has no rule for sums of binomials; the general argument is in docs/ring.md."
claim = partial(derive.claim, note=NAMES)


def stated(expr: sp.Expr, spread: sp.Expr = k) -> str:
    names = {"S": spread, "j": d, "v": d, "q": P_s}
    return f"({expr.xreplace({x: names.get(x.name, x) for x in expr.free_symbols})})"


def steps(formula: str, *names: str) -> list[sp.Expr]:
    """What the derivation of a formula finds for the quantities so named, in its order."""
    return [step.expr for step in derive.unavailability(formula=formula).steps if str(step.lhs) in names]


def second_order(formula: str) -> dict[str, sp.Expr]:
    """The definitions in a formula's expansion: kappa is its coefficient, and covariance(0) the variance."""
    definitions = derive.unavailability(formula=formula, second_order=True).definitions
    return {str(name): body for name, body in definitions.items()}


VARIANCE = sp.Function("covariance")(0)

claim(
    "Besson (6) and (7), term by term",
    f"{stated(derive.unavailability(formula='identical').expr.function)} == binomial(m, d)*P_s^d*(1-P_s)^(m-d)",
    ["d <= m", "0 < P_s", "P_s < 1"],
)

# (14), (16), (18) and (19) are sums of these coefficients.
EVEN, ODD = map(stated, steps("blocks", "alpha(2*j)", "alpha(2*j + 1)"))
ALPHA = "((m-2*d)*k - 2*d*(m+1))/(m*(2*d+1))"
claim("Besson (15), even orders, for (16) and (19)", f"{EVEN} == {ALPHA}")
claim("Besson (15), odd orders, for (19)", f"{ODD} == (k-m+1)/m")

# (18) is B/n, for the B(x, y) of the formula for blocks.
BLOCKS = derive.unavailability(formula="blocks").definitions
(BOUNDARY,) = (body for name, body in BLOCKS.items() if str(name) == "B(x, y)")
for series in sorted(BOUNDARY.atoms(sp.Sum), key=str):
    (derivative,) = (x for x in series.function.atoms(sp.Function) if str(x.func) == "U_derivative")
    (power,) = (x for x in series.function.atoms(sp.Pow) if x.exp == derivative.args[0])
    order, point, step = map(stated, (*derivative.args, power.base))
    weight = stated(series.function.xreplace({derivative: 1, power: 1}).xreplace(BLOCKS))
    parity, printed = (
        ("even", f"((m-{order})*k - {order}*(m+1))/(m*factorial({order}+1))")
        if derivative.args[0].subs(series.variables[0], 0) == 0
        else ("odd", f"(k-m+1)/(m*factorial({order}))")
    )
    claim(
        f"Besson (18), {parity} orders, term by term",
        f"{weight} == {printed} and {point} == h + ((x-h) + (y-h))/2 and {step} == ((x-h) - (y-h))/2",
        note=NAMES
        + " The blocks have the unavailabilities x and y, and h is the mean of all. A term has a weight, "
        "the point at which U is differentiated, and the base of its power. At order 0 the weight is S.",
    )


def by_counting(order: str, same: str, other: str) -> str:
    """The mean product of `order` chunks, with `same` disks at +1 and `other` at -1 after a first disk at +1."""

    def window(size: str) -> str:
        subsets = f"sum((-1)^v*binomial({other}, v)*binomial({same}, {size}-v), v, 0, {size})"
        return f"{subsets}/binomial(k, {size})"

    inside = f"min({order}, k)"  # beyond k, the factor m - order is 0
    return f"((m-({order}))/m*{window(inside)} + ({order})/m*{window(f'({order}-1)')})"


SMALL = {"k": range(1, 8), "m": range(2, 9), "d": range(5)}
for parity, derived, order in (("even", EVEN, "2*d"), ("odd", ODD, "2*d+1")):
    claim(
        f"Besson (15), {parity} orders, against counting",
        f"{derived} == sum({by_counting(order, 't', 'k-t')}, t, 0, k-1)",
        [f"{order} >= 1", f"{order} <= m", "m <= k+1"],
        over=SMALL,
        expect="checked",
        note=FINITE,
    )

# What the coefficient loses of the variance, for each squared step between two blocks.
LOST = VARIANCE - second_order("blocks")["kappa()"]
(SQUARED_STEPS,) = LOST.atoms(sp.Sum)
DISCOUNT = stated(LOST / SQUARED_STEPS)
claim("Besson (20) to (22)", f"{DISCOUNT} == (k+1)/(6*n)*(m+1)/m")
claim("Besson (23), from (20)", f"1 - 8*{DISCOUNT} == 1 - 4*(k+1)*(m+1)/(3*n*m)")
claim("Besson (23), from (16)", f"1 - 2*k/n + 2/n*{EVEN} == 1 - 4*(k+1)*(m+1)/(3*n*m)", "d == 1")
claim("Besson (23), its sign", f"1 - 8*{DISCOUNT} > 0", ["n >= 2*k+2", "m >= 3"])

EVEN_SPREAD, ODD_SPREAD = steps("alternating", "P(2*j)")
AT_EVEN, AT_ODD = stated(EVEN_SPREAD, 2 * J), stated(ODD_SPREAD, 2 * J - 1)
SIGN = (-1) ** derive.unavailability(formula="alternating").symbol("j")
claim(
    "Besson (25), S even",
    f"{AT_EVEN} == (-1)^d*binomial(J, d)/binomial(2*J, 2*d)*(m-2*d)/m",
    "d <= J",
    note=NAMES + " S = 2J.",
)
claim(
    "Besson (25), S odd",
    f"{stated(ODD_SPREAD / SIGN, 2 * J - 1)} == binomial(J-1, d)/binomial(2*J-1, 2*d)",
    "d <= J-1",
    note=NAMES + " S = 2J - 1, the order is below S + 1, and both sides leave out (-1)^d.",
)
COUNTED = by_counting("2*d", "J-1", "J")
LAST = ["k == 2*J-1", "m == k+1", "d == J"]
claim(
    "Besson (25), its 0/0 term dropped",
    f"{COUNTED} == 0",
    LAST,
    expect="refuted",
    note="Erratum. For odd S and m = S + 1 the last term is 0/0 as printed, and it is not 0.",
)
claim(
    "Besson (25), mended, against counting",
    f"{COUNTED} == {AT_ODD}",
    ["k == 2*J-1", "d >= 1", "2*d <= m", "m <= k+1"],
    over=SMALL | {"J": range(1, 5)},
    expect="checked",
    note=FINITE,
)
claim(
    "Besson (25), mended",
    f"{AT_ODD} == (-1)^d*binomial(J, d)/binomial(2*J, 2*d)",
    "d <= J",
    note=NAMES + " S = 2J - 1.",
)

PRINTED = {
    "(26)": ["(m-2)/(m*(k-1))", "1/k"],
    "(27)": ["(m-2)/(m*(k-1))", "(m-1)/(m*k)", "1/k"],
}
for equation, cases in PRINTED.items():
    pattern = second_order(f"pattern:{len(cases)}")
    for remainder, printed in enumerate(cases):
        coefficient = pattern[f"kappa({remainder})"] / VARIANCE
        claim(
            f"Besson {equation}, S = {len(cases)}r + {remainder}",
            f"{stated(coefficient)} == -{printed}",
            ["k >= 2"] if "k-1" in printed else [],
        )
