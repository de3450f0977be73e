"""A sweep as panels: one a metric, with the first axis across and a curve for each combination of the rest."""

from collections import defaultdict

import numpy as np

from derive.derivation.metrics import METRICS
from derive.formulas.expression import BEST_LENGTH
from derive.printing import names
from derive.studies.axes import Choice, Numbers
from derive.studies.charts import Curve, Panel
from derive.studies.sweep import Sweep
from derive.studies.titles import axis_name, axis_title, axis_unit, column_title
from derive.support import limits
from derive.support.errors import InputError

_MOST_CURVES = 24


def panels(sweep: Sweep, units: dict[str, str]) -> list[Panel]:
    axes: list[Choice | Numbers] = [*sweep.choices, *sweep.numbers]
    x_axis, across = sweep.first_axis, sweep.first_axis.name
    if sweep.size > limits.ROWS_IN_MEMORY:
        raise InputError(f"a plot has a limit of {limits.ROWS_IN_MEMORY:,} points; use fewer values")
    if sweep.size // len(x_axis) > _MOST_CURVES:
        raise InputError(
            f"the plot would pass the limit of {_MOST_CURVES} curves; give the later axes fewer values"
        )
    points = defaultdict(list)
    for chunk in sweep.chunks():
        numbers = (x * axis.to_label_unit for axis, x in zip(sweep.numbers, chunk.numbers, strict=True))
        columns = (*numbers, *chunk.values, *chunk.log10, *chunk.in_range)
        for row in zip(*(column.tolist() for column in columns), strict=True):
            place = dict(zip((axis.name for axis in axes), (*chunk.words, *row), strict=False))
            x = x_axis.words.index(place[across]) if isinstance(x_axis, Choice) else place[across]
            others = ", ".join(_entry(axis, place[axis.name]) for axis in axes if axis is not x_axis)
            points[others].append((x, *row[len(chunk.numbers) :]))
    tables = {name: np.array(sorted(rows)).T for name, rows in points.items()}
    found = [_panel(sweep, metric, units[metric], tables) for metric in sweep.metrics]
    if not any(np.isfinite(curve.y).any() for panel in found for curve in panel.curves):
        raise InputError("no point has a positive value inside the model's domain; change the ranges")
    return found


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
        "\n".join(column_title(metric, unit, _literal)),
        curves,
        y_is_log10=not is_linear,
        x_is_logarithmic=isinstance(x_axis, Numbers) and x_axis.is_logarithmic,
        x_words=[_literal(word) for word in x_axis.words] if isinstance(x_axis, Choice) else None,
    )


def _interior_best(metric: str, logs: np.ndarray) -> int | None:
    """An end of a curve is only where the range stopped."""
    finite = np.flatnonzero(np.isfinite(logs))
    if len(finite) < 3:
        return None
    loss = logs[finite] * (-1 if METRICS[metric].larger_is_better else 1)
    return int(finite[loss.argmin()]) if loss.min() < min(loss[0], loss[-1]) - 1e-9 else None


def _literal(text: str) -> str:
    return names.one_line(text).replace("$", r"\$")


def _entry(axis: Choice | Numbers, value: str | float) -> str:
    if isinstance(axis, Numbers):
        return f"{axis_name(axis)} = {value:.6g} {axis_unit(axis)}".strip()
    return f"{axis_name(axis)} {_literal(str(value))}"
