"""What happens between two events of an episode, for many paths at once.

A path's state is the amount at each exposure level: one column of an array whose row j is level j + 1,
in units of c V_1 ... V_j, so that no amount underflows. Rates and weights are logarithms.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from derive.witnesses.group import NEVER, Group


class Payoff(Enum):
    LOSS = "whether any data is lost"
    AMOUNT = "the user data lost"
    SURVIVAL = "the time until the episode's end or its first loss"
    DURATION = "the time until the episode's end"


class Phase(NamedTuple):
    """A pause, perhaps, and then the rebuild of the most exposed data, unless something cuts them short."""

    log_pause: np.ndarray  # the failures expected in the pause
    log_load: np.ndarray  # and in the whole rebuild
    pause: np.ndarray
    hazard: np.ndarray  # the events expected that end the rebuild early
    reward: np.ndarray  # the log of the mean payoff within the phase


class Phases:
    """The phases of a group's episodes for one payoff, when X/E(X) is exp(`slowness`)."""

    def __init__(self, group: Group, payoff: Payoff, slowness: float) -> None:
        self.group, self.payoff = group, payoff
        self.share = np.exp(group.log_share)
        self._log_unit = np.concatenate([[0], np.cumsum(group.log_share)])
        unit = self._log_unit[:-1]
        self._log_at_risk = np.log(group.at_risk)
        self._log_load = self._log_at_risk + group.log_rebuild_time + unit + slowness
        self.log_busiest = float(self._log_load.max())
        self._log_unreadable = group.log_unreadable + unit
        # The rebuild goes on past an unreadable codeword, but a first loss happens only once.
        stops = payoff in (Payoff.LOSS, Payoff.SURVIVAL)
        self._log_bursts = group.log_bursts + unit if stops else np.full_like(unit, NEVER)

    def backlog(self, amounts: np.ndarray) -> np.ndarray:
        """The symbols to be rebuilt, in devices."""
        height = len(amounts)
        return (np.arange(1, height + 1) * np.exp(self._log_unit[:height])) @ amounts

    def start(self) -> np.ndarray:
        """The state that the failures up to the first rebuild leave."""
        amounts = np.zeros((0, 1))
        for _ in range(self.group.threshold + 1):
            amounts = self.after_failure(amounts)
        return amounts

    def after_failure(self, amounts: np.ndarray) -> np.ndarray:
        """The failed device held a share V_j of each level j. The rest of its data was not exposed."""
        height = len(amounts)
        exposed = (np.exp(self._log_unit[1 : height + 1, None]) * amounts).sum(axis=0)
        raised = np.vstack([np.maximum(1 - exposed, 0), amounts])
        raised[:height] += (1 - self.share[:height, None]) * amounts
        return raised

    def after_rebuild(self, amounts: np.ndarray, row: np.ndarray, done: np.ndarray | float) -> np.ndarray:
        """The share `done` of each path's top `row` has moved one level down."""
        paths = np.arange(len(row))
        moved = amounts[row, paths] * done
        rebuilt = amounts.copy()
        rebuilt[row, paths] -= moved
        rebuilt[row - 1, paths] += (row > 0) * self.share[row - 1] * moved
        return rebuilt

    def phase(self, row: np.ndarray | int, log_amount: np.ndarray, paused: np.ndarray | bool) -> Phase:
        log_pause = np.where(paused, self._log_at_risk[row] + self.group.log_pause, NEVER)
        log_load, log_bursts = self._log_load[row] + log_amount, self._log_bursts[row] + log_amount
        # Only the proportions of hazards this large matter.
        excess = np.maximum(np.maximum(log_load, log_bursts) - 200, 0)
        log_load, log_bursts = log_load - excess, log_bursts - excess
        pause, hazard = bounded_exp(log_pause), bounded_exp(log_load) + bounded_exp(log_bursts)
        log_read = np.log(-np.expm1(-hazard) / hazard) - pause  # the mean share that is rebuilt
        if self.payoff is Payoff.LOSS:
            reward = log_bursts + log_read
        elif self.payoff is Payoff.AMOUNT:
            reward = self._log_unreadable[row] + log_amount + log_read - excess
        else:
            reward = np.logaddexp(log_chance(log_pause), log_load + log_read) - self._log_at_risk[row]
        return Phase(log_pause, log_load, pause, hazard, reward)

    def final_reward(self, log_amount: np.ndarray) -> np.ndarray:
        """The payoff when an amount has lost more symbols than the code has parities."""
        if self.payoff is Payoff.AMOUNT:
            return np.log(self.group.loss_factor) + self._log_unit[-1] + log_amount
        return np.full_like(log_amount, 0 if self.payoff is Payoff.LOSS else NEVER)


def bounded_exp(logarithm: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(logarithm, -200, 200))


def bounded_log(value: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(value, 1e-300))


def log_chance(log_mean: np.ndarray) -> np.ndarray:
    """The log of the probability that a Poisson count is not zero."""
    return np.log(-np.expm1(-bounded_exp(log_mean))) + np.minimum(log_mean + 200, 0)


def log_sum(logarithms: np.ndarray) -> float:
    largest = logarithms.max(initial=NEVER)
    return NEVER if largest <= NEVER / 2 else float(largest + np.log(np.exp(logarithms - largest).sum()))
