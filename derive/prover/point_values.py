"""A claim at a point, in exact fractions where they stay short and otherwise in balls that enclose them."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import sympy as sp
from flint import arb

from derive.chain.laws import Law
from derive.chain.symbols import M, u
from derive.exact.balls import ONE, Number, Undecided, precision
from derive.prover.problem import Point, Problem, Root
from derive.symbolic.evaluator import Evaluator, Scope

BITS = 768
_ENCLOSURE_BITS = 53  # z3 is slow with longer fractions
MOST_TERMS = 30_000
_BISECTIONS = 120
LAWS = (Law(), Law("exponential"))  # real laws, to stand for unnamed moments

_Law = Callable[[sp.Expr], sp.Expr]


class _ClaimEvaluator(Evaluator):
    def __init__(self, point: Point, law: _Law | None, most_terms: int) -> None:
        super().__init__(point, most_terms)
        self.law = law

    def other(self, expr: sp.Expr, scope: Scope) -> Number:
        if isinstance(expr, Root):
            return _root(expr, frozenset((x, scope.get(x, self.values.get(x))) for x in expr.free_symbols))
        if expr.func == M and self.law:
            return self.value(self.law(expr.args[0]), scope)
        return super().other(expr, scope)

    def tied_gap(self, left: sp.Expr, right: sp.Expr, scope: Scope) -> Number:
        """A true equation ties at each of the thousands of points of a search, so no algebra is tried."""
        raise Undecided


class Evaluation:
    def __init__(self, point: Point, law: _Law | None = None, most_terms: int = MOST_TERMS) -> None:
        self._at = _ClaimEvaluator(point, law, most_terms)

    def verdict(self, problem: Problem) -> bool | None:
        """Whether the goals certainly hold; None outside the domain, or if it cannot be told."""
        try:
            with precision(BITS):
                if not self._is_inside(problem):
                    return None
                if not all(self._at.truth(x) for where, x in problem.obligations if where is sp.true):
                    return None
                return all(self._at.truth(goal.relation) for goal in problem.goals)
        except Undecided:
            return None

    def is_outside(self, problem: Problem) -> bool:
        """Whether a condition certainly fails."""
        try:
            with precision(BITS):
                return not self._is_inside(problem)
        except Undecided:
            return False

    def _is_inside(self, problem: Problem) -> bool:
        at = self._at
        return all(map(at.truth, problem.conditions)) and all(
            at.truth(condition, {u: level})
            for condition, last in problem.levels
            for level in at.paid_for(at.span(ONE, at.value(last)))
        )

    def truth(self, condition: sp.Basic) -> bool:
        with precision(BITS):
            return self._at.truth(condition)

    def value(self, expr: sp.Expr, scope: Scope | None = None) -> Number:
        with precision(BITS):
            return self._at.value(expr, scope)


def laws_for(problem: Problem) -> Sequence[Law]:
    stated = sp.Tuple(*(x.relation for x in problem.goals), *problem.conditions, *problem.obligations)
    return LAWS if stated.has(M) else LAWS[:1]


def decimals(left: Number, right: Number, least: int = 17) -> tuple[str, str]:
    """To `least` digits, or to as many more as tell the two apart. Only digits that are certain are given."""
    for digits in (least, 17, 34, 68, 136, 220):
        with precision(BITS):
            one, other = (arb(side).str(digits, radius=False) for side in (left, right))
        if one != other or left == right:
            break
    return one, other


def enclosure(number: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Two short fractions that a number lies between, if it can be computed."""
    try:
        value = Evaluation({}).value(number)
    except Undecided:
        return None
    with precision(_ENCLOSURE_BITS):
        ends = [end.man_exp() for end in (arb(value).lower(), arb(value).upper())]
    if any(abs(exponent) > BITS for _, exponent in ends):
        return None
    low, high = (int(mantissa) * sp.Integer(2) ** int(exponent) for mantissa, exponent in ends)
    return low, high


@lru_cache(maxsize=256)
def _root(root: Root, known: frozenset[tuple[sp.Symbol, sp.Expr | int | None]]) -> Number:
    """By bisection, for as long as the sign is certain."""
    point = {symbol: sp.S(value) for symbol, value in known if value is not None}
    low, high = sp.S.Zero, sp.S.One
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        height = Evaluation(point | {root.equation.variables[0]: middle}).value(root.equation.expr)
        if not (height < 0 or height > 0):
            break
        low, high = (middle, high) if height < 0 else (low, middle)
    return (arb(low.p) / low.q).union(arb(high.p) / high.q)
