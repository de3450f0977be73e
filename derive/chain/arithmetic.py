"""Building expressions without letting exact arithmetic run away, as 9**9**9 would."""

import math
from collections.abc import Mapping
from typing import Any

import sympy as sp

from derive import limits
from derive.errors import InputError

_FACTORIAL_LIKE = (sp.factorial, sp.gamma, sp.binomial)


def digits(expr: sp.Basic) -> float:
    """Decimal digits of the longest number in `expr`."""
    sizes = (max(abs(x.p), x.q).bit_length() - 1 for x in expr.atoms(sp.Rational))
    return max(sizes, default=0) * math.log10(2)


def build(function: Any, *args: sp.Basic, max_digits: int = limits.NUMBER_DIGITS) -> sp.Basic:
    """`function(*args)`, refused where the exact result would be enormous."""
    too_large = InputError(f"a number would pass the limit of {max_digits:,} digits; use smaller powers")
    if function is sp.Pow and args[1].is_number and args[1].is_finite:
        base, size = args[0], abs(args[1].evalf(5))
        if base.is_number and not base.is_Rational and base.is_finite:
            growth = max(digits(base), abs(sp.log(abs(base.evalf(5)) + 1, 10).evalf(5)))
        else:
            growth = digits(base.as_coeff_Mul()[0])
        if size * growth > max_digits:
            raise too_large
    elif function is sp.exp and args[0].is_number and args[0].is_finite:
        if abs(args[0].evalf(5)) > max_digits * math.log(10):
            raise too_large
    elif function in _FACTORIAL_LIKE and args[-1].is_number and args[-1].is_finite:
        factors, top = (abs(x.evalf(5)) if x.is_number else 10 for x in (args[-1], args[0]))
        if function is sp.binomial and args[0].is_number:
            factors = min(factors, abs(top - factors))
        if factors * sp.log(top + 2, 10).evalf(5) > max_digits:
            raise too_large
    try:
        return function(*args)
    except (TypeError, ValueError, ZeroDivisionError):  # min, max and comparisons refuse non-real values
        raise InputError("a value is not a real number; look for a division by zero or a root") from None


def substitute(
    expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic], max_digits: int = limits.NUMBER_DIGITS
) -> sp.Basic:
    """Simultaneous substitution, through `build`. No value may hold one of `expr`'s bound indices."""
    if expr in values:
        return values[expr]
    args = [substitute(arg, values, max_digits) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return build(expr.func, *args, max_digits=max_digits)
