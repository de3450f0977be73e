"""The sets of units that can fail in a group. Groups of one shape have the same sets, so they are listed once."""

from itertools import combinations_with_replacement, count
from typing import NamedTuple

import numpy as np

from derive.layouts.terms import Counts
from derive.layouts.topology import KINDS, Topology
from derive.support import limits

_BITS_OF_A_MASK = 64
_MOST_CANDIDATES = 2 * 10**7  # for the sets of one shape and one count of each kind
_SETS_WORTH_A_TABLE = 2_000  # in the time that it takes
NONE_FAILED: Counts = (0,) * len(KINDS)


def marks(count: int, seed: int = 0) -> np.ndarray:
    """Random 64-bit numbers. A set is known by the sum of its members', which two share once in 10^19 times."""
    return np.random.default_rng(seed).integers(0, 2**64, count, dtype=np.uint64)


def kinds_of(counts: Counts) -> list[int]:
    """The kind of each member of such a set, in their order."""
    return [kind for kind in KINDS for _ in range(counts[kind])]


def less_one(counts: Counts, kind: int) -> Counts:
    return tuple(count - (other == kind) for other, count in enumerate(counts))


class Sets(NamedTuple):
    """Sets of a shape's slots that share no symbol.

    First come those that the group survives, then those that are fatal while no part of them is, then the others.
    """

    slots: np.ndarray  # [set, member], in rising order
    held: np.ndarray  # the symbols that each holds
    survived: int  # how many are of the first sort
    reached: int  # and of the first two


class Shape:
    """Groups of one pool whose symbols lie alike in their domains. A slot is one of the units of such a group."""

    def __init__(self, topology: Topology, groups: np.ndarray) -> None:
        self.groups, first = groups, groups[0]
        self.pool, self.parities = int(topology.pool[first]), int(topology.parities[first])
        slots = [
            (kind, place, span)
            for kind in topology.failing
            for place, span in enumerate(topology.spans[kind][first].tolist())
            if span
        ]
        self.units = np.array([topology.members[kind][groups, place] for kind, place, _ in slots])
        self.kind = np.array([kind for kind, _, _ in slots])
        self._spans = np.array([span for _, _, span in slots])
        self._masks = np.array([((1 << span) - 1) << place for _, place, span in slots], np.uint64)
        self._marks = marks(len(slots))
        self.sets = {NONE_FAILED: Sets(np.zeros((1, 0), np.int16), np.zeros(1, int), 1, 1)}

    def extended(self, counts: Counts) -> Sets | None:
        """The sets with so many units of each kind, from those with one less. None if they are too many."""
        kind = kinds_of(counts)[-1]
        smaller, added = self.sets[less_one(counts, kind)].slots, np.flatnonzero(self.kind == kind)
        if len(smaller) * len(added) > _MOST_CANDIDATES:
            return None
        is_apart = (self._masks[smaller].sum(axis=1)[:, None] & self._masks[added]) == 0
        old, new = np.nonzero(is_apart & (smaller.max(axis=1, initial=-1)[:, None] < added))
        slots = np.column_stack([smaller[old], added[new].astype(np.int16)])
        spans = self._spans[slots]
        held = spans.sum(axis=1)
        is_fatal, has_a_fatal_part = held > self.parities, held - spans.min(axis=1) > self.parities
        order = np.argsort(is_fatal.astype(np.int8) + has_a_fatal_part, kind="stable")
        return Sets(slots[order], held[order], int((~is_fatal).sum()), int((~has_a_fatal_part).sum()))

    def predecessors(self, counts: Counts) -> list[np.ndarray]:
        """For each member of the sets that are reached: where the set without it stands, among those survived."""
        sets, found = self.sets[counts], []
        own = self._marks[sets.slots[: sets.reached]]
        for member, kind in enumerate(kinds_of(counts)):
            smaller = self.sets[less_one(counts, kind)]
            known = self._marks[smaller.slots[: smaller.survived]].sum(axis=1)
            order = np.argsort(known)
            found.append(order[np.searchsorted(known[order], own.sum(axis=1) - own[:, member])])
        return found


class Listed(NamedTuple):
    shapes: list[Shape]
    counts: list[Counts]  # of the sets that each shape lists, the smaller first
    size: int  # the sets of all groups together


def list_sets(topology: Topology) -> Listed | None:
    """None if they are too many to go through."""
    if topology.length.max() > _BITS_OF_A_MASK:
        return None
    shapes = _shapes(topology)
    listed, size, survived = list[Counts](), 0, {NONE_FAILED}
    for failures in count(1):
        for kinds in combinations_with_replacement(topology.failing, failures):
            counts = tuple(map(kinds.count, KINDS))
            if not all(less_one(counts, kind) in survived for kind in kinds):
                continue
            for shape in shapes:
                if (sets := shape.extended(counts)) is None:
                    return None
                shape.sets[counts] = sets
            if any(shape.sets[counts].survived for shape in shapes):
                survived.add(counts)
            else:  # no rebuild follows such sets, so only the fatal ones matter
                for shape in shapes:
                    slots, held, _, reached = shape.sets[counts]
                    shape.sets[counts] = Sets(slots[:reached], held[:reached], 0, reached)
            listed.append(counts)
            size += sum(len(shape.sets[counts].slots) * len(shape.groups) for shape in shapes)
            # Listing a set for a shape costs as much as following it in several groups.
            tables = sum(_SETS_WORTH_A_TABLE + 20 * len(x.slots) for s in shapes for x in s.sets.values())
            if max(size, tables) > limits.LAYOUT_SETS:
                return None
        if not any(sum(counts) == failures for counts in survived):
            break
    return Listed(shapes, listed, size)


def _shapes(topology: Topology) -> list[Shape]:
    outlines = np.column_stack([topology.pool, *topology.spans.values()]).astype(np.int16)
    alike: dict[bytes, list[int]] = {}
    for group, outline in enumerate(outlines):
        alike.setdefault(outline.tobytes(), []).append(group)
    return [Shape(topology, np.array(groups)) for groups in alike.values()]
