"""Values at a point, in exact fractions where they stay short and otherwise in balls that enclose them."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from derive.chain.symbols import M, u
from derive.prover.problem import Point, Problem, Root
from derive.symbolic.mended import binomial
from derive.symbolic.special import Elementary, Special

_BITS = 768
_LONGEST_FRACTION = 20_000  # bits
MOST_TERMS = 30_000
_BISECTIONS = 120


class Undecided(Exception):
    """Undefined, too costly, or too close to call."""


class Evaluation:
    def __init__(
        self, point: Point, law: Callable[[sp.Expr], sp.Expr] | None = None, most_terms: int = MOST_TERMS
    ) -> None:
        self.point = {symbol: fmpq(value.p, value.q) for symbol, value in point.items()}
        self.law, self.terms_left = law, most_terms

    def verdict(self, problem: Problem) -> bool | None:
        """Whether the goals certainly hold; None outside the domain, or if it cannot be told."""
        saved, ctx.prec = ctx.prec, _BITS
        try:
            if not self._is_inside(problem):
                return None
            if not all(self.truth(x) for where, x in problem.obligations if where is sp.true):
                return None
            return all(self.truth(goal.relation) for goal in problem.goals)
        except (Undecided, ZeroDivisionError):
            return None
        finally:
            ctx.prec = saved

    def is_outside(self, problem: Problem) -> bool:
        """Whether a condition certainly fails."""
        try:
            return not self._is_inside(problem)
        except (Undecided, ZeroDivisionError):
            return False

    def _is_inside(self, problem: Problem) -> bool:
        return all(map(self.truth, problem.conditions)) and all(
            self._with(u, level, self.truth, condition)
            for condition, last in problem.levels
            for level in self._range(sp.S.One, last)
        )

    def truth(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.Not):
            return not self.truth(condition.args[0])
        if isinstance(condition, sp.And | sp.Or):
            return self._joined(condition.args, decisive=isinstance(condition, sp.Or))
        if not isinstance(condition, sp.Rel):
            return bool(condition)
        gap = self.value(condition.lhs) - self.value(condition.rhs)
        side = (
            ">" if gap > 0 else "<" if gap < 0 else "=" if gap == 0 else None
        )  # a ball compares only if certain
        if side is None:
            raise Undecided
        return side != "=" if condition.rel_op == "!=" else side in condition.rel_op

    def _joined(self, parts: Iterable[sp.Basic], decisive: bool) -> bool:
        """One decisive part settles it, even beside a part that is undefined."""
        is_certain = True
        for part in parts:
            try:
                if self.truth(part) == decisive:
                    return decisive
            except (Undecided, ZeroDivisionError):
                is_certain = False
        if not is_certain:
            raise Undecided
        return not decisive

    def _with(self, index: sp.Symbol, at: int, function: Callable[[Any], Any], expr: sp.Basic) -> Any:
        saved, self.point = self.point, self.point | {index: fmpq(at)}
        try:
            return function(expr)
        finally:
            self.point = saved

    def _whole(self, expr: sp.Expr) -> int:
        if not isinstance(value := self.value(expr), fmpq) or value.q != 1:
            raise Undecided
        return int(value.p)

    def _range(self, first: sp.Expr, last: sp.Expr) -> range:
        start, stop = self._whole(first), self._whole(last) + 1
        self.terms_left -= stop - start
        if stop < start or self.terms_left < 0:
            raise Undecided
        return range(start, stop)

    def value(self, expr: sp.Expr) -> Any:
        result = _short(self._value(expr))
        if isinstance(result, arb) and not result.is_finite():
            raise Undecided
        return result

    def _value(self, expr: sp.Expr) -> Any:
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if expr in self.point:
            return self.point[expr]
        if expr in (sp.pi, sp.E):
            return arb.pi() if expr is sp.pi else arb(1).exp()
        if isinstance(expr, sp.Sum | sp.Product):
            *inner, (index, first, last) = expr.limits
            term = expr.func(expr.function, *inner) if inner else expr.function
            terms = (self._with(index, at, self.value, term) for at in self._range(first, last))
            return _total(terms) if isinstance(expr, sp.Sum) else _product(terms)
        if isinstance(expr, Elementary):
            degree, variable, first, last = expr.args
            row = [fmpq(1)]
            for at in self._range(first, last):
                x = self._with(variable.variables[0], at, self.value, variable.expr)
                row = [_short(same + x * lower) for same, lower in zip([*row, 0], [0, *row], strict=True)]
            return row[self._whole(degree)]
        if isinstance(expr, Root):
            return _root(expr, frozenset((x, self.point[x]) for x in expr.free_symbols))
        if isinstance(expr, Special):
            return self.value(_definition(expr))
        if isinstance(expr, sp.hyper) and (len(expr.ap), len(expr.bq)) == (1, 1):
            argument, above, below = (arb(self.value(x)) for x in (expr.argument, *expr.ap, *expr.bq))
            return argument.hypgeom_1f1(above, below)
        if expr.func == M and self.law:
            return self.value(self.law(expr.args[0]))
        if expr.func not in _FUNCTIONS:
            raise Undecided
        return _FUNCTIONS[expr.func](*map(self.value, expr.args))


def enclosure(number: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Two short fractions that a number lies between, if it can be computed."""
    try:
        ball = arb(Evaluation({}).value(number))
    except (Undecided, ZeroDivisionError):
        return None
    ends = [end.man_exp() for end in (ball.lower(), ball.upper())]
    if any(abs(exponent) > _BITS for _, exponent in ends):
        return None
    low, high = (int(mantissa) * sp.Integer(2) ** int(exponent) for mantissa, exponent in ends)
    return low, high


@lru_cache(maxsize=256)
def _root(root: Root, point: frozenset[tuple[sp.Symbol, Any]]) -> Any:
    """By bisection, for as long as the sign is certain."""
    evaluation, low, high = Evaluation({}), fmpq(0), fmpq(1)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        evaluation.point = dict(point) | {root.equation.variables[0]: middle}
        height = evaluation.value(root.equation.expr)
        if not (height < 0 or height > 0):
            break
        low, high = (middle, high) if height < 0 else (low, middle)
    return arb(low).union(arb(high))


_definition = sp.cacheit(lambda special: special.definition())


def _short(x: Any) -> Any:
    return arb(x) if isinstance(x, fmpq) and x.height_bits() > _LONGEST_FRACTION else x


def _total(terms: Any) -> Any:
    return reduce(lambda x, y: _short(x + y), terms, fmpq(0))


def _product(factors: Any) -> Any:
    return reduce(lambda x, y: _short(x * y), factors, fmpq(1))


def _is_whole(x: Any) -> bool:
    return isinstance(x, fmpq) and x.q == 1


def _power(base: Any, exponent: Any) -> Any:
    if _is_whole(exponent) and isinstance(base, fmpq):
        if base == 0 or base.height_bits() * abs(int(exponent.p)) <= _LONGEST_FRACTION:
            return base ** int(exponent.p) if base != 0 else fmpq(0) ** max(-1, min(1, int(exponent.p)))
        if base == 1:
            return base
    if not abs(exponent) < 10**15:
        raise Undecided
    return arb(base) ** (int(exponent.p) if _is_whole(exponent) else arb(exponent))


def _gamma(x: Any) -> Any:
    return fmpq(math.factorial(int(x.p) - 1)) if _is_whole(x) and 0 < x < 1000 else arb(x).gamma()


def _binomial(top: Any, chosen: Any) -> Any:
    if _is_whole(top) and _is_whole(chosen) and top >= 0 and chosen >= 0 and min(chosen, top - chosen) < 1000:
        return fmpq(math.comb(int(top.p), int(chosen.p)))
    return _gamma(top + 1) / (_gamma(chosen + 1) * _gamma(top - chosen + 1))


def _floor(x: Any) -> Any:
    whole = x.floor() if isinstance(x, fmpq) else x.floor().unique_fmpz()
    if whole is None:
        raise Undecided
    return fmpq(whole)


def _lesser(x: Any, y: Any) -> Any:
    return x if x <= y else y if y <= x else arb(x).union(arb(y))


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sp.Add: lambda *terms: _total(terms),
    sp.Mul: lambda *factors: _product(factors),
    sp.Pow: _power,
    sp.Min: lambda *args: reduce(_lesser, args),
    sp.Max: lambda *args: -reduce(_lesser, (-x for x in args)),
    sp.Abs: abs,
    sp.exp: lambda x: arb(x).exp(),
    sp.log: lambda x: arb(x).log(),
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(-x),
    sp.Mod: lambda x, y: x - y * _floor(x / y),
    sp.gamma: _gamma,
    sp.factorial: lambda x: _gamma(x + 1),
    binomial: _binomial,
}
