from fractions import Fraction
from math import comb, prod

import pytest
import sympy as sp

import derive
from derive.chain.symbols import P_s, c, l, lam, m
from derive.derivation.first_order import first_order
from derive.loading.description import describe
from derive.symbolic.balls import precision
from derive.symbolic.evaluator import Evaluator
from tests.derivation.all_paths import Failure, series

ODD = {
    "placement": {"group": "n", "at_risk": "n - u^2", "share": "(u + 1)/(2*u + 3)"},
    "rebuild": {"rate": "b*(u + 2)/l"},
}


def term(system, mean):
    found = first_order(system, mean).term
    with precision(20_000):
        value = Evaluator(system.values).value(found.gain - found.loss)
    return Fraction(int(value.p), int(value.q))


def over_all_paths(system, payoff, orders, **more):
    levels, rate = system.levels(), system.at(lam)
    rates = [system.at(system.group) * rate, *(x.at_risk * rate for x in levels)]
    devices = Failure(rates, [x.share for x in levels], system.at(c))
    effects = {"threshold": system.at(system.threshold), "delay": system.at(system.delay)}
    speeds = [x.rate for x in levels]
    return series([devices], speeds, payoff, orders=orders, moment=system.law.moment, **effects, **more)


@pytest.mark.parametrize(
    ("code", "devices", "flags", "p_dl", "e_q"),
    [
        ("7+1", 8, {}, -7 / 2, -7 / 3),
        ("6+2", 8, {}, 8 / 3, 15 / 4),
        ("6+2", 8, {"lazy": 1}, 1 / 2, 1 / 3),
        ("6+2", 8, {"set": "delta=1e-5"}, 2.513126001410, 3.551019234396),
        ("17+3", 20, {"lazy": 1}, 38 / 3, 14),
        ("6+3", 60, {}, 25.54723613585, 46.87715464186),
        ("12+4", 64, {"lazy": 1}, 68.55480989218, 136.3816677234),
        ("12+4", 64, {"set": "delta=1e-5"}, 30.21649410207, 53.71856608842),
    ],
)
def test_coefficients_from_a_separate_program(code, devices, flags, p_dl, e_q):
    system = describe({"code": code, "devices": devices, "rho": "0.001"} | flags)
    assert [1000 * term(system, x) for x in ("p_dl", "e_q")] == pytest.approx([p_dl, e_q], rel=1e-11)


@pytest.mark.parametrize(
    "flags",
    [
        {"code": "3+4", "devices": 11, "phi": "0.7"},
        {"code": "3+3", "devices": 12, "domains": 6, "rebuild": "msr", "rebuild-law": "exponential"},
        {"code": "2+4", "model": ODD, "devices": 30, "lazy": 2, "rebuild-law": "gamma:3"},
        {"code": "2+3", "model": ODD, "devices": 30, "set": "delta=1/300", "rebuild-law": "gamma:3"},
        {"code": "3+4", "devices": 11, "lazy": 1, "set": "delta=1/70"},
        {"code": "3+2", "devices": 5, "lazy": 1, "set": "delta=1/70", "rebuild-law": "exponential"},
    ],
)
def test_it_equals_an_integration_over_all_paths(flags):
    system = describe({"rho": "0.01"} | flags)
    threshold = int(system.at(system.threshold))
    orders = int(system.at(m - l)) - threshold + 1
    for mean, payoff in (("p_dl", lambda amount: 1), ("e_q", lambda amount: amount)):
        *_, direct, following = over_all_paths(system, payoff, orders)
        assert term(system, mean) == following / direct
    (rebuild,) = over_all_paths(system, lambda amount: 0, 0, per_time=1)
    counts = [system.at(system.group), *(x.at_risk for x in system.levels()[:threshold])]
    assert term(system, "e_t") == rebuild / sum(1 / x for x in counts)


def test_the_closed_form_at_a_symbolic_length():
    """Its sums of complete polynomials, written here from their definition."""
    formula = derive.load("symmetric").derive("e_q", order=1) / derive.load("symmetric").derive("e_q")
    length, data, group, rho = 20, 13, 50, Fraction(1, 10**4)
    top = length - data
    share = [Fraction(length - max(u, 1), group - max(u, 1)) for u in range(top)]
    load = {u: (data + 1) * rho * prod(share[1:u]) for u in range(1, top + 1)}
    corners = [1 + sum(1 - x for x in share[:u]) for u in range(top)]

    def complete(degree, values):
        return sum(x ** (degree + len(values) - 1) / prod(x - y for y in values if y != x) for x in values)

    gain = sum(load[u] * complete(top - u + 2, corners[: u + 1]) for u in range(1, top))
    found = formula.subs(m=length, l=data, k=group, n=100, lam=1, c=1, b=1 / rho)
    assert float(found) == pytest.approx(1 + (gain - sum(load.values())) / (top + 2), rel=1e-14)


@pytest.mark.parametrize("flags", [{"devices": 12}, {"devices": 6, "set": ["s=1", "delta=1/70"]}])
def test_with_latent_errors_each_level_of_e_q_is_exact(flags):
    system = describe({"code": "3+3", "rho": "0.01", "sector-error": "0.02", "set": "s=1"} | flags)
    bad = system.at(P_s)
    lost = [
        sum((u + x) * comb(6 - u, x) * bad**x * (1 - bad) ** (6 - u - x) for x in range(4 - u, 7 - u)) / 2
        for u in (1, 2, 3)
    ]
    parts = [over_all_paths(system, lambda amount: 2 * amount, 4)[-2:]]
    for u in (1, 2, 3):
        per_read = [x * (level == u) for level, x in enumerate(lost, 1)]
        parts.append(over_all_paths(system, lambda amount: 0, u, per_read=per_read)[-2:])
    direct, following = map(sum, zip(*parts, strict=True))
    assert term(system, "e_q") == following / direct


@pytest.mark.parametrize("code", ["7+1", "2x"])
def test_it_begins_the_series_of_the_markov_chain(code):
    """With one parity a repair is drawn once, so the two models are the same."""
    model = derive.load("clustered", code=code, rebuild_law="exponential", devices=8, set={"c": 1, "b": 1})
    exact = model.replace(devices=int(code[0]) + (code == "7+1"))
    rate = derive.symbol("lam")
    ratio = sp.cancel(
        exact.markov().expr.subs(sp.Symbol("mu", positive=True), 1) / exact.derive("mttdl", order=1).expr
    )
    assert sp.series(ratio, rate, 0, 2).removeO() == 1 and ratio != 1
