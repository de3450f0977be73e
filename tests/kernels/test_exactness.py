"""Floors, remainders, comparisons and cancellations in model files, against the rule in exact fractions."""

import math
import random
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import derive
from derive.chain.symbols import l, m, n
from derive.formulas.metric import Result
from derive.kernels import lowering
from derive.kernels.emit import LANGUAGES, source
from derive.kernels.spec import Spec, spec_of
from derive.loading.description import describe
from derive.numeric.metrics import metric_values
from derive.studies.surface import Surface
from tests.kernels.runners import RUNNERS

ORACLE = {
    "F": Fraction,
    "floor": math.floor,
    "ceil": math.ceil,
    "binomial": lambda a, b: math.comb(int(a), int(b)),
}
POINT = {"n": 90, "m": 10, "l": 7, "g": Fraction(7, 10), "lam": 1, "c": 1, "b": 1000}


def model(folder, rate="b", share="(m - u)/(n - u)", requires=None):
    path = folder / f"model{len(list(folder.iterdir()))}.toml"
    path.write_text(
        f'[parameters]\ng = "g"\n[placement]\ngroup = "n"\nat_risk = "n - u"\nshare = "{share}"\n'
        + f'[rebuild]\nrate = "{rate}"\n'
        + (f'requires = ["{requires}"]\n' if requires else "")
    )
    return path


def in_fractions(text, point):
    code = re.sub(r"\d+", r"F(\g<0>)", text).replace("^", "**")
    return Fraction(eval(code, ORACLE | {name: Fraction(value) for name, value in point.items()}))


def log_p_dl(point, rate="b", share="(m - u)/(n - u)", requires=None):
    """By the rule, with no part of derive. NaN outside the domain."""
    point = point | {"rho": Fraction(point["lam"] * point["c"], point["b"])}
    value, parities = Fraction(1), point["m"] - point["l"]
    for level in range(1, parities + 1):
        at = point | {"u": level}
        speed, part = in_fractions(rate, at), in_fractions(share, at)
        if speed <= 0 or not 0 < part <= 1 or (requires and not in_fractions(requires, at)):
            return math.nan
        value *= (point["n"] - level) * point["lam"] * point["c"] / speed / level * part ** (parities - level)
    return math.log(value.numerator) - math.log(value.denominator)


def case(folder, points, same_as=None, **parts):
    """`same_as` is the rate in a form that fractions can compute."""
    spec = spec_of(Result(describe({"model": model(folder, **parts)}), "p_dl"), described=False)
    rows = [[point[x.name] for x in spec.arguments] for point in points]
    return spec, rows, [log_p_dl(point, **parts | ({"rate": same_as} if same_as else {})) for point in points]


def assert_agrees(cases, language, folder, tool):
    lines = RUNNERS[language](cases, language, folder, tool)
    tolerance = 1e-13 if language == "mpmath" else 1e-10
    for (name, (_, rows, expected)), line in zip(cases.items(), lines, strict=True):
        for row, wanted, found in zip(rows, expected, map(float, line.split()), strict=True):
            assert found == pytest.approx(wanted, abs=tolerance, nan_ok=True), (name, row)


TIES = [
    {"rate": "b*floor(n*min(l/m, 9/10))/(l + 1)"},
    {"rate": "b*floor(n*g) + b*ceil(abs(n*(l/m - 1)))"},
    {"rate": "b*(1 + (n*max(l/m, g/2)) % 7)"},
    {"rate": "min(b*floor(100*(l/m)^2 + u), (n - u)*b)*floor(floor(n*g)/9*min(g, 1)*10)"},
    {"rate": "b*(1 + binomial(n, u + 5) % 11)"},
    {"requires": "n*min(l/m, 1) >= 63"},
    {"requires": "n*l/m > 63 or n*min(l/m, 1) != 63"},
    {"share": "1/(1 + rho^20)"},
    {"share": "min(l/m, 1)*n/63"},
    {"rate": "b*floor(sqrt(n*l*l/m))", "same_as": "b*21"},
    {"rate": "b*floor(log(100*m)/log(10))*ceil(log(n + 35)/log(5))", "same_as": "b*9"},
    {"rate": "b*floor((n + 35)^(1/3))", "same_as": "b*5"},
    {"rate": "b*(1 + (1 - exp(-rho^20))/rho^20)", "same_as": "2*b"},
    {"rate": "b*log(1 + rho^20)/rho^20", "same_as": "b"},
    {"rate": "b*(sqrt(1 + rho^20) - 1)/rho^20", "same_as": "b/2"},
    {"rate": "b*(1 + rho^20)^(1/rho^20)/exp(1)", "same_as": "b"},
    {"rate": "b*((n + 10^7)^2 - 10^14)"},
]


@pytest.fixture(scope="module")
def ties(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ties")
    return {str(parts): case(folder, [POINT], **parts) for parts in TIES}


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.mostly_long
def test_ties_and_cancellations(ties, language, tmp_path, tool):
    assert_agrees(ties, language, tmp_path, tool)


@pytest.mark.parametrize("language", RUNNERS)
def test_a_divisor_that_cancels_is_part_of_the_domain(tmp_path, language, tool):
    rate = "b*(u - 4)/(u - 4)*(n*l/m - 56)/(n*l/m - 56)*sqrt(n - 20*u)^2/(n - 20*u)"
    spec, rows, expected = case(
        tmp_path, [POINT, *(POINT | x for x in ({"l": 6}, {"n": 80}, {"n": 59}))], "b", rate=rate
    )
    assert_agrees({rate: (spec, rows, [expected[0], *[math.nan] * 3])}, language, tmp_path, tool)


def random_ratio(rng, depth):
    if depth == 0:
        return rng.choice(["n*l/m", "l/m", "g", "n*g", "u/3", "n/10", "7/10", "(m - u)/m", "n", "m*g"])
    x, y = random_ratio(rng, depth - 1), random_ratio(rng, rng.randrange(depth))
    forms = [f"({x} {sign} {y})" for sign in "+-*"] + [f"{name}({x}, {y})" for name in ("min", "max")]
    forms += [f"{name}({x})" for name in ("floor", "ceil", "abs")]
    forms += [f"(({x}) % (abs({y}) + 1/10))", f"({x})/(1 + abs({y}))", f"(({x} + 100)^2 - 10000)"]
    return rng.choice(forms)


def random_cases(seed, count, folder):
    rng, cases = random.Random(seed), {}
    while len(cases) < count:
        jump = f"{rng.choice(['floor', 'ceil'])}({rng.choice(['n', 'm', '30'])}*{random_ratio(rng, 2)})"
        parts = {"rate": f"b*(1 + abs({jump}) % 5 + abs({random_ratio(rng, 2)}))"}
        points = []
        for _ in range(12):
            length = rng.choice([5, 6, 10, 12, 20])
            point = {"n": 30 * rng.randint(1, 9), "m": length, "l": length - rng.randint(1, 3)}
            points.append(POINT | point | {"g": Fraction(rng.randint(1, 12), rng.choice([3, 10]))})
        cases[parts["rate"]] = case(folder, points, **parts)
    return cases


@pytest.fixture(
    scope="module", params=[(0, 5), *(pytest.param((seed, 30), marks=pytest.mark.long) for seed in (1, 2, 3))]
)
def drawn(request, tmp_path_factory):
    return random_cases(*request.param, tmp_path_factory.mktemp("drawn"))


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.mostly_long
def test_every_back_end_agrees_with_fractions_on_random_models(drawn, language, tmp_path, tool):
    assert_agrees(drawn, language, tmp_path, tool)


@pytest.mark.parametrize(
    ("rate", "same_as"),
    [
        ("b*((n + 10^20)^5 - 10^100)", None),
        ("b*(1 + (n^12 + 1) % 7)", None),
        ("b*min(3, 1 + floor(n^12/7) % 2)", None),
        ("b*(exp(rho^100) - 1 - rho^100)/rho^200", "b/2"),
        ("b*(2 + floor(1 - exp(-10*n)))", "2*b"),
    ],
)
def test_what_doubles_cannot_settle_is_nan_and_mpmath_settles_it(tmp_path, rate, same_as):
    formula = derive.load(model(tmp_path, rate)).derive("p_dl")
    found = formula.lambdify("mpmath", log=True)(**POINT)
    assert float(found) == pytest.approx(log_p_dl(POINT, same_as or rate), abs=1e-13)
    assert all(math.isnan(formula.lambdify(module)(**POINT)) for module in ("math", "numpy"))


def test_mpmath_takes_a_fraction_exactly(tmp_path):
    kernel = (
        derive.load(model(tmp_path, "b*floor(n*g)", requires="g <= 7/10")).derive("p_dl").lambdify("mpmath")
    )
    hair = Fraction(1, 10**200)
    assert kernel(**POINT | {"g": POINT["g"] - hair}) / kernel(**POINT) == pytest.approx((63 / 62) ** 3)
    for outside in ({"g": POINT["g"] + hair}, {"n": 90 + hair}):
        with pytest.raises(ValueError, match="domain"):
            kernel(**POINT | outside)


def test_mpmath_leaves_the_callers_precision_alone(tmp_path, monkeypatch):
    formula = derive.load(model(tmp_path, "b*(exp(rho^u) - 1 - rho^u)")).derive("p_dl")
    kernel, points = formula.lambdify("mpmath"), [POINT | {"b": 10**size} for size in range(1, 60, 3)]
    expected, kind = [kernel(**x) for x in points], type(mpmath.mp)

    def watched(context, name, value):
        assert context is not mpmath.mp, name
        object.__setattr__(context, name, value)

    monkeypatch.setattr(kind, "__setattr__", watched)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda x: kernel(**x), points))
    assert found == expected and all(type(x) is mpmath.mpf and x == +x for x in found)


def test_a_sweep_computes_its_values_exactly(tmp_path):
    rate = "b*floor(n*g)"
    flags = {"model": model(tmp_path, rate), "set": ["lam=1", "c=1", "b=1000", "m=10", "l=7"]}
    stated = describe(flags | {"set": [*flags["set"], "g=l/m"]})
    assert Surface(stated, "p_dl", [n])({n: np.array([90])}) == pytest.approx(log_p_dl(POINT, rate))
    g = stated.names["g"]
    found = Surface(describe(flags), "p_dl", [n, g])({n: 90, g: np.arange(1, 10) / 10})
    assert found == pytest.approx([log_p_dl(POINT | {"g": Fraction(x, 10)}, rate) for x in range(1, 10)])
    surface = Surface(describe({"rho": "0.001"}), "p_dl", [n, m, l])
    assert surface.value(sp.floor(n * sp.Min(l / m, 1)), {n: np.array([90]), m: 10, l: 7}) == 63


def test_a_row_under_a_sum_with_signs_is_computed_inside_it(tmp_path):
    path = model(tmp_path, "(n - u)*b", "(g - 7)/(g - 7 - u)")
    formula = derive.load(path, ["lazy", "delay", "latent-errors"], code="4+2", set={"g": "2"}).derive("e_q")
    point = {"n": 20, "d": 0, "lam": 1, "c": 1, "b": 50, "delta": Fraction(1, 99), "P_s": Fraction(1, 9)}
    flags = {"model": path, "with": "lazy,delay,latent-errors", "code": "4+2", "set": point | {"g": 2}}
    expected = metric_values(describe(flags), ["e_q"])["e_q"]
    for module in ("math", "numpy", "mpmath"):
        assert float(formula.lambdify(module)(**point)) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("language", LANGUAGES)
def test_code_with_an_unbound_name_is_never_written(language, monkeypatch):
    monkeypatch.setitem(lowering._CALLS, sp.Abs, "magnitude")
    with pytest.raises(derive.InputError, match="magnitude without a value"):
        source(Spec("f", 1 + abs(n - 3), {n: "devices"}), language)


@pytest.mark.parametrize("language", RUNNERS)
def test_parameters_may_be_named_like_indices_and_helpers(tmp_path, language, tool):
    names = ["i", "j", "t", "v", "x1", "Ratio", "mp", "np", "math", "at", "row1", "NAN", "p_dl", "double"]
    rate = f"b*floor(({' + '.join(names)})*l/m + u)"
    (tmp_path / "names.toml").write_text(
        "[parameters]\n" + "".join(f'{x} = "x"\n' for x in names) + f'[rebuild]\nrate = "{rate}"\n'
    )
    spec = spec_of(Result(describe({"model": tmp_path / "names.toml"}), "p_dl"), described=False)
    row = [POINT.get(x.name, 5) for x in spec.arguments]
    assert_agrees({rate: (spec, [row], [log_p_dl(POINT, "b*(49 + u)")])}, language, tmp_path, tool)


def test_two_c_kernels_of_one_name_do_not_compile_together(tmp_path, tool):
    for placement in ("clustered", "declustered"):
        (tmp_path / f"{placement}.h").write_text(
            derive.load(placement).derive("mttdl").kernel("c"), encoding="utf-8"
        )

    def errors(*headers):
        (tmp_path / "main.c").write_text("".join(f'#include "{x}.h"\n' for x in headers))
        done = subprocess.run([tool("cc"), "-c", "main.c"], cwd=tmp_path, capture_output=True, text=True)
        return done.stderr if done.returncode else ""

    assert not errors("clustered", "clustered") and "mttdl" in errors("clustered", "declustered")
