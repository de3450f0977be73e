"""A chain with its effects and conventions applied, and no values yet."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.chain.definition import Chain, Failure
from derive.chain.laws import Law
from derive.chain.quantities import (
    CAP,
    DELAY,
    DOMAIN_DELAY,
    LAZY,
    PLACEMENT_GROUPS,
)
from derive.chain.symbols import QUANTITY_OF, B_max, b, d, delta, delta_D, l, lam, lam_D, m, phi, u
from derive.chain.uncapped import Uncapped, uncapped_rate
from derive.symbolic.arithmetic import compared, replaced, substitute
from derive.symbolic.mended import Product
from derive.symbolic.piecewise import Max, Min, ceiling, floor
from derive.symbolic.signs import Signs
from derive.symbolic.special import unrolled

LOSSES = ("symbols", "codeword")
CYCLES = ("group", "published")


class Kind(NamedTuple):
    """One kind of failure, at one level."""

    name: str
    at_risk: sp.Expr  # units, such as devices or hosts, whose failure raises the level
    rate: sp.Expr  # at which one unit fails
    share: sp.Expr  # of the most-exposed codewords, on one unit

    @property
    def frequency(self) -> sp.Expr:
        return self.at_risk * self.rate

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Kind":
        return Kind(self.name, *(written_out(substitute(part, values)) for part in self[1:]))


@dataclass(frozen=True)
class InForce:
    """Its properties are the chain's expressions, with each effect that is off taken out.

    A group starts whole, and one of `first_failures` takes it to level 1. At each level u = 1, ..., `tolerates`
    it rebuilds at `rate`, and any of `kinds` can raise the level. One level further, the share `fatal` of the
    most-exposed codewords is lost, each with `lost` data symbols.

    These are the expressions for data that is spread without limit, and `delay` is the pause after a device's failure.
    They are the whole chain only if `depends_on_path` is false.
    """

    chain: Chain
    effects: frozenset[str] = frozenset()
    law: Law = Law()
    loss: str = "symbols"
    cycle: str = "group"
    cap: sp.Symbol = phi  # the symbol that states the bandwidth cap: phi or B_max

    def with_effects(self, expr: sp.Basic) -> sp.Basic:
        """Returns `expr` with the parameter of each effect that is off at its neutral value."""
        return substitute(expr, self.neutral_values)

    @cached_property
    def neutral_values(self) -> dict[sp.Symbol, sp.Expr]:
        """Those of the symbols whose effects are off."""
        found = {
            symbol: sp.Integer(quantity.neutral)
            for symbol, quantity in QUANTITY_OF.items()
            if quantity.neutral is not None
            and quantity.effect not in self.effects
            and symbol not in self.chain.parameters
        }
        if DOMAIN_DELAY not in self.effects:
            found[delta_D] = self.delay
        return found

    @cached_property
    def signs(self) -> Signs:
        """What is known of signs in every system of this chain."""
        own = (x.condition for x in self.chain.requires if not x.condition.has(B_max, phi))
        return Signs([l < m, u <= m - l, *own, compared(m, "<=", self.chain.group)])

    def with_cap(self, expr: sp.Basic) -> sp.Basic:
        """`expr` in the one of phi and B_max that states the cap."""
        if self.cap == phi:
            return replaced(expr, {B_max: phi * self.group * b})
        return replaced(expr, {phi: Min(B_max / (self.group * b), 1)}) if expr.has(phi) else expr

    @cached_property
    def group(self) -> sp.Expr:
        return self.with_effects(self.chain.group)

    @cached_property
    def at_risk(self) -> sp.Expr:
        return self.with_effects(self.chain.at_risk)

    @cached_property
    def share(self) -> sp.Expr:
        return self.with_effects(self.chain.share)

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """The failures that raise the level from u: the devices', then those others that can happen."""
        rate = self.with_effects(self.chain.placement.failure_rate)
        return (Kind("device", self.at_risk, rate, self.share), *(kind for _, kind in self.added_kinds))

    @cached_property
    def added_kinds(self) -> list[tuple[Failure, Kind]]:
        """The chain's failures beside the devices', less those whose rate is 0 as an effect is off."""
        found = (
            (x, Kind(x.name, *map(self.with_effects, (x.at_risk, x.rate, x.share))))
            for x in self.chain.failures
        )
        return [(x, kind) for x, kind in found if kind.rate != 0 or self.with_effects(x.first[1]) != 0]

    @cached_property
    def kinds_at_the_start(self) -> tuple[Kind, ...]:
        """`kinds` at u = 0, as their files give them."""
        devices = Kind("device", self.group, self.chain.placement.first_failure_rate, sp.S.One)
        listed = (devices, *(Kind(x.name, *x.first) for x, _ in self.added_kinds))
        return tuple(Kind(x.name, *(written_out(self.with_effects(part)) for part in x[1:])) for x in listed)

    @cached_property
    def first_failures(self) -> tuple[Kind, ...]:
        """`kinds` in a whole group, at u = 0. Here `share` is the amount to rebuild, in units of c."""
        devices, *added = self.kinds_at_the_start
        return (devices, *(kind._replace(share=kind.share * self.group / m) for kind in added))

    @property
    def has_own_failure_rate(self) -> bool:
        return {self.kinds[0].rate, self.first_failures[0].rate} != {lam}

    @property
    def fails_plainly(self) -> bool:
        """Whether only devices fail, at the rate lam."""
        return len(self.kinds) == 1 and not self.has_own_failure_rate

    @cached_property
    def tolerates(self) -> sp.Expr:
        """The number of levels: m - l for an MDS code."""
        return self.with_effects(self.chain.tolerates)

    @cached_property
    def has_countable_kinds(self) -> bool:
        """Whether what a path leaves to rebuild depends only on how many of its failures were no device's.

        It does for hosts: at every level, their share is the devices' times the devices in a host.
        """
        if len(self.kinds) != 2:
            return False
        return bool(sp.factor(self.kinds[1].share / self.share - self.first_failures[1].share) == 0)

    @cached_property
    def fatal(self) -> sp.Expr:
        """The share of the patterns of `tolerates` + 1 losses that lose data."""
        return self.with_effects(self.chain.code.fatal) if self.chain.code else sp.S.One

    @cached_property
    def lost(self) -> sp.Expr:
        """The data symbols lost in one of those, on average."""
        return self.with_effects(self.chain.code.lost) if self.chain.code else l / m * (m - l + 1)

    @cached_property
    def loss_chance(self) -> sp.Expr:
        """That any data is lost beyond the last level: `fatal` where every share is 1, as all the codewords
        then have one pattern of losses, and else 1."""
        each = [self.share, *map(self._share_if_it_happens, self.added_kinds)]
        shares = sp.Mul(*each)
        if self.fatal == 1 or shares == 1:
            return self.fatal
        if any(self.signs.positive(1 - substitute(share, {u: sp.S.One})) for share in each):
            return sp.S.One
        if all(part.builtin for part in (self.chain.placement, *self.chain.failures)):
            return self.fatal ** floor(m / self.group)
        level = sp.Dummy("u", dummy_index=0, integer=True, positive=True)
        return self.fatal ** floor(Product(shares.xreplace({u: level}), (level, 1, self.tolerates)))

    def _share_if_it_happens(self, added: tuple[Failure, Kind]) -> sp.Expr:
        """And 1 where it has no units or no rate. A built-in kind's share is below 1 only where the devices' is."""
        failure, kind = added
        if failure.builtin or self.signs.positive(kind.frequency):
            return kind.share
        return Max(kind.share, 1 - ceiling(Min(1, kind.frequency / lam)))

    @cached_property
    def rate(self) -> sp.Expr:
        if CAP not in self.effects:
            return self.uncapped_rate
        return self.with_cap(self.with_effects(self.chain.rate))

    @cached_property
    def uncapped(self) -> Uncapped:
        return uncapped_rate(self.with_effects(self.chain.rate), self.signs)

    @property
    def uncapped_rate(self) -> sp.Expr:
        """Infinite for a rebuild that only the network limits."""
        return self.uncapped.rate

    @property
    def threshold(self) -> sp.Expr:
        return d if LAZY in self.effects else sp.S.Zero

    @property
    def delay(self) -> sp.Expr:
        return delta if DELAY in self.effects else sp.S.Zero

    @cached_property
    def pauses(self) -> tuple[sp.Expr, ...]:
        """The pause after each of `kinds`. Without a delay in its table, a kind that fails at lam_D has delta_D."""
        found = [self.delay]
        for failure, _ in self.added_kinds:
            usual = delta_D if lam_D.name in failure.typed.names_in("rate") else delta
            found.append(self.with_effects(usual if failure.delay is None else failure.delay))
        return tuple(found)

    @property
    def has_own_pauses(self) -> bool:
        return len(set(self.pauses)) > 1

    @cached_property
    def has_groups(self) -> bool:
        """Whether placement groups change the chain. They leave a cluster that rebuilds onto one device as it is."""
        if PLACEMENT_GROUPS not in self.effects:
            return False
        bounds = self.rate.args if isinstance(self.rate, sp.Min) else [self.rate]
        return b not in bounds or any(kind.share != 1 for kind in (*self.kinds, *self.first_failures))

    @property
    def depends_on_path(self) -> bool:
        """Whether a level depends on the shares, or on the kinds, of the failures that led to it."""
        return self.has_groups or self.has_own_pauses


def written_out(expr: sp.Expr) -> sp.Expr:
    """A number with its sums and products worked out. Anything else stays as it is."""
    return unrolled(expr) if expr.is_number else expr
