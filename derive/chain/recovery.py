"""The bandwidth at which a chain rebuilds one failed device in the time T_r that an operator has measured."""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import N_g, T_r, b, c, m, u
from derive.chain.system import System
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.facts import facts_of
from derive.symbolic.piecewise import Min, ceiling
from derive.symbolic.special import unrolled


class Recovery(NamedTuple):
    bandwidth: sp.Expr
    least_time: sp.Expr  # that the rebuild takes however large b is, as under a cap. No bandwidth gives less


def recovery(system: System) -> Recovery:
    """Both are in the system's symbols, so that they follow the code and the devices through a search or a sweep.

    For the same reason they cover the chain that the placement becomes in a group of m devices.
    """
    wide = replace(system, chain=system.named_chain, wide_chain=None)
    speed, least_time = _at_the_first_level(wide)
    if wide.narrow:
        is_wide = Min(1, wide.group - m)
        if not facts_of(wide.group).is_integer:
            is_wide = ceiling(is_wide)
        narrow_speed, narrow_time = _at_the_first_level(wide.narrow)
        speed = is_wide * speed + (1 - is_wide) * narrow_speed
        least_time = is_wide * least_time + (1 - is_wide) * narrow_time
    return Recovery(c / (T_r * speed), least_time)


def _at_the_first_level(system: System) -> tuple[sp.Expr, sp.Expr]:
    """The rebuild rate over b while nothing else limits it, and the time that those other limits need."""
    bounds = _bounds(unrolled(substitute(system.rate, {u: sp.S.One})))
    speeds = [sp.factor_terms(bound) / b for bound in bounds if bound.has(b)]
    if not speeds or any(speed.has(b) for speed in speeds):
        raise InputError(
            f"--recovery-time cannot give b, as {system.chain.rebuild.where} has a rate that is not proportional "
            "to b up to a cap; give --bandwidth"
        )
    if system.has_groups:
        speeds.append(N_g)
    caps = [bound for bound in bounds if not bound.has(b)]
    return Min(*speeds), c / Min(*caps) if caps else sp.S.Zero


def _bounds(rate: sp.Expr) -> list[sp.Expr]:
    """The expressions of which the rate is the least."""
    for factor in sp.Mul.make_args(rate):
        if isinstance(factor, sp.Min) and factor.has(b):
            return [bound for argument in factor.args for bound in _bounds(rate / factor * argument)]
    return [rate]
