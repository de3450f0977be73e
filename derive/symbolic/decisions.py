"""Deciding with certainty, by raising the precision.

SymPy decides floors, minima and comparisons of irrational numbers in floats, and takes log(1 + 1e-90) for 0.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

import sympy as sp
from flint import arb

from derive.exact.balls import Undecided, Undefined, is_whole, precision, sign, whole
from derive.support.errors import InputError
from derive.symbolic.evaluator import Evaluator, Foreign

_GUARD_BITS = (128, 512, 2048, 8192, 32768)  # a product over 1e5 levels uses up about forty
_MOST_WORK = 10**9  # terms x guard bits
_BITS_OF_A_SIGN = (128, 512, 2048)  # no more, as many numbers are 0 in disguise
_MOST_TERMS_OF_A_SIGN = 30_000

_T = TypeVar("_T")


def with_enough_precision(
    task: Callable[[Evaluator], _T], fresh: Callable[[], Evaluator], bits: int = 0
) -> _T:
    """Repeats `task` with ever more than `bits` while it is undecided, and passes its last doubt on."""
    doubt, terms = Undecided(), 0
    for guard in _GUARD_BITS:
        if terms * guard > _MOST_WORK:
            break
        at = fresh()
        try:
            with precision(bits + guard):
                return task(at)
        except Undefined:
            raise
        except Undecided as latest:
            doubt, terms = latest, at.terms
    raise doubt


def in_floats(expr: sp.Expr, bits: int) -> sp.Float:
    """The value as a Float of so many bits, for SymPy's `evalf` of what only the evaluator can compute."""

    def task(at: Evaluator) -> sp.Float:
        ball = arb(at.value(expr))
        if ball.rel_accuracy_bits() < bits:
            raise Undecided
        mantissa, exponent = map(int, ball.mid().man_exp())
        return sp.Float(sp.Integer(mantissa) * sp.Integer(2) ** exponent, precision=bits)

    return with_enough_precision(task, partial(Evaluator, {}), bits)


@lru_cache(maxsize=4096)
def sign_of(number: sp.Expr) -> int | None:
    """1, 0 or -1, or None where a modest effort does not tell. Raises Foreign for what no user can type."""
    for bits in _BITS_OF_A_SIGN:
        try:
            with precision(bits):
                return sign(Evaluator({}, _MOST_TERMS_OF_A_SIGN).value(number))
        except Foreign:
            raise
        except Undecided:
            continue
    return None


def decided(function: Any, args: Sequence[sp.Basic]) -> sp.Basic | None:
    """`function(*args)` where it takes a decision about irrational numbers; otherwise None."""
    deciding = (sp.floor, sp.ceiling, sp.Abs, sp.Min, sp.Max, sp.Rel)
    if not (isinstance(function, type) and issubclass(function, deciding)):
        return None
    numbers = [arg for arg in args if arg.is_number]
    if all(arg.is_Rational for arg in numbers) or len(numbers) < min(len(args), 2):
        return None
    try:
        result = with_enough_precision(partial(_decision, function, numbers), partial(Evaluator, {}))
    except Undefined:
        return None
    except Undecided:
        if issubclass(function, sp.Rel):
            return function(*args, evaluate=False)
        raise InputError(
            f"{function.__name__.lower()} is taken of a number that cancels past all precision; simplify it"
        ) from None
    others = [arg for arg in args if not arg.is_number]
    return function(result, *others) if others else result


def _decision(function: Any, numbers: list[sp.Expr], at: Evaluator) -> sp.Basic:
    first, *rest = numbers
    if issubclass(function, sp.Rel):
        return sp.true if at.truth(function(*numbers, evaluate=False)) else sp.false
    if issubclass(function, sp.Abs):
        return first if at.truth(sp.Ge(first, 0, evaluate=False)) else -first
    if issubclass(function, sp.floor | sp.ceiling):
        if not is_whole(rounded := at.value(function(first, evaluate=False))):
            raise Undecided
        return sp.Integer(whole(rounded))
    beats = sp.Lt if issubclass(function, sp.Min) else sp.Gt
    for rival in rest:
        first = rival if at.truth(beats(rival, first, evaluate=False)) else first
    return first
