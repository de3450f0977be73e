"""A sweep's rows as a LaTeX table that needs no package."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from derive.printing.names import escape
from derive.studies.sweep import Chunk, Sweep
from derive.studies.titles import axis_title, column_title

_ROWS_A_PAGE = 32  # a tabular cannot break, so a longer table is several
_EMPTY = "--"


class Heads(NamedTuple):
    titles: list[list[str]]  # each in lines
    words: int  # the columns of text, which come first
    factors: list[float]  # from each column of numbers to the unit in its title

    @classmethod
    def of(cls, sweep: Sweep, units: Mapping[str, str]) -> "Heads":
        titles = [[axis_title(choice)] for choice in sweep.choices] + [
            [axis_title(axis)] for axis in sweep.numbers
        ]
        titles += [column_title(metric, units[metric], escape) for metric in sweep.metrics]
        if sweep.shows == "terms":
            titles += [
                *(["first-order term of", *column_title(metric, "", escape)] for metric in units),
                ["in range"],
            ]
        return cls(titles, len(sweep.choices), [axis.to_label_unit for axis in sweep.numbers])


def as_latex(heads: Heads, chunks: Iterable[Chunk]) -> Iterator[str]:
    alignment = ("l" * heads.words).ljust(len(heads.titles), "r")
    top = "{\\renewcommand{\\arraystretch}{1.2}%\n"  # or exponents touch the rules
    top += f"\\begin{{tabular}}{{{alignment}}}\n\\hline\n{_line(map(_stacked, heads.titles))}\\hline\n"
    lines, gap = (_line(row) for chunk in chunks for row in _rows(chunk, heads.factors)), ""
    while page := "".join(itertools.islice(lines, _ROWS_A_PAGE)):
        yield f"{gap}{top}{page}\\hline\n\\end{{tabular}}}}\n"
        gap = "\n"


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
