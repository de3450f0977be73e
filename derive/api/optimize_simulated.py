"""The result of `Model.optimize` with `simulate=True`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

from derive.api.report import Block, Report, Table
from derive.api.simulate import cells, interval_entry, shown
from derive.api.values import heading, unit
from derive.chain.symbols import l, m
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.numeric.metrics import decimal, metric_values
from derive.studies.optimize import candidates
from derive.support.errors import InputError
from derive.support.guest import guest
from derive.witnesses import simulation
from derive.witnesses.last_level import caveats
from derive.witnesses.race import BEATEN, BEST, TIED, UNKNOWN
from derive.witnesses.run import Run, percent
from derive.witnesses.system_group import Interval, group_of

_MOST_BEATEN_SHOWN = 6
_MOST_NAMED = 4


class Candidate(NamedTuple):
    """A code in the search. One that was beaten after a few batches has a rough value and no interval."""

    m: int
    l: int
    k: int
    value: mpmath.mpf | None
    low: mpmath.mpf | None
    high: mpmath.mpf | None
    formula: mpmath.mpf  # the direct path's value
    batches: int
    status: str  # "best", "cannot be told apart", "beaten" or "no estimate"

    @property
    def code(self) -> str:
        return f"{self.l}+{self.m - self.l}"

    @property
    def interval(self) -> Interval:
        return Interval(self.value, self.low, self.high)


@guest
class SimulatedBestCode(Report):
    """The best code at one storage efficiency, over all paths. Made by `Model.optimize` with `simulate=True`.

    `code` has `l` data symbols among `m`, in groups of `k` devices. It gives the metric its `value`, with
    the 95% interval from `low` to `high`. What the samples cannot support is None. `candidates` lists every
    code with its own `m`, `l`, `k`, `value`, `low`, `high`, `formula`, `batches` and `status`, and `ties`
    counts those that cannot be told apart from the best. `stopped` is "precision" or "time limit".

    >>> import derive
    >>> model = derive.load(devices=12, rho=0.001)
    >>> found = model.optimize("mttdl", efficiency="3/4", simulate=True, workers=1)
    >>> found.code, [x.status for x in found.candidates]
    ('9+3', ['beaten', 'beaten', 'best'])
    """

    def __init__(
        self, system: System, metric: str, efficiency: Fraction, over_groups: bool, **settings: Any
    ) -> None:
        if metric not in simulation.METRICS:
            raise InputError(
                f"{metric} is not simulated; use {', '.join(simulation.METRICS)}, or drop --simulate"
            )
        self._system, self._metric, self._over_groups = system, metric, over_groups
        self._run = run = Run(**settings)
        systems, shortfalls = candidates(system, metric, efficiency, over_groups)
        group_of(systems[-1])  # what cannot be simulated is refused before any process starts
        formulas = [metric_values(case, [metric])[metric] for case in systems]
        standings, stopped = run.race(systems, metric)
        self.candidates: list[Candidate] = [
            Candidate(
                int(case.at(m)),
                int(case.at(l)),
                int(case.at(case.group)),
                *its.interval,
                formula,
                its.batches,
                its.status,
            )
            for case, formula, its in zip(systems, formulas, standings, strict=True)
        ]
        self._best = best = next(iter(self._with(BEST)), None)
        self.m: int | None = best.m if best else None
        self.l: int | None = best.l if best else None
        self.k: int | None = best.k if best else None
        self.code: str | None = best.code if best else None
        self.value: mpmath.mpf | None = best.value if best else None
        self.low: mpmath.mpf | None = best.low if best else None
        self.high: mpmath.mpf | None = best.high if best else None
        self.ties: int = len(self._with(TIED))
        self.seed: int = run.seed
        self.stopped: str = stopped
        self.batches: int = sum(standing.batches for standing in standings)
        own = (
            (*case.warnings, *caveats(case))
            for case, its in zip(systems, standings, strict=True)
            if its.status == BEST
        )
        self.warnings = (*next(own, system.warnings), *shortfalls, *self._doubts())

    def _with(self, *statuses: str) -> list[Candidate]:
        return [entry for entry in self.candidates if entry.status in statuses]

    def _name(self, candidate: Candidate) -> str:
        return f"{candidate.code} in groups of {candidate.k}" if self._over_groups else candidate.code

    def _names(self, listed: list[Candidate]) -> str:
        more = len(listed) - _MOST_NAMED
        named = ", ".join(map(self._name, listed[:_MOST_NAMED]))
        return f"{named} and {more} more" if more > 0 else named

    def _doubts(self) -> Iterator[str]:
        is_cut_short = self.stopped == simulation.TIME_LIMIT
        if is_cut_short:
            yield "the time limit came before the search had ended; raise --time-limit"
        if self._best and self.ties:
            within = f" at ±{percent(self._run.precision)}; a finer --precision may part them"
            yield (
                f"{self._name(self._best)} cannot be told apart from {self._names(self._with(TIED))}"
                + (" so far" if is_cut_short else within)
            )
        unknown = self._with(UNKNOWN)
        if untried := [entry for entry in unknown if not entry.batches]:
            yield f"there was no time for {self._names(untried)}, which may be better"
        if endless := [entry for entry in unknown if entry.batches]:
            yield f"no estimate for {self._names(endless)}, where the rebuild barely keeps up with the failures"

    def _blocks(self) -> Sequence[Block]:
        metric, best, sign = self._metric, self._best, -1 if METRICS[self._metric].larger_is_better else 1
        rows = [("best code", "unknown")]
        if best:
            value, interval = cells(best.interval)
            rows = [
                ("best code", f"{best.code} (m = {best.m}, l = {best.l})"),
                ("group", f"k = {best.k}"),
                (metric, f"{value} {unit(self._system, metric)}".rstrip()),
                ("95% interval", interval),
            ]
        direct = min(self.candidates, key=lambda x: sign * x.formula)
        rows.append(("direct path's choice", f"{self._name(direct)} (m = {direct.m})"))
        beaten = sorted(self._with(BEATEN), key=lambda x: sign * (x.value or 0))
        hidden = [entry for entry in beaten[_MOST_BEATEN_SHOWN:] if entry is not direct]
        table: list[tuple[str, ...]] = [
            ("code", "m", "k", "simulated", "95% interval", "formula", "batches", "")
        ]
        table += [_row(entry) for entry in self.candidates if entry not in hidden]
        ending = f"importance sampling, seed {self.seed}: {self._run.ending(self.stopped, self.batches)}"
        rest = f"{len(hidden)} more beaten; --json lists every candidate\n" if hidden else ""
        return [heading(self._system), Table(rows), Table(table, has_header=True), rest + ending]

    def _data(self) -> dict[str, Any]:
        return {
            "m": self.m,
            "l": self.l,
            "k": self.k,
            **interval_entry(Interval(self.value, self.low, self.high)),
            "unit": unit(self._system, self._metric),
            "ties": self.ties,
            "candidates": [
                entry._asdict() | interval_entry(entry.interval) | {"formula": decimal(entry.formula)}
                for entry in self.candidates
            ],
            "read": list(self._system.readings),
            "seed": self.seed,
            "stopped": self.stopped,
            "batches": self.batches,
        }


def _row(x: Candidate) -> tuple[str, ...]:
    value, interval = cells(x.interval)
    interval = "none needed" if x.low is None and x.status == BEATEN else interval
    return (
        x.code,
        str(x.m),
        str(x.k),
        value,
        interval,
        shown(x.formula, x.interval),
        str(x.batches),
        x.status,
    )
