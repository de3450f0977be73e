"""What a paper claims: how each metric moves with each parameter, and how it compares with the baseline's.

The numbers only say what to try first. Whatever is printed has the prover's verdict.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from derive.api import design as designs
from derive.api.claims import Verdict, check
from derive.api.design import Parameter
from derive.paper.curves import Study
from derive.paper.source import COLUMN
from derive.paper.subject import HEADLINE, Subject
from derive.support.errors import InputError
from derive.support.guest import out_of_turn
from derive.support.processes import side_by_side
from derive.support.progress import progress

BOTH_WAYS = "both ways"
_SIGNS = {">": 1, "<": -1}
_T = TypeVar("_T")


@dataclass
class Finding:
    """A metric at a larger value of a parameter, or without one the design's, against the `right` side."""

    metric: str
    parameter: Parameter | None
    left: str
    right: str
    given: list[str]
    seen: set[int]  # the signs of left - right that the numbers showed
    step: str = "1"  # what the left side adds to the parameter: 1, or a symbol
    relation: str | None = None  # a comparison that is proved, or BOTH_WAYS
    verdicts: list[Verdict] = field(default_factory=list)  # those that show it, or that failed to
    notes: list[str] = field(default_factory=list)

    def claim(self, relation: str) -> str:
        return f"{self.left} {relation} {self.right}"


class Prover:
    """Decides claims about the design with every symbol free."""

    def __init__(self, subject: Subject, timeout: float, workers: int) -> None:
        self._subject, self.timeout, self._workers = subject, timeout, workers
        self.givens = designs.general_givens(subject.design.model)

    def options(self, claim: str) -> dict[str, Any]:
        """The arguments of `check` that tie a claim to the design, and give it the paper's look."""
        subject, marks = self._subject, [f"model={self._subject.design.mark}"]
        if subject.baseline and f"({subject.against}" in claim.replace(" ", ""):
            marks.append(f"{subject.against}={subject.baseline.mark}")
        return {"model": subject.general, "superscript": ",".join(marks), "width": COLUMN}

    def is_the_designs_file(self, path: object) -> bool:
        return designs.has_file(self._subject.general, path)

    def check(self, claim: str, given: Sequence[str]) -> Verdict:
        return check(claim, list(given), timeout=self.timeout, **self.options(claim))

    def run(self, title: str, tasks: Sequence[Callable[[], _T]]) -> list[_T]:
        """Side by side, as each only waits for a prover's process."""
        if not tasks:
            return []
        with out_of_turn(), progress(title, len(tasks)) as advance, side_by_side(self._workers) as threads:
            results = []
            for future in [threads.submit(task) for task in tasks]:
                results.append(future.result())
                advance()
        return results


def findings(
    subject: Subject, prover: Prover, studies: Sequence[Study], equal: Collection[str]
) -> list[Finding]:
    """`equal` are the metrics whose formulas are the baseline's, which need no proof."""
    found = [*_movements(subject, prover, studies), *_comparisons(subject, prover, studies, equal)]
    prover.run("Proving", [partial(_settle, finding, prover) for finding in found])
    subject.notes += [note for finding in found for note in finding.notes]
    return found


def is_free_of(subject: Subject, metric: str, parameter: Parameter) -> bool:
    """Whether the metric's formula shows that it does not depend on the parameter."""
    return not parameter.gives_the_length and parameter.name not in subject.design.exposition.symbols_of(
        metric
    )


def _movements(subject: Subject, prover: Prover, studies: Sequence[Study]) -> Iterator[Finding]:
    names = {parameter.name for parameter in subject.parameters}
    spare = next((name for name in "xyh" if name not in names), "x")
    for parameter in subject.parameters:
        name = parameter.name
        step = "1" if parameter.is_whole else spare
        for metric in HEADLINE:
            if not is_free_of(subject, metric, parameter):
                seen = {sign for study in studies if study.name == name for sign in study.moves(metric)}
                left, right = f"{metric}(model, {name}={name}+{step})", f"{metric}(model)"
                yield Finding(metric, parameter, left, right, prover.givens, seen, step)


def _comparisons(
    subject: Subject, prover: Prover, studies: Sequence[Study], equal: Collection[str]
) -> Iterator[Finding]:
    for metric in HEADLINE if subject.baseline else ():
        if metric not in equal:
            seen = {sign for study in studies for sign in study.leads(metric)}
            yield Finding(
                metric, None, f"{metric}(model)", f"{metric}({subject.against})", prover.givens, seen
            )


def _settle(finding: Finding, prover: Prover) -> None:
    """Gives the finding the strongest relation that can be proved, or a counterexample to each direction."""
    try:
        for direction in _directions(finding):
            weak = prover.check(finding.claim(f"{direction}="), finding.given)
            if weak.verdict == "proved":
                finding.relation, finding.verdicts = f"{direction}=", [weak]
                _sharpen(finding, direction, prover)
                return
            finding.verdicts.append(weak)
            if weak.verdict != "refuted" and _SIGNS[direction] in finding.seen:
                break  # the numbers rule out a proof of the other direction
    except InputError as error:
        finding.notes.append(f"nothing is claimed of {finding.left} against {finding.right}: {error}")
    if [verdict.verdict for verdict in finding.verdicts] == ["refuted", "refuted"]:
        finding.relation = BOTH_WAYS
    finding.notes += [left_open(verdict) for verdict in finding.verdicts if verdict.verdict == "unknown"]


def _directions(finding: Finding) -> str:
    """The likelier first. With no numbers to go by, that is the one in which the left side is the more reliable."""
    moves = finding.seen - {0}
    rises = moves == {1} if len(moves) == 1 else finding.metric == "mttdl"
    return "><" if rises else "<>"


def _sharpen(finding: Finding, direction: str, prover: Prover) -> None:
    """Tries the strict inequality or the equality, if the numbers allow one."""
    if 0 in finding.seen and len(finding.seen) > 1:
        return
    relation = "==" if 0 in finding.seen else direction
    sharper = prover.check(finding.claim(relation), finding.given)
    if sharper.verdict == "proved":
        finding.relation, finding.verdicts = relation, [sharper]
    elif sharper.verdict == "unknown":
        finding.verdicts.append(sharper)
        finding.notes.append(left_open(sharper))


def left_open(verdict: Verdict) -> str:
    """For the terminal."""
    return (
        f"unknown, so not in the paper: {verdict.claim} ({verdict.method}); a longer --timeout or a faster "
        "machine may change that"
    )
