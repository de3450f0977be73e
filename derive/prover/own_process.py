"""What `check` calls in its own process. Only there may SymPy be changed.

SymPy decides signs, comparisons and floors of irrational numbers in floats, wherever a rule rebuilds an
expression. Here it gets those answers from balls instead, or gets none.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from sympy.core import relational
from sympy.core.evalf import PrecisionExhausted
from sympy.functions.elementary import integers
from sympy.functions.elementary.miscellaneous import MinMaxBase

from derive.prover import verdicts
from derive.prover.outcome import Outcome
from derive.support.errors import InputError
from derive.symbolic.decisions import decided, sign_of_number


def outcomes(*request: Any) -> Iterator[Outcome]:
    _mend_sympy()
    return verdicts.outcomes(*request)


@cache
def _mend_sympy() -> None:
    _replace(sp.Expr, "_eval_is_extended_positive_negative", lambda _: _has_sign)
    _replace(relational, "_n2", _comparing)
    _replace(integers, "get_integer_part", lambda _: _integer_part)
    # It compares the branches of a minimum whenever it rebuilds one, which is a third of a proof with a cap.
    remembering: Any = lru_cache(maxsize=4096, typed=True)
    _replace(MinMaxBase, "_is_connected", lambda own: classmethod(remembering(own.__func__)))


def _replace(owner: Any, name: str, replacement: Callable[[Any], Any]) -> None:
    """It fails on a SymPy that has moved the name, which must not pass for mended."""
    setattr(owner, name, replacement(getattr(owner, name)))


def _has_sign(number: sp.Expr, positive: bool) -> bool | None:
    sign = sign_of_number(number) if number.is_number else None
    return None if sign is None else sign == (1 if positive else -1)


def _comparing(own: Callable[[sp.Expr, sp.Expr], sp.Expr | None]) -> Any:
    def difference(left: sp.Expr, right: sp.Expr) -> sp.Expr | None:
        if not (left.is_number and right.is_number):
            return None
        if (gap := left - right).is_Number:
            return own(left, right)
        return None if (sign := sign_of_number(gap)) is None else sp.Integer(sign)

    return difference


def _integer_part(number: sp.Expr, direction: int, *_: Any, **__: Any) -> tuple[sp.Basic, int]:
    rounding = sp.floor if direction < 0 else sp.ceiling
    with suppress(InputError):
        if (whole := rounding(number) if number.is_Number else decided(rounding, [number])) is not None:
            return whole, 0
    raise PrecisionExhausted
