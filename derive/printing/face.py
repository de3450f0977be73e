"""A symbol that says itself how it is printed."""

from typing import Any, Self

import sympy as sp

from derive.printing.latex import latex
from derive.printing.text import text


class Face(sp.Symbol):
    """Its name is what the terminal shows, and `typeset` is its LaTeX."""

    typeset: str
    parts: "tuple[Face, ...]" = ()  # of a call that is too wide to stand in a formula: its name and its changes

    def __new__(cls, plain: str, typeset: str) -> Self:
        face: Self = sp.Symbol.__xnew__(cls, plain, positive=True)
        face.typeset = typeset
        return face

    def of(self, *indices: sp.Symbol) -> "Face":
        plain, typeset = (", ".join(map(printed, indices)) for printed in (text, latex))
        return Face(f"{self.name}({plain})", f"{self.typeset}({typeset})")

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.typeset)

    def _latex(self, printer: Any) -> str:
        return self.typeset

    def _sympystr(self, printer: Any) -> str:
        return str(self.name)
