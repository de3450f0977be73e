"""Metrics over every combination of some axes, a chunk of rows at a time."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.chain.symbols import B_max, J, P_s, R, d, delta, f_cor, k, l, m, phi
from derive.chain.system import System
from derive.inputs import units
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.studies.axes import VALUE, Choice, Numbers
from derive.studies.surface import Surface
from derive.support import limits
from derive.support.errors import InputError, unknown

_CHUNK = 1 << 15
_LAYOUT_FLAGS = ("devices", "group", "domains")
# A value that is in every domain, to switch the symbol's effect and its defaults on.
_STAND_INS = {phi: "1", B_max: "b", d: "0", delta: "0", P_s: "0", f_cor: "1", J: "1"}


class Chunk(NamedTuple):
    words: tuple[str, ...]  # one for each Choice
    numbers: list[np.ndarray]  # a column for each Numbers, in the unit shown
    log10: list[np.ndarray]  # a column for each metric; NaN outside the domain
    covered: int  # rows of the grid, with those that hold no whole code


class Sweep:
    """Choices vary slowest; of the numbers, the last varies fastest."""

    def __init__(
        self, flags: Mapping[str, Any], axes: Sequence[Choice | Numbers], metrics: Sequence[str]
    ) -> None:
        self.choices = [axis for axis in axes if isinstance(axis, Choice)]
        self.numbers = [axis for axis in axes if isinstance(axis, Numbers)]
        self.metrics, self.size = list(metrics), math.prod(map(len, axes))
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
            words: self._system({**flags, **dict(zip(names, words, strict=True))})
            for words in itertools.product(*(choice.words for choice in self.choices))
        }
        self._surfaces = {
            words: [Surface(system, metric, self._placeholders) for metric in metrics]
            for words, system in self.systems.items()
        }

    def _system(self, flags: dict[str, Any]) -> System:
        efficiency, varied = flags.pop("efficiency", None), dict(axis.gives for axis in self.numbers)
        flags["set"] = list(flags.get("set", []))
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
            if l in system.values or l in varied or not 0 < (share := units.number(efficiency)) < 1:
                raise InputError(
                    "the efficiency gives l from m; make it a share in (0, 1), and drop l and --code"
                )
            system = assign(system, {l: sp.Rational(share) * m})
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
            if symbol in system.values and not is_ours and "system" not in flags:
                raise InputError(f"{symbol} is both given and varied; drop the flag that gives it")
            stated[symbol] = value.xreplace({VALUE: placeholder})
        return replace(system, values=system.values | stated, stated=system.stated | stated)

    def chunks(self) -> Iterator[Chunk]:
        shape = tuple(map(len, self.numbers))
        for words, surfaces in self._surfaces.items():
            for start in range(0, math.prod(shape), _CHUNK):
                rows = np.arange(start, min(start + _CHUNK, math.prod(shape)))
                places = np.unravel_index(rows, shape) if shape else ()
                columns = [axis.at(place) for axis, place in zip(self.numbers, places, strict=True)]
                arrays = dict(zip(self._placeholders, columns, strict=True))
                keep = np.broadcast_to(self._has_whole_code(words, arrays), rows.shape)
                logs = [
                    np.broadcast_to(surface(arrays), rows.shape)[keep] / math.log(10) for surface in surfaces
                ]
                shown = [
                    column[keep] * axis.shown[1] for axis, column in zip(self.numbers, columns, strict=True)
                ]
                yield Chunk(words, shown, logs, len(rows))

    def _has_whole_code(self, words: tuple[str, ...], arrays: dict[sp.Symbol, np.ndarray]) -> Any:
        """At a fixed efficiency, most lengths have no code."""
        if not self.systems[words].stated.get(l, sp.S.One).has(m):
            return True
        return self._surfaces[words][0].value(l, arrays) % 1 == 0
