"""The designs that no other beats on storage efficiency, durability and repair traffic."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.chain.definition import READS
from derive.chain.quantities import DOMAIN_FAILURES, LAZY
from derive.chain.symbols import R, T_m, d, g, l, m, n, u, z
from derive.chain.system import System
from derive.derivation.nesting import describe
from derive.inputs import units
from derive.inputs.codes import local_code, read_code
from derive.loading.assignment import assign
from derive.loading.system_file import gather
from derive.loading.unused import warnings_of
from derive.numeric.aged import Aged
from derive.numeric.metrics import metric_values
from derive.numeric.nines import nines
from derive.numeric.second_opinion import confirmed_with_the_search
from derive.numeric.spread import Spread, unlimited_spread
from derive.numeric.validity import Range
from derive.studies.aged_surface import AgedSurface
from derive.studies.range_check import RangeCheck
from derive.studies.stated import Arrays, Stated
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
    confirmed: bool  # the first row, by the derived formula and by the rule on numbers
    spread: tuple[Row, Spread] | None  # the first row that assumes unlimited spread
    log_p_loss: list[float]  # of each row, if there is a mission


@dataclass(frozen=True)
class Design:
    base: System
    code: Candidate
    lazy: int
    logarithm: float  # of the metric that gives its nines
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
    warnings = (
        *warnings_of(*(_made_lazy(base) for base, _ in _bases(flags))),
        *warnings,
        *Range(system).inner_doubts,
    )
    if any(local_code(text) is None and read_code(text).pg_num is not None for text in compared):
        warnings += ("pg_num plays no part in a code that is compared; give the groups with --pgs",)
    found: list[Design] = []
    of_ageing: list[str] = []
    for is_local in sorted({code.local > 0 for code in codes}):
        for base, longest in _bases({**flags, "code": "lrc"} if is_local else flags):
            fitting = [code for code in codes if (code.local > 0) == is_local and code.width <= longest]
            found += designs(base, fitting, of, of_ageing)
    warnings += tuple(of_ageing)
    shown = unbeaten([design for design in found if design.nines >= target])
    front = set(map(id, shown))
    for code in named:  # a code that was asked about is always answered, at its most durable
        own = [design for design in found if design.code == code]
        if not own and of_ageing:
            raise InputError(f"{code} does not fit, or early failures make the method fail for it; drop it")
        if not own:
            raise InputError(f"{code} does not fit these devices, domains and threshold; drop it")
        if id(most := max(own, key=lambda design: design.nines)) not in front:
            shown.append(most)
    shown.sort(key=lambda design: (-design.efficiency, -design.nines))
    if not front:
        most_nines = max((design.nines for design in found), default=0.0)
        warnings += (f"nothing reaches {target:g} nines (the most is {most_nines:.1f}); allow a wider code",)
    rows, chances = {}, dict[int, float]()
    for base in {id(design.base): design.base for design in shown}.values():
        own = [design for design in shown if design.base is base]
        rows |= dict(zip(map(id, own), _rows(base, own, target, front), strict=True))
        if T_m in system.values:
            arrays = _arrays([(design.code, design.lazy) for design in own])
            chances |= zip(map(id, own), _surface(base, "p_loss", arrays)(arrays).tolist(), strict=True)
    is_confirmed = bool(shown) and _confirmed(shown[0], _METRIC_OF[of])
    spread = None
    if first := next((design for design in shown if rows[id(design)].placement != "clustered"), None):
        found_spread = unlimited_spread(first.system, ("data" if of == "data" else "loss_events",))
        spread = found_spread and (rows[id(first)], found_spread)
    log_p_loss = [chances[id(design)] for design in shown if chances]
    return Advice(system, [rows[id(design)] for design in shown], warnings, is_confirmed, spread, log_p_loss)


def _surface(base: System, metric: str, arrays: Arrays) -> Surface:
    return (AgedSurface if base.ageing else Surface)(_made_lazy(base), metric, arrays)


def _confirmed(design: Design, metric: str) -> bool:
    system = design.system
    if system.ageing:
        aged = Aged(system, metric)
        logarithm = -aged.log_rate if metric == "mttdl" else aged.log_rate
        return aged.confirmed and abs(logarithm - design.logarithm) < 1e-6
    return confirmed_with_the_search(
        system, metric, metric_values(system, [metric])[metric], design.logarithm
    )


def _candidates(compared: Sequence[str], widest: int) -> tuple[list[Candidate], list[Candidate]]:
    """The codes that are named, and all those to try. `lrc` stands for every such code."""
    sizes = [(data, width - data) for width in range(2, widest + 1) for data in range(1, width)]
    # With one local group an LRC is an MDS code.
    local = [
        Candidate(data, parities, groups)
        for data, parities in sizes
        for groups in range(2, parities)
        if data % groups == 0
    ]
    named = []
    codes = [] if compared else [Candidate(*size) for size in sizes] + local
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
    """The codes that can be weighed on this system, and warnings of the others. One that was named is refused."""
    chain, left_out = system.chain, {}
    has_the_names = {"z", "g"} & {parameter.name for parameter in chain.parameters}
    if chain.code or has_the_names or not chain.rebuild.rate.has(READS):
        reason = "does not use reads"
        if chain.code or has_the_names:
            reason = "has a code or a symbol z or g of its own"
        words = f"locally repairable codes, as the {chain.name} chain {reason}"
        left_out[words] = [code for code in codes if code.local]
    if limit := system.most_levels:
        words = f"codes that survive more than {limit.most} losses, the limit with {limit.cause}"
        left_out[words] = [code for code in codes if code.tolerates > limit.most]
    warnings: tuple[str, ...] = ()
    for words, dropped in left_out.items():
        if dropped and is_named:
            raise InputError(f"recommend cannot weigh {words}; drop {dropped[0]}")
        if dropped:
            warnings += (f"left out: {words}",)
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
    return system.has(DOMAIN_FAILURES)


def _arrays(rows: Sequence[tuple[Candidate, int]]) -> Arrays:
    """Codes of one family, each with a lazy threshold."""
    data, parities, local, lazy = np.array([(*code, lazy) for code, lazy in rows]).T
    return _sizes(data, parities, local, is_local=local.any()) | {d: lazy}


def _made_lazy(base: System) -> System:
    return replace(base, effects=base.effects | {LAZY})


def _rows(base: System, listed: Sequence[Design], target: float, front: set[int]) -> Iterator[Row]:
    """`front` holds the ids of the unbeaten designs."""
    arrays = _arrays([(design.code, design.lazy) for design in listed])
    in_range = RangeCheck(_made_lazy(base), arrays)(arrays, np.ones(len(listed), bool)).in_range
    groups = np.broadcast_to(Stated(base, arrays).value(base.group, arrays), len(listed))
    of_the_inner = float(base.number(base.inner.efficiency)) if base.inner else 1
    for design, group, holds in zip(listed, groups, in_range.tolist(), strict=True):
        system = base.narrow if base.narrow and group == design.code.width else base
        placement = replace(system.chain, code=None).name
        figures = design.lazy, design.efficiency * of_the_inner, design.nines, design.traffic
        yield Row(str(design.code), placement, *figures, design.nines >= target, id(design) in front, holds)


def designs(
    base: System, codes: Sequence[Candidate], of: str, warnings: list[str] | None = None
) -> Iterator[Design]:
    """Each of `codes`, all of one family, that the chain admits, at the threshold given or else at every one.

    Where ageing leaves some out, `warnings` gains the reason.
    """
    given = int(base.number(d)) if d in base.values else None
    rows = [(code, lazy) for code in codes for lazy in range(code.tolerates) if given in (None, lazy)]
    if not rows:
        return
    arrays = _arrays(rows)
    data, lazy = arrays[l], arrays[d]
    surface = _surface(base, _METRIC_OF[of], arrays)
    logarithms = surface(arrays)
    if isinstance(surface, AgedSurface) and warnings is not None:
        warnings += surface.warnings
    with np.errstate(all="ignore"):
        usual = base.chain.code.reads if base.chain.code else l
        traffic = usual if base.chain.traffic is None else base.chain.traffic
        reads = surface.value(traffic, {**arrays, u: lazy + 1})
    # A lazy rebuild mends d + 1 symbols of a codeword from one reading of l.
    reads = np.where(lazy > 0, np.minimum(reads, data / (lazy + 1)), reads)
    for row, logarithm, read in zip(rows, logarithms.tolist(), reads.tolist(), strict=True):
        if not math.isnan(logarithm):
            yield Design(base, *row, logarithm, nines(_METRIC_OF[of], logarithm / math.log(10)), read)


def unbeaten(candidates: Sequence[Design]) -> list[Design]:
    """The designs that no other matches or beats on every count, the most efficient first."""
    ordered = sorted(
        candidates, key=lambda design: (-design.efficiency, -round(design.nines, 9), design.traffic)
    )
    kept: list[Design] = []
    for design in ordered:
        if not any(other.nines >= design.nines - 1e-9 and other.traffic <= design.traffic for other in kept):
            kept.append(design)
    return kept
