"""What the renderers share."""

from collections.abc import Callable, Iterable

from derive.printing.document import Display, Math, Piece
from derive.printing.names import one_line


def joined(parts: Iterable[str], gap: str = "\n\n") -> str:
    """The parts that are not empty, with `gap` between them."""
    return gap.join(filter(None, parts))


def spaced(words: str, escaped: Callable[[str], str]) -> str:
    """The words, escaped and on one line. A space at either end is kept."""
    before = " " if words.startswith(" ") else ""
    after = " " if words.endswith(" ") and not words.isspace() else ""
    return before + escaped(one_line(words)) + after


def sentence(pieces: Iterable[Piece], written: Callable[[Piece], str]) -> str:
    """The pieces in a format that marks mathematics with dollars. No space stands next to a display."""
    line = ""
    for piece in pieces:
        source = f"${piece.latex}$" if isinstance(piece, Math) else written(piece)
        if isinstance(piece, Display):
            line = line.rstrip()
        line += source.lstrip(" ") if line.endswith("\n") else source
    return line.strip()
