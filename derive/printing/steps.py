"""A derivation as paragraphs and equations, in which nothing is defined twice."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from derive.derivation.notation import Step
from derive.printing import names
from derive.printing.breaking import COLUMN
from derive.printing.display import (
    TERMINAL,
    Equation,
    shown_latex,
    symbol_table_latex,
    symbol_table_text,
    taken_names,
)
from derive.printing.text import text

_MATH = re.compile(r"\$([^$]*)\$")
_PLAIN = {
    r"\tilde{n}": "ñ",
    r"\tilde{r}": "r̃",
    r"{}_1F_1": "₁F₁",
    r"_{s,u}^{\ast}": "*_s,u",
    r"^\circ": "°",
    "^+": "⁺",
    "^-": "⁻",
    r"\,": " ",
}
_COMMANDS = {
    "le": "≤",
    "approx": "≈",
    "dots": "…",
    "infty": "∞",
    "varepsilon": "ε",
    "lambda": "λ",
    "Phi": "Φ",
    "Gamma": "Γ",
}


def equation_of(step: Step) -> Equation:
    first, *others = (*step.via, step.expr)
    return Equation(step.lhs, first, step.relation, tuple(others), beside=step.beside)


@dataclass(frozen=True)
class Appendix:
    steps: tuple[Step, ...]
    meanings: Mapping[sp.Symbol, str] = field(default_factory=dict)  # those that it uses open it, as a table
    result: Equation | None = None  # shown for the last step's equation
    shown: Mapping[Step, Equation] = field(default_factory=dict)  # likewise for others

    @cached_property
    def _taken(self) -> frozenset[str]:
        parts = (x for step in self.steps for x in (step.expr, *(body for _, body in step.beside)))
        return taken_names(sp.Tuple(*parts))

    @cached_property
    def equations(self) -> list[Equation]:
        """One for each step. Only the last repeats definitions, so that it can be quoted alone."""
        found, known = [], frozenset[tuple[sp.Expr, sp.Expr]]()
        for step in self.steps[:-1]:
            found.append(replace(self.shown.get(step) or equation_of(step), known=known, taken=self._taken))
            known |= found[-1].stated()
        return [*found, replace(self.result or equation_of(self.steps[-1]), taken=self._taken)]

    @cached_property
    def reasons(self) -> list[str]:
        """With a prime on each working symbol whose name the model has taken, as in the equations."""
        spelled = "|".join(re.escape(names.symbol(x, latex=True)) for x in sorted(self._taken))
        working = re.compile(rf"(?<![\\A-Za-z])(?:{spelled})(?![A-Za-z]|_)")
        return [
            _MATH.sub(lambda math: working.sub(r"{\g<0>'}", math[0]), x.reason) if spelled else x.reason
            for x in self.steps
        ]

    @cached_property
    def notation(self) -> dict[sp.Expr, str]:
        shown = [x for equation in self.equations for lhs, sides in equation.rows() for _, x in sides]
        used = sp.Tuple(*shown, *(x for step in self.steps for x in step.domain)).atoms(sp.Symbol)
        words = {x for reason in self.reasons for math in _MATH.findall(reason) for x in math.split()}
        return {
            x: meaning
            for x, meaning in self.meanings.items()
            if x in used or names.symbol(x.name, latex=True) in words
        }

    def _headings(self) -> list[str]:
        """A heading is not repeated for a step that goes on under it."""
        found, last = [], ""
        for step in self.steps:
            found.append(step.heading * (step.heading != last))
            last = step.heading or last
        return found

    def latex(self, column: float = COLUMN, label: str | None = None, number_each: bool = False) -> str:
        """The result is numbered, and with a `label` or `number_each` so is every step."""
        lines = [symbol_table_latex(self.notation)] if self.notation else []
        rows = zip(self.steps, self._headings(), self.reasons, self.equations, strict=True)
        for number, (step, heading, reason, equation) in enumerate(rows, 1):
            is_result = equation is self.equations[-1] and self.result is not None
            own = label and (label if is_result else f"{label}:{number}")
            lines += [f"\n\\medskip\\noindent\\textbf{{{heading}.}}"] if heading else []
            lines += [
                reason,
                equation.displayed(column, bool(is_result or label or number_each), own, number_each),
            ]
            lines += [_requirement([f"${shown_latex(x)}$" for x in step.domain])] if step.domain else []
        return "\n".join(lines)

    def text(self) -> str:
        lines = ["Symbols", symbol_table_text(self.notation)] if self.notation else []
        rows = zip(self.steps, self._headings(), self.reasons, self.equations, strict=True)
        for number, (step, heading, reason, equation) in enumerate(rows, 1):
            lines += [f"\n{heading}"] if heading else []
            lines.append(_paragraph(f"{number:>2}. {reason}"))
            is_result = equation is self.equations[-1] and self.result is not None
            lines.append(f"\n{equation.text()}" if is_result else textwrap.indent(equation.text(), " " * 6))
            lines += [_paragraph("    " + _requirement(list(map(text, step.domain))))] if step.domain else []
        return "\n".join(lines).lstrip("\n")

    def markdown(self) -> str:
        """Without the table."""
        blocks = []
        rows = zip(self.steps, self._headings(), self.reasons, self.equations, strict=True)
        for number, (step, heading, reason, equation) in enumerate(rows, 1):
            blocks += [f"#### {heading}"] if heading else []
            blocks += [f"**{number}.** {reason}", f"$$\n{equation.latex(2 * COLUMN)}\n$$"]
            blocks += [_requirement([f"${shown_latex(x)}$" for x in step.domain])] if step.domain else []
        return "\n\n".join(blocks)


def _requirement(conditions: Sequence[str]) -> str:
    *others, last = conditions
    return f"It requires {', '.join(others) + ' and ' if others else ''}{last}."


def _paragraph(words: str) -> str:
    unbroken = _MATH.sub(lambda math: _plain(math[1]).replace(" ", "\0"), words)
    wrapped = textwrap.fill(unbroken, TERMINAL, subsequent_indent="    ", break_on_hyphens=False)
    return wrapped.replace("\0", " ")


def _plain(math: str) -> str:
    """The little LaTeX that a reason holds, as text."""
    for spelled, plain in _PLAIN.items():
        math = math.replace(spelled, plain)
    math = re.sub(r"\\math\w+\{(\w+)\}", r"\1", math)
    math = re.sub(r"\\([A-Za-z]+)", lambda x: _COMMANDS.get(x[1], names.symbol(x[1], latex=False)), math)
    return re.sub(r"\{([\w,']+)\}", r"\1", math).replace("{", "(").replace("}", ")")
