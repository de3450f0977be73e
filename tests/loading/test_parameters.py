"""A model's own parameters, with their units."""

import pickle

import pytest

import derive

RATE = "min(at_risk*b*a^(u-1), (R - u)*w)/(l + 1)"
SITE = {"code": "6+3", "devices": 120, "domains": 12, "capacity": "12TB", "bandwidth": "50MB/s", "afr": "2%"}
BYTES_A_YEAR = 125 * 10**6 * 8760 * 3600  # 1 Gb/s, which is 2.5 b


def tables(**w):
    uplink = {"meaning": "an uplink"} | w if w else "an uplink"
    return {"parameters": {"a": "a factor", "w": uplink}, "rebuild": {"rate": RATE}}


@pytest.fixture(scope="module")
def site():
    return derive.load(tables(unit="bytes/s"), a=2, **SITE)


@pytest.fixture(scope="module")
def mttdl():
    """Of the same model without units, in which w is in bytes a year."""
    return float(derive.load(tables(), set={"a": 2, "w": BYTES_A_YEAR}, **SITE).eval()["mttdl"])


@pytest.mark.parametrize(
    ("typed", "echo"),
    [
        ("1Gb/s", "w = 1 Gb/s (125 MB/s)"),
        ("125 MB per second", "w = 125 MB/s"),
        (1.25e8, "w = 1.25e+08 bytes/s (125 MB/s)"),
        ("2.5*b", "w = 5*b/2"),
        ("b + 600Mb/s", "w = b + 600Mb/s"),
        ("5*2.5e7", "w = 1.25e+08 bytes/s (125 MB/s)"),
    ],
)
def test_every_spelling_of_a_bandwidth(site, mttdl, typed, echo):
    found = site.eval(w=typed)
    assert float(found["mttdl"]) == mttdl and found.confirmed and echo in found.to_dict()["read"]
    assert float(site.derive("mttdl").subs(w=typed)) == mttdl


@pytest.mark.parametrize(
    ("values", "column", "label"),
    [
        ("1Gb/s,2000Mb/s", "w (Gb/s)", "$w$ (Gb/s)"),
        ("1Gb/s..2Gb/s:count=2", "w (Gb/s)", "$w$ (Gb/s)"),
        ("2.5*b,5*b", "w/b", "$w/b$"),
        ([1.25e8, 2.5e8], "w", "$w$ (bytes/s)"),
    ],
)
def test_a_sweep_shows_the_unit_that_was_typed(site, mttdl, values, column, label):
    found = site.sweep("mttdl", vary={"w": values}, format="latex")
    head = label.replace("$ (", r"$}\\{(")  # the unit stands under the name
    assert list(found.columns)[0] == column and head in str(found)
    assert found.columns["mttdl"] == pytest.approx([mttdl, float(site.eval(w="2Gb/s")["mttdl"])], rel=1e-10)


def test_a_plot_shows_typed_units_and_a_table_keeps_its_columns(site):
    vary = {"capacity": ["4TB", "8TB"], "delay": ["0", "10min"], "afr": ["1%"]}
    (axes,) = (figure := site.plot("mttdl", vary=vary, w="1Gb/s")).axes
    assert axes.get_xlabel() == "capacity (TB)" and list(axes.lines[0].get_xdata()) == pytest.approx([4, 8])
    legend = (figure.legends or [axes.get_legend()])[0]
    assert r"delay = 10 min, afr = 1 $\%$" in [text.get_text() for text in legend.get_texts()]
    columns = list(site.sweep("mttdl", vary=vary, w="1Gb/s").columns)
    assert columns[:3] == ["capacity (bytes)", "delay (hours)", "afr (per year)"]


def test_a_standard_symbol_takes_a_unit_too():
    site = derive.load(latent_rate="0.05/year", **SITE)
    by_flag = [float(site.eval(scrub=time)["mttdl"]) for time in ("7d", "14d")]
    assert float(site.eval(T_s="7d")["mttdl"]) == by_flag[0]
    assert site.sweep("mttdl", vary={"T_s": "7d,2w"}).columns["mttdl"] == pytest.approx(by_flag, rel=1e-10)


def test_a_parameter_without_a_unit_has_the_dimension_of_its_use(mttdl):
    plain = derive.load(tables(), a=2, **SITE)
    assert float(plain.eval(w="1Gb/s")["mttdl"]) == mttdl
    assert "w = 1.25e+09 bytes/year (39.6372 B/s); write its unit" in plain.replace(w=1.25e9).warnings[0]
    with pytest.raises(derive.InputError, match="'a' is a pure number, but '2d' is a time"):
        plain.replace(a="2d")


def test_among_bare_numbers_a_bare_number_stays_one():
    layout = {"code": "6+3", "devices": 120, "domains": 12, "a": 2}
    for values in ({"rho": 0.001}, {"lam": 2, "c": 3, "b": 1000}):
        declared = derive.load(tables(unit="bytes/s"), w=2500, **layout, **values)
        assert (
            declared.eval()["mttdl"] == derive.load(tables(), w="2.5*b", **layout, **values).eval()["mttdl"]
        )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda site: site.replace(w="7d"), "'w' is a bandwidth, but '7d' is a time"),
        (lambda site: site.replace(w="30*c"), "'30\\*c' is an amount of data"),
        (lambda site: site.replace(w="b + 5"), "'5' is a pure number"),
        (lambda site: site.replace(w="100mb/s"), "ambiguous"),
        (lambda site: site.replace(delta="w"), "'delta' is a time, but 'w' is a bandwidth"),
        (lambda site: site.replace(rho=0.001, w="1Gb/s"), "not in bytes"),
        (lambda site: site.replace(ww=1), "unknown key 'ww'"),
        (lambda site: site.derive("mttdl").subs(w="1TB"), "'1TB' is an amount of data"),
        (lambda site: site.sweep("mttdl", vary={"w": "1d,2d"}), "'1d' is a time"),
        (lambda site: site.sweep("mttdl", vary={"w": "1Gb/s,3*b"}), "is not a bandwidth"),
        (lambda site: site.sweep("mttdl", vary={"w": "2*w,3*w"}), "circular"),
        (lambda _: derive.load(tables(unit="TB")), "is an amount of data; mend it, or the unit"),
        (lambda _: derive.load(tables(unit="furlongs")), "cannot read the unit"),
        (lambda _: derive.load(tables(unit="Gb/s") | {"format": 2}), "write format = 3"),
        (lambda _: derive.load(tables(latex=r"\input{secrets}")), "is not a symbol's name"),
        (lambda _: derive.load({"rebuild": {"rate": "min(b, 10Gb/s)"}}), "cannot read"),
    ],
)
def test_refusals(site, call, words):
    with pytest.raises(derive.InputError, match=words):
        call(site)


def test_an_old_file_may_name_a_parameter_like_a_unit():
    model = derive.load(
        {"parameters": {"day": "a time"}, "rebuild": {"rate": "c*1/day"}}, code="2x", devices=9
    )
    found = model.eval(set={"day": 2, "c": 1, "lam": 0.001})
    assert found.confirmed and float(found["p_dl"]) == pytest.approx(0.016)


def test_a_name_in_latex(pdflatex):
    model = derive.load(tables(unit="Gb/s", latex=r"\omega_{\mathrm{up}}^{\ast}"), placement="domains")
    formula = pickle.loads(pickle.dumps(model.derive("p_dl")))
    assert r"{\omega_{\mathrm{up}}^{\ast}}" in formula.latex() and " w" in str(formula)
    assert derive.symbol("w") in formula.expr.free_symbols
    pdflatex(str(model.formula("p_dl", format="latex")))


@pytest.mark.parametrize("unit", ["bytes/s", "bytes per second"])
@pytest.mark.mostly_long
def test_a_claim_reads_values_as_the_flags_do(unit):
    claim = "mttdl(model, w=1.25e8) == mttdl(model, w=1Gb/s)"
    assert derive.check(claim, model=tables(unit=unit), set={"a": 2}, **SITE).verdict == "proved"


def test_subs_takes_flags():
    formula, rest = derive.load("clustered").derive("mttdl"), {"devices": 22, "capacity": "12TB", "afr": "2%"}
    exact = derive.load("clustered", code="8+3", rebuild_time="2d", **rest).eval()["mttdl"]
    assert float(formula.subs(code="8+3", rebuild_time="2d", **rest)) == float(exact)
    with pytest.raises(derive.InputError, match="implies the clustered placement"):
        derive.load().derive("mttdl").subs(code="raid6:12")
