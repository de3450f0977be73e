"""A sweep's rows as a LaTeX table that needs no package, and fits its column."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from derive.printing.names import escape
from derive.printing.width import COLUMN, LETTER, width
from derive.studies.axes import Choice, Numbers
from derive.studies.sweep import Chunk, Sweep
from derive.studies.titles import axis_title, column_title

_ROWS_A_PAGE = 32  # a tabular cannot break, so a longer table is several
_EMPTY = "--"
_PADDING = 3  # points on either side of a column
_TEXT = 0.95 * LETTER  # heads and words are mostly narrow letters


class Heads(NamedTuple):
    titles: list[list[str]]  # each in lines
    words: int  # the columns of text, which come first
    factors: list[float]  # from each column of numbers to the unit in its title
    metrics: int
    room: float = COLUMN  # the points that a table may be wide

    @classmethod
    def of(cls, sweep: Sweep, units: Mapping[str, str], room: float = COLUMN) -> "Heads":
        axes: list[Choice | Numbers] = [*sweep.choices, *sweep.numbers]
        titles = [_with_unit_below(axis_title(axis)) for axis in axes]
        for metric in sweep.metrics:
            lines = column_title(metric, units[metric], escape)
            titles.append(_with_unit_below(lines[0]) if units[metric] else lines)
        if sweep.shows == "terms":
            titles += [["first-order", "term of", *column_title(metric, "", escape)] for metric in units]
            titles.append(["in", "range"])
        factors = [axis.to_label_unit for axis in sweep.numbers]
        return cls(titles, len(sweep.choices), factors, len(sweep.metrics), room)


def _with_unit_below(title: str) -> list[str]:
    name, gap, unit = title.rpartition(" (")
    return [name, f"({unit}"] if gap else [title]


def as_latex(heads: Heads, chunks: Iterable[Chunk]) -> Iterator[str]:
    rows, gap = (row for chunk in chunks for row in _rows(chunk, heads.factors)), ""
    while page := list(itertools.islice(rows, _ROWS_A_PAGE)):
        for columns in _fitting(heads, page):
            yield gap + _tabular(heads, page, columns)
            gap = "\n\\medskip\n"


def _fitting(heads: Heads, page: list[list[str]]) -> list[list[int]]:
    """The columns of each tabular. Where one would be too wide there are several, and each repeats what is varied."""
    widths = [
        2 * _PADDING + max(map(_width, {*title, *cells}))
        for title, *cells in zip(heads.titles, *page, strict=True)
    ]
    varied = heads.words + len(heads.factors)
    room = heads.room - sum(widths[:varied])
    # A metric is followed by its first-order term, so that the two stay together where they can.
    results = sorted(range(varied, len(widths)), key=lambda column: _turn(column - varied, heads.metrics))
    if room < min(widths[varied:]):  # then parting them would not help
        return [list(range(len(widths)))]
    parts: list[list[int]] = [[]]
    for column in results:
        if parts[-1] and sum(widths[other] for other in (*parts[-1], column)) > room:
            parts.append([])
        parts[-1].append(column)
    return [[*range(varied), *sorted(part)] for part in parts]


def _turn(place: int, metrics: int) -> int:
    """Among the columns of results, which are the metrics, then their terms, and then the range."""
    return place % metrics if place < 2 * metrics else metrics


def _width(cell: str) -> float:
    parts = re.split(r"(?<!\\)\$", cell)
    return sum(map(width, parts[1::2])) + _TEXT * sum(map(len, parts[::2]))


def _tabular(heads: Heads, page: list[list[str]], columns: list[int]) -> str:
    alignment = ("l" * heads.words).ljust(len(columns), "r")
    spacing = f"\\renewcommand{{\\arraystretch}}{{1.2}}\\setlength{{\\tabcolsep}}{{{_PADDING}pt}}"
    head = _line(_stacked(heads.titles[column]) for column in columns)
    body = "".join(_line(row[column] for column in columns) for row in page)
    tabular = f"\\begin{{tabular}}{{{alignment}}}\n\\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}"
    return f"\\noindent{{{spacing}%\n{tabular}}}\n"


def _stacked(lines: Sequence[str]) -> str:
    if len(lines) == 1:
        return lines[0]
    return r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(f"{{{line}}}" for line in lines) + r"\end{tabular}"


def _line(cells: Iterable[str]) -> str:
    """After \\\\, a leading [ or * would be read as its option."""
    line = " & ".join(cells)
    if line.startswith(("[", "*")):
        line = "{}" + line
    return line + " \\\\\n"


def _rows(chunk: Chunk, factors: list[float]) -> Iterator[list[str]]:
    words = list(map(escape, chunk.words))
    numbers = [column * factor for column, factor in zip(chunk.numbers, factors, strict=True)]
    for row in range(len(chunk.log10[0])):
        cells = [*words, *(_number(column[row], 10, padded=False) for column in numbers)]
        cells += [
            _value(values[row], logs[row]) for values, logs in zip(chunk.values, chunk.log10, strict=True)
        ]
        if checked := chunk.checked:
            cells += [_number(terms[row], 3) for terms in checked.terms]
            cells.append(("yes" if checked.in_range[row] else "no") if chunk.inside[row] else _EMPTY)
        yield cells


def _value(value: float, log10: float) -> str:
    if math.isnan(value) and math.isfinite(log10):
        whole = math.floor(log10)
        digits, _, carry = f"{10 ** (log10 - whole):.3e}".partition("e")
        return _scientific(digits, whole + int(carry))
    if abs(value) < 1e6 and value == round(value):  # a count, such as the best m
        return f"${value:.0f}$"
    return _number(value, 4)


def _number(value: float, digits: int, padded: bool = True) -> str:
    if not math.isfinite(value):
        return _EMPTY
    mantissa, _, power = format(value, f"#.{digits}g" if padded else f".{digits}g").partition("e")
    return _scientific(mantissa, int(power)) if power else f"${mantissa.removesuffix('.')}$"


def _scientific(digits: str, power: int) -> str:
    return f"$10^{{{power}}}$" if digits == "1" else f"${digits} \\times 10^{{{power}}}$"
