"""Rule 9: sums compare if their terms do."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.prover.problem import ROOM, Comparison, Problem
from derive.prover.rules.solver import Solver
from derive.prover.steps import Fact, Part, Say, Span
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Elementary

_METHOD = "term by term"

_Goals = list[tuple[Comparison, Span | None]]


class _Terms(NamedTuple):
    """plain + the sum of `term` over the limits. Where the term is 0, the range is empty."""

    plain: sp.Expr
    term: sp.Expr
    variable: sp.Symbol
    first: sp.Expr
    last: sp.Expr

    def at(self, index: sp.Expr) -> sp.Expr:
        return substitute(self.term, {self.variable: index}, ROOM)

    @property
    def expr(self) -> sp.Expr:
        return self.plain + (
            sp.Sum(self.term, (self.variable, self.first, self.last)) if self.term != 0 else 0
        )


class Pairing(NamedTuple):
    """The goals together imply the sums' comparison. Each is for all the indices of its span."""

    words: Say
    goals: _Goals


def termwise(problem: Problem, solver: Solver) -> Iterator[Pairing]:
    ((left, sign, right),) = problem.goals
    if sign == "!=":
        return
    if sign[0] == "<":
        left, sign, right = right, sign.replace("<", ">"), left
    (left, left_below), (right, right_below) = (_over_sums(side) for side in (left, right))
    if not (solver.positive(left_below) and solver.positive(right_below)):
        return
    shared = [x for x in sp.Mul.make_args(left) if x in sp.Mul.make_args(right) and solver.positive(x)]
    left, right = (sp.Mul(*(x for x in sp.Mul.make_args(side) if x not in shared)) for side in (left, right))
    more, less = _split(left * right_below), _split(right * left_below)
    if more.plain == 0 and less.term == 0 and solver.holds(more.last >= more.first):  # its last term may do
        more = more._replace(plain=more.at(more.last), last=more.last - 1)
    spare = (more.last - more.first) - (less.last - less.first)
    if more.term == less.term == 0 or not solver.holds(less.last >= less.first - 1):
        return
    if not solver.holds(sp.Eq(spare, 0) if sign == "==" else spare >= 0):
        return
    cleared = ["cancelling the positive factors that they share"] * bool(shared)
    cleared += ["multiplying by the positive sums that divide them"] * (left_below * right_below != 1)
    opening: list[Part] = [f"Between the sides, after {' and '.join(cleared)}, it" if cleared else "It"]
    opening += [" is to be shown that ", Fact(more.expr, sign, less.expr), ". This holds term by term."]
    if spare != 0:
        opening.append(" No term of the first sum is negative, so those without a partner do no harm.")
    for goals in _pairings(more, sign, less, solver):
        is_mixed = sign == ">" and len(goals) > 1
        yield Pairing(Say(*opening, " One of the parts is strict." * is_mixed, method=_METHOD), goals)


def _pairings(more: _Terms, sign: str, less: _Terms, solver: Solver) -> Iterator[_Goals]:
    """For a strict inequality, each has one strict goal that is about at least one term."""
    level, weak = sp.Dummy("v", integer=True), ">=" if sign == ">" else sign
    plain: _Goals = [(Comparison(more.plain, weak, less.plain), None)] * (more.plain != 0 or less.plain != 0)
    unpaired: _Goals = []
    if more.last - more.first != less.last - less.first:
        unpaired = [(Comparison(more.at(level), ">=", sp.S.Zero), Span(level, more.first, more.last))]
    for shift in dict.fromkeys((more.first - less.first, more.last - less.last)) if less.term != 0 else (0,):
        pair, partners = Comparison(more.at(level + shift), weak, less.at(level)), Span(level, *less[3:])
        paired: _Goals = [(pair, partners)] * (less.term != 0)
        if sign != ">":
            yield [*plain, *unpaired, *paired]
            continue
        if plain:
            yield [(Comparison(more.plain, sign, less.plain), None), *unpaired, *paired]
        if less.term == 0 and solver.holds(more.last >= more.first):
            yield [*plain, (Comparison(more.at(more.first), sign, sp.S.Zero), None), *unpaired]
        if less.term != 0 and solver.holds(less.last >= less.first):
            if not less.term.has(Elementary):  # whose first is 1 on both sides
                yield [*plain, *unpaired, (pair._replace(sign=sign), partners)]
            for end in (less.last, less.first):
                yield [
                    *plain,
                    (Comparison(more.at(end + shift), sign, less.at(end)), None),
                    *unpaired,
                    *paired,
                ]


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
                (index, first, last), fresh = totals[0].limits[0], sp.Dummy("v", integer=True)
                term = scale * addend / totals[0] * totals[0].function.xreplace({index: fresh})
                if first.is_integer and last.is_integer and term != 0:
                    return _Terms(scale * (factor - addend), term, fresh, first, last)
    return _Terms(side, sp.S.Zero, sp.Dummy(integer=True), sp.S.One, sp.S.Zero)
