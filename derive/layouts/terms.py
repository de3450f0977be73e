"""The rates of loss as polynomials, whose coefficients a layout decides and whose variables the hardware does."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np

WHOLE = -1  # in place of a pool's index: all of them

Counts = tuple[int, ...]  # of failed units, by kind


class Term(NamedTuple):
    """Orders of so many failures. Some of those after the first came during a rebuild, and the rest in a pause."""

    counts: Counts
    rebuilds: int


class Variables(NamedTuple):
    """What the terms are products of, as floats or as expressions."""

    rates: Sequence[Any]  # of a unit's failures, by kind
    reading_time: Any  # c/b
    pause: Any  # the longest delay
    moment: Callable[[int], Any]

    def worth(self, term: Term) -> Any:
        """A term without its coefficient. The rule's integrals over what is left to rebuild give the factorial."""
        rates = prod(rate**count for rate, count in zip(self.rates, term.counts, strict=True))
        pauses = sum(term.counts) - 1 - term.rebuilds
        times = self.reading_time**term.rebuilds * self.pause**pauses
        return rates * times * self.moment(term.rebuilds) / factorial(term.rebuilds)


class Ratios(NamedTuple):
    """All that the coefficients need to know of the hardware."""

    cap: Fraction = Fraction(0)  # b/B_max
    pauses: Sequence[
        Fraction
    ] = ()  # the delay after each kind of failure, over the longest; none if all are 0
    # By pool and symbols lost: the codewords that latent errors make unrestorable in the amount c, on average.
    hazards: np.ndarray | None = None


class Tally:
    """The coefficients.

    `events[pool or WHOLE, term, whether by a latent error]` counts losses. `exposure[pool, symbols lost, term]` is
    the amount, in units of c, of the groups that reach that state. `blame[unit]` is in proportion to the rate of the
    losses that the unit takes part in.
    """

    def __init__(self, units: int) -> None:
        self.events: dict[tuple[int, Term, bool], Any] = defaultdict(int)
        self.exposure: dict[tuple[int, int, Term], Any] = defaultdict(int)
        self.blame = np.zeros(units)

    def add(self, other: "Tally", share: float) -> None:
        for event, coefficient in other.events.items():
            self.events[event] += share * coefficient
        for state, coefficient in other.exposure.items():
            self.exposure[state] += share * coefficient
        self.blame += share * other.blame
