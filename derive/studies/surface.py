"""A metric over arrays of systems, through the NumPy kernel of its general formula."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.chain import symbols
from derive.chain.assignment import narrowed
from derive.chain.symbols import M, m
from derive.chain.system import System
from derive.errors import InputError
from derive.kernels.functions import loaded
from derive.kernels.spec import spec_of
from derive.result import Result

Arrays = Mapping[sp.Symbol, Any]
_FUNCTIONS: dict[Any, Any] = {sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.float_power, sp.Mod: np.mod}
_FUNCTIONS |= {
    sp.Min: np.minimum,
    sp.Max: np.maximum,
    sp.floor: np.floor,
    sp.ceiling: np.ceil,
    sp.Abs: np.abs,
}
_FUNCTIONS |= {sp.exp: np.exp, sp.log: np.log}


class Surface:
    """The natural logarithm of a metric as `varying` take values; NaN outside the domain.

    Where a group is one codeword wide, the placement is the clustered one, as in the papers' figures.
    """

    def __init__(self, system: System, metric: str, varying: Collection[sp.Symbol]) -> None:
        stated = {x: system.stated.get(x, value) for x, value in system.values.items() if x not in varying}
        self._stated, self._group = stated, system.group
        general = replace(system, values={x: value for x, value in stated.items() if value == 0}, stated={})
        known = frozenset(x for x in (*stated, *varying) if not self._missing(x, varying))
        self._kernels = [_kernel(general, metric, known, tuple(general.values))]
        if system.chain.placement.when_group_is_m:
            self._kernels.append(_kernel(narrowed(general), metric, known, tuple(general.values)))
        needed = set().union(*(self._missing(x, varying) for x in self._kernels[0][1]))
        replace(system, values={}).ask_for(needed)

    def _missing(self, symbol: sp.Symbol, varying: Collection[sp.Symbol]) -> set[sp.Symbol]:
        if symbol not in self._stated:
            return set() if symbol in varying else {symbol}
        return set().union(*(self._missing(x, varying) for x in self._stated[symbol].free_symbols))

    def value(self, expr: sp.Expr, arrays: Arrays) -> Any:
        """A small expression, such as a symbol's stated value."""
        if expr.is_Symbol:
            return arrays[expr] if expr in arrays else self.value(self._stated[expr], arrays)
        if expr.is_number:
            return float(expr)
        above, below = sp.fraction(expr)
        if below != 1:  # one division, so that a whole quotient comes out whole
            return np.divide(self.value(above, arrays), self.value(below, arrays))
        if expr.func not in _FUNCTIONS:
            raise InputError(f"a value that varies cannot use {expr.func.__name__}; write it without")
        function, args = _FUNCTIONS[expr.func], [self.value(arg, arrays) for arg in expr.args]
        return function(*args) if len(args) == 1 else functools.reduce(function, args)

    def __call__(self, arrays: Arrays) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, arrays.values()))
        with np.errstate(all="ignore"):
            (function, arguments), *narrow = self._kernels
            result = np.array(np.broadcast_to(function(*(self.value(x, arrays) for x in arguments)), shape))
            if narrow and {m, *self._group.free_symbols} <= {*arguments}:
                lanes = np.broadcast_to(self.value(self._group, arrays) == self.value(m, arrays), shape)
                if lanes.any():
                    some = {x: np.broadcast_to(array, shape)[lanes] for x, array in arrays.items()}
                    result[lanes] = narrow[0][0](*(self.value(x, some) for x in narrow[0][1]))
        return result


@functools.lru_cache(maxsize=64)
def _kernel(
    system: System, metric: str, known: frozenset[sp.Symbol], zeros: tuple[sp.Symbol, ...]
) -> tuple[Any, list[sp.Symbol]]:
    result = Result(system, metric)
    if result.general.closed.has(M):
        raise InputError("the moments of the rebuild time are unknown; name their law with --rebuild-law")
    # What is known is an argument even where the formula lacks it, so that the domain covers it.
    spec = spec_of(
        result, described=False, also=symbols.in_order(set(known) & {*system.names.values()} - {*zeros})
    )
    return loaded(spec, "numpy")[f"log_{spec.name}"], list(spec.arguments)
