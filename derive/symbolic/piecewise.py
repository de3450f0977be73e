"""The minima, maxima, sizes, floors, ceilings and remainders of users' expressions.

SymPy's own collapse by its unsound facts whenever they are rebuilt. These fold only on numbers and on what `facts`
shows, and SymPy's cache never takes one for the caller's. They have SymPy's names, by which printers know them.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.utilities.iterables import sift

from derive.support.errors import InputError
from derive.symbolic.decisions import decided
from derive.symbolic.facts import facts_of, has_no_value, is_at_least


class Min(sp.Min):
    def __new__(cls: Any, *args: sp.Expr, evaluate: bool = True) -> sp.Expr:
        return _extreme(cls, evaluate, *(sp.sympify(arg, strict=True) for arg in args))

    def in_plain_sympy(self) -> sp.Expr:
        return _safe_from_collapse(sp.Min, self.args)


class Max(sp.Max):
    def __new__(cls: Any, *args: sp.Expr, evaluate: bool = True) -> sp.Expr:
        return _extreme(cls, evaluate, *(sp.sympify(arg, strict=True) for arg in args))

    def in_plain_sympy(self) -> sp.Expr:
        return _safe_from_collapse(sp.Max, self.args)


@lru_cache(maxsize=4096, typed=True)
def _extreme(kind: Any, evaluate: bool, *args: sp.Expr) -> sp.Expr:
    bounds = _deciding_bounds(kind, args) if evaluate else args
    return sp.Min.__new__(kind, *bounds, evaluate=False)


def _deciding_bounds(kind: Any, args: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The bounds, without those that another one always beats."""

    def beats(one: sp.Expr, other: sp.Expr) -> bool:
        return is_at_least(one, other) if kind is Max else is_at_least(other, one)

    bounds = {bound for arg in args for bound in (arg.args if isinstance(arg, kind) else [arg])}
    if any(map(has_no_value, bounds)):
        raise ValueError("a bound is not a real number")
    if kind.zero in bounds:
        return [kind.zero]
    kept: list[sp.Expr] = []
    for bound in sp.ordered(bounds - {kind.identity}):
        if not any(beats(rival, bound) for rival in kept):
            kept = [*(rival for rival in kept if not beats(bound, rival)), bound]
    return kept


class Abs(sp.Abs):
    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        if (facts := facts_of(arg)).is_extended_nonnegative or facts.is_extended_nonpositive:
            return arg if facts.is_extended_nonnegative else -arg
        if arg is sp.nan or arg is sp.zoo:
            return sp.nan
        if arg.is_Mul:
            signed, others = sift(arg.args, _has_a_sign, binary=True)
            return sp.Mul(*map(cls, signed)) * cls(sp.Mul(*others)) if signed else None
        if arg.is_Pow and arg.exp.is_Integer:
            return cls(arg.base) ** arg.exp
        return cls(-arg) if arg.is_Add and arg.could_extract_minus_sign() else None

    def in_plain_sympy(self) -> sp.Expr:
        return _safe_from_collapse(sp.Abs, self.args)


def _has_a_sign(factor: sp.Expr) -> bool:
    return bool(facts_of(factor).is_nonnegative or facts_of(factor).is_nonpositive)


class floor(sp.floor):
    # SymPy's own take a number to be a fraction unless they see that it is whole.
    __lt__, __le__, __gt__, __ge__ = sp.Expr.__lt__, sp.Expr.__le__, sp.Expr.__gt__, sp.Expr.__ge__

    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        return arg.floor() if arg.is_Number else _rounded(cls, arg)

    def in_plain_sympy(self) -> sp.Expr:
        return sp.floor(*self.args, evaluate=False)


class ceiling(sp.ceiling):
    __lt__, __le__, __gt__, __ge__ = sp.Expr.__lt__, sp.Expr.__le__, sp.Expr.__gt__, sp.Expr.__ge__

    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        return arg.ceiling() if arg.is_Number else _rounded(cls, arg)

    def in_plain_sympy(self) -> sp.Expr:
        return sp.ceiling(*self.args, evaluate=False)


def _rounded(rounding: Any, arg: sp.Expr) -> sp.Expr | None:
    if arg is sp.zoo:
        return arg
    whole, rest = sift(sp.Add.make_args(arg), lambda term: bool(facts_of(term).is_integer), binary=True)
    if arg.is_number and rest:
        with suppress(InputError):  # it stays as it is, for the evaluator
            return decided(rounding, [arg])
    return sp.Add(*whole) + rounding(sp.Add(*rest)) if whole else None


class Mod(sp.Mod):
    @classmethod
    def eval(cls, dividend: sp.Expr, divisor: sp.Expr) -> sp.Expr | None:
        if divisor == 0 or (dividend.is_Number and divisor.is_Number):
            return sp.Mod(dividend, divisor)
        terms = sp.Add.make_args(dividend)
        rest = [term for term in terms if not facts_of(term / divisor).is_integer]
        if not rest or facts_of(dividend / divisor).is_integer:
            return sp.S.Zero
        return cls(sp.Add(*rest), divisor) if len(rest) < len(terms) else None

    def in_plain_sympy(self) -> sp.Expr:
        return sp.Mod(*self.args, evaluate=False)


@lru_cache(maxsize=4096)
def _safe_from_collapse(plain: Any, args: tuple[sp.Expr, ...]) -> sp.Expr:
    """`plain(*args)`. Where SymPy would change that, it is cleared of divisors: min(n*l, 100)/(n*l)."""
    held = plain(*args, evaluate=False)
    with suppress(ValueError):
        if plain(*args) == held:
            return held
    fractions = [sp.together(arg) for arg in args]
    divisor = sp.Mul(*{sp.denom(fraction) for fraction in fractions})
    if divisor.is_number or not facts_of(divisor).is_positive:
        return held
    return plain(*(fraction * divisor for fraction in fractions), evaluate=False) / divisor


_OURS = {ours.__base__: ours for ours in (Min, Max, Abs, floor, ceiling, Mod)}


def adopted(expr: sp.Basic) -> Any:
    """The expression with this module's classes in the place of SymPy's."""
    if not expr.has(*_OURS):
        return expr
    args = tuple(map(adopted, expr.args))
    if type(expr) in _OURS:
        return _OURS[type(expr)](*args)
    return expr if args == expr.args else expr.func(*args)
