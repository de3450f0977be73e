"""How large the next order in rho is likely to be.

Along one order of failures a layout looks like a chain, with a frequency, a share and a time at each level. This is
the first-order term of that chain, as docs/range.md gives it for one kind of failure. So it is an estimate.
"""

import numpy as np

from derive.layouts.paths import Paths
from derive.layouts.terms import Variables


def next_order(paths: Paths, numbers: Variables) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each order: the term of the rate of losses, that of the data lost, and the failures in its first rebuild."""
    groups, levels = paths.orders.groups, len(paths.hits) - 1
    if not levels:
        return np.zeros(len(groups)), np.zeros(len(groups)), np.zeros(len(groups))
    frequencies = [_frequency(paths, numbers, level) for level in range(levels)]
    times = [time * numbers.reading_time for time in paths.times(groups)]
    delays = np.array(paths.rebuilds.pauses or [0.0] * len(numbers.rates))[paths.kinds.T] * numbers.pause
    in_rebuilds = [frequency * time for frequency, time in zip(frequencies, times, strict=True)]
    in_pauses = [frequency * delay for frequency, delay in zip(frequencies, delays, strict=False)]
    shares = [later / earlier for earlier, later in zip(paths.traffic, paths.traffic[1:], strict=False)]
    stepping_down = _stepping_down(in_rebuilds, shares)
    spread = numbers.moment(levels + 1) / numbers.moment(levels)
    first = in_rebuilds[0] + in_pauses[0]
    # A failure within the first rebuild starts no episode of its own, which lengthens the time between them.
    terms = [
        spread * (stepping_down[power] - sum(in_rebuilds)) / (levels + 1 + power) - sum(in_pauses) / 2 - first
        for power in (0, 1)
    ]
    return terms[0], terms[1], first


def _frequency(paths: Paths, numbers: Variables, level: int) -> np.ndarray:
    """Of the failures that hit one of the most exposed groups. A smaller unit than the first counts for its size."""
    topology, groups = paths.topology, paths.orders.groups
    exposed = np.bincount(paths.hits[level].order)
    left = topology.length[groups] - paths.orders.spans[:, : level + 1].sum(axis=1)
    helpers = np.maximum(topology.part_sizes[topology.part[groups]] - level - 1, left)
    devices_in = len(topology.unit_of[0]) / np.bincount(topology.kind)  # a unit of each kind, on average
    frequency = np.zeros(len(groups))
    for kind in topology.failing:
        rate = numbers.rates[kind] * paths.rebuilds.rate[topology.kind == kind].mean()
        own = left * (topology.spans[kind][groups] > 0).sum(axis=1) / topology.length[groups]
        units = np.maximum(helpers / devices_in[kind], own)
        at_risk = units * (1 - (1 - own / units) ** exposed)
        frequency += rate * at_risk * np.minimum(devices_in[kind] / devices_in[paths.kinds[:, 0]], 1)
    return frequency


def _stepping_down(failures: list[np.ndarray], shares: list[np.ndarray]) -> list[np.ndarray]:
    """What the paths add on which the top level is rebuilt once, for the payoffs A^0 and A^1."""
    levels, corner = len(failures), np.ones(len(failures[0]))
    complete = [corner] * (levels + 2)  # the complete symmetric polynomials in the corners so far, by degree
    gains = [np.zeros(len(corner)), np.zeros(len(corner))]
    for level in range(1, levels):
        corner = corner + 1 - shares[max(level - 2, 0)]
        for degree in range(1, levels + 2):
            complete[degree] = complete[degree] + corner * complete[degree - 1]
        for power in (0, 1):
            gains[power] = gains[power] + failures[level - 1] * complete[levels - level + 1 + power]
    return gains
