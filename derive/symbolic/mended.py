"""SymPy's binomial, Sum and Product without the signs and values that SymPy 1.14 gives them wrongly, and a quick Max.

A wrong sign makes min, max and abs collapse. These are subclasses, so that the caller's SymPy stays as it is.
"""

from typing import Any

import sympy as sp

from derive.exact.balls import Undecided
from derive.symbolic import piecewise
from derive.symbolic.decisions import in_floats


class binomial(sp.binomial):  # SymPy's name, by which its printers know it
    @classmethod
    def eval(cls, top: sp.Expr, chosen: sp.Expr) -> sp.Expr | None:
        """SymPy finds a pole wherever it does not see that `chosen` is whole."""
        value = super().eval(top, chosen)
        is_doubtful = value is not None and chosen.is_integer is None and value.has(sp.zoo, sp.nan, sp.gamma)
        return None if is_doubtful else value

    def _eval_is_nonnegative(self) -> bool | None:
        """SymPy takes binomial(a, 3) to be negative for a whole a of unknown sign."""
        return super()._eval_is_nonnegative() or None

    def _eval_is_integer(self) -> bool | None:
        return super()._eval_is_integer() or None

    def _eval_expand_func(self, **hints: bool) -> sp.Expr:
        return super()._eval_expand_func(**hints).replace(sp.binomial, binomial)

    def in_plain_sympy(self) -> sp.Expr:
        """In a form whose sign SymPy does not misjudge."""
        plain = sp.binomial(*self.args)
        is_misjudged = plain.is_nonnegative is False and self.is_nonnegative is None
        return sp.ff(*self.args) / sp.factorial(self.args[1]) if is_misjudged else plain


class Product(sp.Product):
    __slots__ = ()

    def _eval_is_zero(self) -> bool | None:
        """A product of zeros is 1 over a range that is empty."""
        return False if super()._eval_is_zero() is False else None

    def _eval_is_extended_nonpositive(self) -> None:
        """SymPy says that an empty product is not positive."""

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        """SymPy's fails on some long products."""
        return _in_floats(self, prec)

    def in_plain_sympy(self) -> sp.Expr:
        return sp.S.One if self.has_empty_sequence else sp.Product(*self.args)


class Sum(sp.Sum):
    __slots__ = ()

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        """SymPy stops at the first tiny term, though larger ones follow."""
        return _in_floats(self, prec)

    def _eval_factor(self, **_: Any) -> sp.Expr:
        """SymPy multiplies an inner sum by the outer length, and so cancels a divisor where that is 0."""
        return self

    def in_plain_sympy(self) -> sp.Expr:
        return sp.Sum(*self.args)


def _in_floats(expr: sp.Expr, bits: int) -> sp.Expr | None:
    try:
        return None if expr.free_symbols else in_floats(expr, bits)
    except Undecided:
        return None


def _bound(cls: type, plain: Any, args: tuple[sp.Expr, ...]) -> sp.Expr:
    args = tuple(sp.sympify(arg, strict=True) for arg in args)
    if all(arg.is_Rational for arg in args):
        return max(args) if plain is sp.Max else min(args)
    return plain.__new__(cls, *args, evaluate=False)


class Max(sp.Max):
    """The derivation's own, which is decided only between fractions: its bounds are long, and neither wins."""

    def __new__(cls, *args: sp.Expr, **_: bool) -> sp.Expr:
        return _bound(cls, sp.Max, args)

    def in_plain_sympy(self) -> sp.Expr:
        return _in_plain_sympy(piecewise.Max(*self.args))


class Min(sp.Min):
    """The derivation's own minimum, which like `Max` is decided only between fractions."""

    def __new__(cls, *args: sp.Expr, **_: bool) -> sp.Expr:
        return _bound(cls, sp.Min, args)

    def in_plain_sympy(self) -> sp.Expr:
        return _in_plain_sympy(piecewise.Min(*self.args))


def _in_plain_sympy(expr: sp.Basic) -> Any:
    return expr.in_plain_sympy() if hasattr(expr, "in_plain_sympy") else expr


def unmended(expr: sp.Basic) -> Any:
    """The same value in SymPy's own classes."""
    return expr.replace(lambda part: hasattr(part, "in_plain_sympy"), _in_plain_sympy)
