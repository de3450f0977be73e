"""How long the rebuild of a group takes, and the rule's step from one failure to the next."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from derive.exact.calculator import fraction
from derive.kernels.runtime.for_numpy import log_hit
from derive.layouts.terms import Ratios
from derive.layouts.topology import DEVICE, HOST, Topology

Weights = dict[int, np.ndarray]  # of some orders of failures, by how many came during a rebuild


class Rebuilds:
    """Amounts are in units of c, and times in units of c/b. They are fractions if `is_exact`, and else floats."""

    def __init__(self, topology: Topology, ratios: Ratios, is_exact: bool = False) -> None:
        self.topology, self.ratios, self.is_exact = topology, ratios, is_exact
        cluster = topology.cluster
        self.cap, mean, *self.pauses = self._numbers([ratios.cap, cluster.mean_on_a_device(), *ratios.pauses])
        self.amount = self._numbers(group.size for group in cluster.groups) / topology.data / mean
        self.traffic = self.amount * (topology.data + 1)  # l symbols are read, and one is written
        of_domains = topology.is_real[len(cluster.devices) :].astype(int).tolist()
        self.rate = self._numbers([*(device.rate for device in cluster.devices), *of_domains])

    def _numbers(self, values: Iterable[Fraction | int]) -> np.ndarray:
        if self.is_exact:
            return np.array([fraction(value) for value in values], dtype=object)
        return np.array([float(value) for value in values])

    def time(
        self, groups: np.ndarray, linked: np.ndarray, whole: np.ndarray, sidelined: np.ndarray
    ) -> np.ndarray:
        """The time to rebuild each group, beside all others that the same failures have hit.

        `whole` is the traffic of all these, and `linked` that of those in the group's own part of the cluster. The
        slowest of three things decides: the one device that it is written to, the devices that help, the network.
        """
        topology = self.topology
        helpers = np.maximum(
            topology.part_sizes[topology.part[groups]] - sidelined, topology.data[groups] + 1
        )
        time = np.maximum(self.amount[groups], linked / helpers)
        return np.maximum(time, whole * self.cap) if self.cap else time

    def of_each_device(self) -> tuple[np.ndarray, np.ndarray]:
        """The time to rebuild it if it alone has failed, and the traffic of that."""
        members = self.topology.members[DEVICE]
        groups, devices = np.nonzero(members >= 0)[0], members[members >= 0]
        traffic = np.zeros(len(self.topology.cluster.devices), self.amount.dtype)
        np.add.at(traffic, devices, self.traffic[groups])
        times = self.time(
            groups, traffic[devices], traffic[devices], self.topology.sidelined(groups, devices)
        )
        longest = np.zeros_like(traffic)
        np.maximum.at(longest, devices, times)
        return longest, traffic

    @cached_property
    def rank(self) -> np.ndarray:
        """Where some failures are fatal to several groups, the one that stays exposed longest stands for them all.

        Within a part that is the largest. Between parts, their times after a host's failure decide.
        """
        topology, amount = self.topology, self.amount.astype(float)
        parts = len(topology.part_sizes)
        hosts = np.bincount(np.unique(topology.unit_of[HOST] * parts + topology.part_of_device) % parts)
        traffic = np.bincount(topology.part, self.traffic.astype(float) * topology.length)
        usual = traffic / hosts / topology.part_sizes
        return _ranks(np.lexsort([-topology.data, amount, np.maximum(amount, usual[topology.part])]))

    @cached_property
    def hazard(self) -> np.ndarray:
        """By group and symbols lost: its codewords that latent errors make unrestorable, on average."""
        assert self.ratios.hazards is not None
        return self.amount[:, None] * self.ratios.hazards[self.topology.pool]

    @cached_property
    def rank_by_hazard(self) -> np.ndarray:
        ties = np.repeat(self.rank, self.hazard.shape[1])
        return _ranks(np.lexsort([ties, self.hazard.ravel()])).reshape(self.hazard.shape)


def _ranks(order: np.ndarray) -> np.ndarray:
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    return ranks


def added(total: Weights, more: Weights) -> Weights:
    return total | {
        count: total[count] + weight if count in total else weight for count, weight in more.items()
    }


def struck(arrived: Weights, time: np.ndarray, paused: Weights) -> Weights:
    """The rule: the next failure comes during the rebuild, or in the pause before it.

    `paused` is `arrived` with each order weighted by the delay of its latest failure.
    """
    return added({count + 1: weight * time for count, weight in arrived.items()}, paused)


def chance_of_a_hit(hazard: np.ndarray, rebuilds: int) -> np.ndarray:
    """That a latent error lies in what is still to rebuild, after so many failures during the rebuild."""
    chance, has_any = np.zeros(hazard.shape), hazard > 0
    if has_any.any():
        with np.errstate(all="ignore"):
            chance[has_any] = np.exp(log_hit(rebuilds + 1, np.log(hazard[has_any])))
    return chance
