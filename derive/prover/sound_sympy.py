"""Sound rules in the place of some of SymPy's private ones, for the prover's own process and no other.

The rules of proof ask SymPy about signs and wholeness at every step. Its own rules take 1/(n*l) to be at least 1,
2^n/6 to be whole, and log(1 + 1e-20) to be 0. Each replacement here is given SymPy's own function first.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, partialmethod
from typing import Any

import sympy as sp
from sympy.core import exprtools, relational
from sympy.core.cache import clear_cache
from sympy.core.evalf import PrecisionExhausted
from sympy.functions.elementary import integers

from derive.support.errors import InputError
from derive.symbolic.decisions import Foreign, decided, sign_of

_Own = Callable[..., Any]
_Rule = Callable[..., object]  # of the arguments: whether the fact certainly holds

_OF_NUMBER_THEORY = {"integer", "even", "odd", "rational", "irrational", "algebraic", "prime", "composite"}


def _is_whole_product(*factors: sp.Expr) -> bool:
    first, *rest = factors
    is_half_of_even = first.is_Rational and first.q == 2 and any(x.is_even for x in rest)
    return bool(first.is_integer or is_half_of_even) and all(x.is_integer for x in rest)


_OF_PRODUCTS: dict[str, _Rule] = {
    "integer": _is_whole_product,
    "even": lambda *factors: all(x.is_integer for x in factors) and any(x.is_even for x in factors),
    "odd": lambda *factors: all(x.is_odd for x in factors),
    "rational": lambda *factors: all(x.is_rational for x in factors),
}
_OF_POWERS: dict[str, _Rule] = {
    "integer": lambda base, times: (
        base.is_integer and times.is_integer and (times.is_nonnegative or base == -1)
    ),
    "even": lambda base, times: base.is_even and times.is_integer and times.is_positive,
    "odd": lambda base, times: base.is_odd and times.is_integer and (times.is_nonnegative or base == -1),
    "rational": lambda base, times: base.is_rational and times.is_integer,
}


def _by_rule(rule: _Rule | None, own: Callable[[sp.Expr], bool | None], expr: sp.Expr) -> bool | None:
    if all(x.is_Atom and x.is_number for x in expr.args):  # as in the root of 2
        return own(expr)
    return True if rule and rule(*expr.args) else None


def _bound_nearest_zero(own: Callable[[sp.Expr], Any], expr: sp.Expr) -> sp.Expr | None:
    """With several symbols, SymPy takes the value at their least for the least value."""
    is_plain = len(expr.free_symbols) < 2 or (not expr.is_Add and expr.as_numer_denom()[1].is_number)
    return own(expr) if is_plain else None


def _has_sign(number: sp.Expr, positive: bool, own: _Own) -> bool | None:
    try:
        sign = sign_of(number) if number.is_number else None
    except Foreign:
        return own(number, positive)
    return None if sign is None else sign == (1 if positive else -1)


def _difference(own: _Own, left: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    """Only its sign is used."""
    if not (left.is_number and right.is_number):
        return None
    with suppress(Foreign):
        if not (gap := left - right).is_Number:
            return None if (sign := sign_of(gap)) is None else sp.Integer(sign)
    return own(left, right)


def _integer_part(own: _Own, number: sp.Expr, direction: int, *more: Any, **named: Any) -> tuple[Any, int]:
    try:
        sign_of(number)
    except Foreign:
        return own(number, direction, *more, **named)
    rounding = sp.floor if direction < 0 else sp.ceiling
    with suppress(InputError):
        if (whole := rounding(number) if number.is_Number else decided(rounding, [number])) is not None:
            return whole, 0
    raise PrecisionExhausted


@cache
def install() -> None:
    """Once, and for the rest of this process's life."""
    for kind, rules, more in ((sp.Mul, _OF_PRODUCTS, ()), (sp.Pow, _OF_POWERS, ("imaginary",))):
        handlers = kind._prop_handler
        for fact in handlers.keys() & _OF_NUMBER_THEORY.union(more):
            handlers[fact] = partial(_by_rule, rules.get(fact), handlers[fact])
    handlers = sp.gamma._prop_handler
    handlers["positive"] = partial(_by_rule, lambda argument: argument.is_positive, handlers["positive"])
    in_floats = sp.Expr._eval_is_extended_positive_negative
    sp.Expr._eval_is_extended_positive_negative = partialmethod(_has_sign, own=in_floats)
    exprtools._monotonic_sign = partial(_bound_nearest_zero, exprtools._monotonic_sign)
    relational._n2 = partial(_difference, relational._n2)
    integers.get_integer_part = partial(_integer_part, integers.get_integer_part)
    clear_cache()
