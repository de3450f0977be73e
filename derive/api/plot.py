"""The result of `Model.plot`. Importing this module imports matplotlib."""

import os
from pathlib import Path
from typing import Any

from derive.api.report import PlainReport, Report
from derive.api.sweep import units_of
from derive.studies.charts import draw
from derive.studies.plot import panels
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


@guest
def plotted(sweep: Sweep, output: str | os.PathLike[str] | None = None, size: object = "column") -> Plot:
    file = None if output is None else os.fspath(output)
    if file is not None and _ending(file) not in FORMATS:
        raise InputError(f"{file}: the ending says the format; use .pdf, .svg or .png")
    inches = read_size(size)
    found = panels(sweep, units_of(sweep))
    with publication_style():
        figure = Plot(layout="constrained")
        draw(figure, found, inches)
    if file is not None:
        write_atomically(file, rendered(figure, _ending(file)))
    figure._report = PlainReport(
        f"wrote {file}" if file else "", {"file": file, "count": sweep.rows}, sweep.warnings
    )
    return figure


def _ending(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower()[1:]
