"""Quantities as people type them, read exactly, in bytes and years. What is ambiguous is refused."""

import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from derive.exact.measures import (
    BANDWIDTH,
    DATA,
    HOUR,
    PER_TIME,
    PREFIXES,
    PURE,
    SECOND,
    TIME,
    TIMES,
    Dimension,
    Unit,
    prefix_factor,
)
from derive.exact.syntax import NUMBER, SUPERSCRIPTS, exact
from derive.inputs.codes import read_code
from derive.support import limits
from derive.support.errors import InputError, quoted, unknown

_MULTIPLIERS = {"k": 10**3, "K": 10**3, "thousand": 10**3, "M": 10**6, "million": 10**6, "Million": 10**6}
_DATA_UNIT = re.compile(rf"(?:([{PREFIXES}])(i?))?(b|bytes?|bits?)", re.IGNORECASE)
_SIZE_UNITS = ("B", "kB", "MB", "GB", "TB", "PB", "KiB", "MiB", "GiB", "TiB", "PiB")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[,_' ][0-9]{3})+(?![0-9,])")


def _with_exponents(text: str) -> str:
    """10^-14, 10⁻¹⁴ and 2.5x10^6 as literals, with single spaces and plain minus signs."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: "^" + raised[0].translate(SUPERSCRIPTS), text)
    text, power = (
        " ".join(re.sub("[−–]", "-", text).split()),
        r"10 ?(?:\^|\*\*) ?(?:\(([-+]?[0-9]+)\)|([-+]?[0-9]+))",
    )
    # A factor counts only at the start: 1/2*10^3 is 500.
    text = re.sub(rf"^([0-9]+\.?[0-9]*) ?[xX×*·] ?{power}", lambda x: f"{x[1]}e{x[2] or x[3]}", text)
    return re.sub(rf"(?<![0-9.]){power}", lambda x: f"1e{x[1] or x[2]}", text)


def _without_bound(text: str) -> str:
    """A data sheet gives a bound, which is taken as the value."""
    return re.sub(r"(?i)^\s*(?:[<>]=?|[≤≥~≈]|up to|less than|about|max\.?)\s*", "", text)


def _split(text: str) -> tuple[Fraction, str]:
    """The number that `text` starts with, and the unit after it."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"longer than the limit of {limits.EXPRESSION_LENGTH:,} characters; shorten it")
    typed = _with_exponents(text)
    if (grouped := _THOUSANDS.match(typed)) and "%" not in typed:
        typed = re.sub("[,_' ]", "", grouped[0]) + typed[grouped.end() :]
    if comma := re.match(r"([-+]?[0-9]+),([0-9]+)(.*)", typed):
        whole, rest, unit = comma.groups()
        raise InputError(
            f"{quoted(text)} is ambiguous: {whole}.{rest}{unit} or {whole}{rest}{unit}? write one of those"
        )
    found = re.fullmatch(rf"([-+]?{NUMBER})(?: ?/ ?({NUMBER}))? ?(.*)", typed)
    if not found:
        raise InputError(f"{quoted(text)} is not a number; write one such as 12, 0.5 or 1e-3")
    if found[2] and not exact(found[2]):
        raise InputError(f"{quoted(text)} divides by zero; write a number")
    return exact(found[1]) / exact(found[2] or "1"), found[3]


def number(text: str) -> Fraction:
    """A pure number: 0.75, 75% or 3/4."""
    value, unit = _split(text)
    if unit not in ("", "%"):
        raise InputError(f"{quoted(text)} is not a plain number; write it as 0.75, 75% or 3/4 are written")
    return value / 100 if unit else value


def whole(text: str) -> int:
    value = number(text)
    if value.denominator != 1 or "%" in text:
        raise InputError(f"{quoted(text)} is not a whole number; write one such as 12")
    return int(value)


def duration(text: str) -> Fraction:
    """Years, from 6.5d, 876,000h or 1.2M hours, or from ZFS's 1 days 02:55:32 and 0h46m."""
    value, unit = _split(text := _without_bound(text))
    if re.search("[0-9]", unit):
        return _in_several_units(text)
    if not unit and value == 0:
        return value
    if not unit:
        likely = f"{text}h" if value >= 10**4 else f"{text}s, {text}min, {text}h, {text}d or {text}y"
        raise InputError(f"{quoted(text)} has no unit: {likely}? write one")
    if unit in _MULTIPLIERS or unit.lower() == "million":
        raise InputError(f"{quoted(text)} has no unit: {text} hours? write that, or another unit of time")
    if unit.lower() == "m":
        raise InputError(f"{quoted(text)} is ambiguous: minutes or months? write min, or days")
    if unit.lower() in TIMES and unit != "Ms":
        return value * TIMES[unit.lower()]
    for word, multiplier in _MULTIPLIERS.items():
        if unit.startswith(word) and (rest := unit.removeprefix(word).strip().lower()) in TIMES:
            return value * multiplier * TIMES[rest]
    raise unknown("unit of time", unit, ("s", "min", "h", "hours", "d", "days", "weeks", "y", "years"))


def _in_several_units(text: str) -> Fraction:
    """The units must fall. Beside hours or seconds, m can only be minutes."""
    spelled = re.sub(
        r"([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$", r"\1h\2min\3s", text.strip().lower()
    )
    if re.fullmatch("[0-9]+:[0-9]+", spelled):
        raise InputError(f"{quoted(text)} is ambiguous: hours or minutes first? write {text}:00 or 0:{text}")
    term = r"([0-9]+(?:\.[0-9]+)?) ?([a-z]+),? ?"
    terms = re.findall(term, spelled) if re.fullmatch(f"(?:{term})+", spelled) else []
    known = TIMES | ({"m": TIMES["min"]} if {TIMES.get(unit) for _, unit in terms} & {HOUR, SECOND} else {})
    sizes = [known[unit] for _, unit in terms if unit in known]
    if len(sizes) < max(len(terms), 2) or sizes != sorted(set(sizes), reverse=True):
        raise InputError(f"cannot read {quoted(text)} as a time; write one such as 6.5d, 19:07:43 or 2h46min")
    return sum((exact(count) * known[unit] for count, unit in terms), Fraction())


def _data_unit(unit: str) -> tuple[str, int, str] | None:
    """The prefix as it should be written, its factor, and the rest of the unit."""
    unit = re.sub(r"(?i)^(?:kilo|mega|giga|tera|peta)(?=b[iy]t)", lambda word: word[0][0], unit)
    if not (found := _DATA_UNIT.fullmatch(unit)):
        return None
    letter, binary, base = found[1] or "", found[2] or "", found[3]
    return letter.upper() + binary.lower(), prefix_factor(letter, bool(binary)), base


def size(text: str) -> Fraction:
    """Bytes, from 20TB, 20 tb or 18.2TiB."""
    value, unit = _split(text)
    if not unit:
        raise InputError(f"{quoted(text)} has no unit: {text}B, {text}GB or {text}TB? write one")
    if not (parts := _data_unit(unit)):
        if unit.lower() in PREFIXES:
            raise InputError(f"{quoted(text)} is ambiguous: {text}B or {text}iB? write one of those")
        raise unknown("unit of size", unit, _SIZE_UNITS)
    prefix, factor, base = parts
    if base == "b" and unit != unit.lower():
        raise InputError(f"{quoted(text)} is ambiguous: bytes ({prefix}B) or bits ({prefix}bit)? write one")
    return value * factor / (8 if base.lower().startswith("bit") else 1)


def bandwidth(text: str) -> Fraction:
    """Bytes a year, from 100MB/s, 10Gb/s or 10Gbps."""
    value, unit = _split(text := _without_bound(text))
    if not unit:
        raise InputError(f"{quoted(text)} has no unit: {text}MB/s or {text}Gb/s? write one")
    amount, slash, per = (part.strip() for part in unit.replace(" per ", "/").partition("/"))
    if not slash and unit.lower().endswith("ps"):
        amount, per = unit[:-2], "s"
    if bare := re.fullmatch(rf"(?i)([{PREFIXES}]i?)(?:ig|be|b|bits?)?", "" if per else amount):
        size = f"{show(value)}{bare[1].capitalize()}"
        raise InputError(f"{quoted(text)} is not a speed: {size}B/s (bytes) or {size}b/s (bits)? write one")
    if re.fullmatch(rf"(?i)[{PREFIXES}]i?", amount):
        size = f"{show(value)}{amount.capitalize()}"
        raise InputError(
            f"{quoted(text)} is ambiguous: {size}B/{per} (bytes) or {size}b/{per} (bits)? write one"
        )
    if not (parts := _data_unit(amount)) or per.lower() not in TIMES:
        raise unknown("unit of bandwidth", unit, ("kB/s", "MB/s", "GB/s", "MiB/s", "Mb/s", "Gb/s", "Gbps"))
    prefix, factor, base = parts
    # Only careful letter case tells bits from bytes, except that "bps" always means bits.
    if (base == "b" and slash and amount.islower() and amount != "kb") or (base == "B" and unit[-2:] == "PS"):
        raise InputError(
            f"{quoted(text)} is ambiguous: bytes ({prefix}B/s) or bits ({prefix}b/s)? write one of those"
        )
    in_bits = base == "b" or base.lower().startswith("bit")
    return value * factor / (8 if in_bits else 1) / TIMES[per.lower()]


def annual_rate(text: str) -> Fraction:
    """Failures a device-year, from 1%, 0.01 or 0.01/year."""
    value, unit = _split(text := _without_bound(text))
    unit = re.sub(r"(?i)\b(?:per |a )", "/", re.sub(r"(?i) ?(?:afr|annual(?:ly)?)$", "/year", unit))
    percent, unit = unit.startswith("%"), unit.removeprefix("%").strip()
    per = unit.removeprefix("/").strip().lower()
    if unit and not (unit.startswith("/") and per in TIMES):
        raise InputError(f"unknown unit {quoted(unit)}; write a rate such as 1% or 0.01/year")
    # Real rates run from about 0.1% up, so only a bare number below 0.1 cannot be a percentage.
    if not percent and not unit and value >= Fraction(1, 10):
        raise InputError(f"{quoted(text)} is ambiguous: {text}% or {show(value * 100)}%? write one of those")
    return value / (100 if percent else 1) / TIMES.get(per, 1)


def frequency(text: str) -> Fraction:
    """Events a year, from 0.5, 0.5/year or 2/week."""
    return annual_rate(text if _split(_without_bound(text))[1] else f"{text}/year")


READERS: dict[Dimension, Callable[[str], Fraction]] = {
    PURE: number,
    TIME: duration,
    DATA: size,
    PER_TIME: frequency,
    BANDWIDTH: bandwidth,
}
# The spelling of each dimension's units of size 1, as an expression has them.
BASE_UNITS = {TIME: "years", DATA: "bytes", PER_TIME: "/year", BANDWIDTH: "bytes/year"}


def measure(text: str) -> tuple[Fraction, Unit] | None:
    """The value of a number with a unit of any dimension, and that unit. None for any other text."""
    for dimension in BASE_UNITS:
        with suppress(InputError):
            value, word = READERS[dimension](text), _split(_without_bound(text))[1]
            if word in ("", "%"):
                return None
            word = "h" if re.search("[0-9]", word) else word  # a time in several units
            return value, Unit(word, READERS[dimension](f"1 {word}"), dimension)
    return None


def error_rate(text: str) -> tuple[Fraction, str]:
    """Errors a bit, from 1e-15 or a data sheet's "<1 sector per 10E15 bits read"; and how an odd form was read."""
    typed = _without_bound(_with_exponents(text)).lower()
    counted, read = r"(?:[a-z -]*?(?:errors?|sectors?|bits?|ures?) )?", r"(?: ?bits?(?: read)?)?(?:,? max)?"
    found = re.fullmatch(rf"({NUMBER}) ?{counted}(?:in|per|/) ?(\S+?){read}", typed)
    if not found or not re.fullmatch(r"[-+0-9.,e^*()]+", found[2]):
        value = number(re.sub(r" ?(?:errors? )?(?:per |/)bit$", "", typed))
        power = re.fullmatch(r"10e(-[0-9]+)", typed)
        return value, f"{text} is ten times 10^{power[1]}; write 10^{power[1]} for that" if power else ""
    if re.fullmatch("101[2-8]", found[2]):  # a superscript that pasting has flattened
        raise InputError(f"{quoted(text)} is ambiguous: is {found[2]} meant as 10^{found[2][2:]}? write that")
    if power := re.fullmatch(r"10e\+?([0-9]+)", found[2]):
        return exact(found[1]) / exact(
            f"1e{power[1]}"
        ), f"10E{power[1]} is read as 10^{power[1]}, as on data sheets"
    if not (bits := number(found[2])):
        raise InputError(f"{quoted(text)} divides by zero; write a number")
    return exact(found[1]) / bits, ""


def code(text: str) -> tuple[int, int]:
    """(data symbols, parities), for what has no use for a placement."""
    return read_code(text)[:2]


def show(value: Fraction) -> str:
    """Six significant digits, at any magnitude."""
    if value == 0 or Fraction(1, 10**300) < abs(value) < 10**300:
        return f"{float(value):.6g}"
    from decimal import Decimal

    return f"{Decimal(value.numerator) / Decimal(value.denominator):.5e}"


def in_unit(value: Fraction, unit: Unit) -> str:
    gap = "" if unit.text.startswith(("/", "%")) else " "
    return f"{show(value / unit.size)}{gap}{unit.text}".strip()


def usual_unit(value: Fraction, dimension: Dimension) -> Unit:
    """The unit in which a value of years and bytes reads best."""
    if dimension == TIME:
        name = next((name for name in ("years", "days", "h", "min") if value >= 2 * TIMES[name]), "s")
        return Unit(name, TIMES[name], TIME)
    if dimension == DATA:
        power = sum(value >= 1000**step for step in range(1, 6))
        return Unit(_SIZE_UNITS[power], Fraction(1000**power), DATA)
    if dimension == BANDWIDTH:
        amount = usual_unit(value * SECOND, DATA)
        return Unit(f"{amount.text}/s", amount.size / SECOND, BANDWIDTH)
    return Unit(BASE_UNITS.get(dimension, ""), Fraction(1), dimension)


def echo(value: Fraction, dimension: Dimension, typed: Unit | None = None) -> str:
    """In the unit that was typed, and then in the usual one if that is another: 10 Gb/s (1.25 GB/s)."""
    usual = usual_unit(value, dimension)
    if typed is None or typed.size == usual.size or not value:
        return in_unit(value, usual)
    return f"{in_unit(value, typed)} ({in_unit(value, usual)})"


def show_size(size_in_bytes: Fraction) -> str:
    return echo(size_in_bytes, DATA)


def show_duration(years: Fraction) -> str:
    return echo(years, TIME)
