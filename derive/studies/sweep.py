"""Metrics and expressions over every combination of some axes, a chunk of rows at a time."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy as sp

from derive.chain.symbols import l, m
from derive.chain.system import System
from derive.derivation.metrics import PATHLESS_METRICS, metric_name
from derive.formulas.expression import BEST_LENGTH, Expression, Varying, is_expression
from derive.loading.unused import warnings_of
from derive.studies.axes import Choice, Numbers
from derive.studies.columns import Cells, ExpressionColumn, MetricColumn
from derive.studies.range_check import Checked, Findings, RangeCheck
from derive.studies.stated import Arrays, Stated, at_row
from derive.studies.varied import Varied, chosen, freed
from derive.support import limits
from derive.support.errors import InputError
from derive.support.progress import progress

Read = Callable[[str, Mapping[str, Any], Varying], Expression]

_CHUNK = 1 << 15
_MOST_CHECKED, _SAMPLE = 20_000, 4096  # rows of a sweep that is checked whole, and else of its sample
_GOLDEN = (math.sqrt(5) - 1) / 2


class Chunk(NamedTuple):
    words: tuple[str, ...]  # one for each Choice
    numbers: list[np.ndarray]  # a column for each Numbers, in the unit shown
    values: list[np.ndarray]  # a column for each metric; NaN outside the domain, and beyond a double
    log10: list[np.ndarray]  # likewise; NaN outside the domain, and for a negative value
    inside: np.ndarray  # the domain of any of them
    covered: int  # rows of the grid, with those that hold no whole code
    checked: Checked | None = None  # for all the metrics together, where the sweep is to show it
    in_range: Sequence[np.ndarray] = ()  # then also for each
    arrays: Arrays = {}  # the numbers as the systems hold them


class _Plan(NamedTuple):
    """What is computed for one combination of the words that are varied."""

    columns: dict[str, MetricColumn | ExpressionColumn]
    check: RangeCheck | None  # which the metrics share
    lengths: Stated | None  # where l follows from m


class Sweep:
    """Choices vary slowest; of the numbers, the last varies fastest.

    What `flags` give cannot be varied, unless `overriding` lets the axes win. A long sweep's range is checked on a
    sample, unless `shows` asks for the check in every chunk: for "range" alone, or with the metrics' "terms".
    """

    def __init__(
        self,
        flags: Mapping[str, Any],
        axes: Sequence[Choice | Numbers],
        metrics: Iterable[str | Iterable[str]],
        read: Read,
        overriding: bool = False,
        shows: Literal["range", "terms"] | None = None,
    ) -> None:
        typed = [
            str(text) for entry in metrics for text in (entry if isinstance(entry, list | tuple) else [entry])
        ]
        self.metrics = list(dict.fromkeys(name for text in typed for name in _names(text)))
        if not self.metrics:
            raise InputError("no metric is named; give one or more, such as mttdl")
        flags = freed(flags, axes, BEST_LENGTH in "".join(self.metrics)) if overriding else flags
        self._first, self._overriding = axes[0].name, overriding or "system" in flags
        self.rows = self._outside = self._impossible = 0  # so far
        self.choices = [axis for axis in axes if isinstance(axis, Choice)]
        self.numbers = [axis for axis in axes if isinstance(axis, Numbers)]
        self.size = math.prod(map(len, axes))
        given = [axis.symbol_name for axis in self.numbers] + [axis.name for axis in self.choices]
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
        self.shows, self._findings = shows, Findings()
        self._is_sampled = shows is None and self.size > _MOST_CHECKED
        self._plain = [metric for metric in self.metrics if not is_expression(metric)]
        self.systems: dict[tuple[str, ...], System] = {}  # those of the metrics that stand alone
        names = [choice.name for choice in self.choices]
        self._plans = {
            words: self._plan(words, chosen(flags, dict(zip(names, words, strict=True)), overriding), read)
            for words in itertools.product(*(choice.words for choice in self.choices))
        }
        self._without_code = [words for words in self._plans if not self._has_a_code(words)]
        if len(self._without_code) == len(self._plans):
            raise InputError(f"{self._no_code(self._without_code[0])}; change the lengths or the efficiency")

    @property
    def first_axis(self) -> Choice | Numbers:
        """The one that was named first, which runs across a plot."""
        axes: list[Choice | Numbers] = [*self.choices, *self.numbers]
        return next(axis for axis in axes if axis.name == self._first)

    def _plan(self, words: tuple[str, ...], flags: dict[str, Any], read: Read) -> _Plan:
        varying, plain, with_terms = self._placeholders, self._plain, self.shows == "terms"
        varied = Varied(flags, dict(zip(varying, self.numbers, strict=True)), self._overriding, not plain)
        self.numbers = list(map(varied.described, self.numbers))
        columns: dict[str, MetricColumn | ExpressionColumn] = {}
        expressions = {
            text: read(text, varied.flags, varied.called) for text in self.metrics if text not in plain
        }
        if plain:
            system = self.systems[words] = varied.system
        else:
            system = varied.layout
            varied.check_used(list(expressions.values()))
            is_varied = any(axis.name == "placement" for axis in self.choices)
            if is_varied and all(
                part.names_placement
                for expression in expressions.values()
                for part in expression.parts.values()
            ):
                raise InputError(
                    "every call names its placement, so none can vary; write one as a bare mttdl"
                )
        for name in self.metrics:
            if name in plain:
                columns[name] = MetricColumn(system, name, varying)
            else:
                columns[name] = ExpressionColumn(expressions[name], varying, varied.efficiency, with_terms)
        needs_check = plain and (with_terms or not set(plain) <= set(PATHLESS_METRICS))
        stated = Stated(system, varying)
        follows_m = system.stated.get(l, sp.S.One).has(m) and not stated.missing([l])
        return _Plan(
            columns,
            RangeCheck(system, varying, plain if with_terms else ()) if needs_check else None,
            stated if follows_m else None,
        )

    def system_at(self, chunk: Chunk, row: int) -> System:
        """That of one row, in a sweep that has a metric which stands alone."""
        return at_row(self.systems[chunk.words], chunk.arrays, row)

    def chunks(self) -> Iterator[Chunk]:
        """The rows, a chunk at a time. Go through them once; `rows` and `warnings` are complete after that."""
        with progress("Sweeping", self.size) as advance:
            for chunk in self._chunks():
                self.rows += len(chunk.log10[0])
                for metric, logs in zip(self.metrics, chunk.log10, strict=True):
                    is_chance = metric in self._plain and metric.startswith("p_")
                    self._impossible += int((logs > 0).sum()) if is_chance else 0
                yield chunk
                advance(chunk.covered)

    @property
    def warnings(self) -> tuple[str, ...]:
        columns = (column for plan in self._plans.values() for column in plan.columns.values())
        found = [axis.doubt for axis in self.numbers if axis.doubt]
        found += warnings_of(*self.systems.values())
        found += [warning for column in columns for warning in column.warnings]
        found = list(dict.fromkeys([*found, *map(self._no_code, self._without_code)]))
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
        for words in self._plans:
            if self._is_sampled:
                self._chunk(words, self._sample(), is_sample=True)
            for rows in self._blocks():
                yield self._chunk(words, rows)

    def _blocks(self) -> Iterator[np.ndarray]:
        count = math.prod(map(len, self.numbers))
        return (np.arange(start, min(start + _CHUNK, count)) for start in range(0, count, _CHUNK))

    def _sample(self) -> np.ndarray:
        """The corners of the grid, where the error is most often greatest, and rows spread evenly between them."""
        sizes = tuple(map(len, self.numbers))
        corners = itertools.islice(itertools.product(*({0, size - 1} for size in sizes)), _SAMPLE)
        spread = np.arange(max(_SAMPLE // len(self._plans), 256)) * _GOLDEN % 1 * math.prod(sizes)
        return np.union1d(np.ravel_multi_index(tuple(zip(*corners, strict=True)), sizes), spread.astype(int))

    def _arrays(self, words: tuple[str, ...], rows: np.ndarray) -> tuple[Arrays, int]:
        """The axes' values at the rows that hold a whole code, and how many do. At a fixed efficiency, most do not."""
        places = np.unravel_index(rows, tuple(map(len, self.numbers))) if self.numbers else ()
        columns = [axis.at(place) for axis, place in zip(self.numbers, places, strict=True)]
        arrays = dict(zip(self._placeholders, columns, strict=True))
        if (lengths := self._plans[words].lengths) is None:
            return arrays, len(rows)
        keep = np.broadcast_to(lengths.value(l, arrays) % 1 == 0, rows.shape)
        return {symbol: column[keep] for symbol, column in arrays.items()}, int(keep.sum())

    def _has_a_code(self, words: tuple[str, ...]) -> bool:
        return any(self._arrays(words, rows)[1] for rows in self._blocks())

    def _no_code(self, words: tuple[str, ...]) -> str:
        given = (
            f"the efficiency {word}"
            for choice, word in zip(self.choices, words, strict=True)
            if choice.name == "efficiency"
        )
        return f"no codeword length m in the sweep gives a whole l at {next(given, 'this efficiency')}"

    def _chunk(self, words: tuple[str, ...], rows: np.ndarray, is_sample: bool = False) -> Chunk:
        (arrays, count), plan = self._arrays(words, rows), self._plans[words]
        cells = {name: column(arrays, count, is_sample) for name, column in plan.columns.items()}
        inside = np.array([found.inside for found in cells.values()])
        self._outside += 0 if is_sample else int((~inside.all(axis=0)).sum())
        chunk = Chunk(
            words,
            [axis.in_column(column) for axis, column in zip(self.numbers, arrays.values(), strict=True)],
            [found.values for found in cells.values()],
            [found.log10 for found in cells.values()],
            np.logical_or.reduce(inside),
            len(rows),
            arrays=arrays,
        )
        if self._is_sampled and not is_sample:
            return chunk
        checked, in_range = self._checked(plan, arrays, cells, chunk.inside)
        return chunk._replace(checked=checked, in_range=in_range) if self.shows else chunk

    def _checked(
        self, plan: _Plan, arrays: Arrays, cells: dict[str, Cells], inside: np.ndarray
    ) -> tuple[Checked, list[np.ndarray]]:
        """A row is in range if every metric and every call in it is."""
        holds, slow, made = np.ones_like(inside), np.zeros_like(inside), []

        def run(check: RangeCheck, given: Arrays, lanes: np.ndarray) -> Checked:
            if self._is_sampled:
                slow[lanes & np.logical_not(check.is_quick(given))] = True
            made.append(check(given, lanes & ~slow))
            return made[-1]

        in_range, terms = dict.fromkeys(self.metrics, holds), {}
        if plan.check:
            shared = run(plan.check, arrays, cells[self._plain[0]].inside)
            in_range |= {metric: shared.in_range for metric in self._plain if metric not in PATHLESS_METRICS}
            terms = dict(zip(self._plain, shared.terms, strict=False))
        for name, column in plan.columns.items():
            if isinstance(column, ExpressionColumn):
                own = [run(*call, cells[name].inside) for call in column.checks(arrays, cells[name])]
                in_range[name] = np.all([holds, *(checked.in_range for checked in own)], axis=0)
                terms[name] = column.term(arrays, cells[name], own)
        whole = functools.reduce(_joined, made, Checked(holds, holds, np.zeros(len(holds)), []))
        self._findings.skipped += int(slow.sum())
        self._findings.add(whole, int((inside & ~slow).sum()))
        shown = [terms[metric] for metric in self.metrics] if self.shows == "terms" else []
        return whole._replace(terms=shown), list(in_range.values())


def _joined(one: Checked, other: Checked) -> Checked:
    """Two checks as one. It keeps the term of P_DL from the check that is further out of range."""
    is_worse = ~other.paths_hold & (one.paths_hold | ~(abs(other.p_dl_term) < abs(one.p_dl_term)))
    return Checked(
        one.paths_hold & other.paths_hold,
        one.fluid_holds & other.fluid_holds,
        np.where(is_worse, other.p_dl_term, one.p_dl_term),
        [],
        one.is_rough or other.is_rough,
    )


def _names(typed: str) -> Iterator[str]:
    """The metrics and expressions in a list, which is split at the commas that are outside brackets."""
    depths = itertools.accumulate((char == "(") - (char == ")") for char in typed)
    ends = [at for at, depth in enumerate(depths) if typed[at] == "," and depth == 0]
    for start, end in itertools.pairwise([-1, *ends, len(typed)]):
        text = typed[start + 1 : end]
        yield " ".join(text.split()) if is_expression(text) else metric_name(text)
