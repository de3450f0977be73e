"""The designs that no other beats on storage efficiency, durability and repair traffic."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from derive.chain.symbols import d, l, m, u
from derive.chain.system import LAZY, System
from derive.loading.assignment import assign
from derive.studies.surface import Surface


@dataclass(frozen=True)
class Design:
    base: System
    data: int
    parities: int
    lazy: int
    nines: float
    traffic: float  # symbols read for each one rebuilt

    @property
    def efficiency(self) -> float:
        return self.data / (self.data + self.parities)

    @property
    def system(self) -> System:
        return assign(self.base, {l: self.data, m: self.data + self.parities, d: self.lazy})


def designs(
    base: System, codes: Sequence[tuple[int, int]], of: str, longest: float = math.inf
) -> Iterator[Design]:
    """Each of `codes` that the chain admits, at the threshold given or else at every one."""
    given = int(base.number(d)) if d in base.values else None
    rows = [
        (data, parities, lazy)
        for data, parities in codes
        for lazy in range(parities)
        if given in (None, lazy) and data + parities <= longest
    ]
    if not rows:
        return
    data, parities, lazy = np.array(rows).T
    arrays = {l: data, m: data + parities, d: lazy}
    surface = Surface(
        replace(base, effects=base.effects | {LAZY}), "eafdl" if of == "data" else "mttdl", arrays
    )
    logs = surface(arrays)
    with np.errstate(all="ignore"):
        # The chance of a loss within a year is 1 - exp(-1/MTTDL).
        annual = logs if of == "data" else np.where(logs > 40, -logs, np.log(-np.expm1(-np.exp(-logs))))
        traffic = l if base.chain.traffic is None else base.chain.traffic
        reads = surface.value(traffic, arrays | {u: lazy + 1})
    # A lazy rebuild mends d + 1 symbols of a codeword from one reading of l.
    reads = np.where(lazy > 0, np.minimum(reads, data / (lazy + 1)), reads)
    for row, log_annual, read in zip(rows, annual.tolist(), reads.tolist(), strict=True):
        if not math.isnan(log_annual):
            yield Design(base, *row, max(0.0, -log_annual / math.log(10)), read)


def unbeaten(candidates: Sequence[Design]) -> list[Design]:
    """From the most efficient down."""
    ordered = sorted(candidates, key=lambda x: (-x.efficiency, -round(x.nines, 9), x.traffic))
    kept: list[Design] = []
    for design in ordered:
        if not any(x.nines >= design.nines - 1e-9 and x.traffic <= design.traffic for x in kept):
            kept.append(design)
    return kept
