import mpmath
import pytest

import derive
from derive.api import in_print

SITE = "--code 8+3 --devices 600 --capacity 20TB --bandwidth 100MB/s --afr 1%"


@pytest.mark.parametrize(
    ("value", "latex"),
    [
        ("1.23456e-12423", r"1.235 \times 10^{-12423}"),
        ("9999.6", r"1.000 \times 10^{4}"),
        ("1234.4", "1234"),
        ("0.5", "0.5000"),
        ("0", "0"),
    ],
)
def test_a_number_has_four_digits(value, latex):
    assert in_print.number(mpmath.mpf(value)).latex == latex


def test_an_evaluation_fits_a_column_without_shrinking(cli, pdflatex):
    table = cli(f"eval {SITE} --sector-error 1e-12 --format latex").out
    mttdl = derive.load(code="8+3", devices=600, capacity="20TB", bandwidth="100MB/s", afr="1%")
    digits, _, power = f"{float(mttdl.eval(sector_error='1e-12')['mttdl']):.3e}".partition("e")
    assert rf"${digits} \times 10^{{{int(power)}}}$" in table
    assert r"$\lambda = 0.01$/year" in table and "$P_{s} = 10^{-12}$" in table and "--" not in table
    never_shrunk = r"\renewcommand{\resizebox}[3]{#3}"
    assert "Overfull" not in pdflatex(never_shrunk + table, "twocolumn", "graphicx")


def test_a_printed_interval_holds_the_true_one():
    value, low, high = map(mpmath.mpf, ("9.9964e11", "9.9876e11", "1.00041e12"))
    shown = in_print.estimate(value, low, high).latex
    assert r"9.996 \times 10^{11}" in shown and r"[9.987,\,10.005] \times 10^{11}" in shown


def test_a_simulation_and_a_wide_sweep_fit_a_column(cli, pdflatex):
    simulation = cli(f"simulate {SITE} --precision 10% --workers 1 --format latex").out
    sweep = cli(f"sweep mttdl eafdl {SITE} --vary delay=0..39min:count=40 --correction --format latex").out
    site = derive.load(code="8+3", devices=600, capacity="20TB", bandwidth="100MB/s", afr="1%")
    table = site.sweep("mttdl", "eafdl", vary={"delay": "0..39min:count=40"}, correction=True)
    assert table.to_latex() + "\n" == sweep and sweep.count("$39$ & ") > 1 == table.to_latex(500).count(
        "$39$ & "
    )
    assert "Overfull \\hbox" not in pdflatex(f"{simulation}\n\n{sweep}", "twocolumn", "graphicx")


def test_a_value_keeps_its_unit_and_an_expression_is_typeset():
    rate = {"gamma": {"meaning": "a shelf's", "unit": "1/year"}}
    shelves = {
        "parameters": rate,
        "failure": [{"at_risk": "12 - u", "rate": "gamma", "share": "(m - u)/(12 - u)"}],
    }
    model = derive.load(
        shelves, code="4+2", devices=24, rebuild_time="2d", afr="1%", set={"gamma": 0.001, "k": "n/2"}
    )
    page = model.eval().to_latex()
    assert r"$\gamma = 0.001$/year" in page and r"$k = \frac{n}{2}$" in page and "$c/b = 2$ d" in page
