"""What is to be decided: comparisons on a domain."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import QUANTITY_OF, u
from derive.symbolic.arithmetic import substitute, wholeness
from derive.symbolic.special import BinomialTail, Elementary, Hazard, unrolled

_MOST_UNROLLED, _MOST_UNROLLED_WITH_A_DELAY = 64, 3
ROOM = 100_000  # digits
UPPER_BOUNDS = {
    symbol: quantity.most for symbol, quantity in QUANTITY_OF.items() if quantity.most is not None
}

Point = dict[sp.Symbol, sp.Rational]

COUNT = sp.Dummy("N", integer=True)  # the length of a product
# Within r_star: 1 - l/m and m/group. Real and no more, so that SymPy assumes nothing at the ends of (0, 1).
PARITY, SHARE = (sp.Dummy(name, real=True) for name in "hx")


def relation(left: sp.Expr, sign: str, right: sp.Expr) -> sp.Basic:
    return sp.Rel(left, right, sign, evaluate=False)


class Comparison(NamedTuple):
    left: sp.Expr
    sign: str  # <, <=, ==, !=, >= or >
    right: sp.Expr

    @property
    def relation(self) -> sp.Basic:
        return relation(*self)


class Root(sp.Function):
    """The one root in (0, 1) of a function that is negative before it and positive after. Made by rule 13 alone."""

    nargs = 1
    is_positive = True

    @property
    def equation(self) -> sp.Lambda:
        return self.args[0]


class Growing(NamedTuple):
    """A limit as `size` grows: of `expr`, or with a `parity`, of the m/size at which `expr` is greatest."""

    name: sp.Symbol  # stands for the limit in the goals
    expr: sp.Expr
    size: sp.Symbol
    scaling: tuple[tuple[sp.Symbol, sp.Expr], ...]  # the symbols that grow with it
    bound: tuple[sp.Symbol, ...]  # all that exist only inside the limit
    conditions: tuple[sp.Basic, ...]  # on those
    parity: sp.Expr | None = None


@dataclass(frozen=True)
class Problem:
    goals: tuple[Comparison, ...]
    conditions: tuple[sp.Basic, ...]
    levels: tuple[tuple[sp.Basic, sp.Expr], ...] = ()  # (condition, p): it holds for u = 1, ..., p
    obligations: tuple[sp.Basic, ...] = ()  # (where, what must hold there for the claim to have a meaning)
    limits: tuple[Growing, ...] = ()
    limit_values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # once they have replaced the limits

    def given(self, *more: sp.Basic) -> "Problem":
        return replace(self, conditions=(*self.conditions, *flattened(more)))

    def without(self, condition: sp.Basic) -> "Problem":
        return replace(self, conditions=tuple(x for x in self.conditions if x != condition))

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Problem":
        """With symbols replaced. What their assumptions said joins the domain."""

        def put(expr: sp.Basic) -> sp.Basic:
            return unrolled(substitute(expr, values, ROOM), _most_unrolled)

        kept = [fact for symbol, value in values.items() for fact in assumed(symbol, value)]
        return Problem(
            tuple(Comparison(put(left), sign, put(right)) for left, sign, right in self.goals),
            (*map(put, self.conditions), *kept),
            tuple((put(condition), put(last)) for condition, last in self.levels),
            tuple(map(put, self.obligations)),
        )


def flattened(conditions: Iterable[sp.Basic]) -> list[sp.Basic]:
    return [part for x in conditions for part in (x.args if isinstance(x, sp.And) else (x,))]


def linked_symbols(symbols: Iterable[sp.Symbol], conditions: Collection[sp.Basic]) -> set[sp.Symbol]:
    """`symbols`, and those that share a condition with one, directly or through others."""
    reached = set(symbols)
    while more := {y for x in conditions if x.free_symbols & reached for y in x.free_symbols} - reached:
        reached |= more
    return reached


def _most_unrolled(total: sp.Expr) -> int:
    """Sums of latent errors, and long ones of a delay, stay whole, to be compared term by term."""
    if isinstance(total, sp.Sum) and total.has(Hazard, BinomialTail, Elementary):
        return 1 if total.has(Hazard, BinomialTail) else _MOST_UNROLLED_WITH_A_DELAY
    return _MOST_UNROLLED


def assumed(symbol: sp.Symbol, value: sp.Expr) -> list[sp.Basic]:
    """The conditions under which `value` may stand for `symbol`."""
    facts = [value > 0] if symbol.is_positive else [value >= 0] if symbol.is_nonnegative else []
    return facts + [wholeness(value)] if symbol.is_integer and not value.is_integer else facts


def solved_for(zero: sp.Expr, into_products: bool = True) -> dict[sp.Symbol, sp.Expr] | None:
    """`zero` = 0 as a value for one symbol, where that needs no division and keeps whole symbols whole.

    A value that is to go `into_products` must be free of u, which their own index would capture.
    """
    zero = sp.expand(zero)
    if into_products and zero.has(u):
        return None
    for symbol in sorted(zero.free_symbols, key=lambda x: (x == COUNT, x.is_Dummy, x.name != "l", x.name)):
        slope = zero.coeff(symbol)
        value = sp.expand(symbol - zero * slope)
        is_plain = slope in (1, -1) and value.is_polynomial() and not value.has(symbol)
        if is_plain and (value.is_integer or not symbol.is_integer):
            return {symbol: value}
    return None
