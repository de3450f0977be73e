"""What a Python programmer will try without reading the manual."""

import pickle

import mpmath
import pytest

import derive

SITE = {"code": "4+2", "devices": 12, "rebuild_time": "1d", "afr": "1%"}


def test_every_kind_of_result_has_numbers_that_format():
    site = derive.load(**SITE)
    found = site.replace(bit_error="1e-15", capacity="1TB").eval()
    best = derive.load(devices=12, rho=0.001).optimize("mttdl", efficiency="3/4")
    exact = derive.load(code="2x", devices=4, rho=0.001).markov()
    numbers = [
        *found.values(),
        *found.p_uf_by_level.values(),
        found.corrections["mttdl"],
        pickle.loads(pickle.dumps(found))["mttdl"],
        site.derive("mttdl").value(),
        best.value,
        best.r_star,
        best.eafdl_ratio,
        *exact.metrics.values(),
        exact.first_loss,
        *derive.critical_mode(code="2x", devices=12, rho=0.001).metrics.values(),
    ]
    for number in numbers:
        assert isinstance(number, mpmath.mpf) and f"{number:.3g}" == f"{float(number):.3g}"


def test_a_value_far_beyond_a_double_formats():
    chance = derive.load("clustered", code="1+200", devices=201, rho="1e-5").derive("p_dl").value()
    assert f"{chance:.3g} {1 / chance:.1e}" == "1e-1000 1.0e+1000"


def test_a_sweep_is_indexed_by_its_columns():
    site = derive.load(**SITE)
    table = site.sweep("mttdl", vary={"rebuild_time": ["1d", "2d"]})
    assert table["mttdl"] is table["MTTDL"] is table.columns["mttdl"]
    assert table["mttdl"][0] == pytest.approx(float(site.eval()["mttdl"]))
    assert table["rebuild_time"] is table["rebuild-time"] is next(iter(table.columns.values()))
    assert "mttdl" in table and list(table) == list(dict(table)) == list(table.columns)
    with pytest.raises(KeyError, match="did you mean 'mttdl'"):
        table["mtdl"]


def test_a_correction_that_cancels_is_zero_in_eval_and_in_a_sweep():
    site = derive.load(code="raid6:6", devices=6, rebuild_time="1 week", rebuild_law="exponential")
    rates = ["212.7%", "3%", "0.7%", "41%"]
    corrections = site.replace(afr=rates[0]).eval().corrections
    vanishing = [name for name, term in corrections.items() if term is not None and abs(term) < 1e-12]
    assert vanishing and all(corrections[name] == 0 for name in vanishing)
    ratio = "mttdl(c=2*c, b=2*b)/mttdl"
    table = site.sweep([*vanishing, ratio], vary={"afr": rates}, correction=True)
    for name in (*vanishing, ratio):
        assert table[f"correction_{name}"].tolist() == [0] * len(rates), name
