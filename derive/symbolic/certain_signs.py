"""While `derive` works, SymPy gets the signs, comparisons and floors of irrational numbers from balls, or gets none.

It would decide them in floats wherever an expression is rebuilt, and takes log(1 + 1e-20) for 0. No subclass
reaches those places, so private functions of SymPy are replaced. Each one here is given SymPy's own first.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core import relational
from sympy.core.evalf import PrecisionExhausted
from sympy.functions.elementary import integers
from sympy.functions.elementary.miscellaneous import MinMaxBase

from derive.exact import balls
from derive.exact.balls import Number, Undecided, precision
from derive.support.errors import InputError
from derive.support.guest import replace_in_turns
from derive.symbolic.decisions import decided
from derive.symbolic.evaluator import Evaluator, Scope

_BITS = (128, 512, 2048)  # no more, as many numbers are 0 in disguise
_MOST_TERMS = 30_000

_Own = Callable[..., Any]


class _Foreign(Exception):
    """It holds what no user can type and the evaluator does not know, such as an integral or an infinity."""


class _OfNumbers(Evaluator):
    def other(self, expr: sp.Expr, scope: Scope) -> Number:
        raise _Foreign


@lru_cache(maxsize=4096)
def _sign(number: sp.Expr) -> int | None:
    for bits in _BITS:
        with suppress(Undecided), precision(bits):
            return balls.sign(_OfNumbers({}, _MOST_TERMS).value(number))
    return None


def _has_sign(own: _Own, number: sp.Expr, positive: bool) -> bool | None:
    try:
        sign = _sign(number) if number.is_number else None
    except _Foreign:
        return own(number, positive)
    return None if sign is None else sign == (1 if positive else -1)


def _is_comparable(own: _Own, number: sp.Expr) -> bool:
    """A minimum refuses a number that is not. SymPy says so of one that cancels past its floats."""
    with suppress(_Foreign, Undecided), precision(_BITS[-1]):
        if number.is_number and not number.is_Number:
            _OfNumbers({}, _MOST_TERMS).value(number)
            return True
    return own(number)


def _difference(own: _Own, left: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    """Only its sign is used."""
    if not (left.is_number and right.is_number):
        return None
    with suppress(_Foreign):
        if not (gap := left - right).is_Number:
            return None if (sign := _sign(gap)) is None else sp.Integer(sign)
    return own(left, right)


def _integer_part(own: _Own, number: sp.Expr, direction: int, *more: Any, **named: Any) -> tuple[Any, int]:
    try:
        _sign(number)
    except _Foreign:
        return own(number, direction, *more, **named)
    rounding = sp.floor if direction < 0 else sp.ceiling
    with suppress(InputError):
        if (whole := rounding(number) if number.is_Number else decided(rounding, [number])) is not None:
            return whole, 0
    raise PrecisionExhausted


@lru_cache(maxsize=4096, typed=True)
def _is_connected(own: _Own, *args: Any) -> Any:
    """Only remembered: SymPy compares a minimum's branches at each rebuilding, a third of a proof with a cap."""
    return own(*args)


replace_in_turns(sp.Expr, "_eval_is_extended_positive_negative", _has_sign)
replace_in_turns(sp.Expr, "_eval_is_comparable", _is_comparable)
replace_in_turns(relational, "_n2", _difference)
replace_in_turns(integers, "get_integer_part", _integer_part)
replace_in_turns(MinMaxBase, "_is_connected", _is_connected)
