"""Hosts, local codes and scrubs in kernels, claims and studies, each against eval."""

import pytest

import derive

RATES = {"n": 120, "lam": 0.01, "c": 1, "b": 200}
HOSTS = {"m": 7, "l": 4, "R": 12, "lam_D": 0.005}
ERRORS = {"P_s": 1e-12, "s": 1e-10, "f_cor": 1}
DRIVES = {"devices": 120, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}


@pytest.mark.parametrize(
    ("flags", "values"),
    [
        ({"effects": "domain-failures,lazy"}, HOSTS | {"d": 1}),
        ({"effects": "domain-failures,delay"}, HOSTS | {"lam_D": 0, "delta": 0.001}),
        ({"effects": "domain-failures,latent-errors"}, HOSTS | ERRORS),
        ({"code": "lrc"}, {"l": 12, "z": 3, "g": 2}),
        (
            {"code": "lrc", "placement": "clustered", "effects": "latent-errors"},
            {"l": 12, "z": 3, "g": 2} | ERRORS,
        ),
        ({"code": "8+2", "effects": "scrubbing"}, {"T_s": 0.04, "lam_s": 0.05, "s": 1e-10}),
    ],
)
@pytest.mark.mostly_long
def test_kernels(flags, values):
    formula = derive.load(**flags).derive("mttdl")
    expected = float(derive.load(**flags, set=RATES | values).derive("mttdl"))
    assert formula.lambdify("math")(**RATES, **values) == pytest.approx(expected, rel=1e-12)


def test_recommend_weighs_local_codes_by_their_traffic():
    site = derive.load(**DRIVES, placement="declustered", lazy=0)
    rows = {row.code: row for row in site.recommend(code=["12+4", "lrc:12,2,2"]).rows}
    assert {code: (row.traffic, row.unbeaten) for code, row in rows.items()} == {
        "12+4": (12, True),
        "lrc:12,2,2": (pytest.approx(27 / 4), True),
    }
    assert 10 ** -rows["lrc:12,2,2"].nines == pytest.approx(
        float(site.eval(code="lrc:12,2,2")["eafdl"]), rel=1e-12, abs=0
    )
    assert "lrc:4,2,1" in [row.code for row in site.recommend(max_width=7).rows]
    with pytest.raises(derive.InputError, match="cannot weigh locally repairable codes"):
        site.replace(rebuild="msr").recommend(code="lrc:12,2,2")


def test_recommend_counts_the_failures_of_hosts():
    site = derive.load(**DRIVES, domains=3, domain_afr="0.5%", lazy=0)
    (row,) = site.recommend(code="3x").rows
    assert row.placement == "domains"
    assert 10**-row.nines == pytest.approx(float(site.eval(code="3x")["eafdl"]), rel=1e-12, abs=0)


def test_a_large_system_with_hosts_has_the_optimum_of_a_finite_one():
    site = derive.load("domains", set={"R": "n/2", "lam_D": "1/2"}, rho="0.001")
    best = site.optimize("e_h", efficiency="3/4", devices=2000)
    assert float(site.asymptote("e_h").root("3/4")) == pytest.approx(best.m / 2000, rel=0.02)
    with pytest.raises(derive.InputError, match="the lrc code"):
        derive.load(code="lrc").asymptote("mttdl").root("3/4")


@pytest.mark.parametrize(
    ("claim", "flags", "verdict"),
    [
        ("eafdl(domains, lam_D=lam_D) > eafdl(domains)", {}, "refuted"),  # at lam_D = 0
        ("mttdl(declustered, code=lrc) == mttdl(declustered)", {}, "refuted"),
        ("mttdl(clustered)/mttdl(clustered, code=mds) == 65*rho/3", {"code": "lrc:12,2,2"}, "proved"),
        ("p_uf(clustered, T_s=2*T_s) < p_uf(clustered)", {"code": "4+1"}, "refuted"),
    ],
)
def test_claims(claim, flags, verdict):
    assert derive.check(claim, **flags).verdict == verdict


@pytest.mark.parametrize(
    ("flags", "name", "value", "same"),
    [
        ({"code": "lrc:12,2,2"}, "z", "3", {"code": "lrc:12,3,2"}),
        ({"code": "lrc:12,2,2"}, "l", "6", {"code": "lrc:6,2,2"}),
        ({"code": "lrc:12,2,2"}, "code", "8+3", {"code": "8+3"}),
        ({"code": "8+3", "domains": 12}, "lam_D", "0.005", {"domain_afr": "0.5%"}),
        ({"code": "8+3", "domains": 12}, "domain-afr", "0.5%", {"domain_afr": "0.5%"}),
        ({"code": "8+2", "latent_rate": "0.05"}, "scrub", "7d", {"scrub": "7d"}),
        (
            {"code": "8+2", "latent_rate": "0.05", "scrub": "7d"},
            "sector-error",
            "1e-14",
            {"sector_error": "1e-14"},
        ),
    ],
)
@pytest.mark.mostly_long
def test_sweeps(flags, name, value, same):
    site = derive.load(**DRIVES, **flags)
    (found,) = site.sweep("mttdl", vary={name: [value]}).columns["mttdl"]
    assert found == pytest.approx(float(site.derive("mttdl", **same)), rel=1e-9)


def test_the_best_local_code():
    site = derive.load(devices=40, rho="0.01", code="lrc", set="z=2")
    codes = {x: f"lrc:{3 * x // 4},2,{x // 4 - 2}" for x in (16, 24, 32, 40)}
    lives = {
        x: float(derive.load(devices=40, rho="0.01", code=code).derive("mttdl")) for x, code in codes.items()
    }
    assert site.optimize("mttdl", efficiency="3/4").m == max(lives, key=lives.get)


@pytest.mark.parametrize(
    "rate", ["b*(20 + sum(j - 3, j, 1, u))", "b*sum(5 - 2*j, j, 1, u)", "b*(9 + prod(j - 5/2, j, 1, u))"]
)
@pytest.mark.parametrize("effects", [(), "delay"])
def test_a_kernel_keeps_the_signs_in_a_models_sum(rate, effects):
    values = RATES | {"m": 9, "l": 6} | ({"delta": 0.001} if effects else {})
    formula = derive.load({"rebuild": {"rate": rate}}, effects=effects).derive("mttdl")
    assert formula.lambdify("math")(**values) == pytest.approx(float(formula.subs(**values)), rel=1e-12)
