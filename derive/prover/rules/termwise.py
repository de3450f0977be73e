"""Rule 7: sums compare if their terms do."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.prover.problem import Comparison, Problem
from derive.prover.rules.solver import Solver


class _Terms(NamedTuple):
    """plain + the sum of `term` over the limits."""

    plain: sp.Expr
    term: sp.Expr
    index: sp.Symbol
    first: sp.Expr
    last: sp.Expr


def termwise(problem: Problem, solver: Solver) -> Iterator[list[Problem]]:
    """Lists of problems; those of any one list together imply the goal."""
    ((left, sign, right),) = problem.goals
    if sign == "!=":
        return
    if sign[0] == "<":
        left, sign, right = right, sign.replace("<", ">"), left
    (left, left_below), (right, right_below) = (_over_sums(side) for side in (left, right))
    if not (solver.positive(left_below) and solver.positive(right_below)):
        return
    more, less = _split(left * right_below), _split(right * left_below)
    if more.plain == 0 and less.term == 0 and solver.holds(more.last >= more.first):  # its last term may do
        more = more._replace(plain=more.term.xreplace({more.index: more.last}), last=more.last - 1)
    spare = (more.last - more.first) - (less.last - less.first)
    if more.term == less.term == 0 or not solver.holds(less.last >= less.first - 1):
        return
    if not solver.holds(sp.Eq(spare, 0) if sign == "==" else spare >= 0):
        return
    level, parts = sp.Dummy("v", integer=True), []
    if more.plain != 0 or less.plain != 0 or (sign == ">" and not solver.holds(less.last >= less.first)):
        parts.append(replace(problem, goals=(Comparison(more.plain, sign, less.plain),)))
        sign = ">=" if sign == ">" else sign
    if spare != 0:  # the terms without a partner must not be negative
        unpaired = Comparison(more.term.xreplace({more.index: level}), ">=", sp.S.Zero)
        parts.append(replace(problem, goals=(unpaired,)).given(level >= more.first, level <= more.last))
    for shift in dict.fromkeys((more.first - less.first, more.last - less.last)):
        paired = Comparison(
            more.term.xreplace({more.index: level + shift}), sign, less.term.xreplace({less.index: level})
        )
        yield [*parts, replace(problem, goals=(paired,)).given(level >= less.first, level <= less.last)]


def _over_sums(side: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(above, below): the sums that it is divided by go below."""
    below = [x for x in sp.Mul.make_args(side) if x.is_Pow and x.exp == -1 and x.base.has(sp.Sum)]
    return sp.Mul(*(x for x in sp.Mul.make_args(side) if x not in below)), sp.Mul(*(x.base for x in below))


def _split(side: sp.Expr) -> _Terms:
    """For the largest factor that is a sum, with the other factors multiplied into its terms."""
    factors = sp.Mul.make_args(side)
    for factor in sorted(factors, key=sp.count_ops, reverse=True):
        scale = sp.Mul(*(x for x in factors if x is not factor))
        for addend in sp.Add.make_args(factor):
            totals = [x for x in sp.Mul.make_args(addend) if isinstance(x, sp.Sum) and len(x.limits) == 1]
            if len(totals) == 1:
                (index, first, last), fresh = totals[0].limits[0], sp.Dummy(integer=True)
                if first.is_integer and last.is_integer:
                    term = scale * addend / totals[0] * totals[0].function.xreplace({index: fresh})
                    return _Terms(scale * (factor - addend), term, fresh, first, last)
    return _Terms(side, sp.S.Zero, sp.Dummy(integer=True), sp.S.One, sp.S.Zero)
