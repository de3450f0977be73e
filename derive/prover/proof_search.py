"""Finding a proof: the rules in turn, and rule 7, a split into cases."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.prover.levelwise.claims import comparisons, divisors_that_are_metrics
from derive.prover.levelwise.lemma import by_lemma
from derive.prover.levelwise.sides import Stopped
from derive.prover.obligations import definedness
from derive.prover.point_values import Evaluation, decimals
from derive.prover.problem import Comparison, Point, Problem, Root, flattened, relation, solved_for
from derive.prover.ratios import METHOD, Ratio, ratio_of
from derive.prover.reading.statement import Case
from derive.prover.rules import (
    factorwise,
    induction,
    log_convexity,
    one_root,
    reasons,
    rising_ratio,
    termwise,
)
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.steps import LEFT, NUMBERS, RIGHT, Fact, Part, Say, Show, Span, Steps, Where, where
from derive.support.errors import InputError
from derive.symbolic.special import Elementary, Special

_MOST_CASES = 12
_DEEPEST_SUM, _DEEPEST_BOUND = 2, 4
_LONGEST_WRITTEN_OUT = 5
_REWRITINGS = {
    sp.Min: "each minimum settled where the assumptions decide it",
    sp.Max: "each maximum settled where the assumptions decide it",
    sp.log: "logarithms split over their positive factors",
    sp.Sum: "known sums in closed form",
    Elementary: "symmetric polynomials written out",
}


class Stop(NamedTuple):
    """A goal that no rule proves, and why the comparison lemma does not, if it has a metric."""

    goal: Comparison
    of_the_lemma: str


def proof(
    problem: Problem, hints: list[Point], case: Case | None = None, stops: list[Stop] | None = None
) -> Steps | None:
    """The steps of a proof of every obligation and goal, or None. Its limits must have been replaced.

    With the `case` that it comes from, the comparison lemma is tried first. `stops` is told where it ends.
    """
    assert not problem.limits
    if (steps := definedness(problem, hints, divisors_that_are_metrics(case) if case else ())) is None:
        return None
    compared = comparisons(case) if case else {}
    for goal in problem.goals:
        found, of_the_lemma = None, ""
        if case and goal in compared and compared[goal].powers:
            try:
                found = by_lemma(problem, compared[goal], _by_the_other_rules, list(case.declared))
            except Stopped as stopped:
                of_the_lemma = str(stopped)
        if found is None and goal.left == goal.right and goal.sign == "==" and goal.left.free_symbols:
            found = [Say("The two sides are one expression.")]
        if found is None:
            found = _Search(hints).of_goal(replace(problem, goals=(goal,), obligations=()).at({}))
        if found is None:
            if stops is not None:
                stops.append(Stop(goal, of_the_lemma))
            return None
        steps.append(Show(goal, found, is_stated=True))
    return steps


def _by_the_other_rules(problem: Problem) -> Steps | None:
    return _Search([]).of_goal(problem.at({}))


def _pins_a_value(case: sp.Basic) -> bool:
    return any(isinstance(part, sp.Eq) for part in flattened([case]))


def _product_lengths(problem: Problem) -> list[sp.Expr]:
    products = sorted(problem.goals[0].relation.atoms(sp.Product), key=str)
    return [sp.expand(x.limits[0][2] - x.limits[0][1] + 1) for x in products]


def _rewriting(old: Comparison, new: Comparison) -> Steps:
    """What rule 8 has made of the sides, if it is more than the names of their indices."""
    parts: list[Part] = []
    used: dict[str, None] = {}
    for name, before, after in zip((LEFT, RIGHT), old[::2], new[::2], strict=True):
        if before != after and before.as_dummy() != after.as_dummy():
            parts += [" and ", Fact(name, "==", after)]
            used |= {
                words: None for kind, words in _REWRITINGS.items() if before.count(kind) != after.count(kind)
            }
    return [Say(f"With {' and '.join(used)}, " if used else "Rewritten, ", *parts[1:], ".")] if parts else []


class _Search:
    def __init__(self, hints: list[Point], may_split: bool = True, depth: int = 0) -> None:
        self.hints, self.may_split, self.depth = hints, may_split, depth
        self._tried: dict[Problem, Steps | None] = {}  # a rule's several ways share most of their goals

    def all_of(self, problem: Problem, goals: Iterable[tuple[Comparison, Span | None]]) -> Steps | None:
        """Of other goals on the same domain, each for all the indices of its span."""
        steps = Steps()
        for goal, over in goals:
            part = replace(problem, goals=(goal,)).given(*(over.conditions if over else ()))
            if part not in self._tried:
                self._tried[part] = self.of_goal(part)
            if (found := self._tried[part]) is None:
                return None
            steps.append(Show(goal, found, over))
        return steps

    def of_goal(self, problem: Problem) -> Steps | None:
        for condition in problem.conditions:
            if isinstance(condition, sp.Eq) and (value := solved_for(condition.lhs - condition.rhs)):
                return self._for_all_longer(problem, condition, value) or self._at(problem, value)
        for condition in problem.conditions:
            if isinstance(condition, sp.Or) and all(map(_pins_a_value, condition.args)):
                return self._each(problem.without(condition), condition.args)
        solver, (stated,) = Solver(problem, self.hints), problem.goals
        left, sign, right = stated
        if solver.holds(sp.false):
            return [Say("No values meet the assumptions here (z3 decides this).")]
        if not (left.free_symbols or right.free_symbols):
            truth = Evaluation({}).verdict(Problem(problem.goals, ()))
            if truth is not None:
                return [_of_numbers(stated)] if truth else None
        goal = Comparison(rewritten(left, solver), sign, rewritten(right, solver))
        steps = self._of_rewritten(replace(problem, goals=(goal,)), solver)
        return None if steps is None else _rewriting(stated, goal) + steps

    def _of_rewritten(self, problem: Problem, solver: Solver) -> Steps | None:
        (goal,) = problem.goals
        if goal.left == goal.right and goal.sign in ("==", "<=", ">="):
            return [Say("The sides are one expression, ", Fact(LEFT, "==", goal.left, "==", RIGHT), ".")]
        parts = one_root.by_sign(problem) if goal.relation.has(Root) else None
        if parts and (steps := self.all_of(problem, ((x, None) for x in parts))):
            words = "A point of (0, 1) lies above the root just where the root's function is positive."
            return [Say(f"{words} So the following is enough.", method="by a unique root"), *steps]
        for x in sorted(goal.relation.free_symbols, key=str) if goal.relation.has(Special) else ():
            if x.is_nonnegative and not x.is_integer and not solver.positive(x):  # P_s or the delay
                return self._at_zero_and_above(problem, x)
        ratio = ratio_of(goal, solver)
        if steps := (ratio and self._of_ratio(problem, ratio)) or self._termwise(problem, solver):
            return steps
        may_be_whole = not goal.relation.has(Special, sp.Product)
        if solver.holds(goal.relation, whole=may_be_whole) or (
            not goal.relation.has(sp.Product) and solver.comparer.holds(goal.relation)
        ):
            return [Say(*reasons.of_comparison(solver, goal))]
        return (
            (ratio and self._climbing(ratio))
            or self._split(problem, solver, ratio)
            or self._by_induction(problem, solver)
        )

    def _of_ratio(self, problem: Problem, ratio: Ratio) -> Steps | None:
        """By its factors, or else after moments that only compare together have been taken out."""
        if (steps := ratio.compared()) or not (side := ratio.side) or self.depth >= _DEEPEST_BOUND:
            return steps
        whole, strictly = ratio.forms[-1].raised(side), ratio.is_strict
        inner = _Search(self.hints, self.may_split, self.depth + 1)
        for bound in log_convexity.bounds(whole, strictly):
            if (rest := whole.without(bound.factor)) is None:
                continue
            left = Comparison(rest.expr, ">" if strictly and bound.sign != ">" else ">=", sp.S.One)
            is_all = rest.is_one and left.sign == ">="
            if (
                steps := inner.all_of(problem, [*bound.goals, *([] if is_all else [(left, None)])])
            ) is not None:
                words = (" ", *bound.words, " So ", Fact(bound.factor, bound.sign, 1))
                ending = ", by what follows." if bound.goals else "."
                if not is_all:
                    ending += " The last part is about the rest of the ratio."
                return ratio.under_its_goal(
                    [Say(*ratio.opening(side), *words, ending, method=METHOD), *steps]
                )
        return None

    def _climbing(self, ratio: Ratio) -> Steps | None:
        if not self.may_split or not (side := ratio.side):
            return None
        form = ratio.forms[0].raised(side)
        with suppress(InputError):  # the numbers grew too large
            for words, domain, goals in rising_ratio.climbs(form, ratio.is_strict):
                if (steps := _Search([], False, self.depth).all_of(domain, goals)) is not None:
                    opening = Say(*ratio.opening(side, form.expr), " ", *words, method="by induction")
                    return ratio.under_its_goal([opening, *steps])
        return None

    def _each(self, problem: Problem, cases: Iterable[sp.Basic]) -> Steps | None:
        steps = Steps()
        for case in cases:
            if (found := where(tuple(flattened([case])), self.of_goal(problem.given(case)))) is None:
                return None
            steps += found
        return steps

    def _for_all_longer(
        self, problem: Problem, condition: sp.Eq, value: dict[sp.Symbol, sp.Expr]
    ) -> Steps | None:
        """Where `value` fixes a long product's length, the general claim is easier than one of high degree."""
        for length in _product_lengths(problem):
            count = sp.expand(length.xreplace(value))
            if count.is_Integer and count > _LONGEST_WRITTEN_OUT and not length.is_Integer:
                longer = problem.without(condition).given(length >= count)
                steps = _Search([], False, self.depth).of_goal(longer)
                return steps and [
                    Say("Of the length we use only that ", Fact(length, ">=", count), "."),
                    *steps,
                ]
        return None

    def _termwise(self, problem: Problem, solver: Solver) -> Steps | None:
        if self.depth >= _DEEPEST_SUM or not problem.goals[0].relation.has(sp.Sum):
            return None
        inner = _Search(self.hints, self.may_split, self.depth + 1)
        with suppress(InputError):  # a term is undefined at an end of its range
            for words, goals in termwise.termwise(problem, solver):
                if (steps := inner.all_of(problem, goals)) is not None:
                    return [words, *steps]
        return None

    def _by_induction(self, problem: Problem, solver: Solver) -> Steps | None:
        for step, least, base in induction.inductions(problem, solver) if self.may_split else ():
            if (steps := _Search(self.hints, False, self.depth).of_goal(base)) is not None:
                return [step, Where((least,), steps)]
        return None

    def _at_zero_and_above(self, problem: Problem, x: sp.Symbol) -> Steps | None:
        """At 0 some factors vanish, so that no ratio can be taken."""
        if (at_zero := self._at(problem, {x: sp.S.Zero})) is None:
            return None
        above = where((x > 0,), self.of_goal(problem.given(x > 0)))
        return None if above is None else at_zero + above

    def _split(self, problem: Problem, solver: Solver, ratio: Ratio | None) -> Steps | None:
        lengths = [x for form in (ratio.forms[::-1] if ratio else ()) for x in factorwise.lengths(form)]
        lengths += _product_lengths(problem)
        usable = (x for x in lengths if solved_for(x) and x.is_integer and solver.holds(x >= 0))
        length = next(usable, None) if self.may_split else None
        return None if length is None else _Search(self.hints, False, self.depth)._by_length(problem, length)

    def _by_length(self, problem: Problem, length: sp.Expr) -> Steps | None:
        """Each short length by itself, and then all the longer ones."""
        is_bounded = Solver(problem, []).holds(length <= _MOST_CASES)
        longest, steps = _MOST_CASES if is_bounded else factorwise.LONGEST_TAIL, Steps()
        for count in range(longest + 1):
            value = solved_for(length - count)
            if value is None or (found := self._at(problem, value)) is None:
                return None
            steps += found
        if not is_bounded:
            if (longer := where((length > longest,), self.of_goal(problem.given(length > longest)))) is None:
                return None
            steps += longer
        return [Say("The assumptions leave these cases for ", length, "."), *steps]

    def _at(self, problem: Problem, value: dict[sp.Symbol, sp.Expr]) -> Steps | None:
        ((symbol, expr),), known = value.items(), len(self.hints)
        if Solver(problem.given(sp.Eq(symbol, expr)), []).holds(sp.false):
            return []
        try:
            steps = self.of_goal(problem.at(value))
        except InputError:  # the numbers grew too large, or something is undefined there
            return None
        for hint in self.hints[known:]:
            if (number := expr.xreplace(hint)).is_Rational:
                hint[symbol] = number
        return where((relation(symbol, "==", expr),), steps)


def _of_numbers(goal: Comparison) -> Say:
    fact = Fact(LEFT, "==", goal.left, goal.sign, goal.right, "==", RIGHT)
    if goal.left.is_Rational and goal.right.is_Rational:
        return Say("Then ", fact, ".", method=NUMBERS)
    values = " and ".join(decimals(*(Evaluation({}).value(side) for side in goal[::2])))
    return Say("Then ", fact, f", as ball arithmetic shows: the sides are {values}.", method=NUMBERS)
