"""The metrics along each parameter: the figures, and the numbers from which propositions are guessed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from derive.api import design as designs
from derive.api import in_print
from derive.api.across import Across
from derive.api.charts import Curve, Panel, Size, drawn
from derive.api.model import Model
from derive.api.typeset import document as doc
from derive.paper import source
from derive.paper.subject import HEADLINE, Subject
from derive.support.errors import InputError

_SIZE = Size(3.3, 2.9)
_LOOKS = {
    "design": {"linewidth": 1.3, "marker": ""},
    "baseline": {"color": "0.55", "linewidth": 0.8, "marker": ""},
}
_FEW = 25  # points, which then each get a dot
_TIE = 1e-9  # between logarithms in doubles


@dataclass
class Study:
    """The design along one axis, with a panel for each metric. A second curve in it is the baseline's."""

    across: Across
    panels: dict[str, Panel]

    @property
    def name(self) -> str:
        return self.across.name

    def moves(self, metric: str) -> set[int]:
        """The signs of the metric's steps."""
        logs = self.panels[metric].curves[0].y
        return _signs(np.diff(logs[np.isfinite(logs)]))

    def leads(self, metric: str) -> set[int]:
        """The signs of the design's metric less the baseline's."""
        design, *baseline = self.panels[metric].curves
        return _signs(design.y - baseline[0].y) if baseline else set()


def _signs(differences: np.ndarray) -> set[int]:
    known = differences[np.isfinite(differences)]
    return set(np.where(abs(known) < _TIE, 0, np.sign(known)).astype(int).tolist())


def studies(subject: Subject, vary: Mapping[str, Any], simulation: Mapping[str, Any]) -> list[Study]:
    """One for each parameter, and for whatever else `vary` names. If that makes none, one for the failure rate."""
    model = subject.design.model
    if subject.design.values is None:
        return []
    ranges = {each.name: designs.range_of(model, each.name) for each in subject.parameters} | dict(vary)
    found = []
    for name, values in (ranges or dict([designs.range_of_failure_rates(model)])).items():
        if values is None:
            subject.notes.append(
                f"{name} has no figure, as 0 gives no scale; give one with --vary {name}=FROM..TO"
            )
            continue
        try:
            found.append(_study(subject, name, values, simulation))
        except InputError as error:
            if name in vary:
                raise
            subject.notes.append(f"{name} has no figure: {error}")
    return found


def _study(subject: Subject, name: str, values: Any, simulation: Mapping[str, Any]) -> Study:
    across = Across(subject.design.model, name, values)
    panels = _panels(subject, across, simulation)
    if subject.baseline and subject.baseline.values is not None:
        for metric, curve in _baselines_curves(subject, across, panels[HEADLINE[0]].curves[0].x).items():
            panels[metric].curves.append(curve)
    for panel in panels.values():
        panel.x_label = panel.x_label.replace("afr (", "AFR (")
        panel.curves = [
            replace(
                curve, label=title, style=_LOOKS[title] | ({"marker": "."} if len(curve.x) <= _FEW else {})
            )
            for curve, title in zip(panel.curves, _LOOKS, strict=False)
        ]
    return Study(across, panels)


def _panels(subject: Subject, across: Across, simulation: Mapping[str, Any]) -> dict[str, Panel]:
    try:
        panels, notes = across.simulated(HEADLINE, simulation)
    except InputError as error:  # if the sweep is at fault, that comes again
        panels, notes = across.panels(HEADLINE), [f"no point is simulated: {error}"]
    subject.notes += [f"the figure of {across.name}: {note}" for note in notes]
    return panels


def _baselines_curves(subject: Subject, across: Across, places: np.ndarray) -> dict[str, Curve]:
    """The baseline is that of the design at each point, since a parameter may move what the two share."""
    known: dict[str, tuple[list[float], bool]] = {}
    rows = []
    for place in places:
        try:
            flags = designs.baseline_flags(across.model_at(place), subject.against or "")
            if (key := repr(flags)) not in known:
                known[key] = designs.logarithms(Model(flags), HEADLINE)
            rows.append(known[key])
        except InputError:  # the point is outside the domain of one of the two
            rows.append(([np.nan] * len(HEADLINE), True))
    logs, in_range = (np.array(column) for column in zip(*rows, strict=True))
    return {
        metric: Curve("", "", places, y, in_range=in_range)
        for metric, y in zip(HEADLINE, logs.T, strict=True)
    }


def figures(subject: Subject, found: Sequence[Study]) -> Iterator[tuple[str, str, bytes]]:
    """For each study: the name of its files, its LaTeX, and its picture."""
    names: list[str] = []
    for study in found:
        stem = f"figure-{study.name}"
        if stem.lower() in names:  # some file systems cannot tell a from A
            stem += f"-{len(names) + 1}"
        names.append(stem.lower())
        panels = [study.panels[metric] for metric in HEADLINE]
        label = f"fig:{study.name}"
        metrics = source.each_of(map(in_print.metric, HEADLINE))
        axis = _axis(subject, study)
        caption = source.inline(*metrics, " against ", *axis, ". ", _key(panels))
        text = source.words(
            source.reference("Figure", label), " varies ", axis[0], " alone. ", *_extent(study)
        )
        picture = drawn([replace(panels[0], x_label=""), *panels[1:]], ("pdf",), _SIZE, lettered=False)["pdf"]
        yield stem, source.rendered([text, source.figure(label, caption, f"{stem}.pdf")]), picture


def _axis(subject: Subject, study: Study) -> list[doc.Piece]:
    for parameter in subject.parameters:
        if parameter.name == study.name:
            return [parameter.symbol, f" ({parameter.meaning})"]
    return [designs.meaning_of(study.name)]


def _key(panels: Sequence[Panel]) -> str:
    curves = [curve for panel in panels for curve in panel.curves]
    key = "Curves are the direct-path formulas"
    if any(curve.leaves_range for curve in curves):
        key += ", dashed outside their range"
    if any(curve.simulated is not None for curve in curves):
        key += ". Squares are simulated over all paths, with their 95% intervals"
    return key + "."


def _extent(study: Study) -> list[doc.Piece]:
    """What the first metric's curve does from end to end."""
    metric = HEADLINE[0]
    logs = study.panels[metric].curves[0].y
    logs, moves = logs[np.isfinite(logs)], study.moves(metric) - {0}
    lead: list[doc.Piece] = ["Over the values shown, the formula for ", in_print.metric(metric)]
    if not moves:
        return [*lead, " does not change."]
    verb = " varies" if len(moves) > 1 else " rises" if moves == {1} else " falls"
    return [*lead, f"{verb} by a factor of ", in_print.factor(logs.max() - logs.min()), "."]
