"""What groups have in common when one set of failed units hits several of them.

A *case* is a set of units with a group that each of them hits. A *run* is all the cases of one set.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from derive.layouts.rebuilds import Rebuilds

_CASES_SORTED_AT_ONCE = 2**19
_BITS_OF_A_PLACE = 22  # among those, with room for an uneven split


class Runs:
    """Cases in which those of one set stand together."""

    def __init__(self, sets: np.ndarray) -> None:
        """`sets` tells the set of each case."""
        is_first = np.ones(len(sets), bool)
        is_first[1:] = sets[1:] != sets[:-1]
        self.starts, self._run = np.flatnonzero(is_first), np.cumsum(is_first) - 1

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each case, the sum over its run."""
        return np.add.reduceat(values, self.starts)[self._run]

    def greatest(self, values: np.ndarray) -> np.ndarray:
        best = np.full(len(self.starts), -1, values.dtype)
        np.maximum.at(best, self._run, values)
        return best[self._run]


def shared_cases(sets: np.ndarray) -> Iterator[np.ndarray]:
    """The indices of the cases that are not alone in their runs, run by run, in a few batches.

    `sets` are random 64-bit numbers. Sorting them with their places in the low bits is several times quicker than
    `argsort`, which is left to mend the few that those bits would have told apart.
    """
    batches = min(1 << (len(sets) // _CASES_SORTED_AT_ONCE).bit_length(), 256)
    batch_of = sets.astype(np.uint8) & np.uint8(batches - 1)
    for batch in range(batches):
        cases = np.flatnonzero(batch_of == batch)
        own, bits = sets[cases], np.uint64(max(_BITS_OF_A_PLACE, len(cases).bit_length()))
        packed = np.sort(own >> bits << bits | np.arange(len(cases), dtype=np.uint64))
        is_alike = (packed[1:] ^ packed[:-1]) >> bits == 0
        has_company = np.append(is_alike, False) | np.append(False, is_alike)
        if has_company.any():
            places = (packed[has_company] & ((np.uint64(1) << bits) - np.uint64(1))).astype(np.int64)
            yield cases[places[np.argsort(own[places], kind="stable")]]


class Standing(NamedTuple):
    """For each case: whether it stands for its run as a loss by failures, and its hazard if as one by latent errors."""

    is_loss: np.ndarray
    hazard: np.ndarray | None


def standing(
    rebuilds: Rebuilds, runs: Runs, groups: np.ndarray, held: np.ndarray, is_fatal: np.ndarray
) -> Standing:
    """A loss is one event, however many groups it strikes. The latent errors of all the groups that survive add up."""
    rank = np.where(is_fatal, rebuilds.rank[groups], -1)
    highest = runs.greatest(rank)
    is_loss = is_fatal & (rank == highest)
    if rebuilds.ratios.hazards is None:
        return Standing(is_loss, None)
    rank = rebuilds.rank_by_hazard[groups, held]
    stands = (rank == runs.greatest(rank)) & (highest < 0)
    return Standing(is_loss, np.where(stands, runs.total(rebuilds.hazard[groups, held]), 0))
