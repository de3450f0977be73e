"""The sum over every fatal order of every group.

A rebuild's time depends on which units have failed, and not on their order. So the orders of a set are summed from
those of the sets with one unit less.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from derive.layouts.rebuilds import Rebuilds, Weights, added, chance_of_a_hit, struck
from derive.layouts.shapes import NONE_FAILED, Listed, Shape, kinds_of, less_one, marks
from derive.layouts.sharing import Runs, Standing, shared_cases, standing
from derive.layouts.terms import WHOLE, Counts, Tally, Term, Variables
from derive.layouts.topology import DEVICE

_CASES_AT_ONCE = 2**19


class _Shared(NamedTuple):
    """What the other groups mean for each of a shape's cases. The arrays are [set, group]."""

    time: np.ndarray  # of the sets that are survived
    in_the_whole: Standing
    in_the_pool: Standing


def count_orders(rebuilds: Rebuilds, listed: Listed, numbers: Variables | None) -> Tally:
    """With `numbers`, the losses are also laid to the units that take part in them."""
    tally = Tally(len(rebuilds.topology.units))
    shared = {counts: _Cases(rebuilds, listed.shapes, counts).by_shape() for counts in listed.counts}
    for index, shape in enumerate(listed.shapes):
        own = {counts: shared[counts][index] for counts in listed.counts if shape.sets[counts].reached}
        _Orders(rebuilds, shape, own, tally, numbers).count()
    return tally


class _Cases:
    """The cases of all groups with so many failed units of each kind, in flat arrays, shape after shape."""

    def __init__(self, rebuilds: Rebuilds, shapes: list[Shape], counts: Counts) -> None:
        self.rebuilds, self.topology, self.shapes, self.counts = rebuilds, rebuilds.topology, shapes, counts
        self.sets = [shape.sets[counts] for shape in shapes]
        sizes = [len(sets.slots) * len(shape.groups) for shape, sets in zip(shapes, self.sets, strict=True)]
        self.ends = np.cumsum(sizes)
        self.marks, self.group = np.zeros(sum(sizes), np.uint64), np.empty(sum(sizes), np.int32)
        self.held, self.is_fatal = np.empty(sum(sizes), np.int16), np.zeros(sum(sizes), bool)
        of_units = marks(len(self.topology.units))
        for index, (shape, sets) in enumerate(zip(shapes, self.sets, strict=True)):
            of_slots, step = of_units[shape.units], _CASES_AT_ONCE // len(shape.groups) + 1
            for start in range(0, len(sets.slots), step):
                for slots in sets.slots[start : start + step].T:
                    self._of(index, self.marks)[start : start + step] += of_slots[slots]
            self._of(index, self.group)[:] = shape.groups
            self._of(index, self.held)[:] = sets.held[:, None]
            self._of(index, self.is_fatal)[sets.survived : sets.reached] = True
        self.are_survived = any(sets.survived for sets in self.sets)

    def _of(self, shape: int, values: np.ndarray) -> np.ndarray:
        """A view of one shape's values."""
        start = self.ends[shape - 1] if shape else 0
        return values[start : self.ends[shape]].reshape(-1, len(self.shapes[shape].groups))

    def by_shape(self) -> list[_Shared]:
        rebuilds, pools = self.rebuilds, len(self.topology.cluster.pools)
        traffic = rebuilds.traffic[self.group if self.are_survived else self.group[:0]]
        in_the_whole = self._standing_alone()
        in_the_pool = self._standing_alone() if pools > 1 else in_the_whole
        for cases in shared_cases(self.marks):
            runs = Runs(self.marks[cases])
            if self.are_survived:
                traffic[cases] = runs.total(traffic[cases])
            self._settle(in_the_whole, cases, runs)
            if pools > 1:
                pool = self.topology.pool[self.group[cases]].astype(np.uint16)
                order = np.argsort(pool, kind="stable")
                self._settle(in_the_pool, cases[order], Runs(self.marks[cases[order]] + pool[order]))
        linked = self._linked(traffic)
        return [
            _Shared(
                self._time(index, linked, traffic),
                self._still_counted(index, in_the_whole, None),
                self._still_counted(index, in_the_pool, shape.pool),
            )
            for index, shape in enumerate(self.shapes)
        ]

    def _standing_alone(self) -> Standing:
        has_errors = self.rebuilds.ratios.hazards is not None and self.are_survived
        return Standing(
            self.is_fatal.copy(), self.rebuilds.hazard[self.group, self.held] if has_errors else None
        )

    def _settle(self, found: Standing, cases: np.ndarray, runs: Runs) -> None:
        is_loss, hazard = standing(
            self.rebuilds, runs, self.group[cases], self.held[cases], self.is_fatal[cases]
        )
        found.is_loss[cases] = is_loss
        if found.hazard is not None:
            found.hazard[cases] = hazard

    def _linked(self, traffic: np.ndarray) -> np.ndarray:
        """The traffic within each group's own part. Only domains reach into several parts."""
        parts = len(self.topology.part_sizes)
        if parts == 1 or self.counts[DEVICE] or not self.are_survived:
            return traffic
        within = self.marks + marks(parts, seed=1)[self.topology.part[self.group]]
        linked = self.rebuilds.traffic[self.group]
        for cases in shared_cases(within):
            linked[cases] = Runs(within[cases]).total(linked[cases])
        return linked

    def _time(self, index: int, linked: np.ndarray, whole: np.ndarray) -> np.ndarray:
        shape, sets = self.shapes[index], self.sets[index]
        if not (survived := sets.survived):
            return np.zeros((0, len(shape.groups)))
        by_slot = self.topology.sidelined(shape.groups, shape.units).astype(np.int32)
        sidelined = sum(by_slot[slots] for slots in sets.slots[:survived].T)
        linked, whole = (self._of(index, traffic)[:survived] for traffic in (linked, whole))
        return self.rebuilds.time(shape.groups, linked, whole, np.asarray(sidelined))

    def _still_counted(self, index: int, found: Standing, pool: int | None) -> Standing:
        """A unit that loses data alone is a loss at its own rate, so no larger set with it is another."""
        shape, sets = self.shapes[index], self.sets[index]
        is_loss = self._of(index, found.is_loss)[sets.survived : sets.reached]
        hazard = None if found.hazard is None else self._of(index, found.hazard)[: sets.survived]
        if (is_fatal_alone := self.topology.fatal_alone(pool)[shape.units]).any():
            is_new = ~is_fatal_alone[sets.slots[: sets.reached]].any(axis=1)
            if sum(self.counts) > 1:
                is_loss = is_loss & is_new[sets.survived :]
            hazard = None if hazard is None else np.where(is_new[: sets.survived], hazard, 0)
        return Standing(is_loss, hazard)


class _Orders:
    """Follows the orders of one shape, a batch of groups at a time, and adds them to the tally."""

    def __init__(
        self,
        rebuilds: Rebuilds,
        shape: Shape,
        shared: dict[Counts, _Shared],
        tally: Tally,
        numbers: Variables | None,
    ) -> None:
        self.rebuilds, self.shape, self.shared, self.tally, self.numbers = (
            rebuilds,
            shape,
            shared,
            tally,
            numbers,
        )
        self.predecessors = {counts: shape.predecessors(counts) for counts in shared}

    def count(self) -> None:
        step = _CASES_AT_ONCE // sum(self.shape.sets[counts].reached for counts in self.shared) + 1
        for start in range(0, len(self.shape.groups), step):
            batch = slice(start, start + step)
            for counts, weights in self._arrivals(batch):
                self._add_exposure(counts, weights, batch)
                self._add_events(counts, weights, batch)

    def _arrivals(self, batch: slice) -> Iterator[tuple[Counts, Weights]]:
        """The weight of all orders of each set that is reached, with its units' own rates."""
        shape, pauses = self.shape, self.rebuilds.pauses
        rates = self.rebuilds.rate[shape.units[:, batch]]
        waiting = {NONE_FAILED: {0: np.ones_like(rates[:1])}}
        for counts, shared in self.shared.items():
            sets = shape.sets[counts]
            arrived: Weights = {}
            paused: Weights = {}
            for member, kind in enumerate(kinds_of(counts)):  # the one that failed last
                before, rate = self.predecessors[counts][member], rates[sets.slots[: sets.reached, member]]
                orders = {count: x[before] * rate for count, x in waiting[less_one(counts, kind)].items()}
                arrived = added(arrived, orders)
                if pauses and pauses[kind]:
                    paused = added(paused, {n: x[: sets.survived] * pauses[kind] for n, x in orders.items()})
            survived = {count: weight[: sets.survived] for count, weight in arrived.items()}
            waiting[counts] = struck(survived, shared.time[:, batch], paused)
            yield counts, arrived

    def _add_exposure(self, counts: Counts, weights: Weights, batch: slice) -> None:
        shape, sets = self.shape, self.shape.sets[counts]
        first = sets.survived if self.rebuilds.ratios.hazards is None else 0
        held = sets.held[first : sets.reached]
        for rebuilds, weight in weights.items():
            amounts = weight[first:] @ self.rebuilds.amount[shape.groups[batch]]
            for lost in np.unique(held).tolist():
                self.tally.exposure[shape.pool, lost, Term(counts, rebuilds)] += amounts[held == lost].sum()

    def _add_events(self, counts: Counts, weights: Weights, batch: slice) -> None:
        sets, shared = self.shape.sets[counts], self.shared[counts]
        scopes = [(WHOLE, shared.in_the_whole)]
        if len(self.rebuilds.topology.cluster.pools) > 1:
            scopes.append((self.shape.pool, shared.in_the_pool))
        for scope, (is_loss, hazard) in scopes:
            for rebuilds, weight in weights.items():
                term = Term(counts, rebuilds)
                if is_loss.size:
                    losses = np.where(is_loss[:, batch], weight[sets.survived :], 0)
                    self._add((scope, term, False), losses, sets.slots[sets.survived : sets.reached], batch)
                if hazard is not None and hazard.size:
                    losses = weight[: sets.survived] * chance_of_a_hit(hazard[:, batch], rebuilds)
                    self._add((scope, term, True), losses, sets.slots[: sets.survived], batch)

    def _add(
        self, event: tuple[int, Term, bool], losses: np.ndarray, slots: np.ndarray, batch: slice
    ) -> None:
        self.tally.events[event] += losses.sum()
        scope, term, _ = event
        if scope == WHOLE and self.numbers:
            takes_part = np.zeros((len(self.shape.units), len(slots)))
            takes_part[slots, np.arange(len(slots))[:, None]] = self.numbers.worth(term)
            np.add.at(
                self.tally.blame, self.shape.units[:, batch], takes_part @ losses.astype(float, copy=False)
            )
