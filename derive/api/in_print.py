"""Numbers, units and a system's values as a paper sets them: in mathematics, and with few digits."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import mpmath
import sympy as sp

from derive.api.values import unit
from derive.chain.symbols import SHORTHANDS
from derive.chain.system import System
from derive.derivation.notation import label
from derive.inputs.expressions import Reader
from derive.numeric.validity import Correction, change
from derive.printing import names
from derive.printing.display import as_math
from derive.printing.document import Block, Math, Paragraph, Piece, Table
from derive.support.errors import InputError
from derive.support.precision import mp

DIGITS = 4
_UNITS = {"1/lam": Math("1/λ", r"1/\lambda"), "lam": Math("λ", r"\lambda"), "c": Math("c", "c")}
_DECIMAL = r"\d+(?:\.\d+)?e[-+]?\d+"


def number(value: mpmath.mpf, digits: int = DIGITS) -> Math:
    """To so many significant digits, with a power of ten unless it is near 1."""
    text = mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-3, max_fixed=min(digits, 7))
    return _with_powers(re.sub(r"\.(?!\d)", "", text) if value else "0")


def _with_powers(text: str) -> Math:
    """Text such as 1e-15 or +1.5e+03%, as mathematics."""
    latex = re.sub(r"e([-+]?\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    latex = re.sub(r"^1 \\times ", "", latex)
    return Math(text, latex.replace("%", r"\%").replace("×", r"{\times}"))


def estimate(value: mpmath.mpf | None, low: mpmath.mpf | None, high: mpmath.mpf | None) -> Math | str:
    """A simulated value over its interval. All three share the value's power of ten."""
    if value is None or low is None or high is None:
        return "too few samples"
    middle = number(value)
    _, times, scale = middle.latex.partition(r" \times ")
    power = int(middle.text.partition("e")[2] or 0)
    places = len(middle.text.partition("e")[0].partition(".")[2])
    # The ends are rounded outwards, so that the interval that is printed holds the true one.
    first, last = (
        f"{int(rounded(mp.fmul(end, mp.power(10, places - power)))) / 10**places:.{places}f}"
        for end, rounded in ((low, mp.floor), (high, mp.ceil))
    )
    return over(middle, Math(f"({first} to {last})", rf"[{first},\,{last}]{times}{scale}"))


def over(main: Math, small: Math | None) -> Math:
    """A cell of two lines, the second in smaller type."""
    if small is None:
        return main
    lines = rf"{main.latex} \\[-3pt] \scriptstyle {small.latex}"
    return Math(f"{main.text} {small.text}", rf"\begin{{array}}[t]{{@{{}}l@{{}}}} {lines} \end{{array}}")


def factor(log10: float) -> Math:
    """From its decimal logarithm, in three digits."""
    return number(mp.power(10, log10), 3)


def ratio(above: mpmath.mpf, below: mpmath.mpf) -> Math:
    return number(mp.fdiv(above, below), 3)


def widest_gap(pairs: Iterable[tuple[Any, Any]]) -> list[Piece]:
    """How far the first of any pair is from the second, rounded up: a percentage, or else a factor."""
    ratios = [mp.fdiv(*pair) for pair in pairs]
    worst = max(max(each, 1 / each) for each in ratios)
    size = worst if worst > 2 else 100 * max(*(abs(each - 1) for each in ratios), mp.mpf("1e-4"))
    step = mp.power(10, mp.floor(mp.log10(size)) - 1)
    shown = number(mp.ceil(size / step) * step, 2 if size < 100 else 3)
    return ["a factor of ", shown] if worst > 2 else [Math(f"{shown.text}%", rf"{shown.latex}\%")]


def equation(left: Math, right: Math) -> Math:
    return Math(f"{left.text} = {right.text}", f"{left.latex} = {right.latex}")


def apart(*values: str | mpmath.mpf) -> list[Math]:
    """Numbers with enough digits to tell them apart."""
    with mp.workdps(60):
        for digits in range(3, 50):
            shown = [number(mp.convert(value), digits) for value in values]
            if len(set(shown)) == len(shown):
                break
    return shown


def exact(value: object) -> Math:
    """A whole number or a fraction, as it stands in a line."""
    text = str(value)
    if power := re.fullmatch(r"(1/)?1(0{3,})", text):
        return Math(text, f"10^{{{'-' if power[1] else ''}{len(power[2])}}}")
    return _with_powers(text)


def term(correction: Correction) -> Math | str:
    """A first-order term as a percentage or a factor. It is empty where there is none."""
    if correction.term is None:
        return ""
    size = _with_powers(change(correction.term, correction.ratio))
    if correction.is_estimate:
        return Math(f"about {size.text}", rf"\text{{about }}{{{size.latex}}}")
    return size


def metric(name: str) -> Math:
    return as_math(label(name))


def unit_of(words: str) -> Math | None:
    """A metric's unit, in brackets."""
    if not words:
        return None
    shown = _UNITS.get(words, Math(words, rf"\text{{{names.escape(words)}}}"))
    return Math(f"({shown.text})", f"({shown.latex})")


def metric_with_unit(system: System, name: str) -> Math:
    """The head of a row or a column, such as MTTDL (years)."""
    own, shown = metric(name), unit_of(unit(system, name))
    return Math(f"{own.text} {shown.text}", rf"{own.latex}\ {shown.latex}") if shown else own


def values_given(system: System) -> list[list[Piece]]:
    """Each value as it was echoed, with its symbol and its powers of ten in mathematics."""
    known = SHORTHANDS | system.names
    values = (text for text in system.readings if "--" not in text and " is " not in text)  # and no remarks
    return [_reading(text.removesuffix(" (the default)"), known) for text in values]


def _reading(text: str, known: Mapping[str, sp.Expr]) -> list[Piece]:
    def symbol(name: str) -> str:
        return as_math(known[name]).latex if known[name].is_Symbol else names.symbol(name, latex=True)

    name, _, value = text.partition(" = ")
    if name in known and not re.match(r"[\d.]+ ", value):  # as 2 d is, which is no product
        with suppress(InputError):
            if (expr := Reader(known, name).expression(value)).free_symbols:
                return [Math(text, f"{symbol(name)} = {as_math(expr).latex}")]
    any_name = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    equation = rf"(?<![\w.])((?:(?:{any_name})(?:/(?:{any_name}))? = )*(?:{_DECIMAL}|(?<== )[\d.]*\d))"
    pieces: list[Piece] = []
    for place, part in enumerate(re.split(equation, text)):
        if place % 2 == 0:
            pieces.append(part)
            continue
        *sides, figure = part.split(" = ")
        shown = ["/".join(map(symbol, side.split("/"))) for side in sides]
        pieces.append(Math(part, " = ".join([*shown, _with_powers(figure).latex])))
    return [piece for piece in pieces if piece]


def own_words(text: str) -> list[Piece]:
    """A description or a meaning of ours, and never a user's, with its symbols in mathematics."""
    letter = r"(?:[b-zB-HJ-Z]|P_DL|E\([A-Z]\))"
    parts = re.split(rf"(?<![\w'])({letter}(?:(?:/| [-+] )(?:{letter}|\d+))*)(?![\w(])", text)
    return [
        Math(part, part.replace("P_DL", metric("p_dl").latex)) if place % 2 else part
        for place, part in enumerate(parts)
    ]


def listed(entries: list[list[Piece]], joint: str = ", ", last: str = " and ") -> list[Piece]:
    """The entries as a list in a sentence."""
    pieces: list[Piece] = []
    for place, entry in enumerate(entries):
        if place:
            pieces.append(last if place == len(entries) - 1 else joint)
        pieces += entry
    return pieces


def opening(system: System) -> Paragraph:
    """The chain and its values, to stand over a table of results."""
    chain = system.chain
    title = f"The {chain.placement.name} placement, with the {chain.rebuild.name} rebuild and {system.law} "
    return Paragraph((title, "rebuild times: ", *listed(values_given(system), "; ", "; "), "."))


def evaluation(
    system: System, values: Mapping[str, mpmath.mpf], corrections: Mapping[str, Correction]
) -> list[Block]:
    """The metrics in a table that fits a column."""
    rows: list[list[str | Math]] = [["", "value", "first order"]]
    for name, value in values.items():
        rows.append([metric_with_unit(system, name), number(value), term(corrections[name])])
    if not any(row[2] for row in rows[1:]):
        rows = [row[:2] for row in rows]
    return [opening(system), Table(rows, has_header=True)]
