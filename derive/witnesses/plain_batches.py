"""Batches of the plain simulation: one event after another, a clock for each device, and no weights.

It shares no dynamics with the weighted simulation, so that each checks the other.
"""

import heapq
import math
import random
from collections import deque
from dataclasses import dataclass

from derive.witnesses.distributions import Distribution
from derive.witnesses.group import NEVER, Batch, Deadline, Group


@dataclass(frozen=True)
class Plain:
    group: Group
    seed: int
    lifetime: Distribution
    cycles: int = 2000

    def __call__(self, index: int, seconds: float) -> Batch:
        run = _Run(self.group, self.lifetime, random.Random(f"{self.seed}/{index}"), Deadline(seconds))
        for _ in range(self.cycles):
            run.cycle()
        totals = (run.losses, run.lost, run.survived, run.now)
        return Batch(*(math.log(total) - math.log(self.cycles) if total > 0 else NEVER for total in totals))


def clocks(group: Group) -> int:
    """Enough devices for those that are down and those at risk, at every level."""
    counts = (
        level + count for branch in group.every_branch for level, count in enumerate(branch.kinds[0].rates)
    )
    return math.ceil(max(counts) - 1e-9)


class _Devices:
    """Each is replaced by a new one when it fails. They start at the ages of a long-running system."""

    def __init__(self, group: Group, lifetime: Distribution, rng: random.Random) -> None:
        self._lifetime, self._rng = lifetime, rng
        self._deaths = [
            (rng.random() * lifetime.draw(rng, by_length=True), clock) for clock in range(clocks(group))
        ]
        heapq.heapify(self._deaths)
        self.down: deque[int | None] = deque()  # one for each level; None for a failure of another kind

    @property
    def next_death(self) -> float:
        return self._deaths[0][0]

    def replace_next(self, at_risk: tuple[float, ...]) -> bool:
        """Whether this failure raises the level."""
        time, device = self._deaths[0]
        heapq.heapreplace(self._deaths, (time + self._lifetime.draw(self._rng), device))
        level, working = len(self.down), len(self._deaths) - len(self.down) + self.down.count(None)
        if device in self.down or self._rng.random() * working > at_risk[level]:
            return False
        self.down.append(device)
        return True


def _numbers(logarithms: tuple[float, ...]) -> list[float]:
    return [math.exp(min(logarithm, 300)) for logarithm in logarithms]


class _Branch:
    def __init__(self, group: Group) -> None:
        self.kinds = group.kinds
        self.rebuild_time, self.pause = _numbers(group.log_rebuild_time), _numbers(group.log_pause)
        self.shares = [_numbers(kind.log_share) for kind in group.kinds]


class _Run:
    def __init__(self, group: Group, lifetime: Distribution, rng: random.Random, deadline: Deadline) -> None:
        self.group, self.rng, self.deadline = group, rng, deadline
        self.devices = _Devices(group, lifetime, rng)
        self.bursts, self.unreadable = _numbers(group.log_bursts), _numbers(group.log_unreadable)
        self.branches = list(map(_Branch, group.every_branch))
        self.number = 0  # of the branch that the failures so far have chosen
        self.loss_at = {loss.level: loss for loss in group.losses}
        self.now = self.survived = self.lost = 0.0
        self.losses = 0

    @property
    def branch(self) -> _Branch:
        return self.branches[self.number]

    def _beneath(self, top: int) -> int:
        return self.group.beneath[top][self.number] if self.group.branches else 0

    def cycle(self) -> None:
        """From a whole group until it is whole again, or has lost data to failures."""
        start, first_loss = self.now, math.inf
        amounts: list[float] = []  # at the levels 1, 2, ...
        while len(amounts) <= self.group.threshold:
            self._fail(amounts, *self._next_failure())
        slowness, resume = self.group.law.draw(self.rng), self.now + self.branch.pause[len(amounts) - 1]
        while amounts:
            self.deadline.check()
            top, begin = len(amounts) - 1, max(self.now, resume)
            needed = amounts[top] * self.branch.rebuild_time[top] * slowness
            time, kind = self._next_failure()
            available = time - begin
            finishes = needed <= available
            done = amounts[top] * (1 if finishes else available / needed if available > 0 else 0)
            self.lost += done * self.unreadable[top]
            if self.bursts[top] and (clean := self.rng.expovariate(self.bursts[top])) < done:
                first_loss = min(first_loss, begin + needed * clean / amounts[top])
            amounts[top] -= done
            if top:
                amounts[top - 1] += done
            if finishes:
                self.now = begin + needed
                amounts.pop()
                self.number = self._beneath(top)
                self.devices.down.popleft()
            elif self._fail(amounts, time, kind):
                loss = self.loss_at.get(len(amounts))
                if loss and (loss.chance == 1 or self.rng.random() < loss.chance):
                    first_loss = min(first_loss, self.now)
                    self.lost += amounts[-1] * loss.factor
                    self.devices.down.clear()
                    break
                resume = self.now + self.branch.pause[len(amounts) - 1]
        self.losses += first_loss < math.inf
        self.survived += min(first_loss, self.now) - start

    def _next_failure(self) -> tuple[float, int]:
        """Its time and kind. Only devices age: the other kinds have no memory, and are drawn afresh."""
        first, level = (self.devices.next_death, 0), len(self.devices.down)
        for number, kind in enumerate(self.branch.kinds[1:], 1):
            if kind.rates[level]:
                first = min(first, (self.now + self.rng.expovariate(kind.rates[level]), number))
        return first

    def _fail(self, amounts: list[float], time: float, kind: int) -> bool:
        """Goes on to that failure, and says whether it raised the level."""
        self.deadline.check()
        self.now = time
        if kind:
            self.devices.down.append(None)
        elif not self.devices.replace_next(self.branch.kinds[0].rates):
            return False
        shares, top = self.branch.shares[kind], len(amounts) - 1
        if top > 0:
            shares = [*self.branches[self._beneath(top)].shares[kind][:top], shares[top]]
        held = [amount * share for amount, share in zip(amounts, shares, strict=False)]
        self.number = self.group.branch_after(self.number, len(amounts), kind)
        amounts.append(0.0)
        amounts[0] += max(self.group.kinds[kind].size - sum(held), 0)
        for row, amount in enumerate(held):
            amounts[row] -= amount
            amounts[row + 1] += amount
        return True
