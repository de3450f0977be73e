"""Systems whose devices are whole systems. Such a device fails at the rate 1/MTTDL that is derived for it.

`describe` and `interpret` are those of `loading.description`, for the commands that can take `--inner`.
"""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain.definition import Requirement
from derive.chain.symbols import INNER, T_m, c, l, lam, m, n, u
from derive.chain.system import Inner, System, of_the_inner
from derive.derivation.metrics import derivation
from derive.loading import description
from derive.loading.assignment import Values
from derive.loading.chain_choice import why_a_layout
from derive.loading.checks import check_limits
from derive.loading.overlay import Options
from derive.loading.system_file import InnerFlags, gather
from derive.loading.unused import without_a_mission
from derive.on_numbers.design import Table
from derive.support.errors import InputError, located
from derive.symbolic.arithmetic import free_symbols, replaced, substitute

_MOST_LEVELS = 6


def describe(given: Mapping[str, Any]) -> System:
    return description.describe(given, _inner_of(gather(given)))


def interpret(
    options: Options, changes: Values | None = None, symbolic: Collection[sp.Symbol] = (), **parts: Any
) -> System:
    return description.interpret(options, changes, symbolic, _inner_of(options), **parts)


def _inner_of(options: Options, around: tuple[str, ...] = ()) -> Inner | None:
    """`around` are the files of the systems that hold this one."""
    if (name := options.flags.get("inner")) is None:
        return None
    path = "" if isinstance(name, InnerFlags) else os.path.realpath(name)
    with located(options.places["inner"]):
        if path and path in around:
            raise InputError(f"{name} includes itself; end the nesting with a system that has --afr")
        if len(around) + 1 == _MOST_LEVELS:
            raise InputError(f"the nesting passes the limit of {_MOST_LEVELS} levels; drop one")
        flags = name.tables if isinstance(name, InnerFlags) else {"system": name}
        own = gather(flags)
        if cause := why_a_layout(own):
            raise InputError(f"{cause}, and an inner system must be a chain; drop that")
        system = description.describe(flags, _inner_of(own, (*around, path)))
        if system.law.name == "any":
            raise InputError("the moments of an inner rebuild time need a law; give it a rebuild-law")
        check_limits(system, of_a_formula=True)
        return _as_a_device(without_a_mission(system, "an inner system"), " ".join(name.split()))


def _as_a_device(system: System, name: str) -> Inner:
    general, deeper = derivation(system, "mttdl"), system.inner
    rate, closed, efficiency = 1 / general.levelwise, 1 / general.closed, l / m
    stated = {symbol: value for symbol, value in system.stated.items() if symbol != T_m}
    needed = [requirement for requirement in system.domain if u not in requirement.condition.free_symbols]
    has_level_conditions = len(needed) < len([*system.domain])
    if deeper:  # its own lam is then no symbol
        del stated[lam]
        rate, closed = rate.xreplace({lam: deeper.rate}), closed.xreplace({lam: deeper.closed_rate})
        needed = [replace(x, condition=replaced(x.condition, {lam: deeper.rate})) for x in needed]
        efficiency *= deeper.efficiency
        has_level_conditions |= deeper.has_level_conditions

    used = free_symbols(rate) | efficiency.free_symbols | {n, c}
    for _ in stated:
        used = used.union(*(stated[symbol].free_symbols for symbol in used & stated.keys()))
    # What the formula has lost, as with a value of 0 that switches an effect off, cannot change any more.
    fixed = {symbol: value for symbol, value in system.values.items() if symbol not in used}
    needed = [replace(x, condition=substitute(x.condition, fixed)) for x in needed]
    used = used.union(*(requirement.condition.free_symbols for requirement in needed))
    names = {symbol: of_the_inner(symbol) for symbol in used}

    return Inner(
        system,
        name,
        names,
        {names[symbol]: of_the_inner(value) for symbol, value in stated.items() if symbol in used},
        of_the_inner(rate),
        of_the_inner(closed),
        of_the_inner(efficiency),
        tuple(
            Requirement(of_the_inner(x.condition), x.text, f"in the inner system, {x.where}")
            for x in needed
            if x.condition is not sp.true
        ),
        has_level_conditions,
        tuple(
            replace(part, typed=Table(()), units=tuple((key + INNER, unit) for key, unit in part.units))
            for part in system.units.parts
        ),
    )
