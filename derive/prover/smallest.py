"""The counterexample that a reader would choose: inside the papers' own assumptions, and in small numbers."""

import heapq
import itertools
import math
from collections.abc import Iterator
from functools import cache

import sympy as sp

from derive.chain.quantities import CAP
from derive.chain.symbols import QUANTITY_OF, B_max, R, b, c, d, delta, k, l, lam, m, n, u
from derive.exact.balls import Undecided
from derive.prover.counterexamples import Counterexample, confirmed
from derive.prover.point_values import Evaluation
from derive.prover.problem import Point, relation, solved_for
from derive.prover.reading.statement import Case
from derive.prover.trial_points import allowed

_MOST_TRIED, _MOST_TRIED_IN_SHRINKING = 1500, 600
_MOST_TERMS = 2000
_RHO = sp.Rational(1, 1000)
_SIMPLE_NUMBERS = tuple(map(sp.Rational, ["1", "2", "1/2", "3", "1/4", "3/4", "10", "1/10"]))


@cache
def _usual(symbol: sp.Symbol) -> tuple[sp.Rational, ...]:
    """The values to try for a real symbol, in turn. Those of B_max are multiples of b."""
    own = QUANTITY_OF[symbol].usual if symbol in QUANTITY_OF else ""
    return tuple(map(sp.Rational, own.split())) or _SIMPLE_NUMBERS


def smallest(found: Counterexample) -> Counterexample:
    search = _Search(found)
    for point in itertools.islice(search.usual_points(), _MOST_TRIED):
        if search.takes(point) and not search.cost(point)[0]:
            break
    search.shrink()
    return search.best


def papers_assumptions(case: Case) -> dict[sp.Basic, str]:
    """What the papers take for granted, though the formulas do not need it; with words for each."""
    assumed = {}
    for call in (x for x in case.calls if not x.in_limit):
        system = call.system
        assumed[relation(call.at(lam * c / b), "<=", _RHO)] = "reliable devices"
        if CAP in system.effects:
            cap = system.with_cap(B_max)
            assumed[relation(call.at(cap), ">=", call.at(b))] = "a network no slower than one device"
    return assumed


def meets(point: Point, condition: sp.Basic) -> bool | None:
    """None if the point does not say."""
    try:
        return Evaluation(point).truth(condition) if condition.free_symbols <= point.keys() else None
    except Undecided:
        return None


class _Search:
    def __init__(self, found: Counterexample) -> None:
        self.best, self.symbols = found, list(found.point)
        self.assumed = list(papers_assumptions(found.case))
        calls = [x for x in found.case.calls if not x.in_limit]
        self.groups = [(x.at(n), x.at(x.system.group)) for x in calls if not x.changes.keys() & {k, m, n}]
        zeros = (x.lhs - x.rhs for x in found.problem.conditions if isinstance(x, sp.Eq))
        self.equalities = [pair for x in zeros for pair in (solved_for(x) or {}).items()]
        self.least = self.cost(found.point)

    def cost(self, point: Point) -> tuple[int, int, float]:
        """The papers' assumptions that it breaks, its groups that do not fill the system, and its digits."""
        broken = sum(meets(point, x) is False for x in self.assumed)
        quotients = ((whole / group).xreplace(point) for whole, group in self.groups)
        sizes = (
            (1 + (x in (lam, c, n))) * math.log((abs(y.p) or 1 + (x != d)) * y.q) for x, y in point.items()
        )
        return broken, sum(x.is_integer is False for x in quotients), sum(sizes)

    def takes(self, point: Point) -> bool:
        """As the best so far, if it is a better counterexample."""
        for symbol, value in self.equalities:
            point[symbol] = sp.S.One * value.xreplace(point)
        if not all(allowed(*pair) for pair in point.items()):
            return False
        case, problem, _, law, *_ = self.best
        if Evaluation(point, law.moment, _MOST_TERMS).verdict(problem) is not False:
            return False
        if (cost := self.cost(point)) >= self.least or not (better := confirmed(case, problem, point, law)):
            return False
        self.best, self.least = better, cost
        return True

    def usual_points(self) -> Iterator[Point]:
        """By the sum of their ranks, where each size counts from the one that it must exceed."""
        lengths = [12 if x.is_integer else len(_usual(x)) for x in self.symbols]
        weights = [3 if x in (lam, b) else 1 for x in self.symbols]
        queue, seen = [(0, (0,) * len(lengths))], set()
        while queue:
            total, ranks = heapq.heappop(queue)
            yield self._point(dict(zip(self.symbols, ranks, strict=True)))
            for place, rank in enumerate(ranks):
                further = (*ranks[:place], rank + 1, *ranks[place + 1 :])
                if rank + 1 < lengths[place] and further not in seen:
                    seen.add(further)
                    heapq.heappush(queue, (total + weights[place], further))

    def _point(self, ranks: dict[sp.Symbol, int]) -> Point:
        point = {
            x: sp.Integer(rank + (x != d)) if x.is_integer else _usual(x)[rank] for x, rank in ranks.items()
        }
        if not self.groups and not self.assumed:  # a claim of plain algebra, whose letters mean nothing
            return point

        def size(x: sp.Symbol) -> sp.Expr:
            given = self.best.case.calls[0].at(x).xreplace(point)
            return point.get(x, given if given.is_Rational else sp.S.Zero)

        for x, floor in ((u, (d,)), (m, (l, d)), (k, (m,)), (R, (m,))):
            if x in point:
                point[x] += sum(map(size, floor))
        if n in point:
            group = max(size(k), size(R), size(m))
            is_grouped = any(whole != part for whole, part in self.groups)
            point[n] = point[n] * group if is_grouped and group else point[n] + group
        return point | ({B_max: point[B_max] * (size(b) or 1)} if B_max in point else {})

    def shrink(self) -> None:
        tries = _MOST_TRIED_IN_SHRINKING
        while tries > 0:
            for point in self._neighbours(self.best.point):
                tries -= 1
                if self.cost(point) < self.least and self.takes(point):
                    break
            else:
                return

    def _neighbours(self, point: Point) -> Iterator[Point]:
        if {lam, c, b} <= point.keys():  # the same system in other units, and then with reliable devices
            speed = point[b] / (point[lam] * point[c])
            for rate in (1 / _RHO, _RHO**-2, speed):
                scaled = {B_max: rate / point[b], delta: point[lam]}
                rates = {lam: sp.S.One, c: sp.S.One, b: rate}
                yield point | rates | {x: point[x] * y for x, y in scaled.items() if x in point}
        whole = [x for x in point if x.is_integer]
        for count in range(len(whole), 1, -1):
            for lowered in itertools.islice(itertools.combinations(whole, count), 10):
                yield point | {x: point[x] - 1 for x in lowered}
        for x, value in point.items():
            near = [*map(sp.Integer, range(13)), value // 2, value - 1] if x.is_integer else [sp.S.One]
            if not x.is_integer:
                near += [*dict.fromkeys((*_usual(x), *_SIMPLE_NUMBERS)), sp.floor(value), sp.ceiling(value)]
                near += [point[b] * y for y in _usual(x)] if x == B_max and b in point else []
            yield from (point | {x: y} for y in near if y != value)
