"""Each function against its definition in exact fractions or in mpmath at a very high precision."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from flint import arb, fmpq

from derive.exact.balls import Undecided, Undefined, precision
from derive.symbolic import mended
from derive.symbolic.evaluator import Evaluator
from derive.symbolic.special import AnyError, BinomialTail, Elementary, Hazard, Hit

x, y = sp.symbols("x y", real=True)
i, j = sp.symbols("i j", integer=True)
R = sp.Rational
fine = mpmath.MPContext()
fine.prec = 3000


def value(expr, values=None):
    with precision(128):
        return Evaluator({key: sp.S(number) for key, number in (values or {}).items()}).value(expr)


def truth(condition, values):
    with precision(128):
        return Evaluator({key: sp.S(number) for key, number in values.items()}).truth(condition)


def assert_encloses(found, expected, bits=90):
    with precision(fine.prec):
        sign, mantissa, exponent, _ = expected._mpf_
        near = arb(((-1) ** sign * int(mantissa), exponent)) * (1 + arb(0, 1) / 2**1000)
        assert arb(found).overlaps(near) and arb(found).rel_accuracy_bits() > bits


CHANCES = [R(1, 10**300), R(1, 10**12), R(1, 7), R(1, 2), R(9, 10), 1 - R(1, 10**12), 1 - R(1, 10**300)]


@pytest.mark.parametrize(("trials", "least"), [(1, 1), (9, 2), (9, 9), (120, 1), (120, 60), (120, 119)])
def test_tails_at_every_probability(trials, least):
    for chance in CHANCES:
        bad, good = fine.mpf(chance.p) / chance.q, fine.mpf(chance.q - chance.p) / chance.q
        terms = [math.comb(trials, v) * bad**v * good ** (trials - v) for v in range(trials + 1)]
        head, tail = fine.fsum(terms[:least]), fine.fsum(terms[least:])
        assert_encloses(value(BinomialTail(trials, least, x), {x: chance}), tail)
        hazard = -fine.log1p(-tail) if tail < head else -fine.log(head)
        assert_encloses(value(Hazard(trials, least, x), {x: chance}), hazard)


@pytest.mark.parametrize("order", [1, 2, 7, 300])
def test_hit_at_every_mean(order):
    for mean in (R(1, 10**200), R(1, 3), R(order), R(order + 1), R(10 * order + 1, 3), R(10**40)):
        z = fine.mpf(mean.p) / mean.q
        assert_encloses(value(Hit(order, x), {x: mean}), z / order * fine.hyp1f1(1, order + 1, -z))
    assert value(Hit(order, y * Hazard(5, 2, x)), {x: 1, y: 3}) == 1


@pytest.mark.parametrize("each", CHANCES)
def test_any_error_and_its_complement_keep_their_digits(each):
    none = (fine.mpf(each.q - each.p) / each.q) ** 4096
    values = {x: AnyError(each, 4096)}
    assert_encloses(value(x, values), 1 - none)
    assert_encloses(value(3 - 3 * x, values), 3 * none)
    assert_encloses(value(Hazard(8, 1, x), values), -8 * fine.log(none))
    assert truth(x < 1, values) and truth(x > 0, values)
    assert value(x, {x: AnyError(R(1, 2), 3)}) == fmpq(7, 8)


@pytest.mark.parametrize(
    ("expr", "at", "expected"),
    [
        (sp.floor(90 * x), R(7, 10), 63),
        (sp.ceiling(sp.log(x) / sp.log(2)), 64, 6),
        (sp.floor(sp.log(x) / sp.log(10)), 1000, 3),
        (sp.floor(sp.sqrt(x) * sp.sqrt(x + 6)), 2, 4),
        (sp.floor(x ** R(2, 3)), 27, 9),
        (sp.Mod(sp.log(x) / sp.log(3) + 1, 2, evaluate=False), 27, None),
        (sp.Min(x, x**2, sp.exp(x - 1)), 1, 1),
        (sp.Max(0, -sp.exp(x)), 1, 0),
        (mended.binomial(x, 3), -4, -20),
        (sp.binomial(x, 2), R(1, 2), R(-1, 8)),
        (sp.binomial(x, 5), 3, 0),
        (mended.Product((x - i) ** (3 - i), (i, 1, 3)), 3, 4),
        (sp.Product((x - i) ** (i + 1), (i, 1, 3)), 2, 0),
        (Elementary(2, sp.Lambda(i, x * i), 1, 3), 2, 44),
    ],
)
def test_what_is_rational_is_exact(expr, at, expected):
    found = value(expr, {x: at})
    if expected is None:
        assert abs(found) < 1e-30
    else:
        assert type(found) is fmpq and found == fmpq(R(expected).p, R(expected).q)


def test_a_near_miss_is_not_taken_for_a_tie():
    tiny = sp.exp(-x)
    found = value(sp.floor(3 - tiny, evaluate=False), {x: 10**5})
    assert type(found) is arb and found.contains(2)
    with pytest.raises(Undecided):
        truth(sp.Le(1 + tiny, 1, evaluate=False), {x: 10**5})
    assert truth(sp.Le(sp.log(x) / sp.log(y), 1), {x: 40, y: 40})


@pytest.mark.parametrize("expr", [1 / x, sp.log(x), sp.sqrt(x - 1), sp.gamma(x), x * sp.log(x), sp.Mod(3, x)])
def test_no_value(expr):
    with pytest.raises(Undefined):
        value(expr, {x: 0})


def test_running_products_are_the_plain_ones():
    rng = random.Random(5)
    for _ in range(30):
        shift, slope, first = rng.randint(-3, 3), rng.randint(-2, 2), rng.randint(0, 2)
        at = Fraction(rng.randint(-9, 9) * 2 + 1, 2)
        term = mended.Product((x + i) ** (slope * i + j + shift) * (i + j + 1), (i, first, j))
        expected = sum(
            math.prod((at + a) ** (slope * a + b + shift) * (a + b + 1) for a in range(first, b + 1))
            for b in range(1, 6)
        )
        found = value(sp.Sum(term, (j, 1, 5)), {x: at, i: 99})  # a bound index hides a value
        assert found == fmpq(expected.numerator, expected.denominator)
