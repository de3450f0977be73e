"""One model along one axis, for a figure that is put together elsewhere."""

from collections.abc import Mapping, Sequence
from typing import Any

from derive.api import in_print
from derive.api.model import Model
from derive.api.simulated_points import SimulatedPoints
from derive.api.sweep import planned, units_of
from derive.loading.replacement import replaced
from derive.printing.document import Math, Piece
from derive.printing.steps import pieces_of
from derive.studies.charts import Panel
from derive.studies.plot import panels
from derive.studies.sweep import Sweep
from derive.studies.titles import axis_name, axis_unit
from derive.support.errors import InputError
from derive.support.guest import guest


@guest
class Across:
    """`name` and `values` are as one entry of `vary`, and must be numbers."""

    def __init__(self, model: Model, name: str, values: Any) -> None:
        self._model, self._vary, self.name = model, {name: values}, name
        sweep = self._sweep(["p_dl"])
        if not sweep.numbers:
            raise InputError(f"--vary {name}: a figure here runs over numbers; use 'derive plot' for {name}")
        (self._axis,) = sweep.numbers

    def _sweep(self, metrics: Sequence[str]) -> Sweep:
        return planned(replaced(self._model._flags, {}), metrics, self._vary, {}, "range")

    def panels(self, metrics: Sequence[str]) -> dict[str, Panel]:
        sweep = self._sweep(metrics)
        return {panel.name: panel for panel in panels(sweep, units_of(sweep))}

    def simulated(
        self, metrics: Sequence[str], settings: Mapping[str, Any]
    ) -> tuple[dict[str, Panel], list[str]]:
        """The panels with simulated points, and the warnings about those."""
        sweep, simulator = self._sweep(metrics), SimulatedPoints(metrics, True, settings)
        return {panel.name: panel for panel in panels(sweep, units_of(sweep), simulator)}, simulator.warnings

    def value_in_print(self, place: float) -> list[Piece]:
        """An equation for that place on the axis, with its unit."""
        name, value = axis_name(self._axis).replace("$", ""), in_print.exact(f"{place:.6g}")
        name = name if "$" in axis_name(self._axis) else rf"\text{{{name}}}"
        unit = pieces_of(f" {axis_unit(self._axis)}") if axis_unit(self._axis) else []
        return [in_print.equation(Math(self.name, name), value), *unit]

    def model_at(self, place: float) -> Model:
        """Where the axis of a panel reads `place`."""
        axis = self._axis
        unit = f"*{axis.base}" if axis.base else axis.label_unit if axis.unit or axis.is_flag else ""
        value = f"{place:.12g}{unit.replace('per ', '/')}"
        return self._model.replace(**({axis.name: value} if axis.is_flag else {"set": {axis.name: value}}))
