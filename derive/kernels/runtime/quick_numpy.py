"""What recurrences.py calls, for NumPy. for_c.txt has the same for C.

A function that changes its first argument also takes `live`: the lanes that have not passed their last level.
"""

import functools
from typing import Any

import numpy as np

from derive.kernels.runtime.for_numpy import (
    EPSILON,
    INFINITY,
    NAN,
    TABLE,
    _tables,
    exp,
    log,
    only_where,
    where,
)

MOST_LEVELS = 256  # rounding errors add up from level to level


def is_sure(logarithm: Any) -> Any:
    return np.isfinite(logarithm)


def if_short(count: Any) -> Any:
    return count if np.max(count) <= MOST_LEVELS else where(count <= MOST_LEVELS, count, NAN)


@functools.cache
def _small_tables() -> tuple[Any, Any]:
    """log x and log Gamma(x) for whole x. The second has NaN at both ends."""
    gammas = _tables()[0].real + _tables()[0].imag
    gammas[[0, -1]] = NAN
    return log(np.arange(float(TABLE))), gammas


def log_whole(x: Any) -> Any:
    place = np.asarray(x).astype(np.intp)
    if place.view(np.uintp).max() < TABLE:
        return _small_tables()[0].take(place, mode="wrap")
    return log(np.abs(x))


def log_small_gamma(x: Any) -> Any:
    return _small_tables()[1].take(np.asarray(x).astype(np.intp), mode="clip")


def exp_or_zero(x: Any, least: Any = -46) -> Any:
    counts = np.logical_not(x < least)
    if 2 * np.count_nonzero(counts) > counts.size:  # picking them out would cost more than it saves
        return exp(np.maximum(x, least)) * counts
    return only_where(counts, 0.0, exp, x)


def log_mixed(x: Any, x_rest: Any, y: Any, y_rest: Any) -> Any:
    """log(exp(x) x_rest + exp(y) y_rest)."""
    top = np.maximum(np.maximum(x, y), -1e300)
    return top + log(x_rest * exp_or_zero(x - top, -125) + y_rest * exp_or_zero(y - top, -125))


def tail_rest(spare: Any, divisor: Any, odds: Any) -> Any:
    """A binomial tail over its first term. `spare` symbols are good in that term, and divisor - 1 are bad."""
    term = odds * spare / divisor
    terms = 1 + term
    ratio = abs(np.fmax.reduce(term, axis=None))  # no later term falls more slowly
    if ratio < 1 / 4:
        for done in range(1, int(-33 / log(ratio + 1e-300))):
            term *= odds
            term *= spare - done
            term /= divisor + done
            terms += term
        return terms
    for done in range(1, 64):
        term = term * odds * (spare - done) / (divisor + done)
        terms = terms + term
        if not np.any((term > EPSILON) & (terms < 1e3)):
            break
    return where((term <= EPSILON) & (terms < 1e3), terms, NAN)


def hazard_rest(tail: Any) -> Any:
    """-log(1 - tail)/tail."""
    return only_where(tail > 1e-8, 1 + tail * 0.5, _large_hazard_rest, tail)


def _large_hazard_rest(tail: Any) -> Any:
    return where(tail < 0.9, -np.log1p(-tail) / tail, NAN)


def hit_rest(order: Any, mean: Any) -> Any:
    """1F1(1; order + 1; -mean)/order."""
    return only_where(
        mean > 1e-8, 1 / order - mean * (1 / (order * (order + 1))), _visible_hit_rest, order, mean
    )


def _visible_hit_rest(order: Any, mean: Any) -> Any:
    if np.max(order) == 1:
        return _large_hit_rest(order, mean)
    return only_where(mean > 0.02, _hit_series(order, mean, 7), _any_hit_rest, order, mean)


def _any_hit_rest(order: Any, mean: Any) -> Any:
    large = only_where(mean > order, 0.0, _large_hit_rest, order, mean)
    return only_where(mean <= order, large, _small_hit_rest, order, mean)


def _small_hit_rest(order: Any, mean: Any) -> Any:
    largest, lowest, highest = float(np.max(mean)), float(np.min(order)), float(np.max(order))
    count, term = 1, 1.0
    while term > EPSILON:
        term *= min(largest / (lowest + count), highest / (highest + count))
        count += 1
    return _hit_series(order, mean, count)


def _hit_series(order: Any, mean: Any, count: int) -> Any:
    value = 1 / (order + count - 1)
    for above in range(count - 2, -1, -1):
        value = (1 - mean * value) * (1 / (order + above))
    return value


def _large_hit_rest(order: Any, mean: Any) -> Any:
    """Upwards in the order, which shrinks errors while it is below the mean."""
    value = -np.expm1(-mean) / mean
    for lower in range(1, int(np.max(order))):
        value = where(lower < order, (1 - lower * value) / mean, value)
    return where(mean < 1e30, value, NAN)


class Tally:
    """A sum, as exp(scale) total."""

    def __init__(self, count: Any) -> None:
        self.scale: Any = None
        self.total: Any = 0 * count


new_tally = Tally


def add_term(tally: Tally, logarithm: Any, rest: Any, live: Any) -> None:
    if live is not True:
        logarithm, rest = where(live, logarithm, -INFINITY), where(live, rest, 0)
    if tally.scale is None:
        tally.scale = np.maximum(logarithm, -1e300)
    gap = logarithm - tally.scale
    if np.fmax.reduce(gap, axis=None) > 400:
        scale = np.maximum(tally.scale, logarithm)
        tally.total, tally.scale, gap = tally.total * exp(tally.scale - scale), scale, logarithm - scale
    tally.total = tally.total + rest * exp_or_zero(gap, -125)


def log_tally(tally: Tally) -> Any:
    return log(tally.total) if tally.scale is None else tally.scale + log(tally.total)


class Weights:
    """One for each degree of a polynomial."""

    def __init__(self, count: Any) -> None:
        self.values: list[Any] = []
        # Of their logarithms: the last, the least, the greatest, and the greatest step up.
        self.last: Any = INFINITY
        self.low: Any = 0.0
        self.high: Any = 0.0
        self.rise: Any = -INFINITY


new_weights = Weights


def add_weight(weights: Weights, logarithm: Any, live: Any) -> None:
    """A lane that has ended repeats its last weight, for a coefficient that stays 0."""
    weights.low, weights.high = np.minimum(weights.low, logarithm), np.maximum(weights.high, logarithm)
    weights.rise, weights.last = np.maximum(weights.rise, logarithm - weights.last), logarithm
    weights.values.append(exp(logarithm))
    # With weights so far apart, a coefficient that underflows could count.
    if np.any(apart := weights.high - weights.low > 560):
        weights.values[0] = where(apart, NAN, weights.values[0])


def new_polynomial(count: Any) -> list[Any]:
    """The coefficients of a product of factors 1 + x y, by the degree of y."""
    return [1 + 0 * count]


def add_factor(row: list[Any], weights: Weights, logarithm: Any, live: Any) -> None:
    """Leaves out an x that cannot reach the last digit of the weighted sum."""
    counts = np.logical_not(logarithm + weights.rise < -41) & live
    if np.any(counts):
        x = only_where(counts, 0.0, exp, logarithm)
        row.append(x * row[-1])
        for degree in range(len(row) - 2, 0, -1):
            row[degree] = row[degree] + x * row[degree - 1]


def weighted_sum(row: list[Any], weights: Weights) -> Any:
    return sum(x * row[degree] for degree, x in enumerate(weights.values[: len(row)])) + 0 * row[0]


def weighted_hits(row: list[Any], weights: Weights, order: Any, mean: Any) -> Any:
    """The weighted sum, with the term of degree j times hit_rest(order + j, mean)."""
    if np.all(mean == 0):
        return sum(x * (weights.values[degree] / (order + degree)) for degree, x in enumerate(row))
    terms = [x * weights.values[degree] for degree, x in enumerate(row)]
    small = np.minimum(mean, 2)
    hit = hit_rest(order + len(terms) - 1, small)
    total = terms[-1] * hit
    for degree in range(len(terms) - 2, -1, -1):  # downwards, which keeps errors small for a small mean
        hit = (1 - small * hit) * (1 / (order + degree))
        total = total + terms[degree] * hit
    return only_where(mean > 2, total, _large_weighted_hits, order, mean, *terms)


def _large_weighted_hits(order: Any, mean: Any, *terms: Any) -> Any:
    """Upwards for the orders below the mean, and downwards for the others."""
    total: Any = 0.0
    hit = hit_rest(order, mean)
    for degree, term in enumerate(terms):
        total = total + where(order + degree <= mean, term * hit, 0)
        hit = (1 - (order + degree) * hit) / mean
    hit = hit_rest(order + len(terms), np.minimum(mean, order + len(terms)))
    for degree in range(len(terms) - 1, -1, -1):
        hit = (1 - mean * hit) / (order + degree)
        total = total + where(order + degree > mean, terms[degree] * hit, 0)
    return total
