"""Which column of a disk file holds the unavailability, and which the count."""

import re
from itertools import zip_longest
from typing import NamedTuple

from derive.inputs.tables import Row, Table, words
from derive.support.errors import quoted

NUMERAL = re.compile(r"[-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)? ?%?")

_UNAVAILABILITY = re.compile("unavail|nonavail|notavail|indispon|nichtverf|unverf")
_AVAILABILITY = re.compile("avail|uptime|disponib|verfugbar|verfuegbar")
_PROBABILITIES = {"q", "qi", "u", "p", "prob", "probability", "downtime"}
_RATES = {"afr", "mttf", "mtbf", "mttr", "hours", "minutes", "days"}
_COUNTS = {"count", "counts", "quantity", "qty", "many", "anzahl", "cantidad", "quantite", "repeat", "copies"}
_COUNTS_OR_NUMBERING = {"n", "number", "num", "nb", "nombre", "disks", "drives", "devices", "units", "amount"}
_LABELS = {"id", "name", "index", "no", "nr", "serial", "model", "position", "slot", "bay", "rack", "host"}
_LABELS |= {"node", "family", "type", "batch", "capacity", "size", "tb", "gb", "year", "age", "i"}
_ONE_DISK = {"disk", "drive", "device", "osd"}
# Units of something other than a share or a percentage: of time, or with a scale.
_OTHER_UNIT = (
    r"pp[mb]|‰|per ?mille|nines|fit|[x×] ?10\S*|10\^\S+|1e-?[0-9]+"
    r"|(?:s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|y|yrs?|years?|1|%)(?:/| per )\w+"
    r"|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|yrs?|years?"
)
_UNIT = re.compile(
    rf"%|percent(?:age)?|pct|fraction|ratio|share|prob(?:ability)?|0(?:-|\.\.)1|pcs|pieces|units?|count|number"
    rf"|disks|drives|text|string|name|id|int(?:eger)?|float|[kmgtp]i?b(?:/s)?|{_OTHER_UNIT}",
    re.IGNORECASE,
)


class Columns(NamedTuple):
    value: int
    counts: int | None
    reading: str
    in_percent: bool = False
    is_availability: bool = False


def find_columns(table: Table, header: Row | None, rows: list[Row], warnings: list[str]) -> Columns:
    width = len((header or rows[0]).cells)
    for row in rows:
        if len(row.cells) > width:
            raise table.refusal(
                row.line,
                f"{len(row.cells)} cells where {width} were expected; give every line the same columns, "
                "and put decimal commas in quotes",
            )
    filled = [[row.cells[i] for row in rows if i < len(row.cells) and row.cells[i]] for i in range(width)]
    numeric = {i: cells for i, cells in enumerate(filled) if any(map(NUMERAL.fullmatch, cells[:5]))}
    whole = {i: cells for i, cells in numeric.items() if all(map(_is_whole, cells[:1000]))}
    fractional = [i for i in numeric if i not in whole] or list(numeric) or [width - 1]
    if header:
        return _by_heading(table, header, fractional, whole, warnings)
    if len(fractional) > 1:
        raise _needs_header(table, rows[0], "several columns could be the unavailability")
    value = fractional[0]
    counts = [i for i, cells in whole.items() if i != value and not (i < value and _is_numbering(cells))]
    if not counts:
        return Columns(value, None, f"from column {value + 1}" if width > 1 else "one a line")
    # Numbers that stand first and never repeat may as well be the disks' names.
    if len(counts) > 1 or (counts == [0] and 1 < len(set(whole[0])) == len(rows)):
        raise _needs_header(table, rows[0], f"column {counts[0] + 1} could hold counts or names")
    return Columns(value, counts[0], f"from column {value + 1}, with counts in column {counts[0] + 1}")


def heads_value(row: Row) -> bool:
    names = [words(cell) for cell in row.cells]
    return any(
        _PROBABILITIES & set(heading_words)
        or _UNAVAILABILITY.search("".join(heading_words))
        or _AVAILABILITY.search("".join(heading_words))
        for heading_words in names
    )


def is_units(row: Row) -> bool:
    """Whether a row under the header gives the columns' units, as in `-,pcs,%`."""
    filled = [cell for cell in row.cells if cell.strip("-#")]
    return (bool(filled) or len(row.cells) > 1) and all(
        re.fullmatch(r"\[[^0-9]*\]|\([^0-9]*\)|\[1\]", cell)
        or (_UNIT.fullmatch(cell.strip("[]()").removeprefix("in ")) and not NUMERAL.fullmatch(cell))
        for cell in filled
    )


def with_units(header: Row, units: Row) -> Row:
    """The header, with those units in its headings that bear on the meaning of a probability."""
    given = (cell.strip("[]()").removeprefix("in ") for cell in units.cells)
    kept = [
        cell if re.fullmatch(rf"%|percent\w*|pct|{_OTHER_UNIT}", cell, re.IGNORECASE) else ""
        for cell in given
    ]
    pairs = zip_longest(header.cells, kept, fillvalue="")
    return Row(header.line, [f"{heading} ({unit})" if unit else heading for heading, unit in pairs])


def _needs_header(table: Table, row: Row, doubt: str) -> Exception:
    return table.refusal(row.line, f"{doubt}; add a header line such as 'name,count,unavailability'")


def _is_whole(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]+|[1-9][0-9]*[.,]0+|[1-9][0-9]{0,2}(?:[, ][0-9]{3})+", cell))


def _is_numbering(cells: list[str]) -> bool:
    return len(cells) > 1 and any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _by_heading(
    table: Table, header: Row, fractional: list[int], whole: dict[int, list[str]], warnings: list[str]
) -> Columns:
    names = [words(cell) for cell in header.cells]
    joined = ["".join(name) for name in names]
    unavailable = [i for i, name in enumerate(joined) if _UNAVAILABILITY.search(name)]
    probable = [i for i, name in enumerate(names) if _PROBABILITIES & set(name) and i in fractional]
    available = [i for i, name in enumerate(joined) if _AVAILABILITY.search(name) and i not in unavailable]
    unlabelled = [i for i in fractional if not (_COUNTS | _LABELS) & set(names[i])]
    candidates = unavailable or probable or available or unlabelled or fractional
    value, heading = candidates[0], header.cells[candidates[0]]
    if len(candidates) > 1:
        both = f"{quoted(heading)} and {quoted(header.cells[candidates[1]])}"
        raise table.refusal(header.line, f"{both} could each be it; head just one column 'unavailability'")
    if _RATES & set(names[value]):
        raise table.refusal(
            header.line,
            f"{quoted(heading)} is not the share of the time that a disk is down; "
            "give MTTR/(MTTF + MTTR) in a column headed 'unavailability'",
        )
    if unit := re.search(rf"[(\[](?:in )?({_OTHER_UNIT})[)\]]|\b(pp[mb])\b", heading, re.IGNORECASE):
        raise table.refusal(
            header.line,
            f"cannot use the unit {quoted(unit[1] or unit[2])}; give the share of the time, as in 1e-4 or 0.01%",
        )
    if not (unavailable or probable or available):
        warnings.append(
            f"{table.path}, line {header.line}: took {quoted(heading)} to head the unavailability"
        )
    if value in available:
        warnings.append(f"{table.path}: {quoted(heading)} is an availability; used 1 minus each value")

    counts = [i for i, name in enumerate(names) if i != value and _heads_counts(set(name), whole.get(i))]
    if len(counts) > 1:
        both = " and ".join(quoted(header.cells[i]) for i in counts[:2])
        raise table.refusal(header.line, f"{both} could each be the count; rename one of them")
    for i, cells in whole.items():
        if not (counts or i == value or (_LABELS | _ONE_DISK) & set(names[i]) or _is_numbering(cells)):
            warnings.append(
                f"{table.path}: ignored the column {quoted(header.cells[i])}; if it counts disks, head it 'count'"
            )
    reading = f"from the column {quoted(heading)}"
    return Columns(
        value,
        counts[0] if counts else None,
        reading + (f", with counts in {quoted(header.cells[counts[0]])}" if counts else ""),
        in_percent="%" in heading or bool({"percent", "percentage", "pct", "prozent"} & set(names[value])),
        is_availability=value in available,
    )


def _heads_counts(name: set[str], whole_cells: list[str] | None) -> bool:
    if name & _COUNTS:
        return name <= _COUNTS | _COUNTS_OR_NUMBERING | _ONE_DISK | {"of", "how", "platten", "de", "disques"}
    if name & (_LABELS | _ONE_DISK) or not name & _COUNTS_OR_NUMBERING or whole_cells is None:
        return False  # "disk number", "serial number"
    return bool(name & {"disks", "drives", "devices"}) or not _is_numbering(whole_cells)
