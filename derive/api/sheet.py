"""What `formula` hands back."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from derive.api.formula import Formula
from derive.api.presentation import appendix, with_numbers, with_units
from derive.api.report import Block, Report, checked_width, is_latex
from derive.derivation.notation import Step
from derive.formulas.derived import Derived
from derive.kernels.barnes import in_barnes_form
from derive.printing.display import legend, symbol_meanings
from derive.printing.document import Displayed
from derive.printing.names import check_label, check_superscript
from derive.printing.steps import Appendix
from derive.printing.text import srepr
from derive.printing.width import COLUMN
from derive.support.errors import InputError
from derive.support.guest import guest


class Layout(NamedTuple):
    """The keywords of `Model.formula` that say how it is shown."""

    steps: bool
    barnes: bool
    compact: bool
    superscript: str | None
    symbols: bool
    format: str
    width: float
    label: str | None
    number_each: bool

    def check(self) -> None:
        checked_width(self.width)
        if not is_latex(self.format) and (self.label is not None or self.number_each):
            raise InputError(
                f"--{'number-each' if self.number_each else 'label'} is for LaTeX; add --format latex"
            )
        if self.barnes and self.compact:
            raise InputError(
                "--compact leaves the chain's products as they are, and --barnes closes them; keep one"
            )
        check_superscript(self.superscript)
        check_label(self.label)

    def form_of(self, formula: Derived) -> Derived:
        """The formula in the form that was asked for."""
        if not (self.barnes or self.compact):
            return formula
        if formula.single is None:
            flag = "--barnes" if self.barnes else "--compact"
            raise InputError(f"{flag} is a form of one metric; drop it, or give a metric's name")
        return in_barnes_form(formula.single) if self.barnes else formula.single.for_any_chain()


@guest
class FormulaSheet(Report):
    """A formula with the meanings of its symbols, and perhaps its derivation. `formula` is the Formula itself.

    >>> import derive
    >>> derive.load().formula("e_t").formula
    E(T) = 1/(n λ)
    """

    def __init__(self, result: Derived, layout: Layout) -> None:
        layout.check()
        self.formula, self._layout = Formula(result), layout
        self.warnings, self._is_latex, self._width = (
            self.formula.warnings,
            is_latex(layout.format),
            layout.width,
        )
        self._result, self._shown = result, layout.form_of(result)
        self._names = result.superscripts(layout.superscript.strip()) if layout.superscript else {}
        equation = self._shown.equation
        self._equation = with_numbers(result, replace(equation, lhs=equation.lhs.xreplace(self._names)))

    @cached_property
    def _appendix(self) -> Appendix:
        result, equation = self._result, self._equation
        steps = result.steps if self._layout.barnes else self._shown.steps
        if self._layout.barnes and steps[-1].expr != equation.rhs:
            reason = r"In the Gamma function and Barnes's function, for which $G(z + 1) = \Gamma(z) G(z)$,"
            steps = (*steps, Step(reason, equation.lhs, equation.rhs, equation.relation))
        found = appendix(result, steps, equation, self._names)
        return found if self._layout.symbols else replace(found, meanings={})

    @property
    def _legend(self) -> dict[Any, str]:
        result = self._result
        return (
            with_units(result, symbol_meanings(self._equation, result.meanings))
            if self._layout.symbols
            else {}
        )

    def _blocks(self) -> Sequence[Block]:
        layout = self._layout
        if layout.steps:
            return [self._appendix.block(layout.label, layout.number_each)]
        return [Displayed(self._equation, True, layout.label, layout.number_each), legend(self._legend)]

    def _data(self) -> dict[str, Any]:
        layout = self._layout
        data: dict[str, Any] = {
            "latex": self._equation.latex(layout.width),
            "text": self._equation.text(),
            "srepr": srepr(Formula(self._shown).expr),
            "symbols": self.formula.symbols,
        }
        if layout.steps:
            data["steps"] = steps_data(self._appendix, layout.width)
        if layout.label or layout.number_each:
            data["document"] = str(self)
        return data


def steps_data(whole: Appendix, width: float = COLUMN) -> list[dict[str, str]]:
    rows = zip(whole.reasons, whole.equations, strict=True)
    return [
        {"reason": reason, "latex": equation.latex(width), "text": equation.text()}
        for reason, equation in rows
    ]
