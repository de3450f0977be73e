"""A simulation as a user asks for it: its settings checked, its workers started and its progress shown."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from fractions import Fraction
from numbers import Real
from typing import Any

from derive.chain.ageing import read_lifetime
from derive.chain.laws import Law, read_law
from derive.chain.system import System
from derive.inputs import units
from derive.support import limits
from derive.support.errors import InputError, quoted, read_at
from derive.support.progress import progress
from derive.support.workers import local_processes, usual_workers
from derive.witnesses.dask_executor import dask_cluster
from derive.witnesses.episode import MOST_FAILURES
from derive.witnesses.intervals import FEWEST_EFFECTIVE
from derive.witnesses.race import Race, race
from derive.witnesses.simulation import ENDLESS, PRECISION, Simulation, simulate


class Run:
    """Whatever is wrong with the settings is refused here, before any process starts."""

    def __init__(
        self,
        *,
        seed: int | str = 0,
        precision: float | str = "2%",
        time_limit: float | str | timedelta = "60s",
        workers: int | str | None = None,
        scheduler: str | None = None,
        lifetime: str | None = None,
        plain: bool = False,
    ) -> None:
        self.scheduler = scheduler
        self.seed = read_at("--seed", _seed, str(seed))
        self.precision = read_at("--precision", _precision, str(precision))
        limit = time_limit.total_seconds() if isinstance(time_limit, timedelta) else time_limit
        self.seconds = read_at(
            "--time-limit", _seconds, f"{limit}s" if isinstance(limit, Real) else str(limit)
        )
        self.lifetime = Law("exponential") if plain else None
        if lifetime is not None:
            self.lifetime = read_at("--lifetime", _lifetime, str(lifetime))
        if scheduler is not None and workers is not None:
            raise InputError("--scheduler and --workers conflict; keep one")
        self.workers = usual_workers() if workers is None else read_at("--workers", _workers, str(workers))

    def simulate(self, system: System) -> Simulation:
        with self._started() as settings:
            return simulate(system, lifetime=self.lifetime, **settings)

    def race(self, systems: Sequence[System], metric: str) -> Race:
        with self._started() as settings:
            return race(systems, metric, **settings)

    @contextmanager
    def _started(self) -> Iterator[dict[str, Any]]:
        place = local_processes(self.workers) if self.scheduler is None else dask_cluster(self.scheduler)
        with place as (executor, width), progress("simulating", 1) as advance:
            yield {
                "seed": self.seed,
                "precision": self.precision,
                "seconds": self.seconds,
                "executor": executor,
                "workers": width,
                "watch": _watcher(advance, self.precision, self.seconds),
            }

    def ending(self, stopped: str, batches: int) -> str:
        if stopped == PRECISION:
            return f"stopped at the precision of ±{100 * self.precision:g}%, after {batches} batches"
        if stopped == ENDLESS:
            return f"stopped after {batches} batches, since episodes do not end"
        return f"stopped at the time limit of {self.seconds:g} s, after {batches} batches"


def _seed(typed: str) -> int:
    if not 0 <= (seed := units.whole(typed)) < 2**64:
        raise InputError(f"{quoted(typed)} is out of range; give a whole number from 0 to 2^64 - 1")
    return seed


def _precision(typed: str) -> float:
    share = units.number(typed)
    if share >= 1 and "%" not in typed:
        raise InputError(f"{quoted(typed)} is ambiguous; write a percentage, as 2%, or a share, as 0.02")
    if not Fraction(1, 10**9) <= share < 1:
        raise InputError(f"{quoted(typed)} is out of range; give from 1e-9 to below 100%, as 2%")
    return float(share)


def _seconds(typed: str) -> float:
    seconds = units.duration(typed) / units.SECOND
    if not 0 < seconds <= limits.SIMULATION_SECONDS:
        raise InputError(
            f"give a time above 0 and up to the limit of {limits.SIMULATION_SECONDS // 86_400} days"
        )
    return float(seconds)


def _workers(typed: str) -> int:
    if not 1 <= (count := units.whole(typed)) <= limits.SIMULATION_WORKERS:
        raise InputError(f"give from 1 to the limit of {limits.SIMULATION_WORKERS}")
    return count


def _lifetime(typed: str) -> Law:
    read_lifetime(typed)  # which refuses the laws and shapes that cannot be followed
    return read_law(typed)


def _watcher(advance: Callable[..., None], precision: float, seconds: float) -> Callable[[float], None]:
    """Moves the bar towards whichever end is nearer. The work needed goes as 1/precision^2."""
    start, shown = time.monotonic(), 0.0

    def watch(reached: float) -> None:
        nonlocal shown
        done = min(max((precision / reached) ** 2, (time.monotonic() - start) / seconds, shown), 0.99)
        advance(done - shown, f"±{percent(reached)}" if math.isfinite(reached) else "no interval yet")
        shown = done

    return watch


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def doubts(result: Simulation, precision: float, plain: bool) -> list[str]:
    if result.stopped == PRECISION:
        return []
    if result.stopped == ENDLESS:
        return [
            f"no estimate: episodes that matter were still under way after {MOST_FAILURES:,} failures, as the "
            "rebuild barely keeps up with the failures, if at all; the formulas do not hold here either. "
            "If losses are common, use --plain"
        ]
    mend = "raise --time-limit"
    if plain:
        mend += ", or drop --plain and --lifetime if losses are rare"
    if math.isfinite(result.precision):
        return [
            f"the time limit came at ±{percent(result.precision)}, short of ±{100 * precision:g}%; {mend}"
        ]
    remarks = []
    if result.batches > 0 and result.metrics["p_dl"].value is None:
        remarks.append("no loss was seen, which does not mean that there is none")
    if not plain and result.batches < FEWEST_EFFECTIVE:
        remarks.append("a batch takes seconds with many parities, or where some rebuilds barely keep up")
    return [
        f"too few effective samples for an interval ({int(result.effective)} of the {FEWEST_EFFECTIVE} "
        f"batches needed): {'; '.join([*remarks, mend])}"
    ]
