import ast
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import derive
from derive.formulas.metric import Result
from derive.kernels.spec import spec_of
from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from tests.chains import INVENTED, exactly, write

HUGE = {"n": 1000, "m": 620, "l": 310, "lam": 1, "c": 1, "b": 1000}


def test_numpy_broadcasts_and_ignores_the_models_other_symbols():
    mttdl = derive.load("declustered", effects=["bandwidth-cap"]).derive("mttdl").lambdify("numpy", log=True)
    found = mttdl(n=120, m=[84, 92], l=[63, 69], lam=1e-3, c=1, b=1, phi=[[0.1], [1]], k=7)
    assert found.shape == (2, 2) and math.exp(found[1, 1]) == pytest.approx(4.024471756e81, rel=1e-9)
    assert mttdl(n=120, m=[], l=[], lam=1, c=1, b=1, phi=1).shape == (0,)
    with pytest.raises(derive.InputError, match="no value for phi"):
        mttdl(**HUGE)
    with pytest.raises(derive.InputError, match="did you mean 'lam'"):
        mttdl(**HUGE, lamb=1)


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int16, np.uint32, np.int64, np.uint64, np.float32])
def test_any_numpy_type(kind):
    eafdl = derive.load().derive("eafdl").lambdify("numpy")
    sizes = {name: np.array([value] * 2, kind) for name, value in {"n": 120, "m": 92, "l": 69}.items()}
    assert eafdl(**sizes, lam=1, c=1, b=1000) == pytest.approx([2.008108602e-84] * 2, rel=1e-9, abs=0)


def test_many_chunks_with_some_points_outside_the_domain():
    e_h = derive.load().derive("e_h")
    devices = np.arange(40_000).reshape(200, 200).T
    found = e_h.lambdify("numpy")(n=devices, m=4, l=2, c=1)
    with np.errstate(all="ignore"):
        expected = np.where(devices > 4, 3 / ((devices - 1.0) * (devices - 2)), np.nan)
    np.testing.assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("metric", ["p_dl", "mttdl"])
def test_beyond_a_double(metric):
    formula = derive.load().derive(metric)
    exact = exactly(formula.expr, HUGE)
    for digits in (15, 60):
        with mpmath.workdps(digits):
            found = formula.lambdify("mpmath")(**HUGE)
        with mpmath.workdps(100):
            assert abs(found * exact.q / exact.p - 1) < 10.0**-digits
    for module in ("math", "numpy"):
        assert formula.lambdify(module, log=True)(**HUGE) == pytest.approx(
            float(mpmath.log(found)), rel=1e-14
        )
        with pytest.raises(OverflowError, match="log=True"):
            formula.lambdify(module)(**HUGE)


def test_a_true_zero_is_zero_and_mpmath_refuses_what_is_outside_the_domain():
    p_uf = derive.load(effects=["latent-errors"], code="6+2", devices=20, rho=0.001).derive("p_uf")
    assert [p_uf.lambdify(x)(P_s=0, s=1, f_cor=1) for x in ("math", "numpy", "mpmath")] == [0, 0, 0]
    with pytest.raises(ValueError, match="domain"):
        p_uf.lambdify()(P_s=2, s=1, f_cor=1)


def test_unnamed_moments_are_arguments():
    given = {"n": 8, "m": 8, "l": 6, "lam": 1, "c": 1, "b": 1000}
    p_dl = derive.load("clustered", ["random-rebuild"]).derive("p_dl").lambdify("math")
    assert p_dl(**given, M_p=2) == pytest.approx(4.2e-5, rel=1e-14)
    with pytest.raises(derive.InputError, match="--rebuild-law"):
        derive.load(effects=["random-rebuild", "latent-errors"]).derive("p_dl").lambdify()


@pytest.mark.parametrize("module", ["math", "numpy"])
def test_a_users_share_is_checked_at_every_level(tmp_path, module):
    (tmp_path / "wide.toml").write_text(INVENTED["local-repair"][0].replace("(m - u)/(k - u)", "u*m/k"))
    e_h = derive.load(tmp_path / "wide.toml").derive("e_h").lambdify(module)
    assert e_h(k=30, m=10, l=7, c=1) == pytest.approx(0.7 * 6 / 27) and math.isnan(e_h(k=30, m=10, l=6, c=1))


def test_linear_factors_need_no_loop_and_other_chains_fall_back_to_one(tmp_path):
    def loops(model, *effects, **flags):
        tree = ast.parse(derive.load(model, effects, **flags).derive("mttdl").kernel("math"))
        (function,) = (x for x in tree.body if getattr(x, "name", "") == "log_value")
        return sum(isinstance(x, ast.GeneratorExp) for x in ast.walk(function))

    assert (
        loops("domains", "bandwidth-cap", rebuild="msr")
        == loops(write(tmp_path, "local-repair"), "bandwidth-cap")
        == 0
    )
    assert loops(write(tmp_path, "geometric")) == 1


def test_the_barnes_form_has_the_same_value(cli):
    data = cli("formula mttdl --barnes --json --placement symmetric --rebuild msr --lazy 1").json
    expr = eval(data["srepr"], dict(vars(sp)))  # our own output
    given = {"n": 90, "k": 30, "m": 14, "l": 9, "lam": 1, "c": 1, "b": 1000}
    assert not expr.has(sp.Product) and "G(k)" not in data["text"] and "Γ(" in data["text"]
    value = exactly(expr, given).replace(
        lambda x: x.func.__name__ == "barnes_G", lambda x: mpmath.barnesg(x.args[0])
    )
    expected = metric_values(describe({"set": given, "rebuild": "msr", "lazy": 1}), ["mttdl"])["mttdl"]
    assert float(value) == pytest.approx(float(expected), rel=1e-12)


def test_the_command_writes_a_file_whose_arguments_are_the_free_symbols(cli, refused, tmp_path):
    data = cli("kernel eafdl --code 8+3 --placement symmetric --json -o", tmp_path / "k.py").json
    namespace = {}
    exec((tmp_path / "k.py").read_text(encoding="utf-8"), namespace)
    given = {"k": 30, "lam": Fraction(1, 100), "c": 1, "b": 50}
    assert (
        data["arguments"]
        == list(given)
        == [
            x.name
            for x in spec_of(Result(describe({"code": "8+3", "placement": "symmetric"}), "eafdl")).arguments
        ]
    )
    expected = exactly(derive.load("symmetric", code="8+3").derive("eafdl").expr, given)
    assert namespace["eafdl"](**given) == pytest.approx(float(expected), rel=1e-13, abs=0)
    assert "cannot write" in refused("kernel eafdl -o", tmp_path / "k.py" / "below.h")


@pytest.mark.long
def test_the_listing_typesets_the_reference_code(cli, pdflatex, tmp_path):
    pytest.importorskip("latexify")
    listing = cli("kernel mttdl --placement symmetric --with bandwidth-cap --listing").out
    assert r"\sum_{u = 1}^{m - l}" in listing and r"\lambda" in listing and "min" in listing
    others = [
        f"--model {write(tmp_path, 'stepped')}",
        "--with latent-errors,delay,lazy --rebuild-law weibull:2",
    ]
    pdflatex("\n".join([listing, *(cli(f"kernel e_h --listing {flags}").out for flags in others)]))
