"""What latent errors do to a codeword that has already lost some symbols."""

from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import P_s, c, f_cor, l, m, s
from derive.chain.system import LATENT_ERRORS, System
from derive.support.precision import Real, mp

DIGITS = 50


class Reading(NamedTuple):
    """The outcome of rebuilding an amount c at one level."""

    bursts: Real  # the mean of the Poisson count of unrecoverable bursts
    lost: Real  # the mean user data lost, in units of c


def real(value: sp.Expr) -> Real:
    with mp.workdps(DIGITS):
        return mp.mpf(value.evalf(DIGITS))


def readings(system: System) -> list[Reading]:
    """For the levels 1, ..., m - l."""
    length, data = int(system.number(m)), int(system.number(l))
    parities = length - data
    if LATENT_ERRORS not in system.effects or system.number(P_s) == 0:
        return [Reading(mp.mpf(0), mp.mpf(0))] * parities
    bad, good, runs = (real(system.number(x)) for x in (P_s, 1 - P_s, f_cor * c / s))
    found = []
    with mp.workdps(DIGITS):
        for level in range(1, parities + 1):
            hazard, chance, errors = _too_many(length - level, parities + 1 - level, bad, good)
            lost = data * chance if system.loss == "codeword" else (level * chance + errors) * data / length
            found.append(Reading(runs * hazard, lost))
    return found


def _too_many(symbols: int, least: int, bad: Real, good: Real) -> tuple[Real, ...]:
    """For a binomial count N: -log P(N < least), P(N >= least) and E(N; N >= least)."""
    if not good:
        return mp.inf, mp.mpf(1), mp.mpf(symbols)
    # The side away from the mean is summed, so that nothing cancels.
    upper = symbols * bad < least
    counts = range(least, symbols + 1) if upper else range(least)
    term = mp.binomial(symbols, counts[0]) * bad ** counts[0] * good ** (symbols - counts[0])
    chance = errors = mp.mpf(0)
    for count in counts:
        chance, errors = chance + term, errors + count * term
        term *= bad * (symbols - count) / (good * (count + 1))
        if upper and term < chance * mp.eps:
            break
    if upper:
        return -mp.log1p(-chance), chance, errors
    return -mp.log(chance), 1 - chance, symbols * bad - errors
