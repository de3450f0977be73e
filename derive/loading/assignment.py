"""Giving values to a system's symbols."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.chain.checker import shown
from derive.chain.definition import READS, Requirement
from derive.chain.quantities import DOMAIN_DELAY, DOMAIN_FAILURES
from derive.chain.recovery import recovery
from derive.chain.symbols import EFFECT_OF, B_max, R, T_r, b, c, l, lam, lam_D, m, n, phi, shape, u
from derive.chain.system import System
from derive.inputs import units
from derive.loading.checks import check_ageing, check_domain, check_layout, check_limits, check_values
from derive.loading.inner_rate import GIVEN_TWICE, inner_rate
from derive.loading.unused import warnings_of
from derive.support import limits
from derive.support.errors import InputError, located, unknown
from derive.symbolic.arithmetic import compared, substitute
from derive.symbolic.special import AnyError, Hit

Values = Mapping[sp.Symbol, sp.Expr]
_DIGITS = 40
BANDWIDTH_TWICE = "T_r gives b, which has a value of its own; keep one of them"


def assign(system: System, given: Mapping[Any, Any]) -> System:
    """`system` with more values, keyed by symbol or name, checked."""
    values = {_symbol(system, key): _exact(value) for key, value in given.items()}
    if system.inner and lam in values:
        raise InputError(GIVEN_TWICE.format("a value of lam"))
    if T_r in values and (b in values or (b in system.values and T_r not in system.values)):
        raise InputError(BANDWIDTH_TWICE)
    sources = {symbol.name: f"the value of {symbol}" for symbol in values} | system.sources
    return checked(with_values(replace(system, sources=sources), values), is_alone=True)


def with_values(system: System, new: Values, changes: Values | None = None) -> System:
    """Not yet checked. A value turns its effect on, and one that is stated in other symbols follows them.

    `changes` take the place of what is stated, all at once and as they stand, so that k may become k + 1.
    """
    changes = changes or {}
    displaced = changes.keys() | ({phi, B_max} if changes.keys() & {phi, B_max} else set())
    stated = {x: system.stated.get(x, value) for x, value in system.values.items()} | dict(new)
    caps = sp.Tuple(*stated.values()).free_symbols & {phi, B_max}  # the same whatever is changed
    stated = {x: value for x, value in stated.items() if x not in displaced}
    needs = {x: needs for x, needs in system.needs.items() if x not in displaced}
    has_new_bandwidth = b in changes or (b in new and T_r not in changes)
    if has_new_bandwidth and stated.pop(T_r, None) is not None:  # the time no longer gives the bandwidth
        needs.pop(b, None)
    given = stated.keys() | changes.keys()
    if {phi, B_max} <= given:
        raise InputError("the bandwidth cap is given twice; keep either phi (--phi) or B_max (--network)")
    mentioned = given.union(*(value.free_symbols for value in stated.values()))
    if u in mentioned or any(u in value.free_symbols for value in changes.values()):
        raise InputError("u is the exposure level, which takes every value; drop it, or use --level")
    system = replace(
        system,
        effects=system.effects | {EFFECT_OF[x] for x in mentioned if x in EFFECT_OF},
        cap=phi if phi in given else B_max if B_max in given or caps == {B_max} else system.cap,
    )
    stated = {x: value if x == system.cap else system.with_cap(value) for x, value in stated.items()}
    if T_r in given and not has_new_bandwidth:
        stated[b], least_time = recovery(system)
        is_slow_enough = compared(least_time, "<=", T_r)
        needed = Requirement(is_slow_enough, "a cap under which a rebuild can be so quick", "--recovery-time")
        needs[b] = () if is_slow_enough is sp.true else (needed,)
    if system.inner:  # lam follows from the inner symbols, whatever it was before
        stated.pop(lam, None)
        changes = {x: value for x, value in changes.items() if x != lam}
    exact = resolved(stated, changes)
    unrounded = {x: value for x, value in exact.items() if value.has(AnyError, Hit)}
    values = exact | {x: _rounded(value) for x, value in unrounded.items()}
    if system.inner:
        if follower := next((x for x, value in exact.items() if value.has(lam)), None):
            raise InputError(
                f"{follower} is given in terms of lam, which --inner gives; use lam_in or a number"
            )
        check_values(replace(system, values=values))
        values[lam], is_rounded = inner_rate(system.inner, exact)
        if unrounded and not values[lam].is_Rational:
            unrounded[lam], (values[lam], _) = values[lam], inner_rate(system.inner, values)
        stated[lam], system = system.inner.rate, replace(system, has_rounded_rate=is_rounded)
    law = system.law
    if law.shape is not None:
        law = replace(law, shape=values.get(shape, law.shape))
    system = replace(
        system,
        values=values,
        stated=stated | dict(changes),
        unrounded=unrounded,
        needs=needs,
        law=law,
    )
    if system.spare_devices == 0 and system.narrow:
        return system.narrow
    return system


def inner_system(system: System) -> System | None:
    """The system that each device is, with the numbers that the outer one has given it since it was loaded."""
    if (inner := system.inner) is None:
        return None
    changes = {
        own: system.exact_values[outer]
        for own, outer in inner.names.items()
        if system.stated.get(outer) != inner.stated.get(outer) and system.at(outer).is_number
    }
    return with_values(inner.system, {}, changes) if changes else inner.system


def with_open_length(system: System) -> System:
    """For a search over m and l. Where a code's parameters give m, the one without a value follows from m instead."""
    code = system.chain.code
    if code is None or code.length is None or system.stated.get(m) != code.length or l in system.values:
        return system
    free = sorted(code.length.free_symbols - {l} - system.values.keys(), key=str)
    if len(free) != 1 or code.length.diff(free[0]) != 1:
        names = " and ".join(sorted(x.name for x in code.length.free_symbols - {l}))
        raise InputError(
            f"the search chooses m and l, which leaves it one of the {code.name} code's {names} to choose; give "
            "the rest with --set"
        )
    follows, readings = m - code.length + free[0], (x for x in system.readings if not x.startswith("m = "))
    values = {x: value for x, value in system.values.items() if x != m}
    system = replace(system, values=values, readings=(*readings, f"{free[0]} = {follows}"))
    return checked(with_values(system, {free[0]: follows}))


def checked(system: System, within_limits: bool = True, is_alone: bool = False) -> System:
    """Refuses values outside the domain, and warns of doubtful ones.

    If it `is_alone`, and not one of several calls that share the flags, it also warns of what it does not use.
    """
    check_values(system)
    if within_limits:
        check_limits(system)
    check_layout(system)
    check_ageing(system)
    check_domain(system)
    known = warnings_of(system) if is_alone else system.warnings
    known = (*known, *_checked_inner(system))
    return replace(
        system, warnings=tuple(dict.fromkeys((*known, *_uneven_division(system), *_left_out(system))))
    )


def _checked_inner(system: System) -> list[str]:
    """Refuses an inner system outside its domain, and returns the warnings about the two together."""
    if system.inner is None:
        return []
    if not system.at(lam).is_number:
        untested = (
            "the inner model's conditions at each level are tested only where all its symbols have numbers"
        )
        return [untested] if system.inner.has_level_conditions else []
    if (own := inner_system(system)) and own is not system.inner.system:
        with located("the inner system"):
            check_limits(checked(own), of_a_formula=True)
    excess = system.at(c / system.inner.user_data)
    if system.data_unit == system.inner.system.data_unit and excess.is_number and excess > 1:
        return [
            f"c is {float(excess):.3g} times the inner system's user data, and all of it is taken to be rebuilt"
        ]
    return []


def _symbol(system: System, key: Any) -> sp.Symbol:
    if str(key) not in system.names:
        raise unknown("symbol", str(key), system.names)
    return system.names[str(key)]


def _exact(value: Any) -> sp.Expr:
    if isinstance(value, sp.Expr):
        return value
    return sp.Rational(value if isinstance(value, Fraction) else units.number(str(value)))


def resolved(values: Values, settled: Values) -> dict[sp.Symbol, sp.Expr]:
    """`values` with each one, and the `settled` ones, put into the others."""
    done = dict(settled)
    while waiting := values.keys() - done.keys():
        ready = [x for x in values if x in waiting and not values[x].free_symbols & waiting]
        if not ready:
            names = " and ".join(sorted(map(str, waiting)))
            raise InputError(f"the value of {names} is circular; give it in other symbols or as a number")
        for symbol in ready:
            done[symbol] = substitute(values[symbol], done)
            if sp.count_ops(done[symbol]) > limits.EXPRESSION_LENGTH:
                raise InputError(f"the value of {symbol} grows past the limit on an expression; simplify it")
    return done


def _rounded(value: sp.Expr) -> sp.Expr:
    """Its chances of error as fractions, each with the smaller of itself and its complement to 40 digits."""

    def fraction(chance: AnyError) -> sp.Rational:
        if (rough := chance.evalf(_DIGITS)) < sp.S.Half:
            return sp.Rational(str(rough))
        complement = sp.Pow(*(x.evalf(2 * _DIGITS) for x in (1 - chance.args[0], chance.args[1])))
        return 1 - sp.Rational(str(max(complement.evalf(_DIGITS), sp.Float("1e-900"))))

    scrubbed = {x: sp.Rational(str(x.definition().evalf(_DIGITS))) for x in value.atoms(Hit) if x.is_number}
    return substitute(value, scrubbed | {x: fraction(x) for x in value.atoms(AnyError) if x.is_number})


def _left_out(system: System) -> list[str]:
    """What a model file has that plays no part, and what the model leaves out that matters here."""
    chain, warnings = system.chain, []
    if chain.code and chain.code.reads != l and not chain.rebuild.rate.has(READS):
        warnings.append(f"{chain.rebuild.where} rate does not use reads, so the code's reads play no part")
    for failure in chain.failures:
        is_off = failure.rate.has(lam_D) and not any(x.rate.has(lam_D) for x in system.kinds)
        if is_off and not failure.builtin:
            warnings.append(f"{failure.where}: lam_D is 0; give --domain-afr, or --with domain-failures")
        elif failure.builtin and system.has(DOMAIN_FAILURES) and system.at(R - m) == 0:
            wait = "to happen at once, and the wait matters: give it with --domain-delay"
            if DOMAIN_DELAY in system.effects:
                wait = "to happen after --domain-delay, so that wait matters"
            warnings.append(
                f"with m = R a lost domain's data has nowhere to go until it is replaced; the formulas take that {wait}"
            )
    return warnings


def _uneven_division(system: System) -> list[str]:
    devices, warnings = system.at(n), []
    for size, words, consequence in (
        (system.group, "the group size", "n/group groups"),
        (R, "the number of domains", "n/R devices in each"),
    ):
        value = system.at(size)
        if size == R and R not in system.chain.symbols:
            continue
        if devices.is_number and value.is_number and not (devices / value).is_integer:
            warnings.append(
                f"{words}, {shown(value)}, does not divide n = {devices}; the formulas count "
                f"{consequence}, a fraction"
            )
    return warnings
