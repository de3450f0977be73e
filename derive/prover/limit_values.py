"""A problem's limits replaced by their values, case by case where the value depends on a sign."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp

from derive.prover.problem import PARITY, SHARE, Comparison, Growing, Problem, relation, solved_for
from derive.prover.rules import known_series, leading_terms
from derive.prover.rules.leading_order import leading_order
from derive.prover.rules.monomial import Unsupported, require
from derive.prover.rules.one_root import unique_root
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.rules.stirling import Growth, Undetermined
from derive.prover.steps import Fact, Let, Part, Say, Series, Steps, with_values
from derive.symbolic.masks import by_logarithms

_MOST_SPLITS = 3
_LIMIT, _METRIC, _GAIN, _SLOPE = map(sp.Dummy, "LfWQ")


class Case(NamedTuple):
    problem: Problem
    steps: Steps
    splits: tuple[sp.Basic, ...]  # what sets it apart from the other cases


def cases(problem: Problem, splits: tuple[sp.Basic, ...] = ()) -> list[Case]:
    """Together they cover the domain. Raises Unsupported where no rule gives a limit."""
    domain, steps = Problem((), problem.conditions, problem.levels), Steps()
    values: dict[sp.Symbol, sp.Expr] = {}
    try:
        alike = {x.name: _canonical(_with_equalities(x, domain)) for x in problem.limits}
        distinct = list(dict.fromkeys(alike.values()))
        for place, growing in enumerate(distinct):
            value, found = (_limit if growing.parity is None else _best_share)(growing, domain)
            values |= {name: value for name, x in alike.items() if x == growing}
            steps += [Say(f"Take limit {place + 1} of the {len(distinct)} in the claim.")] * (
                len(distinct) > 1
            )
            steps += found
    except Undetermined as sign:
        require(len(splits) < _MOST_SPLITS)
        parts = (relation(sign.coefficient, operator, sp.S.Zero) for operator in (">", "==", "<"))
        possible = (x for x in parts if not Solver(domain.given(x), []).holds(sp.false))
        return [case for x in possible for case in cases(problem.given(x), (*splits, x))]
    settled = replace(problem.at(values), limit_values=tuple(values.items())) if values else problem
    return [Case(settled, steps, splits)]


def _canonical(growing: Growing) -> Growing:
    """With the same symbols for the same sizes, so that a limit which recurs is taken once."""
    same = {x: _bound_symbol(x.name, frozenset(x.assumptions0.items())) for x in growing.bound}
    return Growing(
        _LIMIT,
        growing.expr.xreplace(same),
        same[growing.size],
        tuple((same[x], value.xreplace(same)) for x, value in growing.scaling),
        tuple(same.values()),
        tuple(x.xreplace(same) for x in growing.conditions),
        growing.parity,
    )


@cache
def _bound_symbol(name: str, assumptions: frozenset[tuple[str, bool]]) -> sp.Dummy:
    return sp.Dummy(name, **dict(assumptions))


def _with_equalities(growing: Growing, domain: Problem) -> Growing:
    """So that a given such as p == 1 writes the products out."""
    for condition in domain.conditions:
        if isinstance(condition, sp.Eq) and (value := solved_for(condition.lhs - condition.rhs)):
            ((expr, _, _),) = Problem((Comparison(growing.expr, "==", growing.name),), ()).at(value).goals
            growing = growing._replace(expr=expr)
    return growing


def _limit(growing: Growing, domain: Problem) -> tuple[sp.Expr, Steps]:
    growth = Growth(growing, domain)
    require(all(map(growth.eventually, growing.conditions)))
    try:
        value = growth.limit(growing.expr)
    except Unsupported:
        return _by_leading_terms(growing, domain)
    require(value.free_symbols <= sp.Tuple(growing.expr, *(x for _, x in growing.scaling)).free_symbols)
    parts: list[Part] = ["Expand the expression under the limit as ", growing.size, " grows"]
    for crossing, level in growth.breaks.items():
        parts += [", with its minimum changing branch after the level ", Let(level, sp.floor(crossing))]
    for product in growth.telescoped:
        parts += [". The factors telescope: ", product]
    if growth.series:
        parts += [".", *known_series.stated(growth.used), " Then ", *growth.series]
    shown = sp.Tuple(*(y for x in growth.series if isinstance(x, Series) for y in x.terms))
    for x in sorted(growth.vague & shown.free_symbols, key=str):
        parts += [", with ", x, " bounded"]
    return value, [
        Say(
            *parts,
            ". So the limit is " if growth.is_alone else ". With the other terms, the limit is ",
            value,
            ".",
            method="by Stirling's series",
        )
    ]


def _by_leading_terms(growing: Growing, domain: Problem) -> tuple[sp.Expr, Steps]:
    value, (*inner, whole) = leading_terms.limit(growing, domain)
    parts: list[Part] = [
        "As ",
        growing.size,
        " grows, each sum and product keeps its length. By their leading terms, ",
    ]
    parts += [y for x in inner for y in (x, " and ")]
    parts += ["the expression under the limit is ", whole, "."]
    parts += [" The power is ", Fact(whole.power, "<", 0), "."] if value == 0 != whole.terms[0] else []
    return value, [Say(*parts, " So the limit is ", value, ".", method="by leading terms")]


@lru_cache(maxsize=32)
def _best_share(growing: Growing, domain: Problem) -> tuple[sp.Expr, Steps]:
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
    order, gain, telescoped, used = leading_order(growing, SHARE, finite, Solver(box, []))
    q = by_logarithms(rewritten(-gain.diff(SHARE), Solver(box, [])))
    root, reason = unique_root(q, SHARE, any_parity)
    size, parity = growing.size, {PARITY: growing.parity}
    varying = by_logarithms(gain).as_independent(SHARE, as_Add=True)[1]
    parts: list[Part] = ["Let ", Let(SHARE, m / size), " and ", Let(PARITY, 1 - l / m), ". "]
    parts += ["Once its products telescope, the metric, or its reciprocal if less is better, is "]
    parts += [Let(_METRIC, telescoped), ".", *known_series.stated(used), " So for all codes at once, "]
    terms = (sp.Function("C")(size), size**order * _GAIN)
    parts += [Series(sp.log(_METRIC), terms, size, rest=size ** (order - 1) * sp.log(size))]
    parts += [", where ", terms[0], " does not depend on ", SHARE, ", and ", Let(_GAIN, varying)]
    parts += [". Minus its slope is ", Let(_SLOPE, q), ". ", *reason]
    parts += [", at which ", _GAIN, " is greatest. So the best ", SHARE, " tends to that root, ", root]
    if getattr(growing.parity, "name", "") == PARITY.name:  # the claim's own h is this one
        parts = [with_values(part, parity) for part in parts]
    else:
        parts[-1] = root.xreplace(parity)
        parts += [", taken at ", relation(PARITY, "==", growing.parity)]
    return root.xreplace(parity), [Say(*parts, ".", method="by a unique root")]
