"""Reading a placement of replicas, in whichever form it is listed, into the blocks on each copyset."""

import os
from collections import Counter
from typing import NamedTuple

from derive.inputs.listings import ceph_json, ceph_text, crushtool, kafka_json, kafka_text, nested, plain
from derive.inputs.listings.documents import has_objects
from derive.inputs.listings.listing import LEFT_OUT, NO_DEVICE, Entry, Listing, check_size
from derive.inputs.listings.pools import (
    Pools,
    choose_assignment,
    replicated_pools,
    usual_size,
    without_missing,
)
from derive.inputs.listings.reports import refuse_a_report
from derive.inputs.pasted import Text
from derive.inputs.tables import Source
from derive.support import limits
from derive.support.errors import InputError, quoted

_USUAL_REPLICAS = 3  # also the fewest chunks of an erasure code

Copysets = dict[tuple[int, ...], int]  # the blocks on each; a copyset is a sorted tuple of nodes' indices


class Blocks(NamedTuple):
    copysets: Copysets
    nodes: list[str]
    reading: list[str]  # how they were understood
    origin: str  # what a message calls them
    warnings: list[str]


def read_blocks(source: Source, pool: Pools | None = None, are_replicas: bool = False) -> Blocks:
    """`are_replicas` says that the user has told what a listing may not: that they are no erasure code."""
    if isinstance(source, str | os.PathLike):
        text = Text(origin := os.fspath(source), limits.LISTING_BYTES)
        listing, warnings = read_listing(text), text.warnings
    else:
        origin, listing, warnings = "blocks", nested.from_list(source, "blocks"), []
    listing, pool = choose_assignment(listing, pool)
    warnings += [f"{origin}: {warning}" for warning in listing.warnings]
    if not any(entry.blocks for entry in listing.entries):
        raise InputError(f"{origin}: no blocks in it; write the nodes of one block a line, such as: a b c")
    chosen, rows = replicated_pools(listing, origin, pool)
    entries = without_missing(listing, origin, chosen, warnings)
    copysets, nodes = _counted(listing, origin, entries)
    if twins := [name for name, count in Counter(map(str.lower, nodes)).items() if count > 1]:
        warnings.append(
            f"{origin}: names that differ only in letter case, as {quoted(twins[0])}, are two nodes"
        )
    reading = [
        f"{sum(copysets.values())} blocks on {len(copysets)} copysets",
        f"read {rows}",
        *listing.reading,
    ]
    if chosen[0].size is not None and not listing.may_be_coded:
        warnings.append(
            f"{origin}: ignored the column of bytes; this measure takes the blocks to be equally large"
        )
    size = len(next(iter(copysets)))
    has_gaps = any(not NO_DEVICE.isdisjoint(entry.nodes) for entry in chosen)
    if (listing.may_be_coded or has_gaps) and not are_replicas and size >= _USUAL_REPLICAS:
        reading.append(f"taken for replicas, though an erasure code of {size} chunks is listed alike")
        if has_gaps or size > _USUAL_REPLICAS:
            sign = "placeholders in its sets" if has_gaps else f"{size} devices to a set"
            warnings.append(
                f"{origin}: with {sign}, this is likely an erasure-coded pool, for which these numbers do not "
                f"hold; use 'derive eval --layout' for it, or give --code {size}x if they are replicas"
            )
    return Blocks(copysets, nodes, reading, origin, warnings)


def read_listing(text: Text) -> Listing:
    """In whichever form the text has."""
    is_json = has_objects(text)
    for form in (ceph_json, kafka_json) if is_json else (nested, crushtool, kafka_text, ceph_text):
        if listing := form.read(text):
            return listing
    refuse_a_report(text)
    if not is_json:
        return plain.read(text)
    raise InputError(
        f"{text.path}: this JSON has no 'pgid' of Ceph's and no 'partition' of Kafka's; "
        "give such a listing, or lists of nodes as in [[1, 2], [2, 3]]"
    )


def _counted(listing: Listing, origin: str, entries: list[Entry]) -> tuple[Copysets, list[str]]:
    """The blocks on each copyset, and the nodes' names in the order of their indices."""

    def refusal(entry: Entry, cause: str) -> InputError:
        return InputError(f"{origin}, {listing.place(entry)}: {cause}")

    replicas = usual_size([entry for entry in entries if entry.state is not LEFT_OUT] or entries)
    usual = next(entry for entry in entries if len(entry.nodes) == replicas)
    if not 2 <= replicas <= limits.REPLICAS:
        raise refusal(
            usual, f"{replicas} node(s); list from 2 to the limit of {limits.REPLICAS} for each block"
        )
    check_size(origin, len(entries), replicas)
    numbers: dict[str, int] = {}
    named: dict[tuple[str, str], Entry] = {}
    blocks: Counter[tuple[int, ...]] = Counter()
    for entry in entries:
        nodes = entry.nodes
        if entry.name and (first := named.setdefault((entry.pool, entry.name), entry)) is not entry:
            also = f", as on {listing.place(first)}" if isinstance(first.line, int) else ""
            raise refusal(entry, f"this {listing.row} is listed again{also}; keep one listing in the file")
        if len(nodes) != replicas and entry.state is not LEFT_OUT:
            raise refusal(
                entry,
                f"{len(nodes)} node(s), but {listing.place(usual)} has {replicas}; give every block as many",
            )
        copyset = {numbers.setdefault(name, len(numbers)) for name in nodes}
        if len(copyset) < len(nodes):
            twice = Counter(nodes).most_common(1)[0][0]
            raise refusal(entry, f"{quoted(twice)} is there twice; put each replica on a node of its own")
        if entry.blocks:
            blocks[tuple(sorted(copyset))] += entry.blocks
    if not blocks:
        raise InputError(f"{origin}: no blocks are left to count; give a count of at least 1")
    return blocks, list(numbers)
