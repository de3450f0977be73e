"""The names of nodes in what people write: where one ends, and which are unlike the rest."""

import re
import string
from collections import Counter
from collections.abc import Callable
from itertools import chain

from derive.inputs.listings.listing import NO_DEVICE, Entry
from derive.inputs.pasted import Text
from derive.inputs.tables import words
from derive.support.errors import quoted

NAME = re.compile(r"[^\s,;|\[\](){}\"']+")
_LISTED = re.compile(r"[^\[({]*[\[({]([^\[\](){}]*)[\])}]+(?:p[0-9]+)?[\s,;|]*")  # 1.2f [3,7,9]
_LABELLED = re.compile(r"[^\s,;:]+(?: [^\s,;:]+)? ?:(?:\s|(?=[^:]*$))")  # block 7: a b c
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKETED = re.compile(r"[\[({][^\[\](){}]*[\])}]")
_SEPARATOR = re.compile(r"[,;|\t]")
_PUNCTUATION = string.punctuation + "…。、·•‘’«»"
_STOPS = tuple(".:!?*`…。、")


def without_label(text: str) -> str:
    if _BRACKET.search(text) and (bracketed := _LISTED.fullmatch(text)):
        return bracketed[1]
    return text[label.end() :] if ":" in text and (label := _LABELLED.match(text)) else text


def names_in(text: str) -> list[str]:
    """Where no name holds a space."""
    return NAME.findall(without_label(text))


def split_lists(text: Text, lists: list[tuple[int, str]]) -> list[list[str]]:
    """The names in the list on each line. Spaces part them, unless commas or the like do so throughout."""
    lists = [(line, without_label(x)) for line, x in lists]
    by_space = [NAME.findall(x) for _, x in lists]
    has_spaces = any(" " in x and _SEPARATOR.search(x) for _, x in lists)
    if has_spaces and _holds_spaces(by_mark := [_cells(x) for _, x in lists], by_space):
        _check_cells(text, [line for line, _ in lists], by_mark)
        return by_mark
    for line, x in lists:
        if _BRACKET.search(x) and (rest := _BRACKETED.sub("", x)) != x and NAME.search(rest):
            raise text.refusal(line, f"cannot tell the nodes in {quoted(x)}; end the line with their list")
    return by_space


def _cells(text: str) -> list[str]:
    cells = (" ".join(x.strip(" \"'").split()) for x in _SEPARATOR.split(text))
    return [x[1:-1] if _BRACKETED.fullmatch(x) else x for x in cells if x]


def _holds_spaces(by_mark: list[list[str]], by_space: list[list[str]]) -> bool:
    parted = [(cells, names) for cells, names in zip(by_mark, by_space, strict=True) if len(cells) > 1]
    spaced = sum(len(cells) < len(names) for cells, names in parted)
    return spaced > 0 and (2 * spaced > len(parted) or len(set(map(len, by_space))) > 1)


def _check_cells(text: Text, lines: list[int], rows: list[list[str]]) -> None:
    for line, cells in zip(lines, rows, strict=True):
        if broken := [x for x in cells if _BRACKET.search(x) and _BRACKET.search(_BRACKETED.sub("", x))]:
            raise text.refusal(
                line, f"cannot tell the nodes at {quoted(broken[0])}; end the line with their list"
            )
    spaced = {tuple(i for i, x in enumerate(cells) if " " in x) for cells in rows}
    if len(rows) > 1 and len(spaced) == 1 and len(columns := spaced.pop()) == 1:
        raise text.refusal(
            lines[0],
            f"{quoted(rows[0][columns[0]])} may be one name or several; add a header that gives each node a "
            "column, as in 'block,node1,node2', or end a block's name with a colon",
        )


def check_names(text: Text, entries: list[Entry]) -> None:
    """Refuses a name that is more likely a slip than a node, and warns of one that may be."""
    uses = Counter(chain.from_iterable(entry.nodes for entry in entries))
    names = [name for name in uses if name not in NO_DEVICE]

    def line_of(name: str) -> int:
        return next(int(entry.line) for entry in entries if name in entry.nodes)

    stops_are_rare = 2 * sum(name.endswith(_STOPS) for name in names) < len(names)
    for name in names:
        bare = name.strip(_PUNCTUATION)
        is_stray = bare != name and (not bare or bare in uses or stops_are_rare and name.endswith(_STOPS))
        if is_stray or re.search("[\0-\x1f\x7f]", name):
            raise text.refusal(line_of(name), f"{ascii(name[:60])} has a stray mark; remove it")
    spellings: dict[tuple[str, ...], str] = {}
    for name in names:
        pieces = tuple(
            x.lstrip("0") for x in re.findall(r"[0-9]+|[^\W0-9_]+|[^\0-\x7f]", name.removesuffix(".0"))
        )
        if (first := spellings.setdefault(pieces, name)) != name:
            text.warnings.append(
                f"{text.path}, line {line_of(name)}: {quoted(name)} and {quoted(first)} were read as two nodes"
            )
            break
    _check_kinds(text, entries, Counter({name: uses[name] for name in names}), line_of)


def _kind(name: str) -> str:
    if name.isdecimal():
        return "numbers"
    return "numbered names" if re.search("[0-9]", name) else "letters" if len(name) == 1 else "words"


def _check_kinds(text: Text, entries: list[Entry], uses: Counter[str], line_of: Callable[[str], int]) -> None:
    """A header, a footer or a slip shows as names that occur once, and are of another kind than all the rest."""
    kinds = {_kind(name) for name, count in uses.items() if count > 1}
    if len(kinds) != 1:
        return
    usual = kinds.pop()
    odd = {name: None for name in uses if _kind(name) != usual}
    if not odd or 3 * len(odd) > uses.total():
        return
    prose = next(
        (x.nodes[0] for x in entries if x.nodes and all(y in odd and _kind(y) == "words" for y in x.nodes)),
        None,
    )
    name = prose or next(iter(odd))
    doubt = f"{quoted(name)} occurs only here, and the other nodes are {usual}"
    if prose or usual == "numbers":
        raise text.refusal(line_of(name), f"{doubt}; mend the line, or start it with # to skip it")
    text.warnings.append(f"{text.path}, line {line_of(name)}: {doubt}; it was read as a node")


def starts_with_labels(entries: list[Entry]) -> bool:
    if len(entries) < 2 or len({len(x.nodes) for x in entries}) > 1 or len(entries[0].nodes) < 2:
        return False
    uses = Counter(name for entry in entries for name in entry.nodes)
    if any(uses[entry.nodes[0]] > 1 for entry in entries):
        return False
    shapes = [
        {tuple(words(name)) for name in names} for names in zip(*(x.nodes for x in entries), strict=True)
    ]
    return max(uses.values()) > 1 or shapes[0] != shapes[1]
