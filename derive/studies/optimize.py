"""The best codeword length, and group size, at one storage efficiency."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from derive.asymptotics.optimum import Optimum
from derive.chain.symbols import k, l, m, n
from derive.chain.system import LATENT_ERRORS, System
from derive.derivation.metrics import METRICS, derivation
from derive.loading.assignment import assign, with_open_length
from derive.loading.checks import check_limits
from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary

NEAR = 4e-9  # of the logarithm: twice the error that a kernel may have, for each of two rivals
_MOST_RIVALS = 200


class Best(NamedTuple):
    system: System  # with its code and group
    value: mpmath.mpf
    ties: int  # other candidates with the very same value


def searched(flags: Mapping[str, Any], over_groups: bool) -> System:
    """The system that the flags describe, with what the search chooses left open."""
    system = with_open_length(describe(flags))
    if over_groups and system.chain.placement.builtin and system.chain.placement.name == "declustered":
        system = with_open_length(describe({**flags, "placement": "symmetric"}))
    if system.values.keys() & {m, l} or (over_groups and k in system.values):
        raise InputError("the search chooses the code, and with --over k,m the group; drop their values")
    if over_groups and not system.group.has(k):
        raise InputError(
            f"the group of the {system.chain.name} chain is not k; use --placement symmetric, or --over m"
        )
    if n not in system.values and k in system.values:
        system = assign(replace(system, readings=(*system.readings, "n = k (one group)")), {n: system.at(k)})
    return system


def _loss(
    surface: Surface, metric: str, efficiency: Fraction, sizes: dict[sp.Symbol, np.ndarray]
) -> np.ndarray:
    """The logarithm, signed so that less is better, and infinite outside the domain."""
    data = sizes[m] // efficiency.denominator * efficiency.numerator
    values = surface(sizes | {l: data}) * (-1 if METRICS[metric].larger_is_better else 1)
    return np.where(np.isnan(values), np.inf, values)


def _field(
    system: System, metric: str, efficiency: Fraction, over_groups: bool
) -> tuple[dict[sp.Symbol, np.ndarray], np.ndarray]:
    """The sizes that may fit, and the `_loss` of each."""
    if not 0 < efficiency < 1:
        raise InputError("the efficiency l/m must lie strictly between 0 and 1; give one such as 3/4")
    if metric in ("theta", "e_t"):
        raise InputError(f"{metric} has no best codeword length; use mttdl, eafdl, e_h or another loss")
    if metric == "p_uf" and LATENT_ERRORS not in system.effects:
        raise InputError("p_uf is zero without latent errors; give --sector-error or --bit-error")
    widest, step = _widest(system, efficiency, over_groups), efficiency.denominator
    groups = sp.divisors(int(system.number(n))) if over_groups else [widest]
    if (longest := widest // step * step) <= 0:
        raise InputError(
            f"no code of efficiency {efficiency} fits: m must be a multiple of {step} and at most "
            f"{max(widest, 0)}; give more devices, or another efficiency"
        )
    try:
        check_limits(
            replace(system, values={m: sp.Integer(longest), l: sp.Integer(int(longest * efficiency))})
        )
    except InputError as error:
        raise InputError(
            f"the search is too wide: {str(error).partition(';')[0]}; give a smaller group, or bound m in "
            "the model's requires"
        ) from None
    lengths = [np.arange(step, min(group, widest) + 1, step) for group in groups]
    sizes = {m: np.concatenate(lengths)} | (
        {k: np.repeat(groups, list(map(len, lengths)))} if over_groups else {}
    )
    loss = _loss(Surface(system, metric, [l, *sizes]), metric, efficiency, sizes)
    if not np.isfinite(loss.min()):
        raise InputError(
            f"no code of efficiency {efficiency} meets the model's requirements with a finite {metric}"
        )
    return sizes, loss


def _points(sizes: dict[sp.Symbol, np.ndarray], chosen: np.ndarray) -> list[tuple[int, ...]]:
    return sorted(tuple(int(column[at]) for column in sizes.values()) for at in np.flatnonzero(chosen))


def _at(system: System, efficiency: Fraction, point: tuple[int, ...]) -> System:
    return assign(system, dict(zip((m, k), point, strict=False)) | {l: point[0] * efficiency})


def candidates(system: System, metric: str, efficiency: Fraction, over_groups: bool) -> list[System]:
    """Every code and group that the model allows, for a simulation: the shorter code first, then group."""
    sizes, loss = _field(system, metric, efficiency, over_groups)
    points = _points(sizes, np.isfinite(loss))
    if (parities := points[-1][0] * (1 - efficiency)) > limits.SIMULATED_PARITIES:
        raise InputError(
            f"the search is too wide: {parities} parities pass the simulation's limit of "
            f"{limits.SIMULATED_PARITIES}; give a smaller group, or bound m in the model's requires"
        )
    return [_at(system, efficiency, point) for point in points]


def best(system: System, metric: str, efficiency: Fraction, over_groups: bool = False) -> Best:
    """Searches in doubles, and settles near-ties in 50 digits. A true tie goes to the shorter code, then group."""
    sizes, loss = _field(system, metric, efficiency, over_groups)
    points = _points(sizes, loss <= loss.min() + NEAR * max(1, abs(loss.min())))
    if _is_constant(system, metric, efficiency, sizes):
        shortest = _at(system, efficiency, points[0])
        return Best(shortest, metric_values(shortest, [metric], 50)[metric], len(points) - 1)
    if len(points) > _MOST_RIVALS:
        raise InputError(
            f"{metric} hardly depends on the code here: {len(points)} codes tie; choose another metric"
        )
    rivals = [_at(system, efficiency, point) for point in points]
    values = [metric_values(rival, [metric], 50)[metric] for rival in rivals]
    with mp.workdps(60):
        top = mp.convert((max if METRICS[metric].larger_is_better else min)(values))
        winners = [at for at, value in enumerate(values) if abs(top - value) <= top * mp.mpf(10) ** -45]
    return Best(rivals[winners[0]], values[winners[0]], len(winners) - 1)


def _is_constant(system: System, metric: str, efficiency: Fraction, varying: Collection[sp.Symbol]) -> bool:
    if system.chain.placement.when_group_is_m:  # the clustered end has a formula of its own
        return False
    formula = derivation(system, metric).closed.xreplace({l: m * sp.Rational(efficiency)})
    tied = [y for y, value in system.stated.items() if value.free_symbols]
    return not formula.has(*varying, *tied)


def _widest(system: System, efficiency: Fraction, over_groups: bool) -> int:
    """No codeword is longer than its group or the system, or than a linear requirement such as m < R allows."""
    bounds = [system.number(n if over_groups or system.at(system.group).has(m, l) else system.group)]
    for requirement in system.requirements:
        for part in sp.And.make_args(system.at(requirement.condition)):
            if isinstance(part, sp.Rel) and part.rel_op not in ("==", "!="):
                margin = (part.gts - part.lts).xreplace({l: m * sp.Rational(efficiency)})
                if margin.free_symbols == {m} and margin.is_polynomial(m) and margin.diff(m).is_number:
                    # Taken as not strict: m = k stands for the clustered placement.
                    bounds += [-margin.subs(m, 0) / margin.diff(m)] if margin.diff(m) < 0 else []
    return int(min(bounds))


def best_lengths(
    system: System,
    metric: str,
    efficiency: Fraction,
    groups: Sequence[int],
    devices: Sequence[int] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """m* and its logarithm for many group sizes of the symmetric placement, in doubles; NaN where no code fits."""
    step = efficiency.denominator
    lengths = np.arange(step, min(max(groups), limits.CODEWORD_LENGTH) + step, step)
    sizes = {
        m: lengths,
        k: np.array(groups)[:, None],
        n: np.array(groups if devices is None else devices)[:, None],
    }
    loss = _loss(Surface(system, metric, [l, *sizes]), metric, efficiency, sizes)
    least = loss.min(axis=1)
    first = (loss <= least[:, None] + 1e-10).argmax(axis=1)
    fits, sign = np.isfinite(least), -1 if METRICS[metric].larger_is_better else 1
    return np.where(fits, lengths[first], np.nan), np.where(fits, sign * least, np.nan)


def limiting_ratio(system: System, metric: str, efficiency: Fraction) -> mpmath.mpf | None:
    """m*/k as the group grows, if there is such a limit."""
    try:
        return Optimum(system, metric).root(efficiency, 8)
    except InputError:  # `derive asymptote` gives the reason
        return None


def eafdl_ratio(
    system: System, efficiency: Fraction, over_groups: bool, known: dict[str, Best]
) -> mpmath.mpf | None:
    """Iliadis 2018, (100). None where it needs rates that the metric itself, as E(H), did not."""
    try:
        longest_lived, least_loss = (
            known.get(x) or best(system, x, efficiency, over_groups) for x in ("mttdl", "eafdl")
        )
    except InputError:
        return None
    return ordinary(mp.fdiv(metric_values(longest_lived.system, ["eafdl"])["eafdl"], least_loss.value))
