"""A second opinion on a verdict: the claim computed as it was typed, with each call by the rule on numbers.

It can only withhold a verdict. So a slip in the derivation, in SymPy's algebra or in a rule of proof ends in
`unknown`.
"""

import ast
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from flint import arb, fmpq

from derive.chain.laws import Law
from derive.chain.symbols import J, b, c, lam, s, shape
from derive.exact import balls
from derive.exact.balls import Number, Undecided, Undefined, precision, sign
from derive.exact.calculator import Calculator, Indices, NoValue, certainly_whole, require
from derive.exact.syntax import connected
from derive.inputs.expressions import comparison
from derive.numeric.second_opinion import agrees, typed_chain
from derive.on_numbers.metrics import Metrics
from derive.prover.point_values import BITS, MOST_TERMS, Evaluation, laws_for
from derive.prover.problem import Growing, Point, Problem
from derive.prover.reading.calls import Call
from derive.prover.reading.statement import Case
from derive.prover.reading.syntax import function_of
from derive.prover.trial_points import edges_and_real_sizes, points

_MOST_POINTS, _MOST_TRIES, _MOST_TERMS = 20, 200, 2000
_POINTS_OF_A_CALL_IN_A_LIMIT = 4
_DIGITS_OF_LARGE_SIZES = (200, 100, 28, 14)  # the last two are small enough to be exponents
_LEAST_APPROACH = fmpq(1, 10**6)  # by this share, a value is to come nearer to its limit


class Objection(Exception):
    """At its `point`, the claim as it was typed is at odds with what was found."""

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self.point = point


def points_that_confirm(case: Case, problem: Problem, hints: list[Point]) -> int:
    """How many points of the domain bear out that the claim holds. One that does not is an Objection."""
    count = sum(text.confirms(True) for text in _texts_in_the_domain(case, problem, hints))
    return count + sum(_points_that_confirm_a_call(case, problem, x) for x in case.calls if x.in_limit)


def confirms(case: Case, problem: Problem, point: Point, law: Law, holds: bool) -> bool:
    """Whether the point bears out that it is in the domain, and that the claim `holds` there.

    It is False where that cannot be computed, and an Objection where the text says otherwise.
    """
    text = _Claim(case, problem, point, law, _MOST_TERMS if holds else MOST_TERMS)
    if text.meets_the_givens() is False:
        raise Objection(point)
    return text.confirms(holds)


def _texts_in_the_domain(case: Case, problem: Problem, hints: list[Point]) -> Iterator["_Claim"]:
    required = Problem((), tuple(x for x in problem.conditions if x not in case.givens), problem.levels)
    bound = {x.name for limit in case.problem.limits for x in limit.bound}
    named = {*case.symbols, *(x for call in case.calls for x in call.free_symbols)}
    laws, seen = laws_for(problem), set()

    def inside(trials: Iterator[Point]) -> Iterator[_Claim]:
        for point in trials:
            if (key := tuple(point.items())) in seen:
                continue
            seen.add(key)
            for law in laws:
                if Evaluation(point, law.moment, _MOST_TERMS).verdict(required):
                    text = _Claim(case, problem, point, law, _MOST_TERMS)
                    if text.meets_the_givens():
                        yield text

    trials = points(problem, hints, [x for x in named if x.name not in bound])
    found = list(itertools.islice(inside(itertools.islice(trials, _MOST_TRIES)), _MOST_POINTS))
    yield from found
    if found and case.calls:
        domain = replace(required, conditions=problem.conditions)

        def is_inside(point: Point) -> bool:
            return bool(Evaluation(point, found[0].law.moment, _MOST_TERMS).verdict(domain))

        yield from inside(edges_and_real_sizes(problem, found[0].point, is_inside))


def _points_that_confirm_a_call(case: Case, problem: Problem, call: Call) -> int:
    """Of a call within a limit, whose sizes are too large for the rule there, at small sizes."""
    own = Problem((), tuple(call.conditions), tuple((x, call.parities) for x in call.level_conditions))
    trials = itertools.islice(points(own, [], call.free_symbols), _MOST_TRIES)
    inside = (x for x in trials if Evaluation(x, Law().moment, _MOST_TERMS).verdict(own))
    count = 0
    for point in itertools.islice(inside, _POINTS_OF_A_CALL_IN_A_LIMIT):
        text = _Claim(case, problem, point, Law(), _MOST_TERMS)
        with suppress(Undecided), precision(BITS):
            text.value(call.node, {})
            count += not text.has_gaps
    return count


class _Claim(Calculator):
    """A claim and its givens at one point."""

    def __init__(self, case: Case, problem: Problem, point: Point, law: Law, most_terms: int) -> None:
        self.case, self.problem, self.point, self.law, self.most_terms = case, problem, point, law, most_terms
        # A symbol that cancels has no value in the point, and any will do.
        cancelled = (*case.symbols, *(x for call in case.calls for x in call.free_symbols))
        self.values = dict.fromkeys(cancelled, sp.S.One) | point | dict(problem.limit_values)
        self.has_gaps = False  # whether some part was beyond the rule on numbers
        self.meanings, self.terms_left = case.meanings, most_terms
        self.read = Evaluation(self.values, law.moment, most_terms).value

    def as_read(self, node: ast.expr, indices: Indices) -> Number:
        """The value of a part of the text, which must be that of what it was read as."""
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

    def meets_the_givens(self) -> bool | None:
        with suppress(Undecided), precision(BITS):
            return all(self._truth(*given, self._if_defined) for given in self.case.branch)
        return None

    def confirms(self, holds: bool) -> bool:
        """An equation between balls is never certain. It counts if nothing tells its sides apart."""
        with suppress(Undecided), precision(BITS):
            if self._truth(self.case.claim, False, self._as_claimed) != holds:
                raise Objection(self.point)
        return not self.has_gaps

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
        relation, *sides = comparison(node)
        try:
            left, right = (self.value(side, {}) for side in sides)
        except NoValue:
            return False
        return bool(relation(sign(left - right), 0)) != negated

    def _as_claimed(self, node: ast.expr, negated: bool) -> bool:
        relation, *sides = comparison(node)
        try:
            left, right = (self.as_read(side, {}) for side in sides)
        except NoValue:
            raise Objection(self.point) from None
        except Undecided:
            self.has_gaps = True
            raise
        return bool(relation(sign(left - right), 0)) != negated

    def call(self, node: ast.Call, indices: Indices) -> Number:
        if function_of(node) == "limit":
            return self._limit(self.meanings[node], node.args[0])
        if function_of(node) == "M":
            order = self.as_read(node.args[0], indices)
            require(certainly_whole(order) and order >= 0)
        for call in self.case.calls:
            if call.node is node:
                return self._metric(call)
        return self.meant(node, indices)

    def _metric(self, call: Call) -> Number:
        """By the rule on numbers, which must agree with the derived formula; by that formula where it cannot run."""
        keywords = (x for x in call.node.keywords if x.value in self.meanings)
        typed = {x.arg: self.as_read(x.value, {}) for x in keywords}
        derived = self.meant(call.node, {})
        try:
            found = self._by_the_rule(call, typed)
            if agrees(derived, found, call.text):
                return found
        except NoValue:
            raise
        except Undecided:
            pass
        self.has_gaps = True
        return derived

    def _by_the_rule(self, call: Call, typed: dict[str | None, Number]) -> Number:
        system = call.system if call.system.law.name != "any" else replace(call.system, law=self.law)
        cancelled = dict.fromkeys((lam, c, b, s, J, shape, system.cap, *system.chain.parameters), sp.S.One)
        free = {
            x: y for x, y in (cancelled | self.values).items() if x not in system.values and y.is_Rational
        }
        values = {x: fmpq(y.p, y.q) for x, y in free.items() if x not in self.case.declared}
        chain = typed_chain(system, values | {x: typed[x.name] for x in call.changes if x.name in typed})
        metrics = Metrics(chain, call.limit)
        is_quadratic = metrics.levels_read or not balls.is_zero(chain.delay)
        if chain.top ** (2 if is_quadratic else 1) > self.most_terms // 4:
            raise Undefined("there are too many levels")
        if call.level is None:
            return metrics[call.metric]
        part = metrics.plateau if call.limit == "plateau" else metrics.by_errors
        return part("p_dl" if call.metric == "p_uf" else call.metric, balls.whole(typed["level"]))

    def _limit(self, name: sp.Symbol, inner: ast.expr) -> Number:
        """What the rules found, unless the text stays away from it between two large sizes."""
        growing, found = next(x for x in self.case.problem.limits if x.name == name), self.read(name, {})
        gaps = []
        for digits in _DIGITS_OF_LARGE_SIZES:
            try:
                far = _Claim(self.case, self.problem, self._grown(growing, 10**digits), self.law, _MOST_TERMS)
                gaps.append(abs(far.as_read(inner, {}) - found))
            except NoValue:
                raise
            except Undecided:
                continue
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
