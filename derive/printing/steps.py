"""A derivation as paragraphs and equations, in which nothing is defined twice."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.derivation.notation import Step, Tagged
from derive.printing import names
from derive.printing.breaking import COLUMN
from derive.printing.display import (
    TERMINAL,
    Equation,
    shown_latex,
    symbol_table_latex,
    symbol_table_text,
)
from derive.printing.naming import Naming, standing_names, subexpressions
from derive.printing.text import text

_MATH = re.compile(r"\$([^$]*)\$")
_NEXT_PART = (
    "From here on, the chain's quantities, and all that is defined from them, are those of the next part. "
)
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
    def _everything(self) -> sp.Tuple:
        rows = (row for step in self.steps for row in ((step.lhs, step.expr), *step.beside, step.domain))
        return sp.Tuple(*(part for row in rows for part in row))

    @cached_property
    def _around(self) -> frozenset[sp.Basic]:
        return standing_names(self._everything)

    @cached_property
    def _naming(self) -> Naming:
        return Naming([], self._around)

    @cached_property
    def equations(self) -> list[Equation]:
        """One for each step. Only the last repeats a definition that still holds, so that it can be quoted alone."""
        found, latest = [], dict[sp.Expr, sp.Expr]()
        for step in self.steps[:-1]:
            equation = self.shown.get(step) or equation_of(step)
            found.append(replace(equation, known=frozenset(latest.items()), around=self._around))
            latest |= found[-1].stated()
        return [*found, replace(self.result or equation_of(self.steps[-1]), around=self._around)]

    @cached_property
    def reasons(self) -> list[str]:
        """With the primes that the equations have, and a word where an expression's next part begins."""
        reasons = [_MATH.sub(lambda math: self._primed(math[0]), step.reason) for step in self.steps]
        ends = [place for place, step in enumerate(self.steps[:-1]) if isinstance(step.lhs, Tagged)]
        for end in ends[:-1]:
            reasons[end + 1] = _NEXT_PART + reasons[end + 1]
        return reasons

    def _primed(self, math: str) -> str:
        """A reason holds only our own symbols. P_s and P_DL are no values of our P_u."""
        for letter in self._primed_letters:
            ours = rf"(?<![\\A-Za-z]){re.escape(letter)}(?=[$^(]|_(?!\{{?s|\{{\\mathrm))"
            math = re.sub(ours, r"{\g<0>'}", math)
        for name in self._naming.parameters:
            ours = rf"(?<![\\A-Za-z]){re.escape(names.symbol(name, latex=True))}(?![A-Za-z_(']|\}}_)"
            math = re.sub(ours, r"{\g<0>'}", math)
        return math

    @cached_property
    def _primed_letters(self) -> set[str]:
        rows = [sp.Tuple(*equation.stated().items()) for equation in self.equations]
        used = {
            part.func.__name__ for part in subexpressions(sp.Tuple(*rows)) if isinstance(part, AppliedUndef)
        }
        return {
            names.letter_of_function(name, latex=True) or ""
            for name in used
            if self._naming.primes_function(name)
        }

    @cached_property
    def notation(self) -> dict[sp.Expr, str]:
        shown = [side for equation in self.equations for _, sides in equation.rows() for _, side in sides]
        used = subexpressions(sp.Tuple(*shown, *(part for step in self.steps for part in self._domain(step))))
        words = {word for reason in self.reasons for math in _MATH.findall(reason) for word in math.split()}
        meanings = {self._naming.shown(symbol): meaning for symbol, meaning in self.meanings.items()}
        return {
            symbol: meaning
            for symbol, meaning in meanings.items()
            if symbol in used or names.symbol(symbol.name, latex=True) in words
        }

    def _domain(self, step: Step) -> list[sp.Basic]:
        return list(map(self._naming.shown, step.domain))

    def _requirement_latex(self, step: Step) -> str:
        return _requirement([f"${shown_latex(condition)}$" for condition in self._domain(step)])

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
            lines += [self._requirement_latex(step)] if step.domain else []
        return "\n".join(lines)

    def text(self) -> str:
        lines = ["Symbols", symbol_table_text(self.notation)] if self.notation else []
        rows = zip(self.steps, self._headings(), self.reasons, self.equations, strict=True)
        for number, (step, heading, reason, equation) in enumerate(rows, 1):
            lines += [f"\n{heading}"] if heading else []
            lines.append(_paragraph(f"{number:>2}. {reason}"))
            is_result = equation is self.equations[-1] and self.result is not None
            lines.append(f"\n{equation.text()}" if is_result else textwrap.indent(equation.text(), " " * 6))
            lines += (
                [_paragraph("    " + _requirement(list(map(text, self._domain(step)))))]
                if step.domain
                else []
            )
        return "\n".join(lines).lstrip("\n")

    def markdown(self) -> str:
        """Without the table."""
        blocks = []
        rows = zip(self.steps, self._headings(), self.reasons, self.equations, strict=True)
        for number, (step, heading, reason, equation) in enumerate(rows, 1):
            blocks += [f"#### {heading}"] if heading else []
            blocks += [f"**{number}.** {reason}", f"$$\n{equation.latex(2 * COLUMN)}\n$$"]
            blocks += [self._requirement_latex(step)] if step.domain else []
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
