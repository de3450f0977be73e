import math
import pickle
import subprocess
import sys

import pytest

import derive
from derive.api.expressions import expression, is_expression
from derive.api.formula import Formula
from derive.support.errors import InputError

HARDWARE = {"capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
SITE = {"code": "6+2", "devices": 120, **HARDWARE}


def formula(text, **flags):
    return Formula(expression(text, derive.load(**flags)._flags))


def evaluated(metric, **flags):
    return float(derive.load(**flags).eval()[metric])


@pytest.mark.parametrize(
    ("call", "flags", "changed"),
    [
        ("mttdl(clustered)", {}, {"placement": "clustered"}),
        ("mttdl(symmetric, k=2*k)", {"group": 20}, {"group": 40}),
        ("mttdl(symmetric, k=m)", {"group": 20}, {"group": 8}),
        ("eafdl(clustered)", {"group": 20}, {"placement": "clustered", "group": None}),
        ("eafdl(declustered, m=m+1, l=l-1)", {}, {"code": "5+4"}),
        ("mttdl(symmetric, rebuild=msr)", {"group": 20, "phi": 0.1}, {"rebuild": "msr"}),
        (
            "p_dl(declustered, law=gamma, shape=shape+1)",
            {"rebuild_law": "weibull:2"},
            {"rebuild_law": "gamma:3"},
        ),
        ("p_uf(declustered, s=4096)", {"bit_error": 1e-15}, {"symbol_size": "4096B"}),
        ("p_uf(declustered, P_s=2*P_s)", {"sector_error": 1e-12}, {"sector_error": 2e-12}),
        ("p_dl(declustered, delta=2*delta)", {"delay": "10min"}, {"delay": "20min"}),
        ("mttdl(domains, lam_D=2*lam_D)", {"domains": 12, "domain_afr": "1%"}, {"domain_afr": "2%"}),
        ("1*mttdl", {"placement": "clustered", "code": "lrc:12,2,2", "devices": 160}, {}),
    ],
)
@pytest.mark.mostly_long
def test_a_call_is_what_eval_gives(call, flags, changed):
    metric = call.removeprefix("1*").partition("(")[0]
    expected = evaluated(metric, **SITE | flags | changed)
    assert float(formula(call, **SITE | flags)) == pytest.approx(expected, rel=1e-13)


def test_a_ratio_cancels():
    ratio = formula("mttdl(symmetric, k=2*k)/mttdl(symmetric)", code="6+2")
    k = derive.symbol("k")
    assert (ratio.expr - (2 * k - 1) ** 2 * (k - 1) ** -2 * (k - 1) / (2 * k - 1)).simplify() == 0
    assert list(ratio.symbols) == ["k"]
    assert str(ratio).startswith("MTTDL[symmetric, k=2*k]/MTTDL[symmetric] ≈")


def test_a_symbol_outside_the_calls_takes_its_value_too():
    found = formula("mttdl(clustered)*n*lam*p_dl(clustered) + m").subs(m=8, l=6, n=16, lam=2, c=1, b=99)
    assert float(found) == pytest.approx(9)


def test_a_kernel_holds_where_every_call_does():
    kernel = formula("mttdl(symmetric, k=k-4)/mttdl(symmetric)").lambdify("math")
    wide, narrow = (evaluated("mttdl", **SITE, group=k) for k in (24, 20))
    assert kernel(m=8, l=6, k=24) == pytest.approx(narrow / wide, rel=1e-12)
    assert math.isnan(kernel(m=8, l=6, k=11))


def test_a_logarithm_may_be_negative():
    found = pickle.loads(pickle.dumps(formula("log(p_dl(clustered))", code="6+2", rho=0.001)))
    expected = math.log(evaluated("p_dl", placement="clustered", code="6+2", rho=0.001, devices=8))
    assert float(found) == pytest.approx(expected) and expected < 0
    kernel = formula("log(p_dl(clustered))").lambdify("numpy")
    assert kernel(m=8, l=6, lam=1, c=1, b=1000) == pytest.approx(expected)


def test_values_go_into_a_call_as_they_would_from_flags():
    found = formula("mttdl(symmetric, k=2*k)/mttdl(symmetric)").subs(k=20, m=8, l=6)
    wide, narrow = (evaluated("mttdl", **SITE, group=k) for k in (40, 20))
    assert float(found) == pytest.approx(wide / narrow, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("n + 1", "depends on no metric"),
        ("mttdl(clustered) > 1", "derive check"),
        ("mttdl(clustred)", "clustered"),
        ("mttdl(clustered, k=3)", "has no k"),
        ("mttdl(model)", "--model"),
        ("mttdl(clustered)/(p - 2)", "division by zero"),
        ("limit(mttdl(declustered), n)", "derive check"),
        ("mttdl(symmetric, k=e_t(clustered))", "move it outside"),
        ("p_dl(clustered, delta=2*delta, b=1/delta, P_s=1/9)", "another value"),
        ("m_star(mttdl)", "derive sweep"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        formula(text, code="6+2")


def test_a_name_is_no_expression():
    assert not any(map(is_expression, ["mttdl", "E(H)", "p-dl", "mtdl", "θ"]))
    assert all(map(is_expression, ["mttdl(clustered)", "1/mttdl", "mttdl−1", "mttdl²"]))


def test_the_solver_is_not_loaded():
    code = "import sys, derive.api.expressions as x; x.expression('e_t(clustered)', {}); sys.exit('z3' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
