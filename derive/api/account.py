"""The account of some claims: each as a proposition with its proof or counterexample, in Markdown and LaTeX."""

from collections import Counter
from collections.abc import Iterator, Sequence

from derive.api.propositions import fragment, in_latex, in_markdown
from derive.api.report import markdown, verbatim
from derive.printing.names import escape, one_line
from derive.prover.outcome import VERDICTS, Outcome
from derive.prover.scripts import Claim

Results = Sequence[tuple[Claim, Outcome]]

_MEANINGS = (
    "A claim is proved for every value in its domain, checked exactly on a finite range that is named, "
    "or refuted by a counterexample. LHS and RHS are the left and right side of the comparison in hand."
)


def account(results: Results) -> Iterator[tuple[str, str]]:
    """Its files, as (path, content)."""
    counts = Counter(outcome.verdict for _, outcome in results)
    summary = f"{_MEANINGS} Here: {', '.join(f'{counts[x]} {x}' for x in VERDICTS if counts[x])}."
    refuted = [(x.title, one_line(x.note)) for x, outcome in results if outcome.verdict == "refuted"]
    yield "proofs/README.md", _markdown(results, summary, refuted)
    yield "proofs/section.tex", _latex(results, summary, refuted)


def _markdown(results: Results, summary: str, refuted: list[tuple[str, str]]) -> str:
    page = ["# Verdicts", summary]
    if refuted:
        page += [
            "Refuted:",
            "\n".join(f"- {markdown([f'{name}. {note}'])}".rstrip() for name, note in refuted),
        ]
    for claim, outcome in results:
        page += [f"## {claim.title.replace('<', '&lt;')}: {outcome.verdict}", in_markdown(outcome, claim)]
        page += ["As it was stated to the prover:", verbatim(one_line(claim.statement)).markdown]
    return "\n\n".join(page) + "\n"


def _latex(results: Results, summary: str, refuted: list[tuple[str, str]]) -> str:
    section = ["\\section{Verdicts and errata}", escape(summary)]
    if refuted:
        items = (f"\\item \\textbf{{{escape(name)}.}} {escape(note)}" for name, note in refuted)
        section += ["\\subsection{What is refuted}", "\\begin{itemize}", *items, "\\end{itemize}"]
    entries = fragment([in_latex(outcome, claim) for claim, outcome in results])
    return (
        "\n".join([*section, "\\subsection{Each claim}", "{\\allowdisplaybreaks\\sloppy", entries, "\\par}"])
        + "\n"
    )
