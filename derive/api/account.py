"""The account of some claims, in Markdown and LaTeX: by paper and statement, with like cases as one proposition."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from string import ascii_lowercase

from derive.api.paper_index import papers
from derive.api.propositions import proposition
from derive.printing import document as doc
from derive.printing.names import one_line
from derive.printing.renderers import as_latex, as_markdown
from derive.prover.outcome import VERDICTS, Outcome
from derive.prover.scripts import Claim

Results = Sequence[tuple[Claim, Outcome]]
Parts = Mapping[str, doc.Proposition]  # by their letters
_Setter = Callable[[Results, int], Iterable[doc.Block]]  # of some claims, under a heading of the given level

_MEANINGS = (
    "A claim is proved for every value in its domain, checked exactly on a finite range that is named, "
    "or refuted by a counterexample. LHS and RHS are the left and right side of the comparison in hand."
)
_LAST_COMMA = re.compile(r"(.+), ((?:[^,()]|\([^()]*\))+)")  # outside brackets


def account(results: Results) -> Iterator[tuple[str, str]]:
    """The files of the account, as (path, content)."""
    counts = Counter(outcome.verdict for _, outcome in results)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    opening: list[doc.Block] = [doc.Paragraph((f"{_MEANINGS} Here: {tally}.",))]
    if refuted := [claim for claim, outcome in results if outcome.verdict == "refuted"]:
        errata = doc.Items([[doc.Strong(f"{claim.title}."), f" {claim.note}"] for claim in refuted])
        opening += [doc.Heading("What is refuted", 2), errata]
    page = [doc.Heading("Verdicts"), *opening, *_by_paper(results, _on_a_page)]
    section = [
        doc.Heading("Verdicts and errata"),
        *opening,
        doc.Markup(latex=r"{\allowdisplaybreaks\sloppy"),
        *_by_paper(results, _in_a_section),
        doc.Markup(latex=r"\par}"),
    ]
    yield "proofs/README.md", as_markdown.render(page) + "\n"
    yield "proofs/section.tex", as_latex.render(section, gap="\n") + "\n"


def _by_paper(results: Results, setter: _Setter) -> Iterator[doc.Block]:
    """A claim that stands for several statements is set under the one that its name has first."""
    listed = list(papers())
    statements = [statement for _, _, some in listed for statement in some]

    def home(claim: Claim) -> int | None:
        distances = ((statement.distance(claim.name), row) for row, statement in enumerate(statements))
        return min((pair for pair in distances if pair[0] and claim.is_bundled), default=(None, None))[1]

    under: dict[int | None, list[tuple[Claim, Outcome]]] = {}
    for result in results:
        under.setdefault(home(result[0]), []).append(result)
    for title, _, some in listed:
        rows = [row for row, statement in enumerate(statements) if statement in some and row in under]
        if rows:
            yield doc.Heading(title, 2)
        for row in rows:
            yield doc.Heading(statements[row].label, 3, is_numbered=False)
            yield doc.Paragraph((statements[row].scope,))
            yield from setter(under[row], 3)
    for title, is_bundled in (("Beyond the papers", True), ("Each claim", False)):
        if others := [result for result in under.get(None, ()) if result[0].is_bundled == is_bundled]:
            yield doc.Heading(title, 2)
            yield from setter(others, 2)


def _on_a_page(results: Results, level: int) -> Iterator[doc.Block]:
    for alike in _like_cases(results):
        entry = _as_one(alike)
        yield doc.Heading(f"{entry.title}: {entry.verdict}", level + 1)
        yield doc.Propositions([entry])
        stated = (
            f"# {claim.title}: {outcome.verdict}\n{one_line(claim.statement)}" for claim, outcome in alike
        )
        yield from ("As it was stated to the prover:", doc.Code("\n".join(stated)))


def _in_a_section(results: Results, level: int) -> Iterator[doc.Block]:
    yield doc.Propositions([_as_one(alike) for alike in _like_cases(results)])


def _stem_and_case(title: str) -> tuple[str, str]:
    found = _LAST_COMMA.fullmatch(title)
    return (found[1], found[2]) if found else (title, "")


def _like_cases(results: Results) -> Iterator[Results]:
    """Proved claims are alike if their names agree up to the last comma. One with a label keeps its own number."""
    groups: dict[str | int, list[tuple[Claim, Outcome]]] = {}
    for place, (claim, outcome) in enumerate(results):
        may_join = outcome.verdict == "proved" and not claim.options.get("label")
        groups.setdefault(_stem_and_case(claim.title)[0] if may_join else place, []).append((claim, outcome))
    most = len(ascii_lowercase)
    for group in groups.values():
        yield from (group[start : start + most] for start in range(0, len(group), most))


def _as_one(alike: Results) -> doc.Proposition:
    """One proposition with the parts (a), (b) and so on."""
    first, *others = entries = [proposition(outcome, claim) for claim, outcome in alike]
    if not others:
        return first
    parts = {f"({letter})": entry for letter, entry in zip(ascii_lowercase, entries, strict=False)}
    return first._replace(
        statement=tuple(_statements(parts)),
        argument=tuple(_arguments(parts)),
        remarks=tuple(_remarks(parts)),
        title=_stem_and_case(first.title)[0],
    )


def _statements(parts: Parts) -> Iterator[doc.Paragraph]:
    """A part's claim is followed by its setting, which says what its symbols and systems are. None is repeated."""
    given_in: dict[tuple[doc.Paragraph, ...], str] = {}
    for letter, entry in parts.items():
        claim, setting, case = entry.statement[0], entry.statement[1:], _stem_and_case(entry.title)[1]
        name = (doc.Strong(f"{case}."), " ") if case else ()
        yield claim._replace(pieces=(*name, *claim.pieces), label=letter)
        if (earliest := given_in.setdefault(setting, letter)) == letter:
            yield from setting
        elif setting:
            yield doc.Paragraph((f"The setting is that of {earliest}.",))


def _arguments(parts: Parts) -> Iterator[doc.Paragraph | doc.Grid]:
    given_in: dict[tuple[doc.Paragraph | doc.Grid, ...], str] = {}
    for letter, entry in parts.items():
        first, *rest = entry.argument
        if (earliest := given_in.setdefault(entry.argument, letter)) != letter:
            yield doc.Paragraph((f"As for {earliest}.",), label=letter)
        elif isinstance(first, doc.Grid):
            yield from (doc.Paragraph((), label=letter), *entry.argument)
        else:
            yield from (first._replace(label=f"{letter} {first.label}".strip()), *rest)


def _remarks(parts: Parts) -> Iterator[doc.Paragraph]:
    """Each once, with the parts that it is about unless that is all of them."""
    for remark in dict.fromkeys(remark for entry in parts.values() for remark in entry.remarks):
        letters = [letter for letter, entry in parts.items() if remark in entry.remarks]
        about = () if len(letters) == len(parts) else (f"On {', '.join(letters)}: ",)
        yield remark._replace(pieces=(*about, *remark.pieces))
