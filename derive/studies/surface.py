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
from derive.kernels.in_process import array_function, loaded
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
        self._general, self._metric, self._known = general, metric, known
        self._wide = self._kernel(general)
        needed = set().union(*(self.missing(x, varying) for x in self._wide[1]))
        replace(system, values={}).ask_for(needed)

    def _kernel(self, general: System) -> _Kernel:
        return _kernel(general, self._metric, self._limit, self._known, tuple(general.values))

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
    return loaded(spec, "numpy")["log_gauge"], arguments


@functools.lru_cache(maxsize=64)
def _kernel(
    system: System, metric: str, limit: str | None, known: frozenset[sp.Symbol], zeros: tuple[sp.Symbol, ...]
) -> _Kernel:
    result = Result(system, metric, "u" if u in known else None, limit)
    if result.general.closed.has(M):
        raise InputError("the moments of the rebuild time are unknown; name their law with --rebuild-law")
    # What is known is an argument even where the formula lacks it, so that the domain covers it.
    spec = spec_of(
        result, described=False, also=symbols.in_order(set(known) & {*system.names.values()} - {*zeros})
    )
    return loaded(spec, "numpy")[f"log_{spec.name}"], list(spec.arguments)
