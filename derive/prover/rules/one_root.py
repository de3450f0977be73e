"""Rule 13: a function with one root in (0, 1), at which it turns from negative to positive."""

import sympy as sp

from derive.prover.problem import Comparison, Problem, Root, relation
from derive.prover.rules.monomial import Unsupported, require
from derive.prover.rules.reasons import because
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.steps import Fact, Part

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def unique_root(q: sp.Expr, x: sp.Symbol, domain: Problem) -> tuple[Root, list[Part]]:
    """And the reason. `q` must be A + B log x, with A and B smooth on all of [0, 1]."""
    mark = sp.Dummy()
    marked = sp.expand(q, log=False).xreplace({sp.log(x): mark})
    plain, weight = marked.subs(mark, 0), marked.diff(mark)
    fixed = Solver(domain, [])
    closed, inside = Solver(domain.given(x >= 0, x <= 1), []), Solver(domain.given(x > 0, x < 1), [])
    require(not weight.has(mark) and _is_smooth(plain, x, closed) and _is_smooth(weight, x, closed))

    # Near 0, the first of these that is not zero decides: log x, 1, x log x, x.
    near_zero = (-weight, plain, -weight.diff(x), plain.diff(x))
    values = (rewritten(sp.expand(part.subs(x, 0), log=False), fixed) for part in near_zero)
    first = next((y for y in values if not fixed.holds(relation(y, "==", sp.S.Zero))), sp.S.Zero)
    at_one = sp.expand(rewritten(plain.subs(x, 1), fixed), log=False)
    require(fixed.positive(-first) and fixed.positive(at_one))
    for order, name in ((1, "first"), (2, "second")):
        derivative = sp.factor(q.diff(x, order))
        for side, sign in () if derivative.has(sp.log) else ((1, ">"), (-1, "<")):
            if inside.positive(side * derivative):
                reason: list[Part] = [
                    "Near 0 it has the sign of its leading coefficient ",
                    Fact(first, "<", 0),
                    *because(fixed, Comparison(-first, ">", sp.S.Zero)),
                ]
                reason += [". At 1 it is ", Fact(at_one, ">", 0)]
                reason += [*because(fixed, Comparison(at_one, ">", sp.S.Zero)), "."]
                reason += [f" On (0, 1) its {name} derivative is ", Fact(derivative, sign, 0)]
                reason += because(inside, Comparison(side * derivative, ">", sp.S.Zero))
                return Root(sp.Lambda(x, q)), [*reason, ", so it has just one root there"]
    raise Unsupported


def _is_smooth(expr: sp.Expr, x: sp.Symbol, solver: Solver) -> bool:
    if not expr.has(x) or expr == x:
        return True
    if isinstance(expr, sp.log) or (expr.is_Pow and expr.exp.is_Integer and expr.exp < 0):
        return solver.positive(expr.args[0]) and _is_smooth(expr.args[0], x, solver)
    is_polynomial = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)
    return is_polynomial and all(_is_smooth(arg, x, solver) for arg in expr.args)


def by_sign(problem: Problem) -> list[Comparison] | None:
    """A root compares with a point of (0, 1) as 0 does with the function's value there."""
    ((left, sign, right),) = problem.goals
    if not isinstance(left, Root):
        left, sign, right = right, _MIRRORED[sign], left
    if not isinstance(left, Root) or right.has(left):
        return None
    zero, one = sp.S.Zero, sp.S.One
    goals = (zero, "<", right), (right, "<", one), (zero, sign, left.equation(right))
    return [Comparison(*goal) for goal in goals]
