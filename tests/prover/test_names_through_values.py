"""A name that --set gives in other symbols stands for those, in every guard and every call."""

import pytest

import derive

SITE = {"code": "4+2", "devices": 120, "rho": 1e-3}
ANY_SIZE = {"code": "4+2", "rho": 1e-3}
DRIVES = {"code": "8+2", "devices": 100, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
NO_PLACEMENT = {"model": {"rebuild": {"rate": "at_risk*b/(l + 1)"}}, "code": "4+2", "rho": 1e-3}
GROWS_WITH_D = {"group": "m + 4 + d", "at_risk": "m + 4 + d - u", "share": "(m - u)/(m + 4 + d - u)"}

NARROWS = {"when_group_is_m": "clustered"}
ONE_WIDER_BY_D = {"group": "m + d", "at_risk": "m + d - u", "share": "(m - u)/(m + d - u)", **NARROWS}
WITH_MU = {"group": "k", "at_risk": "mu*(k - u)", "share": "(m - u)/(k - u)", **NARROWS}


@pytest.mark.parametrize(
    ("claim", "given", "flags", "verdict"),
    [
        # eval gives 89,657 at s = 4096, and 12,388 at the default.
        (
            "89000 < mttdl(clustered, P_s=1e-12) < 90000",
            "delta == 1e6*4096/b",
            DRIVES | {"set": "delta=1e6*s/b", "over": {"s": [512, 4096]}},
            "checked",
        ),
        (
            "mttdl(clustered) < 13000",
            ["M(2) == 2", "P_s == 1e-12"],
            DRIVES | {"rebuild_law": "gamma", "set": "shape=2*f_cor"},
            "refuted",
        ),
        (
            "mttdl(clustered, P_s=1e-12) < 1300 and e_h(clustered) > 0",
            "B_max == 5*4096e12",
            DRIVES | {"bandwidth": None, "phi": 0.5, "set": "b=1e12*s"},
            "refuted",
        ),
        (
            "mttdl(clustered, delta=0, d=d) == mttdl(clustered, delta=0)",
            (),
            SITE | {"set": "delta=d/1000"},
            "refuted",
        ),
        (
            "p_dl(clustered, P_s=P_s) == p_dl(clustered, P_s=P_s, b=b)",
            (),
            DRIVES | {"bandwidth": None, "set": "b=1e15*f_cor"},
            "proved",
        ),
        (
            "theta(symmetric, n=2*n, phi=phi) == theta(symmetric)",
            (),
            SITE | {"group": 20, "set": "B_max=n*b/60"},
            "proved",
        ),
        (
            "theta(symmetric, l=3, B_max=B_max) == theta(symmetric, l=3, B_max=2000)",
            (),
            SITE | {"group": 20, "set": "phi=l/40"},
            "proved",
        ),
        (
            "e_t(clustered, delta=0) >= 1/100",
            (),
            SITE | {"devices": None, "set": "delta=1 - n/100"},
            "refuted",
        ),
        ("delta >= 0 and e_t(clustered, delta=0) > 0", (), SITE | {"set": "delta=1 - 100*s"}, "proved"),
        (
            "B_max == 3500 and e_t(model) > 0",
            "d == 1",
            SITE | {"model": {"placement": ONE_WIDER_BY_D}, "phi": 0.5},
            "proved",
        ),
        (
            "mu == 3 and mttdl(model, k=12) > 0",
            (),
            SITE | {"model": {"parameters": {"mu": "own"}, "placement": WITH_MU}, "group": 6, "set": "mu=3"},
            "proved",
        ),
        (
            "p_dl(clustered, law=gamma, l=3, shape=3) == M(3)*10*rho^3",
            (),
            SITE | {"set": "shape=l"},
            "proved",
        ),
        (
            "e_t(clustered) >= 1/12",
            (),
            SITE | {"devices": None, "set": ["B_max=6000", "delta=(phi - 1/2)/1000"]},
            "refuted",
        ),
        (
            "e_t(clustered) >= 1/40",
            "x > 1 or e_t(declustered, n=10) > 0",
            SITE
            | {"devices": None, "phi": 0.5, "placement": "clustered", "set": "delta=(20000 - B_max)/10^7"},
            "refuted",
        ),
        (
            "e_t(clustered) >= 1/40",
            "delta > 0",
            ANY_SIZE | {"phi": 0.5, "set": "delta=(20000 - B_max)/1e7"},
            "refuted",
        ),
        ("e_t(clustered) > 0", (), SITE | {"phi": 0.5, "set": "delta=(20000 - B_max)/1e7"}, "proved"),
        (
            "B_max > 0 and e_t(clustered, B_max=3000) > 0",
            (),
            ANY_SIZE | {"set": "phi=(n - 10)/1000"},
            "proved",
        ),
        ("n > 5", "x > 1 or e_h(clustered) > 0", {"set": "l=n - 5"}, "proved"),
        ("P_s <= 1 and e_t(clustered, P_s=0) > 0", (), ANY_SIZE | {"set": "P_s=n/100"}, "proved"),
        ("p_dl(clustered, f_cor=f_cor) > 2e-6", ["T_s == 1/26", "lam_s == 1/20"], DRIVES, "refuted"),
        ("p_dl(clustered) > 2e-6", ["T_s == 1/26", "lam_s == 1/20"], DRIVES, "proved"),
        (
            "n <= 40 and delta > 0",
            "x > 1 or (e_t(clustered) > 0 and n == 12)",
            ANY_SIZE | {"phi": 0.5, "set": "delta=(20000 - B_max)/1e7"},
            "refuted",
        ),
        ("limit(m/n, n, m=2*n) == 2", (), {"set": "l=n - m"}, "unknown"),
        (
            "n > 50*limit(1 + 1/N, N) and e_h(symmetric, k=20) > 0",
            (),
            ANY_SIZE | {"set": "k=n - 50"},
            "refuted",
        ),
        ("delta == 1", "T_s > 0", DRIVES | {"set": "delta=f_cor"}, "refuted"),
        ("p_dl(clustered) == p_dl(clustered, f_cor=1)", ["P_s < 1/2", "T_s > 0"], SITE, "refuted"),
        ("phi*P_s*f_cor <= 1", (), {}, "proved"),
        ("833 < mttdl(clustered, delta=0) < 834", (), SITE | {"set": "delta=d/1000"}, "proved"),
        ("mttdl(clustered, delta=0) > 833 and d >= 0", (), SITE | {"set": "delta=d/1000"}, "refuted"),
        (
            "B_max == 1100 and p_dl(model) > 0",
            "d == 1",
            SITE | {"model": {"placement": GROWS_WITH_D}, "phi": 0.1},
            "proved",
        ),
        (
            "p_dl(model, phi=phi) == p_dl(model, phi=phi, lam=lam)",
            (),
            SITE
            | {"model": {"rebuild": {"rate": "B_max/3"}}, "placement": "declustered", "set": "B_max=5e5"},
            "proved",
        ),
    ],
)
def test_verdicts(claim, given, flags, verdict):
    assert derive.check(claim, given, **flags).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "flags", "cause"),
    [
        ("mttdl(model, k=20) > 15000", NO_PLACEMENT | {"set": "n=10*k"}, "no placement"),
        ("mttdl(model) > 15000", NO_PLACEMENT | {"set": "n=10*R", "given": "n == 200"}, "no placement"),
        (
            "mttdl(clustered, T_s=T_s) == mttdl(clustered, T_s=T_s, delta=delta)",
            DRIVES | {"set": "delta=1e6*P_s"},
            "no one value",
        ),
        (
            "theta(symmetric, k=40) < theta(symmetric)/2",
            SITE | {"group": 20, "set": "delta=c/B_max", "given": "phi == 1/10"},
            "both phi and B_max",
        ),
        (
            "mttdl(model, R=10) > 700",
            SITE | {"model": {"rebuild": {"rate": "b*k/R"}}, "group": 20},
            "no placement",
        ),
        ("p_dl(clustered, law=gamma, l=3) > M(3)*10*rho^3", SITE | {"set": "shape=l"}, "changes the shape"),
        ("k == 16", {"code": "EC:4", "group": 16, "set": "n=5*k - 16", "over": {"k": [32]}}, "already gives"),
        (
            "theta(symmetric, b=2*b) == theta(symmetric)",
            {"code": "4+2", "devices": 120, "group": 20, "set": "c=phi + B_max"},
            "both phi and B_max",
        ),
        (
            "phi == 1/2",
            SITE | {"group": 20, "set": "B_max=phi*n*b", "over": {"phi": [0.5]}},
            "cannot hold phi",
        ),
        ("B_max == 60000", SITE | {"phi": 0.5, "given": "k == 20"}, "--placement"),
        (
            "delta == 1e-6 and p_dl(clustered, T_s=T_s) > 0",
            DRIVES | {"sector_error": 1e-12, "set": "delta=1e6*P_s"},
            "no one value",
        ),
        ("limit(k/m, m, k=2*m, n=3*m) == 3", {"set": "k=n"}, "one size"),
        ("e_h(symmetric) > 0", DRIVES | {"code": "EC:4", "group": 16, "over": {"k": [32]}}, "already gives"),
    ],
)
def test_refusals(claim, flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.check(claim, **flags)


@pytest.mark.parametrize(
    ("claim", "flags", "free"),
    [
        (
            "p_dl(clustered, P_s=1e-12) < 1e-4 and p_dl(clustered) > 0",
            DRIVES | {"effects": "latent-errors"},
            "s",
        ),
        ("mttdl(clustered, P_s=1e-12) < 13000 and delta > 0", DRIVES | {"set": "delta=1e6*s/b"}, "s"),
        ("mttdl(clustered) < 417", SITE | {"set": "s=1e-6", "given": "P_s == 1e-9"}, "f_cor"),
    ],
)
def test_a_counterexample_says_that_a_default_gave_way(claim, flags, free):
    verdict = derive.check(claim, **flags)
    assert verdict.verdict == "refuted" and any(x.startswith(f"{free} is free") for x in verdict.warnings)


def test_a_key_means_one_thing_in_its_table():
    rebuild = {"rate": "b*traffic", "traffic": "2", "requires": ["traffic < 3"]}
    model = {"parameters": {"traffic": "own"}, "rebuild": rebuild}
    assert derive.check("p_dl(model) > 1/900000", model=model, placement="clustered", **ANY_SIZE)


def test_a_key_in_a_requirement_must_have_a_value():
    model = {"rebuild": {"rate": "b", "traffic": "1/(n - 7)^2", "requires": ["traffic >= 0"]}}
    assert not derive.check("p_dl(model) > 0", "n == 7", model=model, placement="clustered", **ANY_SIZE)


def test_the_cap_stays_out_of_the_first_failure_too():
    placement = {
        "group": "m",
        "at_risk": "m - u",
        "share": "1",
        "failure_rate": "lam + (1 - min(u, 1))*B_max/c",
    }
    with pytest.raises(derive.InputError, match="cannot depend on the bandwidth cap"):
        derive.load({"placement": placement})


@pytest.mark.parametrize(
    ("tables", "claim", "verdict"),
    [
        ({"code": {"tolerates": "MIN(-w + 5, 2)"}}, "w == floor(w)", "proved"),
        ({"failure": [{"at_risk": "1", "rate": "(w)", "share": "1"}]}, "w > 0", "refuted"),
    ],
)
def test_a_parameters_range_does_not_depend_on_spelling(tables, claim, verdict):
    flags = ANY_SIZE | {"model": {"parameters": {"w": "own"}, **tables}, "placement": "clustered"}
    assert derive.check(f"e_t(model) > 0 and {claim}", **flags).verdict == verdict
