"""A formula's equation as a reader wants it: in decimals and with units where numbers were given, and named."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.chain.dimensions import BY_NAME, DIMENSIONS, Dimension
from derive.chain.symbols import M, P_s
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.derivation.notation import Named, Step, Tagged, inlined
from derive.derivation.specialise import is_long
from derive.formulas.derived import Derived
from derive.formulas.metric import AT_THE_VALUES, VALUES_GIVEN
from derive.numeric.evaluate import evaluate
from derive.numeric.formulas import formula_value
from derive.printing.decimals import DIGITS
from derive.printing.display import Equation
from derive.printing.steps import Appendix, equation_of
from derive.support.errors import InputError

_SHORT = 1000  # a fraction of smaller numbers reads as well as its decimal
_NAMES = {"years": "years", "bytes": "bytes", "1/lam": "1/λ", "c": "c"}


def has_measures(formula: Derived) -> bool:
    """Whether it depends on a rate, a size or a chance of error that was given as a number."""
    return any(
        value.is_number and value != 0 and symbol in part.general.levelwise.free_symbols
        for part in formula.parts
        for symbol, value in part.values.items()
        if symbol in DIMENSIONS or symbol == P_s
    )


def with_numbers(formula: Derived, equation: Equation) -> Equation:
    """`equation`, which is one of the formula's forms, with the value and the unit of each row that has them."""
    is_measured, rhs = has_measures(formula), equation.rhs
    if not is_measured and rhs.is_Rational and max(abs(rhs.p), rhs.q) < _SHORT:
        return equation
    # A number in an expression may stand for a quantity, so its unit is not known.
    units = _units(formula.single.system, equation) if is_measured and formula.single else ()
    values = tuple(_values(formula, equation).items())
    return replace(equation, in_decimals=is_measured, values=values, units=units)


def _values(formula: Derived, equation: Equation) -> dict[sp.Expr, sp.Expr]:
    parts = formula.parts
    lacks_moments = any(part.system.law.name == "any" and part.general.levelwise.has(M) for part in parts)
    if lacks_moments or formula.arguments:
        return {}
    try:
        found = {equation.lhs: formula_value(formula, DIGITS)}
        if (single := formula.single) and not is_long(single.values):
            for face, body in (named.args for named in formula.equation.rhs.atoms(Named) if named.is_defined):
                if not face.args:
                    found[face] = evaluate(inlined(body), single.values, DIGITS)
    except InputError:  # the formula can still be shown, and `value` says why it has no number
        return {}
    return {name: sp.Float(value, DIGITS) for name, value in found.items()}


def _units(system: System, equation: Equation) -> tuple[tuple[sp.Expr, str], ...]:
    found = {}
    for name, _ in equation.rows():
        bare = name.args[0] if isinstance(name, Tagged) else name
        metric = METRICS.get(bare.func.__name__.removesuffix("_df").removesuffix("_uf"))
        found[name] = _unit(system, BY_NAME.get(metric.unit) if metric else DIMENSIONS.get(name))
    return tuple((name, unit) for name, unit in found.items() if unit)


def _unit(system: System, dimension: Dimension | None) -> str:
    """The unit in words. It is empty where the values came as bare numbers."""
    time, data = _NAMES.get(system.time_unit), _NAMES.get(system.data_unit)
    if dimension is None or (dimension.time and not time) or (dimension.data and not data):
        return ""
    per_time = {"years": "per year", "1/λ": "λ"}.get(time or "", "")
    words = " ".join(
        filter(None, [data if dimension.data else None, {1: time, -1: per_time}.get(dimension.time)])
    )
    return words if "year" in words or "bytes" in words else f"(in units of {words})"


def with_units(formula: Derived, meanings: Mapping[sp.Expr, str]) -> dict[sp.Expr, str]:
    """The meanings, each with its symbol's unit if the formula also holds quantities given as numbers."""
    if not has_measures(formula):
        return dict(meanings)
    system = formula.parts[0].system
    systems = [part.system for part in formula.parts]
    own = {symbol: one.units.dimension(symbol.name) for one in systems for symbol in one.chain.parameters}
    dimensions = DIMENSIONS | {symbol: found for symbol, found in own.items() if found and any(found)}
    return {name: meaning + _in(_unit(system, dimensions.get(name))) for name, meaning in meanings.items()}


def _in(unit: str) -> str:
    """The unit as the end of a symbol's meaning."""
    if unit.startswith("("):
        return f" {unit}"
    if unit.startswith("per"):
        return f", {unit}"
    return f", in {unit}" if unit else ""


def appendix(
    formula: Derived, steps: Sequence[Step], result: Equation, names: Mapping[sp.Expr, sp.Expr] = {}
) -> Appendix:
    """`steps`, which end in `result`. What the parts of an expression share is derived once."""
    kept: list[Step] = []
    for step in _without_repeats(steps[:-1]):
        if isinstance(step.lhs, Tagged):  # it names a part, which the step before may have reached
            reached = kept.pop() if kept[-1].expr == step.expr else replace(step, relation=result.relation)
            step = replace(reached, lhs=step.lhs.xreplace(names))
        kept.append(step)
    kept.append(last := steps[-1])
    if last.via or last.beside or last.expr != result.rhs:
        kept.append(Step("The result is", result.lhs, result.rhs, result.relation))
    in_decimals = {}
    for step in kept:
        if step.reason in (VALUES_GIVEN, AT_THE_VALUES) and has_measures(formula):
            exact = equation_of(step)
            in_decimals[step] = replace(exact, in_decimals=True, units=_units(formula.parts[0].system, exact))
    return Appendix(tuple(kept), with_units(formula, formula.meanings), result, in_decimals)


def _without_repeats(steps: Sequence[Step]) -> Iterator[Step]:
    """A step comes again only if another of its kind, such as another chain, has come between."""
    latest: dict[tuple[sp.Expr, str], Step] = {}
    for step in steps:
        kind = step.lhs, step.reason.partition(". ")[0]
        if latest.get(kind) != step:
            latest[kind] = step
            yield step
