import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import derive
from derive.numeric.evaluate import evaluate
from derive.symbolic.special import BinomialTail, unrolled

RING = {"code": "2+1", "spread": 3}
DISKS = ["0.1", "0.1", "0.3", "0.02", "0.1", "0.25"]


def same_as_command(cli, found, command):
    printed = cli(command)
    assert printed.out == f"{found}\n" and printed.err == "".join(f"warning: {x}\n" for x in found.warnings)
    assert cli(command, "--json").json == found.to_dict()
    copy = pickle.loads(pickle.dumps(found))
    assert (repr(copy), copy.to_dict()) == (repr(found), found.to_dict())


def test_a_file_gives_what_the_command_does(cli, tmp_path):
    (path := tmp_path / "disks.txt").write_text("\n".join(DISKS))
    found = derive.unavailability(disks=path, **RING)
    same_as_command(cli, found, f"unavailability --code 2+1 --spread 3 --disks {path}")
    assert "half the ring" in found.warnings[0] and "| blocked |" in found._repr_markdown_()
    assert found.exact == derive.unavailability(disks=DISKS, **RING).exact


@pytest.mark.parametrize(
    ("flags", "typed"),
    [
        ({"formula": "two-blocks", "steps": True}, "two-blocks --steps"),
        ({"formula": "pattern:3", "format": "latex", "spread": 7}, "pattern:3 --format latex --spread 7"),
        ({"formula": "alternating", "second_order": True}, "alternating --second-order"),
        ({"formula": "identical", "code": "5+2", "set": {"q": 1e-4}}, "identical --code 5+2 --set q=1e-4"),
        ({"formula": "identical", "lang": "js"}, "identical --lang js"),
    ],
)
def test_a_formula_gives_what_the_command_does(cli, flags, typed):
    same_as_command(cli, derive.unavailability(**flags), f"unavailability --formula {typed}")


@pytest.mark.parametrize(
    "disks",
    [
        list(map(float, DISKS)),
        tuple(map(Fraction, DISKS)),
        np.array(DISKS, dtype=np.float32),
        [sp.Rational(x) for x in DISKS],
        ["10%", 0.1, "3/10", "2 %", 0.1, 0.25],
    ],
)
def test_a_list_means_the_decimals_that_were_typed(disks):
    found = derive.unavailability(disks=disks, **RING)
    assert found.exact == derive.unavailability(disks=iter(DISKS), **RING).exact
    assert float(found.mean) == 0.145


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"disks": []}, "from 1 to"),
        ({"disks": 24}, "this int"),
        ({"disks": {0.1, 0.2}}, "this set"),
        ({"disks": {0: 0.1, 1: 0.2}}, "this dict"),
        ({"disks": np.zeros((6, 2))}, r"disks\[0\]"),
        ({"disks": [0.1, float("nan")]}, r"disks\[1\]"),
        ({"disks": [0.1, True]}, r"disks\[1\]"),
        ({"disks": [0.1, 1.5]}, "no probability"),
        ({"disks": DISKS, "devices": 7}, "lists 6 disks"),
        ({"disks": DISKS, "formula": "any"}, "either"),
        ({"disks": DISKS, "steps": True}, "concern a formula"),
        ({"formula": "any", "format": "html"}, "unknown format"),
        ({"formula": "identical", "lang": "rust"}, "unknown language"),
    ],
)
def test_bad_values_are_refused_by_name(flags, cause):
    with pytest.raises(derive.InputError, match=cause):
        derive.unavailability(**RING, **flags)


def test_a_formula_its_function_and_its_kernel_agree_with_the_ring(tmp_path):
    expected = derive.unavailability(disks=[0.1, 0.02] * 5, **RING).exact
    formula = derive.unavailability(formula="alternating", **RING)
    assert formula.value is None and list(formula.symbols) == ["q_1", "q_2"]
    values = {"q_1": Fraction("0.1"), "q_2": Fraction("0.02")}
    assert unrolled(formula.expr.subs({formula.symbol(x): y for x, y in values.items()})) == expected
    assert derive.unavailability(formula="alternating", set=values, **RING).exact == expected
    for module in ("math", "numpy", "mpmath"):
        assert float(
            pickle.loads(pickle.dumps(formula.lambdify(module)))(q_1=0.1, q_2=0.02)
        ) == pytest.approx(expected, rel=1e-13)
    derive.unavailability(formula="alternating", output=tmp_path / "ring.h", **RING)
    assert (tmp_path / "ring.h").read_text() == formula.kernel("c")


def test_a_function_refuses_another_value_for_what_is_fixed():
    function = derive.unavailability(formula="identical", code="2+1").lambdify("math")
    assert function(q=0.1, m=3) == pytest.approx(0.028)
    with pytest.raises(derive.InputError, match="fixed at 3"):
        function(q=0.1, m=4)


def test_identical_disks_give_the_binomial_tail_even_in_fractions_too_long_to_print():
    q = Fraction(1, 10**30 + 1)
    found = derive.unavailability(formula="identical", code="150+10", set={"q": q})
    assert found.exact.denominator > 10**sys.int_info.default_max_str_digits and "At the values" in str(found)
    assert abs(found.value / evaluate(BinomialTail(160, 11, sp.Rational(q)), {}) - 1) < 1e-15
