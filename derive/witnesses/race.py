"""Finding the best of several systems by simulation, with the samples going to those that can still win."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from derive.chain.system import System
from derive.support.guest import guest, out_of_turn
from derive.witnesses.group import Batch, Deadline, OutOfTime
from derive.witnesses.in_order import InOrder
from derive.witnesses.intervals import FIRST_LOOK, Estimate, are_endless, estimates, ratios
from derive.witnesses.phases import log_sum
from derive.witnesses.simulation import PRECISION, TIME_LIMIT
from derive.witnesses.system_group import Interval, group_of, interval, log_unit
from derive.witnesses.weighted_batches import Weighted, payoffs, pilot

BEST, TIED, BEATEN, UNKNOWN = "best", "cannot be told apart", "beaten", "no estimate"
_ODDS = 1e4  # against a system's being dropped by bad luck before it has an interval


class Standing(NamedTuple):
    status: str
    interval: Interval
    batches: int
    precision: float


class Race(NamedTuple):
    standings: list[Standing]  # in the order of the systems; at most one is BEST
    stopped: str  # PRECISION or TIME_LIMIT


class _Runner:
    """One system. Its `cost` is the logarithm of the metric, signed so that less is better."""

    def __init__(self, system: System, metric: str) -> None:
        self.group, self._metric, self._sign = group_of(system), metric, -1 if metric == "mttdl" else 1
        self._log_unit = log_unit(system, metric)
        self.sampler: Weighted | None = None
        self.batches: list[Batch] = []
        self.review()

    def review(self) -> None:
        self.is_endless = are_endless(self.batches)
        self.estimate = Estimate(None, None, 0) if self.is_endless else estimates(self.batches)[self._metric]
        log = self.estimate.log
        self.cost = math.inf if log is None else self._sign * (log + self._log_unit)

    def is_settled(self, precision: float) -> bool:
        return self.is_endless or (len(self.batches) >= FIRST_LOOK and self.estimate.precision <= precision)

    def is_beaten_by(self, leader: "_Runner") -> bool:
        """Whether their intervals lie apart, or a few batches are already far beyond the leader's."""
        if leader.estimate.margin is None or self.estimate.log is None:
            return False
        bound = leader.cost + leader.estimate.margin
        if self.estimate.margin is not None:
            return self.cost - self.estimate.margin > bound
        # Each batch's loss is unbiased and not negative. If its mean were within the bound, the product of
        # loss/bound would pass any odds only at those odds (Ville's inequality), however skewed the batches.
        losses, times = ratios(self.batches)[self._metric][:: self._sign]
        costs = losses - (log_sum(times) - math.log(len(times))) + self._sign * self._log_unit
        return float((costs - bound).sum()) > math.log(_ODDS)


@guest
def race(
    systems: Sequence[System],
    metric: str,
    *,
    seed: int = 0,
    precision: float = 0.02,
    seconds: float = 60,
    executor: Executor | None = None,
    workers: int = 1,
    watch: Callable[[float], None] = lambda precision: None,
) -> Race:
    """In rounds, until the leader and all that it has not beaten are known to `precision`.

    A round depends only on the batches before it, so a race that ends gives the same result on any executor.
    Who is beaten is decided anew in each round: if a leader falls back, those that it beat run again.
    """
    runners, stopped = [_Runner(system, metric) for system in systems], TIME_LIMIT
    in_order = InOrder(executor, workers, Deadline(seconds))
    with out_of_turn(), suppress(OutOfTime, TimeoutError):
        while wanted := _next_round(runners, precision):
            _run(wanted, metric, seed, in_order)
            watch(max(runner.estimate.precision for runner in wanted))
        stopped = PRECISION
    leader = _leader(runners)
    return Race(
        [
            Standing(
                _status(runner, leader),
                interval(system, metric, runner.estimate),
                len(runner.batches),
                runner.estimate.precision,
            )
            for system, runner in zip(systems, runners, strict=True)
        ],
        stopped,
    )


def _leader(runners: list[_Runner]) -> _Runner:
    return min(runners, key=lambda runner: runner.cost)


def _status(runner: _Runner, leader: _Runner) -> str:
    if runner.estimate.log is None:
        return UNKNOWN
    if runner is leader:
        return BEST
    return BEATEN if runner.is_beaten_by(leader) else TIED


def _next_round(runners: list[_Runner], precision: float) -> dict[_Runner, int]:
    """The further batches for each. All get one; then the leader runs alone until it has an interval."""
    if not runners[0].batches:
        return dict.fromkeys(runners, 1)
    leader = _leader(runners)
    if leader.estimate.margin is None and leader.estimate.log is not None:
        return {leader: max(FIRST_LOOK - len(leader.batches), len(leader.batches) // 4)}
    racing = (
        runner for runner in runners if not runner.is_settled(precision) and not runner.is_beaten_by(leader)
    )
    return {runner: max(len(runner.batches) // 3, 2) for runner in racing}


def _run(wanted: dict[_Runner, int], metric: str, seed: int, in_order: InOrder) -> None:
    new = {runner: payoffs(runner.group, [metric]) for runner in wanted if runner.sampler is None}
    proposals = in_order(
        [partial(pilot, runner.group, seed, payoff) for runner in new for payoff in new[runner]]
    )
    for runner, followed in new.items():
        runner.sampler = Weighted(runner.group, seed, {payoff: next(proposals) for payoff in followed})
    turns = [
        (runner, partial(runner.sampler, len(runner.batches) + index))
        for runner, count in wanted.items()
        for index in range(count)
        if runner.sampler is not None
    ]
    try:
        for (runner, _), batch in zip(turns, in_order(job for _, job in turns), strict=True):
            runner.batches.append(batch)
    finally:  # what came before the time limit counts
        for runner in wanted:
            runner.review()
