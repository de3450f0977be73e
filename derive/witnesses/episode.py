"""The mean payoff of an episode over all its paths, by importance sampling with resampling.

In every phase each path splits: one copy finishes the rebuild and steps down, and another is forced
to meet a failure and steps up. Each carries the probability of its branch as a weight. The copies are
then thinned or multiplied, without bias, so that their number follows what they are likely to add.
"""

import math
from typing import NamedTuple

import numpy as np

from derive.witnesses.group import NEVER, Deadline, Group
from derive.witnesses.payoff_guess import Guide
from derive.witnesses.phases import Payoff, Phase, Phases, bounded_log, log_chance, log_sum

MOST_PHASES = 4000
_UNTILTED = 0.2  # the share of the failure times drawn from their own law, which bounds the weights
_BAND = 2.0  # the width of a class of paths, in the log of their value
_TEMPER = 0.25
_CROWDED = math.log(0.5)  # failures expected in one rebuild, from which on a backlog builds up
_UNGUIDED = 0.75  # the share of the copies that then go by backlog
_BACKLOG_BAND = 0.25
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
    is_rare = payoff in (Payoff.LOSS, Payoff.AMOUNT)
    total, log_lost = NEVER if is_rare else math.log(group.wait), NEVER
    for _ in range(MOST_PHASES):
        deadline.check()
        phase = phases.phase(paths.row, paths.log_top, paths.paused)
        rewards = paths.log_weight + phase.reward
        paths = _branches(paths, phase, phases, guide, rng)
        lost = paths.row == group.parities
        finals = paths.log_weight[lost] + phases.final_reward(bounded_log(paths.amounts[-1, lost]))
        total = log_sum(np.concatenate([[total], rewards, finals]))
        log_lost = log_sum(np.append(paths.log_weight[lost], log_lost))
        paths = paths.pick(np.flatnonzero(~lost & (paths.row >= 0) & (paths.log_weight > NEVER / 2)))
        if len(paths.row):
            shares = _by_promise(paths, guide, total)
            if is_rare and phases.log_busiest > _CROWDED:
                shares = (1 - _UNGUIDED) * shares + _UNGUIDED * _by_backlog(paths, phases)
            if is_rare:  # few paths will do once all that are under way weigh less than the losses so far
                gained = total if payoff is Payoff.LOSS else log_lost
                shares *= math.exp(np.clip(log_sum(paths.log_weight) - gained + 1, -100, 0))
            paths = _resampled(paths, size * shares, rng)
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


def _resampled(paths: _Paths, copies: np.ndarray, rng: np.random.Generator) -> _Paths:
    """Each path as often as `copies` says on average, with its weight shared out."""
    counts = np.diff(np.floor(np.cumsum(copies) + rng.random()), prepend=0).astype(np.intp)
    reweighted = paths._replace(log_weight=paths.log_weight - np.log(copies))
    return reweighted.pick(np.repeat(np.arange(len(counts)), counts))


def _by_promise(paths: _Paths, guide: Guide, total: float) -> np.ndarray:
    """Shares of the copies. They add up to less than 1 once little is to come beside `total`.

    The guide undervalues paths that will step down again, by a factor that depends on their state. Paths are
    therefore put in classes by level and value, and a class's share goes as a small power of what it promises.
    """
    value = guide.log_value(paths.amounts, paths.row, paths.paused)
    score = paths.log_weight + value
    to_come = log_sum(score)
    band = np.minimum((value.max() - value) / _BAND, 400).astype(np.intp)
    shares = _tempered(score - to_come, band * len(paths.amounts) + paths.row, _TEMPER)
    return shares * math.exp(_TEMPER * max(to_come - np.logaddexp(total, to_come), -400))


def _by_backlog(paths: _Paths, phases: Phases) -> np.ndarray:
    """Shares without the guide, which cannot see that a large backlog leads to a loss many phases later."""
    band = np.minimum(phases.backlog(paths.amounts) / _BACKLOG_BAND, 400).astype(np.intp)
    return _tempered(paths.log_weight - paths.log_weight.max(), band, 0.5)


def _tempered(log_mass: np.ndarray, kind: np.ndarray, power: float) -> np.ndarray:
    """Shares that go as the mass within a class, and as its `power` between classes."""
    mass = np.exp(np.maximum(log_mass, -400))
    shares = mass * np.bincount(kind, mass)[kind] ** (power - 1)
    return shares / shares.sum()
