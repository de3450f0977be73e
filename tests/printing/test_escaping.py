"""A user's text stays text in LaTeX, and reads as it was typed."""

import pytest

from derive.printing.escaping import escape

SPELLINGS = {
    "add --flag, or ---": "add -{}-flag, or -{}-{}-",
    "pages 3–4": "pages 3--4",
    "Жёсткий диск": "Zhyostkiy disk",
    "Δίσκος": r"$\Delta$$\acute{\iota}$$\sigma$$\kappa$$o$$\varsigma$",
    "Łódź, Győr": r"\L{}\'{o}d\'{z}, Gy\H{o}r",
    "盘": "(U+76D8)",
}


@pytest.mark.parametrize(("typed", "source"), SPELLINGS.items())
def test_a_spelling(typed, source):
    assert escape(typed) == source


def test_every_letter_of_the_european_scripts_compiles(pdflatex):
    letters = escape(" ".join(map(chr, range(0x21, 0x500))))
    pdflatex(rf"\sloppy {letters} $x^{{\textup{{{escape(' '.join(SPELLINGS)[-30:])}}}}}$")
