import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import pytest
import sympy as sp

from derive.kernels.emit import source
from derive.kernels.spec import spec_of_closed_form
from derive.replicas.explicit import Placement
from derive.replicas.formulas import critical_form, explicit_form, mttdl_form
from derive.replicas.rule import WRITES, busy, race


def enumerated(blocks, nodes, rho, writes="critical"):
    """Equations (8) and (17) of Venkatesan et al. 2010, over every set of failed nodes."""
    replicas = len(blocks[0])
    size, losses = Fraction(nodes, replicas * len(blocks)), []
    for failed in map(set, combinations(range(nodes), replicas - 1)):
        reads = Counter((set(block) - failed).pop() for block in blocks if failed <= set(block))
        moved = Counter(reads)
        pool = {"critical": set(reads), "all": set(range(nodes)) - failed, "spare": set()}[writes]
        for sender, count in reads.items():
            for receiver in pool - {sender}:
                moved[receiver] += Fraction(count, len(pool) - 1)
        losses.append(1 - math.prod(1 / (1 + rho * size * moved[node]) for node in reads))
    return Fraction(sum(losses)) / len(losses)


def at(form, **given):
    return form.expr.xreplace({x: sp.Rational(given[x.name]) for x in form.arguments})


def kernel_at(form, **given):
    namespace = {}
    exec(source(spec_of_closed_form(form), "math"), namespace)
    return namespace[form.name](**{x.name: float(given[x.name]) for x in form.arguments})


def test_the_race_equals_its_integral():
    integral, closed = (x.xreplace({busy: sp.Rational(3, 7)}) for x in race())
    assert integral.doit() == closed


@pytest.mark.parametrize("seed", range(45))
def test_random_placements_equal_enumeration(seed):
    draw, writes = random.Random(seed), WRITES[seed % 3]
    nodes = draw.randint(2, 8)
    replicas, rho = draw.randint(2, min(nodes, 4)), Fraction(3, 10 ** draw.choice([0, 3, 90]))
    blocks = [tuple(sorted(draw.sample(range(nodes), replicas))) for _ in range(draw.randint(1, 14))]
    placement, expected = Placement(Counter(blocks), nodes), enumerated(blocks, nodes, rho, writes)
    assert at(explicit_form(placement, writes), lam=rho, c=1, b=1) == expected
    assert abs(placement.probability(rho, writes) / expected - 1) < 1e-30


@pytest.mark.parametrize(
    ("name", "n", "k", "m"),
    [
        ("clustered", 6, 2, 2),
        ("clustered", 9, 3, 3),
        ("symmetric", 8, 4, 2),
        ("symmetric", 10, 5, 3),
        ("symmetric", 10, 5, 4),
        ("declustered", 7, 7, 2),
        ("declustered", 7, 7, 3),
    ],
)
@pytest.mark.parametrize("rho", [Fraction(1, 3), Fraction(1, 10**40)])
def test_named_placements_equal_enumeration_and_lie_within_the_bounds(name, n, k, m, rho):
    blocks = [x for start in range(0, n, k) for x in combinations(range(start, start + k), m)]
    given, expected = {"n": n, "k": k, "m": m, "lam": 2 * rho, "c": 3, "b": 6}, enumerated(blocks, n, rho)
    assert Placement(Counter(blocks), n).cluster == k
    assert at(critical_form(name), **given) == expected
    assert kernel_at(critical_form(name), **given) == pytest.approx(float(expected), rel=1e-12, abs=0)
    assert at(critical_form("low"), **given) <= expected < at(critical_form("high"), **given)
    if m == 2:
        time = 1 / (n * given["lam"] * expected)
        assert (
            at(mttdl_form("low"), **given)
            < at(mttdl_form(name), **given)
            == time
            <= at(mttdl_form("high"), **given)
        )
        assert kernel_at(mttdl_form(name), **given) == pytest.approx(float(time), rel=1e-12)


@pytest.mark.parametrize(
    "blocks", [[(0, 1), (1, 2), (2, 3), (0, 3)], [(0, 1), (0, 1), (2, 3)], [(0, 1), (0, 2), (1, 2)]]
)
def test_other_placements_are_not_taken_for_clusters(blocks):
    assert Placement(Counter(blocks), 4).cluster is None
