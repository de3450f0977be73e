"""Reading the disks of a ring: a list, a file of one unavailability a line, or a spreadsheet's CSV."""

import os
import re
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from derive.inputs import units
from derive.inputs.disk_columns import NUMERAL, Columns, find_columns, heads_value, is_units, with_units
from derive.inputs.pasted import Text, several, spans
from derive.inputs.tables import Parts, Row, Source, Table, find_header, listed
from derive.support import limits
from derive.support.errors import InputError, located, quoted

_DECIMAL_COMMA = re.compile(r"([0-9]+),([0-9]+(?:[eE][-+]?[0-9]+)? ?%?)")
_MOST_TITLES = 20
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "infinity", "-", "?", "true", "false"}


class Disks(NamedTuple):
    unavailabilities: list[Fraction]  # in ring order
    reading: str  # how they were understood
    origin: str  # what a message calls them
    warnings: list[str]
    lines: str = ""  # which of a file's were used


def read_disks(source: Source, admit: Callable[[int], None] = lambda _: None) -> Disks:
    """`admit` may refuse a number of disks that there are at least, before their values are read."""
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None

    def check(count: int) -> None:
        if count > limits.RING_DISKS:
            raise InputError(f"{path or 'disks'}: over the limit of {limits.RING_DISKS:,} disks; give fewer")
        admit(count)

    return _from_list(source, check) if path is None else _from_file(path, check)


def _from_list(source: Source, check: Callable[[int], None]) -> Disks:
    entries, disks = listed(source, "disks", "[1e-4] * 24"), []
    check(len(entries))
    columns = Columns(0, None, "from a list")
    for index, entry in enumerate(entries):
        with located(f"disks[{index}]"):  # as text, so that 1e-4 is that decimal and not the nearest double
            disks.append(_unavailability(str(entry).strip(), columns))
    return Disks(disks, columns.reading, "disks", _uptime_warnings("disks", disks, columns))


def _from_file(path: str, check: Callable[[int], None]) -> Disks:
    table = Table(Text(path))
    warnings = table.text.warnings
    check(_fewest_disks(table))
    rows, columns, headers = _entries(table, warnings)
    counts = [
        1 if columns.counts is None else table.count(row.line, _cell(row, columns.counts)) for row in rows
    ]
    if not any(counts):
        raise InputError(f"{path}: 0 disks; give a count of at least 1")
    check(sum(counts))
    disks, high = [], dict[int, None]()
    for row, count in zip(rows, counts, strict=True):
        try:
            value = _unavailability(_cell(row, columns.value), columns)
        except InputError as error:
            raise table.refusal(row.line, str(error)) from None
        disks += [value] * count
        if count and _is_mostly_down(value):
            high[row.line] = None
    if high:
        warnings += _uptime_warnings(f"{path}, {spans(list(high))}", disks, columns)
    used = dict.fromkeys(row.line for row in rows)
    lines = f"read {several(len(used), 'row')}"
    if headers:
        lines += f" below the header on {spans(headers)}"
    return Disks(
        disks, columns.reading, path, warnings, "; ".join([lines, *table.text.skipped([*used, *headers])])
    )


def _is_mostly_down(value: Fraction) -> bool:
    return 2 * value.numerator > value.denominator


def _uptime_warnings(where: str, disks: list[Fraction], columns: Columns) -> list[str]:
    high = list(filter(_is_mostly_down, disks))
    partly = next((value for value in high if value != 1), None)
    if partly is None and 2 * len(high) <= len(disks):
        return []  # a few disks may be dead
    share = f"{100 * float(partly or 1):.12g}%"
    if columns.is_availability:
        doubt = "the values look like unavailabilities, not uptimes; if so, head them 'unavailability'"
    else:
        doubt = "such values look like uptimes; if so, give 1 minus each, or a file headed 'availability'"
    return [f"{where}: read as a disk that is down {share} of the time, but {doubt}"]


def _fewest_disks(table: Table) -> int:
    """A quick lower bound on the number of disks, so that a file with too many is refused before it is read."""
    head, lines = table.opening()
    try:
        column = _entries(head, [])[1].counts if lines else None
    except InputError:  # the whole file will tell
        return 0
    if column is None:
        return len(lines)
    rows = (
        (line.split(table.separator or None), times)
        for line, times in Counter(lines).items()
        if '"' not in line
    )
    cells = ((row[column].strip(), times) for row, times in rows if column < len(row))
    return sum(int(cell) * times for cell, times in cells if cell.isdecimal() and len(cell) < 19)


def _entries(table: Table, warnings: list[str]) -> tuple[list[Row], Columns, list[int]]:
    """The rows of disks, what their columns hold, and the lines of the header."""
    rows, unit_lines = _rows(table), []
    for index, (above, row) in enumerate(pairwise(rows[:_MOST_TITLES])):
        if any(map(_is_data, above.cells)):
            break
        if is_units(row) and (heads_value(above) or not heads_value(row)):
            if not table.separator and len(row.cells) < len(above.cells) and len(rows[-1].cells) > 1:
                raise table.refusal(
                    row.line, "cannot tell which columns these units are for; put them in the header"
                )
            rows[index : index + 2], unit_lines = [with_units(above, row)], [row.line]
            break
    titles, header, rows = _parts(rows)
    if not rows:
        if header:
            line, cells = header
            raise table.refusal(
                line, f"no number in {quoted(' '.join(cells))}; write one such as 1e-4 or 0.01%"
            )
        raise InputError(f"{table.path}: no disks in it; write one unavailability a line, such as 1e-4")
    rows = table.without_totals(rows, warnings)
    if header:
        header = _fitted(table, titles, header, rows)
    elif len(rows) == 1 and _is_list(rows[0].cells):
        rows = [Row(rows[0].line, [cell]) for cell in rows[0].cells]
    return rows, find_columns(table, header, rows, warnings), [header.line, *unit_lines] if header else []


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _rows(table: Table) -> list[Row]:
    if table.separator and not (table.separator == "," and _commas_are_decimal(table)):
        return list(table.rows(table.separator))
    whole = list(table.rows(""))
    if table.separator or all(NUMERAL.fullmatch(row.cells[0]) for row in _parts(whole).body or whole):
        return whole
    # A title or a stray line may hide a separator from the count of lines.
    if separator := next((mark for mark in "\t;" if mark in whole[-1].cells[0]), None):
        return list(table.rows(separator))
    if "," in whole[-1].cells[0] and " " not in whole[-1].cells[0].replace(", ", ""):
        return list(table.rows(","))
    return [Row(line, re.sub(r" (?=\(?%)", "", cells[0]).split()) for line, cells in whole]


def _commas_are_decimal(table: Table) -> bool:
    """Whether lines such as 0,0001 and 1,5e-4 each hold one number, and not two columns."""
    lines = [(number, text.strip()) for number, text in enumerate(table.lines, 1) if text.strip()]
    start = next((i for i, (_, text) in enumerate(lines) if text[0].isdigit()), len(lines))
    if start and "," in lines[start - 1][1]:
        return False  # a header of several columns
    body = lines[start:]
    if not body or not all(NUMERAL.fullmatch(text) and "." not in text for _, text in body):
        return False
    pairs = [found for _, text in body if (found := _DECIMAL_COMMA.fullmatch(text))]
    if start or len(pairs) < len(body) or [pair[1] for pair in pairs].count("0") > 1:
        return True
    if not all(re.fullmatch(r"[01]|[1-9][0-9]* ?%|(?:[1-9][0-9]*)?[1-9][eE].*", pair[2]) for pair in pairs):
        return True  # nobody writes 0001 or 50e-4 as a number of its own
    if any(len(pair[1]) > 1 and "%" not in pair[2] or pair[2] in "01" and pair[1] != "0" for pair in pairs):
        return False  # nor 12,5e-4 as one number
    raise table.refusal(
        body[0][0],
        f"{quoted(body[0][1])} is ambiguous: the number {pairs[0][1]}.{pairs[0][2]}, or two columns? "
        "add a header line, such as 'unavailability' or 'count,unavailability'",
    )


def _is_data(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[.,]?[0-9]\S*(?: ?%)?", cell)) or cell.lower() in _MISSING


def _parts(rows: list[Row]) -> Parts:
    """The body starts at the first row with a number, or a failed one."""

    def is_text(index: int) -> bool:
        return index < len(rows) and not any(map(_is_data, rows[index].cells))

    return find_header(rows, lambda index: is_text(index) and not is_text(index + 1), is_text)


def _fitted(table: Table, titles: list[Row], header: Row, rows: list[Row]) -> Row:
    """The header, with a heading for each column."""
    width = len(rows[0].cells)
    # Below a header, a line without a number is a broken row and must not pass for the header.
    if any(len(title.cells) >= max(width, 2) for title in titles) and not heads_value(header):
        raise table.refusal(header.line, "no unavailability is given; write one such as 1e-4 or 0.01%")
    if width == 1 and not table.separator:
        return Row(header.line, [" ".join(header.cells)])
    if len(header.cells) < width:
        raise table.refusal(
            header.line,
            f"{len(header.cells)} cell(s), but line {rows[0].line} has {width}; give every column a heading "
            "and every disk a value, and put decimal commas in quotes",
        )
    return header


def _is_list(cells: list[str]) -> bool:
    """Whether a file's only row is the whole ring, written across."""
    fractional = sum(not cell.isdigit() for cell in cells)
    return all(map(NUMERAL.fullmatch, cells)) and (fractional > 1 or len(cells) > 3)


@lru_cache(maxsize=4096)
def _unavailability(cell: str, columns: Columns) -> Fraction:
    if not cell:
        raise InputError("no unavailability is given; write one such as 1e-4 or 0.01%")
    if re.fullmatch("0[0-9]+ ?%?", cell):
        raise InputError(f"{quoted(cell)} looks like the end of a decimal comma; write a decimal point")
    value = units.number(cell if "." in cell else cell.replace(",", ".", 1))
    if columns.in_percent and "%" not in cell:
        value /= 100
    if not 0 <= value <= 1:
        mend = "write one in [0, 1], or a percentage with its %"
        if 50 < value <= 100 and not columns.is_availability:
            mend += ", and head uptimes 'availability'"
        raise InputError(f"{quoted(cell)} is no probability; {mend}")
    return 1 - value if columns.is_availability else value
