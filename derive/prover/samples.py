"""A few points of a domain. They show what is not worth trying to prove, and never prove anything."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import sympy as sp
from flint import arb, fmpq
from sympy.core.function import AppliedUndef

from derive.chain.laws import Law
from derive.chain.symbols import M, k, l, m, n, phi
from derive.exact.balls import Undecided
from derive.prover.point_values import Evaluation
from derive.prover.problem import Point, Problem
from derive.prover.trial_points import points

_MOST_TRIES, _MOST_TERMS = 200, 200
_WITNESSES = 10
_LAW = Law("exponential")  # to stand for unnamed moments


def evaluation_at(point: Point) -> Evaluation:
    return Evaluation(point, _LAW.moment, _MOST_TERMS)


def samples(problem: Problem, wanted: Iterable[sp.Symbol], count: int) -> list[Point]:
    """Up to `count` points of the domain and a few of its corners, in which the `wanted` symbols have values too."""
    domain = Problem((), problem.conditions, problem.levels)
    trials = itertools.islice(points(domain, [], wanted), _MOST_TRIES)
    found = list(itertools.islice((point for point in trials if evaluation_at(point).verdict(domain)), count))
    corners = (corner for point in found[:1] for corner in _corners(point))
    return found + [corner for corner in corners if evaluation_at(corner).verdict(domain)]


def _corners(point: Point) -> Iterator[Point]:
    """Many copies in groups that are barely wider, under a tight cap. Comparisons of products often fail only there."""
    for length in (4, 7, 40) if m in point else ():
        corner = {l: 1, m: length, k: length + 1, n: length + 2, phi: sp.Rational(1, 1000)}
        yield point | {symbol: sp.S(value) for symbol, value in corner.items() if symbol in point}


def failure(condition: sp.Basic, trials: Iterable[Point]) -> Point | None:
    """The values of its symbols at the first of the points where it certainly fails."""
    for point in trials:
        with suppress(Undecided):
            if not evaluation_at(point).truth(condition):
                return {symbol: value for symbol, value in point.items() if symbol in condition.free_symbols}
    return None


class Witnesses:
    """Points of one domain, at which a symbol that no condition holds gets a value when it is first met."""

    def __init__(self, conditions: Sequence[sp.Basic]) -> None:
        self.points = samples(
            Problem((), tuple(x for x in conditions if not _unknown_functions(x))), (), _WITNESSES
        )
        self._values: dict[sp.Expr, list[fmpq | arb | None]] = {}

    def values(self, expr: sp.Expr) -> list[fmpq | arb | None]:
        """At each point, or None where it cannot be computed."""
        if expr not in self._values:
            plain = expr.xreplace(dict.fromkeys(_unknown_functions(expr), sp.Integer(3)))
            self._values[expr] = [self._value(plain, place) for place in range(len(self.points))]
        return self._values[expr]

    def _value(self, expr: sp.Expr, place: int) -> fmpq | arb | None:
        point = self.points[place]
        for symbol in expr.free_symbols - point.keys():
            rng = random.Random(f"{symbol.name} {place}")
            point[symbol] = sp.Rational(rng.randint(1, 9), 1 if symbol.is_integer else rng.randint(1, 9))
        with suppress(Undecided):
            return evaluation_at(point).value(expr)
        return None

    def deny(self, more: sp.Expr, less: sp.Expr, strictly: bool) -> bool:
        """Whether at some point the first is certainly below the second; or with `strictly`, not above it."""
        pairs = zip(self.values(more), self.values(less), strict=True)
        known = ((one, other) for one, other in pairs if one is not None and other is not None)
        return any(one <= other if strictly else one < other for one, other in known)


def _unknown_functions(expr: sp.Basic) -> list[sp.Expr]:
    return [call for call in expr.atoms(AppliedUndef) if call.func != M]
