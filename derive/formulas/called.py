"""A metric as an expression calls it, such as mttdl(symmetric, k=2*k)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import sympy as sp

from derive.chain.symbols import P_s, delta, shape, u
from derive.chain.system import System
from derive.formulas.metric import Result
from derive.loading.assignment import checked, with_values
from derive.loading.checks import check_domain, check_layout, check_limits, check_values
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Special


class Called(Result):
    """Its system's values are in the symbols of the expression around it, so that k may be 2*k.

    `tag` tells it from the other calls of its metric.
    """

    def __init__(
        self, system: System, metric: str, level: sp.Expr | None, limit: str | None, order: int, tag: str
    ) -> None:
        if system.law.shape is not None and system.law.shape.free_symbols:  # or its value would go in twice
            system = replace(system, law=replace(system.law, shape=shape))
        word = None if level is None else str(level) if level.is_number else "u"
        super().__init__(system, metric, word, limit, order)
        self.tag, self.at_level = tag, level
        if level not in (None, u):
            self.values = self.values | {u: level}
        for x in (delta, P_s):  # these go in last, and so would go into the other values too
            others = sp.Tuple(*(value for symbol, value in self.values.items() if symbol not in (delta, P_s)))
            if self.values.get(x, x) != x and others.has(x) and self.general.levelwise.has(Special):
                raise InputError(f"{metric}({tag}) changes {x} and uses it in another value; write x there")

    @cached_property
    def open_symbols(self) -> set[sp.Symbol]:
        return self._without_value | sp.Tuple(*self.values.values()).free_symbols

    @property
    def _without_value(self) -> set[sp.Symbol]:
        return Result.open_symbols.func(self)  # type: ignore[attr-defined]

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Called":
        if not values:
            return self
        old = self.system
        changes = {symbol: substitute(value, values) for symbol, value in old.exact_values.items()}
        changes |= {
            symbol: values[symbol]
            for symbol in old.names.values()
            if symbol in values and symbol not in changes and symbol != u
        }
        system = replace(with_values(old, {}, changes), needs=old.needs)
        level = None if self.at_level is None else substitute(self.at_level, values)
        return Called(checked_as_called(system), self.metric, level, self.limit, self.order, self.tag)


def checked_as_called(system: System) -> System:
    """`checked`, but where a value holds a symbol that has one too, no trial can tell the two apart."""
    if not sp.Tuple(*system.values.values()).free_symbols & system.values.keys():
        return checked(system)
    check_values(system)
    check_limits(system)
    check_layout(system)
    check_domain(system, by_trials=False)
    return system
