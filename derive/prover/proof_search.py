"""Finding a proof: the rules in turn, and rule 5, a split into cases."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from derive.printing.text import text
from derive.prover.point_values import Evaluation
from derive.prover.problem import Comparison, Point, Problem, Root, flattened, solved_for
from derive.prover.rules import factorwise, induction, one_root, termwise
from derive.prover.rules.monomial import Monomial, Unsupported
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.support.errors import InputError
from derive.symbolic.special import Special

_MOST_CASES = 12
_DEEPEST_SUM = 2
_LONGEST_WRITTEN_OUT = 5

Steps = list[str]


def proof(problem: Problem, hints: list[Point]) -> Steps | None:
    """The steps of a proof of every obligation and goal, or None. Its limits must have been replaced."""
    assert not problem.limits
    if not all(is_met(problem.given(where), needed, hints) for where, needed in problem.obligations):
        return None
    steps = ["Each denominator is non-zero, and each range and function is defined (z3)."] * bool(
        problem.obligations
    )
    parts = (replace(problem, goals=(goal,), obligations=()).at({}) for goal in problem.goals)
    found = _Search(hints).all_of(parts)
    return None if found is None else steps + found


def is_met(problem: Problem, obligation: sp.Basic, hints: list[Point]) -> bool:
    solver = Solver(problem, hints)
    return solver.holds(rewritten(obligation, solver), whole=True)


def _pins_a_value(case: sp.Basic) -> bool:
    return any(isinstance(part, sp.Eq) for part in flattened([case]))


def _product_lengths(problem: Problem) -> list[sp.Expr]:
    products = sorted(problem.goals[0].relation.atoms(sp.Product), key=str)
    return [sp.expand(x.limits[0][2] - x.limits[0][1] + 1) for x in products]


def _under(heading: str, steps: Steps | None) -> Steps | None:
    return None if steps is None else [heading, *(f"  {step}" for step in steps)]


class _Search:
    def __init__(self, hints: list[Point], may_split: bool = True, depth: int = 0) -> None:
        self.hints, self.may_split, self.depth = hints, may_split, depth

    def all_of(self, problems: Iterable[Problem]) -> Steps | None:
        steps = []
        for problem in problems:
            if (found := self.of_goal(problem)) is None:
                return None
            steps += found
        return steps

    def of_goal(self, problem: Problem) -> Steps | None:
        for condition in problem.conditions:
            if isinstance(condition, sp.Eq) and (value := solved_for(condition.lhs - condition.rhs)):
                return self._for_all_longer(problem, condition, value) or self._at(problem, value)
        for condition in problem.conditions:
            if isinstance(condition, sp.Or) and all(map(_pins_a_value, condition.args)):
                return self.all_of(map(problem.without(condition).given, condition.args))
        solver, ((left, sign, right),) = Solver(problem, self.hints), problem.goals
        if solver.holds(sp.false):
            return ["The case is empty (z3)."]
        if not (left.free_symbols or right.free_symbols):
            truth = Evaluation({}).verdict(Problem(problem.goals, ()))
            if truth is not None:
                return ["It compares two numbers, in exact or ball arithmetic."] if truth else None
        goal = Comparison(rewritten(left, solver), sign, rewritten(right, solver))
        problem = replace(problem, goals=(goal,))
        if goal.left == goal.right and sign in ("==", "<=", ">="):
            return ["The two sides are one expression."]
        if goal.relation.has(Root) and (parts := one_root.by_sign(problem)) and (steps := self.all_of(parts)):
            return _under("The other side is in (0, 1), and Q has the right sign there:", steps)
        for x in sorted(goal.relation.free_symbols, key=str) if goal.relation.has(Special) else ():
            if x.is_nonnegative and not x.is_integer and not solver.positive(x):  # P_s or the delay
                return self._at_zero_and_above(problem, x)
        forms = _forms(goal, solver)
        for form in forms:
            if (steps := _compared(form, sign)) is not None:
                return steps
        if steps := self._termwise(problem, solver):
            return steps
        if solver.holds(goal.relation, whole=not goal.relation.has(Special, sp.Product)):
            return ["z3 finds no point of the domain where it fails."]
        return self._split(problem, solver, forms) or self._by_induction(problem, solver)

    def _for_all_longer(
        self, problem: Problem, condition: sp.Eq, value: dict[sp.Symbol, sp.Expr]
    ) -> Steps | None:
        """Where `value` fixes a long product's length, the general claim is easier than one of high degree."""
        for length in _product_lengths(problem):
            count = sp.expand(length.xreplace(value))
            if count.is_Integer and count > _LONGEST_WRITTEN_OUT and not length.is_Integer:
                longer = problem.without(condition).given(length >= count)
                steps = _Search([], False, self.depth).of_goal(longer)
                return _under(f"It holds for all {text(length)} >= {count}:", steps)
        return None

    def _termwise(self, problem: Problem, solver: Solver) -> Steps | None:
        if self.depth >= _DEEPEST_SUM or not problem.goals[0].relation.has(sp.Sum):
            return None
        inner = _Search(self.hints, self.may_split, self.depth + 1)
        found = (inner.all_of(parts) for parts in termwise.termwise(problem, solver))
        heading = "The sums are compared term by term, after what stands beside them:"
        return _under(heading, next((steps for steps in found if steps is not None), None))

    def _by_induction(self, problem: Problem, solver: Solver) -> Steps | None:
        for length, start, base in induction.inductions(problem, solver) if self.may_split else ():
            if (steps := _Search(self.hints, False, self.depth).of_goal(base)) is not None:
                return _under(f"By induction on {text(length)}, with the step by z3. At {start}:", steps)
        return None

    def _at_zero_and_above(self, problem: Problem, x: sp.Symbol) -> Steps | None:
        """At 0 some factors vanish, so that no ratio can be taken."""
        if (at_zero := self._at(problem, {x: sp.S.Zero})) is None:
            return None
        above = _under(f"With {text(x)} > 0:", self.of_goal(problem.given(x > 0)))
        return above and at_zero + above

    def _split(
        self, problem: Problem, solver: Solver, forms: list[tuple[Monomial, Monomial]]
    ) -> Steps | None:
        lengths = [x for form in forms[::-1] for x in factorwise.lengths(form[0])]
        lengths += _product_lengths(problem)
        usable = (x for x in lengths if solved_for(x) and x.is_integer and solver.holds(x >= 0))
        length = next(usable, None) if self.may_split else None
        return None if length is None else _Search(self.hints, False, self.depth)._by_length(problem, length)

    def _by_length(self, problem: Problem, length: sp.Expr) -> Steps | None:
        """Each short length by itself, and then all the longer ones."""
        is_bounded = Solver(problem, []).holds(length <= _MOST_CASES)
        longest, steps = _MOST_CASES if is_bounded else factorwise.LONGEST_TAIL, []
        for count in range(longest + 1):
            value = solved_for(length - count)
            if value is None or (found := self._at(problem, value)) is None:
                return None
            steps += found
        if is_bounded:
            return steps
        longer = _under(f"With {text(length)} > {longest}:", self.of_goal(problem.given(length > longest)))
        return longer and steps + longer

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
        heading = f"With {text(symbol)} = {text(expr)}"
        if steps and steps[0].startswith("With ") and all(step.startswith(" ") for step in steps[1:]):
            return [f"{heading} and{steps[0].removeprefix('With')}", *steps[1:]]
        return _under(f"{heading}:", steps)


def _forms(goal: Comparison, solver: Solver) -> list[tuple[Monomial, Monomial]]:
    """(left/right, right/left), telescoped and not, where both sides are positive."""
    left, right = goal.left, goal.right
    if right == 0 and left.is_Add and len(left.args) == 2:
        left, right = sorted(left.args, key=lambda term: term.could_extract_minus_sign())
        right = -right
    pair = Monomial(solver), Monomial(solver)
    try:
        for ratio, direction in zip(pair, (sp.S.One, sp.S.NegativeOne), strict=True):
            if ratio.absorb(left, direction) < 0 or ratio.absorb(right, -direction) < 0:
                return []
            ratio.cancel_gammas()
    except Unsupported:
        return []
    try:
        return [(pair[0].telescoped(), pair[1].telescoped()), pair]
    except Unsupported:
        return [pair]


def _compared(ratios: tuple[Monomial, Monomial], sign: str) -> list[str] | None:
    if sign == "!=":
        return _compared(ratios, ">") or _compared(ratios, "<")
    if sign == "==":
        if not (ratios[0].outside or ratios[0].gammas or any(ratios[0].under.values())):
            return ["Every factor is positive (z3), and in the ratio of the sides all of them cancel."]
        one = _compared(ratios, ">=")
        other = one and _compared(ratios, "<=")
        return [*one, *other] if one and other else None
    ratio = ratios[sign[0] == "<"]
    for length in (*factorwise.lengths(ratio), None):
        if argument := factorwise.at_least_one(ratio, "=" not in sign, length):
            return [f"Every factor is positive (z3). For {sign}, {argument}."]
    return None
