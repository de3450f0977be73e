"""The account of some claims: each as a proposition with its proof or counterexample, in Markdown and LaTeX."""

from collections import Counter
from collections.abc import Iterator, Sequence

from derive.api.propositions import proposition
from derive.printing.document import Block, Code, Heading, Items, Markup, Paragraph, Propositions, Strong
from derive.printing.names import one_line
from derive.printing.renderers import as_latex, as_markdown
from derive.prover.outcome import VERDICTS, Outcome
from derive.prover.scripts import Claim

Results = Sequence[tuple[Claim, Outcome]]

_MEANINGS = (
    "A claim is proved for every value in its domain, checked exactly on a finite range that is named, "
    "or refuted by a counterexample. LHS and RHS are the left and right side of the comparison in hand."
)


def account(results: Results) -> Iterator[tuple[str, str]]:
    """The files of the account, as (path, content)."""
    counts = Counter(outcome.verdict for _, outcome in results)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    summary = Paragraph((f"{_MEANINGS} Here: {tally}.",))
    refuted = [claim for claim, outcome in results if outcome.verdict == "refuted"]
    yield "proofs/README.md", as_markdown.render(_page(results, summary, refuted)) + "\n"
    yield "proofs/section.tex", as_latex.render(_section(results, summary, refuted), gap="\n") + "\n"


def _page(results: Results, summary: Paragraph, refuted: list[Claim]) -> Iterator[Block]:
    yield from (Heading("Verdicts"), summary)
    if refuted:
        yield from ("Refuted:", Items([[f"{claim.title}. {claim.note}"] for claim in refuted]))
    for claim, outcome in results:
        yield Heading(f"{claim.title}: {outcome.verdict}", 2)
        yield Propositions([proposition(outcome, claim)])
        yield from ("As it was stated to the prover:", Code(one_line(claim.statement)))


def _section(results: Results, summary: Paragraph, refuted: list[Claim]) -> Iterator[Block]:
    yield from (Heading("Verdicts and errata"), summary)
    if refuted:
        yield Heading("What is refuted", 2)
        yield Items([[Strong(f"{claim.title}."), f" {claim.note}"] for claim in refuted])
    yield from (Heading("Each claim", 2), Markup(latex=r"{\allowdisplaybreaks\sloppy"))
    yield Propositions([proposition(outcome, claim) for claim, outcome in results])
    yield Markup(latex=r"\par}")
