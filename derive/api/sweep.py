"""The results of `Model.sweep`: its rows in memory, or a record of those written to a file."""

import json
import os
from collections.abc import Iterator, KeysView, Mapping, Sequence
from contextlib import suppress
from typing import Any, Literal, TextIO

import numpy as np
from numpy.typing import NDArray

from derive.api.report import Block, Report, Table, checked_width
from derive.api.values import unit
from derive.derivation.metrics import METRICS, metric_name
from derive.formulas.expression import Expression, Varying
from derive.printing.width import COLUMN
from derive.studies import rows
from derive.studies.axes import Vary, read_axes
from derive.studies.latex_table import Heads
from derive.studies.sweep import Sweep
from derive.studies.varied import refuse_varied
from derive.support import limits
from derive.support.errors import InputError, unknown
from derive.support.files import AtomicFile
from derive.support.guest import guest

_MOST_ROWS_SHOWN = 20


@guest
def planned(
    flags: Mapping[str, Any],
    metrics: Sequence[Any],
    vary: Vary,
    stated: Mapping[str, Any] | None = None,
    shows: Literal["range", "terms"] | None = None,
) -> Sweep:
    """Nothing in `flags` can be varied. If `stated` names some of them, the others give way to the axes."""
    axes = read_axes(vary)
    refuse_varied(
        {flag.replace("_", "-"): value for flag, value in (stated or {}).items() if value is not None}, axes
    )
    given = {flag: value for flag, value in flags.items() if value is not None}
    return Sweep(given, axes, metrics, _read, overriding=stated is not None, shows=shows)


def _read(text: str, flags: Mapping[str, Any], varying: Varying) -> Expression:
    from derive.prover.expressions import read_expression  # a sweep of plain metrics starts sooner without it

    return read_expression(text, flags, varying)


def units_of(sweep: Sweep) -> dict[str, str]:
    """The unit of each metric in the sweep. An expression has none that is known."""
    system = next(iter(sweep.systems.values()), None)
    return {metric: unit(system, metric) if system and metric in METRICS else "" for metric in sweep.metrics}


@guest
class SweepTable(Report):
    """Metrics at every combination of some values. Made by `Model.sweep`; it prints as CSV.

    `columns` holds an array for each thing varied, for each metric and for its decimal logarithm, and
    `pandas.DataFrame` takes it. NaN stands for a point outside the model's domain, and for a value beyond
    the range of a double, whose logarithm is still there. A negative value has no logarithm.
    With `correction`, each metric's first-order term and `in_range` (1 or 0) follow.
    The table is indexed by a column's name, which may be without its unit.

    >>> import derive
    >>> found = derive.load(code="4+2", rho=0.001).sweep("p_dl", vary={"devices": [10, 20]})
    >>> list(found.columns)
    ['devices', 'p_dl', 'log10_p_dl']
    >>> found["devices"].tolist()
    [10.0, 20.0]
    """

    def __init__(self, sweep: Sweep, format: str | None = None, width: float | None = None) -> None:
        self._format = _format(format, "")
        self._names, self._chunks = rows.columns(sweep), list(sweep.chunks())
        self._count, self.warnings = sweep.rows, sweep.warnings
        axes = [axis.name for axis in sweep.choices] + [axis.name for axis in sweep.numbers]
        self._axes = dict(
            zip(self._names, axes, strict=False)
        )  # the first columns' names, without their units
        self._heads = Heads.of(sweep, units_of(sweep), _room(width, self._format))
        pieces = [
            [*(np.full(len(chunk.log10[0]), word) for word in chunk.words), *rows.numeric_columns(chunk)]
            for chunk in self._chunks
        ]
        self.columns: dict[str, NDArray[Any]] = {
            name: np.concatenate(parts) for name, *parts in zip(self._names, *pieces, strict=True)
        }

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in self.columns:
            return self.columns[name]
        typed = " ".join(str(name).split())
        spellings = {typed, typed.replace("_", "-")}
        with suppress(InputError):
            spellings.add(metric_name(typed))
        alike = [column for column in self.columns if spellings & {column, self._axes.get(column)}]
        if len(alike) != 1:
            raise KeyError(str(unknown("column", typed, self.columns)))
        return self.columns[alike[0]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def keys(self) -> KeysView[str]:
        """The names of the columns.

        >>> import derive
        >>> list(derive.load(code="4+2", rho=0.001).sweep("p_dl", vary={"devices": [10]}).keys())
        ['devices', 'p_dl', 'log10_p_dl']
        """
        return self.columns.keys()

    def to_latex(self, width: float | None = None) -> str:
        r"""Every row, in as many tabulars as it takes to fit a column of `width` points. They need no package.

        >>> import derive
        >>> table = derive.load(code="4+2", rho=0.001).sweep("p_dl", vary={"devices": range(10, 40)})
        >>> "$39$ & " in table.to_latex()
        True
        """
        heads = self._heads if width is None else self._heads._replace(room=checked_width(width))
        return "".join(rows.written("latex", self._names, heads, self._chunks)).removesuffix("\n")

    def _data(self) -> dict[str, Any]:
        return json.loads("".join(rows.as_json(self._names, self._chunks)))

    def _blocks(self) -> Sequence[Block]:
        """A glimpse, for a prompt or a notebook."""
        cells = [
            [cell if isinstance(cell, str) else f"{cell:.6g}" for cell in column[:_MOST_ROWS_SHOWN].tolist()]
            for column in self.columns.values()
        ]
        more = self._count - _MOST_ROWS_SHOWN
        glimpse = Table([self._names, *zip(*cells, strict=True)], has_header=True)
        return [glimpse, f"{more:,} more rows are in .columns"] if more > 0 else [glimpse]

    def __str__(self) -> str:
        return "".join(rows.written(self._format, self._names, self._heads, self._chunks)).removesuffix("\n")

    def __repr__(self) -> str:
        return "\n".join([super().__str__(), *(f"warning: {warning}" for warning in self.warnings)])


@guest
def printable(sweep: Sweep) -> SweepTable:
    """The rows of a sweep that is small enough to be one JSON object."""
    if sweep.size > limits.ROWS_IN_MEMORY:
        raise InputError(
            f"--json holds at most {limits.ROWS_IN_MEMORY:,} rows; use --format json, or -o FILE"
        )
    return SweepTable(sweep)


@guest
class SweepFile(Report):
    """A sweep that was written out as it was computed, in little memory. Made by `Model.sweep(output=...)`.

    `file` is the path, or None for an open stream, and `count` is the number of rows.

    >>> import derive, io
    >>> model = derive.load(code="4+2", rho=0.001)
    >>> model.sweep("p_dl", vary={"devices": range(10, 20)}, output=io.StringIO()).count
    10
    """

    def __init__(
        self,
        sweep: Sweep,
        output: str | os.PathLike[str] | TextIO,
        format: str | None = None,
        width: float | None = None,
    ) -> None:
        self.file: str | None = os.fspath(output) if isinstance(output, str | os.PathLike) else None
        self._names = rows.columns(sweep)
        format = _format(format, self.file or "")
        heads = Heads.of(sweep, units_of(sweep), _room(width, format))
        pieces = rows.written(format, self._names, heads, sweep.chunks())
        if isinstance(output, str | os.PathLike):
            with AtomicFile(os.fspath(output)) as file:
                for piece in pieces:
                    file.write(piece)
        elif hasattr(output, "writelines"):
            output.writelines(pieces)
        else:
            raise InputError("the output is neither a path nor an open text file; give one of those")
        self.count: int = sweep.rows
        self.warnings = sweep.warnings

    def _data(self) -> dict[str, Any]:
        return {"file": self.file, "columns": list(self._names), "count": self.count}

    def _blocks(self) -> Sequence[Block]:
        return [f"wrote {self.count:,} rows to {self.file}"] if self.file else []


def _room(width: float | None, format: str) -> float:
    if width is not None and format != "latex":
        raise InputError("--width is for LaTeX; add --format latex")
    return COLUMN if width is None else checked_width(width)


def _format(asked: str | None, path: str) -> str:
    if asked is not None and asked not in rows.FORMATS:
        raise unknown("format", str(asked), rows.FORMATS, "--format")
    return asked or {".json": "json", ".tex": "latex"}.get(os.path.splitext(path)[1].lower(), "csv")
