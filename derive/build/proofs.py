"""The account of some claims: statement, assumptions, steps and verdict, in Markdown and LaTeX."""

from collections.abc import Iterator, Sequence

from derive.build import Artifact
from derive.printing.names import escape, one_line
from derive.prover.scripts import Claim
from derive.prover.verdicts import Outcome


def account(results: Sequence[tuple[Claim, Outcome]]) -> Iterator[Artifact]:
    page, section = ["# Verdicts"], ["\\section{Verdicts and errata}"]
    for claim, outcome in results:
        lines = [*claim.note.splitlines()[:1], f"Claim: {claim.statement}"]
        lines += [
            f"Flags: {key} = {value}" for key, value in claim.options.items() if key not in ("given", "over")
        ]
        lines += [f"Assuming: {'; '.join(outcome.assumptions)}"] * bool(outcome.assumptions)
        lines += [*outcome.steps, f"Verdict: {outcome.verdict} ({outcome.method})"]
        if outcome.counterexample is not None:
            lines.append(
                "At: " + ", ".join(f"{name} = {value}" for name, value in outcome.counterexample.items())
            )
        indented = "".join("    " + " " * (len(x) - len(x.lstrip(" "))) + one_line(x) + "\n" for x in lines)
        page.append(
            f"## {one_line(claim.name).replace('<', '&lt;')}: {outcome.verdict}\n\n{indented}".rstrip()
        )
        body = "\\par\n".join(map(escape, lines))
        section.append(
            f"\\subsubsection*{{{escape(claim.name)}: {outcome.verdict}}}\n{{\\small\\raggedright {body}\\par}}"
        )
    yield "proofs/README.md", "\n\n".join(page) + "\n"
    yield "proofs/section.tex", "\n".join(section) + "\n"
