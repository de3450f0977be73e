"""Applying SymPy's functions without letting exact arithmetic run away, as 9**9**9 would."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.support import limits
from derive.support.errors import InputError

# What SymPy raises when it stumbles over a pole, or over a value that is not real.
SYMPY_FAILURES = (TypeError, ValueError, ArithmeticError, RecursionError)
NOT_REAL = "a value is not a real number; look for a division by zero or a root"


def digits(expr: sp.Basic) -> float:
    """Decimal digits of the longest number in `expr`."""
    sizes = (max(abs(number.p), number.q).bit_length() - 1 for number in expr.atoms(sp.Rational))
    return max(sizes, default=0) * math.log10(2)


@lru_cache(maxsize=20_000)
def free_symbols(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols, remembered for each part. SymPy goes through the whole tree each time."""
    if isinstance(expr, sp.Sum | sp.Product | sp.Lambda) or not expr.args:
        return frozenset(expr.free_symbols)
    return frozenset().union(*map(free_symbols, expr.args))


def applied(function: Any, args: Sequence[sp.Basic], max_digits: int = limits.NUMBER_DIGITS) -> sp.Basic:
    """`function(*args)`, refused where the exact result would be enormous or has no value."""
    if _is_enormous(function, args, max_digits):
        raise InputError(f"a number would pass the limit of {max_digits:,} digits; use smaller powers")
    try:
        return function(*args)
    except SYMPY_FAILURES:
        if function is sp.Pow and all(arg.is_Rational for arg in args) and args[0] > 0:
            # SymPy 1.14 fails on the root of a long number with two close factors. A prime too large for
            # its trial division moves them apart.
            prime, power = sp.Integer(1_000_003), args[1]
            if power.q * 6 < max_digits:
                return (args[0] * prime**power.q) ** power / prime**power.p
        raise InputError(NOT_REAL) from None


def _is_enormous(function: Any, args: Sequence[sp.Basic], max_digits: int) -> bool:
    is_binomial = isinstance(function, type) and issubclass(function, sp.binomial)
    can_run_away = is_binomial or function in (sp.Pow, sp.exp, sp.factorial, sp.gamma)
    if not (can_run_away and args[-1].is_number and args[-1].is_finite):
        return False
    first, size = args[0], abs(args[-1].evalf(5))
    if function is sp.exp:
        return bool(size > max_digits * math.log(10))
    if function is sp.Pow:
        if first.is_number and not first.is_Rational and first.is_finite and first.evalf(5).is_Float:
            growth = max(digits(first), abs(sp.log(abs(first.evalf(5)) + 1, 10).evalf(5)))
        else:
            growth = digits(first.as_coeff_Mul()[0])
        return bool(size * growth > max_digits)
    top = abs(first.evalf(5)) if first.is_number else 10
    factors = min(size, abs(top - size)) if is_binomial and first.is_number else size
    return bool(factors * sp.log(top + 2, 10).evalf(5) > max_digits)
