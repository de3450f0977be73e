"""What every call hands back: one description that serves the terminal, JSON, a notebook and a paper."""

from collections.abc import Sequence
from typing import Any

from derive.printing.document import Block, Comment, Math, Paragraph, Strong, Table
from derive.printing.renderers import as_latex, as_markdown, as_text
from derive.printing.width import COLUMN
from derive.support.errors import InputError, unknown
from derive.support.guest import guest
from derive.support.pickling import RebuiltInTurn

__all__ = ["Block", "Math", "PlainReport", "Report", "Table", "is_latex", "markdown"]


@guest
class Report(RebuiltInTurn):
    """A result. It prints as its command does, and `to_dict()` is what the command's --json prints."""

    warnings: tuple[str, ...] = ()
    _is_latex = False  # whether it prints as LaTeX
    _width = COLUMN  # that it is then fitted to

    def _blocks(self) -> Sequence[Block]:
        """Its content, from which every format is written."""
        raise NotImplementedError

    def _data(self) -> dict[str, Any]:
        """Its content in JSON's own types."""
        raise NotImplementedError

    def _latex_blocks(self) -> Sequence[Block]:
        """Its content in a paper, for the few results where that is not what a notebook shows."""
        return self._blocks()

    def _remark(self, block: Block) -> Block:
        """Where LaTeX is printed for pasting, a remark to the user is a comment in it."""
        return Comment(block) if self._is_latex else block

    @property
    def _status(self) -> int:
        """The command's exit status."""
        return 0

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json.

        >>> import derive
        >>> list(derive.models().to_dict())
        ['models', 'warnings']
        """
        return self._data() | {"warnings": list(self.warnings)}

    def to_latex(self, width: float | None = None) -> str:
        r"""The whole result as LaTeX to paste into a document, without its warnings.

        Equations and tables fit a column of `width` points. The default is 225, or the width that the call was
        given, which a proof always keeps. It needs amsmath, amssymb, amsthm, booktabs and graphicx.

        >>> import derive
        >>> r"\begin{tabular}" in derive.load(code="4+2", devices=12, rho=0.001).eval().to_latex()
        True
        """
        return as_latex.render(self._latex_blocks(), self._width if width is None else checked_width(width))

    def __str__(self) -> str:
        return self.to_latex() if self._is_latex else as_text.render(self._blocks())

    def __repr__(self) -> str:
        """The text and the warnings, which nobody at a prompt should have to ask for."""
        return "\n".join([str(self), *(f"warning: {warning}" for warning in self.warnings)])

    def _repr_markdown_(self) -> str:
        return markdown(self._blocks(), self.warnings)


class PlainReport(Report):
    """A result that has only a text and its data."""

    def __init__(
        self, text: str, data: dict[str, Any], warnings: Sequence[str] = (), status: int = 0
    ) -> None:
        self._text, self._given, self.warnings, self._exit = text, data, tuple(warnings), status

    def _blocks(self) -> Sequence[Block]:
        return [self._text]

    def _data(self) -> dict[str, Any]:
        return self._given

    @property
    def _status(self) -> int:
        return self._exit


def markdown(blocks: Sequence[Block], warnings: Sequence[str] = ()) -> str:
    warned = (Paragraph((Strong("Warning:"), f" {warning}")) for warning in warnings)
    return as_markdown.render([*blocks, *warned])


def is_latex(format: str, where: str = "") -> bool:
    if format not in ("text", "latex"):
        raise unknown("format", str(format), ("text", "latex"), where)
    return format == "latex"


def checked_width(width: float) -> float:
    if not (isinstance(width, int | float) and 100 <= width <= 10_000):
        raise InputError("--width is in points, from 100 to 10000; a page's text is about 345")
    return width
