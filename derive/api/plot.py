"""The result of `Model.plot`. Importing this module imports matplotlib."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from derive.api.report import PlainReport, Report
from derive.api.simulated_points import SimulatedPoints
from derive.api.sweep import units_of
from derive.studies.charts import Panel, draw, draw_on
from derive.studies.plot import literal, panels
from derive.studies.style import (
    DPI,
    FORMATS,
    NO_DATE,
    load_matplotlib,
    publication_style,
    read_size,
    rendered,
)
from derive.studies.sweep import Sweep
from derive.support.errors import InputError
from derive.support.files import write_atomically
from derive.support.guest import guest

load_matplotlib()

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402


@guest
class Plot(Figure):
    """A matplotlib Figure that keeps the publication style, whatever your own settings. Made by `Model.plot`.

    It has a panel for each metric in `axes`, and `warnings` like every result. A panel's y values are the
    metric's decimal logarithms, so that no range is too wide to draw. They are plain values for the best m, and
    for an expression that is not always positive. A curve is dashed outside the
    direct path's range.

    >>> import derive
    >>> figure = derive.load(code="4+2", rho=0.001).plot("p_dl", vary={"devices": range(10, 20)})
    >>> figure.axes[0].get_xlabel()
    'devices'
    """

    _report: Report

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the command would warn of.

        >>> import derive
        >>> derive.load(code="4+2", rho=0.001).plot("p_dl", vary={"devices": [5, 10]}).warnings
        ("1 of 2 points are outside the model's domain, and have no value",)
        """
        return self._report.warnings

    def to_dict(self) -> dict[str, Any]:
        """What `derive plot --json` prints. The file is None unless `output` was given.

        >>> import derive
        >>> derive.load(code="4+2", rho=0.001).plot("p_dl", vary={"devices": [10, 20]}).to_dict()
        {'file': None, 'count': 2, 'warnings': []}
        """
        return self._report.to_dict()

    def savefig(self, fname: Any, **options: Any) -> None:
        """As matplotlib's, with fonts that publishers accept and no date in the file.

        >>> import derive, io
        >>> figure = derive.load(code="4+2", rho=0.001).plot("p_dl", vary={"devices": [10, 20]})
        >>> figure.savefig(io.BytesIO(), format="pdf")
        """
        ending = options.get("format") or (_ending(fname) if isinstance(fname, str | os.PathLike) else "")
        options = {"dpi": DPI, "metadata": NO_DATE.get(ending)} | options
        with publication_style():
            super().savefig(fname, **options)

    def draw(self, renderer: Any) -> None:
        """Matplotlib calls this, as when a notebook shows the figure.

        >>> import derive
        >>> derive.load(code="4+2", rho=0.001).plot("p_dl", vary={"devices": [10, 20]}).draw_without_rendering()
        """
        with publication_style():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only once pyplot is in use."""
        return rendered(self, "png")


class Drawing(PlainReport):
    """What `Model.plot` drew on axes of your own. It has those `axes`, their `figure`, and `warnings`."""

    def __init__(self, axes: list[Axes], count: int, warnings: Sequence[str]) -> None:
        super().__init__("", {"file": None, "count": count}, warnings)
        self.axes, self.figure = axes, axes[0].figure


@guest
def panels_of(
    sweep: Sweep, simulate: bool | int = False, settings: Mapping[str, Any] = {}, label: str | None = None
) -> tuple[list[Panel], tuple[str, ...]]:
    """A panel for each metric, and the warnings. `settings` are the simulation's, and None leaves one as usual."""
    settings = {name: value for name, value in settings.items() if value is not None}
    if simulate is False and settings:
        raise InputError(
            f"--{next(iter(settings)).replace('_', '-')} is for simulated points; add --simulate"
        )
    simulator = None if simulate is False else SimulatedPoints(sweep.metrics, simulate, settings)
    found = panels(sweep, units_of(sweep), simulator)
    if label is not None:
        for curve in (curve for panel in found for curve in panel.curves):
            curve.label = ", ".join(filter(None, [literal(str(label)), curve.label]))
    return found, (*sweep.warnings, *(simulator.warnings if simulator else ()))


@guest
def plotted(
    sweep: Sweep, output: str | os.PathLike[str] | None = None, size: object = "column", **content: Any
) -> Plot:
    """A figure of our own. `content` is for `panels_of`."""
    file = None if output is None else os.fspath(output)
    if file is not None and _ending(file) not in FORMATS:
        raise InputError(f"{file}: the ending says the format; use .pdf, .svg or .png")
    inches = read_size(size)
    found, warnings = panels_of(sweep, **content)
    with publication_style():
        figure = Plot(layout="constrained")
        draw(figure, found, inches)
    if file is not None:
        write_atomically(file, rendered(figure, _ending(file)))
    figure._report = PlainReport(
        f"wrote {file}" if file else "", {"file": file, "count": sweep.rows}, warnings
    )
    return figure


@guest
def drawn_on(ax: Any, sweep: Sweep, **content: Any) -> Drawing:
    """On the caller's axes, one for each metric, in the caller's style."""
    axes = list(np.ravel(np.array(ax, dtype=object)))
    if not all(isinstance(entry, Axes) for entry in axes):
        raise InputError("ax takes matplotlib's Axes; give one, or a list with one for each metric")
    if len(axes) != len(sweep.metrics):
        raise InputError(f"ax has {len(axes)} axes for {len(sweep.metrics)} metrics; give one for each")
    found, warnings = panels_of(sweep, **content)
    for own, panel in zip(axes, found, strict=True):
        draw_on(own, panel)
    return Drawing(axes, sweep.rows, warnings)


def _ending(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower()[1:]
