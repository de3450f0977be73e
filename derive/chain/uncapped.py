"""A rate, or a condition, as B_max grows without bound."""

import sympy as sp

from derive.chain.arithmetic import SYMPY_FAILURES
from derive.chain.signs import Signs
from derive.chain.symbols import B_max, phi


def without_cap(expr: sp.Basic, signs: Signs) -> sp.Basic:
    """Infinite where no finite limit is found."""
    expr = expr.xreplace({phi: sp.S.One})
    if not expr.has(B_max):
        return expr
    if not isinstance(expr, sp.Expr):  # a condition
        return expr.func(*(without_cap(arg, signs) for arg in expr.args))
    try:
        limit = _limit(expr, signs, is_positive=True)
    except (*SYMPY_FAILURES, NotImplementedError, sp.PoleError):
        return sp.oo
    return limit if _is_finite(limit) else sp.oo


def _limit(expr: sp.Expr, signs: Signs, is_positive: bool) -> sp.Expr:
    """`is_positive` says that the domain makes it so, as it does a rate. Raises ValueError if there is no telling."""
    if not expr.has(B_max):
        return expr
    if isinstance(expr, sp.Min | sp.Max):
        return expr.func(*(_limit(arg, signs, is_positive and isinstance(expr, sp.Min)) for arg in expr.args))
    scale, rest = expr.as_independent(B_max, as_Add=False)
    if rest == B_max:
        if is_positive or _is_shown_positive(scale, signs):
            return sp.oo
        raise ValueError
    if isinstance(rest, sp.Min | sp.Max):
        limit = _limit(rest, signs, is_positive and not scale.could_extract_minus_sign())
        return scale * limit if _is_finite(limit) else _limit(scale * B_max, signs, is_positive)
    extremes = {x: _limit(x, signs, False) for x in expr.atoms(sp.Min, sp.Max) if x.has(B_max)}
    if not all(map(_is_finite, extremes.values())):
        raise ValueError
    expr = expr.xreplace(extremes)
    limit = expr.subs(B_max, sp.oo)
    limit = limit if limit is sp.oo or _is_finite(limit) else sp.limit(expr, B_max, sp.oo)
    if limit is sp.oo or _is_finite(limit):
        return limit
    raise ValueError


def _is_finite(expr: sp.Expr) -> bool:
    return not expr.has(sp.nan, sp.oo, -sp.oo, sp.zoo, sp.Limit, sp.AccumBounds)


def _is_shown_positive(expr: sp.Expr, signs: Signs) -> bool:
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(expr))
    return all(base.is_positive or signs.nonnegative(base - 1) for base in bases)
