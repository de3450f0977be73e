"""What a kernel computes, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Requirement
from derive.chain.symbols import M, l, m, u
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.derivation.specialise import for_kernels
from derive.formulas.closed_form import ClosedForm, Values
from derive.formulas.metric import Result
from derive.printing.digits import plain
from derive.printing.text import text
from derive.support import limits
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.factors import nonnegative, positive
from derive.symbolic.signs import Signs
from derive.symbolic.special import Elementary

_UNITS = {"time": "the unit of 1/lam", "data": "the unit of c", "per time": "the unit of lam"}


@dataclass(frozen=True)
class Spec:
    """A kernel for `expr`, which is never negative on the domain.

    Nor is any term of a Sum in it, or of an Add that holds a Sum or Product, unless its coefficient shows the sign.
    """

    name: str
    expr: sp.Expr
    arguments: dict[sp.Symbol, str]  # with their meanings; their assumptions are part of the domain
    conditions: tuple[sp.Basic, ...] = ()
    about: tuple[str, ...] = ()  # lines for the header
    constants: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # other symbols of `expr`
    level_conditions: tuple[sp.Basic, ...] = ()  # hold for u = 1, ..., `levels`
    levels: sp.Expr = sp.S.Zero
    facts: tuple[sp.Basic, ...] = ()  # true wherever the value means anything, but not checked
    may_cancel: bool = False  # it holds a user's expression, whose differences nobody has arranged


def spec_of(result: Result, described: bool = True, also: Iterable[sp.Symbol] = ()) -> Spec:
    """Without `described`, the header is left out, which saves printing the formula.

    `also` are arguments whether the formula has them or not.
    """
    system = result.system
    expr, constants = for_kernels(result.general, result.values)
    free = expr.free_symbols - constants.keys()
    free = free.union(also, *(value.free_symbols for value in constants.values()))
    arguments = {x: system.meanings[x] for x in symbols.in_order(free)}
    expr, moments = _moments_as_arguments(expr, free | constants.keys())

    stated = [x.condition for x in system.requirements]
    if u in result.general.levelwise.free_symbols:
        stated += [u > system.threshold, u <= m - l]
    if expr.has(Elementary):
        stated.append(m - l <= limits.PARITIES_WITH_DELAY)
    facts = [part for x in stated for part in sp.And.make_args(substitute(x, result.values))]
    conditions = [x for x in facts if x is not sp.true and x.free_symbols <= free]
    obligations = _unproved(result, system.obligations)
    conditions += [x for x in obligations if not x.has(u) and x.free_symbols <= free]
    at_levels = [x for x in obligations if x.has(u)]
    at_levels += [] if _is_builtin(system) else _unproved(result, system.level_requirements)
    levels = system.at(m - l)
    return Spec(
        result.metric,
        expr,
        arguments | moments,
        (*dict.fromkeys(conditions), *(moment >= 1 for moment in moments)),
        _about(result) if described else (),
        constants,
        tuple(x for x in dict.fromkeys(at_levels) if (x.free_symbols | levels.free_symbols) <= free | {u}),
        levels,
        tuple(stated if constants else facts),
        not _is_builtin(system) or any(value.has(sp.Add, sp.log) for value in result.values.values()),
    )


def _is_builtin(system: System) -> bool:
    return system.chain.placement.builtin and system.chain.rebuild.builtin


def spec_of_closed_form(form: ClosedForm, values: Values | None = None) -> Spec:
    """With `values` built in. An approximation's kernel is undefined where it would be negative."""
    if form.stable is None:
        raise InputError(
            "this formula takes a list of disks, so it has no kernel; choose one such as blocks:3, "
            "or compute it with --disks"
        )
    values = values or {}
    constants = {x: value for x, value in values.items() if x in form.arguments}
    conditions = [x.condition.xreplace(values) for x in form.requirements]
    if form.sign is not None:
        conditions.append(sp.Ge(form.sign.xreplace(values), 0, evaluate=False))
    fixed = [f"Fixed: {', '.join(f'{x} = {plain(value)}' for x, value in constants.items())}."] * bool(
        constants
    )
    return Spec(
        form.name,
        form.stable,
        {x: meaning for x, meaning in form.arguments.items() if x not in values},
        tuple(x for x in conditions if x is not sp.true),
        (f"{form.title}.", *fixed, "", *form.shown().text().splitlines()),
        constants,
        facts=tuple(x.condition for x in form.requirements),
    )


def _moments_as_arguments(expr: sp.Expr, known: set[sp.Symbol]) -> tuple[sp.Expr, dict[sp.Symbol, str]]:
    calls = sorted(expr.atoms(M), key=sp.default_sort_key)
    if any(call.free_symbols - known for call in calls):
        raise InputError(
            "this formula needs every moment of the rebuild time; give --rebuild-law, or a --code"
        )
    named = {x: symbols.parameter(f"M_{x.args[0] if x.args[0].is_Integer else 'p'}") for x in calls}
    if taken := sorted(x.name for x in known & {*named.values()}):
        raise InputError(f"a kernel needs the name {taken[0]} for a moment; rename the model's parameter")
    meanings = {
        name: f"E(X^j)/E(X)^j for the rebuild time X, at j = {text(x.args[0])}" for x, name in named.items()
    }
    return expr.xreplace(named), meanings


def _unproved(result: Result, requirements: Iterable[Requirement]) -> list[sp.Basic]:
    """Those that a kernel has to test, at the values."""
    signs = result.general.signs.given(u <= m - l)
    conditions = (result.system.at(x.condition) for x in requirements if not _is_proved(x.condition, signs))
    return [part for x in conditions for part in sp.And.make_args(x) if part is not sp.true]


def _is_proved(condition: sp.Basic, signs: Signs) -> bool:
    if isinstance(condition, sp.Ne):
        return positive(condition.lhs - condition.rhs, signs)
    if isinstance(condition, sp.Gt | sp.Lt):
        return positive(condition.gts - condition.lts, signs)
    return isinstance(condition, sp.Ge | sp.Le) and nonnegative(condition.gts - condition.lts, signs)


def _about(result: Result) -> tuple[str, ...]:
    system, metric = result.system, METRICS[result.metric]
    parts = {f"{x.name}: {x.description}": None for x in (system.chain.placement, system.chain.rebuild)}
    fixed = [f"Fixed: {'; '.join(system.readings)}."] if system.readings else []
    unit = _UNITS.get(metric.unit, metric.unit or "none")
    given_in = [x for x in (system.time_unit, system.data_unit) if x in ("years", "bytes")]
    return (
        f"The {metric.meaning}, by the direct-path approximation.",
        *parts,
        f"Rebuild times: {system.law}. Loss convention: {system.loss}. Cycle: {system.cycle}.",
        *fixed,
        "",
        *result.equation.text().splitlines(),
        "",
        f"Units: {' and '.join(given_in) or 'any, used throughout'}; b is data per time, lam is per time.",
        f"Unit of the result: {unit}.",
    )
