"""Claims about kinds of failure, local codes and scrubs, each against what its file or `eval` says."""

import pytest

import derive

HARDWARE = {"capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
DRIVES = {"code": "8+2", "devices": 100, **HARDWARE}
LRC = {"code": "lrc:12,2,2", "rho": 1e-4, "set": "n=10*m"}


DRAID = {"code": "draid2", "rho": 1e-3}
CHILDREN = DRIVES | {"code": "draid2:8d:20c"}
ONLY_A_REBUILD = {"model": {"rebuild": {"rate": "at_risk*b/(l + 1)"}}, **DRIVES}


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
        ("e_h(symmetric) == e_h(declustered, n=k) and k == 20", CHILDREN, True),
        ("k == 16", HARDWARE | {"code": "EC:4", "group": 16, "devices": 64}, True),
        (
            "p_uf(clustered) == 0 and p_dl(clustered, T_s=T_s) > 0",
            DRIVES | {"given": "T_s*lam_s == 1"},
            False,
        ),
        ("p_uf(clustered, T_s=1, lam_s=1, s=s) <= p_uf(clustered, T_s=1, lam_s=1)", DRIVES, True),
        (
            "p_dl(clustered, law=exponential) == M(2)*36*rho^2",
            DRIVES | {"effects": "random-rebuild"},
            True,
        ),
        ("e_h(declustered, n=20) < e_h(declustered)", DRAID | {"code": "draid2:6d", "devices": 9}, True),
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
        ("mttdl(declustered, n=20) > 4000", DRAID | {"devices": 8}, "takes its width"),
        ("mttdl(symmetric, k=20) > 4000", DRAID | {"group": 8, "devices": 40}, "takes its width"),
        ("e_h(declustered) < 0.6", DRAID | {"code": "draid2:2s"}, "takes its width"),
        ("l == 8", DRAID | {"given": "n == 6"}, "takes its width"),
        ("e_h(symmetric) > e_h(declustered, n=k)", CHILDREN | {"over": {"k": [50]}}, "already gives k"),
        ("mttdl(model) < mttdl(domains)", ONLY_A_REBUILD | {"group": 20, "given": "R == 25"}, "no placement"),
        ("mttdl(declustered) > 0", DRAID | {"over": {"n": [8, 20]}}, "takes its width"),
        ("mttdl(model) > mttdl(symmetric)", ONLY_A_REBUILD | {"given": "k == 20"}, "no placement"),
        ("mttdl(model) > mttdl(symmetric)", ONLY_A_REBUILD | {"over": {"k": [20]}}, "no placement"),
        (
            "p_dl(clustered, code=lrc, z=2) < p_dl(model, g=2)",
            {"model": {"parameters": {"g": "own"}, "rebuild": {"rate": "b/g"}}, "over": {"g": [2]}},
            "two things",
        ),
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


def test_a_model_without_a_placement_says_that_k_does_not_choose_one():
    verdict = derive.check("mttdl(model) > mttdl(symmetric)", "k < n", **ONLY_A_REBUILD)
    assert verdict and "declustered whatever k is" in verdict.warnings[0]


@pytest.mark.parametrize("rate", ["lam_D", "burst_rate"])
def test_a_kind_of_failure_at_the_rate_0_leaves_a_clusters_patterns_alone(rate):
    model = {"failure": [{"at_risk": "20 - u", "rate": rate, "share": "(m - u)/(20 - u)"}]}
    model |= {"parameters": {rate: "own"}} if rate != "lam_D" else {}
    flags = {"placement": "clustered", "code": "lrc:12,2,2", "devices": 160, "rho": 1e-3}
    plain = derive.load(**flags).eval()["p_dl"]
    assert derive.load(model, set={rate: 0}, **flags).eval()["p_dl"] == plain
    kernel = (
        derive.load(model, ["domain-failures"] * (rate == "lam_D"), **flags).derive("p_dl").lambdify("math")
    )
    assert kernel(0) == pytest.approx(float(plain), rel=1e-12) and kernel(1e-30) > 7 * plain
    claim = f"p_dl(model) > 2*p_dl(model, {rate}=0)"
    assert derive.check(claim, f"{rate} == 0", model=model, **flags).verdict == "refuted"
    verdict = derive.check(claim, f"{rate} == 1", model=model, **flags)
    assert verdict and verdict.left_out == ()


def test_a_failures_parameter_lam_d_is_also_the_hosts_rate():
    model = {"parameters": {"lam_D": "own"}, "failure": [{"at_risk": "m - u", "rate": "lam_D", "share": "1"}]}
    claim, flags = "mttdl(domains) == mttdl(domains, lam_D=0) and mttdl(model) > 0", DRIVES | {"domains": 20}
    assert derive.check(claim, "lam_D == 1/10", model=model, **flags).verdict == "refuted"


def test_p_s_overrides_a_files_scrubbing_and_no_other(tmp_path):
    (bare := tmp_path / "bare.toml").write_text('code = "8+2"')
    (scrubbed := tmp_path / "scrubbed.toml").write_text('scrub = "14d"\nset = {lam_s = 1}')
    flags = DRIVES | {"set": {"P_s": 1e-12}}
    assert derive.load(system=scrubbed, **flags).eval()["p_dl"] == derive.load(**flags).eval()["p_dl"]
    for file in (bare, scrubbed):
        with pytest.raises(derive.InputError, match="scrubbing gives P_s"):
            derive.check("mttdl(clustered, T_s=1, lam_s=100) == mttdl(clustered)", system=file, **flags)
        with pytest.raises(derive.InputError, match="scrubbing gives P_s"):
            derive.load(system=file, **DRIVES, set={"P_s": 1e-12, "T_s": 1, "lam_s": 1})


def test_a_models_code_stays_its_own_where_it_overrides_a_files(tmp_path):
    (file := tmp_path / "site.toml").write_text('code = "lrc:12,2,2"')
    flags = HARDWARE | {"system": file, "model": {"code": {"reads": "l/3"}}, "devices": 160, "set": "m=16"}
    assert derive.check("mttdl(model) > 10*mttdl(declustered)", **flags)
