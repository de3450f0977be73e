"""From a system to one of its groups in floats, and from that group's estimates back to the system."""

import math
from typing import NamedTuple

import mpmath
import sympy as sp

from derive.chain.laws import Law
from derive.chain.symbols import N_g, b, c, l, lam, m, n, u
from derive.chain.system import Level, System
from derive.support import limits
from derive.support.errors import InputError
from derive.support.precision import Real, mp, ordinary
from derive.witnesses.branches import PlacementGroups, branched
from derive.witnesses.distributions import Distribution
from derive.witnesses.group import NEVER, Group, Kind, Loss
from derive.witnesses.intervals import Estimate
from derive.witnesses.last_level import all_levels, height
from derive.witnesses.latent_errors import readings, real
from derive.witnesses.plain_batches import clocks


class Interval(NamedTuple):
    """A metric and its 95% interval. What the samples cannot support is None."""

    value: mpmath.mpf | None
    low: mpmath.mpf | None
    high: mpmath.mpf | None


def interval(system: System, metric: str, found: Estimate) -> Interval:
    """The whole system's metric, in its own units."""
    unit = _unit(system, metric)
    greatest_log = 0 if metric == "p_dl" else math.inf

    def value(log: float) -> mpmath.mpf:
        return ordinary(unit * mp.exp(min(log, greatest_log)))

    if found.log is None:
        return Interval(None, None, None)
    if found.margin is None:
        return Interval(value(found.log), None, None)
    return Interval(value(found.log), value(found.log - found.margin), value(found.log + found.margin))


def log_unit(system: System, metric: str) -> float:
    return _log(_unit(system, metric))


def _unit(system: System, metric: str) -> Real:
    size = system.group
    units = {"p_dl": sp.S.One, "e_q": c, "mttdl": size / (n * lam), "eafdl": lam * m / (size * l)}
    return real(system.number(units[metric]))


def group_of(system: System, plain: bool = False) -> Group:
    """One of the system's groups in floats. Asks by name for the values that are missing."""
    parts = sp.Tuple(system.group, system.at_risk, system.share, system.rate, system.delay, n, m, l, lam, c)
    system.ask_for(parts.free_symbols - {u})
    if (parities := height(system)) > limits.SIMULATED_PARITIES:
        raise InputError(
            f"{parities} parities pass the simulation's limit of {limits.SIMULATED_PARITIES}; use fewer"
        )
    levels, errors = all_levels(system), readings(system)
    kinds = _kinds(system, levels)
    log_pauses = [_log(real(system.number(lam * system.pauses[place]))) for place in kinds]
    group = Group(
        kinds=tuple(kinds.values()),
        threshold=int(system.number(system.threshold)),
        log_rebuild_time=tuple(_log(real(system.number(lam * c) / level.rate)) for level in levels),
        log_bursts=tuple(_log(reading.bursts) for reading in errors),
        log_unreadable=tuple(_log(reading.lost) for reading in errors),
        log_pause=(log_pauses[0],) * len(levels),
        losses=_losses(system),
        law=_distribution(system, system.law),
    )
    if system.follows_paths:
        group = branched(group, log_pauses, _placement_groups(system))
    if plain and clocks(group) > limits.DEVICES_WITH_CLOCKS:
        raise InputError(
            f"a group passes the plain simulation's limit of {limits.DEVICES_WITH_CLOCKS:,} devices; "
            "drop --plain and --lifetime"
        )
    return group


def _placement_groups(system: System) -> PlacementGroups | None:
    if not system.has_groups:
        return None
    count, time, fatal = map(system.number, (N_g, lam * c / b, system.fatal / system.loss_chance))
    return PlacementGroups(float(count), _log(real(time)), float(fatal))


def _kinds(system: System, levels: list[Level]) -> dict[int, Kind]:
    """The kinds of failure that can happen, by their places among the system's. The devices' is the first."""
    found: dict[int, Kind] = {}
    by_kind = zip(system.first_level(), *(level.kinds for level in levels), strict=True)
    for place, (first, *later) in enumerate(by_kind):
        rates = tuple(float(kind.frequency / system.number(lam)) for kind in (first, *later))
        if not all(1e-100 < rate < 1e100 or (found and rate == 0) for rate in rates):
            raise InputError(
                f"{system.chain.placement.where}: at_risk is too extreme to simulate, or the rate of "
                f"{first.name} failures is; count devices"
            )
        if any(rates):
            found[place] = Kind(rates, tuple(_log(real(kind.share)) for kind in later), float(first.share))
    return found


def _losses(system: System) -> tuple[Loss, ...]:
    level, chance = int(system.number(system.tolerates)) + 1, system.loss_chance
    symbols, more = (l, l) if system.loss == "codeword" else (system.lost, l * (level + 1) / m)
    first = Loss(level, float(system.number(chance)), float(system.number(system.fatal * symbols / chance)))
    return (first,) if height(system) < level else (first, Loss(level + 1, 1, float(system.number(more))))


def lifetimes(system: System, law: Law) -> Distribution:
    if law.name != "exponential" and system.kinds[0].rate != lam:
        raise InputError(
            f"{law.name} lifetimes cannot go with a failure_rate of the model's own; drop --lifetime"
        )
    return _distribution(system, law)


def _distribution(system: System, law: Law) -> Distribution:
    if law.name == "any":
        raise InputError(
            "a simulation needs the law of the rebuild time; give --rebuild-law exponential, say"
        )
    shape = 1 if law.shape is None else system.number(law.shape)
    if not 0.01 <= shape <= 1000:
        raise InputError(f"the shape of the {law.name} law must lie between 0.01 and 1000; give another")
    return Distribution(law.name, float(shape))


def _log(value: Real) -> float:
    """An infinite hazard, that of P_s = 1, becomes one that no finite rate competes with."""
    if not value:
        return NEVER
    return 1e6 if mp.isinf(value) else float(mp.log(value))
