"""Building expressions and conditions so that SymPy decides nothing by floats or by its unsound facts."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from derive.support import limits
from derive.support.errors import InputError
from derive.symbolic.decisions import decided
from derive.symbolic.facts import facts_of, has_no_value, is_misjudged
from derive.symbolic.mended import Sum
from derive.symbolic.piecewise import Abs, Mod, adopted, floor
from derive.symbolic.sizes import NOT_REAL, SYMPY_FAILURES, applied, digits, free_symbols

__all__ = ["SYMPY_FAILURES", "digits", "free_symbols"]  # beside what is defined here

# What of left - right makes a comparison true, and what makes it false.
_DECIDING_FACTS = {
    ">": ("is_positive", "is_nonpositive"),
    ">=": ("is_nonnegative", "is_negative"),
    "<": ("is_negative", "is_nonnegative"),
    "<=": ("is_nonpositive", "is_positive"),
    "==": ("is_zero", "is_nonzero"),
    "!=": ("is_nonzero", "is_zero"),
}


def build(function: Any, *args: sp.Basic, max_digits: int = limits.NUMBER_DIGITS) -> sp.Basic:
    """`function(*args)`, simplified only where that is certain, and refused where it would be enormous."""
    if (certain := decided(function, args)) is not None:
        return certain
    if function is sp.sqrt:
        return _power(args[0], sp.S.Half, max_digits)
    if function is sp.Pow:
        return _power(args[0], args[1], max_digits)
    if isinstance(function, type) and issubclass(function, sp.Rel):
        return _relation(function, *args)
    if function in (Mod, sp.Mod) and not _is_plain_remainder(*args):
        return args[0] - args[1] * build(floor, args[0] / args[1])
    if function is sp.Sum and (total := Sum(*args)).is_number:  # which SymPy will want in floats
        return total
    if function is sp.log and args[0].is_number and is_misjudged(args[0]):
        return function(*args, evaluate=False)
    return applied(function, args, max_digits)


def _power(base: sp.Expr, exponent: sp.Expr, max_digits: int) -> sp.Expr:
    """The power, built with care: SymPy takes the root of a product apart by the signs that it believes in."""
    if not (base.is_Mul or base.is_Pow) or facts_of(exponent).is_integer:
        return applied(sp.Pow, (base, exponent), max_digits)
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(base)]
    is_its_own_size = exponent.is_Rational or facts_of(base).is_nonnegative  # wherever the power is real
    if is_its_own_size and any(is_misjudged(factor) for factor, _ in factors):
        sizes = (applied(sp.Pow, (Abs(factor), times * exponent), max_digits) for factor, times in factors)
        return sp.Mul(*sizes)
    power = applied(sp.Pow, (base, exponent), max_digits)
    return adopted(power) if power.has(sp.Abs) else power


def _relation(kind: Any, left: sp.Expr, right: sp.Expr) -> sp.Basic:
    sides = (left, right)
    if all(map(_is_linear, sides)) or any(side.has(sp.oo, -sp.oo, sp.zoo, sp.nan) for side in sides):
        return applied(kind, sides)
    is_ordering = kind not in (sp.Eq, sp.Ne)
    if is_ordering and any(map(has_no_value, sides)):
        raise InputError(NOT_REAL)
    if not is_ordering or all(facts_of(side).is_real for side in sides):
        gap, (holds, fails) = facts_of(left - right), _DECIDING_FACTS[kind.rel_op]
        if getattr(gap, holds) or getattr(gap, fails):
            return sp.true if getattr(gap, holds) else sp.false
    return kind(left, right, evaluate=False)


def _is_linear(expr: sp.Expr) -> bool:
    """Whether it is linear in its symbols. SymPy compares such expressions soundly."""
    terms = (term.as_coeff_Mul(rational=True)[1] for term in sp.Add.make_args(expr))
    return all(term.is_Symbol or term.is_Rational for term in terms)


def _is_plain_remainder(dividend: sp.Expr, divisor: sp.Expr) -> bool:
    """Whether it is one of whole numbers, which kernels and the prover know. Others are written with a floor."""
    is_whole = all(facts_of(side).is_integer and not side.has(sp.Function) for side in (dividend, divisor))
    return bool(divisor == 0 or (is_whole and facts_of(divisor).is_positive))


def compared(left: sp.Expr | int, sign: str, right: sp.Expr | int) -> sp.Basic:
    """The condition, for sides that a user may have written. SymPy's `>=` finds 1/(n*l) >= 1 true."""
    return build(sp.Rel.ValidRelationOperator[sign], sp.S(left), sp.S(right))


def wholeness(value: sp.Expr) -> sp.Basic:
    return compared(floor(value), "==", value)


def replaced(expr: sp.Basic, rule: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """`xreplace`, for what may be a condition."""
    if isinstance(expr, BooleanFunction):
        return expr.func(*(replaced(part, rule) for part in expr.args))
    if isinstance(expr, sp.Rel) and expr.has(*rule):
        return build(expr.func, *(side.xreplace(rule) for side in expr.args))
    return expr.xreplace(rule)


def substitute(
    expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic], max_digits: int = limits.NUMBER_DIGITS
) -> sp.Basic:
    """Simultaneous substitution, through `build`. A bound index is not replaced, and captures no value."""
    if expr in values:
        return values[expr]
    if isinstance(expr, sp.Sum | sp.Product | sp.Lambda):
        free, bound = expr.free_symbols, set(expr.variables)
        values = {old: value for old, value in values.items() if old in free or not old.is_Symbol}
        if clashing := bound & sp.Tuple(*values, *values.values()).free_symbols:
            expr = _with_new_indices(expr, clashing)
    args = [substitute(arg, values, max_digits) for arg in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return build(expr.func, *args, max_digits=max_digits)


def _with_new_indices(expr: Any, indices: set[sp.Symbol]) -> sp.Basic:
    new = {index: sp.Dummy(index.name, **index.assumptions0) for index in indices}
    if isinstance(expr, sp.Lambda):
        return expr.xreplace(new)
    *inner, (index, first, last) = expr.limits  # the outermost range's ends are outside every index
    return expr.func(*sp.Tuple(expr.function, *inner).xreplace(new), (new.get(index, index), first, last))
