"""A second opinion: the text of a claim at a point, computed operation by operation, with nothing simplified.

It can only withhold a verdict. So a slip in SymPy's algebra, or in a rule for limits, ends in `unknown`.
"""

import ast
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp
from flint import arb, fmpq

from derive.chain.laws import Law
from derive.inputs.expressions import comparison, connected
from derive.prover.point_values import BITS, Evaluation, laws_for
from derive.prover.problem import Growing, Point, Problem
from derive.prover.reading.statement import Case
from derive.prover.reading.syntax import function_of
from derive.prover.trial_points import points
from derive.symbolic import balls
from derive.symbolic.balls import Number, Undecided, is_whole, kept, precision
from derive.symbolic.evaluator import Scope

_MOST_POINTS, _MOST_TRIES, _MOST_TERMS = 20, 200, 2000
_DIGITS_OF_LARGE_SIZES = (200, 100, 28, 14)  # the last two are small enough to be exponents
_LEAST_APPROACH = fmpq(1, 10**6)  # by this share, a value is to come nearer to its limit


class _Objection(Exception):
    """The text has no value, or another than was read from it."""


def objection(case: Case, problem: Problem, hints: list[Point]) -> Point | None:
    """A point of the domain at which the claim, as typed, does not hold."""
    required = Problem((), tuple(x for x in problem.conditions if x not in case.givens), problem.levels)
    bound = {x.name for limit in case.problem.limits for x in limit.bound}
    typed = [x for x in case.symbols if x.name not in bound]
    trials = dict.fromkeys(
        tuple(x.items()) for x in itertools.islice(points(problem, hints, typed), _MOST_TRIES)
    )
    texts = (
        _Text(case, problem, point, law)
        for point in map(dict, trials)
        for law in laws_for(problem)
        if Evaluation(point, law.moment, _MOST_TERMS).verdict(required)
    )
    inside = itertools.islice(filter(_Text.meets_the_givens, texts), _MOST_POINTS)
    return next((text.point for text in inside if text.objects_to(True)), None)


def objects(case: Case, problem: Problem, point: Point, law: Law, holds: bool) -> bool:
    """Whether the text is at odds with the finding that the point is in the domain, and the claim `holds` there."""
    text = _Text(case, problem, point, law)
    return text.meets_the_givens() is False or text.objects_to(holds)


class _Text:
    def __init__(self, case: Case, problem: Problem, point: Point, law: Law) -> None:
        self.case, self.problem, self.point, self.law = case, problem, point, law
        self.values = dict.fromkeys(case.symbols, sp.S.One) | point | dict(problem.limit_values)
        self.read, self.terms = Evaluation(self.values, law.moment, _MOST_TERMS).value, 0

    def meets_the_givens(self) -> bool | None:
        with suppress(Undecided), precision(BITS):
            return all(self._truth(*given, self._if_defined) for given in self.case.branch)
        return None

    def objects_to(self, holds: bool) -> bool:
        try:
            with precision(BITS):
                return self._truth(self.case.claim, False, self._compared) != holds
        except _Objection:
            return True
        except Undecided:
            return False

    def _truth(self, node: ast.expr, negated: bool, compared: Callable[[ast.expr, bool], bool]) -> bool:
        if not (joined := connected(node, negated)):
            return compared(node, negated)
        truths = []
        for part in joined.parts:  # one that is too close to call must not hide the others
            with suppress(Undecided):
                truths.append(self._truth(*part, compared))
        if len(truths) < len(joined.parts) and (not joined.needs_all) not in truths:
            raise Undecided
        return all(truths) if joined.needs_all else any(truths)

    def _if_defined(self, node: ast.expr, negated: bool) -> bool:
        """A given also says that its sides exist."""
        with suppress(_Objection):
            return self._compared(node, negated, self._value)
        return False

    def _compared(
        self, node: ast.expr, negated: bool, side: Callable[[ast.expr, Scope], Number] | None = None
    ) -> bool:
        relation, *sides = comparison(node)
        left, right = ((side or self._as_read)(x, {}) for x in sides)
        return bool(relation(_sign(left - right), 0)) != negated

    def _as_read(self, node: ast.expr, scope: Scope) -> Number:
        value = self._value(node, scope)
        with suppress(Undecided):
            _require(not _sign(value - self.read(self.case.meanings[node], scope)))
        return value

    def _value(self, node: ast.expr, scope: Scope) -> Number:
        match node:
            case ast.UnaryOp(sign, operand):
                return self._value(operand, scope) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, operator, right):
                return _OPERATORS[type(operator)](self._value(left, scope), self._value(right, scope))
            case ast.Call(_, args) if function := _FUNCTIONS.get(function_of(node).lower()):
                return function(*(self._value(x, scope) for x in args))
            case ast.Call(ast.Name("sum" | "prod" as name), [term, index, *ends]):
                terms = (self._value(term, inner) for inner in self._scopes(index, ends, scope))
                return balls.total(terms) if name == "sum" else balls.product(terms)
            case ast.Call(ast.Name("limit"), [inner, _]):
                return self._limit(self.case.meanings[node], inner)
            case ast.Call(ast.Name("M"), [order]):
                _require(_is_whole(count := self._as_read(order, scope)) and count >= 0)
            case ast.Call(_, _, keywords) if function_of(node) != "r_star":  # a metric
                for part in (x.value for x in keywords if x.value in self.case.meanings):
                    self._as_read(part, scope)
        return self.read(self.case.meanings[node], scope)

    def _scopes(self, index: ast.expr, ends: list[ast.expr], scope: Scope) -> Iterator[Scope]:
        first, last = (self._value(x, scope) for x in ends)
        _require(_is_whole(first) and _is_whole(last) and last >= first - 1)
        self.terms += balls.whole(last - first + 1)
        if self.terms > _MOST_TERMS:
            raise Undecided
        return ({**scope, self.case.meanings[index]: x} for x in range(int(first), int(last) + 1))

    def _limit(self, name: sp.Symbol, inner: ast.expr) -> Number:
        """What the rules found, unless the text stays away from it between two large sizes."""
        growing, found = next(x for x in self.case.problem.limits if x.name == name), self.read(name)
        gaps = []
        for digits in _DIGITS_OF_LARGE_SIZES:
            with suppress(Undecided):
                far = _Text(self.case, self.problem, self._grown(growing, 10**digits), self.law)
                gaps.append(abs(far._as_read(inner, {}) - found))
            if len(gaps) == 2:
                _require(not gaps[0] > gaps[1] * (1 - _LEAST_APPROACH))
                break
        return found

    def _grown(self, growing: Growing, least: int) -> Point:
        """The point, at a size at which all that grows with it is whole."""

        def at(size: int) -> list[Number]:
            there = Evaluation(self.values | {growing.size: sp.Integer(size)}, self.law.moment)
            return [fmpq(size), *(there.value(x) for _, x in growing.scaling)]

        if any(type(x) is arb for x in at(1)):
            raise Undecided
        sizes = at(least * math.lcm(*(int(x.q) for x in at(1))))
        by_name = {x.name: sp.Integer(balls.whole(y)) for x, y in zip(growing.bound, sizes, strict=True)}
        return self.point | {x: by_name[x.name] for x in self.case.symbols if x.name in by_name}


def _require(condition: object) -> None:
    if not condition:
        raise _Objection


def _sign(x: Number) -> int:
    if not (x > 0 or x < 0 or x == 0):
        raise Undecided
    return (x > 0) - (x < 0)


def _is_whole(x: Number) -> bool:
    if type(x) is arb and x.contains_integer():
        raise Undecided
    return is_whole(x)


def _quotient(dividend: Number, divisor: Number) -> Number:
    _require(_sign(divisor))
    return kept(dividend / divisor)


def _power(base: Number, exponent: Number) -> Number:
    side = _sign(base)
    _require(side > 0 or (_is_whole(exponent) if side else _sign(exponent) >= 0))
    return balls.power(base, exponent)


def _log(x: Number) -> Number:
    _require(_sign(x) > 0)
    return balls.log(x)


def _gamma(x: Number) -> Number:
    _require(_sign(x) > 0 or not _is_whole(x))
    return balls.gamma(x)


_OPERATORS: dict[type, Callable[[Number, Number], Number]] = {
    ast.Add: lambda x, y: kept(x + y),
    ast.Sub: lambda x, y: kept(x - y),
    ast.Mult: lambda x, y: kept(x * y),
    ast.Div: _quotient,
    ast.Mod: lambda x, y: kept(x - y * balls.floor(_quotient(x, y))),
    ast.Pow: _power,
}
_FUNCTIONS: dict[str, Callable[..., Number]] = {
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
