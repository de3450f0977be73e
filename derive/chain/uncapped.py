"""A rate, or a condition, as B_max grows without bound."""

from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import B_max, phi
from derive.support.errors import InputError
from derive.symbolic.arithmetic import SYMPY_FAILURES, build, compared, replaced
from derive.symbolic.growth import Growth
from derive.symbolic.signs import Signs


class Uncapped(NamedTuple):
    rate: sp.Expr  # infinite where no finite limit is found
    # What must be positive for `rate` to be the limit, such as a factor of B_max.
    positive: tuple[sp.Expr, ...] = ()


def uncapped_rate(rate: sp.Expr, signs: Signs) -> Uncapped:
    growth = Growth(B_max, signs)
    try:
        limit = growth.limit(growth.lead(growth.settled(rate.xreplace({phi: sp.S.One}), True), True))
    except SYMPY_FAILURES:
        return Uncapped(sp.oo)
    return Uncapped(sp.oo) if limit.has(sp.nan, sp.zoo) else Uncapped(limit, tuple(growth.assumed))


def uncapped_condition(condition: sp.Basic, signs: Signs) -> sp.Basic:
    """Where it holds for every large B_max."""
    condition = replaced(condition, {phi: sp.S.One})
    if not condition.has(B_max):
        return condition
    if not isinstance(condition, sp.Rel):
        return condition.func(*(uncapped_condition(part, signs) for part in condition.args))
    growth = Growth(B_max, signs)
    try:
        gap = growth.settled(condition.lhs - condition.rhs)
        if gap.is_polynomial(B_max) and not (slope := gap.diff(B_max)).has(B_max):
            at_zero = build(condition.func, gap.xreplace({B_max: sp.S.Zero}), sp.S.Zero)
            by_its_slope = compared(slope, "!=", 0) & build(condition.func, slope, sp.S.Zero)
            return by_its_slope | (compared(slope, "==", 0) & at_zero)
        if sign := signs.sign(growth.lead(gap).factor):
            return condition.func(sign, 0)
    except SYMPY_FAILURES:
        pass
    raise InputError("a requirement on B_max has no one meaning without a cap; give --network or --phi")
