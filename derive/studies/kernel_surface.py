"""A metric, or a part of its first-order term, over arrays of systems, by the NumPy kernel of its general formula."""

import functools
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.chain import symbols
from derive.chain.symbols import M, m, u
from derive.chain.system import System
from derive.derivation.first_order import first_order
from derive.formulas.metric import Result
from derive.kernels.exact_parts import delicate_symbols
from derive.kernels.in_process import loaded
from derive.kernels.spec import Spec, spec_of
from derive.studies.stated import Arrays, Stated, picked, shape_of
from derive.support.errors import InputError
from derive.symbolic.arithmetic import free_symbols

_Kernel = tuple[Any, list[sp.Symbol]]  # a function, and its arguments


class KernelSurface(Stated):
    """As `Surface`. It takes long to make, and then little time for each row."""

    def __init__(
        self,
        system: System,
        metric: str,
        varying: Collection[sp.Symbol],
        level: sp.Expr | None = None,
        limit: str | None = None,
    ) -> None:
        super().__init__(system, varying)
        if level is not None:
            if level.has(u):
                raise InputError("a sweep needs the level as a number; write one such as level=1")
            self._stated[u] = level
        zeros = {symbol: value for symbol, value in self._stated.items() if value == 0}
        self._general, self._metric, self._limit = replace(system, values=zeros, stated={}), metric, limit
        self._wide = self._kernel(self._general)
        self.ask_for(self._wide[1])

    def _kernel(self, general: System) -> _Kernel:
        """A value is built in if a model of the user's could tell it from its double."""
        built_in, axes, known = dict(general.values), self.named_axes, self.known
        if not general.chain.is_builtin:
            delicate = _delicate(_result(general, self._metric, self._limit, known)) & known
            spoilt = self.spoilt_by_rounding(symbols.in_order(delicate))
            built_in |= {symbol: value.xreplace(axes) for symbol, value in spoilt.items()}
        system = replace(general, values=built_in)
        function, arguments = _kernel(
            system, self._metric, self._limit, known.difference(axes), tuple(built_in.items())
        )
        meant = {name: symbol for symbol, name in axes.items()}
        return function, [meant.get(argument, argument) for argument in arguments]

    @functools.cached_property
    def _narrow(self) -> _Kernel:
        return self._kernel(self._general.narrow or self._general)

    def __call__(self, arrays: Arrays) -> np.ndarray:
        shape, group, (function, arguments) = shape_of(arrays), self.system.group, self._wide
        with np.errstate(all="ignore"):
            result = np.array(
                np.broadcast_to(function(*(self.value(symbol, arrays) for symbol in arguments)), shape)
            )
            if self._general.narrow and {m, *group.free_symbols} <= {*arguments}:
                is_narrow = np.broadcast_to(self.value(group, arrays) == self.value(m, arrays), shape)
                if is_narrow.any():
                    some, (function, arguments) = picked(arrays, is_narrow), self._narrow
                    result[is_narrow] = function(*(self.value(symbol, some) for symbol in arguments))
        return result


class TermSurface(KernelSurface):
    """The same for `gain_MEAN` or `loss_MEAN`, in place of a metric. No domain is tested."""

    def _kernel(self, general: System) -> _Kernel:
        part, _, mean = self._metric.partition("_")
        term = first_order(replace(general, values=self.system.values), mean).term
        return _term_kernel(general, getattr(term, part), self.known & {m, *general.group.free_symbols})


@functools.lru_cache(maxsize=256)
def _term_kernel(system: System, expr: sp.Expr, also: frozenset[sp.Symbol]) -> _Kernel:
    arguments = symbols.in_order({*also, *free_symbols(expr)})
    facts = tuple(system.domain.conditions)
    spec = Spec(
        "gauge", expr, dict.fromkeys(arguments, ""), facts=facts, may_cancel=not system.chain.is_builtin
    )
    return loaded(replace(spec, levels=system.tolerates), "numpy")["log_gauge"], arguments


def _result(system: System, metric: str, limit: str | None, known: frozenset[sp.Symbol]) -> Result:
    return Result(system, metric, "u" if u in known else None, limit)


def _delicate(result: Result) -> set[sp.Symbol]:
    system = result.system
    domain = (requirement.condition for requirement in system.domain)
    return set(delicate_symbols(sp.Tuple(result.general.levelwise, *domain), result.general.signs))


@functools.lru_cache(maxsize=64)
def _kernel(
    system: System,
    metric: str,
    limit: str | None,
    known: frozenset[sp.Symbol],
    values: tuple[tuple[sp.Symbol, sp.Expr], ...],
) -> _Kernel:
    result, zeros = _result(system, metric, limit, known), {symbol for symbol, value in values if value == 0}
    if result.general.closed.has(M):
        raise InputError("the moments of the rebuild time are unknown; name their law with --rebuild-law")
    # What is known is an argument even where the formula lacks it, so that the domain covers it.
    spec = spec_of(
        result, described=False, also=symbols.in_order(set(known) & {*system.names.values()} - zeros)
    )
    return loaded(spec, "numpy")[f"log_{spec.name}"], list(spec.arguments)
