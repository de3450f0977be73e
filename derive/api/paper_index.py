"""The index of the papers' statements, each with the status that the verdicts of its claims give it."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from derive.printing.names import escape
from derive.prover.outcome import VERDICTS
from derive.support.errors import InputError
from derive.support.files import bundled, read_text

_TITLE = "Index of the papers' statements"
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
        """Those of `names` that stand for it."""
        found = {x: [name for name in names if self._is_named(x, name)] for x in (self.label, *self.also)}
        needed = self.also or (() if self.prose or (self.unreadable and not self.says) else [self.label])
        if missing := [x for x in needed if not found[x]]:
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
    """Its files as (path, content), from the verdicts of all the papers' claims by name."""
    page = [f"# {_TITLE}", f"{_OPENING} [The account](README.md) sets out each claim."]
    section = [f"\\section{{{_TITLE}}}", escape(_OPENING)]
    for title, note, statements in papers():
        rows = [(x, {name: verdicts[name] for name in x.claims(verdicts)}) for x in statements]
        page += [f"## {title}", note, _markdown(rows)]
        section += [f"\\subsection*{{{escape(title)}}}", escape(note), _latex(rows)]
    yield "proofs/index.md", "\n\n".join(filter(None, page)) + "\n"
    yield "proofs/index-section.tex", "\n".join(filter(None, section)) + "\n"


_Rows = Sequence[tuple[Statement, Mapping[str, str]]]


def _markdown(rows: _Rows) -> str:
    def line(*cells: str) -> str:
        return f"| {' | '.join(cells)} |"

    def plain(text: str) -> str:
        return re.sub(r"[|*\\]", r"\\\g<0>", text).replace("<", "&lt;")

    lines = [line("Statement", "Status", "What it says", "Claims"), line(*["---"] * 4)]
    for x, claims in rows:
        listed = "<br>".join(
            plain(f"{name.partition(' ')[2]}: {verdict}") for name, verdict in claims.items()
        )
        lines.append(line(x.label, f"**{x.status(claims.values())}**", plain(x.description), listed))
    return "\n".join(lines)


def _latex(rows: _Rows) -> str:
    columns = " ".join(f"p{{{share}\\linewidth}}" for share in (0.19, 0.23, 0.5))
    lines = [
        f"{{\\small\\begin{{longtable}}{{@{{}}{columns}@{{}}}}",
        r"\toprule Statement & Status & What it says \\ \midrule \endhead \bottomrule \endfoot",
    ]
    for x, claims in rows:
        counts = Counter(claims.values())
        tally = ", ".join(f"{counts[verdict]}~{verdict}" for verdict in VERDICTS if counts[verdict])
        status = f"\\textbf{{{x.status(counts)}}}" + f"\\par {tally}" * bool(tally)
        cells = (escape(x.label), status, escape(x.description))
        lines.append(" & ".join(f"\\raggedright {cell}" for cell in cells) + r" \tabularnewline\addlinespace")
    return "\n".join([*lines, "\\end{longtable}}"])
