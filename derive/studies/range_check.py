"""The range check of `numeric.validity` over arrays of systems, and what it finds in a whole sweep."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.chain.symbols import lam
from derive.chain.system import System
from derive.derivation.first_order import POWERS, is_closed, lacking, reach
from derive.numeric.gauges import gauged, needed_by_the_rule, needed_by_the_terms, symbol_size, term_gauges
from derive.numeric.validity import (
    MEANS,
    TOLERATED,
    cancels,
    fluid_holds,
    in_words,
    paths_hold,
    term,
    wait_holds,
)
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rough import longer_wait, overwhelmed, survived
from derive.studies.by_the_rule import ByTheRule
from derive.studies.kernel_surface import TermSurface
from derive.studies.stated import Arrays, picked
from derive.studies.surface import Surface
from derive.studies.wide import wide

# In a sample. The work of a recurrence grows as the fourth power of the parities.
_MOST_PARITIES_SAMPLED = 10
_NOISE = 1e-14  # of a term in doubles, relative to its parts


class Checked(NamedTuple):
    """What the range check finds, with one value for each point."""

    paths_hold: np.ndarray
    fluid_holds: np.ndarray
    p_dl_term: np.ndarray
    terms: list[np.ndarray]  # of the metrics asked for; NaN where there is none
    is_rough: bool = False  # `p_dl_term` is then only a gauge

    @property
    def in_range(self) -> np.ndarray:
        return self.paths_hold & self.fluid_holds


class RangeCheck:
    """What needs a value that the system lacks is passed over, unless one of `metrics` needs it for its term."""

    def __init__(self, system: System, varying: Collection[sp.Symbol], metrics: Sequence[str] = ()) -> None:
        self._metrics, self._rule = metrics, ByTheRule(gauged(system), varying)
        self._system = replace(self._rule.system, law=system.law)
        self._has_values = not self._rule.missing(needed_by_the_rule(self._rule.system))
        asked = [mean for metric in metrics if self._has_term(metric) for mean in POWERS[metric]]
        self._means = list(dict.fromkeys([*MEANS, *asked])) if self._has_values or asked else []
        if self._means:
            self._rule.ask_for(needed_by_the_terms(self._rule.system))

    def _has_term(self, metric: str) -> bool:
        return lacking(replace(self._system, inner=None), metric) is None and self._system.law.name != "any"

    @cached_property
    def _inner(self) -> "RangeCheck | None":
        inner, rule = self._system.inner, self._rule
        if inner is None or rule.missing(inner.names.values()):
            return None
        return RangeCheck(inner.system, rule.inner_varying, ["mttdl"])

    def _with_the_inner(self, own: Checked, arrays: Arrays, lanes: np.ndarray) -> Checked:
        """As in `Range`: the inner term changes lam, and counts once for each failure in a loss."""
        rule = self._rule
        if self._inner is None:
            return own._replace(terms=[np.full(lanes.shape, np.nan) for _ in own.terms])
        inner, terms = self._inner(rule.inner_arrays(arrays), lanes), []
        rate, ratio = rule.value(lam, arrays), 1 + inner.terms[0]
        for metric, own_term in zip(self._metrics, own.terms, strict=True):
            surface = Surface(self._system, metric, [*rule.varying, lam])
            change = surface({**arrays, lam: rate / ratio}) - surface({**arrays, lam: rate})
            terms.append(own_term + (1 + own_term) * np.expm1(np.where(abs(change) < _NOISE, 0, change)))
        is_amplified = abs(ratio ** rule.value(self._system.failures_in_a_loss, arrays) - 1) >= TOLERATED
        paths = own.paths_hold & inner.paths_hold & ~is_amplified
        p_dl_term = np.where(
            paths == own.paths_hold, own.p_dl_term, 0.0
        )  # the outer one's tells nothing there
        return Checked(paths, own.fluid_holds & inner.fluid_holds, p_dl_term, terms, own.is_rough)

    def is_quick(self, arrays: Arrays) -> np.ndarray:
        """The points that a sample can afford."""
        if not self._has_values or self._is_closed:
            return np.array(True)
        return self._rule.value(self._system.tolerates, arrays) <= _MOST_PARITIES_SAMPLED

    @cached_property
    def _is_closed(self) -> bool:
        return is_closed(self._system)

    @cached_property
    def _surfaces(self) -> dict[str, Surface]:
        return {name: Surface(self._rule.system, name, self._rule.varying) for name in ("p_dl", "e_h")}

    @cached_property
    def _term_kernels(self) -> dict[str, TermSurface]:
        return {name: TermSurface(self._rule.system, name, self._rule.varying) for name in self._term_names}

    @property
    def _term_names(self) -> list[str]:
        return [f"{part}_{mean}" for mean in self._means for part in ("gain", "loss")]

    def _gauges(self, arrays: Arrays, count: int) -> dict[str, np.ndarray]:
        """Those of `numeric.gauges`, for flat arrays."""
        rule, system, every_row = self._rule, self._rule.system, np.ones(count, bool)
        gauges = self._terms(arrays, every_row)
        logs = {name: gauges.pop(f"log_{name}") for name in self._surfaces}
        for name, found in logs.items():
            if (is_lacking := np.isnan(found)).any():
                found[is_lacking] = self._surfaces[name](picked(arrays, is_lacking))
        gauges["p_dl"] = np.exp(logs["p_dl"])
        size = symbol_size(system)
        if size is not None and not rule.missing(size.free_symbols):
            gauges["symbols_lost"] = np.exp(logs["e_h"]) / rule.value(size, arrays)
        if system.law.name != "deterministic":
            slow = rule.run(_log_overwhelmed, arrays, every_row)
            gauges["slow_p_dl"] = np.exp(slow["chance"] - logs["p_dl"])
            gauges["slow_e_q"] = np.exp(slow["lost"] - logs["p_dl"] - logs["e_h"])
        if system.at(system.fatal) != 1:
            gauges |= rule.run(lambda at: {"survived": wide(survived(at.chain)).saturated}, arrays, every_row)
        if system.has_groups:
            gauges |= rule.run(
                lambda at: {"longer_wait": wide(longer_wait(at.chain)).saturated}, arrays, every_row
            )
        return gauges

    def _terms(self, arrays: Arrays, wanted: np.ndarray) -> dict[str, np.ndarray]:
        """NaN beyond their reach. `log_p_dl` and `log_e_h` come with them, where the rule finds those on the way."""

        def in_doubles(metrics: Metrics) -> dict[str, np.ndarray]:
            gauges = term_gauges(metrics, self._means, roughly=metrics.chain.depends_on_path)
            terms = {name: wide(value).saturated for name, value in gauges.items()}
            return terms | {f"log_{name}": wide(metrics[name]).logarithm for name in self._surfaces}

        for size, most in reach(self._system).items():
            wanted = wanted & (self._rule.value(size, arrays) <= most)
        names = [*self._term_names, *(f"log_{name}" for name in self._surfaces)]
        found, some = {name: np.full(wanted.shape, np.nan) for name in names}, picked(arrays, wanted)
        if wanted.any() and self._is_closed and self._rule.is_dearer_than_a_kernel(some, for_terms=True):
            for name, kernel in self._term_kernels.items():
                found[name][wanted] = np.exp(kernel(some))
            return found
        return found | self._rule.run(in_doubles, arrays, wanted)

    def __call__(self, arrays: Arrays, lanes: np.ndarray) -> Checked:
        """At the points that `lanes` marks, which are within the domain. The others count as in range."""

        def spread(values: np.ndarray | float, otherwise: float | bool) -> np.ndarray:
            whole = np.full(lanes.shape, otherwise)
            whole[lanes] = values
            return whole

        def term_of(metric: str) -> np.ndarray:
            if not all(f"gain_{mean}" in gauges for mean in POWERS.get(metric, ["none"])):
                return spread(np.nan, np.nan)
            found = term(gauges, metric)
            found = np.where(np.isfinite(found) & cancels(gauges, metric, _NOISE), 0.0, found)
            for mean, side in POWERS[metric].items():
                found = np.where(term(gauges, mean) > -1, found, np.nan) if side < 0 else found
            return spread(np.where(np.isfinite(found), found, np.nan), np.nan)

        with np.errstate(all="ignore"):
            count = int(lanes.sum())
            gauges = self._gauges(picked(arrays, lanes), count) if count and self._has_values else {}
            terms = [term_of(metric if self._has_term(metric) else "") for metric in self._metrics]
            paths = spread(paths_hold(gauges) & wait_holds(gauges), True)
            fluid = spread(fluid_holds(gauges), True)
            found = Checked(paths, fluid, term_of("p_dl"), terms, self._system.follows_paths)
            return self._with_the_inner(found, arrays, lanes) if self._system.inner and count else found


def _log_overwhelmed(metrics: Metrics) -> dict[str, np.ndarray]:
    chance, lost = overwhelmed(metrics)
    return {"chance": wide(chance).logarithm, "lost": wide(lost).logarithm}


class Findings:
    """Counts the points that are out of range, among those checked so far, and words the warnings."""

    def __init__(self) -> None:
        self.points = self.off = self.small = self.skipped = 0
        self.lowest = self.highest = 0.0  # of the terms of P_DL
        self.is_unknown = self.is_rough = False

    def add(self, checked: Checked, points: int) -> None:
        self.points += points
        self.is_rough |= checked.is_rough
        self.off += int((~checked.paths_hold).sum())
        self.small += int((~checked.fluid_holds).sum())
        terms = checked.p_dl_term[~checked.paths_hold]
        self.is_unknown |= bool(np.isnan(terms).any())
        self.lowest = float(np.fmin.reduce(terms, initial=self.lowest))
        self.highest = float(np.fmax.reduce(terms, initial=self.highest))

    def _how_far(self) -> str:
        """A clause on the size of the error. A term below -1/2, or an unknown one, gives no figure worth quoting."""
        is_beyond_the_term = self.lowest < -0.5 or self.is_unknown
        extremes = [
            in_words(end, 1 + end) for end in (self.highest, max(self.lowest, -0.5)) if abs(end) >= 0.01
        ]
        clause = ""
        if extremes and not is_beyond_the_term:
            cause = (
                "the paths left out make P_DL roughly" if self.is_rough else "the first-order term makes P_DL"
            )
            clause = f", where {cause} up to {' or '.join(extremes)}"
        if self.highest > 1 or is_beyond_the_term:
            clause += ", and some can be wrong by many orders of magnitude"
        return clause

    def warnings(self, is_sample: bool, advice: str) -> list[str]:
        def share(count: int) -> str:
            return f"{count:,} of {self.points:,} {'sampled points' if is_sample else 'points'}"

        found = []
        if self.off:
            found.append(f"{share(self.off)} are outside the direct path's range{self._how_far()}{advice}")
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
