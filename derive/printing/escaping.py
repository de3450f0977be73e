"""A user's text as LaTeX that pdflatex sets with no package, and that holds none of the user's commands."""

import re
import unicodedata

_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_GREEK_NAMES += " upsilon phi chi psi omega"
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψω", strict=True))

_GREEK_LETTERS = (
    {letter: f"$\\{name}$" for name, letter in GREEK.items()}
    | {letter.upper(): f"$\\{name.title()}$" for name, letter in GREEK.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))  # TeX has these only as Latin letters
    | {"ο": "$o$", "ς": r"$\varsigma$", "ϕ": r"$\phi$", "ϑ": r"$\vartheta$", "µ": r"$\mu$"}
)
_LATIN_COMMANDS = "ss o O l L ae AE oe OE i"
_LATIN_LETTERS = {
    letter: f"\\{name}{{}}" for letter, name in zip("ßøØłŁæÆœŒı", _LATIN_COMMANDS.split(), strict=True)
}
# pdflatex has no Cyrillic without a package, so it is transliterated.
_IN_LATIN = "a b v g d e yo zh z i y k l m n o p r s t u f kh ts ch sh shch '' y ' e yu ya i yi ye g"
_CYRILLIC = dict(zip("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ", _IN_LATIN.split(), strict=True))
_ESCAPES = (
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": "{`}"}
    | {"−": "$-$", "–": "--", "—": "---", "≤": r"$\le$", "≥": r"$\ge$", "≠": r"$\ne$", "×": r"$\times$"}
    | {"≈": r"$\approx$", "∞": r"$\infty$", "·": r"$\cdot$", "→": r"$\to$", "±": r"$\pm$"}
    | {"‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "§": r"\S{}", "°": r"${}^\circ$"}
    | {"∏": r"$\prod$", "√": r"$\surd$"}
    | {raised: f"${{}}^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | _GREEK_LETTERS
    | _LATIN_LETTERS
    | _CYRILLIC
    | {letter.upper(): spelled.capitalize() for letter, spelled in _CYRILLIC.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_ACCENTS_ON_GREEK = {"\u0301": "acute", "\u0308": "ddot", "\u0302": "hat"}


def escape(text: str) -> str:
    """`text` for a LaTeX paragraph or cell, whatever it holds. What pdflatex lacks shows as its code."""
    words = " ".join(unicodedata.normalize("NFC", text).split())
    # TeX would join the hyphens of --flag into a dash.
    return "{}".join("".join(map(_character, part)) for part in re.split("(?<=-)(?=-)", words))


def _character(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    if " " <= char <= "~":
        return char
    letter, accent = (parts := unicodedata.normalize("NFD", char))[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    if letter in _GREEK_LETTERS and accent in _ACCENTS_ON_GREEK:
        return f"$\\{_ACCENTS_ON_GREEK[accent]}{{{_GREEK_LETTERS[letter].strip('$')}}}$"
    return f"(U+{ord(char):04X})"
