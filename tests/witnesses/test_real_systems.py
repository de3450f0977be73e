"""Hosts that fail, rates that depend on the level, and codes that are not MDS."""

import pytest
import sympy as sp

import derive
from derive.chain.laws import read_law
from derive.loading.description import describe
from derive.witnesses.last_level import caveats
from derive.witnesses.markov import markov_chain
from derive.witnesses.markov_system import exact_values, markov_system
from derive.witnesses.simulation import simulate
from tests.witnesses.agreement import SURE, assert_agree

DOUBLING = """
[placement]
group = "m"
at_risk = "m - u"
share = "1"
failure_rate = "%s"
[rebuild]
rate = "b"
"""


@pytest.fixture
def doubling(tmp_path):
    def flags(rate="lam*2^u", **more):
        (path := tmp_path / "doubling.toml").write_text(DOUBLING % rate)
        return {"model": str(path), "code": "2+2", "devices": 4, **more}

    return flags


def hosts(code, devices, count, **more):
    return {
        "code": code,
        "devices": devices,
        "placement": "domains",
        "set": [f"R={count}", "lam_D=1/2"],
        **more,
    }


@pytest.mark.parametrize(
    (
        "flags",
        "order",
        "expected",
    ),  # the direct path at rho = 1e-3, by enumeration of placements and patterns
    [
        (hosts("8+3", 120, 12), 3, (4.148070248e-8, 191330.1237, 1.511405959e-8)),
        (hosts("3x", 36, 3), 2, (1.75e-6, 15238.09524, 8.871527778e-7)),
        ({"code": "lrc:12,2,2", "devices": 16, "placement": "clustered"}, 3, (6.3e-8, 992063.4921, 5.6e-8)),
        ({"code": "lrc:12,2,2", "devices": 160}, 3, (8.062075703e-11, 77523459.6, 6.868031614e-15)),
    ],
)
def test_rare_failures_give_the_direct_path(flags, order, expected):
    found = simulate(describe(flags | {"rho": 1e-8}), precision=0.005, **SURE).metrics
    scale = 1e-5**order
    values = [found["p_dl"].value / scale, found["mttdl"].value * scale, found["eafdl"].value / scale]
    assert [float(x / y) for x, y in zip(values, expected, strict=True)] == pytest.approx([1] * 3, abs=0.008)


@pytest.mark.long
@pytest.mark.parametrize(
    "flags",
    [
        hosts("2+2", 15, 5, rho=0.05),
        hosts("2+3", 12, 6, rho=0.15, lazy=1),
        {"code": "lrc:4,2,1", "devices": 7, "placement": "clustered", "rho": 0.1},
        {"code": "lrc:4,2,1", "devices": 9, "rho": 0.04, "sector-error": 0.01, "set": "s=0.1"},
    ],
)
def test_weighted_and_plain_simulation_agree(flags):
    assert_agree(describe(flags), precision=0.04)


def test_a_rate_that_doubles_with_each_level(doubling):
    assert_agree(describe(doubling(rho=0.05)), precision=0.05)
    rare = simulate(describe(doubling(rho=1e-8)), precision=0.005, **SURE).metrics["p_dl"].value
    assert float(rare * 1e16) == pytest.approx((3 * 2) * (2 * 4) / 2, rel=0.008)


def exact_mttdl(flags):
    system = markov_system(flags)
    return float(exact_values(system, markov_chain(system, "serial")).metrics["mttdl"])


def solved(ups, lost, mu):
    """The mean time to a loss from level 0, from the generator matrix."""
    size = len(ups)
    generator = sp.diag(*(up + lost.get(row, 0) + mu * (row > 0) for row, up in enumerate(ups)))
    for row in range(size - 1):
        generator[row, row + 1], generator[row + 1, row] = -ups[row], -mu
    return float(generator.LUsolve(sp.ones(size, 1))[0])


def test_markov_chains_against_the_generator_matrix(doubling):
    assert exact_mttdl(doubling(rho="1/20")) == pytest.approx(solved([4, 6, 8], {}, 20), rel=1e-14)
    lrc = exact_mttdl({"code": "lrc:6,2,2", "rho": "1/20"})
    assert lrc == pytest.approx(solved([10, 9, 8, 6, 6], {3: 1}, 20), rel=1e-14)


@pytest.mark.parametrize(("code", "mttdl"), [("6,2,2", 1.38885694598e15), ("12,2,2", 1.65335208041e14)])
def test_markov_chain_of_an_lrc_against_a_separate_solver(code, mttdl):
    """That one follows each pattern of losses. Drawing them afresh costs 2 rho and 4.2 rho."""
    assert exact_mttdl({"code": f"lrc:{code}", "rho": 1e-6}) == pytest.approx(mttdl, rel=5e-6)


def test_what_cannot_be_followed_is_said(doubling):
    with pytest.raises(derive.InputError, match="no domain failures"):
        exact_mttdl(hosts("3x", 3, 3, rho=0.001))
    with pytest.raises(derive.InputError, match="multiple of lam"):
        exact_mttdl(doubling("lam + u", rho=0.001))
    with pytest.raises(derive.InputError, match="failure_rate"):
        simulate(describe(doubling(rho=0.01)), lifetime=read_law("weibull:2"))
    assert "pattern of 5 losses" in caveats(markov_system({"code": "lrc:12,3,2"}))[0]
    assert not caveats(markov_system({"code": "lrc:12,2,2"}))
