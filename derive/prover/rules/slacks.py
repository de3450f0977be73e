"""Part of rule 3: a polynomial of high degree, on which z3 would give up, written in the slacks of linear bounds.

With n = 2m + a, m = l + 4 + b and l = 1 + c, say, it is not negative if none of its coefficients is.
"""

import itertools
from collections.abc import Sequence

import sympy as sp

_DEGREES = range(5, 41)
_MOST_SYMBOLS, _MOST_CHOICES = 5, 40


def sign_by_shifting(condition: sp.Basic, domain: Sequence[sp.Basic]) -> bool | None:
    """True if it holds. False if it fails at a corner of the linear bounds, so that z3 need not try."""
    if not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
        return None
    gap = condition.gts - condition.lts
    if not _is_polynomial(gap) or len(condition.free_symbols) > _MOST_SYMBOLS:
        return None
    symbols = sorted(condition.free_symbols, key=sp.default_sort_key)
    if not symbols or degree(gap) not in _DEGREES:
        return None
    parts = [part for x in domain for part in sp.And.make_args(x) if part.has(*symbols)]
    found = [_slack(part, symbols) for part in parts]
    bounds = [*dict.fromkeys(x for x in (*found[::-1], *map(_assumed_slack, symbols)) if x is not None)]
    ring = sp.ring([sp.Dummy(f"a_{place + 1}") for place in range(len(symbols))], sp.QQ)[0]
    choices = itertools.combinations(bounds, len(symbols))
    for chosen in itertools.islice(choices, _MOST_CHOICES):
        slopes, offsets = sp.linear_eq_to_matrix(chosen, symbols)
        if slopes.det() == 0:
            continue
        values = dict(zip(symbols, slopes.inv() * (offsets + sp.Matrix(ring.symbols)), strict=True))
        corner = {x: value.xreplace(dict.fromkeys(ring.symbols, sp.S.Zero)) for x, value in values.items()}
        if any(bound.xreplace(corner) < 0 for bound in bounds):
            continue
        shifted = ring(gap.xreplace(values))
        if shifted.const() < 0 and all(_holds_at(part, corner) for part in parts):
            return False
        if all(x >= 0 for x in shifted.coeffs()) and (shifted.const() > 0 or "=" in condition.rel_op):
            return True
    return None


def _holds_at(condition: sp.Basic, corner: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        return condition.xreplace(corner) is sp.true
    except (TypeError, ValueError, ZeroDivisionError):  # undefined there
        return False


def _is_polynomial(expr: sp.Expr) -> bool:
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and expr.exp > 0 and _is_polynomial(expr.base))
    return bool(
        expr.is_Symbol
        or expr.is_Rational
        or (expr.is_Add or expr.is_Mul)
        and all(map(_is_polynomial, expr.args))
    )


def degree(expr: sp.Basic) -> int:
    """Of a polynomial. A divisor counts as a factor does, and a sum or product of symbolic length as a symbol."""
    if isinstance(expr, sp.Sum | sp.Product):
        return 1
    if expr.is_Pow and expr.exp.is_Integer:
        return abs(int(expr.exp)) * degree(expr.base)
    degrees = [degree(arg) for arg in expr.args]
    return sum(degrees) if expr.is_Mul else max(degrees, default=int(expr.is_Symbol))


def _slack(condition: sp.Basic, symbols: list[sp.Symbol]) -> sp.Expr | None:
    """A linear form that the condition keeps from being negative."""
    if not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
        return None
    gap = condition.gts - condition.lts
    if not _is_polynomial(gap) or degree(gap) != 1 or gap.free_symbols - set(symbols):
        return None
    return gap - 1 if gap.is_integer and "=" not in condition.rel_op else gap


def _assumed_slack(symbol: sp.Symbol) -> sp.Expr | None:
    return (
        symbol - 1 if symbol.is_positive and symbol.is_integer else symbol if symbol.is_nonnegative else None
    )
