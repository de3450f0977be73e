"""Venkatesan, Iliadis, Hu, Haas and Fragouli (2010): replicas in critical mode, in the paper's letters."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

import derive

LETTERS = {
    "r": "positive whole; the replication factor",
    "s": "positive real; the size of a block",
    "w": "positive whole; the number of critical blocks",
    "v_i": "positive whole; the number of blocks that the critical node i reads and writes",
    "V": "nonnegative whole; the number of blocks that some critical nodes read and write together",
    "P": "nonnegative real; the chance of a loss so far",
    "E": "nonnegative real; the mean number of critical blocks so far",
    "q": "nonnegative real; the chance of one more set of failed nodes",
    "P_w": "nonnegative real; the chance that this set leads to a loss",
    "N": "positive whole; the number of critical nodes",
    "x": "positive real; the mean time of a node's rebuild, in mean lifetimes",
}
b, c, lam = map(derive.symbol, ("b", "c", "lam"))
r, s, v_i, V, w = sp.symbols("r s v_i V w")


def claim(name: str, statement: str, given: Sequence[str] = (), **options: Any) -> None:
    used = re.findall(r"\w+", " ".join([statement, *given]))
    symbols = {letter: kind for letter, kind in LETTERS.items() if letter in used}
    derive.claim(f"2010 {name}", statement, given, symbols=symbols, **options)


def stated(expr: sp.Expr) -> str:
    """A derived expression as a claim's text. Our m is the paper's r."""
    return f"({expr.xreplace({derive.symbol('m'): r})})"


def derived(formula: str, placement: str | None = None) -> str:
    return stated(derive.critical_mode(formula=formula, placement=placement).expr)


def steps(formula: str, placement: str | None = None) -> dict[str, sp.Expr]:
    """What the derivation of a formula finds on its way, by name."""
    return {
        str(step.lhs): step.expr for step in derive.critical_mode(formula=formula, placement=placement).steps
    }


LOW, HIGH, SOONEST, LATEST = map(derived, ("p_critical_low", "p_critical_high", "mttdl_low", "mttdl_high"))
CLUSTERED, SYMMETRIC = derived("p_critical", "clustered"), derived("p_critical", "symmetric")
REPLICAS, IN_CLUSTERS = ["r >= 2", "r <= n"], ["r >= 2", "r < k", "k <= n"]

# The chance that a node outlives a rebuild of x lifetimes, and the mean number of critical blocks.
SURVIVAL, MEAN_AMOUNT, _ = steps("p_critical_low").values()
MEAN = stated(MEAN_AMOUNT / s)
# In the k-clustered placement: the chance of critical mode, and each critical node's amount and time.
CRITICAL, OWN, BUSY = map(steps("p_critical", "symmetric").get, ("P(0)", "w()", "x"))


def loss(blocks: sp.Expr, nodes: int = 1) -> str:
    """The chance that one of the critical nodes fails, if each reads and writes so many blocks."""
    (time,) = SURVIVAL.free_symbols
    return stated(1 - SURVIVAL.subs(time, lam * s * blocks / b) ** nodes)


claim(
    "(15)",
    f"1 - {loss(v_i)} == 1/(1 + lam*s/b*v_i)",
    derived="Q_i; the derived chance that the critical node i outlives its work",
)

TRAFFIC, BLOCKS = stated(BUSY * b / (lam * s)), f"((k-r+1)*{stated(OWN / s)})"
claim(
    "Lemma A.1, (i) and (ii) in the k-clustered placement",
    f"{TRAFFIC} <= {BLOCKS} and (k-r+1)*{TRAFFIC} == 2*{BLOCKS}",
    ["r >= 2", "r < k"],
    note="The left sides have the derived v_i of each of the k - r + 1 critical nodes, and the right sides w.",
    derived=["v_i; the derived traffic of one critical node, in blocks", "V; that of them all"],
)

# Lemma VI.1 for any number of critical nodes, by induction on them.
STEP = "The step of an induction over the critical nodes: P and V are those of the nodes so far, and i is the next."
NEXT = f"(1 - (1-P)*(1-{loss(v_i)}))"
claim(
    "Lemma VI.1, both bounds: one node",
    f"lam*s*w/b/(1 + lam*s*w/b) == {loss(w)} and {loss(w)} < 2*lam*s*w/b",
    note="One node reads all the critical blocks, and writes none. It attains the lower bound, as the lemma says.",
)
claim(
    "Lemma VI.1, lower bound: step",
    f"{NEXT} >= lam*s*(V+v_i)/(b + lam*s*(V+v_i))",
    ["P >= lam*s*V/(b + lam*s*V)", "P <= 1"],
    note=STEP,
)
claim("Lemma VI.1, upper bound: step", f"{NEXT} < lam*s*(V+v_i)/b", ["P <= lam*s*V/b", "P <= 1"], note=STEP)
claim(
    "Lemma VI.1, from the sum of the times",
    f"{loss(V)} >= lam*s*w/b/(1 + lam*s*w/b)",
    ["V >= w"],
    note="Each critical block is read once and written at most once on critical nodes, so w <= V <= 2w for them all.",
)
claim(
    "Lemma VI.1, the highest case, as printed",
    f"{loss(w)} >= {loss(w, nodes=2)}",
    expect="refuted",
    note="Erratum. Equal traffic on all survivors gives the highest probability only if all are critical. With "
    "two survivors, one that reads everything and one that writes it have equal traffic, and the lowest.",
)

PRINTED_MEAN = "n*c/(s*binomial(n, r-1))"
claim(
    "Lemma VI.2",
    f"{MEAN} == {PRINTED_MEAN}",
    REPLICAS,
    derived="E_w; the derived mean number of critical blocks",
)
claim(
    "Lemma VI.2, in the k-clustered placement",
    f"{stated(CRITICAL)}*{BLOCKS} == {PRINTED_MEAN}",
    IN_CLUSTERS,
    note="The left side is the derived chance of critical mode, times the number of blocks that are then critical.",
)

claim(
    "Proposition V.1, (18) to (19)",
    f"{loss(w)} >= w*{LOW}/{MEAN}",
    [*REPLICAS, "w*s <= c"],
    note="Both bounds are then linear in w, so Lemma VI.2 gives their means.",
)
# (12) and (13) average over the sets of failed nodes, by induction on those sets.
STEP = (
    "The step of an induction over the sets of failed nodes, from P = E = 0 for none. Lemma VI.1 bounds P_w. "
    "In the end E is the mean of Lemma VI.2."
)
claim(
    "Proposition V.1, lower bound: step",
    f"P + q*P_w >= (E + q*w)*{LOW}/{MEAN}",
    [*REPLICAS, "w*s <= c", "P >= E*lam*s/(b + lam*c)", f"P_w >= {loss(w)}"],
    note=STEP,
)
claim(
    "Proposition V.1, upper bound: step",
    f"P + q*P_w < (E + q*w)*{HIGH}/{MEAN}",
    [*REPLICAS, "q > 0", "P <= E*2*lam*s/b", "P_w < 2*lam*s*w/b"],
    note=STEP,
)
claim(
    "Proposition V.1, the factors of the induction",
    f"{LOW}/{MEAN} == lam*s/(b + lam*c) and {HIGH}/{MEAN} == 2*lam*s/b",
    REPLICAS,
    note="So each step concludes what the next one assumes.",
    derived=[
        "f_low; the derived lower bound over the mean number of critical blocks",
        "f_high; the same for the upper",
    ],
)
claim(
    "Proposition V.1, (6), lower bound",
    f"{LOW} == lam*n*c/b/binomial(n, r-1)/(1 + lam*c/b)",
    REPLICAS,
    derived="P_low; the derived lower bound on the chance of a loss",
)
claim(
    "Proposition V.1, (6), upper bound",
    f"{HIGH} == 2*lam*n*c/b/binomial(n, r-1)",
    REPLICAS,
    derived="P_high; the derived upper bound on the chance of a loss",
)
claim(
    "Proposition V.1, clustered is the lower bound",
    f"{CLUSTERED} == {LOW}",
    REPLICAS,
    derived="P_clus; the derived chance of a loss in the clustered placement",
)
claim(
    "(6) holds the k-clustered placement",
    f"{LOW} < {SYMMETRIC} and {SYMMETRIC} < {HIGH}",
    IN_CLUSTERS,
    over={
        "r": range(2, 5),
        "k": range(3, 9),
        "n": [8, 24],
        "lam": ["1/100000", "1/10", 3],
        "c": [1],
        "b": [1],
    },
    expect="checked",
    note="A direct check of what Proposition V.1 implies; the prover has no rule for this symbolic exponent.",
)
claim(
    "Remark 1",
    f"lam*s/b/(1 + lam*s/b*(c/s))*{PRINTED_MEAN} == {LOW} and 2*lam*s/b*{PRINTED_MEAN} == {HIGH}",
    [*REPLICAS, "s <= c"],
    note="The left sides count in blocks of any size s, as section VI does. The right sides have no s.",
)

# (5) against the chain of two replicas, which knows nothing of critical mode.
PAIRS = stated(derive.critical_mode(formula="p_critical", placement="clustered", code="2x").expr)
claim(
    "(5), clustered",
    f"1/(n*lam*{PAIRS}) == mttdl(clustered, m=2, l=1)*(1 + lam*c/b)",
    note="The two agree as the rebuild becomes short beside a lifetime, which (5) assumes.",
)
claim(
    "(5), k-clustered",
    f"1/(n*lam*(k-1)*{stated(sp.expand_func(BUSY.subs(derive.symbol('m'), 2)))}) == mttdl(symmetric, m=2, l=1)",
    note="The sum of the times of the k - 1 critical nodes stands for the probability of a loss.",
)
EACH = f"1 - prod({stated(SURVIVAL)}, j, 1, N)"
claim(
    "(5), k-clustered: P against the sum of the times",
    f"N*x/(1 + N*x) <= {EACH} and {EACH} < N*x",
    note="So that probability and the sum of the times agree as the rebuild becomes short.",
)
claim(
    "(7)",
    f"{SOONEST} == b/(2*lam^2*n*c) and {LATEST} == b/(lam^2*n*c)*(1 + lam*c/b)",
    derived=[
        "MTTDL_low; the derived lower bound; " r"\mathrm{MTTDL}_{\mathrm{low}}",
        "MTTDL_high; the upper one; " r"\mathrm{MTTDL}_{\mathrm{high}}",
    ],
)

for placement in ("clustered", "symmetric", "declustered"):
    chain = f"mttdl({placement}, m=2, l=1)"
    claim(
        f"(7) holds the {placement} chain, its ends included", f"{SOONEST} <= {chain} and {chain} <= {LATEST}"
    )
claim("(7), the declustered chain is its lower end", f"mttdl(declustered, m=2, l=1) == {SOONEST}")

FACTOR = f"{HIGH}/(2*{LOW})"
FIGURES = ["lam == 1/100000", "c == 12000000", "b == 480*3600", "r == 2", "n == 2"]
NOTE = "Erratum. In hours and megabytes, the paper's figures give 1 + lam c/b = 1.00007, not 1.001."
claim("section V, 1.001 as printed", f"{FACTOR} >= 1.0005", FIGURES, expect="refuted", note=NOTE)
claim("section V, mended", f"1.000065 < {FACTOR} and {FACTOR} < 1.000075", FIGURES)
