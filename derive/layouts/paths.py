"""Following given orders of failures through the groups that they hit."""

from typing import NamedTuple

import numpy as np

from derive.layouts.proposal import Orders
from derive.layouts.rebuilds import Rebuilds, Weights, chance_of_a_hit, struck
from derive.layouts.sharing import Runs, standing
from derive.layouts.topology import Topology


class Hit(NamedTuple):
    """Pairs of an order and a group that each of its failures so far has hit, by order."""

    order: np.ndarray
    group: np.ndarray


class GroupsOfUnits:
    """The groups that each failing unit holds symbols of, as lists and as a table of bits."""

    def __init__(self, topology: Topology) -> None:
        units = np.concatenate([topology.members[kind][spans > 0] for kind, spans in topology.spans.items()])
        groups = np.concatenate([np.nonzero(spans)[0] for spans in topology.spans.values()])
        self._groups = groups[np.argsort(units, kind="stable")].astype(np.int32)
        self.counts = np.bincount(units)
        self._starts = np.cumsum(self.counts) - self.counts
        self._bits = np.zeros((len(self.counts), len(topology.pool) // 8 + 1), np.uint8)
        np.bitwise_or.at(self._bits, (units, groups >> 3), (1 << (groups & 7)).astype(np.uint8))

    def hit_by(self, units: np.ndarray) -> list[Hit]:
        """After each failure of the orders, which are the rows of `units`."""
        counts = self.counts[units[:, 0]]
        order = np.repeat(np.arange(len(units), dtype=np.int32), counts)
        shift = np.repeat(self._starts[units[:, 0]] - (np.cumsum(counts) - counts), counts)
        hits = [Hit(order, self._groups[np.arange(len(order)) + shift])]
        for unit in units.T[1:]:
            order, group = hits[-1]
            stays = self._bits[unit[order], group >> 3] >> (group & 7) & 1 == 1
            hits.append(Hit(order[stays], group[stays]))
        return hits


class Paths:
    """Some orders, with the groups that they hit. Each weight is divided by the chance of its draw."""

    def __init__(self, rebuilds: Rebuilds, holders: GroupsOfUnits, orders: Orders) -> None:
        self.rebuilds, self.topology, self.orders = rebuilds, rebuilds.topology, orders
        self.kinds = self.topology.kind[orders.units]
        self.hits = holders.hit_by(orders.units)
        self.traffic = [np.bincount(order, rebuilds.traffic[group]) for order, group in self.hits]
        order, group = self.hits[-1]
        spans = np.zeros((len(order), orders.units.shape[1]), np.int16)
        for failure, kinds in enumerate(self.kinds.T):
            for kind in np.unique(kinds).tolist():
                own = kinds[order] == kind
                unit = orders.units[order[own], failure, None]
                spans[own, failure] = (self.topology.members[kind][group[own]] == unit).sum(axis=1)
        self._held, parities = spans.sum(axis=1), self.topology.parities[group]
        self._is_fatal = (self._held > parities) & (self._held - spans.min(axis=1) <= parities)

    def times(self, groups: np.ndarray) -> list[np.ndarray]:
        """The rebuild after each failure but the last, for one group that each order hits."""
        topology, found = self.topology, []
        sidelined = np.cumsum(topology.sidelined(groups[:, None], self.orders.units), axis=1)
        for failure, (order, group) in enumerate(self.hits[:-1]):
            linked = whole = self.traffic[failure]
            if len(topology.part_sizes) > 1:
                is_linked = topology.part[group] == topology.part[groups][order]
                linked = np.bincount(order, self.rebuilds.traffic[group] * is_linked)
            found.append(self.rebuilds.time(groups, linked, whole, sidelined[:, failure]))
        return found

    def weights(self, groups: np.ndarray) -> Weights:
        rebuilds = self.rebuilds
        weights = {0: rebuilds.rate[self.orders.units].prod(axis=1) / self.orders.chance}
        for kinds, time in zip(self.kinds.T, self.times(groups), strict=False):
            paused = {}
            if rebuilds.pauses:
                paused = {
                    count: weight * np.array(rebuilds.pauses)[kinds] for count, weight in weights.items()
                }
            weights = struck(weights, time, paused)
        return weights

    def losses(self, pool: int | None, by_errors: bool) -> Weights:
        """The weights as events of loss, in one pool or in any.

        A set that hits several groups can be drawn through each of them, so each draw takes only a share of it.
        """
        rebuilds, orders = self.rebuilds, self.orders
        cases = slice(None) if pool is None else self.topology.pool[self.hits[-1].group] == pool
        order, group, held, is_fatal = (x[cases] for x in (*self.hits[-1], self._held, self._is_fatal))
        is_loss, hazard = standing(rebuilds, Runs(order), group, held, is_fatal)
        if by_errors:
            assert hazard is not None
            stands, claim, hazard = hazard > 0, rebuilds.hazard[group, held], np.bincount(order, hazard)
        else:
            stands, claim = is_loss, np.where(is_fatal, rebuilds.amount[group] ** (len(self.hits) - 1), 0)
        share = self._share(order, group, claim)
        if by_errors or len(self.hits) > 1:
            share[self.topology.fatal_alone(pool)[orders.units].any(axis=1)] = 0
        standing_group = orders.groups.copy()
        standing_group[order[stands]] = group[stands]
        return {
            count: weight
            * share
            * (chance_of_a_hit(hazard, count) if by_errors and hazard is not None else 1)
            for count, weight in self.weights(standing_group).items()
        }

    def _share(self, order: np.ndarray, group: np.ndarray, claim: np.ndarray) -> np.ndarray:
        """The claim of the group that each order was drawn through, over those of all its groups."""
        own, total = claim[group == self.orders.groups[order]], np.bincount(order, claim)
        return np.divide(own, total, out=np.zeros(len(own)), where=total > 0)
