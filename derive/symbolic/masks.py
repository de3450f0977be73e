"""Hiding parts of an expression behind symbols, so that `expand`, `collect` and `factor` leave them alone."""

from collections.abc import Callable

import sympy as sp


class Mask:
    """Hides the outermost parts that `is_hidden` picks, and each sum, product and integral.

    Those are hidden whole: a mark for a part of their term would pass for a constant.
    """

    def __init__(self, is_hidden: Callable[[sp.Expr], object]) -> None:
        self._is_hidden = is_hidden
        self.marks: dict[sp.Expr, sp.Dummy] = {}

    def hide(self, expr: sp.Expr) -> sp.Expr:
        if self._is_hidden(expr) or isinstance(expr, sp.Sum | sp.Product | sp.Integral):
            return self.marks.setdefault(expr, sp.Dummy())
        args = tuple(map(self.hide, expr.args))
        return expr if args == expr.args else expr.func(*args)

    def show(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({mark: part for part, mark in self.marks.items()})


def by_logarithms(expr: sp.Expr, tidied: Callable[[sp.Expr], sp.Expr] = sp.factor) -> sp.Expr:
    """The expression with one term for each logarithm and integral, and their coefficients tidied."""
    mask = Mask(lambda x: isinstance(x, sp.log))
    hidden = sp.expand(mask.hide(expr))
    keys = [mark for part, mark in mask.marks.items() if isinstance(part, sp.log | sp.Integral)]
    terms = sp.collect(hidden, keys, evaluate=False)
    return sp.Add(*(mask.show(tidied(coefficient)) * mask.show(key) for key, coefficient in terms.items()))
