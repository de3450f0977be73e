"""Durability in nines: minus the decimal logarithm of what is lost in a year."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import mpmath

from derive.numeric.digits import log10


class Kind(NamedTuple):
    metric: str  # that gives it, with times in years
    counts: str


KINDS = {
    "data": Kind("eafdl", "the share of the bytes that survives a year"),
    "loss_events": Kind("mttdl", "the chance that a year passes with no loss in the whole system"),
    "entities": Kind("eafel", "the share of the files or objects that survives a year"),
}


def nines(metric: str, log10_value: float) -> float:
    """The count of nines, from the logarithm of a metric of KINDS, which may be far beyond a double."""
    if metric != "mttdl":
        return max(0.0, -log10_value)
    if log10_value > 17:
        return log10_value
    # The chance of a loss within a year is 1 - exp(-1/MTTDL).
    return max(0.0, -math.log10(-math.expm1(-(10 ** min(-log10_value, 3)))))


def all_nines(values: Mapping[str, mpmath.mpf]) -> dict[str, float]:
    """The nines of each kind whose metric is among `values`. Times must be in years."""
    return {
        of: nines(metric, log10(values[metric]) or 0.0)
        for of, (metric, _) in KINDS.items()
        if metric in values
    }


def shown_nines(count: float) -> str:
    """Rounded down, so that 10.97 does not pass for eleven."""
    return f"{int(count * 10) / 10:.1f}"


def durability(counts: Mapping[str, float], caveat: str | None = None) -> str:
    """A line for each kind."""
    remark = f" ({caveat})" if caveat else ""
    return "\n".join(
        f"{shown_nines(count)} nines of {of.replace('_', ' ')}: {KINDS[of].counts}{remark}"
        for of, count in counts.items()
    )
