"""One step of the weighted simulation: which paths go on, and when each meets its next failure.

A path may fail in any of its phases, or in the pause. Each such place gets a number of copies that follows
what it is likely to add, and the weights undo that choice. Some copies are spent on a quick climb through
the levels, and the others on a backlog that builds up.
"""

import math

import numpy as np

from derive.witnesses.group import NEVER
from derive.witnesses.payoff_guess import Backlog, Climb, log_expm1
from derive.witnesses.phases import (
    Paths,
    Phases,
    bounded_log,
    from_the_top,
    log_chance,
    log_sum,
    mean_survival,
)

# The guesses are rough, so copies go as these powers of what is promised:
_BY_WAY = 0.1  # between a climb and a backlog
_BY_CLASS = 0.6  # between classes of paths, by level and value
_BY_PHASE = 0.75  # between the phases of a path
_BY_REMAINDER = 0.7  # in all, of the share of the payoff that is still to come
_LEAST_WAY = 0.03
_BAND = 2.0  # the width of a class, in the log of the value
_UNTILTED = 0.1  # the share of a climb's failure times drawn from their own law, which bounds the weights
_GOLDEN = (math.sqrt(5) - 1) / 2


class NextFailure:
    """The tables have a column for each path, and a row for each phase; some have one more for the pause."""

    def __init__(self, paths: Paths, phases: Phases, climb: Climb, backlog: Backlog) -> None:
        self._paths, self._phases, self._backlog = paths, phases, backlog
        self._rows = rows = np.arange(len(paths.amounts))[:, None]
        self._pauses = phases.log_pause.max() > NEVER / 2
        self._places = rows, phases.branches(paths)  # in the tables of the phases
        log_amounts = bounded_log(paths.amounts)
        self._hazard = phases.hazard[self._places] * paths.amounts
        self._tilt = backlog.tilt[rows] * paths.amounts
        # A phase's amount, times the chance that the rebuild gets to it.
        self._log_reached = (
            log_amounts - from_the_top(self._hazard)[1:] - phases.pause[paths.row, paths.branch]
        )
        self._log_reached[rows > paths.row] = NEVER
        self._log_value, self._power = climb.within(*self._places, log_amounts)
        for row in range(1, len(rows)):  # an earlier failure is never worth less than a later one
            self._power[row] *= self._log_value[row] >= self._log_value[row - 1]
            np.maximum(self._log_value[row], self._log_value[row - 1], out=self._log_value[row])

    def log_reward(self) -> float:
        """The mean payoff before the failure."""
        phases, (_, row, log_weight, branch) = self._phases, self._paths
        if phases.log_reward.max() < NEVER / 2:
            return NEVER
        rebuilt = self._log_reached + np.log(mean_survival(self._hazard))
        rewards = np.vstack([phases.log_reward[self._places] + rebuilt, phases.log_pause_reward[row, branch]])
        return log_sum(rewards + log_weight)

    def drawn(self, size: int, total: float, rng: np.random.Generator) -> Paths:
        """About `size` paths just before the failure; fewer once little is to come beside `total`."""
        paths, phases, backlog = self._paths, self._phases, self._tilt.sum(axis=0)
        (climbing, by_climb), (queueing, by_backlog) = self._climbing(), self._queueing(backlog)
        to_come = float(np.logaddexp(by_climb, by_backlog))
        ways = np.maximum(_exp(_BY_WAY * (np.array([by_climb, by_backlog]) - to_come)), _LEAST_WAY)
        ways *= size * _exp(_BY_REMAINDER * (to_come - np.logaddexp(total, to_come))) / ways.sum()
        copies = ways[0] * climbing + ways[1] * queueing

        place, column = _systematic(copies, np.argsort(backlog), rng)
        in_pause = place == len(self._rows)
        row = np.where(in_pause, paths.row[column], place)
        branch = np.broadcast_to(self._places[1], paths.amounts.shape)[row, column]
        copies, at = copies[place, column], row * len(backlog) + column
        climbs = ways[0] * climbing[place, column] / copies
        done, log_ratio = _failure_times(
            self._hazard.take(at),
            np.array([self._power.take(at), self._tilt.take(at), np.zeros(len(at))]),
            np.array([climbs * (1 - _UNTILTED), 1 - climbs, climbs * _UNTILTED]),
            rng,
        )
        log_step = self._log_reached.take(at) + phases.log_load[row, branch] + log_ratio
        if self._pauses:
            log_step[in_pause], done[in_pause] = log_chance(phases.log_pause)[row, branch][in_pause], 0
        height = row.max(initial=0) + 1
        amounts = paths.amounts[:height].take(column, axis=1)
        amounts *= self._rows[:height] <= row
        amounts[row, np.arange(len(row))] *= 1 - done
        return Paths(amounts, row, paths.log_weight[column] + log_step - np.log(copies), branch)

    def _climbing(self) -> tuple[np.ndarray, float]:
        """Each place's share of the copies for a climb, and the log of what all promise.

        The guess undervalues paths that will step down again, by a factor that depends on their state. Paths
        are therefore put in classes by level and value, and the weaker classes get more than their due.
        """
        phases, (_, row, log_weight, branch) = self._phases, self._paths
        terms = self._log_value + self._log_reached + phases.log_load[self._places] - np.log1p(self._hazard)
        if self._pauses:
            top = row, np.arange(len(row))
            whole = self._log_value[top] + np.log1p(self._power[top])
            terms = np.vstack([terms, log_chance(phases.log_pause)[row, branch] + whole])
        value = terms.max(axis=0)
        places = _exp((terms - value) * _BY_PHASE)
        places[: len(self._rows)] *= self._rows <= row
        sums = places.sum(axis=0)
        value += np.log(sums)
        kind = np.minimum((value.max() - value) / _BAND, 400).astype(np.intp) * len(self._rows) + row
        score = log_weight + value
        mass = _exp(score - score.max())
        shares = mass * np.bincount(kind, mass)[kind] ** (_BY_CLASS - 1)
        return places * (shares / sums / shares.sum()), score.max() + math.log(mass.sum())

    def _queueing(self, backlog: np.ndarray) -> tuple[np.ndarray, float]:
        """The same for a backlog, which builds up if failures come at a tilted rate."""
        _, row, log_weight, branch = self._paths
        tilted = self._hazard + self._tilt
        places = _exp(-from_the_top(tilted)[1:]) * -np.expm1(-tilted)
        if self._pauses:
            pause = self._backlog.pause[row, branch]
            places = np.vstack([places * _exp(-pause), -np.expm1(-pause)])
        score = log_weight + log_expm1(backlog)
        mass = _exp(score - score.max())
        promised = score.max() + math.log(mass.sum()) + self._backlog.log_factor
        shares = places / (places.sum(axis=0) + 1e-300) * (mass / mass.sum())
        return shares, promised if self._phases.payoff.is_rare else NEVER


def _systematic(copies: np.ndarray, order: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Rows and columns, each as often as `copies` says on average, and spread evenly along `order`."""
    ends = copies.take(order, axis=1).cumsum()
    marks = np.arange(math.ceil(ends[-1])) + rng.random()
    row, rank = np.divmod(np.searchsorted(ends, marks[marks < ends[-1]], side="right"), len(order))
    return row, order[rank]


def _failure_times(
    hazard: np.ndarray, tilts: np.ndarray, parts: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The share of the phase done at a failure, and log(exp(-hazard*share)/its sampling density).

    Early failures leave more to lose. So the hazard is raised by one of `tilts`, with the chances `parts`.
    """
    rates, paths = np.maximum(hazard + tilts, 1e-200), np.arange(len(hazard))
    # Each is uniform, and neighbours, which are alike, are spread evenly.
    uniform = (rng.random() + _GOLDEN * paths) % 1
    beyond = from_the_top(parts)[1:]
    at = (uniform < beyond).sum(axis=0) * len(paths) + paths
    quantile = np.minimum((uniform - beyond.take(at)) / np.maximum(parts.take(at), 1e-300), 1 - 1e-16)
    ends = np.expm1(-rates)
    done = np.minimum(-np.log1p(quantile * ends.take(at)) / rates.take(at), 1)
    return done, -np.log((parts * rates / -ends * np.exp(-tilts * done)).sum(axis=0))


def _exp(logarithm: np.ndarray) -> np.ndarray:
    """Never zero, so that every path keeps a chance of a copy."""
    return np.exp(np.maximum(logarithm, -300))
