"""One entry of a model's [parameters]: a meaning, or a table that may add a unit and a name in LaTeX."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.exact.measures import PURE, Unit
from derive.inputs import units
from derive.support.errors import InputError, quoted

PARAMETER_KEYS = ("meaning", "unit", "latex")

# A name in LaTeX is one letter or word, with scripts. Nothing else passes, so it always compiles and runs nothing.
_GREEK = (
    "alpha|beta|gamma|delta|(?:var)?epsilon|zeta|eta|(?:var)?theta|iota|kappa|lambda|mu|nu|xi|pi|(?:var)?rho|sigma|tau"
    "|upsilon|(?:var)?phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega|ell"
)
_LETTER = rf"(?:[A-Za-z]|\\(?:{_GREEK})(?![A-Za-z]))"
_STYLED = rf"\\(?:mathrm|mathit|mathbf|mathcal|tilde|hat|bar)\{{(?:{_LETTER}|[0-9])+\}}"
_SCRIPT = rf"(?:{_LETTER}|[0-9]|\{{(?:{_LETTER}|[0-9,]|{_STYLED}|\\(?:max|min|ast|star)(?![A-Za-z]))+\}})"
_LATEX_NAME = re.compile(rf"(?:{_LETTER}|{_STYLED})(?:_{_SCRIPT})?(\^{_SCRIPT})?")
_LONGEST_LATEX = 80


class Parameter(NamedTuple):
    symbol: sp.Symbol
    meaning: str
    unit: Unit | None


def read_parameter(name: str, entry: Any, assumptions: Mapping[str, bool]) -> Parameter:
    table = entry if isinstance(entry, dict) else {"meaning": entry}
    meaning = table.get("meaning")
    if not isinstance(meaning, str) or re.fullmatch(r"[0-9][0-9.e+-]*", meaning):
        raise InputError(f'write its meaning in "quotes", and give its value with --set {name}=...')
    symbol = symbols.parameter(name, **assumptions)
    if "latex" in table:
        if symbol in symbols.MEANINGS:
            raise InputError(f"here it is the standard symbol {name}, which keeps its look; drop latex")
        symbol = symbols.Typeset.of(symbol, latex_name(str(table["latex"])))
    return Parameter(symbol, meaning, _unit(str(table["unit"]).strip()) if "unit" in table else None)


def _unit(text: str) -> Unit:
    if text in ("", "1"):
        return Unit("", Fraction(1), PURE)
    found = (
        None if re.search("[0-9]", text.removeprefix("1/")) else units.measure(f"1 {text.removeprefix('1')}")
    )
    if found is None:
        raise InputError(
            f'cannot read the unit {quoted(text)}; write one such as "bytes/s", "Gb/s", "TB", "hours" or "1/year", '
            'or "1" for a pure number'
        )
    return found[1]


def latex_name(text: str) -> str:
    spelled = text.strip("$ ")
    if len(spelled) > _LONGEST_LATEX or not (found := _LATEX_NAME.fullmatch(spelled)):
        raise InputError(
            f"latex = {quoted(text)} is not a symbol's name; write a letter with any scripts, in 'single quotes', "
            r"as in '\omega_{\mathrm{up}}'"
        )
    return f"{{{spelled}}}" if found[1] else spelled  # so that it can take a power
