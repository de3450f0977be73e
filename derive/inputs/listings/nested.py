"""A list of lists of nodes, from a program or as JSON."""

import json
import re
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from derive.inputs.listings.listing import Entry, Listing
from derive.inputs.listings.names import names_in
from derive.inputs.pasted import Text
from derive.inputs.tables import listed
from derive.support import limits
from derive.support.errors import InputError, quoted


def read(text: Text) -> Listing | None:
    if not re.match(r"\s*\[\s*\[", text.content) or len(text.content) > limits.TABLE_BYTES:
        return None
    try:
        blocks = json.loads(text.content)
    except (ValueError, RecursionError):
        return None  # it may still be one block a line
    return from_list(blocks, text.path)


def from_list(source: Any, origin: str) -> Listing:
    blocks = listed(source, origin, "[[1, 2, 3], [2, 3, 4]]")
    entries: list[Entry] = []
    try:
        for index, block in enumerate(blocks):
            entries.append(Entry(index, _nodes(block)))
    except InputError as error:
        raise InputError(f"{origin}, index {len(entries)}: {error}") from None
    return Listing(entries, line="index")


def _nodes(block: Any) -> list[str]:
    if isinstance(block, str):
        return names_in(block)
    nodes = list(block) if isinstance(block, Iterable) and not isinstance(block, Mapping | bytes) else [None]
    if not all(isinstance(node, str | Integral) and node != "" for node in nodes):
        raise InputError(f"cannot use {quoted(block)}; list its nodes, by name or whole number")
    return list(map(str, nodes))
