"""The rule one order further in rho, where two amounts matter: A at the top level, and Z at the top two together.

With F from `rule`, and nu_k and V_k the rate and the share of each kind of failure, the next order is Phi_1:

    Phi_u(A, Z) = stepping_down + (the rule, on Phi_{u+1} with both amounts) - crowding

`stepping_down` is the paths that finish level u and lose data from the level below. `crowding` takes back what the
rule counts twice, as a failure can only come if none came before it. A failure that leaves `a` unrebuilt turns the
amounts into V_u a and V_{u-1} Z + (1 - V_{u-1}) a.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import c, lam
from derive.chain.system import System
from derive.derivation.notation import AT_RISK, FREQUENCY, RATE, SHARE, A, S, a, with_chain
from derive.derivation.rule import integrated
from derive.symbolic.mended import Max, Min

Z = sp.Dummy("Z", positive=True)


class Kind(NamedTuple):
    """A kind of failure."""

    rate: Callable[[sp.Expr], sp.Expr]  # at a level
    share: Callable[[sp.Expr], sp.Expr]
    first_rate: sp.Expr  # in a whole group
    amount: sp.Expr  # that one failure takes away
    spread: sp.Expr = sp.S.One  # that amount over its share at level 1, relative to the same for a device


def _of_kind(function: Callable[..., sp.Expr], kind: int) -> Callable[[sp.Expr], sp.Expr]:
    return lambda level: function(level, kind)


def at_first_level(level: sp.Expr) -> sp.Expr:
    """An expression that is 1 at level 1, and 0 above it."""
    return sp.S.Zero if (level - 2).is_nonnegative else Max(2 - level, 0)


def past_first_level(level: sp.Expr) -> sp.Expr:
    return Min(level - 1, 1)


def below(level: sp.Expr) -> sp.Expr:
    """The level whose share moves the second amount. At level 1 it is that level's own."""
    return level - 1 if (level - 2).is_nonnegative else Max(level - 1, 1)


@dataclass(frozen=True)
class TwoAmounts:
    """The parts of this rule, each for a payoff that is a polynomial in A and Z, due after the next failure."""

    kinds: tuple[Kind, ...]  # the devices' own first
    threshold: sp.Expr
    delay: sp.Expr
    is_random: bool  # the rebuild time

    @classmethod
    def of(cls, system: System) -> "TwoAmounts":
        def numbered(kind: int) -> Kind:
            rate = (lambda level: AT_RISK(level) * lam) if system.fails_plainly else _of_kind(FREQUENCY, kind)
            first_rate = system.group * lam if system.fails_plainly else FREQUENCY(0, kind)
            if len(system.kinds) == 1:
                return Kind(rate, SHARE, first_rate, c)
            if kind == 1:
                return Kind(rate, _of_kind(SHARE, kind), first_rate, c)
            spread = SHARE(0, kind) * SHARE(1, 1) / SHARE(1, kind)
            is_even = sp.factor(with_chain(first_rate * spread, system) / with_chain(first_rate, system)) == 1
            return Kind(
                rate, _of_kind(SHARE, kind), first_rate, c * SHARE(0, kind), spread ** int(not is_even)
            )

        kinds = tuple(numbered(kind + 1) for kind in range(len(system.kinds)))
        return cls(kinds, system.threshold, system.delay, system.law.name != "deterministic")

    def total_rate(self, level: sp.Expr) -> sp.Expr:
        return sp.Add(*(kind.rate(level) for kind in self.kinds))

    def on_first_failure(self, payoff: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The mean of a function of the amount that it takes away."""
        total = sp.Add(*(kind.first_rate for kind in self.kinds))
        return sp.Add(*(kind.first_rate / total * payoff(kind.amount) for kind in self.kinds))

    @property
    def first_second_amount(self) -> sp.Expr:
        """Z at level 1, where nothing lies below: the amount of which a device holds the share V_1."""
        return c / self.kinds[0].share(sp.S.One)

    def second_amount(self, kind: Kind, level: sp.Expr, left: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Z after a failure with `left` unrebuilt, in its two terms."""
        share = kind.share(below(level))
        return share * kind.spread ** at_first_level(level) * Z, (1 - share) * left

    def failure(self, payoff: Callable[..., sp.Expr], level: sp.Expr, left: sp.Expr) -> sp.Expr:
        """The payoff expected per unit of time. `payoff` takes the new A, and the two terms of the new Z."""
        return sp.Add(
            *(
                kind.rate(level) * payoff(kind.share(level) * left, *self.second_amount(kind, level, left))
                for kind in self.kinds
            )
        )

    def rebuilding(self, payoff: Callable[..., sp.Expr], level: sp.Expr) -> sp.Expr:
        return S / RATE(level) * sp.Integral(self.failure(payoff, level, a), (a, 0, A))

    def climbing(self, payoff: Callable[..., sp.Expr], level: sp.Expr) -> sp.Expr:
        """The payoff from a failure in the pause or in the rebuild, which is the direct path's own rule."""
        return self.delay * self.failure(payoff, level, A) + self.rebuilding(payoff, level)

    def waiting(self, payoff: Callable[..., sp.Expr], level: sp.Expr) -> sp.Expr:
        """The payoff expected at a lazy level, where the next failure is certain."""
        return self.failure(payoff, level, A) / self.total_rate(level)

    def stepping_down(self, payoff: Callable[..., sp.Expr], lower: sp.Expr) -> sp.Expr:
        """The payoff from finishing the level above `lower` and then failing at `lower`. No pause comes between."""
        return integrated(self.rebuilding(payoff, lower)).xreplace({A: Z})

    def crowding(self, payoff: Callable[..., sp.Expr], level: sp.Expr) -> sp.Expr:
        """Each failure, weighted by the failures expected in the time before it."""
        waited = self.delay + S * (A - a) / RATE(level)
        in_rebuild = S / RATE(level) * sp.Integral(waited * self.failure(payoff, level, a), (a, 0, A))
        return self.total_rate(level) * (self.delay**2 / 2 * self.failure(payoff, level, A) + in_rebuild)

    def struck(self, payoff: Callable[[sp.Expr], sp.Expr], level: sp.Expr) -> sp.Expr:
        """The mean of a payoff that is due as soon as any failure comes, and depends on the amount then left."""
        in_rebuild = S / RATE(level) * sp.Integral(payoff(a), (a, 0, A))
        return self.total_rate(level) * integrated(self.delay * payoff(A) + in_rebuild)
