"""What a sweep varies: `NAME=1,2,3`, `NAME=FROM..TO`, and the same with :step=S, :count=N or :log=N."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from derive.chain.quantities import QUANTITIES, QUANTITY_OF_FLAG
from derive.exact.measures import BANDWIDTH, DATA, HOUR, PER_TIME, PURE, SECOND, TIME, Unit
from derive.exact.syntax import NUMBER, plain
from derive.inputs import units
from derive.loading.flags import FLAG_NAMED
from derive.loading.typed_values import is_count, typed_unit
from derive.support import limits
from derive.support.errors import InputError, located, quoted

Vary = Mapping[str, Any] | Sequence[str] | str

CHOICES = (
    "code",
    "efficiency",
    "placement",
    "rebuild",
    "rebuild-law",
    "model",
    "loss",
    "cycle",
    "bit-error",
    "lifetime",
)

# The unit of a flag's column of CSV or JSON, whatever was typed, since programs find the column by its name.
_OF_A_COLUMN = {
    PURE: Unit("", Fraction(1), PURE),
    TIME: Unit("hours", HOUR, TIME),
    DATA: Unit("bytes", Fraction(1), DATA),
    PER_TIME: Unit("per year", Fraction(1), PER_TIME),
    BANDWIDTH: Unit("bytes/s", 1 / SECOND, BANDWIDTH),
}
_COUNTS = {name for name, quantity in QUANTITIES.items() if quantity.is_whole and quantity.is_reserved}
_MULTIPLE = re.compile(rf"(?:({NUMBER}(?:/{NUMBER})?) ?\* ?)?([A-Za-z]\w*)(?: ?/ ?({NUMBER}))?")


@dataclass(frozen=True)
class Choice:
    """A flag that takes each of some words."""

    name: str
    words: list[str]

    def __len__(self) -> int:
        return len(self.words)


@dataclass(frozen=True)
class Numbers:
    """A flag or a symbol that takes each of some numbers, which are computed as they are needed.

    A flag's numbers are in years and bytes. A symbol's are as they were typed: in `unit`, or multiples of `base`.
    """

    name: str
    count: int
    at: Callable[[np.ndarray], np.ndarray]
    sample: str  # one value as it was typed, with a unit if any has one
    is_logarithmic: bool = False
    doubt: str = ""  # of how its commas were read
    unit: Unit | None = None  # that of the sample
    base: str = ""  # the b of 30*b
    declared_unit: str = ""  # that of a parameter's bare numbers
    latex: str = ""  # a parameter's own

    def __len__(self) -> int:
        return self.count

    @property
    def is_flag(self) -> bool:
        return self.name in QUANTITY_OF_FLAG

    @property
    def symbol_name(self) -> str:
        return QUANTITY_OF_FLAG[self.name].name if self.is_flag else self.name

    @property
    def one(self) -> str:
        """The text of what a symbol's numbers count."""
        return self.base or (f"1 {self.unit.text}" if self.unit else "1")

    @property
    def _column_unit(self) -> Unit:
        if self.is_flag:
            return _OF_A_COLUMN[FLAG_NAMED[self.name].dimension]
        return Unit(self.unit.text if self.unit else "", Fraction(1), PURE)

    @property
    def column_name(self) -> str:
        name = f"{self.name}/{self.base}" if self.base else self.name
        return f"{name} ({self._column_unit.text})" if self._column_unit.text else name

    def in_column(self, numbers: np.ndarray) -> np.ndarray:
        return numbers * float(1 / self._column_unit.size)

    @property
    def label_unit(self) -> str:
        """For a reader, on an axis, in a legend or at the head of a table."""
        return self.unit.text if self.unit else self.declared_unit or self._column_unit.text

    @property
    def to_label_unit(self) -> float:
        """The factor from the unit of the column to `label_unit`."""
        return float(self._column_unit.size / self.unit.size) if self.is_flag and self.unit else 1.0


class _Scale(NamedTuple):
    """How the values of one axis are read."""

    read: Callable[[str], Fraction]
    unit: Unit | None = None
    base: str = ""


def read_axes(vary: Vary) -> list[Choice | Numbers]:
    """From the values of each name, or from texts such as NAME=1,2,3."""
    if isinstance(vary, Mapping):
        pairs = list(vary.items())
    else:
        texts = vary if isinstance(vary, list | tuple) else [vary]
        pairs = [str(text).partition("=")[::2] for text in texts]
    if not pairs:
        raise InputError('nothing is varied; name something, as in vary={"devices": range(20, 200)}')
    return [_axis(str(name).strip(), values) for name, values in pairs]


def as_text(value: object) -> str:
    """As the command line would give it. Python's 2/3 is two thirds."""
    if isinstance(value, float) and 0 < value < 1:
        simple = Fraction(value).limit_denominator(1000)
        if float(simple) == value and simple != Fraction(str(value)):
            return str(simple)
    return str(value).strip()


def _axis(typed: str, values: Any) -> Choice | Numbers:
    flag = plain(typed).lstrip("-").lower().replace("_", "-")
    name = flag if flag in (*QUANTITY_OF_FLAG, *CHOICES) else plain(typed)
    if isinstance(values, range) and values and values.step > 0 and name not in CHOICES:
        values = f"{values.start}..{values[-1]}:step={values.step}"
    with located(f"--vary {quoted(f'{typed}={values}' if isinstance(values, str) and values else typed)}"):
        doubt = ""
        if isinstance(values, str):
            if not (values := values.strip()):
                raise InputError("write NAME=1,2,3 or NAME=FROM..TO")
            if name not in CHOICES and ".." in values:
                return _range(name, values)
            doubt = "" if name in CHOICES else _doubt_of_commas(name, values)
            is_ceph_code = name == "code" and "=" in values and ";" not in values
            if name == "code" and "lrc" in values.lower() and ";" not in values:
                values = re.findall(r"(?i)lrc[:(]?\d+,\d+,\d+\)?|[^,]+", values.replace(" ", ""))
            else:
                values = [values] if is_ceph_code else _listed(values)
        elif hasattr(values, "__array__"):
            values = np.atleast_1d(values)
        else:
            values = list(values) if isinstance(values, Iterable) else [values]
        if not len(values) or getattr(values, "ndim", 1) > 1:
            raise InputError("give one value or more, in a flat list")
        if name in CHOICES:
            return Choice(name, list(map(as_text, values)))
        is_array = getattr(values, "dtype", None) in (np.float64, np.int64)
        sample = _sample([as_text(value) for value in (values[:1] if is_array else values)])
        scale = _scale(name, sample)
        numbers = _numbers(values, scale.read)
        wide = bool(numbers.min() > 0 and numbers.max() > 300 * numbers.min())
        is_even = len(numbers) > 3 and np.allclose(np.diff(numbers), numbers[1] - numbers[0], atol=0)
        return Numbers(
            name, len(numbers), numbers.take, sample, wide and not is_even, doubt, scale.unit, scale.base
        )


def _sample(texts: Sequence[str]) -> str:
    """The first, unless that is a bare 0, which tells no unit."""
    return texts[1] if texts[0] == "0" and len(texts) > 1 and not re.fullmatch(NUMBER, texts[1]) else texts[0]


def _scale(name: str, sample: str) -> _Scale:
    unit = typed_unit(sample)
    if name in QUANTITY_OF_FLAG:
        flag = FLAG_NAMED[name]
        if flag.dimension == PER_TIME and sample.endswith("%"):
            unit = Unit("%", Fraction(1, 100), PER_TIME)
        return _Scale(flag.read, unit if flag.dimension != PURE else None)
    if unit:
        return _Scale(lambda text: _in_unit(text, unit), unit)
    if (found := _MULTIPLE.fullmatch(plain(sample))) and sample not in ("nan", "inf", "None"):
        return _Scale(lambda text: _multiple(text, found[2]), base=found[2])
    if name in QUANTITIES and re.fullmatch(rf"{NUMBER} ?[A-Za-z/]+", sample):
        units.READERS[QUANTITIES[name].dimension](sample)  # which says what is wrong with its unit
    return _Scale(units.number)


def _in_unit(text: str, unit: Unit) -> Fraction:
    if text == "0":
        return Fraction(0)
    if (found := units.measure(text)) is None or found[1].dimension != unit.dimension:
        raise InputError(
            f"{quoted(text)} is not {unit.dimension} with a unit, as the others are; give it one"
        )
    return found[0] / unit.size


def _multiple(text: str, base: str) -> Fraction:
    if text == "0":
        return Fraction(0)
    if not (found := _MULTIPLE.fullmatch(plain(text))) or found[2] != base:
        raise InputError(
            f"{quoted(text)} is no multiple of {base}; write all the values alike, as in 30*{base}"
        )
    return units.number(found[1] or "1") * units.number(f"1/{found[3] or 1}")


def _numbers(values: Any, reader: Callable[[str], Fraction]) -> np.ndarray:
    """An array of plain numbers may be long, so it is not read as text."""
    if reader is units.number and getattr(values, "dtype", None) in (np.float64, np.int64):
        if not np.isfinite(values).all():
            raise InputError("a value is infinite or not a number; drop it")
        return _as_meant(values.astype(float))
    numbers = np.array([_double(reader(str(value))) for value in values])
    return np.where([isinstance(value, float) for value in values], _as_meant(numbers), numbers)


def _listed(values: str) -> list[str]:
    """Commas part the values, unless semicolons do, as for k=8,m=3."""
    return [word.strip() for word in values.split(";" if ";" in values else ",")]


def _doubt_of_commas(name: str, values: str) -> str:
    """A comma may also mark thousands or decimals. Where that is likely it is refused, and where it may be, said."""
    words = [] if ";" in values else values.split(",")
    doubts = ["a value comes twice"] * (len({x.strip() for x in words}) < len(words))
    for before, lead, rest in zip(["", *words], words, words[1:], strict=False):
        if re.fullmatch(r"\s*\d{1,3}", lead) and (group := re.match(r"\d{3}(?!\d)", rest)):
            falls = (last := re.match(r"\s*\d+", before)) is not None and int(last[0]) > int(lead)
            leaps, number = int(group[0]) >= 20 * int(lead) > 0, f"{lead.strip()},{rest}"
            if group[0].startswith("0") or (falls and leaps):
                raise InputError(
                    f"{number} is ambiguous: one number or two? drop its comma, or part values with ;"
                )
            doubts += [f"{number} is read as two values"] * (falls or leaps)
    advice = "write a number without commas, and part values with ; to silence this"
    return f"--vary {name}: {doubts[-1]}; {advice}" if doubts else ""


def _double(value: Fraction) -> float:
    if value and not 1e-300 < abs(value) < 1e300:
        raise InputError("a value is beyond a double; keep within 1e-300 to 1e300")
    return float(value)


def _range(name: str, values: str) -> Numbers:
    found = re.fullmatch(r"([^:]+?)\.\.([^:]+)(?::\s*(step|count|log)\s*=(.+))?", values)
    if not found:
        raise InputError("write FROM..TO, with :step=S, :count=N or :log=N if the step is not 1")
    sample = _sample([found[1].strip(), found[2].strip()])
    reader, unit, base = _scale(name, sample)
    low, high, kind = reader(found[1].strip()), reader(found[2].strip()), found[3]
    if high < low:
        raise InputError("the range runs backwards; put its smaller end first")
    if kind is None and (reader is not units.number or (low.denominator, high.denominator) != (1, 1)):
        raise InputError("say how to divide the range, with :step=S, :count=N or :log=N")
    if kind in ("count", "log"):
        count = units.whole(found[4])
        step = (high - low) / max(count - 1, 1)
    else:
        step = reader(found[4].strip()) if kind else Fraction(1)
        count = int((high - low) / step) + 1 if step > 0 else 0
    if not 1 <= count <= limits.SWEEP_ROWS:
        raise InputError(
            f"a range needs from 1 to the limit of {limits.SWEEP_ROWS:,} values; change its step"
        )
    if kind == "log":
        is_whole = is_count(FLAG_NAMED[name]) if name in QUANTITY_OF_FLAG else name in _COUNTS and not base
        at = _by_ratios(low, high, count, is_whole)
    else:
        at = _by_steps(low, high, step)
    return Numbers(name, count, at, sample, kind == "log", unit=unit, base=base)


def _by_steps(low: Fraction, high: Fraction, step: Fraction) -> Callable[[np.ndarray], np.ndarray]:
    first, last, stride = _double(low), _double(high), _double(step)
    # One division of whole numbers gives the double nearest to each value: 0.3, never 0.1 + 0.2.
    scale = math.lcm(low.denominator, step.denominator)
    if max(abs(low), abs(high), step, Fraction(1)) * scale < 2**52:
        origin, units_a_step = float(low * scale), float(step * scale)
        return lambda at: (origin + units_a_step * at) / scale
    return lambda at: _snapped(first + stride * at, last)


def _by_ratios(
    low: Fraction, high: Fraction, count: int, is_whole: bool
) -> Callable[[np.ndarray], np.ndarray]:
    if low <= 0:
        raise InputError("a logarithmic range must start above 0")
    first, last = _double(low), _double(high)
    start, rise = math.log10(first), (math.log10(last) - math.log10(first)) / max(count - 1, 1)
    rounded = np.rint if is_whole else np.positive
    return lambda at: rounded(_snapped(10 ** (start + rise * at), last))


def _snapped(values: np.ndarray, last: float) -> np.ndarray:
    """Rounding must not push the last value out of a domain that ends there."""
    return np.where(abs(values - last) <= 1e-13 * abs(last), last, _as_meant(values))


def _as_meant(values: np.ndarray) -> np.ndarray:
    """Arithmetic in doubles leaves 0.30000000000000004 for 0.3, which a floor would tell apart."""
    with np.errstate(all="ignore"):
        scale = 10 ** np.clip(9 - np.floor(np.log10(abs(values))), 0, 22)
        short = np.rint(values * scale) / scale
    return np.where(abs(short - values) <= 1e-15 * abs(values), short, values)
