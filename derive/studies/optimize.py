"""The best codeword length, and group size, at one storage efficiency."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from derive.asymptotics.optimum import Optimum
from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import k, l, m, n
from derive.chain.system import System
from derive.derivation.metrics import METRICS, derivation
from derive.derivation.nesting import describe
from derive.loading.assignment import assign, with_open_length
from derive.numeric.metrics import metric_values
from derive.studies.stated import Arrays, picked
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary

NEAR = 4e-9  # of the logarithm: twice the error that a kernel may have, for each of two rivals
WITHOUT_A_BEST_LENGTH = ("theta", "e_t", "rebuild_time")  # they are no measure of loss
_MOST_RIVALS = 200
_MOST_CANDIDATES = 2_000_000
_MOST_TRIED_PAST_THE_LIMIT = 4096


def _shortfall(covered: str, cause: str) -> str:
    return f"the search covers only codes {covered}, {cause}; a longer code may be better"


def past_the_longest_codeword() -> str:
    return _shortfall(f"of up to {limits.CODEWORD_LENGTH:,} symbols", "the limit of a codeword")


class Best(NamedTuple):
    system: System  # with its code and group
    value: mpmath.mpf
    ties: int  # other candidates with the very same value
    logarithm: float  # of the value, as the search found it
    shortfalls: tuple[str, ...]  # what the search left out, as warnings


class _Field(NamedTuple):
    """The sizes that may fit."""

    sizes: dict[sp.Symbol, np.ndarray]
    loss: np.ndarray
    shortfalls: tuple[str, ...]


def searched(flags: Mapping[str, Any], over_groups: bool) -> System:
    """The system that the flags describe, with what the search chooses left open."""
    system = with_open_length(describe(flags))
    if over_groups and system.chain.placement.builtin and system.chain.placement.name == "declustered":
        system = with_open_length(describe({**flags, "placement": "symmetric"}))
    if system.ageing:
        raise system.ageing.refusal("optimize")
    if system.values.keys() & {m, l} or (over_groups and k in system.values):
        raise InputError("the search chooses the code, and with --over k,m the group; drop their values")
    if over_groups and not system.group.has(k):
        raise InputError(
            f"the group of the {system.chain.name} chain is not k; use --placement symmetric, or --over m"
        )
    if n not in system.values and k in system.values:
        system = assign(replace(system, readings=(*system.readings, "n = k (one group)")), {n: system.at(k)})
    return system


def within_the_limit(surface: Surface, sizes: Arrays) -> tuple[np.ndarray, str | None]:
    """The logarithms, with NaN past the limit on levels, and a warning if that leaves out a code that would fit."""
    limit, is_past = surface.system.most_levels, surface.past_the_limit(sizes)
    if limit is None or not is_past.any():
        return surface(sizes), None
    logarithms, left_out = np.full(is_past.shape, np.nan), picked(sizes, is_past)
    logarithms[~is_past] = surface(picked(sizes, ~is_past))
    shortest = np.argsort(left_out[m])[:_MOST_TRIED_PAST_THE_LIMIT]
    tried = {symbol: column[shortest] for symbol, column in left_out.items()}
    if not surface.admitted(tried, np.ones(len(shortest), bool)).any():
        return logarithms, None
    return logarithms, _shortfall(
        f"that survive up to {limit.most:,} losses", f"the limit with {limit.cause}"
    )


def _loss(system: System, metric: str, efficiency: Fraction, sizes: Arrays) -> tuple[np.ndarray, str | None]:
    """The logarithm, signed so that less is better, and infinite outside the domain or past the limit."""
    data = sizes[m] // efficiency.denominator * efficiency.numerator
    values, shortfall = within_the_limit(Surface(system, metric, [l, *sizes]), {**sizes, l: data})
    return np.where(np.isnan(values), np.inf, _sign(metric) * values), shortfall


def _sign(metric: str) -> int:
    return -1 if METRICS[metric].larger_is_better else 1


def _field(system: System, metric: str, efficiency: Fraction, over_groups: bool) -> _Field:
    if not 0 < efficiency < 1:
        raise InputError("the efficiency l/m must lie strictly between 0 and 1; give one such as 3/4")
    if metric in WITHOUT_A_BEST_LENGTH:
        raise InputError(f"{metric} has no best codeword length; use mttdl, eafdl, e_h or another loss")
    if metric == "p_uf" and LATENT_ERRORS not in system.effects:
        raise InputError("p_uf is zero without latent errors; give --sector-error or --bit-error")
    widest, step = _widest(system, efficiency, over_groups), efficiency.denominator
    groups = sp.divisors(int(system.number(n))) if over_groups else [widest]
    if (widest_code := widest // step * step) <= 0:
        raise InputError(
            f"no code of efficiency {efficiency} fits: m must be a multiple of {step} and at most "
            f"{max(widest, 0)}; give more devices, or another efficiency"
        )
    longest, shortfalls = widest_code, []
    if longest > limits.CODEWORD_LENGTH:
        longest, shortfalls = limits.CODEWORD_LENGTH, [past_the_longest_codeword()]
    while sum(min(group, longest) // step for group in groups) > _MOST_CANDIDATES:
        longest //= 2
        cause = f"to keep within {_MOST_CANDIDATES:,} candidates"
        shortfalls = [_shortfall(f"of up to {longest:,} symbols", cause)]
    lengths = [np.arange(step, min(group, longest) + 1, step) for group in groups]
    sizes = {m: np.concatenate(lengths)}
    if over_groups:
        sizes[k] = np.repeat(groups, list(map(len, lengths)))
    loss, by_levels = _loss(system, metric, efficiency, sizes)
    shortfalls = [by_levels] if by_levels else shortfalls
    if not np.isfinite(loss.min(initial=np.inf)):
        if shortfalls:
            covered = shortfalls[0].partition(";")[0]
            raise InputError(f"{covered}, and none of those has the efficiency {efficiency}; choose another")
        raise InputError(
            f"no code of efficiency {efficiency} meets the model's requirements with a finite {metric}"
        )
    return _Field(sizes, loss, tuple(shortfalls))


def _points(sizes: dict[sp.Symbol, np.ndarray], chosen: np.ndarray) -> list[tuple[int, ...]]:
    return sorted(tuple(int(column[at]) for column in sizes.values()) for at in np.flatnonzero(chosen))


def _at(system: System, efficiency: Fraction, point: tuple[int, ...]) -> System:
    return assign(system, dict(zip((m, k), point, strict=False)) | {l: point[0] * efficiency})


def candidates(
    system: System, metric: str, efficiency: Fraction, over_groups: bool
) -> tuple[list[System], tuple[str, ...]]:
    """Every code and group that can be simulated, the shorter code first, and warnings of what is left out."""
    sizes, loss, shortfalls = _field(system, metric, efficiency, over_groups)
    parities = sizes[m] // efficiency.denominator * (efficiency.denominator - efficiency.numerator)
    fits, is_short = np.isfinite(loss), parities <= limits.SIMULATED_PARITIES
    if not (fits & is_short).any():
        raise InputError(
            f"every code of efficiency {efficiency} passes the simulation's limit of "
            f"{limits.SIMULATED_PARITIES} parities; choose another efficiency, or drop --simulate"
        )
    if (fits & ~is_short).any():
        shortfalls = (_shortfall(f"of up to {limits.SIMULATED_PARITIES} parities", "the simulation's limit"),)
    return [_at(system, efficiency, point) for point in _points(sizes, fits & is_short)], shortfalls


def best(system: System, metric: str, efficiency: Fraction, over_groups: bool = False) -> Best:
    """Searches in doubles, and settles near-ties in 50 digits. A true tie goes to the shorter code, then group."""
    sizes, loss, shortfalls = _field(system, metric, efficiency, over_groups)
    points = _points(sizes, loss <= loss.min() + NEAR * max(1, abs(loss.min())))
    all_tie = len(points) > 1 and _is_constant(system, metric, efficiency, sizes)
    if len(points) > _MOST_RIVALS and not all_tie:
        raise InputError(
            f"{metric} hardly depends on the code here: {len(points)} codes tie; choose another metric"
        )
    rivals = [_at(system, efficiency, point) for point in (points[:1] if all_tie else points)]
    values = [metric_values(rival, [metric], 50)[metric] for rival in rivals]
    with mp.workdps(60):
        top = mp.convert((max if METRICS[metric].larger_is_better else min)(values))
        winners = [at for at, value in enumerate(values) if abs(top - value) <= top * mp.mpf(10) ** -45]
    ties = len(points if all_tie else winners) - 1
    return Best(rivals[winners[0]], values[winners[0]], ties, _sign(metric) * loss.min(), shortfalls)


def _is_constant(system: System, metric: str, efficiency: Fraction, varying: Collection[sp.Symbol]) -> bool:
    if system.narrow:  # the clustered end has a formula of its own
        return False
    formula = derivation(system, metric).closed.xreplace({l: m * sp.Rational(efficiency)})
    tied = [symbol for symbol, value in system.stated.items() if value.free_symbols]
    return not formula.has(*varying, *tied)


def _widest(system: System, efficiency: Fraction, over_groups: bool) -> int:
    """No codeword is longer than its group or the system, or than a linear requirement such as m < R allows."""
    bounds = [system.number(n if over_groups or system.at(system.group).has(m, l) else system.group)]
    for requirement in system.domain.requirements:
        for part in sp.And.make_args(system.at(requirement.condition)):
            if isinstance(part, sp.Rel) and part.rel_op not in ("==", "!="):
                margin = (part.gts - part.lts).xreplace({l: m * sp.Rational(efficiency)})
                is_linear = (
                    margin.free_symbols == {m} and margin.is_polynomial(m) and margin.diff(m).is_number
                )
                if is_linear and margin.diff(m) < 0:
                    # Taken as not strict: m = k stands for the clustered placement.
                    bounds.append(-margin.subs(m, 0) / margin.diff(m))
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
    loss, _ = _loss(system, metric, efficiency, sizes)
    least = loss.min(axis=1)
    first = (loss <= least[:, None] + 1e-10).argmax(axis=1)
    fits = np.isfinite(least)
    return np.where(fits, lengths[first], np.nan), np.where(fits, _sign(metric) * least, np.nan)


def limiting_ratio(system: System, metric: str, efficiency: Fraction) -> mpmath.mpf | None:
    """m*/k as the group grows, if there is such a limit."""
    if system.inner:
        return None
    try:
        return Optimum(system, "mttdl" if metric == "p_loss" else metric).root(efficiency, 8)
    except InputError:  # `derive asymptote` gives the reason
        return None


def eafdl_ratio(
    system: System, efficiency: Fraction, over_groups: bool, known: dict[str, Best]
) -> mpmath.mpf | None:
    """Iliadis 2018, (100). None where it needs rates that the metric itself, as E(H), did not."""
    try:
        longest_lived, least_loss = (
            known.get(metric) or best(system, metric, efficiency, over_groups)
            for metric in ("mttdl", "eafdl")
        )
    except InputError:
        return None
    return ordinary(mp.fdiv(metric_values(longest_lived.system, ["eafdl"])["eafdl"], least_loss.value))
