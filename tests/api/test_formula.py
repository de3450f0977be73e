import ctypes
import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import derive
from derive import InputError, load

MINE = {"parameters": {"g": "reads"}, "rebuild": {"rate": "at_risk*b/(g + 1)"}}
POINT = {"n": 60, "k": 30, "m": 9, "l": 6, "lam": 0.001, "c": 1, "b": 2}
EFFECTS = {"phi": 0.21, "P_s": 0.01, "s": 0.001, "f_cor": 1, "delta": 0.3, "d": 1}
EXACT = mpmath.MPContext()
EXACT.dps = 60


def at(formula, **changes):
    values = POINT | EFFECTS | changes
    return {name: values[name] for name in formula.symbols}


def number(formula, **changes):
    return EXACT.convert(formula.subs(at(formula, **changes)).value(50))


def mttdl(*model, **flags):
    return load(*model, **flags).derive("mttdl")


def test_the_gain_of_a_rebuild_is_a_short_formula():
    gain = mttdl(MINE, placement="symmetric") / mttdl("symmetric")
    assert gain.text() == "MTTDL[symmetric-custom]/MTTDL[symmetric] ≈ ((l + 1)/(g + 1))^(m - l)"
    assert gain.subs(l=6, m=9, g=3).expr == sp.Rational(7, 4) ** 3
    assert gain.steps[-1].expr == gain.expr and gain.symbols["g"] == "reads"


@pytest.mark.parametrize(
    "values",
    [
        {"l": 6, "m": 9},
        {"k": "n/4", "lam": 0.1},
        {"k": sp.Symbol("m")},
        {"m": "l + 2", "b": Fraction(1, 3), "c": np.int64(2)},
        {"d": 1, "m": 200, "l": 100},
    ],
)
def test_subs_gives_what_loading_would(values):
    assert mttdl("symmetric").subs(values).text() == mttdl("symmetric", set=values).text()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"k": 5}, "requires m < k"),
        ({"n": 2.5}, "whole number"),
        ({"b": -1}, "positive"),
        ({"b": float("nan")}, "the value of b"),
        ({"b": [1]}, "no real number"),
        ({"l": 5}, "l is fixed at 8"),
        ({"lamb": 1}, "did you mean 'lam'"),
        ({"b": "c", "c": "b"}, "circular"),
    ],
)
def test_bad_values_are_refused(values, message):
    formula = mttdl("symmetric", code="8+3")
    for each in (formula, 2 * formula, formula.diff("k")):
        with pytest.raises(InputError, match=message):
            each.subs(values)


def test_each_part_keeps_its_own_values_and_effects():
    fixed, free = mttdl("symmetric", code="8+3"), mttdl("symmetric")
    assert number(fixed / free) == pytest.approx(number(fixed) / number(free), rel=1e-30)
    lazy, plain = mttdl("symmetric", effects=["lazy", "bandwidth-cap"]), mttdl("declustered")
    assert number(lazy / plain) == pytest.approx(number(lazy) / number(plain), rel=1e-30)
    later = (free / plain).subs(n="2*k").subs(k=30)
    assert number(later) == pytest.approx(number(free) / number(plain), rel=1e-30)
    with pytest.raises(InputError, match="l is not the same"):
        (fixed / free).subs(n="20*l")


def test_a_name_with_two_meanings_is_refused_until_one_has_a_value():
    other = mttdl({"parameters": {"g": "speed-up"}, "rebuild": {"rate": "g*b"}})
    with pytest.raises(InputError, match="'reads' in one model"):
        mttdl(MINE) / other
    assert (mttdl(MINE) / other.subs(g=2)).symbols["g"] == "reads"


def test_long_codes_do_not_mix():
    one, other = mttdl(code="300+100"), mttdl(code="300+101")
    ratio, expected = one / other, number(one, n=900) / number(other, n=900)
    assert number(ratio, n=900) == pytest.approx(expected, rel=1e-30)
    assert ratio.lambdify("math")(**at(ratio, n=900)) == pytest.approx(float(expected), rel=1e-9)
    assert "= 401" in ratio.text() and ratio.expr.free_symbols == set(map(derive.symbol, ratio.symbols))
    with pytest.raises(OverflowError):
        float(one.subs(at(one, n=900)))


@pytest.mark.parametrize(
    ("metric", "flags", "by"),
    [
        ("mttdl", {}, "b"),
        ("eafdl", {}, "k"),
        ("mttdl", {"effects": "bandwidth-cap"}, "phi"),
        ("eafdl", {"effects": "lazy"}, "k"),
        ("mttdl", {"effects": "latent-errors"}, "P_s"),
        ("e_q", {"effects": "latent-errors", "code": "6+2"}, "P_s"),
        ("p_dl", {"effects": "delay"}, "b"),
        ("p_dl", {"effects": "delay", "code": "6+2"}, "delta"),
    ],
)
@pytest.mark.mostly_long
def test_a_derivative_is_the_limit_of_differences(metric, flags, by):
    formula = load("symmetric", **flags).derive(metric)
    slope = formula.diff(by)
    if by == "k":  # between whole numbers, by SymPy on the formula with its products written out
        short = formula.subs({x: y for x, y in at(formula).items() if x != "k"})
        expected = EXACT.mpf(short.expr.diff(derive.symbol("k")).subs(derive.symbol("k"), 30).evalf(40))
    else:
        here, step = Fraction(str(at(formula)[by])), Fraction(1, 10**15)
        gap = number(formula, **{by: here + step}) - number(formula, **{by: here - step})
        expected = gap * 10**15 / 2
    assert abs(number(slope) / expected - 1) < 1e-20
    for module in ("mpmath", "numpy"):
        assert abs(slope.lambdify(module)(**at(slope)) / float(expected) - 1) < 1e-9
    assert "\\partial" in slope.latex()


def test_what_has_no_derivative_is_refused():
    with pytest.raises(InputError, match="no derivative by m"):
        mttdl().diff("m")
    with pytest.raises(InputError, match="b is fixed"):
        mttdl(rho=0.01).diff("b")
    capped = load("clustered", code="2+1", effects="bandwidth-cap").derive("theta").diff("phi")
    with pytest.raises(InputError, match="corner"):
        capped.subs(phi="2/3")


def test_values_after_a_derivative_bring_no_chain_rule():
    slope = load("clustered", code="2x").derive("p_dl").diff("b")
    assert slope.subs(c="b").subs(b=2, lam=1).expr == -sp.S.Half
    assert slope.diff("b").subs(b=1, c=1, lam=1).expr == 2


def test_numbers_of_any_kind_combine():
    f = load("clustered", code="2x", rho=0.25).derive("p_dl")
    results = [1 - f, np.float64(2) * f, sp.Integer(1) / f, f**0.5, 16**f, -f, f - f, Fraction(1, 4) + f]
    assert list(map(float, results)) == [0.75, 0.5, 4, 0.5, 2, -0.25, 0, 0.5]
    for undefined in (lambda: f / (f - f), lambda: (-f) ** 0.5):
        with pytest.raises(InputError, match="no value here"):
            undefined()
    with pytest.raises(TypeError):
        f + "1"


def in_language(formula, language, rows, tool, folder):
    if language == "js":
        (folder / "f.mjs").write_text(formula.kernel("js"))
        script = f"import('./f.mjs').then(x => console.log({json.dumps(rows)}.map(y => x.formula(y)).join()))"
        tool("node")
        printed = subprocess.run(
            ["node", "-e", script], cwd=folder, capture_output=True, text=True, check=True
        )
        return list(map(float, printed.stdout.split(",")))
    if language == "c":
        tool("cc")
        call = ", ".join(f"x[{place}]" for place in range(len(rows[0])))
        (folder / "f.c").write_text(
            f"{formula.kernel('c')}\ndouble f(double *x) {{ return formula({call}); }}\n"
        )
        subprocess.run(
            ["cc", "-Wall", "-Werror", "-shared", "-fPIC", "f.c", "-o", "f.so", "-lm"], cwd=folder, check=True
        )
        function = ctypes.CDLL(str(folder / "f.so")).f
        function.restype = ctypes.c_double
        return [function((ctypes.c_double * len(row))(*row.values())) for row in rows]
    function = formula.lambdify(language)
    return [float(function(**row)) for row in rows]


@pytest.mark.parametrize("language", ["mpmath", "math", "numpy", "c", "js"])
@pytest.mark.mostly_long
def test_a_difference_keeps_its_sign_in_every_language(language, tool, tmp_path):
    one, other = mttdl("symmetric"), mttdl("declustered")
    gap = (one - other) ** 3 / other**2
    rows = [at(gap, **changes) for changes in ({}, {"m": 7, "l": 6, "k": 8}, {"k": 60}, {"m": 29})]
    expected = [float((number(one, **x) - number(other, **x)) ** 3 / number(other, **x) ** 2) for x in rows]
    assert expected[0] < 0 == expected[2]
    assert in_language(gap, language, rows, tool, tmp_path) == pytest.approx(expected, rel=1e-10, abs=1e-100)


def test_a_kernel_has_the_joined_domain_and_no_silent_overflow():
    gap = mttdl("symmetric") - mttdl("domains")
    function, point = gap.lambdify("math"), POINT | {"R": 20}
    assert math.isfinite(function(**point))
    assert math.isnan(function(**point | {"R": 8})) and math.isnan(function(**point | {"k": 9}))
    assert math.isnan((-mttdl()).lambdify("math", log=True)(**point))
    with pytest.raises(OverflowError):
        function(**point | {"lam": 1e-200})


def test_functions_and_formulas_pickle_into_a_fresh_process():
    slope = (mttdl("symmetric") / mttdl(MINE, set={"g": 3})).diff("k")
    functions = [slope.lambdify(module) for module in ("mpmath", "math", "numpy")]
    script = (
        "import pickle, sys; slope, steps, functions, x = pickle.load(sys.stdin.buffer); "
        "print(float(slope.subs(x)), *(f(**x) for f in functions))"
    )
    sent = pickle.dumps((slope, slope.steps, functions, at(slope)))
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True, check=True)
    assert list(map(float, done.stdout.split())) == pytest.approx(
        [float(number(slope))] * 4, rel=1e-11, abs=0
    )


def test_a_level_takes_its_value_later():
    model = load("symmetric", effects="latent-errors")
    share = model.derive("p_uf", level="u") / model.derive("p_dl")
    total = sum(number(share.subs(u=level)) for level in (1, 2, 3))
    assert abs(total / number(model.derive("p_uf") / model.derive("p_dl")) - 1) < 1e-30


def test_steps_show_past_pythons_longest_number():
    steps = mttdl(code="10+32", devices=997, set={"b": "1009^150"}).steps
    assert isinstance(steps, tuple) and "MTTDL" in repr(steps) and "MTTDL" in repr(steps[-1])
    assert "$$" in steps._repr_markdown_()


def test_compounds_compile(pdflatex):
    odd = load("symmetric", effects=["delay", "bandwidth-cap"]).derive("p_dl")
    formulas = [
        (mttdl("symmetric") - mttdl(MINE)).diff("b"),
        odd / odd.subs(delta=0),
        mttdl().diff("n").diff("b"),
    ]
    pdflatex("\n".join(x.displayed() for x in formulas))


@pytest.mark.parametrize("values", [{"delta": 0.3}, {"P_s": 0.01, "s": 0.001}])
@pytest.mark.parametrize("code", ["4+2", "4+9"])
@pytest.mark.mostly_long
def test_a_formula_with_every_value_given_is_what_eval_gives(code, values):
    model = load("symmetric", code=code, devices=60, group=30, rho=0.01, set=values)
    formula, expected = model.derive("e_h"), float(model.eval()["e_h"])
    assert float(formula) == expected and formula.text() and (1 / formula).text()
    assert (1 / formula).lambdify("math")() == pytest.approx(1 / expected, rel=1e-11)
