"""The one check that nothing is dropped in silence: what was given and has no part in the result is named."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp

from derive.chain.quantities import QUANTITIES, RULE
from derive.chain.symbols import NAMED, QUANTITY_OF, N_g, T_m, b, k, n, shape
from derive.chain.system import System
from derive.loading.flags import with_rival
from derive.symbolic.arithmetic import substitute

_NO_PART = "plays no part in the result"
_OF_CONVENTIONS = {"cycle": "the two cycles differ only for a lazy rebuild in several groups"}


def unused(systems: Sequence[System], named: Collection[str] = ()) -> list[str]:
    """A warning for each thing that the flags give and that none of the systems, made from them, depends on.

    `named` are the names that are put to use beside the systems, as in the text of a claim.
    """
    sources = {name: place for system in systems for name, place in system.sources.items()}
    used = set(named).union(*map(_names_used, systems if sources else ()))
    own = {symbol.name for system in systems for symbol in system.named_chain.parameters}
    warnings = []
    for name, place in sources.items():
        if used.isdisjoint(with_rival(name)):
            if name in QUANTITIES and name not in own:
                reason = QUANTITIES[name].unused_because
            else:
                reason = _OF_CONVENTIONS.get(name, f"the model does not depend on {name} here")
            warnings.append(f"{place} {_NO_PART}: {reason}")
    return warnings


def warnings_of(*systems: System, named: Collection[str] = ()) -> tuple[str, ...]:
    """All their warnings, with `unused` made anew: a further value or system may have put something to use."""
    others = (warning for system in systems for warning in system.warnings if _NO_PART not in warning)
    return tuple(dict.fromkeys((*others, *unused(systems, named))))


def inner_warning(warning: str) -> str:
    """An inner system's warning, worded so that `warnings_of` keeps it."""
    return "in the inner system, " + warning.replace(_NO_PART, "has no part in the result")


def without_a_mission(system: System, command: str) -> System:
    """For a command that knows only the long run. It refuses ageing, and warns of a mission."""
    if system.ageing:
        raise system.ageing.refusal(command)
    if T_m not in system.values:
        return system
    return replace(system, warnings=(*system.warnings, f"--mission is left out: {command} gives no p_loss"))


def _names_used(system: System) -> set[str]:
    """The symbols of the chain and of the rule, and those that their values are stated in."""
    stated = {symbol: system.stated.get(symbol, value) for symbol, value in system.values.items()}
    zeros = {symbol: value for symbol, value in stated.items() if value == 0}

    def is_zero(expr: sp.Expr) -> bool:
        return bool(substitute(stated.get(expr, expr), zeros) == 0)

    def needs(name: str) -> bool:
        if name == RULE:
            return True
        effect = QUANTITIES[name].effect
        return (effect in system.effects if effect else NAMED[name] in stated) and not is_zero(NAMED[name])

    chain = system.chain
    parts = [
        system.named_chain.group,
        system.rate,
        system.tolerates,
        system.fatal,
        system.lost,
        chain.traffic,
    ]
    parts.append(chain.code.length if chain.code else None)
    if system.has_groups:
        parts += [N_g, b]
    parts += [
        pause for kind, pause in zip(system.kinds, system.pauses, strict=True) if not is_zero(kind.rate)
    ]
    for kind in (*system.kinds, *system.kinds_at_the_start):
        parts += [kind.rate] if is_zero(kind.rate) else [kind.rate, kind.at_risk, kind.share]
    parts += [symbol for symbol, quantity in QUANTITY_OF.items() if any(map(needs, quantity.needed_by))]
    if system.law.shape is not None:
        parts.append(shape)
    if system.at(k - system.group) == 0:  # it repeats what the placement says
        parts.append(k)

    used: set[sp.Symbol] = set()
    while parts:
        if (part := parts.pop()) is not None:
            new = _symbols_that_count(part, zeros) - used
            used |= new
            parts += [stated[symbol] for symbol in new & stated.keys()]
    names = {symbol.name for symbol in used}
    if not is_zero(system.threshold) and system.at(n - system.group) != 0:
        names.add("cycle")
    return names


def _symbols_that_count(expr: sp.Expr, zeros: dict[sp.Symbol, sp.Expr]) -> set[sp.Symbol]:
    """Those that another symbol's value of 0 does not wipe out."""
    if zeros.keys().isdisjoint(expr.free_symbols):
        return expr.free_symbols
    return {
        symbol
        for symbol in expr.free_symbols
        if substitute(expr, {other: zero for other, zero in zeros.items() if other != symbol}).has(symbol)
    }
