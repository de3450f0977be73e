"""The model applied to the k-clustered placements, and its bounds for any placement."""

from dataclasses import replace
from functools import cache

import sympy as sp

from derive.chain.definition import Requirement
from derive.chain.symbols import MEANINGS, b, c, k, lam, m, n
from derive.derivation.notation import Step, label
from derive.formulas.closed_form import ClosedForm
from derive.printing.display import Equation
from derive.replicas.explicit import Placement
from derive.replicas.rule import busy, loss, race, traffic
from derive.support import limits
from derive.support.errors import InputError
from derive.symbolic.mended import binomial
from derive.symbolic.special import Hazard, Hit

PLACEMENTS = ("clustered", "symmetric", "declustered")
BOUNDS = ("low", "high")

_LOSS, _CRITICAL = label("p_critical"), label("e_w")
_MEANINGS = {n: "nodes", m: "replicas of a block", k: "nodes in a cluster"} | {
    symbol: MEANINGS[symbol] for symbol in (lam, c, b)
}
_GROUPS = {"clustered": m, "symmetric": k, "declustered": n}
_REQUIRES = {
    "clustered": [(m <= n, "m <= n")],
    "symmetric": [(m < k, "m < k"), (k <= n, "k <= n")],
    "declustered": [(m < n, "m < n")],
}
_TITLES = {
    "clustered": "in the clustered placement",
    "symmetric": "in the k-clustered placement",
    "declustered": "in the declustered placement",
    "explicit": "in the placement given",
    "low": "in any placement: the lower bound",
    "high": "in any placement: the upper bound",
}


def _form(name: str, lhs: sp.Expr, expr: sp.Expr, stable: sp.Expr, steps: list[Step]) -> ClosedForm:
    conditions = [(m >= 2, "m >= 2"), *_REQUIRES.get(name, _REQUIRES["clustered"])]
    first = Step(
        "A node reads its critical blocks in an exponential time of $x$ mean lifetimes. It outlives that with chance:",
        *race(),
    )
    return ClosedForm(
        f"p_critical_{name}",
        f"The probability of loss in critical mode, {_TITLES[name]}",
        Equation(lhs, expr),
        expr,
        stable,
        {symbol: meaning for symbol, meaning in _MEANINGS.items() if expr.has(symbol)},
        tuple(Requirement(condition, text, "the formula") for condition, text in conditions),
        (first, *steps),
    )


def _stable_loss(nodes: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """`loss` as 1 - exp(-hazard), which keeps its digits when a loss is rare."""
    failing = sp.factor(1 - race()[1])
    return Hit(1, sp.Add(*(count * Hazard(1, 1, failing.xreplace({busy: time})) for time, count in nodes)))


@cache
def placement_form(name: str) -> ClosedForm:
    group = _GROUPS[name]
    chance = n / group * _choices(group, m - 1) / binomial(n, m - 1)
    critical, own = group - m + 1, group * c / (m * _choices(group, m))
    time = lam / b * sp.factor(traffic(own, critical * own, critical, n - m + 1, "critical"))
    given_critical = loss([(time, critical)])
    given_critical = sp.factor(given_critical) if critical == 1 else given_critical
    stable = given_critical if critical == 1 else _stable_loss([(time, critical)])
    steps = [
        Step(
            "Blocks are critical only if the $m - 1$ failed nodes lie in one cluster, with chance:",
            label("P", 0),
            chance,
        ),
        Step(
            "Each survivor of that cluster then holds the last copies of one copyset's data:", label("w"), own
        ),
        Step(
            "It reads these, and writes as much for the other critical nodes if there are any. That takes:",
            busy,
            time,
        ),
        Step("Data is lost unless each critical node outlives its rebuild:", _LOSS, chance * given_critical),
    ]
    form = _form(name, _LOSS, chance * given_critical, chance * stable, steps)
    if critical == 1:
        return form
    in_one_cluster = [(label("P", 0), chance)] if chance != 1 else []
    rhs = sp.Mul(*(name for name, _ in in_one_cluster), loss([(busy, critical)]))
    return replace(form, equation=Equation(_LOSS, rhs, given=(*in_one_cluster, (busy, time))))


@cache
def expected_critical() -> sp.Expr:
    """The mean critical amount: each of the n c/m distinct data is critical for the failures within its copyset."""
    return n * c / m * _choices(m, m - 1) / binomial(n, m - 1)


@cache
def bound_form(name: str) -> ClosedForm:
    amount = sp.Symbol("w", positive=True)
    if name == "low":
        reason = (
            "A loss is least likely with all of $w$ on one node that writes nothing, and $w$ is at most $c$:"
        )
        per_amount = sp.factor(loss([(lam * amount / b, 1)]) / amount).xreplace({amount: c})
    else:
        reason = "A loss is less likely than the sum of the nodes' times, in which $w$ is read once and written once:"
        per_amount = loss([(lam * (amount + amount) / b, 1)]).diff(amount).subs(amount, 0)
    lhs, expr = label(f"p_critical_{name}"), expected_critical() * per_amount
    steps = [
        Step(
            "Whatever the placement, the mean amount $w$ of critical data is:", _CRITICAL, expected_critical()
        ),
        Step(reason, lhs, expr),
    ]
    return _form(name, lhs, expr, expr, steps)


def critical_form(name: str) -> ClosedForm:
    """The probability of loss for one of PLACEMENTS, or one of its BOUNDS."""
    return bound_form(name) if name in BOUNDS else placement_form(name)


def time_to_loss(probability: sp.Expr) -> sp.Expr:
    """With two replicas each failure starts critical mode, and a rebuild is short beside a lifetime."""
    return 1 / (n * lam * probability)


@cache
def mttdl_form(name: str) -> ClosedForm:
    """The MTTDL of two replicas. The upper bound on the probability gives the lower one on the time."""
    source = critical_form({"low": "high", "high": "low"}.get(name, name))
    two = {m: sp.Integer(2)}
    expr, stable = (
        time_to_loss(chance.xreplace(two).replace(sp.binomial, _choices))
        for chance in sp.Tuple(source.expr, source.stable)
    )
    lhs = label(f"mttdl_{name}" if name in BOUNDS else "mttdl")
    step = Step(r"With two replicas, failures at the rate $n \lambda$ each start critical mode:", lhs, expr)
    requirements = [
        replace(needed, condition=needed.condition.xreplace(two), text=needed.text.replace("m", "2"))
        for needed in source.requirements
    ]
    return ClosedForm(
        f"mttdl_two_replicas_{name}",
        f"The MTTDL of two replicas, {_TITLES[name]}",
        Equation(lhs, expr, "≈"),
        expr,
        stable,
        {symbol: meaning for symbol, meaning in _MEANINGS.items() if expr.has(symbol)},
        tuple(needed for needed in requirements if needed.condition is not sp.true),
        (*source.steps, step),
    )


def explicit_form(placement: Placement, writes: str, as_time: bool = False) -> ClosedForm:
    """The formula of a listed placement, with one term for each way that the critical data can lie."""
    if sum(map(len, placement.profiles)) > limits.PLACEMENT_TERMS:
        raise InputError(
            f"the formula would pass the limit of {limits.PLACEMENT_TERMS} terms; drop --formula for its value"
        )
    cases = [
        (sp.Rational(chance), [(sp.Rational(amount) * lam * c / b, count) for amount, count in nodes])
        for chance, nodes in placement.cases(writes)
    ]
    # Unevaluated, or SymPy would multiply each chance into its bracket.
    expr = sp.Add(
        *(
            sp.Mul(chance, loss(nodes), evaluate=False) if chance != 1 else loss(nodes)
            for chance, nodes in cases
        ),
        evaluate=False,
    )
    stable = sp.Add(*(chance * _stable_loss(nodes) for chance, nodes in cases))
    reason = "Over the sets of failed nodes, data is lost unless each critical node outlives its rebuild:"
    form = replace(_form("explicit", _LOSS, expr, stable, [Step(reason, _LOSS, expr)]), requirements=())
    if not as_time:
        return form
    expr, stable = (time_to_loss(chance).xreplace({n: placement.nodes}) for chance in (expr, stable))
    title, equation = f"The MTTDL of two replicas, {_TITLES['explicit']}", Equation(label("mttdl"), expr, "≈")
    return replace(
        form, name="mttdl_two_replicas_explicit", title=title, equation=equation, expr=expr, stable=stable
    )


def _choices(total: sp.Expr, chosen: sp.Expr) -> sp.Expr:
    """The binomial, as a polynomial where it is one. Otherwise `expand_func` would hand back SymPy's own."""
    return sp.expand_func(binomial(total, chosen)).replace(sp.binomial, binomial)
