"""Placement groups, and kinds of failure with pauses of their own."""

import math
import random
import shutil

import mpmath
import pytest

import derive
from derive.chain.symbols import m
from derive.formulas.metric import Result
from derive.kernels.spec import spec_of
from derive.loading.description import describe
from tests.kernels import runners
from tests.random_layouts import RandomLayout

NORMALISED = {"code": "8+3", "devices": 600, "rho": "0.001"}
REAL = {"devices": 600, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
HOSTS = {"domains": 50, "lam_D": "1/2"}
SHELVES = {
    "parameters": {"wait": "for a shelf"},
    "failure": [{"at_risk": "20 - u", "rate": "lam/5", "share": "(m - u)/(20 - u)", "delay": "wait"}],
}


def values(**flags):
    found = derive.load(**flags).eval()
    assert found.confirmed
    return {name: float(value) for name, value in found.items()}


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("flags", "mttdl", "eafdl"),
    [
        ({}, 92453678.38, 1.803005008e-13),
        ({"domains": 50}, 90757671.98, 1.836734694e-13),
        (HOSTS, 2500329.566, 7.859025211e-12),
        ({"code": "3x", "devices": 160, "domains": 10}, 452421.4071, 1.388888889e-10),
    ],
)
def test_reference_values(flags, mttdl, eafdl):
    found = values(**NORMALISED | flags, pgs_per_device=100)
    assert (found["mttdl"], found["eafdl"]) == close((mttdl, eafdl))


EFFECTS = {"lazy": 1, "delta": "1e-5", "sector_error": "1e-7", "s": "1e-6", "J": 10, "rebuild_law": "gamma:3"}


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    "flags", [{}, EFFECTS, HOSTS | EFFECTS | {"delta_D": "1e-3"}, {"code": "lrc:12,2,2"}]
)
def test_countless_groups_are_unlimited_spread(flags):
    flags = NORMALISED | flags
    assert values(**flags, pgs_per_device="1e30") == close(values(**flags))


@pytest.mark.mostly_long
@pytest.mark.parametrize("flags", [{}, EFFECTS | {"lazy": 0}, {"code": "lrc:12,2,2"}])
def test_one_group_on_a_device_is_the_clustered_placement(flags):
    flags = NORMALISED | flags
    found, clustered = values(**flags, pgs_per_device=1), values(**flags, placement="clustered")
    assert found == close(clustered)


def test_groups_leave_a_cluster_as_it_is_and_say_so():
    found = derive.load("clustered", **NORMALISED | {"devices": 110}, pgs=500).eval()
    plain = derive.load("clustered", **NORMALISED | {"devices": 110}).eval()
    assert found.confirmed and dict(found) == dict(plain) and found.corrections == plain.corrections
    assert "--pgs plays no part" in found.warnings[0]


@pytest.mark.long
def test_the_effect_is_the_chain_that_a_user_could_type():
    def exposed(level):
        return f"(1 + (N_g - 1)*prod((m - y)/(n - y), y, 1, {level} - 1))"

    last = "prod((m - y)/(n - y), y, 1, u)"
    is_last = "floor(u/(m - l))"
    after = f"((1 - {is_last})*{exposed('u + 1')} + {is_last}*N_g*{last}/(1 - (1 - {last})^N_g))"
    typed = {
        "parameters": {"N_g": "the model's own, which does not turn the effect on"},
        "placement": {"group": "n", "at_risk": "(m - u)/share", "share": f"{after}/{exposed('u')}"},
        "rebuild": {"rate": f"min(min((n - u)*b, B_max)/(l + 1), {exposed('u')}*b)"},
    }
    flags = {"code": "4+3", "devices": 30, "rho": "1e-4", "phi": "1/2", **EFFECTS}
    assert values(**flags, pgs_per_device=20) == close(values(model=typed, N_g=20, **flags))
    with pytest.raises(derive.InputError, match="N_g means two things"):
        derive.load(typed, pgs=100)


LAYOUTS = [
    RandomLayout(4, 2, 48, 12, 10, 1e-4, host_rate=0.5),
    RandomLayout(1, 2, 60, 60, 20, 1e-4),
    RandomLayout(4, 2, 48, 12, 10, 1e-4),
    RandomLayout(2, 3, 40, 10, 12, 1e-4, host_rate=0.2, host_delay=1e-4),
    RandomLayout(1, 2, 60, 10, 50, 1e-4, host_rate=0.5, host_delay=1e-3),
]


@pytest.mark.mostly_long
@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_a_random_layout_has_the_losses_of_the_effect(layout):
    found = values(**layout.flags)
    assert (found["mttdl"], found["eafdl"]) == close(layout.by_fatal_orders(), rel=0.03)


@pytest.mark.long
@pytest.mark.parametrize(
    "layout",
    [
        RandomLayout(4, 2, 36, 9, 6, 0.008, host_rate=1),
        RandomLayout(2, 2, 24, 8, 6, 0.01, host_rate=0.5, host_delay=0.005),
    ],
    ids=str,
)
def test_a_layout_simulated_event_by_event_agrees_with_simulate(layout):
    """The losses are of very unequal sizes, so EAFDL is the noisier."""
    run = derive.load(**layout.flags).simulate(seed=1, workers=1, precision="2%")
    mttdl, eafdl = layout.by_events(500_000)
    assert mttdl == close(float(run["mttdl"].value), rel=0.12)
    assert eafdl == close(float(run["eafdl"].value), rel=0.2)


@pytest.mark.long
def test_a_sparse_layout_out_of_range_loses_more_than_simulate_says():
    """The chain passes over the failures that miss the most-exposed groups. docs/range.md gives this figure."""
    layout = RandomLayout(4, 2, 18, 18, 6, 0.03)
    run = derive.load(**layout.flags).simulate(seed=1, workers=1, precision="2%")
    assert 0.8 < layout.by_events(500_000)[0] / float(run["mttdl"].value) < 0.92


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    "flags",
    [HOSTS | {"lazy": 1, "delta_D": "1e-6"}, {}, HOSTS | EFFECTS | {"delta": "1e-7"}, {"code": "lrc:12,2,2"}],
)
def test_the_simulation_meets_the_formulas_where_rebuilds_are_short(flags):
    model = derive.load(**NORMALISED | {"rho": "1e-6"} | flags, pgs_per_device=100)
    run = model.simulate(seed=1, workers=1, precision="3%")
    for name, interval in run.metrics.items():
        assert float(interval.value) == close(float(run.formulas[name]), rel=0.05)


@pytest.mark.long
def test_both_simulations_follow_the_same_branches():
    model = derive.load(**RandomLayout(2, 2, 24, 8, 6, 0.1, host_rate=0.5, host_delay=0.02).flags)
    weighted, plain = (
        model.simulate(seed=1, workers=1, precision="4%", plain=plain) for plain in (False, True)
    )
    for name in weighted.metrics:
        assert float(plain[name].value) == close(float(weighted[name].value), rel=0.08)


def test_a_delay_follows_only_its_own_kind():
    """For two copies, a loss is a second failure in the pause or in the rebuild that follows the first."""
    n, hosts, host_rate, rho, pause, wait = 40, 8, 0.5, 1e-4, 1e-5, 1e-3
    flags = {"code": "2x", "devices": n, "domains": hosts, "rho": str(rho), "lam_D": str(host_rate)}
    second, rebuild = (hosts - 1) * (n / hosts + host_rate), rho * 2 / ((hosts - 1) * n / hosts)
    exposure = n * (pause + rebuild) + hosts * host_rate * (wait + rebuild * n / hosts)
    assert values(**flags, delta=str(pause), delta_D=str(wait))["mttdl"] == close(1 / (second * exposure))


def test_one_pause_for_every_kind_is_the_plain_delay():
    plain = derive.load(**NORMALISED | HOSTS, delta="1e-4")
    same = plain.eval(delta_D="1e-4")
    assert dict(same) == dict(plain.eval()) and same.corrections["p_dl"] is not None
    nearly = values(**NORMALISED | HOSTS, delta="1e-4", delta_D="1.000000000001e-4")
    assert nearly == close({name: float(value) for name, value in same.items()})


def random_flags(rng):
    flags = {"code": rng.choice(["3x", "4+2", "8+3", "lrc:6,2,1"]), "devices": 120, "rho": "1e-5"}
    flags |= rng.choice(
        [{}, {"group": 30}, {"domains": 20, "lam_D": "1/3"}, {"model": SHELVES, "wait": "1e-4"}]
    )
    flags |= {name: value for name, value in (EFFECTS | {"phi": "1/20"}).items() if rng.random() < 0.5}
    if "domains" in flags and rng.random() < 0.5:
        flags["delta_D"] = "1e-3"
    return flags | {"s": "1e-6"}


@pytest.mark.mostly_long
@pytest.mark.parametrize("seed", range(1, 7))
def test_the_formula_the_rule_a_sweep_and_a_kernel_agree(seed):
    model = derive.load(**random_flags(random.Random(seed)))
    found = values(**random_flags(random.Random(seed)), pgs=1000)
    table = model.sweep(["mttdl", "eafdl"], vary=["pgs=1000,5000"]).columns
    assert [table[name][0] for name in ("mttdl", "eafdl")] == close([found["mttdl"], found["eafdl"]])
    formula = model.replace(effects="placement-groups").derive("mttdl")
    length = int(model._system.number(m))
    assert formula.lambdify("math")(N_g=1000 * length / 120) == close(found["mttdl"])
    assert "N_g" in str(formula.steps)


@pytest.mark.long
@pytest.mark.parametrize(
    ("effects", "point"),
    [
        ([], {"n": 100_000, "m": 400, "l": 100}),  # π is far below the least double
        (
            ["domain-failures", "domain-delay"],
            {"n": 120, "m": 14, "l": 8, "R": 20, "lam_D": 0.5, "delta_D": 0.001},
        ),
    ],
)
def test_kernels_at_symbolic_length(effects, point, tmp_path):
    point |= {"lam": 1, "c": 1, "b": 1000, "N_g": 75.5}
    flags = {"with": ["placement-groups", *effects]}
    expected = derive.load(**flags, set={name: str(value) for name, value in point.items()}).eval()["mttdl"]
    spec = spec_of(Result(describe(flags), "mttdl"))
    cases = {"mttdl": (spec, [[point[symbol.name] for symbol in spec.arguments]], None)}
    found = runners.run_python(cases, "numpy", tmp_path, None)
    if shutil.which("cc"):
        found += runners.run_c(cases, "c", tmp_path, shutil.which)
    assert list(map(float, found)) == close([float(mpmath.log(expected))] * len(found))


def test_there_is_no_first_order_term_but_the_range_is_still_checked():
    model = derive.load(code="17+3", devices=600, pgs_per_device=1)
    quiet, loud = model.eval(rho="1e-4"), model.eval(rho="0.005")
    assert not quiet.warnings and set(quiet.corrections.values()) == {None}
    clustered = derive.load("clustered", code="17+3", devices=600, rho="0.005").eval().corrections
    largest = max(abs(clustered[name]) for name in ("p_dl", "e_q", "mttdl", "eafdl"))
    assert f"roughly {round(100 * largest)}% of it" in loud.warnings[0]
    with pytest.raises(derive.InputError, match="no first-order term: placement groups"):
        model.derive("mttdl", order=1)


def test_a_lazy_rebuild_of_few_groups_is_warned_of():
    model = derive.load(**REAL, code="8+3", lazy=1)
    few, many = model.eval(pgs_per_device=1), model.eval(pgs_per_device=10_000)
    assert f"up to {float(few['e_t'] / model.eval()['e_t']):.0f} times too high" in few.warnings[-1]
    assert not many.warnings
    assert not model.replace(code=None).recommend(nines=1, code="8+3", pgs_per_device=1).rows[0].in_range


def test_pgs_follows_the_code_and_pg_num_gives_it():
    assert values(**REAL, code="k=8 m=4 pg_num=5000") == values(**REAL, code="8+4", pgs_per_device=100)
    assert values(**REAL, code="k=8 m=4 pg_num=64", pgs=5000) == values(**REAL, code="8+4", pgs=5000)
    assert "N_g" not in derive.load(**REAL, code="8+3", pgs=4096).derive("mttdl").symbols
    best = derive.load(**REAL, pgs=4096).recommend(nines=12, code=["8+3", "4+2"])
    assert best.confirmed and best.unlimited_spread is None
    first = best.rows[0]
    assert first.nines == close(
        -math.log10(values(**REAL, pgs=4096, code=first.code, lazy=first.lazy)["eafdl"])
    )


def test_real_hardware_is_told_what_unlimited_spread_hides():
    model = derive.load(**REAL, code="8+3")
    found, grouped = model.eval(), model.eval(pgs_per_device=100)
    assert found.to_dict()["unlimited_spread"] == {"pgs_per_device": 100, "nines": close(grouped.nines)}
    assert "18.3 nines of data" in str(found) and "--pgs" in str(found) and not found.warnings
    for other in (grouped, model.eval(placement="clustered"), derive.load(**NORMALISED).eval()):
        assert other.unlimited_spread is None and "nlimited" not in str(other)
    advice = derive.load(**REAL, lazy=0).recommend(nines=20, code="8+3")
    assert advice.unlimited_spread["nines"] == {"data": close(grouped.nines["data"])}
    assert "8+3 has 18.3 nines" in str(advice)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("eval --code 8+3 --pgs 32", "N_g >= 1"),
        ("eval --code 8+3 --pgs 100.5", "whole"),
        ("eval --code 8+3 --pgs 4096 --pgs-per-device 100", "conflict"),
        (
            "eval --code 8+11 --domains 50 --set lam_D=1 --pgs 4096",
            "placement groups, m - l = 11 passes the limit",
        ),
        ("kernel mttdl --code 8+7 --domains 50 --set lam_D=1 --set delta_D=1", "their own delays"),
        ("markov --code 8+3 --placement declustered --pgs 4096", "no placement groups"),
    ],
)
def test_refusals(refused, command, cause):
    assert cause in refused(f"{command} --devices 600 --rho 0.001")


def test_a_domain_delay_is_named_where_it_is_idle_and_where_it_matters():
    model = derive.load(**REAL, code="8+4", domains=12)
    assert "--domain-delay plays no part" in model.replace(domain_delay="2d").warnings[0]
    assert "give it with --domain-delay" in model.replace(domain_afr="0.1%").warnings[0]


@pytest.mark.long
def test_claims_about_groups():
    assert derive.check("eafdl(declustered, N_g=2*N_g) <= eafdl(declustered)", code="2+2").verdict == "proved"
    fewer_is_worse = "mttdl(declustered, N_g=100) < mttdl(declustered)"
    assert derive.check(fewer_is_worse, code="3x", rho="0.001").verdict == "refuted"
