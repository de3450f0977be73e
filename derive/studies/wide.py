"""Arrays of numbers of any size and sign. Within a double's range their arithmetic rounds as that of doubles does.

They have the operators and methods of a ball, so the rule on numbers runs on them as it is. Use them where NumPy
ignores floating-point errors.
"""

import math
from typing import Any

import numpy as np
from flint import arb, fmpq

from derive.exact.balls import ONE, ZERO

_LN2 = math.log(2)
_WIDEST = 1019  # binary exponent: a reader would take what is much beyond for 0 or infinity
_OF_ZERO = -1e200  # an exponent below all others, so that a sum is scaled by its other term
_HIGHEST_PLAIN_POWER = 1000  # of a fraction, before it could underflow
_MOST_DRIFT = 100


class Wide:
    """fraction * 2^exponent, with a fraction that is NaN where there is no value. Made by `wide`.

    As with a ball, a comparison is true only if it holds throughout. Bringing the fraction back to between 1/2 and 1
    takes longer than a product does, so it waits: `drift` bounds the bits by which it may have strayed.
    """

    __slots__ = ("drift", "exponent", "fraction")
    __array_ufunc__ = None  # so that an array times a Wide is a Wide

    def __init__(self, fraction: Any, exponent: Any, drift: int = 0) -> None:
        if drift > _MOST_DRIFT:
            fraction, more = np.frexp(fraction)
            exponent, drift = exponent + more, 0
        self.fraction, self.exponent, self.drift = fraction, exponent, drift

    @property
    def _normal(self) -> "Wide":
        return Wide(self.fraction, self.exponent, _MOST_DRIFT + 1) if self.drift else self

    @property
    def logarithm(self) -> np.ndarray:
        """NaN for a negative number."""
        return np.log(self.fraction) + self.exponent * _LN2

    @property
    def saturated(self) -> np.ndarray:
        """In doubles, with 0 or infinity beyond their range."""
        return np.ldexp(self.fraction, np.clip(self.exponent, -2000, 2000).astype(np.int32))

    @property
    def double(self) -> np.ndarray:
        """NaN beyond their range."""
        return np.where((abs(self._normal.exponent) < _WIDEST) | (self.fraction == 0), self.saturated, np.nan)

    def __add__(self, other: Any) -> "Wide":
        if other is ZERO:
            return self
        other = wide(other)
        top = np.maximum(self.exponent, other.exponent)
        fraction = self.fraction * np.exp2(self.exponent - top) + other.fraction * np.exp2(
            other.exponent - top
        )
        return Wide(fraction, top, max(self.drift, other.drift) + 1)

    def __sub__(self, other: Any) -> "Wide":
        """Unlike a sum, it may cancel to 0."""
        return tidied(self + -other)

    def __rsub__(self, other: Any) -> "Wide":
        return tidied(-self + other)

    def __mul__(self, other: Any) -> "Wide":
        if other is ONE:
            return self
        other = wide(other)
        return Wide(
            self.fraction * other.fraction, self.exponent + other.exponent, self.drift + other.drift + 1
        )

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Wide":
        other = wide(other)
        fraction = np.divide(self.fraction, other.fraction)
        return Wide(fraction, self.exponent - other.exponent, self.drift + other.drift + 1)

    def __rtruediv__(self, other: Any) -> "Wide":
        return wide(other) / self

    def __pow__(self, other: Any) -> "Wide":
        if type(other) is int and 0 < other <= _HIGHEST_PLAIN_POWER:
            base = self._normal
            return self if other == 1 else Wide(base.fraction**other, base.exponent * other, other)
        power = wide(other).saturated
        direct = self.double**power
        by_logs = from_log(power * abs(self).logarithm) * np.sign(self.fraction) ** power
        is_ordinary = np.isfinite(direct) & ((abs(direct) > 1e-300) | (self.fraction == 0))
        return chosen(is_ordinary, direct, by_logs)

    def __rpow__(self, other: Any) -> "Wide":
        return wide(other) ** self

    def __neg__(self) -> "Wide":
        return Wide(-self.fraction, self.exponent, self.drift)

    def __abs__(self) -> "Wide":
        return Wide(abs(self.fraction), self.exponent, self.drift)

    def __eq__(self, other: object) -> bool:
        return not np.any((self if type(other) is int and other == 0 else self - other).fraction)

    def __lt__(self, other: Any) -> bool:
        return bool(np.all((self - other).fraction < 0))

    def __le__(self, other: Any) -> bool:
        return bool(np.all((self - other).fraction <= 0))

    def __gt__(self, other: Any) -> bool:
        return -self < -other

    def __ge__(self, other: Any) -> bool:
        return -self <= -other

    def is_finite(self) -> bool:
        """One entry without a value does not stop the others."""
        return True

    def is_zero(self) -> bool:
        """It never turns into the exact 0."""
        return False

    def log(self) -> "Wide":
        return wide(np.where(np.isnan(self.double), self.logarithm, np.log(self.double)))

    def exp(self) -> "Wide":
        return from_log(self.saturated)

    def gamma(self) -> "Wide":
        """Of positive numbers."""
        return from_log(np.vectorize(math.lgamma, otypes=[float])(self.saturated))

    def min(self, other: Any) -> "Wide":
        return chosen(((self - other).fraction < 0) | np.isnan(self.fraction), self, other)

    def max(self, other: Any) -> "Wide":
        return -(-self).min(-other)


def wide(value: Any, exponent: Any = 0.0) -> Wide:
    """From doubles times 2^exponent, or from a whole number, a fraction or a ball. What is infinite has no value."""
    if type(value) is Wide:
        return value
    if type(value) is int and 0 < value < 2**53:
        fraction, more = math.frexp(value)
        return Wide(fraction, float(more))
    if isinstance(value, int | fmpq | arb):
        mantissa, power = map(int, arb(value).mid().man_exp())
        bits = mantissa.bit_length()
        value, exponent = mantissa / 2**bits, float(power + bits)
    fractions, shifts = np.frexp(np.where(np.isfinite(value) & np.isfinite(exponent), value, np.nan))
    return Wide(fractions + 0.0, np.where(abs(fractions) > 0, exponent + shifts, _OF_ZERO)[()])


def tidied(number: Wide) -> Wide:
    """After a sum that may have cancelled, or a division that may have been by 0."""
    return wide(number.fraction, number.exponent)


def from_log(logarithm: Any) -> Wide:
    exponent = np.where(abs(logarithm) < 700, 0, np.where(np.isfinite(logarithm), logarithm // _LN2, 0))
    return wide(np.exp(logarithm - exponent * _LN2), exponent)


def chosen(mask: Any, one: Any, other: Any) -> Wide:
    one, other = wide(one), wide(other)
    fraction = np.where(mask, one.fraction, other.fraction)
    return Wide(fraction, np.where(mask, one.exponent, other.exponent), max(one.drift, other.drift))
