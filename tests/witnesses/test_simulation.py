import math

import numpy as np
import pytest

from derive.chain.laws import read_law
from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from derive.witnesses import episode
from derive.witnesses.group import Deadline
from derive.witnesses.intervals import estimates
from derive.witnesses.phases import Payoff
from derive.witnesses.simulation import simulate
from derive.witnesses.system_group import group_of
from derive.witnesses.weighted_batches import Weighted
from tests.witnesses.agreement import SURE, assert_agree


@pytest.mark.parametrize(
    ("code", "devices", "rho", "ratio"),
    [
        ("6+2", 8, 1e-3, 1.003),
        ("17+3", 20, 1e-3, 1.03),
        ("6+3", 60, 1e-3, 1.03),
        ("12+4", 64, 1e-3, 1.10),
        ("12+4", 64, 1e-12, 1),
        ("10+6", 64, 1e-3, 1.415),  # ±0.002, by a separate program that draws one path at a time
        ("10+6", 64, 1e-5, 1.01),
    ],
)
@pytest.mark.mostly_long
def test_known_ratios_to_the_direct_path(code, devices, rho, ratio):
    system = describe({"code": code, "devices": devices, "rho": rho})
    found = simulate(system, precision=0.01, **SURE).metrics["p_dl"].value
    assert float(found / metric_values(system, ["p_dl"])["p_dl"]) == pytest.approx(ratio, abs=0.015)


def test_the_direct_path_is_about_fourfold_too_low_at_eight_parities():
    system = describe({"code": "8+8", "devices": 64, "rho": 1e-3})
    found = simulate(system, **SURE).metrics["p_dl"].value
    assert 3.5 < found / metric_values(system, ["p_dl"])["p_dl"] < 4.5


@pytest.mark.long
@pytest.mark.parametrize(
    "flags",
    [
        {"code": "3+3", "devices": 12, "rho": 0.2},  # the rebuild barely keeps up
        {"code": "2+2", "devices": 4, "rho": 0.1},
        {"code": "2+2", "devices": 8, "rho": 0.05, "rebuild-law": "gamma:3", "phi": 0.5},
        {"code": "2+3", "devices": 8, "rho": 0.05, "lazy": 1, "set": "delta=0.01"},
        {"code": "3+2", "devices": 5, "rho": 0.03, "sector-error": 0.01, "set": "s=0.1"},
    ],
)
def test_weighted_and_plain_simulation_agree_where_losses_are_common(flags):
    assert_agree(describe(flags))


@pytest.mark.long
def test_the_intervals_cover_an_exact_value():
    system = describe({"code": "7+1", "devices": 8, "rho": 0.05})
    exact = -math.expm1(-7 * 0.05)  # a second failure within one fixed rebuild
    found = [simulate(system, seed=seed, precision=0.05, **SURE).metrics["p_dl"] for seed in range(40)]
    assert sum(x.low <= exact * (1 + 1e-12) and exact * (1 - 1e-12) <= x.high for x in found) >= 35
    system = describe({"code": "6+3", "devices": 60, "rho": 1e-10})
    exact = metric_values(system, ["e_q"])["e_q"]  # the direct path's own error is near 1e-9
    found = [simulate(system, seed=seed, precision=0.05, **SURE).metrics["e_q"] for seed in range(30)]
    assert sum(x.low <= exact <= x.high for x in found) >= 26 and len({x.value for x in found}) == 30


@pytest.mark.long
@pytest.mark.parametrize("law", ["exponential", "lognormal:0.5"])
def test_the_intervals_cover_with_a_random_rebuild_time(law):
    system = describe({"code": "6+3", "devices": 60, "rho": 1e-10, "rebuild-law": law})
    exact = metric_values(system, ["p_dl"])["p_dl"]
    found = [simulate(system, seed=seed, precision=0.05, **SURE).metrics["p_dl"] for seed in range(30)]
    assert sum(x.low <= exact <= x.high for x in found) >= 26


@pytest.mark.parametrize(
    ("code", "p_dl", "within"),  # by a separate simulator, whose own runs differ by up to 2%, or 15%
    [("69+23", 3.11e-52, 0.04), ("60+20", 4.32e-53, 0.04), ("51+17", 8.2e-53, 0.15)],
)
def test_long_codes_lose_data_to_a_backlog(code, p_dl, within):
    group = group_of(describe({"code": code, "devices": 120, "rho": 1e-3}))
    sampler = Weighted(group, 0, {Payoff.LOSS: None})
    found = estimates([sampler(index, 600) for index in range(6)])["p_dl"]
    assert math.exp(found.log) / p_dl == pytest.approx(1, abs=within)


@pytest.mark.long
def test_long_episodes_are_cut_short_without_bias(monkeypatch):
    group = group_of(describe({"code": "2+5", "devices": 28, "rho": 0.33}))  # the rebuild just keeps up

    def mean(runs):
        rng = np.random.default_rng(0)
        found = np.exp([episode.follow(group, Payoff.LOSS, 0, 600, rng, Deadline())[0] for _ in range(runs)])
        return found.mean(), found.std() / math.sqrt(runs)

    cut, error = mean(60)
    monkeypatch.setattr(episode, "_LONG", math.inf)
    whole, other_error = mean(15)
    assert abs(cut - whole) < 3 * math.hypot(error, other_error) < 0.1 * whole


@pytest.mark.long
def test_an_interval_where_rebuilds_that_fall_behind_lose_most():
    system = describe({"code": "10+6", "devices": 64, "rho": 1e-3, "rebuild-law": "lognormal:0.5"})
    found = simulate(system, precision=0.15, **SURE)
    assert found.stopped == "precision"
    assert found.metrics["e_q"].low > 100 * metric_values(system, ["e_q"])["e_q"]


def mttdl(lifetime="exponential", **flags):
    return (
        simulate(describe(flags), precision=0.05, lifetime=read_law(lifetime), **SURE).metrics["mttdl"].value
    )


@pytest.mark.parametrize("lifetime", ["weibull:1.5", "gamma:2"])
@pytest.mark.long
def test_only_the_mean_lifetime_matters(lifetime):
    flags = {"code": "3+1", "devices": 4, "rho": 0.01}
    assert float(mttdl(lifetime, **flags) / mttdl(**flags)) == pytest.approx(1, abs=0.1)


@pytest.mark.long
def test_clustered_is_twice_as_good_with_two_replicas_and_worse_with_three():
    def advantage(size=6, **flags):
        return float(mttdl(placement="clustered", devices=size, **flags) / mttdl(devices=size, **flags))

    assert (
        advantage(code="2x", rho=0.02) == pytest.approx(2, rel=0.1)
        and advantage(code="3x", rho=0.05, size=9) < 0.85
    )


@pytest.mark.long
def test_the_same_seed_gives_the_same_result_on_any_executor(cli):
    from distributed import LocalCluster

    command = "simulate --json --code 6+3 --devices 60 --rho 0.001 --seed 7 --precision 5% --time-limit 600s"
    alone = cli(f"{command} --workers 1").json["metrics"]
    assert cli(f"{command} --workers 2").json["metrics"] == alone and set(alone["p_dl"]) >= {
        "value",
        "low",
        "high",
        "formula",
    }
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        processes=False,
        protocol="tcp://",
    ) as cluster:
        assert cli(f"{command} --scheduler {cluster.scheduler_address}").json["metrics"] == alone


def test_too_few_samples_are_said_in_words(cli):
    result = cli(
        "simulate --json --code 6+6 --devices 60 --rho 1e-6 --plain --time-limit 0.5s --workers 1"
    ).json
    assert (
        result["metrics"]["p_dl"]["value"] is None
        and result["stopped"] == "time limit"
        and result["warnings"]
    )
