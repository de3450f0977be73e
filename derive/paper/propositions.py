"""The findings as propositions and as sentences, and the author's own claims."""

import re
from collections.abc import Mapping, Sequence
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
from derive.paper.findings import BOTH_WAYS, Finding, Prover, is_free_of, left_open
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


def found_propositions(
    subject: Subject, prover: Prover, found: Sequence[Finding], studies: Sequence[Study]
) -> list[doc.Block]:
    blocks: list[doc.Block] = []
    for parameter in [*subject.parameters, None]:
        group = [finding for finding in found if finding.parameter == parameter]
        lead = _sentence(group) if group else []
        if parameter:
            lead += _independence(subject, parameter)
        entries = [entry for alike in _by_argument(group) for entry in _joined(subject, prover, alike)]
        if undecided := [finding for finding in group if finding.relation == BOTH_WAYS]:
            entries.append(_both_ways(subject, undecided, studies))
        blocks += [words(*lead), doc.Propositions(entries) if entries else ""]
    return blocks


def _by_argument(group: Sequence[Finding]) -> list[list[Finding]]:
    """The findings that are proved. Those go together whose proofs differ only in the metric and the last step."""
    alike: dict[str, list[Finding]] = {}
    for finding in group:
        if finding.relation not in (None, BOTH_WAYS):
            steps = rendered(proposition(finding.verdicts[0]).argument[:-1])
            key = steps.replace(in_print.metric(finding.metric).latex, "#") or finding.metric
            alike.setdefault(key, []).append(finding)
    return list(alike.values())


def _joined(subject: Subject, prover: Prover, alike: Sequence[Finding]) -> list[doc.Proposition]:
    """As one proposition, whose proof gives the common steps once."""
    first, *others = apart = [proposition(finding.verdicts[0]) for finding in alike]
    if not others:
        return apart
    whole = prover.check(" and ".join(finding.verdicts[0].claim for finding in alike), alike[0].given)
    if whole.verdict != "proved":
        subject.notes.append(f"these are stated apart, and another run may join them: {whole.claim}")
        return apart
    endings = (_likewise(other.argument[-1]) for other in others)
    return [proposition(whole)._replace(argument=(*first.argument, *endings))]


def _likewise(step: doc.Paragraph | doc.Grid) -> doc.Paragraph | doc.Grid:
    """A last step that is a reason and a conclusion, without repeating the reason."""
    if isinstance(step, doc.Paragraph) and step.pieces[0] == "By the comparison lemma, ":
        return words("Likewise, ", *step.pieces[1:])
    return step


def with_lemmas_apart(parts: Mapping[str, Sequence[doc.Block]]) -> dict[str, str]:
    """The parts in LaTeX, and one more with the lemmas that their proofs cite."""
    sources, lemmas = {}, dict[doc.Proposition, None]()
    for name, blocks in parts.items():
        bare = []
        for block in blocks:
            if isinstance(block, doc.Propositions):
                lemmas |= dict.fromkeys(lemma for entry in block.entries for lemma in entry.lemmas)
                block = doc.Propositions([entry._replace(lemmas=()) for entry in block.entries])
            bare.append(block)
        sources[name] = rendered(bare)
    return sources | {"lemmas": rendered([doc.Propositions(list(lemmas))]) if lemmas else ""}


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
        proof += [
            " Start from ",
            *designs.values_given(subject.design.model),
            ", and change one value at a time.",
            *changes,
        ]
    return doc.Proposition((words(*statement),), (words(*proof),))


def own_claims(
    subject: Subject, prover: Prover, claims: Sequence[Claim]
) -> tuple[list[doc.Block], list[Verdict]]:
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
    return [doc.Propositions(entries)] if entries else [], verdicts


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
