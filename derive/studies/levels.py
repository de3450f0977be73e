"""A chain's own expressions and its domain, over arrays of systems."""

import functools
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Requirement
from derive.chain.symbols import P_s, u
from derive.chain.system import System
from derive.derivation.first_order import general
from derive.kernels.in_process import array_function, loaded
from derive.kernels.spec import Spec
from derive.studies.stated import Arrays, Stated
from derive.studies.wide import Wide, from_log, wide
from derive.symbolic.arithmetic import replaced, substitute
from derive.symbolic.special import AnyError, Special

Compiled = tuple[Callable[..., Any], tuple[sp.Symbol, ...]]  # a function, and its arguments


class Levels(Stated):
    """`in_force` is the system without the effects that a value of 0 switches off."""

    def __init__(self, system: System, varying: Collection[sp.Symbol]) -> None:
        super().__init__(system, varying)
        self.in_force = replace(self.system, effects=general(self.system).effects)
        self._compiled: dict[sp.Expr, Compiled] = {}

    def compiled(self, expr: sp.Expr) -> Compiled:
        """An expression in the level u, and in symbols that have values."""
        if expr not in self._compiled:
            exact = self._with_exact_values(expr)
            arguments = tuple(sp.ordered(exact.free_symbols))
            self._compiled[expr] = array_function(exact, arguments, False), arguments
        return self._compiled[expr]

    def _with_exact_values(self, expr: sp.Basic) -> sp.Basic:
        """A model of the user's might tell a value from its double, by a floor or a difference."""
        if self.system.chain.is_builtin:
            return expr
        spoilt = self.spoilt_by_rounding(expr.free_symbols & self.known)
        return substitute(expr, {symbol: value for symbol, value in spoilt.items() if not value.has(Special)})

    def readable(self, arrays: Arrays) -> Wide:
        """1 - P_s, which keeps its digits where the errors of a sector's bits are all but certain."""
        chance = self.written_out(P_s, self.varying)
        for any_error in chance.atoms(AnyError):
            name = sp.Dummy()
            rest = sp.cancel((1 - chance.xreplace({any_error: name})) / (1 - name))
            if not rest.has(name):
                each, trials = (self.value(part, arrays) for part in any_error.args)
                return from_log(trials * np.log1p(-each)) * self.value(rest, arrays)
        return wide(self.value(1 - P_s, arrays))

    def inside(self, arrays: Arrays) -> Any:
        """Whether each row is in the domain. A condition on a symbol that has no value is passed over."""
        function, arguments = self._domain
        with np.errstate(all="ignore"):
            return ~np.isnan(function(*(self.value(symbol, arrays) for symbol in arguments)))

    @functools.cached_property
    def _domain(self) -> Compiled:
        system, axes, known = self.system, self.named_axes, self.known

        def testable(requirements: Iterable[Requirement]) -> list[sp.Basic]:
            parts = (part for requirement in requirements for part in sp.And.make_args(requirement.condition))
            exact = (self._with_exact_values(part) for part in parts if part.free_symbols <= known | {u})
            return [replaced(part, axes) for part in exact if part is not sp.true]

        conditions = testable(system.domain)
        used = sp.Tuple(*conditions).free_symbols - {u} | known & {*system.names.values()}
        arguments = tuple(symbols.in_order(used))
        is_plain = system.chain.is_builtin and not system.chain.code
        meant = {name: symbol for symbol, name in axes.items()}
        function = _domain_kernel(arguments, tuple(conditions), system.tolerates, not is_plain)
        return function, tuple(meant.get(argument, argument) for argument in arguments)


@functools.lru_cache(maxsize=64)
def _domain_kernel(
    arguments: tuple[sp.Symbol, ...], conditions: tuple[sp.Basic, ...], levels: sp.Expr, may_cancel: bool
) -> Callable[..., Any]:
    """The kernel of the constant 1, which is NaN outside the domain. The arguments' assumptions are part of that."""
    spec = Spec(
        "one",
        sp.S.One,
        dict.fromkeys(arguments, ""),
        tuple(condition for condition in conditions if not condition.has(u)),
        level_conditions=tuple(condition for condition in conditions if condition.has(u)),
        levels=levels,
        may_cancel=may_cancel,
    )
    return loaded(spec, "numpy")["log_one"]
