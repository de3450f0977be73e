"""A system: a chain, the effects and conventions in force, and the values given so far."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Chain, Failure, Requirement
from derive.chain.laws import Law
from derive.chain.symbols import B_max, P_s, T_s, b, d, delta, f_cor, l, lam, lam_D, lam_s, m, n, phi, u
from derive.chain.uncapped import Uncapped, uncapped_condition, uncapped_rate
from derive.support import limits
from derive.support.errors import InputError, located
from derive.symbolic.arithmetic import build, compared, replaced, substitute, wholeness
from derive.symbolic.mended import Product
from derive.symbolic.piecewise import Max, Min, ceiling, floor
from derive.symbolic.signs import Signs
from derive.symbolic.special import unrolled

CAP, RANDOM_REBUILD, LAZY, LATENT_ERRORS, DELAY, DOMAIN_FAILURES, SCRUBBING = EFFECTS = (
    "bandwidth-cap",
    "random-rebuild",
    "lazy",
    "latent-errors",
    "delay",
    "domain-failures",
    "scrubbing",
)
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


class Level(NamedTuple):
    """One exposure level in exact numbers. `at_risk` and `share` are the devices', and `rate` the rebuild's."""

    at_risk: sp.Expr
    share: sp.Expr
    rate: sp.Expr
    kinds: tuple[Kind, ...]  # the devices first


class LevelLimit(NamedTuple):
    most: int
    cause: str  # the effects that set it, in words


@dataclass(frozen=True)
class System:
    """Made by `describe` and changed by `assign`, which check it.

    The properties are expressions with the effects applied and without `values`; `at` puts those in.

    A group starts whole, and one of `first_failures` takes it to level 1. At each level u = 1, ..., `tolerates`
    it rebuilds at `rate`, and any of `kinds` can raise the level. One level further, the share `fatal` of the
    most-exposed codewords is lost, each with `lost` data symbols.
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
    # for the rule on numbers: the text of each value that is no plain number, with what it was read as
    typed: dict[sp.Symbol, tuple[str, sp.Expr]] = field(default_factory=dict, compare=False)
    time_unit: str = "years"
    data_unit: str = "bytes"
    readings: tuple[str, ...] = ()  # how the flags were understood
    warnings: tuple[str, ...] = ()
    wide_chain: Chain | None = field(default=None, compare=False)  # as it was before a group of m narrowed it
    is_compared: bool = field(default=False, compare=False)  # with itself without the cap, as theta does

    def for_metric(self, metric: str) -> "System":
        """With what that metric needs beyond the chain."""
        has_more = metric == "theta" and CAP in self.effects and not self.chain.is_builtin
        return replace(self, is_compared=True) if has_more and self.uncapped_rate is not sp.oo else self

    @property
    def _free_of_cap(self) -> "System":
        return replace(self, effects=self.effects - {CAP}, is_compared=False)

    def _with_effects(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with the parameter of each effect that is off at its neutral value."""
        neutral = ((LAZY, d, 0), (DELAY, delta, 0), (LATENT_ERRORS, P_s, 0), (LATENT_ERRORS, f_cor, 1))
        off = {x: sp.Integer(value) for on, x, value in neutral if on not in self.effects}
        if DOMAIN_FAILURES not in self.effects and lam_D not in self.chain.parameters:
            off[lam_D] = sp.S.Zero
        return substitute(expr, off)

    @cached_property
    def _signs(self) -> Signs:
        own = (x.condition for x in self.chain.requires if not x.condition.has(B_max, phi))
        return Signs([l < m, u <= m - l, *own, compared(m, "<=", self.chain.group)])

    def with_cap(self, expr: sp.Basic) -> sp.Basic:
        """`expr` in the one of phi and B_max that states the cap."""
        if self.cap == phi:
            return replaced(expr, {B_max: phi * self.group * b})
        return replaced(expr, {phi: Min(B_max / (self.group * b), 1)}) if expr.has(phi) else expr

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
    def kinds(self) -> tuple[Kind, ...]:
        """The failures that raise the level from u: the devices', then those others that can happen."""
        rate = self._with_effects(self.chain.placement.failure_rate)
        return (Kind("device", self.at_risk, rate, self.share), *(kind for _, kind in self._added_kinds))

    @cached_property
    def _added_kinds(self) -> list[tuple[Failure, Kind]]:
        found = (
            (x, Kind(x.name, *map(self._with_effects, (x.at_risk, x.rate, x.share))))
            for x in self.chain.failures
        )
        return [(x, kind) for x, kind in found if kind.rate != 0 or self._with_effects(x.first[1]) != 0]

    @cached_property
    def _kinds_at_the_start(self) -> tuple[Kind, ...]:
        """`kinds` at u = 0, as their files give them."""
        devices = Kind("device", self.group, self.chain.placement.first_failure_rate, sp.S.One)
        listed = (devices, *(Kind(x.name, *x.first) for x, _ in self._added_kinds))
        return tuple(
            Kind(x.name, *(_written_out(self._with_effects(part)) for part in x[1:])) for x in listed
        )

    @cached_property
    def first_failures(self) -> tuple[Kind, ...]:
        """`kinds` in a whole group, at u = 0. Here `share` is the amount to rebuild, in units of c."""
        devices, *added = self._kinds_at_the_start
        return (devices, *(kind._replace(share=kind.share * self.group / m) for kind in added))

    @property
    def has_own_failure_rate(self) -> bool:
        return {self.kinds[0].rate, self.first_failures[0].rate} != {lam}

    @property
    def fails_plainly(self) -> bool:
        """Whether only devices fail, at the rate lam."""
        return len(self.kinds) == 1 and not self.has_own_failure_rate

    @property
    def extensions(self) -> tuple[str, ...]:
        """In words, for a refusal: what it has beyond an MDS code on devices that fail alone at the rate lam."""
        added = zip(self.kinds[1:], self.first_failures[1:], strict=True)
        found = [f"{kind.name} failures" for kind, first in added if self.at(kind.rate + first.rate) != 0]
        found += ["a failure_rate of its own"] * self.has_own_failure_rate
        return (*found, f"the {self.chain.code.name} code") if self.chain.code else tuple(found)

    @cached_property
    def tolerates(self) -> sp.Expr:
        """The number of levels: m - l for an MDS code."""
        return self._with_effects(self.chain.tolerates)

    @cached_property
    def has_countable_kinds(self) -> bool:
        """Whether what a path leaves to rebuild depends only on how many of its failures were no device's.

        It does for hosts: at every level, their share is the devices' times the devices in a host.
        """
        if len(self.kinds) != 2:
            return False
        return bool(sp.factor(self.kinds[1].share / self.share - self.first_failures[1].share) == 0)

    @property
    def most_levels(self) -> LevelLimit | None:
        """The limit on `tolerates` that its effects set for numbers."""
        if self._has(LATENT_ERRORS, P_s) and (limit := self._limit_of_sequences("latent errors")):
            return (
                limit._replace(most=limits.PARITIES_WITH_HOSTS_AND_ERRORS)
                if self.has_countable_kinds
                else limit
            )
        if DELAY in self.effects:
            return LevelLimit(limits.PARITIES_WITH_DELAY, "a delay")
        if LATENT_ERRORS in self.effects:
            return LevelLimit(limits.PARITIES_WITH_LATENT_ERRORS, "latent errors")
        return None

    @property
    def most_levels_of_a_formula(self) -> LevelLimit | None:
        """The same for a formula or a kernel, which is a sum over the sequences of kinds."""
        if self._has(DELAY, delta):
            return self._limit_of_sequences("a delay") or self.most_levels
        if self._has(LATENT_ERRORS, P_s):
            return self._limit_of_sequences("latent errors") or self.most_levels
        return self.most_levels

    def _has(self, effect: str, symbol: sp.Symbol) -> bool:
        return effect in self.effects and self.at(symbol) != 0

    def _limit_of_sequences(self, effect: str) -> LevelLimit | None:
        kinds = sum(self.at(kind.rate) != 0 for kind in self.kinds)
        if kinds < 2:
            return None
        most = int(math.log(limits.FAILURE_SEQUENCES + 0.5, kinds)) - 1
        return LevelLimit(most, f"{kinds} kinds of failure and {effect}")

    @cached_property
    def fatal(self) -> sp.Expr:
        """The share of the patterns of `tolerates` + 1 losses that lose data."""
        return self._with_effects(self.chain.code.fatal) if self.chain.code else sp.S.One

    @cached_property
    def lost(self) -> sp.Expr:
        """The data symbols lost in one of those, on average."""
        return self._with_effects(self.chain.code.lost) if self.chain.code else l / m * (m - l + 1)

    @cached_property
    def loss_chance(self) -> sp.Expr:
        """That any data is lost beyond the last level: `fatal` where every share is 1, as all the codewords
        then have one pattern of losses, and else 1."""
        each = [self.share, *map(self._share_if_it_happens, self._added_kinds)]
        shares = sp.Mul(*each)
        if self.fatal == 1 or shares == 1:
            return self.fatal
        if any(self._signs.positive(1 - substitute(share, {u: sp.S.One})) for share in each):
            return sp.S.One
        if all(part.builtin for part in (self.chain.placement, *self.chain.failures)):
            return self.fatal ** floor(m / self.group)
        level = sp.Dummy("u", dummy_index=0, integer=True, positive=True)
        return self.fatal ** floor(Product(shares.xreplace({u: level}), (level, 1, self.tolerates)))

    def _share_if_it_happens(self, added: tuple[Failure, Kind]) -> sp.Expr:
        """And 1 where it has no units or no rate. A built-in kind's share is below 1 only where the devices' is."""
        failure, kind = added
        if failure.builtin or self._signs.positive(kind.frequency):
            return kind.share
        return Max(kind.share, 1 - ceiling(Min(1, kind.frequency / lam)))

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
        top = self.tolerates if self.chain.code else "m - l"
        standard = [(True, l < m, "l < m (at least one parity)", "the code")]
        standard += [
            (
                LAZY in self.effects,
                compared(d, "<", self.tolerates),
                f"d < {top}",
                "the lazy threshold d (--lazy)",
            ),
            (CAP in self.effects and self.cap == phi, phi <= 1, "phi <= 1", "the bandwidth cap (--phi)"),
            (LATENT_ERRORS in self.effects, P_s <= 1, "0 <= P_s <= 1", "the sector error probability"),
            (LATENT_ERRORS in self.effects, f_cor <= 1, "f_cor <= 1", "a burst of at least 1 (--burst)"),
        ]
        found = [Requirement(*entry) for applies, *entry in standard if applies]
        found += [Requirement(self._in_force(x), x.text, x.where) for x in self.chain.requires]
        if not self.chain.placement.builtin:  # the built-in files say as much themselves
            where = self.chain.placement.where
            found.append(
                Requirement(compared(m, "<=", self.group), f"m <= group, which is {self.group}", where)
            )
            found.append(
                Requirement(compared(self.group, "<=", n), f"group <= n, the group being {self.group}", where)
            )
        found += self._of_the_code()
        found += [replace(x, condition=_at_the_start(x)) for x in self._of_failures(self._kinds_at_the_start)]
        return tuple(x for x in found if x.condition is not sp.true)

    def _of_the_code(self) -> list[Requirement]:
        if (code := self.chain.code) is None:
            return []
        top, fatal, lost = self.tolerates, self.fatal, self.lost
        found = [(compared(top, "<=", m - l), "tolerates <= m - l")]
        if code.length is not None:
            found.append((compared(m, "==", code.length), f"m = {code.length}"))
        if LATENT_ERRORS in self.effects:
            found.append(
                (compared(top, "<", m - 1), "tolerates < m - 1 with latent errors (else the code is MDS)")
            )
        if not code.builtin:
            found += [
                (compared(top, ">=", 1) & wholeness(top), "tolerates to be a whole number from 1"),
                (_within(fatal, 1), "fatal in (0, 1]"),
                (_within(lost, l) & _within(lost, top + 1), "lost in (0, min(l, tolerates + 1)]"),
            ]
        return [Requirement(condition, text, code.where) for condition, text in found]

    def _of_failures(self, kinds: Sequence[Kind]) -> list[Requirement]:
        """What a user's kinds of failure need, at every level and at u = 0."""
        rate, found = kinds[0].rate, []
        if rate != lam:
            found.append((sp.Gt, rate, 0, "a positive failure_rate", self.chain.placement.where))
        for (failure, _), kind in zip(self._added_kinds, kinds[1:], strict=True):
            if not failure.builtin:
                found += [
                    (sp.Ge, kind.at_risk, 0, "an at_risk of 0 or more", failure.where),
                    (sp.Ge, kind.rate, 0, "a rate of 0 or more", failure.where),
                    (sp.Gt, kind.share, 0, "a share in (0, 1]", failure.where),
                    (sp.Le, kind.share, 1, "a share in (0, 1]", failure.where),
                ]
        return [Requirement(sign(x, bound, evaluate=False), *words) for sign, x, bound, *words in found]

    @cached_property
    def level_requirements(self) -> tuple[Requirement, ...]:
        """The rest of the domain: what must hold at every level u = 1, ..., `tolerates`.

        For the built-in models it follows from `requirements`.
        """
        placement, rebuild = self.chain.placement.where, self.chain.rebuild.where
        factors = () if CAP in self.effects else self._uncapped.positive
        codes = [code for code in [self.chain.code] if code and not code.builtin]
        found = [
            *self._of_failures(self.kinds),
            *(
                Requirement(sp.Gt(self._with_effects(x.reads), 0, evaluate=False), "positive reads", x.where)
                for x in codes
            ),
            Requirement(sp.Gt(self.at_risk, 0, evaluate=False), "a positive at_risk", placement),
            Requirement(sp.Gt(self.share, 0, evaluate=False), "a share in (0, 1]", placement),
            Requirement(sp.Le(self.share, 1, evaluate=False), "a share in (0, 1]", placement),
            Requirement(sp.Gt(self.rate, 0, evaluate=False), "a positive rate", rebuild),
            *(
                Requirement(sp.Gt(x, 0, evaluate=False), "a positive factor of B_max", rebuild)
                for x in factors
            ),
        ]
        return _with_thetas(found, self._free_of_cap.level_requirements if self.is_compared else ())

    @cached_property
    def obligations(self) -> tuple[Requirement, ...]:
        """What the user's own divisors, roots and logarithms need, at every level, even where they cancel."""
        found = []
        for needed in (*self.chain.obligations, *(x for listed in self.needs.values() for x in listed)):
            condition = self._in_force(needed)
            is_plain = isinstance(condition, sp.Ne) and self._signs.refutes(build(sp.Le, *condition.args))
            if condition is not sp.true and not is_plain:
                found.append(Requirement(condition, needed.text, needed.where))
        return _with_thetas(found, self._free_of_cap.obligations if self.is_compared else ())

    @property
    def exact_values(self) -> dict[sp.Symbol, sp.Expr]:
        """`values` has a sector's chance of error, from a bit's or from scrubs, to 40 digits. Here it is whole."""
        return {x: self.unrounded.get(x, value) for x, value in self.values.items()}

    @cached_property
    def names(self) -> dict[str, sp.Symbol]:
        """Every symbol that can be given a value, by name."""
        used = self.chain.symbols.union([lam_D], self.values, *(x.free_symbols for x in self.stated.values()))
        used |= {lam_s, T_s} if SCRUBBING in self.effects else set()
        unreserved = {name: x for name, x in symbols.UNRESERVED.items() if x in used}
        return symbols.STANDARD | unreserved | {x.name: x for x in self.chain.parameters}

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
            known = symbols.FLAGS | ({l: symbols.FLAGS[symbols.z]} if symbols.z in missing else {})
            flags = dict.fromkeys(known.get(x, f"--set {x}=VALUE") for x in missing)
            raise InputError(f"no value for {', '.join(map(str, missing))}; give {' and '.join(flags)}")

    def number(self, expr: sp.Expr) -> sp.Expr:
        """The exact value of a small expression, asking by name for what is missing."""
        self.ask_for(expr.free_symbols)
        return unrolled(self.at(expr))

    def levels(self) -> list[Level]:
        """The levels u = 1, ..., `tolerates` in numbers."""
        parts = sp.Tuple(self.rate, self.tolerates, m, l, *(x for kind in self.kinds for x in kind[1:]))
        self.ask_for(parts.free_symbols - {u})
        rate, kinds, found = self.at(self.rate), [_with(kind, self.values) for kind in self.kinds], []
        for level in range(1, self.number(self.tolerates) + 1):
            here = {u: sp.Integer(level)}
            own = tuple(_with(kind, here) for kind in kinds)
            found.append(Level(own[0].at_risk, own[0].share, unrolled(substitute(rate, here)), own))
        return found

    def first_level(self) -> tuple[Kind, ...]:
        """`first_failures` in numbers."""
        return tuple(Kind(kind.name, *map(self.number, kind[1:])) for kind in self.first_failures)


def _within(quantity: sp.Expr, most: sp.Expr | int) -> sp.Basic:
    return compared(quantity, ">", 0) & compared(quantity, "<=", most)


def _with_thetas(own: list[Requirement], uncapped: Iterable[Requirement]) -> tuple[Requirement, ...]:
    more = (replace(x, text=f"{x.text} without the cap too, for theta") for x in uncapped if x not in own)
    return (*own, *more)


def _written_out(expr: sp.Expr) -> sp.Expr:
    return unrolled(expr) if expr.is_number else expr


def _with(kind: Kind, values: Mapping[sp.Symbol, sp.Expr]) -> Kind:
    parts = (substitute(x, values) for x in kind[1:])
    return Kind(kind.name, *map(_written_out, parts))


def _at_the_start(requirement: Requirement) -> sp.Basic:
    with located(f"{requirement.where} at u = 0"):
        quantity, bound = requirement.condition.args
        return build(requirement.condition.func, quantity, bound)
