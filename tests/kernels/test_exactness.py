"""Floors, remainders, comparisons and cancellations in model files, against the rule in exact fractions."""

import ast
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
from derive.kernels.runtime import ratios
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
    "over": lambda kind, term, first, last: Fraction(
        kind(term(Fraction(x)) for x in range(int(first), int(last) + 1))
    ),
    "prod": math.prod,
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


class Ranges(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        if node.func.id not in ("sum", "prod"):
            return node
        term, index, first, last = map(ast.unparse, node.args)
        return ast.parse(f"over({node.func.id}, lambda {index}: {term}, {first}, {last})", mode="eval").body


def in_fractions(text, point):
    code = re.sub(r"\b\d+", r"F(\g<0>)", text).replace("^", "**").replace("lambda", "lambda_")
    code = ast.unparse(Ranges().visit(ast.parse(code)))
    return Fraction(eval(code, ORACLE | {name: Fraction(value) for name, value in point.items()}))


def log_p_dl(point, rate="b", share="(m - u)/(n - u)", requires=None):
    """By the rule, with no part of derive. NaN outside the domain."""
    point = point | {"rho": Fraction(point["lam"] * point["c"], point["b"])}
    value, parities = Fraction(1), point["m"] - point["l"]
    for level in range(1, parities + 1):
        at = point | {"u": level}
        try:
            speed, part = in_fractions(rate, at), in_fractions(share, at)
        except ZeroDivisionError:
            return math.nan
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
    {"rate": "b*ceil(10*sum(j/10, j, 1, u + 1))*(1 + floor(sum(1/m, j, 1, m)))"},
    {"rate": "b*(1 + sum(l/m, j, 1, n) % 1)*floor(n*prod((l + j)/(m + j), j, 0, u - 1))"},
    {"rate": "b/abs(sum(j/10, j, 1, u) - 3/10)"},
    {"rate": "b*(sum(j/10, j, 1, u) - 3/10)/(sum(j/10, j, 1, u) - 3/10)"},
    {"rate": "b*(1 - prod(1 - rho^6/j, j, 1, u))"},
    {"rate": "b*sum((-1)^j*binomial(4*m, j)/(j + 1), j, 0, 4*m)"},
    {"rate": "b*sum(j, j, 1, n*g)*prod(j + n, j, 1, 3*n*g)/prod(j + m, j, 1, 3*n*g)"},
    {"rate": "b*floor(10*sum(sum(g/j, j, 1, j)*prod(g, i, 1, j - 1), j, 1, u))"},
    {"requires": "sum(1/m, j, 1, m) >= 1"},
]
INDICES = [
    "j",
    "u",
    "PI",
    "NAN",
    "x1",
    "x2",
    "loop1",
    "index1",
    "lambda",
    "total",
    "levels",
    "int",
    "live",
    "g_",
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
    if rng.random() < 0.3:
        index, last = rng.choice(INDICES), rng.choice(["u", "u - 1", "m - l", "2"])
        term = rng.choice(["({})*{}/10", "({}) - {}/3", "({})*(-1)^{}", "({})/{}"])
        return (
            f"{rng.choice(['sum', 'prod'])}({term.format(random_ratio(rng, 0), index)}, {index}, 1, {last})"
        )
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
        ("b*sum((-1)^j*binomial(6*m, j)/(j + 1), j, 0, 6*m)", "b/(6*m + 1)"),
        ("b*(1 + sum(j, j, 1, 2 + floor(1 - exp(-10*n))))", "4*b"),
        ("b*prod(j, j, 1, 2 + floor(1 - exp(-10*n)))", "2*b"),
    ],
)
def test_what_doubles_cannot_settle_is_nan_and_mpmath_settles_it(tmp_path, rate, same_as):
    formula = derive.load(model(tmp_path, rate)).derive("p_dl")
    found = formula.lambdify("mpmath", log=True)(**POINT)
    assert float(found) == pytest.approx(log_p_dl(POINT, same_as or rate), abs=1e-13)
    assert all(math.isnan(formula.lambdify(module)(**POINT)) for module in ("math", "numpy"))


@pytest.mark.parametrize("top", [0, 7, 55, 56, 60, 300, -5, -60, Fraction(7, 2)])
def test_a_binomial_is_exact_or_within_its_bound(top):
    for chosen in (-1, 0, 3, 20, 27, 70):
        right = math.prod((Fraction(top - x, x + 1) for x in range(chosen)), start=Fraction(chosen >= 0))
        found = ratios.ratio_binomial(ratios.ratio_real(float(top)), ratios.ratio_whole(chosen))
        if right.denominator == 1 and abs(right) < 2**53:
            assert (found.above, found.below) == (right, 1)
        assert abs(Fraction(found.value) - right) <= found.error <= 1e-12 * abs(right)


@pytest.mark.long
def test_a_long_local_code_is_right_or_has_no_value():
    formula = derive.load("declustered", code="lrc", set={"n": 5000, "lam": 1, "c": 1, "b": 1000}).derive(
        "mttdl"
    )
    quick, exact = (formula.lambdify(module, log=True) for module in ("numpy", "mpmath"))
    assert quick(l=500, z=50, g=10) == pytest.approx(float(exact(l=500, z=50, g=10)), abs=1e-9)
    assert math.isnan(quick(l=400, z=200, g=40))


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
    names += [
        "loop1",
        "total",
        "levels",
        "PI",
        "log_value",
        "index1",
        "memo",
        "live",
        "ratio_add",
        "given",
        "x1_",
    ]
    rate = f"b*floor(sum(({' + '.join(names)})*l/m, y, 1, u) + u)"
    (tmp_path / "names.toml").write_text(
        "[parameters]\n" + "".join(f'{x} = "x"\n' for x in names) + f'[rebuild]\nrate = "{rate}"\n'
    )
    spec = spec_of(Result(describe({"model": tmp_path / "names.toml"}), "p_dl"), described=False)
    row = [POINT.get(x.name, 5) for x in spec.arguments]
    assert_agrees({rate: (spec, [row], [log_p_dl(POINT, "b*floor(175*u/2 + u)")])}, language, tmp_path, tool)


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.mostly_long
def test_an_index_may_have_any_name(tmp_path, language, tool):
    rate = " + ".join(f"sum((n - 1)/({x} + n - 1)*g, {x}, 1, u)" for x in INDICES)
    assert_agrees({rate: case(tmp_path, [POINT], rate=rate)}, language, tmp_path, tool)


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
