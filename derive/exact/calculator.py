"""The value of a user's text, computed operation by operation with nothing simplified."""

import ast
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from derive.exact import balls
from derive.exact.balls import Number, Undecided, Undefined, is_whole, kept, sign

Indices = Mapping[str, Number]  # of the sums and products around a part of the text

_VANISHING = -(10**18)  # below this, exp gives a ball that reaches down to 0


class NoValue(Undefined):
    """The text certainly has no value, as where it divides by 0."""


class Calculator:
    """A subclass says what the names stand for, and may add functions. Use it inside `balls.precision`."""

    terms_left: float = float("inf")  # of all its sums and products together

    def name(self, node: ast.Name, indices: Indices) -> Number:
        """The value of a name that is no index."""
        raise NotImplementedError

    def call(self, node: ast.Call, indices: Indices) -> Number:
        """The value of a function that not every text may use."""
        raise NotImplementedError

    def value(self, node: Any, indices: Indices) -> Number:
        kind = type(node)
        if kind is ast.Name:
            return indices[node.id] if node.id in indices else self.name(node, indices)
        if kind is ast.BinOp:
            return _OPERATORS[type(node.op)](self.value(node.left, indices), self.value(node.right, indices))
        if kind is ast.Constant:
            return fraction(node.value)
        if kind is ast.UnaryOp:
            operand = self.value(node.operand, indices)
            return -operand if isinstance(node.op, ast.USub) else operand
        function = node.func.id
        if function in ("sum", "prod"):
            terms = (self.value(node.args[0], inner) for inner in self._over_the_range(node, indices))
            return balls.total(terms) if function == "sum" else balls.product(terms)
        if function.lower() in FUNCTIONS:
            return FUNCTIONS[function.lower()](*[self.value(argument, indices) for argument in node.args])
        return self.call(node, indices)

    def _over_the_range(self, node: Any, indices: Indices) -> Iterator[Indices]:
        first, last = (self.value(end, indices) for end in node.args[2:])
        require(certainly_whole(first) and certainly_whole(last) and last >= first - 1)
        self.terms_left -= balls.whole(last - first + 1)
        if self.terms_left < 0:
            raise Undefined("there are too many terms; use smaller values")
        return ({**indices, node.args[1].id: fmpq(index)} for index in range(int(first), int(last) + 1))


def fraction(number: Fraction | int) -> Number:
    return fmpq(number.numerator, number.denominator)


def require(condition: object) -> None:
    if not condition:
        raise NoValue("an expression has no value here; look for a division by zero, a root or a logarithm")


def certainly_whole(x: Number) -> bool:
    if type(x) is arb and x.contains_integer():
        raise Undecided
    return is_whole(x)


def quotient(dividend: Number, divisor: Number) -> Number:
    require(sign(divisor))
    return kept(dividend / divisor)


def _power(base: Number, exponent: Number) -> Number:
    side = sign(base)
    if side < 0:
        require(certainly_whole(exponent))
    elif side == 0:
        require(sign(exponent) >= 0)
    return balls.power(base, exponent)


def _exp(x: Number) -> Number:
    return arb(0).union(arb(_VANISHING).exp()) if x < _VANISHING else balls.exp(x)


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
    ast.Div: quotient,
    ast.Mod: lambda x, y: kept(x - y * balls.floor(quotient(x, y))),
    ast.Pow: _power,
}
FUNCTIONS: dict[str, Callable[..., Number]] = {
    "min": balls.least,
    "max": balls.greatest,
    "sqrt": lambda x: _power(x, fmpq(1, 2)),
    "exp": _exp,
    "log": _log,
    "abs": abs,
    "floor": balls.floor,
    "ceil": lambda x: -balls.floor(-x),
    "factorial": lambda x: _gamma(x + 1),
    "gamma": _gamma,
    "binomial": balls.binomial,
}
