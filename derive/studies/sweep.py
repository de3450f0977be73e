"""Metrics over every combination of some axes, a chunk of rows at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy as sp

from derive.chain.symbols import B_max, J, P_s, R, d, delta, f_cor, k, l, m, phi, shape
from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.inputs import units
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.loading.replacement import replaced
from derive.loading.system_file import SYMBOLS_OF, gather
from derive.studies.axes import VALUE, Choice, Numbers, as_text
from derive.studies.range_check import Checked, Findings, RangeCheck
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError, unknown
from derive.support.progress import progress

_CHUNK = 1 << 15
_MOST_CHECKED, _SAMPLE = 20_000, 4096  # rows of a sweep that is checked whole, and else of its sample
_GOLDEN = (math.sqrt(5) - 1) / 2
_LAYOUT_FLAGS = ("devices", "group", "domains")
# A value that is in every domain, to switch the symbol's effect and its defaults on.
_STAND_INS = {phi: "1", B_max: "b", d: "0", delta: "0", P_s: "0", f_cor: "1", J: "1"}


class Chunk(NamedTuple):
    words: tuple[str, ...]  # one for each Choice
    numbers: list[np.ndarray]  # a column for each Numbers, in the unit shown
    log10: list[np.ndarray]  # a column for each metric; NaN outside the domain
    covered: int  # rows of the grid, with those that hold no whole code
    checked: Checked | None = None  # where the sweep is to show it


class Sweep:
    """Choices vary slowest; of the numbers, the last varies fastest.

    What `flags` give cannot be varied, unless `overriding` lets the axes win.
    """

    def __init__(
        self,
        flags: Mapping[str, Any],
        axes: Sequence[Choice | Numbers],
        metrics: Iterable[str | Iterable[str]],
        overriding: bool = False,
    ) -> None:
        typed = [str(x) for entry in metrics for x in (entry if isinstance(entry, list | tuple) else [entry])]
        self.metrics = list(dict.fromkeys(metric_name(name) for x in typed for name in x.split(",")))
        if not self.metrics:
            raise InputError("no metric is named; give one or more, such as mttdl")
        flags = _freed(flags, axes) if overriding else flags
        self.axes, self._overriding = axes, overriding or "system" in flags
        self.rows = self._outside = self._impossible = 0  # so far
        self.choices = [axis for axis in axes if isinstance(axis, Choice)]
        self.numbers = [axis for axis in axes if isinstance(axis, Numbers)]
        self.size = math.prod(map(len, axes))
        given = [axis.gives[0].name for axis in self.numbers] + [axis.name for axis in self.choices]
        if twice := [name for name in given if given.count(name) > 1]:
            raise InputError(f"{twice[0]} is varied twice; keep one --vary for it")
        if fixed := [axis.name for axis in axes if axis.name in flags]:
            raise InputError(f"{fixed[0]} is both given and varied; drop --{fixed[0]}")
        if self.size > limits.SWEEP_ROWS or math.prod(map(len, self.choices)) > limits.SWEEP_CHOICES:
            raise InputError(
                f"the sweep passes the limit of {limits.SWEEP_ROWS:,} rows or of {limits.SWEEP_CHOICES:,} "
                "combinations of words; use fewer values"
            )
        self._placeholders = [sp.Dummy(axis.name) for axis in self.numbers]
        names = [choice.name for choice in self.choices]
        self.systems = {
            words: self._system(_chosen(flags, dict(zip(names, words, strict=True)), overriding))
            for words in itertools.product(*(choice.words for choice in self.choices))
        }
        self._surfaces = {
            words: [Surface(system, metric, self._placeholders) for metric in self.metrics]
            for words, system in self.systems.items()
        }
        self._findings = Findings()
        self.show(None)

    def show(self, shows: Literal["range", "terms"] | None) -> None:
        """Has each chunk say which rows are in range, or that and the metrics' first-order terms.

        Otherwise the range is only warned of, and a long sweep is checked on a sample.
        """
        self.shows = shows
        self._is_sampled = shows is None and self.size > _MOST_CHECKED
        self._checks = {
            words: RangeCheck(system, self._placeholders, self.metrics if shows == "terms" else ())
            for words, system in self.systems.items()
            if shows == "terms" or self.metrics != ["theta"]  # which is exact
        }

    def _system(self, flags: dict[str, Any]) -> System:
        efficiency, varied = flags.pop("efficiency", None), dict(axis.gives for axis in self.numbers)
        flags["set"] = [f"{name}={text}" for name, text in _settings(flags).items()]
        for axis in self.numbers:
            symbol = axis.gives[0]
            if axis.is_flag and axis.name not in (*_LAYOUT_FLAGS, "lazy"):
                flags[axis.name] = axis.sample
            elif symbol in _STAND_INS:
                flags["set"].append(f"{symbol}={_STAND_INS[symbol]}")
        system = describe(flags)
        if varied.keys() & {k, R} - system.chain.symbols and not flags.keys() & {"placement", "system"}:
            system = describe(flags | {"placement": "domains" if R in varied else "symmetric"})
        if efficiency is not None:
            if l in system.values or l in varied or not 0 < (share := units.number(as_text(efficiency))) < 1:
                raise InputError(
                    "the efficiency gives l from m; make it a share in (0, 1), and drop l and --code"
                )
            system = assign(system, {l: sp.Rational(share) * m})
        may_move = shape in varied or system.stated.get(shape, sp.S.One).free_symbols
        if may_move and system.law.shape is not None:  # a law holds its shape's value itself
            system = replace(system, law=replace(system.law, shape=shape))
        stated = {}
        for axis, placeholder in zip(self.numbers, self._placeholders, strict=True):
            symbol, value = axis.gives
            if symbol.name not in system.names or symbol.name == "u":
                raise unknown(
                    "symbol or flag", axis.name, [*system.names, "devices", "afr", "code"], "--vary"
                )
            if symbol in (k, R) and symbol not in system.chain.symbols:
                raise InputError(f"the {system.chain.name} chain has no {symbol}; change --placement")
            is_ours = symbol in _STAND_INS or (axis.is_flag and axis.name not in _LAYOUT_FLAGS)
            if symbol in system.values and not is_ours and not self._overriding:
                raise InputError(f"{symbol} is both given and varied; drop the flag that gives it")
            stated[symbol] = value.xreplace({VALUE: placeholder})
        return replace(system, values=system.values | stated, stated=system.stated | stated)

    def chunks(self) -> Iterator[Chunk]:
        """To be gone through once. It counts what `rows` and `warnings` tell."""
        with progress("Sweeping", self.size) as advance:
            for chunk in self._chunks():
                self.rows += len(chunk.log10[0])
                self._outside += int(np.isnan(chunk.log10[0]).sum())
                for metric, logs in zip(self.metrics, chunk.log10, strict=True):
                    self._impossible += int((logs > 0).sum()) if metric.startswith("p_") else 0
                yield chunk
                advance(chunk.covered)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = list(dict.fromkeys(x for system in self.systems.values() for x in system.warnings))
        if self._outside:
            found.append(
                f"{self._outside:,} of {self.rows:,} points are outside the model's domain, and have no value"
            )
        if self._impossible:
            found.append(
                f"{self._impossible:,} probabilities exceed 1: the direct path is outside its range there"
            )
        advice = {None: "; --correction adds columns that show which", "range": "; curves are dashed there"}
        return (*found, *self._findings.warnings(self._is_sampled, advice.get(self.shows, "")))

    def _chunks(self) -> Iterator[Chunk]:
        count = math.prod(map(len, self.numbers))
        for words in self.systems:
            if self._is_sampled:
                self._chunk(words, self._sample(), is_checked=True)
            for start in range(0, count, _CHUNK):
                yield self._chunk(words, np.arange(start, min(start + _CHUNK, count)), not self._is_sampled)

    def _sample(self) -> np.ndarray:
        """The corners of the grid, where the error is most often greatest, and rows spread evenly between them."""
        sizes = tuple(map(len, self.numbers))
        corners = itertools.islice(itertools.product(*({0, size - 1} for size in sizes)), _SAMPLE)
        spread = np.arange(max(_SAMPLE // len(self.systems), 256)) * _GOLDEN % 1 * math.prod(sizes)
        return np.union1d(np.ravel_multi_index(tuple(zip(*corners, strict=True)), sizes), spread.astype(int))

    def _chunk(self, words: tuple[str, ...], rows: np.ndarray, is_checked: bool) -> Chunk:
        places = np.unravel_index(rows, tuple(map(len, self.numbers))) if self.numbers else ()
        columns = [axis.at(place) for axis, place in zip(self.numbers, places, strict=True)]
        arrays = dict(zip(self._placeholders, columns, strict=True))
        keep = np.broadcast_to(self._has_whole_code(words, arrays), rows.shape)
        logs = [np.broadcast_to(x(arrays), rows.shape)[keep] / math.log(10) for x in self._surfaces[words]]
        shown = [column[keep] * axis.shown[1] for axis, column in zip(self.numbers, columns, strict=True)]
        checked = None
        if is_checked and (check := self._checks.get(words)):
            kept, lanes = {x: column[keep] for x, column in arrays.items()}, ~np.isnan(logs[0])
            if self._is_sampled:
                self._findings.skipped += int((lanes & np.logical_not(quick := check.is_quick(kept))).sum())
                lanes &= quick
            self._findings.add(checked := check(kept, lanes), int(lanes.sum()))
        return Chunk(words, shown, logs, len(rows), checked if self.shows else None)

    def _has_whole_code(self, words: tuple[str, ...], arrays: dict[sp.Symbol, np.ndarray]) -> Any:
        """At a fixed efficiency, most lengths have no code."""
        if not self.systems[words].stated.get(l, sp.S.One).has(m):
            return True
        return self._surfaces[words][0].value(l, arrays) % 1 == 0


def refuse_varied(flags: Mapping[str, Any], axes: Sequence[Choice | Numbers]) -> None:
    """For flags that come with the axes, so that neither can be meant to win."""
    for axis in axes:
        given = {*_settings(flags), *(x for flag in flags if flag != "rho" for x in SYMBOLS_OF.get(flag, ()))}
        if axis.name in flags or given & _symbols_of(axis):
            raise InputError(f"{axis.name} is both given and varied; drop what gives it")


def _chosen(flags: Mapping[str, Any], words: dict[str, str], overriding: bool) -> dict[str, Any]:
    """With `overriding`, a chosen placement displaces a model's own, as in `Model.replace`."""
    parts = {table: words[table] for table in words.keys() & {"model", "placement", "rebuild"}}
    if overriding and parts:
        efficiency = {"efficiency": flags.get("efficiency")}
        flags = replaced({x: y for x, y in flags.items() if x not in efficiency}, parts) | efficiency
    return {**flags, **words}


def _settings(flags: Mapping[str, Any]) -> dict[str, str]:
    return gather({"set": flags.get("set")}).settings


def _symbols_of(axis: Choice | Numbers) -> set[str]:
    if axis.name in ("phi", "B_max"):
        return {"phi", "B_max"}
    return {"l"} if axis.name == "efficiency" else {*SYMBOLS_OF.get(axis.name, [axis.name])}


def _freed(flags: Mapping[str, Any], axes: Sequence[Choice | Numbers]) -> dict[str, Any]:
    """Without the values of what is varied. A flag that sets the units stays, unless a like one is varied."""
    names, varied = {axis.name for axis in axes}, set().union(*map(_symbols_of, axes))
    varied |= {"l"} if "efficiency" in flags and "m" in varied else set()
    settings = _settings(flags)
    if "code" in flags and varied & {"l", "m"}:
        data, parities = units.code(str(flags["code"]))
        settings |= {"l": str(data), "m": str(data + parities)}
    displaced = varied - (names & {"lam", "b", "c", "s"}) - ({"lam", "b", "c"} if "rho" in names else set())
    kept = {
        flag: value
        for flag, value in flags.items()
        if flag not in names and (flag == "rho" or not displaced & {*SYMBOLS_OF.get(flag, ())})
    }
    return kept | {"set": {name: text for name, text in settings.items() if name not in varied}}
