"""The publication style, and figures as bytes that hold no date or random identifier."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from derive.support.errors import InputError, quoted
from derive.support.guest import guest, turn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "svg", "png")
DPI = 130
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "derive",
}
NO_DATE: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}

_WIDTHS = {"column": 3.5, "page": 7.16}  # of a paper in two columns, in IEEE's style
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}
_SMALLEST, _LARGEST = 1.5, 50


class Size(NamedTuple):
    """In inches."""

    width: float
    height: float | None = None  # as the panels need


def read_size(given: object) -> Size:
    """A width, or a width and a height: "page", 3.5, (3.5, 2), "3.5x2" or "8.5cm x 6cm"."""
    text = "x".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    length = rf"(\d+\.?\d*|\.\d+)({'|'.join(_PER_INCH)})?"
    typed = "".join(text.lower().split())
    if typed in _WIDTHS:
        return Size(_WIDTHS[typed])
    if not (found := re.fullmatch(f"{length}(?:[x×]{length})?", typed)):
        raise InputError(
            f"--size: cannot read {quoted(text)}; write column, page, a width such as 8.5cm, or 3.5x2.5 in inches"
        )
    sides = [(found[1], found[2] or found[4]), (found[3], found[4] or found[2])]
    inches = [float(number) / _PER_INCH[unit or "in"] for number, unit in sides if number]
    if not all(_SMALLEST <= length <= _LARGEST for length in inches):
        raise InputError(
            f"--size: each side must be from {_SMALLEST} to {_LARGEST} inches; change it, or add cm, mm or pt"
        )
    return Size(*inches)


@contextmanager
def publication_style() -> Iterator[None]:
    """The user's settings play no part, and neither does a backend: each format has its own writer."""
    matplotlib = load_matplotlib()
    defaults = {
        key: matplotlib.rcParamsDefault[key] for key in matplotlib.rcParamsDefault if key != "backend"
    }
    colours = {"axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS)}
    with turn(), matplotlib.rc_context(defaults | _STYLE | colours):
        yield


@contextmanager
def styled_figure(width: float, height: float) -> Iterator["Figure"]:
    """A figure of that size in inches. Import from matplotlib, draw, and call `rendered` inside the block."""
    with publication_style():
        from matplotlib.figure import Figure

        yield Figure(figsize=(width, height), layout="constrained")


@guest
def load_matplotlib() -> Any:
    """Its first import fails if MPLBACKEND names no backend, so that setting is applied afterwards."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except UnicodeDecodeError:
        raise InputError("matplotlib cannot read your matplotlibrc file; save it as UTF-8") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def rendered(figure: "Figure", file_format: str, dpi: int = DPI) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=dpi, metadata=NO_DATE[file_format])
    return buffer.getvalue()
