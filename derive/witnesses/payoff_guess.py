"""A rough guess at the payoff still to come from a state.

It decides only where the samples go. The weights undo it, so a poor guess costs time and adds no bias.
"""

import numpy as np

from derive.witnesses.group import NEVER
from derive.witnesses.phases import Phases, bounded_exp, bounded_log, log_chance

_STEP = 0.25
_LOG_AMOUNTS = np.arange(-20, 40, _STEP)


class Guide:
    """Tables, by level and amount, of the payoff if the level never falls again."""

    def __init__(self, phases: Phases) -> None:
        self._share = phases.share
        self._rows = phases.group.parities + 1
        values = np.empty((2, self._rows, len(_LOG_AMOUNTS)))  # without a pause to come, and with one
        values[:, -1] = phases.final_reward(_LOG_AMOUNTS)
        for row in reversed(range(self._rows - 1)):
            above = values[1, row + 1]
            phase = phases.phase(row, _LOG_AMOUNTS, np.array([[False], [True]]))
            rising = phase.log_load - np.log1p(_slopes(above) + phase.hazard) - phase.pause
            values[:, row] = np.logaddexp(
                phase.reward, above + np.logaddexp(rising, log_chance(phase.log_pause))
            )
        self._values, self._slopes = values.ravel(), _slopes(values).ravel()

    def _nearest(
        self, row: np.ndarray, log_amount: np.ndarray, paused: np.ndarray | bool
    ) -> tuple[np.ndarray, ...]:
        node = np.clip((log_amount - _LOG_AMOUNTS[0]) / _STEP + 0.5, 0, len(_LOG_AMOUNTS) - 1).astype(np.intp)
        return (paused * self._rows + row) * len(_LOG_AMOUNTS) + node, log_amount - _LOG_AMOUNTS[node]

    def power(self, row: np.ndarray, log_amount: np.ndarray) -> np.ndarray:
        """The power of the amount that the payoff grows as, just after a failure."""
        return self._slopes[self._nearest(row, log_amount, True)[0]]

    def log_value(self, amounts: np.ndarray, row: np.ndarray, paused: np.ndarray) -> np.ndarray:
        """The sum over the phases that the rebuild will pass through on its way down."""
        to_do = amounts.copy()
        for lower in reversed(range(len(amounts) - 1)):
            to_do[lower] += self._share[lower] * to_do[lower + 1]
        rows = np.arange(len(amounts))[:, None]
        index, offset = self._nearest(rows, bounded_log(to_do), paused & (rows == row))
        values = np.where(rows <= row, self._values[index] + self._slopes[index] * offset, NEVER)
        largest = values.max(axis=0)
        return largest + np.log(bounded_exp(values - largest).sum(axis=0))


def _slopes(values: np.ndarray) -> np.ndarray:
    return np.clip(np.gradient(values, _STEP, axis=-1), 0, 1000)
