"""A system and its numbers as the commands show them."""

import shlex
import textwrap
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import mpmath

from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.numeric.digits import decimal, log10, rounded
from derive.numeric.validity import Range
from derive.printing.names import one_line
from derive.support.precision import mp, ordinary


def unit(system: System, metric: str) -> str:
    per_time = {"years": "per year", "1/lam": "lam"}.get(system.time_unit, f"per {system.time_unit}")
    units = {"time": system.time_unit, "data": system.data_unit, "per time": per_time}
    return units.get(METRICS[metric].unit, METRICS[metric].unit)


def metric_entry(system: System, metric: str, value: mpmath.mpf) -> dict[str, Any]:
    return entry(value) | {"unit": unit(system, metric)}


def heading(system: System) -> str:
    """The chain, and how the flags were read."""
    chain = system.chain
    title = f"{chain.placement.name} placement, {chain.rebuild.name} rebuild, {system.law} rebuild times"
    read = "; ".join(x.replace(" ", "\0") for x in system.readings)  # a reading stays on one line
    wrapped = textwrap.fill(read, 100, break_long_words=False, break_on_hyphens=False)
    return one_line(title) + "\n" + wrapped.replace("\0", " ")


def range_warnings(system: System, p_dl: mpmath.mpf, flags: Mapping[str, Any]) -> list[str]:
    return advised(Range(system, {"p_dl": p_dl}), flags)


def advised(found: Range, flags: Mapping[str, Any]) -> list[str]:
    """Its warnings, with the command that follows all paths where that would help."""
    if "afr-by-age" in flags:  # which no simulation takes
        return found.warnings
    given = (
        (flag, x)
        for flag, value in flags.items()
        if flag != "mission"
        for x in (value if isinstance(value, list) else [value])
    )
    command = shlex.join(["derive", "simulate", *(word for flag, x in given for word in (f"--{flag}", x))])
    return [x + f"; check it with: {one_line(command)}" * (x == found.path_doubt) for x in found.warnings]


def real(value: Fraction | mpmath.mpf) -> mpmath.mpf:
    with mp.workdps(40):
        return ordinary(mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value)


def entry(value: Fraction | mpmath.mpf) -> dict[str, Any]:
    return {"value": decimal(real(value)), "log10": log10(real(value))}


def brief(value: Fraction | mpmath.mpf, digits: int = 12) -> str:
    return mpmath.nstr(rounded(real(value), digits), digits, min_fixed=-4, max_fixed=7)
