"""What is to be decided: comparisons on a domain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from derive.chain.arithmetic import substitute
from derive.chain.symbols import u
from derive.derivation.special import unrolled

_MOST_UNROLLED = 64
_ROOM = 100_000  # digits


class Comparison(NamedTuple):
    left: sp.Expr
    sign: str  # <, <=, ==, !=, >= or >
    right: sp.Expr

    @property
    def relation(self) -> sp.Basic:
        return sp.Rel(self.left, self.right, self.sign, evaluate=False)


@dataclass(frozen=True)
class Problem:
    goals: tuple[Comparison, ...]
    conditions: tuple[sp.Basic, ...]
    levels: tuple[tuple[sp.Basic, sp.Expr], ...] = ()  # (condition, p): it holds for u = 1, ..., p
    obligations: tuple[sp.Basic, ...] = ()  # (where, what must hold there for the claim to have a meaning)

    def given(self, *more: sp.Basic) -> "Problem":
        return replace(self, conditions=(*self.conditions, *more))

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Problem":
        """With symbols replaced. What their assumptions said joins the domain."""

        def put(expr: sp.Basic) -> sp.Basic:
            return unrolled(substitute(expr, values, _ROOM), lambda _: _MOST_UNROLLED)

        kept = [fact for symbol, value in values.items() for fact in assumed(symbol, value)]
        return Problem(
            tuple(Comparison(put(left), sign, put(right)) for left, sign, right in self.goals),
            (*map(put, self.conditions), *kept),
            tuple((put(condition), put(last)) for condition, last in self.levels),
            tuple(map(put, self.obligations)),
        )


def assumed(symbol: sp.Symbol, value: sp.Expr) -> list[sp.Basic]:
    """The conditions under which `value` may stand for `symbol`."""
    facts = [value > 0] if symbol.is_positive else [value >= 0] if symbol.is_nonnegative else []
    return facts + [sp.Eq(sp.Mod(value, 1), 0)] if symbol.is_integer and not value.is_integer else facts


def solved_for(zero: sp.Expr, into_products: bool = True) -> dict[sp.Symbol, sp.Expr] | None:
    """`zero` = 0 as a value for one symbol, where that needs no division and keeps whole symbols whole.

    A value that is to go `into_products` must be free of u, which their own index would capture.
    """
    zero = sp.expand(zero)
    if into_products and zero.has(u):
        return None
    for symbol in sorted(zero.free_symbols, key=lambda x: (x.is_Dummy, x.name != "l", x.name)):
        slope = zero.coeff(symbol)
        value = sp.expand(symbol - zero * slope)
        is_plain = slope in (1, -1) and value.is_polynomial() and not value.has(symbol)
        if is_plain and (value.is_integer or not symbol.is_integer):
            return {symbol: value}
    return None
