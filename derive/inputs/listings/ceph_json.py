"""Ceph's listings with `--format json`. Versions wrap the groups differently, so each is known by its `pgid`."""

import re
from typing import Any

from derive.inputs.listings.ceph_text import GROUP, ceph_listing, group_state
from derive.inputs.listings.documents import members, visit_objects
from derive.inputs.listings.listing import Entry, Listing
from derive.inputs.pasted import Text
from derive.support.errors import InputError, quoted

_GROUP = re.compile(GROUP)


def read(text: Text) -> Listing | None:
    if '"pgid"' not in text.content:
        return None
    entries, coded, key, moving = list[Entry](), set[str](), "", 0

    def visit(group: dict[str, Any]) -> Any:
        nonlocal key, moving
        if "pgid" not in group:
            return group if "num_bytes" in group else None
        if not (found := _GROUP.fullmatch(str(group["pgid"]))):
            raise InputError(f"{text.path}: {quoted(group['pgid'])} is no pgid; give one such as '1.2f'")
        (pool, name, shard), place = found.groups(), f"group {found[0]}"
        key = key or ("up" if "up" in group and "acting" not in group else "acting")
        if key not in group:
            raise InputError(
                f"{text.path}, {place}: it has no '{key}'; give the output of 'ceph pg ls -f json'"
            )
        if shard or "(" in str(group.get("avail_no_missing")):  # a device and its shard, as in 3(0)
            coded.add(pool)
        if group.get("up", group[key]) != group[key]:
            moving += 1
        state = group_state(str(group.get("state", "")))
        nodes = members(text, place, key, group[key])
        entries.append(Entry(place, nodes, 1, pool, name, state, _size(group.get("stat_sum"))))
        return None

    skipped = visit_objects(text, visit)
    return ceph_listing(entries, [f"the {key} set, from the key '{key}'", *skipped], moving, coded)


def _size(counters: Any) -> int | None:
    """The bytes of a group's objects and of their keys."""
    if not isinstance(counters, dict):
        return None
    sizes = counters["num_bytes"], counters.get("num_omap_bytes", 0)
    return sum(sizes) if all(type(size) is int and 0 <= size < 2**63 for size in sizes) else None
