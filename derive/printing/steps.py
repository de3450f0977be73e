"""A derivation as paragraphs and equations, in which nothing is defined twice."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.derivation.notation import Step, Tagged
from derive.printing import names
from derive.printing.display import Equation, legend, shown_latex
from derive.printing.document import Derivation, DerivationStep, Displayed, Math, Piece
from derive.printing.naming import Naming, standing_names, subexpressions
from derive.printing.text import text

_WORD_START = r"(?:(?<![\\A-Za-z])|(?<=\bd)(?<!\\d))"  # or the place after the d of a differential
_MATH = re.compile(r"(?<!\\)\$([^$]*)\$")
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
        """Each step's reason, with the primes that the equations have, and a word where a next part begins."""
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
            ours = rf"{_WORD_START}{re.escape(names.symbol(name, latex=True))}(?![A-Za-z_(']|\}}_)"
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

    def block(self, label: str | None = None, number_each: bool = False) -> Derivation:
        """The result is numbered, and with a `label` or `number_each` so is every step."""
        steps, last_heading = [], ""
        rows = zip(self.steps, self.reasons, self.equations, strict=True)
        for number, (step, reason, equation) in enumerate(rows, 1):
            is_result = number == len(self.steps) and self.result is not None
            own_label = f"{label}:{number}" if label and not is_result else label
            shown = Displayed(equation, bool(is_result or label or number_each), own_label, number_each)
            heading = "" if step.heading == last_heading else step.heading
            last_heading = step.heading or last_heading
            requirement = _requirement(self._domain(step))
            steps.append(DerivationStep(heading, pieces_of(reason), shown, requirement, is_result))
        return Derivation(legend(self.notation), steps)


def _requirement(conditions: Sequence[sp.Basic]) -> list[Piece]:
    pieces: list[Piece] = []
    for number, condition in enumerate(conditions, 1):
        joint = " and " if number == len(conditions) else ", "
        pieces += [joint if pieces else "It requires ", Math(text(condition), shown_latex(condition))]
    return [*pieces, "."] if pieces else []


def pieces_of(reason: str) -> list[Piece]:
    """The words and the mathematics of a reason, which take turns."""
    return [
        Math(_plain(part), part) if place % 2 else part.replace(r"\$", "$")
        for place, part in enumerate(_MATH.split(reason))
    ]


def _plain(math: str) -> str:
    """The little LaTeX that a reason holds, as text."""
    for spelled, plain in _PLAIN.items():
        math = math.replace(spelled, plain)
    math = re.sub(r"\\math\w+\{(\w+)\}", r"\1", math)
    math = re.sub(
        r"\\([A-Za-z]+)", lambda name: _COMMANDS.get(name[1], names.symbol(name[1], latex=False)), math
    )
    return re.sub(r"\{([\w,']+)\}", r"\1", math).replace("{", "(").replace("}", ")")
