"""A system: a chain in force, and the values given so far."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.ageing import Ageing
from derive.chain.definition import Chain, Part, Requirement
from derive.chain.dimensions import Units
from derive.chain.domain import Domain
from derive.chain.in_force import InForce, Kind
from derive.chain.narrowing import narrowed
from derive.chain.quantities import (
    CAP,
    DELAY,
    DOMAIN_DELAY,
    DOMAIN_FAILURES,
    LATENT_ERRORS,
    SCRUBBING,
    how_to_give,
)
from derive.chain.symbols import N_g, T_m, T_r, T_s, c, delta_D, l, lam_D, lam_s, m, n, u
from derive.inputs.codes import Code
from derive.support import limits
from derive.support.errors import InputError
from derive.symbolic.arithmetic import replaced, substitute
from derive.symbolic.special import unrolled

_PLACES_IN_A_TABLE = (
    64  # of a kernel in C, which has one for each sequence of kinds where their pauses differ
)


class Level(NamedTuple):
    """One exposure level in exact numbers. `at_risk` and `share` are the devices', and `rate` the rebuild's."""

    at_risk: sp.Expr
    share: sp.Expr
    rate: sp.Expr
    kinds: tuple[Kind, ...]  # the devices first


class LevelLimit(NamedTuple):
    most: int
    cause: str  # the effects that set it, in words


def of_the_inner(expr: sp.Basic) -> Any:
    """An inner system's expression in the outer one's names. Its indices change too, as the outer formula has them.

    The mark `inner` keeps a symbol apart from a parameter of the outer model that has the same name.
    """
    marked = {}
    for symbol in (symbol for symbol in expr.atoms(sp.Symbol) if not symbol.is_Dummy):
        facts = {
            fact: True for fact in ("integer", "positive", "nonnegative") if symbol.assumptions0.get(fact)
        }
        marked[symbol] = sp.Symbol(symbol.name + symbols.INNER, inner=True, **facts)
    return replaced(expr, marked)


@dataclass(frozen=True, eq=False)
class Inner:
    """The whole system that each device of another is. Its expressions are in the outer system's names."""

    system: "System"  # as it was loaded
    name: str
    names: dict[sp.Symbol, sp.Symbol]  # the outer system's symbol for each of its own
    stated: dict[sp.Symbol, sp.Expr]  # the values that it was loaded with
    rate: sp.Expr  # 1/MTTDL, with a factor for each level
    closed_rate: sp.Expr  # the same, collapsed
    efficiency: sp.Expr
    requirements: tuple[Requirement, ...]  # those that are free of the level
    has_level_conditions: bool  # which are tested only on numbers
    parts: tuple[Part, ...]  # for the units of its parameters

    @property
    def meanings(self) -> dict[sp.Symbol, str]:
        own = self.system.meanings
        return {
            outer: f"{own.get(symbol, symbol)}, in the inner system" for symbol, outer in self.names.items()
        }

    @property
    def user_data(self) -> sp.Expr:
        return (n * c * l / m).xreplace(self.names)


@dataclass(frozen=True)
class System(InForce):
    """Made by `describe` and changed by `assign`, which check it.

    The chain's expressions are without the `values`; `at` puts those in.
    """

    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict, hash=False)  # may hold other symbols
    stated: dict[sp.Symbol, sp.Expr] = field(
        default_factory=dict, compare=False
    )  # not yet put into each other
    unrounded: dict[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)  # see `exact_values`
    # what each value that was typed as an expression needs to be defined
    needs: dict[sp.Symbol, tuple[Requirement, ...]] = field(default_factory=dict, compare=False)
    # for the rule on numbers: the text of each value that is no plain number, with what it was read as
    typed: dict[sp.Symbol, tuple[str, sp.Expr]] = field(default_factory=dict, compare=False)
    # where each thing was given, by the name of its symbol or its convention, to say so if it goes unused
    sources: dict[str, str] = field(default_factory=dict, compare=False)
    named_code: Code | None = field(default=None, compare=False)  # with the facts that its name brings
    time_unit: str = "years"
    data_unit: str = "bytes"
    readings: tuple[str, ...] = ()  # how the flags were understood
    warnings: tuple[str, ...] = ()
    wide_chain: Chain | None = field(default=None, compare=False)  # as it was before a group of m narrowed it
    is_compared: bool = field(default=False, compare=False)  # with itself without the cap, as theta does
    ageing: Ageing | None = None  # which concerns only what is integrated over the mission
    inner: Inner | None = None  # which gives lam its value
    has_rounded_rate: bool = field(
        default=False, compare=False
    )  # as that of an inner system may be no fraction

    def for_metric(self, metric: str) -> "System":
        """With what that metric needs beyond the chain."""
        has_more = metric == "theta" and CAP in self.effects and not self.chain.is_builtin
        return replace(self, is_compared=True) if has_more and self.uncapped_rate is not sp.oo else self

    @cached_property
    def domain(self) -> Domain:
        needs = tuple(need for listed in self.needs.values() for need in listed)
        return Domain(self, needs, self.is_compared, self.inner.requirements if self.inner else ())

    @cached_property
    def units(self) -> Units:
        return Units(
            self.time_unit, self.data_unit, self.named_chain.parts + (self.inner.parts if self.inner else ())
        )

    @cached_property
    def switched_off(self) -> frozenset[str]:
        """The effects that are as good as off: their symbol has the value 0, or delta_D has that of delta."""
        off = {
            quantity.effect
            for symbol, quantity in symbols.QUANTITY_OF.items()
            if quantity.effect and quantity.neutral == 0 and self.values.get(symbol) == 0
        }
        if self.values.get(delta_D) == self.values.get(self.delay, self.delay):
            off.add(DOMAIN_DELAY)
        return frozenset(off)

    @cached_property
    def follows_paths(self) -> bool:
        """Whether it `depends_on_path` even without the effects that its values switch off."""
        return self.depends_on_path and self.in_general().depends_on_path

    def has(self, effect: str) -> bool:
        """Whether an effect is on, and no value of 0 switches it off."""
        return effect in self.effects and effect not in self.switched_off

    def in_general(self, keeps_zeros: bool = False) -> "System":
        """Without its values, and without the effects that a 0 switches off.

        Those whose symbols the chain's own expressions use stay on, and so do they with `keeps_zeros`. A kind of
        failure whose rate is 0 always goes.
        """
        of_effects = {x for x, quantity in symbols.QUANTITY_OF.items() if quantity.neutral is not None} - {
            lam_D
        }
        off = self.switched_off
        if keeps_zeros or self.chain.symbols & of_effects:
            off &= {DOMAIN_FAILURES}
        return replace(
            self, effects=self.effects - off, values={}, readings=(), warnings=(), ageing=None, inner=None
        )

    @property
    def failures_in_a_loss(self) -> sp.Expr:
        """Those that must come close together: the one that starts a rebuild, and all that follow it."""
        return self.tolerates + 1 - self.threshold

    @property
    def named_chain(self) -> Chain:
        """The chain as it was named, even where a group of m devices has turned it into another."""
        return self.wide_chain or self.chain

    @cached_property
    def narrow(self) -> "System | None":
        """The other case of a placement that becomes another where a group has just m devices."""
        if self.wide_chain or not self.chain.placement.when_group_is_m:
            return None
        wide, chain = self.chain, narrowed(self.chain)
        note = (
            f"with {wide.group} = m the {wide.placement.name} placement is the {chain.placement.name} one; "
            f"using that, with the {chain.rebuild.name} rebuild"
        )
        return replace(self, chain=chain, wide_chain=wide, warnings=(*self.warnings, note))

    @property
    def spare_devices(self) -> sp.Expr | None:
        """group - m at the values, which is 0 in the `narrow` case. None if there is no such case."""
        if self.wide_chain or not self.chain.placement.when_group_is_m:
            return None
        return sp.expand(unrolled(self.at(self.group - m)))

    @property
    def extensions(self) -> tuple[str, ...]:
        """In words, for a refusal: what it has beyond an MDS code on devices that fail alone at the rate lam."""
        added = zip(self.kinds[1:], self.first_failures[1:], strict=True)
        found = [f"{kind.name} failures" for kind, first in added if self.at(kind.rate + first.rate) != 0]
        if self.has_own_failure_rate:
            found.append("a failure_rate of its own")
        return (*found, f"the {self.chain.code.name} code") if self.chain.code else tuple(found)

    @property
    def most_levels(self) -> LevelLimit | None:
        """The limit on `tolerates` that its effects set for numbers."""
        cause = "placement groups" if self.has_groups else "their own delays"
        if self.follows_paths and (limit := self._limit_of_sequences(cause)):
            return limit
        if self.has(LATENT_ERRORS) and (limit := self._limit_of_sequences("latent errors")):
            return (
                limit._replace(most=limits.PARITIES_WITH_HOSTS_AND_ERRORS)
                if self.has_countable_kinds
                else limit
            )
        if DELAY in self.effects:
            return LevelLimit(limits.PARITIES_WITH_DELAY, "a delay")
        if LATENT_ERRORS in self.effects:
            return LevelLimit(limits.PARITIES_WITH_LATENT_ERRORS, "latent errors")
        if self.has_groups:  # as with latent errors, a kernel's work grows as the square of the levels
            return LevelLimit(limits.PARITIES_WITH_LATENT_ERRORS, cause)
        return None

    @property
    def most_levels_of_a_formula(self) -> LevelLimit | None:
        """The same for a formula or a kernel, which is a sum over the sequences of kinds."""
        if self.has_own_pauses and (general := self.in_general()).has_own_pauses:
            kinds = len(general.kinds)
            most = int(math.log(_PLACES_IN_A_TABLE + 0.5, kinds))
            return LevelLimit(most, f"{kinds} kinds of failure and their own delays")
        if self.has(DELAY):
            return self._limit_of_sequences("a delay") or self.most_levels
        if self.has(LATENT_ERRORS):
            return self._limit_of_sequences("latent errors") or self.most_levels
        return self.most_levels

    def _limit_of_sequences(self, effect: str) -> LevelLimit | None:
        kinds = sum(self.at(kind.rate) != 0 for kind in self.kinds)
        if kinds < 2:
            return None
        most = int(math.log(limits.FAILURE_SEQUENCES + 0.5, kinds)) - 1
        return LevelLimit(most, f"{kinds} kinds of failure and {effect}")

    @property
    def exact_values(self) -> dict[sp.Symbol, sp.Expr]:
        """`values` has a sector's chance of error, from a bit's or from scrubs, to 40 digits. Here it is whole."""
        return {x: self.unrounded.get(x, value) for x, value in self.values.items()}

    @cached_property
    def names(self) -> dict[str, sp.Symbol]:
        """Every symbol that can be given a value, by name."""
        used = self.chain.symbols.union(
            [lam_D, N_g, delta_D, T_m, T_r], self.values, *(x.free_symbols for x in self.stated.values())
        )
        used |= {lam_s, T_s} if SCRUBBING in self.effects else set()
        unreserved = {name: x for name, x in symbols.UNRESERVED.items() if x in used}
        own = (*(self.inner.names.values() if self.inner else ()), *self.chain.parameters)
        return symbols.STANDARD | unreserved | {x.name: x for x in own}

    @property
    def meanings(self) -> dict[sp.Symbol, str]:
        return symbols.MEANINGS | self.chain.parameters | (self.inner.meanings if self.inner else {})

    @property
    def efficiency(self) -> sp.Expr:
        """The share of all the storage that holds user data."""
        return l / m * (self.inner.efficiency if self.inner else 1)

    def at(self, expr: sp.Basic) -> sp.Basic:
        """A small expression with the values put in, exactly. Metrics go through `numeric.evaluate`."""
        return substitute(expr, self.values)

    def ask_for(self, needed: Iterable[sp.Symbol]) -> None:
        """Refuses, naming the flags, unless each of `needed` has a number."""
        missing = symbols.in_order({free for x in needed for free in self.at(x).free_symbols})
        if missing:
            flags = dict.fromkeys(self._how_to_give(symbol, missing) for symbol in missing)
            raise InputError(f"no value for {', '.join(map(str, missing))}; give {' and '.join(flags)}")

    def _how_to_give(self, symbol: sp.Symbol, missing: list[sp.Symbol]) -> str:
        if symbol not in symbols.MEANINGS:
            unit = self.units.declared.get(symbol.name)
            return f"--set {symbol}=VALUE" + (
                f" (in {unit.text}, or with a unit)" if unit and unit.text else ""
            )
        return how_to_give("z" if symbol == l and symbols.z in missing else symbol.name)

    def number(self, expr: sp.Expr) -> sp.Expr:
        """The exact value of a small expression, asking by name for what is missing."""
        self.ask_for(expr.free_symbols)
        return unrolled(self.at(expr))

    def levels(self) -> list[Level]:
        """The levels u = 1, ..., `tolerates` in numbers."""
        parts = sp.Tuple(self.rate, self.tolerates, m, l, *(x for kind in self.kinds for x in kind[1:]))
        self.ask_for(parts.free_symbols - {u})
        rate, kinds, found = self.at(self.rate), [kind.at(self.values) for kind in self.kinds], []
        for level in range(1, self.number(self.tolerates) + 1):
            here = {u: sp.Integer(level)}
            own = tuple(kind.at(here) for kind in kinds)
            found.append(Level(own[0].at_risk, own[0].share, unrolled(substitute(rate, here)), own))
        return found

    def first_level(self) -> tuple[Kind, ...]:
        """`first_failures` in numbers."""
        return tuple(Kind(kind.name, *map(self.number, kind[1:])) for kind in self.first_failures)
