"""The sum over the fatal orders from a seeded sample of them, with its error and the order that it neglects."""

from typing import NamedTuple

import numpy as np

from derive.layouts.neglected import next_order
from derive.layouts.paths import GroupsOfUnits, Paths
from derive.layouts.proposal import Proposal
from derive.layouts.rebuilds import Rebuilds, Weights
from derive.layouts.terms import WHOLE, Tally, Term, Variables
from derive.layouts.topology import KINDS

_SEED = 0
_STANDARD_ERRORS = 1.96  # in a 95% interval
_AIM = 0.01  # half the width of each interval, over its value
_BATCH = 2_000
_FEWEST_DRAWS = 4_000  # in a stratum, before its variance is trusted
_DRAWS_FOR_A_GAUGE = 500
_HITS_AT_ONCE = 4 * 10**6
_MOST_WORK = 3 * 10**8  # in groups looked at
_WORK_OF_A_PLACE = 3  # of a group that is drawn, for each count of symbols lost


class Margins(NamedTuple):
    """Half the width of the 95% intervals, over their values."""

    events: float
    data: float


class Neglected(NamedTuple):
    """The next order in rho, over the value."""

    events: float
    data: float
    crowding: float  # the further failures within the first rebuild of an order that loses data


class Sample(NamedTuple):
    tally: Tally
    margins: dict[int, Margins]  # by pool, and for the WHOLE
    neglected: Neglected
    draws: int


_IN_THE_WHOLE, _IN_THE_POOL, _DATA = range(3)  # what each draw is an estimate of


def sample_orders(rebuilds: Rebuilds, numbers: Variables, lost_data: np.ndarray, is_a_gauge: bool) -> Sample:
    """`lost_data[pool, symbols lost]` is the user data lost for each unit of an amount that is left to rebuild.

    A gauge is only large enough for the neglected order.
    """
    topology, random = rebuilds.topology, np.random.default_rng(_SEED)
    holders, strata = GroupsOfUnits(topology), []
    for index, pool in enumerate(topology.cluster.pools):
        survived = range(1, pool.parities + 1) if rebuilds.ratios.hazards is not None else ()
        for lost in (None, *survived):
            strata.append(
                _Stratum(rebuilds, numbers, lost_data, holders, Proposal(rebuilds, numbers, index, lost))
            )
    for stratum in strata:
        stratum.draw(_DRAWS_FOR_A_GAUGE if is_a_gauge else _BATCH, random)
        while (
            not is_a_gauge and stratum.draws < _FEWEST_DRAWS and stratum.work < _MOST_WORK / 2 / len(strata)
        ):
            stratum.draw(_BATCH, random)
    while not is_a_gauge and sum(stratum.work for stratum in strata) < _MOST_WORK:
        own, what = max(_estimates(strata), key=lambda estimate: _margin(*estimate))
        if _margin(own, what) < _AIM:
            break
        max(own, key=lambda stratum: stratum.error(what) / stratum.draws**0.5).draw(_BATCH, random)
    return _summed(strata, len(topology.units))


def _estimates(strata: list["_Stratum"]) -> list[tuple[list["_Stratum"], int]]:
    """Two for the whole and then two for each pool, each as the strata that it sums and what it takes of them."""
    found = [(strata, _IN_THE_WHOLE), (strata, _DATA)]
    for pool in dict.fromkeys(stratum.pool for stratum in strata):
        own = [stratum for stratum in strata if stratum.pool == pool]
        found += [(own, _IN_THE_POOL), (own, _DATA)]
    return found


def _margin(strata: list["_Stratum"], what: int) -> float:
    mean = sum(stratum.mean(what) for stratum in strata)
    if not mean:
        return 0.0
    unseen = 3 / sum(stratum.draws for stratum in strata)  # the share that may differ, where all draws agree
    return max(_STANDARD_ERRORS * sum((stratum.error(what) / mean) ** 2 for stratum in strata) ** 0.5, unseen)


def _summed(strata: list["_Stratum"], units: int) -> Sample:
    tally = Tally(units)
    for stratum in strata:
        tally.add(stratum.tally, 1 / stratum.draws)
    each = [_margin(*estimate) for estimate in _estimates(strata)]
    margins = {scope: Margins(*each[at : at + 2]) for scope, at in enumerate(range(0, len(each), 2), WHOLE)}
    terms = np.sum([stratum.terms / stratum.draws for stratum in strata], axis=0)
    means = [sum(stratum.mean(what) for stratum in strata) for what in (_IN_THE_WHOLE, _DATA, _IN_THE_WHOLE)]
    neglected = Neglected(
        *(float(term / mean) if mean else 0.0 for term, mean in zip(terms, means, strict=True))
    )
    return Sample(tally, margins, neglected, sum(stratum.draws for stratum in strata))


class _Stratum:
    """The draws from one proposal so far."""

    def __init__(
        self,
        rebuilds: Rebuilds,
        numbers: Variables,
        lost_data: np.ndarray,
        holders: GroupsOfUnits,
        proposal: Proposal,
    ) -> None:
        self._rebuilds, self._numbers, self._holders, self._proposal = rebuilds, numbers, holders, proposal
        self.pool, self._lost_data = proposal.pool, lost_data[proposal.pool]
        self.tally, self.draws, self.work = Tally(len(rebuilds.topology.units)), 0, 0
        self.terms = np.zeros(len(Neglected._fields))
        self._sums, self._norms = (
            np.zeros(3),
            np.zeros(3),
        )  # the norms stand for squares, which could underflow

    def mean(self, what: int) -> float:
        return float(self._sums[what] / self.draws)

    def error(self, what: int) -> float:
        """The standard error of the mean."""
        if not (norm := self._norms[what]):
            return 0.0
        return float(norm / self.draws * max(1 - (self._sums[what] / norm) ** 2 / self.draws, 0) ** 0.5)

    def draw(self, wanted: int, random: np.random.Generator) -> None:
        pool = self._rebuilds.topology.cluster.pools[self.pool]
        room = _HITS_AT_ONCE // (int(self._holders.counts.max()) * (pool.parities + 1))
        draws, drawn = self._proposal.draw(min(wanted, max(room, 50)), random)
        self.draws += draws
        self.work += draws * pool.length * (pool.parities + 20) * _WORK_OF_A_PLACE
        for orders in drawn:
            paths = Paths(self._rebuilds, self._holders, orders)
            self.work += sum(len(hit.order) for hit in paths.hits) + len(paths.hits[-1].order) * pool.length
            self._add(paths)

    def _add(self, paths: Paths) -> None:
        orders, by_errors = paths.orders, self._proposal.lost is not None
        held = orders.spans.sum(axis=1)
        described = np.column_stack([*((paths.kinds == kind).sum(axis=1) for kind in KINDS), held])
        sorts, sort_of = np.unique(described, axis=0, return_inverse=True)
        in_the_whole = paths.losses(None, by_errors)
        is_alone = len(self._rebuilds.topology.cluster.pools) == 1
        in_the_pool = in_the_whole if is_alone else paths.losses(self.pool, by_errors)
        exposure = self._exposure(paths)
        values = np.zeros((3, len(held)))
        for index, (*counts, lost) in enumerate(sorts.tolist()):
            own = np.flatnonzero(sort_of == index)
            for rebuilds in exposure:
                term = Term(tuple(counts), rebuilds)
                found = np.array([x[rebuilds][own] for x in (in_the_whole, in_the_pool, exposure)])
                self.tally.events[WHOLE, term, by_errors] += found[_IN_THE_WHOLE].sum()
                self.tally.events[self.pool, term, by_errors] += found[_IN_THE_POOL].sum()
                self.tally.exposure[self.pool, lost, term] += found[_DATA].sum()
                found[_DATA] *= self._lost_data[lost] / (rebuilds + 1)
                values[:, own] += found * self._numbers.worth(term)
        self._sums += values.sum(axis=1)
        self._norms = np.hypot(self._norms, np.hypot.reduce(values, axis=1))
        np.add.at(self.tally.blame, orders.units, values[_IN_THE_WHOLE, :, None])
        terms = np.array(next_order(paths, self._numbers))
        self.terms += (terms * values[[_IN_THE_WHOLE, _DATA, _IN_THE_WHOLE]]).sum(axis=1)

    def _exposure(self, paths: Paths) -> Weights:
        groups = paths.orders.groups
        return {
            count: weight * self._rebuilds.amount[groups] for count, weight in paths.weights(groups).items()
        }
