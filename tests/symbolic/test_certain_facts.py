"""What SymPy concludes of an expression during a turn, against the expression's exact values."""

import itertools
import operator
import pickle
import random
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy as sp
from flint import fmpq

import derive
from derive.exact.balls import Undecided, is_whole, precision
from derive.support.errors import InputError
from derive.support.guest import turn
from derive.symbolic.arithmetic import build
from derive.symbolic.evaluator import Evaluator
from derive.symbolic.mended import binomial

SITE = {"code": "4+2", "devices": 120, "rho": 1e-3, "placement": "clustered"}
FACTS = {
    "positive": lambda x: x > 0,
    "negative": lambda x: x < 0,
    "zero": lambda x: x == 0,
    "integer": is_whole,
    "even": lambda x: is_whole(x / 2),
    "odd": lambda x: is_whole((x + 1) / 2),
    "rational": lambda x: True,
}
OPERATIONS = [
    *[operator.add, operator.sub, operator.mul, operator.truediv] * 3,
    *[lambda x, y: build(sp.Pow, x, y)] * 2,
    *[sp.Min, sp.Max] * 2,
    lambda x, y: build(sp.Mod, x, y),
    lambda x, y: sp.floor(x / y),
    lambda x, y: sp.ceiling(x / y),
    lambda x, y: sp.Abs(x - y),
    lambda x, y: build(sp.factorial, x) / y,
    lambda x, y: build(binomial, x, y),
]


def fraction(expr, point):
    """None where it has no value, or none that is a fraction."""
    try:
        with precision(64):
            value = Evaluator(point).value(expr)
    except Undecided:
        return None
    return value if type(value) is fmpq else None


def faults(seed, count):
    """Each operation's result has the value of the operation on its operands' values, and has the facts claimed."""
    rng = random.Random(seed)
    # New symbols, as SymPy remembers what it has concluded, in a turn or not.
    a, b = (sp.Dummy(integer=True, positive=True) for _ in "ab")
    c, x = sp.Dummy(integer=True, nonnegative=True), sp.Dummy(positive=True)
    values = itertools.product((1, 2, 3, 4, 12), (1, 2, 3, 30), (0, 1, 2), ("1/2", 1, 2, "7/3"))
    points = [dict(zip((a, b, c, x), map(sp.Rational, row), strict=True)) for row in values]
    leaves = [a, b, a, b, c, x, a * b, 2 * a + 1, 2**a, *map(sp.Rational, (1, 2, 3, 6, 18, -1, "1/2", "3/2"))]
    made = []
    for _ in range(count):
        operation = rng.choice(OPERATIONS)
        operands = [rng.choice(made if made and rng.random() < 0.4 else leaves) for _ in "xy"]
        try:
            expr = operation(*operands)
        except (InputError, ValueError, TypeError, ZeroDivisionError):
            continue
        if expr.has(sp.zoo, sp.nan, sp.I) or not expr.free_symbols:
            continue
        made += [expr] * (sp.count_ops(expr) < 5)
        claimed = {fact: said for fact in FACTS if (said := getattr(expr, f"is_{fact}")) is not None}
        for point in rng.sample(points, 30):
            numbers = [fraction(y, point) for y in operands]
            if None in numbers or (value := fraction(expr, point)) is None or max(map(abs, numbers)) > 99:
                continue
            if wrong := [fact for fact, said in claimed.items() if FACTS[fact](value) != said]:
                yield expr, point, wrong
            try:
                exact = operation(*(sp.Rational(str(y)) for y in numbers))
            except (InputError, ValueError, TypeError, ZeroDivisionError):
                continue
            if exact.is_Rational and Fraction(str(exact)) != Fraction(str(value)):
                yield operands, expr, point, exact


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.mostly_long
def test_random_expressions(seed):
    with turn():
        assert list(faults(seed, 400))[:3] == []


@pytest.mark.long
def test_sympy_alone_fails_that():
    assert next(faults(0, 2000), None)


@pytest.mark.parametrize(
    ("rate", "in_numbers"),
    [
        ("min(1, 100/(n*l))", "100/480"),
        ("min(1, 100/(n + m))", "100/126"),
        ("floor(2^m/6)", "10"),
        ("min(5, max(3, l/2), max(m, min(1, n/7)))", "3"),
        ("max(1, min(3, m), min(l/2, max(4, n/7)))", "3"),
        ("2 + (-1)^(u*(u + 1)/2)", "1"),
        ("1 + (m - 6)^(l/8 - m/24)", "1"),
        ("1 + max(0, gamma(2*u - 5/2))", "1 + (u - 1)*gamma(3/2)"),
    ],
)
def test_a_models_rate(rate, in_numbers):
    one, other = (derive.load({"rebuild": {"rate": f"b*({x})"}}, **SITE).eval() for x in (rate, in_numbers))
    assert one["p_dl"] == other["p_dl"]


def test_a_binomial_has_no_pole_while_its_lower_part_may_be_whole():
    flags = SITE | {"devices": None, "model": {"rebuild": {"rate": "b*(2 + 1/binomial(l - 5, n/2))"}}}
    assert derive.check("p_dl(model) == 1/900000", over={"n": [120, 132]}, **flags)


def test_a_model_and_a_formula_are_unpickled_as_they_were():
    """In a new process, where SymPy remembers nothing."""
    model = derive.load({"rebuild": {"rate": "b*min(1, 100/(n*l))"}}, placement="clustered")
    formula = model.derive("p_dl")
    program = "import pickle, sys; x, y = pickle.load(sys.stdin.buffer); print(x.derive('p_dl').expr, y.expr)"
    printed = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps((model, formula)))
    assert printed.decode().split() == f"{formula.expr} {formula.expr}".split() and b"Min" in printed


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        ("min(1, 10^4/(n*m)) == 1", ()),
        ("(7406/(2*N + 1) - 2)^2/(7406/(2*N + 1) - 2)^2 == 1", ()),
        ("abs(1.1^x - 2)/abs(1.1^x - 2) == 1", ()),
        ("abs((2*sqrt(2))^N - 8)/abs((2*sqrt(2))^N - 8) == 1", ()),
        ("x^2 != 2", "abs(x^2 - 2)^(h - 1) < 1 and h == 3/2"),
        ("x^2 != 2", "sum(1, j, sum(1, i, 1, 3), ceil(x^2)) >= 0 and x^2 >= 2"),
        ("0/(4 - (-2)^(m/2)) == 0", "m == 4"),
        ("x > 1", "x > 1 or e_h(clustered, n=120/(2*N + 1)) > 0"),
    ],
)
def test_a_false_claim_is_not_proved(claim, given):
    assert not derive.check(claim, given, timeout=2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"set": "delta=1 + 0*gamma(l - (9/4)^(log(2)/log(3/2)))"}, "gamma"),
        ({"set": "delta=1 + 0*sum(log(min(m, max(j - l, min(-1, m - 3*j)))), j, 1, 2)"}, "log"),
        ({"set": "J=log(9)/log(2)"}, "whole number"),
        ({"set": "J=2*sqrt(2)"}, "whole number"),
        ({"set": "delta=2²^3"}, "brackets"),
        ({"set": "delta=5% + 1"}, "percentage"),
    ],
)
def test_refusals(flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.load(**SITE, **flags).eval()
