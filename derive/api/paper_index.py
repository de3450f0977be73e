"""The index of the papers' statements, each with the status that the verdicts of its claims give it."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from derive.printing.document import Block, Heading, LongTable, Markup, Paragraph, Piece, Strong, Table
from derive.printing.renderers import as_latex, as_markdown
from derive.prover.outcome import VERDICTS
from derive.support.errors import InputError
from derive.support.files import bundled, read_text

_TITLE = "Index of the papers' statements"
_HEADER = ("Statement", "Status", "What it says")
_OPENING = (
    "Each numbered proposition, lemma, corollary and remark of the five papers has a row, and so have some "
    "equations and passages. A status comes from the verdicts of the claims that stand for the statement: one "
    "refuted claim refutes it. It is only partly checked if some of it has no claim, is argued in words, or is "
    "checked on a finite range alone. A status is about the derived formulas of the papers' placements. "
    "Our copies of the papers lack some pages, so a statement that no other page cites may be missing here."
)
_PARTLY, _RECONSTRUCTED = "only partly checked", "proved as we reconstruct it"
STANDINGS = ("proved", _RECONSTRUCTED, _PARTLY, "refuted", "not checked")


@dataclass(frozen=True)
class Statement:
    """A table of proofs/index.toml, which explains the fields."""

    paper: str
    label: str
    says: str = ""
    also: Sequence[str] = ()
    omits: str = ""
    in_words: str = ""
    unreadable: str = ""
    note: str = ""

    def claims(self, names: Collection[str]) -> list[str]:
        """The claims among `names` that stand for this statement."""
        found = {
            label: [name for name in names if self._mention(label, name)]
            for label in (self.label, *self.also)
        }
        needed = self.also or ([self.label] if self.says or not self.unreadable else [])
        if missing := [label for label in needed if not found[label]]:
            raise InputError(
                f"no claim is named {self.paper} {missing[0]}; state one, or mend proofs/index.toml"
            )
        return [name for name in names if any(name in some for some in found.values())]

    def _mention(self, label: str, name: str) -> re.Match[str] | None:
        paper, _, rest = name.partition(" ")
        return re.search(rf"{re.escape(label)}(?!\.?\w)", rest) if paper == self.paper else None

    def distance(self, name: str) -> tuple[int, int] | None:
        """The least is that of the statement which a claim's name has first. None if it does not stand for this one."""
        mentions = enumerate(self._mention(label, name) for label in (self.label, *self.also))
        return min(((min(place, 1), found.start()) for place, found in mentions if found), default=None)

    @property
    def is_numbered(self) -> bool:
        return self.label.startswith(("Proposition", "Lemma", "Corollary", "Remark"))

    def standing(self, verdicts: Collection[str]) -> str:
        """One of STANDINGS. Only a statement that the prover settles whole, as it is printed, is "proved"."""
        if "refuted" in verdicts:
            return "refuted"
        if set(verdicts) <= {"unknown"}:
            return "not checked"
        if self.omits or self.in_words or set(verdicts) != {"proved"}:
            return _PARTLY
        return _RECONSTRUCTED if self.unreadable else "proved"

    @property
    def scope(self) -> str:
        """What it says, and how far its claims fall short of that."""
        omits = self.omits and f"Not checked: {self.omits}."
        in_words = self.in_words and f"Argued in words: {self.in_words}."
        return " ".join(filter(None, (self.says, self.note, in_words, omits)))

    @property
    def description(self) -> str:
        return f"{self.scope} Our copy lacks {self.unreadable}.".lstrip() if self.unreadable else self.scope


def papers() -> Iterator[tuple[str, str, list[Statement]]]:
    """Each paper's title, note and statements."""
    for paper, table in tomllib.loads(read_text(bundled("proofs") / "index.toml")).items():
        title, note = table.pop("title"), table.pop("note", "")
        yield title, note, [Statement(paper, label, **fields) for label, fields in table.items()]


def tally(verdicts: Mapping[str, str], numbered: bool) -> Counter[str]:
    """How many have each standing: of the numbered statements, or else of the equations and passages."""
    rows = (row for _, _, statements in papers() for row in statements if row.is_numbered == numbered)
    return Counter(row.standing([verdicts[name] for name in row.claims(verdicts)]) for row in rows)


def paper_index(verdicts: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """The files of the index as (path, content), from the verdicts of all the papers' claims by name."""
    link = Markup(markdown=" [The account](README.md) sets out each claim.")
    numbered, others = tally(verdicts, numbered=True), tally(verdicts, numbered=False)
    counts = [(standing, str(numbered[standing]), str(others[standing])) for standing in STANDINGS]
    summary = Table([("Status", "Numbered statements", "Equations and passages"), *counts], has_header=True)
    page: list[Block] = [Heading(_TITLE), Paragraph((_OPENING, link)), summary]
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
    return [
        [statement.label],
        [Strong(statement.standing(verdicts.values()))],
        [statement.description],
        claims,
    ]


def _with_a_tally(statement: Statement, verdicts: Mapping[str, str]) -> list[Sequence[Piece]]:
    """A printed page has no room for the claims' names."""
    counts = Counter(verdicts.values())
    claims = ", ".join(f"{counts[verdict]}~{verdict}" for verdict in VERDICTS if counts[verdict])
    return [
        [statement.label],
        [Strong(statement.standing(counts)), Markup(latex=claims)],
        [statement.description],
    ]
