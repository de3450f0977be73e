"""A metric over arrays of systems, through the NumPy kernel of its general formula."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.chain import symbols
from derive.chain.symbols import M, R, k, lam_D, m, u
from derive.chain.system import System
from derive.derivation.first_order import reach
from derive.derivation.gauges import other_gauges, term_gauges
from derive.formulas.metric import Result
from derive.kernels.exact_parts import delicate_symbols
from derive.kernels.in_process import array_function, loaded
from derive.kernels.runtime.ratios import ratio_real
from derive.kernels.spec import Spec, spec_of
from derive.loading.assignment import checked, narrowed, resolved, with_values
from derive.support.errors import InputError
from derive.symbolic.arithmetic import free_symbols, substitute

Arrays = Mapping[sp.Symbol, Any]
_Kernel = tuple[Any, list[sp.Symbol]]  # a function, and its arguments


class Stated:
    """A system's values, in the symbols that vary. With `exactly`, each is rounded only once."""

    def __init__(self, system: System, varying: Collection[sp.Symbol], exactly: bool = False) -> None:
        self._stated = {x: system.stated.get(x, y) for x, y in system.values.items() if x not in varying}
        self._is_users = exactly or not system.chain.is_builtin

    def missing(self, symbol: sp.Symbol, varying: Collection[sp.Symbol]) -> set[sp.Symbol]:
        if symbol not in self._stated:
            return set() if symbol in varying else {symbol}
        return set().union(*(self.missing(x, varying) for x in self._stated[symbol].free_symbols))

    def value(self, expr: sp.Expr, arrays: Arrays) -> Any:
        """A small expression, such as a symbol's stated value."""
        whole = self._written_out(expr, arrays.keys())
        if whole.is_Rational:
            return float(whole)
        if whole.is_Symbol and (expr.is_integer or not self._is_users):
            return arrays[whole]
        arguments = tuple(sp.ordered(whole.free_symbols))
        exactly = bool(self._is_users or expr.is_integer)
        given = (np.asarray(arrays[x], float) for x in arguments)
        with np.errstate(all="ignore"):
            return array_function(whole, arguments, exactly)(*given)

    def _written_out(self, expr: sp.Expr, varying: Collection[sp.Symbol]) -> sp.Expr:
        """In what varies alone, so that nothing is rounded on the way."""
        stated = {
            x: self._written_out(self._stated[x], varying) for x in expr.free_symbols if x not in varying
        }
        return substitute(expr, stated)


class Surface(Stated):
    """The natural logarithm of a metric as `varying` take values; NaN outside the domain.

    Where a group is one codeword wide, the placement is the clustered one, as in the papers' figures.
    """

    def __init__(
        self,
        system: System,
        metric: str,
        varying: Collection[sp.Symbol],
        level: sp.Expr | None = None,
        limit: str | None = None,
    ) -> None:
        super().__init__(system, varying)
        self._stated |= {} if level is None else {u: level}
        self._group, self._limit, stated = system.group, limit, self._stated
        if level is not None and level.has(u):
            raise InputError("a sweep needs the level as a number; write one such as level=1")
        general = replace(system, values={x: value for x, value in stated.items() if value == 0}, stated={})
        known = frozenset(x for x in (*stated, *varying) if not self.missing(x, varying))
        self._general, self._metric, self._known, self._varying = general, metric, known, varying
        self._wide = self._kernel(general)
        needed = set().union(*(self.missing(x, varying) for x in self._wide[1]))
        replace(system, values={}).ask_for(needed)

    def _kernel(self, general: System) -> _Kernel:
        """A value is built in if a model of the user's could tell it from its double."""
        built_in, axes = dict(general.values), _named_axes(general, self._varying)
        if not general.chain.is_builtin:
            result = _result(general, self._metric, self._limit, self._known)
            for x in symbols.in_order(_delicate(result) & self._known & self._stated.keys()):
                if not _is_carried(value := self._written_out(x, self._varying)):
                    built_in[x] = value.xreplace(axes)
        system = replace(general, values=built_in)
        known = self._known.difference(axes)
        function, arguments = _kernel(system, self._metric, self._limit, known, tuple(built_in.items()))
        meant = {name: x for x, name in axes.items()}
        return function, [meant.get(x, x) for x in arguments]

    @functools.cached_property
    def _narrow(self) -> _Kernel:
        return self._kernel(narrowed(self._general))

    def __call__(self, arrays: Arrays) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
        with np.errstate(all="ignore"):
            function, arguments = self._wide
            result = np.array(np.broadcast_to(function(*(self.value(x, arrays) for x in arguments)), shape))
            if self._general.chain.placement.when_group_is_m and {m, *self._group.free_symbols} <= {
                *arguments
            }:
                lanes = np.broadcast_to(self.value(self._group, arrays) == self.value(m, arrays), shape)
                if lanes.any():
                    some = {x: np.broadcast_to(array, shape)[lanes] for x, array in arrays.items()}
                    result[lanes] = self._narrow[0](*(self.value(x, some) for x in self._narrow[1]))
        return result


class GaugeSurface(Surface):
    """The same for one of `derivation.gauges`. A term is NaN beyond its reach; no other domain is tested."""

    def __init__(self, system: System, name: str, varying: Collection[sp.Symbol]) -> None:
        self._values = system.values
        super().__init__(system, name, varying)

    def _kernel(self, general: System) -> _Kernel:
        system = replace(general, values=self._values)
        also = self._known & {m, *system.group.free_symbols}
        part, _, mean = self._metric.partition("_")
        if part not in ("gain", "loss"):
            return _gauge_kernel(general, other_gauges(system)[self._metric], (), also)
        return _gauge_kernel(
            general, term_gauges(system, mean)[self._metric], tuple(reach(system).items()), also
        )


def row_values(arrays: Arrays, row: int) -> dict[sp.Symbol, sp.Expr]:
    return {x: sp.Rational(repr(float(array[row]))) for x, array in arrays.items()}


def at_row(system: System, arrays: Arrays, row: int) -> System:
    """One of the systems, in exact numbers."""
    point = row_values(arrays, row)
    values = resolved({x: substitute(system.stated.get(x, y), point) for x, y in system.values.items()}, {})
    own = {*system.names.values()} - ({k, R, lam_D} - system.chain.symbols)
    bare = replace(system, values={}, stated={})
    return checked(with_values(bare, {x: value for x, value in values.items() if x in own}))


@functools.lru_cache(maxsize=256)
def _gauge_kernel(
    system: System, expr: sp.Expr, most: tuple[tuple[sp.Expr, int], ...], also: frozenset[sp.Symbol]
) -> _Kernel:
    conditions = tuple(size <= limit for size, limit in most)
    arguments = symbols.in_order({*also, *free_symbols(sp.Tuple(expr, *conditions))})
    facts = tuple(x.condition for x in system.requirements)
    may_cancel = not system.chain.is_builtin
    spec = Spec("gauge", expr, dict.fromkeys(arguments, ""), conditions, facts=facts, may_cancel=may_cancel)
    return loaded(replace(spec, levels=system.tolerates), "numpy")["log_gauge"], arguments


def _result(system: System, metric: str, limit: str | None, known: frozenset[sp.Symbol]) -> Result:
    return Result(system, metric, "u" if u in known else None, limit)


def _named_axes(system: System, varying: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """Symbols that can be a kernel's arguments, for a sweep's placeholders."""
    names = (x for x in sp.numbered_symbols("axis", real=True) if x.name not in system.names)
    return {x: next(names) for x in varying if x.is_Dummy}


def _delicate(result: Result) -> set[sp.Symbol]:
    system = result.system
    domain = (x.condition for x in (*system.requirements, *system.obligations, *system.level_requirements))
    found = delicate_symbols(sp.Tuple(result.general.levelwise, *domain), result.general.signs)
    return {x for x in found if not x.is_integer}


def _is_carried(value: sp.Expr) -> bool:
    """Whether a kernel that is given its double takes that for the value itself."""
    if not value.is_Rational:
        return bool(value.is_Symbol)
    read = ratio_real(float(value))
    return (read.above, read.below) == (value.p, value.q)


@functools.lru_cache(maxsize=64)
def _kernel(
    system: System,
    metric: str,
    limit: str | None,
    known: frozenset[sp.Symbol],
    values: tuple[tuple[sp.Symbol, sp.Expr], ...],
) -> _Kernel:
    result, zeros = _result(system, metric, limit, known), {x for x, value in values if value == 0}
    if result.general.closed.has(M):
        raise InputError("the moments of the rebuild time are unknown; name their law with --rebuild-law")
    # What is known is an argument even where the formula lacks it, so that the domain covers it.
    spec = spec_of(
        result, described=False, also=symbols.in_order(set(known) & {*system.names.values()} - zeros)
    )
    return loaded(spec, "numpy")[f"log_{spec.name}"], list(spec.arguments)
