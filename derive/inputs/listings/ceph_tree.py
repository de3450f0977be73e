"""Ceph's devices in their hosts and racks: `ceph osd tree` and `osd df tree` as text or JSON, or a CRUSH map's JSON."""

import re
from typing import Any, NamedTuple

from derive.inputs.listings.documents import has_objects, visit_objects
from derive.inputs.pasted import Text

_HEADER = re.compile(r"^[ \t#]*ID\s.*\bWEIGHT\b.*\bTYPE NAME", re.IGNORECASE | re.MULTILINE)
_DEVICE = re.compile(r"\s*[0-9]+\s+(?:([A-Za-z][\w-]*)\s)?.*?(\s+)(osd\.[0-9]+)(?:\s|$)")
_BUCKET = re.compile(r"\s*-[0-9]+\s.*\s([a-z][\w-]*) ([^\s]+)(?:\s+-)*\s*$")
_TYPES = (
    "osd",
    "host",
    "chassis",
    "rack",
    "row",
    "pdu",
    "pod",
    "room",
    "datacenter",
    "zone",
    "region",
    "root",
)


class Placed(NamedTuple):
    name: str
    device_class: str
    within: dict[str, str]  # the name of each bucket above it, by its type


class _Bucket(NamedTuple):
    type: str
    name: str
    column: int


def read_tree(text: Text) -> list[Placed] | None:
    """None for a text of another form. A device under two roots comes twice."""
    if _HEADER.search(text.content):
        return _from_lines(text)
    return _from_json(text) if has_objects(text) else None


def _from_lines(text: Text) -> list[Placed]:
    """Pasting may have lost the indentation. The order of Ceph's own types then tells what lies in what."""
    lines = [line.expandtabs() for line in text.lines]
    devices = [_DEVICE.match(line) for line in lines]
    is_indented = all(len(device[2]) > 1 for device in devices if device)
    placed, above = [], list[_Bucket]()

    def leave_for(entry: _Bucket) -> None:
        while above and not _lies_in(entry, above[-1], is_indented):
            above.pop()

    for line, device in zip(lines, devices, strict=True):
        if device:
            leave_for(_Bucket("osd", device[3], device.start(3)))
            placed.append(Placed(device[3], device[1] or "", {bucket.type: bucket.name for bucket in above}))
        elif found := _BUCKET.match(line):
            leave_for(bucket := _Bucket(found[1], found[2], found.start(1)))
            above.append(bucket)
    return placed


def _lies_in(inner: _Bucket, outer: _Bucket, is_indented: bool) -> bool:
    if inner.type == outer.type:
        return False
    if is_indented:
        return inner.column > outer.column + 1
    return not {inner.type, outer.type} <= set(_TYPES) or _TYPES.index(inner.type) < _TYPES.index(outer.type)


def _from_json(text: Text) -> list[Placed]:
    devices: dict[int, tuple[str, str]] = {}
    buckets: dict[int, tuple[str, str]] = {}
    parents: dict[int, list[int]] = {}

    def visit(node: dict[str, Any]) -> Any:
        number, name = node.get("id"), str(node.get("name"))
        if type(number) is not int:
            return None
        if name == f"osd.{number}":
            devices[number] = name, str(node.get("device_class") or node.get("class") or "")
        elif isinstance(children := node.get("children", node.get("items")), list) and "~" not in name:
            buckets[number] = str(node.get("type_name", node.get("type"))), name  # a ~ marks a class's shadow
            for child in children:
                if type(child) is int:
                    parents.setdefault(child, []).append(number)
        return number

    def within(number: int) -> dict[str, str]:
        found: dict[str, str] = {}
        while buckets[number][0] not in found:
            found[buckets[number][0]] = buckets[number][1]
            number = parents.get(number, [number])[0]
        return found

    visit_objects(text, visit)
    return [
        Placed(*device, above)
        for number, device in devices.items()
        for above in [within(parent) for parent in parents.get(number, ())] or [{}]
    ]
