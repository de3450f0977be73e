"""How an expression behaves as one symbol, the size, grows without bound.

There are two questions. `leading` gives the exact order at almost every value of the other symbols, and
takes the bounds of a minimum to be positive. `Growth` gives a bound on the order that holds at every point
of a domain, even where a coefficient such as u - 1 is zero, which SymPy's `limit` overlooks.
"""

from functools import reduce
from typing import NamedTuple

import sympy as sp

from derive.symbolic.facts import facts_of
from derive.symbolic.piecewise import Abs
from derive.symbolic.signs import Signs


class UnknownOrder(Exception):
    """`part` grows as no known power of the size."""

    def __init__(self, part: sp.Expr) -> None:
        self.part = part


def leading(expr: sp.Expr, size: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(order, coefficient): `expr` behaves as coefficient * size^order."""
    if not expr.has(size):
        return sp.S.Zero, expr
    if expr.is_polynomial(size):
        polynomial = sp.Poly(expr, size)
        return sp.Integer(max(polynomial.degree(), 0)), sp.factor(polynomial.LC())
    if expr.is_Pow and not expr.exp.has(size):
        order, coefficient = leading(expr.base, size)
        return order * expr.exp, coefficient**expr.exp
    parts = [leading(arg, size) for arg in expr.args]
    orders = [order for order, _ in parts]
    if expr.is_Mul:
        return sp.Add(*orders), sp.Mul(*(coefficient for _, coefficient in parts))
    if all(order.is_number for order in orders):
        if expr.is_Add or isinstance(expr, sp.Min | sp.Max):
            top = min(orders) if isinstance(expr, sp.Min) else max(orders)
            coefficient = expr.func(*(part for order, part in parts if order == top))
            if not expr.is_Add or sp.cancel(coefficient) != 0:
                return top, coefficient
            if expr.is_rational_function(size) and not (joined := sp.cancel(expr)).is_Add:
                return leading(joined, size)
        elif isinstance(expr, sp.Abs):
            return orders[0], Abs(parts[0][1])
        elif isinstance(expr, sp.floor | sp.ceiling) and orders[0] > 0:
            return parts[0]
        elif not isinstance(expr, sp.floor | sp.ceiling | sp.Mod) and max(orders) <= 0:
            limit = expr.func(*(part if order == 0 else 0 for order, part in parts))
            if limit != 0 and not limit.has(sp.zoo, sp.nan):
                return sp.S.Zero, limit
    raise UnknownOrder(expr)


class Lead(NamedTuple):
    """An expression over size^power tends to `factor`, which may be 0."""

    factor: sp.Expr
    power: sp.Expr


class Growth:
    """As `size` grows. Its methods raise ValueError or TypeError where there is no telling.

    `is_positive` marks an expression that the caller requires to be positive. That passes on to its one
    factor with the size, and to the bounds of a minimum. What it takes for granted is kept in `assumed`.
    """

    def __init__(self, size: sp.Symbol, signs: Signs) -> None:
        self.size, self.signs = size, signs
        self.assumed: list[sp.Expr] = []

    def settled(self, expr: sp.Expr, is_positive: bool = False) -> sp.Expr:
        """Equal to `expr` for every large size: without the bounds of min and max that cease to count."""
        if not expr.has(self.size) or expr == self.size:
            return expr
        args = [self.settled(arg, is_positive and self._passes_on(expr)) for arg in expr.args]
        if not isinstance(expr, sp.Min | sp.Max):
            return expr.func(*args)
        side, leads = 1 if isinstance(expr, sp.Min) else -1, [self.lead(arg, is_positive) for arg in args]
        kept = []
        for arg, (factor, power) in zip(args, leads, strict=True):
            is_faster = any(self._side(power - lead.power) > 0 for lead in leads)
            sign = self.signs.sign(factor)
            if is_faster and not sign and is_positive and side == 1 and arg == factor * self.size:
                self.assumed.append(factor)
            elif not (is_faster and sign == side):
                kept.append(arg)
        return expr.func(*kept)

    def lead(self, expr: sp.Expr, is_positive: bool = False) -> Lead:
        if not expr.has(self.size) or expr == self.size:
            return Lead(sp.S.One, sp.S.One) if expr == self.size else Lead(expr, sp.S.Zero)
        if expr.is_Pow and expr.exp.has(self.size):
            if not (expr.base.has(self.size) or self.signs.positive(expr.base)):
                raise ValueError
            return self.lead(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
        leads = [self.lead(arg, is_positive and self._passes_on(expr)) for arg in expr.args]
        factor, power = leads[0]
        if expr.is_Mul:
            return Lead(sp.Mul(*(lead.factor for lead in leads)), sp.Add(*(lead.power for lead in leads)))
        if isinstance(expr, sp.Add | sp.Min | sp.Max | sp.Abs):
            top = reduce(lambda x, y: y if self._side(y - x) > 0 else x, (lead.power for lead in leads))
            return Lead(
                expr.func(*(sp.S.Zero if self._side(lead.power - top) else lead.factor for lead in leads)),
                top,
            )
        if expr.is_Pow:
            may_divide_by_zero = not (facts_of(expr.exp).is_positive or self.signs.sign(factor))
            if not may_divide_by_zero or (is_positive and power == 0):
                if may_divide_by_zero:
                    self.assumed.append(Abs(factor))
                return Lead(factor**expr.exp, power * expr.exp)
        elif isinstance(expr, sp.floor | sp.ceiling) and self._side(power) > 0:
            return leads[0]
        elif isinstance(expr, sp.exp) and self._side(power) > 0 and self.signs.sign(factor) < 0:
            return Lead(sp.S.Zero, sp.S.Zero)
        elif isinstance(expr, sp.exp) or (
            isinstance(expr, sp.log) and self.signs.positive(self.limit(leads[0]))
        ):
            return Lead(expr.func(self.limit(leads[0])), sp.S.Zero)
        raise ValueError

    def limit(self, lead: Lead) -> sp.Expr:
        if (side := self._side(lead.power)) > 0:
            raise ValueError
        return sp.S.Zero if side else lead.factor

    def _side(self, power: sp.Expr) -> int:
        """The power's sign, which must be the same all over the domain. That of 1 - u is not: it is 0 at level 1."""
        if not (side := self.signs.sign(power := sp.expand(power))) and power != 0:
            raise ValueError
        return side

    def _passes_on(self, expr: sp.Expr) -> bool:
        return isinstance(expr, sp.Min) or (
            expr.is_Mul and sum(factor.has(self.size) for factor in expr.args) == 1
        )
