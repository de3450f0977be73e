"""Users' text at a point, computed operation by operation in balls, with nothing simplified.

It is a second opinion on what SymPy has made of the text.
"""

import ast
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy as sp
from flint import arb, fmpq

from derive.symbolic import balls
from derive.symbolic.balls import Number, Undecided, is_whole, kept, precision, sign
from derive.symbolic.evaluator import Evaluator, Scope

_POINTS, _BITS, _MOST_TERMS = 24, 128, 100

Meanings = Mapping[ast.expr, sp.Expr]  # what each part of a text was read as


class Objection(Exception):
    """The text has no value, or another than was read from it."""


class Text:
    """`read` gives the value of an expression at the point. A subclass extends `value` to add functions."""

    def __init__(self, meanings: Meanings, read: Callable[[sp.Expr, Scope], Number], most_terms: int) -> None:
        self.meanings, self.read, self.terms_left = meanings, read, most_terms

    def as_read(self, node: ast.expr, scope: Scope) -> Number:
        """Its value, which must be that of its meaning."""
        value = self.value(node, scope)
        with suppress(Undecided):
            require(not sign(value - self.read(self.meanings[node], scope)))
        return value

    def value(self, node: ast.expr, scope: Scope) -> Number:
        match node:
            case ast.UnaryOp(operator, operand):
                return self.value(operand, scope) * (-1 if isinstance(operator, ast.USub) else 1)
            case ast.BinOp(left, operator, right):
                return _OPERATORS[type(operator)](self.value(left, scope), self.value(right, scope))
            case ast.Call(ast.Name(name), args) if name.lower() in FUNCTIONS:
                return FUNCTIONS[name.lower()](*(self.value(x, scope) for x in args))
            case ast.Call(ast.Name("sum" | "prod" as name), [term, index, *ends]):
                terms = (self.value(term, inner) for inner in self._scopes(index, ends, scope))
                return balls.total(terms) if name == "sum" else balls.product(terms)
        return self.read(self.meanings[node], scope)

    def _scopes(self, index: ast.expr, ends: list[ast.expr], scope: Scope) -> Iterator[Scope]:
        first, last = (self.value(x, scope) for x in ends)
        require(certainly_whole(first) and certainly_whole(last) and last >= first - 1)
        self.terms_left -= balls.whole(last - first + 1)
        if self.terms_left < 0:
            raise Undecided
        return ({**scope, self.meanings[index]: x} for x in range(int(first), int(last) + 1))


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
            except Objection:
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


def require(condition: object) -> None:
    if not condition:
        raise Objection


def certainly_whole(x: Number) -> bool:
    if type(x) is arb and x.contains_integer():
        raise Undecided
    return is_whole(x)


def _quotient(dividend: Number, divisor: Number) -> Number:
    require(sign(divisor))
    return kept(dividend / divisor)


def _power(base: Number, exponent: Number) -> Number:
    side = sign(base)
    require(side > 0 or (certainly_whole(exponent) if side else sign(exponent) >= 0))
    return balls.power(base, exponent)


def _log(x: Number) -> Number:
    require(sign(x) > 0)
    return balls.log(x)


def _gamma(x: Number) -> Number:
    require(sign(x) > 0 or not certainly_whole(x))
    return balls.gamma(x)


_OPERATORS: dict[type, Callable[[Number, Number], Number]] = {
    ast.Add: lambda x, y: kept(x + y),
    ast.Sub: lambda x, y: kept(x - y),
    ast.Mult: lambda x, y: kept(x * y),
    ast.Div: _quotient,
    ast.Mod: lambda x, y: kept(x - y * balls.floor(_quotient(x, y))),
    ast.Pow: _power,
}
FUNCTIONS: dict[str, Callable[..., Number]] = {
    "min": balls.least,
    "max": balls.greatest,
    "sqrt": lambda x: _power(x, fmpq(1, 2)),
    "exp": balls.exp,
    "log": _log,
    "abs": abs,
    "floor": balls.floor,
    "ceil": lambda x: -balls.floor(-x),
    "factorial": lambda x: _gamma(x + 1),
    "gamma": _gamma,
    "binomial": balls.binomial,
}
