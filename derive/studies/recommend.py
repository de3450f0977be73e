"""The designs that no other beats on storage efficiency, durability and repair traffic."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.chain.definition import READS
from derive.chain.symbols import R, d, g, l, lam_D, m, n, u, z
from derive.chain.system import DOMAIN_FAILURES, LAZY, System
from derive.inputs import units
from derive.inputs.codes import local_code
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.loading.system_file import gather
from derive.numeric.nines import nines
from derive.numeric.validity import range_warning
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError, unknown

_METRIC_OF = {"data": "eafdl", "events": "mttdl"}


class Candidate(NamedTuple):
    data: int
    parities: int
    local: int = 0  # of the parities, those of a locally repairable code's groups

    @property
    def width(self) -> int:
        return self.data + self.parities

    @property
    def tolerates(self) -> int:
        return self.parities - max(self.local - 1, 0)

    def __str__(self) -> str:
        if self.local:
            return f"lrc:{self.data},{self.local},{self.parities - self.local}"
        return f"{self.data}+{self.parities}"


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
    code: Candidate
    lazy: int
    nines: float
    traffic: float  # symbols read for each one rebuilt

    @property
    def efficiency(self) -> float:
        return self.code.data / self.code.width

    @property
    def system(self) -> System:
        return assign(self.base, _sizes(*self.code, is_local=self.code.local > 0) | {d: self.lazy})


def _sizes(data: Any, parities: Any, local: Any, is_local: bool) -> dict[sp.Symbol, Any]:
    return {l: data, z: local, g: parities - local} if is_local else {l: data, m: data + parities}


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
    named, codes = _candidates(compared, int(widest))
    codes, warnings = _admitted(system, codes, is_named=bool(compared))
    found: list[Design] = []
    for is_local in sorted({code.local > 0 for code in codes}):
        for base, longest in _bases({**flags, "code": "lrc"} if is_local else flags):
            fitting = [code for code in codes if (code.local > 0) == is_local and code.width <= longest]
            found += designs(base, fitting, of)
    shown = unbeaten([design for design in found if design.nines >= target])
    front = set(map(id, shown))
    for code in named:  # a code that was asked about is always answered, at its most durable
        own = [design for design in found if design.code == code]
        if not own:
            raise InputError(f"{code} does not fit these devices, domains and threshold; drop it")
        if id(most := max(own, key=lambda design: design.nines)) not in front:
            shown.append(most)
    shown.sort(key=lambda x: (-x.efficiency, -x.nines))
    if not front:
        most_nines = max((design.nines for design in found), default=0.0)
        warnings += (f"nothing reaches {target:g} nines (the most is {most_nines:.1f}); allow a wider code",)
    return Advice(system, [_row(x, target, id(x) in front) for x in shown], warnings)


def _candidates(compared: Sequence[str], widest: int) -> tuple[list[Candidate], list[Candidate]]:
    """The codes that are named, and all those to try. `lrc` stands for every such code."""
    sizes = [(data, width - data) for width in range(2, widest + 1) for data in range(1, width)]
    # With one local group an LRC is an MDS code.
    local = [Candidate(*x, groups) for x in sizes for groups in range(2, x[1]) if x[0] % groups == 0]
    named, codes = [], [] if compared else [Candidate(*x) for x in sizes] + local
    for text in compared:
        if (counts := local_code(text)) is None:
            named.append(Candidate(*units.code(text)))
        elif counts:
            describe({"code": text})  # which says what is wrong with it
            named.append(Candidate(counts[0], counts[1] + counts[2], counts[1]))
        else:
            codes += local
    if any(code.width > limits.RECOMMENDED_WIDTH for code in named):
        raise InputError(f"a code passes the limit of {limits.RECOMMENDED_WIDTH} symbols; use 'derive eval'")
    return list(dict.fromkeys(named)), list(dict.fromkeys(named + codes))


def _admitted(
    system: System, codes: list[Candidate], is_named: bool
) -> tuple[list[Candidate], tuple[str, ...]]:
    """Less those that cannot be weighed on this system, with a warning. If they were named, they are refused."""
    chain, left_out = system.chain, {}
    has_the_names = {"z", "g"} & {x.name for x in chain.parameters}
    if chain.code or has_the_names or not chain.rebuild.rate.has(READS):
        reason = (
            "has a code or a symbol z or g of its own"
            if chain.code or has_the_names
            else "does not use reads"
        )
        left_out[f"locally repairable codes, as the {chain.name} chain {reason}"] = [
            x for x in codes if x.local
        ]
    if limit := system.most_levels:
        words = f"codes that survive more than {limit[0]} losses, the limit with {limit[1]}"
        left_out[words] = [x for x in codes if x.tolerates > limit[0]]
    warnings = system.warnings
    for words, dropped in left_out.items():
        if dropped and is_named:
            raise InputError(f"recommend cannot weigh {words}; drop {dropped[0]}")
        warnings += (f"left out: {words}",) * bool(dropped)
    gone = {code for dropped in left_out.values() for code in dropped}
    return [code for code in codes if code not in gone], warnings


def _bases(flags: Mapping[str, Any]) -> list[tuple[System, float]]:
    """The placements to try, each with its longest codeword. With hosts, only those that respect them."""
    system, options = describe(flags), gather(flags)
    if options.flags.keys() & {"placement", "model"} or hosts_fail(system):
        return [(system, math.inf)]
    layout = ("domains", "group", "domain-afr", "R", "k", "lam_D")
    rest = {flag: text for flag, text in options.flags.items() if flag not in layout}
    settings = {name: text for name, text in options.settings.items() if name not in layout}
    clustered = describe(rest | {"placement": "clustered", "set": settings, "with": options.effects})
    return [(system, math.inf), (clustered, float(system.number(R)) if R in system.values else math.inf)]


def hosts_fail(system: System) -> bool:
    return DOMAIN_FAILURES in system.effects and system.at(lam_D) != 0


def _row(design: Design, target: float, is_unbeaten: bool) -> Row:
    system, code = design.system, str(design.code)
    figures = design.lazy, design.efficiency, design.nines, design.traffic
    return Row(
        code,
        replace(system.chain, code=None).name,
        *figures,
        design.nines >= target,
        is_unbeaten,
        range_warning(system) is None,
    )


def designs(base: System, codes: Sequence[Candidate], of: str) -> Iterator[Design]:
    """Each of `codes`, all of one family, that the chain admits, at the threshold given or else at every one."""
    given = int(base.number(d)) if d in base.values else None
    rows = [(code, lazy) for code in codes for lazy in range(code.tolerates) if given in (None, lazy)]
    if not rows:
        return
    data, parities, local, lazy = np.array([(*code, lazy) for code, lazy in rows]).T
    arrays = _sizes(data, parities, local, is_local=local.any()) | {d: lazy}
    surface = Surface(replace(base, effects=base.effects | {LAZY}), _METRIC_OF[of], arrays)
    logs = surface(arrays) / math.log(10)
    with np.errstate(all="ignore"):
        usual = base.chain.code.reads if base.chain.code else l
        traffic = usual if base.chain.traffic is None else base.chain.traffic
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
