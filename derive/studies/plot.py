"""A sweep as panels: one a metric, with the first axis across and a curve for each combination of the rest."""

from collections import defaultdict

import numpy as np

from derive.derivation.metrics import METRICS
from derive.derivation.notation import label
from derive.printing import names
from derive.printing.latex import latex
from derive.studies.axes import Choice, Numbers
from derive.studies.charts import Curve, Panel
from derive.studies.sweep import Sweep
from derive.support import limits
from derive.support.errors import InputError

_MOST_CURVES = 24


def panels(sweep: Sweep, units: dict[str, str]) -> list[Panel]:
    axes: list[Choice | Numbers] = [*sweep.choices, *sweep.numbers]
    x_axis, across = sweep.axes[0], sweep.axes[0].name
    if sweep.size > limits.ROWS_IN_MEMORY:
        raise InputError(f"a plot has a limit of {limits.ROWS_IN_MEMORY:,} points; use fewer values")
    if sweep.size // len(x_axis) > _MOST_CURVES:
        raise InputError(
            f"the plot would pass the limit of {_MOST_CURVES} curves; give the later axes fewer values"
        )
    points = defaultdict(list)
    for chunk in sweep.chunks():
        in_range = np.ones(len(chunk.log10[0])) if chunk.checked is None else chunk.checked.in_range
        for row in zip(
            *(column.tolist() for column in (*chunk.numbers, *chunk.log10, in_range)), strict=True
        ):
            place = dict(zip((axis.name for axis in axes), (*chunk.words, *row), strict=False))
            x = x_axis.words.index(place[across]) if isinstance(x_axis, Choice) else place[across]
            others = ", ".join(_entry(axis, place[axis.name]) for axis in axes if axis is not x_axis)
            points[others].append((x, *row[len(chunk.numbers) :]))
    tables = {name: np.array(sorted(rows)).T for name, rows in points.items()}
    if not any(np.isfinite(table[1:-1]).any() for table in tables.values()):
        raise InputError("no point has a positive value inside the model's domain; change the ranges")
    return [
        Panel(
            metric,
            "",
            _title(x_axis),
            f"${latex(label(metric))}$" + f" ({_unit(units[metric])})" * bool(units[metric]),
            [
                Curve(
                    name,
                    name,
                    table[0],
                    table[at],
                    _interior_best(metric, table[at]),
                    in_range=(table[-1] > 0) | (metric == "theta"),
                )
                for name, table in tables.items()
            ],
            x_is_logarithmic=isinstance(x_axis, Numbers) and x_axis.is_logarithmic,
            x_words=[_literal(word) for word in x_axis.words] if isinstance(x_axis, Choice) else None,
        )
        for at, metric in enumerate(sweep.metrics, 1)
    ]


def _interior_best(metric: str, logs: np.ndarray) -> int | None:
    """An end of a curve is only where the range stopped."""
    finite = np.flatnonzero(np.isfinite(logs))
    if len(finite) < 3:
        return None
    loss = logs[finite] * (-1 if METRICS[metric].larger_is_better else 1)
    return int(finite[loss.argmin()]) if loss.min() < min(loss[0], loss[-1]) - 1e-9 else None


def _literal(text: str) -> str:
    return names.one_line(text).replace("$", r"\$")


def _unit(unit: str) -> str:
    return {"1/lam": r"$1/\lambda$", "lam": r"$\lambda$", "c": "$c$"}.get(unit, unit)


def _name(axis: Choice | Numbers) -> str:
    is_symbol = isinstance(axis, Numbers) and (not axis.is_flag or axis.name in ("phi", "rho"))
    return f"${names.symbol(axis.name, latex=True)}$" if is_symbol else axis.name.replace("-", " ")


def _title(axis: Choice | Numbers) -> str:
    return _name(axis) + (f" ({axis.shown[0]})" if isinstance(axis, Numbers) and axis.shown[0] else "")


def _entry(axis: Choice | Numbers, value: str | float) -> str:
    if isinstance(axis, Numbers):
        return f"{_name(axis)} = {value:.6g} {axis.shown[0]}".strip()
    return f"{_name(axis)} {_literal(str(value))}"
