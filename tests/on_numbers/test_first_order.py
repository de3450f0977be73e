"""The first-order term on numbers, against the derived one and against printed figures."""

import pytest

import derive
from derive.derivation.first_order import first_order, is_estimate
from derive.exact.balls import precision
from derive.numeric.gauges import InBalls, term_gauges
from derive.numeric.metrics import system_values
from derive.numeric.second_opinion import typed_chain
from derive.numeric.validity import Range
from derive.on_numbers.amounts import ByRecurrence, OnASimplex
from tests.systems import CHAINS, SPREAD, random_flags

MEANS = ("p_dl", "e_q", "e_y", "e_t", "e_s")
QUICK = (2, 4)


def assert_equals_the_derived_term(system):
    found = InBalls(system)(lambda metrics: term_gauges(metrics, MEANS))
    derived = system_values(system, [part for mean in MEANS for part in first_order(system, mean).term], 30)
    for (name, value), expected in zip(found.items(), derived, strict=True):
        assert abs(value - expected) <= 1e-14 * abs(expected), name


@pytest.mark.parametrize(
    "seed", [x if x in QUICK else pytest.param(x, marks=pytest.mark.long) for x in range(2 * len(CHAINS))]
)
def test_it_equals_the_derived_term_of_a_random_system(seed):
    system = derive.load(**random_flags(seed))._system
    assert_equals_the_derived_term(system)
    for metric in ("mttdl", "eafdl"):
        found = Range(system).correction(metric)
        assert found.term is None or found.is_estimate == is_estimate(system, metric)


@pytest.mark.long
def test_a_kind_that_happens_only_at_some_levels_and_errors_that_are_certain():
    late = {"name": "shelf", "at_risk": "k/2", "rate": "lam*max(u - 1, 0)", "share": "1/(u + 2)"}
    model = derive.load(
        {"placement": SPREAD, "failure": [late]}, code="3+3", group=20, devices=40, rho=0.001, lazy=1
    )
    assert_equals_the_derived_term(model.replace(set=["P_s=1", "s=1/100", "J=3"])._system)


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ({"code": "17+3", "devices": 20}, 0.0325),
        ({"code": "12+4", "devices": 64}, 0.095),
        ({"code": "69+23", "devices": 120}, 2.9e8),
    ],
)
def test_figures_computed_apart(flags, printed):
    term = Range(derive.load(rho=0.001, **flags)._system).correction("p_dl").term
    assert float(term) == pytest.approx(printed, rel=0.02)


def test_the_simplex_and_the_recurrence_give_the_same_worths():
    system = derive.load(code="5+6", devices=30, rho=0.01, lazy=2, rebuild_law="gamma:3")._system
    with precision(256):
        quick, general = OnASimplex(chain := typed_chain(system)), ByRecurrence(chain)
        for level in range(3, 7):
            for place in ((level, degree, final) for degree in range(1, 9 - level) for final in (0, 1)):
                assert float(quick.of_top(*place) / general.of_top(*place)) == pytest.approx(1, rel=1e-14)
                assert float(quick.of_both(*place) / general.of_both(*place)) == pytest.approx(1, rel=1e-14)
