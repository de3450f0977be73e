import decimal as standard
import random
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy as sp

from derive import InputError
from derive.numeric.digits import decimal, log10, rounded
from derive.numeric.evaluate import evaluate
from derive.prover.point_values import enclosure

x = sp.Symbol("x", positive=True)


def by_the_standard_library(number, digits):
    context = standard.Context(digits, standard.ROUND_HALF_UP, -(10**6), 10**6)
    return f"{context.divide(number.p, number.q):.{digits - 1}e}"


def test_digits_are_rounded_correctly_at_a_tie_and_beside_it():
    rng = random.Random(3)
    for _ in range(150):
        digits = rng.choice((15, 17))
        figures = rng.choice((rng.randrange(10 ** (digits - 1), 10**digits), 10**digits - 1))
        miss = sp.Rational(rng.choice((-1, 0, 1)), 10 ** rng.choice((5, 40, 300)))
        number = (figures + sp.S.Half + miss) * sp.Integer(10) ** rng.randint(-400, 400) * rng.choice((1, -1))
        found, expected = evaluate(x, {x: number}), by_the_standard_library(number, digits)
        assert decimal(found, digits) == expected
        assert standard.Decimal(mpmath.nstr(rounded(found, digits), digits)) == standard.Decimal(expected)


def test_a_ball_beside_a_tie_and_one_that_cancels_to_it():
    tie = sp.Rational("1.000000000000005")
    assert decimal(evaluate(tie - sp.exp(-x), {x: sp.S(900)}), 15) == "1.00000000000000e+0"
    assert decimal(evaluate(tie * sp.sqrt(x + 6) / sp.sqrt(x) / 2, {x: sp.S(2)}), 15) == "1.00000000000001e+0"


def test_zero_powers_of_ten_and_vast_exponents():
    assert decimal(evaluate(x - 3, {x: sp.S(3)}), 3) == "0.00e+00" and log10(mpmath.mpf(0)) is None
    assert decimal(mpmath.mpf(1000), 3) == "1.00e+3" and log10(mpmath.mpf(1000)) == 3
    assert decimal(evaluate(3 * 10**-x, {x: sp.S(10**20)}), 3) == f"3.00e-{10**20}"


def test_a_value_that_no_ball_fixes_is_refused():
    with pytest.raises(InputError, match="cannot be guaranteed"):
        evaluate(1 - sp.exp(-sp.exp(-x)), {x: sp.S(10**6)})


def test_global_precisions_are_neither_used_nor_changed():
    def results(_=None):
        number = evaluate((1 - sp.exp(-x)) / x, {x: sp.Rational(1, 10**90)})
        return number, enclosure(sp.log(2)), decimal(root := evaluate(sp.sqrt(x), {x: sp.S(2)})), log10(root)

    expected = results()
    assert isinstance(expected[0], mpmath.mpf)
    for bits in (4, 1000):
        with flint.ctx.workprec(bits), mpmath.workprec(bits), ThreadPoolExecutor(4) as threads:
            assert all(found == expected for found in threads.map(results, range(20)))
            assert flint.ctx.prec == mpmath.mp.prec == bits
