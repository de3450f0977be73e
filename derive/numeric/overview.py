"""Which metrics a system has, and what to say of its cycle."""

from dataclasses import replace

import mpmath
import sympy as sp

from derive.chain.symbols import J, T_m
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.numeric.metrics import metric_values
from derive.support.errors import InputError
from derive.support.precision import mp

_ENTITY_METRICS = ("e_y", "e_g", "eafel")


def available_metrics(system: System) -> list[str]:
    """Entity metrics need an entity size, p_loss a mission, and theta a rate without the cap."""
    missing = set() if J in system.values else set(_ENTITY_METRICS)
    if T_m not in system.values:
        missing.add("p_loss")
    return [name for name in METRICS if name not in missing and (name != "theta" or _works_uncapped(system))]


def _works_uncapped(system: System) -> bool:
    try:
        if (compared := system.for_metric("theta")) is not system:
            metric_values(compared, [])
    except InputError:
        return False
    return system.uncapped_rate is not sp.oo


def cycle_note(system: System, e_t: mpmath.mpf) -> list[str]:
    other = "published" if system.cycle == "group" else "group"
    if system.at(system.threshold) == 0:
        return []
    ratio = mp.fdiv(metric_values(replace(system, cycle=other), ["e_t"])["e_t"], e_t)
    if abs(ratio - 1) < 1e-14:
        return []
    printed = "Iliadis 2023, (14), as published, is right for one group only"
    return [f"E(T): {printed}; --cycle {other} would give {mpmath.nstr(ratio, 4)} times this E(T) and MTTDL"]
