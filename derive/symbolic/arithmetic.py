"""Building expressions without letting exact arithmetic run away, as 9**9**9 would."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.support import limits
from derive.support.errors import InputError
from derive.symbolic.mended import Sum, binomial

# What SymPy raises when it stumbles over a pole, or over a value that is not real.
SYMPY_FAILURES = (TypeError, ValueError, ArithmeticError, RecursionError)
_FACTORIAL_LIKE = (sp.factorial, sp.gamma, binomial)


def digits(expr: sp.Basic) -> float:
    """Decimal digits of the longest number in `expr`."""
    sizes = (max(abs(x.p), x.q).bit_length() - 1 for x in expr.atoms(sp.Rational))
    return max(sizes, default=0) * math.log10(2)


@lru_cache(maxsize=20_000)
def free_symbols(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """Kept, for large expressions whose parts recur. SymPy goes through the whole tree each time."""
    if isinstance(expr, sp.Sum | sp.Product | sp.Lambda) or not expr.args:
        return frozenset(expr.free_symbols)
    return frozenset().union(*map(free_symbols, expr.args))


def build(function: Any, *args: sp.Basic, max_digits: int = limits.NUMBER_DIGITS) -> sp.Basic:
    """`function(*args)`, refused where the exact result would be enormous."""
    from derive.symbolic.decisions import decided  # the evaluator builds on this module

    if (certain := decided(function, args)) is not None:
        return certain
    if function is sp.Sum and (total := Sum(*args)).is_number:  # which SymPy will want in floats
        return total
    too_large = InputError(f"a number would pass the limit of {max_digits:,} digits; use smaller powers")
    if function is sp.Pow and args[1].is_number and args[1].is_finite:
        base, size = args[0], abs(args[1].evalf(5))
        if base.is_number and not base.is_Rational and base.is_finite and base.evalf(5).is_Float:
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
        if function is binomial and args[0].is_number:
            factors = min(factors, abs(top - factors))
        if factors * sp.log(top + 2, 10).evalf(5) > max_digits:
            raise too_large
    try:
        if function is not sp.Mod or _is_plain_remainder(*args):
            return function(*args)
        quotient = args[0] / args[1]
    except SYMPY_FAILURES:
        if function is sp.Pow and all(x.is_Rational for x in args) and args[0] > 0:
            # SymPy 1.14 fails on the root of a long number with two close factors. A prime too large for
            # its trial division moves them apart.
            prime, power = sp.Integer(1_000_003), args[1]
            if power.q * 6 < max_digits:
                return (args[0] * prime**power.q) ** power / prime**power.p
        raise InputError("a value is not a real number; look for a division by zero or a root") from None
    return args[0] - args[1] * build(sp.floor, quotient)


def _is_plain_remainder(dividend: sp.Expr, divisor: sp.Expr) -> bool:
    """SymPy simplifies others wrongly: (2*(n % 3)) % 5 to (2*(n % 3)^2) % 5, and 10*d % (-3*d/2) to d."""
    is_whole = all(x.is_integer and not x.has(sp.Function) for x in (dividend, divisor))
    return bool(divisor.is_zero or (is_whole and divisor.is_positive))


def wholeness(value: sp.Expr) -> sp.Basic:
    return sp.Eq(sp.floor(value), value)


def substitute(
    expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic], max_digits: int = limits.NUMBER_DIGITS
) -> sp.Basic:
    """Simultaneous substitution, through `build`. A bound index is not replaced, and captures no value."""
    if expr in values:
        return values[expr]
    if isinstance(expr, sp.Sum | sp.Product | sp.Lambda):
        free, bound = expr.free_symbols, set(expr.variables)
        values = {x: value for x, value in values.items() if x in free or not x.is_Symbol}
        if clashing := bound & sp.Tuple(*values, *values.values()).free_symbols:
            expr = _with_new_indices(expr, clashing)
    args = [substitute(arg, values, max_digits) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return build(expr.func, *args, max_digits=max_digits)


def _with_new_indices(expr: Any, indices: set[sp.Symbol]) -> sp.Basic:
    new = {x: sp.Dummy(x.name, **x.assumptions0) for x in indices}
    if isinstance(expr, sp.Lambda):
        return expr.xreplace(new)
    *inner, (index, first, last) = expr.limits  # the outermost range's ends are outside every index
    return expr.func(*sp.Tuple(expr.function, *inner).xreplace(new), (new.get(index, index), first, last))
