"""What a kernel computes, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Requirement
from derive.chain.symbols import M, u
from derive.derivation.collapse import collapse
from derive.derivation.first_order import POWERS, factor, is_estimate, reach
from derive.derivation.metrics import METRICS, derivation
from derive.derivation.notation import inlined
from derive.derivation.specialise import for_kernels
from derive.formulas.closed_form import ClosedForm, Values
from derive.formulas.compound import Compound
from derive.formulas.derived import Derived
from derive.formulas.metric import Result
from derive.kernels.exact_parts import has_ratio_form, is_plain_count, is_rounded_once
from derive.printing.digits import plain
from derive.printing.text import text
from derive.support.errors import InputError
from derive.symbolic.arithmetic import compared, free_symbols, substitute
from derive.symbolic.facts import facts_of
from derive.symbolic.piecewise import Max, Mod, floor
from derive.symbolic.signs import Signs
from derive.symbolic.special import AnyError, Elementary, Hit

_UNITS = {"time": "the unit of 1/lam", "data": "the unit of c", "per time": "the unit of lam"}
_LONGEST_WRITTEN_ROW = 4


@dataclass(frozen=True)
class Spec:
    """A kernel for `expr`, which is never negative on the domain, unless it is `signed`.

    Nor is any term that holds a Sum or Product which nobody typed, unless its coefficient shows the sign.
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
    signed: bool = False
    looped: "Spec | None" = None  # the same with its sums over the levels, if `expr` has them written out
    correction: "Spec | None" = None  # of 1 + the first-order term, which the file then offers too


def correction_name(spec: Spec) -> str:
    return f"{spec.name}_correction"


def file_spec(formula: Derived) -> Spec:
    """The spec of a standalone file. A metric's file also tells how far the direct path is off, or why it cannot."""
    spec, single = spec_of(formula), formula.single
    if not (single and single.is_whole) or single.metric not in POWERS or single.metric == "e_t":
        return spec
    try:
        result = Result(single.system, single.metric, order=1)
        term = _of_metric(
            result, sp.S.One, {}, [symbol for symbol in spec.arguments if symbol in result.meanings]
        )
    except InputError as error:
        reason = str(error).removesuffix("; drop --order 1")
        return replace(
            spec, about=(*spec.about, f"This file cannot tell how far the direct path is off: {reason}.")
        )
    about = [
        "is the first-order term: over all paths, the value is about the direct path's times 1 + this. From 0.05",
        "either way the direct path is outside its range, and once the term is large it can be wrong by many orders",
        "of magnitude. There is no value where the term of P_DL or E(Q) is below -1.",
    ]
    if is_estimate(result.system, result.metric):
        about.append("With latent errors it is an estimate.")
    return replace(spec, correction=replace(term, about=tuple(about)))


def spec_of(formula: Derived, described: bool = True, also: Iterable[sp.Symbol] = ()) -> Spec:
    """The spec of the formula alone. Without `described` it has no header, which saves printing the formula.

    The symbols in `also` are arguments whether the formula has them or not.
    """
    if isinstance(formula, Compound):
        spec = _of_expression(formula, also)
    else:
        (result,) = formula.parts
        direct = derivation(result.system, result.metric) if result.order else result.general
        spec = _of_metric(result, *for_kernels(direct, result.values), also)
    return replace(spec, about=_about(formula)) if described else spec


def _of_metric(result: Result, direct: sp.Expr, constants: Values, also: Iterable[sp.Symbol]) -> Spec:
    """The spec of `direct`, times the factor of the first-order term if `result` has that order."""
    expr = direct
    if result.order:  # the term stays general whatever the values, as written out it would be long
        term = inlined(factor(result.system, result.metric))
        used = {symbol: value for symbol, value in result.values.items() if symbol in free_symbols(term)}
        expr, constants = direct * term, {**constants, **used}
        # So that a moment has one name throughout.
        moment = result.system.law.moment
        expr = expr.xreplace({call: moment(call.args[0].xreplace(constants)) for call in expr.atoms(M)})
    spec, (domain,) = _with_domain(result, *_with_rows_in_place(expr, constants), also)
    facts = domain.stated if constants else domain.facts
    if result.order:
        return replace(spec, facts=(*facts, *domain.facts))
    spec = replace(spec, facts=tuple(facts))
    if result.values and not constants and spec.expr.has(Elementary):
        return replace(spec, looped=_looped(spec, result, domain.stated))
    return spec


def _with_rows_in_place(expr: sp.Expr, constants: Values) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """A kernel's constant cannot hold a polynomial in the levels, as the rate of an inner system with a delay does."""
    with_rows = {symbol: value for symbol, value in constants.items() if value.has(Elementary)}
    return expr.xreplace(with_rows), {
        symbol: constants[symbol] for symbol in constants if symbol not in with_rows
    }


def _of_expression(formula: Compound, also: Iterable[sp.Symbol]) -> Spec:
    signed = not formula.is_monomial
    expr = _with_short_rows_written(formula.levelwise) if signed else formula.levelwise
    constants = {symbol: value for symbol, value in formula.constants.items() if expr.has(symbol)}
    spec, _ = _with_domain(formula, expr, constants, [*also, *formula.arguments])
    return replace(spec, facts=formula.facts, signed=signed, may_cancel=signed or spec.may_cancel)


def _with_short_rows_written(expr: sp.Expr) -> sp.Expr:
    """Writes short polynomials out, so that what two metrics share cancels exactly even if one has a delay."""
    sizes = {row: row.args[3] - row.args[2] + 1 for row in expr.atoms(Elementary) if row.args[0].is_Integer}
    short = {row: row.definition() for row, size in sizes.items() if size in range(_LONGEST_WRITTEN_ROW + 1)}
    return expr.xreplace({row: written for row, written in short.items() if has_ratio_form(written)})


def _with_domain(
    formula: Derived, expr: sp.Expr, constants: Values, also: Iterable[sp.Symbol]
) -> tuple[Spec, list["_Domain"]]:
    """A spec of `expr` that tests the domains of all the formula's parts, and those domains."""
    free = expr.free_symbols - constants.keys()
    free = free.union(also, *(value.free_symbols for value in constants.values()))
    arguments = {symbol: formula.meanings.get(symbol, "") for symbol in symbols.in_order(free)}
    expr, moments = _moments_as_arguments(expr, free | constants.keys())

    domains = [_domain(part, free, expr.has(Elementary)) for part in formula.parts]
    conditions = dict.fromkeys(condition for domain in domains for condition in domain.conditions)
    ranged = [domain for domain in domains if domain.at_levels] or domains[:1]
    levels = Max(*(domain.levels for domain in ranged))
    at_levels = dict.fromkeys(
        condition if domain.levels == levels else sp.Or(compared(u, ">", domain.levels), condition)
        for domain in ranged
        for condition in domain.at_levels
    )
    spec = Spec(
        formula.metric,
        expr,
        arguments | moments,
        (*conditions, *(moment >= 1 for moment in moments)),
        constants=dict(constants),
        level_conditions=tuple(at_levels),
        levels=levels,
        may_cancel=any(map(_may_cancel, formula.parts)),
    )
    return spec, domains


def _looped(spec: Spec, result: Result, facts: list[sp.Basic]) -> Spec | None:
    """The general formula, with the values as constants, unless it would need other arguments."""
    expr = collapse(result.general.levelwise, result.general.signs, factorials=False)
    constants = {symbol: value for symbol, value in result.values.items() if expr.has(symbol)}
    expr, constants = _with_rows_in_place(expr, constants)
    free = (expr.free_symbols - constants.keys()).union(*(value.free_symbols for value in constants.values()))
    is_finite = all(value.is_finite for value in constants.values())
    if expr.has(M) or not free <= spec.arguments.keys() or not is_finite:
        return None
    return replace(spec, expr=expr, constants=constants, facts=tuple(facts))


class _Domain(NamedTuple):
    stated: list[sp.Basic]
    facts: list[sp.Basic]  # the same at the values
    conditions: list[sp.Basic]  # what the kernel can test, and has to
    at_levels: list[sp.Basic]
    levels: sp.Expr


def _domain(result: Result, free: set[sp.Symbol], has_rows: bool) -> _Domain:
    system, stated = result.system, result.conditions
    if (limit := system.most_levels_of_a_formula) and (has_rows or len(system.kinds) > 1):
        stated.append(system.tolerates <= limit[0])
    stated += [size <= most for size, most in reach(system).items() if result.order]
    facts = [part for condition in stated for part in sp.And.make_args(substitute(condition, result.values))]
    conditions = [
        condition for condition in facts if condition is not sp.true and condition.free_symbols <= free
    ]
    obligations = _unproved(result, system.domain.obligations)
    obligations += _fitting(result.values, Signs(facts))
    conditions += [
        condition for condition in obligations if not condition.has(u) and condition.free_symbols <= free
    ]
    at_levels = [condition for condition in obligations if condition.has(u)]
    at_levels += _unproved(result, system.domain.at_levels)
    levels = system.at(system.tolerates)
    testable = [
        condition for condition in at_levels if (condition.free_symbols | levels.free_symbols) <= free | {u}
    ]
    return _Domain(stated, facts, conditions, testable, levels)


def _fitting(values: Values, signs: Signs) -> list[sp.Basic]:
    """What a value that is stated in other symbols must satisfy, to be of its own symbol's kind."""
    found = []
    for x, value in values.items():
        if not value.free_symbols or x == u or value.has(Hit, AnyError):
            continue
        if x.is_positive and not signs.positive(value):
            found.append(compared(value, ">", 0))
        elif x.is_nonnegative and not signs.nonnegative(value):
            found.append(compared(value, ">=", 0))
        if x.is_integer and not facts_of(value).is_integer:
            is_quotient = is_rounded_once(value)  # whose remainder costs far less than an exact floor
            sides = (Mod(*sp.fraction(value), evaluate=False), 0) if is_quotient else (floor(value), value)
            found.append(sp.Eq(*sides, evaluate=False))
    return [condition for condition in found if condition is not sp.true]


def _may_cancel(result: Result) -> bool:
    chain = result.system.chain
    are_plain = (
        _is_plain(value) and (is_plain_count(value) or not symbol.is_integer)
        for symbol, value in result.values.items()
    )
    return not (chain.is_builtin and not chain.code and all(are_plain))


def _is_plain(value: sp.Expr) -> bool:
    """Whether it is made only in ways that keep a double's digits."""
    if value.is_Pow:
        return bool(value.exp.is_Rational) and _is_plain(value.base)
    keeps_digits = value.is_Atom or isinstance(value, sp.Mul | sp.Min | sp.Max | Hit | AnyError)
    return keeps_digits and all(map(_is_plain, value.args))


def spec_of_closed_form(form: ClosedForm, values: Values | None = None) -> Spec:
    """The spec with `values` built in. An approximation's kernel is undefined where it would be negative."""
    if form.stable is None:
        raise InputError(
            "this formula takes a list of disks, so it has no kernel; choose one such as blocks:3, "
            "or compute it with --disks"
        )
    values = values or {}
    constants = {symbol: value for symbol, value in values.items() if symbol in form.arguments}
    conditions = [needed.condition.xreplace(values) for needed in form.requirements]
    if form.sign is not None:
        conditions.append(sp.Ge(form.sign.xreplace(values), 0, evaluate=False))
    given = ", ".join(f"{symbol} = {plain(value)}" for symbol, value in constants.items())
    fixed = [f"Fixed: {given}."] if given else []
    return Spec(
        form.name,
        form.stable,
        {symbol: meaning for symbol, meaning in form.arguments.items() if symbol not in values},
        tuple(condition for condition in conditions if condition is not sp.true),
        (f"{form.title}.", *fixed, "", *form.shown().text().splitlines()),
        constants,
        facts=tuple(needed.condition for needed in form.requirements),
    )


def _moments_as_arguments(expr: sp.Expr, known: set[sp.Symbol]) -> tuple[sp.Expr, dict[sp.Symbol, str]]:
    calls = sorted(expr.atoms(M), key=sp.default_sort_key)
    if any(call.free_symbols - known for call in calls):
        raise InputError(
            "this formula needs every moment of the rebuild time; give --rebuild-law, or a --code"
        )

    def index(order: sp.Expr) -> str:
        """A symbolic order is called p, and the next one p1."""
        if order.is_Integer:
            return str(order)
        return "p1" if M(order - 1) in calls else "p"

    named = {call: symbols.parameter(f"M_{index(call.args[0])}") for call in calls}
    if len(set(named.values())) < len(named):
        raise InputError("this formula needs several moments of the rebuild time; give --rebuild-law")
    if taken := sorted(symbol.name for symbol in known & {*named.values()}):
        raise InputError(f"a kernel needs the name {taken[0]} for a moment; rename the model's parameter")
    meanings = {
        name: f"E(X^j)/E(X)^j for the rebuild time X, at j = {text(call.args[0])}"
        for call, name in named.items()
    }
    return expr.xreplace(named), meanings


def _unproved(result: Result, requirements: Iterable[Requirement]) -> list[sp.Basic]:
    """The requirements that do not follow from the domain, so that a kernel has to test them, at the values."""
    signs = result.general.signs.given(u <= result.system.tolerates)
    unproved = (needed.condition for needed in requirements if not _is_proved(needed.condition, signs))
    conditions = map(result.system.at, unproved)
    return [part for condition in conditions for part in sp.And.make_args(condition) if part is not sp.true]


def _is_proved(condition: sp.Basic, signs: Signs) -> bool:
    if isinstance(condition, sp.Ne):
        return signs.positive(condition.lhs - condition.rhs)
    if isinstance(condition, sp.Gt | sp.Lt):
        return signs.positive(condition.gts - condition.lts)
    return isinstance(condition, sp.Ge | sp.Le) and signs.nonnegative(condition.gts - condition.lts)


def _about(formula: Derived) -> tuple[str, ...]:
    systems = [part.system for part in formula.parts]
    units = dict.fromkeys(unit for system in systems for unit in (system.time_unit, system.data_unit))
    given_in = [unit for unit in units if unit in ("years", "bytes")]
    lines = [
        *(line for part in dict.fromkeys(map(_about_metric, formula.parts)) for line in part),
        *formula.equation.text().splitlines(),
        "",
        f"Units: {' and '.join(given_in) or 'any, used throughout'}; b is data per time, lam is per time.",
    ]
    if formula.single:
        unit = METRICS[formula.metric].unit
        lines.append(f"Unit of the result: {_UNITS.get(unit, unit or 'none')}.")
    return tuple(lines)


def _about_metric(result: Result) -> tuple[str, ...]:
    system = result.system
    parts = {f"{part.name}: {part.description}": None for part in system.chain.parts}
    method = "the direct-path approximation"
    if result.order:
        method += " and its first-order term"
    fixed = [f"Fixed: {'; '.join(system.readings)}."] if system.readings else []
    return (
        f"The {result.meaning}, by {method}.",
        *parts,
        f"Rebuild times: {system.law}. Loss convention: {system.loss}. Cycle: {system.cycle}.",
        *fixed,
        "",
    )
