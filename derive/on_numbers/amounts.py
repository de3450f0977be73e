"""What the powers of the direct path's two amounts are worth, at each level.

A is the amount at the top level, and Z that at the top two together. A failure at level u that leaves `a` unrebuilt
turns them into V_u a and V_{u-1} Z + (1 - V_{u-1}) a. Level 1 has no level below it: there its own share stands for
V_{u-1}, and Z is the amount of which a device holds that share.

The worth of a payoff is its mean at the first failure. Each rebuild on the way raises the degree by one and brings one
S, so the degree above that of the `final` payoff, A^final, tells the moment.
"""

from functools import cached_property
from math import comb
from typing import Protocol

from flint import fmpq

from derive.exact.balls import ONE, ZERO, Number, ball, is_zero, power, shortened, total
from derive.on_numbers.rule import frequency, weighted_power
from derive.on_numbers.typed_chain import TypedChain


class Amounts(Protocol):
    def of_top(self, level: int, degree: int, final: int) -> Number:
        """The worth of A^degree, due on entering a level that is rebuilt."""

    def of_both(self, level: int, degree: int, final: int) -> Number:
        """Likewise of Z^degree."""


def amounts(chain: TypedChain) -> Amounts:
    if len(chain.every_kind(0)) == 1 and is_zero(chain.delay):
        return OnASimplex(chain)
    return ByRecurrence(chain)


def below(level: int) -> int:
    """The level whose share moves Z."""
    return max(level - 1, 1)


class ByRecurrence:
    """For any chain: the worth of A^i Z^j follows from those one level down, by the binomial series of the new Z.

    The work grows as the fourth power of the levels.
    """

    def __init__(self, chain: TypedChain) -> None:
        self._chain = chain
        self._has_moments = (
            chain.design.law != "deterministic"
        )  # without them, all payoffs share their tables
        self._has_delay = not is_zero(chain.delay)
        self._worths: dict[tuple[int, ...], Number] = {}
        self._at_failures: dict[tuple[int, ...], Number] = {}
        self._factors: dict[tuple[int, int], list[Number]] = {}
        self._series: dict[tuple[int, int], list[list[Number]]] = {}

    def of_top(self, level: int, degree: int, final: int) -> Number:
        return self._worth(level, degree, 0, final if self._has_moments else 0)

    def of_both(self, level: int, degree: int, final: int) -> Number:
        return self._worth(level, 0, degree, final if self._has_moments else 0)

    def _worth(self, level: int, i: int, j: int, final: int) -> Number:
        if (key := (level, i, j, final)) not in self._worths:
            found = self._at_the_start(i, j, final) if level == 1 else self._after(level - 1, i, j, final)
            self._worths[key] = shortened(found)
        return self._worths[key]

    def _at_the_start(self, i: int, j: int, final: int) -> Number:
        chain = self._chain
        top = weighted_power(chain, 0, i) / frequency(chain, 0) * power(chain.capacity, fmpq(i))
        both = power(chain.capacity / chain.kinds(1)[0].share, fmpq(j))
        return chain.moment(i + j - final) * top * both

    def _after(self, level: int, i: int, j: int, final: int) -> Number:
        before = [self._at_a_failure(level, i + j - kept, kept, final) for kept in range(j + 1)]
        if (level, i) not in self._factors:
            self._factors[level, i] = [
                nu * power(share, fmpq(i)) for nu, share in self._chain.every_kind(level)
            ]
        found = ZERO
        for place, of_the_kind in enumerate(self._factors[level, i]):
            terms = zip(self._new_z(level, place, j), before, strict=True)
            found += of_the_kind * sum((factor * worth for factor, worth in terms), ZERO)
        return found

    def _at_a_failure(self, level: int, i: int, j: int, final: int) -> Number:
        """The worth of a^i Z^j, for each unit of the failure's frequency."""
        if (key := (level, i, j, final)) not in self._at_failures:
            chain = self._chain
            if level <= chain.threshold:
                found = self._worth(level, i, j, final) / frequency(chain, level)
            else:
                found = self._worth(level, i + 1, j, final) / (chain.rate(level) * (i + 1))
                if self._has_delay:
                    found += chain.delay * self._worth(level, i, j, final)
            self._at_failures[key] = shortened(found)
        return self._at_failures[key]

    def _new_z(self, level: int, place: int, degree: int) -> list[Number]:
        """The coefficients of a power of the new Z, by the power of the old, after a failure of the kind at `place`."""
        if (level, place) not in self._series:
            chain = self._chain
            of_z = share = chain.every_kind(below(level))[place].share
            if level == 1:  # the top two levels then hold all that this failure takes away
                of_z = chain.every_kind(0)[place].share * chain.kinds(1)[0].share
            self._series[level, place] = [[ONE], [1 - share, of_z]]
        rows = self._series[level, place]
        of_a, of_z = rows[1]
        while len(rows) <= degree:
            pairs = zip([*rows[-1], ZERO], [ZERO, *rows[-1]], strict=True)
            rows.append([shortened(of_a * same + of_z * lower) for same, lower in pairs])
        return rows[degree]


class OnASimplex:
    """The same for one kind of failure and no pause, with work that grows as the square of the levels.

    In units of the most that each level can hold, the shares left at the failures fill a simplex. Both amounts are
    linear on it, and the mean of a power of a linear function is a complete symmetric polynomial in its values at
    the corners, over a binomial.
    """

    def __init__(self, chain: TypedChain) -> None:
        self._chain, self._first = chain, chain.threshold + 1
        self._most, self._reached = {1: chain.capacity}, {self._first: ONE}
        for level in range(1, chain.top + 1):
            ((nu, share),) = chain.every_kind(level)
            self._most[level + 1] = shortened(self._most[level] * share)
            if level >= self._first:
                failures = nu * self._most[level] / chain.rate(level)
                self._reached[level + 1] = shortened(
                    self._reached[level] * failures / (level - chain.threshold)
                )

    def of_top(self, level: int, degree: int, final: int) -> Number:
        return self._weight(level, degree, final) * power(self._most[level], fmpq(degree))

    def of_both(self, level: int, degree: int, final: int) -> Number:
        unit = self._most[level] / self._chain.kinds(below(level))[0].share
        return self._weight(level, degree, final) * power(unit, fmpq(degree)) * self._complete[level][degree]

    def _weight(self, level: int, degree: int, final: int) -> Number:
        rebuilds = level - self._first
        moment = self._chain.moment(rebuilds + degree - final)
        return self._reached[level] * moment / comb(rebuilds + degree, degree)

    @cached_property
    def _complete(self) -> dict[int, list[Number]]:
        """For each level, those polynomials of Z by their degree. At a corner, the first few failures came at once."""
        chain, found = self._chain, {}
        corner = total([ONE, *(1 - chain.kinds(below(level))[0].share for level in range(1, self._first))])
        row = [ONE] + [ZERO] * (chain.top + 2)
        for level in range(self._first, chain.top + 1):
            earlier, row, value = row, [ONE], ball(corner)
            for degree in range(1, chain.top + 4 - level):
                row.append(value * row[-1] + earlier[degree])
            found[level] = row
            corner = shortened(corner + 1 - chain.kinds(below(level))[0].share)
        return found
