from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp

import derive
from derive.asymptotics.scaling import h, x
from derive.support.errors import InputError
from tests.asymptotics.chains import chain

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


def at_every_length(gain, size):
    lengths = np.arange(2, size, 2)
    return lengths[np.nanargmax(gain("numpy")(lengths))]


def by_narrowing(gain, size):
    """Halves the step around the best length so far, which finds a single peak."""
    at, best = cache(gain("math")), size // 2
    for step in (2**power for power in range(10, 0, -1)):
        lengths = [length for length in (best - step, best, best + step) if 0 < length < size]
        best = lengths[np.nanargmax([at(length) for length in lengths])]
    return best


@pytest.mark.parametrize(
    ("metric", "share", "group"),
    [
        ("mttdl", "h*(m - u)/(k - u)", "k"),
        ("e_h", "((m - u)/(k - u))^2", "k"),
        ("mttdl", "(m/k)^u", "k"),
        ("mttdl", "(m - u)/(n/2 + u)", "n/2"),
        ("e_h", "(m^2 - u^2)/(k^2 + u^2)", "k"),
        ("mttdl", "max((m - u)/(k - u), (m + u)/(2*k))", "k"),
    ],
)
@pytest.mark.parametrize("search", [by_narrowing, pytest.param(at_every_length, marks=pytest.mark.long)])
@pytest.mark.mostly_long
def test_a_users_root_is_what_the_finite_optimum_tends_to(tmp_path, metric, share, group, search):
    model = derive.load(chain(tmp_path, share, group), set={"h": "5/4"})
    size, sign = 4000, 1 if metric == "mttdl" else -1
    at = {"n": 2 * size, "k": size, "lam": 1, "c": 1, "b": 2}

    def gain(module):
        function = model.derive(metric).lambdify(module, log=True)
        return lambda length: sign * function(m=length, l=length // 2, **at)

    best = search(gain, size)
    assert float(model.asymptote(metric).root("1/2", 12)) == pytest.approx(best / size, abs=2e-3)


def test_a_limit_is_what_the_root_tends_to(tmp_path):
    for share in ("2*(m - u)/(k + m - 2*u)", "(m - u)/(k + u^2/k)"):  # in closed form, and by quadrature
        optimum = derive.load(chain(tmp_path, share)).asymptote("mttdl")
        assert abs(optimum.root(1, 8) - optimum.root("0.9999999", 8)) < 1e-7


@pytest.mark.parametrize(
    ("parts", "edge"),
    [
        ({"rate": "b*(k - 2*m)"}, "0.5000"),
        ({"at_risk": "k - 5*u"}, "0.4000"),  # at the last level, u = m/2
        ({"requires": "2*m < k or 10*m > 7*k"}, "0.7000"),
    ],
)
def test_a_root_outside_the_domain_is_not_given(tmp_path, parts, edge):
    with pytest.raises(InputError, match=f"no interior optimum.*m/group = {edge}"):
        derive.load(chain(tmp_path, **parts)).asymptote("mttdl").root("1/2")


def test_a_value_stated_in_the_size_grows_with_it(tmp_path):
    given = derive.load(chain(tmp_path, "(m - u)/(k - u + h)"), set={"h": "k/10"}, group=1000, devices=1000)
    # A group a tenth larger stretches the optimum, 2/5 of the group, by as much.
    assert float(given.asymptote("e_h").root("1/2")) == pytest.approx(0.44, abs=1e-15)
