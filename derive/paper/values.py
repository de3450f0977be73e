"""The part of a paper about the given system: its values, and its metrics beside their simulation."""

from collections.abc import Mapping, Sequence
from typing import Any

from derive.api import design as designs
from derive.api import in_print
from derive.api.evaluation import Evaluation
from derive.api.simulate import Simulation
from derive.api.typeset import document as doc
from derive.paper import source
from derive.paper.source import inline, words
from derive.paper.subject import HEADLINE, Side, Subject
from derive.support.errors import InputError

_SHOWN = ("p_dl", "e_q", "e_h", "mttdl", "eafdl")
_LABEL = "tab:values"


def values(subject: Subject, settings: Mapping[str, Any]) -> str | None:
    sides = subject.sides_with_values
    if not sides:
        return None
    runs = {side.title: run for side in sides if (run := _simulated(subject, side, settings))}
    system = words("We take ", *designs.values_given(subject.design.model), ".")
    whose = "the metrics of the design and the baseline" if len(sides) > 1 else "the design's metrics"
    findings = [source.reference("Table", _LABEL), f" gives {whose} at these values. ", *comparison(subject)]
    doubted: dict[str, list[str]] = {}
    for side in sides:
        for doubt in designs.doubts(side.model):
            doubted.setdefault(doubt, []).append(f"the {side.title}")
    for doubt, titles in doubted.items():
        findings.append(f" For {' and '.join(titles)}, {doubt}, so the formulas are not to be relied on.")
    findings += _agreement(list(runs.values()))
    return source.rendered([system, words(*findings), _table(sides, runs)])


def _simulated(subject: Subject, side: Side, settings: Mapping[str, Any]) -> Simulation | None:
    """None unless it reached its precision, for only then is it the same every time."""
    try:
        run = side.model.simulate(**settings)
    except InputError as error:
        subject.notes.append(f"the {side.title} is not simulated: {error}")
        return None
    notes = [warning for warning in run.warnings if warning not in designs.warnings_of_all(side.model)]
    if run.stopped == "time limit":
        notes.insert(0, "it is left out of the table, and another run may differ")
    subject.notes += [f"the {side.title}'s simulation: {note}" for note in notes]
    return run if run.stopped == "precision" else None


def comparison(subject: Subject, lead: str = "By the formulas, the design's ") -> list[doc.Piece]:
    """A sentence on the two metrics over the baseline's, by the formulas. It is empty if there is no baseline."""
    mine, theirs = subject.design.values, subject.baseline.values if subject.baseline else None
    if mine is None or theirs is None:
        return []
    clauses: list[list[doc.Piece]] = []
    for metric in HEADLINE:
        ratio = in_print.ratio(mine[metric], theirs[metric])
        clauses.append([in_print.metric(metric), " is ", ratio, " times the baseline's"])
    return [lead, *in_print.listed(clauses, last=", and its "), "."]


def _agreement(runs: Sequence[Simulation]) -> list[doc.Piece]:
    pairs = [(estimate.value, run.formulas[name]) for run in runs for name, estimate in run.metrics.items()]
    if not pairs:
        return []
    lead = " A simulation of the same model, by importance sampling, follows all paths. Its estimates are within "
    return [lead, *in_print.widest_gap(pairs), " of the formulas."]


def _table(sides: Sequence[Side], runs: Mapping[str, Simulation]) -> doc.Markup:
    found = [side.values for side in sides if side.values is not None]
    has_terms = any(values.corrections[metric] is not None for values in found for metric in _SHOWN)
    is_shown = (True, True, has_terms, bool(runs))

    def row(*cells: str) -> str:
        return source.row(*(cell for cell, shown in zip(cells, is_shown, strict=True) if shown))

    sections = [[row("", "formula", "term", "simulated")]]
    for side, values in zip(sides, found, strict=True):
        rows = [row(*_cells(values, runs.get(side.title), metric)) for metric in _SHOWN]
        heading = [source.subheading(f"The {side.title}", sum(is_shown))] if len(sides) > 1 else []
        sections.append([*heading, *rows])
    caption = "The metrics by the direct-path formulas."
    if has_terms:
        caption += " The term is the change that the first order makes."
    if runs:
        caption += r" Under each simulated value is its 95\% interval."
    return source.table(_LABEL, caption, "l" * sum(is_shown), sections)


def _cells(values: Evaluation, run: Simulation | None, metric: str) -> list[str]:
    name = in_print.over(in_print.metric(metric), in_print.unit_of(values.units[metric]))
    simulated = in_print.estimate(*run[metric]) if run and metric in run.metrics else "–"
    term = designs.first_order_term(values, metric) or "–"
    return [inline(cell) for cell in (name, in_print.number(values[metric]), term, simulated)]
