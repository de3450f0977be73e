"""What a caller gives a formula: numbers to compute with, and values for its symbols."""

import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import mpmath
import sympy as sp

from derive.chain import symbols
from derive.chain.checker import shown
from derive.exact.syntax import plain
from derive.formulas.metric import Result
from derive.inputs import units
from derive.inputs.expressions import Reader
from derive.loading.assignment import resolved
from derive.support.errors import InputError, located, quoted, unknown
from derive.symbolic.arithmetic import substitute


def exact_number(value: Any) -> sp.Expr | None:
    """A float counts as the decimal that it prints as. None for what is no real number."""
    if isinstance(value, sp.Expr):
        return _without_floats(value) if value.is_number and value.is_real else None
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return None
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        return sp.Rational(*map(int, mpmath.libmp.to_rational(value._mpf_)))
    return sp.Rational(units.number(str(value)))


def _without_floats(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({x: sp.Rational(str(x)) for x in expr.atoms(sp.Float)})


def symbol_of(key: Any, parts: Sequence[Result]) -> sp.Symbol:
    """By its name, so that a Symbol made elsewhere finds ours."""
    names, name = _names(parts), plain(str(key))
    if name not in names:
        raise unknown("symbol", str(key), names)
    return names[name]


def _names(parts: Sequence[Result]) -> dict[str, sp.Symbol]:
    return {name: x for part in parts for name, x in part.system.names.items()}


def require_open(symbol: sp.Symbol, parts: Sequence[Result]) -> None:
    if any(symbol in part.open_symbols for part in parts):
        return
    if fixed := [part.values[symbol] for part in parts if symbol in part.values]:
        raise InputError(
            f"{symbol} is fixed at {shown(fixed[0])} here; load the model with another value, or none"
        )
    raise InputError(f"this formula has no {symbol}; derive it from a model that has")


def read_values(
    given: Iterable[tuple[Any, Any]], parts: Sequence[Result], may_add_effects: bool
) -> dict[sp.Symbol, sp.Expr]:
    """Exact, and each put into the others. One that only repeats a fixed value is left out."""
    stated: dict[sp.Symbol, sp.Expr] = {}
    for key, value in given:
        symbol = symbol_of(key, parts)
        if symbol in stated:
            raise InputError(f"{symbol} is given twice; keep one value")
        stated[symbol] = _read(value, _names(parts), f"the value of {symbol}")
    used = sp.Tuple(*stated.values()).free_symbols
    fixed = {x: value for x in symbols.in_order(used) if (value := _fixed(x, parts)) is not None}
    values = resolved({x: substitute(value, fixed) for x, value in stated.items()}, {})
    for x, value in list(values.items()):
        known = {part.values[x] for part in parts if x in part.values}
        if known == {value} and not any(x in part.open_symbols for part in parts):
            del values[x]
        elif known or not may_add_effects or x == symbols.u:
            require_open(x, parts)
    return values


def _fixed(symbol: sp.Symbol, parts: Sequence[Result]) -> sp.Expr | None:
    found = {part.values.get(symbol) for part in parts if symbol in {*part.values, *part.open_symbols}}
    if len(found) > 1:
        raise InputError(f"{symbol} is not the same in all parts of this formula; write the value without it")
    return found.pop() if found else None


def _read(value: Any, names: dict[str, sp.Symbol], where: str) -> sp.Expr:
    if isinstance(value, str):
        try:
            return sp.Rational(units.number(value))
        except InputError:
            return Reader(symbols.SHORTHANDS | names, where).expression(value)
    if isinstance(value, sp.Expr) and value.free_symbols:
        known = symbols.SHORTHANDS | names
        if strangers := sorted(x.name for x in value.free_symbols if x.name not in known):
            raise unknown("symbol", strangers[0], names, where)
        return substitute(_without_floats(value), {x: known[x.name] for x in value.free_symbols})
    with located(where):
        if (number := exact_number(value)) is None:
            raise InputError(f"{quoted(value)} is no real number; give one, or an expression such as 'n/4'")
    return number
