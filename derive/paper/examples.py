"""For a comparison that goes both ways, an example of each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from derive.api import design as designs
from derive.api import in_print
from derive.api.claims import Verdict
from derive.api.typeset import document as doc
from derive.paper.curves import Study
from derive.paper.findings import Finding
from derive.paper.source import each_of
from derive.paper.subject import Subject
from derive.support.errors import InputError

_CLEAR = 0.3  # the gap between logarithms that an example should come near: a factor of two
_LEAST_GAP = 1e-4


class Example(NamedTuple):
    sentence: list[doc.Piece]
    needs_the_values: bool  # those of the paper's system, which it only changes


def examples(subject: Subject, finding: Finding, studies: Sequence[Study]) -> list[Example]:
    """From the figures where those have one in the range of the formulas, and else the prover's counterexample."""
    found = []
    for verdict in finding.verdicts:
        sign = -1 if ">=" in verdict.claim else 1
        own = [study for study in studies if not finding.parameter or study.name == finding.parameter.name]
        drawn = (_from_a_figure(subject, finding, study, sign) for study in own)
        found.append(next(filter(None, drawn), None) or _from_the_prover(subject, finding, verdict))
    return found


def _from_a_figure(subject: Subject, finding: Finding, study: Study, sign: int) -> Example | None:
    """One in which the left side less the right has that sign. Its numbers are those of `eval`."""
    metric, curves = finding.metric, study.panels[finding.metric].curves
    logs = [np.where(curve.in_range, curve.y, np.nan) for curve in curves if curve.in_range is not None]
    if not finding.parameter and len(logs) < 2:
        return None
    gaps = sign * (np.diff(logs[0]) if finding.parameter else logs[0] - logs[1])
    if not (gaps > _LEAST_GAP).any():
        return None
    at = int(np.where(gaps > _LEAST_GAP, abs(gaps - _CLEAR), np.inf).argmin())
    places = [float(f"{place:.3g}") for place in curves[0].x[at : at + 2]]
    try:
        here = study.across.model_at(places[0])
        models = (
            (study.across.model_at(places[1]), here)
            if finding.parameter
            else (here, subject.baseline_of(here))
        )
        left, right = (model.eval()[metric] for model in models)
    except InputError:
        return None
    if (left > right) - (left < right) != sign:  # rounding has moved the point too far
        return None
    first, second = in_print.apart(left, right)
    name = subject.design.exposition.name_of(metric)
    lead = [" With ", *study.across.value_in_print(places[0]), ", ", in_print.equation(name, first)]
    if finding.parameter:
        lead[-1] = in_print.equation(name, second)
        larger = study.across.value_in_print(places[1])
        return Example([*lead, ", and with ", *larger, " it is ", first, "."], True)
    return Example([*lead, " and ", in_print.equation(subject.baselines(metric), second), "."], True)


def _from_the_prover(subject: Subject, finding: Finding, verdict: Verdict) -> Example:
    point = dict(verdict.counterexample or {})
    step = in_print.exact(point.pop(finding.step, finding.step))
    left, right = in_print.apart(*(verdict.sides or ()))
    name = subject.design.exposition.name_of(finding.metric)
    lead: list[doc.Piece] = [" At ", *each_of(designs.point_in_print(subject.general, point)), ", "]
    if finding.parameter:
        lead += [
            "adding ",
            step,
            " to ",
            finding.parameter.symbol,
            " takes ",
            name,
            " from ",
            right,
            " to ",
            left,
        ]
    else:
        theirs = in_print.equation(subject.baselines(finding.metric), right)
        lead += ["we have ", in_print.equation(name, left), " and ", theirs]
    if _is_outside_the_range(subject, point):
        subject.notes.append(f"the counterexample to {verdict.claim} is outside the range of the formulas")
        lead.append(", though the approximation is outside its range there")
    return Example([*lead, "."], False)


def _is_outside_the_range(subject: Subject, point: Mapping[str, Any]) -> bool:
    try:
        return bool(designs.doubts(subject.general.replace(set=point)))
    except InputError:  # the point has a value that only the baseline takes
        return False
