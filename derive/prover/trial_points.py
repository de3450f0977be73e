"""Points to try against a claim: small, at its own numbers, at the solver's hints, and at extremes. Seeded."""

import itertools
import random
from collections.abc import Callable, Iterable, Iterator

import sympy as sp

from derive.chain import symbols
from derive.chain.symbols import QUANTITY_OF, R, d, g, k, l, m, n, u, z
from derive.prover.problem import UPPER_BOUNDS, Point, Problem, solved_for

_REAL_SIZE = 100_000


def _edges_in(point: Point) -> Iterator[tuple[sp.Symbol, sp.Rational]]:
    """The ends of the ranges of its real quantities, such as P_s = 0 and P_s = 1, and 0 for a user's that may be."""
    yield from (
        (symbol, sp.S.Zero) for symbol in point if symbol not in QUANTITY_OF and allowed(symbol, sp.S.Zero)
    )
    for symbol, quantity in QUANTITY_OF.items():
        if symbol in point and not quantity.is_whole:
            yield from ((symbol, sp.Integer(edge)) for edge in quantity.edges)


def free_symbols(problem: Problem) -> list[sp.Symbol]:
    found = sp.Tuple(*(goal.relation for goal in problem.goals), *problem.conditions).free_symbols
    found |= sp.Tuple(*(part for pair in problem.levels for part in pair)).free_symbols - {u}
    found |= {x for obligation in problem.obligations for x in obligation.free_symbols if not x.is_Dummy}
    return symbols.in_order(found)


def points(problem: Problem, hints: list[Point], more: Iterable[sp.Symbol] = ()) -> Iterator[Point]:
    """Without end. Each gives every symbol a value that its assumptions allow, but may miss the domain."""
    rng, wanted = random.Random(0), symbols.in_order({*free_symbols(problem), *more})
    typed = sp.Tuple(*(goal.relation for goal in problem.goals), *problem.conditions).atoms(sp.Rational)
    numbers = sorted({abs(x) for x in typed if abs(x) > 3 or (x and not x.is_Integer)})
    equalities, misses = _equalities(problem), 0
    for turn in itertools.count():
        point = _random_point(
            rng, wanted, numbers, reach=1 if turn < 100 else rng.choice([1, 2, 2, 3, 4, 6, 9, 15])
        )
        if hints and turn % 2 == 0:
            hint = hints[-1 - turn // 2 % len(hints)]
            rounding, kept = rng.choice([sp.floor, sp.ceiling]), 1 if turn < 2 * len(hints) else 0.8
            point |= {
                x: rounding(y) if x.is_integer else y
                for x, y in hint.items()
                if x in point and rng.random() < kept
            }
        for symbol, value in equalities:
            point[symbol] = sp.S.One * value.xreplace(point)
        if all(allowed(symbol, point[symbol]) for symbol in wanted):
            yield {symbol: point[symbol] for symbol in wanted}
            misses = 0
        elif (misses := misses + 1) > 10_000:
            return


def _equalities(problem: Problem) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The symbols that an equation among the conditions gives, with their values."""
    solved = (solved_for(x.lhs - x.rhs) for x in problem.conditions if isinstance(x, sp.Eq))
    return [pair for values in solved if values for pair in values.items()]


def edges_and_real_sizes(
    problem: Problem, start: Point, is_inside: Callable[[Point], bool]
) -> Iterator[Point]:
    """Points of the domain that are reached from one of them: its least sizes, its edges, and real systems."""
    equalities = _equalities(problem)

    def moved(point: Point, changes: Point) -> Point | None:
        point = point | changes
        for symbol, value in equalities:
            point[symbol] = sp.S.One * value.xreplace(point)
        return point if all(allowed(*pair) for pair in point.items()) and is_inside(point) else None

    def toward(point: Point, symbol: sp.Symbol, target: int) -> Point:
        """As far as the domain lets a whole symbol go."""
        if symbol not in point:
            return point
        if reached := moved(point, {symbol: sp.Integer(target)}):
            return reached
        inside, outside = int(point[symbol]), target
        while abs(outside - inside) > 1:
            middle = (inside + outside) // 2
            if reached := moved(point, {symbol: sp.Integer(middle)}):
                point, inside = reached, middle
            else:
                outside = middle
        return point

    least = start
    for symbol in (u, d, g, l, z, m, k, R, n):
        least = toward(least, symbol, 0)
    yield least
    own_counts = [x for x in start if x.is_integer and x not in symbols.MEANINGS]
    bounds = sorted(sp.Tuple(*problem.conditions).atoms(sp.Rational))
    edges = [{symbol: edge} for symbol, edge in _edges_in(start)]
    edges += [
        {x: bound} for x in start if not x.is_integer for bound in bounds if _is_bounded(x, bound, problem)
    ]
    yield from filter(None, (moved(start, edge) for edge in edges))
    yield from (toward(start, x, target) for x in own_counts for target in (0, _REAL_SIZE))

    real = start
    for symbol, quantity in QUANTITY_OF.items():
        if symbol in start and quantity.real:
            real = moved(real, {symbol: sp.Rational(quantity.real)}) or real
    for symbol, target in ((n, _REAL_SIZE), (k, 1000), (R, 1000), (m, 20), (l, 16)):
        real = toward(real, symbol, target)
    yield real
    yield toward(toward(real, k, _REAL_SIZE), R, _REAL_SIZE)
    yield toward(toward(real, d, _REAL_SIZE), u, _REAL_SIZE)


def _is_bounded(symbol: sp.Symbol, bound: sp.Rational, problem: Problem) -> bool:
    return any(set(x.args) == {symbol, bound} for x in problem.conditions)


def allowed(symbol: sp.Symbol, value: sp.Expr) -> bool:
    is_signed = value > 0 if symbol.is_positive else value >= 0 if symbol.is_nonnegative else True
    return bool(is_signed and (value.is_Integer if symbol.is_integer else value.is_Rational))


def _random_point(
    rng: random.Random, wanted: list[sp.Symbol], numbers: list[sp.Rational], reach: int
) -> Point:
    def whole(digits: float = reach) -> int:
        if numbers and rng.random() < 0.15:
            return max(1, int(rng.choice(numbers)) + rng.randint(-3, 3))
        return int(10 ** rng.uniform(0, rng.choice([0.6, digits])))

    def real() -> sp.Rational:
        if numbers and rng.random() < 0.2:
            return rng.choice(numbers) * (1 + sp.Rational(rng.randint(-1, 1), 10**reach))
        return sp.Rational(whole(), whole())

    def share() -> sp.Rational:
        return min(x := real(), 1 / x) if rng.random() < 0.8 else 1 - sp.Rational(1, whole() + 1)

    data, parities = whole(), whole(min(reach, 3.3 if rng.random() < 0.1 else 1.3))
    length, local = data + parities, {}
    if z in wanted or g in wanted:  # a locally repairable code, whose groups are equal
        local = {z: whole(1), g: parities}
        data, parities = data * local[z], parities + 1
        length = data + sum(local.values())
    group = rng.choice([length + whole(), length * (whole() + 1)])
    devices = rng.choice([group, group + whole(), group * whole(), length])
    lazy = rng.randrange(parities)
    sizes = {l: data, m: length, k: group, R: group, n: devices, d: lazy, u: rng.randint(lazy + 1, parities)}
    sizes |= local
    point = {x: sp.Integer(sizes.get(x, whole())) if x.is_integer else real() for x in wanted}
    shares = (x for x in point if x in UPPER_BOUNDS or (x.name in ("h", "x") and rng.random() < 0.7))
    point |= {x: share() for x in shares}
    return point | {symbol: edge for symbol, edge in _edges_in(point) if rng.random() < 0.08}
