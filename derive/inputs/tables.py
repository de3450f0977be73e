"""Splitting a list or a spreadsheet's CSV into rows, whatever its separator."""

import copy
import csv
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from derive.inputs.pasted import Text
from derive.support import limits
from derive.support.errors import InputError, quoted

_SEPARATORS = "\t;|,"  # a comma comes last, since it may be a decimal mark among the others
_LINES_SAMPLED = 200
_OPENING = 1000  # lines
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average", "summe")
COUNT_HEADINGS = {"count", "counts", "weight", "blocks", "quantity", "qty", "anzahl"}  # in a placement


class Row(NamedTuple):
    line: int
    cells: list[str]


class Parts(NamedTuple):
    titles: list[Row]
    header: Row | None
    body: list[Row]


Source = str | os.PathLike[str] | Iterable[Any]  # a file, or its entries themselves


class Table:
    """A file's lines without comments. `separator` is empty where only spaces part the cells."""

    def __init__(self, text: Text) -> None:
        self.text, self.path, self.refusal = text, text.path, text.refusal
        if len(text.content) > limits.TABLE_BYTES:
            raise InputError(
                f"{text.path}: over the limit of {limits.TABLE_BYTES:,} bytes; use a count column"
            )
        self.lines = list(text.lines)
        if declared := re.fullmatch(r'"?sep=(.)"?', self.lines[0], re.IGNORECASE):
            self.lines[0] = ""
        self.separator = declared[1].strip(' "') if declared else self._usual_separator()

    def _usual_separator(self) -> str:
        filled = (line.strip() for line in self.lines if line.strip())
        sample = [re.sub(r'"[^"]*"|\[[^\[\]]*\]', "", line) for line in islice(filled, _LINES_SAMPLED)]
        return next(
            (mark for mark in _SEPARATORS if 2 * sum(mark in line for line in sample) > len(sample)), ""
        )

    def opening(self) -> tuple["Table", list[str]]:
        """A long file's first lines as a table, and the lines that are surely its entries; else none.

        They show in a moment that a limit is passed, where splitting every row would take seconds.
        """
        head = copy.copy(self)
        head.lines = self.lines[:_OPENING]
        filled = [line for line in self.lines[_OPENING:] if line.strip(' ,;|\t"')]
        return head, filled[:-_OPENING]  # the last may be totals

    def rows(self, separator: str) -> Iterator[Row]:
        """The rows that hold anything, with their cells trimmed and empty ones at the end dropped."""
        reader = csv.reader(self.lines, delimiter=separator or "\0", skipinitialspace=True)
        line = 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error:
            raise self.refusal(line, "a quotation mark is never closed; close it or remove it") from None

    def without_totals(self, rows: list[Row], warnings: list[str], columns: int | None = None) -> list[Row]:
        """Less the last rows, if one of their first `columns` cells says that they sum up the others."""
        rows = list(rows)
        while len(rows) > 1 and any(
            cell.lower().rstrip(": ") in _TOTALS for cell in rows[-1].cells[:columns]
        ):
            warnings.append(f"{self.path}, line {rows.pop().line}: left out, as a summary of the rows above")
        return rows

    def count(self, line: int, cell: str) -> int:
        """A cell of a count column: 12, 12.0 or 1,200."""
        if cell.isascii() and cell.isdigit() and len(cell) < 19:
            return int(cell)
        if re.fullmatch(r"[1-9][0-9]{0,2}(?:[ '_][0-9]{3})+", cell) or (
            self.separator != ";" and re.fullmatch(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+", cell)
        ):
            cell = re.sub("[^0-9]", "", cell)
        if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell):
            raise self.refusal(line, f"the count {quoted(cell)} is ambiguous; write it in digits alone")
        if re.fullmatch(r"[0-9](?:\.[0-9]{1,17})?[eE]\+?[01]?[0-9]", cell):
            cell = str(Fraction(cell))
        if not (found := re.fullmatch(r"\+?([0-9]{1,18})(?:[.,]0+)?", cell)):
            raise self.refusal(line, f"the count {quoted(cell)} is not a whole number; write one such as 12")
        return int(found[1])


def words(heading: str) -> list[str]:
    """The words of a column's heading, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200])
    return re.findall("[a-z]+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.lower())))


def find_header(rows: list[Row], is_header: Callable[[int], bool], is_title: Callable[[int], bool]) -> Parts:
    """The header is the first row that looks like one, if only titles stand above it. The tests take an index."""
    for index, row in enumerate(rows):
        if is_header(index):
            return Parts(rows[:index], row, rows[index + 1 :])
        if not is_title(index):
            break
    return Parts([], None, rows)


def listed(entries: Any, name: str, example: str) -> list[Any]:
    """The entries that a program gives in place of a file: a list, an array or a data frame."""
    if hasattr(entries, "__array__"):
        entries = entries.__array__()
    has_order = isinstance(entries, Iterable) and not isinstance(entries, Mapping | Set | bytes)
    if not has_order or getattr(entries, "ndim", 1) == 0:
        raise InputError(
            f"{name}: cannot use this {type(entries).__name__}; give a path, or a list such as {example}"
        )
    found = list(islice(entries, limits.TABLE_LINES + 1))
    if not 0 < len(found) <= limits.TABLE_LINES:
        raise InputError(
            f"{name}: give from 1 to the limit of {limits.TABLE_LINES:,} entries, as in {example}"
        )
    return found
