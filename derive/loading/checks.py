"""Refusing values that lie outside a system's domain, or past a limit."""

import itertools
from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from derive.chain import symbols
from derive.chain.checker import first_fault, shown
from derive.chain.definition import READS, Requirement
from derive.chain.quantities import DOMAIN_FAILURES, PLACEMENT_GROUPS
from derive.chain.recovery import recovery
from derive.chain.symbols import N_g, P_s, R, T_m, T_r, b, d, k, l, lam, lam_D, m, n, u
from derive.chain.system import System
from derive.inputs.units import show_duration
from derive.support import limits
from derive.support.errors import InputError, located
from derive.symbolic.arithmetic import compared, substitute
from derive.symbolic.facts import facts_of, has_no_value
from derive.symbolic.piecewise import floor
from derive.symbolic.signs import Signs
from derive.symbolic.special import unrolled

LEVELS_CHECKED_EXACTLY = 400  # beyond, the two ends here, and every level when a number is computed


def check_values(system: System) -> None:
    for symbol, value in system.values.items():
        if symbol == b and T_r in system.values:  # it is positive wherever the chain's requirements are met
            continue
        if symbol == lam and system.inner:  # and so is this one
            continue
        facts, is_unreal = facts_of(value), has_no_value(value)
        if symbol.is_integer and (is_unreal or facts_of(value - floor(value)).is_positive):
            wanted = "a whole number"
        elif symbol.is_positive and (is_unreal or facts.is_positive is False):
            wanted = "positive"
        elif is_unreal or facts.is_nonnegative is False:
            wanted = "in [0, 1]" if symbol == P_s else "zero or more"
        else:
            continue
        meaning = (symbols.MEANINGS | (system.inner.meanings if system.inner else {})).get(
            symbol, "a parameter of the model"
        )
        raise InputError(f"{symbol} = {shown(value)}, but {symbol} ({meaning}) must be {wanted}")


def check_limits(system: System, of_a_formula: bool = False) -> None:
    """Numbers reach further than formulas, kernels and claims do."""
    bounds = [("m", m, limits.CODEWORD_LENGTH), ("m - l", m - l, limits.CODEWORD_LENGTH)]
    bounds += [(x.name, x, limits.DEVICES) for x in (n, k, R, l, d)]
    if limit := system.most_levels_of_a_formula if of_a_formula else system.most_levels:
        levels = system.tolerates if system.chain.code else "m - l"
        where = "in a formula " if limit != system.most_levels else ""
        bounds.append((f"{where}with {limit.cause}, {levels}", system.tolerates, limit.most))
    for name, expr, most in bounds:
        if (value := system.at(expr)).is_number and compared(value, ">", most) is sp.true:
            raise InputError(f"{name} = {shown(value)} passes the limit of {most:,}; give a smaller value")


def check_layout(system: System) -> None:
    """Refuses a group size, a number of domains or a rate of theirs that the chain has no use for."""
    used, placement = system.chain.symbols, system.chain.placement
    if k in system.values and k not in used and (gap := system.at(k - system.group)).is_number and gap != 0:
        raise InputError(
            f"k = {shown(system.at(k))}, but a group of the {placement.name} placement has {system.group} "
            "devices; drop --group, or use --placement symmetric"
        )
    is_the_codes = system.named_code is not None and system.named_code.placement is not None
    if R in system.values and R not in used and not is_the_codes:  # hosts under RAID sets are only unused
        raise InputError(f"the {placement.name} placement has no R; drop it, or use --placement domains")
    if DOMAIN_FAILURES in system.effects and lam_D not in used:
        raise InputError(
            f"no domain fails in the {placement.name} placement; drop --domain-afr (lam_D), use --domains, or "
            "add a [[failure]] table whose rate is lam_D"
        )


def check_ageing(system: System) -> None:
    """Refuses values that would age along with lam, or that contradict the rates by age."""
    if (ageing := system.ageing) is None:
        return
    if ageing.rates and system.stated.get(lam) != sp.Rational(ageing.long_run_rate):
        raise InputError("--afr-by-age gives the failure rate, so nothing else can; drop one of the two")
    for symbol, value in system.stated.items():
        if symbol != lam and value.has(lam):
            raise InputError(
                f"{symbol} is given in terms of lam, which changes as devices age; give it a number"
            )


def check_parts(system: System) -> None:
    """Refuses a placement, a rebuild and a code that do not go together."""
    chain, rebuild = system.chain, system.chain.rebuild
    if chain.code and rebuild.builtin and not rebuild.rate.has(READS):
        raise InputError(
            f"the {rebuild.name} rebuild is that of an MDS code, not of the {chain.code.name} code; use --rebuild "
            "distributed or spare"
        )
    used = chain.symbols.union(*(value.free_symbols for value in system.stated.values()))
    if PLACEMENT_GROUPS in system.effects:
        used.add(N_g)
    used |= set(system.inner.names.values() if system.inner else ())
    used |= {T_m} & system.values.keys()
    used = {x for x in used if not x.is_Dummy}  # such as a sweep's axis
    names = [x.name for x in symbols.in_order(used) if x != lam_D or DOMAIN_FAILURES in system.effects]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(
            f"{twice[0]} means two things in the {chain.name} chain; rename the model's parameter"
        )


def check_domain(system: System, by_trials: bool = True) -> None:
    """With `by_trials`, a user's chain that is still symbolic is refused if it fails at every trial point."""
    check_parts(system)
    if system.rate is sp.oo:
        raise InputError(
            f"{system.chain.rebuild.where} rate: infinite or unknown without a bandwidth cap; give --network, --phi or "
            "--with bandwidth-cap, or bound it as in min(b, B_max)"
        )
    conditions = [_condition_at(system, x, system.values) for x in system.domain.requirements]
    signs = Signs(conditions) if any(x is not sp.true for x in conditions) else None
    for requirement, condition in zip(system.domain.requirements, conditions, strict=True):
        if condition is sp.false or (signs and signs.refutes(condition)):
            raise _unmet(system, requirement)
    if T_r in system.values:
        _check_recovery(system)
    if system.domain.obligations or system.domain.at_levels:
        _check_levels(system, by_trials)


def _check_recovery(system: System) -> None:
    measured, least = (unrolled(system.at(time)) for time in (T_r, recovery(system).least_time))
    if measured.is_number and least.is_number and compared(least, ">", measured) is sp.true:
        needed = shown(least)
        if system.time_unit == "years":
            needed = show_duration(Fraction(str(least.evalf(15))))
        raise InputError(
            f"--recovery-time contradicts the cap on the rebuild rate, under which one device takes at least {needed}; "
            "raise the cap or drop it"
        )


def _condition_at(system: System, requirement: Requirement, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    with located(requirement.where):
        condition = substitute(requirement.condition, values)
        return condition if condition.free_symbols else unrolled(condition)


def _unmet(system: System, requirement: Requirement) -> InputError:
    known = symbols.in_order(requirement.condition.free_symbols & system.values.keys())
    found = ", ".join(f"{x} = {shown(system.values[x])}" for x in known) or "that never holds"
    return InputError(f"{requirement.where} requires {requirement.text}, but {found}; change a value")


def _check_levels(system: System, by_trials: bool) -> None:
    """A user's share, rate and at_risk: at the values given, or else at trial values in the domain."""
    free = system.at(sp.Tuple(m, l, *(x.condition.lhs for x in system.domain.at_levels))).free_symbols - {u}
    for requirement in (*system.domain.requirements, *system.domain.obligations):
        free |= {y for x in requirement.condition.free_symbols - {u} for y in system.at(x).free_symbols}
    if free and not by_trials:
        return
    # A failure at trial values proves nothing where a parameter of unknown range takes part.
    unknown_range = free & system.chain.parameters.keys()
    telling = [
        requirement
        for requirement in system.domain.at_levels
        if not (quantity := system.at(requirement.condition.lhs)).has(*unknown_range)
        or facts_of(quantity).is_negative
    ]
    defined = [
        x
        for x in system.domain.obligations
        if not _condition_at(system, x, system.values).has(*unknown_range)
    ]
    faults = []
    for trial in _trial_values(system, free) if free else [system.values]:
        numbers = {symbol: value for symbol, value in trial.items() if value.is_number}
        fault = first_fault((*defined, *telling), numbers, _levels(system, trial))
        if fault is None or not fault.is_certain:
            return
        faults.append(fault.message)
    if faults:
        raise InputError(faults[0])


def _trial_values(system: System, free: set[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    trials = []
    for (data, parities), spread in itertools.product(((6, 3), (1, 1), (4, 2), (40, 10)), (4, 1, 1000)):
        known_length = system.at(m)
        length = int(known_length) if known_length.is_Integer else data + parities
        guess = {l: data, m: length, k: spread * length, R: spread * length, n: 2 * spread * length}
        guess |= {d: 0, P_s: 0}
        trial = {x: sp.Integer(guess.get(x, 1)) for x in free}
        try:
            trial |= {x: substitute(value, trial) for x, value in system.values.items()}
            if all(substitute(x.condition, trial) is sp.true for x in system.domain.requirements):
                trials.append(trial)
        except InputError:
            continue
    return trials


def _levels(system: System, values: Mapping[sp.Symbol, sp.Expr]) -> list[int]:
    parities, half = int(unrolled(substitute(system.tolerates, values))), LEVELS_CHECKED_EXACTLY // 2
    return [x for x in range(1, parities + 1) if x <= half or x > parities - half]
