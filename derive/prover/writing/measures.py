"""Numbers as they were typed, so that 0.5 does not become 1/2, nor 7d become 7/365."""

import ast
import re
from fractions import Fraction

import sympy as sp

from derive.chain.system import System
from derive.exact.syntax import NUMBER, as_typed, constant, measure_of
from derive.inputs import units
from derive.loading.overlay import Options
from derive.printing.escaping import escape
from derive.printing.face import Face
from derive.printing.latex import latex


def number(node: ast.Constant) -> sp.Expr:
    typed = as_typed(node)
    if measure_of(node) and (found := re.fullmatch(f"({NUMBER})(.*)", typed)):
        return _with_unit(decimal(found[1]), found[2])
    if typed.isdigit() or typed.startswith("("):
        return sp.Rational(node.value)
    return decimal(typed)


def decimal(typed: str) -> Face:
    mantissa, _, exponent = typed.lower().partition("e")
    if not exponent:
        return Face(typed, mantissa)
    power = rf"10^{{{int(exponent)}}}"
    return Face(typed, power if mantissa == "1" else rf"{mantissa} \cdot {power}")


def with_its_unit(symbol: sp.Symbol, system: System, options: Options) -> sp.Expr:
    """The flags' value of a symbol. One in years or bytes takes the unit that was typed, or else the usual one."""
    value, dimension = system.exact_values[symbol], system.units.dimension(symbol.name)
    if not (value.is_Rational and value and dimension and system.units.are_all_real(dimension)):
        return value
    exact = Fraction(value.p, value.q)
    measures = filter(
        None, map(units.measure, map(str, (*options.flags.values(), *options.settings.values())))
    )
    typed = (unit for size, unit in measures if size == exact and unit.dimension == dimension)
    unit = next(typed, units.usual_unit(exact, dimension))
    count = number(constant(exact / unit.size))
    plain = count.name if isinstance(count, Face) else as_typed(constant(exact / unit.size))
    return _with_unit(Face(plain, latex(count)), unit.text)


def _with_unit(count: Face, unit: str) -> Face:
    gap = "" if unit.startswith(("/", "%")) else r"\,"
    return Face(count.name + unit, rf"{count.typeset}{gap}\textup{{{escape(unit)}}}")
