"""Arithmetic on arrays of numbers of any size and sign. Within a double's range it rounds as doubles do."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.kernels.in_process import array_function

_LN2 = math.log(2)
_WIDEST = 1019  # binary exponent: a reader would take what is much beyond for 0 or infinity


class Wide(NamedTuple):
    """fraction * 2^exponent. The fraction is NaN where there is no value."""

    fraction: Any
    exponent: Any

    @property
    def log(self) -> np.ndarray:
        """NaN for a negative number."""
        return np.log(self.fraction) + self.exponent * _LN2

    @property
    def double(self) -> np.ndarray:
        """NaN beyond their range."""
        return np.where(abs(self.exponent) < _WIDEST, _shifted(self.fraction, self.exponent), np.nan)

    def scaled(self, factor: Any) -> "Wide":
        return wide(self.fraction * factor, self.exponent)


def wide(value: Any, exponent: Any = 0.0) -> Wide:
    fraction, more = np.frexp(np.where(np.isfinite(value) & np.isfinite(exponent), value, np.nan))
    return Wide(fraction + 0.0, np.where(abs(fraction) > 0, exponent + more, 0.0))


def from_log(logarithm: Any) -> Wide:
    exponent = np.where(abs(logarithm) < 700, 0, np.where(np.isfinite(logarithm), logarithm // _LN2, 0))
    return wide(np.exp(logarithm - exponent * _LN2), exponent)


def chosen(mask: Any, one: Wide, other: Wide) -> Wide:
    return Wide(*(np.where(mask, x, y) for x, y in zip(one, other, strict=True)))


def difference(one: Wide, other: Wide) -> Wide:
    return _sum(one, other.scaled(-1))


def quotient(one: Wide, other: Wide) -> Wide:
    return wide(one.fraction / other.fraction, one.exponent - other.exponent)


def value_of(expr: sp.Expr, known: Mapping[sp.Symbol, Wide], otherwise: Callable[[sp.Expr], Any]) -> Wide:
    """`otherwise` gives the doubles of a part that holds none of the `known` symbols."""

    def of(part: sp.Expr) -> Wide:
        if part in known:
            return known[part]
        if part.is_Rational and part:
            shift = abs(part.p).bit_length() - part.q.bit_length()
            return wide(float(part / sp.Integer(2) ** shift), float(shift))
        if not part.has(*known):
            return wide(otherwise(part))
        if part.is_Mul:
            above, below = (map(of, sp.Mul.make_args(x)) for x in sp.fraction(part, exact=True))
            return quotient(functools.reduce(_product, above), functools.reduce(_product, below))
        args = list(map(of, part.args))
        if part.func in _OPERATIONS:
            return _OPERATIONS[part.func](*args)
        names = sp.symbols(f"x:{len(args)}", real=True)
        doubles = np.broadcast_arrays(*(x.double for x in args))
        is_known = np.isfinite(doubles).all(axis=0)
        found = array_function(part.func(*names), names, False)(*(np.where(is_known, x, 1) for x in doubles))
        return wide(np.where(is_known, found, np.nan))

    return of(expr)


def _shifted(fraction: Any, exponent: Any) -> np.ndarray:
    return np.ldexp(fraction, np.clip(exponent, -1100, 1100).astype(np.int32))


def _sum(one: Wide, other: Wide) -> Wide:
    top = np.where(
        one.fraction == 0,
        other.exponent,
        np.where(other.fraction == 0, one.exponent, np.maximum(one.exponent, other.exponent)),
    )
    return wide(sum(_shifted(x.fraction, x.exponent - top) for x in (one, other)), top)


def _product(one: Wide, other: Wide) -> Wide:
    return wide(one.fraction * other.fraction, one.exponent + other.exponent)


def _power(base: Wide, exponent: Wide) -> Wide:
    power = _shifted(*exponent)
    direct = base.double**power
    by_logs = from_log(power * _size(base).log).scaled(np.sign(base.fraction) ** power)
    is_ordinary = np.isfinite(direct) & ((abs(direct) > 1e-300) | (base.fraction == 0))
    return chosen(is_ordinary, wide(direct), by_logs)


def _size(number: Wide) -> Wide:
    return Wide(abs(number.fraction), number.exponent)


def _logarithm(number: Wide) -> Wide:
    return wide(np.where(np.isnan(number.double), number.log, np.log(number.double)))


def _exponential(number: Wide) -> Wide:
    return from_log(_shifted(*number))


def _lesser(one: Wide, other: Wide) -> Wide:
    return chosen((difference(one, other).fraction < 0) | np.isnan(one.fraction), one, other)


def _greater(one: Wide, other: Wide) -> Wide:
    return _lesser(one.scaled(-1), other.scaled(-1)).scaled(-1)


_OPERATIONS: dict[Any, Callable[..., Wide]] = {
    sp.Add: lambda *terms: functools.reduce(_sum, terms),
    sp.Pow: _power,
    sp.Abs: _size,
    sp.log: _logarithm,
    sp.exp: _exponential,
    sp.Min: lambda *args: functools.reduce(_lesser, args),
    sp.Max: lambda *args: functools.reduce(_greater, args),
}
