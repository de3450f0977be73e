"""Arithmetic that knows how right it is, for floors, comparisons and differences that can cancel.

A Ratio is a double with a bound on its error. For as long as whole numbers below 2^53 can hold it, it is an
exact fraction too; after that its `above` and `below` are NaN. Every function named ratio... returns one.
Like shared.py, this is written once for every language, and each loop is safe for the lanes of an array.
"""

from collections.abc import Iterable
from functools import reduce

from derive.kernels.runtime.for_math import (
    EPSILON,
    NAN,
    PI,
    Ratio,
    exp,
    expm1,
    fabs,
    floor,
    fmin,
    fmod,
    isfinite,
    log,
    log1p,
    power,
)
from derive.kernels.runtime.shared import log_gamma, log_hit, modulo


def some(test: bool) -> bool:
    return test


def always(test: bool) -> bool:
    return test


def are_whole(x: Ratio, y: Ratio, result: float) -> bool:
    """Whether plain arithmetic is exact in every lane. It is several times quicker."""
    return always(x.below == 1 and y.below == 1 and fabs(result) < 9007199254740992)


def common_factor(x: float, y: float) -> float:
    while some(y > 1):
        rest = fmod(x, y) if y > 1 else y
        x = y if y > 1 else x
        y = rest
    return x if x > 0 and y == 0 else 1


def ratio_if(test: bool, x: Ratio, y: Ratio) -> Ratio:
    return Ratio(
        x.value if test else y.value,
        x.error if test else y.error,
        x.above if test else y.above,
        x.below if test else y.below,
    )


def ratio_near(value: float, error: float) -> Ratio:
    """A result that has just been rounded."""
    error = error + 8 * EPSILON * fabs(value)
    return Ratio(value, error, 0 if error == 0 else NAN, 1 if error == 0 else NAN)


def ratio_or(above: float, below: float, size: float, otherwise: Ratio) -> Ratio:
    """above/below, unless a whole number as large as `size` may have been rounded on the way."""
    exact = size < 9007199254740992 and below < 9007199254740992
    factor = common_factor(fabs(above) if exact else 1, below if exact else 1)
    error = 0 if below == factor else 4 * EPSILON * fabs(above / below)
    return ratio_if(exact, Ratio(above / below, error, above / factor, below / factor), otherwise)


def ratio_of(above: float, below: float) -> Ratio:
    return ratio_or(above, below, fabs(above), ratio_near(above / below, 0))


def ratio_whole(x: float) -> Ratio:
    return Ratio(x, 0 * x, x, 1 + 0 * x)


def ratio_real(x: float) -> Ratio:
    """A double that is the rounding of a short fraction, as 0.7 is of 7/10, stands for that fraction."""
    above = floor(fabs(x))
    below = 1.0
    above_before = 1.0
    below_before = 0.0
    rest = fabs(x) - above
    going = rest > 1e-14
    while some(going):  # the continued fraction
        turned = 1 / rest if going else 0
        above_next = floor(turned) * above + above_before
        below_next = floor(turned) * below + below_before
        above_before = above
        below_before = below
        going = going and above_next * below_next < 1e13
        above = above_next if going else above
        below = below_next if going else below
        rest = turned - floor(turned)
        going = going and rest > 1e-14 and above / below != fabs(x)
    fraction = Ratio(x, 0 if below == 1 else 4 * EPSILON * fabs(x), above if x > 0 else -above, below)
    return ratio_if(above / below == fabs(x) and isfinite(x), fraction, Ratio(x, 0 * x, NAN, NAN))


def value_of(x: Ratio) -> float:
    """NaN unless ten digits are sure."""
    return x.value if x.error <= 1e-10 * fabs(x.value) and isfinite(x.value) else NAN


def sign_of(x: Ratio) -> float:
    """A number with the sign of x, or NaN if that is in doubt."""
    return x.value if x.error < fabs(x.value) or x.error == 0 else NAN


def is_clear(gap: float, size: float) -> bool:
    """Whether a sum of rounded terms, whose sizes add up to `size`, has the right sign beyond doubt."""
    return fabs(gap) > 1e-6 * size and size > 1e-200


def ratio_better(x: Ratio, y: Ratio) -> Ratio:
    """The surer of two ways to one number."""
    return ratio_if(y.error < x.error and x.below != floor(x.below), y, x)


def ratio_negated(x: Ratio) -> Ratio:
    return Ratio(-x.value, x.error, -x.above, x.below)


def ratio_add(x: Ratio, y: Ratio) -> Ratio:
    if are_whole(x, y, fabs(x.value) + fabs(y.value)):
        return ratio_whole(x.value + y.value)
    factor = common_factor(x.below, y.below)
    left = x.above * (y.below / factor)
    right = y.above * (x.below / factor)
    rounded = ratio_near(x.value + y.value, x.error + y.error)
    return ratio_or(left + right, x.below / factor * y.below, fabs(left) + fabs(right), rounded)


def ratio_subtract(x: Ratio, y: Ratio) -> Ratio:
    return ratio_add(x, ratio_negated(y))


def ratio_multiply(x: Ratio, y: Ratio) -> Ratio:
    if are_whole(x, y, x.value * y.value):
        return ratio_whole(x.value * y.value)
    one = common_factor(fabs(x.above), y.below)
    other = common_factor(fabs(y.above), x.below)
    above = x.above / one * (y.above / other)
    underflow = 0 if (x.value == 0 and x.error == 0) or (y.value == 0 and y.error == 0) else 1e-323
    error = fabs(x.value) * y.error + fabs(y.value) * x.error + x.error * y.error + underflow
    return ratio_or(
        above, x.below / other * (y.below / one), fabs(above), ratio_near(x.value * y.value, error)
    )


def ratio_divide(x: Ratio, y: Ratio) -> Ratio:
    size = fabs(y.value) if fabs(y.value) > y.error else NAN
    sign = y.value / size
    inverse = ratio_near(sign / size, y.error / size / (size - y.error))
    return ratio_multiply(x, Ratio(inverse.value, inverse.error, sign * y.below, sign * y.above))


def ratio_total(terms: Iterable[Ratio]) -> Ratio:
    return reduce(ratio_add, terms, ratio_whole(0))


def ratio_product(factors: Iterable[Ratio]) -> Ratio:
    return reduce(ratio_multiply, factors, ratio_whole(1))


def ratio_floor(x: Ratio) -> Ratio:
    sure = x.below > 0 or floor(x.value - 2 * x.error) == floor(x.value + 2 * x.error)
    return ratio_if(sure, ratio_whole(floor(x.value)), ratio_near(floor(x.value), x.error + 1))


def ratio_ceil(x: Ratio) -> Ratio:
    return ratio_negated(ratio_floor(ratio_negated(x)))


def ratio_modulo(x: Ratio, y: Ratio) -> Ratio:
    return ratio_subtract(x, ratio_multiply(y, ratio_floor(ratio_divide(x, y))))


def ratio_abs(x: Ratio) -> Ratio:
    return Ratio(fabs(x.value), x.error, fabs(x.above), x.below)


def ratio_min(x: Ratio, y: Ratio) -> Ratio:
    gap = sign_of(ratio_subtract(x, y))
    either = ratio_near(fmin(x.value, y.value), x.error + y.error)
    return ratio_if(gap <= 0, x, ratio_if(gap > 0, y, either))


def ratio_max(x: Ratio, y: Ratio) -> Ratio:
    return ratio_negated(ratio_min(ratio_negated(x), ratio_negated(y)))


def exp_error(x: Ratio) -> float:
    return exp(x.value + x.error) * x.error + (1e-323 if x.value < -700 else 0)


def ratio_exp(x: Ratio) -> Ratio:
    return ratio_if(x.above == 0, ratio_whole(1), ratio_near(exp(x.value), exp_error(x)))


def ratio_expm1(x: Ratio) -> Ratio:
    return ratio_near(expm1(x.value) if x.value < 700 else exp(x.value), exp_error(x))


def ratio_log(x: Ratio) -> Ratio:
    return ratio_near(log(x.value), x.error / (x.value - x.error) if x.value > x.error else NAN)


def ratio_log1p(x: Ratio) -> Ratio:
    least = 1 + x.value - x.error
    return ratio_near(log1p(x.value), x.error / least if least > 0 else NAN)


def ratio_hit(order: float, mean: Ratio) -> Ratio:
    """It is concave and starts at 0, so it magnifies no relative error."""
    logarithm = log(mean.value if mean.value > 2 * mean.error else NAN)
    value = exp(log_hit(order, logarithm))
    error = value * (2 * mean.error / mean.value + 8 * EPSILON * (fabs(logarithm) + 8 * order))
    return ratio_if(mean.above == 0, mean, ratio_near(value, error + 1e-323))


def ratio_whole_power(x: Ratio, exponent: Ratio) -> Ratio:
    result = ratio_whole(1 if exponent.below == 1 else NAN)
    left = fabs(exponent.value) if exponent.below == 1 else 0
    if some(exponent.value < 0):
        x = ratio_if(exponent.value < 0, ratio_divide(ratio_whole(1), x), x)
    while some(left > 0):
        half = floor(left / 2)
        if some(left > 2 * half):
            result = ratio_if(left > 2 * half, ratio_multiply(result, x), result)
        left = half
        if some(left > 0):
            x = ratio_multiply(x, x)
    return result


def ratio_power(x: Ratio, y: Ratio) -> Ratio:
    """Exact where the root that y asks for is a fraction."""
    above = floor(power(x.above, 1 / y.below) + 1 / 2)
    root = ratio_if(y.below == 1, x, ratio_of(above, floor(power(x.below, 1 / y.below) + 1 / 2)))
    exact = y.below == 1 or ratio_subtract(ratio_whole_power(root, ratio_whole(y.below)), x).above == 0
    rounded = ratio_if(x.above == 0 and sign_of(y) > 0, x, ratio_exp(ratio_multiply(y, ratio_log(x))))
    return ratio_if(exact, ratio_whole_power(root, ratio_whole(y.above)), rounded)


def ratio_log_to_base(x: Ratio, base: Ratio) -> Ratio:
    """Exact where it is whole, or a half, a third or the like."""
    rounded = ratio_divide(ratio_log(x), ratio_log(base))
    guess = ratio_of(floor(60 * rounded.value + 1 / 2), 60)
    return ratio_if(ratio_subtract(ratio_power(base, guess), x).above == 0, guess, rounded)


def ratio_binomial(top: Ratio, chosen: Ratio) -> Ratio:
    """For a whole number chosen."""
    count = chosen.value if chosen.below == 1 else NAN
    count = fmin(count, top.value - count) if top.below == 1 and top.value >= 0 else count
    whole = 0 if count < 0 else 1 + 0 * count
    quick = top.below == 1 and fabs(top.value) + count < 9007199254740992
    rounded = 0.0  # steps
    done = 0.0
    while some(quick and done < count and isfinite(whole)):  # a whole top needs no fractions
        grown = whole * (top.value - done)
        rounded = rounded + (1 if done < count and (rounded > 0 or fabs(grown) >= 9007199254740992) else 0)
        whole = grown / (done + 1) if done < count else whole
        done = done + 1
    quick = count < 0 or (quick and (rounded == 0 or fabs(whole) >= 9007199254740992))
    if always(quick and rounded == 0):
        return ratio_whole(whole)
    result = ratio_if(
        rounded == 0, ratio_whole(whole), ratio_near(whole, 5 * EPSILON * rounded * fabs(whole))
    )
    result = ratio_if(quick, result, ratio_whole(1 + 0 * count))
    count = 0 if quick else count
    done = 0.0
    while some(done < count and isfinite(result.value)):
        factor = ratio_divide(ratio_subtract(top, ratio_whole(done)), ratio_whole(done + 1))
        result = ratio_if(done < count, ratio_multiply(result, factor), result)
        done = done + 1
    return result


def ratio_gamma(x: Ratio) -> Ratio:
    exact = x.below == 1 and x.value > 0 and x.value < 20
    whole = 1.0
    done = 1.0
    while some(exact and done < x.value):
        whole = whole * (done if done < x.value else 1)
        done = done + 1
    pole = x.value if x.value > 0 else fabs(x.value - floor(x.value + 1 / 2))  # how far the nearest is
    pole = pole if pole > 2 * x.error else NAN
    logarithm = log_gamma(x.value + 0 * pole)
    slope = 2 / pole + log(fabs(x.value) + 1) + PI
    size = ratio_exp(ratio_near(logarithm, x.error * slope + 16 * EPSILON * (fabs(logarithm) + 60)))
    rounded = ratio_if(x.value < 0 and modulo(floor(x.value), 2) == 1, ratio_negated(size), size)
    return ratio_if(exact, ratio_whole(whole), rounded)
