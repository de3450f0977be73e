"""The ways to show a formula."""

import re

import pytest
import sympy as sp

import derive
from derive.chain.dimensions import DIMENSIONS
from derive.derivation.notation import inlined
from derive.printing.decimals import in_decimals

SITE = {"code": "8+3", "devices": 600, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
RATIO = "eafdl(declustered)/eafdl(clustered)"


@pytest.mark.parametrize(
    "more", [{}, {"bit_error": 1e-15}, {"scrub": "14d", "latent_rate": "0.05/year"}, {"code": "60+40"}]
)
@pytest.mark.parametrize(("metric", "unit"), [("mttdl", "years"), ("eafdl", "per year"), ("e_h", "bytes")])
@pytest.mark.mostly_long
def test_numbers_show_as_decimals_with_their_unit(more, metric, unit):
    site = derive.load(**SITE | more)
    shown = site.derive(metric)
    number = re.search(rf"(\S+) {unit}$", shown.text(), re.MULTILINE)[1]
    assert abs(sp.Float(number) / sp.Float(site.eval()[metric]) - 1) < 1e-5
    assert rf"\text{{{unit}}}" in shown.latex() and not shown.expr.has(sp.Float)


def test_an_open_symbol_is_in_the_units_of_the_numbers():
    sheet = derive.load(**SITE | {"afr": None}).formula("mttdl")
    coefficient = float(re.match(r"MTTDL ≈ (\S+)/λ⁴ years", str(sheet))[1])
    assert coefficient / 0.01**4 == pytest.approx(float(derive.load(**SITE).eval()["mttdl"]), rel=1e-5)
    assert "failure rate of a device, per year" in str(sheet)
    assert derive.load(code="2x", devices=10, rho=0.001).derive("mttdl").text().endswith("(in units of 1/λ)")


def test_rounding_keeps_exponents_and_near_differences():
    x = sp.Symbol("x", positive=True)
    rounded = in_decimals((x - sp.Rational(10**9 + 1, 10**9)) * x ** sp.Rational(1, 3) / 7)
    assert float(rounded.subs(x, 1)) == pytest.approx(-1e-9 / 7, rel=1e-5) and rounded.has(sp.Rational(1, 3))


def test_the_compact_form_reads_as_2018_equation_16():
    sheet = derive.load("symmetric", ["random-rebuild"]).formula("mttdl", compact=True, width=1000)
    assert (
        r"\frac{1}{n \lambda} \, \frac{1}{(\lambda c)^{\tilde{r} - 1}} \, (\tilde{r} - 1)! \, "
        r"\frac{1}{M_{\tilde{r} - 1}} \, \prod_{u=1}^{\tilde{r} - 1} \frac{b_{u}}{\tilde{n}_{u}} \, "
        r"\frac{1}{V_{u}^{\tilde{r} - u - 1}}"
    ) in sheet.to_dict()["latex"]


def test_labels_numbers_and_superscripts_typeset(pdflatex):
    model = derive.load("symmetric", ["lazy", "latent-errors"])
    shown = {"format": "latex", "superscript": "sym_&", "symbols": False}
    pages = [
        str(model.formula("mttdl", label="eq:a", number_each=True, **shown)),
        str(model.formula("mttdl", label="eq:b", steps=True, **shown)),
        str(derive.load(**SITE, bit_error=1e-15).formula("mttdl", label="eq:c", **shown)),
    ]
    labels = re.findall(r"\\label\{(.*?)\}", "".join(pages))
    assert len(labels) == len(set(labels)) and {"eq:a", "eq:a-2", "eq:b:1", "eq:b", "eq:c"} <= set(labels)
    assert all(r"{\mathrm{MTTDL}}^{\text{sym\_\&}}" in x and "tabular" not in x for x in pages)
    assert pages[0].count(r"\label") == len(model.derive("mttdl")._equation.rows())
    assert "Overfull \\hbox" not in pdflatex("\n\n".join(pages), "twocolumn")


def test_an_expression_gives_the_simplified_ratio_and_its_kernel(cli):
    by_hand = derive.load("declustered").derive("eafdl") / derive.load("clustered").derive("eafdl")
    point = {"n": 30, "m": 9, "l": 6}
    assert derive.load().derive(RATIO).expr == by_hand.expr
    kernel = {}
    exec(derive.load().kernel(RATIO, "math", name="gain").source, kernel)
    assert kernel["gain"](**point) == pytest.approx(float(by_hand.subs(point)), rel=1e-12)
    out = cli("formula --steps --superscript declustered=declus,clustered=clus", RATIO).out
    assert "EAFDL^declus/EAFDL^clus ≈" in out and out.count("Induction on the level") == 1


@pytest.mark.parametrize(
    ("metric", "keywords", "words"),
    [
        ("mttdl", {"label": "eq:a"}, "--format latex"),
        ("mttdl", {"number_each": True}, "--format latex"),
        ("mttdl", {"label": "a}b", "format": "latex"}, "no label"),
        ("mttdl", {"superscript": " "}, "superscript is empty"),
        ("mttdl", {"compact": True, "barnes": True}, "keep one"),
        (RATIO, {"compact": True}, "one metric"),
        (RATIO, {"barnes": True}, "one metric"),
        (RATIO, {"superscript": "sym"}, "renames the chains"),
    ],
)
def test_refusals(metric, keywords, words):
    with pytest.raises(derive.InputError, match=words):
        derive.load().formula(metric, **keywords)


@pytest.mark.parametrize(
    ("metric", "flags"),
    [("mttdl", {}), ("e_h", {}), ("eafdl", {"bandwidth": "100MB/s"}), ("mttdl", {"afr": "1%", "phi": 0.5})],
)
@pytest.mark.mostly_long
def test_an_expansion_takes_logarithms_of_pure_numbers_and_keeps_its_value(metric, flags):
    model = derive.load("symmetric", **flags)
    expansion = model.expansion(metric)
    shown, steps = expansion._equation, model.asymptote(metric).steps
    time, data = sp.symbols("time data", positive=True)
    rescaled = {x: x * time**size.time * data**size.data for x, size in DIMENSIONS.items()}
    for logarithm in sp.Tuple(shown.rhs, steps[1].expr).atoms(sp.log):
        assert not logarithm.xreplace(rescaled).has(time, data)
    scale = model._system.at(shown.lhs.args[0].as_independent(sp.Function)[0])
    gap = inlined(shown.rhs) - expansion.expr - sp.log(scale)
    point = {x: sp.Rational(1, 3 + len(x.name)) + ord(x.name[0]) / 997 for x in gap.free_symbols}
    assert abs(gap.xreplace(model._system.values).xreplace(point).evalf()) < 1e-9


def test_a_models_own_bandwidth_joins_the_ratio_under_the_logarithm():
    shown = derive.load({"parameters": {"w": "uplink"}, "rebuild": {"rate": "w"}}).expansion("mttdl").text()
    assert "log(w/(λ c))" in shown and not re.search(r"log\([wcλ]\)", shown)
