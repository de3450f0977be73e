import csv
import io
import math
import pickle
from fractions import Fraction

import mpmath
import pytest

import derive
from derive.support.errors import InputError

HARDWARE = {"capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
RATIO = "eafdl(declustered)/eafdl(clustered)"


def evaluated(metric, **flags):
    return derive.load(**flags).eval()[metric]


def swept(text, vary, **flags):
    options = {x: flags.pop(x) for x in ("efficiency",) if x in flags}
    return derive.load(**flags).sweep(text, vary=vary, **options)


@pytest.mark.parametrize(
    ("call", "flags", "vary", "rows"),
    [
        ("mttdl(symmetric, k=2*k)", {}, {"group": [10, 20]}, [{"group": 20}, {"group": 40}]),
        ("mttdl(symmetric, k=x*m)", {}, {"x": [1, 3]}, [{"group": 8}, {"group": 24}]),
        ("mttdl(declustered, lam=2*lam)", {}, {"afr": ["1%", "2%"]}, [{"afr": "2%"}, {"afr": "4%"}]),
        (
            "p_uf(declustered, s=4096)",
            {},
            {"bit-error": [1e-15]},
            [{"bit_error": 1e-15, "symbol_size": "4096B"}],
        ),
        ("p_dl(declustered, P_s=2*P_s)", {}, {"sector-error": [1e-12]}, [{"sector_error": 2e-12}]),
        ("p_dl(declustered, law=gamma, shape=2*x)", {}, {"x": [1.5]}, [{"rebuild_law": "gamma:3"}]),
        ("eafdl(declustered, m=2*m)", {"code": None, "efficiency": "3/4"}, {"m": [3, 4]}, [{"code": "6+2"}]),
    ],
)
@pytest.mark.mostly_long
def test_a_swept_call_is_what_eval_gives(call, flags, vary, rows):
    site = {"code": "6+2", "devices": 120, **HARDWARE}
    expected = [float(evaluated(call.partition("(")[0], **site | row)) for row in rows]
    assert swept(call, vary, **site | flags).columns[call] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.long
def test_calls_of_different_placements_share_an_axis():
    text, site = "mttdl(domains)/mttdl(clustered)", {"code": "6+2", "devices": 120, **HARDWARE}
    found = swept(text, {"domain-afr": ["0", "1%"]}, domains=12, **site).columns[text]
    wide = [evaluated("mttdl", domains=12, domain_afr=x, **site) for x in ("0", "1%")]
    assert found == pytest.approx(
        [float(x / evaluated("mttdl", placement="clustered", **site)) for x in wide]
    )


def test_a_varied_effect_is_every_calls_and_that_is_said():
    site, marked = {"code": "6+2", "devices": 16, "rho": 0.001}, "mttdl(declustered, phi=phi)/mttdl"
    assert "the flags give every call bandwidth-cap" in swept(marked, {"phi": [0.5]}, **site).warnings[0]
    found = swept(text := "mttdl/mttdl(declustered, phi=1)", {"phi": [0.5]}, **site)
    assert found.columns[text] == pytest.approx(float(evaluated("theta", phi=0.5, **site)))


@pytest.mark.long
def test_a_level_in_a_call():
    model = derive.load(code="6+3", devices=90, sector_error=1e-12, **HARDWARE)
    found = model.sweep(text := "p_uf(declustered, level=x)", vary={"x": [2, 3, 4]}).columns[text]
    assert found[:2] == pytest.approx(
        [float(model.derive("p_uf", level=x)) for x in (2, 3)], rel=1e-10, abs=0
    )
    assert math.isnan(found[2])


@pytest.mark.long
def test_values_of_any_sign_and_size():
    site = {"code": "300+300", "rho": 0.001}
    texts = ["log(p_dl)", "p_dl - 1", RATIO, "-mttdl", "min(p_dl, p_dl(clustered))/p_dl", "sqrt(p_dl^2)/p_dl"]
    found = derive.load(**site).sweep(texts, vary={"devices": [1200]})
    row = {name: column[0] for name, column in found.columns.items()}
    wide, narrow = (derive.load(x, devices=1200, **site).eval() for x in ("declustered", "clustered"))
    assert row["log(p_dl)"] == pytest.approx(float(mpmath.log(wide["p_dl"])), rel=1e-12)
    assert row[f"log10_{RATIO}"] == pytest.approx(
        float(mpmath.log10(wide["eafdl"] / narrow["eafdl"])), rel=1e-12
    )
    assert row["p_dl - 1"] == -1 and math.isnan(row["log10_p_dl - 1"])
    assert [row[x] for x in texts[-2:]] == pytest.approx([1, 1])
    assert any("-mttdl is negative and beyond a double" in x for x in found.warnings)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_a_difference_that_doubles_lose_is_worked_out_exactly():
    text = "p_dl(clustered, lam=lam*(1 + x))/p_dl(clustered) - 1"
    found = swept(text, {"x": [1e-3, 1e-15, 1e-30]}, code="6+2", devices=8, rho=0.001).columns[text]
    assert found == pytest.approx([2e-3 + 1e-6, 2e-15, 2e-30], rel=1e-9, abs=0)


def test_the_range_is_checked_for_every_call():
    site = {"code": "12+2", "rho": 0.001}
    assert not derive.load(devices=64, **site).eval().warnings
    assert derive.load(devices=64, **site).eval(code="12+4").warnings
    assert not swept("1/mttdl", {"devices": [64]}, **site).warnings
    found = swept("mttdl/mttdl(declustered, m=m+2)", {"devices": [64]}, **site)
    assert "1 of 1 points are outside the direct path's range" in found.warnings[0]


def test_a_ratios_first_order_term_is_the_difference_of_its_calls(cli):
    def term(*words):
        out = cli("sweep --correction --code 6+3 --rho 0.001 --vary devices=90", *words).out
        return float(next(csv.DictReader(io.StringIO(out)))[f"correction_{words[0]}"])

    assert term(RATIO) == pytest.approx(term("eafdl") - term("eafdl", "--placement", "clustered"), rel=1e-7)


@pytest.mark.parametrize(
    ("metric", "flags", "name", "values"),
    [
        ("mttdl", {"rho": 0.001}, "devices", [4, 8, 9, 37, 120, 1000]),
        ("e_h", {"rho": 0.001}, "devices", [8, 20, 120]),
        ("eafdl", {"rho": 0.001, "phi": 0.1}, "group", [12, 60]),
        ("mttdl", {"rho": 0.001, "devices": 240}, "domains", [6, 24]),
        pytest.param(
            "mttdl", {"devices": 40, **HARDWARE}, "sector-error", [1e-15, 1e-6], marks=pytest.mark.long
        ),
    ],
)
@pytest.mark.mostly_long
def test_the_best_length_is_that_of_optimize(metric, flags, name, values):
    model, text = derive.load(**flags), f"m_star({metric})"
    found = model.sweep(text, vary={name: values}, efficiency="3/4").columns[text]
    codes = (model.optimize(metric, efficiency="3/4", **{name: x}).code for x in values)
    assert found.tolist() == [sum(map(int, code.split("+"))) for code in codes]


def test_the_best_length_is_sought_up_to_the_limit(monkeypatch):
    monkeypatch.setattr("derive.support.limits.PARITIES_WITH_DELAY", 12)
    model = derive.load(delay="10min", **HARDWARE)
    found = model.sweep(text := "m_star(mttdl)", vary={"devices": [1, 5000]}, efficiency=Fraction(1, 2))
    assert found.columns[text] == pytest.approx([math.nan, 24], nan_ok=True)
    assert any("covers only codes that survive up to 12 losses" in x for x in found.warnings)
    found = model.sweep(text, vary={"devices": [10, 25]}, efficiency=Fraction(1, 2))
    assert not any("covers only" in x for x in found.warnings)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("m_star(mttdl)", "--vary n=9,10", "give --efficiency"),
        ("m_star(theta)", "--vary n=9,10 --efficiency 1/2", "no best"),
        (RATIO, "--code 6+2 --devices 40 --vary group=10,20", "has no k"),
        (RATIO, "--code 6+2 --devices 40 --vary placement=clustered,declustered", "names its placement"),
        ("mttdl(symmetric,k=2*k)", "--code 6+2 --vary n=40", "--group"),
        ("mttdl*x", "--code 6+2 --vary n=40", "no value for x"),
    ],
)
def test_refusals(refused, text, flags, words):
    assert words in refused(f"sweep {text} --rho 0.001 {flags}")


def test_a_plot_of_negative_values_is_linear():
    figure = derive.load(code="6+2", rho=0.001).plot("log(p_dl)", RATIO, vary={"devices": [20, 40]})
    p_dl = float(evaluated("p_dl", code="6+2", rho=0.001, devices=20))
    assert figure.axes[0].lines[0].get_ydata()[0] == pytest.approx(math.log(p_dl))
    shown = [(x.get_title(), x.get_ylabel().replace("\n", "")) for x in figure.axes]
    assert shown == [("(a)", "log(p_dl)"), ("(b)", RATIO)]
    with pytest.raises(InputError, match="no point"):
        derive.load(code="6+2", rho=0.001).plot("log(p_dl)", vary={"devices": [2, 4]})
