"""Simulating a system until its metrics are known well enough, on any executor."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from typing import NamedTuple, TypeVar

import mpmath
import numpy as np
import sympy as sp

from derive.chain.laws import Law
from derive.chain.symbols import c, l, lam, m, n, u
from derive.chain.system import System
from derive.support import limits
from derive.support.errors import InputError
from derive.support.guest import guest, out_of_turn
from derive.support.precision import Real, mp, ordinary
from derive.witnesses.distributions import Distribution
from derive.witnesses.group import NEVER, Batch, Deadline, Group, OutOfTime
from derive.witnesses.intervals import Estimate, estimates
from derive.witnesses.latent_errors import readings, real
from derive.witnesses.phases import log_sum
from derive.witnesses.plain_batches import Plain, clocks
from derive.witnesses.weighted_batches import Weighted, payoffs, pilot

METRICS = ("p_dl", "e_q", "mttdl", "eafdl")
PRECISION, TIME_LIMIT, ENDLESS = "precision", "time limit", "endless episodes"
_FIRST_LOOK = 32  # batches; a run that could stop sooner would stop on a lucky spread

_T = TypeVar("_T")


class Interval(NamedTuple):
    """A metric and its 95% interval. What the samples cannot support is None."""

    value: mpmath.mpf | None
    low: mpmath.mpf | None
    high: mpmath.mpf | None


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
    group, deadline = group_of(system, plain=lifetime is not None), Deadline(seconds)
    lives = None if lifetime is None else _distribution(system, lifetime)
    in_order: Callable[..., Iterator] = partial(_in_order, executor, workers, deadline)
    batches: list[Batch] = []
    stopped, next_look = TIME_LIMIT, 4
    with out_of_turn(), suppress(OutOfTime, TimeoutError):
        if lives is None:
            piloted = payoffs(group) if group.law.name != "deterministic" else []
            proposals = in_order(partial(pilot, group, seed), piloted)
            sampler: Callable[[int, float], Batch] = Weighted(
                group, seed, dict(zip(piloted, proposals, strict=True))
            )
        else:
            sampler = Plain(group, seed, lives)
        for batch in in_order(sampler, count()):
            batches.append(batch)
            if len(batches) < next_look:
                continue
            next_look += max(4, next_look // 16)
            reached = _widest(estimates(batches))
            watch(reached)
            if _endless(batches):
                break
            if reached <= precision and len(batches) >= _FIRST_LOOK:
                stopped = PRECISION
                break
    return summarise(system, batches, stopped)


def _in_order(
    executor: Executor | None,
    workers: int,
    deadline: Deadline,
    job: Callable[..., _T],
    items: Iterable[object],
) -> Iterator[_T]:
    """`job(item, seconds left)` for each item, with only a few submitted ahead."""
    if executor is None:
        yield from (job(item, deadline.left) for item in items)
        return
    submitted = (executor.submit(job, item, deadline.left) for item in items)
    running = deque(islice(submitted, 2 * workers))
    while running:
        deadline.check()
        yield running.popleft().result(timeout=min(deadline.left, limits.SIMULATION_SECONDS))
        running.extend(islice(submitted, 1))


def _widest(found: dict[str, Estimate]) -> float:
    return max(math.inf if x.margin is None else math.expm1(x.margin) for x in found.values())


def _endless(batches: list[Batch]) -> bool:
    """Whether the episodes that were cut off could add over 0.1% to P_DL or E(Q)."""
    total = Batch(*map(log_sum, np.array(batches).reshape(-1, len(Batch._fields)).T))
    excess = max(total.unfinished - total.loss, total.at_stake - total.amount)
    return total.unfinished > NEVER and excess > math.log(1e-3)


def summarise(system: System, batches: list[Batch], stopped: str) -> Simulation:
    """The whole system's metrics, in its own units, from batches of one group."""
    found = estimates(batches)
    if _endless(batches):
        found, stopped = dict.fromkeys(found, Estimate(None, None, 0)), ENDLESS
    size = system.group
    units = {"p_dl": sp.S.One, "e_q": c, "mttdl": size / (n * lam), "eafdl": lam * m / (size * l)}
    metrics = {}
    for name, (log, margin, _) in found.items():
        unit, most = real(system.number(units[name])), 0 if name == "p_dl" else math.inf
        logs = [log, *((None, None) if log is None or margin is None else (log - margin, log + margin))]
        metrics[name] = Interval(
            *(None if x is None else ordinary(unit * mp.exp(min(x, most))) for x in logs)
        )
    effective = min(x.effective for x in found.values())
    return Simulation(metrics, stopped, len(batches), effective, _widest(found))


def group_of(system: System, plain: bool = False) -> Group:
    """One of the system's groups in floats. Asks by name for the values that are missing."""
    parts = sp.Tuple(system.group, system.at_risk, system.share, system.rate, system.delay, n, m, l, lam, c)
    system.ask_for(parts.free_symbols - {u})
    parities = int(system.number(m - l))
    if parities > limits.SIMULATED_PARITIES:
        raise InputError(
            f"{parities} parities pass the simulation's limit of {limits.SIMULATED_PARITIES}; use fewer"
        )
    levels, errors = system.levels(), readings(system)
    if not all(1e-100 < level.at_risk < 1e100 for level in levels):
        raise InputError(f"{system.chain.placement.where}: at_risk is too extreme to simulate; count devices")
    group = Group(
        devices=float(system.number(system.group)),
        threshold=int(system.number(system.threshold)),
        at_risk=tuple(float(level.at_risk) for level in levels),
        log_share=tuple(_log(real(level.share)) for level in levels),
        log_rebuild_time=tuple(_log(real(system.number(lam * c) / level.rate)) for level in levels),
        log_bursts=tuple(_log(x.bursts) for x in errors),
        log_unreadable=tuple(_log(x.lost) for x in errors),
        log_pause=_log(real(system.number(lam * system.delay))),
        loss_factor=float(system.number(l if system.loss == "codeword" else l * (parities + 1) / m)),
        law=_distribution(system, system.law),
    )
    if plain and clocks(group) > limits.DEVICES_WITH_CLOCKS:
        raise InputError(
            f"a group passes the plain simulation's limit of {limits.DEVICES_WITH_CLOCKS:,} devices; "
            "drop --plain and --lifetime"
        )
    return group


def _distribution(system: System, law: Law) -> Distribution:
    if law.name == "any":
        raise InputError(
            "a simulation needs the law of the rebuild time; give --rebuild-law exponential, say"
        )
    shape = 1 if law.shape is None else system.number(law.shape)
    if not 0.01 <= shape <= 1000:
        raise InputError(f"the shape of the {law.name} law must lie between 0.01 and 1000; give another")
    return Distribution(law.name, float(shape))


def _log(value: Real) -> float:
    """An infinite hazard, that of P_s = 1, becomes one that no finite rate competes with."""
    return NEVER if not value else 1e6 if mp.isinf(value) else float(mp.log(value))
