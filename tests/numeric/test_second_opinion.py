"""A fault planted in the derivation never comes out as an answer."""

import pytest
import sympy as sp

import derive
from derive.chain.laws import Law
from derive.chain.system import System
from derive.derivation import metrics, notation, payoffs, tabled
from derive.loading import description
from derive.numeric.metrics import metric_values
from derive.numeric.second_opinion import confirmed
from derive.prover import second_opinion, verdicts

HARDWARE = "--capacity 12TB --bandwidth 50MB/s --afr 2%"
SITE = f"eval --code 6+3 --devices 48 {HARDWARE}"
SLIP = 1 + sp.Rational(1, 10**12)


@pytest.fixture
def plant(monkeypatch):
    """Changes what a function returns. Nothing that was derived before or meanwhile is kept."""

    def planted(owner, name, change):
        right = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args, **more: change(right(*args, **more)))
        metrics._derivation.cache_clear()

    yield planted
    metrics._derivation.cache_clear()


def slipped(value):
    return value * SLIP


FAULTS = {
    "the chain put in": (notation, "with_chain", slipped, ""),
    "the time between rebuilds": (metrics._Work, "_cycle", slipped, "--lazy 1"),
    "theta": (metrics._Work, "_penalty", slipped, "--network 1Gb/s"),
    "a moment": (Law, "moment", slipped, "--rebuild-law weibull:2"),
    "the cap": (
        System,
        "with_cap",
        lambda x: slipped(x) if x.is_Mul and x.has(derive.symbol("phi")) else x,
        "--phi 0.1",
    ),
    "the symbols lost": (payoffs, "_symbols_lost", slipped, "--bit-error 1e-15"),
    "the scrubs": (description, "scrubbed", slipped, "--scrub 14d --latent-rate 0.05/year"),
    "the table of hosts": (tabled.Tabled, "_mean", slipped, "--domains 12 --domain-afr 1% --delay 1h"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_eval_says_that_the_fault_is_ours_and_prints_no_value(cli, plant, fault):
    *planted, flags = FAULTS[fault]
    assert cli(f"{SITE} {flags} --json").json["confirmed"] is True
    plant(*planted)
    run = cli(f"{SITE} {flags}")
    assert (run.status, run.out, len(run.err.splitlines())) == (70, "", 1)
    assert "this is a fault in derive" in run.err


def test_in_python_it_is_an_exception_of_its_own(plant):
    plant(notation, "with_chain", slipped)
    with pytest.raises(derive.Disagreement, match="mttdl"):
        derive.load(code="6+2", devices=48, rho=0.001).derive("mttdl").value()


def last_outcome(claim, *given, over=None, **flags):
    *_, last = verdicts.outcomes(claim, given, flags, over)
    return last


@pytest.mark.parametrize(
    ("claim", "more", "right"),
    [
        ("mttdl(symmetric, b=2*b) > mttdl(symmetric)", {}, "proved"),
        ("mttdl(symmetric, b=2*b) < mttdl(symmetric)", {}, "refuted"),
        ("r_star(mttdl(symmetric)) < 1", {}, "proved"),
        ("p_dl(declustered) < 1", {"code": "4+2", "rho": "0.001", "over": {"n": [10, 20]}}, "checked"),
    ],
)
def test_a_verdict_is_withheld_though_the_fault_would_not_change_it(plant, claim, more, right):
    found = last_outcome(claim, **more)
    assert found.verdict == right and found.confirmed_at >= (10 if "b=2*b) >" in claim else 1)
    plant(notation, "with_chain", slipped)
    found = last_outcome(claim, **more)
    assert (found.verdict, found.confirmed_at) == ("unknown", 0) and "fault in derive" in found.method


@pytest.mark.parametrize(
    ("where", "given"),
    [
        ("n >= 100000", "n <= 100000"),
        ("n == m + 1", "m >= 40"),
        ("n == 7777", "n <= 7777"),
        ("n == 7777", "n >= 7777"),
    ],
)
def test_the_points_reach_real_sizes_and_the_edges_of_the_domain(monkeypatch, where, given):
    seen, right = [], second_opinion._Claim.confirms
    monkeypatch.setattr(second_opinion._Claim, "confirms", lambda x, y: seen.append(x.point) or right(x, y))
    assert last_outcome("mttdl(declustered, b=2*b) > mttdl(declustered)", given).verdict == "proved"
    assert any(eval(where, {x.name: y for x, y in point.items()}) for point in seen)


def test_a_limit_that_numbers_cannot_find_is_said_to_be_unconfirmed():
    slow = {"rebuild": {"rate": "b*(1 + (b/B_max)^(1/999))"}}
    found = derive.load(slow, code="4+2", devices=20, rho=0.001).eval()
    assert not found.confirmed and any("no second opinion" in x for x in found.warnings)


HOSTS = {
    "devices": 4000,
    "domains": 400,
    "domain_afr": "1%",
    "capacity": "12TB",
    "bandwidth": "50MB/s",
    "afr": "2%",
}


def test_twelve_parities_with_hosts_and_a_delay():
    site = derive.load(code="12+12", devices=480, domains=40, rho="1e-6", set=["lam_D=1/2", "delta=1e-8"])
    found = site.eval()
    assert found.confirmed and float(found["mttdl"]) == pytest.approx(9.484193156e60, rel=1e-9)
    with pytest.raises(
        derive.InputError, match="in a formula with 2 kinds of failure and a delay, m - l = 12"
    ):
        site.derive("mttdl")


@pytest.mark.parametrize(
    ("effect", "most"),
    [({"bit_error": "1e-15"}, 64), pytest.param({"delay": "10min"}, 256, marks=pytest.mark.long)],
)
def test_hosts_at_the_most_parities(effect, most):
    system = derive.load(code=f"100+{most}", **HOSTS, **effect)._system
    assert confirmed(system, metric_values(system, ["mttdl"]))
    with pytest.raises(derive.InputError, match=f"limit of {most}"):
        derive.load(code=f"100+{most + 1}", **HOSTS, **effect)
