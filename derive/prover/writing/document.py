"""A proposition and its proof, set as text and as LaTeX. It holds no SymPy, so any process can lay it out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Math(NamedTuple):
    text: str
    latex: str


class Display(NamedTuple):
    text: str
    lines: tuple[str, ...]  # of LaTeX
    ending: str = ""  # the punctuation after it


Piece = str | Math | Display  # a string is plain text, whoever wrote it


class Paragraph(NamedTuple):
    pieces: tuple[Piece, ...]
    depth: int = 0
    label: str = ""  # such as "Case 2."


class Grid(NamedTuple):
    rows: tuple[tuple[Math, ...], ...]  # the first is the heading
    depth: int = 0


class Document(NamedTuple):
    statement: tuple[Paragraph, ...] = ()
    argument: tuple[Paragraph | Grid, ...] = ()


def text_lines(blocks: Sequence[Paragraph | Grid]) -> Iterator[str]:
    for block in blocks:
        lines = _grid(block) if isinstance(block, Grid) else _paragraph(block)
        yield from ("  " * block.depth + line.rstrip() for line in lines if line.strip())


def _paragraph(paragraph: Paragraph) -> list[str]:
    lines = [f"{paragraph.label} " if paragraph.label else ""]
    for piece in paragraph.pieces:
        if isinstance(piece, Display):
            lines += [*(f"    {line}" for line in (piece.text + piece.ending).splitlines()), ""]
        else:
            words = piece if isinstance(piece, str) else piece.text
            lines[-1] += words if lines[-1] else words.lstrip()
    return lines


def _grid(grid: Grid) -> list[str]:
    widths = [max(len(cell.text) for cell in column) for column in zip(*grid.rows, strict=True)]
    return [
        "    " + "  ".join(x.text.ljust(y) for x, y in zip(row, widths, strict=True)) for row in grid.rows
    ]
