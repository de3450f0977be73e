"""A verdict as a proposition with its proof."""

from derive.printing.document import Paragraph, Proposition
from derive.printing.names import one_line
from derive.prover.outcome import Outcome
from derive.prover.scripts import Claim


def proposition(outcome: Outcome, claim: Claim | None = None) -> Proposition:
    """Where time ran out before the prover had set the statement and the argument, they are in plain words."""
    remarks = list(outcome._document.remarks) if outcome.left_out else []
    if not outcome._document.statement:
        remarks = [_paragraph(f"Left out: {gap}.") for gap in outcome.left_out]
    if claim and claim.note:
        remarks.append(_paragraph(claim.note))
    return Proposition(
        outcome._document.statement or (_paragraph(_plain_statement(outcome)),),
        outcome._document.argument or (_paragraph(_plain_argument(outcome)),),
        tuple(remarks),
        outcome.verdict,
        claim.title if claim else "",
        outcome._document.label,
        outcome._document.lemmas,
    )


def _paragraph(words: str) -> Paragraph:
    return Paragraph((one_line(words),))


def _plain_statement(outcome: Outcome) -> str:
    words = f"{one_line(outcome.claim)}."
    if outcome.assumptions:
        words += f" Assuming: {'; '.join(outcome.assumptions)}."
    return words


def _plain_argument(outcome: Outcome) -> str:
    words = f"The verdict is {outcome.verdict}: {outcome.method}."
    if outcome.counterexample is not None and outcome.sides:
        point = ", ".join(f"{name} = {value}" for name, value in outcome.counterexample.items())
        words += f" At {point} the sides are {outcome.sides[0]} and {outcome.sides[1]}."
    return words
