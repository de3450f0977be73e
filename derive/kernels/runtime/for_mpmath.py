"""mpmath, with guard digits and one rounding at the end. What is not here comes from for_math.py."""

from typing import Any

import mpmath

EPSILON = mpmath.mp.eps  # follows the working precision
INFINITY = mpmath.inf
PI = mpmath.pi
number = mpmath.mpf
log = mpmath.log
log1p = mpmath.log1p
exp = mpmath.exp
expm1 = mpmath.expm1
power = mpmath.power
floor = mpmath.floor
isfinite = mpmath.isfinite
total = mpmath.fsum
product = mpmath.fprod


def levels(first: Any, last: Any) -> list[Any]:
    return [number(level) for level in range(int(first), int(last) + 1)]


def log_gamma(x: Any) -> Any:
    return mpmath.loggamma(x).real


def log_factorial(x: Any) -> Any:
    return log_gamma(x + 1)


def log_binomial(n: Any, k: Any) -> Any:
    return log(abs(mpmath.binomial(n, k)))


def _exact(x: Any) -> Any:
    if hasattr(x, "denominator"):  # any whole number or fraction, NumPy's and SymPy's too
        return number(int(x.numerator)) / int(x.denominator)
    return number(x.item() if hasattr(x, "item") else x)


def _apply(in_domain: Any, levels_hold: Any, log_value: Any, plain: bool, *arguments: Any) -> Any:
    with mpmath.extradps(40):
        numbers = [_exact(x) for x in arguments]
        try:
            valid = in_domain(*numbers) and (levels_hold is None or levels_hold(*numbers))
        except (ZeroDivisionError, TypeError):  # a comparison with a complex number
            valid = False
        if not valid:
            raise ValueError("the arguments are outside the model's domain")
        result = exp(log_value(*numbers)) if plain else number(log_value(*numbers))
    return +result
