"""A proposition reads as a person would state it."""

import itertools
import random
import re

import pytest
import sympy as sp

import derive
from derive.chain.symbols import STANDARD
from derive.inputs.expressions import Reader
from derive.printing.renderers.as_text import text_lines
from derive.prover.implications import follows
from derive.prover.problem import relation
from derive.prover.writing.assumptions import _essential

ESC = """
[parameters]
a = "the gain at each level"
w = "a rack's uplink"
[rebuild]
rate = "min(at_risk*b*a^(u-1), (R - u)*w)/(l + 1)"
requires = ["a >= 1"]
"""
SLOWER = "mttdl(model, lam=2*lam) < mttdl(model)"


@pytest.fixture
def esc(tmp_path):
    (tmp_path / "esc.toml").write_text(ESC)
    return {"model": tmp_path / "esc.toml", "placement": "domains"}


def test_a_design_has_its_files_name_or_the_one_given(esc):
    latex = derive.check(SLOWER, **esc).latex()
    assert r"\mathrm{MTTDL}^{\mathrm{esc}}" in latex and "{model}" not in latex
    named = derive.check(SLOWER, superscript="my_own", label="prop:own", **esc)
    assert r"^{\textup{my\_own}}" in named.latex() and r"\mathrm{esc}" not in named.latex()
    assert r"\begin{proposition}\label{prop:own}" in named.latex()


def test_a_superscript_that_cannot_serve_is_not_dropped_in_silence(esc):
    assert "goes unused" in derive.check("e_h(clustered) > 0", superscript="mine").warnings[0]
    with pytest.raises(derive.InputError, match="two different designs one name"):
        derive.check("e_h(model) == e_h(domains)", superscript="domains", **esc)
    with pytest.raises(derive.InputError, match="no label"):
        derive.check("n > 0", label="a}b")


def test_a_false_claim_with_a_label_has_a_number(pdflatex):
    latex = derive.check("n > 1", label="c:1").latex()
    assert r"\refstepcounter{proposition}\label{c:1}" in latex
    pdflatex(latex, packages="amsthm")


def stated(verdict):
    """The proposition without its proof, as text on one line."""
    return " ".join(" ".join(text_lines(verdict._blocks()[0].entries[0].statement)).split())


def test_it_assumes_nothing_that_follows_and_leaves_out_nothing_that_it_excludes(esc):
    verdict = derive.check(SLOWER, ["w*R >= n*b", "n >= 2"], **esc)
    assert verdict.assumptions == ("l < m", "m <= R", "R <= n", "a >= 1", "R w >= n b", "n >= 2")
    assert stated(verdict).startswith("Assume that l < m <= R <= n, a >= 1 and R w >= n b. Then")
    assert verdict and not verdict.left_out
    sizes = derive.check(SLOWER, ["R >= 10", "n >= 100"], **esc)
    assert "R > n" in sizes.left_out[0] and "Left out" not in sizes.latex()


def test_what_does_not_follow_is_assumed_in_the_chains_names():
    model = {"parameters": {"q": "a share"}, "rebuild": {"rate": "b*(2 - q*u)"}}
    verdict = derive.check("e_h(model, c=2*c) > e_h(model)", model=model, placement="clustered")
    assert "b_u > 0 at every level u" in stated(verdict) and "b_u = (2 - q u) b" in stated(verdict)
    assert verdict.assumptions[-1] == "(2 - q u) b > 0 for u = 1..m - l"
    bounded = derive.check("e_h(model) > 0", "q*p < 2", model=model, placement="clustered")
    assert bounded and "level" not in stated(bounded)


def test_cases_that_meet_are_assumed_as_one():
    assert stated(derive.check("e_h(symmetric) <= c", "k >= m")).startswith("Assume that l < m <= k <= n. ")


@pytest.mark.parametrize(
    ("condition", "others", "does"),
    [
        ("n > 2", ["l < m", "m < n"], True),
        ("n > 3", ["l < m", "m < n"], False),
        ("c*n > c*l", ["l < m", "m < n"], True),
        ("c^(n - 1) > 0", [], True),
        # These are true wherever they have a value, so all that they say is that they have one.
        ("sqrt(c - 1) + 1 > 0", [], False),
        ("1/(n - 3)^2 > 0", [], False),
        ("abs(log(c - 1)) + 1 > 0", [], False),
        ("sqrt(c - 1) + 1 > 0", ["c > 2"], True),
    ],
)
def test_a_condition_follows_only_with_its_value(condition, others, does):
    def read(typed):
        left, sign, right = re.split(" ([<>]) ", typed)
        return relation(Reader(STANDARD, "").expression(left), sign, Reader(STANDARD, "").expression(right))

    assert follows(read(condition), tuple(map(read, others))) is does


@pytest.mark.parametrize("seed", range(12))
def test_the_conditions_that_stay_allow_the_same_points(seed):
    rng, sizes = random.Random(seed), [derive.symbol(name) for name in "lmn"]

    def drawn():
        one, other, third = rng.sample(sizes, 3)
        left = rng.choice([one, 2 * one, one + third, one * third])
        return relation(left, rng.choice(["<", "<=", ">", ">=", "!="]), other + rng.randint(-2, 3))

    conditions = [drawn() for _ in range(5)]
    kept = _essential(conditions, staying=())
    holds = [sp.lambdify(sizes, list(some)) for some in (conditions, kept)]
    for point in itertools.product(range(1, 9), repeat=3):
        assert all(holds[0](*point)) == all(holds[1](*point))


def test_values_keep_their_units():
    flags = {"code": "4+1", "capacity": "20TB", "bandwidth": "1Gb/s", "afr": "1%"}
    verdict = derive.check("e_h(clustered, delta=10min) <= c", "delta <= 7d or n > 9", **flags)
    for typed in (r"7\,\textup{d}", r"\delta = 10\,\textup{min}", r"20\,\textup{TB}", r"1\,\textup{Gb/s}"):
        assert typed in verdict.latex().partition(r"\begin{proof}")[0]
    assert "7d" in "".join(verdict.assumptions) and "7/365" not in "".join(verdict.assumptions)


def test_no_equation_has_one_side_twice():
    verdict = derive.check("x*y/x == y and 2*(x + 1) == 2*x + 2")
    for shown in (r"\frac{x \, y}{x} = y", r"2 \, (x + 1) = 2 \, x + 2"):
        assert verdict.latex().count(shown) == 2  # in the claim, and as the goal of its part
    assert not re.search(r"\$([^$]+) = \1\$", verdict.latex())


def test_a_symbol_that_cancels_still_has_its_kind():
    assert "x and y are positive" in stated(derive.check("x*y/x == y"))


def test_a_derived_side_takes_a_name():
    verdict = derive.check("n + 1 > n and c*n/m/s == n*c/(s*m)", derived=["", "E_w; the derived mean"])
    assert stated(verdict).startswith("We have n + 1 > n and E_w = n*c/(s*m). Here E_w is the derived mean;")
    assert verdict.steps[0] == "The derivation gives E_w = n c/(m s)."
    for wrong, cause in (("n; a mean", "something else"), ("E_w", "cannot read"), (["", "E; it"], "has 1")):
        with pytest.raises(derive.InputError, match=cause):
            derive.check("c*n/m/s > 0", derived=wrong)


def test_a_formula_is_printed_once_and_with_its_powers_upright():
    latex = derive.check("mttdl(symmetric, k=k+1) < mttdl(symmetric)", set="l=m-3").latex()
    assert latex.count(r"\prod") == 1 and r"\left(\frac{k - u}{m - u}\right)^{3 - u}" in latex


def test_a_proof_fits_a_column(esc, pdflatex):
    latex = derive.check("mttdl(model) >= mttdl(domains)", **esc).latex()
    assert latex.count(r"\prod") == 1 and "V_{u}" in latex
    assert "Overfull" not in pdflatex(r"\sloppy" + latex, "twocolumn", "amsthm")
