"""A sweep as panels: one a metric, with the first axis across and a curve for each combination of the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.formulas.expression import BEST_LENGTH
from derive.printing import names
from derive.studies.axes import Choice, Numbers
from derive.studies.charts import Curve, Panel, Points
from derive.studies.sweep import Chunk, Sweep
from derive.studies.titles import axis_name, axis_title, axis_unit, column_title
from derive.support import limits
from derive.support.errors import InputError

_MOST_CURVES = 24

Estimates = Mapping[str, Sequence[float]]  # by metric: the logarithms of its value and of its interval's ends


class Simulator(Protocol):
    count: int  # of the points on each curve

    def __call__(self, systems: Sequence[System]) -> list[Estimates | None]: ...


def panels(sweep: Sweep, units: dict[str, str], simulator: Simulator | None = None) -> list[Panel]:
    axes: list[Choice | Numbers] = [*sweep.choices, *sweep.numbers]
    x_axis, across = sweep.first_axis, sweep.first_axis.name
    if sweep.size > limits.ROWS_IN_MEMORY:
        raise InputError(f"a plot has a limit of {limits.ROWS_IN_MEMORY:,} points; use fewer values")
    if sweep.size // len(x_axis) > _MOST_CURVES:
        raise InputError(
            f"the plot would pass the limit of {_MOST_CURVES} curves; give the later axes fewer values"
        )
    points = defaultdict(list)
    sources: dict[str, dict[float, tuple[Chunk, int]]] = defaultdict(dict)  # of each curve, by x
    for chunk in sweep.chunks():
        numbers = (x * axis.to_label_unit for axis, x in zip(sweep.numbers, chunk.numbers, strict=True))
        columns = (*numbers, *chunk.values, *chunk.log10, *chunk.in_range)
        for index, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            place = dict(zip((axis.name for axis in axes), (*chunk.words, *row), strict=False))
            x = x_axis.words.index(place[across]) if isinstance(x_axis, Choice) else place[across]
            others = ", ".join(_entry(axis, place[axis.name]) for axis in axes if axis is not x_axis)
            points[others].append((x, *row[len(chunk.numbers) :]))
            if simulator and chunk.inside[index]:
                sources[others][float(x)] = chunk, index
    tables = {name: np.array(sorted(rows)).T for name, rows in points.items()}
    found = [_panel(sweep, metric, units[metric], tables) for metric in sweep.metrics]
    if not any(np.isfinite(curve.y).any() for panel in found for curve in panel.curves):
        raise InputError("no point has a positive value inside the model's domain; change the ranges")
    if simulator:
        _add_simulated(found, sweep, sources, simulator)
    return found


def _add_simulated(
    found: list[Panel],
    sweep: Sweep,
    sources: Mapping[str, Mapping[float, tuple[Chunk, int]]],
    simulator: Simulator,
) -> None:
    """At points that are spread evenly over those of each curve."""
    chosen = []
    for name, rows in sources.items():
        across = sorted(rows)
        places = np.unique(np.linspace(0, len(across) - 1, simulator.count).round().astype(int))
        chosen += [(name, across[place]) for place in places]
    results = simulator([sweep.system_at(*sources[name][x]) for name, x in chosen])
    for panel in found:
        for curve in panel.curves:
            own = [
                (x, *estimates[panel.name])
                for (name, x), estimates in zip(chosen, results, strict=True)
                if name == curve.name and estimates
            ]
            curve.simulated = Points(*np.array(own).T) if own else None


def _panel(sweep: Sweep, metric: str, unit: str, tables: dict[str, np.ndarray]) -> Panel:
    """A table has a row for x, and then the metrics' values, their logarithms and whether they are in range."""
    x_axis, own = sweep.first_axis, slice(1 + sweep.metrics.index(metric), None, len(sweep.metrics))
    is_linear = metric not in METRICS and (
        BEST_LENGTH in metric or any((table[own][0] <= 0).any() for table in tables.values())
    )
    curves = []
    for name, table in tables.items():
        values, logs, in_range = table[own]
        best = _interior_best(metric, logs) if metric in METRICS else None
        curves.append(Curve(name, name, table[0], values if is_linear else logs, best, in_range=in_range > 0))
    return Panel(
        metric,
        "",
        axis_title(x_axis),
        "\n".join(column_title(metric, unit, literal)),
        curves,
        y_is_log10=not is_linear,
        x_is_logarithmic=isinstance(x_axis, Numbers) and x_axis.is_logarithmic,
        x_words=[literal(word) for word in x_axis.words] if isinstance(x_axis, Choice) else None,
    )


def _interior_best(metric: str, logs: np.ndarray) -> int | None:
    """An end of a curve is only where the range stopped."""
    finite = np.flatnonzero(np.isfinite(logs))
    if len(finite) < 3:
        return None
    loss = logs[finite] * (-1 if METRICS[metric].larger_is_better else 1)
    return int(finite[loss.argmin()]) if loss.min() < min(loss[0], loss[-1]) - 1e-9 else None


def literal(text: str) -> str:
    return names.one_line(text).replace("$", r"\$")


def _number(value: float) -> str:
    digits, _, power = f"{value:.6g}".partition("e")
    if not power:
        return digits
    return f"$10^{{{int(power)}}}$" if digits == "1" else f"${digits} \\times 10^{{{int(power)}}}$"


def _entry(axis: Choice | Numbers, value: str | float) -> str:
    if isinstance(axis, Numbers):
        return f"{axis_name(axis)} = {_number(float(value))} {axis_unit(axis)}".strip()
    return f"{axis_name(axis)} {literal(str(value))}"
