"""The rule, level by level, in exact fractions or balls.

F_u(A) is the expected payoff on entering level u with an amount A to rebuild. Each kind of failure has a frequency
nu and a share V, the level has a rebuild rate b, and S is the rebuild's time over its mean:

    u > d:   F_u(A) = G_u(A) + sum of nu [delta F_{u+1}(V A) + (S/b) Integral(F_{u+1}(V a), (a, 0, A))]
    u <= d:  F_u(A) = sum of nu F_{u+1}(V A), over the sum of nu

Level 0 is the whole group. The result is F_0(c), with each S^j replaced by the moment M_j.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import NamedTuple, Protocol

from flint import arb, fmpq

from derive.exact.balls import ONE, ZERO, Number, Undefined, ball, is_zero, kept, power, total

_MOST_AMOUNTS = 20_000  # that are told apart at one level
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

    def likeness(self, amount: Number) -> Hashable:
        """A key that only equal amounts share."""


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


class Arrivals(NamedTuple):
    """The paths to a level on which the same amount is left if every failure comes at once."""

    amount: Number
    weights: dict[int, Number]  # by the number j of failures that came during a rebuild, without M_j


def arrivals(chain: Chain) -> Iterator[tuple[int, list[Arrivals]]]:
    """The same rule followed upwards, for a payoff that is no power of A. It gives each level that is rebuilt.

    After j failures during a rebuild, what is left is `amount` times the least of j uniform shares.
    """
    here = [Arrivals(chain.capacity, {0: ONE})]
    for level in range(chain.top):
        above: dict[Hashable, Arrivals] = {}
        kinds = chain.kinds(level)
        for amount, weights in here:
            struck = _struck(chain, level, amount, weights)
            for nu, share in kinds:
                left = amount * share
                merged = above.setdefault(chain.likeness(left), Arrivals(left, {})).weights
                for rebuilds, weight in struck.items():
                    merged[rebuilds] = kept(merged.get(rebuilds, ZERO) + nu * weight)
        if len(above) > _MOST_AMOUNTS:
            raise Undefined("the kinds of failure leave too many different amounts; use fewer parities")
        here = list(above.values())
        if level >= chain.threshold:
            yield level + 1, here


def _struck(chain: Chain, level: int, amount: Number, weights: dict[int, Number]) -> dict[int, Number]:
    """The weights after one more failure, for each unit of its frequency."""
    if level <= chain.threshold:
        return {rebuilds: weight / frequency(chain, level) for rebuilds, weight in weights.items()}
    time = kept(amount / chain.rate(level))
    struck = {rebuilds + 1: weight * time / (rebuilds + 1) for rebuilds, weight in weights.items()}
    if not is_zero(chain.delay):
        for rebuilds, weight in weights.items():
            struck[rebuilds] = struck.get(rebuilds, ZERO) + weight * chain.delay
    return struck


def chances_of_a_hit(chain: Chain, chance: Callable[[int, Number, int], Number]) -> dict[int, Number]:
    """For each level that is rebuilt, the mean of a payoff that is due on entering it.

    chance(level, amount, j) is the payoff's mean where A is that amount times the least of j uniform shares.
    """
    return {
        level: total(
            weight * chain.moment(rebuilds) * chance(level, amount, rebuilds)
            for amount, weights in paths
            for rebuilds, weight in weights.items()
        )
        for level, paths in arrivals(chain)
    }


def hit(mean: Number, shares: int) -> Number:
    """The mean of 1 - exp(-mean x), where x is the least of so many uniform shares, or 1 if there is none."""
    if mean == 0:
        return ZERO
    if shares == 0:
        return kept(-arb(-mean).expm1())
    if mean < shares + 1:  # the other form would cancel
        return kept(mean / (shares + 1) * arb(-mean).hypgeom_1f1(1, shares + 2))
    return kept(1 - arb(-mean).hypgeom_1f1(1, shares + 1))
