from fractions import Fraction

import pytest
import sympy as sp

from tests.chains import exactly


def from_srepr(text):
    return eval(text, dict(vars(sp)))  # our own output, with only SymPy's names in scope


@pytest.mark.parametrize(
    ("flags", "metric"),
    [
        ("--with bandwidth-cap", "mttdl"),
        ("--with lazy,latent-errors", "eafdl"),
        ("--code 6+3 --lazy 1 --with latent-errors,delay", "eafel"),
        ("--code 6+3 --with latent-errors", "p_dl"),
    ],
)
@pytest.mark.mostly_long
def test_srepr_is_plain_sympy_and_has_the_value_that_eval_gives(cli, flags, metric):
    data = cli(f"formula {metric} --json {flags}").json
    expr = from_srepr(data["srepr"])
    assert set(data["symbols"]) == {x.name for x in expr.free_symbols}
    values = {"n": 30, "m": 9, "l": 6, "lam": 1, "c": 1, "b": 1000, "phi": Fraction(1, 2), "d": 1, "J": 4}
    values |= {"P_s": Fraction(1, 1000), "s": Fraction(1, 1000), "f_cor": 1, "delta": Fraction(1, 10**4)}
    settings = " ".join(
        f"--set {name}={values[name]}" for name in {*data["symbols"], "n", "lam", "c", "b", "s"}
    )
    number = cli(f"eval --json {flags} {settings}").json["metrics"][metric]["value"]
    assert float(exactly(expr, values).evalf(30)) == pytest.approx(float(number), rel=1e-13, abs=0)


def test_a_long_code_keeps_its_numbers_short(cli):
    data = cli("formula mttdl --json --code 310+310 --devices 1000 --rho 0.001").json
    assert len(data["srepr"]) < 3000 and "m = 620" in data["text"]
    assert sp.log(from_srepr(data["srepr"]).doit(), 10).evalf(15) == pytest.approx(12419.42382696, abs=1e-7)


def test_steps_in_each_format(cli):
    assert "by induction" in cli("formula e_h --steps").out
    assert r"\begin{equation*}" in cli("formula e_h --steps --format latex").out
    assert all(step["reason"] and step["latex"] for step in cli("formula e_h --steps --json").json["steps"])


def test_one_level_and_its_limits(cli, refused):
    command = "formula p_uf --code 6+2 --placement clustered --with latent-errors"
    assert cli(f"{command} --level 2 --limit large").out.startswith("P_UF,2 ≈ 7 λ c/b\n")
    assert cli(f"{command} --level 2 --limit plateau").out.startswith("P*_s,2 ≈ s/(3 f_cor c)\n")
    assert "d + 1 to m - l" in refused(f"{command} --level 3")


def test_an_unknown_metric_suggests_the_nearest(refused):
    assert "'mttdl'" in refused("formula mtdl")
