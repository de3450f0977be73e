"""Breaking a formula into lines that fit a column."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from derive.printing import order
from derive.printing.latex import PaperLatex, needs_closing
from derive.printing.width import COLUMN, width

_INDENT = 24.0  # of a line that continues, with its operator
_BRACKET = 9.0


class _Piece(NamedTuple):
    joint: str  # to the piece before: "+", "-", "=", a comma, or "*" for a product; "" glues
    latex: str


def broken(lhs: str, sides: list[tuple[str, sp.Expr]], column: float = COLUMN) -> list[str]:
    """Lines for amsmath's `aligned`, of `lhs` followed by each (relation, expression)."""
    breaker = _Breaker()
    pieces = [_Piece("", lhs)]
    for place, (relation, expr) in enumerate(sides):
        first, *rest = breaker.pieces(expr, column - _INDENT)
        whole = breaker.printer.doprint(expr)
        if place and relation not in "+-" and width(whole) <= column - _INDENT:  # a later side stays together
            first, rest = _Piece("", whole), []
        pieces += [_Piece(relation, first.latex), *rest]
    lines = [""]
    for joint, latex in pieces:
        inline = {"*": r" \cdot " if latex[0].isdigit() else r" \, ", "": " "}.get(joint, f" {joint} ")
        if not lines[-1] or width(lines[-1] + inline + latex) <= column:
            lines[-1] += inline + latex
        else:
            if joint == ",":
                lines[-1] += ","
            lines.append(r"\quad " + {"*": r"\times ", ",": "", "": ""}.get(joint, f"{{}}{joint} ") + latex)
    return [line.strip() for line in lines]


class _Breaker:
    def __init__(self) -> None:
        self.printer = PaperLatex()

    def pieces(self, expr: sp.Expr, room: float) -> list[_Piece]:
        """Pieces no wider than `room`, where that can be had. A product parts between its fractions."""
        whole = self.printer.doprint(expr)
        if expr.is_Add:
            pieces: list[_Piece] = []
            for term in order.terms(expr):
                sign, bare = "-" if order.is_negative(term) else "+", order.unsigned(term)
                fits = width(self.printer.term(bare)) <= room
                first, *rest = [_Piece("", self.printer.term(bare))] if fits else self._factor(bare, room)
                lead = "-" if not pieces and sign == "-" else ""
                pieces += [_Piece(sign, lead + first.latex), *rest]
            return pieces
        if expr.is_Mul or order.is_long(expr) or order.inverted(expr) is not None:
            parts = order.fractions(order.unsigned(expr))
            pieces = []
            for place, part in enumerate(parts):
                pieces += self._fraction(part, parts[place + 1 :], room)
            return [_Piece("*", order.leading_sign(expr) + pieces[0].latex), *pieces[1:]]
        return [_Piece("*", whole)] if width(whole) <= room else self._opened(expr, room)

    def _fraction(
        self, part: order.Fraction, following: Sequence[order.Fraction], room: float
    ) -> list[_Piece]:
        whole = self.printer.fraction(part, following)
        if width(whole) <= room:
            return [_Piece("*", whole)]
        if needs_closing(part, following):
            return self._enclosed(self._fraction(part, (), room - _BRACKET))
        # Several narrower fractions; a factor too wide for any is broken by itself.
        wide = [
            (factor, sign)
            for side, sign in zip(part, (1, -1), strict=True)
            for factor in side
            if self._is_wide(factor, room)
        ]
        above, below = ([factor for factor in side if not self._is_wide(factor, room)] for side in part)
        pieces = []
        while above or below:
            taken = order.Fraction(self._take(above, room), self._take(below, room))
            pieces.append(_Piece("*", self.printer.fraction(taken)))
        for factor, sign in wide:
            pieces += self._factor(
                factor if sign > 0 else order.power(factor, sp.S.NegativeOne), room, sign < 0
            )
        return pieces

    def _is_wide(self, factor: sp.Expr, room: float) -> bool:
        return width(self.printer.term(factor)) > room - 3

    def _take(self, factors: list[sp.Expr], room: float) -> list[sp.Expr]:
        taken: list[sp.Expr] = []
        while factors and (
            not taken or width(self.printer.fraction(order.Fraction([*taken, factors[0]], []))) <= room - 3
        ):
            taken.append(factors.pop(0))
        return taken

    def _factor(self, factor: sp.Expr, room: float, inverted: bool = False) -> list[_Piece]:
        if factor.is_Add:
            return self._enclosed(self.pieces(factor, room - _BRACKET))
        return self._opened(factor, room) if inverted else self.pieces(factor, room)

    def _opened(self, expr: sp.Expr, room: float) -> list[_Piece]:
        """Breaks inside a power, a product or sum, or a function's arguments."""
        if expr.is_Pow:
            tail = f"^{{{self.printer.exponent(expr.exp)}}}"
            return self._enclosed(self.pieces(expr.base, room - _BRACKET - width("{}" + tail)), tail=tail)
        if isinstance(expr, sp.Product | sp.Sum):
            head = self.printer.operator(expr)
            return self._enclosed(self.pieces(expr.function, room - _BRACKET - width(head)), head)
        if isinstance(expr, sp.Min | sp.Max | sp.log | sp.exp):
            head, pieces = f"\\{type(expr).__name__.lower()}", []
            for argument in order.bounds(expr):
                first, *rest = self.pieces(argument, room - _BRACKET - width(head))
                pieces += [_Piece(",", first.latex), *rest]
            return self._enclosed(pieces, head)
        return [_Piece("*", self.printer.doprint(expr))]

    @staticmethod
    def _enclosed(pieces: list[_Piece], head: str = "", tail: str = "") -> list[_Piece]:
        """Brackets of a fixed size, since \\left and \\right cannot span lines."""
        pieces = [_Piece("*", rf"{head} \biggl[ {pieces[0].latex}".strip()), *pieces[1:]]
        return [*pieces[:-1], _Piece(pieces[-1].joint, rf"{pieces[-1].latex} \biggr]{tail}")]
