"""Rates and conditions without a cap, against their exact values under an enormous one."""

import itertools
import random

import pytest
import sympy as sp

import derive
from derive.chain.symbols import STANDARD, B_max, b, k, l, m, u
from derive.chain.uncapped import uncapped_condition, uncapped_rate
from derive.inputs.expressions import Reader
from derive.support.errors import InputError
from derive.symbolic.signs import Signs

SIGNS = Signs([l < m, u <= m - l, m < k])
POINTS = [
    {l: sp.S(2), m: sp.S(5), k: sp.S(size), u: sp.S(level), b: sp.Rational(7, 3)}
    for size, level in itertools.product((6, 10, 11), (1, 2, 3))
]
HUGE = {B_max: sp.Integer(10) ** 60}


def generated(rng, depth):
    if depth == 0:
        return rng.choice(["B_max", "B_max", "B_max", "b", "l", "(u-1)", "(k-u)", "(k-2*m)", "2"])
    form = rng.choice(["({}+{})", "({}-{})", "{}*{}", "{}/({})", "min({},{})", "min({},{})", "max({},{})"])
    return form.format(generated(rng, depth - 1), generated(rng, rng.randrange(depth)))


def read(kind, text):
    return getattr(Reader(STANDARD, "test"), kind)(text)


def at(expr, point):
    """NaN where any part is undefined."""
    for part in sp.postorder_traversal(expr):
        if part.is_Pow and part.xreplace(point) is sp.zoo:
            return sp.nan
    return expr.xreplace(point)


def test_generated_rates():
    rng, compared = random.Random(1), 0
    for _ in range(150):
        try:
            rate = read("expression", generated(rng, 3))
        except InputError:
            continue
        found = uncapped_rate(rate, SIGNS)
        for point in POINTS if rate.has(B_max) else []:
            limit, true = at(found.rate, point), at(rate, point | HUGE)
            if (
                limit.is_Rational
                and true.is_Rational
                and all(at(x, point).is_positive for x in found.positive)
            ):
                assert abs(limit - true) < 1e-40, (rate, point)
                compared += 1
    assert compared > 300


def test_generated_conditions():
    rng, compared = random.Random(2), 0
    for _ in range(100):
        try:
            condition = read(
                "condition", generated(rng, 2) + rng.choice(["<", "<=", "==", "!="]) + generated(rng, 1)
            )
            found = uncapped_condition(condition, SIGNS)
        except InputError:
            continue
        for point in POINTS[::2]:
            if sp.nan not in (both := (at(found, point), at(condition, point | HUGE))):
                assert both[0] == both[1], (condition, point)
                compared += 1
    assert compared > 200


@pytest.mark.parametrize(
    "text",
    [
        "2*b - max(b, 2*b - B_max)",
        "b/max(1, l*b/min(B_max, 2*B_max/l))",
        "min(b, (B_max - b)/(k - u))",
        "b*(1 - exp(-B_max/b))",
        "b*(1 - 2^(-B_max/b))",
        "b*min(1, floor(B_max/b))",
        "min(b, sqrt(b*B_max))",
        "(b^-2 + (l/B_max)^2)^(-1/2)",
    ],
)
def test_soft_and_hard_caps_leave_the_devices_own_bandwidth(text):
    assert uncapped_rate(read("expression", text), SIGNS) == (b, ())


@pytest.mark.parametrize("text", ["b/(1 + b/(b + (u-1)*B_max))", "b*floor(2*B_max/(b + B_max))"])
def test_no_limit_is_guessed(text):
    assert uncapped_rate(read("expression", text), SIGNS).rate is sp.oo


@pytest.mark.parametrize(
    "rate",
    [
        "1 + (b/B_max)^(u - 1)",
        "1 + (u - 1)^(b/B_max)",
        "(u - 1)^2/((u - 1)^2 + b/B_max)",
        "1 + 0/(B_max^(1 - u) - 1)",
        "1 + 0/(log(2*B_max) - log(B_max) - log(2))",
    ],
)
def test_a_level_that_is_an_exception_to_the_limit_is_not_overlooked(rate):
    flags = {"placement": "clustered", "code": "4+2", "devices": 120, "rho": 1e-3}
    with pytest.raises(InputError):
        derive.load({"rebuild": {"rate": f"b*({rate})"}}, **flags).eval()
