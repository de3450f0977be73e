"""The index of the papers' statements, each with the status that the verdicts of its claims give it."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from derive.printing.document import Block, Heading, LongTable, Markup, Paragraph, Piece, Strong
from derive.printing.renderers import as_latex, as_markdown
from derive.prover.outcome import VERDICTS
from derive.support.errors import InputError
from derive.support.files import bundled, read_text

_TITLE = "Index of the papers' statements"
_HEADER = ("Statement", "Status", "What it says")
_OPENING = (
    "Each numbered proposition, lemma, corollary and remark of the five papers has a row, and so have some "
    "equations and passages. A status comes from the verdicts of the claims that stand for the statement: one "
    "refuted claim refutes it. It is about the derived formulas of the papers' placements. Our copies of the "
    "papers lack some pages, so a statement that no other page cites may be missing here."
)


@dataclass(frozen=True)
class Statement:
    """A table of proofs/index.toml, which explains the fields."""

    paper: str
    label: str
    says: str = ""
    also: Sequence[str] = ()
    omits: str = ""
    unreadable: str = ""
    in_steps: bool = False
    prose: bool = False
    note: str = ""

    def claims(self, names: Collection[str]) -> list[str]:
        """The claims among `names` that stand for this statement."""
        found = {
            label: [name for name in names if self._is_named(label, name)]
            for label in (self.label, *self.also)
        }
        needed = self.also or (() if self.prose or (self.unreadable and not self.says) else [self.label])
        if missing := [label for label in needed if not found[label]]:
            raise InputError(
                f"no claim is named {self.paper} {missing[0]}; state one, or mend proofs/index.toml"
            )
        return [name for name in names if any(name in some for some in found.values())]

    def _is_named(self, label: str, name: str) -> bool:
        paper, _, rest = name.partition(" ")
        return paper == self.paper and bool(re.search(rf"{re.escape(label)}(?!\.?\w)", rest))

    def status(self, verdicts: Collection[str]) -> str:
        if not verdicts:
            return "not a mathematical claim" if self.prose else "unreadable in our copy"
        if "refuted" in verdicts:
            return "refuted"
        if "unknown" in verdicts:
            return "out of the prover's reach"
        if "checked" in verdicts:
            found = (
                "partly proved, partly checked on a range" if "proved" in verdicts else "checked on a range"
            )
        else:
            found = "proved"
        if self.omits:
            return f"{found}, in part"
        if self.in_steps:
            return f"{found}, in steps"
        return f"{found}, as we reconstruct it" if self.unreadable else found

    @property
    def description(self) -> str:
        omits = self.omits and f"Not covered: {self.omits}."
        unreadable = self.unreadable and f"Our copy lacks {self.unreadable}."
        return " ".join(filter(None, (self.says, self.note, omits, unreadable)))


def papers() -> Iterator[tuple[str, str, list[Statement]]]:
    """Each paper's title, note and statements."""
    for paper, table in tomllib.loads(read_text(bundled("proofs") / "index.toml")).items():
        title, note = table.pop("title"), table.pop("note", "")
        yield title, note, [Statement(paper, label, **fields) for label, fields in table.items()]


def paper_index(verdicts: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """The files of the index as (path, content), from the verdicts of all the papers' claims by name."""
    link = Markup(markdown=" [The account](README.md) sets out each claim.")
    page: list[Block] = [Heading(_TITLE), Paragraph((_OPENING, link))]
    section = list(page)
    for title, note, statements in papers():
        opening: list[Block] = [Heading(title, 2, is_numbered=False), Paragraph((note,))]
        rows = [(row, {name: verdicts[name] for name in row.claims(verdicts)}) for row in statements]
        page += [*opening, LongTable([*_HEADER, "Claims"], [_with_each_claim(*row) for row in rows])]
        section += [*opening, LongTable(_HEADER, [_with_a_tally(*row) for row in rows], (0.19, 0.23, 0.5))]
    yield "proofs/index.md", as_markdown.render(page) + "\n"
    yield "proofs/index-section.tex", as_latex.render(section, gap="\n") + "\n"


def _with_each_claim(statement: Statement, verdicts: Mapping[str, str]) -> list[Sequence[Piece]]:
    claims = [f"{name.partition(' ')[2]}: {verdict}" for name, verdict in verdicts.items()]
    return [[statement.label], [Strong(statement.status(verdicts.values()))], [statement.description], claims]


def _with_a_tally(statement: Statement, verdicts: Mapping[str, str]) -> list[Sequence[Piece]]:
    """A printed page has no room for the claims' names."""
    counts = Counter(verdicts.values())
    tally = ", ".join(f"{counts[verdict]}~{verdict}" for verdict in VERDICTS if counts[verdict])
    return [
        [statement.label],
        [Strong(statement.status(counts)), Markup(latex=tally)],
        [statement.description],
    ]
