"""Which units hold which symbols. A unit is what fails as one: a device, a host or a rack."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from derive.layouts.cluster import Cluster

DEVICE, HOST, RACK = KINDS = range(3)


class Unit(NamedTuple):
    kind: int
    name: str | None  # None stands in for the host or the rack of a device that has none, and never fails


class Topology:
    """A cluster in arrays. The units are numbered with the devices first.

    `members[kind][group, place]` is the unit of that kind which holds the symbol at that place. A group's symbols
    are put in such an order that those of one unit stand together. `spans[kind][group, place]` is how many they
    are at the first of their places, and 0 at the others. Places beyond a group's length hold -1.
    """

    def __init__(self, cluster: Cluster, failing: Sequence[int]) -> None:
        """`failing` are the kinds of unit whose failures count, in rising order."""
        self.cluster, self.failing = cluster, tuple(failing)
        self.pool = np.array([group.pool for group in cluster.groups])
        self.data = np.array([pool.data for pool in cluster.pools])[self.pool]
        self.length = np.array([pool.length for pool in cluster.pools])[self.pool]
        self.parities = self.length - self.data
        self._number_the_units()
        self._arrange_the_symbols()
        self._link_the_devices()

    def _number_the_units(self) -> None:
        devices = self.cluster.devices
        self.units = [Unit(DEVICE, device.name) for device in devices]
        self.unit_of = [np.arange(len(devices))]  # by kind and device
        for kind, names in ((HOST, [x.host for x in devices]), (RACK, [x.rack for x in devices])):
            numbers: dict[str | int, int] = {}
            for name, below in zip(names, self.unit_of[-1].tolist(), strict=True):
                if numbers.setdefault(name or below, len(self.units)) == len(self.units):
                    self.units.append(Unit(kind, name))
            pairs = zip(names, self.unit_of[-1].tolist(), strict=True)
            self.unit_of.append(np.array([numbers[name or below] for name, below in pairs]))
        self.kind = np.array([unit.kind for unit in self.units])
        self.is_real = np.array([unit.name is not None for unit in self.units])

    def _arrange_the_symbols(self) -> None:
        width = int(self.length.max())
        devices = np.array([[*x.devices, *[-1] * (width - len(x.devices))] for x in self.cluster.groups])
        members = [np.where(devices < 0, -1, of[devices]).astype(np.int32) for of in self.unit_of]
        held = [_multiplicities(units) for units in members]
        # The fullest domains come first, so that groups of one shape have the same spans.
        keys = [key for kind in self.failing for key in (members[kind], -held[kind])]
        order = np.lexsort([*keys, devices < 0], axis=1)
        self.members = [np.take_along_axis(units, order, axis=1) for units in members]
        self.held = [np.take_along_axis(counts, order, axis=1) for counts in held]
        self.spans = {
            kind: np.where(np.diff(self.members[kind], prepend=-1, axis=1) != 0, self.held[kind], 0)
            for kind in self.failing
        }

    def _link_the_devices(self) -> None:
        """Devices that shared groups connect form a part. Only those of its own part help to rebuild a group."""
        leader = list(range(len(self.cluster.devices)))

        def head(device: int) -> int:
            while leader[device] != device:
                leader[device] = leader[leader[device]]
                device = leader[device]
            return device

        for group in self.cluster.groups:
            first = head(group.devices[0])
            for device in group.devices:
                if leader[device] != first:
                    leader[head(device)] = first
        heads = [head(device) for device in range(len(leader))]
        _, self.part_of_device, self.part_sizes = np.unique(heads, return_inverse=True, return_counts=True)
        self.part = self.part_of_device[self.members[DEVICE][:, 0]]

    @cached_property
    def _fence(self) -> np.ndarray:
        """For each part, the widest kind of unit in which none of its groups has two symbols."""
        fence = np.full(len(self.part_sizes), RACK)
        for kind in (RACK, HOST):
            fence[self.part[self.held[kind].max(axis=1) > 1]] = kind - 1
        return fence

    @cached_property
    def _around(self) -> np.ndarray:
        """By kind and unit: the unit of that kind that it lies in, or itself if it is no smaller."""
        around = np.tile(np.arange(len(self.units)), (len(KINDS), 1))
        for outer in KINDS:
            for inner in range(outer):
                around[outer, self.unit_of[inner]] = self.unit_of[outer]
        return around

    @cached_property
    def _devices_by_unit_and_part(self) -> tuple[np.ndarray, np.ndarray]:
        pairs = np.concatenate([of * len(self.part_sizes) + self.part_of_device for of in self.unit_of])
        return np.unique(pairs, return_counts=True)

    def sidelined(self, groups: np.ndarray, units: np.ndarray) -> np.ndarray:
        """How many devices can no longer help a group, once one of its units has failed."""
        part = self.part[groups]
        pairs, counts = self._devices_by_unit_and_part
        around = self._around[self._fence[part], units]
        return counts[np.searchsorted(pairs, around * len(self.part_sizes) + part)]

    def fatal_alone(self, pool: int | None = None) -> np.ndarray:
        """For each unit, whether it holds more symbols than some group can lose: of that pool, or of any."""
        return self._fatal_alone.sum(axis=0) > 0 if pool is None else self._fatal_alone[pool]

    @cached_property
    def _fatal_alone(self) -> np.ndarray:
        is_fatal = np.zeros((len(self.cluster.pools), len(self.units)), bool)
        for members, held in zip(self.members, self.held, strict=True):
            groups, places = np.nonzero(held > self.parities[:, None])
            is_fatal[self.pool[groups], members[groups, places]] = True
        return is_fatal & self.is_real

    def lacks_a_spare(self, kind: int, pool: int) -> bool:
        """Whether the pool's groups fit nowhere else after a domain is lost, with no more symbols in each."""
        groups = self.pool == pool
        domains = np.unique(self.unit_of[kind][np.isin(self.part_of_device, self.part[groups])])
        return bool((len(domains) - 1) * int(self.held[kind][groups].max()) < self.length[groups][0])


def _multiplicities(units: np.ndarray) -> np.ndarray:
    """How often each entry occurs in its row, or 0 where there is no unit."""
    counts = np.zeros(units.shape, np.int16)
    for column in units.T:
        counts += units == column[:, None]
    return np.where(units < 0, 0, counts)
