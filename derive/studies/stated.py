"""A system's values over arrays of what varies."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from derive.chain.symbols import R, in_order, k, lam, lam_D, n
from derive.chain.system import Inner, System
from derive.kernels.in_process import array_function, loaded
from derive.kernels.runtime.ratios import ratio_real
from derive.kernels.spec import Spec
from derive.loading.assignment import checked, resolved, with_values
from derive.symbolic.arithmetic import free_symbols, substitute
from derive.symbolic.facts import facts_of

Arrays = Mapping[sp.Symbol, Any]


class Stated:
    """A system's values, in the symbols that vary. With `exactly`, each is rounded only once."""

    def __init__(self, system: System, varying: Collection[sp.Symbol], exactly: bool = False) -> None:
        self.varying = varying
        self._stated = {x: system.stated.get(x, y) for x, y in system.values.items() if x not in varying}
        if system.inner and lam in self._stated and not self._follows(lam) and system.at(lam).is_number:
            self._stated[lam] = system.values[lam]
        # A value that follows what varies was worked out for one row only, where it may have been 0.
        values = {x: y if self._follows(x) else system.values[x] for x, y in self._stated.items()}
        self.system = replace(system, values=values)
        self._is_users = exactly or not system.chain.is_builtin
        self._written: dict[tuple[sp.Expr, frozenset[sp.Symbol]], sp.Expr] = {}

    def _follows(self, symbol: sp.Symbol) -> bool:
        if symbol not in self._stated:
            return symbol in self.varying
        return any(map(self._follows, self._stated[symbol].free_symbols))

    def missing(self, needed: Iterable[sp.Symbol]) -> set[sp.Symbol]:
        """The symbols that those are stated in, and that neither vary nor have a value."""
        found = set()
        for symbol in needed:
            if symbol in self._stated:
                found |= self.missing(self._stated[symbol].free_symbols)
            elif symbol not in self.varying:
                found.add(symbol)
        return found

    def ask_for(self, needed: Iterable[sp.Symbol]) -> None:
        replace(self.system, values={}).ask_for(self.missing(needed))

    @property
    def known(self) -> frozenset[sp.Symbol]:
        return frozenset(x for x in (*self._stated, *self.varying) if not self.missing([x]))

    def value(self, expr: sp.Expr, arrays: Arrays) -> Any:
        """A small expression, such as a symbol's stated value."""
        if expr == lam and self.system.inner and lam not in arrays and self._follows(lam):
            log_rate, inner_symbols = _rate_kernel(self.system.inner)
            with np.errstate(all="ignore"):
                return np.exp(log_rate(*(self.value(symbol, arrays) for symbol in inner_symbols)))
        whole = self.written_out(expr, arrays.keys())
        if whole.is_Rational:
            return float(whole)
        if whole.is_Symbol and (facts_of(expr).is_integer or not self._is_users):
            return arrays[whole]
        arguments = tuple(sp.ordered(whole.free_symbols))
        exactly = bool(self._is_users or facts_of(expr).is_integer)
        given = (np.asarray(arrays[x], float) for x in arguments)
        with np.errstate(all="ignore"):
            return array_function(whole, arguments, exactly)(*given)

    @cached_property
    def inner_varying(self) -> list[sp.Symbol]:
        """Those of the inner system's own symbols that get their values here, and n, by which the rows are counted."""
        inner = self.system.inner
        assert inner
        given = {
            own for own, symbol in inner.names.items() if self._stated.get(symbol) != inner.stated.get(symbol)
        }
        return in_order(given | {n} | {own for own, symbol in inner.names.items() if symbol in self.varying})

    def inner_arrays(self, arrays: Arrays) -> Arrays:
        assert self.system.inner
        names, shape = self.system.inner.names, shape_of(arrays)
        return {own: np.broadcast_to(self.value(names[own], arrays), shape) for own in self.inner_varying}

    def written_out(self, expr: sp.Expr, varying: Collection[sp.Symbol]) -> sp.Expr:
        """In what varies alone, so that nothing is rounded on the way."""
        if (key := (expr, frozenset(varying))) not in self._written:
            fixed = expr.free_symbols - key[1]
            self._written[key] = substitute(
                expr, {x: self.written_out(self._stated[x], varying) for x in fixed}
            )
        return self._written[key]

    def spoilt_by_rounding(self, symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """The values that a kernel could not tell from their doubles."""
        real = (x for x in symbols if not x.is_integer and not (x == lam and self.system.inner))
        written = {x: self.written_out(x, self.varying) for x in real}
        return {x: value for x, value in written.items() if not _is_carried(value)}

    @property
    def named_axes(self) -> dict[sp.Symbol, sp.Symbol]:
        """Symbols that can be a kernel's arguments, for a sweep's placeholders."""
        names = (x for x in sp.numbered_symbols("axis", real=True) if x.name not in self.system.names)
        return {x: next(names) for x in self.varying if x.is_Dummy}


@lru_cache(maxsize=16)
def _rate_kernel(inner: Inner) -> tuple[Any, list[sp.Symbol]]:
    """The logarithm of the rate at which an inner system is lost, and its arguments. No domain is tested."""
    arguments, facts = in_order(set(free_symbols(inner.rate))), tuple(x.condition for x in inner.requirements)
    spec = Spec(
        "rate", inner.rate, dict.fromkeys(arguments, ""), facts=facts, may_cancel=inner.has_level_conditions
    )
    return loaded(spec, "numpy")["log_rate"], arguments


def _is_carried(value: sp.Expr) -> bool:
    """Whether a kernel that is given its double takes that for the value itself."""
    if not value.is_Rational:
        return bool(value.is_Symbol)
    read = ratio_real(float(value))
    return (read.above, read.below) == (value.p, value.q)


def shape_of(arrays: Arrays) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, arrays.values()))


def picked(arrays: Arrays, mask: np.ndarray) -> Arrays:
    """The rows that a mask of their common shape marks, as flat arrays."""
    return {x: np.broadcast_to(array, mask.shape)[mask].astype(float) for x, array in arrays.items()}


def row_values(arrays: Arrays, row: int) -> dict[sp.Symbol, sp.Expr]:
    return {x: sp.Rational(repr(float(array[row]))) for x, array in arrays.items()}


def at_row(system: System, arrays: Arrays, row: int) -> System:
    """One of the systems, in exact numbers."""
    point = row_values(arrays, row)
    stated = {x: system.stated.get(x, y) for x, y in system.values.items() if x != lam or not system.inner}
    values = resolved({x: substitute(value, point) for x, value in stated.items()}, {})
    own = {*system.names.values()} - ({k, R, lam_D} - system.chain.symbols)
    bare = replace(system, values={}, stated={})
    return checked(with_values(bare, {x: value for x, value in values.items() if x in own}))
