"""A document for the terminal."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from derive.printing import document as doc
from derive.printing.names import one_line
from derive.printing.renderers.spacing import joined
from derive.printing.width import TERMINAL

_INDENT = " " * 4


def render(blocks: Iterable[doc.Block]) -> str:
    return joined(map(_block, blocks))


def _block(block: doc.Block) -> str:
    match block:
        case str():
            return block
        case doc.Paragraph(pieces, is_wrapped=True):
            return textwrap.fill(_line(pieces), TERMINAL)
        case doc.Paragraph() | doc.Grid():
            return "\n".join(text_lines([block]))
        case doc.Heading(words) | doc.Code(words) | doc.Math(words):
            return words
        case doc.Items(entries):
            return "\n".join(f"- {_line(entry)}" for entry in entries)
        case doc.Table(rows):
            return "\n".join(_aligned(rows))
        case doc.LongTable(header, rows):
            cells = [["; ".join(map(_piece, cell)) for cell in row] for row in rows]
            return "\n".join(_aligned([header, *cells]))
        case doc.Legend(entries):
            return "\n".join(_aligned([("", symbol, one_line(meaning)) for symbol, meaning in entries]))
        case doc.Displayed(equation):
            return equation.text()
        case doc.Derivation():
            return "\n".join(_derivation(block)).lstrip("\n")
        case doc.Propositions(entries):
            return joined(map(_proposition, entries))
        case doc.Together(blocks):
            return joined(map(_block, blocks), "\n")
        case doc.Comment(inner):
            return _block(inner)
        case doc.Markup():
            return ""
    assert_never(block)


def _piece(piece: doc.Piece) -> str:
    if isinstance(piece, doc.Markup):
        return ""
    return piece if isinstance(piece, str) else piece.text


def _line(pieces: Iterable[doc.Piece]) -> str:
    return "".join(map(_piece, pieces))


def _aligned(rows: Sequence[Sequence[doc.Piece]]) -> list[str]:
    """A line for each row, in left-aligned columns."""
    cells = [list(map(_piece, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def text_lines(blocks: Iterable[doc.Paragraph | doc.Grid]) -> Iterator[str]:
    """The lines of an argument, indented by the depth of their case."""
    for block in blocks:
        lines = _grid(block) if isinstance(block, doc.Grid) else _paragraph(block)
        yield from ("  " * block.depth + line.rstrip() for line in lines if line.strip())


def _grid(grid: doc.Grid) -> list[str]:
    return [_INDENT + line for line in _aligned(grid.rows)]


def _paragraph(paragraph: doc.Paragraph) -> list[str]:
    lines = [f"{paragraph.label} " if paragraph.label else ""]
    for piece in paragraph.pieces:
        if isinstance(piece, doc.Display):
            lines += [*(_INDENT + line for line in (piece.text + piece.ending).splitlines()), ""]
        else:
            lines[-1] += _piece(piece) if lines[-1] else _piece(piece).lstrip()
    return lines


def _proposition(entry: doc.Proposition) -> str:
    heading = f"{entry.kind} ({one_line(entry.title)})" if entry.title else entry.kind
    parts = (entry.statement, entry.argument, entry.remarks)
    return joined([heading, *("\n".join(text_lines(part)) for part in parts)])


def _derivation(derivation: doc.Derivation) -> Iterator[str]:
    if derivation.legend.entries:
        yield from ("Symbols", _block(derivation.legend))
    for number, step in enumerate(derivation.steps, 1):
        if step.heading:
            yield f"\n{step.heading}"
        yield _hanging(f"{number:>2}. {''.join(map(_unbreakable, step.reason))}").replace("\0", " ")
        equation = _block(step.equation)
        yield f"\n{equation}" if step.is_result else textwrap.indent(equation, " " * 6)
        if step.requirement:
            yield _hanging(_INDENT + _line(step.requirement))


def _unbreakable(piece: doc.Piece) -> str:
    """The piece with null characters for the spaces in mathematics, so that no line ends there."""
    return piece.text.replace(" ", "\0") if isinstance(piece, doc.Math) else _piece(piece)


def _hanging(words: str) -> str:
    return textwrap.fill(words, TERMINAL, subsequent_indent=_INDENT, break_on_hyphens=False)
