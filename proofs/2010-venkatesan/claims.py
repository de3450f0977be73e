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

# Lemma A.1 is about v_i, the blocks that node i reads and writes when w are critical.
claim(
    "2010 Lemma A.1, (i)",
    "0 <= P_s*y + delta and P_s*y + delta <= y",
    ["P_s <= 1", "delta <= (1-P_s)*y"],
    note="Of y critical blocks a node reads the share P_s. It is sent delta, all among those that it lacks.",
)
claim(
    "2010 Lemma A.1, (ii)",
    "sum(1 + 1, j, 1, N) == 2*N",
    note="Summed block by block and not node by node: each of the N is read once and written once.",
)
SPREAD = derive.critical_mode(formula="p_critical", placement="symmetric")
OWN, BUSY = (next(step.expr for step in SPREAD.steps if str(step.lhs) == name) for name in ("w()", "x"))
claim(
    "2010 Lemma A.1, (i) and (ii) in the k-clustered placement",
    f"({BUSY})*b/lam == 2*({OWN}) and ({BUSY})*b/lam <= (k-m+1)*({OWN})",
    ["m < k", "m >= 2"],
    note="The derived traffic of each of the k - m + 1 critical nodes, against the critical amount on one.",
)
CORNER = "Here y is w. By (i) and (ii), v lies where each v_i is in [0, y] and their sum is 2y. "
claim(
    "2010 Lemma A.1, (iii): never just one v_i inside",
    "d*y + x != 2*y",
    "x < y",
    note=CORNER + "With d of them at y and the others at 0, a single x in between cannot make up that sum.",
)
ROOM = "min(x, h, y-x, y-h)"
claim(
    "2010 Lemma A.1, (iii): no corner with two inside",
    f"{ROOM} > 0 and " + " and ".join(f"{v} - {ROOM} >= 0 and {v} + {ROOM} <= y" for v in "xh"),
    ["x < y", "h < y"],
    note=CORNER
    + "If two, x and h, lie in between, an amount can pass either way between them, so v is a midpoint.",
)
claim(
    "2010 Lemma A.1, (iii): two at w",
    "d == 2",
    "d*y == 2*y",
    note=CORNER
    + "At a corner d of them are y and the others 0. One node then reads all, and another writes it.",
)

# Lemma VI.1 for any number of critical nodes, by induction on them.
STEP = (
    "The step of an induction over the critical nodes: P_s is the chance of a loss "
    "among those so far, delta the sum of their times, and s the next one's time."
)
NEXT = f"(1 - (1-P_s)*(1-{one_node(s)}))"
claim(
    "2010 Lemma VI.1, both bounds: one node",
    f"s/(1+s) == {one_node(s)} and {one_node(s)} < s",
    note="The start of the induction below. The lower bound is an equality here, as the lemma says.",
)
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
# (12) and (13) average over the sets of failed nodes, by induction on those sets.
STEP = (
    "The step of an induction over the sets of failed nodes, from P_s = delta = 0 for none. Those so far add P_s "
    "to the chance of a loss and delta to the mean critical amount. The next has the chance y and the amount s, "
    "and loses data with the chance h, which Lemma VI.1 bounds. In the end delta is the mean of Lemma VI.2."
)
claim(
    "2010 Proposition V.1, lower bound: step",
    f"P_s + y*h >= (delta + y*s)*{LOW}/{MEAN}",
    [*REPLICAS, "s <= c", "P_s >= delta*lam/(b + lam*c)", f"h >= {one_node(lam * s / b)}"],
    note=STEP,
)
claim(
    "2010 Proposition V.1, upper bound: step",
    f"P_s + y*h < (delta + y*s)*{HIGH}/{MEAN}",
    [*REPLICAS, "P_s <= delta*2*lam/b", "h < 2*lam*s/b"],
    note=STEP,
)
claim(
    "2010 Proposition V.1, the factors of the induction",
    f"{LOW}/{MEAN} == lam/(b + lam*c) and {HIGH}/{MEAN} == 2*lam/b",
    REPLICAS,
    note="So each step concludes what the next one assumes.",
)
claim(
    "2010 Proposition V.1, (6), lower bound", f"{LOW} == lam*n*c/b/binomial(n, m-1)/(1 + lam*c/b)", REPLICAS
)
claim("2010 Proposition V.1, (6), upper bound", f"{HIGH} == 2*lam*n*c/b/binomial(n, m-1)", REPLICAS)
claim("2010 Proposition V.1, clustered is the lower bound", f"{CLUSTERED} == {LOW}", REPLICAS)
claim(
    "2010 (6) holds the k-clustered placement",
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
    note="A direct check of what Proposition V.1 implies; the prover has no rule for this symbolic exponent.",
)
BLOCKS = "(n*c/(s*binomial(n, m-1)))"
claim(
    "2010 Remark 1",
    f"lam*s/b/(1 + lam*s/b*(c/s))*{BLOCKS} == {LOW} and 2*lam*s/b*{BLOCKS} == {HIGH}",
    [*REPLICAS, "s <= c"],
    note="The left sides count in blocks of any size s, as section VI does. The right sides have no s.",
)

# (5) against the chain of two replicas, which knows nothing of critical mode.
PAIRS = derive.critical_mode(formula="p_critical", placement="clustered", code="2x").expr
claim(
    "2010 (5), clustered",
    f"1/(n*lam*({PAIRS})) == mttdl(clustered, m=2, l=1)*(1 + lam*c/b)",
    note="The two agree as the rebuild becomes short beside a lifetime, which (5) assumes.",
)
claim(
    "2010 (5), k-clustered",
    f"1/(n*lam*(k-1)*({sp.expand_func(BUSY.subs(SPREAD.symbol('m'), 2))})) == mttdl(symmetric, m=2, l=1)",
    note="With the sum of the times of the k - 1 critical nodes for P. The next claim bounds the difference.",
)
EACH = f"1 - prod({SURVIVAL}, j, 1, N)"
claim(
    "2010 (5), k-clustered: P against the sum of the times",
    f"N*x/(1 + N*x) <= {EACH} and {EACH} < N*x",
    note="For N critical nodes, each busy for x lifetimes.",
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
