"""The result of `Model.optimize`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath

from derive.api.report import Block, Report, Table
from derive.api.values import advised, heading, metric_entry, unit
from derive.chain.symbols import g, l, m, n, z
from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.inputs import units
from derive.loading.replacement import replaced
from derive.numeric.metrics import decimal, metric_values
from derive.numeric.second_opinion import confirmed_with_the_search
from derive.numeric.validity import Range
from derive.studies.axes import as_text
from derive.studies.optimize import best, eafdl_ratio, limiting_ratio, searched
from derive.support.errors import InputError, read_at, unknown
from derive.support.guest import guest

if TYPE_CHECKING:
    from derive.api.optimize_simulated import SimulatedBestCode


def read_search(
    flags: Mapping[str, Any], metric: str, efficiency: Fraction | float | str, over: str | Sequence[str]
) -> tuple[System, str, Fraction, bool]:
    """The system, metric and efficiency, and whether the group is chosen too."""
    over = ",".join(over) if isinstance(over, list | tuple) else str(over)
    if over not in ("m", "k,m", "m,k"):
        raise unknown("search", over, ("m", "k,m"), "--over")
    over_groups, metric = over != "m", metric_name(metric)
    system = searched(flags, over_groups)
    return system, metric, read_at("--efficiency", units.number, as_text(efficiency)), over_groups


def optimized(
    flags: Mapping[str, Any],
    metric: str,
    efficiency: Fraction | float | str,
    over: str | Sequence[str],
    simulate: bool,
    **settings: Any,
) -> "BestCode | SimulatedBestCode":
    """`settings` are those of the simulation, and None where they are not given."""
    given = {name: value for name, value in settings.items() if value is not None}
    if simulate:
        from derive.api.optimize_simulated import SimulatedBestCode

        return SimulatedBestCode(*read_search(flags, metric, efficiency, over), **given)
    if given:
        raise InputError(f"--{min(given).replace('_', '-')} is for a simulation; add --simulate, or drop it")
    return BestCode(flags, metric, efficiency, over)


@guest
class BestCode(Report):
    """The best code at one storage efficiency. Made by `Model.optimize`.

    `code` has `l` data symbols among `m`, in groups of `k` devices, and gives the metric its `value`.
    `ties` counts the other candidates with that very value. `ratio` is m/k, and `r_star` is its limit for
    large groups. `eafdl_ratio` is the EAFDL of the best code for MTTDL, over the least EAFDL. The last two
    are None where they are not known. `confirmed` is True when the derived formula and the rule on numbers
    both give the value.

    >>> import derive
    >>> found = derive.load(devices=40, rho=0.001).optimize("mttdl", efficiency="3/4")
    >>> found.code, found.m
    ('27+9', 36)
    """

    def __init__(
        self,
        flags: Mapping[str, Any],
        metric: str,
        efficiency: Fraction | float | str,
        over: str | Sequence[str],
    ) -> None:
        system, metric, share, over_groups = read_search(flags, metric, efficiency, over)
        found = best(system, metric, share, over_groups)
        self._heading, self._system, self._metric = heading(system), found.system, metric
        self.m: int = int(found.system.at(m))
        self.l: int = int(found.system.at(l))
        self.k: int = int(found.system.at(found.system.group))
        self.code: str = f"{self.l}+{self.m - self.l}"
        if (family := system.chain.code) and family.builtin:
            self.code = f"{family.name}:{self.l},{found.system.at(z)},{found.system.at(g)}"
            flags = {**flags, "set": replaced(dict(flags), {"code": self.code}).get("set", [])}
        self.value: mpmath.mpf = found.value
        self.ties: int = found.ties
        self.confirmed: bool = confirmed_with_the_search(found.system, metric, found.value, found.logarithm)
        self.ratio: float = self.m / self.k
        self.r_star: mpmath.mpf | None = limiting_ratio(system, metric, share)
        self.eafdl_ratio: mpmath.mpf | None = eafdl_ratio(system, share, over_groups, {metric: found})
        self.warnings = (*found.system.warnings, *found.shortfalls)
        if self.eafdl_ratio is not None:  # otherwise the rates are unknown, and so is the range
            chosen = {**flags, "code": self.code, "devices": str(system.at(n))}
            if over_groups and "model" not in flags:
                chosen |= {"placement": "symmetric", "group": str(self.k)}
            known = metric_values(found.system, ["p_dl", "e_h"])
            self.warnings += tuple(advised(Range(found.system, known), chosen))

    def _blocks(self) -> Sequence[Block]:
        limit = "" if self.r_star is None else f" (r*∞ = {mpmath.nstr(self.r_star, 6)})"
        rows = [
            ("best code", f"{self.code} (m = {self.m}, l = {self.l})"),
            ("group", f"k = {self.k}, {self._system.chain.placement.name}"),
            (self._metric, f"{mpmath.nstr(self.value, 15)} {unit(self._system, self._metric)}"),
            ("m*/k", f"{self.ratio:.6f}{limit}"),
        ]
        if self.eafdl_ratio is not None:
            meaning = "EAFDL at the best code for MTTDL, over the least EAFDL"
            rows.append(("EAFDL ratio", f"{mpmath.nstr(self.eafdl_ratio, 6)}: {meaning}"))
        if self.ties:
            rows.append(("ties", f"{self.ties} more, with a longer code or a larger group"))
        return [self._heading, Table(rows)]

    def _data(self) -> dict[str, Any]:
        return {
            "m": self.m,
            "l": self.l,
            "k": self.k,
            **metric_entry(self._system, self._metric, self.value),
            "ties": self.ties,
            "confirmed": self.confirmed,
            "ratio": self.ratio,
            "r_star": None if self.r_star is None else mpmath.nstr(self.r_star, 6),
            "eafdl_ratio": None if self.eafdl_ratio is None else decimal(self.eafdl_ratio),
        }
