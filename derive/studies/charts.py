"""Panels of curves, drawn and as CSV. Vast values are drawn by their exponents, so no range is too wide."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from derive.studies.rows import csv_cell
from derive.studies.style import COLOURS, Size, rendered, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NARROWEST_PANEL = 2.2  # inches
_DASHED = "outside the range"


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

    @property
    def leaves_range(self) -> bool:
        return self.in_range is not None and not self.in_range.all()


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


def drawn(panels: list[Panel], formats: tuple[str, ...]) -> dict[str, bytes]:
    with styled_figure(1, 1) as figure:
        draw(figure, panels)
        return {file_format: rendered(figure, file_format) for file_format in formats}


def draw(figure: "Figure", panels: list[Panel], size: Size | None = None) -> None:
    """Draws on an empty figure, which is made as large as the panels need. If `size` is given, they are lettered."""
    across = 3 if len(panels) % 3 == 0 else min(2, len(panels))
    entries = {curve.label for panel in panels for curve in panel.curves if curve.label}
    if any(curve.leaves_range for panel in panels for curve in panel.curves):
        entries.add(_DASHED)
    longest = max(map(len, entries), default=0)
    if size is None:
        size, in_a_row = Size(3.5 if across == 1 else 6.6), min(2 * across, 4) if longest < 30 else across
    else:
        fitting = max(int(size.width / _NARROWEST_PANEL), 1)
        across = across if across <= fitting else min(2, fitting)
        shown = max((len(re.sub(r"\\[a-zA-Z]+|[${}_]", "", entry)) + 1 for entry in entries), default=0)
        in_a_row = max(int(size.width / (0.5 + 0.052 * shown)), 1)
        if len(panels) > 1:
            panels = [
                replace(panel, title=f"({_letter(at)}) {panel.title}".strip())
                for at, panel in enumerate(panels)
            ]
    down = math.ceil(len(panels) / across)
    figure.set_size_inches(size.width, size.height or 2.3 * down + 0.2 * math.ceil(len(entries) / in_a_row))
    legend: dict[str, Any] = {}
    for place, panel in enumerate(panels, 1):
        _draw(figure.add_subplot(down, across, place), panel, legend)
    if _DASHED in entries:
        (legend[_DASHED],) = figure.axes[0].plot([], [], "--", color="0.4")
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=in_a_row)


def _letter(place: int) -> str:
    return chr(ord("a") + place % 26) * (place // 26 + 1)


def _draw(axes: Any, panel: Panel, legend: dict[str, Any]) -> None:
    overlays = []
    for curve in panel.curves:
        place = list(legend).index(curve.label) if curve.label in legend else len(legend)
        style = {
            "color": COLOURS[place % len(COLOURS)],
            "linestyle": ("-", "--" if curve.in_range is None else "-.", ":")[place // len(COLOURS) % 3],
        }
        style |= {"marker": "." if len(curve.x) <= 31 else ""} | curve.style
        y = np.where(np.isfinite(curve.y), curve.y, np.nan)
        (line,) = axes.plot(curve.x, y, **style)
        if curve.in_range is not None and curve.leaves_range:
            # The whole curve is dashed, and the part that is in range is then drawn over it.
            line.set_linestyle("--")
            overlays.append((curve, np.where(curve.in_range, y, np.nan), style))
        if curve.label:
            legend.setdefault(curve.label, line)
        if curve.best is not None:
            axes.plot(
                curve.x[curve.best],
                curve.y[curve.best],
                "o",
                color=line.get_color(),
                fillstyle="none",
                markersize=6,
            )
        if curve.level is not None:
            axes.plot(curve.x[-1], curve.level, "o", color=line.get_color())
    for curve, y, style in overlays:
        (line,) = axes.plot(curve.x, y, **style)
        if curve.label:
            legend[curve.label] = line
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label, ylim=panel.y_range)
    if panel.x_is_logarithmic:
        axes.set_xscale("log")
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
        for tick in (round_values if high - low > 0.8 else MaxNLocator(5).tick_values(*ends))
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
