"""Running the rule on numbers over the rows of a study, and judging when a kernel would be quicker."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive.chain.symbols import m
from derive.chain.system import System
from derive.exact.balls import Undefined, precision
from derive.numeric.gauges import has_errors
from derive.on_numbers.metrics import Metrics
from derive.studies.levels import Levels
from derive.studies.side_by_side import ArrayChain, ArrayMetrics
from derive.studies.stated import Arrays, picked, shape_of
from derive.support.errors import InputError

Task = Callable[[Metrics], dict[str, Any]]  # gives doubles, one for each row or one for all

_BITS = 128  # of the moments, which are worked out in balls
_FEWEST_ROWS, _MOST_ROWS, _MOST_ENTRIES = (
    256,
    8192,
    2**24,
)  # of a block, whose tables grow as the levels cubed
# Rough costs in seconds, of which only the ratios matter. A step carries one power of the amount through one level.
_STEP, _STEP_OF_A_ROW, _PLAIN_KERNEL = 3e-5, 4e-8, 0.3


class ByTheRule(Levels):
    """Where a group is one codeword wide, the placement is the clustered one, as in the papers' figures."""

    def __init__(self, system: System, varying: Collection[sp.Symbol]) -> None:
        super().__init__(system, varying)
        self._spent = 0.0

    def run(self, task: Task, arrays: Arrays, wanted: np.ndarray) -> dict[str, np.ndarray]:
        """At the rows that `wanted` marks, which must be `admitted`. The others are NaN, under any name."""
        found: dict[str, np.ndarray] = defaultdict(lambda: np.full(wanted.shape, np.nan))
        with precision(_BITS), np.errstate(all="ignore"):
            for levels, mask in self._cases(arrays, wanted):
                places, some = np.flatnonzero(mask), picked(arrays, mask)
                for block in self._blocks(some, len(places)):
                    try:
                        results = task(
                            ArrayMetrics(ArrayChain(levels, {symbol: some[symbol][block] for symbol in some}))
                        )
                    except Undefined as cause:
                        raise InputError(str(cause)) from None
                    for name, values in results.items():
                        found[name].flat[places[block]] = np.broadcast_to(values, len(block))
        return found

    def admitted(self, arrays: Arrays, among: np.ndarray) -> np.ndarray:
        """Those of the marked rows that are in the domain."""
        found = np.zeros(among.shape, bool)
        for levels, mask in self._cases(arrays, among):
            found[mask] = levels.inside(picked(arrays, mask))
        return found

    def past_the_limit(self, arrays: Arrays) -> np.ndarray:
        """The rows with more levels than the system's effects allow."""
        limit = self.system.most_levels
        is_past = limit is not None and self.value(self.system.tolerates, arrays) > limit.most
        return np.broadcast_to(is_past, shape_of(arrays))

    def _cases(self, arrays: Arrays, among: np.ndarray) -> Iterator[tuple[Levels, np.ndarray]]:
        is_narrow = np.zeros(among.shape, bool)
        if self.system.narrow:
            is_narrow = among & (self.value(self.system.group, arrays) == self.value(m, arrays))
        if (is_wide := np.asarray(among & ~is_narrow)).any():
            yield self, is_wide
        if is_narrow.any():
            yield self._narrow, np.asarray(is_narrow)

    @cached_property
    def _narrow(self) -> Levels:
        return Levels(self.system.narrow or self.system, self.varying)

    def _blocks(self, arrays: Arrays, count: int) -> Iterator[np.ndarray]:
        """Rows of one threshold, and of lengths that are near each other."""
        sizes = (self.system.threshold, self.system.tolerates)
        thresholds, tops = (np.broadcast_to(self.value(size, arrays), count) for size in sizes)
        order = np.lexsort((tops, thresholds))
        for rows in np.split(order, np.flatnonzero(np.diff(thresholds[order])) + 1):
            most = np.clip(_MOST_ENTRIES // (tops[rows[-1]] + 2) ** 3, _FEWEST_ROWS, _MOST_ROWS)
            yield from np.array_split(rows, math.ceil(len(rows) / most))

    def is_dearer_than_a_kernel(self, arrays: Arrays, for_terms: bool = False) -> bool:
        """Whether these rows, with all that were asked about before, take longer than making a kernel does.

        With several kinds of failure, a delay or latent errors make the formula a sum over their sequences. That
        is never quicker, and has a lower limit. Nor is the kernel of a chain that depends on the path.
        """
        system = self.in_force
        has_delay, reads_errors = system.delay != 0, has_errors(system)
        if system.depends_on_path or (len(system.kinds) > 1 and (has_delay or reads_errors)):
            return False
        tops = np.fmax(self.value(system.tolerates, arrays), 0)
        if system.most_levels and has_delay:
            tops = np.minimum(tops, system.most_levels.most)
        has_all_powers = for_terms or has_delay or reads_errors or np.ptp(tops) > 0
        steps = 3 * tops + (tops**2 / 2 if has_all_powers else 0)
        passes = len(np.unique(self.value(system.threshold, arrays)))
        seconds = (
            passes * np.max(steps) * _STEP + math.prod(shape_of(arrays)) * np.mean(steps) * _STEP_OF_A_ROW
        )
        self._spent += seconds * (3 if reads_errors else 1)
        return bool(self._spent > _PLAIN_KERNEL * (3 if has_delay else 1) * (4 if reads_errors else 1))
