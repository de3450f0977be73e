"""A formula's equation as a reader wants it: in decimals and with units where numbers were given, and named."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from derive.chain.dimensions import BY_NAME, DIMENSIONS, Dimension
from derive.chain.symbols import M, P_s
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.derivation.notation import Named, Raised, Tagged, inlined
from derive.derivation.specialise import is_long
from derive.formulas.compound import Compound
from derive.formulas.metric import Result
from derive.numeric.evaluate import evaluate
from derive.numeric.formulas import formula_value
from derive.printing.decimals import DIGITS
from derive.printing.display import Equation
from derive.support.errors import InputError

_SHORT = 1000  # a fraction of smaller numbers reads as well as its decimal
_NAMES = {"years": "years", "bytes": "bytes", "1/lam": "1/λ", "c": "c"}


def has_measures(formula: Result | Compound) -> bool:
    """Whether it depends on a rate, a size or a chance of error that was given as a number."""
    return any(
        value.is_number and value != 0 and x in part.general.levelwise.free_symbols
        for part in formula.parts
        for x, value in part.values.items()
        if x in DIMENSIONS or x == P_s
    )


def with_numbers(formula: Result | Compound, equation: Equation) -> Equation:
    """`equation`, which is one of the formula's forms, with the value and the unit of each row that has them."""
    is_measured, rhs = has_measures(formula), equation.rhs
    if not is_measured and rhs.is_Rational and max(abs(rhs.p), rhs.q) < _SHORT:
        return equation
    values = _values(formula, equation)
    units = _units(formula, equation) if is_measured else {}
    return replace(equation, in_decimals=is_measured, values=tuple(values.items()), units=tuple(units.items()))


def _values(formula: Result | Compound, equation: Equation) -> dict[sp.Expr, sp.Expr]:
    parts = formula.parts
    if any(x.system.law.name == "any" and x.general.levelwise.has(M) for x in parts) or formula.arguments:
        return {}
    try:
        found = {equation.lhs: formula_value(formula, DIGITS)}
        if isinstance(formula, Result) and not is_long(formula.values):
            for face, body in (x.args for x in formula.equation.rhs.atoms(Named) if x.is_defined):
                if not face.args:
                    found[face] = evaluate(inlined(body), formula.values, DIGITS)
    except InputError:  # the formula can still be shown, and `value` says why it has no number
        return {}
    return {name: sp.Float(value, DIGITS) for name, value in found.items()}


def _units(formula: Result | Compound, equation: Equation) -> dict[sp.Expr, str]:
    if isinstance(formula, Compound):  # a number in it may stand for a quantity, so its unit is not known
        return {}
    found = {}
    for name, _ in equation.rows():
        metric = METRICS.get(name.func.__name__.removesuffix("_df").removesuffix("_uf"))
        found[name] = _unit(formula.system, BY_NAME.get(metric.unit) if metric else DIMENSIONS.get(name))
    return {name: unit for name, unit in found.items() if unit}


def _unit(system: System, dimension: Dimension | None) -> str:
    """Nothing where the values came as bare numbers."""
    time, data = _NAMES.get(system.time_unit), _NAMES.get(system.data_unit)
    if dimension is None or (dimension.time and not time) or (dimension.data and not data):
        return ""
    per_time = {"years": "per year", "1/λ": "λ"}.get(time or "", "")
    words = " ".join(filter(None, [dimension.data and data, {1: time, -1: per_time}.get(dimension.time)]))
    return words if "year" in words or "bytes" in words else f"(in units of {words})"


def with_units(formula: Result | Compound, meanings: Mapping[sp.Expr, str]) -> dict[sp.Expr, str]:
    """Beside numbers that were given, a symbol stands for its value in their units."""
    system = formula.parts[0].system
    units = {x: _unit(system, DIMENSIONS.get(x)) for x in meanings} if has_measures(formula) else {}
    return {x: meaning + _in(units.get(x, "")) for x, meaning in meanings.items()}


def _in(unit: str) -> str:
    return unit and (f" {unit}" if unit[0] == "(" else f", {unit}" if unit.startswith("per") else f", in {unit}")


def superscripts(lhs: sp.Expr, given: str) -> dict[sp.Expr, sp.Expr]:
    """The new name of the metric, or of each one in an expression, from superscripts parted by commas."""
    names = list(dict.fromkeys(x for x in sp.preorder_traversal(lhs) if isinstance(x, Tagged)))
    return dict(zip(names, [given], strict=True))
