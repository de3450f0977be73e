"""The result of `Model.simulate`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import mpmath

from derive.api import in_print
from derive.api.report import Block, Math, Report, Table, is_latex
from derive.api.values import heading, unit
from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.derivation.nesting import describe
from derive.loading.system_file import gather
from derive.loading.unused import without_a_mission
from derive.numeric.metrics import decimal, metric_values
from derive.numeric.validity import Range
from derive.support.errors import InputError, unknown
from derive.support.guest import guest
from derive.support.precision import mp
from derive.witnesses.last_level import caveats
from derive.witnesses.run import Run, doubts
from derive.witnesses.simulation import METRICS
from derive.witnesses.system_group import Interval, group_of


@guest
class Simulation(Report):
    """Simulated metrics beside their formulas. Made by `Model.simulate`.

    `metrics` holds p_dl, e_q, mttdl and eafdl, each with a `value` and the ends `low` and `high` of its 95%
    interval; what the samples cannot support is None. `formulas` holds the direct path's values. `stopped`
    is "precision", "time limit" or "endless episodes", after so many `batches` from `seed`.

    >>> import derive
    >>> run = derive.load(code="4+2", devices=12, rho=0.001).simulate(seed=1, precision="10%", workers=1)
    >>> run.stopped, round(float(run.metrics["p_dl"].value / run.formulas["p_dl"]), 1)
    ('precision', 1.0)
    """

    def __init__(self, flags: Mapping[str, Any], format: str = "text", **settings: Any) -> None:
        self._is_latex = is_latex(format)
        system = describe(flags)
        if system.ageing and system.ageing.rates:
            raise InputError("a simulation cannot take --afr-by-age; give --afr, and a law with --lifetime")
        self._system = system = replace(system, ageing=None)
        settings["lifetime"] = settings.get("lifetime") or gather(flags).flags.get("lifetime")
        self._run = run = Run(**settings)
        group_of(system, plain=run.lifetime is not None)  # its refusals come before those of the formulas
        self.formulas: dict[str, mpmath.mpf] = dict(metric_values(system, METRICS))
        result = run.simulate(system)
        self.metrics: dict[str, Interval] = result.metrics
        self.seed: int = run.seed
        self.stopped: str = result.stopped
        self.batches: int = result.batches
        self.warnings = (
            *without_a_mission(system, "a simulation").warnings,
            *caveats(system),
            *_of_the_inner(system),
            *doubts(result, run.precision, plain=run.lifetime is not None),
        )

    def __getitem__(self, metric: str) -> Interval:
        if (name := metric_name(metric)) not in self.metrics:
            raise unknown("simulated metric", metric, self.metrics)
        return self.metrics[name]

    def _data(self) -> dict[str, Any]:
        system = self._system
        return {
            "model": system.chain.name,
            "read": list(system.readings),
            "metrics": {
                name: interval_entry(interval)
                | {"formula": decimal(self.formulas[name]), "unit": unit(system, name)}
                for name, interval in self.metrics.items()
            },
            "seed": self.seed,
            "stopped": self.stopped,
            "batches": self.batches,
        }

    def _blocks(self) -> Sequence[Block]:
        system = self._system
        rows: list[tuple[str, ...]] = [("", "simulated", "95% interval", "formula", "ratio", "")]
        rows += [_row(system, name, interval, self.formulas[name]) for name, interval in self.metrics.items()]
        return [heading(system), Table(rows, has_header=True), self._method]

    def _latex_blocks(self) -> Sequence[Block]:
        rows: list[list[str | Math]] = [["", "formula", "simulated (95%)"]]
        for name, interval in self.metrics.items():
            formula = in_print.number(self.formulas[name])
            rows.append(
                [in_print.metric_with_unit(self._system, name), formula, in_print.estimate(*interval)]
            )
        method = f"By {self._method}."
        return [in_print.opening(self._system), Table(rows, has_header=True), method]

    @property
    def _method(self) -> str:
        lifetime = self._run.lifetime
        method = "importance sampling" if lifetime is None else f"plain simulation, {lifetime} lifetimes"
        return f"{method}, seed {self.seed}: {self._run.ending(self.stopped, self.batches)}"


def _of_the_inner(system: System) -> list[str]:
    if system.inner is None:
        return []
    return [
        "only the outer system is simulated; the inner one fails as its formula says",
        *Range(system).inner_doubts,
    ]


def _row(system: System, name: str, interval: Interval, formula: mpmath.mpf) -> tuple[str, ...]:
    ratio = "" if interval.value is None else shown(mp.fdiv(interval.value, formula), interval)
    return (name, *cells(interval), shown(formula, interval), ratio, unit(system, name))


def cells(interval: Interval) -> tuple[str, str]:
    """The value, and its interval."""
    value, low, high = interval
    return (
        "unknown" if value is None else shown(value, interval),
        "too few samples" if low is None else f"{shown(low, interval)} to {shown(high, interval)}",
    )


def shown(number: mpmath.mpf, interval: Interval) -> str:
    """The number, with enough digits to tell the ends of a narrow interval apart."""
    _, low, high = interval
    digits = 4 if low is None else min(max(4, 2 - int(mp.log10(mp.fdiv(high, low) - 1 + 1e-12))), 12)
    return mpmath.nstr(number, digits, strip_zeros=False, min_fixed=-3, max_fixed=min(digits, 7))


def interval_entry(interval: Interval) -> dict[str, str | None]:
    return {key: None if number is None else decimal(number) for key, number in interval._asdict().items()}
