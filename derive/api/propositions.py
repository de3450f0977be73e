"""A verdict as a proposition with its proof, in LaTeX and in Markdown."""

import re
from collections.abc import Callable, Iterator, Sequence

from derive.api.report import markdown
from derive.printing.names import escape, one_line
from derive.prover.outcome import Outcome
from derive.prover.scripts import Claim
from derive.prover.writing.document import Display, Grid, Math, Paragraph

_THEOREM = r"\ifcsname proposition\endcsname\else\newtheorem{proposition}{Proposition}\fi"
_KINDS = {
    "proved": "Proposition",
    "refuted": "False claim",
    "checked": "Checked claim",
    "unknown": "Open claim",
}
_MOST_ROWS = 20  # of a table, which cannot break across pages

_Block = Paragraph | Grid


def fragment(entries: Sequence[str]) -> str:
    """For any document that loads amsmath, amssymb and amsthm."""
    return "\n".join([_THEOREM, "\n\n".join(entries)])


def in_latex(outcome: Outcome, claim: Claim | None = None) -> str:
    statement, argument, remarks = ("\n".join(_latex(x)) for x in _contents(outcome, claim))
    if outcome.verdict == "proved":
        title = f"[{{{escape(claim.title)}}}]" if claim else ""
        lines = [rf"\begin{{proposition}}{title}", statement, r"\end{proposition}"]
    else:
        title = f" ({escape(claim.title)})" if claim else ""
        lines = [rf"\par\medskip\noindent\textbf{{{_KINDS[outcome.verdict]}}}{title}\textbf{{.}}", statement]
    if outcome.verdict in ("proved", "refuted"):
        argument = re.sub(r"( \\\]|\n\\end\{align\*\})\Z", r" \\qedhere\1", argument)
        lines += [r"\begin{proof}" + "[Counterexample]" * (not outcome), argument, r"\end{proof}"]
    else:
        lines += [r"\par\smallskip\noindent", argument, r"\par\medskip"]
    return "\n".join([*lines, rf"\noindent {remarks}\par\medskip"] if remarks else lines)


def in_markdown(outcome: Outcome, claim: Claim | None = None) -> str:
    statement, argument, remarks = ("\n\n".join(_markdown(x)) for x in _contents(outcome, claim))
    if outcome.verdict in ("proved", "refuted"):
        argument = f"*{'Proof' if outcome else 'Counterexample'}.* {argument}\n\n∎"
    return "\n\n".join(filter(None, [f"**{_KINDS[outcome.verdict]}.** {statement}", argument, remarks]))


def _contents(outcome: Outcome, claim: Claim | None) -> tuple[Sequence[_Block], ...]:
    """The statement, the argument and the remarks. Where time ran out before they were set, they are plain text."""
    statement, argument = outcome._document
    if not statement:
        assumed = f" Assuming: {'; '.join(outcome.assumptions)}." * bool(outcome.assumptions)
        statement = (Paragraph((one_line(outcome.claim) + "." + assumed,)),)
    if not argument:
        words = f"The verdict is {outcome.verdict}: {outcome.method}."
        if outcome.counterexample is not None and outcome.sides:
            point = ", ".join(f"{name} = {value}" for name, value in outcome.counterexample.items())
            words += f" At {point} the sides are {outcome.sides[0]} and {outcome.sides[1]}."
        argument = (Paragraph((words,)),)
    remarks = [f"Left out: {x}." for x in outcome.left_out] + ([claim.note] if claim and claim.note else [])
    return statement, argument, [Paragraph((one_line(x),)) for x in remarks]


def _latex(blocks: Sequence[_Block]) -> Iterator[str]:
    depth = 0
    for block in blocks:
        if isinstance(block, Grid):
            heading, *rows = block.rows
            for start in range(0, len(rows), _MOST_ROWS):
                yield f"\\[\n{_array([heading, *rows[start : start + _MOST_ROWS]])}\n\\]"
        else:
            opening = rf"\emph{{{block.label}}} " * bool(block.label)
            is_apart = block.label or block.depth < depth
            yield (
                r"\par\smallskip\noindent" * bool(is_apart)
                + " " * (bool(is_apart) and not opening)
                + opening
                + _line(block, escape, _latex_display)
            )
        depth = block.depth


def _markdown(blocks: Sequence[_Block]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Grid):
            yield f"$$\n{_array(block.rows)}\n$$"
        else:
            opening = f"*{block.label}* " * bool(block.label)
            yield opening + _line(block, lambda words: markdown([words]), _markdown_display)


def _line(paragraph: Paragraph, plain: Callable[[str], str], displayed: Callable[[Display], str]) -> str:
    line = ""
    for piece in paragraph.pieces:
        if isinstance(piece, Math):
            line += f"${piece.latex}$"
        elif isinstance(piece, Display):
            line = line.rstrip() + displayed(piece)
        else:
            before = " " * (piece[0] == " " and not line.endswith("\n"))
            line += before + plain(one_line(piece)) + " " * (piece[-1] == " " and not piece.isspace())
    return line.strip()


def _latex_display(display: Display) -> str:
    if len(display.lines) == 1:
        return f"\n\\[ {display.lines[0]}{display.ending} \\]\n"
    return f"\n\\begin{{align*}}\n{_rows(display)}\n\\end{{align*}}\n"


def _markdown_display(display: Display) -> str:
    body = display.lines[0] + display.ending
    if len(display.lines) > 1:
        body = f"\\begin{{aligned}}\n{_rows(display)}\n\\end{{aligned}}"
    return f"\n\n$$\n{body}\n$$\n\n"


def _rows(display: Display) -> str:
    return " \\\\\n".join(f"& {line}" for line in display.lines) + display.ending


def _array(rows: Sequence[Sequence[Math]]) -> str:
    heading, *body = (" & ".join(cell.latex for cell in row) for row in rows)
    lines = [
        rf"\begin{{array}}{{{'c' * len(rows[0])}}}",
        rf"{heading} \\[4pt] \hline",
        *(rf"{x} \\[4pt]" for x in body),
    ]
    return "\n".join([*lines, r"\end{array}"])
