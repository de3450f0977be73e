"""The mean payoff of an episode over all its paths, by importance sampling with resampling.

In every phase each path splits: one copy finishes the rebuild and steps down, and another is forced
to meet a failure and steps up. Each carries the probability of its branch as a weight. The copies are
then thinned or multiplied, without bias, so that their number follows what they are likely to add.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.witnesses.group import NEVER, Deadline, Group
from derive.witnesses.guide import Guide
from derive.witnesses.phases import Payoff, Phase, Phases, bounded_log, log_chance, log_sum

MOST_PHASES = 4000
_UNTILTED = 0.2  # the share of the failure times drawn from their own law, which bounds the weights
_BAND = 2.0  # the width of a class of paths, in the log of their value
_TEMPER = 0.25
_GOLDEN = (math.sqrt(5) - 1) / 2


class Outcome(NamedTuple):
    log_mean: float  # a time includes the wait before the episode
    log_unfinished: float  # the probability of the paths still under way after MOST_PHASES


class _Paths(NamedTuple):
    amounts: np.ndarray
    row: np.ndarray  # the exposure level less 1
    paused: np.ndarray
    log_weight: np.ndarray

    def pick(self, chosen: np.ndarray) -> "_Paths":
        row = self.row[chosen]
        amounts = self.amounts[: row.max(initial=0) + 1].take(chosen, axis=1)
        return _Paths(amounts, row, self.paused[chosen], self.log_weight[chosen])

    @property
    def log_top(self) -> np.ndarray:
        return bounded_log(self.amounts[self.row, np.arange(len(self.row))])


def follow(
    group: Group, payoff: Payoff, slowness: float, size: int, rng: np.random.Generator, deadline: Deadline
) -> Outcome:
    """An unbiased estimate from about `size` paths at a time, when X/E(X) is exp(`slowness`)."""
    phases = Phases(group, payoff, slowness)
    guide = Guide(phases)
    paths = _Paths(phases.start(), np.array([group.threshold]), np.array([True]), np.array([-math.log(size)]))
    paths = paths.pick(np.zeros(size, dtype=np.intp))
    total = NEVER if payoff in (Payoff.LOSS, Payoff.AMOUNT) else math.log(group.wait)
    for _ in range(MOST_PHASES):
        deadline.check()
        phase = phases.phase(paths.row, paths.log_top, paths.paused)
        rewards = paths.log_weight + phase.reward
        paths = _branches(paths, phase, phases, guide, rng)
        lost = paths.row == group.parities
        finals = paths.log_weight[lost] + phases.final_reward(bounded_log(paths.amounts[-1, lost]))
        total = log_sum(np.concatenate([[total], rewards, finals]))
        paths = paths.pick(np.flatnonzero(~lost & (paths.row >= 0) & (paths.log_weight > NEVER / 2)))
        if len(paths.row):
            paths = _resampled(paths, guide, total, size, rng)
        if not len(paths.row):
            break
    return Outcome(total, log_sum(paths.log_weight))


def _branches(paths: _Paths, phase: Phase, phases: Phases, guide: Guide, rng: np.random.Generator) -> _Paths:
    """Each path's successors: the rebuild ends, a device fails in it, or one fails in the pause."""
    amounts, row, _, log_weight = paths
    done, log_ratio = _failure_times(phase.hazard, guide.power(row + 1, paths.log_top), rng)
    finished = np.vstack([phases.after_rebuild(amounts, row, 1.0), np.zeros(len(row))])
    interrupted = phases.after_failure(phases.after_rebuild(amounts, row, done))
    branches = [
        (finished, row - 1, log_weight - phase.pause - phase.hazard),
        (interrupted, row + 1, log_weight - phase.pause + phase.log_load + log_ratio),
    ]
    if phases.group.log_pause > NEVER:
        branches.append((phases.after_failure(amounts), row + 1, log_weight + log_chance(phase.log_pause)))
    amounts, row, log_weight = (np.concatenate(part, axis=-1) for part in zip(*branches, strict=True))
    return _Paths(amounts, row, np.arange(len(row)) >= len(paths.row), log_weight)


def _failure_times(hazard: np.ndarray, power: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The share of the rebuild done at a forced failure, and log(exp(-hazard*share)/its sampling density).

    Early failures leave more to lose, so most are drawn with the hazard raised by `power`.
    """
    tilted = hazard + power
    # Each is uniform, and neighbours, which are often copies of one path, are spread evenly.
    uniform = (rng.random() + _GOLDEN * np.arange(len(hazard))) % 1
    untilted = uniform < _UNTILTED
    rate = np.where(untilted, hazard, tilted)
    quantile = np.where(untilted, uniform / _UNTILTED, (uniform - _UNTILTED) / (1 - _UNTILTED))
    done = -np.log1p(np.minimum(quantile, 1 - 1e-16) * np.expm1(-rate)) / rate
    density = _UNTILTED * hazard / -np.expm1(-hazard)
    density += (1 - _UNTILTED) * tilted / -np.expm1(-tilted) * np.exp(-power * done)
    return np.minimum(done, 1), -np.log(density)


def _resampled(paths: _Paths, guide: Guide, total: float, size: int, rng: np.random.Generator) -> _Paths:
    """The guide undervalues paths that will step down again, by a factor that depends on their state.

    Paths are therefore put in classes by level and value, and a class's copies go as a small power of
    what it promises. That keeps alive the unlikely paths that have built up a large backlog.
    """
    value = guide.log_value(paths.amounts, paths.row, paths.paused)
    score = paths.log_weight + value
    to_come = log_sum(score)
    promise = np.exp(np.maximum(score - to_come, -400))
    band = np.minimum((value.max() - value) / _BAND, 400).astype(np.intp)
    kind = band * len(paths.amounts) + paths.row
    copies = promise * np.bincount(kind, promise)[kind] ** (_TEMPER - 1)
    copies *= size / copies.sum() * math.exp(_TEMPER * max(to_come - np.logaddexp(total, to_come), -400))
    counts = np.diff(np.floor(np.cumsum(copies) + rng.random()), prepend=0).astype(np.intp)
    reweighted = paths._replace(log_weight=paths.log_weight - np.log(copies))
    return reweighted.pick(np.repeat(np.arange(len(counts)), counts))
