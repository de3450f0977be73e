"""What `formula` hands back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from derive.api.formula import Formula
from derive.api.presentation import appendix, superscripts, with_numbers, with_units
from derive.api.report import Block, Report, markdown
from derive.api.typeset import COLUMN, Steps, equation_block, is_latex, legend_block
from derive.derivation.notation import Step, Tagged
from derive.formulas.compound import Compound
from derive.formulas.metric import Result
from derive.kernels.barnes import in_barnes_form
from derive.printing.display import symbol_meanings, symbol_table_latex, symbol_table_text
from derive.printing.steps import Appendix
from derive.printing.text import srepr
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

    def check(self, is_expression: bool) -> None:
        if not (isinstance(self.width, int | float) and 100 <= self.width <= 10_000):
            raise InputError("--width is in points, from 100 to 10000; a page's text is about 345")
        if not is_latex(self.format) and (self.label is not None or self.number_each):
            raise InputError(
                f"--{'number-each' if self.number_each else 'label'} is for LaTeX; add --format latex"
            )
        if self.barnes and self.compact:
            raise InputError(
                "--compact leaves the chain's products as they are, and --barnes closes them; keep one"
            )
        if is_expression and (self.barnes or self.compact):
            flag = "--barnes" if self.barnes else "--compact"
            raise InputError(f"{flag} is a form of one metric; drop it, or give a metric's name")


@guest
class FormulaSheet(Report):
    """A formula with the meanings of its symbols, and perhaps its derivation. `formula` is the Formula itself.

    >>> import derive
    >>> derive.load().formula("e_t").formula
    E(T) = 1/(n λ)
    """

    def __init__(self, result: Result | Compound, layout: Layout) -> None:
        layout.check(isinstance(result, Compound))
        self.formula, self._layout = Formula(result), layout
        self.warnings = self.formula.warnings
        self._result = result
        self._shown = in_barnes_form(result) if isinstance(result, Result) and layout.barnes else result
        self._names = {} if layout.superscript is None else superscripts(result, layout.superscript)
        if isinstance(result, Compound):
            _require_distinct_marks(result, self._names)
        equation = result.any_chain if isinstance(result, Result) and layout.compact else self._shown.equation
        self._equation = with_numbers(result, replace(equation, lhs=equation.lhs.xreplace(self._names)))
        if layout.label is not None:
            self._equation.displayed(label=layout.label)  # refuses a bad one now

    @cached_property
    def _appendix(self) -> Appendix:
        result, equation = self._result, self._equation
        steps = result.general.steps if isinstance(result, Result) and self._layout.compact else result.steps
        if self._layout.barnes and steps[-1].expr != equation.rhs:
            reason = r"In the Gamma function and Barnes's function, for which $G(z + 1) = \Gamma(z) G(z)$,"
            steps = (*steps, Step(reason, equation.lhs, equation.rhs, equation.relation))
        found = appendix(result, steps, equation, self._names)
        return found if self._layout.symbols else replace(found, meanings={})

    @property
    def _legend(self) -> dict[Any, str]:
        result = self._result
        meanings = result.system.meanings if isinstance(result, Result) else result.meanings
        return with_units(result, symbol_meanings(self._equation, meanings)) if self._layout.symbols else {}

    def _blocks(self) -> Sequence[Block]:
        layout, as_latex = self._layout, is_latex(self._layout.format)
        if layout.steps:
            whole = self._appendix
            return [whole.latex(layout.width, layout.label, layout.number_each) if as_latex else whole.text()]
        if not as_latex:
            return [self._equation.text(), symbol_table_text(self._legend)]
        body = self._equation.displayed(layout.width, True, layout.label, layout.number_each)
        return [body, symbol_table_latex(legend) if (legend := self._legend) else ""]

    def _repr_markdown_(self) -> str:
        if self._layout.steps:
            return "\n\n".join(
                [Steps(self._appendix)._repr_markdown_(), markdown([], self.warnings)]
            ).rstrip()
        return markdown([equation_block(self._equation), legend_block(self._legend)], self.warnings)

    def _data(self) -> dict[str, Any]:
        layout = self._layout
        data: dict[str, Any] = {
            "latex": self._equation.latex(layout.width),
            "text": self._equation.text(),
            "srepr": srepr(Formula(self._shown).expr),
            "symbols": self.formula.symbols,
        }
        data |= {"steps": _steps_data(self._appendix, layout.width)} if layout.steps else {}
        return data | ({"document": str(self)} if layout.label or layout.number_each else {})


def _require_distinct_marks(result: Compound, names: Mapping[Any, Any]) -> None:
    metrics = result.equation.lhs.atoms(Tagged)
    if len({names.get(metric, metric) for metric in metrics}) < len(metrics):
        raise InputError("--superscript gives two different metrics one name; give each chain its own mark")


def steps_data(steps: Iterable[Step], width: float = COLUMN) -> list[dict[str, str]]:
    return _steps_data(Appendix(tuple(steps)), width)


def _steps_data(whole: Appendix, width: float) -> list[dict[str, str]]:
    rows = zip(whole.reasons, whole.equations, strict=True)
    return [{"reason": reason, "latex": x.latex(width), "text": x.text()} for reason, x in rows]
