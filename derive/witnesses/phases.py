"""What happens between two failures of an episode, for many paths at once.

After a failure the rebuild pauses, perhaps, and then has one phase for each exposure level, from the top
down. A path's state is one column of an array. Its row j is the amount that the phase of level j + 1 must
rebuild, which is all data at that level or above, in units of c V_1 ... V_j so that no amount underflows.
"""

from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from derive.witnesses.group import NEVER, Group, Loss


class Payoff(Enum):
    LOSS = "whether any data is lost"
    AMOUNT = "the user data lost"
    SURVIVAL = "the time until the episode's end or its first loss"
    DURATION = "the time until the episode's end"

    @property
    def is_rare(self) -> bool:
        return self in (Payoff.LOSS, Payoff.AMOUNT)


class Paths(NamedTuple):
    amounts: np.ndarray
    row: np.ndarray  # the exposure level less 1
    log_weight: np.ndarray
    branch: np.ndarray  # of the group, at the top level

    def pick(self, chosen: np.ndarray) -> "Paths":
        row = self.row[chosen]
        amounts = self.amounts[: row.max(initial=0) + 1].take(chosen, axis=1)
        return Paths(amounts, row, self.log_weight[chosen], self.branch[chosen])


class Phases:
    """The phases of a group's episodes for one payoff, when X/E(X) is exp(`slowness`).

    The arrays have an entry for each row and each branch, and hold for a unit amount.
    """

    def __init__(self, group: Group, payoff: Payoff, slowness: float) -> None:
        self.group, self.payoff = group, payoff
        self.log_unit = np.concatenate([[0], np.cumsum(group.log_share)])

        def table(entry: Callable[[Group], Any]) -> np.ndarray:
            return np.stack([entry(branch) for branch in group.every_branch], axis=-1)

        unit, log_rates = self.log_unit[:-1, None], np.log(table(lambda branch: branch.rates))
        # By kind: its part of the failures at the levels 0, 1, ..., and its share beside the largest.
        self.log_part = bounded_log(table(lambda branch: [kind.rates for kind in branch.kinds])) - log_rates
        log_shares = table(lambda branch: [kind.log_share for kind in branch.kinds])
        self.log_scale = log_shares - np.array(group.log_share)[:, None]
        self._scale, self._shares = np.exp(self.log_scale), np.exp(log_shares)
        self._beneath = np.array(group.beneath)
        self._held = np.diff(self._shares, axis=1, prepend=0) * np.exp(unit)

        self.log_pause = log_rates[1:] + table(
            lambda branch: branch.log_pause
        )  # the failures expected in the pause
        self.pause = bounded_exp(self.log_pause)
        log_load = log_rates[1:] + table(lambda branch: branch.log_rebuild_time) + unit + slowness
        # The rebuild goes on past an unreadable codeword, but a first loss happens only once.
        stops = payoff in (Payoff.LOSS, Payoff.SURVIVAL)
        log_bursts = table(lambda branch: branch.log_bursts) + unit if stops else np.full_like(unit, NEVER)
        # Only the proportions of hazards this large matter.
        excess = np.maximum(np.maximum(log_load, log_bursts) - 200, 0)
        self.log_load, log_bursts = log_load - excess, log_bursts - excess  # the failures expected
        self.hazard = bounded_exp(self.log_load) + bounded_exp(log_bursts)  # the events that end a phase
        self.log_pause_reward = np.full_like(log_load, NEVER)
        if payoff is Payoff.LOSS:
            self.log_reward = log_bursts
        elif payoff is Payoff.AMOUNT:
            self.log_reward = table(lambda branch: branch.log_unreadable) + unit - excess
        else:
            self.log_reward = self.log_load - log_rates[1:]
            self.log_pause_reward = log_chance(self.log_pause) - log_rates[1:]

    def branches(self, paths: Paths) -> np.ndarray:
        """The branch of each row of each path, in the shape of their `amounts` or in one that spreads to it."""
        rows = np.arange(len(paths.amounts))[:, None]
        if not self.group.branches:
            return np.zeros_like(rows)
        return np.where(rows < paths.row, self._beneath[paths.row, paths.branch], paths.branch)

    def after_failure(self, paths: Paths, kind: int) -> np.ndarray:
        """It takes a symbol from its share of each level. The rest of its symbols were not exposed."""
        amounts, height = paths.amounts, len(paths.amounts)
        places = kind, np.arange(height)[:, None], self.branches(paths)
        held, scale, shares = self._held[places], self._scale[places], self._shares[places]
        exposed = np.einsum("ij,ij->j", held, amounts) if self.group.branches else held[:, 0] @ amounts
        raised = np.empty((height + 1, amounts.shape[1]))
        raised[0] = np.maximum(self.group.kinds[kind].size - exposed, 0)
        if height:
            raised[0] += amounts[0]
            np.multiply(scale, amounts, out=raised[1:])
            raised[1:-1] += (1 - shares[:-1]) * amounts[1:]
        return raised

    def final_reward(self, loss: Loss, log_amount: np.ndarray) -> np.ndarray:
        """The mean payoff when an amount reaches the level of `loss`."""
        if self.payoff is Payoff.AMOUNT:
            return np.log(loss.chance * loss.factor) + self.log_unit[loss.level - 1] + log_amount
        return np.full_like(log_amount, np.log(loss.chance) if self.payoff is Payoff.LOSS else NEVER)


def mean_survival(hazard: np.ndarray) -> np.ndarray:
    """The mean of exp(-hazard x) for x from 0 to 1."""
    negative = np.minimum(-hazard, -1e-300)
    return np.expm1(negative) / negative


def from_the_top(rows: np.ndarray) -> np.ndarray:
    """Each row's sum with those above it, and a row of zeros. NumPy's cumsum is slow on this axis."""
    sums = np.zeros((len(rows) + 1, rows.shape[1]))
    for row in reversed(range(len(rows))):
        np.add(sums[row + 1], rows[row], out=sums[row])
    return sums


def bounded_exp(logarithm: np.ndarray) -> np.ndarray:
    return np.exp(np.minimum(np.maximum(logarithm, -200), 200))


def bounded_log(value: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(value, 1e-300))


def log_chance(log_mean: np.ndarray) -> np.ndarray:
    """The log of the probability that a Poisson count is not zero."""
    return np.log(-np.expm1(-bounded_exp(log_mean))) + np.minimum(log_mean + 200, 0)


def log_sum(logarithms: np.ndarray) -> float:
    largest = logarithms.max(initial=NEVER)
    return NEVER if largest <= NEVER / 2 else float(largest + np.log(np.exp(logarithms - largest).sum()))
