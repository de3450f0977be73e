"""The numbers that callers get: mpmath's own, which also take a format such as `.3g`, even far beyond a double."""

import decimal
import re
import sys
from collections.abc import Callable
from typing import Any

import mpmath
from mpmath import libmp

_FORMAT = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ]?)z?(?P<keep_zeros>#?)(?P<zero>0?)(?P<width>[0-9]*)"
    r"(?P<grouping>[,_]?)(?:\.(?P<precision>[0-9]+))?(?P<kind>[eEfFgGn%]?)",
    re.DOTALL,
)
_SPARE_DIGITS = 60


class Formattable(mpmath.mpf):
    """An `mpmath.mpf` that formats as a float does. So does what arithmetic makes of it."""

    @classmethod
    def of(cls, raw: tuple[int, int, int, int]) -> "Formattable":
        """From mpmath's own tuple of sign, mantissa, exponent and length, without rounding."""
        number = object.__new__(cls)
        number._mpf_ = raw
        return number

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        as_a_float = format(float(self), spec)  # which also refuses a bad format
        parts = _FORMAT.fullmatch(spec)
        if parts is None or self == 0 or not mpmath.isfinite(self):
            return as_a_float
        is_in_range = sys.float_info.min <= abs(float(self)) <= sys.float_info.max / 100  # room for a %
        if is_in_range and int(parts["precision"] or 0) < sys.float_info.dig:
            return as_a_float
        sign = "-" if self < 0 else parts["sign"].strip("-")
        return _padded(sign, _figures(self, parts), parts)


def _keeping_the_class(name: str) -> Callable[..., Any]:
    def operator(self: Formattable, *others: Any) -> Any:
        result = getattr(mpmath.mp.make_mpf(self._mpf_), name)(*others)
        return Formattable.of(result._mpf_) if isinstance(result, mpmath.mpf) else result

    return operator


_BINARY = ("add", "sub", "mul", "truediv", "mod", "pow")
for _name in ("abs", "neg", "pos", *_BINARY, *(f"r{name}" for name in _BINARY)):
    setattr(Formattable, f"__{_name}__", _keeping_the_class(f"__{_name}__"))


def _figures(value: mpmath.mpf, parts: re.Match[str]) -> str:
    """The absolute value in the format's notation."""
    kind = parts["kind"].lower()
    precision = int(parts["precision"] or (6 if kind else sys.float_info.dig))
    size = decimal.Decimal(libmp.to_str(libmp.mpf_abs(value._mpf_), precision + _SPARE_DIGITS))

    def written(places: int, notation: str) -> str:
        with decimal.localcontext(rounding=decimal.ROUND_HALF_EVEN):
            text = format(size, f"{',' if parts['grouping'] else ''}.{places}{notation}")
        return text.replace(",", parts["grouping"])

    if kind in ("f", "%"):
        return written(precision, kind)
    places = precision if kind == "e" else max(precision - 1, 0)
    figures, _, power = written(places, "e").partition("e")
    ending = f"{'E' if parts['kind'].isupper() else 'e'}{int(power):+03d}"
    if kind == "e":
        return figures + ending
    if -4 <= int(power) <= places:
        figures, ending = written(places - int(power), "f"), ""
    if "." in figures and not parts["keep_zeros"]:
        figures = figures.rstrip("0").rstrip(".")
    return figures + ending


def _padded(sign: str, figures: str, parts: re.Match[str]) -> str:
    fill = parts["fill"] or parts["zero"] or " "
    align = parts["align"] or ("=" if parts["zero"] else ">")
    width = int(parts["width"] or 0)
    if align == "=":
        return sign + figures.rjust(width - len(sign), fill)
    return format(sign + figures, f"{fill}{align}{width or ''}")
