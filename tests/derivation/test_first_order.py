from fractions import Fraction
from math import comb, prod

import pytest
import sympy as sp

import derive
from derive.chain.symbols import P_s, c
from derive.derivation.first_order import first_order
from derive.exact.balls import precision
from derive.loading.description import describe
from derive.symbolic.evaluator import Evaluator
from tests.derivation.all_paths import Failure, series

ODD = {
    "placement": {"group": "n", "at_risk": "n - u^2", "share": "(u + 1)/(2*u + 3)"},
    "rebuild": {"rate": "b*(u + 2)/l"},
}
CORRELATED = ODD | {"placement": ODD["placement"] | {"failure_rate": "lam*2^u"}}
KINDS = {
    "failure": [
        {"name": "shelf", "at_risk": "6 - u", "rate": "lam/3", "share": "(m - u)/(7 + u)"},
        {"name": "rack", "at_risk": "2", "rate": "lam/(u + 5)", "share": "9/10"},
    ]
}


def term(system, mean):
    found = first_order(system, mean).term
    with precision(20_000):
        value = Evaluator(system.values).value(found.gain - found.loss)
    return Fraction(int(value.p), int(value.q))


def over_all_paths(system, payoff, orders, **more):
    levels = system.levels()
    kinds = [
        Failure([x.frequency for x in (first, *later)], [x.share for x in later], first.share * system.at(c))
        for first, *later in zip(system.first_level(), *(x.kinds for x in levels), strict=True)
    ]
    effects = {"threshold": system.at(system.threshold), "delay": system.at(system.delay)}
    speeds = [x.rate for x in levels]
    return series(kinds, speeds, payoff, orders=orders, moment=system.law.moment, **effects, **more)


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
        {"code": "3+3", "devices": 24, "domains": 8, "set": "lam_D=1/3", "rebuild-law": "exponential"},
        {"code": "2+3", "model": CORRELATED, "devices": 30, "lazy": 1},
        {"code": "2+3", "model": CORRELATED | KINDS, "devices": 30},
        {"code": "2+3", "model": ODD | KINDS, "devices": 30, "lazy": 1, "set": "delta=1/300"},
        {
            "code": "2+3",
            "model": ODD | {"code": {"tolerates": "2", "fatal": "1", "lost": "1"}},
            "devices": 30,
        },
    ],
)
def test_it_equals_an_integration_over_all_paths(flags):
    system = describe({"rho": "0.01"} | flags)
    threshold = int(system.at(system.threshold))
    orders = int(system.at(system.tolerates)) - threshold + 1
    for mean, payoff in (("p_dl", lambda amount: 1), ("e_q", lambda amount: amount)):
        *_, direct, following = over_all_paths(system, payoff, orders)
        assert term(system, mean) == following / direct
    (rebuild,) = over_all_paths(system, lambda amount: 0, 0, per_time=1)
    waits = [system.first_level(), *(x.kinds for x in system.levels()[:threshold])]
    assert term(system, "e_t") == rebuild / sum(1 / sum(x.frequency for x in kinds) for kinds in waits)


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
        per_read = [x * int(level == u) for level, x in enumerate(lost, 1)]
        parts.append(over_all_paths(system, lambda amount: 0, u, per_read=per_read)[-2:])
    direct, following = map(sum, zip(*parts, strict=True))
    assert term(system, "e_q") == following / direct


@pytest.mark.parametrize(("code", "devices"), [("7+1", 8), ("2x", 2)])
def test_it_begins_the_series_of_the_markov_chain(code, devices):
    """With one parity a repair is drawn once, so the two models are the same."""
    model = derive.load("clustered", code=code, rebuild_law="exponential", devices=devices)
    exact, rate = model.markov().expr, derive.symbol("lam")
    exact = exact.subs(dict.fromkeys(exact.free_symbols - {rate}, 1))
    for order in (0, 1):
        error = sp.cancel(model.derive("mttdl", order=order).subs(b=1, c=1).expr / exact - 1)
        assert error.as_leading_term(rate).as_coeff_exponent(rate)[1] == order + 1


def test_what_it_leaves_of_all_paths_falls_as_rho_squared():
    errors = []
    for rho in ("1e-4", "1e-5"):
        system = describe({"code": "3+2", "devices": 9, "rho": rho, "rebuild-law": "gamma:2"})
        *_, direct, first, second, third = over_all_paths(system, lambda amount: 1, 5)
        errors.append((direct + first + second + third) / direct - 1 - term(system, "p_dl"))
    assert errors[0] / errors[1] == pytest.approx(100, rel=0.01)


def test_a_code_that_outlives_its_chain_has_no_term_but_is_still_checked():
    model = derive.load("clustered", code="lrc:12,2,2", devices=16, rho=1e-5)
    entry = model.eval().to_dict()["metrics"]["p_dl"]
    assert entry["correction"] is None and "survives" in entry["correction_reason"]
    assert not model.warnings and "outside its range" in model.replace(rho=0.003).warnings[0]
    with pytest.raises(derive.InputError, match="no first-order term"):
        model.derive("mttdl", order=1)


def test_a_formula_of_order_one_has_a_derivative():
    formula = derive.load("clustered").derive("p_dl", order=1)
    point = {"m": 8, "l": 6, "lam": 1, "c": 1, "b": 100}
    assert float(formula.diff("b").subs(point)) == pytest.approx(-21 * (2e-6 + 3 * 8 / 3 * 1e-8), rel=1e-12)


def test_its_names_leave_other_formulas_as_they_print():
    assert "W(h, x)" in str(derive.load("symmetric").asymptote("mttdl", steps=True))
    assert "W_(u + 1)(i, j) =" in derive.load(effects=["delay"]).derive("p_dl", order=1).text()
