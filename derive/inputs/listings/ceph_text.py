"""The tables of `ceph pg dump`, `pg dump pgs_brief` and `pg ls`, whole or cut down to some of their columns.

Columns differ between versions, and dates hold spaces. So a set is found by its brackets, not by its column.
"""

import re
from itertools import islice

from derive.inputs.listings.listing import Entry, Listing, State, devices, printed_rows
from derive.inputs.pasted import Text
from derive.inputs.tables import COUNT_HEADINGS, words

GROUP = r"([0-9]+)\.([0-9a-f]+)(s[0-9]+)?"  # pool, group, and an erasure code's shard
_DEGRADED = re.compile("undersized|degraded|unknown|creating|incomplete|down")
_UNSETTLED = re.compile("peering|peered|activating|inactive|stale")
_NAMED_ROW = re.compile(rf"[|\" ]*(?:(?:osdmap e[0-9]+ )?pg )?{GROUP}[\s,;:|\"][^\[]*(\[.*)", re.IGNORECASE)
_NAMED_LATER = re.compile(rf"[^\[]{{0,200}}?(?<![\w.:]){GROUP}[\s,;|\"][^\[]*(\[.*)")
_BARE_ROW = re.compile(r"()()()[^\[]*(\[[0-9N\]].*)")
_SET = re.compile(r"\[([^\[\]]*)\]")
_SET_OF_NUMBERS = re.compile(r"\[(?:[0-9, ]|NONE)*\]")
_POOL_KIND = re.compile(r"^\s*pool ([0-9]+) '[^'\n]*' erasure ", re.MULTILINE)
_ASIDE = re.compile(
    r"dumped |ok$|version\b|stamp\b|last_\w+|(?:near)?full_ratio|\*(?: [A-Za-z]|$)|pool [0-9]|poolid\b|sum\b"
    r"|removed_snaps|snap [0-9]"  # under a pool of 'ceph osd pool ls detail'
    r"|[0-9]+(?:\s+[0-9]+)*$"  # a pool's totals
    r"|osdmaptool:|marking |osd\.[0-9]+\s|(?:in|avg|size) [0-9]|(?:min|max) osd\.",
    re.IGNORECASE,
)
_CELL = re.compile(r"\[[^\]]*\]\w*|[0-9]{4}-[0-9-]{5} [0-9:.]+|[^\s,;|\"]+")  # a set, a date or a word
_LINES_SAMPLED = 1000


def read(text: Text) -> Listing | None:
    opening = [line.strip() for line in islice(text.lines, _LINES_SAMPLED)]
    start = next((i for i, line in enumerate(opening) if _SET_OF_NUMBERS.search(line)), None)
    if start is None:
        return None
    header = next((i for i in reversed(range(start)) if _set_headings(opening[i])), None)
    above = next((line for line in reversed(opening[:start]) if line), "")
    if COUNT_HEADINGS & set(words(above)) and not _ASIDE.match(above):
        return None  # a table of the user's own
    if any(map(_NAMED_ROW.match, opening[start : start + 2])):
        return _listing(text, _NAMED_ROW, header)
    has_names = header is not None and re.search(r"\bpg(?:id|_stat)?\b", opening[header], re.IGNORECASE)
    if has_names and _NAMED_LATER.match(opening[start]):
        return _listing(text, _NAMED_LATER, header)
    is_ceph = header is not None or re.search(r"\]p[0-9]", opening[start])
    return _listing(text, _BARE_ROW, header) if is_ceph else None


def _set_headings(line: str) -> list[str]:
    headings = [] if "[" in line else re.findall(r"\w+", line)
    return [heading for heading in headings if heading.lower() in ("up", "acting")]


def _listing(text: Text, row: re.Pattern[str], header: int | None) -> Listing:
    headings = [] if header is None else _set_headings(text.lines[header])
    columns = [] if header is None else _CELL.findall(text.lines[header].lower().replace("*", ""))
    of_bytes = [columns.index(name) for name in ("bytes", "omap_bytes") if {name, "bytes"} <= set(columns)]
    in_devices = False

    def is_aside(line: str) -> bool:
        nonlocal in_devices
        if line[:8].lower().startswith(("osd_stat", "osdstat")):
            in_devices = True  # their table has sets too, of each device's peers
            return True
        if in_devices and re.match(r"[0-9]+(?:\s|$)", line):
            return True
        return bool(
            _ASIDE.match(line) or (headings and _set_headings(line) == headings and line[0].isalpha())
        )

    entries: list[Entry] = []
    coded = set(_POOL_KIND.findall(text.content)) if "erasure" in text.content else set()
    moving, width, column, taken = 0, 0, 0, ""
    for line, found in printed_rows(text, row, is_aside, "1.2f ... [3,7,9]"):
        pool, group, shard, rest = found.groups()
        sets = _SET.findall(rest)
        if not entries:
            width = max(len(sets), len(headings), 1)
            column, taken = _chosen_set(headings, width)
        if len(sets) != width or rest.count("[") != width:
            raise text.refusal(
                line,
                f"{len(sets)} whole set(s) in brackets, where {width} were expected; is the line cut short?",
            )
        if shard:
            coded.add(pool)
        if width > 1 and sets[-1] != sets[-2]:
            moving += 1
        nodes = devices(text, line, sets[column])
        size = _size(found[0], of_bytes) if of_bytes else None
        entries.append(Entry(line, nodes, 1, pool, group.lower(), group_state(found[0]), size))
    used = [int(entry.line) for entry in entries]
    if header is not None:
        taken += f", below the header on line {header + 1}"
        used.append(header + 1)
    return ceph_listing(entries, [taken, *text.skipped(used)], moving, coded)


def _size(row: str, columns: list[int]) -> int | None:
    """The sum of these columns, if they hold whole numbers."""
    cells = [cell[0] for cell in islice(_CELL.finditer(row), max(columns) + 1)]
    sizes = [cells[column] if column < len(cells) else "" for column in columns]
    return sum(map(int, sizes)) if all(size.isdecimal() and len(size) < 20 for size in sizes) else None


def _chosen_set(headings: list[str], width: int) -> tuple[int, str]:
    """Which of the `width` sets on a line to use, and a phrase that says so."""
    names = [heading.lower() for heading in headings]
    if len(names) != width:
        if width == 1:
            return -1, "the set in brackets"
        return -1, "the last set of each line, taken for the acting set"
    column = names.index("acting") if "acting" in names else 0
    return column, f"the {names[column]} set, from the column '{headings[column]}'"


def group_state(words: str) -> State:
    """From a text that may hold a state, such as active+clean. Only an active group is sure to have its devices."""
    is_degraded, is_moving = bool(_DEGRADED.search(words)), "remapped" in words
    is_settled = not is_degraded and not _UNSETTLED.search(words)
    is_whole = is_settled and not is_moving and "active" in words
    return State(
        tells_size=is_settled, may_be_short=not is_whole, may_be_long=is_moving, is_degraded=is_degraded
    )


def ceph_listing(entries: list[Entry], reading: list[str], moving: int, coded: set[str]) -> Listing:
    """`moving` counts the groups whose up and acting sets differ."""
    warnings = []
    if moving:
        warnings.append(
            f"the up and acting sets differ for {moving} of the groups listed, so the placement is changing"
        )
    return Listing(entries, reading, warnings, "placement group", may_be_coded=True, coded=coded)
