import mpmath
import pytest

from derive.numeric.nines import all_nines, durability, nines


@pytest.mark.parametrize("exponent", [-4000, -3, -1, 0, 0.5, 3, 16.9, 17.1, 400, 4000])
def test_the_nines_of_loss_events_are_those_of_a_poisson_year(exponent):
    with mpmath.workdps(60):
        exact = -mpmath.log10(-mpmath.expm1(-min(mpmath.mpf(10) ** -exponent, 10**5)))
    assert nines("mttdl", exponent) == pytest.approx(float(exact), rel=1e-14, abs=1e-15)


def test_nines_are_rounded_down_and_never_negative():
    counts = all_nines({"eafdl": mpmath.mpf("1.07e-11"), "eafel": mpmath.mpf(25)})
    assert [line.partition(":")[0] for line in durability(counts).splitlines()] == [
        "10.9 nines of data",
        "0.0 nines of entities",
    ]
