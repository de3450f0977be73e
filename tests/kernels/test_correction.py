"""The first-order term in every language, against `eval`."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import derive
from derive.kernels.spec import file_spec
from derive.numeric.validity import Range
from tests.kernels.runners import RUNNERS, output

POINT = {
    "n": 840,
    "k": 60,
    "R": 60,
    "lam": 1,
    "c": 1,
    "b": 3000,
    "phi": Fraction(3, 4),
    "lam_D": Fraction(1, 9),
}
POINT |= {"delta": Fraction(1, 10**4), "P_s": Fraction(1, 10**6), "s": Fraction(1, 10**7), "f_cor": 1}
CODES = [
    {"m": 2, "l": 1, "d": 0},
    {"m": 9, "l": 6, "d": 0},
    {"m": 9, "l": 5, "d": 2},
    {"m": 12, "l": 9, "d": 1},
]
LONG = [{"m": 50, "l": 10, "d": 3}]
ODD = {
    "placement": {"group": "n", "at_risk": "floor((n - u)/3)", "share": "(u + 1)/(2*u + 3)"},
    "rebuild": {"rate": "b"},
}
CASES = [
    (
        "mttdl",
        {"model": "symmetric", "effects": ("bandwidth-cap", "lazy"), "rebuild_law": "weibull:2"},
        CODES + LONG,
    ),
    ("e_h", {"model": "clustered"}, CODES + LONG),
    ("eafdl", {"model": "domains", "effects": ("domain-failures", "delay", "lazy")}, CODES),
    ("mttdl", {"model": "declustered", "effects": ("latent-errors", "lazy")}, CODES),
    ("e_q", {"model": ODD, "code": "6+3", "rebuild_law": "exponential"}, [{}]),
]


QUICK = [("eafdl", {"model": "symmetric", "effects": ("lazy",)}, CODES + LONG)]


@cache
def cases(is_long):
    found = {}
    for number, (metric, flags, codes) in enumerate(CASES if is_long else QUICK):
        model = derive.load(**flags)
        spec = file_spec(model.derive(metric)._result)
        names = [x.name for x in spec.correction.arguments]
        points = [{x: (POINT | code)[x] for x in names} for code in codes]
        given = [{"n": POINT["n"]} | point for point in points]
        exact = [float(Range(model.replace(set=x)._system).correction(metric).term) for x in given]
        found[number] = replace(spec.correction, name="factor"), [list(x.values()) for x in points], exact
    return found


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.parametrize("is_long", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.mostly_long
def test_every_language_has_the_term(language, is_long, tmp_path, tool):
    lines = RUNNERS[language](cases(is_long), language, tmp_path, tool)
    for line, (_, _, exact) in zip(lines, cases(is_long).values(), strict=True):
        assert [math.expm1(float(x)) for x in line.split()] == pytest.approx(exact, rel=1e-9, abs=0)


def loaded(source):
    namespace = {}
    exec(source, namespace)
    return namespace


def test_a_file_tells_how_far_off_it_is():
    model = derive.load("symmetric", effects=["delay"])
    kernel = model.kernel("e_h", name="size")
    assert kernel.correction == "size_correction" and {*kernel.correction_arguments} > {*kernel.arguments}
    point = {"m": 16, "l": 12, "k": 64, "lam": 1, "c": 1, "b": 1000, "delta": 1e-5}
    many = point | {"m": [16] * 9000 + [14, 40, 12]}
    *found, too_long, outside = loaded(kernel.source)["size_correction"](**many)
    assert found[0] == found[-2] == pytest.approx(1.05371856608842 / 1.03021649410207 - 1, rel=1e-10)
    assert 0 < found[-1] < found[0] and math.isnan(too_long) and math.isnan(outside)


def test_order_one_is_the_value_times_its_term():
    model = derive.load("clustered", code="17+3", effects=["random-rebuild"])
    direct, corrected = (loaded(model.kernel("p_dl", "math", order=x).source) for x in (0, 1))
    point = {"lam": 1, "c": 1, "b": 1000, "M_3": 6}
    assert direct["p_dl_correction"](**point, M_4=24) == pytest.approx(4 * 0.0325)
    assert corrected["p_dl"](**point, M_4=24) == pytest.approx(direct["p_dl"](**point) * 1.13)
    assert "M_p1" in derive.load(effects=["random-rebuild"]).kernel("p_dl").correction_arguments


def test_a_file_without_a_term_says_why():
    kernel = derive.load(code="lrc:12,2,2").kernel("mttdl", "c")
    assert kernel.correction is None and "cannot tell how far" in kernel.source


@pytest.mark.parametrize(
    ("compiler", "standard"), [("cc", "c99"), pytest.param("c++", "c++11", marks=pytest.mark.long)]
)
@pytest.mark.long
def test_a_c_program_calls_it(compiler, standard, tmp_path, tool):
    derive.load(effects=["lazy"]).kernel("mttdl", output=tmp_path / "one.h")
    derive.load(effects=["delay"], code="12+4").kernel("p_dl", name="risk", output=tmp_path / "two.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "one.h"\n#include "two.h"\nint main(void) {\n'
        'printf("%.17g %.17g", mttdl_correction(64, 16, 12, 1, 1, 1, 1000),'
        " risk_correction(64, 1, 1, 1000, 1e-5));\n}\n"
    )
    flags = ["-x", standard[:-2], f"-std={standard}", "-pedantic", "-O1", "-Wall", "-Wextra", "-Werror"]
    output([tool(compiler), *flags, "main.c", "-lm", "-o", "run"], tmp_path)
    lazy = derive.load(code="12+4", devices=64, rho=0.001, lazy=1).eval().corrections["mttdl"]
    assert list(map(float, output(["./run"], tmp_path).split())) == pytest.approx(
        [float(lazy), 0.03021649410207]
    )
