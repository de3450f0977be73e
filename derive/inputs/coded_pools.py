"""Reading a listing into pools of groups, each pool with its code. A code is never guessed."""

import os
import re
from typing import NamedTuple

from derive.inputs.codes import CEPH_MDS_PLUGINS, Code, Layout, read_code
from derive.inputs.listings import nested
from derive.inputs.listings.ceph_pools import PoolDetail, read_details
from derive.inputs.listings.documents import has_objects
from derive.inputs.listings.listing import LEFT_OUT, Entry, Listing
from derive.inputs.listings.pools import (
    Pools,
    choose_assignment,
    chosen_pools,
    named_pools,
    usual_size,
    without_missing,
)
from derive.inputs.pasted import Text, several
from derive.inputs.placements import read_listing
from derive.inputs.tables import Source
from derive.support import limits
from derive.support.errors import InputError, located, quoted

_DETAILS = "add the output of 'ceph osd pool ls detail' to the file"
_OTHER_LINES = 20_000  # that a dump may have, as it lists the devices too


class ListingFile(NamedTuple):
    listing: Listing
    origin: str  # what a message calls it
    warnings: list[str]
    details: dict[str, PoolDetail]


class CodedPool(NamedTuple):
    key: str
    name: str
    code: Code
    entries: list[Entry]  # each with all its devices, and with some data


class CodedPools(NamedTuple):
    pools: list[CodedPool]
    has_bytes: bool
    reading: list[str]
    warnings: list[str]


def read_listing_file(source: Source) -> ListingFile:
    if not isinstance(source, str | os.PathLike):
        return ListingFile(nested.from_list(source, "layout"), "layout", [], {})
    text = Text(os.fspath(source), limits.LISTING_BYTES)
    if _fewest_groups(text) > limits.LAYOUT_GROUPS:
        raise InputError(
            f"{text.path}: over the limit of {limits.LAYOUT_GROUPS:,} groups; list one pool at a time"
        )
    details = read_details(text)
    if details and "[" not in text.content.replace("removed_snaps [", ""):
        raise InputError(
            f"{text.path}: it lists pools and no groups; add the output of 'ceph pg dump' to the file"
        )
    return ListingFile(read_listing(text), text.path, text.warnings, details)


def _fewest_groups(text: Text) -> int:
    """About how many there are, so that a file with too many is refused before it is read."""
    content = text.content
    if has_objects(text):
        return content.count('"pgid"') + content.count('"partition"')
    if re.match(r"\s*\[\s*\[", content):
        return content.count("[") - 1
    return content.count("\n") - content.count("\n\n") - _OTHER_LINES


def coded_pools(file: ListingFile, choice: Pools | None, code: str | None) -> CodedPools:
    """`choice` may call a pool by its number or by its name. `code` is that of each pool which the file leaves open."""
    origin = file.origin
    listing, choice = choose_assignment(file.listing, _by_number(choice, file))
    warnings = [*file.warnings, *(f"{origin}: {warning}" for warning in listing.warnings)]
    if not any(entry.blocks for entry in listing.entries):
        raise InputError(f"{origin}: no groups in it; write the devices of one group a line, such as: a b c")
    chosen, rows = chosen_pools(listing, origin, choice)
    reading = [f"read {rows}", *(phrase for phrase in listing.reading if not phrase.startswith("skipped"))]
    sizes = [entry.size for entries in chosen.values() for entry in entries]
    if has_bytes := None not in sizes and any(sizes):
        chosen = _without_the_empty(listing, chosen, reading)
    elif any(sizes):
        warnings.append(f"{origin}: not every {listing.row} has its bytes, so those of none are used")
    elif 0 in sizes:
        warnings.append(f"{origin}: every {listing.row} is empty, so they are taken to be equally full")
    pools, has_open_pools = [], not all(_listed_code(file, key) for key in chosen)
    for key, entries in chosen.items():
        found = _listed_code(file, key)
        if found is None or (code and not has_open_pools):
            found = _given_code(file, key, usual_size(entries), code, len(chosen))
        whole = _whole_groups(file, entries, found.data + found.parities, warnings)
        if whole:
            pools.append(CodedPool(key, file.details[key].name if key in file.details else "", found, whole))
    if not pools:
        raise InputError(
            f"{origin}: no {listing.row} has all its devices; list the cluster when it is healthy"
        )
    described = [file.details[key] for key in chosen if key in file.details]
    if not code and any(detail.is_coded and not detail.plugin for detail in described):
        reading.append("the pools' details name no plugin, so each code is taken to survive any m losses")
    return CodedPools(pools, has_bytes, reading, warnings)


def _by_number(choice: Pools | None, file: ListingFile) -> Pools | None:
    if not isinstance(choice, str):
        return choice
    numbers = {detail.name: key for key, detail in file.details.items() if detail.name not in file.details}
    return [numbers.get(name.strip(), name) for name in choice.split(",")]


def _without_the_empty(
    listing: Listing, pools: dict[str, list[Entry]], reading: list[str]
) -> dict[str, list[Entry]]:
    filled = {key: [entry for entry in entries if entry.size] for key, entries in pools.items()}
    if count := sum(len(pools[key]) - len(filled[key]) for key in pools):
        reading.append(f"left out {several(count, listing.row)} without data")
    if empty := [key for key in pools if not filled[key]]:
        reading[-1] += f", and so {named_pools(listing.pool, empty)}"
    return {key: entries for key, entries in filled.items() if entries}


def _subject(file: ListingFile, key: str) -> str:
    return named_pools(file.listing.pool, [key]) if key else "this layout"


def _listed_code(file: ListingFile, key: str) -> Code | None:
    if (detail := file.details.get(key)) is None:
        if not file.listing.are_replicas:
            return None
        return Code(1, usual_size([entry for entry in file.listing.entries if entry.pool == key]) - 1)
    if detail.plugin not in (None, *CEPH_MDS_PLUGINS):
        raise InputError(
            f"{file.origin}: {_subject(file, key)} has the plugin {quoted(detail.plugin)}, which does not survive "
            "any m losses and is not modelled; choose the others with --pool"
        )
    return None if detail.data is None else Code(detail.data, detail.size - detail.data)


def _given_code(file: ListingFile, key: str, length: int, text: str | None, pools: int) -> Code:
    """The code of --code, which must agree with all that the file shows of the pool."""
    subject, detail, listed = _subject(file, key), file.details.get(key), _listed_code(file, key)
    is_coded = detail.is_coded if detail else key in file.listing.coded
    length = detail.size if detail else length
    one_pool = "choose it with --pool, and " if pools > 1 else ""
    if text is None:
        if length <= 2:  # one symbol of data, and at most one copy
            return Code(1, length - 1)
        parities = min(length - 2, 2)
        mend = f"{one_pool}give --code {length - parities}+{parities} or whichever it is"
        if is_coded:
            cause = f"{subject} is erasure-coded, but its k and m are not given"
        else:
            cause = f"{subject} has {length} devices to a group, which may hold replicas or an erasure code"
            mend = mend.replace("--code", f"--code {length}x, --code")
        can_be_told = file.listing.may_be_coded and key and not detail
        raise InputError(f"{file.origin}: {cause}; {f'{_DETAILS}, or ' if can_be_told else ''}{mend}")
    with located("--code"):
        code = read_code(text, Layout(group=length) if _needs_a_width(text) else None)
    if listed and listed[:2] != code[:2]:
        fact = f"has the code {listed.data}+{listed.parities}"
    elif code.data + code.parities != length:
        fact = f"has {length} devices to a group"
    elif is_coded and code.data == 1:
        fact = "is erasure-coded"
    else:
        return code
    mend = "drop --code" if listed else "give its own code"
    if pools > 1 and not listed:
        mend = f"choose one with --pool{f', or {_DETAILS}' if file.listing.may_be_coded else ''}"
    raise InputError(f"--code is {quoted(text)}, but in {file.origin} {subject} {fact}; {mend}")


def _needs_a_width(text: str) -> bool:
    try:
        read_code(text)
    except InputError:
        return True
    return False


def _whole_groups(file: ListingFile, entries: list[Entry], length: int, warnings: list[str]) -> list[Entry]:
    listing, names, whole = file.listing, set(), []
    for entry in without_missing(listing, file.origin, entries, warnings, length):
        cause = None
        if entry.name and entry.name in names:
            cause = f"this {listing.row} is listed again; keep one listing in the file"
        elif len(entry.nodes) != length and entry.state is not LEFT_OUT:
            cause = (
                f"{several(len(entry.nodes), 'device')}, but its code has {length} symbols; list one for each"
            )
        elif len(set(entry.nodes)) < len(entry.nodes):
            cause = "a device is there twice; list devices, and give their hosts with --disks"
        if cause:
            raise InputError(f"{file.origin}, {listing.place(entry)}: {cause}")
        names.add(entry.name)
        if entry.blocks:
            whole.append(entry)
    return whole
