"""Reading a placement of replicas: one block or copyset a line, as the names of the nodes that hold it."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

from derive.inputs.tables import Row, Source, Table, find_header, listed, words
from derive.support import limits
from derive.support.errors import InputError, quoted

_COUNTS = {"count", "counts", "weight", "blocks", "quantity", "qty", "anzahl"}
_LABELS = {"block", "id", "name", "pg", "pgid", "copyset", "chunk", "object", "index", "no", "number", "set"}
_REMARKS = {"note", "notes", "comment", "comments", "description"}
_ROLES = {
    "nodes",
    "replica",
    "replicas",
    "copy",
    "copies",
    "primary",
    "secondary",
    "tertiary",
    "up",
    "acting",
}
_ROLES |= {"first", "second", "third", "hosts", "osds", "disks", "devices", "servers", "members"}
_NODES = {"node", "host", "osd", "disk", "device", "server"}
_MOST_TITLES = 4
_NAME = re.compile(r"[^\s,;|\[\](){}\"']+")
_LISTED = re.compile(r"[^\[({]*[\[({]([^\[\](){}]*)[\])}]+[\s,;]*")  # 1.2f [3,7,9]
_LABELLED = re.compile(r"[^\s,;:]+(?: [^\s,;:]+)? ?:(?:\s|(?=[^:]*$))")  # block 7: a b c


class Blocks(NamedTuple):
    copysets: dict[
        tuple[int, ...], int
    ]  # the blocks on each; a copyset is a sorted tuple of indices in `nodes`
    nodes: list[str]
    reading: str  # how they were understood
    origin: str  # what a message calls them
    warnings: list[str]


class _Entry(NamedTuple):
    line: int  # or the index in a list
    nodes: list[str]
    blocks: int = 1


def read_blocks(source: Source) -> Blocks:
    if isinstance(source, str | os.PathLike):
        return _from_file(os.fspath(source))
    blocks = listed(source, "blocks", "[[1, 2, 3], [2, 3, 4]]")
    entries = [_Entry(index, _listed_nodes(index, block)) for index, block in enumerate(blocks)]
    return _counted(entries, "blocks", "index {}".format, [])


def _listed_nodes(index: int, block: Any) -> list[str]:
    if isinstance(block, str):
        return _names(block)
    nodes = list(block) if isinstance(block, Iterable) and not isinstance(block, Mapping | bytes) else [None]
    if not all(isinstance(node, str | Integral) and node != "" for node in nodes):
        raise InputError(
            f"blocks, index {index}: cannot use {quoted(block)}; list its nodes, by name or whole number"
        )
    return list(map(str, nodes))


def _from_file(path: str) -> Blocks:
    table, warnings = Table(path), list[str]()
    head, lines = table.opening()
    if lines and (first := _entries(head, [])[0]):
        _check_size(path, len(lines), len(first[0].nodes))
    entries, header = _entries(table, warnings)
    if not any(entry.blocks for entry in entries):
        raise InputError(f"{path}: no blocks in it; write the nodes of one block a line, such as: a b c")
    if header is None and _starts_with_labels(entries):
        warnings.append(
            f"{path}: each line starts with a name that occurs only there, and it was read as a node; "
            "if it names the block, end it with a colon or add a header such as 'block,nodes'"
        )
    blocks = _counted(entries, path, "line {}".format, warnings)
    return (
        blocks._replace(reading=f"{blocks.reading}, below the header on line {header}") if header else blocks
    )


def _entries(table: Table, warnings: list[str]) -> tuple[list[_Entry], int | None]:
    """And the line of the header, if there is one."""
    rows = table.without_totals(list(table.rows(table.separator)), warnings, columns=1)
    _, header, body = find_header(
        rows,
        lambda index: _is_header(table, rows, index),
        lambda index: index < _MOST_TITLES and len(rows[index].cells) == 1 and bool(table.separator),
    )
    if header:
        return _under_header(table, header, body, warnings), header.line
    return [_Entry(row.line, _names(" ".join(row.cells))) for row in body], None


def _check_size(origin: str, entries: int, replicas: int) -> None:
    if entries * replicas * max(1, replicas / 10) > limits.PLACEMENT_ENTRIES:
        raise InputError(
            f"{origin}: over the limit of {limits.PLACEMENT_ENTRIES:,} copies; use a count column"
        )


def _names(text: str) -> list[str]:
    if bracketed := _LISTED.fullmatch(text) if text.rstrip(",; ").endswith(("]", ")", "}")) else None:
        text = bracketed[1]
    elif ":" in text and (label := _LABELLED.match(text)):
        text = text[label.end() :]
    return _NAME.findall(text)


def _headings(table: Table, row: Row) -> list[str]:
    return row.cells if table.separator else row.cells[0].split()


def _is_header(table: Table, rows: list[Row], index: int) -> bool:
    """Names such as node1 may head a column or name a node; the lines below decide."""
    cells = _headings(table, rows[index])
    if any(mark in cell for cell in cells for mark in ":[{") or any(map(str.isdigit, cells)):
        return False
    if len(cells) == 1 and index + 1 < len(rows) and _is_header(table, rows[index + 1 : index + 30], 0):
        return False  # a title
    below = [
        name for row in rows[index + 1 : index + 200] for cell in row.cells for name in _NAME.findall(cell)
    ]
    shapes = {tuple(words(name)) for name in below}
    if any(tuple(words(cell)) in shapes and words(cell) for cell in cells if cell.lower() not in _LABELS):
        return False
    known = _COUNTS | _LABELS | _ROLES
    if any(known & set(words(cell)) for cell in cells):
        return True
    if not below or len(cells) == 1 or not all(map(words, cells)):
        return False
    return shapes == {()} or all(_NODES & set(words(cell)) for cell in cells)


def _under_header(table: Table, header: Row, rows: list[Row], warnings: list[str]) -> list[_Entry]:
    headings = _headings(table, header)
    roles = [_role(cell) for cell in headings]
    # A heading of no known kind names nodes only where no other does.
    unknown_role = "other" if "nodes" in roles else "nodes"
    for heading, role in zip(headings, roles, strict=True):
        if role == "unknown" and unknown_role == "other":
            warnings.append(
                f"{table.path}: ignored the column {quoted(heading)}; head it 'node' if it has nodes"
            )
    roles = [unknown_role if role == "unknown" else role for role in roles]
    if "nodes" not in roles:
        roles[-1] = "nodes" if roles[-1] == "other" else roles[-1]
    if roles.count("count") > 1 or "nodes" not in roles:
        raise table.refusal(header.line, "cannot tell the columns apart; head them as in 'block,count,nodes'")
    entries = []
    for line, cells in rows:
        cells = cells if table.separator else cells[0].split()
        if (extra := len(cells) - len(roles)) > 0:  # a list under one heading
            start = len(roles) - 1 - roles[::-1].index("nodes")
            cells = [*cells[:start], " ".join(cells[start : start + extra + 1]), *cells[start + extra + 1 :]]
        by_role = list(zip(roles, cells + [""] * -extra, strict=True))
        nodes: list[str] = []
        for cell in (cell for role, cell in by_role if role == "nodes" and cell):
            nodes += (
                _NAME.findall(cell) if roles.count("nodes") == 1 else [" ".join(cell.strip("[](){}").split())]
            )
        count = next((table.count(line, cell) for role, cell in by_role if role == "count"), 1)
        entries.append(_Entry(line, nodes, count))
    return entries


def _role(heading: str) -> str:
    name = set(words(heading))
    if name & _COUNTS:
        return "count"
    if name & (_ROLES | _NODES):
        return "nodes"
    return "other" if not name or name & (_LABELS | _REMARKS) else "unknown"


def _counted(entries: list[_Entry], origin: str, place: Callable[[int], str], warnings: list[str]) -> Blocks:
    def refusal(line: int, cause: str) -> InputError:
        return InputError(f"{origin}, {place(line)}: {cause}")

    first = entries[0]
    replicas = len(first.nodes)
    if not 2 <= replicas <= limits.REPLICAS:
        raise refusal(
            first.line, f"{replicas} node(s); list from 2 to the limit of {limits.REPLICAS} for each block"
        )
    _check_size(origin, len(entries), replicas)
    numbers: dict[str, int] = {}
    blocks: Counter[tuple[int, ...]] = Counter()
    for line, nodes, count in entries:
        if len(nodes) != replicas:
            raise refusal(
                line,
                f"{len(nodes)} node(s), but {place(first.line)} has {replicas}; give every block as many",
            )
        copyset = {numbers.setdefault(name, len(numbers)) for name in nodes}
        if len(copyset) < replicas:
            twice = Counter(nodes).most_common(1)[0][0]
            raise refusal(line, f"{quoted(twice)} is there twice; put each replica on a node of its own")
        if count:
            blocks[tuple(sorted(copyset))] += count
    if twins := [name for name, count in Counter(map(str.lower, numbers)).items() if count > 1]:
        warnings.append(
            f"{origin}: names that differ only in letter case, as {quoted(twins[0])}, are two nodes"
        )
    reading = f"{sum(blocks.values())} blocks on {len(blocks)} copysets"
    return Blocks(blocks, list(numbers), reading, origin, warnings)


def _starts_with_labels(entries: list[_Entry]) -> bool:
    uses = Counter(name for entry in entries for name in entry.nodes)
    if len(entries) < 2 or len({len(x.nodes) for x in entries}) > 1 or len(entries[0].nodes) < 2:
        return False
    if any(uses[entry.nodes[0]] > 1 for entry in entries):
        return False
    shapes = [
        {tuple(words(name)) for name in names} for names in zip(*(x.nodes for x in entries), strict=True)
    ]
    return max(uses.values()) > 1 or shapes[0] != shapes[1]
