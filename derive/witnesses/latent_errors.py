"""What latent errors do to a codeword that has already lost some symbols."""

from typing import NamedTuple

import sympy as sp

from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import P_s, c, f_cor, l, m, s
from derive.chain.system import System
from derive.support.precision import Real, mp
from derive.witnesses.last_level import height

DIGITS = 50


class Reading(NamedTuple):
    """The outcome of rebuilding an amount c at one level."""

    bursts: Real  # the mean of the Poisson count of unrecoverable bursts
    lost: Real  # the mean user data lost, in units of c


def real(value: sp.Expr) -> Real:
    with mp.workdps(DIGITS):
        return mp.mpf(value.evalf(DIGITS))


def readings(system: System) -> list[Reading]:
    """For the levels 1, 2, ..."""
    length, data, tolerated = (int(system.number(size)) for size in (m, l, system.tolerates))
    if LATENT_ERRORS not in system.effects or system.number(P_s) == 0:
        return [Reading(mp.mpf(0), mp.mpf(0))] * height(system)
    bad, good, runs = (real(system.number(quantity)) for quantity in (P_s, 1 - P_s, f_cor * c / s))
    fatal, symbols = real(system.number(system.fatal)), real(system.number(system.lost))
    found = []
    with mp.workdps(DIGITS):
        for level in range(1, height(system) + 1):
            left, least = length - level, tolerated + 1 - level
            hazard, chance, errors = _too_many(left, least + bool(system.chain.code), bad, good)
            lost = (level * chance + errors) * data / length
            if system.chain.code and least and good:  # of the patterns with the fewest errors, only some
                fewest = fatal * mp.binomial(left, least) * bad**least * good ** (left - least)
                hazard -= mp.log1p(-fewest * mp.exp(hazard))
                chance, lost = chance + fewest, lost + fewest * symbols
            found.append(Reading(runs * hazard, data * chance if system.loss == "codeword" else lost))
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
