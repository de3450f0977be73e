"""What a paper is about: a design, its baseline, and their numbers if there are any."""

import re
from typing import Any

from derive.api import design as designs
from derive.api.evaluation import Evaluation
from derive.api.exposition import Exposition
from derive.api.model import Model
from derive.api.typeset import document as doc
from derive.support.errors import InputError, quoted

HEADLINE = ("mttdl", "eafdl")  # which have propositions, figures and first-order terms
METRICS = (*HEADLINE, "e_h")
_SHORT = {"symmetric": "sym", "clustered": "clus", "declustered": "declus", "domains": "dom"}
_LONGEST_MARK = 7


class Side:
    """The design or its baseline. `values` is None until it has been evaluated."""

    def __init__(self, model: Model, mark: str, title: str) -> None:
        self.model, self.mark, self.title = model, mark, title
        self.exposition = Exposition(model, mark, METRICS)
        self.values: Evaluation | None = None


class Subject:
    """`notes` gathers what the terminal is to say: whatever was assumed, and whatever is left out."""

    def __init__(self, flags: dict[str, Any], against: str | None, superscript: str | None) -> None:
        self.notes: list[str] = []
        model = Model(flags)
        designs.refuse_what_a_paper_lacks(model)
        self.against = self._baselines_name(model, against)
        if against is not None and designs.has_no_placement(model):
            designs.baseline_flags(model, self.against or "")  # refuses an unknown name
            model = model.replace(placement=self.against)
            self.notes.append(
                f"the model has no placement, so it gets {self.against}; --placement changes that"
            )
        self.name = designs.own_name(model)
        self.parameters = designs.parameters(model)
        self.general = Model(designs.general_flags(model))
        self.baseline = None
        if self.against is not None:
            self.baseline = Side(self.baseline_of(model), _SHORT.get(self.against, self.against), "baseline")
            if designs.is_same_chain(model, self.baseline.model):
                raise InputError(
                    f"the design is the {self.against} baseline itself; give what is new in it with --model, or "
                    "name another placement with --against"
                )
        self.design = Side(model, self._mark(superscript), "design")
        self.notes += designs.warnings_of_all(*(side.model for side in self.sides))
        self._evaluate()

    @property
    def sides(self) -> list[Side]:
        return [self.design, self.baseline] if self.baseline else [self.design]

    @property
    def sides_with_values(self) -> list[Side]:
        return [side for side in self.sides if side.values is not None]

    def baselines(self, metric: str) -> doc.Math:
        """The name of the baseline's metric."""
        return self.sides[-1].exposition.name_of(metric)

    def baseline_of(self, model: Model) -> Model:
        """For the design, at these or other values."""
        flags = designs.baseline_flags(model, self.against or "")
        try:
            return Model(flags)
        except InputError as error:
            raise InputError(f"--against {self.against}: {error}") from None

    def _baselines_name(self, model: Model, against: str | None) -> str | None:
        if against is not None:
            return str(against).strip().lower()
        if usual := designs.usual_baseline(model):
            self.notes.append(f"the baseline is {usual} without the model; --against changes that")
        else:
            self.notes.append("there is no baseline, so no comparison; --against declustered would add one")
        return usual

    def _mark(self, superscript: str | None) -> str:
        """By default the design's name, cut short so that formulas fit."""
        taken = self.baseline.mark if self.baseline else None
        if superscript is not None:
            mark = str(superscript).strip()
            if not mark or mark == taken or re.search("[,=]", mark):
                raise InputError(
                    f"--superscript {quoted(mark)} cannot name the design; give a word such as new"
                )
            return mark
        word = next(iter(re.findall("[A-Za-z0-9]+", self.name)), "new")
        mark = _SHORT.get(word) or (word if len(word) <= _LONGEST_MARK else word[:3])
        return "new" if mark == taken else mark

    def _evaluate(self) -> None:
        for side in self.sides:
            try:
                side.values = side.model.eval()
            except InputError as error:
                lacking = "the figures and the table of values are"
                if side is self.baseline:
                    lacking = "the baseline's curves and values are"
                self.notes.append(f"{lacking} left out: {error}")
                return
            of_its_flags = designs.warnings_of_all(side.model)
            doubts = (warning for warning in side.values.warnings if warning not in of_its_flags)
            self.notes += [f"the {side.title}: {doubt}" for doubt in doubts]
