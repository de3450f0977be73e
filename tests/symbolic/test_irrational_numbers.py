"""Numbers that SymPy's floats misjudge, wherever they arise. The right answers are by hand, from their series."""

import pytest

import derive

ZERO = "(log(6) - log(2) - log(3))"


@pytest.mark.parametrize(
    ("at_risk", "rate", "p_dl"),
    [
        ("2", "ceil(1e17*log(1 + at_risk*1e-17))", 2 / 2),
        ("2", "ceil(1e20*log(1 + (u + 1)*1e-20))", 2 / 2),
        ("exp(1e-200)", "ceil(at_risk)", 1 / 2),
        ("1", "2 + floor(u/(1 + exp(-100*u)))", 1 / 2),
        ("1", "1 + floor(2^(1 - u*1e-140))", 1 / 2),
        ("1", "1 + max(0, 1e21*(log(1 + at_risk*1e-20) - 1e-20/2)*u)", 1 / 6),
    ],
)
def test_a_models_numbers(at_risk, rate, p_dl):
    tables = {
        "placement": {"group": "m", "at_risk": at_risk, "share": "1"},
        "rebuild": {"rate": f"b*({rate})"},
    }
    model = derive.load(tables, code="1+1", devices=90, rho=1e-3)
    assert float(model.eval()["p_dl"]) == pytest.approx(p_dl / 1000, rel=1e-12)
    assert float(model.derive("p_dl").lambdify("mpmath")()) == pytest.approx(p_dl / 1000, rel=1e-12)


@pytest.mark.parametrize(
    ("claim", "given", "verdict"),
    [
        ("limit(max(0, n*(log(1 + y) - y/2))/n, n) > 0", "y == 1/10^10", "proved"),
        ("max(0, x*(log(1 + y) - y/2)) <= (3*N - 3702)^2*x", "y == 1/10^20", "refuted"),
        ("abs(x*((exp(1/10^150) - 1)^2 - 1/10^290)) < 0", (), "refuted"),
        ("max(x, exp(1/10^200) - 1) > 0", (), "proved"),
        ("limit(ceil(min(n, exp(1/10^200))), n) == 2", (), "proved"),
        ("limit(ceil(exp(m/n/10^200)), n, m=n) == 1", (), "refuted"),
        ("sum(ceil(exp(j/10^200)), j, 1, 2) <= 2 + (3*N - 3702)^2", (), "refuted"),
        ("0/(ceil(min(x, exp(1/10^200))) - 2) == 0", "x > 2", "unknown"),
        (f"0/({ZERO}^2 + {ZERO}^4) == 0", (), "unknown"),
        (f"0^({ZERO}^2 + {ZERO}^4) == 0", (), "unknown"),
    ],
)
def test_a_claims_numbers(claim, given, verdict):
    assert derive.check(claim, given).verdict == verdict
