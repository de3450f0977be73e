"""Names in a written placement that are more likely a slip, a heading or a label than a node."""

import re
import string
from collections import Counter
from itertools import chain

from derive.inputs.listings.listing import NO_DEVICE, Entry
from derive.inputs.pasted import Text
from derive.inputs.tables import words
from derive.support.errors import quoted

_PUNCTUATION = string.punctuation + "…。、·•‘’«»"
_STOPS = tuple(".:!?*`…。、")
_PIECE = re.compile(r"[0-9]+|[A-Za-z]+|[^\0-\x7f]")


def check_names(text: Text, entries: list[Entry]) -> None:
    """Refuses a name that is hardly a node, and warns of one that may not be."""
    uses = Counter(
        node for node in chain.from_iterable(entry.nodes for entry in entries) if node not in NO_DEVICE
    )
    if uses:
        _check_marks(text, entries, uses)
        _check_spellings(text, entries, uses)
        _check_kinds(text, entries, uses)


def _line(entries: list[Entry], name: str) -> int:
    return next(int(entry.line) for entry in entries if name in entry.nodes)


def _warn(text: Text, entries: list[Entry], name: str, doubt: str) -> None:
    text.warnings.append(f"{text.path}, line {_line(entries, name)}: {quoted(name)} {doubt}")


def _check_marks(text: Text, entries: list[Entry], uses: Counter[str]) -> None:
    stops_are_rare = 2 * sum(name.endswith(_STOPS) for name in uses) < len(uses)
    for name in uses:
        bare = name.strip(_PUNCTUATION)
        is_stray = bare != name and (not bare or bare in uses or stops_are_rare and name.endswith(_STOPS))
        if is_stray or re.search("[\0-\x1f\x7f]", name):
            raise text.refusal(_line(entries, name), f"{name[:60]!r} has a stray mark; remove it")


def _check_spellings(text: Text, entries: list[Entry], uses: Counter[str]) -> None:
    spellings: dict[tuple[str, ...], str] = {}
    for name in uses:
        pieces = tuple(piece.lstrip("0") for piece in _PIECE.findall(name.removesuffix(".0")))
        if (first := spellings.setdefault(pieces, name)) != name:
            _warn(text, entries, name, f"and {quoted(first)} were read as two nodes")
            return


def _kind(name: str) -> str:
    if name.isdecimal():
        return "numbers"
    return "numbered names" if re.search("[0-9]", name) else "letters" if len(name) == 1 else "words"


def _check_kinds(text: Text, entries: list[Entry], uses: Counter[str]) -> None:
    """A header, a footer or a slip shows as a few names of another kind than the rest."""
    usual = Counter(map(_kind, uses)).most_common(1)[0][0]
    recurring = {_kind(name) for name, count in uses.items() if count > 1}
    usual = next(iter(recurring)) if len(recurring) == 1 else usual
    odd = {name: uses[name] for name in uses if _kind(name) != usual}
    if len(entries) > 2 and (constant := next((name for name in odd if odd[name] == len(entries)), None)):
        _warn(
            text, entries, constant, "is on every line, and was read as a node; if it is none, add a header"
        )
    if not odd or max(odd.values()) > 1 or 3 * len(odd) > uses.total():
        return
    lines = (entry.nodes for entry in entries if entry.nodes)
    prose = next(
        (nodes[0] for nodes in lines if all(node in odd and _kind(node) == "words" for node in nodes)), None
    )
    name = prose or next(iter(odd))
    doubt = f"occurs only here, and the other nodes are {usual}"
    if (prose and recurring) or (usual == "numbers" and not re.fullmatch("[0-9a-f]+", name)):
        mend = "name it as they are, or start the line with # to skip it"
        raise text.refusal(_line(entries, name), f"{quoted(name)} {doubt}; {mend}")
    _warn(text, entries, name, f"{doubt}; it was read as a node")


def starts_with_labels(entries: list[Entry]) -> bool:
    if len(entries) < 2 or len({len(entry.nodes) for entry in entries}) > 1 or len(entries[0].nodes) < 2:
        return False
    uses = Counter(name for entry in entries for name in entry.nodes)
    if any(uses[entry.nodes[0]] > 1 for entry in entries):
        return False
    shapes = [
        {tuple(words(name)) for name in names}
        for names in zip(*(entry.nodes for entry in entries), strict=True)
    ]
    return max(uses.values()) > 1 or shapes[0] != shapes[1]
