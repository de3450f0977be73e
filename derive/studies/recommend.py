"""The designs that no other beats on storage efficiency, durability and repair traffic."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from derive.chain.symbols import R, d, l, m, n, u
from derive.chain.system import LAZY, System
from derive.inputs import units
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.loading.system_file import gather
from derive.numeric.nines import nines
from derive.numeric.validity import range_warning
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError, unknown

_METRIC_OF = {"data": "eafdl", "events": "mttdl"}


class Row(NamedTuple):
    """A design as it is reported."""

    code: str
    placement: str
    lazy: int
    efficiency: float
    nines: float
    traffic: float  # symbols read for each one rebuilt
    meets_target: bool
    unbeaten: bool
    in_range: bool  # of the direct path


class Advice(NamedTuple):
    system: System  # without a code
    rows: list[Row]
    warnings: tuple[str, ...]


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


def recommend(
    flags: Mapping[str, Any], compared: Sequence[str], target: float, of: str, widest: int
) -> Advice:
    """The unbeaten designs with `target` nines, among the codes `compared` or else all up to `widest`."""
    if not (
        widest in range(2, limits.RECOMMENDED_WIDTH + 1)
        and isinstance(target, Real)
        and 0 <= float(target) < math.inf
    ):
        raise InputError(
            f"--max-width runs from 2 to the limit of {limits.RECOMMENDED_WIDTH}, and --nines from 0"
        )
    if of not in _METRIC_OF:
        raise unknown("kind of nines", str(of), _METRIC_OF, "--of")
    system, target = describe(flags), float(target)
    system.ask_for([n])
    if system.values.keys() & {m, l}:
        raise InputError(
            "recommend chooses the code; drop it from --set or the system file, and use --code to compare"
        )
    if system.time_unit != "years":
        raise InputError(
            "nines are for a year; describe the hardware with --afr, and --rebuild-time or --bandwidth"
        )
    named = list(dict.fromkeys(map(units.code, compared)))
    if any(sum(code) > limits.RECOMMENDED_WIDTH for code in named):
        raise InputError(f"a code passes the limit of {limits.RECOMMENDED_WIDTH} symbols; use 'derive eval'")
    codes = named or [(data, width - data) for width in range(2, int(widest) + 1) for data in range(1, width)]
    found = [
        design for base, longest in _bases(system, flags) for design in designs(base, codes, of, longest)
    ]
    shown = unbeaten([design for design in found if design.nines >= target])
    front = set(map(id, shown))
    for code in named:  # a code that was asked about is always answered, at its most durable
        own = [design for design in found if (design.data, design.parities) == code]
        if not own:
            raise InputError(
                f"{code[0]}+{code[1]} does not fit these devices, domains and threshold; drop it"
            )
        if id(most := max(own, key=lambda design: design.nines)) not in front:
            shown.append(most)
    shown.sort(key=lambda x: (-x.efficiency, -x.nines))
    warnings = system.warnings
    if not front:
        most_nines = max((design.nines for design in found), default=0.0)
        warnings += (f"nothing reaches {target:g} nines (the most is {most_nines:.1f}); allow a wider code",)
    return Advice(system, [_row(x, target, id(x) in front) for x in shown], warnings)


def _bases(system: System, flags: Mapping[str, Any]) -> list[tuple[System, float]]:
    """The placements to try, each with its longest codeword. With hosts, only those that respect them."""
    options = gather(flags)
    if options.flags.keys() & {"placement", "model"}:
        return [(system, math.inf)]
    layout = ("domains", "group", "R", "k")
    rest = {flag: text for flag, text in options.flags.items() if flag not in layout}
    settings = {name: text for name, text in options.settings.items() if name not in layout}
    clustered = describe(rest | {"placement": "clustered", "set": settings, "with": options.effects})
    return [(system, math.inf), (clustered, float(system.number(R)) if R in system.values else math.inf)]


def _row(design: Design, target: float, is_unbeaten: bool) -> Row:
    system, code = design.system, f"{design.data}+{design.parities}"
    figures = design.lazy, design.efficiency, design.nines, design.traffic
    return Row(
        code, system.chain.name, *figures, design.nines >= target, is_unbeaten, range_warning(system) is None
    )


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
    surface = Surface(replace(base, effects=base.effects | {LAZY}), _METRIC_OF[of], arrays)
    logs = surface(arrays) / math.log(10)
    with np.errstate(all="ignore"):
        traffic = l if base.chain.traffic is None else base.chain.traffic
        reads = surface.value(traffic, arrays | {u: lazy + 1})
    # A lazy rebuild mends d + 1 symbols of a codeword from one reading of l.
    reads = np.where(lazy > 0, np.minimum(reads, data / (lazy + 1)), reads)
    for row, log10, read in zip(rows, logs.tolist(), reads.tolist(), strict=True):
        if not math.isnan(log10):
            yield Design(base, *row, nines(_METRIC_OF[of], log10), read)


def unbeaten(candidates: Sequence[Design]) -> list[Design]:
    """From the most efficient down."""
    ordered = sorted(candidates, key=lambda x: (-x.efficiency, -round(x.nines, 9), x.traffic))
    kept: list[Design] = []
    for design in ordered:
        if not any(x.nines >= design.nines - 1e-9 and x.traffic <= design.traffic for x in kept):
            kept.append(design)
    return kept
