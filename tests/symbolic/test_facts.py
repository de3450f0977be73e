"""What is concluded of an expression as it is built, against the expression's exact values."""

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
from derive.symbolic.arithmetic import build, compared
from derive.symbolic.evaluator import Evaluator
from derive.symbolic.facts import facts_of
from derive.symbolic.mended import binomial
from derive.symbolic.piecewise import Abs, Max, Min, Mod, ceiling, floor

SITE = {"code": "4+2", "devices": 120, "rho": 1e-3, "placement": "clustered"}
FACTS = {
    "positive": lambda x: x > 0,
    "negative": lambda x: x < 0,
    "zero": lambda x: x == 0,
    "integer": is_whole,
}
OPERATIONS = [
    *[operator.add, operator.sub, operator.mul, operator.truediv] * 3,
    *[lambda x, y: build(sp.Pow, x, y)] * 2,
    *[Min, Max] * 2,
    lambda x, y: build(Mod, x, y),
    lambda x, y: floor(x / y),
    lambda x, y: ceiling(x / y),
    lambda x, y: Abs(x - y),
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


def faults(seed, count, judge=facts_of):
    """Each operation's result has the value of the operation on its operands' values, and has the facts claimed."""
    rng = random.Random(seed)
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
        claimed = {fact: said for fact in FACTS if (said := getattr(judge(expr), f"is_{fact}")) is not None}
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
    assert list(faults(seed, 400))[:3] == []


@pytest.mark.long
def test_sympy_alone_fails_that():
    assert next(faults(0, 2000, judge=lambda expr: expr), None)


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
        ("sqrt((100/(n*l) - 1)^2)", "380/480"),
        ("sqrt((1 - 100/(n*l))*(1 - 100/(n + m)))", "sqrt(380/480*26/126)"),
        ("1 + max(0, gamma(2*u - 5/2))", "1 + (u - 1)*gamma(3/2)"),
    ],
)
def test_a_models_rate(rate, in_numbers):
    one, other = (derive.load({"rebuild": {"rate": f"b*({x})"}}, **SITE).eval() for x in (rate, in_numbers))
    assert one["p_dl"] == other["p_dl"]


@pytest.mark.parametrize("sign", ["<", "<=", "==", "!=", ">=", ">"])
def test_a_condition_is_decided_only_where_that_is_certain(sign):
    n, l = map(derive.symbol, "nl")
    for left, right in ((6 / (n * l), 1), (30 / (2 * n + 1), 2), (floor(2**n / 6), 2**n / 6)):
        assert isinstance(compared(left, sign, right), sp.Rel)
    assert compared(1 / (n + 1), sign, 1) == sp.Rel(0, 1, sign)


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
