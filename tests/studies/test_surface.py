"""The rule over arrays, against the same rule in balls, one system at a time."""

import math

import numpy as np
import pytest
from flint import arb, fmpq

import derive
from derive.chain.symbols import P_s, d, l, lam, m
from derive.exact.balls import precision
from derive.numeric.second_opinion import typed_chain
from derive.numeric.validity import Range
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rule import hit
from derive.studies import chances
from derive.studies.by_the_rule import ByTheRule
from derive.studies.kernel_surface import KernelSurface
from derive.studies.range_check import RangeCheck
from derive.studies.surface import Surface
from derive.studies.wide import wide
from tests.systems import CHAINS, random_flags

METRICS = ("mttdl", "eafdl", "e_g", "theta")
HOSTS = {"devices": 480, "domains": 24, "domain_afr": "0.5%", "capacity": "12TB", "bandwidth": "50MB/s"}


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(KernelSurface, "__init__", lambda *_: pytest.fail("a kernel was made"))


def in_balls(system, metric):
    with precision(256):
        return float(arb(Metrics(typed_chain(system))[metric]).log())


@pytest.mark.parametrize(
    "seed",
    [x if x in (4, 6, 10) else pytest.param(x, marks=pytest.mark.long) for x in range(3 * len(CHAINS))],
)
def test_rows_of_unlike_lengths_are_what_each_gives_alone(seed, no_kernel):
    flags = random_flags(seed)
    is_local = "lrc" in flags["code"]
    rows = [(2, 1, 0, 1e-9), (5, 0, 1, 0.0), (3, 2, 1, 0.25), (4, 0, 2, 1.0), (6, 1, 0, 1e-3)]
    systems = [
        derive.load(
            **flags
            | {"code": f"lrc:6,2,{size}" if is_local else f"5+{size + 1}"}
            | {"set": flags["set"] | {"d": str(lazy), "lam": f"{rate + 1}/64", "P_s": str(errors)}}
        )._system
        for size, lazy, rate, errors in rows
    ]
    varied = [systems[0].names["g"]] if is_local else [l, m]
    arrays = {x: np.array([float(system.at(x)) for system in systems]) for x in (*varied, d, lam, P_s)}
    for metric in METRICS:
        expected = [in_balls(system, metric) for system in systems]
        assert Surface(systems[0], metric, arrays)(arrays) == pytest.approx(expected, abs=1e-12), metric
    checked = RangeCheck(systems[0], arrays, METRICS)(arrays, np.ones(len(rows), bool))
    ranges = [Range(system) for system in systems]
    assert checked.in_range.tolist() == [not found.warnings for found in ranges]
    for metric, terms in zip(METRICS, checked.terms, strict=True):
        exact = [found.correction(metric).term for found in ranges]
        expected = [math.nan if term is None else float(term) for term in exact]
        assert terms == pytest.approx(expected, rel=1e-9, abs=1e-14, nan_ok=True), metric


def test_a_sweep_reaches_the_limit_of_numbers(no_kernel):
    site = derive.load(**HOSTS | {"domains": 480, "afr": "2%"})
    for effect, most in (({"delay": "10min"}, 40), ({"bit_error": "1e-15"}, 16)):
        found = site.sweep("eafdl", vary={"code": [f"8+{most}"]}, **effect).columns["log10_eafdl"]
        exact = in_balls(site.replace(code=f"8+{most}", **effect)._system, "eafdl")
        assert found * math.log(10) == pytest.approx([exact], abs=1e-11)
    found = site.sweep("e_t", vary={"m": [72, 73]}, set="l=8", bit_error="1e-15", rebuild_law="deterministic")
    assert np.isnan(found.columns["e_t"]).tolist() == [False, True]


def test_errors_that_are_all_but_certain_keep_their_digits(no_kernel):
    site = derive.load(code="2+2", afr="2%", bit_error="0.01", burst=400, set="J=1", **HOSTS)
    found = site.sweep("eafel", vary={"delay": ["1h"]}).columns["eafel"]
    assert np.log(found) == pytest.approx([in_balls(site.replace(delay="1h")._system, "eafel")], abs=1e-11)


@pytest.mark.long
def test_a_kernel_that_takes_over_gives_the_same_rows(monkeypatch):
    def swept():
        site = derive.load(devices=40, rho=0.001, phi=0.3, rebuild_law="weibull:2")
        return site.sweep("mttdl", vary={"m": range(4, 45, 4)}, efficiency="3/4", correction=True)

    by_the_rule = swept()
    monkeypatch.setattr(ByTheRule, "is_dearer_than_a_kernel", lambda *_, **__: True)
    by_kernels = swept()
    assert by_kernels.warnings == by_the_rule.warnings
    for name, column in by_kernels.columns.items():
        assert column == pytest.approx(by_the_rule.columns[name], rel=1e-10, nan_ok=True)


def test_a_rate_beyond_a_double_is_left_to_the_kernel():
    site = derive.load({"rebuild": {"rate": "b*(10^100)^u"}}, devices=20, rho=0.001)
    found = site.sweep("mttdl", vary={"m": [4, 6]}, set="l=2").columns["log10_mttdl"]
    exact = [in_balls(site.replace(code=code)._system, "mttdl") for code in ("2+2", "2+4")]
    assert found * math.log(10) == pytest.approx(exact)


@pytest.mark.parametrize("shares", [0, 1, 7, 60])
def test_the_chance_of_a_hit_on_both_sides_of_its_turn(shares):
    means = np.array([1e-200, 1e-9, 0.3, shares + 0.99, shares + 1, shares + 1.5, 300, 1e12])
    with precision(256):
        expected = [float(hit(arb(mean), shares)) for mean in means]
    assert chances.hit(wide(means), shares).double == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("chance", [fmpq(0), fmpq(1, 2**40), fmpq(1, 4), fmpq(127, 128), fmpq(1)])
def test_binomial_tails_against_their_sums(chance):
    least = np.array([1, 2, 10, 11, 25, 40, 41])
    terms = [math.comb(40, j) * chance**j * (1 - chance) ** (40 - j) for j in range(41)]
    with np.errstate(all="ignore"):
        found = chances.at_least(40.0, least, wide(chance), wide(1 - chance)).logarithm
    sums = [sum(terms[first:], fmpq(0)) for first in least]
    assert found == pytest.approx([float(arb(x).log()) if x else -math.inf for x in sums], abs=1e-12)


def test_an_effect_that_the_first_row_switches_off_is_on_in_the_others(no_kernel):
    site = derive.load(code="6+2", afr="2%", scrub="14d", latent_rate="1/year", **HOSTS)
    found = site.sweep("p_uf", vary={"latent-rate": ["0/year", "1/year"]}, correction=True).columns["p_uf"]
    assert found == pytest.approx([0, math.exp(in_balls(site._system, "p_uf"))], rel=1e-11, abs=0)
