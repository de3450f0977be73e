"""What a caller gives a formula: numbers to compute with, and values for its symbols."""

import ast
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derive.chain import symbols
from derive.chain.checker import shown
from derive.chain.dimensions import DIMENSIONS, Units, is_bare_number
from derive.chain.quantities import QUANTITY_OF_FLAG
from derive.chain.system import System
from derive.exact.measures import BANDWIDTH
from derive.exact.syntax import plain
from derive.formulas.metric import Result
from derive.inputs import units
from derive.inputs.codes import local_code, read_code
from derive.loading.assignment import resolved
from derive.loading.chain_choice import not_kept
from derive.loading.flags import FLAG_NAMED
from derive.loading.typed_values import flag_number, given_by, read_value, trees_of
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
    pairs = [pair for key, value in given for pair in _by_symbol(key, value, parts)]
    texts = {symbol.name: str(value) for symbol, value in pairs if not getattr(value, "free_symbols", None)}
    stated: dict[sp.Symbol, sp.Expr] = {}
    for symbol, value in pairs:
        if symbol in stated:
            raise InputError(f"{symbol} is given twice; keep one value")
        stated[symbol] = value.expr if isinstance(value, _OfAFlag) else _read(symbol, value, parts, texts)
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


class _OfAFlag(NamedTuple):
    expr: sp.Expr
    text: str

    def __str__(self) -> str:
        return self.text


def _by_symbol(key: Any, value: Any, parts: Sequence[Result]) -> list[tuple[sp.Symbol, Any]]:
    """The key is a symbol's name, or else that of a flag which gives symbols their values."""
    name = str(key).replace("_", "-")
    if plain(str(key)) in _names(parts) or not (name == "code" or name in QUANTITY_OF_FLAG):
        return [(symbol_of(key, parts), value)]
    with located(str(key)):
        if name == "code":
            return [(symbol_of(size, parts), count) for size, count in _sizes(str(value), parts).items()]
        flag = FLAG_NAMED[name]
        if flag.gives is None:
            raise InputError("it changes more than one value; give it when you load the model")
        number, *_ = [flag_number(flag, str(value), part.system.units) for part in parts]
    own = _OfAFlag(given_by(flag, sp.Rational(number)), f"1{units.BASE_UNITS.get(flag.dimension, '')}")
    return [
        (symbol_of(x, parts), y) for x, y in (*flag.also_sets.items(), (QUANTITY_OF_FLAG[name].name, own))
    ]


def _sizes(text: str, parts: Sequence[Result]) -> dict[str, int]:
    """Of a code. A formula's chain cannot change any more, so the name must ask for no other."""
    chains = [part.system.chain for part in parts]
    if (counts := local_code(text)) is not None:
        if not any(chain.code and chain.code.builtin for chain in chains):
            raise InputError("this formula is not of the lrc code; load the model with that code")
        return dict(zip("lzg", counts, strict=False))
    code = read_code(text)
    for chain in chains:
        if chain.code:
            raise InputError(f"this formula is of the {chain.code.name} code; give that code's own symbols")
        if objection := next(not_kept(code, chain), None):
            raise InputError(
                f"{objection}; load the model with this code, or write {code.data}+{code.parities}"
            )
    return {"l": code.data, "m": code.data + code.parities} | ({"k": code.group} if code.group else {})


def _read(symbol: sp.Symbol, value: Any, parts: Sequence[Result], beside: Mapping[str, str]) -> sp.Expr:
    """`beside` are the texts of all the values given at once, which together tell their units."""
    names, where = symbols.SHORTHANDS | _names(parts), f"the value of {symbol}"
    if isinstance(value, sp.Expr) and value.free_symbols:
        if strangers := sorted(x.name for x in value.free_symbols if x.name not in names):
            raise unknown("symbol", strangers[0], _names(parts), where)
        return substitute(_without_floats(value), {x: names[x.name] for x in value.free_symbols})
    text, factor = value, sp.S.One
    if not isinstance(value, str):  # a number counts what the text "1" stands for
        with located(where):
            if (factor := exact_number(value)) is None:
                raise InputError(
                    f"{quoted(value)} is no real number; give one, or an expression such as 'n/4'"
                )
        text = "1"
    found = {
        read_value(symbol.name, text, names, _units(part.system, symbol, beside), where).expr
        for part in parts
        if symbol.name in part.system.names
    }
    if len(found) > 1:
        raise InputError(
            f"{where}: the parts of this formula measure it in different units; write it with its unit"
        )
    return factor * found.pop()


def _units(system: System, symbol: sp.Symbol, beside: Mapping[str, str]) -> Units:
    trees = trees_of(beside, system.names)
    within, unit = system.units.with_those_of(trees), system.units.declared.get(symbol.name)
    # Values that were put in earlier are numbers by now, whatever units they came with.
    has_lost_them = not system.units.are_real(BANDWIDTH) and any(
        value.is_number and value not in (0, 1) for x, value in system.values.items() if x in DIMENSIONS
    )
    is_normalised = system.time_unit == "1/lam" or system.data_unit == "c"
    if (
        unit
        and unit.text
        and has_lost_them
        and not is_normalised
        and is_bare_number(trees.get(symbol.name, ast.Name("")))
    ):
        raise InputError(
            f"the value of {symbol}: nothing says which units the earlier values are in; write it with its unit, as "
            "a multiple of a symbol, or in one subs with the others"
        )
    return within
