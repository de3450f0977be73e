"""A proposition reads as a person would state it."""

import pytest

import derive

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
