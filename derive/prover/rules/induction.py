"""Rule 8: induction on the length of a sum or a product."""

from collections.abc import Iterator

import sympy as sp

from derive.prover.problem import Problem
from derive.prover.rules.solver import Solver
from derive.support.errors import InputError

_LATEST_START = 8
_MOST_OPERATIONS = 80  # of a goal whose step z3 could settle


def inductions(problem: Problem, solver: Solver) -> Iterator[tuple[sp.Expr, int, Problem]]:
    """(length, start, base): z3 has shown the step from each length to the next, so `base` implies the goal."""
    ranges = sorted(problem.goals[0].relation.atoms(sp.Sum, sp.Product), key=str)
    if sp.count_ops(problem.goals[0].relation) > _MOST_OPERATIONS:
        return
    count = sp.Dummy("N", integer=True)
    for length in dict.fromkeys(sp.expand(x.limits[-1][2] - x.limits[-1][1] + 1) for x in ranges):
        bound = {limit[0] for x in ranges for limit in x.limits}
        if not length.is_integer or length.free_symbols & bound:
            continue
        for symbol in sorted(length.free_symbols, key=str):
            slope = length.coeff(symbol)
            value = sp.expand(symbol - (length - count) * slope)
            if slope not in (1, -1) or value.has(symbol) or not symbol.is_integer:
                continue
            if any(x.function.has(symbol) or x.limits[-1][1].has(symbol) for x in ranges):
                continue
            start = (
                next(
                    (x for x in range(_LATEST_START + 1) if not solver.holds(length >= x)), _LATEST_START + 1
                )
                - 1
            )
            try:
                here = problem.at({symbol: value})
                if start >= 0 and _steps_up(here, here.at({count: count + 1}).given(count >= start)):
                    yield length, start, here.at({count: sp.Integer(start)})
            except InputError:  # the numbers grew too large, or something is undefined there
                continue


def _steps_up(here: Problem, further: Problem) -> bool:
    if here.levels != further.levels or not Solver(further, []).holds(sp.And(*here.conditions)):
        return False
    return Solver(further.given(here.goals[0].relation), []).holds(further.goals[0].relation)
