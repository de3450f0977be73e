"""Many systems as one chain whose numbers are arrays, so that the rule on numbers runs on them all at once.

They share a lazy threshold, but their last levels may differ. A system that has ended repeats its last level, and
its payoffs there are 0.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from derive.chain import symbols
from derive.chain.quantities import CAP
from derive.chain.symbols import N_g, m, u
from derive.exact.balls import ONE, ZERO, Number
from derive.numeric.gauges import has_errors
from derive.numeric.second_opinion import design
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rule import Kind
from derive.on_numbers.typed_chain import TypedChain
from derive.studies import chances
from derive.studies.levels import Levels
from derive.studies.stated import Arrays
from derive.studies.wide import Wide, chosen, tidied, wide

_LOG_OF_NO_CHANCE = wide(-1.0, 1e6)  # stands for minus infinity


class ArrayChain(TypedChain):
    """It reads no text: its numbers come from the system's expressions, at rows that are all within the domain.

    A share or a rate that is beyond a double has no value, and so has all that follows from it.
    """

    def __init__(self, levels: Levels, arrays: Arrays) -> None:
        self.levels, self.arrays, self._system = levels, arrays, levels.in_force
        self._known, self._kinds = {}, {}
        self._doubles: dict[sp.Expr, Any] = {}
        system = self._system
        self.design, self.is_capped = design(system), CAP in system.effects
        tops = self.doubles(system.tolerates)
        self.top, self._lowest_top = int(np.max(tops)), int(np.min(tops))
        self.tops = tops if self._lowest_top < self.top else float(self.top)
        self.threshold = int(np.max(self.doubles(system.threshold)))
        self.delay = self._number(system.delay)
        self.groups = self._number(N_g) if system.has_groups else None
        self.pauses = list(map(self._number, system.pauses)) if system.has_own_pauses else None

    def doubles(self, expr: sp.Expr) -> Any:
        if expr not in self._doubles:
            self._doubles[expr] = self.levels.value(expr, self.arrays)
        return self._doubles[expr]

    def reached(self, level: int) -> Any:
        """That level, or the last one of a system that has ended before it."""
        return np.minimum(level, self.tops) if level > self._lowest_top else np.float64(level)

    def _number(self, expr: sp.Expr, level: int = 1, is_positive: bool = False) -> Number:
        if expr in (0, 1):
            return ONE if expr == 1 else ZERO
        if (key := (expr, level if u in expr.free_symbols else None)) not in self._known:
            if expr.is_Symbol and expr != u:
                found = self.doubles(expr)
            else:
                function, arguments = self.levels.compiled(expr)
                given = (self.reached(level) if symbol == u else self.doubles(symbol) for symbol in arguments)
                found = function(*(np.asarray(value, float) for value in given))
            self._known[key] = wide(np.where(found > 1e-300, found, np.nan) if is_positive else found)
        return self._known[key]

    def __getitem__(self, name: str) -> Number:
        if name == "P_s" and not has_errors(self._system):
            return ZERO
        if name != "shape":
            return self._number(symbols.NAMED[name], is_positive=name != "P_s")
        shape: Any = self._system.law.shape
        return fmpq(shape.p, shape.q) if shape.is_Rational else self._number(shape)

    def of_code(self, key: str) -> Number:
        return self._number(getattr(self._system, key), is_positive=True)

    @cached_property
    def group(self) -> Number:
        return self._number(self._system.group)

    def kinds(self, level: int) -> list[Kind]:
        if level not in self._kinds:
            found = []
            for kind in self._system.kinds if level else self._system.first_failures:
                frequency = wide(self._number(kind.at_risk, level)) * self._number(kind.rate, level)
                found.append(Kind(frequency, self._number(kind.share, level, is_positive=True)))
            self._kinds[level] = found
        return self._kinds[level]

    def every_kind(self, level: int) -> list[Kind]:
        return self.kinds(level)

    def rate(self, level: int) -> Number:
        if (key := ("rate", level, self.is_capped)) not in self._known:
            rate = self._system.rate if self.is_capped else self._system.uncapped_rate
            self._known[key] = self._number(rate, level, is_positive=True)
        return self._known[key]

    def has_level(self, level: int) -> Number:
        return ONE if level <= self._lowest_top else wide(np.where(level <= self.tops, 1.0, 0.0))

    def beyond_the_top(self, payoff: Number) -> dict[int, Number]:
        return {int(top) + 1: chosen(self.tops == top, payoff, 0.0) for top in np.unique(self.tops)}

    def likeness(self, amount: Number) -> Hashable:
        """A mean of its logarithms, which two amounts do not share by chance, rounded past what rounding has done."""
        logarithms = np.ravel(wide(amount).logarithm)
        return round(float(np.nansum(logarithms * self._weights[: len(logarithms)])), 10)

    @cached_property
    def _weights(self) -> np.ndarray:
        count = max(map(np.size, self.arrays.values()), default=1)
        return np.random.default_rng(0).uniform(1, 2, count) / count


class ArrayMetrics(Metrics):
    """The same metrics, with what takes a decision or a special function done for each row."""

    chain: ArrayChain

    def unreadable(self, mean: str, level: int) -> Number:
        if (key := f"{mean} at {level}") not in self._known:
            self._known[key] = super().unreadable(mean, level) * self.chain.has_level(level)
        return self._known[key]

    def by_errors(self, mean: str, level: int) -> Number:
        return super().by_errors(mean, level) * self.chain.has_level(level)

    def _where_every_share_is_one(self, value: Number) -> Number:
        is_whole = np.True_
        for level in range(1, self.chain.top + 1):
            for nu, share in self.chain.kinds(level):
                is_whole = is_whole & ((wide(share).saturated == 1) | (nu.fraction == 0))
        return chosen(is_whole, value, ONE)

    @cached_property
    def _errors_are_certain(self) -> bool:
        return False  # where they are, the hazard is vast

    @cached_property
    def _complement(self) -> Number:
        return self.chain.levels.readable(self.chain.arrays)

    def _counts(self, level: int) -> tuple[Any, Any]:
        reached = self.chain.reached(level)
        return self.chain.doubles(m) - reached, self.chain.tops + 1 - reached

    def _quotient(self, dividend: Number, divisor: Number) -> Wide:
        return tidied(wide(dividend) / divisor)

    def _log_restored(self, level: int) -> Wide:
        lost = self._lost_codewords(level)
        is_likely = lost.saturated >= 0.5
        if not is_likely.any():
            return chances.log_of_complement(lost)
        restored = self._restored(level)
        of_the_rest = chosen(restored.fraction == 0, _LOG_OF_NO_CHANCE, restored.log())
        return chosen(is_likely, of_the_rest, chances.log_of_complement(lost))

    def _hit(self, mean: Wide, shares: int) -> Wide:
        return chances.hit(mean, shares)

    def _any(self, chance: Wide, trials: Wide) -> Wide:
        chance = wide(chance)
        return chosen(chance.saturated >= 1, 1.0, chances.hit(-chances.log_of_complement(chance) * trials, 0))

    def _exactly(self, trials: Any, count: Any, chance: Wide, complement: Wide) -> Wide:
        return chances.exactly(trials, count, chance, complement)

    def _tail(self, trials: Any, least: Any, chance: Wide, complement: Wide) -> Wide:
        return chances.at_least(trials, least, chance, complement)
