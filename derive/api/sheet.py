"""What `formula` hands back."""

from collections.abc import Iterable, Sequence
from typing import Any

from derive.api.formula import Formula
from derive.api.report import Block, Report, markdown
from derive.api.typeset import COLUMN, Steps, equation_block, is_latex, legend_block
from derive.derivation.notation import Step
from derive.formulas.metric import Result
from derive.kernels.barnes import in_barnes_form
from derive.printing.display import Equation, steps_latex, steps_text, symbol_table_latex, symbol_table_text
from derive.printing.text import srepr
from derive.support.errors import InputError
from derive.support.guest import guest


@guest
class FormulaSheet(Report):
    """A formula with the meanings of its symbols, and perhaps its derivation. `formula` is the Formula itself.

    >>> import derive
    >>> derive.load().formula("e_t").formula
    E(T) = 1/(n λ)
    """

    def __init__(self, result: Result, steps: bool, barnes: bool, format: str, width: float) -> None:
        if not (isinstance(width, int | float) and 100 <= width <= 10_000):
            raise InputError("--width is in points, from 100 to 10000; a page's text is about 345")
        self.formula = Formula(result)
        self.warnings = self.formula.warnings
        self._shown = in_barnes_form(result) if barnes else result
        self._has_steps, self._is_latex, self._width = steps, is_latex(format), width

    def _blocks(self) -> Sequence[Block]:
        shown, legend = self._shown, self._shown.legend
        if self._is_latex:
            steps = [steps_latex(shown.steps, self._width), "The result is"] if self._has_steps else []
            body = "\n".join([*steps, shown.equation.displayed(self._width)])
            return [body, symbol_table_latex(legend) if legend else ""]
        return [
            steps_text(shown.steps) if self._has_steps else "",
            shown.equation.text(),
            symbol_table_text(legend),
        ]

    def _repr_markdown_(self) -> str:
        shown = self._shown
        parts = [Steps(shown.steps)._repr_markdown_()] if self._has_steps else []
        blocks: list[Block] = [equation_block(shown.equation), legend_block(shown.legend)]
        return "\n\n".join([*parts, markdown(blocks, self.warnings)])

    def _data(self) -> dict[str, Any]:
        shown = self._shown
        return {
            "latex": shown.equation.latex(self._width),
            "text": shown.equation.text(),
            "srepr": srepr(shown.plain),
            "symbols": self.formula.symbols,
        } | ({"steps": steps_data(shown.steps, self._width)} if self._has_steps else {})


def steps_data(steps: Iterable[Step], width: float = COLUMN) -> list[dict[str, str]]:
    equations = ((step.reason, Equation(step.lhs, step.expr)) for step in steps)
    return [{"reason": reason, "latex": x.latex(width), "text": x.text()} for reason, x in equations]
