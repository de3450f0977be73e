"""Giving values to a system's symbols."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from derive import limits
from derive.chain import units
from derive.chain.definition import Chain
from derive.chain.domain import check_domain, check_limits, check_values, shown
from derive.chain.modelfile import read_chain
from derive.chain.symbols import B_max, P_s, R, d, delta, f_cor, m, n, phi, u
from derive.chain.system import CAP, DELAY, LATENT_ERRORS, LAZY, System
from derive.errors import InputError, unknown
from derive.symbolic.arithmetic import substitute

EFFECT_OF = {phi: CAP, B_max: CAP, d: LAZY, delta: DELAY, P_s: LATENT_ERRORS, f_cor: LATENT_ERRORS}


def assign(system: System, given: Mapping[Any, Any]) -> System:
    """`system` with more values, keyed by symbol or name, checked. A value turns its effect on."""
    new = {_symbol(system, key): _exact(value) for key, value in given.items()}
    values = _resolved(system.values | new)
    if phi in values and B_max in values:
        raise InputError("the bandwidth cap is given twice; keep either --phi or --network")
    mentioned = set(values).union(*(value.free_symbols for value in values.values()))
    if u in mentioned:
        raise InputError("u is the exposure level, which takes every value; drop it, or use --level")
    law = system.law
    if law.shape is not None:
        law = replace(law, shape=substitute(law.shape, values))
    system = replace(
        system,
        values=values,
        stated=system.stated | new,
        law=law,
        effects=system.effects | {EFFECT_OF[x] for x in mentioned if x in EFFECT_OF},
        cap=B_max if B_max in values else phi if phi in values else system.cap,
    )
    check_values(system)
    check_limits(system)
    if system.chain.placement.when_group_is_m and system.at(system.group - m) == 0:
        system = narrowed(system)
    check_domain(system)
    return replace(system, warnings=tuple(dict.fromkeys((*system.warnings, *_uneven_division(system)))))


def _symbol(system: System, key: Any) -> sp.Symbol:
    if str(key) not in system.names:
        raise unknown("symbol", str(key), system.names)
    return system.names[str(key)]


def _exact(value: Any) -> sp.Expr:
    if isinstance(value, sp.Expr):
        return value
    return sp.Rational(value if isinstance(value, Fraction) else units.number(str(value)))


def _resolved(values: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """`values` with each one put into the others."""
    done: dict[sp.Symbol, sp.Expr] = {}
    while len(done) < len(values):
        waiting = values.keys() - done.keys()
        ready = [x for x in values if x in waiting and not values[x].free_symbols & waiting]
        if not ready:
            names = " and ".join(sorted(map(str, waiting)))
            raise InputError(f"the value of {names} is circular; give it in other symbols or as a number")
        for symbol in ready:
            done[symbol] = substitute(values[symbol], done)
            if sp.count_ops(done[symbol]) > limits.EXPRESSION_LENGTH:
                raise InputError(f"the value of {symbol} grows past the limit on an expression; simplify it")
    return done


def narrowed(system: System) -> System:
    """A group that is one codeword wide leaves nothing to spread over."""
    chain = system.chain
    narrow = read_chain(placement=chain.placement.when_group_is_m)
    if not chain.rebuild_is_usual:
        narrow = Chain(narrow.placement, chain.rebuild)
    note = (
        f"with {chain.group} = m the {chain.placement.name} placement is the {narrow.placement.name} one; "
        f"using that, with the {narrow.rebuild.name} rebuild"
    )
    return replace(system, chain=narrow, wide_chain=chain, warnings=(*system.warnings, note))


def _uneven_division(system: System) -> list[str]:
    devices, warnings = system.at(n), []
    for size, words, consequence in (
        (system.group, "the group size", "n/group groups"),
        (R, "the number of domains", "n/R devices in each"),
    ):
        value = system.at(size)
        if devices.is_number and value.is_number and not (devices / value).is_integer:
            warnings.append(
                f"{words}, {shown(value)}, does not divide n = {devices}; the formulas count "
                f"{consequence}, a fraction"
            )
    return warnings
