import copy
import decimal
import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from derive.support.precision import mp, ordinary


def number(text):
    with mp.workdps(40):
        return ordinary(mp.mpf(text))


@pytest.mark.parametrize(
    ("text", "spec", "shown"),
    [
        ("533198123456", ".3g", "5.33e+11"),
        ("533198123456", ",.0f", "533,198,123,456"),
        ("0.0018", "+.2%", "+0.18%"),
        ("3.768539e-12423", ".3g", "3.77e-12423"),
        ("9.9996e400", ".3E", "1.000E+401"),
        ("-2.5e400", "*>12g", "***-2.5e+400"),
        ("2.5e400", "+012.1e", "+0002.5e+400"),
        ("2.5e400", "#.4g", "2.500e+400"),
        ("2.5e400", "<10", "2.5e+400  "),
        ("2.5e-400", ".3f", "0.000"),
        ("1.234567e-320", ".5e", "1.23457e-320"),  # where a double has lost its digits
        ("0.1", ".20f", "0.10000000000000000000"),
        ("0", ".2e", "0.00e+00"),
        ("inf", ".3g", "inf"),
    ],
)
def test_a_number_takes_a_format(text, spec, shown):
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN, Emax=9):  # the caller's play no part
        assert format(number(text), spec) == shown


def test_many_digits_of_a_double_are_those_that_python_gives():
    rng = random.Random(1)
    for _ in range(300):
        value = rng.uniform(-10, 10) * 10.0 ** rng.randint(-25, 25)
        spec = rng.choice(["", "+", " ", "^40", "_=+40", "040", "45,"])
        spec += f".{rng.randint(15, 30)}{rng.choice('eEfgG')}"
        assert format(ordinary(value), spec) == format(value, spec), (value, spec)


def test_arithmetic_and_copies_still_format():
    vast = number("3e400")
    made = [
        vast * 2,
        2.0 * vast,
        vast + vast,
        mpmath.mpf(2) * vast,
        abs(-vast) / 0.5,
        1.8e1 / vast * vast**2 / 9,
    ]
    assert {f"{value:.2g}" for value in made} == {"6e+400"}
    for same in (pickle.loads(pickle.dumps(vast)), copy.deepcopy(vast)):
        assert same == vast and hash(same) == hash(vast) and f"{same:.1e}" == "3.0e+400"


def test_it_is_an_mpf_and_mpmath_is_left_as_it_was():
    half = number("0.5")
    assert isinstance(half, mpmath.mpf) and repr(half) == "mpf('0.5')" and f"{half}" == "0.5"
    assert mpmath.log(half, 2) == -1 and sp.sympify(half) == 0.5 and half + Fraction(1, 2) == 1
    assert (-half) ** half == mpmath.sqrt(-0.5)
    with mpmath.workdps(30):
        assert half / 3 == mpmath.mpf(1) / 6
    assert "__format__" not in vars(mpmath.mpf)
    with pytest.raises(ValueError, match="format code"):
        format(half, "d")
