"""`eval` of users' chains against nested integration, in exact fractions or at a very high precision."""

import math
import random
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

import mpmath
import pytest

from derive.loading.description import describe
from derive.numeric.metrics import decimal, level_values, metric_values
from tests.chains import by_nested_integration

fine = mpmath.MPContext()
fine.dps = 700


def finely(function, x):
    return Fraction(*mpmath.libmp.to_rational(function(fine.mpf(x.numerator) / x.denominator)._mpf_))


# Positive, from positive parts.
FORMS = {
    "{} + {}": lambda a, b: a + b,
    "{}*{}": lambda a, b: a * b,
    "{}/{}": lambda a, b: a / b,
    "min({}, {})": min,
    "max({}, {})": max,
    "1 + floor({}*{})": lambda a, b: 1 + math.floor(a * b),
    "ceil({}/{})": lambda a, b: math.ceil(a / b),
    "1 + {} % {}": lambda a, b: 1 + a % b,
    "1/7 + abs({} - {})": lambda a, b: Fraction(1, 7) + abs(a - b),
    "((1 + {}*g^9)^2 - 1)/g^9": lambda a: ((1 + a * TINY**9) ** 2 - 1) / TINY**9,
}
CANCELLING = {
    "(1 - exp(-{}*g^20))/g^20": lambda a: -finely(fine.expm1, -a * TINY**20) / TINY**20,
    "log(1 + {}*g^15)/g^15": lambda a: finely(fine.log1p, a * TINY**15) / TINY**15,
    "(sqrt(1 + {}*g^12) - 1)/g^12": lambda a: (finely(fine.sqrt, 1 + a * TINY**12) - 1) / TINY**12,
    "floor(2 + {}) - floor(exp(-g^20*u))": lambda a: math.floor(2 + a),
    "{}": lambda a: a,
}
LEAVES = {
    "u": lambda x, u: u,
    "n": lambda x, u: x.n,
    "l/m": lambda x, u: x.l / x.m,
    "(k - u)/3": lambda x, u: (x.k - u) / 3,
    "7/10": lambda x, u: Fraction(7, 10),
}
TINY = Fraction(1, 10**6)


def generated(rng, depth, forms=FORMS):
    if depth == 0:
        return rng.choice(list(LEAVES.items()))
    form, function = rng.choice(list(forms.items()))
    texts, parts = zip(*(generated(rng, rng.randrange(depth)) for _ in range(form.count("{}"))), strict=True)
    return form.format(*(f"({text})" for text in texts)), lambda *at: Fraction(
        function(*(x(*at) for x in parts))
    )


def model(folder, rate, share="(m - u)/(k - u)"):
    path = folder / "own.toml"
    path.write_text(
        f'[parameters]\ng = "tiny"\n[placement]\ngroup = "k"\nat_risk = "k - u"\nshare = "{share}"\n'
        f'[rebuild]\nrate = "{rate}"\n'
    )
    return path


def assert_prints_as(found, exact, context):
    for digits in (15, 17):
        expected = Context(digits, ROUND_HALF_UP).divide(exact.numerator, exact.denominator)
        assert Decimal(decimal(found, digits)) == expected, context


def compare(folder, seed):
    rng = random.Random(seed)
    (rate_text, rate), (share_text, share) = generated(rng, 3, CANCELLING), generated(rng, 1)
    path = model(folder, f"b*(1 + g)*({rate_text})", f"min(1, {share_text})")
    data, parities = rng.randint(1, 9), rng.choice((1, 2, 3, 5, 34))
    values = {"l": data, "m": data + parities, "k": 45, "n": 90, "lam": 1, "c": 1, "b": 1000, "g": TINY}
    if parities < 34:
        values |= rng.choice(({}, {"d": rng.randrange(parities)}, {"delta": Fraction(1, 900)}))
    system = describe({"model": path, "set": values})
    found = metric_values(system, ["p_dl", "e_q"])

    def level(x, u, _):
        return x.k - u, min(1, share(x, u)), x.b * (1 + TINY) * rate(x, u)

    for metric, payoff in (("p_dl", {0: 1}), ("e_q", {1: Fraction(data * (parities + 1), data + parities)})):
        assert_prints_as(
            found[metric], by_nested_integration(level, values, payoff), (path.read_text(), values)
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.mostly_long
def test_random_models(tmp_path, seed):
    compare(tmp_path, seed)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(6, 150))
def test_many_random_models(tmp_path, seed):
    compare(tmp_path, seed)


def test_two_precisions_that_agree_prove_nothing(cli, tmp_path):
    (path := tmp_path / "own.toml").write_text('[rebuild]\nrate = "b*(1 + (1 - exp(-rho^20))/rho^20)"\n')
    found = cli("eval --code 6+2 --devices 40 --rho 1e-6 --json --model", path).json
    assert found["metrics"]["p_dl"]["value"] == "3.3250000000000000e-11"


@pytest.mark.parametrize(
    ("rate", "share", "words"),
    [
        ("b*g", "1 + (1 - exp(-g^30))*u", "a share in (0, 1]"),
        ("b*(log(1 + g^30*u) - g^30*u)", "1/2", "a positive rate"),
    ],
)
def test_a_requirement_that_fails_by_a_hair(refused, tmp_path, rate, share, words):
    line = refused(
        "eval --code 6+2 --devices 40 --group 40 --rho 1e-3 --set g=1e-6 --model",
        model(tmp_path, rate, share),
    )
    assert words in line


def test_a_share_of_exactly_one(tmp_path):
    values = {"l": 6, "m": 8, "k": 40, "n": 40, "lam": 1, "c": 1, "b": 1000, "g": 1}
    system = describe({"model": model(tmp_path, "b*g", "log(k)/log(n)"), "set": values})
    assert_prints_as(metric_values(system, ["p_dl"])["p_dl"], Fraction(39 * 38, 2 * 10**6), values)


def test_a_cancelled_divisor_deep_in_a_long_code(refused, tmp_path):
    path = model(tmp_path, "b*g*(u - 500)/(u - 500)")
    line = refused("eval --code 9+1000 --devices 2000 --group 2000 --rho 0.001 --set g=1 --model", path)
    assert "level u = 500" in line


@pytest.mark.parametrize("bit_error", ["1e-60", "1e-15", "1e-4", "0.5"])
def test_a_bit_error_rate_is_not_rounded(bit_error):
    """With one parity, a rebuild reads every symbol of the survivors, and any bad bit is a loss."""
    flags = {"code": "3+1", "devices": "4", "placement": "clustered", "bandwidth": "100MB/s", "afr": "1%"}
    system = describe(flags | {"capacity": "1024B", "bit-error": bit_error})
    expected = -fine.expm1(3 * 8 * 1024 * fine.log1p(-fine.mpf(bit_error)))
    assert abs(fine.convert(metric_values(system, ["p_uf"], 100)["p_uf"]) / expected - 1) < 1e-100


def test_errors_that_are_nearly_certain_are_not_taken_for_certain():
    """Level 2 of 2 is lost by any error in a share of the data, which is uniform: 1 - 1/z of the time."""
    flags = {"code": "3+2", "devices": "5", "placement": "clustered", "bandwidth": "100MB/s", "afr": "1%"}
    nearly, surely = (
        fine.convert(level_values(describe(flags | {"capacity": "1024B", "bit-error": x}))[2])
        for x in ("0.5", "1")
    )
    assert abs(nearly / surely - (1 - 1 / (3 * 8 * 1024 * fine.log(2)))) < 1e-20


def test_a_value_that_is_set_is_decided_in_balls():
    flags = {"code": "6+2", "devices": "40"}
    typed, meant = (
        metric_values(describe(flags | {"set": {"lam": 1, "c": 1, "b": b}}), ["p_dl"])
        for b in ("1000 + floor(5*log(1 + 1e-150)/1e-150) + max(1/2, log(1 + 1e-150)/1e-150)", 1005)
    )
    assert decimal(typed["p_dl"]) == decimal(meant["p_dl"])


@pytest.mark.parametrize(
    "one", ["log(1 + rho^20)/rho^20", "max(1/2, X)", "(1 + max(0, u*(2*X - 1)))/(1 + u)", "sqrt((2*X - 1)^2)"]
)
def test_a_logarithm_that_sympy_takes_for_zero(cli, tmp_path, one):
    (path := tmp_path / "own.toml").write_text(
        f'[rebuild]\nrate = "b*{one}"'.replace("X", "log(1 + 1e-150)*1e150")
    )
    found = cli("eval --code 6+2 --devices 40 --rho 1e-6 --json --model", path).json
    assert found["metrics"]["p_dl"]["value"] == "1.3300000000000000e-10"
