"""Simulating a system until its metrics are known well enough, on any executor."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count

from derive.chain.laws import Law
from derive.chain.system import System
from derive.support.guest import guest, out_of_turn
from derive.witnesses.group import Batch, Deadline, OutOfTime
from derive.witnesses.in_order import InOrder
from derive.witnesses.intervals import FIRST_LOOK, Estimate, are_endless, estimates
from derive.witnesses.plain_batches import Plain
from derive.witnesses.system_group import Interval, group_of, interval, lifetimes
from derive.witnesses.weighted_batches import Weighted, payoffs, pilot

METRICS = ("p_dl", "e_q", "mttdl", "eafdl")
PRECISION, TIME_LIMIT, ENDLESS = "precision", "time limit", "endless episodes"


@dataclass(frozen=True)
class Simulation:
    metrics: dict[str, Interval]
    stopped: str  # PRECISION, TIME_LIMIT or ENDLESS
    batches: int
    effective: float  # batches, for the metric that has the fewest
    precision: float  # the widest interval's relative half-width; infinite if one is unknown


@guest
def simulate(
    system: System,
    *,
    seed: int = 0,
    precision: float = 0.02,
    seconds: float = 60,
    lifetime: Law | None = None,
    executor: Executor | None = None,
    workers: int = 1,
    watch: Callable[[float], None] = lambda precision: None,
) -> Simulation:
    """By importance sampling, or event by event if a `lifetime` law is given.

    Batches are numbered, seeded by their number and counted in order. A run that reaches its precision
    therefore gives the same result on any executor. `watch` is told the precision reached so far.
    """
    group = group_of(system, plain=lifetime is not None)
    lives = None if lifetime is None else lifetimes(system, lifetime)
    in_order = InOrder(executor, workers, Deadline(seconds))
    batches: list[Batch] = []
    stopped, next_look = TIME_LIMIT, 4
    with out_of_turn(), suppress(OutOfTime, TimeoutError):
        sampler: Weighted | Plain
        if lives is None:
            followed = payoffs(group, METRICS)
            proposals = in_order(partial(pilot, group, seed, payoff) for payoff in followed)
            sampler = Weighted(group, seed, dict(zip(followed, proposals, strict=True)))
        else:
            sampler = Plain(group, seed, lives)
        for batch in in_order(partial(sampler, index) for index in count()):
            batches.append(batch)
            if len(batches) < next_look:
                continue
            next_look += max(4, next_look // 16)
            reached = max(estimate.precision for estimate in estimates(batches).values())
            watch(reached)
            if are_endless(batches):
                break
            if reached <= precision and len(batches) >= FIRST_LOOK:
                stopped = PRECISION
                break
    found = estimates(batches)
    if are_endless(batches):
        found, stopped = dict.fromkeys(found, Estimate(None, None, 0)), ENDLESS
    return Simulation(
        {name: interval(system, name, estimate) for name, estimate in found.items()},
        stopped,
        len(batches),
        min(estimate.effective for estimate in found.values()),
        max(estimate.precision for estimate in found.values()),
    )
