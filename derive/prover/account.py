"""The account of some claims: statement, assumptions, steps and verdict, in Markdown and LaTeX."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from derive.printing.names import escape, one_line
from derive.prover.outcome import VERDICTS, Outcome
from derive.prover.scripts import Claim

Results = Sequence[tuple[Claim, Outcome]]

_MEANINGS = (
    "A claim is proved for every value in its domain, checked exactly on a finite range that is named, "
    "or refuted by a counterexample."
)


_FUNCTIONS = (
    "Hazard(N, t, P) is minus the logarithm of the chance that fewer than t of N symbols are unreadable, "
    "and Hit(j, z) is (z/j) 1F1(1; j + 1; -z)."
)


def account(results: Results) -> Iterator[tuple[str, str]]:
    counts = Counter(outcome.verdict for _, outcome in results)
    summary = f"{_MEANINGS} Here: {', '.join(f'{counts[x]} {x}' for x in VERDICTS if counts[x])}."
    if any("Hazard(" in step for _, outcome in results for step in outcome.steps):
        summary += f" {_FUNCTIONS}"
    refuted = [
        (claim.name, one_line(claim.note)) for claim, outcome in results if outcome.verdict == "refuted"
    ]
    yield "proofs/README.md", _markdown(results, summary, refuted)
    yield "proofs/section.tex", _latex(results, summary, refuted)


def _lines(claim: Claim, outcome: Outcome) -> list[tuple[int, str]]:
    """(depth, text)"""
    flags = [f"{key} = {_listed(x)}" for key, x in claim.options.items() if key not in ("given", "over")]
    lines = [claim.note, f"Claim: {claim.statement}"]
    lines += [
        f"{title}: {'; '.join(x)}" for title, x in (("With", flags), ("Assuming", outcome.assumptions)) if x
    ]
    lines += [f"Left out: {x}" for x in outcome.left_out]
    lines += [*(f"  {step}" for step in outcome.steps), f"Verdict: {outcome.verdict} ({outcome.method})"]
    if outcome.counterexample:
        lines.append(
            "At: " + ", ".join(f"{name} = {value}" for name, value in outcome.counterexample.items())
        )
    if outcome.sides:
        lines.append("Sides: {} and {}".format(*outcome.sides))
    return [((len(x) - len(x.lstrip(" "))) // 2, one_line(x)) for x in lines if x.strip()]


def _listed(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _markdown(results: Results, summary: str, refuted: list[tuple[str, str]]) -> str:
    def plain(text: str) -> str:
        return one_line(text).replace("<", "&lt;")

    page = ["# Verdicts", summary]
    if refuted:
        page += ["Refuted:", "\n".join(f"- {plain(name)}. {plain(note)}".rstrip() for name, note in refuted)]
    for claim, outcome in results:
        block = "\n".join("  " * (2 + depth) + line for depth, line in _lines(claim, outcome))
        page += [f"## {plain(claim.name)}: {outcome.verdict}", block]
    return "\n\n".join(page) + "\n"


def _latex(results: Results, summary: str, refuted: list[tuple[str, str]]) -> str:
    section = ["\\section{Verdicts and errata}", escape(summary)]
    if refuted:
        items = (f"\\item \\textbf{{{escape(name)}.}} {escape(note)}" for name, note in refuted)
        section += ["\\subsection{What is refuted}", "\\begin{itemize}", *items, "\\end{itemize}"]
    section.append("\\subsection{Each claim}")
    for claim, outcome in results:
        body = "\n".join(
            f"\\leftskip={depth}em\\hangindent=1em {escape(line)}\\par"
            for depth, line in _lines(claim, outcome)
        )
        section.append(
            f"\\subsubsection*{{{escape(claim.name)}: {outcome.verdict}}}\n{{\\small\\raggedright\n{body}}}"
        )
    return "\n".join(section) + "\n"
