"""The closed forms against the rule applied one level at a time, in exact fractions."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import derive
from derive.derivation.metrics import derivation
from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from tests.chains import INVENTED, by_nested_integration, exactly, write

BASE = {"n": 60, "k": 30, "lam": Fraction(1, 50), "c": 3, "b": 700, "g": Fraction(7, 3), "j": Fraction(3, 2)}


def expected_metrics(name, values, moment=lambda j: 1):
    level, group = INVENTED[name][1], values["m" if name == "geometric" else "k"]
    values = values | {"group": group}
    x = {key: Fraction(value) for key, value in values.items()}
    p_dl = by_nested_integration(level, values, {0: 1}, moment)
    e_q = by_nested_integration(level, values, {1: x["l"] / x["m"] * (x["m"] - x["l"] + 1)}, moment)
    instant = {key: value for key, value in values.items() if key != "delta"}
    uncapped = {key: value for key, value in instant.items() if key != "phi"}
    theta = by_nested_integration(level, uncapped, {0: 1}) / by_nested_integration(level, instant, {0: 1})
    point = type("Point", (), x)
    waits = sum(1 / level(point, Fraction(u), 1)[0] for u in range(1, values.get("d", 0) + 1))
    e_t = Fraction(group) / x["n"] * (Fraction(1, group) + waits) / x["lam"]
    eafdl = e_q / (e_t * x["l"] * x["n"] * x["c"] / x["m"])
    return {"p_dl": p_dl, "e_q": e_q, "e_h": e_q / p_dl, "theta": theta, "mttdl": e_t / p_dl, "eafdl": eafdl}


@pytest.mark.parametrize("name", INVENTED)
@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.mostly_long
def test_an_invented_chain_agrees_with_nested_integration_for_1_to_5_parities(tmp_path, name, capped):
    model = derive.load(write(tmp_path, name), ["bandwidth-cap"] * capped, rebuild_law="exponential")
    for parities in range(1, 6):
        values = BASE | {"l": 4, "m": 4 + parities} | ({"phi": Fraction(9, 10)} if capped else {})
        for metric, expected in expected_metrics(name, values, math.factorial).items():
            assert exactly(model.derive(metric).expr, values) == expected, (metric, parities)


@pytest.mark.parametrize("name", INVENTED)
@pytest.mark.mostly_long
def test_every_form_agrees_under_lazy_rebuild_delay_and_cap(tmp_path, name):
    """The symbolic formula, the one for a concrete code, the uncollapsed one, and the number."""
    path, rng = write(tmp_path, name), random.Random(name)
    general = describe({"model": path, "with": "lazy,delay,bandwidth-cap", "rebuild-law": "exponential"})
    for parities in (1, 3, 4):
        data, lazy = rng.randint(1, 9), rng.randrange(parities)
        code = {"l": data, "m": data + parities, "d": lazy}
        values = BASE | code | {"delta": Fraction(1, 900), "phi": Fraction(rng.randint(1, 10), 10)}
        concrete = derive.load(path, ["delay", "bandwidth-cap"], rebuild_law="exponential", set=code)
        known = {key: value for key, value in values.items() if key in general.names}
        if name == "geometric":  # its group is m
            del known["k"]
        numbers = metric_values(
            describe({"model": path, "set": known, "rebuild-law": "exponential"}), ["p_dl", "e_h", "eafdl"]
        )
        expected = expected_metrics(name, values, math.factorial)
        for metric in ("p_dl", "e_q", "theta", "mttdl"):
            assert exactly(concrete.derive(metric).expr, values) == expected[metric], metric
        assert exactly(derivation(general, "theta").levelwise, values) == expected["theta"]
        with mpmath.workdps(40):
            for metric, number in numbers.items():
                assert abs(number * expected[metric].denominator / expected[metric].numerator - 1) < 1e-20


def test_the_symbolic_code_with_a_delay_is_plain_sympy_that_evaluates(tmp_path):
    values = BASE | {"l": 4, "m": 8, "d": 1, "delta": Fraction(1, 900)}
    formula = derive.load(write(tmp_path, "local-repair"), ["lazy", "delay"]).derive("p_dl")
    assert exactly(formula.expr, values) == expected_metrics("local-repair", values)["p_dl"]
    assert "e_j(u) = τ_u · e_(j - 1)(u - 1) + e_j(u - 1)" in formula.text()


def test_a_concrete_code_too_long_to_write_out_with_a_delay(tmp_path):
    values = BASE | {"l": 4, "m": 13, "delta": Fraction(1, 900)}
    formula = derive.load(write(tmp_path, "local-repair"), ["delay"], code="4+9").derive("p_dl")
    assert exactly(formula.expr, values) == expected_metrics("local-repair", values)["p_dl"]


def test_64_parities_with_a_delay_give_a_polynomial_that_the_rule_confirms():
    values = {"n": 600, "l": 64, "m": 128, "lam": 1, "c": 1, "b": 1000, "delta": Fraction(1, 10**6)}

    def level(x, u, cap):
        return x.n - u, (x.m - u) / (x.n - u), (x.n - u) * x.b / (x.l + 1)

    expected = by_nested_integration(level, values, {0: 1})
    number = metric_values(describe({"set": values}), ["p_dl"])["p_dl"]
    with mpmath.workdps(40):
        assert abs(number * expected.denominator / expected.numerator - 1) < 1e-20
    expr = derive.load(code="64+64", effects=["delay"]).derive("p_dl").expr
    delta = next(x for x in expr.free_symbols if x.name == "delta")
    assert {x.exp for x in expr.atoms(sp.Pow) if x.base == delta} == set(range(2, 65))


@pytest.mark.parametrize(
    ("law", "distribution"),
    [
        ("exponential", lambda x: mpmath.exp(-x)),
        ("weibull:2", lambda x: x * mpmath.exp(-x * x)),
        ("gamma:3", lambda x: x * x * mpmath.exp(-x)),
        ("lognormal:0.5", lambda x: mpmath.exp(-2 * mpmath.log(x) ** 2) / x),
    ],
)
def test_each_law_multiplies_the_loss_by_its_moment(law, distribution):
    mass, mean, third = (
        mpmath.quad(lambda x, j=j: x**j * distribution(x), [0, 1, 10, 300]) for j in (0, 1, 3)
    )
    flags = {"code": "6+3", "devices": 30, "rho": "0.001"}
    random_time, fixed = (
        metric_values(describe(flags | x), ["p_dl"])["p_dl"] for x in ({"rebuild-law": law}, {})
    )
    assert float(random_time / fixed) == pytest.approx(float(third * mass**2 / mean**3), rel=1e-10)


@pytest.mark.parametrize(
    ("rate", "flags", "metric", "expected"),
    [
        ("min(at_risk*b, B_max)/(l + 1)/(1 + delta*b/c)", "--set delta=1e-3 --phi 1", "theta", 1),
        ("at_risk*b*f_cor/(l + 1)", "--burst 4 --sector-error 0 --set s=1", "p_dl", 16 * 7**3 / 2e6 / 39),
    ],
)
@pytest.mark.mostly_long
def test_a_rate_keeps_the_symbols_of_an_effect_that_the_rule_leaves_out(
    cli, tmp_path, rate, flags, metric, expected
):
    (path := tmp_path / "own.toml").write_text(f'[rebuild]\nrate = "{rate}"\n')
    metrics = cli(f"eval --json --code 6+2 --devices 40 --rho 1e-3 {flags} --model", path).json["metrics"]
    assert float(metrics[metric]["value"]) == pytest.approx(expected, rel=1e-14, abs=0)
