"""A point at which a claim fails, confirmed by the path that `eval` takes and by the rule on numbers."""

import itertools
from typing import Any, NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.laws import Law
from derive.exact.balls import Number, precision
from derive.numeric.digits import as_ball
from derive.prover import second_opinion
from derive.prover.obligations import is_met
from derive.prover.outcome import Outcome
from derive.prover.point_values import BITS, MOST_TERMS, Evaluation, Undecided, decimals, laws_for
from derive.prover.problem import Comparison, Point, Problem, Root
from derive.prover.reading.calls import Call
from derive.prover.reading.statement import Case
from derive.prover.trial_points import free_symbols, points
from derive.support.errors import InputError

FIRST_TRIES, ALL_TRIES = 150, 6000
_FIRST_TERMS = 100  # of sums and products at a point, in the quick search that comes before a proof
_COST_OF_A_ROOT = 15  # in tries
_MOST_UNCONFIRMED = 20


class Counterexample(NamedTuple):
    case: Case
    problem: Problem
    point: Point
    law: Law
    goal: Comparison  # one that fails there
    sides: tuple[Number, Number]
    has_second_opinion: bool  # False only where the rule on numbers cannot be run

    @property
    def names_a_law(self) -> bool:
        calls = (x for x in self.case.calls if not x.in_limit)
        return len(laws_for(self.problem)) > 1 or any(x.system.law.name == "any" for x in calls)

    @property
    def outcome(self) -> Outcome:
        values: dict[str, Any] = {x.name: int(y) if y.is_Integer else str(y) for x, y in self.point.items()}
        values |= {"rebuild_law": self.law.name} if self.names_a_law else {}
        method = "a counterexample, confirmed in exact or ball arithmetic"
        sides, points = decimals(*self.sides), int(self.has_second_opinion)
        return Outcome("refuted", method, counterexample=values, sides=sides, confirmed_at=points)


def refutation(case: Case, problem: Problem, hints: list[Point], tries: int) -> Counterexample | None:
    """`problem` is the case's own, with its limits replaced by their values."""
    most_terms = _FIRST_TERMS if tries == FIRST_TRIES else MOST_TERMS
    if any(goal.relation.has(Root) for goal in problem.goals):
        tries //= _COST_OF_A_ROOT
    failing = (
        (point, law)
        for point in itertools.islice(points(problem, hints), tries if free_symbols(problem) else 1)
        for law in laws_for(problem)
        if Evaluation(point, law.moment, most_terms).verdict(problem) is False
    )
    found = (confirmed(case, problem, *pair) for pair in itertools.islice(failing, _MOST_UNCONFIRMED))
    return next((x for x in found if x is not None), None)


def is_defined(case: Case, problem: Problem, point: Point) -> bool:
    """Whether the terms of its products and sums exist there, which evaluation misses if SymPy cancelled them."""
    there = problem.given(*(sp.Eq(symbol, value) for symbol, value in point.items()))
    inside = (x for x in (*problem.obligations, *case.given_needs) if x[0] is not sp.true)
    return all(is_met(there.given(where), needed, []) for where, needed in inside)


def confirmed(case: Case, problem: Problem, point: Point, law: Law) -> Counterexample | None:
    """The refutation by a point where the problem fails, unless `eval` would see another system there."""
    calls = [call for call in case.calls if not call.in_limit]
    # A symbol that cancels between two calls is still needed to compute each of them.
    cancelled = {x: sp.S.One for call in calls for x in call.free_symbols - point.keys()}
    point = {x: (cancelled | point)[x] for x in symbols.in_order(cancelled.keys() | point.keys())}
    if not is_defined(case, problem, point) or not all(_agrees(call, point, law) for call in calls):
        return None
    try:
        is_confirmed = second_opinion.confirms(case, problem, point, law, holds=False)
    except second_opinion.Objection:
        return None
    there = Evaluation(point, law.moment)
    failing = next(x for x in problem.goals if not there.truth(x.relation))
    sides = there.value(failing.left), there.value(failing.right)
    return Counterexample(case, problem, point, law, failing, sides, is_confirmed)


def _agrees(call: Call, point: Point, law: Law) -> bool:
    try:
        by_eval = as_ball(call.value(point, law))
        in_claim = Evaluation(point, law.moment).value(call.formula)
    except (InputError, Undecided):
        return False
    with precision(BITS):
        return bool(abs(in_claim - by_eval) <= by_eval / 10**18)
