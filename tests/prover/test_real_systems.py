"""Claims about kinds of failure, local codes and scrubs, each against what its file or `eval` says."""

import pytest

import derive

HARDWARE = {"capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
DRIVES = {"code": "8+2", "devices": 100, **HARDWARE}
LRC = {"code": "lrc:12,2,2", "rho": 1e-4, "set": "n=10*m"}


def failing_at(rate):
    placement = {"group": "n", "at_risk": "n - u", "share": "(m - u)/(n - u)", "failure_rate": rate}
    return {"model": {"placement": placement}, **DRIVES}


@pytest.mark.parametrize(
    ("rate", "first", "later"),
    [("lam*(1 + 9*min(u, 1))", 1, 100), ("lam*(2 - min(u, 1))", 2, 1), ("lam*max(1, 2*u)", 1, 8)],
)
@pytest.mark.mostly_long
def test_the_first_failure_has_the_rate_at_level_0(rate, first, later):
    own, plain = derive.load(**failing_at(rate)).eval(), derive.load(**DRIVES).eval()
    assert float(plain["e_t"] / own["e_t"]) == pytest.approx(first)
    assert float(own["p_dl"] / plain["p_dl"]) == pytest.approx(later)
    assert derive.check(f"{first}*e_t(model) == e_t(declustered)", **failing_at(rate))


def test_a_kind_of_failure_may_begin_at_level_1():
    late = {"failure": [{"at_risk": "10*min(u, 1)", "rate": "lam", "share": "1/2"}]}
    assert derive.check("e_t(model) == e_t(declustered)", model=late, **DRIVES)
    with pytest.raises(derive.InputError, match="u = 0"):
        derive.load(**failing_at("lam*u/u"))


@pytest.mark.parametrize(
    ("claim", "flags", "expected"),
    [
        ("mttdl(declustered, T_s=1/26, lam_s=1/20) < mttdl(declustered)", DRIVES, True),
        ("mttdl(declustered, T_s=T_s, lam_s=lam_s) == mttdl(declustered)", DRIVES, False),
        ("p_uf(declustered) > 0", DRIVES | {"over": {"T_s": [0.1], "lam_s": [1]}}, True),
        ("mttdl(clustered, code=mds) == mttdl(clustered, code=mds, m=16) and m == 16", LRC, True),
        (
            "mttdl(symmetric) == mttdl(clustered)",
            HARDWARE | {"code": "EC:4", "group": 16, "devices": 64},
            True,
        ),
        ("mttdl(model) == mttdl(declustered)", DRIVES | {"model": "lrc", "code": "lrc:12,2,2"}, True),
        ("e_t(model, code=lrc) > 0", {"model": "symmetric"}, True),
    ],
)
def test_verdicts(claim, flags, expected):
    verdicts = ("proved", "checked") if expected else ("refuted",)
    assert derive.check(claim, **flags).verdict in verdicts


@pytest.mark.parametrize(
    ("claim", "flags", "cause"),
    [
        (
            "p_dl(clustered, code=lrc) < p_dl(model)",
            {"model": {"parameters": {"g": "own"}, "rebuild": {"rate": "b/g"}}},
            "two things",
        ),
        ("e_h(clustered, n=16) == e_h(clustered)", {"code": "EC:4", "devices": 12}, "takes its width"),
        (
            "p_dl(clustered, code=mds) < p_dl(clustered, code=lrc)",
            {"model": {"code": {"reads": "l/2"}}},
            "no length",
        ),
        (
            "p_uf(declustered, P_s=1e-9) > 0",
            DRIVES | {"scrub": "14d", "latent_rate": "1/year"},
            "scrubbing gives",
        ),
    ],
)
def test_refusals(claim, flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, **flags)


@pytest.mark.parametrize("rate", ["b*prod(1 + 1/j, j, 1, u)", "b*(1 + sum(j - 2, j, 1, floor(q))/100)"])
def test_a_sum_or_product_in_a_rate_stops_no_step(rate):
    model = {"parameters": {"q": "a count"} if "q" in rate else {}, "rebuild": {"rate": rate}}
    verdict = derive.check("p_dl(model, lam=2*lam) < p_dl(model)", model=model, placement="clustered")
    assert verdict.verdict == "refuted"
