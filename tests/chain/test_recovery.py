import math

import pytest

import derive

SITE = {"devices": 600, "capacity": "20TB", "afr": "1%", "recovery_time": "6h"}
SIX_HOURS = pytest.approx(6 / 8760, rel=1e-12)
UPLINKS = {"parameters": {"w": "a rack's uplink"}, "rebuild": {"rate": "min(at_risk*b, (R - u)*w)/(l + 1)"}}


@pytest.mark.parametrize(
    "flags",
    [
        {"code": "8+3"},
        {"code": "8+3", "capacity": None},
        {"code": "raid6:12"},
        {"code": "8+4", "group": 12},
        {"code": "8+3", "pgs": 1024},
        {"code": "8+3", "rebuild": "msr", "phi": "0.1"},
        {"code": "lrc:12,2,2", "network": "1000Gb/s"},
        {"code": "8+3", "model": UPLINKS, "domains": 20, "w": "10Gb/s"},
    ],
)
def test_the_rebuild_takes_the_measured_time(flags):
    found = derive.load(**SITE | flags).eval()
    assert found.confirmed and float(found["rebuild_time"]) == SIX_HOURS


def test_it_is_the_bandwidth_that_gives_that_time():
    by_time = derive.load(code="8+3", devices=91, capacity="21.6TB", afr="1%", recovery_time="6h")
    assert dict(by_time.eval()) == dict(by_time.eval(bandwidth="100MB/s")) == dict(by_time.eval(b="100MB/s"))
    assert "b = 100 MB/s" in str(by_time.eval())


def test_it_follows_the_chain_through_a_sweep_and_leaves_out_what_a_cap_forbids():
    model = derive.load(**SITE, code="8+3")
    vary = ["devices=11,12,600", "network=100Gb/s,10Gb/s"]
    times = list(model.sweep("rebuild_time", vary=vary).columns["rebuild_time"])
    assert times[::2] == [SIX_HOURS] * 3 and all(map(math.isnan, times[1::2]))
    times = model.sweep("rebuild_time", vary=["recovery-time=6h,12h"]).columns["rebuild_time"]
    assert times[1] / 2 == SIX_HOURS


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"network": "10Gb/s"}, "takes at least 40 h"),
        ({"model": UPLINKS, "domains": 20, "w": "1Gb/s"}, "contradicts the cap"),
        ({"bandwidth": "100MB/s"}, "conflict"),
        ({"b": "100MB/s"}, "both give b"),
        ({"model": {"rebuild": {"rate": "b + c*lam"}}}, "not proportional"),
        ({"devices": 5}, "requires m < n"),
    ],
)
def test_refusals(flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.load(**SITE | flags, code="8+3")


def test_its_symbol_takes_a_value_like_any_other():
    site = derive.load(**SITE, code="2+1")
    expected, without = site.eval()["mttdl"], site.replace(recovery_time=None)
    assert without.replace(T_r="6h").eval()["mttdl"] == expected
    assert float(without.derive("mttdl").subs(T_r="6h").value()) == pytest.approx(float(expected))
    for bandwidth in ({"bandwidth": "10MB/s"}, {"b": "10MB/s"}):
        direct = without.replace(**bandwidth)
        assert without.replace(T_r="6h").eval(**bandwidth)["mttdl"] == direct.eval()["mttdl"]
        with pytest.raises(derive.InputError, match="T_r gives b"):
            direct.derive("mttdl").subs(T_r="6h")
    with pytest.raises(derive.InputError, match="T_r gives b"):
        without.derive("mttdl").subs(T_r="6h", b="10MB/s")


def test_a_parameter_of_the_same_name_is_no_rival_of_the_bandwidth():
    model = {"parameters": {"T_r": "a slowdown"}, "rebuild": {"rate": "b/T_r"}}
    flags = {"code": "2x", "devices": 4, "capacity": "1TB", "afr": "1%"}
    expected = derive.load(model, **flags, bandwidth="10MB/s", T_r=2).eval()["mttdl"]
    assert derive.load(model, **flags, bandwidth="10MB/s").eval(T_r=2)["mttdl"] == expected
    assert derive.load(model, **flags, T_r=2).eval(bandwidth="10MB/s")["mttdl"] == expected


def test_in_a_call_it_takes_the_place_of_the_flags_bandwidth():
    claim = "mttdl(declustered, T_r=1) == 2*mttdl(declustered, T_r=2)"
    assert derive.check(claim, code="2+1", set={"b": 5}).verdict == "proved"
    with pytest.raises(derive.InputError, match="T_r gives b"):
        derive.check("mttdl(declustered, T_r=1, b=3) > 0", code="2+1")
