"""The value of a derived expression, at a precision that rises until a ball fixes its digits."""

from collections.abc import Mapping
from functools import partial

import mpmath
import sympy as sp

from derive.chain.symbols import M
from derive.exact.balls import Undecided, Undefined
from derive.numeric.digits import NearTie, bits_for, settled
from derive.support.errors import InputError
from derive.symbolic.decisions import with_enough_precision
from derive.symbolic.evaluator import Evaluator, Foreign

Values = Mapping[sp.Symbol, sp.Expr]


def evaluate(expr: sp.Expr, values: Values, digits: int = 20) -> mpmath.mpf:
    return evaluate_all([expr], values, digits)[0]


def evaluate_all(exprs: list[sp.Expr], values: Values, digits: int = 20) -> list[mpmath.mpf]:
    """Each of `exprs` at exact `values`: right to `digits` digits, and printing correctly rounded."""
    found: dict[int, mpmath.mpf] = {}
    waiting = dict(enumerate(exprs))

    def settle(at: Evaluator) -> None:  # they share their work
        for place, expr in list(waiting.items()):
            try:
                found[place] = settled(at.value(expr), digits)
                del waiting[place]
            except NearTie as tie:
                # No ball leaves a tie that irrational parts cancel to. What the last one holds counts as one.
                found[place] = tie.value
        if waiting:
            raise Undecided

    try:
        with_enough_precision(settle, partial(Evaluator, values), bits_for(digits))
    except Undefined as cause:
        if isinstance(cause, Foreign) and cause.part.func == M:
            raise InputError(
                "the moments of the rebuild time are unknown; name their law with --rebuild-law"
            ) from None
        raise InputError(str(cause)) from None
    except Undecided:
        if len(found) < len(exprs):
            raise InputError(
                "the formula has no value here, or cancels past all precision, so its digits cannot be "
                "guaranteed; simplify the model's expressions"
            ) from None
    return [found[place] for place in range(len(exprs))]
