"""Python floats, with the answers of IEEE arithmetic where `math` raises."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

EPSILON = 2.0**-54
INFINITY = math.inf
NAN = math.nan
PI = math.pi
expm1 = math.expm1
fabs = abs
fmod = math.fmod
isfinite = math.isfinite
fmin = min
fmax = max
total = math.fsum
product = math.prod
every = all


class Ratio:
    def __init__(self, value: float, error: float, above: float, below: float) -> None:
        self.value, self.error, self.above, self.below = value, error, above, below


def log(x: float) -> float:
    return math.log(x) if x > 0 else -INFINITY if x == 0 else math.nan


def log1p(x: float) -> float:
    return math.log1p(x) if x > -1 else log(1 + x)


def exp(x: float) -> float:
    return INFINITY if x > 709.782712893384 else math.exp(x)


def power(x: float, y: float) -> float:
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        return INFINITY if x >= 0 else math.nan


def floor(x: float) -> float:
    return float(math.floor(x)) if isfinite(x) else x


def ceil(x: float) -> float:
    return -floor(-x)


def levels(first: float, last: float) -> Iterator[float]:
    while first <= last:
        yield first
        first = first + 1


def log_total(logarithms: Iterable[float]) -> float:
    """The logarithm of a sum, from the logarithms of its terms."""
    listed = list(logarithms)
    largest = max(listed, default=-INFINITY)
    return largest + log(total(exp(x - largest) for x in listed)) if isfinite(largest) else largest


def elementary_row(logarithms: Iterable[float]) -> list[float]:
    """The logarithms of the elementary symmetric polynomials, by degree, from those of the variables."""
    row = [0.0]
    for variable in logarithms:
        row = [
            log_total((x, variable + y)) for x, y in zip([*row, -INFINITY], [-INFINITY, *row], strict=True)
        ]
    return row


def entry(row: list[float], degree: float) -> float:
    return row[int(degree)]


def complete_row(logarithms: Iterable[float]) -> list[float]:
    """In logarithms: entry j is the complete symmetric polynomial of degree count - j in the variables 0, ..., j."""
    variables: list[float] = []
    row: list[float] = []
    for variable in logarithms:
        variables.append(variable)
        row = [
            log_total((x, y + z)) for x, y, z in zip([-INFINITY, *row], variables, [*row, 0.0], strict=True)
        ]
    return row


def complete_entry(row: list[float], place: float) -> float:
    return row[int(place)]


def with_memo(function: Any, shape: float, *arguments: float) -> Any:
    return function({}, *arguments)


def is_past(level: float, first: float) -> bool:
    return level > first


def is_stored(memo: Any, *key: float) -> bool:
    return key in memo


def recalled(memo: Any, *key: float) -> Any:
    return memo[key]


def stored(memo: Any, *entry: float) -> Any:
    return memo.setdefault(entry[:-1], entry[-1])


def _apply(in_domain: Any, levels_hold: Any, log_value: Any, plain: bool, *arguments: Any) -> float:
    numbers = [float(x) for x in arguments]
    try:
        if not (in_domain(*numbers) and (levels_hold is None or levels_hold(*numbers))):
            return math.nan
        return exp(log_value(*numbers)) if plain else float(log_value(*numbers))
    except (ZeroDivisionError, ValueError):
        return math.nan
