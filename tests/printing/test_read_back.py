"""What is printed, on one line or broken, must read as the number that it stands for."""

import random
from fractions import Fraction

import pytest
import sympy as sp

from derive.chain.symbols import b, k, l, m, u
from derive.printing.breaking import broken
from derive.printing.latex import latex
from derive.printing.text import text
from derive.symbolic.mended import binomial
from tests.printing.page import expression_value
from tests.printing.reader import Latex, Text

POINT = {"l": 3, "m": 7, "k": 11, "u": 2, "b": Fraction(13, 5)}


def assert_reads_back(expr, wanted):
    narrow = (" ".join(broken("y", [("=", expr)], width)).partition("=")[2] for width in (225, 110))
    for reader, form in [(Text, text(expr)), (Latex, latex(expr)), *((Latex, form) for form in narrow)]:
        assert abs(expression_value(reader, form, POINT) - wanted) <= 1e-14 * abs(wanted) + 1e-40, (
            expr,
            form,
        )


def at_the_point(expr):
    return {x: sp.Rational(POINT[x.name]) for x in expr.free_symbols}


def generated(rng, depth):
    if depth == 0:
        return rng.choice([k, m, l, b, u, k, m, sp.Integer(2), sp.Integer(-3), sp.Rational(1, 2)])
    x, y = generated(rng, depth - 1), generated(rng, rng.randrange(depth))
    whole = rng.choice([k, m + u, k * l, 2 * k - m])
    choices = [
        lambda: x + y,
        lambda: x - y,
        lambda: x * y,
        lambda: x * y,
        lambda: x / y,
        lambda: x ** rng.choice([2, -1, -2, l, l - m, u - 1]),
        lambda: sp.Abs(x) ** rng.choice([sp.S.Half, b / m, -1 / b, sp.Mod(k, m) / l]),
        lambda: x * sp.Mod(whole, rng.choice([m, l + 1, 2 * l])),
        lambda: x * rng.choice([sp.factorial, sp.gamma, sp.log])(rng.choice([whole, b, sp.Rational(3, 2)])),
        lambda: x * binomial(whole, l),
        lambda: rng.choice([sp.Min, sp.Max])(x, y),
        lambda: rng.choice([sp.floor, sp.ceiling])(x + b / 7),
        lambda: rng.choice([sp.Sum, sp.Product])(x + u if x.has(sp.Sum, sp.Product) else x, (u, 1, l)),
    ]
    return rng.choice(choices)()


@pytest.mark.parametrize("count", [50, pytest.param(150, marks=pytest.mark.long)])
def test_generated_expressions(count):
    rng, tried = random.Random(1), 0
    while tried < count:
        try:
            expr = generated(rng, 3)
            wanted = sp.N(expr.subs(at_the_point(expr)).doit(), 30)
        except (ValueError, TypeError, ZeroDivisionError):
            continue
        # u is a product's index or a free symbol, never both in one formula.
        bound = expr.atoms(sp.Sum, sp.Product)
        is_clear = not (
            bound and u in expr.free_symbols or any(x.function.has(sp.Sum, sp.Product) for x in bound)
        )
        if is_clear and wanted.is_Float:
            assert_reads_back(expr, wanted)
            tried += 1
