"""The range check of `numeric.validity` over arrays of systems, and what it finds in a whole sweep."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.chain.system import System
from derive.derivation.first_order import POWERS, is_closed, lacking
from derive.derivation.gauges import other_gauges, term_gauges
from derive.numeric.gauges import gauged
from derive.numeric.validity import MEANS, fluid_holds, in_words, paths_hold, term
from derive.studies.surface import Arrays, GaugeSurface
from derive.support.errors import InputError

# In a sample. The work of a recurrence grows as the fourth power of the parities, once for each length.
_MOST_PARITIES_SAMPLED = 10


class Checked(NamedTuple):
    """For each point."""

    paths_hold: np.ndarray
    fluid_holds: np.ndarray
    p_dl_term: np.ndarray
    terms: list[np.ndarray]  # of the metrics asked for; NaN where there is none

    @property
    def in_range(self) -> np.ndarray:
        return self.paths_hold & self.fluid_holds


class RangeCheck:
    """What needs a value that the system lacks is passed over, unless one of `metrics` needs it for its term."""

    def __init__(self, system: System, varying: Collection[sp.Symbol], metrics: Sequence[str] = ()) -> None:
        self._system, self._metrics = system, metrics
        system = gauged(system)
        self._surfaces: dict[str, GaugeSurface] = {}
        for name in other_gauges(system):
            with suppress(InputError):
                self._surfaces[name] = GaugeSurface(system, name, varying)
        means = [x for metric in metrics if self._has_term(metric) for x in POWERS[metric]]
        for mean in dict.fromkeys([*MEANS * ("p_dl" in self._surfaces), *means]):
            self._surfaces |= {
                name: GaugeSurface(system, name, varying) for name in term_gauges(system, mean)
            }

    def _has_term(self, metric: str) -> bool:
        return lacking(self._system, metric) is None and self._system.law.name != "any"

    def is_quick(self, arrays: Arrays) -> np.ndarray:
        """The points that a sample can afford."""
        surface = self._surfaces.get("p_dl")
        if surface is None or is_closed(self._system):
            return np.array(True)
        return surface.value(self._system.tolerates, arrays) <= _MOST_PARITIES_SAMPLED

    def __call__(self, arrays: Arrays, lanes: np.ndarray) -> Checked:
        """At the points that `lanes` marks, which are within the domain. The others count as in range."""
        some = {x: array[lanes] for x, array in arrays.items()}

        def spread(values: np.ndarray | float, otherwise: float | bool) -> np.ndarray:
            whole = np.full(lanes.shape, otherwise)
            whole[lanes] = values
            return whole

        def term_of(metric: str) -> np.ndarray:
            if not all(f"gain_{x}" in gauges for x in POWERS.get(metric, ["none"])):
                return spread(np.nan, np.nan)
            found = term(gauges, metric)
            for mean, side in POWERS[metric].items():
                found = np.where(term(gauges, mean) > -1, found, np.nan) if side < 0 else found
            return spread(np.where(np.isfinite(found), found, np.nan), np.nan)

        with np.errstate(all="ignore"):
            gauges = {name: np.exp(x(some)) for name, x in self._surfaces.items()} if lanes.any() else {}
            terms = [term_of(x if self._has_term(x) else "") for x in self._metrics]
            paths, fluid = (spread(test(gauges), True) for test in (paths_hold, fluid_holds))
            return Checked(paths, fluid, term_of("p_dl"), terms)


class Findings:
    """Of the points checked so far."""

    def __init__(self) -> None:
        self.points = self.off = self.small = self.skipped = 0
        self.lowest = self.highest = 0.0  # of the terms of P_DL
        self.is_unknown = False

    def add(self, checked: Checked, points: int) -> None:
        self.points += points
        self.off += int((~checked.paths_hold).sum())
        self.small += int((~checked.fluid_holds).sum())
        terms = checked.p_dl_term[~checked.paths_hold]
        self.is_unknown |= bool(np.isnan(terms).any())
        self.lowest = float(np.fmin.reduce(terms, initial=self.lowest))
        self.highest = float(np.fmax.reduce(terms, initial=self.highest))

    def warnings(self, is_sample: bool, advice: str) -> list[str]:
        def share(count: int) -> str:
            return f"{count:,} of {self.points:,} {'sampled ' * is_sample}points"

        found = []
        if self.off:
            extremes = [in_words(x, 1 + x) for x in (self.highest, max(self.lowest, -0.5)) if abs(x) >= 0.01]
            size = f", where the first-order term makes P_DL up to {' or '.join(extremes)}" * bool(extremes)
            if self.highest > 1 or self.lowest < -0.5 or self.is_unknown:
                size = (
                    size * (self.lowest >= -0.5 and not self.is_unknown)
                    + ", and some can be wrong by many orders of magnitude"
                )
            found.append(f"{share(self.off)} are outside the direct path's range{size}{advice}")
        if self.small:
            found.append(
                f"at {share(self.small)} E(H) is less than one symbol, so data is no fluid there: P_DL is "
                f"overstated and MTTDL understated{advice}"
            )
        if self.skipped:
            found.append(
                f"the range is not checked beyond {_MOST_PARITIES_SAMPLED} parities in so long a sweep of such a "
                "system; --correction checks every row"
            )
        return found
