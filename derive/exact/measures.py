"""The units of time and of data, measured in years and bytes."""

import re
from fractions import Fraction
from typing import NamedTuple


class Dimension(NamedTuple):
    """Powers of time and of an amount of data."""

    time: int = 0
    data: int = 0

    def __str__(self) -> str:
        return _IN_WORDS.get(self, f"in units of time^{self.time} data^{self.data}")


PURE, TIME, DATA = Dimension(), Dimension(time=1), Dimension(data=1)
PER_TIME, BANDWIDTH = Dimension(time=-1), Dimension(time=-1, data=1)
_IN_WORDS = {
    PURE: "a pure number",
    TIME: "a time",
    DATA: "an amount of data",
    PER_TIME: "a rate per time",
    BANDWIDTH: "a bandwidth",
}


class Unit(NamedTuple):
    text: str  # as it was typed
    size: Fraction  # in years and bytes
    dimension: Dimension


HOUR = Fraction(1, 8760)
SECOND = HOUR / 3600
TIMES = {
    name: years
    for names, years in (
        ("ms millisecond milliseconds", SECOND / 1000),
        ("s sec secs second seconds", SECOND),
        ("min mins minute minutes", HOUR / 60),
        ("h hr hrs hour hours", HOUR),
        ("d day days", 24 * HOUR),
        ("w wk week weeks", 168 * HOUR),
        ("y yr yrs year years", Fraction(1)),
    )
    for name in names.split()
}
PREFIXES = "kmgtpe"

_TIME = "|".join(TIMES)
_PREFIX = "[kKMGTPE]i?"
_AMOUNT = rf"(?:{_PREFIX})?(?:B|bytes?|bits?)"
_SPEED = rf"(?:{_AMOUNT}|{_PREFIX}b)(?:/(?:{_TIME})|ps)"
# Within an expression a unit must be spelled with care, and 2/d and 1/s stay divisions by symbols.
UNIT_IN_AN_EXPRESSION = rf"(?:{_SPEED}|{_AMOUNT}|{_TIME}|%?/(?:hour|day|week|year|yr))\b(?!\s*\()"


def prefix_factor(letter: str, is_binary: bool) -> int:
    """1000 for k, and 1024 for Ki. An empty letter is no prefix."""
    power = PREFIXES.index(letter.lower()) + 1 if letter else 0
    return (1024 if is_binary else 1000) ** power


def unit_named(text: str) -> Unit:
    """The unit of a text that matches UNIT_IN_AN_EXPRESSION."""
    if text in TIMES:
        return Unit(text, TIMES[text], TIME)
    amount, _, per = re.sub("ps$", "/s", text).partition("/")
    if not (found := re.fullmatch("([kKMGTPE]?)(i?)([bB].*)", amount)):
        return Unit(text, Fraction(1, 100 if amount == "%" else 1) / TIMES[per], PER_TIME)
    in_bits = found[3] in ("b", "bit", "bits")
    size = Fraction(prefix_factor(found[1], bool(found[2])), 8 if in_bits else 1)
    return Unit(text, size / TIMES[per], BANDWIDTH) if per else Unit(text, size, DATA)
