"""Every sign that is shown, against exact values at all the points of a small domain."""

import itertools
import random

import pytest
import sympy as sp

from derive.chain.symbols import k, l, m, u
from derive.exact.balls import Undefined
from derive.symbolic.evaluator import Evaluator
from derive.symbolic.piecewise import Max, Min
from derive.symbolic.signs import Signs

g = sp.Symbol("g", real=True)
FACTS = [l < m, m < k, u <= m - l, 2 * u <= k, l >= 2, g > 0, g <= -1, g < u, 2 * g >= l - m, sp.Ne(k, m)]
GRID = [
    dict(zip((k, l, m, u, g), map(sp.Rational, point), strict=True))
    for point in itertools.product((1, 3, 5), (1, 2), (1, 2, 4), (1, 2, 3), ("-3/2", 0, "1/2", 2))
]


def generated(rng, depth):
    if depth == 0:
        return rng.choice(
            [k - m, m - l, k - u, u - 1, m - l - u, k - 2 * u, l - m, u - k, g, u - g, l, g + 1]
        )
    x, y = generated(rng, depth - 1), generated(rng, rng.randrange(depth))
    forms = [
        lambda: x + y,
        lambda: x - y,
        lambda: x * y,
        lambda: x / y,
        lambda: x / 2 - 1,
        lambda: sp.expand(x * y),
        lambda: x ** rng.choice([2, 3, -1, -2, l]),
        lambda: rng.choice([Min, Max])(x, y),
        lambda: x if x.has(sp.Product) else sp.Product(x, (u, 1, rng.choice([m, l, k - 1]))),
    ]
    return rng.choice(forms)()


def values(expr, points):
    for point in points:
        try:
            yield Evaluator(point).value(expr)
        except Undefined:
            continue


@pytest.mark.parametrize("count", [15, pytest.param(150, marks=pytest.mark.long)])
def test_what_is_shown_holds_at_every_point(count):
    rng, shown = random.Random(1), []
    holds = {fact: [bool(fact.xreplace(point)) for point in GRID] for fact in FACTS}
    for _ in range(count):
        facts = rng.sample(FACTS[:5], 3) + rng.sample(FACTS[5:], 1)
        points = [point for at, point in enumerate(GRID) if all(holds[fact][at] for fact in facts)]
        for _ in range(12):
            try:
                expr = generated(rng, rng.randrange(3))
            except ValueError:  # a minimum of a division by zero
                continue
            for strictly in (True, False):
                if points and (side := Signs(facts).sign(expr, strictly)):
                    shown.append((side, strictly))
                    assert all(side * x > 0 or (x == 0 and not strictly) for x in values(expr, points)), (
                        expr,
                        facts,
                    )
    assert len(shown) > 5 * count and len(set(shown)) == 4


def test_factors_are_taken_one_by_one():
    signs = Signs([l < m, m < k, u <= m - l])
    assert signs.positive(k**2 - m**2) and signs.sign((l - m) ** 3 / (k - u)) == -1
    assert signs.nonnegative(u * k - k) and not signs.positive(u * k - k)


def test_a_fact_about_a_free_symbol_says_nothing_of_an_index_of_its_name():
    signs = Signs([u < m])
    assert not signs.positive(sp.Product(m - u, (u, 1, k)))
    assert signs.positive(sp.Product(k - u, (u, 1, k - 1)))
