"""The first-order term in numbers: what the paths with one failure more add to the direct path.

Two things happen at that order, at each level u that is rebuilt. A path may finish the level, and go on from the one
below, which then holds the amount Z of `amounts.py`: that is the gain. And a failure comes only if none came before
it, so the rule overcounts it by the failures expected until then: that is the loss. Both are polynomials in the
amounts, since the rule's F_u is one.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from derive.exact.balls import ONE, ZERO, Number, total
from derive.on_numbers.amounts import Amounts, amounts
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rule import Polynomial, carried_down, frequency, weighted_power


class Term(NamedTuple):
    """The mean over all paths is the direct path's times 1 + gain - loss."""

    gain: Number
    loss: Number


class FirstOrder:
    """The terms of p_dl, e_q, e_y and e_t by name, and of e_s: the time to a cycle's end or to its first loss."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics, self._chain = metrics, metrics.chain
        self._first = metrics.chain.threshold + 1
        self._factors: dict[tuple[int, int], Number] = {}

    def __getitem__(self, mean: str) -> Term:
        if mean in ("e_t", "e_s"):
            return self._of_the_cycle(ends_at_loss=mean == "e_s")
        parts = self._of_a_chance() if mean == "p_dl" else self._of_an_amount(mean)
        gains, losses = zip(*parts, self._read_below_the_threshold(mean), strict=True)
        return Term(total(gains) / self._metrics[mean], total(losses) / self._metrics[mean])

    @cached_property
    def _amounts(self) -> Amounts:
        return amounts(self._chain)

    def _of_payoffs(self, final: int, due: Mapping[int, Number]) -> Term:
        """For a payoff of due[u] A^final on entering each level u. It is not yet divided by the direct path's."""
        gains, losses = [], []
        payoff: Polynomial = {}
        for level in range(max(due), self._chain.threshold, -1):
            losses += [factor * self._overcount(level, degree, final) for degree, factor in payoff.items()]
            payoff = carried_down(self._chain, level, payoff)
            gains += [factor * self._stepping_down(level, degree, final) for degree, factor in payoff.items()]
            if level in due:
                payoff[final] = payoff.get(final, ZERO) + due[level]
        return Term(total(gains), total(losses))

    def _stepping_down(self, level: int, degree: int, final: int) -> Number:
        """The worth of A^degree, due on coming back up to a level that was finished. No pause precedes that rebuild."""
        if level == 1:
            return ZERO
        chain, lower = self._chain, level - 1
        time = self._amounts.of_both(level, degree + 1, final) / (chain.rate(lower) * (degree + 1))
        return self._factor(lower, degree) * time

    def _overcount(self, level: int, degree: int, final: int) -> Number:
        """The worth of A^degree after the next failure, times the failures expected in the time before it."""
        delay, rate = self._chain.delay, self._chain.rate(level)
        waited = self._amounts.of_top(level, degree + 2, final) / (
            rate * rate * ((degree + 1) * (degree + 2))
        )
        if delay is not ZERO:
            waited += delay * self._amounts.of_top(level, degree + 1, final) / (rate * (degree + 1))
            waited += delay * delay / 2 * self._amounts.of_top(level, degree, final)
        return self._factor(level, 0) * self._factor(level, degree) * waited

    def _factor(self, level: int, degree: int) -> Number:
        if (level, degree) not in self._factors:
            self._factors[level, degree] = weighted_power(self._chain, level, degree)
        return self._factors[level, degree]

    def _struck(self, level: int, final: int) -> tuple[Number, Number]:
        """The worth of A^final, times the failures expected in the level's pause, and in its rebuild."""
        chain, nu = self._chain, frequency(self._chain, level)
        in_the_pause = nu * chain.delay * self._amounts.of_top(level, final, final)
        return in_the_pause, nu * self._amounts.of_top(level, final + 1, final) / chain.rate(level)

    def _read_on_returning(self, level: int) -> Number:
        """The worth of what a path reads at a level, when it has finished the one above."""
        if level == self._chain.top:
            return ZERO
        return self._chain.has_level(level + 1) * self._amounts.of_both(level + 1, 1, 1)

    def _of_an_amount(self, mean: str) -> list[Term]:
        """A failure cuts the reading of a level short, by half on average, and a path that comes down reads more."""
        parts = [self._of_payoffs(1, self._metrics.due(mean))]
        for level in self._metrics.levels_read:
            payoff, (in_the_pause, in_the_rebuild) = (
                self._metrics.unreadable(mean, level),
                self._struck(level, 1),
            )
            more = self._stepping_down(level, 1, 1) + self._read_on_returning(level)
            parts.append(Term(payoff * more, payoff * (in_the_pause + in_the_rebuild / 2)))
        return parts

    def _of_a_chance(self) -> list[Term]:
        """The chance of an unreadable symbol is no power of the amount, so with latent errors this is an estimate.

        Each level's is taken as certain with the weight `certain`, and else as proportional to the amount. A loss
        counts only once.
        """
        chain, metrics, worth = self._chain, self._metrics, self._amounts.of_top
        certain = {u: metrics.by_errors("p_dl", u) / worth(u, 0, 0) for u in metrics.levels_read}
        flat, rising, parts = metrics.due_at_loss("p_dl"), {}, []
        for level, weight in certain.items():
            at_once = weight * weight
            rising[level] = weight * (1 - weight) * worth(level, 0, 0) / worth(level, 1, 1)
            flat[level] = flat.get(level, ZERO) + at_once
            twice = at_once * total(self._struck(level, 0))
            in_the_pause, in_the_rebuild = self._struck(level, 1)
            gain = rising[level] * self._stepping_down(level, 1, 1)
            if level < chain.top:
                read_later = twice + rising[level] * (in_the_rebuild / 2 + self._read_on_returning(level))
                gain += chain.has_level(level + 1) * (1 - certain[level + 1]) * read_later
            parts.append(Term(gain, twice + rising[level] * (in_the_pause + in_the_rebuild)))
        if rising:
            parts.append(self._of_payoffs(1, rising))
        return [*parts, self._of_payoffs(0, flat)]

    def _read_below_the_threshold(self, mean: str) -> Term:
        """The direct path never reads the levels below its first, but a rebuild does."""
        metrics, lazy_levels = self._metrics, range(1, self._first)
        if not metrics.levels_read or not lazy_levels:
            return Term(ZERO, ZERO)
        if mean != "p_dl":
            return Term(total(metrics.unreadable(mean, u) * self._passing[u] for u in lazy_levels), ZERO)
        spared = 1 - metrics.by_errors("p_dl", self._first) / self._amounts.of_top(self._first, 0, 0)
        return Term(
            spared * total(metrics.chance_of_error(u, self._passing[u], 0) for u in lazy_levels), ZERO
        )

    def _of_the_cycle(self, ends_at_loss: bool) -> Term:
        """A cycle also holds its rebuild. The loss is what the published wait is too long by, if that was chosen."""
        chain, metrics, first = self._chain, self._metrics, self._first
        read = spared = ONE
        if (
            ends_at_loss and metrics.levels_read
        ):  # unreadable symbols at the first level cut the rebuild short
            read = 1 - metrics.chance_of_error(first, self._passing[first], 1)
            spared = 1 - metrics.chance_of_error(first, self._passing[first], 0)
        *later, at_first = (self._passing[u] / chain.rate(u) for u in range(1, first + 1))
        wait = total(1 / frequency(chain, level) for level in range(first))
        gain = (chain.delay + read * at_first + spared * total(later)) / wait
        if chain.design.cycle == "group" or chain.threshold == 0:
            return Term(gain, ZERO)
        true_share = metrics.wait("group") / metrics.wait("published")
        return Term(gain * true_share, 1 - true_share)

    @cached_property
    def _passing(self) -> dict[int, Number]:
        """The mean amount that a rebuild, left alone, takes through each level: all that lies there or above."""
        chain = self._chain
        held = [chain.capacity * weighted_power(chain, 0, 1) / frequency(chain, 0)]  # from level 1 up
        for level in range(1, self._first):
            after = [ZERO] * (level + 1)
            for place, (nu, _) in enumerate(chain.every_kind(level)):
                # A failure brings a share of each level up, and the rest of its data to level 1.
                raised = [chain.every_kind(u)[place].share * amount for u, amount in enumerate(held, 1)]
                rest = chain.capacity * chain.every_kind(0)[place].share - total(raised)
                staying = [amount - gone for amount, gone in zip(held, raised, strict=True)]
                chance = nu / frequency(chain, level)
                rows = zip(after, [*staying, ZERO], [rest, *raised], strict=True)
                after = [total([so_far, chance * (stays + comes)]) for so_far, stays, comes in rows]
            held = after
        return {level: total(held[level - 1 :]) for level in range(1, self._first + 1)}
