"""Venkatesan, Iliadis, Hu, Haas and Fragouli (2010): replicas in critical mode. The paper's r is m."""

import sympy as sp

import derive
from derive import claim

b, c, delta, lam, s = map(derive.symbol, ("b", "c", "delta", "lam", "s"))


def derived(formula: str, placement: str | None = None) -> str:
    return f"({derive.critical_mode(formula=formula, placement=placement).expr})"


LOW, HIGH, SOONEST, LATEST = map(derived, ("p_critical_low", "p_critical_high", "mttdl_low", "mttdl_high"))
CLUSTERED, SYMMETRIC = derived("p_critical", "clustered"), derived("p_critical", "symmetric")
REPLICAS = ["m >= 2", "m <= n"]

# The bound's derivation starts with the chance that a node outlives a rebuild of x lifetimes, and the mean
# amount of critical data.
BOUND = derive.critical_mode(formula="p_critical_low")
SURVIVAL, MEAN = BOUND.steps[0].expr, f"({BOUND.steps[1].expr})"


def loss(time: sp.Expr, nodes: int) -> sp.Expr:
    """The chance that one of the critical nodes fails, if each is busy for `time`."""
    return 1 - SURVIVAL.subs(BOUND.symbol("x"), time) ** nodes


def one_node(time: sp.Expr) -> str:
    return f"({loss(time, nodes=1)})"


claim(
    "2010 (15)",
    f"1 - {one_node(lam * s / b)} == 1/(1 + lam*s/b)",
    note="s is what the node reads and writes.",
)

# Lemma VI.1 for any number of critical nodes, by induction on them.
STEP = (
    "The step of an induction over the critical nodes, from P_s = delta = 0 for none: P_s is the chance of a loss "
    "among those so far, delta the sum of their times, and s the next one's time."
)
NEXT = f"(1 - (1-P_s)*(1-{one_node(s)}))"
claim(
    "2010 Lemma VI.1, lower bound: step",
    f"{NEXT} >= (delta+s)/(1+delta+s)",
    ["P_s >= delta/(1+delta)", "P_s <= 1"],
    note=STEP,
)
claim("2010 Lemma VI.1, upper bound: step", f"{NEXT} < delta + s", ["P_s <= delta", "P_s <= 1"], note=STEP)
claim(
    "2010 Lemma VI.1, from the sum of the times",
    f"{one_node(delta)} >= lam*s/b/(1 + lam*s/b)",
    "delta >= lam*s/b",
    note="The critical amount s is read once and written at most once on critical nodes, so the sum of their "
    "times, delta, lies between lam s/b and twice that.",
)
claim(
    "2010 Lemma VI.1, the highest case, as printed",
    f"{one_node(lam * c / b)} >= {loss(lam * c / b, nodes=2)}",
    expect="refuted",
    note="Erratum. Equal traffic on all survivors gives the highest probability only if all are critical. With "
    "two survivors, one that reads everything and one that writes it have equal traffic, and the lowest.",
)
claim("2010 Lemma VI.2", f"{MEAN}/s == n*c/(s*binomial(n, m-1))", REPLICAS)

claim(
    "2010 Proposition V.1, (18) to (19)",
    f"{one_node(lam * s / b)} >= s*{LOW}/{MEAN}",
    [*REPLICAS, "s <= c"],
    note="For each critical amount s. Both bounds are then linear in it, so Lemma VI.2 gives their means.",
)
claim(
    "2010 Proposition V.1, (6), lower bound", f"{LOW} == lam*n*c/b/binomial(n, m-1)/(1 + lam*c/b)", REPLICAS
)
claim("2010 Proposition V.1, (6), upper bound", f"{HIGH} == 2*lam*n*c/b/binomial(n, m-1)", REPLICAS)
claim("2010 Proposition V.1, clustered is the lower bound", f"{CLUSTERED} == {LOW}", REPLICAS)
claim(
    "2010 Proposition V.1, k-clustered lies within",
    f"{LOW} < {SYMMETRIC} and {SYMMETRIC} < {HIGH}",
    ["m < k", "k <= n", "m >= 2"],
    over={
        "m": range(2, 5),
        "k": range(3, 9),
        "n": [8, 24],
        "lam": ["1/100000", "1/10", 3],
        "c": [1],
        "b": [1],
    },
    expect="checked",
    note="A direct check of what the induction implies; the prover has no rule for this symbolic exponent.",
)
claim("2010 (7)", f"{SOONEST} == b/(2*lam^2*n*c) and {LATEST} == b/(lam^2*n*c)*(1 + lam*c/b)")

for placement in ("clustered", "symmetric", "declustered"):
    chain = f"mttdl({placement}, m=2, l=1)"
    claim(
        f"2010 (7) holds the {placement} chain, its ends included",
        f"{SOONEST} <= {chain} and {chain} <= {LATEST}",
    )
claim("2010 (7), the declustered chain is its lower end", f"mttdl(declustered, m=2, l=1) == {SOONEST}")

FACTOR, FIGURES = (
    f"{HIGH}/(2*{LOW})",
    ["lam == 1/100000", "c == 12000000", "b == 480*3600", "m == 2", "n == 2"],
)
NOTE = "Erratum. In hours and megabytes, the paper's figures give 1 + lam c/b = 1.00007, not 1.001."
claim("2010 section V, 1.001 as printed", f"{FACTOR} >= 1.0005", FIGURES, expect="refuted", note=NOTE)
claim("2010 section V, mended", f"1.000065 < {FACTOR} and {FACTOR} < 1.000075", FIGURES)
