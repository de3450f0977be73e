"""p_loss, and devices that age, against printed figures, closed forms and simulation."""

import math

import numpy as np
import pytest

import derive
from derive.chain.ageing import read_lifetime, read_rates
from derive.numeric.mission import mission_mean
from derive.numeric.renewal import density

RAID = {"placement": "clustered", "code": "6+2", "devices": 8, "rebuild_time": "2d", "mission": "5y"}


def test_p_loss_follows_from_mttdl_however_small():
    for code in ("7+1", "20+20"):
        found = derive.load(code=code, devices=80, rebuild_time="1d", afr="1%", mission="10y").eval()
        assert found.confirmed
        assert float(found["p_loss"]) == pytest.approx(-math.expm1(-10 / found["mttdl"]), rel=1e-13, abs=0)
        over_all_paths = -math.expm1(-10 / (found["mttdl"] * (1 + found.corrections["mttdl"])))
        assert float(1 + found.corrections["p_loss"]) == pytest.approx(
            over_all_paths / found["p_loss"], rel=1e-6
        )


def test_a_kernel_and_a_sweep_give_the_p_loss_of_eval():
    model = derive.load(**RAID, afr="2%")
    expected = pytest.approx(float(model.eval()["p_loss"]), rel=1e-9, abs=0)
    assert model.derive("p_loss", mission=None).lambdify("math")(T_m=5) == expected
    assert model.sweep("p_loss", vary={"mission": ["1y", "5y"]}).columns["p_loss"][1] == expected


def test_a_layout_has_p_loss():
    model = derive.load(layout=[[0, 1], [1, 2], [2, 0]], code="2x", afr="1%", rebuild_time="1d", mission="3y")
    found = model.eval()
    assert float(found["p_loss"]) == pytest.approx(-math.expm1(-3 / found["mttdl"]), rel=1e-12)


def test_the_means_of_the_powers_of_a_weibull_density():
    lam = 8760 / 288939
    mean = mission_mean(
        read_lifetime("weibull:1.13"), lam, 10, lambda h: np.outer(np.log(h / lam), [1, 2, 3]), 0
    )
    assert np.exp(mean.logarithm) == pytest.approx(
        [0.8026615, 0.6519, 0.5345], abs=5e-5
    )  # the first by convolution


@pytest.mark.parametrize("time", [0.01, 0.7, 3.2, 60, 500])
def test_densities_with_closed_forms(time):
    assert density(read_lifetime("gamma:2"), 1, time) == pytest.approx(-math.expm1(-4 * time), rel=1e-10)
    assert density(read_lifetime("weibull:1"), 1, time) == pytest.approx(1, rel=1e-10)
    assert density(read_rates("30%,30%,30%"), 0.3, min(time, 60)) == pytest.approx(0.3, rel=1e-10)


def test_rates_by_age_solve_the_renewal_equation():
    ageing, rates = read_rates("20%,150%,60%"), np.array([0.2, 1.5, 0.6, 0.6, 0.6])
    ages = (np.arange(4500) + 0.5) / 1000
    hazards = rates[ages.astype(int)]
    life = hazards * np.exp(-(np.cumsum(hazards) - hazards / 2) / 1000)
    renewed = sum(f * density(ageing, 0, 4.5 - age) for f, age in zip(life, ages, strict=True)) / 1000
    assert density(ageing, 0, 4.5) == pytest.approx(0.6 * math.exp(-3.2) + renewed, rel=1e-5)


def test_the_figure_of_simd():
    flags = {"code": "7+1", "devices": 8, "mttf": "288939h", "rebuild_time": "20.3h", "mission": "10y"}
    model = derive.load("clustered", rebuild_law="weibull:1.65", **flags)
    assert float(model.eval()["p_loss"]) == pytest.approx(1.19e-3, abs=5e-6)
    aged = model.eval(lifetime="weibull:1.13")
    assert aged.confirmed and float(aged["p_loss"]) == pytest.approx(7.8e-4, abs=5e-6)
    assert "constant rate" in str(aged)


def test_ageing_against_new_devices_that_are_simulated():
    """A loss is a second failure in a group of four within a rebuild of 0.01 years."""
    lives = np.random.default_rng(1).weibull(2, (200_000, 4, 5)) / math.gamma(1.5) * 2
    times = np.sort(lives.cumsum(axis=2).reshape(len(lives), -1), axis=1)
    simulated = ((np.diff(times) < 0.01) & (times[:, 1:] < 2)).any(axis=1).mean()
    model = derive.load("clustered", code="3+1", devices=4, mttf="2y", rebuild_time="0.01y", mission="2y")
    assert float(model.eval(lifetime="weibull:2")["p_loss"]) == pytest.approx(simulated, rel=0.04)
    assert float(model.eval()["p_loss"]) > 1.3 * simulated


@pytest.mark.long
def test_a_long_mission_has_the_rate_of_a_plain_simulation():
    model = derive.load(
        "clustered", code="3+1", devices=4, mttf="1y", rebuild_time="0.002y", lifetime="weibull:1.5"
    )
    simulated = model.simulate(plain=True, precision="4%", workers=1)["mttdl"].value
    assert -40 / math.log1p(-model.eval(mission="40y")["p_loss"]) == pytest.approx(float(simulated), rel=0.07)


@pytest.mark.parametrize(
    "ageing", [{"afr": "2%", "lifetime": "weibull:0.8", "delay": "1h"}, {"afr_by_age": "1%,1.5%,3%"}]
)
def test_studies_agree_with_eval(ageing):
    model = derive.load(**RAID, **ageing)
    expected = pytest.approx(float(model.eval()["p_loss"]), rel=1e-5, abs=0)
    assert model.sweep("p_loss", vary={"mission": ["1y", "5y"]}).columns["p_loss"][1] == expected
    advice = model.replace(code=None).recommend(code="6+2", lazy=0, of="events")
    assert advice.confirmed and float(advice.p_loss[0]) == expected


@pytest.mark.long
def test_early_failures_are_told_of():
    model = derive.load(**RAID, afr="2%")
    with pytest.raises(derive.InputError, match="early failures"):
        model.eval(lifetime="weibull:0.6")
    assert any("early failures" in warning for warning in model.eval(lifetime="weibull:0.7").warnings)
    swept = model.sweep("p_loss", vary={"code": ["7+1", "6+2"]}, lifetime="weibull:0.6")
    assert list(np.isnan(swept.columns["p_loss"])) == [False, True]
    assert any("early failures" in warning for warning in swept.warnings)


@pytest.mark.parametrize(
    "command",
    [
        lambda model: model.derive("p_loss"),
        lambda model: model.kernel("mttdl"),
        lambda model: model.markov(),
        lambda model: model.eval(mission=None),
        lambda model: model.optimize("p_loss", efficiency="3/4", code=None),
        lambda model: model.sweep("2*p_loss", vary={"devices": [8, 16]}),
        lambda model: derive.check("p_loss(model) < 1", model=model),
    ],
)
def test_what_cannot_follow_ageing_is_refused(command):
    with pytest.raises(derive.InputError, match="--lifetime"):
        command(derive.load(**RAID, afr="2%", lifetime="weibull:1.5"))
