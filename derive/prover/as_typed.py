"""A second opinion on a verdict, from the claim and its givens computed as they were typed.

It can only withhold a verdict. So a slip in SymPy's algebra, or in a rule for limits, ends in `unknown`.
"""

import ast
import itertools
import math
from collections.abc import Callable
from contextlib import suppress

import sympy as sp
from flint import arb, fmpq

from derive.chain.laws import Law
from derive.derivation.metrics import METRICS
from derive.inputs.as_typed import Objection, Text, certainly_whole, require
from derive.inputs.expressions import comparison, connected
from derive.prover.point_values import BITS, Evaluation, laws_for
from derive.prover.problem import Growing, Point, Problem
from derive.prover.reading.statement import Case
from derive.prover.reading.syntax import function_of
from derive.prover.trial_points import points
from derive.symbolic import balls
from derive.symbolic.balls import Number, Undecided, precision, sign
from derive.symbolic.evaluator import Scope

_MOST_POINTS, _MOST_TRIES, _MOST_TERMS = 20, 200, 2000
_DIGITS_OF_LARGE_SIZES = (200, 100, 28, 14)  # the last two are small enough to be exponents
_LEAST_APPROACH = fmpq(1, 10**6)  # by this share, a value is to come nearer to its limit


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


class _Text(Text):
    def __init__(self, case: Case, problem: Problem, point: Point, law: Law) -> None:
        self.case, self.problem, self.point, self.law = case, problem, point, law
        self.values = dict.fromkeys(case.symbols, sp.S.One) | point | dict(problem.limit_values)
        super().__init__(case.meanings, Evaluation(self.values, law.moment, _MOST_TERMS).value, _MOST_TERMS)

    def meets_the_givens(self) -> bool | None:
        with suppress(Undecided), precision(BITS):
            return all(self._truth(*given, self._if_defined) for given in self.case.branch)
        return None

    def objects_to(self, holds: bool) -> bool:
        try:
            with precision(BITS):
                return self._truth(self.case.claim, False, self._compared) != holds
        except Objection:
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
        with suppress(Objection):
            return self._compared(node, negated, self.value)
        return False

    def _compared(
        self, node: ast.expr, negated: bool, side: Callable[[ast.expr, Scope], Number] | None = None
    ) -> bool:
        relation, *sides = comparison(node)
        left, right = ((side or self.as_read)(x, {}) for x in sides)
        return bool(relation(sign(left - right), 0)) != negated

    def value(self, node: ast.expr, scope: Scope) -> Number:
        match node:
            case ast.Call(ast.Name("limit"), [inner, _]):
                return self._limit(self.meanings[node], inner)
            case ast.Call(ast.Name("M"), [order]):
                require(certainly_whole(count := self.as_read(order, scope)) and count >= 0)
            case ast.Call(_, _, keywords) if function_of(node).lower() in METRICS:
                for part in (x.value for x in keywords if x.value in self.meanings):
                    self.as_read(part, scope)
        return super().value(node, scope)

    def _limit(self, name: sp.Symbol, inner: ast.expr) -> Number:
        """What the rules found, unless the text stays away from it between two large sizes."""
        growing, found = next(x for x in self.case.problem.limits if x.name == name), self.read(name, {})
        gaps = []
        for digits in _DIGITS_OF_LARGE_SIZES:
            with suppress(Undecided):
                far = _Text(self.case, self.problem, self._grown(growing, 10**digits), self.law)
                gaps.append(abs(far.as_read(inner, {}) - found))
            if len(gaps) == 2:
                require(not gaps[0] > gaps[1] * (1 - _LEAST_APPROACH))
                break
        return found

    def _grown(self, growing: Growing, least: int) -> Point:
        """The point, at a size at which all that grows with it is whole."""

        def at(size: int) -> list[Number]:
            there = Evaluation(self.values | {growing.size: sp.Integer(size)}, self.law.moment)
            return [fmpq(size), *(there.value(x) for _, x in growing.scaling)]

        smallest = at(1)
        if any(type(x) is arb for x in smallest):
            raise Undecided
        sizes = at(least * math.lcm(*(int(x.q) for x in smallest)))
        by_name = {x.name: sp.Integer(balls.whole(y)) for x, y in zip(growing.bound, sizes, strict=True)}
        return self.point | {x: by_name[x.name] for x in self.case.symbols if x.name in by_name}
