"""What every call hands back: one description that serves the terminal, JSON and a notebook."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from derive.support.guest import guest
from derive.support.pickling import RebuiltInTurn


class Table(NamedTuple):
    rows: Sequence[Sequence[str]]
    has_header: bool = False


class Math(NamedTuple):
    text: str
    latex: str  # for math mode


class Rich(NamedTuple):
    text: str
    markdown: str


Block = str | Table | Math | Rich


@guest
class Report(RebuiltInTurn):
    """A result. It prints as its command does, and `to_dict()` is what the command's --json prints."""

    warnings: tuple[str, ...] = ()

    def _blocks(self) -> Sequence[Block]:
        """Its paragraphs."""
        raise NotImplementedError

    def _data(self) -> dict[str, Any]:
        """In JSON's own types."""
        raise NotImplementedError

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

    def __str__(self) -> str:
        return "\n\n".join(filter(None, map(_as_text, self._blocks())))

    def __repr__(self) -> str:
        """With the warnings, which nobody at a prompt should have to ask for."""
        return "\n".join([str(self), *(f"warning: {x}" for x in self.warnings)])

    def _repr_markdown_(self) -> str:
        return markdown(self._blocks(), self.warnings)


class PlainReport(Report):
    """For what has no more to offer than its text and its data."""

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


def table(rows: Sequence[Sequence[str]]) -> str:
    """Left-aligned columns."""
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def verbatim(code: str) -> Rich:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    return Rich(code, f"{fence}\n{code}\n{fence}")


def markdown(blocks: Sequence[Block], warnings: Sequence[str] = ()) -> str:
    warned = (f"**Warning:** {_escaped(x)}" for x in warnings)
    return "\n\n".join(filter(None, [*map(_as_markdown, blocks), *warned]))


def _as_text(block: Block) -> str:
    return table(block.rows) if isinstance(block, Table) else block if isinstance(block, str) else block.text


def _as_markdown(block: Block) -> str:
    if isinstance(block, Rich):
        return block.markdown
    if isinstance(block, Math):
        return f"$$\n{block.latex}\n$$"
    if isinstance(block, str):
        return "  \n".join(map(_escaped, block.splitlines()))
    if not block.rows:
        return ""
    head, *body = block.rows if block.has_header else [[""] * len(block.rows[0]), *block.rows]
    lines = [list(map(_escaped, head)), [":--"] * len(head), *(list(map(_escaped, row)) for row in body)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _escaped(text: str) -> str:
    """As character references, which neither Markdown nor MathJax reads as marks."""
    referenced = re.sub(r"[\\`*_\[\]<>&|#~$]", lambda mark: f"&#{ord(mark[0])};", text)
    return re.sub("&#(36|92);", r"<span>\g<0></span>", referenced)  # MathJax looks at what is rendered
