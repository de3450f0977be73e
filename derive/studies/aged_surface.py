"""Metrics over arrays of systems whose devices age."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from derive.chain.symbols import T_m, lam
from derive.chain.system import System
from derive.loading.checks import check_ageing
from derive.numeric.mission import TOO_EARLY, diverges, log_chance, mission_mean
from derive.studies.stated import Arrays, picked, shape_of
from derive.studies.surface import Surface

_ROWS_AT_ONCE = 512  # each of which becomes a row for every point of the integration


class AgedSurface(Surface):
    """The logarithm of p_loss, or of mttdl or eafdl with their rate of loss averaged over the mission."""

    def __init__(self, system: System, metric: str, varying: Collection[sp.Symbol]) -> None:
        assert system.ageing
        check_ageing(system)
        self._ageing, self._wanted, steady = system.ageing, metric, replace(system, ageing=None)
        of_a_rate = "mttdl" if metric == "p_loss" else metric
        super().__init__(steady, of_a_rate, varying)
        self.ask_for([T_m, lam])
        self._at_any_rate = Surface(steady, of_a_rate, [*varying, lam])
        self._rebuild_time = Surface(steady, "rebuild_time", varying)
        self._failed = self._early = 0

    def __call__(self, arrays: Arrays) -> np.ndarray:
        found = np.full(shape := shape_of(arrays), np.nan)
        inside = np.broadcast_to(~np.isnan(super().__call__(arrays)), shape)
        wanted = inside & np.logical_not(
            diverges(self._ageing, self.value(self.system.failures_in_a_loss, arrays))
        )
        if wanted.any():
            found[wanted] = self._logarithms(picked(arrays, wanted), int(wanted.sum()))
        self._failed += int((inside & np.isnan(found)).sum())
        return found

    def _logarithms(self, arrays: Arrays, count: int) -> np.ndarray:
        """Rows with one failure rate and one mission share the points of the integration."""
        pairs = np.column_stack([np.broadcast_to(self.value(symbol, arrays), count) for symbol in (lam, T_m)])
        early, found = np.broadcast_to(np.exp(self._rebuild_time(arrays)), count), np.empty(count)
        for rate, mission in np.unique(pairs, axis=0).tolist():
            alike = np.flatnonzero((pairs == (rate, mission)).all(axis=1))
            for rows in np.array_split(alike, math.ceil(len(alike) / _ROWS_AT_ONCE)):
                log_rates = partial(self._log_rates, {symbol: arrays[symbol][rows] for symbol in arrays})
                mean = mission_mean(self._ageing, rate, mission, log_rates, early[rows])
                found[rows] = mean.logarithm
                self._early += int((mean.early_share > TOO_EARLY).sum())
        if self._wanted == "p_loss":
            return log_chance(found + np.log(pairs[:, 1]))
        return -found if self._wanted == "mttdl" else found

    def _log_rates(self, arrays: Arrays, rates: np.ndarray) -> np.ndarray:
        logs = self._at_any_rate({**arrays, lam: rates[:, None]})
        return -logs if self._metric == "mttdl" else logs

    @property
    def warnings(self) -> list[str]:
        found = []
        if self._failed:
            found.append(
                f"early failures make the method fail at {self._failed:,} points, which are left out: where "
                f"{self._ageing}, their integral over the mission does not settle"
            )
        if self._early:
            found.append(
                f"early failures make the method fail at {self._early:,} points, whose losses are overstated: over "
                f"{TOO_EARLY:.0%} of them fall within the first rebuild time"
            )
        return found
