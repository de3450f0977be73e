"""What is certain of an expression's sign and wholeness, from its parts and its symbols' assumptions.

SymPy's `is_positive` and the like take 1/(n*l) to be at least 1, 2^n/6 to be whole, and log(1 + 1e-20) to be 0.
So SymPy is asked only about one operation at a time, on plain symbols, and irrational numbers go to balls.
"""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.utilities.iterables import sift

from derive.symbolic.decisions import Foreign, sign_of
from derive.symbolic.evaluator import Chance
from derive.symbolic.sizes import free_symbols

_FACTS = ("real", "integer", "nonzero", "positive", "negative", "nonnegative", "nonpositive")
_OPERATIONS = (sp.Mul, sp.Pow, sp.exp, sp.log, sp.gamma, sp.factorial, sp.binomial, Chance)
_OPERATIONS += (sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling, sp.Mod)  # type: ignore[assignment]
_MOST_OPERATIONS_JOINED = 20


@lru_cache(maxsize=50_000, typed=True)
def facts_of(expr: sp.Expr) -> sp.Expr:
    """A symbol or a number to ask in its place, as in `facts_of(expr).is_positive`. None means "not shown"."""
    if expr.is_Atom:
        return expr
    found = _of_sum(expr) if expr.is_Add else _of_operation(expr)
    if found.isdisjoint(("positive", "negative")) and expr.is_number:
        with suppress(Foreign):
            if (sign := sign_of(expr)) == 0:
                return sp.S.Zero
            if sign is not None:
                found |= {"positive" if sign > 0 else "negative"}
    return _stand_in(found, 0)


def is_at_least(one: sp.Expr, other: sp.Expr) -> bool:
    """Whether that is shown, if need be with their common factors taken out."""
    gap = one - other
    return bool(facts_of(gap).is_nonnegative or facts_of(sp.factor_terms(gap)).is_nonnegative)


def is_misjudged(expr: sp.Expr) -> bool:
    """Whether SymPy claims to know more of its sign than is shown."""
    shown = facts_of(expr)
    claims = ("is_nonnegative", "is_nonpositive", "is_imaginary")
    return any(getattr(expr, claim) and not getattr(shown, claim) for claim in claims)


def has_no_value(expr: sp.Expr) -> bool:
    """Whether it certainly holds a pole, or a root or logarithm of a negative number."""
    for part in sp.preorder_traversal(expr):
        if part is sp.zoo or part is sp.nan or part is sp.I:
            return True
        is_root = part.is_Pow and part.exp.is_number and not part.exp.is_Integer
        if is_root and facts_of(part.base).is_negative and not part.exp.is_integer:
            return True
        if isinstance(part, sp.log) and facts_of(part.args[0]).is_negative:
            return True
    return False


@lru_cache(maxsize=4096)
def _stand_in(facts: frozenset[str], place: int) -> sp.Symbol:
    return sp.Symbol(f"part {place}", **dict.fromkeys(sorted(facts), True))


def _true_of(subject: Any) -> frozenset[str]:
    """The facts that SymPy affirms. Its denials are left out, as many of its faults lie in those."""
    return frozenset(fact for fact in _FACTS if getattr(subject, f"is_{fact}") is True)


def _stand_ins(parts: Iterable[sp.Expr]) -> list[sp.Expr]:
    return [_stand_in(_true_of(facts_of(part)), place) for place, part in enumerate(parts)]


def _of_operation(expr: sp.Expr) -> frozenset[str]:
    if isinstance(expr, sp.Sum | sp.Product):
        return _true_of(expr.func(*_stand_ins([expr.function]), *expr.limits))
    if not isinstance(expr, _OPERATIONS):
        return _true_of(type(expr))
    operands = _stand_ins(expr.args)
    if expr.is_Pow:  # it matters whether an exponent is even, and whether a base is -1
        operands = [part if part.is_Rational else own for part, own in zip(expr.args, operands, strict=True)]
    found = _of_call(expr.func, *operands)
    if isinstance(expr, sp.log) and operands[0].is_positive:
        return found | _true_of(facts_of(expr.args[0] - 1)) - {"integer"}
    return found


@lru_cache(maxsize=4096, typed=True)
def _of_call(function: Any, *operands: sp.Expr) -> frozenset[str]:
    return _true_of(function(*operands, evaluate=False))


def _of_sum(total: sp.Add) -> frozenset[str]:
    numbers, terms = sift(total.args, lambda term: not free_symbols(term), binary=True)
    terms += [sp.Add(*numbers)] if terms else numbers
    split = (term.as_coeff_Mul(rational=True) for term in terms)
    multiples = [(Fraction(times.p, times.q), facts_of(rest)) for times, rest in split]
    found = set()
    if all(part.is_real for _, part in multiples):
        found.add("real")
    if all(times.denominator == 1 and part.is_integer for times, part in multiples):
        found.add("integer")
    for side, strict, weak in ((1, "positive", "nonnegative"), (-1, "negative", "nonpositive")):
        is_strict = _stays_above_zero([(side * times, part) for times, part in multiples])
        if is_strict is not None:
            return frozenset({*found, strict if is_strict else weak})
    if _is_a_short_fraction(total) and not (joined := sp.together(total)).as_coeff_Mul()[1].is_Add:
        found |= _true_of(facts_of(joined))  # 1 - 1/u is (u - 1)/u
    return frozenset(found)


def _stays_above_zero(multiples: list[tuple[Fraction, sp.Expr]]) -> bool | None:
    """True if the multiples add up to more than 0, False if to at least 0, and None if neither is shown."""
    least, is_reached = Fraction(0), True
    for times, part in multiples:
        if part.is_Rational:
            least += times * Fraction(part.p, part.q)
        elif not (part.is_nonnegative if times > 0 else part.is_nonpositive):
            return None
        elif part.is_nonzero and part.is_integer:
            least += abs(times)
        elif part.is_nonzero:
            is_reached = False
    return None if least < 0 else least > 0 or not is_reached


def _is_a_short_fraction(total: sp.Add) -> bool:
    """Whether it is a short rational function of one symbol, with a term that divides by it."""
    factors = (factor for term in total.args for factor in sp.Mul.make_args(term))
    return bool(
        any(factor.is_Pow and factor.exp == -1 for factor in factors)
        and len(free_symbols(total)) == 1
        and total.is_rational_function()
        and sp.count_ops(total) <= _MOST_OPERATIONS_JOINED
    )
