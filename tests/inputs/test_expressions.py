import pytest
import sympy as sp

from derive import InputError
from derive.chain import symbols
from derive.chain.symbols import b, c, k, l, lam, m, n, phi, u
from derive.exact import calculator
from derive.inputs import expressions
from derive.inputs.expressions import Reader
from derive.symbolic.piecewise import Mod

reader = Reader(symbols.SHORTHANDS | symbols.STANDARD, "here")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(m − u)/(k – u)", (m - u) / (k - u)),
        ("2*n^2 + 1", 2 * n**2 + 1),
        ("-n² × λ·φ", -(n**2) * lam * phi),
        ("0.1 + 1e-3", sp.Rational(101, 1000)),
        ("lambda*rho*p", lam**2 * c / b * (m - l)),
        ("MIN(b,\n 2*b)", b),
    ],
)
def test_expressions_as_people_paste_them(text, value):
    assert reader.expression(text) == value


def test_conditions():
    assert reader.condition("m < k ≤ n") == sp.And(m < k, k <= n)
    assert reader.condition("n % k == 0 or not m > 3") == sp.Or(sp.Eq(Mod(n, k), 0), m <= 3)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "n.__class__",
        "[x for x in n]",
        "(lambda: 1)()",
        "n if m else k",
        "eval(n)",
        "min(*n)",
        "min(n, key=m)",
        "9**9**9",
        "((10^900)^900)^900",
        "(n^900)^900",
        "factorial(10^9)",
        "binomial(10^9, 10^8)",
        "exp(exp(exp(9)))",
        "sqrt(2)^(10^500)",
        "1e999999999",
        "(" * 500 + "n" + ")" * 500,
        "-" * 1500 + "n",
        "n+" * 1500 + "n",
        "1/0",
        "n % 0",
        "log(0)",
        "sqrt(-1)",
        "2n",
        "1,5",
        "",
    ],
)
def test_what_is_not_arithmetic_or_is_too_large_is_refused(text):
    with pytest.raises(InputError, match="^here: "):
        reader.expression(text)


def test_the_calculator_knows_every_function():
    assert calculator.FUNCTIONS.keys() == expressions.FUNCTIONS.keys()
