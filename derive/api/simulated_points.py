"""Simulating some points of a plot."""

from collections.abc import Mapping, Sequence
from typing import Any

from derive.chain.system import System
from derive.studies.plot import Estimates
from derive.support.errors import InputError
from derive.support.precision import mp
from derive.support.progress import progress
from derive.support.workers import local_processes
from derive.witnesses.dask_executor import dask_cluster
from derive.witnesses.last_level import caveats
from derive.witnesses.run import Run
from derive.witnesses.simulation import METRICS, PRECISION, TIME_LIMIT, simulate

USUAL_POINTS, _MOST_POINTS = 5, 100


class SimulatedPoints:
    """So many points of each curve. One that falls short of the precision is left out, and `warnings` say so."""

    def __init__(self, metrics: Sequence[str], count: bool | int, settings: Mapping[str, Any]) -> None:
        self.count = USUAL_POINTS if count is True else count
        if not (isinstance(self.count, int) and 1 <= self.count <= _MOST_POINTS):
            raise InputError(f"--simulate takes the points on each curve; give from 1 to {_MOST_POINTS}")
        for metric in metrics:
            if metric not in METRICS:
                raise InputError(f"{metric} is not simulated; drop --simulate, or plot {', '.join(METRICS)}")
        self._run = Run(**settings)
        self.warnings: list[str] = []

    def __call__(self, systems: Sequence[System]) -> list[Estimates | None]:
        run, results = self._run, []
        place = local_processes(run.workers) if run.scheduler is None else dask_cluster(run.scheduler)
        settings: dict[str, Any] = {"seed": run.seed, "precision": run.precision, "seconds": run.seconds}
        with place as (executor, width), progress("Simulating", len(systems)) as advance:
            for system in systems:
                results.append(simulate(system, executor=executor, workers=width, **settings))
                advance()
        self.warnings += dict.fromkeys(caveat for system in systems for caveat in caveats(system))
        late = sum(result.stopped == TIME_LIMIT for result in results)
        endless = sum(result.stopped != PRECISION for result in results) - late
        if late:
            self.warnings.append(
                f"{late} of {len(results)} simulated points met the time limit and are left out, so another run "
                "may differ; raise --time-limit, or ask for less --precision"
            )
        if endless:
            self.warnings.append(
                f"{endless} of {len(results)} simulated points are left out, as the rebuild barely keeps up there"
            )
        return [_logarithms(result.metrics) if result.stopped == PRECISION else None for result in results]


def checked_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], int]:
    """The settings of simulations that are yet to come, if they can be read, and their number of workers."""
    return dict(settings), Run(**settings).workers


def _logarithms(metrics: Mapping[str, Any]) -> Estimates:
    return {name: [float(mp.log10(number)) for number in interval] for name, interval in metrics.items()}
