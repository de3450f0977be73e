"""Reading a layout's devices, each with its host, its rack and its failure rate."""

import os
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from derive.inputs import units
from derive.inputs.listings.ceph_pools import PoolDetail, read_details
from derive.inputs.listings.ceph_tree import Placed, read_tree
from derive.inputs.pasted import Text
from derive.inputs.tables import Source, Table, listed, words
from derive.support import limits
from derive.support.errors import InputError, located, quoted

_HEADINGS = {"disk": "device", "drive": "device", "osd": "device", "node": "host", "hostname": "host"}
_HEADINGS |= {"server": "host", "device class": "class"}
_HEADINGS |= {name: name for name in ("device", "host", "rack", "afr", "rate", "class")}
_EXAMPLE = "device,host,afr"


class DeviceRow(NamedTuple):
    name: str
    host: str | None = None
    rack: str | None = None
    afr: Fraction | None = None  # failures a year
    rate: Fraction | None = None  # in units of lam
    device_class: str = ""


class DeviceTable(NamedTuple):
    rows: dict[str, DeviceRow]  # by `device_key`
    origin: str  # what a message calls it
    reading: list[str]
    warnings: list[str]
    details: dict[str, PoolDetail]  # of Ceph's pools, if they stand in the same file


def device_key(name: str) -> str:
    """Ceph calls one device both 3 and osd.3."""
    return name.removeprefix("osd.")


def read_devices(source: Source) -> DeviceTable:
    if not isinstance(source, str | os.PathLike):
        return _from_cells("disks", _of_a_program(source), [])
    text = Text(os.fspath(source), limits.LISTING_BYTES)
    if (tree := read_tree(text)) is not None:
        return _from_tree(text, tree)
    if re.search(r"^\s*ID\s.*\bREWEIGHT\b", text.content, re.MULTILINE):
        raise InputError(f"{text.path}: this list names no hosts; give the output of 'ceph osd df tree'")
    table = Table(text)
    rows = (
        (f"line {line}", cells if table.separator else cells[0].replace(" %", "%").split())
        for line, cells in table.rows(table.separator)
    )
    return _from_cells(text.path, rows, text.warnings)


def _of_a_program(source: Any) -> Iterator[tuple[str, list[str]]]:
    """The rows of a data frame, of a list of dicts, or of a list of lists that starts with the headings."""
    rows = source.to_dict("records") if hasattr(source, "columns") else source
    rows = listed(rows, "disks", '[{"device": 0, "host": "a"}]')
    if all(isinstance(row, Mapping) for row in rows):
        headings = list(dict.fromkeys(key for row in rows for key in row))
        rows = [headings, *([row.get(key) for key in headings] for row in rows)]
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple):
            raise InputError(
                f'disks: cannot use {quoted(row)}; give a dict for each device, as {{"device": 0}}'
            )
        yield f"row {index}", ["" if cell is None or cell != cell else str(cell).strip() for cell in row]


def _from_cells(origin: str, rows: Iterator[tuple[str, list[str]]], warnings: list[str]) -> DeviceTable:
    _, header = next(rows, ("", []))
    columns = [_HEADINGS.get(" ".join(words(heading))) for heading in header]
    if "device" not in columns:
        raise InputError(
            f"{origin}: no column is headed 'device'; start it with a header such as '{_EXAMPLE}', or give the "
            "output of 'ceph osd tree'"
        )
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise InputError(f"{origin}: two columns give the {twice[0]}; keep one")
    if "afr" in columns and "rate" in columns:
        raise InputError(f"{origin}: the columns 'afr' and 'rate' say the same; keep one")
    warnings += [
        f"{origin}: ignored the column {quoted(heading)}; those read are device, host, rack, afr, rate and class"
        for heading, name in zip(header, columns, strict=True)
        if not name
    ]
    in_percent = "afr" in columns and "%" in header[columns.index("afr")]
    found: dict[str, DeviceRow] = {}
    for place, cells in rows:
        with located(f"{origin}, {place}"):
            if len(cells) > len(header):
                raise InputError(
                    f"{len(cells)} cells under {len(header)} headings; give every line the same columns"
                )
            row = _row(
                {name: cell for name, cell in zip(columns, cells, strict=False) if name and cell}, in_percent
            )
            if found.setdefault(device_key(row.name), row) is not row:
                raise InputError(
                    f"the device {quoted(row.name)} is listed again; give each a name of its own"
                )
    return _checked(DeviceTable(found, origin, [], warnings, {}))


def _row(cells: dict[str, str], in_percent: bool) -> DeviceRow:
    if "device" not in cells:
        raise InputError("no device is named; give its name, or remove the line")
    afr = rate = None
    if typed := cells.get("afr"):
        afr = units.annual_rate(f"{typed}%" if in_percent and "%" not in typed else typed)
    if typed := cells.get("rate"):
        rate = units.number(typed)
    if any(value is not None and not Fraction(1, 10**9) <= value <= 10**6 for value in (afr, rate)):
        raise InputError("a failure rate must lie between 1e-9 and 1e6; leave it empty for the usual one")
    return DeviceRow(cells["device"], cells.get("host"), cells.get("rack"), afr, rate, cells.get("class", ""))


def _from_tree(text: Text, tree: list[Placed]) -> DeviceTable:
    found: dict[str, DeviceRow] = {}
    for name, device_class, within in tree:
        row = DeviceRow(name, within.get("host"), within.get("rack"), device_class=device_class)
        first = found.setdefault(device_key(name), row)
        if first.host and row.host and first.host != row.host:
            raise InputError(
                f"{text.path}: {name} is in the hosts {quoted(first.host)} and {quoted(row.host)}; keep the real one"
            )
        found[device_key(name)] = row._replace(host=first.host or row.host, rack=first.rack or row.rack)
    levels = dict.fromkeys(
        kind for device in tree for kind in device.within if kind not in ("host", "rack", "root")
    )
    reading = [f"no {' or '.join(quoted(kind)[1:-1] for kind in levels)} fails as a whole"] if levels else []
    return _checked(DeviceTable(found, text.path, reading, text.warnings, read_details(text)))


def _checked(table: DeviceTable) -> DeviceTable:
    if not table.rows:
        raise InputError(
            f"{table.origin}: no devices in it; give a table such as '{_EXAMPLE}', or the output of 'ceph osd tree'"
        )
    racks: dict[str, str | None] = {}
    for row in table.rows.values():
        if row.host and racks.setdefault(row.host, row.rack) != row.rack:
            raise InputError(
                f"{table.origin}: the devices of the host {quoted(row.host)} are not in one rack; give them the "
                "same, or give hosts in different racks different names"
            )
    return table
