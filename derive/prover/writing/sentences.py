"""The parts of a sentence as pieces of a paragraph: short mathematics in the line, and the rest displayed."""

from collections.abc import Iterable, Sequence

import sympy as sp

from derive.printing.breaking import broken
from derive.printing.display import as_math
from derive.printing.document import Display, Math, Piece
from derive.printing.latex import latex
from derive.printing.text import text
from derive.printing.width import width
from derive.prover.problem import Root
from derive.prover.steps import Fact, Let, Part, Series, Span
from derive.prover.writing.notation import Notation
from derive.symbolic.piecewise import floor

_SIGNS = {"==": "=", "<=": r"\le", ">=": r"\ge", "!=": r"\ne", "~": r"\approx"}
_WIDEST_IN_LINE, _WIDEST_FRACTION_IN_LINE = 150, 95  # points
_LONGEST_LINE = 100  # characters
_TALL = (r"\prod", r"\sum")
_Links = list[tuple[str, sp.Expr]]


class Setter:
    def __init__(self, notation: Notation, column: float) -> None:
        self.notation, self.column = notation, column
        self.faces: dict[sp.Basic, sp.Basic] = {}  # for the sides of the goal in hand

    def pieces(self, parts: Iterable[Part]) -> list[Piece]:
        """The parts as pieces, followed by a sentence that defines any name that they are the first to use."""
        pieces = [piece for part in parts for piece in self._of(part)]
        definitions, self.notation.definitions = self.notation.definitions, []
        for place, definition in enumerate(definitions):
            pieces.append(" Here " if place == 0 else "; ")
            pieces += (piece for part in definition for piece in self._of(part))
        return _punctuated([*pieces, "."] if definitions else pieces)

    def math(self, *chain: sp.Expr | str) -> Math:
        """A chain of sides and signs as mathematics in one line, however long."""
        shown = [link if isinstance(link, str) else self._shown(link) for link in chain]
        return Math(
            " ".join(_plain(link) if isinstance(link, str) else text(link) for link in shown),
            " ".join(_SIGNS.get(link, link) if isinstance(link, str) else latex(link) for link in shown),
        )

    def _shown(self, expr: sp.Basic) -> sp.Basic:
        return self.notation.shown(expr.xreplace(self.faces))

    def _of(self, part: Part) -> list[Piece]:
        if isinstance(part, str):
            return [part]
        if isinstance(part, Span):
            return [self._span(part)]
        if isinstance(part, Let):
            return self._of(Fact(part.name, "==", part.value))
        if isinstance(part, Series):
            return [self._series(part)]
        if isinstance(part, Fact):
            chain = self._chain(part.sides[0], list(zip(part.signs, part.sides[1:], strict=True)))
            return [chain, " for ", self._span(part.over)] if part.over else [chain]
        if isinstance(part, Root):
            name = self.notation.introduced(part)
            return [as_math(name)]
        return [self._chain(part, [])] if isinstance(part, sp.Expr) else self._condition(part)

    def _condition(self, condition: sp.Basic) -> list[Piece]:
        if isinstance(condition, sp.Eq) and condition.lhs == floor(condition.rhs):
            return [*self._of(condition.rhs), " is whole"]
        if isinstance(condition, sp.Eq) and isinstance(condition.lhs, sp.Mod) and condition.rhs == 0:
            return [*self._of(condition.lhs.args[1]), " divides ", *self._of(condition.lhs.args[0])]
        if isinstance(condition, sp.Rel):
            return [self._chain(condition.lhs, [(condition.rel_op, condition.rhs)])]
        if isinstance(condition, sp.Not):
            return ["not (", *self._condition(condition.args[0]), ")"]
        if not isinstance(condition, sp.And | sp.Or):
            return [str(bool(condition)).lower()]
        pieces: list[Piece] = []
        for x in sorted(condition.args, key=sp.default_sort_key):
            inner = self._condition(x)
            pieces += [" and " if isinstance(condition, sp.And) else " or "]
            pieces += ["(", *inner, ")"] if isinstance(x, sp.And | sp.Or) else inner
        return pieces[1:]

    def _span(self, span: Span) -> Math:
        index, first, last = (self.math(sp.S(end)) for end in span)
        if span.last is sp.oo:
            return Math(f"{index.text} >= {first.text}", rf"{index.latex} \ge {first.latex}")
        return Math(
            f"{index.text} = {first.text}..{last.text}",
            rf"{index.latex} = {first.latex}, \dots, {last.latex}",
        )

    def _series(self, series: Series) -> Math | Display:
        """The series, whose terms keep their order from the largest down."""
        if series.rest is not None:
            rest = sp.Function("O")(series.rest)
        elif series.order is not None:
            rest = sp.Function("O")(series.size**-series.order)
        else:
            rest = sp.Function("o")(series.size**series.power)
        links: _Links = []
        for term in (*series.terms, rest):
            is_negative = bool(links) and not term.is_Add and term.as_coeff_Mul()[0] < 0
            links.append(("-", -term) if is_negative else ("+" if links else "==", term))
        return self._chain(links[0][1], links[1:]) if series.is_named else self._chain(series.expr, links)

    def _chain(self, first: sp.Expr, links: _Links) -> Math | Display:
        head, shown = self._shown(first), [(sign, self._shown(side)) for sign, side in links]
        plain = [text(head), *(f"{_plain(sign)} {text(side)}" for sign, side in shown)]
        signed = [(_SIGNS.get(sign, sign), side) for sign, side in shown]
        line = " ".join([latex(head), *(f"{sign} {latex(side)}" for sign, side in signed)])
        widest = _WIDEST_FRACTION_IN_LINE if r"\frac" in line else _WIDEST_IN_LINE
        if (needed := width(line)) <= widest and not any(operator in line for operator in _TALL):
            return Math(" ".join(plain), line)
        lines = [line]
        if needed > self.column - 5:
            lines = broken("{}", [("", head), *signed], self.column - 5)
        return Display(
            " ".join(plain) if sum(map(len, plain)) < _LONGEST_LINE else _stacked(plain), tuple(lines)
        )


def _plain(sign: str) -> str:
    return {"==": "=", "~": "≈"}.get(sign, sign)


def _stacked(links: Sequence[str]) -> str:
    lines = [links[0]]
    for link in links[1:]:
        if len(link) < 8 or len(lines[-1]) < 8 or len(lines[-1] + link) < _LONGEST_LINE:
            lines[-1] += f" {link}"
        else:
            lines.append(f"  {link}")
    return "\n".join(lines)


def _punctuated(pieces: Iterable[Piece]) -> list[Piece]:
    """Punctuation that follows a display goes into it."""
    result: list[Piece] = []
    for piece in filter(None, pieces):
        last = result[-1] if result else None
        if isinstance(piece, str) and isinstance(last, Display) and piece[0] in ".,;:)" and not last.ending:
            result[-1], piece = last._replace(ending=piece[0]), piece[1:]
        if isinstance(piece, str) and result and isinstance(result[-1], str):
            result[-1] += piece
        elif piece:
            result.append(piece)
    if result and isinstance(result[0], str):
        result[0] = result[0].lstrip()
    return list(filter(None, result))
