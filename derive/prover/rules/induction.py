"""Rule 10: induction on the length of a sum or a product."""

from collections.abc import Iterator

import sympy as sp

from derive.prover.problem import Problem, relation
from derive.prover.rules.reasons import because
from derive.prover.rules.solver import Solver
from derive.prover.steps import Let, Part, Say, with_values
from derive.support.errors import InputError

_LATEST_START = 8
_MOST_OPERATIONS = 80  # of a goal whose step z3 could settle


def inductions(problem: Problem, solver: Solver) -> Iterator[tuple[Say, sp.Basic, Problem]]:
    """(step, least length, base): z3 has shown the step from each length to the next, so `base` implies the goal."""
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
                further = here.at({count: count + 1}).given(count >= start)
                if start >= 0 and _steps_up(here, further):
                    shown = {count: length} if length.is_Symbol else {}
                    parts: list[Part] = ["We use induction on ", length if shown else Let(count, length)]
                    parts += [". The claim, ", _shown(here, shown)]
                    parts += [", implies ", _shown(further, shown)]
                    why = because(Solver(further.given(here.goals[0].relation), []), further.goals[0])
                    parts += [with_values(part, shown) for part in why]
                    parts.append(". It remains to show it at the least length.")
                    step = Say(*parts, method="by induction")
                    yield step, relation(length, "==", sp.Integer(start)), here.at({count: sp.Integer(start)})
            except InputError:  # the numbers grew too large, or something is undefined there
                continue


def _shown(problem: Problem, names: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    ((left, sign, right),) = problem.goals
    return relation(left.xreplace(names), sign, right.xreplace(names))


def _steps_up(here: Problem, further: Problem) -> bool:
    if here.levels != further.levels or not Solver(further, []).holds(sp.And(*here.conditions)):
        return False
    return Solver(further.given(here.goals[0].relation), []).holds(further.goals[0].relation)
