"""A metric in a claim. Its system comes from the function that gives `eval` its own."""

import ast
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp

from derive.chain.checker import shown
from derive.chain.definition import Chain
from derive.chain.laws import Law
from derive.chain.quantities import CAP, DOMAIN_FAILURES, RANDOM_REBUILD, SCRUBBING
from derive.chain.symbols import EFFECT_OF, B_max, P_s, R, delta, g, k, lam, lam_D, m, phi, shape, u, z
from derive.chain.system import System
from derive.derivation.metrics import derivation
from derive.derivation.nesting import interpret
from derive.loading.assignment import Values, checked, inner_system
from derive.loading.checks import check_domain, check_values
from derive.loading.system_file import Options
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import metric_values
from derive.printing.text import text
from derive.prover.problem import ROOM, Point, assumed, flattened
from derive.prover.reading.wording import TypedCall
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import unrolled

_NO_DELAY = sp.Dummy(nonnegative=True)


class Outside(InputError):
    """The call has no value anywhere, as `eval` would refuse its system."""


@dataclass(frozen=True, eq=False)
class Design:
    """The flags, and what a claim adds to them. Where a field is None, the flags decide."""

    options: Options
    effects: frozenset[str]
    cap: sp.Symbol  # the one of phi and B_max that states the cap
    chain: Chain | None = None
    law: Law | None = None
    loss: str | None = None
    cycle: str | None = None
    values: Values = field(default_factory=dict)  # for symbols that the flags leave open
    without_default: frozenset[sp.Symbol] = frozenset()
    is_of_a_claim: bool = False  # and not of an expression

    def system(self, changes: Values | None = None) -> System:
        """Not yet checked."""
        choices = {"chain": self.chain, "law": self.law, "loss": self.loss, "cycle": self.cycle}
        parts: dict[str, Any] = {name: part for name, part in choices.items() if part is not None}
        parts |= {"effects": self.effects, "cap": self.cap, "values": dict(self.values)}
        return interpret(self.options, changes, self.without_default, **parts)


@dataclass(frozen=True, eq=False)
class Call:
    """A metric of one system: its `design`, with the `changes` made all at once."""

    typed: TypedCall
    design: Design
    limit: str | None = None  # in P_s, as with --limit
    changes: Values = field(default_factory=dict)  # in the claim's own symbols, so that k may be k + 1
    level: sp.Expr | None = None
    flat: Collection[sp.Expr] = ()  # group - m, where the case in hand has that 0
    growing: frozenset[str] | None = None  # the sizes that the limit around it binds

    @property
    def node(self) -> ast.Call:
        return self.typed.node

    @property
    def metric(self) -> str:
        return self.typed.metric

    @property
    def text(self) -> str:
        return self.typed.text

    @cached_property
    def system(self) -> System:
        system = _with_its_own_failures(self.design.system(self.changes))
        if system.spare_devices in self.flat and system.narrow:
            system = system.narrow
        return system.for_metric(self.metric)

    @property
    def chain(self) -> Chain:
        """Its chain as it was named, even where a group of m devices has turned it into another."""
        return self.system.named_chain

    @property
    def in_limit(self) -> bool:
        return self.growing is not None

    def is_fixed(self, expr: sp.Basic) -> bool:
        """Whether `expr` is about the claim's own symbols, and none that grows in the limit around the call."""
        return not any(x.name in (self.growing or ()) for x in expr.free_symbols)

    def at(self, expr: sp.Basic) -> sp.Basic:
        return substitute(expr, self.system.exact_values, ROOM)

    def check(self) -> None:
        """Refuses a value that the call would ignore, and a system that is never in its domain."""
        system = self.system
        if self.design.is_of_a_claim:
            check_the_inner_is_exact(system)
        for symbol in sorted(self.changes.keys() - self.chain.symbols - self._in_kept_values, key=str):
            if cause := self._why_it_is_ignored(symbol):
                raise InputError(f"{self.metric}: {cause}")
        if P_s in self.changes and SCRUBBING in system.effects:
            raise InputError(f"{self.metric}: scrubbing gives P_s; change T_s or lam_s")
        if self.level is None and self.limit == "plateau":
            raise InputError(f"{self.metric}: a plateau belongs to one level; add level=u")
        if system.rate is sp.oo:
            raise InputError(f"{self.chain.rebuild.where}: the rate is infinite; add --with bandwidth-cap")
        refusal = _refusal(system)
        # A group of m devices may be all that the values allow, which is a case of its own.
        if refusal and not self._fits_when_narrow():
            raise Outside(f"{self.text}: {refusal}")

    @property
    def _in_kept_values(self) -> set[sp.Symbol]:
        """The symbols that stand in those of the flags' values which the call does not replace."""
        kept = (value for symbol, value in self.system.stated.items() if symbol not in self.changes)
        return set().union(*(value.free_symbols for value in kept))

    def _why_it_is_ignored(self, symbol: sp.Symbol) -> str | None:
        """For a changed symbol that the chain lacks. None if it has a part all the same, as c has."""
        system, chain = self.system, self.chain
        if symbol == R or (symbol == k and self.changes[k] != system.at(chain.group)):
            return f"the {chain.name} chain has no {symbol}; use symmetric or domains"
        if symbol == lam_D:
            return f"no domain fails in the {chain.name} chain; use domains"
        if symbol in (z, g):
            return f"an MDS code has no {symbol}; add code=lrc"
        if symbol == shape and system.law.shape is None:
            return "the law has no shape; add law=weibull, gamma or lognormal"
        if symbol not in system.meanings | chain.parameters:
            return f"{symbol} is the model's own; write {self.metric}(model, {symbol}=...)"
        return None

    def _fits_when_narrow(self) -> bool:
        gap, narrow = self.system.spare_devices, self.system.narrow
        return bool(gap is not None and gap.free_symbols and narrow and not _refusal(narrow))

    @cached_property
    def conditions(self) -> list[sp.Basic]:
        """Where it has a value, apart from what must hold at each level."""
        system = self.system
        found = [x for symbol, value in system.exact_values.items() for x in assumed(symbol, value)]
        found += [self.at(x.condition) for x in system.domain.requirements]
        if system.chain.placement.when_group_is_m:  # at m it is another chain, whatever its file requires
            found.append(self.at(m < system.group))
        if self.level is not None:
            found += [
                *assumed(u, self.level),
                self.at(system.threshold) < self.level,
                self.level <= self.parities,
            ]
        return found

    @property
    def usual_conditions(self) -> list[sp.Basic]:
        """Those of its conditions that it would have without its changes."""
        values = {x: value for x, value in self.system.exact_values.items() if x not in self.changes}
        return flattened(substitute(x.condition, values, ROOM) for x in self.system.domain.requirements)

    @cached_property
    def parities(self) -> sp.Expr:
        return self.at(self.system.tolerates)

    @cached_property
    def level_conditions(self) -> list[sp.Basic]:
        """What must hold at each level, less what follows from a built-in placement's requirements."""
        chain = self.system.chain
        listed = self.system.domain.at_levels
        return [
            self.at(x.condition)
            for x in listed
            if not chain.placement.builtin or x.where != chain.placement.where
        ]

    @cached_property
    def general(self) -> sp.Expr:
        """Its formula before any value goes in."""
        system = self.system
        if system.law.shape is not None:  # its value goes in with all the others
            system = replace(system, law=replace(system.law, shape=shape))
        return derivation(system, self.metric, self.level is not None, self.limit).closed

    @cached_property
    def formula(self) -> sp.Expr:
        formula = self.general
        values = self.system.exact_values | ({} if self.level is None else {u: self.level})
        if values.get(delta) != 0:
            return substitute(formula, values, ROOM)
        # A sum of one term is written out first, or the delay would meet 0^(-j).
        formula = substitute(formula, values | {delta: _NO_DELAY}, ROOM)
        formula = unrolled(formula, lambda total: int(total.has(_NO_DELAY)))
        return substitute(formula, {_NO_DELAY: sp.S.Zero}, ROOM)

    @cached_property
    def free_symbols(self) -> set[sp.Symbol]:
        """All that `eval` would need a value for, though the formula may lose one at the call's values."""
        needed = self.general.free_symbols.union(
            *(x.condition.free_symbols for x in self.system.domain.obligations)
        )
        at_levels = sp.Tuple(*self.level_conditions, *map(self.at, needed))
        return sp.Tuple(self.formula, *self.conditions).free_symbols | (at_levels.free_symbols - {u})

    def leaves_open(self, name: str) -> bool:
        """Whether its system has a symbol of that name, without a value."""
        system = self.system
        symbol = (system.names | {x.name: x for x in self.chain.parameters}).get(name)
        if symbol is None or symbol in system.values or symbol == u:
            return False
        if symbol in EFFECT_OF and symbol not in self.chain.parameters:
            return EFFECT_OF[symbol] in system.effects and symbol not in {phi, B_max} - {system.cap}
        return symbol not in (k, R, shape) or symbol in self.free_symbols | self.chain.symbols

    def value(self, point: Point, law: Law) -> mpmath.mpf:
        """Its value as `eval` finds it, from the flags and the point. `law` stands for one that is not named."""
        changes = {x: unrolled(substitute(value, point, ROOM)) for x, value in self.changes.items()}
        stated = self._in_kept_values - self.system.values.keys()  # such as a model's own parameters
        changes |= {x: value for x, value in point.items() if self.leaves_open(x.name) or x in stated}
        design = replace(self.design, law=law) if self.system.law.name == "any" else self.design
        system = _with_its_own_failures(design.system(changes))
        system = checked(without_idle_sizes(system, system.chain), within_limits=False)
        if self.level is None and self.limit is None:
            return metric_values(system, [self.metric])[self.metric]
        general = derivation(system, self.metric, self.level is not None, self.limit)
        level = {} if self.level is None else {u: substitute(self.level, point)}
        return evaluate(general.closed, system.exact_values | level)

    def described(self) -> dict[str, Any]:
        system = self.system
        law = system.law.name if system.law.shape is None else f"{system.law.name}:{text(system.law.shape)}"
        effects = system.effects - {RANDOM_REBUILD}
        if system.law.name != "deterministic":
            effects |= {RANDOM_REBUILD}
        return {
            "call": self.text,
            "metric": self.metric,
            "chain": system.chain.name,
            "placement": system.chain.placement.name,
            "rebuild": system.chain.rebuild.name,
            "code": system.chain.code.name if system.chain.code else "mds",
            "law": str(system.law) if system.law.shape is not None and system.law.shape.is_Rational else law,
            "effects": sorted(effects),
            "cap": system.cap.name if CAP in system.effects else None,
            "loss": system.loss,
            "cycle": system.cycle,
            "values": {x.name: shown(value) for x, value in system.values.items() if value != x},
        }


def check_the_inner_is_exact(system: System) -> None:
    """A claim needs the rate of an inner system, and the domain in which that holds, just as they are."""
    if system.has_rounded_rate:
        raise InputError(
            "the MTTDL of the --inner system is a rounded number here, which proves nothing; leave one of its values "
            "open, or drop --inner and make the claim for every lam"
        )
    if system.inner and system.inner.has_level_conditions:
        if not system.at(lam).is_number:
            raise InputError(
                "a claim cannot follow the conditions that an --inner model of your own has at each level; give all "
                "its symbols numbers, or drop --inner and make the claim for every lam"
            )
        checked(inner_system(system) or system)


def _with_its_own_failures(system: System) -> System:
    """Where no domain of its chain can fail, the flags' rate is meant for another call."""
    if lam_D in system.chain.symbols:
        return system
    return replace(system, effects=system.effects - {DOMAIN_FAILURES})


def without_idle_sizes(system: System, chain: Chain) -> System:
    """A value of k or R that the chain has no use for is meant for another call."""
    idle = {k, R} - chain.symbols
    return replace(system, values={size: value for size, value in system.values.items() if size not in idle})


def _refusal(system: System) -> InputError | None:
    if system.wide_chain and system.chain.group != m:
        return InputError("when_group_is_m names a placement with larger groups; name clustered")
    try:
        check_values(system)
        check_domain(system, by_trials=False)
    except InputError as error:
        return error
    return None
