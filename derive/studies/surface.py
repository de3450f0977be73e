"""A metric over arrays of systems. Every study gets its numbers here."""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np
import sympy as sp

from derive.chain.symbols import J, T_m, n, s
from derive.chain.system import System
from derive.numeric.gauges import needed_by_the_rule
from derive.on_numbers.metrics import Metrics
from derive.studies.by_the_rule import ByTheRule
from derive.studies.kernel_surface import KernelSurface
from derive.studies.stated import Arrays, picked, shape_of
from derive.studies.wide import wide

# What a metric needs beyond that which P_DL does.
_ALSO_NEEDED = {"e_t": {n}, "mttdl": {n}, "eafdl": {n}, "e_y": {J, s}, "e_g": {J, s}, "eafel": {n, J, s}}
_ALSO_NEEDED["p_loss"] = {n, T_m}


class Surface(ByTheRule):
    """The natural logarithm of a metric as `varying` take values; NaN outside the domain.

    It comes from the rule on numbers. The kernel of the metric's formula takes over where the work is so large that
    it is quicker, where a symbol has no value and may cancel, and for one `level` or `limit` of the latent errors.
    """

    def __init__(
        self,
        system: System,
        metric: str,
        varying: Collection[sp.Symbol],
        level: sp.Expr | None = None,
        limit: str | None = None,
    ) -> None:
        super().__init__(system.for_metric(metric), varying)
        if system.ageing and metric == "p_loss":
            raise system.ageing.refusal("this search")
        self._metric = metric
        is_whole = (
            level is None and limit is None and (metric != "theta" or system.uncapped_rate is not sp.oo)
        )
        needed = needed_by_the_rule(self.system) | _ALSO_NEEDED.get(metric, set())
        self._has_rule = is_whole and system.law.name != "any" and not self.missing(needed)
        # Made at once, it refuses what cannot be computed before any row is.
        self._made = None if self._has_rule else KernelSurface(system, metric, varying, level, limit)

    def _kernel(self, arrays: Arrays) -> np.ndarray:
        self._made = self._made or KernelSurface(self.system, self._metric, self.varying)
        return self._made(arrays)

    def __call__(self, arrays: Arrays) -> np.ndarray:
        if not math.prod(shape := shape_of(arrays)):
            return np.empty(shape)
        found = self._of_the_outer(arrays)
        if self._inner is None:
            return found
        return np.where(np.isnan(self._inner(self.inner_arrays(arrays))), np.nan, found)

    @cached_property
    def _inner(self) -> "Surface | None":
        """One that tells the rows at which a user's inner model meets its conditions at every level."""
        inner = self.system.inner
        if inner is None or not inner.has_level_conditions or self.missing(inner.names.values()):
            return None
        return Surface(inner.system, "mttdl", self.inner_varying)

    def _of_the_outer(self, arrays: Arrays) -> np.ndarray:
        if not self._has_rule or self.is_dearer_than_a_kernel(arrays):
            return self._kernel(arrays)
        wanted = self.admitted(arrays, np.asarray(~self.past_the_limit(arrays)))
        found = self.run(self._logarithm, arrays, wanted)[self._metric]
        # A kernel works in logarithms, so it can take a level whose own numbers are beyond a double.
        if (is_beyond := np.asarray(wanted & ~(found < np.inf))).any():
            found[is_beyond] = self._kernel(picked(arrays, is_beyond))
        return found

    def _logarithm(self, metrics: Metrics) -> dict[str, np.ndarray]:
        return {self._metric: wide(metrics[self._metric]).logarithm}
