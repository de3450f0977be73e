"""What a page is made of, whatever its format. The modules of `renderers/` write it as text, Markdown or LaTeX.

A document is a sequence of blocks, and a paragraph a sequence of pieces. A bare string is plain text, whoever wrote
it, and each renderer escapes it. Nothing here imports SymPy, so any process can lay a document out.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeAlias


class Math(NamedTuple):
    """Mathematics. As a piece it stands in the line, and as a block it is displayed without a number."""

    text: str
    latex: str  # for math mode


class Display(NamedTuple):
    """Mathematics that is set off in the middle of a sentence."""

    text: str
    lines: tuple[str, ...]  # of LaTeX
    ending: str = ""  # the punctuation after it


class Strong(NamedTuple):
    text: str


class Markup(NamedTuple):
    """Source that goes into one format unchanged, such as a link or a citation. It must not hold a user's text."""

    markdown: str = ""
    latex: str = ""


Piece: TypeAlias = str | Math | Display | Strong | Markup


class Paragraph(NamedTuple):
    pieces: tuple[Piece, ...]
    depth: int = 0  # among the cases of a proof
    label: str = ""  # such as "Case 2."
    is_wrapped: bool = False  # on a terminal


class Heading(NamedTuple):
    text: str
    level: int = 1
    is_numbered: bool = True


class Items(NamedTuple):
    """A list with bullets."""

    entries: Sequence[Sequence[Piece]]


class Code(NamedTuple):
    source: str
    language: str = ""


class Table(NamedTuple):
    """In LaTeX it is fitted to the column, unless `columns` gives the specification for `tabular`."""

    rows: Sequence[Sequence[str | Math]]
    has_header: bool = False
    columns: str = ""


class LongTable(NamedTuple):
    """A table of prose, which may run over many pages. Each piece of a cell starts a new line."""

    header: Sequence[str]
    rows: Sequence[Sequence[Sequence[Piece]]]
    shares: Sequence[float] = ()  # of the page's width, for each column in LaTeX


class Grid(NamedTuple):
    """A table of mathematics, whose first row is its heading."""

    rows: tuple[tuple[Math, ...], ...]
    depth: int = 0


class Legend(NamedTuple):
    """Symbols, each with its meaning."""

    entries: Sequence[tuple[Math, str]]


class Breakable(Protocol):
    """An equation that breaks itself to a column's width, as `display.Equation` does."""

    def text(self) -> str: ...

    def latex(self, column: float) -> str: ...

    def displayed(self, column: float, numbered: bool, label: str | None, number_each: bool) -> str: ...


class Displayed(NamedTuple):
    """An equation on lines of its own. With `number_each`, each of its definitions has a number too."""

    equation: Breakable
    is_numbered: bool = True
    label: str | None = None
    number_each: bool = False


class DerivationStep(NamedTuple):
    heading: str  # empty unless the step opens a new part
    reason: Sequence[Piece]
    equation: Displayed
    requirement: Sequence[Piece]  # a sentence, or nothing
    is_result: bool


class Derivation(NamedTuple):
    legend: Legend
    steps: Sequence[DerivationStep]


class Proposition(NamedTuple):
    """A claim, and the argument for its verdict."""

    statement: tuple[Paragraph, ...] = ()
    argument: tuple[Paragraph | Grid, ...] = ()
    remarks: tuple[Paragraph, ...] = ()
    verdict: str = "proved"
    title: str = ""
    label: str | None = None  # for a reference in LaTeX
    lemmas: tuple["Proposition", ...] = ()  # those that its proof cites, each with the verdict "lemma"

    @property
    def kind(self) -> str:
        """What it is called on the page."""
        kinds = {"proved": "Proposition", "refuted": "False claim", "checked": "Checked claim"}
        return (kinds | {"lemma": "Lemma"}).get(self.verdict, "Open claim")

    @property
    def argument_kind(self) -> str:
        """Empty if the argument settles nothing in general."""
        return {"proved": "Proof", "lemma": "Proof", "refuted": "Counterexample"}.get(self.verdict, "")


class Propositions(NamedTuple):
    entries: Sequence[Proposition]


class Together(NamedTuple):
    """Blocks with no blank line between them, in the formats that allow it."""

    blocks: Sequence["Block"]


class Comment(NamedTuple):
    """A block that LaTeX keeps in its source and does not print."""

    block: "Block"


_Words: TypeAlias = str | Paragraph | Heading | Items | Code | Markup
_Tables: TypeAlias = Table | LongTable | Grid | Legend
_Mathematics: TypeAlias = Math | Displayed | Derivation | Propositions
Block: TypeAlias = _Words | _Tables | _Mathematics | Together | Comment


def with_lemmas(blocks: Iterable[Block], stated: set[Proposition] | None = None) -> Iterator[Block]:
    """Each lemma is put once, before the first propositions that cite it."""
    stated = set() if stated is None else stated
    for block in blocks:
        if isinstance(block, Together):
            block = Together(list(with_lemmas(block.blocks, stated)))
        elif isinstance(block, Propositions):
            new = dict.fromkeys(
                lemma for entry in block.entries for lemma in entry.lemmas if lemma not in stated
            )
            stated.update(new)
            block = Propositions([*new, *(entry._replace(lemmas=()) for entry in block.entries)])
        yield block
