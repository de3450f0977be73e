"""Rule 15: a ratio is at least 1 at every length if it starts so, and never falls as the length grows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.prover.problem import ROOM, Comparison, Problem
from derive.prover.rules import factorwise
from derive.prover.rules.monomial import Monomial, Unsupported
from derive.prover.rules.solver import Solver
from derive.prover.steps import Let, Part, Span
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Special

_LATEST_START, _LONGEST_STRIDE = 8, 4


class Climb(NamedTuple):
    """The goals imply the ratio's comparison with 1, if they hold on `domain`, which says nothing of the length."""

    words: list[Part]
    domain: Problem
    goals: list[tuple[Comparison, Span | None]]


def climbs(ratio: Monomial, strictly: bool) -> Iterator[Climb]:
    if any(ratio.under.values()) or not ratio.gammas and all(x.is_number for x in ratio.outside.values()):
        return
    expr, solver, count = ratio.expr, ratio.solver, sp.Dummy("N", integer=True)
    if expr.has(Special, sp.Sum, sp.Product):
        return
    for length in factorwise.lengths(ratio):
        symbol = next((x for x in sorted(length.free_symbols, key=str) if length.coeff(x) == 1), None)
        if symbol is None or (value := sp.expand(symbol - length + count)).has(symbol):
            continue
        slopes = [sp.expand(z.xreplace({symbol: value})).diff(count) for z in ratio.gammas]
        if not all(x.is_Rational for x in slopes):
            continue
        if (stride := math.lcm(*(x.q for x in slopes))) > _LONGEST_STRIDE:
            continue
        start = next(x for x in range(_LATEST_START, -1, -1) if solver.holds(length >= x))
        domain = Problem((), tuple(x for x in solver.problem.conditions if not x.has(symbol)))
        here = substitute(expr, {symbol: value}, ROOM)
        step = Monomial(Solver(domain.given(count >= start), []))
        try:  # which also shows that the ratio has a value at every length on the way
            signs = [
                step.absorb(substitute(here, {count: count + x}, ROOM), sp.S(y))
                for x, y in ((stride, 1), (0, -1))
            ]
            step.cancel_gammas()
        except Unsupported:
            continue
        if min(signs) > 0:
            firsts = (substitute(here, {count: sp.Integer(start + x)}, ROOM) for x in range(stride))
            values = f"first {stride} values" if stride > 1 else "first value"
            words: list[Part] = [
                "Take it as a function of ",
                Let(count, length),
                f", which is at least {start}. ",
            ]
            words += [f"Below are its {values}, and then the factor by which it grows from ", count]
            words += [" to ", count + stride, "."]
            goals: list[tuple[Comparison, Span | None]]
            goals = [(Comparison(x, ">" if strictly else ">=", sp.S.One), None) for x in firsts]
            yield Climb(
                words, domain, [*goals, (Comparison(step.expr, ">=", sp.S.One), Span(count, start, sp.oo))]
            )
