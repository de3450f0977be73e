"""The mean payoff of an episode over all its paths, by importance sampling with resampling.

Each step takes every path to its next failure, which is forced to come before the rebuild ends. A path
carries its probability as a weight. What it gains on the way is added exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.witnesses.group import NEVER, Deadline, Group, Loss
from derive.witnesses.next_failure import NextFailure
from derive.witnesses.payoff_guess import Backlog, Climb
from derive.witnesses.phases import Paths, Payoff, Phases, bounded_log, log_sum

MOST_FAILURES = 4000
_LONG = 40  # failures, beyond three for each level
_STRETCH = 24  # failures
_LITTLE = 0.15  # of the payoff so far


class Outcome(NamedTuple):
    log_mean: float
    log_unfinished: float  # the probability of the paths still under way after MOST_FAILURES


def follow(
    group: Group, payoff: Payoff, slowness: float, size: int, rng: np.random.Generator, deadline: Deadline
) -> Outcome:
    """An unbiased estimate from about `size` paths at a time, when X/E(X) is exp(`slowness`)."""
    phases = Phases(group, payoff, slowness)
    climb = Climb(phases)
    backlog = Backlog(phases, climb)
    paths, total = _start(phases, size, rng), NEVER
    log_wait = NEVER if payoff.is_rare else math.log(group.wait)  # a time matters only beside it
    tail = _Tail()
    for failures in range(1, MOST_FAILURES + 1):
        deadline.check()
        is_long = failures > _LONG + 3 * group.levels
        step = NextFailure(paths, phases, climb, backlog)
        total = float(np.logaddexp(total, step.log_reward()))
        paths = _failed(step.drawn(size // 3 if is_long else size, max(total, log_wait), rng), phases)
        for loss in group.losses:
            paths, gained = _past(loss, paths, phases)
            total = float(np.logaddexp(total, gained))
        if failures % _STRETCH == 0 and tail.is_thin(total) and is_long:
            # A step costs as much with few paths as with many. So stop, or go on and count the rest twice.
            if rng.random() < 0.5:
                return Outcome(total, NEVER)
            tail.gain *= 2
            paths = paths._replace(log_weight=paths.log_weight + math.log(2))
        if not len(paths.row):
            break
    return Outcome(total, log_sum(paths.log_weight))


def _past(loss: Loss, paths: Paths, phases: Phases) -> tuple[Paths, float]:
    """The paths that go on, and the payoff of those that a failure has just brought to this loss."""
    if len(paths.amounts) < loss.level:
        return paths, NEVER
    there = paths.row == loss.level - 1
    rewards = phases.final_reward(loss, bounded_log(paths.amounts[loss.level - 1, there]))
    gained = log_sum(paths.log_weight[there] + rewards)
    if loss.chance == 1:
        return paths.pick(np.flatnonzero(~there)), gained
    return paths._replace(log_weight=paths.log_weight + there * math.log1p(-loss.chance)), gained


class _Tail:
    """Watches the payoff of a long episode, stretch by stretch."""

    def __init__(self) -> None:
        self._total, self.gain = NEVER, 0.0  # the last stretch's, as a share of the total

    def is_thin(self, total: float) -> bool:
        """Whether little is to come, if the gains go on falling as they have."""
        kept = math.exp(self._total - total)
        before, self.gain, self._total = self.gain * kept, 1 - kept, total
        return self.gain**2 < _LITTLE * (before - self.gain)


def _start(phases: Phases, size: int, rng: np.random.Generator) -> Paths:
    """The states that the failures up to the first rebuild leave."""
    paths = Paths(np.zeros((0, 1)), np.array([-1]), np.zeros(1), np.array([0]))
    for _ in range(phases.group.threshold + 1):
        if len(paths.row) > size:
            kept = size / len(paths.row)
            paths = paths._replace(log_weight=paths.log_weight - math.log(kept))
            paths = paths.pick(np.flatnonzero(rng.random(len(paths.row)) < kept))
        paths = _failed(paths, phases)
    return paths


def _failed(paths: Paths, phases: Phases) -> Paths:
    """A successor for each kind of failure."""
    row = paths.row + 1
    parts = [
        Paths(
            phases.after_failure(paths, kind),
            row,
            paths.log_weight + log_part[row, paths.branch],
            phases.group.branch_after(paths.branch, row, kind),
        )
        for kind, log_part in enumerate(phases.log_part)
    ]
    return (
        parts[0]
        if len(parts) == 1
        else Paths(*(np.concatenate(pieces, -1) for pieces in zip(*parts, strict=True)))
    )
