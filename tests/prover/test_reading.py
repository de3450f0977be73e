"""SymPy simplifies a claim as it is read. That must never change its value."""

import itertools
import math
import random
from fractions import Fraction

import pytest
import sympy as sp

import derive
from derive.prover.point_values import Evaluation, Undecided
from tests.prover.rules import read_problem

LEAVES = {
    "N": lambda v: v["N"],
    "d": lambda v: v["d"],
    "x": lambda v: v["x"],
    "N-d": lambda v: v["N"] - v["d"],
    "2*N+1": lambda v: 2 * v["N"] + 1,
    "N*x": lambda v: v["N"] * v["x"],
    **{text: lambda v, text=text: Fraction(text) for text in ("0", "1", "2", "3", "-1", "1/2", "-3/2")},
}


def whole(value, most=40):
    if value.denominator != 1 or not 0 <= value <= most:
        raise ValueError
    return int(value)


def power(base, exponent):
    return base ** (whole(abs(exponent), 6) * (1 if exponent >= 0 else -1))


FORMS = {
    "{}+{}": lambda a, b: a + b,
    "{}-{}": lambda a, b: a - b,
    "{}*{}": lambda a, b: a * b,
    "{}/{}": lambda a, b: a / b,
    "{}%{}": lambda a, b: a % b,
    "{}^{}": power,
    "min({},{})": min,
    "max({},{})": max,
    "abs({})": abs,
    "sqrt({}^2)": abs,
    "floor({})": math.floor,
    "ceil({})": math.ceil,
    "factorial({})": lambda a: math.factorial(whole(a)),
    "binomial({},{})": lambda a, b: math.comb(whole(a), whole(b)),
    "binomial({},3)": lambda a: math.comb(whole(a), 3),
    "prod({},j,1,{})": lambda a, b: a ** whole(b, 6),
    "sum({}*j,j,1,{})": lambda a, b: a * sum(range(whole(b) + 1)),
}


def generated(rng, depth):
    """A text, and its value at a point in plain fractions."""
    if depth == 0:
        text, value = rng.choice(list(LEAVES.items()))
        return f"({text})", value
    form, function = rng.choice(list(FORMS.items()))
    texts, values = zip(*(generated(rng, rng.randrange(depth)) for _ in range(form.count("{}"))), strict=True)
    return f"({form.format(*texts)})", lambda point: Fraction(function(*(x(point) for x in values)))


def disagreements(seed, count):
    rng, compared = random.Random(seed), 0
    for _ in range(count):
        text, value = generated(rng, 3)
        try:
            expr = read_problem(f"{text} < y", [], {}).goals[0].left
        except derive.InputError:
            continue
        for numbers in itertools.product((1, 2, 5), (0, 1, 4), ("1/2", "2", "7/3")):
            point = dict(zip("Ndx", map(Fraction, numbers), strict=True))
            try:
                expected = value(point)
                found = Evaluation({x: sp.Rational(point[x.name]) for x in expr.free_symbols}).value(expr)
            except (ValueError, ZeroDivisionError, Undecided):
                continue
            compared += 1
            if abs(float(found) - expected) > 1e-9 * (1 + abs(expected)):
                yield text, expr, point
                break
    assert compared > 5 * count


@pytest.mark.long
def test_generated_expressions_keep_their_values():
    assert list(disagreements(seed=1, count=400)) == []


def test_a_binomial_in_a_model_keeps_its_value(tmp_path):
    (path := tmp_path / "own.toml").write_text('[rebuild]\nrate = "b*max(binomial(n-u, 3), 1)"\n')
    p_dl = derive.load(path).derive("p_dl").lambdify()(n=7, m=2, l=1, lam=1, c=1, b=1)
    assert p_dl == sp.Rational(6, 20).evalf(15)
