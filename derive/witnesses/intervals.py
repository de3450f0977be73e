"""Means of independent batches, and ratios of them, with 95% intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from derive.witnesses.group import NEVER, Batch
from derive.witnesses.phases import log_sum

FEWEST_EFFECTIVE = 20  # below, the spread of the batches says too little about their mean
FIRST_LOOK = 32  # batches; a run that could stop sooner would stop on a lucky spread


class Estimate(NamedTuple):
    log: float | None  # None when no loss was seen
    margin: float | None  # the interval is exp(log - margin) to exp(log + margin); None if unknown
    effective: float  # the number of equal batches that would carry as much

    @property
    def precision(self) -> float:
        """The interval's relative half-width."""
        return math.inf if self.margin is None else math.expm1(self.margin)


def estimates(batches: Sequence[Batch]) -> dict[str, Estimate]:
    """For one group, in units of c and 1/lam. `eafdl` is not yet divided by the group's user data."""
    return {name: _ratio(*parts) for name, parts in ratios(batches).items()}


def ratios(batches: Sequence[Batch]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each metric is the ratio of two means. These are the logarithms of their terms."""
    loss, amount, survival, duration, *_ = _columns(batches)
    one = np.zeros(len(batches))
    return {"p_dl": (loss, one), "e_q": (amount, one), "mttdl": (survival, loss), "eafdl": (amount, duration)}


def are_endless(batches: Sequence[Batch]) -> bool:
    """Whether the episodes that were cut off could add over 0.1% to P_DL or E(Q)."""
    total = Batch(*map(log_sum, _columns(batches)))
    pairs = (total.unfinished, total.loss), (total.at_stake, total.amount)
    return any(missed > NEVER and missed - seen > math.log(1e-3) for missed, seen in pairs)


def _columns(batches: Sequence[Batch]) -> np.ndarray:
    return np.array(batches).reshape(-1, len(Batch._fields)).T


def _ratio(above: np.ndarray, below: np.ndarray) -> Estimate:
    """The ratio of two means, by the delta method on its logarithm."""
    sums = log_sum(above), log_sum(below)
    if min(sums) <= NEVER:
        return Estimate(None, None, 0)
    shares = np.exp(above - sums[0]), np.exp(below - sums[1])
    effective = min(1 / float((share**2).sum()) for share in shares)
    if effective < FEWEST_EFFECTIVE:
        return Estimate(sums[0] - sums[1], None, effective)
    error = math.sqrt(((shares[0] - shares[1]) ** 2).sum() * len(above) / (len(above) - 1))
    rounding = 1e-12 * (1 + abs(sums[0]) + abs(sums[1]))
    return Estimate(sums[0] - sums[1], _student(effective - 1) * error + rounding, effective)


def _student(freedom: float) -> float:
    """The 97.5% point of Student's t, to four digits from 19 degrees of freedom on."""
    return 1.959964 + 2.3723 / freedom + 2.8225 / freedom**2
