"""Recognising, under a Product sign, powers of linear factors, whose product has a closed form."""

from typing import NamedTuple

import sympy as sp

from derive.symbolic.factors import powers
from derive.symbolic.facts import facts_of
from derive.symbolic.piecewise import Abs, Max, Min, floor
from derive.symbolic.signs import Signs


class Run(NamedTuple):
    """The product of (start + i)^(first + step i) over i = 0, ..., length - 1."""

    start: sp.Expr
    length: sp.Expr
    first: sp.Expr
    step: sp.Expr


class Constant(NamedTuple):
    base: sp.Expr
    exponent: sp.Expr


class Crossing(floor):
    """The last level before two bounds cross. They are equal at a tie, so rounding may put it on either side."""


def split(term: sp.Expr, span: sp.Tuple, signs: Signs) -> tuple[list[Run | Constant], sp.Expr]:
    """The pieces of the product of `term` that have a closed form, and the factor that is left for a loop."""
    index, first, last = span
    within = signs.within(index, first, last)
    pieces: list[Run | Constant] = []
    rest = sp.S.One
    for base, exponent in powers(term):
        found = _closed(base, sp.expand(exponent), (index, first, last), within)
        pieces += found or []
        rest *= base**exponent if found is None else 1
    return pieces, rest


def slope_in(expr: sp.Expr, index: sp.Symbol) -> sp.Expr | None:
    """The slope of `expr` in `index`, or None if it is not linear there."""
    slope = expr.diff(index) if expr.is_polynomial(index) else None
    return None if slope is None or slope.has(index) else slope


def _is_signed(slope: sp.Expr) -> bool:
    return bool(facts_of(slope).is_positive or facts_of(slope).is_negative)


def _closed(
    base: sp.Expr, exponent: sp.Expr, span: tuple[sp.Symbol, sp.Expr, sp.Expr], signs: Signs
) -> list[Run | Constant] | None:
    index, first, last = span
    growth, slope, length = slope_in(exponent, index), slope_in(base, index), last - first + 1
    if growth is None:
        return None
    summed = length * (exponent.subs(index, first) + exponent.subs(index, last)) / 2
    if not base.has(index):
        return [Constant(base, summed)]
    if isinstance(base, sp.Min | sp.Max):
        return _either_side(base, exponent, span, signs)
    if slope is None or not _is_signed(slope) or not signs.nonnegative(base):
        return None
    lowest, direction = (first, 1) if facts_of(slope).is_positive else (last, -1)
    start = sp.expand(base.subs(index, lowest) / Abs(slope))
    run = Run(start, length, exponent.subs(index, lowest), direction * growth)
    return [run] if Abs(slope) == 1 else [run, Constant(Abs(slope), summed)]


def _either_side(
    extreme: sp.Expr, exponent: sp.Expr, span: tuple[sp.Symbol, sp.Expr, sp.Expr], signs: Signs
) -> list[Run | Constant] | None:
    """A minimum or maximum of two, whose ratio is a linear factor, changes sides at one level."""
    index, first, last = span
    if len(extreme.args) != 2 or not all(signs.positive(arg) for arg in extreme.args):
        return None
    for one, other in (extreme.args, extreme.args[::-1]):
        ratio = sp.powsimp(one / other)
        slope = slope_in(ratio, index)
        if slope is None or not _is_signed(slope):
            continue
        crossing = Crossing(sp.expand((1 - ratio.subs(index, 0)) / slope), evaluate=False)
        cut = Max(first - 1, Min(crossing, last, evaluate=False), evaluate=False)
        early, late = (
            (one, other) if facts_of(slope).is_positive == isinstance(extreme, sp.Min) else (other, one)
        )
        place, pieces = sp.Dummy(integer=True), []
        for side, part in ((early, (index, first, place)), (late, (index, place + 1, last))):
            for base, power in powers(side, exponent) if side != 1 else ():
                if (found := _closed(base, sp.expand(power), part, signs)) is None:
                    return None
                pieces += found
        return [type(piece)(*(field.xreplace({place: cut}) for field in piece)) for piece in pieces]
    return None
