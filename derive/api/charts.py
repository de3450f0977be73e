"""What the figures of `derive build` are made with: metrics over arrays, and panels of curves."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from derive.api.described import Described
from derive.derivation.metrics import METRICS
from derive.inputs.expressions import Reader
from derive.printing.names import symbol
from derive.studies import optimize
from derive.studies.charts import Curve, Panel, as_csv, drawn
from derive.studies.range_check import RangeCheck
from derive.studies.style import COLOURS, Size, rendered, styled_figure
from derive.studies.surface import Surface
from derive.support.guest import guest

__all__ = [
    "COLOURS",
    "Curve",
    "Panel",
    "Size",
    "as_csv",
    "best_lengths",
    "best_place",
    "drawn",
    "in_range",
    "logarithms",
    "number",
    "rendered",
    "styled_figure",
    "titled",
]


@guest
def logarithms(model: Described, metric: str, **values: Any) -> np.ndarray:
    """The metric's natural logarithm as symbols take arrays that broadcast together; NaN outside the domain."""
    arrays = {model._system.names[name]: array for name, array in values.items()}
    return Surface(model._system, metric, arrays)(arrays)


@guest
def in_range(model: Described, logs: np.ndarray, **values: Any) -> np.ndarray:
    """Whether each point is in the range of the formulas. `logs` are a metric's `logarithms` at the same values."""
    names = model._system.names
    arrays = {names[name]: np.broadcast_to(array, logs.shape).astype(float) for name, array in values.items()}
    return RangeCheck(model._system, arrays)(arrays, np.isfinite(logs)).in_range


@guest
def best_lengths(
    model: Described,
    metric: str,
    efficiency: Fraction,
    groups: Sequence[int],
    devices: Sequence[int] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """m* and the metric's natural logarithm there, for each group size; NaN where no code fits."""
    return optimize.best_lengths(model._system, metric, efficiency, groups, devices)


@guest
def number(model: Described, expression: str) -> float:
    """The value of an expression in the model's symbols."""
    return float(model._system.number(Reader(model._system.names, "figure").expression(expression)))


def best_place(metric: str, values: np.ndarray) -> int:
    return int(values.argmax() if METRICS[metric].larger_is_better else values.argmin())


def titled(name: str, value: object) -> tuple[str, str]:
    """A panel's name and title, where a symbol has a value."""
    return f"{name} {value}", f"${symbol(name, latex=True)}$ = {value}"
