"""What `derive`, `formula` and `kernel` hand back for a layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from derive.api.closed_forms import ClosedFormula, View
from derive.api.kernel import Kernel
from derive.api.layouts import described
from derive.api.report import Block, checked_width
from derive.api.sheet import Layout as Appearance
from derive.api.typeset import Typeset
from derive.kernels.spec import Spec
from derive.layouts.formulas import layout_formula, real_units
from derive.layouts.layout import Layout
from derive.printing.document import Displayed, Legend
from derive.support.errors import InputError
from derive.support.guest import guest


def refuse_forms(forms: Mapping[str, Any]) -> None:
    """Refuses the first of these options of a chain's formula that is given."""
    for flag in (flag for flag, value in forms.items() if value):
        mend = "'derive eval' estimates the next order" if flag == "order" else "drop it"
        raise InputError(f"--{flag} does not apply to the formula of a layout; {mend}")


@guest
class LayoutFormula(ClosedFormula):
    """A layout's metric in the failure rates, c and b. The values that flags gave are put in.

    >>> import derive
    >>> derive.load(layout=[[0, 1], [1, 2], [2, 0]], code="2x").derive("mttdl").expr
    b/(6*c*lam**2)
    """

    def __init__(self, layout: Layout, metric: str, look: Appearance | None = None) -> None:
        if look:
            look.check()
            refuse_forms({"barnes": look.barnes, "compact": look.compact, "superscript": look.superscript})
            self._width = checked_width(look.width)
        view = View(look.steps, look.format, None, None) if look else View(False, None, None, None)
        super().__init__(layout_formula(layout, str(metric)), view)
        Typeset.__init__(self, replace(self._equation, in_decimals=bool(self._put_in)))
        self._units = " and ".join(real_units(layout)) or "any, used throughout"
        self._look, self._described, self._readings = look, described(layout), layout.readings

    @property
    def formula(self) -> "LayoutFormula":
        """Itself, so that it also serves where `Model.formula` gives a sheet.

        >>> import derive
        >>> derive.load(layout=[[0, 1]], code="2x").formula("e_t").formula.expr
        1/(2*lam)
        """
        return self

    def __float__(self) -> float:
        if self.value is None:
            raise InputError(f"no value for {', '.join(self.symbols)}; give the model one, or use lambdify")
        return float(self.value)

    @property
    def _spec(self) -> Spec:
        spec = super()._spec
        units = f"Units: {self._units}; b is data per time, and a failure rate is per time."
        return replace(spec, about=(*spec.about, "", *self._described.splitlines(), units))

    @property
    def _legend(self) -> Legend:
        return super()._legend if not self._look or self._look.symbols else Legend(())

    def _file(self, lang: str | None, output: str | Path | None, listing: bool, name: str | None) -> Kernel:
        return Kernel(self._spec, lang, output, listing, self.warnings, name)

    def _blocks(self) -> Sequence[Block]:
        blocks, look = list(super()._blocks()), self._look
        if look:
            marked = Displayed(self._equation, True, look.label, look.number_each)
            blocks = [marked if isinstance(block, Displayed) else block for block in blocks]
        return [*blocks, self._remark(self._described)]

    def _data(self) -> dict[str, Any]:
        return super()._data() | {"read": list(self._readings)}
