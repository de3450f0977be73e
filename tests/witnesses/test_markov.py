import random

import pytest
import sympy as sp

STORM = "--afr 0.405% --rebuild-time 6.5d"


@pytest.mark.parametrize(
    ("flags", "years", "coefficients"),
    [
        ("--code 6+2", 1.4141428931e8, "146 14 336"),
        ("--code 17+3 --repair serial", 5.6750948079e9, "25234 1026 37 116280"),
        ("--code 17+3 --repair parallel", 3.4022691312e10, "12617 1063 77 58140"),
    ],
)
def test_storm_2_0(cli, pdflatex, flags, years, coefficients):
    result = cli(f"markov --json {flags} {STORM}").json
    assert float(result["metrics"]["mttdl"]["value"]) == pytest.approx(years, rel=1e-10)
    assert all(number in result["latex"] for number in coefficients.split())
    pdflatex(f"\\[{result['latex']}\\]")


@pytest.mark.parametrize("repair", ["serial", "parallel"])
def test_against_the_generator_matrix(cli, repair):
    rng = random.Random(repair)
    for parities in (1, 4, 40):
        data, mu = rng.randint(1, 20), rng.randint(2, 500)
        stay = time = sp.S.Zero  # the mean time from each level to the next, and their sum
        for level in range(parities + 1):
            stay = (1 + mu * (level if repair == "parallel" else 1) * stay) / sp.Integer(
                data + parities - level
            )
            time += stay
        result = cli(f"markov --json --code {data}+{parities} --repair {repair} --rho 1/{mu}").json
        assert float(result["metrics"]["mttdl"]["value"]) == pytest.approx(float(time), rel=1e-14)


def test_several_lazy_groups_side_with_the_corrected_cycle(cli):
    result = cli("markov --json --code 2+2 --lazy 1 --devices 16 --rho 1e-5").json
    assert float(result["first_loss"]["value"]) == pytest.approx(
        7292.0, abs=0.05
    )  # the four groups' joint chain
    assert float(result["metrics"]["mttdl"]["value"]) == pytest.approx(7291.7, rel=1e-4)  # and not 19791.7
