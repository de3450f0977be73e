"""The special functions of latent errors, over arrays. Counts are doubles, and chances are `Wide`."""

from typing import Any

import numpy as np

from derive.studies.wide import Wide, chosen, wide

_NEGLIGIBLE = 1e-17
_VAST = 1e300
_FACTORS_IN_A_DOUBLE = 16  # of a binomial coefficient, whatever the length of the codeword


def hit(mean: Wide, shares: int) -> Wide:
    """The mean of 1 - exp(-mean x), where x is the least of so many uniform shares, or 1 if there is none."""
    value, turn = mean.saturated, shares + 1
    # Up to the turn, the terms of Kummer's series fall from the first one on.
    small = np.fmin(value, turn)
    term, series, divisor = 1.0, 1.0, turn + 1
    largest, bound = float(np.max(small)), 1.0
    while (bound := bound * largest / divisor) > _NEGLIGIBLE:
        term = term * small / -divisor
        series, divisor = series + term, divisor + 1
    rising = mean * (series / turn)
    if largest < turn:
        return rising
    # Past it, integrating by parts takes one share at a time, and shrinks the error at each.
    large = np.maximum(value, turn)
    chance = -np.expm1(-large)
    for share in range(1, turn):
        chance = 1 - share / large * chance
    return chosen(value < turn, rising, chance)


def exactly(trials: Any, count: Any, chance: Wide, complement: Wide) -> Wide:
    """The chance that just so many of the trials succeed."""
    failing = np.maximum(trials - count, 0)
    fewer, ways = np.minimum(count, failing), wide(np.where(count <= trials, 1.0, 0.0))
    for first in range(0, int(np.max(fewer)), _FACTORS_IN_A_DOUBLE):
        steps = np.arange(first, first + _FACTORS_IN_A_DOUBLE).reshape(-1, *[1] * np.ndim(fewer))
        ways *= np.where(steps < fewer, (trials - steps) / (steps + 1), 1.0).prod(axis=0)
    return ways * chance**count * complement**failing


def at_least(trials: Any, least: Any, chance: Wide, complement: Wide) -> Wide:
    """The chance that at least so many succeed. Of the two tails, the one whose terms fall is summed."""
    is_upper = least > trials * chance.saturated
    start = np.where(is_upper, least, least - 1)
    ahead = np.where(is_upper, trials - start, start)
    odds = np.fmin(chosen(is_upper, chance / complement, complement / chance).saturated, _VAST)
    term, series, step = np.ones_like(odds), np.ones_like(odds), 0
    while np.max(term) > _NEGLIGIBLE:
        term = term * np.maximum(ahead - step, 0) / (trials - ahead + step + 1) * odds
        term = np.where(np.isnan(chance.fraction), 0, term)
        series, step = series + term, step + 1
    summed = exactly(trials, start, chance, complement) * series
    return chosen(is_upper, summed, 1 - summed)


def log_of_complement(chance: Wide) -> Wide:
    """log(1 - chance), with all its digits however small the chance is."""
    value = np.maximum(chance.saturated, 1 / _VAST)
    return chance * (np.log1p(-value) / value)
