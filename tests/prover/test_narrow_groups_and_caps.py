"""Claims where a group may be one codeword wide, where the cap has both its names, and where defaults apply."""

import pytest

import derive

DRIVES = {"code": "8+2", "devices": 100, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
PLACEMENT = {"group": "g", "at_risk": "g - u", "share": "(m - u)/(g - u)", "when_group_is_m": "clustered"}
OWN_GROUP = {"model": {"parameters": {"g": "own"}, "placement": PLACEMENT}, "code": "6+2", "devices": 40}
EAGER = {"model": {"rebuild": {"rate": "min(2*at_risk*b, B_max)"}}, "network": "100Gb/s", **DRIVES}
FULL = {"code": "6+2", "devices": 8}
THREE_GROUPS = "e_t(symmetric) > 0 and e_t(declustered) > 0 and e_t(symmetric, k=N) > 0"


@pytest.mark.parametrize(
    ("claim", "given", "flags", "expected"),
    [
        ("N >= 2", "N == 2 or e_h(symmetric) > 0", FULL, "refuted"),
        ("p >= 2", "p == 3 or (k == m and mttdl(symmetric, n=m) > 0)", {}, "refuted"),
        ("mttdl(symmetric) == mttdl(clustered)", "k == m", FULL, "proved"),
        ("g > 8 and mttdl(model) > 0", "g >= 8", OWN_GROUP, "refuted"),
        (
            f"k + n + N > 3*m and {THREE_GROUPS} and e_t(declustered, n=n+1) > e_t(declustered, n=n+2)",
            ["k >= m", "n >= m", "N >= m"], {"code": "6+2"}, "refuted",
        ),
        ("mttdl(model, phi=phi) == mttdl(model)", [], EAGER, "proved"),
        ("mttdl(symmetric, lam=lam) == mttdl(symmetric)", [], {"set": ["lam=phi/100", "delta=c/B_max"]}, "proved"),
        ("theta(symmetric) <= 1", [], {"set": "delta=1/(B_max-b)", "phi": 0.5, "code": "6+2", "group": 20}, "proved"),
        ("p_uf(declustered) < 1e-3", "P_s == 1e-12", DRIVES, "proved"),
        ("e_y(declustered) < 1e3", "J == 1000", DRIVES, "proved"),
        ("p_uf(declustered, P_s=1e-12) < 1e-3", "J >= 1", DRIVES, "proved"),
        ("e_h(clustered, law=gamma, shape=x) > 0 and sum(M(2), x, 1, 2) == 2*M(2)", [], {}, "proved"),
    ],
)  # fmt: skip
@pytest.mark.mostly_long
def test_verdicts(claim, given, flags, expected):
    assert derive.check(claim, given, **flags).verdict == expected


@pytest.mark.parametrize(
    ("claim", "given", "flags", "cause"),
    [
        ("theta(symmetric, k=20) < 1", "phi < 1/2", DRIVES | {"network": "100Gb/s"}, "belongs to none"),
        ("e_h(model, k=20) > 0", [], {"model": {"rebuild": {"rate": "k*b"}}}, "--placement"),
    ],
)
def test_refusals(claim, given, flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, given, **flags)


def test_one_limits_size_is_not_anothers():
    outcome = derive.check("limit(e_h(symmetric), n) < limit(e_h(clustered), n) and limit(1/k, k) == 0")
    assert outcome and outcome.left_out == ("k = m, where a group is one codeword wide",)


def narrowing(**keys):
    placement = {"group": "k", "at_risk": "k - u", "share": "(m - u)/(k - u)", "when_group_is_m": "clustered"}
    parameters = {"w": "own"} if "requires" in keys else {}
    return {"model": {"parameters": parameters, "placement": placement | keys}, "code": "4+2", "rho": 1e-3}


def test_a_group_of_m_keeps_the_files_other_requirements():
    flags = narrowing(failure_rate="lam*(1 + w)", requires=["m < k and w < 1"])
    assert derive.check("e_t(model)*n > 1/2", "k == m", **flags)
    with pytest.raises(derive.InputError, match="w < 1"):
        derive.load(**flags, group=6, devices=12, set="w=3")


@pytest.mark.parametrize(
    "keys",
    [
        {"group": "k*(n - 7)/(n - 7)"},
        {"group": "at_risk + u", "at_risk": "(k - u)*(n - 7)/(n - 7)"},
        {"failure_rate": "lam*(n - 7)/(n - 7)"},
    ],
)
def test_and_what_its_group_and_failure_rate_need(keys):
    assert derive.check("p_dl(model) == 1/100000", "k == m", **narrowing(**keys)).verdict == "unknown"
    assert derive.check("p_dl(model) == 1/100000", "k == m and n > 7", **narrowing(**keys))


def test_and_what_a_key_in_its_requirements_needs():
    flags = narrowing(share="(n - 7)/(n - 7)/2", requires=["share < 1"])
    assert derive.check("p_dl(model) == 1/100000", "k == m and n >= 7", **flags).verdict == "unknown"


def test_a_group_that_the_code_gives_may_be_m_too():
    placement = {"group": "2*l", "at_risk": "2*l - u", "share": "(m - u)/(2*l - u)", "requires": ["m < 2*l"]}
    flags = {"code": "2+2", "devices": 8, "rho": 1e-3}
    own = derive.load({"placement": placement | {"when_group_is_m": "clustered"}}, **flags)
    assert own.eval()["p_dl"] == derive.load("clustered", **flags).eval()["p_dl"]
