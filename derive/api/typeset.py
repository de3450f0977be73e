"""Mathematics that shows itself: as text, as LaTeX, and typeset in a notebook."""

from collections.abc import Iterable, Mapping
from typing import Any

from derive.chain import symbols
from derive.derivation import notation
from derive.printing import document
from derive.printing.display import Equation, legend
from derive.printing.names import escape, one_line
from derive.printing.renderers import as_latex, as_markdown, as_text
from derive.printing.steps import Appendix, equation_of, pieces_of
from derive.printing.width import COLUMN
from derive.support.guest import guest
from derive.support.pickling import RebuiltInTurn
from derive.symbolic.mended import unmended

__all__ = [
    "as_latex",
    "as_markdown",
    "document",
    "escape",
    "one_line",
]  # for build/, beside what is defined here


@guest
class Typeset(RebuiltInTurn):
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
    """One step of a derivation: `lhs` equals `expr`, by way of the forms in `via`, for its `reason`.

    Its `relation` is "=" or "≈". `beside` holds further equations as (lhs, expr), and `domain` what it requires.
    """

    def __repr__(self) -> str:
        return f"{self.reason}\n{equation_of(self).text()}"

    def _repr_markdown_(self) -> str:
        return as_markdown.render(
            [document.Paragraph(tuple(pieces_of(self.reason))), document.Displayed(equation_of(self))]
        )


@guest
class Steps(tuple[Step, ...]):
    """A derivation: a tuple of steps, in SymPy's own products and binomials."""

    _appendix: Appendix

    def __new__(cls, steps: Iterable[notation.Step] | Appendix) -> "Steps":
        appendix = steps if isinstance(steps, Appendix) else Appendix(tuple(steps))
        made = super().__new__(cls, map(_public, appendix.steps))
        made._appendix = appendix
        return made

    def latex(self, width: float = COLUMN, *, label: str | None = None, number_each: bool = False) -> str:
        """Paragraphs and equations for a document. The keywords are those of `Model.formula`."""
        return as_latex.render([self._appendix.block(label, number_each)], width)

    def __repr__(self) -> str:
        return as_text.render([self._appendix.block()])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_markdown_(self) -> str:
        return as_markdown.render([self._appendix.block()])


def _public(step: notation.Step) -> Step:
    via, beside = tuple(map(unmended, step.via)), tuple((lhs, unmended(rhs)) for lhs, rhs in step.beside)
    return Step(
        step.reason, step.lhs, unmended(step.expr), step.relation, via, beside, step.heading, step.domain
    )


def table_of_symbols(meanings: Mapping[str, str] | None = None) -> str:
    """A LaTeX table of a model's parameters, or of the standard symbols if none are given."""
    own = {symbols.parameter(name): meaning for name, meaning in (meanings or {}).items()}
    return as_latex.render([legend(own or symbols.MEANINGS)])
