"""Two rough guesses at the payoff still to come from a state, one for each way to lose data.

They decide only where the samples go. The weights undo them, so a poor guess costs time and adds no bias.
"""

import numpy as np

from derive.witnesses.phases import Phases, bounded_exp, log_chance, log_sum

_STEP = 0.5
_LOG_AMOUNTS = np.arange(-20, 40, _STEP)
_LEAST_TILT = 1e-3


class Climb:
    """Tables, by row, branch and amount, of the payoff after a failure if the level never falls again."""

    def __init__(self, phases: Phases) -> None:
        group, self._phases = phases.group, phases
        kinds, self._branches = len(group.kinds), len(group.every_branch)
        self._powers, self._within = np.empty((2, group.levels, self._branches, len(_LOG_AMOUNTS)))
        values = [phases.final_reward(group.losses[-1], _LOG_AMOUNTS)]
        for row in reversed(range(group.levels)):
            count, above, values = (
                min(kinds ** (row + 1), self._branches),
                values,
                [],
            )  # of those that differ here
            for branch in range(count):
                by_kind = [above[(branch + kind * count) % len(above)] for kind in range(kinds)]
                after, power = self._after_a_failure(row, branch, by_kind)
                self._powers[row, branch::count] = power
                self._within[row, branch::count] = after - np.log1p(power)
                values.append(self._on_entering(row, branch, after, power))
        self._within -= self._powers * _LOG_AMOUNTS

    def _after_a_failure(
        self, row: int, branch: int, by_kind: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The payoff, and its slopes. `by_kind` has it on entering the next level, after each kind."""
        parts, scales = self._phases.log_part[:, row + 1, branch], self._phases.log_scale[:, row, branch]
        terms = [
            part + _shifted(value, scale) for part, value, scale in zip(parts, by_kind, scales, strict=True)
        ]
        after = np.logaddexp.reduce(terms)
        return after, _slopes(after)

    def _on_entering(self, row: int, branch: int, after: np.ndarray, power: np.ndarray) -> np.ndarray:
        phases, here = self._phases, (row, branch)
        hazard = phases.hazard[here] * np.exp(_LOG_AMOUNTS)
        rising = phases.log_load[here] + after - np.log1p(power + hazard)
        rebuilding = _LOG_AMOUNTS + np.logaddexp(rising, phases.log_reward[here] - np.log1p(hazard))
        pausing = np.logaddexp(after + log_chance(phases.log_pause[here]), phases.log_pause_reward[here])
        value = np.logaddexp(rebuilding - phases.pause[here], pausing)
        for loss in phases.group.losses:
            if loss.level == row + 1:
                value = np.logaddexp(value, phases.final_reward(loss, _LOG_AMOUNTS))
        return value

    def within(
        self, row: np.ndarray, branch: np.ndarray | int, log_amount: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The log of the mean payoff after a failure in a phase, and the power of the amount that it goes as."""
        node = log_amount * (1 / _STEP) + (0.5 - _LOG_AMOUNTS[0] / _STEP)
        index = np.minimum(np.maximum(node, 0), len(_LOG_AMOUNTS) - 1).astype(np.intp)
        index += (row * self._branches + branch) * len(_LOG_AMOUNTS)
        power = self._powers.take(index)
        return self._within.take(index) + power * log_amount, power


class Backlog:
    """The payoff if failures outrun the rebuild for long, as arrivals do a queue's server.

    The chance that a queue grows by x falls as exp(-tilt x). It must fill the levels up to one from which
    a climb does the rest. The first branch stands for them all.
    """

    def __init__(self, phases: Phases, climb: Climb) -> None:
        group, log_unit = phases.group, phases.log_unit[:-1]
        loads, sizes = (
            bounded_exp(phases.log_load[:, 0] - log_unit),
            np.array([[kind.size] for kind in group.kinds]),
        )
        loads += phases.pause[:, 0]
        tilts = _tilts(loads * np.exp(phases.log_part[:, 1:, 0]), sizes)
        self.tilt = tilts * np.exp(log_unit)  # for each row's own unit
        self.pause = (
            phases.pause * (1 + tilts / loads)[:, None]
        )  # the failures expected in one, while it builds up
        log_full = -np.array(group.kinds[0].log_share)  # the amount at which no data is left unexposed
        rest, _ = climb.within(np.arange(group.levels), 0, log_full - log_unit)
        rest += np.minimum(np.log(loads) + log_full, 0)
        self.log_factor = log_sum(rest - log_expm1(np.cumsum(tilts * bounded_exp(log_full))))


def _tilts(loads: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each row, the root t > 0 of sum(load (exp(t size) - 1)) = t over the kinds, by bisection."""
    low, width = np.full(loads.shape[1], _LEAST_TILT / sizes.max()), 256 / sizes.max()
    for _ in range(18):
        width /= 2
        middle = low + width
        low = np.where((loads * np.expm1(middle * sizes)).sum(axis=0) < middle, middle, low)
    return low


def log_expm1(x: np.ndarray) -> np.ndarray:
    return x + np.log(-np.expm1(-np.maximum(x, 1e-300)))


def _shifted(values: np.ndarray, shift: float) -> np.ndarray:
    """A table at amounts that are exp(`shift`) <= 1 times its own."""
    at = _LOG_AMOUNTS + shift
    return np.interp(at, _LOG_AMOUNTS, values) + _slopes(values[:2])[0] * np.minimum(at - _LOG_AMOUNTS[0], 0)


def _slopes(values: np.ndarray) -> np.ndarray:
    steps = np.minimum(np.maximum((values[1:] - values[:-1]) / _STEP, 0), 1000)
    return np.append(steps, steps[-1])
