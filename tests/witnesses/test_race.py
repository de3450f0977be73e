import pickle

import pytest

import derive
from derive.loading.description import describe
from derive.witnesses.race import BEATEN, BEST, TIED, race

SMALL = "--efficiency 3/4 --devices 12 --rho 0.001 --simulate --time-limit 600s"


def system(rho, **flags):
    return describe({"code": "4+2", "devices": 12, "rho": rho, **flags})


def test_samples_go_to_the_close_rivals_and_a_tie_is_told():
    systems = [system(0.1), system(1e-3), system(1.000001e-3), system(1.05e-3)]
    far, one, twin, near = race(systems, "p_dl", seconds=600).standings
    assert {one.status, twin.status} == {BEST, TIED} and far.status == near.status == BEATEN
    assert far.batches < 4 < near.batches < twin.batches


@pytest.mark.parametrize("metric", ["p_dl", "e_q", "mttdl", "eafdl"])
@pytest.mark.mostly_long
def test_where_the_direct_path_holds_both_searches_agree(metric):
    model = derive.load(devices=8, rho=1e-7, phi=0.001)
    search = {"efficiency": "3/4", "over": "k,m"}
    direct = model.optimize(metric, **search)
    found = model.optimize(metric, **search, simulate=True, workers=1, time_limit=600)
    assert [(x.m, x.k) for x in found.candidates] == [(4, 4), (4, 8), (8, 8)]
    assert (found.m, found.l, found.k, found.ties) == (direct.m, direct.l, direct.k, 0)
    assert found.low <= found.value <= found.high
    assert float(found.value / direct.value) == pytest.approx(1, abs=0.02)


@pytest.mark.long
def test_python_and_the_command_agree_on_any_executor(cli):
    from distributed import LocalCluster

    found = derive.load(devices=12, rho=0.001).optimize(
        "mttdl", efficiency="3/4", simulate=True, seed=3, workers=1, time_limit=600
    )
    command = f"optimize mttdl {SMALL} --seed 3 --json"
    assert cli(f"{command} --workers 2").json == found.to_dict()
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        processes=False,
        protocol="tcp://",
    ) as cluster:
        assert cli(f"{command} --scheduler {cluster.scheduler_address}").json == found.to_dict()
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert set(found.to_dict()) >= {"m", "l", "k", "value", "low", "high", "candidates"}


def test_codes_that_cannot_be_told_apart_are_named():
    """Two copies lose data with the same chance in any group, if all its devices help to rebuild."""
    pair = {
        "placement": {"group": "k", "at_risk": "k - u", "share": "(m - u)/(k - u)", "requires": ["m < 3"]}
    }
    pair["rebuild"] = {"rate": "at_risk*b"}
    found = derive.load(pair, devices=4, rho=1e-4).optimize(
        "p_dl", efficiency="1/2", over="k,m", simulate=True, workers=1, time_limit=600
    )
    assert found.ties == 1 and "1+1 in groups of 2 cannot be told apart from 1+1 in groups of 4" in repr(
        found
    )


def test_a_search_that_is_cut_short_says_so():
    found = derive.load(devices=120, rho=0.001).optimize(
        "mttdl", efficiency="3/4", simulate=True, workers=1, time_limit=1e-6
    )
    assert (found.m, found.value, found.stopped) == (None, None, "time limit")
    assert "no time for 3+1" in repr(found) and found.to_dict()["low"] is None


@pytest.mark.parametrize(
    ("metric", "flags", "words"),
    [
        ("mttdl", {"seed": 1}, "--seed is for a simulation"),
        ("e_h", {"simulate": True}, "e_h is not simulated"),
        ("mttdl", {"simulate": True, "precision": 5}, "--precision"),
    ],
)
def test_refusals(metric, flags, words):
    with pytest.raises(derive.InputError, match=words):
        derive.load(devices=12, rho=0.001).optimize(metric, efficiency="3/4", **flags)


@pytest.mark.long
def test_the_best_length_on_120_devices_is_76_and_not_92():
    found = derive.load(devices=120, rho=0.001).optimize(
        "mttdl", efficiency="3/4", simulate=True, time_limit=600
    )
    assert (found.m, found.ties) == (76, 0) and 2.3e50 < found.low < found.high < 2.6e50


def test_a_race_leaves_out_the_codes_past_the_limit_and_says_so(monkeypatch):
    monkeypatch.setattr("derive.support.limits.SIMULATED_PARITIES", 2)
    model = derive.load(devices=12, rho=0.001)
    found = model.optimize("mttdl", efficiency="3/4", simulate=True, workers=1, precision=0.2)
    assert [x.m for x in found.candidates] == [4, 8] and "only codes of up to 2 parities" in found.warnings[0]
    with pytest.raises(derive.InputError, match="limit of 2 parities"):
        model.optimize("mttdl", efficiency="1/4", simulate=True)
