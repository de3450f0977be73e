"""The best codeword length over arrays of systems, as `optimize` finds it for one."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy as sp

from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import k, l, m, n
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.studies.optimize import (
    NEAR,
    WITHOUT_A_BEST_LENGTH,
    best,
    past_the_longest_codeword,
    within_the_limit,
)
from derive.studies.stated import Arrays, at_row
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError

_MOST_LANES = 1 << 17


class BestLength:
    """NaN where no code fits. `system` states l as `efficiency` times m."""

    def __init__(
        self, system: System, metric: str, efficiency: Fraction | None, varying: Collection[sp.Symbol]
    ) -> None:
        if efficiency is None or m in system.values:
            raise InputError("m_star chooses the code at one efficiency; give --efficiency, and no code or m")
        if metric in WITHOUT_A_BEST_LENGTH or (metric == "p_uf" and LATENT_ERRORS not in system.effects):
            raise InputError(f"{metric} has no best codeword length here; use mttdl, eafdl or e_h")
        if n not in system.values and k in system.values:  # one group
            system = replace(system, values=system.values | {n: k}, stated=system.stated | {n: k})
        self.system, self._metric, self._efficiency = system, metric, efficiency
        self._surface = Surface(system, metric, [*varying, m])
        self._widest = n if system.at(system.group).has(m, l) else system.group
        system.ask_for({*self._widest.free_symbols} - system.values.keys())
        self.refusals: dict[str, None] = {}
        self.shortfalls: dict[str, None] = {}  # where a search met a limit

    def __call__(self, arrays: Arrays, count: int) -> np.ndarray:
        widest = np.broadcast_to(self._surface.value(self._widest, arrays), count)
        within = np.clip(np.nan_to_num(widest), 0, limits.CODEWORD_LENGTH)
        choices = (within // self._efficiency.denominator).astype(int)
        found, rows = np.full(count, np.nan), np.flatnonzero(choices)
        blocks = np.cumsum(choices[rows]) // _MOST_LANES
        for block in np.split(rows, np.flatnonzero(np.diff(blocks)) + 1) if len(rows) else ():
            some = {symbol: array[block] for symbol, array in arrays.items()}
            found[block] = self._search(some, choices[block], widest[block])
        return found

    def _search(self, arrays: Arrays, choices: np.ndarray, widest: np.ndarray) -> np.ndarray:
        """All the rows' lengths lie end to end. A near tie is left to `optimize`."""
        step, starts = self._efficiency.denominator, np.cumsum(choices) - choices
        row = np.repeat(np.arange(len(choices)), choices)
        lengths = (np.arange(len(row)) - starts[row] + 1.0) * step
        sizes = {symbol: array[row] for symbol, array in arrays.items()} | {m: lengths}
        loss, shortfall = within_the_limit(self._surface, sizes)
        if shortfall:
            self.shortfalls[shortfall] = None
        loss = np.where(np.isnan(loss), np.inf, -loss if METRICS[self._metric].larger_is_better else loss)
        least = np.minimum.reduceat(loss, starts)
        is_near = loss <= (least + NEAR * np.maximum(1, abs(least)))[row]
        fits = np.isfinite(least)
        found = np.where(fits, np.minimum.reduceat(np.where(is_near, lengths, np.inf), starts), np.nan)
        beyond = np.maximum.reduceat(np.where(np.isfinite(loss), lengths, 0), starts) + step
        if ((beyond > limits.CODEWORD_LENGTH) & (beyond <= widest)).any():
            self.shortfalls[past_the_longest_codeword()] = None
        is_tied = np.add.reduceat(is_near.astype(int), starts) > 1
        for at in np.flatnonzero(fits & is_tied):
            found[at] = self._exactly(arrays, int(at))
        return found

    def _exactly(self, arrays: Arrays, row: int) -> float:
        values = {symbol: value for symbol, value in self.system.values.items() if symbol != l}
        try:
            system = at_row(replace(self.system, values=values), arrays, row)
            return float(best(system, self._metric, self._efficiency).system.at(m))
        except InputError as error:
            self.refusals[str(error)] = None
            return np.nan
