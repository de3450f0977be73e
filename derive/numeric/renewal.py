"""The rate at which devices fail, if all are new at time 0 and each is replaced when it fails.

That is the renewal density h = f + f * h, for the density f of a life.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from flint import arb, arb_poly

from derive.chain.ageing import Ageing
from derive.exact.balls import precision
from derive.support.errors import InputError

_LENGTHS = (24, 96, 384)  # of Weibull's series
_SETTLED = 1e-8
_LIVES_TO_SETTLE = 200  # under any gamma law that is accepted
_TERMS_IN_A_YEAR, _LONGEST_MISSION = 48, 200


def density(ageing: Ageing, lam: float, time: float) -> float:
    if ageing.rates:
        if time > _LONGEST_MISSION:
            raise InputError(
                f"--afr-by-age has a limit of {_LONGEST_MISSION} years; give a shorter --mission"
            )
        year = int(time)
        return _polynomial(_year(ageing.rates, year)[0], time - year)
    if ageing.law == "gamma":
        return lam * _of_gamma(ageing.shape, lam * time)
    return lam * (_of_weibull(ageing.shape, lam * time) or _settled_weibull(ageing.shape))


def _of_gamma(shape: float, lives: float) -> float:
    """For a mean life of 1. The sum of several lives has a gamma law too."""
    if lives > _LIVES_TO_SETTLE:
        return 1.0
    scaled, orders = shape * lives, (shape * count for count in range(1, int(3 * lives + 60 / shape)))
    logs = ((order - 1) * math.log(scaled) - scaled - math.lgamma(order) for order in orders)
    return shape * math.fsum(map(math.exp, logs))


def _of_weibull(shape: float, lives: float) -> float | None:
    """For a mean life of 1, by the series of Smith and Leadbetter (1963). None beyond that series' reach."""
    for length in _LENGTHS:
        series = _weibull_series(shape, length)
        with precision(_bits(length)):
            hazard = arb((lives * math.gamma(1 + 1 / shape)) ** shape)
            total = series(hazard)
            last = abs(series[length]) * hazard**length + abs(series[length - 1]) * hazard ** (length - 1)
            if last < total * 1e-14 and total.rel_accuracy_bits() > 45:
                return float(total) / lives
    return None


def _bits(length: int) -> int:
    return 64 + 3 * length


@lru_cache(maxsize=64)
def _weibull_series(shape: float, length: int) -> arb_poly:
    """Of t h(t), in the cumulative hazard. Transformed, h = f + f * h is a product of power series."""
    with precision(_bits(length)):
        beta, renewals = arb(shape), list[arb]()
        life = [(-1) ** (k - 1) * (k * beta + 1).gamma() / arb.fac_ui(k) for k in range(1, length + 1)]
        for first in life:
            renewals.append(
                sum((one * other for one, other in zip(life, renewals[::-1], strict=False)), first)
            )
        return arb_poly([0, *(term / (k * beta).gamma() for k, term in enumerate(renewals, 1))])


@lru_cache(maxsize=64)
def _settled_weibull(shape: float) -> float:
    """Beyond the series' reach, the density is 1 if it has settled there by then."""
    reach = 1.0
    while _of_weibull(shape, 1.1 * reach):
        reach *= 1.1
    if any(abs((_of_weibull(shape, reach - back / 8) or 0) - 1) > _SETTLED for back in range(5)):
        raise InputError(
            f"weibull:{shape:g} lives are followed for at most {reach:.2g} mean lives; give a shorter --mission"
        )
    return 1.0


@lru_cache(maxsize=4096)
def _year(rates: tuple[Fraction, ...], year: int) -> tuple[list[float], list[float]]:
    """The density's Taylor series within one year, and the shares of replacements of each age at that year's end.

    A replacement enters an age as many years after the failure, if it lives so long. The last age has no end.
    """
    earlier = [_year(rates, before) for before in range(year)]
    hazards = [float(rates[min(age, len(rates) - 1)]) for age in range(year + 2)]
    alive = [math.exp(-total) for total in accumulate(hazards, initial=0.0)]
    ages, series = range(min(year + 1, len(rates))), list[float]()
    shares = [*(earlier[-1][1] if earlier else []), 0.0][: len(ages)]
    densities = [series, *(own for own, _ in reversed(earlier)), [0.0] * _TERMS_IN_A_YEAR]  # by years ago
    originals, at_the_end = alive[year], shares
    for power in range(_TERMS_IN_A_YEAR):
        series.append(hazards[year] * originals + sum(hazards[age] * shares[age] for age in ages))
        entering = [alive[age] * densities[age][power] for age in range(len(ages) + 1)]
        if len(ages) == len(rates):
            entering[-1] = 0.0
        shares = [
            (entering[age] - entering[age + 1] - hazards[age] * shares[age]) / (power + 1) for age in ages
        ]
        at_the_end = [total + term for total, term in zip(at_the_end, shares, strict=True)]
        originals *= -hazards[year] / (power + 1)
    return series, at_the_end


def _polynomial(coefficients: list[float], point: float) -> float:
    return math.fsum(coefficient * point**power for power, coefficient in enumerate(coefficients))
