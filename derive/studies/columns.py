"""What a sweep computes in each row: a metric, or an expression of metric calls."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.chain.symbols import M, m
from derive.chain.system import System
from derive.derivation.metrics import PATHLESS_METRICS
from derive.formulas.expression import Expression
from derive.numeric.formulas import formula_value
from derive.numeric.mission import DIGITS
from derive.studies.aged_surface import AgedSurface
from derive.studies.best_length import BestLength
from derive.studies.frame import value_of
from derive.studies.range_check import Checked, RangeCheck
from derive.studies.stated import Arrays, Stated, at_row, row_values
from derive.studies.surface import Surface
from derive.studies.wide import Wide, from_log, wide
from derive.support.errors import InputError
from derive.support.precision import mp
from derive.symbolic.arithmetic import substitute

_WIDEST_EXPONENT = 307
_MOST_DOUBT = 1e-7  # the relative error that an expression may have in doubles
_MOST_EXACT_ROWS = 100
_NUDGE = 1e-5
_NOISE_OF_A_SLOPE = 1e-9  # the relative error of a slope that is found by such a nudge


class Cells(NamedTuple):
    values: np.ndarray  # NaN beyond a double, since a reader would take that for 0
    log10: np.ndarray  # NaN for a negative value
    inside: np.ndarray  # the domain
    parts: Mapping[sp.Symbol, Wide] = {}  # an expression's calls


class MetricColumn:
    def __init__(self, system: System, metric: str, varying: Collection[sp.Symbol]) -> None:
        self._aged = AgedSurface(system, metric, varying) if system.ageing and metric == "p_loss" else None
        self._surface = self._aged or Surface(system, metric, varying)
        self._steady = [f"{metric} assumes a constant failure rate; devices age only in p_loss"]
        if self._aged or not system.ageing:
            self._steady = []

    @property
    def warnings(self) -> list[str]:
        return self._aged.warnings if self._aged else self._steady

    def __call__(self, arrays: Arrays, count: int, is_sample: bool) -> Cells:
        logs = np.broadcast_to(self._surface(arrays), count) / math.log(10)
        with np.errstate(all="ignore"):
            values = np.where((abs(logs) < _WIDEST_EXPONENT) | (logs == -np.inf), 10.0**logs, np.nan)
        if self._aged:
            values, logs = np.array([float(f"{value:.{DIGITS}g}") for value in values]), logs.round(DIGITS)
        return Cells(values, logs, ~np.isnan(logs))


class ExpressionColumn:
    """Each call comes from its own surface. Where they cancel past a double's digits, a row is worked out exactly."""

    def __init__(
        self,
        expression: Expression,
        varying: Collection[sp.Symbol],
        efficiency: Fraction | None,
        with_terms: bool,
    ) -> None:
        self.expression, self._varying, self._with_terms = expression, varying, with_terms
        parts, frame = expression.parts, expression.frame
        first = next(iter(parts.values())).system
        if first.ageing:
            raise InputError(
                f"an expression cannot follow devices that age; name p_loss alone, or drop --{first.ageing.flag}"
            )
        if frame.has(M):
            raise InputError("the moments of the rebuild time are unknown; name their law with --rebuild-law")
        replace(first, values={}).ask_for(frame.free_symbols - {*parts, *varying})
        self._stated = Stated(replace(first, values={}), varying, exactly=True)
        self._searches = {
            call: BestLength(part.system, part.metric, efficiency, varying)
            for call, part in parts.items()
            if part.is_best_length
        }
        self._surfaces = {
            call: Surface(part.system, part.metric, varying, part.level, part.limit)
            for call, part in parts.items()
            if not part.is_best_length
        }
        self._exact_rows = self._cancelled = self._vast = 0

    def __call__(self, arrays: Arrays, count: int, is_sample: bool) -> Cells:
        """A sample is only for the range check, which needs no value."""
        with np.errstate(all="ignore"):
            parts = {call: from_log(np.broadcast_to(f(arrays), count)) for call, f in self._surfaces.items()}
            parts |= {call: wide(search(arrays, count)) for call, search in self._searches.items()}
            has_parts = ~np.isnan(np.sum([part.fraction for part in parts.values()], axis=0))
            if is_sample:
                return Cells(np.full(count, np.nan), np.full(count, np.nan), has_parts, parts)
            rough = self._value(parts, arrays)
            found = wide(np.where(has_parts, rough.fraction, np.nan), rough.exponent)
            inside = ~np.isnan(found.fraction)
            for row in np.flatnonzero(has_parts & self._is_doubtful(found, parts, arrays)):
                if self._searches or self._exact_rows == _MOST_EXACT_ROWS:
                    found.fraction[row], inside[row] = np.nan, True
                    self._cancelled += 1
                else:
                    found.fraction[row], found.exponent[row] = self._exactly(arrays, int(row))
                    inside[row] = not np.isnan(found.fraction[row])
            self._vast += int(((found.fraction < 0) & np.isnan(found.double)).sum())
            return Cells(found.double, found.logarithm / math.log(10), inside, parts)

    def _value(self, parts: Mapping[sp.Symbol, Wide], arrays: Arrays) -> Wide:
        return value_of(self.expression.frame, parts, partial(self._stated.value, arrays=arrays))

    def _is_doubtful(self, found: Wide, parts: Mapping[sp.Symbol, Wide], arrays: Arrays) -> Any:
        """Where the rounding in one call would show."""
        doubtful = np.False_
        for call in self._surfaces:
            error = 2e-15 * (30 + abs(parts[call].exponent))
            for factor in (1 - error, 1 + error):
                other = self._value({**parts, call: parts[call] * factor}, arrays)
                gap = other - found
                is_close = (gap.fraction == 0) | (abs((gap / found).double) < _MOST_DOUBT)
                is_close |= gap.exponent < found.exponent - 1000
                doubtful = doubtful | ~(is_close | (np.isnan(other.fraction) & np.isnan(found.fraction)))
        return doubtful

    def _exactly(self, arrays: Arrays, row: int) -> tuple[float, float]:
        self._exact_rows += 1
        point, read = row_values(arrays, row), self.expression
        with suppress(InputError):
            parts = {
                call: part._replace(
                    system=at_row(part.system, arrays, row),
                    level=None if part.level is None else substitute(part.level, point),
                )
                for call, part in read.parts.items()
            }
            compound = replace(read, frame=substitute(read.frame, point), parts=parts).compound()
            fraction, exponent = mp.frexp(formula_value(compound, 17))
            return float(fraction), float(exponent)
        return np.nan, 0.0

    @cached_property
    def _checks(self) -> dict[sp.Symbol, RangeCheck]:
        checks = {}
        for call, part in self.expression.parts.items():
            has_term = self._with_terms and part.level is None and part.limit is None
            if search := self._searches.get(call):
                checks[call] = RangeCheck(search.system, [*self._varying, m])
            elif has_term:
                checks[call] = RangeCheck(part.system, self._varying, [part.metric])
            elif part.metric not in PATHLESS_METRICS:
                checks[call] = RangeCheck(part.system, self._varying)
        return checks

    def checks(self, arrays: Arrays, cells: Cells) -> Iterator[tuple[RangeCheck, Arrays]]:
        """For each call, with the arrays that it needs."""
        for call, check in self._checks.items():
            yield check, {**arrays, m: cells.parts[call].double} if call in self._searches else arrays

    def term(self, arrays: Arrays, cells: Cells, checked: list[Checked]) -> np.ndarray:
        """Its first-order term, from those of its calls, which `checked` has in the order of `checks`."""
        terms = {
            call: found.terms[0] for call, found in zip(self._checks, checked, strict=True) if found.terms
        }
        if len(terms) < len(cells.parts):
            return np.full(len(cells.values), np.nan)
        with np.errstate(all="ignore"):
            shares, middle = [], self._value(cells.parts, arrays)
            for call, part in cells.parts.items():
                above, below = (
                    self._value({**cells.parts, call: part * (1 + nudge)}, arrays)
                    for nudge in (_NUDGE, -_NUDGE)
                )
                shares.append(terms[call] * ((above - below) / middle).double / (2 * _NUDGE))
            total, size = np.sum(shares, axis=0), np.sum(np.abs(shares), axis=0)
            return np.where(abs(total) < _NOISE_OF_A_SLOPE * size, 0.0, total)

    @property
    def warnings(self) -> list[str]:
        text, parts = self.expression.text, self.expression.parts.values()
        found = [warning for part in parts for warning in part.system.warnings]
        for search in self._searches.values():
            found += [f"{text} has no value where {refusal}" for refusal in [*search.refusals][:1]]
            found += [f"in some rows of {text}, {shortfall}" for shortfall in search.shortfalls]
        if self._cancelled:
            found.append(
                f"{text} cancels past a double's digits at {self._cancelled:,} points, which are left empty; "
                f"a sweep works out {_MOST_EXACT_ROWS} such rows exactly"
            )
        if self._vast:
            found.append(
                f"{text} is negative and beyond a double at {self._vast:,} points, which are left empty; "
                "change its sign"
            )
        return found
