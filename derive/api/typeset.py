"""Mathematics that shows itself: as text, as LaTeX, and typeset in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from derive.api.report import Math, Rich, markdown
from derive.chain import symbols
from derive.derivation import notation
from derive.printing.breaking import COLUMN
from derive.printing.display import Equation, steps_latex, steps_text, symbol_table_latex, symbol_table_text
from derive.printing.latex import latex
from derive.printing.names import escape, one_line
from derive.support.errors import unknown
from derive.support.guest import guest
from derive.symbolic.mended import unmended

__all__ = ["COLUMN", "escape", "one_line"]  # beside what is defined here


@guest
class Typeset:
    """An equation."""

    def __init__(self, equation: Equation) -> None:
        self._given = equation

    @property
    def _equation(self) -> Equation:
        return self._given

    def latex(self, width: float = COLUMN) -> str:
        r"""The equation for math mode (amsmath), broken to `width` points.

        >>> import derive
        >>> print(derive.load().derive("e_t").latex())
        E(T) = \frac{1}{n \lambda}
        """
        return self._equation.latex(width)

    def displayed(self, width: float = COLUMN) -> str:
        r"""The equation in a numbered environment, to paste into a document.

        >>> import derive
        >>> print(derive.load().derive("e_t").displayed())
        \begin{equation}
        E(T) = \frac{1}{n \lambda}
        \end{equation}
        """
        return self._equation.displayed(width)

    def text(self) -> str:
        """The equation for a terminal.

        >>> import derive
        >>> derive.load().derive("e_t").text()
        'E(T) = 1/(n λ)'
        """
        return self._equation.text()

    def __repr__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex(2 * COLUMN)}$"


@guest
class Step(notation.Step):
    """One step of a derivation: `lhs` equals `expr`, for its `reason`."""

    def __repr__(self) -> str:
        return f"{self.reason}\n{Equation(self.lhs, self.expr).text()}"

    def _repr_markdown_(self) -> str:
        return f"{self.reason}\n\n$$\n{Equation(self.lhs, self.expr).latex(2 * COLUMN)}\n$$"


@guest
class Steps(tuple[Step, ...]):
    """A derivation: a tuple of steps, in SymPy's own products and binomials."""

    _derived: tuple[notation.Step, ...]

    def __new__(cls, steps: Iterable[notation.Step]) -> "Steps":
        derived = tuple(steps)
        made = super().__new__(cls, (Step(x.reason, x.lhs, unmended(x.expr)) for x in derived))
        made._derived = derived
        return made

    def latex(self, width: float = COLUMN) -> str:
        """Paragraphs and equations for a document."""
        return steps_latex(self._derived, width)

    def __repr__(self) -> str:
        return steps_text(self._derived)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_markdown_(self) -> str:
        return "\n\n".join(f"**{number}.** {step._repr_markdown_()}" for number, step in enumerate(self, 1))


def equation_block(equation: Equation, as_latex: bool = False, width: float = COLUMN) -> Math:
    return Math(equation.displayed(width) if as_latex else equation.text(), equation.latex(2 * COLUMN))


def steps_block(steps: Sequence[notation.Step], as_latex: bool, width: float = COLUMN) -> Rich:
    return Rich(steps_latex(steps, width) if as_latex else steps_text(steps), Steps(steps)._repr_markdown_())


def legend_block(legend: Mapping[sp.Expr, str]) -> Rich:
    lines = (f"- ${latex(symbol)}$: {markdown([one_line(meaning)])}" for symbol, meaning in legend.items())
    return Rich(symbol_table_text(legend), "\n".join(lines))


def table_of_symbols(meanings: Mapping[str, str] | None = None) -> str:
    """In LaTeX: of a model's parameters, or else of the standard symbols."""
    own = {symbols.parameter(name): meaning for name, meaning in (meanings or {}).items()}
    return symbol_table_latex(own or symbols.MEANINGS)


def is_latex(format: str) -> bool:
    if format not in ("text", "latex"):
        raise unknown("format", str(format), ("text", "latex"))
    return format == "latex"
