"""Numbers with a guarantee: exact fractions while they stay short, and otherwise balls that enclose them.

A comparison with a ball is true only where it is certain. All arithmetic belongs inside `precision`.
What has a ball's operators and methods may stand in for one, as the arrays of a study do.
"""

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

from flint import arb, ctx, fmpq, fmpz

Number = Any  # an fmpq or a finite arb
ZERO, ONE = fmpq(0), fmpq(1)

_LARGEST_EXPONENT = 10**30
_NOT_REAL = "a value is not a real number; look for a root or logarithm of a negative number"
_NO_VALUE = "the formula has no value here; check the model's expressions for a division by zero"

_lock = threading.RLock()


def _renew_lock() -> None:
    """The thread that holds it does not exist in a forked child."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Undecided(Exception):
    """Too close to call at this precision."""


class Undefined(Undecided):
    """No precision would help: there is no value, or it costs too much. The message is for the user."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """flint has one precision for the whole process, so threads take turns, and the caller's is put back."""
    with _lock, ctx.workprec(bits):
        yield


def longest_fraction() -> int:
    """In bits. It grows with the precision, so that a tie which balls cannot settle is met exactly."""
    return min(26 * ctx.prec, 200_000)


def kept(x: Number) -> Number:
    """The result of flint's arithmetic, as a `Number`."""
    if type(x) is fmpq:
        return x if x.height_bits() <= longest_fraction() else arb(x)
    if not x.is_finite():
        raise Undecided
    return ZERO if x.is_zero() else x


def ball(x: Number) -> Number:
    """For the functions that a fraction lacks."""
    return arb(x) if isinstance(x, fmpq | int) else x


def shortened(x: Number) -> Number:
    """For what enters many sums, where a fraction longer than a ball would cost more than it is worth."""
    return arb(x) if type(x) is fmpq and x.height_bits() > ctx.prec else x


def sign(x: Number) -> int:
    """1, 0 or -1, where that is certain."""
    if not (x > 0 or x < 0 or x == 0):
        raise Undecided
    return (x > 0) - (x < 0)


def is_zero(x: Number) -> bool:
    """Whether it certainly is. A ball around 0 is neither equal nor unequal to it."""
    return bool(x == 0)


def is_whole(x: Number) -> bool:
    return type(x) is fmpq and x.q == 1


def whole(x: Number) -> int:
    if not is_whole(x):
        raise Undefined("a count is not a whole number; check the model's expressions")
    return int(x.p)


def total(terms: Iterable[Number]) -> Number:
    result = ZERO
    for term in terms:
        result = kept(result + term)
    return result


def product(factors: Iterable[Number]) -> Number:
    result = ONE
    for factor in factors:
        result = kept(result * factor)
    return result


def _bounded(exponent: Number) -> Number:
    if abs(exponent) > _LARGEST_EXPONENT:
        raise Undefined(f"an exponent passes the limit of {_LARGEST_EXPONENT:.0e}; use smaller powers")
    return exponent


def power(base: Number, exponent: Number) -> Number:
    if type(base) is not fmpq and is_whole(exponent) and exponent > 0:
        return kept(base ** _bounded(int(exponent.p)))
    if exponent == 0 or base == 1:
        return ONE
    if base == 0:
        if exponent > 0:
            return ZERO
        raise Undefined(_NO_VALUE) if exponent < 0 else Undecided
    if is_whole(exponent):
        times = _bounded(int(exponent.p))
        if type(base) is fmpq and base.height_bits() * abs(times) <= longest_fraction():
            return base**times
        return kept(ball(base) ** times)
    if type(exponent) is fmpq:
        if base < 0:
            raise Undefined(_NOT_REAL)
        if type(base) is fmpq and exponent.q < base.height_bits():
            degree = int(exponent.q)
            root = fmpq(base.p.root(degree), base.q.root(degree))
            if root**degree == base:
                return power(root, fmpq(exponent.p))
    return kept(ball(base) ** ball(_bounded(exponent)))


def exp(x: Number) -> Number:
    return ONE if x == 0 else kept(ball(_bounded(x)).exp())


def log(x: Number) -> Number:
    if x <= 0:
        raise Undefined(_NO_VALUE if x == 0 else _NOT_REAL)
    return kept(arb(x - 1).log1p() if 2 * x > 1 else arb(x).log())


def log_of_complement(chance: Number, complement: Number) -> Number:
    """log(1 - chance), from whichever of the two holds the digits."""
    return kept(arb(-chance).log1p()) if chance < complement else log(complement)


def gamma(x: Number) -> Number:
    if is_whole(x):
        if x <= 0:
            raise Undefined(_NO_VALUE)
        if x * x.height_bits() <= longest_fraction():
            return fmpq(fmpz(1).rising(int(x.p) - 1))
    return kept(ball(_bounded(x)).gamma())


def binomial(top: Number, chosen: Number) -> Number:
    if not is_whole(chosen):
        return kept(gamma(top + 1) * arb(chosen + 1).rgamma() * arb(top - chosen + 1).rgamma())
    if is_whole(top) and top >= 0:
        chosen = min(chosen, top - chosen)
    if chosen <= 0:
        return ONE if chosen == 0 else ZERO
    lowest = top - chosen + 1
    if type(top) is fmpq and chosen * (top.height_bits() + chosen.height_bits()) <= longest_fraction():
        if is_whole(top):
            return lowest.p.rising(whole(chosen)) / gamma(chosen + 1)
        return product((lowest + step) / (step + 1) for step in range(whole(chosen)))
    return kept(arb(_bounded(lowest)).rising(arb(chosen)) / gamma(chosen + 1))


def floor(x: Number) -> Number:
    """A ball that reaches across a whole number gives one that holds both answers."""
    below = x.floor()
    if type(x) is fmpq:
        return fmpq(below)
    is_short = abs(below) < arb(2) ** longest_fraction()
    return fmpq(below.unique_fmpz()) if is_short and below.is_exact() else below


def _lesser(x: Number, y: Number) -> Number:
    return x if x <= y else y if y <= x else ball(y).min(ball(x))


def least(*numbers: Number) -> Number:
    # Fractions first, which are compared exactly however close they are.
    return reduce(_lesser, sorted(numbers, key=lambda x: type(x) is not fmpq))


def greatest(*numbers: Number) -> Number:
    return -least(*(-x for x in numbers))
