"""Holding what SymPy has made of a user's text against the text itself, at a point."""

import ast
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy as sp

from derive.exact.balls import Number, Undecided, precision, sign
from derive.exact.calculator import Calculator, Indices, NoValue, require
from derive.symbolic.evaluator import Evaluator, Scope

_POINTS, _BITS, _MOST_TERMS = 24, 128, 100

Meanings = Mapping[ast.expr, sp.Expr]  # what each part of a text was read as


class Text(Calculator):
    """`read` gives the value of an expression at the point."""

    def __init__(self, meanings: Meanings, read: Callable[[sp.Expr, Scope], Number], most_terms: int) -> None:
        self.meanings, self.read, self.terms_left = meanings, read, most_terms

    def as_read(self, node: ast.expr, indices: Indices) -> Number:
        """Its value, which must be that of its meaning."""
        value = self.value(node, indices)
        try:
            differs = sign(value - self.meant(node, indices))
        except Undecided:
            return value
        require(not differs)
        return value

    def meant(self, node: ast.expr, indices: Indices) -> Number:
        """The value of what it was read as."""
        meaning = self.meanings[node]
        bound = [x for x in meaning.free_symbols if x.is_Dummy and x.name in indices] if indices else []
        return self.read(meaning, {x: int(indices[x.name]) for x in bound})

    def name(self, node: ast.Name, indices: Indices) -> Number:
        return self.meant(node, indices)


def misread_at(
    node: ast.expr, meanings: Meanings, needs: Sequence[sp.Basic]
) -> dict[sp.Symbol, sp.Expr] | None:
    """A point that meets `needs`, at which the text has no value, or another than its meaning."""
    parts = [x for x in ast.walk(node) if x in meanings]
    if not any(
        isinstance(x, ast.Call) or isinstance(getattr(x, "op", None), ast.Pow | ast.Mod) for x in parts
    ):
        return None  # SymPy is trusted with the four operations
    indices = {meanings[x.args[1]] for x in parts if isinstance(x, ast.Call) and _is_a_range(x)}
    symbols = {y for x in parts if isinstance(x, ast.Name) for y in meanings[x].free_symbols} - indices
    for point in _points(sorted(symbols, key=str)):
        at = Evaluator(point, 4 * _MOST_TERMS)
        with suppress(Undecided), precision(_BITS):
            try:
                Text(meanings, at.value, _MOST_TERMS).as_read(node, {})
            except NoValue:
                if all(map(at.truth, needs)):
                    return point
    return None


def _is_a_range(call: ast.Call) -> bool:
    return getattr(call.func, "id", "") in ("sum", "prod")


def _points(symbols: Sequence[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Seeded: small values first, and then large ones among them."""
    rng = random.Random(0)
    for turn in range(_POINTS if symbols else 1):
        most = (4, 12, 300)[3 * turn // _POINTS]
        yield {
            x: sp.Rational(
                rng.randint(bool(x.is_positive), most), 1 if x.is_integer else rng.choice((1, 2, most))
            )
            for x in symbols
        }
