"""Drawing orders of failures at random, each about as often as it matters, and with a known chance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from derive.layouts.rebuilds import Rebuilds
from derive.layouts.terms import Variables
from derive.layouts.topology import DEVICE

# A domain that fails early slows the rebuilds, by a factor that is not known beforehand. So several are tried.
_FAVOURS = (1.0, 3.0, 9.0, 27.0, 81.0)
_LEAST_ODDS = 1e-7  # of a device. Less would underflow in a long code
_CELLS_AT_ONCE = 2**21


class Orders(NamedTuple):
    """Orders of equally many failures."""

    groups: np.ndarray
    units: np.ndarray  # [order, failure]
    spans: np.ndarray  # the symbols of the group that each unit holds
    chance: np.ndarray  # of drawing it


class Proposal:
    """For one pool: the orders that are fatal, or else those that take just `lost` symbols of a group.

    A unit's odds are roughly its chance of failing within a rebuild, and a set is drawn in proportion to the product
    of its units' odds. A unit holds neighbouring places of a group, so one pass over the places sums those products.
    """

    def __init__(self, rebuilds: Rebuilds, numbers: Variables, pool: int, lost: int | None) -> None:
        topology = self._topology = rebuilds.topology
        self.pool, self.lost = pool, lost
        self._groups = groups = np.flatnonzero(topology.pool == pool)
        self._length, self._parities = int(topology.length[groups[0]]), int(topology.parities[groups[0]])
        self._spans = {kind: spans[groups] for kind, spans in topology.spans.items()}
        time = (rebuilds.amount[groups] + rebuilds.amount[groups].mean()) / 2 * numbers.reading_time
        odds = {}
        for kind, spans in self._spans.items():
            window = time + (numbers.pause * rebuilds.pauses[kind] if rebuilds.pauses else 0)
            rates = numbers.rates[kind] * rebuilds.rate[topology.members[kind][groups]]
            odds[kind] = np.where(spans > 0, rates * window[:, None], 0)
        usual = odds[DEVICE][:, : self._length].mean()
        scale = np.clip(usual, _LEAST_ODDS, 0.1 / self._length) / usual
        self._odds = {kind: np.minimum(own * scale, 1) for kind, own in odds.items()}
        self._favours = _FAVOURS if len(odds) > 1 else _FAVOURS[:1]
        self._batch = _CELLS_AT_ONCE // (self._length * (self._parities + 2)) + 1
        batches = np.array_split(np.arange(len(groups)), len(groups) // self._batch + 1)
        self._totals = [
            np.concatenate([self._completions(rows, favour)[0, :, 0] for rows in batches])
            for favour in self._favours
        ]

    def _weight(self, kind: int, rows: np.ndarray, place: int, favour: float) -> np.ndarray:
        return self._odds[kind][rows, place] * (1 if kind == DEVICE else favour)

    def _completions(self, rows: np.ndarray, favour: float) -> np.ndarray:
        """[place, group, symbols lost so far]: the odds of all ways to complete the set from that place on."""
        fatal = self._parities + 1
        table = np.zeros((self._length + 1, len(rows), fatal + 1))
        table[-1, :, fatal if self.lost is None else self.lost] = 1
        each, lost = np.arange(len(rows))[:, None], np.arange(fatal + 1)
        for place in reversed(range(self._length)):
            table[place] = table[place + 1]
            for kind, spans in self._spans.items():
                span = spans[rows, place, None]
                if (span == 1).all():
                    after = table[place + 1][:, np.minimum(lost + 1, fatal)]
                else:
                    after = table[place + span, each, np.minimum(lost + span, fatal)]
                table[place] += self._weight(kind, rows, place, favour)[:, None] * after
        return table

    def draw(self, wanted: int, random: np.random.Generator) -> tuple[int, list[Orders]]:
        """About so many draws: their number, and the orders among them of which no part is fatal already."""
        share = max(min(wanted // len(self._favours), self._batch), 1)
        if not all(totals.sum() > 0 for totals in self._totals):
            return share, []
        rows, kinds = [], []
        for favour, totals in zip(self._favours, self._totals, strict=True):
            rows.append(random.choice(len(totals), share, p=totals / totals.sum()))
            kinds.append(self._sets(rows[-1], favour, random))
        favours = np.repeat(self._favours, share)
        return len(favours), list(self._ordered(np.concatenate(rows), np.concatenate(kinds), favours, random))

    def _sets(self, rows: np.ndarray, favour: float, random: np.random.Generator) -> np.ndarray:
        """[draw, place]: the kind of the failed unit that starts at that place, or -1."""
        table, fatal = self._completions(rows, favour), self._parities + 1
        kinds = np.full((len(rows), self._length), -1)
        lost, free_from, each = np.zeros(len(rows), int), np.zeros(len(rows), int), np.arange(len(rows))
        for place in range(self._length):
            left = random.random(len(rows)) * table[place, each, lost]
            is_open, before = free_from <= place, lost.copy()
            for kind, spans in self._spans.items():
                span = spans[rows, place]
                after = table[place + span, each, np.minimum(before + span, fatal)]
                left -= self._weight(kind, rows, place, favour) * after
                fails = is_open & (left < 0)
                kinds[fails, place], free_from[fails] = kind, place + span[fails]
                lost[fails] = np.minimum(before + span, fatal)[fails]
                is_open &= ~fails
        return kinds

    def _ordered(
        self, rows: np.ndarray, kinds: np.ndarray, favours: np.ndarray, random: np.random.Generator
    ) -> Iterator[Orders]:
        """Puts each set in an order, in which a domain is as much likelier to come next as it was favoured."""
        sizes = (kinds >= 0).sum(axis=1)
        for size in np.unique(sizes[sizes <= self._parities + 1]).tolist():
            drawn = np.flatnonzero(sizes == size)
            places = np.nonzero(kinds[drawn] >= 0)[1].reshape(-1, size)
            haste = np.where(kinds[drawn[:, None], places] == DEVICE, 1, favours[drawn, None])
            places = np.take_along_axis(places, np.argsort(random.exponential(1 / haste), axis=1), axis=1)
            own, kind = rows[drawn, None], kinds[drawn[:, None], places]
            units, spans, odds = np.zeros_like(places), np.zeros_like(places), np.zeros(places.shape)
            for one in self._spans:
                units = np.where(kind == one, self._topology.members[one][self._groups[own], places], units)
                spans = np.where(kind == one, self._spans[one][own, places], spans)
                odds = np.where(kind == one, self._odds[one][own, places], odds)
            chance = np.zeros(len(drawn))
            for favour, totals in zip(self._favours, self._totals, strict=True):
                haste = np.where(kind == DEVICE, 1, favour)
                of_the_order = (haste / np.cumsum(haste[:, ::-1], axis=1)[:, ::-1]).prod(axis=1)
                chance += (odds * haste).prod(axis=1) / totals.sum() * of_the_order / len(self._favours)
            if (kept := spans.sum(axis=1) - spans.min(axis=1) <= self._parities).any():
                yield Orders(self._groups[own[kept, 0]], units[kept], spans[kept], chance[kept])
