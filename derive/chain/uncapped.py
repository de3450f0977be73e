"""A rate, or a condition, as B_max grows without bound.

SymPy's `limit` is of no use here: it takes any factor to be non-zero, as u - 1 is not at the first level.
"""

from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import B_max, phi
from derive.support.errors import InputError
from derive.symbolic.arithmetic import SYMPY_FAILURES
from derive.symbolic.signs import Signs


class Uncapped(NamedTuple):
    rate: sp.Expr  # infinite where no finite limit is found
    positive: tuple[sp.Expr, ...] = ()  # factors of B_max that must be so, or the rate is not under any cap


class _Lead(NamedTuple):
    """An expression over B_max^power tends to `factor`, which may be 0."""

    factor: sp.Expr
    power: sp.Expr

    @property
    def limit(self) -> sp.Expr:
        if self.power > 0:
            raise ValueError
        return self.factor if self.power == 0 else sp.S.Zero


def uncapped_rate(rate: sp.Expr, signs: Signs) -> Uncapped:
    growth = _Growth(signs)
    try:
        limit = growth.lead(growth.settled(rate.xreplace({phi: sp.S.One}), True), True).limit
    except SYMPY_FAILURES:
        return Uncapped(sp.oo)
    return Uncapped(sp.oo) if limit.has(sp.nan, sp.zoo) else Uncapped(limit, tuple(growth.assumed))


def uncapped_condition(condition: sp.Basic, signs: Signs) -> sp.Basic:
    """Where it holds for every large B_max."""
    condition = condition.xreplace({phi: sp.S.One})
    if not condition.has(B_max):
        return condition
    if not isinstance(condition, sp.Rel):
        return condition.func(*(uncapped_condition(part, signs) for part in condition.args))
    growth = _Growth(signs)
    try:
        gap = growth.settled(condition.lhs - condition.rhs)
        if not (slope := gap.diff(B_max)).has(B_max):
            at_zero = condition.func(gap.xreplace({B_max: sp.S.Zero}), 0)
            return (sp.Ne(slope, 0) & condition.func(slope, 0)) | (sp.Eq(slope, 0) & at_zero)
        if sign := growth.sign(growth.lead(gap).factor):
            return condition.func(sign, 0)
    except SYMPY_FAILURES:
        pass
    raise InputError("a requirement on B_max has no one meaning without a cap; give --network or --phi")


class _Growth:
    """Its methods raise ValueError or TypeError where there is no telling.

    `is_rate` marks the rate itself, its one factor with B_max, and the bounds of a minimum that is such.
    """

    def __init__(self, signs: Signs) -> None:
        self.signs = signs
        self.assumed: list[sp.Expr] = []

    def sign(self, expr: sp.Expr) -> int:
        """1 or -1 if it is so on the whole domain, else 0."""
        if expr.is_positive or expr.is_negative:
            return 1 if expr.is_positive else -1
        if expr.is_Mul:
            return int(sp.prod(map(self.sign, expr.args)))
        if expr.is_Pow:
            base = self.sign(expr.base)
            return base ** abs(int(expr.exp)) if expr.exp.is_Integer else max(base, 0)
        parts = set(map(self.sign, expr.args)) if isinstance(expr, sp.Add | sp.Min | sp.Max) else {0}
        if parts in ({1}, {-1}):
            return parts.pop()
        return next((side for side in (1, -1) if self.signs.nonnegative(side * expr - 1)), 0)

    def settled(self, expr: sp.Expr, is_rate: bool = False) -> sp.Expr:
        """Equal to `expr` for every large B_max: without the bounds of min and max that cease to count."""
        if not expr.has(B_max) or expr == B_max:
            return expr
        args = [self.settled(arg, is_rate and _passes_on(expr)) for arg in expr.args]
        if not isinstance(expr, sp.Min | sp.Max):
            return expr.func(*args)
        side, leads = 1 if isinstance(expr, sp.Min) else -1, [self.lead(x, is_rate) for x in args]
        kept = []
        for arg, (factor, power) in zip(args, leads, strict=True):
            is_faster, sign = any(power > other.power for other in leads), self.sign(factor)
            if is_faster and not sign and is_rate and side == 1 and arg == factor * B_max:
                self.assumed.append(factor)
            elif not (is_faster and sign == side):
                kept.append(arg)
        return expr.func(*kept)

    def lead(self, expr: sp.Expr, is_rate: bool = False) -> _Lead:
        if not expr.has(B_max) or expr == B_max:
            return _Lead(sp.S.One, sp.S.One) if expr == B_max else _Lead(expr, sp.S.Zero)
        if expr.is_Pow and expr.exp.has(B_max):
            return self.lead(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
        leads = [self.lead(arg, is_rate and _passes_on(expr)) for arg in expr.args]
        factor, power = leads[0]
        if expr.is_Mul:
            return _Lead(sp.Mul(*(x.factor for x in leads)), sp.Add(*(x.power for x in leads)))
        if isinstance(expr, sp.Add | sp.Min | sp.Max | sp.Abs):
            top = max(x.power for x in leads)
            return _Lead(expr.func(*(x.factor if x.power == top else sp.S.Zero for x in leads)), top)
        if expr.is_Pow:
            # A factor of 0 below the line must stay in sight, or be ruled out.
            if expr.exp.is_positive or self.sign(factor) or (is_rate and power == 0):
                return _Lead(factor**expr.exp, power * expr.exp)
        elif isinstance(expr, sp.floor | sp.ceiling) and power > 0:
            return leads[0]
        elif isinstance(expr, sp.exp) and power > 0 and self.sign(factor) < 0:
            return _Lead(sp.S.Zero, sp.S.Zero)
        elif isinstance(expr, sp.exp) or (isinstance(expr, sp.log) and self.sign(leads[0].limit) > 0):
            return _Lead(expr.func(leads[0].limit), sp.S.Zero)
        raise ValueError


def _passes_on(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Min) or (expr.is_Mul and sum(x.has(B_max) for x in expr.args) == 1)
