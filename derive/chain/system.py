"""A system: a chain, the effects and conventions in force, and the values given so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Chain, Requirement
from derive.chain.laws import Law
from derive.chain.symbols import B_max, P_s, b, d, delta, f_cor, l, m, n, phi, u
from derive.chain.uncapped import Uncapped, uncapped_condition, uncapped_rate
from derive.support.errors import InputError, located
from derive.symbolic.arithmetic import substitute
from derive.symbolic.signs import Signs

CAP, RANDOM_REBUILD, LAZY, LATENT_ERRORS, DELAY = EFFECTS = (
    "bandwidth-cap",
    "random-rebuild",
    "lazy",
    "latent-errors",
    "delay",
)
LOSSES = ("symbols", "codeword")
CYCLES = ("group", "published")


class Level(NamedTuple):
    """One exposure level in exact numbers."""

    at_risk: sp.Expr
    share: sp.Expr
    rate: sp.Expr


@dataclass(frozen=True)
class System:
    """Made by `describe` and changed by `assign`, which check it.

    The properties are expressions with the effects applied and without `values`; `at` puts those in.
    """

    chain: Chain
    effects: frozenset[str] = frozenset()
    law: Law = Law()
    loss: str = "symbols"
    cycle: str = "group"
    cap: sp.Symbol = phi  # the symbol that states the bandwidth cap: phi or B_max
    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict, hash=False)  # may hold other symbols
    stated: dict[sp.Symbol, sp.Expr] = field(
        default_factory=dict, compare=False
    )  # not yet put into each other
    unrounded: dict[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)  # see `exact_values`
    # what each value that was typed as an expression needs to be defined
    needs: dict[sp.Symbol, tuple[Requirement, ...]] = field(default_factory=dict, compare=False)
    time_unit: str = "years"
    data_unit: str = "bytes"
    readings: tuple[str, ...] = ()  # how the flags were understood
    warnings: tuple[str, ...] = ()
    wide_chain: Chain | None = field(default=None, compare=False)  # as it was before a group of m narrowed it

    def _with_effects(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with the parameter of each effect that is off at its neutral value."""
        neutral = ((LAZY, d, 0), (DELAY, delta, 0), (LATENT_ERRORS, P_s, 0), (LATENT_ERRORS, f_cor, 1))
        return substitute(expr, {x: sp.Integer(value) for on, x, value in neutral if on not in self.effects})

    @cached_property
    def _signs(self) -> Signs:
        own = (x.condition for x in self.chain.requires if not x.condition.has(B_max, phi))
        return Signs([l < m, u <= m - l, *own, m <= self.chain.group])

    def with_cap(self, expr: sp.Basic) -> sp.Basic:
        """`expr` in the one of phi and B_max that states the cap."""
        if self.cap == phi:
            return expr.xreplace({B_max: phi * self.group * b})
        return expr.xreplace({phi: sp.Min(B_max / (self.group * b), 1)}) if expr.has(phi) else expr

    def _in_force(self, requirement: Requirement) -> sp.Basic:
        condition = self._with_effects(requirement.condition)
        with located(requirement.where):
            if CAP not in self.effects:
                return uncapped_condition(condition, self._signs)
            return self.with_cap(condition)

    @cached_property
    def group(self) -> sp.Expr:
        return self._with_effects(self.chain.group)

    @cached_property
    def at_risk(self) -> sp.Expr:
        return self._with_effects(self.chain.at_risk)

    @cached_property
    def share(self) -> sp.Expr:
        return self._with_effects(self.chain.share)

    @cached_property
    def rate(self) -> sp.Expr:
        if CAP not in self.effects:
            return self.uncapped_rate
        return self.with_cap(self._with_effects(self.chain.rate))

    @cached_property
    def _uncapped(self) -> Uncapped:
        return uncapped_rate(self._with_effects(self.chain.rate), self._signs)

    @property
    def uncapped_rate(self) -> sp.Expr:
        """Infinite for a rebuild that only the network limits."""
        return self._uncapped.rate

    @property
    def threshold(self) -> sp.Expr:
        return d if LAZY in self.effects else sp.S.Zero

    @property
    def delay(self) -> sp.Expr:
        return delta if DELAY in self.effects else sp.S.Zero

    @cached_property
    def requirements(self) -> tuple[Requirement, ...]:
        """The domain, beyond what the symbols' assumptions (whole, positive) say. Free of u."""
        standard = [(True, l < m, "l < m (at least one parity)", "the code")]
        standard += [
            (LAZY in self.effects, d < m - l, "d < m - l", "the lazy threshold d (--lazy)"),
            (CAP in self.effects and self.cap == phi, phi <= 1, "phi <= 1", "the bandwidth cap (--phi)"),
            (LATENT_ERRORS in self.effects, P_s <= 1, "0 <= P_s <= 1", "the sector error probability"),
            (LATENT_ERRORS in self.effects, f_cor <= 1, "f_cor <= 1", "a burst of at least 1 (--burst)"),
        ]
        found = [Requirement(*entry) for applies, *entry in standard if applies]
        found += [Requirement(self._in_force(x), x.text, x.where) for x in self.chain.requires]
        if not self.chain.placement.builtin:  # the built-in files say as much themselves
            where = self.chain.placement.where
            found.append(Requirement(m <= self.group, f"m <= group, which is {self.group}", where))
            found.append(Requirement(self.group <= n, f"group <= n, the group being {self.group}", where))
        return tuple(x for x in found if x.condition is not sp.true)

    @cached_property
    def level_requirements(self) -> tuple[Requirement, ...]:
        """The rest of the domain: what must hold at every level u = 1, ..., m - l.

        For the built-in models it follows from `requirements`.
        """
        placement, rebuild = self.chain.placement.where, self.chain.rebuild.where
        factors = () if CAP in self.effects else self._uncapped.positive
        return (
            Requirement(sp.Gt(self.at_risk, 0, evaluate=False), "a positive at_risk", placement),
            Requirement(sp.Gt(self.share, 0, evaluate=False), "a share in (0, 1]", placement),
            Requirement(sp.Le(self.share, 1, evaluate=False), "a share in (0, 1]", placement),
            Requirement(sp.Gt(self.rate, 0, evaluate=False), "a positive rate", rebuild),
            *(
                Requirement(sp.Gt(x, 0, evaluate=False), "a positive factor of B_max", rebuild)
                for x in factors
            ),
        )

    @cached_property
    def obligations(self) -> tuple[Requirement, ...]:
        """What the user's own divisors, roots and logarithms need, at every level, even where they cancel."""
        found = []
        for needed in (*self.chain.obligations, *(x for listed in self.needs.values() for x in listed)):
            condition = self._in_force(needed)
            is_plain = isinstance(condition, sp.Ne) and self._signs.refutes(condition.lhs <= condition.rhs)
            if condition is not sp.true and not is_plain:
                found.append(Requirement(condition, needed.text, needed.where))
        return tuple(found)

    @property
    def exact_values(self) -> dict[sp.Symbol, sp.Expr]:
        """`values` has a sector's chance of error, from that of a bit, to 40 digits. Here it is whole."""
        return {x: self.unrounded.get(x, value) for x, value in self.values.items()}

    @cached_property
    def names(self) -> dict[str, sp.Symbol]:
        """Every symbol that can be given a value, by name."""
        return symbols.STANDARD | {x.name: x for x in self.chain.parameters}

    @property
    def meanings(self) -> dict[sp.Symbol, str]:
        return symbols.MEANINGS | self.chain.parameters

    def at(self, expr: sp.Basic) -> sp.Basic:
        """A small expression with the values put in, exactly. Metrics go through `numeric.evaluate`."""
        return substitute(expr, self.values)

    def ask_for(self, needed: Iterable[sp.Symbol]) -> None:
        """Refuses, naming the flags, unless each of `needed` has a number."""
        missing = symbols.in_order({free for x in needed for free in self.at(x).free_symbols})
        if missing:
            flags = dict.fromkeys(symbols.FLAGS.get(x, f"--set {x}=VALUE") for x in missing)
            raise InputError(f"no value for {', '.join(map(str, missing))}; give {' and '.join(flags)}")

    def number(self, expr: sp.Expr) -> sp.Expr:
        """The exact value of a small expression, asking by name for what is missing."""
        self.ask_for(expr.free_symbols)
        return self.at(expr)

    def levels(self) -> list[Level]:
        """The levels u = 1, ..., m - l in numbers."""
        parts = sp.Tuple(self.at_risk, self.share, self.rate)
        self.ask_for((parts.free_symbols | {m, l}) - {u})
        parts = self.at(parts)
        return [Level(*substitute(parts, {u: sp.Integer(level)})) for level in range(1, self.at(m - l) + 1)]
