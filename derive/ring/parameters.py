"""From flags to the checked values of the ring's symbols."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from derive.chain.symbols import l, m, n
from derive.formulas.closed_form import Values
from derive.inputs import units
from derive.loading.system_file import gather
from derive.ring.rule import S
from derive.support import limits
from derive.support.errors import InputError, read_at, unknown


def read_values(flags: Mapping[str, Any], spread: object, also: Iterable[sp.Symbol] = ()) -> Values:
    """`also` are the symbols that --set may give beside n, m, l and S."""
    options, names = gather(flags), {symbol.name: symbol for symbol in (n, m, l, S, *also)}
    values: dict[sp.Symbol, Any] = {}
    if "code" in options.flags:
        data, parities = read_at(options.places["code"], units.code, options.flags["code"])
        values |= {l: data, m: data + parities}
    if "devices" in options.flags:
        values[n] = read_at(options.places["devices"], units.whole, options.flags["devices"])
    if spread is not None:
        values[S] = read_at("--spread", units.whole, str(spread))
    for name, text in options.settings.items():
        where, symbol = options.places[f"set {name}"], names.get(name) or names.get(f"{name[:1]}_{name[1:]}")
        if symbol is None and not where.startswith("--"):
            continue  # a system file may also describe a chain
        if symbol is None:
            raise unknown("symbol", name, names, where)
        if symbol in values and name not in options.overriding:
            raise InputError(f"{where}: another flag already gives {symbol}; keep one of them")
        values[symbol] = read_at(where, units.whole if symbol.is_integer else units.number, text)
    for symbol, value in values.items():
        most = limits.RING_CODEWORD_LENGTH if symbol in (m, l) else limits.DEVICES
        if symbol.is_integer and not 1 <= value <= most:
            name = "the spread S" if symbol == S else symbol
            raise InputError(f"{name} = {units.show(value)}; give a value from 1 to the limit of {most:,}")
        if not symbol.is_integer and not 0 <= value <= 1:
            raise InputError(f"{symbol} = {units.show(value)} is no probability; give one in [0, 1]")
    if values.get(l, 0) >= values.get(m, sp.oo):
        raise InputError("a code needs at least one parity (l < m); give one such as --code 5+2")
    return {symbol: sp.Rational(value) for symbol, value in values.items()}
