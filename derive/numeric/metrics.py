"""A system's metrics in numbers."""

from collections.abc import Iterable
from functools import reduce

import mpmath
import sympy as sp

from derive.chain.checker import first_fault
from derive.chain.symbols import l, m, u
from derive.chain.system import System
from derive.derivation.metrics import Derivation, derivation
from derive.numeric.digits import decimal, log10
from derive.numeric.evaluate import evaluate_all
from derive.support.errors import InputError
from derive.symbolic.arithmetic import free_symbols
from derive.symbolic.special import Recurrence, unrolled

__all__ = ["decimal", "level_values", "log10", "metric_values", "system_values"]


def metric_values(system: System, metrics: Iterable[str], digits: int = 20) -> dict[str, mpmath.mpf]:
    """Each metric, right to `digits` digits. A value that is missing is asked for by name."""
    names = list(metrics)
    system = reduce(System.for_metric, names, system)
    return dict(
        zip(
            names,
            system_values(
                system,
                [form_for_numbers(system, derivation(system, name, tabled=True)) for name in names],
                digits,
            ),
            strict=True,
        )
    )


def level_values(system: System, metric: str = "p_uf", digits: int = 20) -> dict[int, mpmath.mpf]:
    """The part of p_uf, e_q or e_y that latent errors cause at each level that is rebuilt."""
    part = form_for_numbers(system, derivation(system, metric, by_level=True, tabled=True))
    levels = range(system.number(system.threshold) + 1, system.number(system.tolerates) + 1)
    # A sum of one term binds the level, and the terms share their running products.
    return dict(
        zip(levels, system_values(system, [sp.Sum(part, (u, at, at)) for at in levels], digits), strict=True)
    )


def form_for_numbers(system: System, general: Derivation) -> sp.Expr:
    """Collapsing takes longer than a short code's levels do, but it may cancel a symbol that has no value."""
    is_known = all(system.at(symbol).is_number for symbol in general.levelwise.free_symbols - {u})
    is_short = system.at(m - l).is_number and system.at(m - l) <= 32
    return (
        general.levelwise if is_known and (is_short or general.levelwise.has(Recurrence)) else general.closed
    )


def system_values(system: System, exprs: list[sp.Expr], digits: int) -> list[mpmath.mpf]:
    """Derived expressions at the system's values, once its chain is checked."""
    system.ask_for(set().union(*map(free_symbols, exprs)))
    known = {symbol: value for symbol, value in system.exact_values.items() if value.is_number}
    top = system.at(system.tolerates)
    if fault := first_fault(system.domain, known, range(1, unrolled(top) + 1) if top.is_number else ()):
        raise InputError(fault.message)
    return evaluate_all(exprs, known, digits)
