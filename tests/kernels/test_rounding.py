"""Where doubles would round a count, a fixed value or a chance, against fractions, mpmath and eval."""

import math
import re
from fractions import Fraction

import mpmath
import pytest

import derive
from derive.formulas.metric import Result
from derive.kernels.spec import spec_of
from derive.loading.description import describe
from derive.support.guest import turn
from tests.kernels.test_exactness import assert_agrees

FIXED = {"n": 120, "m": 6, "l": 3, "lam": 1, "c": 1, "b": 1000}
SCRUBBED = {"n": 8, "m": 8, "l": 6, "lam": "1/100", "c": "2e13", "b": "3e15", "s": 512, "lam_s": "1/20"}
DELAY = {"delta": Fraction(1, 500)}
NEAR_ONE = 1 - Fraction(1, 10**15)


def model(rate="b", at_risk="m - u", tolerates=None, **placement):
    names = re.findall(r"\b[xy]\b", f"{rate} {at_risk} {tolerates}")
    return {
        "parameters": dict.fromkeys(names, "own"),
        "placement": {"group": "m", "at_risk": at_risk, "share": "1", **placement},
        "rebuild": {"rate": rate},
    } | ({"code": {"tolerates": tolerates}} if tolerates else {})


def without(values, names):
    return {x: value for x, value in values.items() if x not in names}


def close(expected):
    return pytest.approx(float(expected), rel=1e-10, abs=0, nan_ok=True)


def assert_kernels_give(formula, point, expected=None):
    expected = formula.subs(point).value() if expected is None else expected
    assert float(formula.lambdify("mpmath")(**point)) == close(expected)
    for module in ("math", "numpy"):
        assert formula.lambdify(module)(**{x: float(y) for x, y in point.items()}) == close(expected)


def by_the_rule(length, levels):
    """P_DL for the rate b (1 + u^2), at b = 10."""
    return math.prod(Fraction(length - u, 10 * (1 + u * u) * u) for u in range(1, levels + 1))


@pytest.mark.parametrize("language", ["math", "numpy", "mpmath", "c", "js"])
@pytest.mark.mostly_long
def test_a_rounded_count_keeps_its_last_level(tmp_path, language, tool):
    points = [(91, Fraction(7, 10), 63), (50, Fraction(1, 49), 1), (23, Fraction(15, 22), 15)]
    rows, cases = [[length, x] for length, x, _ in points], {}
    logs = [math.log(by_the_rule(length, levels)) for length, _, levels in points]
    for rate, expected in (("", logs), ("*(u - 63)/(u - 63)", [math.nan, *logs[1:]])):
        flags = {"model": model("b*(1 + u^2)" + rate, tolerates="p*x")}
        system = describe(flags | {"set": without(FIXED, ["m"]) | {"l": 1, "b": 10}})
        cases[rate] = spec_of(Result(system, "p_dl"), described=False), rows, expected
    assert_agrees(cases, language, tmp_path, tool)


@pytest.mark.parametrize("metric", ["p_dl", "e_q"])
@pytest.mark.parametrize(
    "values",
    [DELAY, {}, {"d": 1}, {"P_s": "1/1000", "s": "1/100"}, DELAY | {"P_s": "1/1000", "s": "1/100"}],
)
@pytest.mark.mostly_long
def test_a_count_that_is_given_in_a_real_symbol(values, metric):
    fixed = {"n": 91, "lam": 1, "c": 1, "l": "m - 49*b"} | values
    formula = derive.load("clustered", set=fixed).derive(metric)
    assert_kernels_give(formula, {"m": 9, "b": Fraction(4, 49)})
    assert math.isnan(formula.lambdify("math")(m=9, b=0.07))


@pytest.mark.parametrize(
    ("parts", "point"),
    [
        ({"at_risk": "1 - (1 - x)^y"}, {"x": Fraction(1, 10**14), "y": 3}),
        ({"rate": "b*(factorial(y) - x)"}, {"x": math.factorial(15) - 1, "y": 15}),
        ({"rate": "b*(2^y - x)"}, {"x": 2**40 - 1, "y": 40}),
        ({"rate": "b*(1 + u^2)", "tolerates": "2^y - 1"}, {"y": 2}),
        ({"tolerates": "binomial(y, 2)"}, {"y": 3}),
    ],
)
@pytest.mark.mostly_long
def test_a_sum_of_metrics_guards_a_models_differences(parts, point):
    system = derive.load(model(**parts), set=FIXED)
    assert_kernels_give(system.derive("p_dl") + system.derive("e_q"), point)


@pytest.mark.parametrize("free", [{}, {"m": 8}])
@pytest.mark.mostly_long
def test_a_difference_of_metrics_keeps_to_its_bound(free):
    fixed = without({"n": 8, "m": 8, "l": 6, "lam": "1/100", "c": 1, "b": 100}, free)
    late, prompt = (derive.load("clustered", x, set=fixed).derive("p_dl") for x in (["delay"], []))
    kernel, side = (late - prompt).lambdify("math"), 2.1e-7
    for digits in range(3, 18):
        delay = Fraction(1, 10**digits)
        found, expected = kernel(delta=float(delay), **free), side * float(400 * delay + 20000 * delay**2)
        is_lost = free and digits > 8 and (math.isnan(found) or (found == 0 and expected < 1e-12 * side))
        assert is_lost or found == pytest.approx(expected, rel=1e-6, abs=0)
    assert kernel(delta=0, **free) == 0


@pytest.mark.long
def test_the_chance_of_a_rare_loss_in_many_tries():
    chance = derive.load("clustered", set=without(FIXED, ["m"]) | {"b": 10**6}).derive("p_dl")
    one = chance.subs(m=8).value()
    for formula, expected in ((1 - (1 - chance) ** 1000, 1000 * one), ((1 + chance) ** 0.5 - 1, one / 2)):
        assert_kernels_give(formula, {"m": 8}, expected)


@pytest.mark.parametrize("language", ["math", "numpy", "mpmath", "c", "js"])
@pytest.mark.mostly_long
def test_a_models_expression_in_the_chance_that_scrubbing_leaves(tmp_path, language, tool):
    with mpmath.workdps(80):
        mean = mpmath.mpf(512) / 20 / 1000 / (2 * 10**13)
        chance = 1 + mpmath.expm1(-mean) / mean
        rho = mpmath.mpf(2) / 300
        slower = 21 * (rho / 100 * chance / mpmath.log1p(chance)) ** 2
        weaker = 21 * (rho * (mpmath.mpf(1) / 100 + 100 * (1 - (1 - chance) ** (2 * 10**13 // 512)))) ** 2
    cases = {}
    for parts, expected in (
        ({"rate": "b*log(1 + P_s)/P_s"}, slower),
        ({"failure_rate": "lam + 100*(1 - (1 - P_s)^(c/s))"}, weaker),
    ):
        with turn():  # for the signs of numbers that cancel
            system = describe({"model": model(**parts), "with": "scrubbing", "set": SCRUBBED | {"f_cor": 1}})
            spec = spec_of(Result(system, "p_df"), described=False)
        cases[expected] = spec, [[Fraction(1, 1000)]], [math.log(expected)]
    assert_agrees(cases, language, tmp_path, tool)


@pytest.mark.long
def test_the_chance_from_scrubbing_in_a_file_and_in_a_sweep():
    system = derive.load(model("b*log(1 + P_s)/P_s"), ["scrubbing"], set=SCRUBBED | {"f_cor": 1})
    assert "p_dl_correction" in system.derive("p_dl").kernel("c")
    found = system.sweep("p_dl", vary={"T_s": ["1/1000"]}).columns["p_dl"][0]
    assert found == close(system.eval(set={"T_s": "1/1000"})["p_dl"])


@pytest.mark.long
@pytest.mark.parametrize("rate", ["b*log(1 + P_s)/P_s", "b*(1 - (1 - P_s)^3)/P_s"])
def test_a_models_expression_in_the_chance_from_a_bit_error_rate(rate):
    fixed = without(SCRUBBED, ["lam_s", "lam"])
    formula = derive.load(model(rate), bit_error="1e-18", set=fixed).derive("p_dl")
    assert_kernels_give(formula, {"lam": Fraction(1, 100)})


@pytest.mark.parametrize(
    ("rate", "values"),
    [
        ("b*(1 - x)", {"x": NEAR_ONE} | DELAY),
        ("b*(1 - x)", {"x": NEAR_ONE, "m": 40, "b": 10**17}),
        ("b*(x - y)^2", {"x": "1.00000000000001", "y": 1} | DELAY),
        ("b*ceil(x)", {"x": 1 + Fraction(1, 10**17)}),
        ("b*ceil(x)", {"x": 1 + Fraction(1, 10**17), "m": 40}),
        ("b*log(x)", {"x": 1 + Fraction(1, 10**20), "m": 40, "b": 10**23}),
        ("b*(1 - x)", {"x": "1 - lam/10^15"}),
    ],
)
@pytest.mark.mostly_long
def test_a_fixed_value_keeps_its_digits(rate, values):
    system = derive.load(model(rate), set=without(FIXED, ["lam"]) | values)
    expected = system.eval(set={"lam": 1})["p_dl"]
    assert_kernels_give(system.derive("p_dl"), {"lam": 1}, expected)
    assert system.sweep("p_dl", vary={"lam": [1]}).columns["p_dl"][0] == close(expected)


@pytest.mark.parametrize(
    ("rate", "values", "point"),
    [
        ("b*x^y", {"x": NEAR_ONE}, {"y": 10**15}),
        ("b*x^y", {"x": NEAR_ONE, "m": 40}, {"y": 10**15}),
        ("b*(1 - x)^y", {"y": 10**15}, {"x": 1 - NEAR_ONE}),
        ("b*(1 - x)^y", {}, {"x": 1 - NEAR_ONE, "y": 10**15}),
    ],
)
@pytest.mark.mostly_long
def test_a_high_power_of_a_number_near_one(rate, values, point):
    fixed = FIXED | values
    plain = derive.load(model(), set=without(fixed, ["x", "y"])).eval()["p_dl"]
    formula = derive.load(model(rate), set=fixed).derive("p_dl")
    assert_kernels_give(formula, point, float(plain) * math.exp(fixed["m"] - fixed["l"]))


def test_a_value_that_is_a_sum_with_signs():
    fixed = {"m": 8, "l": 6, "b": 100, "lam": "sum((-c)^j/factorial(j), j, 0, n)"}
    formula = derive.load("clustered", set=fixed).derive("p_dl")
    kernel = formula.lambdify("math")
    assert kernel(c=1, n=120) == close(21 / (100 * math.e) ** 2)
    assert math.isnan(kernel(c=20, n=120))
    assert float(formula.lambdify("mpmath")(c=20, n=120)) == close(21 * (math.exp(-20) / 5) ** 2)


@pytest.mark.parametrize(
    ("chain", "values", "inside", "outside"),
    [
        ("symmetric", {"k": "n/4"}, {"n": 40}, {"n": 38}),
        ("symmetric", {"k": "b/10"}, {"b": 100}, {"b": 95}),
        (model("b*(x + 2) + y"), {"x": "1 - y"}, {"y": Fraction(1, 2)}, {"y": 2}),
    ],
)
@pytest.mark.mostly_long
def test_a_stated_value_must_fit_its_symbol(chain, values, inside, outside):
    formula = derive.load(chain, set=without(FIXED, inside) | values).derive("p_dl")
    assert_kernels_give(formula, inside)
    assert math.isnan(formula.lambdify("numpy")(**outside))


@pytest.mark.long
def test_a_sweep_of_a_rounded_count_with_latent_errors():
    fixed = without(FIXED, ["m"]) | {"P_s": "1/1000", "s": "1/100"}
    system = derive.load(model("b*(1 + u^2)", tolerates="p*x"), set=fixed)
    found = system.sweep("e_q", vary={"m": [52], "x": ["2/49"]}).columns["e_q"][0]
    assert found == close(system.eval(set={"m": 52, "x": "2/49"})["e_q"])
