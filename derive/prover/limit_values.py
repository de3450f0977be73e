"""A problem's limits replaced by their values, case by case where the value depends on a sign."""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.printing.text import text
from derive.prover.problem import PARITY, SHARE, Comparison, Growing, Problem, relation, solved_for
from derive.prover.rules.leading_order import leading_order
from derive.prover.rules.monomial import Unsupported, require
from derive.prover.rules.one_root import unique_root
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.rules.stirling import Growth, Undetermined

_MOST_SPLITS = 3


class Case(NamedTuple):
    problem: Problem
    steps: tuple[str, ...]


def cases(problem: Problem, splits: tuple[sp.Basic, ...] = ()) -> list[Case]:
    """Together they cover the domain. Raises Unsupported where no rule gives a limit."""
    domain, values = Problem((), problem.conditions, problem.levels), {}
    steps = [f"Where {' and '.join(map(text, splits))}:"] if splits else []
    try:
        for growing in problem.limits:
            rule = _limit if growing.parity is None else _best_share
            value, reasons = rule(_with_equalities(growing, domain), domain)
            values[growing.name] = value
            steps += reasons
    except Undetermined as sign:
        require(len(splits) < _MOST_SPLITS)
        parts = (relation(sign.coefficient, operator, sp.S.Zero) for operator in (">", "==", "<"))
        possible = (x for x in parts if not Solver(domain.given(x), []).holds(sp.false))
        return [case for x in possible for case in cases(problem.given(x), (*splits, x))]
    return [Case(replace(problem, limits=()).at(values) if values else problem, tuple(dict.fromkeys(steps)))]


def _with_equalities(growing: Growing, domain: Problem) -> Growing:
    """So that a given such as p == 1 writes the products out."""
    for condition in domain.conditions:
        if isinstance(condition, sp.Eq) and (value := solved_for(condition.lhs - condition.rhs)):
            ((expr, _, _),) = Problem((Comparison(growing.expr, "==", growing.name),), ()).at(value).goals
            growing = growing._replace(expr=expr)
    return growing


def _limit(growing: Growing, domain: Problem) -> tuple[sp.Expr, list[str]]:
    growth = Growth(growing, domain)
    require(all(map(growth.eventually, growing.conditions)))
    value = growth.limit(growing.expr)
    return value, [f"By Stirling's and Barnes's series, the limit is {text(value)}."]


def _best_share(growing: Growing, domain: Problem) -> tuple[sp.Expr, list[str]]:
    (m, _), (l, _) = growing.scaling
    any_parity = domain.given(PARITY > 0, PARITY < 1)
    box, finite = any_parity.given(SHARE > 0, SHARE < 1), Solver(domain.given(*growing.conditions), [])
    # Every h and x must be a code in the end, and no code may lie beyond them. A second size may equal the first.
    same = {x: growing.size for x in growing.bound if x not in (m, l)}
    others = same.keys() - {growing.size}
    require(not any(x.has(m, l) and x.has(*others) for x in growing.conditions))
    growth = Growth(growing, box)
    try:
        require(all(growth.eventually(x.xreplace(same)) for x in growing.conditions))
    except Undetermined:
        raise Unsupported from None
    require(finite.holds(sp.And(l < m, m <= growing.size)))
    order, gain = leading_order(growing, SHARE, finite, Solver(box, []))
    q = sp.expand(rewritten(-gain.diff(SHARE), Solver(box, [])), log=False)
    q = sp.Add(*(sp.factor(y) * key for key, y in sp.collect(q, q.atoms(sp.log), evaluate=False).items()))
    root, reason = unique_root(q, SHARE, any_parity)
    size, scale = text(growing.size), text(growing.size**order)
    return root.xreplace({PARITY: growing.parity}), [
        f"With m = x {size} and m - l = h m, the metric's logarithm depends on x through {scale} W(h, x), "
        f"and terms smaller by {size}/log({size}) for all codes at once.",
        f"Q = {text(q)} is the slope of W, signed so that the metric improves where Q < 0.",
        f"Q is {reason}. The best m/{size} tends to that root.",
    ]
