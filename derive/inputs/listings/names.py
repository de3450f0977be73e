"""The names of nodes in what people write: where one ends and the next begins."""

import re

from derive.inputs.pasted import Text
from derive.support.errors import quoted

NAME = re.compile(r"[^\s,;|\[\](){}\"']+")
_LISTED = re.compile(r"[^\[({]*[\[({]([^\[\](){}]*)[\])}]+(?:p[0-9]+)?[\s,;|]*")  # 1.2f [3,7,9]
_LABELLED = re.compile(r"[^\s,;:]+(?: [^\s,;:]+)? ?:(?:\s|(?=[^:]*$))")  # block 7: a b c
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKETED = re.compile(r"[\[({][^\[\](){}]*[\])}]")
_SEPARATOR = re.compile(r"[,;|\t]")


def in_brackets(text: str) -> str:
    """The list in the brackets that end the text, or else all of it."""
    return bracketed[1] if _BRACKET.search(text) and (bracketed := _LISTED.fullmatch(text)) else text


def without_label(text: str) -> str:
    if (listed := in_brackets(text)) != text:
        return listed
    return text[label.end() :] if ":" in text and (label := _LABELLED.match(text)) else text


def names_in(text: str) -> list[str]:
    """Where no name holds a space."""
    return NAME.findall(without_label(text))


def split_lists(text: Text, lists: list[tuple[int, str]]) -> list[list[str]]:
    """The names in the list on each line. Spaces part them, unless commas or the like do so throughout."""
    by_space = [NAME.findall(listed) for _, listed in lists]
    has_spaces = any(" " in listed and _SEPARATOR.search(listed) for _, listed in lists)
    if has_spaces and _holds_spaces(by_mark := [_cells(listed) for _, listed in lists], by_space):
        _check_cells(text, [line for line, _ in lists], by_mark)
        return by_mark
    for line, listed in lists:
        if _BRACKET.search(listed) and (rest := _BRACKETED.sub("", listed)) != listed and NAME.search(rest):
            raise text.refusal(
                line, f"cannot tell the nodes in {quoted(listed)}; end the line with their list"
            )
    return by_space


def _cells(text: str) -> list[str]:
    cells = (" ".join(cell.strip(" \"'").split()) for cell in _SEPARATOR.split(text))
    return [cell[1:-1] if _BRACKETED.fullmatch(cell) else cell for cell in cells if cell]


def _holds_spaces(by_mark: list[list[str]], by_space: list[list[str]]) -> bool:
    parted = [(cells, names) for cells, names in zip(by_mark, by_space, strict=True) if len(cells) > 1]
    spaced = sum(len(cells) < len(names) for cells, names in parted)
    return spaced > 0 and (2 * spaced > len(parted) or len(set(map(len, by_space))) > 1)


def _check_cells(text: Text, lines: list[int], rows: list[list[str]]) -> None:
    for line, cells in zip(lines, rows, strict=True):
        if broken := [
            cell for cell in cells if _BRACKET.search(cell) and _BRACKET.search(_BRACKETED.sub("", cell))
        ]:
            raise text.refusal(
                line, f"cannot tell the nodes at {quoted(broken[0])}; end the line with their list"
            )
    spaced = {tuple(i for i, cell in enumerate(cells) if " " in cell) for cells in rows}
    if len(rows) > 1 and len(spaced) == 1 and len(columns := spaced.pop()) == 1:
        raise text.refusal(
            lines[0],
            f"{quoted(rows[0][columns[0]])} may be one name or several; add a header that gives each node a "
            "column, as in 'block,node1,node2', or end a block's name with a colon",
        )
