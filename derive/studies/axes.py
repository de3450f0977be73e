"""What a sweep varies: `NAME=1,2,3`, `NAME=FROM..TO`, and the same with :step=S, :count=N or :log=N."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from derive.chain import symbols
from derive.chain.in_force import SCRUBBING
from derive.chain.symbols import (
    B_max,
    J,
    P_s,
    R,
    T_s,
    b,
    c,
    d,
    delta,
    f_cor,
    k,
    l,
    lam,
    lam_D,
    lam_s,
    n,
    phi,
    s,
)
from derive.chain.system import System
from derive.exact.syntax import plain
from derive.inputs import units
from derive.loading.assignment import EFFECT_OF
from derive.loading.checks import check_layout
from derive.loading.description import scrubbed
from derive.support import limits
from derive.support.errors import InputError, located, quoted

Vary = Mapping[str, Any] | Sequence[str] | str

VALUE = sp.Dummy("value", positive=True)
CHOICES = ("code", "efficiency", "placement", "rebuild", "rebuild-law", "model", "loss", "cycle", "bit-error")

# flag: (its reader, the unit that it reads to, the symbol that it gives, and how)
_FLAGS: dict[str, tuple[Callable[[str], Fraction], str, sp.Symbol, sp.Expr]] = {
    "devices": (units.number, "", n, VALUE),
    "group": (units.number, "", k, VALUE),
    "domains": (units.number, "", R, VALUE),
    "lazy": (units.number, "", d, VALUE),
    "phi": (units.number, "", phi, VALUE),
    "sector-error": (units.number, "", P_s, VALUE),
    "burst": (units.number, "", f_cor, 1 / VALUE),
    "rho": (units.number, "", b, 1 / VALUE),
    "afr": (units.annual_rate, "per year", lam, VALUE),
    "mttf": (units.duration, "years", lam, 1 / VALUE),
    "domain-afr": (units.annual_rate, "per year", lam_D, VALUE),
    "latent-rate": (units.frequency, "per year", lam_s, VALUE),
    "scrub": (units.duration, "years", T_s, VALUE),
    "capacity": (units.size, "bytes", c, VALUE),
    "symbol-size": (units.size, "bytes", s, VALUE),
    "entity-size": (units.size, "bytes", J, sp.ceiling(VALUE / (l * s))),
    "bandwidth": (units.bandwidth, "bytes per year", b, VALUE),
    "network": (units.bandwidth, "bytes per year", B_max, VALUE),
    "rebuild-time": (units.duration, "years", b, c / VALUE),
    "delay": (units.duration, "years", delta, VALUE),
}
# Shown as people give them, not in the years of the formulas.
_SHOWN = {"years": ("hours", 8760.0), "bytes per year": ("bytes/s", float(units.SECOND))}


@dataclass(frozen=True)
class Choice:
    """A flag that takes each of some words."""

    name: str
    words: list[str]

    def __len__(self) -> int:
        return len(self.words)


@dataclass(frozen=True)
class Numbers:
    """A flag or a symbol that takes each of some numbers, which are computed as they are needed."""

    name: str
    count: int
    at: Callable[[np.ndarray], np.ndarray]
    sample: str  # one value as it was typed
    is_logarithmic: bool = False
    doubt: str = ""  # of how its commas were read

    def __len__(self) -> int:
        return self.count

    @property
    def is_flag(self) -> bool:
        return self.name in _FLAGS

    @property
    def gives(self) -> tuple[sp.Symbol, sp.Expr]:
        """The symbol that it gives, and that symbol's value in VALUE."""
        if self.is_flag:
            return _FLAGS[self.name][2:]
        return symbols.STANDARD.get(self.name, symbols.parameter(self.name)), VALUE

    @property
    def shown(self) -> tuple[str, float]:
        """The unit of its column, and the factor to it."""
        unit = _FLAGS[self.name][1] if self.is_flag else ""
        return _SHOWN.get(unit, (unit, 1.0))


def with_axes(system: System, stated: Mapping[sp.Symbol, sp.Expr]) -> System:
    """`system` with what the axes give. Each symbol is found by its name, and turns its effect on."""
    own = {system.names[x.name]: value for x, value in stated.items()}
    if P_s in own and SCRUBBING in system.effects:
        own[P_s] = scrubbed(own[P_s])
    effects = system.effects | {EFFECT_OF[x] for x in own if x in EFFECT_OF}
    check_layout(replace(system, effects=effects))
    return replace(system, effects=effects, values=system.values | own, stated=system.stated | own)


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
    name = flag if flag in (*_FLAGS, *CHOICES) else plain(typed)
    reader = _FLAGS[name][0] if name in _FLAGS else units.number
    if isinstance(values, range) and values and values.step > 0 and name not in CHOICES:
        values = f"{values.start}..{values[-1]}:step={values.step}"
    with located(f"--vary {quoted(f'{typed}={values}' if isinstance(values, str) and values else typed)}"):
        doubt = ""
        if isinstance(values, str):
            if not (values := values.strip()):
                raise InputError("write NAME=1,2,3 or NAME=FROM..TO")
            if name not in CHOICES and ".." in values:
                return _range(name, values, reader)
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
        numbers = _numbers(values, reader)
        wide = bool(numbers.min() > 0 and numbers.max() > 300 * numbers.min())
        is_even = len(numbers) > 3 and np.allclose(np.diff(numbers), numbers[1] - numbers[0], atol=0)
        return Numbers(name, len(numbers), numbers.take, as_text(values[0]), wide and not is_even, doubt)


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


def _range(name: str, values: str, reader: Callable[[str], Fraction]) -> Numbers:
    found = re.fullmatch(r"([^:]+?)\.\.([^:]+)(?::\s*(step|count|log)\s*=(.+))?", values)
    if not found:
        raise InputError("write FROM..TO, with :step=S, :count=N or :log=N if the step is not 1")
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
    first, last, stride = _double(low), _double(high), _double(step)
    if kind != "log":
        # One division of whole numbers gives the double nearest to each value: 0.3, never 0.1 + 0.2.
        scale = math.lcm(low.denominator, step.denominator)
        if max(abs(low), abs(high), step, Fraction(1)) * scale < 2**52:
            origin, units_a_step = float(low * scale), float(step * scale)
            return Numbers(name, count, lambda at: (origin + units_a_step * at) / scale, found[1].strip())
        return Numbers(name, count, lambda at: _snapped(first + stride * at, last), found[1].strip())
    if low <= 0:
        raise InputError("a logarithmic range must start above 0")
    start, rise = math.log10(first), (math.log10(last) - math.log10(first)) / max(count - 1, 1)
    is_whole = (
        _FLAGS[name][2] if name in _FLAGS else symbols.STANDARD.get(name, VALUE)
    ).is_integer and name != "entity-size"
    rounded = np.rint if is_whole else np.positive
    return Numbers(
        name, count, lambda at: rounded(_snapped(10 ** (start + rise * at), last)), found[1].strip(), True
    )


def _snapped(values: np.ndarray, last: float) -> np.ndarray:
    """Rounding must not push the last value out of a domain that ends there."""
    return np.where(abs(values - last) <= 1e-13 * abs(last), last, _as_meant(values))


def _as_meant(values: np.ndarray) -> np.ndarray:
    """Arithmetic in doubles leaves 0.30000000000000004 for 0.3, which a floor would tell apart."""
    with np.errstate(all="ignore"):
        scale = 10 ** np.clip(9 - np.floor(np.log10(abs(values))), 0, 22)
        short = np.rint(values * scale) / scale
    return np.where(abs(short - values) <= 1e-15 * abs(values), short, values)
