"""Systems of systems, against an exact Markov chain, a simulator's figures and the two levels taken one by one."""

import itertools

import mpmath
import numpy as np
import pytest

import derive

POOL = {
    "placement": "clustered",
    "code": "4+2",
    "devices": 6,
    "capacity": "8TB",
    "bandwidth": "50MB/s",
    "afr": "3%",
}
SITES = {"code": "3+2", "devices": 9, "bandwidth": "200MB/s"}
OWN = {"parameters": {"g": "reads"}, "rebuild": {"rate": "at_risk*b/(g - u)"}}


def close(value, rel=1e-9):
    return pytest.approx(float(value), rel=rel, abs=0)


def exact_mttdl(lam, mend, restore):
    """Of a mirror of two mirrors. A state has the disks that each has lost; with 2, it is being restored."""
    states = [state for state in itertools.product(range(3), repeat=2) if state != (2, 2)]
    generator = mpmath.zeros(len(states))
    for row, state in enumerate(states):
        for side, lost in enumerate(state):
            for target, rate in ([(1, 2 * lam)], [(2, lam), (0, mend)], [(0, restore)])[lost]:
                generator[row, row] += rate
                if (following := (*state[:side], target, *state[side + 1 :])) in states:
                    generator[row, states.index(following)] -= rate
    return mpmath.lu_solve(generator, mpmath.ones(len(states), 1))[0]


def test_two_levels_against_their_exact_markov_chain():
    mirror = {"placement": "clustered", "code": "2x", "devices": 2, "rebuild_law": "exponential"}
    inner = derive.load(**mirror, afr="100%", rebuild_time="0.0001y")
    found = derive.load(**mirror, inner=inner, rebuild_time="0.5y").eval()
    with mpmath.workdps(40):
        exact = exact_mttdl(1, 10_000, 2)
    assert found.confirmed and float(found["mttdl"]) == close(exact, 1e-3)
    assert float(found["mttdl"] * (1 + found.corrections["mttdl"])) == close(exact, 1e-6)


@pytest.mark.parametrize(("rebuilt", "years"), [("400TiB", 3.0079e24), ("80TiB", 7.3900e25)])
def test_the_figures_of_mlec_sim(rebuilt, years):
    both = {"placement": "clustered", "delay": "30min"}
    pool = derive.load(**both, code="17+3", devices=20, capacity="20TiB", bandwidth="40MiB/s", afr="1%")
    found = derive.load(
        **both, inner=pool, code="10+2", devices=2880, bandwidth="256MiB/s", capacity=rebuilt
    ).eval()
    assert found.confirmed and float(found["mttdl"]) == close(years, 2e-5)
    assert found.storage_efficiency == close(17 / 20 * 10 / 12) and "taken as total" in str(found)


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    "changes",
    [
        {"delay": "1h", "rebuild_law": "weibull:1.5"},
        {"bit_error": "1e-15", "scrub": "14d", "latent_rate": "0.1/year"},
        {"placement": "domains", "domains": 8, "devices": 24, "domain_afr": "1%", "network": "1Gb/s"},
        {"placement": "declustered", "devices": 20, "code": "lrc:6,2,2"},
        {"placement": "declustered", "devices": 20, "lazy": 1},
        {"placement": "declustered", "devices": 20, "pgs": 100},
        {"placement": "declustered", "devices": 20, "model": OWN, "set": {"g": 5}},
    ],
)
def test_every_way_to_a_number_gives_that_of_the_levels_one_by_one(changes):
    pool = derive.load(**POOL | changes)
    own = pool.eval()
    data = round(8e12 * (POOL | changes)["devices"] * own.storage_efficiency)
    expected = close(derive.load(**SITES, mttf=f"{own['mttdl']}y", capacity=f"{data}B").eval()["mttdl"])
    nested = derive.load(**SITES, inner=pool)
    found = nested.eval()
    assert found.confirmed and float(found["mttdl"]) == expected
    assert nested.sweep("mttdl", vary={"lam_in": [0.01, 0.03]}).columns["mttdl"][1] == expected
    formula = nested.derive("mttdl", inner=pool.replace(afr=None))
    assert float(formula.subs(lam_in="3/100")) == expected
    assert formula.lambdify("math")(lam_in=0.03) == expected


def test_three_levels_at_symbolic_lengths_and_to_first_order():
    values = {"n": 5, "m": 3, "l": 2, "b": 90}
    values |= {"n_in": 7, "m_in": 4, "l_in": 2, "b_in": 50}
    values |= {"n_in_in": 6, "m_in_in": 6, "l_in_in": 4, "b_in_in": 300, "c_in_in": 1, "lam_in_in": 1}
    model = derive.load(inner=derive.load(inner=derive.load("clustered")))
    found = model.eval(set=values)
    assert found.confirmed and model.derive("mttdl").lambdify("math")(**values) == close(found["mttdl"])
    corrected = found["mttdl"] * (1 + found.corrections["mttdl"])
    assert model.derive("mttdl", order=1).lambdify("math")(**values) == close(corrected, 1e-5)
    others = {name: value for name, value in values.items() if name != "l_in_in"}
    swept = model.sweep("mttdl", vary={"l_in_in": [4, 6]}, set=others, correction=True).columns
    assert swept["correction_mttdl"][0] == close(found.corrections["mttdl"], 1e-6)
    assert np.isnan(swept["mttdl"][1])


@pytest.mark.long
def test_the_formula_to_first_order_with_an_outer_delay():
    pool = derive.load(**POOL)
    model = derive.load(**SITES, inner=pool, delay="1d")
    found = model.eval()
    corrected = close(found["eafdl"] * (1 + found.corrections["eafdl"]), 1e-7)
    assert float(model.derive("eafdl", order=1)) == corrected
    formula = model.derive("eafdl", order=1, inner=pool.replace(afr=None))
    assert "F_in" in str(formula) and formula.lambdify("math")(lam_in=0.03) == corrected


@pytest.mark.long
@pytest.mark.parametrize(
    "outer",
    [{"code": "40+34", "devices": 80}, {"delay": "1d"}, {"delay": "1d", "code": "9+9", "devices": 30}],
)
@pytest.mark.parametrize("module", ["math", "numpy"])
def test_a_kernel_of_any_inner_code_with_a_delay(outer, module):
    pool = derive.load(**POOL, delay="1h")
    model = derive.load(**SITES | outer, inner=pool)
    kernel = model.derive("mttdl", inner=pool.replace(code=None)).lambdify(module, log=True)
    assert kernel(m_in=6, l_in=4) == close(mpmath.log(model.eval()["mttdl"]))


def test_an_inner_system_outside_its_range_is_warned_of():
    model = derive.load(**SITES, inner=derive.load(**POOL | {"afr": "900%"}))
    assert any("inner system" in warning for warning in model.eval().warnings)
    assert any("range" in warning for warning in model.sweep("mttdl", vary={"devices": [9, 10]}).warnings)


def test_files_are_found_beside_each_other_and_may_not_include_themselves(tmp_path):
    (tmp_path / "pool.toml").write_text("".join(f'{key} = "{value}"\n' for key, value in POOL.items()))
    (tmp_path / "sites.toml").write_text('inner = "pool.toml"\n')
    sites = derive.load(**SITES, system=tmp_path / "sites.toml")
    assert sites.eval()["mttdl"] == derive.load(**SITES, inner=derive.load(**POOL)).eval()["mttdl"]
    with pytest.raises(derive.InputError, match="gives the failure rate"):
        sites.replace(afr="1%")
    (tmp_path / "pool.toml").write_text('inner = "sites.toml"\n')
    with pytest.raises(derive.InputError, match="includes itself"):
        derive.load(system=tmp_path / "sites.toml")


@pytest.mark.parametrize(
    "command",
    [
        lambda model: model.replace(mttf="1e6h"),
        lambda model: model.replace(set={"lam": 1}),
        lambda model: model.replace(mission="1y", lifetime="weibull:2"),
        lambda model: model.replace(set={"l_in": 6}),
        lambda model: model.sweep("mttdl", vary={"lam": [1, 2]}),
        lambda model: model.sweep("mttdl", vary={"afr": ["1%", "2%"]}),
        lambda model: model.markov(),
        lambda model: model.asymptote("mttdl"),
        lambda model: model.paper(),
    ],
)
def test_refusals_name_the_inner_system(command):
    with pytest.raises(derive.InputError, match="inner"):
        command(derive.load(**SITES, inner=derive.load(**POOL)))


@pytest.mark.long
def test_claims():
    flags = {"inner": derive.load("clustered", code="4+2", devices=6), "code": "3+2"}
    assert (
        derive.check("mttdl(declustered, b_in=2*b_in) == 64*mttdl(declustered)", **flags).verdict == "proved"
    )
    assert derive.check("mttdl(declustered, c_in=2*c_in) > mttdl(declustered)", **flags).verdict == "refuted"
    with pytest.raises(derive.InputError, match="gives the failure rate"):
        derive.check("mttdl(declustered, lam=2*lam) < mttdl(declustered)", **flags)
    for inner, cause in (
        (derive.load(**POOL, rebuild_law="weibull:1.5"), "rounded"),
        (derive.load(OWN), "level"),
    ):
        with pytest.raises(derive.InputError, match=cause):
            derive.check("mttdl(declustered) > 0", inner=inner)


def test_an_inner_symbol_is_a_keyword_like_any_other():
    expected = derive.load(inner=derive.load(**POOL | {"bandwidth": "10MB/s"}), **SITES).eval()["mttdl"]
    sites = derive.load(inner=derive.load(**POOL), **SITES)
    assert float(sites.replace(b_in="10MB/s").eval()["mttdl"]) == close(expected)
    with pytest.raises(derive.InputError, match="unknown symbol 'w_in'"):
        sites.replace(w_in=1)
