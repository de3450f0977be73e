from fractions import Fraction

import pytest

import derive
from derive.cli.main import main
from derive.support.errors import InputError


@pytest.mark.parametrize(
    ("claim", "kind", "verdict"),
    [
        ("k >= 1", "positive whole", "proved"),
        ("k >= 1", "nonnegative whole", "refuted"),
        ("k >= 1", "positive real", "refuted"),
        ("k^2 >= k", "whole, not negative", "proved"),
        ("k > 0", "positive real", "proved"),
        ("k > 0", "non-negative real", "refuted"),
    ],
)
def test_a_symbol_is_of_the_kind_declared(claim, kind, verdict):
    assert derive.check(claim, symbols={"k": kind}).verdict == verdict


def test_a_declared_name_loses_its_standard_meaning():
    assert derive.check("phi <= 1").verdict == "proved"
    found = derive.check("phi <= 1", symbols={"phi": "positive real"})
    assert Fraction(found.counterexample["phi"]) > 1
    assert (
        derive.check("p > 0 and rho > 0", symbols=["p: positive real", "ρ: positive real"]).verdict
        == "proved"
    )


@pytest.mark.parametrize("name", ["d", "delta", "z"])
def test_it_turns_on_no_effect_and_the_second_opinion_keeps_it_out_of_the_chain(name):
    claim, symbols = f"mttdl(clustered, b={name}*b) >= mttdl(clustered)", {name: "positive real"}
    found = derive.check(claim, f"{name} >= 1", symbols=symbols)
    assert found.verdict == "proved" and found.confirmed_at > 0
    assert [call["effects"] for call in found.calls] == [[], []]
    found = derive.check(claim, symbols=symbols)
    assert Fraction(found.counterexample[name]) < 1 and found.confirmed_at == 1


def test_over_lists_its_values():
    symbols = {"r": "nonnegative whole"}
    assert derive.check("2^r > r", symbols=symbols, over={"r": range(9)}).method.startswith(
        "exactly, at all 9 "
    )
    assert derive.check("r^2 > 0", symbols=symbols, over={"r": range(9)}).counterexample == {"r": 0}


def test_it_may_grow_in_a_limit():
    assert derive.check("limit(r/(2*r + 1), r) == 1/2", symbols={"r": "positive whole"}).verdict == "proved"


def test_the_proposition_has_its_meaning_and_its_look():
    table = {"kind": "positive real", "meaning": "the gain in speed", "latex": r"\sigma"}
    found = derive.check("mttdl(clustered, b=up*b) >= mttdl(clustered)", "up >= 1", symbols={"up": table})
    assert "the gain in speed" in found.latex()
    assert r"\sigma" in found.latex() and "{up}" not in found.latex()


def test_the_flag(capsys):
    assert main(["check", "t + r >= 1", "--symbol", r"t: nonnegative real; a time; \tau"]
                + ["--symbol", "r: positive whole", "--format", "latex"]) == 0  # fmt: skip
    assert r"\tau" in capsys.readouterr().out


def test_one_that_is_not_used_is_warned_of():
    found = derive.check("d >= 0", symbols={"D": "positive real"})
    assert found.warnings == ("D is declared, but the claim does not use it",)


@pytest.mark.parametrize(
    ("claim", "symbols", "flags", "message"),
    [
        (
            "mttdl(symmetric) > k",
            "k: positive real",
            {},
            r"k is declared, but mttdl\(symmetric\) has its own k",
        ),
        ("mttdl(clustered) > n", "n: positive whole", {}, "n is declared, but mttdl"),
        ("mttdl(clustered) > u", "u: positive whole", {}, "u is declared, but mttdl"),
        ("mttdl(clustered, d=1) > d", "d: positive real", {}, "d is declared, but mttdl"),
        ("mttdl(clustered) > d", "d: positive real", {"effects": ["lazy"]}, "d is declared, but mttdl"),
        ("p > m", "m: positive real", {}, "m is declared, but p has its own m"),
        ("n > 1", "n: positive real", {"devices": 60}, "n is declared, but the flags"),
        ("mttdl(clustered) > w", r"w: positive real;;\lambda", {}, "w and lam would look alike"),
        ("r > 0", "r: whole", {}, "is no kind; write one of: positive whole"),
        ("r > 0", "r", {}, "is no kind"),
        ("r > 0", "r=positive whole", {}, "cannot declare"),
        ("r > 0", ["r: positive whole", "r: positive real"], {}, "declared twice"),
        ("r > 0", {"r": {"kind": "positive real", "unit": "s"}}, {}, "unit"),
        ("r > 0", r"r: positive real;;\input{x}", {}, "is not a symbol's name"),
    ],
)
def test_refusals(claim, symbols, flags, message):
    with pytest.raises(InputError, match=message):
        derive.check(claim, symbols=symbols, **flags)
