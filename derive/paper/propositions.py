"""The findings as propositions and as sentences, and the author's own claims."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

from derive.api import design as designs
from derive.api import in_print
from derive.api.claims import Claim, Verdict, check
from derive.api.design import Parameter
from derive.api.propositions import proposition
from derive.api.typeset import document as doc
from derive.paper.curves import Study
from derive.paper.examples import examples
from derive.paper.findings import BOTH_WAYS, Finding, Prover, is_free_of, left_open, proofs_of
from derive.paper.source import COLUMN, each_of, rendered, words
from derive.paper.subject import METRICS, Subject
from derive.support.errors import located

_MOVES = {
    ">": "rises",
    ">=": "does not fall",
    "<": "falls",
    "<=": "does not rise",
    "==": "does not change",
    BOTH_WAYS: "can rise or fall",
}
_COMPARES = {
    ">": "is above",
    ">=": "is at least",
    "<": "is below",
    "<=": "is at most",
    "==": "equals",
    BOTH_WAYS: "can be above or below",
}


def summary(found: Sequence[Finding]) -> list[doc.Piece]:
    """A sentence for each parameter, and one for the baseline."""
    pieces: list[doc.Piece] = []
    for _, group in groupby(found, lambda finding: finding.parameter):
        pieces += _sentence(list(group))
    return pieces


def _sentence(group: Sequence[Finding]) -> list[doc.Piece]:
    """Metrics that behave alike share a clause."""
    parameter, clauses = group[0].parameter, list[list[doc.Piece]]()
    for relation in dict.fromkeys(finding.relation for finding in group if finding.relation):
        metrics = [in_print.metric(finding.metric) for finding in group if finding.relation == relation]
        verb = _MOVES[relation] if parameter else f"{_COMPARES[relation]} the baseline's"
        clauses.append([*each_of(metrics), " ", verb if len(metrics) == 1 else _plural(verb)])
    if not clauses:
        return []
    if parameter:
        return [" As ", parameter.symbol, " grows, ", *in_print.listed(clauses, last=", and "), "."]
    return [" The design's ", *in_print.listed(clauses, ", its ", ", and its "), "."]


def _plural(verb: str) -> str:
    first, space, rest = verb.partition(" ")
    return {"is": "are", "does": "do"}.get(first, first.removesuffix("s")) + space + rest


def found_propositions(subject: Subject, found: Sequence[Finding], studies: Sequence[Study]) -> str | None:
    blocks: list[doc.Block] = []
    for parameter in [*subject.parameters, None]:
        group = [finding for finding in found if finding.parameter == parameter]
        lead = _sentence(group) if group else []
        if parameter:
            lead += _independence(subject, parameter)
        entries = [proposition(verdict) for verdict in proofs_of(group)]
        if undecided := [finding for finding in group if finding.relation == BOTH_WAYS]:
            entries.append(_both_ways(subject, undecided, studies))
        blocks += [words(*lead), doc.Propositions(entries) if entries else ""]
    return rendered(blocks) or None


def _independence(subject: Subject, parameter: Parameter) -> list[doc.Piece]:
    free = [in_print.metric(metric) for metric in METRICS if is_free_of(subject, metric, parameter)]
    if len(free) > 1:
        return [" The formulas for ", *each_of(free), " do not depend on ", parameter.symbol, "."]
    return [" The formula for ", *free, " does not depend on ", parameter.symbol, "."] if free else []


def _both_ways(subject: Subject, group: Sequence[Finding], studies: Sequence[Study]) -> doc.Proposition:
    statement: list[doc.Piece] = []
    for finding in group:
        own = subject.design.exposition.name_of(finding.metric)
        if finding.parameter:
            statement += [" As ", finding.parameter.symbol, " grows, ", own, " can rise, and it can fall."]
        else:
            statement += [
                " ",
                own,
                " can be above ",
                subject.baselines(finding.metric),
                ", and it can be below.",
            ]
    shown = [example for finding in group for example in examples(subject, finding, studies)]
    proof = [piece for example in shown if not example.needs_the_values for piece in example.sentence]
    if changes := [piece for example in shown if example.needs_the_values for piece in example.sentence]:
        proof += [" Start from ", *designs.values_given(subject.design.model), ".", *changes]
    return doc.Proposition((words(*statement),), (words(*proof),))


def own_claims(subject: Subject, prover: Prover, claims: Sequence[Claim]) -> tuple[str | None, list[Verdict]]:
    """Those of the author's script. One that names `model`, and gives none, is about the design."""
    verdicts = prover.run("Proving your claims", [partial(_decided, prover, claim) for claim in claims])
    entries = []
    for claim, verdict in zip(claims, verdicts, strict=True):
        subject.notes += [f"{claim.title}: {warning}" for warning in verdict.warnings]
        if verdict.verdict == "unknown":
            subject.notes.append(f"{claim.title}: {left_open(verdict)}")
        elif verdict.verdict == "refuted" and claim.expect != "refuted":
            point = ", ".join(f"{name} = {value}" for name, value in (verdict.counterexample or {}).items())
            subject.notes.append(
                f"{claim.title}: refuted, so not in the paper: {verdict.claim} fails at {point}"
            )
        else:
            entries.append(proposition(verdict, claim))
    return rendered([doc.Propositions(entries)]) if entries else None, verdicts


def _decided(prover: Prover, claim: Claim) -> Verdict:
    options: dict[str, Any] = {"timeout": prover.timeout, "width": COLUMN} | claim.options
    if re.search(r"\(\s*model\b", claim.statement):
        tied = prover.options(claim.statement)
        if "model" not in options:
            options = tied | options
        elif prover.is_the_designs_file(options["model"]):
            options = {"superscript": tied["superscript"]} | options
    with located(claim.name):
        return check(claim.statement, **options)
