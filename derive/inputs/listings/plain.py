"""A placement that someone wrote: one block or copyset a line, as a list or as CSV."""

import re

from derive.inputs.listings.listing import Entry, Listing, check_size
from derive.inputs.listings.misfits import check_names, starts_with_labels
from derive.inputs.listings.names import NAME, in_brackets, split_lists, without_label
from derive.inputs.pasted import Text, plural
from derive.inputs.tables import COUNT_HEADINGS, Row, Table, find_header, words
from derive.support.errors import quoted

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
_LISTS = {
    "nodes",
    "replicas",
    "copies",
    "hosts",
    "osds",
    "disks",
    "devices",
    "servers",
    "members",
    "secondaries",
}
_OF_CEPH = {"pg", "pgid", "acting", "up", "osd", "osds"}
_POOLS = {"pool", "topic"}


def read(text: Text) -> Listing:
    table = Table(text)
    table.separator = _header_separator(table)
    head, lines = table.opening()
    if lines and (first := _listing(head, [])[0].entries):
        check_size(text.path, len(lines), len(first[0].nodes))
    listing, header = _listing(table, text.warnings)
    check_names(text, listing.entries)
    used = [header, *(int(entry.line) for entry in listing.entries)]
    return listing._replace(reading=[*listing.reading, *text.skipped(used)])


def _header_separator(table: Table) -> str:
    """A list in one cell, as in `b1,x;y;z`, may have another separator than the columns. The header has only theirs."""
    first = next((line for line in table.lines if line.strip()), "")
    if table.separator not in first:
        for separator in (*"\t;|,", None):
            roles = [_role(cell) for cell in first.split(separator)]
            if (
                len(roles) > 1
                and "nodes" in roles
                and "unknown" not in roles
                and not re.search("[0-9]", first)
            ):
                return separator or ""
    return table.separator


def _listing(table: Table, warnings: list[str]) -> tuple[Listing, int]:
    """The table's entries, and the line of its header, which is 0 if it has none."""
    rows = table.without_totals(list(table.rows(table.separator)), warnings, columns=1)
    _, header, body = find_header(
        rows,
        lambda index: _is_header(table, rows, index),
        lambda index: index < _MOST_TITLES and len(rows[index].cells) == 1 and bool(table.separator),
    )
    if header:
        entries, columns = _under_header(table, header, body, warnings)
        reading = [f"{columns}, below the header on line {header.line}"]
    else:
        lists = [(row.line, without_label("\t".join(row.cells))) for row in body]
        nodes = split_lists(table.text, lists)
        entries, reading = [Entry(row.line, names) for row, names in zip(body, nodes, strict=True)], []
        if starts_with_labels(entries):
            warnings.append(
                f"{table.path}: each line starts with a name that occurs only there, and it was read as a node; "
                "if it names the block, end it with a colon or add a header such as 'block,nodes'"
            )
    if spaced := next((name for entry in entries for name in entry.nodes if " " in name), None):
        reading.append(f"names hold spaces, as {quoted(spaced)} does")
    is_ceph = header is not None and bool(_OF_CEPH & set(words(" ".join(header.cells))))
    return Listing(entries, reading, may_be_coded=is_ceph), header.line if header else 0


def _cells(table: Table, row: Row) -> list[str]:
    return row.cells if table.separator else row.cells[0].split()


def _is_header(table: Table, rows: list[Row], index: int) -> bool:
    """Names such as node1 may head a column or name a node; the lines below decide."""
    cells = _cells(table, rows[index])
    if any(mark in cell for cell in cells for mark in ":[{") or any(map(str.isdigit, cells)):
        return False
    if len(cells) == 1 and index + 1 < len(rows) and _is_header(table, rows[index + 1 : index + 30], 0):
        return False  # a title
    under = [cell for row in rows[index + 1 : index + 200] for cell in row.cells]
    below = [name for cell in under for name in NAME.findall(cell)]
    if any(_is_no_name(cell) for cell in set(cells) - {*under, *below}):
        return True
    shapes = {tuple(words(name)) for name in below}
    if any(tuple(words(cell)) in shapes and words(cell) for cell in cells if cell.lower() not in _LABELS):
        return _numbers_columns(cells, {*under, *below})
    known = COUNT_HEADINGS | _LABELS | _ROLES
    if any(known & set(words(cell)) for cell in cells):
        return True
    if not below or len(cells) == 1 or not all(map(words, cells)):
        return False
    return shapes == {()} or sum(bool(_NODES & set(words(cell))) for cell in cells) > 1


def _is_no_name(cell: str) -> bool:
    """Whether it can only be a heading, as 'block' and 'notes' can."""
    is_words = re.fullmatch(r"[A-Za-z][A-Za-z_ ]*", cell)
    return bool(is_words) and set(words(cell)) <= COUNT_HEADINGS | _LABELS | _REMARKS | _POOLS | {"bytes"}


def _numbers_columns(cells: list[str], below: set[str]) -> bool:
    """Whether these are node1, node2 and so on, spelt unlike any name below."""
    if [re.sub("[^0-9]", "", cell) for cell in cells] != [str(i + 1) for i in range(len(cells))]:
        return False
    own, others = ({re.sub("[0-9]+", "0", name) for name in names} for names in (cells, below))
    return len(own) == 1 and not own & others and bool((_NODES | _ROLES) & set(words(cells[0])))


def _roles(table: Table, header: Row, warnings: list[str]) -> list[str]:
    headings = _cells(table, header)
    roles = [_role(cell) for cell in headings]
    for whole_set in (["acting"], ["up"]):  # beside which Ceph's other columns repeat its members
        if whole_set in map(words, headings):
            pairs = zip(map(words, headings), roles, strict=True)
            roles = ["other" if role == "nodes" and name != whole_set else role for name, role in pairs]
            break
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
    return roles


def _role(heading: str) -> str:
    name = set(words(heading))
    if name & COUNT_HEADINGS:
        return "count"
    if name & (_ROLES | _NODES):
        return "nodes"
    if name == {"bytes"}:
        return "size"
    if name & _POOLS and name <= _POOLS | {"id", "name"}:
        return "pool"
    return "other" if not name or name & (_LABELS | _REMARKS) else "unknown"


def _under_header(table: Table, header: Row, rows: list[Row], warnings: list[str]) -> tuple[list[Entry], str]:
    """The entries in the rows below a header, and a phrase that says which columns were used."""
    headings, roles = _cells(table, header), _roles(table, header, warnings)
    columns = [i for i, role in enumerate(roles) if role == "nodes"]
    last = columns[-1]
    lists = {i for i in columns if len(columns) == 1 or _LISTS & set(words(headings[i]))}
    counts, pools, sizes = (
        roles.index(role) if role in roles else None for role in ("count", "pool", "size")
    )
    grid = []
    for row in rows:
        cells = _cells(table, row)
        if (extra := len(cells) - len(roles)) > 0:  # a list under one heading
            if last not in lists:
                raise table.refusal(
                    row.line,
                    f"{len(cells)} cells under {len(roles)} headings; give every line the header's columns, "
                    "and part them with commas if names hold spaces",
                )
            joined = ("\t" if table.separator else " ").join(cells[last : last + extra + 1])
            cells = [*cells[:last], joined, *cells[last + extra + 1 :]]
        grid.append(cells + [""] * (len(roles) - len(cells)))
    names = []  # for each column of nodes, those in each row
    for column in columns:
        cells = [row[column] for row in grid]
        if column in lists:
            numbered = [(row.line, in_brackets(cell)) for row, cell in zip(rows, cells, strict=True)]
            names.append(split_lists(table.text, numbered))
        else:
            names.append([[" ".join(cell.strip("[](){}").split())] if cell else [] for cell in cells])
    entries = [
        Entry(
            row.line,
            [name for part in parts for name in part],
            1 if counts is None else table.count(row.line, cells[counts]),
            "" if pools is None else cells[pools],
            size=None if sizes is None else table.count(row.line, cells[sizes]),
        )
        for row, cells, *parts in zip(rows, grid, *names, strict=True)
    ]
    used = (
        f"nodes from the {plural('column', len(columns))} {', '.join(quoted(headings[i]) for i in columns)}"
    )
    if counts is not None:
        used += f", with counts in {quoted(headings[counts])}"
    return entries, used
