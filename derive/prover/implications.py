"""Whether one condition of a domain follows from the others. "No" only means "not shown"."""

from collections.abc import Iterable
from functools import lru_cache

import sympy as sp

from derive.chain.symbols import u
from derive.prover.point_values import Evaluation
from derive.prover.problem import Problem
from derive.prover.rules.solver import Solver

_MOST_OPERATIONS = 80  # a longer condition would take z3 time that the proof needs
_ALWAYS_DEFINED = (sp.Add, sp.Mul, sp.Min, sp.Max, sp.Abs, sp.exp, sp.floor, sp.ceiling)
_CONNECTIVES = (sp.Rel, sp.And, sp.Or)


@lru_cache(maxsize=1024)
def follows(condition: sp.Basic, others: tuple[sp.Basic, ...]) -> bool:
    return _is_shown(condition, _solver(others))


@lru_cache(maxsize=1024)
def follows_at_levels(condition: sp.Basic, last: sp.Expr, others: tuple[sp.Basic, ...]) -> bool:
    """For every level u = 1, ..., `last`."""
    if Evaluation({}).verdict(Problem((), (), ((condition, last),))) is True:  # it has no other symbol
        return True
    level = sp.Dummy("u", integer=True)
    return _is_shown(condition.xreplace({u: level}), _solver(others).within(level, sp.S.One, last))


def _solver(conditions: Iterable[sp.Basic]) -> Solver:
    return Solver(Problem((), tuple(filter(_is_short, conditions))), [])


def _is_short(condition: sp.Basic) -> bool:
    return bool(sp.count_ops(condition) <= _MOST_OPERATIONS)


def _is_shown(condition: sp.Basic, solver: Solver) -> bool:
    """A condition also says that its sides have a value, so that must follow too."""
    if not (_is_short(condition) and _has_a_value(condition, solver)):
        return False
    if isinstance(condition, sp.Gt) and condition.rhs == 0 and solver.positive(condition.lhs):
        return True
    return solver.holds(condition)


def _has_a_value(part: sp.Basic, solver: Solver) -> bool:
    if not all(_has_a_value(inner, solver) for inner in part.args):
        return False
    if part.is_Pow and part.exp.is_Integer:
        return bool(part.exp > 0) or solver.positive(part.base) or solver.positive(-part.base)
    if isinstance(part, sp.Pow | sp.log):
        return solver.positive(part.args[0])
    if isinstance(part, sp.Mod):
        return solver.positive(part.args[1])
    return not part.args or isinstance(part, (*_ALWAYS_DEFINED, *_CONNECTIVES))
