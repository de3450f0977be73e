"""Panels of curves, drawn and as CSV. Vast values are drawn by their exponents, so no range is too wide."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from derive.studies.rows import csv_cell
from derive.studies.style import COLOURS, Size, rendered, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NARROWEST_PANEL = 2.2  # inches
_DASHED, _FAINT, _SIMULATED = "outside the range", "faint: outside the range", "simulated (95%)"
# Dashes stand for the range, so it is these that tell curves apart in black and white: hollow, and then filled.
_MARKERS = "s^Dv<>*XPdph"
_MARKS_A_CURVE = 6
_OURS = "derive curve"  # marks the lines that a later drawing on the same axes must not look like


class Points(NamedTuple):
    """Estimates with their intervals."""

    x: np.ndarray
    y: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass
class Curve:
    name: str  # for the CSV
    label: str  # for the legend, in matplotlib's mathtext
    x: np.ndarray
    y: np.ndarray
    best: int | None = None  # the place of the optimum
    level: float | None = None  # a limit, marked at the right edge
    style: dict[str, Any] = field(default_factory=dict)
    in_range: np.ndarray | None = None  # for each point; the curve is dashed where it is false
    simulated: Points | None = None

    @property
    def is_joined(self) -> bool:
        return self.style.get("linestyle") != ""

    @property
    def leaves_range(self) -> bool:
        return self.in_range is not None and not self.in_range[np.isfinite(self.y)].all()


@dataclass
class Panel:
    name: str
    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    y_is_log10: bool = True
    x_is_logarithmic: bool = False
    y_range: tuple[float, float] | None = None
    band: tuple[float, float] | None = None  # of x, shaded
    x_words: list[str] | None = None  # where x counts named choices


def drawn(
    panels: list[Panel], formats: tuple[str, ...], size: Size | None = None, lettered: bool = True
) -> dict[str, bytes]:
    with styled_figure(1, 1) as figure:
        draw(figure, panels, size, lettered)
        return {file_format: rendered(figure, file_format) for file_format in formats}


def draw(figure: "Figure", panels: list[Panel], size: Size | None = None, lettered: bool = True) -> None:
    """Draws on an empty figure, which is made as large as the panels need. With a `size`, they may be `lettered`."""
    across = 3 if len(panels) % 3 == 0 else min(2, len(panels))
    entries = {curve.label for panel in panels for curve in panel.curves if curve.label}
    entries.update(_keys(panels))
    longest = max(map(len, entries), default=0)
    if size is None:
        size, in_a_row = Size(3.5 if across == 1 else 6.6), min(2 * across, 4) if longest < 30 else across
    else:
        fitting = max(int(size.width / _NARROWEST_PANEL), 1)
        across = across if across <= fitting else min(2, fitting)
        shown = max((len(re.sub(r"\\[a-zA-Z]+|[${}_]", "", entry)) + 1 for entry in entries), default=0)
        in_a_row = max(int(size.width / (0.5 + 0.052 * shown)), 1)
        if lettered and len(panels) > 1:
            panels = [
                replace(panel, title=f"({_letter(at)}) {panel.title}".strip())
                for at, panel in enumerate(panels)
            ]
    down = math.ceil(len(panels) / across)
    figure.set_size_inches(size.width, size.height or 2.3 * down + 0.2 * math.ceil(len(entries) / in_a_row))
    labels = list(dict.fromkeys(curve.label for panel in panels for curve in panel.curves if curve.label))
    legend: dict[str, Any] = {}
    for place, panel in enumerate(panels, 1):
        legend = _draw(figure.add_subplot(down, across, place), panel, labels) | legend
    legend = {label: legend[label] for label in labels} | _keys(panels)
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=in_a_row)


def draw_on(axes: Any, panel: Panel) -> None:
    """Draws on axes that may hold curves already, and adds to their legend."""
    earlier = sum(line.get_gid() == _OURS for line in axes.lines)
    shown = axes.get_legend()
    if shown is None:
        handles, texts = axes.get_legend_handles_labels()
    else:
        handles, texts = shown.legend_handles, [text.get_text() for text in shown.get_texts()]
    labels = [curve.label for curve in panel.curves]
    legend = dict(zip(texts, handles, strict=True)) | _draw(axes, panel, labels, earlier) | _keys([panel])
    if legend:
        axes.legend(legend.values(), legend)


def _keys(panels: Sequence[Panel]) -> dict[str, Any]:
    """The entries of a legend that explain the dashes and the simulated points."""
    from matplotlib.lines import Line2D

    curves, keys = [curve for panel in panels for curve in panel.curves], {}
    if any(curve.leaves_range and curve.is_joined for curve in curves):
        keys[_DASHED] = Line2D([], [], linestyle="--", color="0.4")
    if any(curve.leaves_range and not curve.is_joined for curve in curves):
        keys[_FAINT] = Line2D([], [], linestyle="", marker="o", color="0.75")
    if any(curve.simulated is not None for curve in curves):
        keys[_SIMULATED] = Line2D([], [], linestyle="", marker=_MARKERS[0], color="0.4", fillstyle="none")
    return keys


def _letter(place: int) -> str:
    return chr(ord("a") + place % 26) * (place // 26 + 1)


def _style(curve: Curve, place: int, is_marked: bool) -> dict[str, Any]:
    """That of the curve at this place in the legend. If it `is_marked`, a few of its points bear its own marker."""
    style: dict[str, Any] = {"color": COLOURS[place % len(COLOURS)], "linestyle": "-", "marker": ""}
    finite = np.flatnonzero(np.isfinite(curve.y))
    if is_marked and "marker" not in curve.style:
        step = max(len(finite) // _MARKS_A_CURVE, 1)
        start = int(step * (0.38 * place % 1))  # so that the marks of curves that coincide do not
        style |= _marker(place) | {"markevery": finite[start::step].tolist()}
    elif len(curve.x) <= 31 and curve.simulated is None:
        style["marker"] = "."
    return style | curve.style


def _marker(place: int) -> dict[str, Any]:
    fill = "full" if place // len(_MARKERS) % 2 else "none"
    shape = _MARKERS[place % len(_MARKERS)]
    return {"marker": shape, "fillstyle": fill, "markersize": 3.8, "markeredgewidth": 0.7}


def _draw_curve(axes: Any, curve: Curve, place: int, is_marked: bool) -> Any:
    """Returns what stands for it in a legend."""
    from matplotlib.lines import Line2D

    style = _style(curve, place, is_marked and curve.simulated is None)
    colour, y = style["color"], np.where(np.isfinite(curve.y), curve.y, np.nan)
    (line,) = axes.plot(curve.x, y, gid=_OURS, **style)
    if curve.leaves_range:  # this is the whole curve, and `_draw` lays the part that is in range over it
        line.set(**({"linestyle": "--"} if curve.is_joined else {"alpha": 0.45}))
    if curve.best is not None:
        axes.plot(curve.x[curve.best], y[curve.best], "o", color=colour, fillstyle="none", markersize=6)
    if curve.level is not None:
        axes.plot(curve.x[-1], curve.level, "o", color=colour)
    if (points := curve.simulated) is not None:
        style |= _marker(place)
        spread = (points.y - points.low, points.high - points.y)
        bars = {"linestyle": "", "color": colour, "elinewidth": 0.7, "capsize": 1.2, "zorder": 3}
        axes.errorbar(points.x, points.y, spread, **bars, **_marker(place))
    style.pop("markevery", None)
    return Line2D([], [], **style)


def _draw(axes: Any, panel: Panel, labels: Sequence[str], earlier: int = 0) -> dict[str, Any]:
    """Returns its entries for a legend. A curve's look follows from its label's place, after `earlier` others."""
    legend, is_marked = {}, earlier + len(labels) > 1
    places = [earlier + (labels.index(curve.label) if curve.label else 0) for curve in panel.curves]
    for curve, place in zip(panel.curves, places, strict=True):
        legend[curve.label] = _draw_curve(axes, curve, place, is_marked)
    legend.pop("", None)
    for curve, place in zip(panel.curves, places, strict=True):
        if curve.in_range is not None and curve.leaves_range:
            style = _style(curve, place, is_marked=False) | ({"marker": ""} if curve.is_joined else {})
            axes.plot(curve.x, np.where(curve.in_range & np.isfinite(curve.y), curve.y, np.nan), **style)
    _label(axes, panel)
    return legend


def _label(axes: Any, panel: Panel) -> None:
    if panel.title:
        axes.set_title(panel.title)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    if panel.x_is_logarithmic:
        axes.set_xscale("log")
    elif axes.get_xscale() == "linear" and all((curve.x % 1 == 0).all() for curve in panel.curves):
        axes.locator_params(axis="x", integer=True)
    if panel.x_words:
        axes.set_xticks(range(len(panel.x_words)), panel.x_words)
    if panel.band:
        axes.axvspan(*panel.band, color="0.9", zorder=0)
    if panel.y_is_log10:
        _label_powers(axes)


def _label_powers(axes: Any) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    low, high = axes.get_ylim()
    if high - low >= 2:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{y:.0f}}}$"))
        return
    power = math.floor(high)  # under two decades: round values, at their logarithms
    ends = 10 ** (low - power), 10 ** (high - power)
    round_values = [figure * 10.0**exponent for exponent in (-3, -2, -1, 0) for figure in (1, 2, 5)]
    ticks = [
        tick
        for tick in (round_values if high - low > 0.8 else MaxNLocator(4).tick_values(*ends))
        if ends[0] <= tick <= ends[1]
    ]
    labels = [
        f"{tick * 10.0**power:.12g}" if abs(power) < 4 else f"${tick:.12g} \\times 10^{{{power}}}$"
        for tick in ticks
    ]
    axes.set_yticks([math.log10(tick) + power for tick in ticks], labels)


def as_csv(panels: list[Panel], x_name: str) -> str:
    """A column for each curve, in seven digits."""
    curves = {
        ("log10 " if panel.y_is_log10 else "") + ": ".join(filter(None, (panel.name, curve.name))): curve
        for panel in panels
        for curve in panel.curves
    }
    cells = [
        {
            x: f"{round(y, 9) + 0:.7g}"
            for x, y in zip(c.x.tolist(), c.y.tolist(), strict=True)
            if math.isfinite(y)
        }
        for c in curves.values()
    ]
    lines = [",".join(map(csv_cell, [x_name, *curves]))]
    lines += [
        ",".join([f"{x:.7g}", *(column.get(x, "") for column in cells)]) for x in sorted(set().union(*cells))
    ]
    return "\n".join(lines) + "\n"
