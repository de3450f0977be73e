"""Seeded layouts of placement groups, with two witnesses of their losses that know nothing of chains.

Times are in units of 1/lam and amounts in units of c. The rebuild is the distributed one, without a cap.
"""

import itertools
import math
import random
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class RandomLayout:
    """Every device holds the same number of groups, and a group has at most one symbol in a host."""

    data: int
    parities: int
    devices: int
    hosts: int
    on_a_device: int
    rho: float
    host_rate: float = 0
    host_delay: float = 0

    @property
    def flags(self):
        flags = {"code": f"{self.data}+{self.parities}", "devices": self.devices, "domains": self.hosts}
        flags |= {"rho": str(self.rho), "pgs_per_device": self.on_a_device}
        return (
            flags | {"lam_D": str(self.host_rate), "delta_D": str(self.host_delay)}
            if self.host_rate
            else flags
        )

    @property
    def width(self):
        return self.data + self.parities

    @cached_property
    def groups(self):
        """Dealt in turn, and then shuffled by swaps that keep each group's hosts apart."""
        rng, width = random.Random(1), self.width
        slots = list(range(self.devices)) * self.on_a_device
        assert len(slots) % width == 0 and self.devices % self.hosts == 0
        groups = [slots[start : start + width] for start in range(0, len(slots), width)]
        for _ in range(30 * len(slots)):
            one, other, here, there = *rng.sample(groups, 2), rng.randrange(width), rng.randrange(width)
            one[here], other[there] = other[there], one[here]
            if any(len({device % self.hosts for device in group}) < width for group in (one, other)):
                one[here], other[there] = other[there], one[here]
        return groups

    def units_of(self, device):
        host = [("host", device % self.hosts)] if self.host_rate else []
        return [("device", device), *host]

    @cached_property
    def groups_on(self):
        found = defaultdict(set)
        for number, group in enumerate(self.groups):
            for device in group:
                for unit in self.units_of(device):
                    found[unit].add(number)
        return dict(found)

    def rate(self, unit):
        return self.host_rate if unit[0] == "host" else 1

    def delay(self, unit):
        return self.host_delay if unit[0] == "host" else 0

    def time(self, level, count):
        """To rebuild one symbol of every codeword in so many groups, side by side."""
        helpers = (self.hosts - level) * self.devices / self.hosts
        return self.rho / self.on_a_device * max(1, count * (self.data + 1) / helpers)

    def _metrics(self, losses, groups_lost):
        """MTTDL and EAFDL, from the rates of losses and of whole groups' worth of codewords lost."""
        return 1 / losses, groups_lost * (self.parities + 1) / self.width / len(self.groups)

    def by_fatal_orders(self):
        """Sums over every order of failures that loses a group."""
        orders = {
            order
            for group in self.groups
            for devices in itertools.permutations(group, self.parities + 1)
            for order in itertools.product(*map(self.units_of, devices))
        }
        losses = groups_lost = 0
        for order in orders:
            hit, by_rebuilds = self.groups_on[order[0]], [1.0]
            for level, (latest, unit) in enumerate(itertools.pairwise(order), 1):
                time, pause = self.time(level, len(hit)), self.delay(latest)
                pairs = zip([*by_rebuilds, 0], [0, *by_rebuilds], strict=True)
                by_rebuilds, hit = (
                    [pause * same + time * fewer for same, fewer in pairs],
                    hit & self.groups_on[unit],
                )
            rate = math.prod(map(self.rate, order))
            for rebuilds, weight in enumerate(by_rebuilds):
                losses += rate * weight / math.factorial(rebuilds)
                groups_lost += rate * weight * len(hit) / math.factorial(rebuilds + 1)
        return self._metrics(losses, groups_lost)

    def by_events(self, episodes):
        """Follows every group through so many rebuilds, one failure after another. The most exposed go first."""
        rng, units = random.Random(2), list(self.groups_on)
        weights = list(itertools.accumulate(map(self.rate, units)))
        now = losses = groups_lost = 0
        for _ in range(episodes):
            # For each group that is hit, the hosts that it has lost, each with the share that still lacks so many.
            hit, wait = {}, rng.expovariate(weights[-1])
            while True:
                now += wait
                (unit,) = rng.choices(units, cum_weights=weights)
                host = unit[1] % self.hosts
                for number in self.groups_on[unit]:
                    hosts, shares = hit.setdefault(number, ([], []))
                    if host not in hosts:
                        hosts.append(host)
                        shares.insert(0, 1.0)
                if lost := sum(shares[-1] for _, shares in hit.values() if len(shares) > self.parities):
                    losses, groups_lost = losses + 1, groups_lost + lost
                    break
                wait = rng.expovariate(weights[-1])
                if (spare := self._rebuild(hit, wait - self.delay(unit))) > 0:
                    now += wait - spare
                    break
        return self._metrics(losses / now, groups_lost / now)

    def _rebuild(self, hit, available):
        """Returns the time that is left over."""
        while hit and available > 0:
            level = max(len(shares) for _, shares in hit.values())
            top = [number for number, (_, shares) in hit.items() if len(shares) == level]
            time = self.time(level, len(top))
            least = min(hit[number][1][-1] for number in top)
            done, available = min(least, available / time), available - least * time
            for number in top:
                hosts, shares = hit[number]
                shares[-1] -= done
                if shares[-1] < 1e-12:
                    del hosts[-1], shares[-1]
                if not shares:
                    del hit[number]
        return available
