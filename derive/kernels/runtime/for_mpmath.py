"""mpmath, with guard digits and one rounding at the end. What is not here comes from for_math.py.

The contexts are the kernel's own, so the caller's precision is only read. A Ratio is a Fraction for as long as
it is rational, and then an interval. Where that is too wide, the whole formula starts again with more digits.
"""

import math
import threading
from fractions import Fraction
from typing import Any

import mpmath

mp = mpmath.MPContext()
iv = mpmath.MPIntervalContext()
LOCK = threading.RLock()  # one thread at a time sets the contexts' precision
GUARD_BITS = 136
MOST_BITS = 32768  # that a cancellation may take
Ratio = object
EPSILON = mp.eps  # follows the working precision
INFINITY = mp.inf
PI = mp.pi
number = mp.mpf
log = mp.log
log1p = mp.log1p
exp = mp.exp
expm1 = mp.expm1
power = mp.power
floor = mp.floor
isfinite = mp.isfinite
total = mp.fsum
product = mp.fprod
ratio_of = Fraction


class InDoubt(Exception):
    """An interval is too wide for what is asked of it."""


def levels(first: Any, last: Any) -> list[Any]:
    return [number(level) for level in range(int(first), int(last) + 1)]


def log_gamma(x: Any) -> Any:
    return mp.loggamma(x).real


def log_factorial(x: Any) -> Any:
    return log_gamma(x + 1)


def log_binomial(n: Any, k: Any) -> Any:
    return log(abs(mp.binomial(n, k)))


def log_corrected(log_gain: Any, log_loss: Any) -> Any:
    if (term := exp(log_gain) - exp(log_loss)) <= -1:
        raise ValueError("the first-order term is below -1 here, far outside its range")
    return log1p(term)


def is_whole(x: Any) -> bool:
    return bool(isfinite(x) and ratio_real(x).denominator == 1)


def ratio_real(x: Any) -> Any:
    if hasattr(x, "fraction"):
        return x.fraction
    return Fraction(*map(int, mpmath.libmp.to_rational(mp.convert(x)._mpf_)))


def ratio_whole(x: Any) -> Any:
    return getattr(x, "fraction", None) or Fraction(int(x))


def interval(x: Any) -> Any:
    return iv.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x


def ends(x: Any) -> list[Any]:
    return [mp.make_mpf(end) for end in interval(x)._mpi_]


def alike(x: Any, y: Any) -> tuple[Any, Any]:
    return (x, y) if type(x) is type(y) else (interval(x), interval(y))


def value_of(x: Any) -> Any:
    if isinstance(x, Fraction):
        return number(x.numerator) / x.denominator
    low, high = ends(x)
    if not (isfinite(high - low) and high - low <= abs(low) * EPSILON * 2 ** (GUARD_BITS // 2)):
        raise InDoubt
    return +low


def sign_of(x: Any) -> Any:
    if isinstance(x, Fraction):
        return value_of(x)
    low, high = ends(x)
    if not (low > 0 or high < 0 or low == high):
        raise InDoubt
    return low


def ratio_negated(x: Any) -> Any:
    return -x


def ratio_add(x: Any, y: Any) -> Any:
    x, y = alike(x, y)
    return x + y


def ratio_multiply(x: Any, y: Any) -> Any:
    if any(isinstance(factor, Fraction) and not factor for factor in (x, y)):
        return Fraction(0)
    x, y = alike(x, y)
    return x * y


def ratio_divide(x: Any, y: Any) -> Any:
    if not sign_of(y):
        raise ZeroDivisionError
    return ratio_multiply(x, 1 / y)


def ratio_floor(x: Any) -> Any:
    if isinstance(x, Fraction):
        return Fraction(math.floor(x))
    low, high = (mp.floor(end, prec=0) for end in ends(x))
    return ratio_real(low) if low == high else iv.mpf([low, high])


def ratio_abs(x: Any) -> Any:
    return abs(x)


def ratio_min(x: Any, y: Any) -> Any:
    if isinstance(x, Fraction) and isinstance(y, Fraction):
        return min(x, y)
    one, other = ends(x), ends(y)
    return x if one[1] <= other[0] else y if other[1] <= one[0] else iv.mpf(list(map(min, one, other)))


def ratio_exp(x: Any) -> Any:
    return Fraction(1) if isinstance(x, Fraction) and not x else iv.exp(interval(x))


def ratio_expm1(x: Any) -> Any:
    return ratio_add(ratio_exp(x), Fraction(-1))


def ratio_hit(order: int, mean: Any) -> Any:
    if not sign_of(mean):
        return Fraction(0)
    value = -ratio_expm1(-mean)
    for lower in range(1, order):
        value = 1 - lower * ratio_divide(value, mean)
    return value


def ratio_log(x: Any) -> Any:
    if sign_of(x) <= 0:
        raise TypeError("not real")
    return Fraction(0) if isinstance(x, Fraction) and x == 1 else iv.log(interval(x))


def ratio_whole_power(x: Any, exponent: Any) -> Any:
    if not isinstance(exponent, Fraction):
        raise InDoubt
    x = x if exponent >= 0 else ratio_divide(Fraction(1), x)
    count = abs(int(exponent))
    is_short = (
        isinstance(x, Fraction) and count * math.log2(abs(x.numerator) * x.denominator or 1) < 2 * iv.prec
    )
    return x**count if is_short else interval(x) ** count


def ratio_power(x: Any, y: Any) -> Any:
    """Exact where the root that y asks for is a fraction."""
    if isinstance(y, Fraction) and y.denominator == 1:
        return ratio_whole_power(x, y)
    if isinstance(x, Fraction) and (x == 1 or (x == 0 and sign_of(y) > 0)):
        return x
    if isinstance(x, Fraction) and isinstance(y, Fraction) and x > 0 and y.denominator < 4096:
        root = Fraction(*(int(mp.nint(mp.root(side, y.denominator))) for side in x.as_integer_ratio()))
        if root**y.denominator == x:
            return ratio_whole_power(root, Fraction(y.numerator))
    return ratio_exp(ratio_multiply(y, ratio_log(x)))


def ratio_log_to_base(x: Any, base: Any) -> Any:
    """Exact where it is whole, or a half, a third or the like."""
    rounded = ratio_divide(ratio_log(x), ratio_log(base))
    guess = Fraction(int(mp.nint(60 * ends(rounded)[0])), 60)
    back = ratio_power(base, guess)
    return guess if isinstance(back, Fraction) and isinstance(x, Fraction) and back == x else rounded


def ratio_binomial(top: Any, chosen: Any) -> Any:
    """For a whole number chosen."""
    if not isinstance(chosen, Fraction):
        raise InDoubt
    result = Fraction(chosen >= 0)
    for done in map(Fraction, range(int(chosen))):
        result = ratio_multiply(result, ratio_divide(ratio_add(top, -done), done + 1))
    return result


def ratio_gamma(x: Any) -> Any:
    if isinstance(x, Fraction) and x.denominator == 1 and x < iv.prec:
        if x < 1:
            raise ZeroDivisionError
        return Fraction(math.factorial(int(x) - 1))
    return iv.gamma(interval(x))


def _exact(x: Any) -> Any:
    """The argument at the working precision, with its exact value as `fraction`."""
    x = x.item() if hasattr(x, "item") else x
    if hasattr(x, "denominator"):  # any whole number or fraction, SymPy's too
        fraction = Fraction(int(x.numerator), int(x.denominator))
    elif not isfinite(mp.convert(x)):
        return mp.nan
    else:
        fraction = ratio_real(x) if hasattr(x, "_mpf_") else Fraction(x)
    rounded = value_of(fraction)
    rounded.fraction = fraction
    return rounded


def _apply(in_domain: Any, levels_hold: Any, log_value: Any, plain: bool, *arguments: Any) -> Any:
    wanted = mpmath.mp.prec + GUARD_BITS
    with LOCK:
        mp.prec = wanted
        numbers = [_exact(x) for x in arguments]
        for extra in (0, 256, 1024, 4096, MOST_BITS):
            iv.prec = wanted + extra
            try:
                try:
                    valid = in_domain(*numbers) and (levels_hold is None or levels_hold(*numbers))
                    logarithm = log_value(*numbers) if valid else None
                except (ZeroDivisionError, TypeError):  # a pole, or a number that is not real
                    valid = False
            except InDoubt:
                continue
            if not valid:
                raise ValueError("the arguments are outside the model's domain")
            return mpmath.mpf(exp(logarithm) if plain else logarithm)
    raise ValueError(f"{MOST_BITS} more bits do not settle a floor, a comparison or a difference here")
