from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import derive
from derive.asymptotics.scaling import h, x

# Table II of Iliadis (2018): efficiency, MTTDL and EAFDL, E(H)
TABLE_II = """0 .648419 .5; 1e-4 .648404 .499795; 1e-3 .648265 .498520; 1e-2 .646985 .490770; 0.1 .637940 .456298;
1/8 .636043 .450268; 1/7 .634788 .446383; 1/6 .633224 .441637; 1/5 .631212 .435664; 1/4 .628500 .427826;
1/3 .624638 .416889; 1/2 .618499 .4; 2/3 .613720 .387097; 3/4 .611679 .381625; 4/5 .610543 .378586;
5/6 .609818 .376650; 6/7 .609316 .375307; 7/8 .608946 .374322; 0.9 .608440 .372971; 0.99 .606713 .368368;
0.999 .606549 .367928; 0.9999 .606532 .367884; 1 .606531 .367879"""


def test_all_46_entries_of_table_ii():
    optima = [derive.load("symmetric").asymptote(metric) for metric in ("mttdl", "e_h")]
    rows = [row.split() for row in TABLE_II.split(";")]
    found = {
        (row[0], printed): float(y.root(row[0], 8))
        for row in rows
        for y, printed in zip(optima, row[1:], strict=True)
    }
    misprints = {key: round(value, 6) for key, value in found.items() if abs(value - float(key[1])) > 1e-6}
    assert len(found) == 46 and misprints == {("1/4", ".628500"): 0.628508}


@pytest.mark.parametrize("metric", ["mttdl", "eafdl"])
@pytest.mark.parametrize("flags", [{}, {"rebuild": "msr", "phi": 0.1, "lazy": 2, "rebuild_law": "weibull:2"}])
def test_q_is_equation_96_whatever_the_rebuild(metric, flags):
    printed = (
        h * x + x * ((1 - h) ** 2 * sp.log(1 - h) + h**2 * sp.log(x)) + h * (1 - h * x) * sp.log(1 - h * x)
    )
    assert sp.expand(derive.load(**flags).asymptote(metric).expr - printed) == 0


def test_any_number_of_digits(cli):
    root = cli("asymptote eafdl --efficiency 75% --digits 30 --json").json["root"]
    assert root == "0.611679306689248244692387681338"
    with mpmath.workdps(1010):
        limit = mpmath.mpf(cli("asymptote mttdl --efficiency 1 --digits 1000 --json").json["root"])
        assert abs(limit - mpmath.exp(-0.5)) < mpmath.mpf(10) ** -1000
        closed = 1 / (mpmath.mpf(1) / 4 + (mpmath.mpf(3) / 4) ** -3)
        assert (
            abs(derive.load().asymptote("e_h").root(Fraction(3, 4), 1000) - closed) < mpmath.mpf(10) ** -1000
        )


def chain(tmp_path, share, group="k"):
    (tmp_path / "mine.toml").write_text(
        f'[parameters]\nh = "named as ours is"\n[placement]\ngroup = "{group}"\nat_risk = "group - u"\n'
        f'share = "{share}"\nrequires = ["m < group"]'
    )
    return tmp_path / "mine.toml"


@pytest.mark.parametrize("metric", ["mttdl", "e_h"])
@pytest.mark.parametrize(
    ("share", "group"),
    [
        ("h*(m - u)/(k - u)", "k"),
        ("((m - u)/(k - u))^2", "k"),
        ("m/k", "k"),
        ("(m - u)/(n/2 + u)", "n/2"),
        ("(m^2 - u^2)/(k^2 + u^2)", "k"),
        ("max((m - u)/(k - u), (m + u)/(2*k))", "k"),
    ],
)
def test_a_users_root_is_what_the_finite_optimum_tends_to(tmp_path, metric, share, group):
    model = derive.load(chain(tmp_path, share, group), set={"h": "5/4"})
    size = 4000
    lengths = np.arange(2, size, 2)
    at = {"n": 2 * size, "k": size, "m": lengths, "l": lengths // 2, "lam": 1, "c": 1, "b": 2}
    values = model.derive(metric).lambdify("numpy", log=True)(**at)
    best = lengths[np.nanargmax(values if metric == "mttdl" else -values)]
    assert float(model.asymptote(metric).root("1/2", 12)) == pytest.approx(best / size, abs=2e-3)


def test_a_chain_without_an_interior_optimum_says_why(refused, cli, tmp_path):
    assert "its group is m" in refused("asymptote mttdl --placement clustered")
    assert "m < R" in refused("asymptote mttdl --placement domains --efficiency 1/2")
    for share in ("1/2", "1/(k - u)", "1"):
        assert "no interior optimum" in refused(
            "asymptote mttdl --efficiency 1/2 --rho 0.001 --model", chain(tmp_path, share)
        )
    assert "--set h=" in refused("asymptote e_h --efficiency 1/2 --model", chain(tmp_path, "(m - u)/(h*k)"))
    assert "[0, 1]" in refused("asymptote mttdl --efficiency 1.5")
    assert "limit" in refused("asymptote mttdl --efficiency 1/2 --digits 1000000")
    domains = "asymptote mttdl --placement domains --efficiency 3/4 --json --set"
    assert "longest codewords (m/group = 0.1000)" in refused(domains, "R=n/10")
    assert cli(domains, "R=n").json["root"].startswith("0.6116793")


def test_the_latex_compiles(cli, pdflatex):
    commands = ("mttdl --steps", "e_h --steps", "eafdl --expansion --with bandwidth-cap")
    log = pdflatex("\n".join(cli(f"asymptote {x} --format latex").out for x in commands), "twocolumn")
    assert "Overfull \\hbox" not in log
