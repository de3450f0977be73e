"""Rates whose parts are whole, negative or zero at some level, against the rule in exact fractions."""

import math
from fractions import Fraction

import pytest
import sympy as sp

import derive
from derive.formulas.metric import Result
from derive.kernels.spec import spec_of
from derive.loading.description import describe
from tests.kernels.runners import RUNNERS

POINT = {"l": 2, "m": 5, "k": 9, "b": 1, "c": 1, "lam": 1}


def write(tmp_path, rate):
    (tmp_path / "odd.toml").write_text(f'[rebuild]\nrate = "{rate}"\n')
    return tmp_path / "odd.toml"


def load(tmp_path, rate, *effects, **flags):
    return derive.load(write(tmp_path, rate), effects, placement="symmetric", **flags)


def expected(rate):
    return math.prod(
        (9 - u) / rate(u) / u * Fraction(5 - u, 9 - u) ** (3 - u) for u in map(sp.Integer, (1, 2, 3))
    )


RATES = [
    ("b*(1 + floor(binomial(m, u)/5))", lambda u: 1 + math.comb(5, u) // 5),
    ("b*(1 + factorial(u) % 2)", lambda u: 1 + math.factorial(u) % 2),
    ("b*(20 + binomial(u-4, 3))", lambda u: 20 + sp.binomial(u - 4, 3)),
    ("b*binomial(u-5, 2)", lambda u: sp.binomial(u - 5, 2)),
    ("b*(9 + binomial(1/2, u))", lambda u: 9 + sp.binomial(sp.S.Half, u)),
    ("b*(9 + gamma(u - 5/2))", lambda u: 9 + sp.gamma(u - sp.Rational(5, 2))),
    ("b + min(b, B_max/(k-u))", lambda u: 2),
    ("min(at_risk*b, B_max*b/(b + B_max))", lambda u: 1),
]


@pytest.mark.parametrize("language", ["c", "js"])
@pytest.mark.mostly_long
def test_compiled_kernels_have_the_rules_value(tmp_path, tool, language):
    cases = {}
    for text, _ in RATES:
        spec = spec_of(Result(describe({"model": write(tmp_path, text), "placement": "symmetric"}), "p_dl"))
        cases[text] = spec, [[POINT[x.name] for x in spec.arguments]], None
    found = RUNNERS[language](cases, language, tmp_path, tool)
    assert [math.exp(float(x)) for x in found] == pytest.approx(
        [float(expected(x)) for _, x in RATES], rel=1e-12
    )


@pytest.mark.parametrize("module", ["mpmath", "math", "numpy"])
@pytest.mark.parametrize(("text", "rate"), RATES)
def test_each_module_has_the_rules_value(tmp_path, module, text, rate):
    found = load(tmp_path, text).derive("p_dl").lambdify(module)(**POINT)
    assert float(found) == pytest.approx(float(expected(rate)), rel=1e-12)


@pytest.mark.parametrize("text", ["b + min(b, (u-1)*B_max)", "max(b/2, min(b, B_max*(u-2)))"])
def test_a_rate_with_no_one_form_without_the_cap_asks_for_a_cap(tmp_path, text):
    with pytest.raises(derive.InputError, match="give --network"):
        load(tmp_path, text)


def test_a_bound_that_is_zero_at_one_level(tmp_path):
    found = (
        load(tmp_path, "b + min((u-1)*b, B_max)", "bandwidth-cap").derive("p_dl").lambdify()(phi=0.5, **POINT)
    )
    assert float(found) == pytest.approx(float(expected(lambda u: u)))


def test_a_value_that_the_model_has_fixed_cannot_be_changed_unseen():
    function = derive.load("clustered", code="3+1").derive("p_dl").lambdify("numpy")
    assert function(m=[4, 4], lam=1, c=1, b=100) == pytest.approx(0.03)
    with pytest.raises(derive.InputError, match="m is fixed at 4"):
        function(m=[4, 5], lam=1, c=1, b=100)
