"""The mean of a rate of loss over a mission in which the devices age."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from derive.chain.ageing import Ageing
from derive.numeric.renewal import density

DIGITS = 6  # that the integration supports
TOO_EARLY = 0.05  # of the losses, within the first rebuild time
_TOLERANCE = 0.5 * 10.0**-DIGITS  # between two rules, of which the finer is far closer
_RULES = ((8, 6), (12, 8), (20, 14), (32, 30))  # the points in a panel, and the panels that close in on 0
_SHRINKING = 8.0  # from one of those to the next


class Mean(NamedTuple):
    """Each has an entry for each system."""

    logarithm: np.ndarray  # NaN where the integral does not settle
    typical_rate: np.ndarray  # of a device, at the times when data is lost
    early_share: np.ndarray  # of the losses, before the time given


def diverges(ageing: Ageing, failures: Any) -> Any:
    """Whether new devices fail so fast that a loss by so many failures has no finite integral."""
    return failures * (1 - ageing.shape) >= 1 - 1e-12


def mission_mean(
    ageing: Ageing, lam: float, mission: float, log_rate: Callable[[np.ndarray], np.ndarray], early: Any
) -> Mean:
    """`log_rate` takes failure rates, and gives a row of logarithms for each, with a column for each system."""
    before = np.nan
    with np.errstate(all="ignore"):
        for points, depth in _RULES:
            times, weights, rates = _rule(ageing, lam, mission, points, depth)
            logs = log_rate(rates)
            parts = np.exp(logs - (scale := logs.max(axis=0))) * weights[:, None]
            if ageing.law:  # before the first point, the rate is the power of time that the first two show
                power = 1 + (logs[1] - logs[0]) / math.log(times[1] / times[0])
                parts[0] = np.where(power > 0, np.exp(logs[0] - scale) * times[0] / power, np.nan)
            total = parts.sum(axis=0)
            found = scale + np.log(total / mission)
            is_settled, before = abs(found - before) < _TOLERANCE, found
            if np.all(is_settled | np.isnan(found)):
                break
        shares = parts / total
        is_early = (times[:, None] < early) & (ageing.shape < 1)
        typical = np.exp(np.log(rates) @ shares)
        return Mean(np.where(is_settled, found, np.nan), typical, (shares * is_early).sum(axis=0))


def log_chance(log_losses: Any) -> Any:
    """The logarithm of the chance of any loss, from that of the number expected."""
    with np.errstate(all="ignore"):
        return np.where(log_losses < -40, log_losses, np.log(-np.expm1(-np.exp(log_losses))))


@lru_cache(maxsize=256)
def _rule(ageing: Ageing, lam: float, mission: float, points: int, depth: int) -> tuple[np.ndarray, ...]:
    """The times, weights and failure rates of Gauss's rule, on panels within which the density is smooth."""
    if ageing.rates:
        density(ageing, lam, mission)  # which refuses a mission that is too long
        times, weights = _panels(np.append(np.arange(math.ceil(mission)), mission), points)
    else:
        step = 1 / (lam * max(ageing.shape, 1))
        edges = [min(step, mission) / _SHRINKING**power for power in range(depth, -1, -1)]
        while edges[-1] < mission:
            edges.append(min(edges[-1] + max(step, edges[-1] / 4), mission))
        logs, weights = _panels(np.log(edges), points)
        times, weights = np.append(edges[0], np.exp(logs)), np.append(0.0, weights * np.exp(logs))
    return times, weights, np.array([density(ageing, lam, time) for time in times.tolist()]).clip(1e-290)


def _panels(edges: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    places, weights = _gauss(points)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + places)).ravel(), (halves * weights).ravel()


_gauss = lru_cache(leggauss)
