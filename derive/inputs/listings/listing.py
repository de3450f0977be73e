"""What every form of a placement is read into."""

import re
from collections.abc import Callable, Iterator, Sequence, Set
from typing import NamedTuple

from derive.inputs.pasted import Text
from derive.support import limits
from derive.support.errors import InputError, quoted

# 2147483647 is how CRUSH writes that it found no device.
NO_DEVICE = frozenset({"2147483647", "-1", "-", "--", "?", "NONE", "None", "none", "NULL", "null"})
NO_DEVICE |= {"N/A", "n/a", "#N/A", "NaN", "nan"}
_PROMPT = re.compile(
    r"(?:\(\S+\) )?(?:\[[^\]]*[@:][^\]]*\]|\S*[@:]\S*|\w*sh-[0-9.]+|PS [^>]*)? ?[$#>%](?: |$)"
)


class State(NamedTuple):
    """What a listing says of an entry's nodes. By default they are all there, so any other number is a slip."""

    tells_size: bool = True  # the entry counts when the usual number of nodes is decided
    may_be_short: bool = False
    may_be_long: bool = False
    is_degraded: bool = False  # copies may be missing even if every node is listed


LEFT_OUT = State(tells_size=False, may_be_short=True, may_be_long=True)


class Entry(NamedTuple):
    """One block, placement group or partition, with the nodes that hold it."""

    line: int | str  # or the index in a list, or a name where there are no lines to count
    nodes: list[str]
    blocks: int = 1
    pool: str = ""
    name: str = ""  # which no other entry of the pool has
    state: State = State()
    size: int | None = None  # its user data in bytes, where the listing gives that


class Listing(NamedTuple):
    entries: list[Entry]
    reading: Sequence[str] = ()  # what was taken from where
    warnings: Sequence[str] = ()
    row: str = "row"  # what the tool calls an entry,
    pool: str = "pool"  # a group of entries,
    line: str = "line"  # and the number of an entry
    may_be_coded: bool = False  # the tool lists an erasure code's chunks as it does replicas
    coded: Set[str] = frozenset()  # the pools that are shown to be erasure-coded
    are_replicas: bool = False  # the tool has no erasure codes
    proposed: Sequence[Entry] = ()  # another placement of the same entries, which the tool suggests

    def place(self, entry: Entry) -> str:
        return entry.line if isinstance(entry.line, str) else f"{self.line} {entry.line}"


def check_size(origin: str, entries: int, replicas: int) -> None:
    if entries * replicas * max(1, replicas / 10) > limits.PLACEMENT_ENTRIES:
        raise InputError(
            f"{origin}: over the limit of {limits.PLACEMENT_ENTRIES:,} copies; use a count column"
        )


def printed_rows(
    text: Text, row: re.Pattern[str], is_aside: Callable[[str], object], example: str
) -> Iterator[tuple[int, re.Match[str]]]:
    """The rows of a tool's output. Any other line is a prompt, a known aside, or a title above the rows."""
    has_begun = False
    for number, line in enumerate(map(str.strip, text.lines), 1):
        if not line.strip(',;|" \t') or is_aside(line):
            continue
        if found := row.match(line):
            has_begun = True
            yield number, found
        elif _may_be_row(line) or (has_begun and not _PROMPT.match(line[:300])):
            raise text.refusal(number, f"{quoted(line)} is not like '{example}'; mend the line, or remove it")


def _may_be_row(line: str) -> bool:
    return bool(
        re.search(r"^[0-9]+\.[0-9a-f]+\s|^CRUSH rule|\[[0-9]+[],]|[0-9],[0-9]+\]|Partition:|Replicas:", line)
    )


def devices(text: Text, line: int, members: str) -> list[str]:
    """The numbers in a list such as 3,7,NONE."""
    found = members.replace(",", " ").replace(";", " ").split()
    for member in found:
        if not (member.isdecimal() or member in NO_DEVICE):
            raise text.refusal(line, f"{quoted(member)} is not the number of a device; mend the line")
    return found
