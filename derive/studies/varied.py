"""A sweep's flags and numeric axes, as systems whose values are stated in one placeholder for each axis."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.quantities import QUANTITIES, SCRUBBING
from derive.chain.symbols import EFFECT_OF, B_max, P_s, R, k, l, lam_D, m, phi, shape
from derive.chain.system import System
from derive.derivation.nesting import describe, interpret
from derive.exact.measures import PURE
from derive.exact.syntax import plain
from derive.formulas.expression import Expression
from derive.inputs import units
from derive.loading.assignment import assign, resolved, with_open_length, with_values
from derive.loading.checks import check_layout, check_values
from derive.loading.description import check_width_stays, scrubbed
from derive.loading.flags import FLAG_NAMED, symbols_of, with_rival
from derive.loading.inner_rate import GIVEN_TWICE
from derive.loading.overlay import decided_by, without_flags_for
from derive.loading.replacement import as_flags, replaced
from derive.loading.system_file import direct_options, gather
from derive.loading.typed_values import given_by, is_count, read_value, trees_of
from derive.studies.axes import Choice, Numbers, as_text
from derive.support.errors import InputError, unknown
from derive.symbolic.arithmetic import substitute

_OF_SOME_CHAINS = ("k", "R", "lam_D", "z", "g")


class Varied:
    """One combination of a sweep's words. With `for_calls` alone, the flags' own placement need not fit them."""

    def __init__(
        self, flags: Mapping[str, Any], axes: Mapping[sp.Symbol, Numbers], overriding: bool, for_calls: bool
    ) -> None:
        self._axes, self._overriding = axes, overriding
        self.flags = flags = dict(flags)
        typed = flags.pop("efficiency", None)
        self.efficiency: Fraction | None = None if typed is None else units.number(as_text(typed))
        flags["set"] = [f"{name}={text}" for name, text in _settings(flags).items()]
        stand_ins = {axis.name: _stand_in(axis) for axis in axes.values()}
        for axis in (axis for axis in axes.values() if stand_ins[axis.name] is not None):
            if axis.is_flag and not is_count(FLAG_NAMED[axis.name]):
                flags[axis.name] = stand_ins[axis.name]
            else:
                flags["set"].append(f"{axis.symbol_name}={stand_ins[axis.name]}")
        self._flagged = flagged = interpret(options := gather(flags))
        varied = {axis.symbol_name for axis in axes.values()}
        check_width_stays(options, varied)
        if flagged.inner and "lam" in varied:
            raise InputError(GIVEN_TWICE.format("--vary"))
        lacking = varied & {"k", "R"} - {symbol.name for symbol in flagged.chain.symbols}
        is_chosen = bool(flags.keys() & {"placement", "system"}) or (for_calls and "model" in flags)
        is_chosen |= lacking == {"R"} and bool(flagged.named_code and flagged.named_code.placement)
        if lacking and not is_chosen:
            flags["placement"] = "domains" if "R" in varied else "symmetric"
        if self.efficiency is not None and (
            l in flagged.values or "l" in varied or not 0 < self.efficiency < 1
        ):
            raise InputError(
                "the efficiency gives l from m; make it a share in (0, 1), and drop l and --code"
            )
        for axis in axes.values():
            symbol = flagged.names.get(axis.symbol_name)
            gives_way = overriding or (
                symbol == m and typed is not None and flagged.chain.code
            )  # as a length does
            if flagged.inner and symbol in flagged.inner.stated and axis.symbol_name not in _settings(flags):
                gives_way = True
            if symbol in flagged.values and stand_ins[axis.name] is None and not gives_way:
                raise InputError(f"{symbol} is both given and varied; drop the flag that gives it")
        samples = {axis.name: axis.sample for axis in axes.values() if not axis.is_flag}
        self._units = flagged.units.with_those_of(trees_of(options.settings | samples, flagged.names))
        self._doubts: list[str] = []
        self._sources = {axis.symbol_name: f"--vary {axis.name}" for axis in axes.values()}
        self._values = {
            axis.symbol_name: self._value(axis, placeholder) for placeholder, axis in axes.items()
        }

    def _value(self, axis: Numbers, placeholder: sp.Symbol) -> sp.Expr:
        """That of the axis's symbol, in the placeholder."""
        if axis.is_flag:
            return given_by(FLAG_NAMED[axis.name], placeholder)
        names, where = symbols.SHORTHANDS | self._flagged.names, f"--vary {axis.name}"
        sample = read_value(axis.name, axis.sample, names, self._units, where)
        if sample.doubt:
            self._doubts.append(sample.doubt)
        return placeholder * read_value(axis.name, axis.one, names, self._units, where).expr

    def described(self, axis: Numbers) -> Numbers:
        """With what the model says of how to show it."""
        unit, symbol = self._units.declared.get(axis.name), self._flagged.names.get(axis.name)
        if unit and self._units.are_real(unit.dimension) and not (axis.base or axis.is_flag):
            axis = replace(axis, declared_unit=unit.text)
        return replace(axis, latex=symbol.latex) if isinstance(symbol, symbols.Typeset) else axis

    @cached_property
    def system(self) -> System:
        """The one that the flags describe."""
        system = describe(self.flags)
        self._check_axes([system], ())
        if self.efficiency is not None:
            system = assign(with_open_length(system), {l: sp.Rational(self.efficiency) * m})
        return self._with_axes(system, ())

    @property
    def layout(self) -> System:
        """The same, unchecked: for what holds in every call."""
        return self.called(interpret(gather(self.flags)), ())

    def called(self, system: System, changed: Collection[sp.Symbol]) -> System:
        """A call's system. What the call has `changed` is in the placeholders already."""
        used = sp.Tuple(*(system.stated[x] for x in changed)).free_symbols
        replace(system, values={}).ask_for(used - self._axes.keys())
        if self.efficiency is not None and l not in changed:
            system = with_values(with_open_length(system), {l: sp.Rational(self.efficiency) * m})
            check_values(system)
        return self._with_axes(system, {*changed, *((phi, B_max) if {phi, B_max} & {*changed} else ())})

    def check_used(self, expressions: Sequence[Expression]) -> None:
        typed = {name for x in expressions for name in re.findall(r"\w+", plain(x.text))}
        self._check_axes([part.system for x in expressions for part in x.parts.values()], typed)

    def _check_axes(self, systems: Sequence[System], typed: Collection[str]) -> None:
        names = {name for system in systems for name in system.names}
        in_chains = {x.name for system in systems for x in system.named_chain.symbols}
        for axis in self._axes.values():
            if (name := axis.symbol_name) in typed:
                continue
            if name in _OF_SOME_CHAINS and name not in in_chains:
                chains = " or ".join(dict.fromkeys(system.chain.name for system in systems))
                mend = "--code lrc" if name in "zg" else "another placement"
                raise InputError(f"the {chains} chain has no {name}; use {mend}")
            if name not in names or name == "u":
                raise unknown("symbol or flag", axis.name, [*names, "devices", "afr", "code"], "--vary")

    def _with_axes(self, system: System, changed: Collection[sp.Symbol]) -> System:
        system = replace(system, sources=system.sources | self._sources)
        known = self._flagged.names | system.names
        stated = {known.get(name, symbols.parameter(name)): value for name, value in self._values.items()}
        stated = {x: value if x == system.cap else system.with_cap(value) for x, value in stated.items()}
        stated = {x: value for x, value in stated.items() if x not in changed}
        # What only another call's chain has may still stand in a value.
        idle = {k, R, lam_D} - system.named_chain.symbols
        idle |= stated.keys() - {*system.names.values()}
        aside = {x: value for x, value in (system.stated | stated).items() if x in idle}
        system = replace(system, values={x: value for x, value in system.values.items() if x not in idle})
        system = _with_stated(system, {x: value for x, value in stated.items() if x not in idle})
        warnings = (*system.warnings, *self._doubts)
        system = replace(
            system, values=system.values | aside, stated=system.stated | aside, warnings=warnings
        )
        if any(axis.base for axis in self._axes.values()):
            resolved(
                {x: value for x, value in system.stated.items() if x not in changed}, {}
            )  # refuses a circle
        if (wide := system.wide_chain) and substitute(wide.group - m, resolved(system.stated, {})) != 0:
            system = replace(system, chain=wide, wide_chain=None)  # it is narrow in some rows at most
        if system.law.shape is not None and system.stated.get(shape, sp.S.One).free_symbols:
            return replace(
                system, law=replace(system.law, shape=shape)
            )  # a law holds its shape's value itself
        return system


def _stand_in(axis: Numbers) -> str | None:
    """A value to put among the flags, so that the axis brings its effect, its defaults and its units."""
    quantity = QUANTITIES.get(axis.symbol_name)
    if quantity is None:
        return None
    if axis.unit or (axis.is_flag and not is_count(FLAG_NAMED[axis.name])):
        return axis.sample
    if quantity.effect and not quantity.is_reserved:  # it may be a model's parameter, which cannot be 0
        return axis.sample
    return quantity.stand_in or (None if quantity.neutral is None else str(quantity.neutral))


def _with_stated(system: System, stated: dict[sp.Symbol, sp.Expr]) -> System:
    """`system` with what the axes give, each of which turns its effect on."""
    if P_s in stated and SCRUBBING in system.effects:
        stated = stated | {P_s: scrubbed(stated[P_s])}
    effects = system.effects | {EFFECT_OF[symbol] for symbol in stated if symbol in EFFECT_OF}
    check_layout(replace(system, effects=effects))
    return replace(system, effects=effects, values=system.values | stated, stated=system.stated | stated)


def refuse_varied(flags: Mapping[str, Any], axes: Sequence[Choice | Numbers]) -> None:
    """For flags that come with the axes, so that neither can be meant to win."""
    for axis in axes:
        given = {*_settings(flags), *(x for flag in flags if flag != "rho" for x in symbols_of(flag))}
        if axis.name in flags or given & _symbols_of(axis):
            raise InputError(f"{axis.name} is both given and varied; drop what gives it")


def chosen(flags: Mapping[str, Any], words: dict[str, str], overriding: bool) -> dict[str, Any]:
    """With `overriding`, a chosen placement displaces a model's own, as in `Model.replace`."""
    parts = {table: words[table] for table in words.keys() & {"model", "placement", "rebuild"}}
    if overriding and parts:
        efficiency = {"efficiency": flags.get("efficiency")}
        flags = replaced({x: y for x, y in flags.items() if x not in efficiency}, parts) | efficiency
    return {**flags, **words}


def _settings(flags: Mapping[str, Any]) -> dict[str, str]:
    return gather({"set": flags.get("set")}).settings


def _symbols_of(axis: Choice | Numbers) -> set[str]:
    return {"l"} if axis.name == "efficiency" else symbols_of(axis.name) or with_rival(axis.name)


def freed(flags: Mapping[str, Any], axes: Sequence[Choice | Numbers], chooses_code: bool) -> dict[str, Any]:
    """Without the values of what is varied. A flag stays if it gives their unit to the bare numbers of an axis."""
    efficiency = {flag: text for flag, text in flags.items() if flag == "efficiency"}
    options = direct_options({flag: text for flag, text in flags.items() if flag not in efficiency})
    names = {axis.name for axis in axes}
    varied = decided_by(names, options).union(*map(_symbols_of, axes))
    if chooses_code:
        varied.add("m")
    if efficiency and "m" in varied:
        varied.add("l")
    if options.local_code is not None and varied >= {"l", "m"}:
        varied.add("g")
    options.flags = {flag: text for flag, text in options.flags.items() if flag not in names}
    bare = {axis.name for axis in axes if _needs_a_unit(axis)}
    if "rho" in names:  # which then conflicts with the flags of real devices, and does not displace them
        bare |= symbols_of("rho")
    staying = [flag for flag in options.flags if symbols_of(flag) & bare]
    options = without_flags_for(options, varied, but=["rho", *staying])
    options.settings = {name: text for name, text in options.settings.items() if name not in varied}
    return as_flags(options) | {flag: text for flag, text in efficiency.items() if flag not in names}


def _needs_a_unit(axis: Choice | Numbers) -> bool:
    quantity = QUANTITIES.get(axis.name)
    if quantity is None or isinstance(axis, Choice) or _stand_in(axis) is not None:
        return False
    return quantity.dimension != PURE
