"""What a claim needs in order to have a meaning: that no divisor is 0, and each range and function is defined."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from derive.prover.problem import Point, Problem, relation
from derive.prover.rules import reasons
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.steps import Say, Steps


def definedness(problem: Problem, hints: list[Point], known: Collection[sp.Basic]) -> Steps | None:
    """The step that shows each of the problem's obligations, other than the `known`. None if one is not shown."""
    needs = [(inside, needed) for inside, needed in problem.obligations if needed not in known]
    if not all(is_met(problem.given(inside), needed, hints) for inside, needed in needs):
        return None
    solvers = {
        inside: Solver(problem.given(inside), [], tuple(inside.atoms(sp.Dummy))) for inside, _ in needs
    }
    shown = [(solvers[inside], rewritten(needed, solvers[inside])) for inside, needed in needs]
    return [Say(*reasons.of_definedness(shown))] if needs else []


def is_met(problem: Problem, obligation: sp.Basic, hints: list[Point]) -> bool:
    conditions = tuple(map(_or_undefined, problem.conditions))
    levels = tuple((_or_undefined(x), last) for x, last in problem.levels)
    solver = Solver(replace(problem, conditions=conditions, levels=levels), hints)
    if isinstance(obligation, sp.Ne) and obligation.rhs == 0:
        has_branches = obligation.has(sp.Min, sp.Max)  # with which z3 may give up on a sum of quotients
        if (has_branches and solver.comparer.positive(obligation.lhs)) or solver.positive(obligation.lhs):
            return True
    return solver.holds(rewritten(obligation, solver), whole=True)


def _or_undefined(condition: sp.Basic) -> sp.Basic:
    """z3 takes 0/0 for 0. So that a quotient is positive must not be what shows that its divisor is not 0."""
    if not isinstance(condition, sp.Rel):
        return condition
    powers = (x for x in condition.atoms(sp.Pow) if x.exp.is_negative and not x.base.is_positive)
    divisors = (x.base for x in powers if x.base.free_symbols <= condition.free_symbols)
    return sp.Or(condition, *(relation(x, "==", sp.S.Zero) for x in divisors))
