"""Finding a proof: the rules in turn, and rule 5, a split into cases."""

from dataclasses import replace

import sympy as sp

from derive.errors import InputError
from derive.printing.text import text
from derive.prover import factorwise
from derive.prover.monomial import Monomial, Unsupported
from derive.prover.problem import Comparison, Problem, solved_for
from derive.prover.solver import Point, Solver

_MOST_CASES = 12


def proof(problem: Problem, hints: list[Point]) -> list[str] | None:
    """The steps of a proof of every obligation and goal, or None."""
    if not all(Solver(problem.given(where), hints).holds(x, whole=True) for where, x in problem.obligations):
        return None
    steps = ["Each denominator is non-zero, and each range and function is defined (z3)."] * bool(
        problem.obligations
    )
    for goal in problem.goals:
        found = _of_goal(replace(problem, goals=(goal,), obligations=()).at({}), hints, may_split=True)
        if found is None:
            return None
        steps += found
    return steps


def _of_goal(problem: Problem, hints: list[Point], may_split: bool) -> list[str] | None:
    for condition in problem.conditions:
        if isinstance(condition, sp.Eq) and (value := solved_for(condition.lhs - condition.rhs)):
            return _at(problem, value, hints, may_split)
    solver, (goal,) = Solver(problem, hints), problem.goals
    if solver.holds(sp.false):
        return ["The case is empty (z3)."]
    forms = _forms(goal, solver)
    for form in forms:
        if (steps := _compared(form, goal.sign)) is not None:
            return steps
    if solver.holds(goal.relation, whole=True):
        return ["z3 finds no point of the domain where it fails."]
    lengths = [x for form in forms[::-1] for x in factorwise.lengths(form[0])]
    lengths += [
        sp.expand(x.limits[0][2] - x.limits[0][1] + 1)
        for x in sorted(goal.relation.atoms(sp.Product), key=str)
    ]
    usable = [x for x in lengths if solved_for(x) and x.is_integer and solver.holds(x >= 0)]
    return _by_cases(problem, usable[0], hints) if may_split and usable else None


def _at(
    problem: Problem, value: dict[sp.Symbol, sp.Expr], hints: list[Point], may_split: bool
) -> list[str] | None:
    ((symbol, expr),), known = value.items(), len(hints)
    if Solver(problem.given(sp.Eq(symbol, expr)), []).holds(sp.false):
        return []
    try:
        steps = _of_goal(problem.at(value), hints, may_split)
    except InputError:  # the numbers grew too large, or something is undefined there
        return None
    for hint in hints[known:]:
        if (number := expr.xreplace(hint)).is_Rational:
            hint[symbol] = number
    return (
        None if steps is None else [f"With {text(symbol)} = {text(expr)}:", *(f"  {step}" for step in steps)]
    )


def _by_cases(problem: Problem, length: sp.Expr, hints: list[Point]) -> list[str] | None:
    """Each short length by itself, and then all the longer ones."""
    is_bounded = Solver(problem, []).holds(length <= _MOST_CASES)
    longest, steps = _MOST_CASES if is_bounded else factorwise.LONGEST_TAIL, []
    for count in range(longest + 1):
        value = solved_for(length - count)
        if value is None or (found := _at(problem, value, hints, may_split=False)) is None:
            return None
        steps += found
    if is_bounded:
        return steps
    found = _of_goal(problem.given(length > longest), hints, may_split=False)
    return (
        None
        if found is None
        else [*steps, f"With {text(length)} > {longest}:", *(f"  {step}" for step in found)]
    )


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
