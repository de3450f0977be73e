"""Written once for every language, in the subset of Python that backends/translator.py translates.

A language's own file replaces any of these by name. The names imported here are each language's to supply.
"""

from derive.kernels.runtime.for_math import (
    EPSILON,
    INFINITY,
    NAN,
    PI,
    exp,
    expm1,
    fabs,
    floor,
    fmax,
    fmin,
    isfinite,
    levels,
    log,
    log1p,
)


def is_whole(x: float) -> bool:
    return isfinite(x) and x == floor(x)


def modulo(x: float, y: float) -> float:
    return x - y * floor(x / y)


def least_of(x: float, y: float) -> float:
    """Unlike fmin, it does not pass over a NaN."""
    return x if x <= y else y if y < x else x + y


def greatest_of(x: float, y: float) -> float:
    return -least_of(-x, -y)


def times(exponent: float, logarithm: float) -> float:
    """The logarithm of a power, where 0^0 is 1."""
    return 0 if exponent == 0 else exponent * logarithm


def log_add(x: float, y: float) -> float:
    """log(exp(x) + exp(y))."""
    if x == y:
        return x + log(2)
    return x + log1p(exp(y - x)) if x > y else y + log1p(exp(x - y))


def log_gap(x: float, y: float) -> float:
    """log |exp(x) - exp(y)|. A gap that rounding alone could have made counts as none.

    A wider one is NaN until six digits are sure.
    """
    high = x if x > y else y
    low = y if x > y else x
    noise = 64 * EPSILON * (16 + fabs(high))
    gap = NAN if high - low < 1e6 * noise else high + log_complement(low - high)
    return -INFINITY if x == y or high - low < noise else gap


def are_apart(x: float, y: float) -> bool:
    """Whether exp(x) - exp(y) loses at most three digits."""
    return fabs(x - y) > 1e-3


def log_expm1(sign: float, logarithm: float) -> float:
    """log |exp(x) - 1|, from the sign of x and the logarithm of its size."""
    size = exp(logarithm)
    return logarithm if size < EPSILON else log_complement(-size) + (size if sign > 0 else 0)


def sign_of_gap(x: float, y: float) -> float:
    return -1 if x < y else 1


def plus_or_minus(x: float) -> float:
    return -1 if x < 0 else 1


def sign_of_power(sign: float, exponent: float) -> float:
    """NaN for a root of a negative number."""
    flip = 2 * (exponent - 2 * floor(exponent / 2)) - 1
    return sign * (1 if sign > 0 else flip if floor(exponent) == exponent else NAN)


def log_if_plus(sign: float, logarithm: float) -> float:
    """What a term adds to the positive terms of a sum. NaN stays NaN."""
    return logarithm + log(0 if sign < 0 else sign)


def log_signed(sign: float, logarithm: float) -> float:
    """From a number's sign and the logarithm of its size."""
    return logarithm if sign > 0 or logarithm == -INFINITY else NAN


def stirling(z: float) -> float:
    """What Stirling's formula leaves of log Gamma(z), for z >= 16."""
    w = 1 / (z * z)
    return (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w / 1188)))) / z


def barnes(z: float) -> float:
    """The like remainder of log G(z + 1), up to its sign and a multiple of `stirling`."""
    w = 1 / (z * z)
    return w * (1 / 720 - w * (1 / 5040 - w * (1 / 10080 - w / 9504)))


def log1p_rest(r: float) -> float:
    """log(1 + r) - r + r^2/2, without cancellation."""
    z = r / (2 + r)
    w = z * z
    series = r * r * z / 2 + 2 * z * w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w / 11))))
    return series if r < 1 / 8 else log1p(r) - r + r * r / 2


def log_far_run(start: float, length: float, first: float, step: float) -> float:
    """`log_run` for start >= 16, by Euler and Maclaurin, with every difference of large terms taken by hand."""
    end = start + length
    rise = log1p(length / start)
    rest = stirling(end) - stirling(start)
    plain = (start - 1 / 2) * rise + length * (log(end) - 1) + rest
    weighted = length * (length - 1) / 2 * log(end) - start * start / 2 * log1p_rest(length / start)
    return first * plain + step * (weighted + rise / 12 - start * rest + barnes(end) - barnes(start))


def log_any_run(start: float, length: float, first: float, step: float) -> float:
    result = 0.0
    while length > 0 and start < 16:
        result += first * log(start)
        start += 1
        length -= 1
        first += step
    return result + log_far_run(start, length, first, step) if length > 0 else result


def log_run(start: float, length: float, first: float, step: float) -> float:
    """The sum of (first + step i) log(start + i) over i = 0, ..., length - 1, at the same cost for any length."""
    return log_any_run(start, length, first, step)


def log_gamma(x: float) -> float:
    shifted = 1.0
    while x < 16:
        shifted *= x
        x += 1
    return (x - 1 / 2) * log(x) - x + log(2 * PI) / 2 + stirling(x) - log(fabs(shifted))


def log_factorial(x: float) -> float:
    return log_run(1, x, 1, 0) if is_whole(x) and x >= 0 else log_gamma(x + 1)


def log_binomial(n: float, k: float) -> float:
    if is_whole(k) and (k < 0 or (is_whole(n) and k > n)):
        return -INFINITY
    if is_whole(k) and k < n + 1:
        k = fmin(k, n - k) if is_whole(n) else k
        return log_run(n - k + 1, k, 1, 0) - log_factorial(k)
    return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1)


def log_falling_tail(trials: float, least: float, log_bad: float, log_good: float) -> float:
    """The logarithm of a binomial tail that lies beyond the mean, so that its terms fall."""
    odds = exp(log_bad - log_good)
    term = 1.0
    terms = 1.0
    for errors in levels(least, trials - 1):
        term *= odds * (trials - errors) / (errors + 1)
        terms += term
        if term < terms * EPSILON:
            break
    return log_binomial(trials, least) + least * log_bad + (trials - least) * log_good + log(terms)


def log_complement(logarithm: float) -> float:
    """log(1 - exp(logarithm))."""
    return log(-expm1(logarithm)) if logarithm > -1 / 2 else log1p(-exp(logarithm))


def log_tail(trials: float, least: float, chance: float) -> float:
    """The logarithm of the chance of `least` or more bad symbols among `trials`."""
    if least <= 0 or chance == 1:
        return 0
    if least > trials * chance:
        return log_falling_tail(trials, least, log(chance), log1p(-chance))
    return log_complement(log_falling_tail(trials, trials - least + 1, log1p(-chance), log(chance)))


def log_hazard(trials: float, least: float, chance: float) -> float:
    """log(-log(1 - tail)), from whichever side of the binomial law is the small one."""
    if chance == 1:
        return INFINITY
    if least > trials * chance:
        tail = log_tail(trials, least, chance)
        return tail if tail < log(EPSILON) else log(-log_complement(tail))
    return log(-log_falling_tail(trials, trials - least + 1, log1p(-chance), log(chance)))


def log_hit(order: float, log_mean: float) -> float:
    """The logarithm of (z/j) 1F1(1; j + 1; -z), for j = order and z = exp(log_mean)."""
    mean = exp(log_mean)
    if mean > order:  # upwards in j, which shrinks errors for j < z
        value = -expm1(-fmin(mean, -2 * log(EPSILON)))
        for lower in levels(1, order - 1):
            value = 1 - lower * value / mean
        return log(value)
    value = 1.0
    term = 1.0
    divisor = order
    while fabs(term) > EPSILON:
        divisor += 1
        term *= -mean / divisor
        value += term
    return log_mean + log(value / order)


def log_corrected(log_gain: float, log_loss: float) -> float:
    """log(1 + gain - loss), and NaN where that is negative."""
    largest = fmax(log_gain - 600, 0)
    return largest + log1p(exp(log_gain - largest) - exp(log_loss - largest))
