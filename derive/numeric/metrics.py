"""A system's metrics in numbers."""

from collections.abc import Iterable

import mpmath
import sympy as sp

from derive.chain.domain import LEVELS_CHECKED_EXACTLY
from derive.chain.symbols import l, m, u
from derive.chain.system import System
from derive.derivation.metrics import Derivation, derivation
from derive.errors import InputError
from derive.numeric.evaluate import Evaluator, evaluate_all


def metric_values(system: System, metrics: Iterable[str], digits: int = 20) -> dict[str, mpmath.mpf]:
    """Each metric, right to `digits` digits. A value that is missing is asked for by name."""
    names = list(metrics)
    return dict(
        zip(
            names, _values(system, [_form(system, derivation(system, x)) for x in names], digits), strict=True
        )
    )


def level_values(system: System, metric: str = "p_uf", digits: int = 20) -> dict[int, mpmath.mpf]:
    """The part of p_uf, e_q or e_y that latent errors cause at each level that is rebuilt."""
    part = _form(system, derivation(system, metric, by_level=True))
    levels = range(system.number(system.threshold) + 1, system.number(m - l) + 1)
    # A sum of one term binds the level, and the terms share their running products.
    return dict(
        zip(levels, _values(system, [sp.Sum(part, (u, at, at)) for at in levels], digits), strict=True)
    )


def _form(system: System, general: Derivation) -> sp.Expr:
    """Collapsing takes longer than a short code's levels do, but it may cancel a symbol that has no value."""
    is_known = all(system.at(x).is_number for x in general.levelwise.free_symbols - {u})
    return (
        general.levelwise
        if is_known and system.at(m - l).is_number and system.at(m - l) <= 32
        else general.closed
    )


def _values(system: System, exprs: list[sp.Expr], digits: int) -> list[mpmath.mpf]:
    system.ask_for(set().union(*(expr.free_symbols for expr in exprs)))
    is_builtin = system.chain.placement.builtin and system.chain.rebuild.builtin
    if not is_builtin:
        _check_every_level(system)
    known = {symbol: value for symbol, value in system.values.items() if value.is_number}
    return evaluate_all(exprs, known, digits, confirm=not is_builtin)


def _check_every_level(system: System) -> None:
    """What `assign` leaves unchecked in a very long code."""
    parities = system.at(m - l)
    if not parities.is_number or parities <= LEVELS_CHECKED_EXACTLY:
        return
    with mpmath.workdps(60):
        evaluator, rounding = Evaluator(system.values), mpmath.mpf(10) ** -50
        for requirement in system.level_requirements:
            quantity, bound = requirement.condition.args
            for level in range(1, parities + 1) if system.at(quantity).free_symbols <= {u} else ():
                try:
                    value = evaluator.value(quantity, {u: level})
                except ZeroDivisionError:
                    value = mpmath.nan
                if not (value > 0 if bound == 0 else value <= bound + rounding):
                    raise InputError(
                        f"{requirement.where} needs {requirement.text}, but it is {mpmath.nstr(value, 6)} at "
                        f"level u = {level}; mend the expression"
                    )


def decimal(value: mpmath.mpf, digits: int = 17) -> str:
    """In scientific notation, with exactly `digits` digits: 3.7685392140000000e-12423."""
    if value == 0:
        return f"{0:.{digits - 1}e}"
    with mpmath.workdps(digits + 20):
        text = mpmath.nstr(value, digits, strip_zeros=False, min_fixed=0, max_fixed=0)
    return text if "e" in text else text + "e+0"


def log10(value: mpmath.mpf) -> float | None:
    """None for 0, since JSON has no infinity."""
    with mpmath.workdps(30):
        return float(mpmath.log10(value)) if value > 0 else None
