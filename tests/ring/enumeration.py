"""The ring by its definition: every first disk, every subset, in exact fractions."""

from fractions import Fraction
from functools import cache
from itertools import combinations


@cache
def _unavailable(disks, parities):
    down = [Fraction(1)]
    for q in disks:
        down = [same * (1 - q) + fewer * q for same, fewer in zip([*down, 0], [0, *down], strict=True)]
    return sum(down[parities + 1 :])


def enumerated(disks, data, parities, spread):
    drawn = [
        _unavailable(tuple(sorted((first, *others))), parities)
        for i, first in enumerate(disks)
        for others in combinations((disks * 2)[i + 1 : i + 1 + spread], data + parities - 1)
    ]
    return sum(drawn) / len(drawn)
