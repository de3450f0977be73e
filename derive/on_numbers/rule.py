"""The rule, level by level, in exact fractions or balls.

F_u(A) is the expected payoff on entering level u with an amount A to rebuild. Each kind of failure has a frequency
nu and a share V, the level has a rebuild rate b, and S is the rebuild's time over its mean:

    u > d:   F_u(A) = G_u(A) + sum of nu [delta F_{u+1}(V A) + (S/b) Integral(F_{u+1}(V a), (a, 0, A))]
    u <= d:  F_u(A) = sum of nu F_{u+1}(V A), over the sum of nu

Level 0 is the whole group. The result is F_0(c), with each S^j replaced by the moment M_j.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, Protocol

from flint import arb, fmpq

from derive.exact.balls import ZERO, Number, ball, is_zero, kept, power, total

_HIGHEST_EXACT_POWER = 32  # of a share. Beyond it, fractions cost far more than balls

Polynomial = dict[int, Number]  # in A: its coefficients, by their degree


class Kind(NamedTuple):
    """One kind of failure, at one level."""

    frequency: Number
    share: Number  # at level 0, the amount that it takes away, in units of c


class Chain(Protocol):
    """What the rule needs to know of a system."""

    top: int  # the last level at which no data is lost
    threshold: int
    delay: Number

    @property
    def capacity(self) -> Number: ...

    def kinds(self, level: int) -> list[Kind]: ...

    def rate(self, level: int) -> Number: ...

    def moment(self, order: int) -> Number: ...


def frequency(chain: Chain, level: int) -> Number:
    """Of a failure of any kind."""
    return total(nu for nu, _ in chain.kinds(level))


def weighted_power(chain: Chain, level: int, degree: int) -> Number:
    """The sum of nu V^degree over the kinds."""
    kinds = chain.kinds(level)
    if degree > _HIGHEST_EXACT_POWER:
        return total(nu * ball(share) ** degree for nu, share in kinds)
    return total(nu * power(share, fmpq(degree)) for nu, share in kinds)


def carried_down(chain: Chain, level: int, above: Polynomial) -> Polynomial:
    """F_level from F_{level+1}, without its own payoff G, and with S left out."""
    below: Polynomial = defaultdict(lambda: ZERO)
    has_delay = not is_zero(chain.delay)
    for degree, coefficient in above.items():
        shrunk = coefficient * weighted_power(chain, level, degree)
        if level <= chain.threshold:
            below[degree] += shrunk / frequency(chain, level)
            continue
        below[degree + 1] += shrunk / (chain.rate(level) * (degree + 1))
        if has_delay:
            below[degree] += shrunk * chain.delay
    return {degree: kept(coefficient) for degree, coefficient in below.items()}


def worth(chain: Chain, exponent: int, due: Mapping[int, Number]) -> Number:
    """The mean of a payoff of due[u] A^exponent on entering each level u.

    F_u is then a polynomial in A, which is carried down from the last level. Each integral brings one S and one
    more power of A, so the power tells the moment.
    """
    payoff: Polynomial = {}
    for level in range(max(due), -1, -1):
        payoff = carried_down(chain, level, payoff)
        if level in due:
            payoff[exponent] = payoff.get(exponent, ZERO) + due[level]
    return total(
        coefficient * power(chain.capacity, fmpq(degree)) * chain.moment(degree - exponent)
        for degree, coefficient in payoff.items()
    )


def hit(mean: Number, shares: int) -> Number:
    """The mean of 1 - exp(-mean x), where x is the least of so many uniform shares, or 1 if there is none."""
    if mean == 0:
        return ZERO
    if shares == 0:
        return kept(-arb(-mean).expm1())
    if mean < shares + 1:  # the other form would cancel
        return kept(mean / (shares + 1) * arb(-mean).hypgeom_1f1(1, shares + 2))
    return kept(1 - arb(-mean).hypgeom_1f1(1, shares + 1))
