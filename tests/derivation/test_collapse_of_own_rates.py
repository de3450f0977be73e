"""The collapsed formula of a user's rate, against the product over its levels in exact fractions."""

import itertools
import math
from fractions import Fraction

import pytest
import sympy as sp

import derive
from derive.derivation.metrics import derivation
from derive.support.guest import turn


@pytest.mark.parametrize(
    ("rate", "by_hand", "free"),
    [
        ("1 + d^(u - 1)*2^(u - 2)", lambda u: 1 + 0 ** (u - 1) * Fraction(2) ** (u - 2), {"d": 0}),
        ("1 + (n - 70)^(u - 1)*l^(u - 2)", lambda u: 1 + 0 ** (u - 1) * Fraction(4) ** (u - 2), {"n": 70}),
        ("1 + (n - 70)^(3 - u)*l^u", lambda u: 1 + 0 ** (3 - u) * 4**u, {"n": 70}),
        ("2^(d^(u - 1))", lambda u: 2 ** (0 ** (u - 1)), {"d": 0}),
        ("(abs(n - 5*u/2)/(u + 1))^u", lambda u: (abs(7 - Fraction(5 * u, 2)) / (u + 1)) ** u, {"n": 7}),
        (
            "prod(1 + 1/j^2, j, 1 + w*(u - 1)*(3 - u), w*min(u, 2))",
            lambda u: math.prod(
                1 + Fraction(1, j * j) for j in range(1 + 2 * (u - 1) * (3 - u), 2 * min(u, 2) + 1)
            ),
            {"w": 2},
        ),
    ],
)
def test_a_base_may_be_0_and_a_range_may_recur(rate, by_hand, free):
    model = {"parameters": {"w": "own"} if "w" in free else {}, "rebuild": {"rate": f"b*({rate})"}}
    formula = derive.load(model, placement="clustered", code="4+3", rho=1e-3).derive("p_dl")
    expected = Fraction(20, 10**9) / math.prod(map(by_hand, (1, 2, 3)))
    found = formula.expr.subs({x: free[x.name] for x in formula.expr.free_symbols}).doit()
    assert found == sp.Rational(expected)


def test_an_index_does_not_make_a_parameter_of_its_name_whole():
    model = {"parameters": {"j": "own"}, "rebuild": {"rate": "b*j*sum(sum(1, i, 1, j), j, 1, 2)"}}
    found = derive.load(model, placement="clustered", code="4+2", devices=6, rho=1e-3, set="j=1/2").eval()
    assert float(found["p_dl"]) == pytest.approx(1e-5 / 1.5**2)


def test_a_parameter_cannot_be_named_as_a_failures_key():
    model = {
        "parameters": {"rate": "own"},
        "failure": [{"at_risk": "4*rate", "rate": "2*rate", "share": "rate"}],
    }
    with pytest.raises(derive.InputError, match="one of its keys"):
        derive.load(model)


OWN = {"placement": {"group": "n", "at_risk": "n - u", "share": "(m - u)/(n - 2*u)"}}
EFFECTS = (["lazy"], ["latent-errors", "lazy", "bandwidth-cap"], ["delay"])


@pytest.mark.parametrize(
    ("model", "code", "effects"),
    list(itertools.product((OWN, "symmetric", "domains"), (None, "lrc"), EFFECTS)),
)
@pytest.mark.mostly_long
def test_no_index_leaves_its_product(model, code, effects):
    with turn():
        general = derivation(derive.load(model, effects, code=code)._system, "eafdl")
        assert general.closed.free_symbols <= general.levelwise.free_symbols
