"""`derive eval`"""

import argparse
from collections.abc import Mapping
from dataclasses import replace

import mpmath
import sympy as sp

from derive.api.report import PlainReport, Report, table
from derive.api.values import brief, heading, metric_entry, range_warnings, unit
from derive.chain.symbols import J
from derive.chain.system import LATENT_ERRORS, System
from derive.cli.system_flags import add_system_flags, system_flags
from derive.derivation.metrics import METRICS
from derive.loading.description import describe
from derive.numeric.metrics import level_values, log10, metric_values
from derive.support.precision import mp, ordinary

_ENTITY_METRICS = ("e_y", "e_g", "eafel")
_MOST_LEVELS_LISTED = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    flags = system_flags(args)
    system = describe(flags)
    values = metric_values(system, _available(system))
    levels = level_values(system) if LATENT_ERRORS in system.effects else {}
    nines = _nines(system, values)
    data = {
        "model": system.chain.name,
        "read": list(system.readings),
        "metrics": {name: metric_entry(system, name, value) for name, value in values.items()},
        "p_uf_by_level": {str(level): metric_entry(system, "p_uf", value) for level, value in levels.items()},
        "nines": nines,
    }
    text = "\n\n".join(filter(None, (heading(system), _table(system, values, levels), _durability(nines))))
    return PlainReport(
        text,
        data,
        [*system.warnings, *_cycle_note(system, values), *range_warnings(system, values["p_dl"], flags)],
    )


def _available(system: System) -> list[str]:
    """Entity metrics need an entity size, and theta a rate without the cap."""
    missing = set() if J in system.values else set(_ENTITY_METRICS)
    return [x for x in METRICS if x not in missing and not (x == "theta" and system.uncapped_rate is sp.oo)]


def _table(system: System, values: Mapping[str, mpmath.mpf], levels: Mapping[int, mpmath.mpf]) -> str:
    rows = []
    for name, value in values.items():
        if levels or name not in ("p_df", "p_uf"):
            rows.append(
                (
                    name,
                    brief(value, 15),
                    unit(system, name),
                    METRICS[name].meaning,
                )
            )
        if name == "p_uf":
            largest = sorted(levels, key=levels.__getitem__)[-_MOST_LEVELS_LISTED:]
            rows += [
                (f"  u = {x}", brief(levels[x], 15), "", "of that, at this level") for x in sorted(largest)
            ]
    return table(rows)


def _nines(system: System, values: Mapping[str, mpmath.mpf]) -> dict[str, float]:
    """Minus the logarithm of what is lost in a year, so only where times are in years."""
    if system.time_unit != "years":
        return {}
    annual = {
        "data": values["eafdl"],
        "loss_events": ordinary(-mp.expm1(-min(mp.one / values["mttdl"], 1000))),
    }
    annual |= {"entities": values["eafel"]} if "eafel" in values else {}
    return {of: max(0.0, -(log10(share) or 0.0)) for of, share in annual.items()}


def _durability(nines: Mapping[str, float]) -> str:
    meanings = {
        "data": "of data: the share of the bytes that survives a year",
        "loss_events": "of loss events: the chance that a year passes with no loss in the whole system",
        "entities": "of entities: the share of the files or objects that survives a year",
    }
    return "\n".join(f"{int(count * 10) / 10:.1f} nines {meanings[of]}" for of, count in nines.items())


def _cycle_note(system: System, values: Mapping[str, mpmath.mpf]) -> list[str]:
    other = "published" if system.cycle == "group" else "group"
    if system.at(system.threshold) == 0:
        return []
    ratio = mp.fdiv(metric_values(replace(system, cycle=other), ["e_t"])["e_t"], values["e_t"])
    if abs(ratio - 1) < 1e-14:
        return []
    printed = "Iliadis 2023, (14), as published, is right for one group only"
    return [f"E(T): {printed}; --cycle {other} would give {mpmath.nstr(ratio, 4)} times this E(T) and MTTDL"]
