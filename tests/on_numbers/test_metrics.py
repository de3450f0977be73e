"""The rule on numbers, against printed figures, nested integration and the derived formulas."""

import subprocess
import sys
from fractions import Fraction

import pytest
from flint import fmpq

import derive
from derive.numeric.metrics import level_values, metric_values
from derive.numeric.overview import available_metrics
from derive.numeric.second_opinion import confirmed
from tests.chains import INVENTED, by_nested_integration, write
from tests.systems import CHAINS, by_the_rule, random_flags

RHO = {"rho": "0.001"}
OF_2023 = {"devices": 64, "capacity": "20TB", "bandwidth": "100MB/s", "mttf": "876000h"}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (
            RHO | {"placement": "clustered", "code": "10+4", "devices": 140, "phi": "0.5"},
            {"p_dl": 2.977925864e-9, "e_h": 0.7142857143, "theta": 0.2401},
        ),
        (
            RHO | {"code": "6+3", "devices": 120, "group": 30, "phi": "0.25", "rebuild_law": "weibull:2"},
            {"mttdl": 77199.50515, "eafdl": 1.654336003e-9, "theta": 0.01924261084},
        ),
        (
            RHO | {"code": "8+3", "devices": 120, "domains": 12, "set": "lam_D=1/2"},
            {"p_dl": 4.148070248e-8, "mttdl": 191330.1237, "eafdl": 1.511405959e-8},
        ),
        (
            RHO | {"code": "lrc:12,2,2", "placement": "clustered", "devices": 16},
            {"p_dl": 6.3e-8, "eafdl": 5.6e-8},
        ),
        (RHO | {"code": "lrc:12,2,2", "devices": 160}, {"p_dl": 8.062075703e-11, "eafdl": 6.868031614e-15}),
        (
            OF_2023 | {"code": "13+3", "lazy": 1, "sector_error": "4.096e-9", "set": "J=1000000"},
            {"p_uf": 2.237075872e-4, "eafdl": 3.883840638e-13, "eafel": 2.341918188e-8, "e_g": 51.52101784},
        ),
        (
            {"code": "8+2", "devices": 120, "capacity": "20TB", "bandwidth": "100MB/s", "afr": "1%"}
            | {"latent_rate": "0.05/year", "scrub": "14d"},
            {"p_uf": 1.655436911e-7, "mttdl": 4685245.783},
        ),
    ],
)
def test_figures_computed_apart_in_60_digits(flags, expected):
    assert {name: float(by_the_rule(name, **flags)) for name in expected} == pytest.approx(
        expected, rel=1e-9, abs=0
    )


@pytest.mark.parametrize("name", INVENTED)
def test_it_equals_nested_integration_in_exact_fractions(tmp_path, name):
    values = {
        "l": 5,
        "m": 9,
        "n": 60,
        "lam": Fraction(1, 7),
        "c": 3,
        "b": 11,
        "d": 1,
        "delta": Fraction(1, 5),
    }
    model, level = INVENTED[name]
    values |= {
        x: value for x, value in (("k", 20), ("g", 9), ("j", 2)) if f"\n{x} = " in model or f'"{x}"' in model
    }
    values |= {"phi": Fraction(1, 3)}
    found = by_the_rule("p_dl", model=write(tmp_path, name), set={x: str(y) for x, y in values.items()})
    expected = by_nested_integration(level, values | {"group": values.get("k", 9)}, {0: 1})
    assert found == fmpq(expected.numerator, expected.denominator)


@pytest.mark.parametrize(
    "seed", [pytest.param(x, marks=[pytest.mark.long] * (x >= len(CHAINS))) for x in range(5 * len(CHAINS))]
)
def test_it_confirms_every_metric_of_a_random_system(seed):
    system = derive.load(**random_flags(seed))._system
    levels = level_values(system) if "latent-errors" in system.effects else None
    assert confirmed(system, metric_values(system, available_metrics(system)), levels)


def test_it_runs_without_sympy():
    program = """
import sys
from flint import fmpq
from derive.on_numbers.design import Design, Table
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.typed_chain import TypedChain

cluster = Table((("group", "m"), ("at_risk", "m - u"), ("share", "1")))
values = dict(n=fmpq(10), m=fmpq(2), l=fmpq(1), lam=fmpq(1), c=fmpq(1), b="1000*c")
values |= dict(d=fmpq(0), delta=fmpq(0), P_s=fmpq(0))
print(Metrics(TypedChain(Design(cluster, cluster, Table((("rate", "b"),))), values))["mttdl"], "sympy" in sys.modules)
"""
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
        == "100 False\n"
    )
