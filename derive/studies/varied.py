"""A sweep's flags and numeric axes, as systems whose values are stated in one placeholder for each axis."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

from derive.chain.symbols import B_max, J, P_s, R, d, delta, f_cor, k, l, lam_D, m, phi, shape
from derive.chain.system import System
from derive.exact.syntax import plain
from derive.formulas.expression import Expression
from derive.inputs import units
from derive.inputs.codes import local_code
from derive.loading.assignment import assign, resolved, with_open_length, with_values
from derive.loading.checks import check_values
from derive.loading.description import check_width_stays, describe, interpret
from derive.loading.replacement import replaced
from derive.loading.system_file import SYMBOLS_OF, gather
from derive.studies.axes import VALUE, Choice, Numbers, as_text, with_axes
from derive.support.errors import InputError, unknown
from derive.symbolic.arithmetic import substitute

_LAYOUT_FLAGS = ("devices", "group", "domains")
# A value that is in every domain, to switch the symbol's effect and its defaults on.
_STAND_INS = {phi: "1", B_max: "b", d: "0", delta: "0", P_s: "0", f_cor: "1", J: "1"}
_SAMPLED = ("lam_D", "lam_s", "T_s")  # likewise, but a model may have parameters of these names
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
        for axis in axes.values():
            symbol = axis.gives[0]
            if axis.is_flag and axis.name not in (*_LAYOUT_FLAGS, "lazy"):
                flags[axis.name] = axis.sample
            elif symbol in _STAND_INS or symbol.name in _SAMPLED:
                flags["set"].append(f"{symbol}={_STAND_INS.get(symbol, axis.sample)}")
        self._flagged = interpret(options := gather(flags))
        varied = {axis.gives[0] for axis in axes.values()}
        check_width_stays(options, {x.name for x in varied})
        is_chosen = flags.keys() & {"placement", "system", *["model"] * for_calls}
        if varied & {k, R} - self._flagged.chain.symbols and not is_chosen:
            flags["placement"] = "domains" if R in varied else "symmetric"
        if self.efficiency is not None and (
            l in {*self._flagged.values, *varied} or not 0 < self.efficiency < 1
        ):
            raise InputError(
                "the efficiency gives l from m; make it a share in (0, 1), and drop l and --code"
            )
        for axis in axes.values():
            symbol = self._flagged.names.get(axis.gives[0].name)
            is_ours = symbol in _STAND_INS or axis.name in _SAMPLED
            is_ours |= axis.is_flag and axis.name not in _LAYOUT_FLAGS
            is_ours |= (
                symbol == m and typed is not None and bool(self._flagged.chain.code)
            )  # its length gives way
            if symbol in self._flagged.values and not is_ours and not overriding:
                raise InputError(f"{symbol} is both given and varied; drop the flag that gives it")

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
            if (name := axis.gives[0].name) in typed:
                continue
            if name in _OF_SOME_CHAINS and name not in in_chains:
                chains = " or ".join(dict.fromkeys(system.chain.name for system in systems))
                mend = "--code lrc" if name in "zg" else "another placement"
                raise InputError(f"the {chains} chain has no {name}; use {mend}")
            if name not in names or name == "u":
                raise unknown("symbol or flag", axis.name, [*names, "devices", "afr", "code"], "--vary")

    def _with_axes(self, system: System, changed: Collection[sp.Symbol]) -> System:
        stated = {
            system.names.get(axis.gives[0].name, axis.gives[0]): axis.gives[1].xreplace({VALUE: placeholder})
            for placeholder, axis in self._axes.items()
        }
        stated = {x: value for x, value in stated.items() if x not in changed}
        # What only another call's chain has may still stand in a value.
        idle = {k, R, lam_D} - system.named_chain.symbols
        idle |= stated.keys() - {*system.names.values()}
        aside = {x: value for x, value in (system.stated | stated).items() if x in idle}
        system = replace(system, values={x: value for x, value in system.values.items() if x not in idle})
        system = with_axes(system, {x: value for x, value in stated.items() if x not in idle})
        system = replace(system, values=system.values | aside, stated=system.stated | aside)
        if (wide := system.wide_chain) and substitute(wide.group - m, resolved(system.stated, {})) != 0:
            system = replace(system, chain=wide, wide_chain=None)  # it is narrow in some rows at most
        if system.law.shape is not None and system.stated.get(shape, sp.S.One).free_symbols:
            return replace(
                system, law=replace(system.law, shape=shape)
            )  # a law holds its shape's value itself
        return system


def refuse_varied(flags: Mapping[str, Any], axes: Sequence[Choice | Numbers]) -> None:
    """For flags that come with the axes, so that neither can be meant to win."""
    for axis in axes:
        given = {*_settings(flags), *(x for flag in flags if flag != "rho" for x in SYMBOLS_OF.get(flag, ()))}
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
    if axis.name in ("phi", "B_max"):
        return {"phi", "B_max"}
    return {"l"} if axis.name == "efficiency" else {*SYMBOLS_OF.get(axis.name, [axis.name])}


def freed(flags: Mapping[str, Any], axes: Sequence[Choice | Numbers], chooses_code: bool) -> dict[str, Any]:
    """Without the values of what is varied. A flag that sets the units stays, unless a like one is varied."""
    names, varied = {axis.name for axis in axes}, set().union(*map(_symbols_of, axes))
    varied |= {"m"} if chooses_code else set()
    varied |= {"l"} if "efficiency" in flags and "m" in varied else set()
    settings, family = _settings(flags), {}
    if (counts := local_code(str(flags.get("code", "")))) is not None:
        if "code" in names:
            varied |= {"z", "g"}
        elif varied & {"l", "m", "z", "g"}:
            settings |= dict(zip("lzg", map(str, counts), strict=False))
            family, varied = {"code": "lrc"}, varied | ({"g"} if varied >= {"l", "m"} else set())
    elif "code" in flags and varied & {"l", "m"}:
        data, parities = units.code(str(flags["code"]))
        settings |= {"l": str(data), "m": str(data + parities)}
    displaced = varied - (names & {"lam", "b", "c", "s"}) - ({"lam", "b", "c"} if "rho" in names else set())
    kept = {
        flag: value
        for flag, value in flags.items()
        if flag not in names and (flag == "rho" or not displaced & {*SYMBOLS_OF.get(flag, ())})
    }
    return kept | family | {"set": {name: text for name, text in settings.items() if name not in varied}}
