"""Rough sizes of what no first-order term covers: very slow rebuilds, the patterns that a code survives, and the
other paths where a level depends on the failures that led to it.
"""

from collections.abc import Callable
from typing import Any, cast

from flint import arb, fmpq

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, ball, greatest, least, total
from derive.on_numbers import paths
from derive.on_numbers.amounts import below
from derive.on_numbers.first_order import FirstOrder, Term
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rule import Kind, frequency
from derive.on_numbers.typed_chain import TypedChain

_STEEPEST = fmpq(10**7)  # an exponent past which a chance is as good as 0


def survived(chain: TypedChain) -> Number:
    """The share that the survived patterns add to the losses, if one more failure always loses them."""
    if chain.depends_on_path:
        chain = _along(chain, 0)

    def failures(top: int) -> Number:
        left = chain.capacity * balls.product(chain.kinds(level)[0].share for level in range(1, top + 1))
        return frequency(chain, top) * left / chain.rate(top) / (top + 2)

    return _at_the_top(chain, failures) / chain.of_code("fatal")


def overwhelmed(metrics: Metrics) -> tuple[Number, Number]:
    """The chance of a loss in a rebuild that is too slow to keep up with the failures, and the mean data so lost.

    Under a heavy-tailed law these episodes outweigh every order in rho. In simulations about a third of them lose
    data, and then 2 c V_(p-1) V_p at two parities, falling to a third of that product at more.
    """
    chain = metrics.chain

    def amount(top: int) -> Number:
        shares = chain.kinds(top)[0].share * chain.kinds(below(top))[0].share
        return chain.capacity * shares * max(fmpq(2, below(top) ** 2), fmpq(1, 3))

    kinds = zip(chain.every_kind(1), chain.every_kind(0), strict=True)
    load = total(later.frequency * first.share for later, first in kinds) * chain.capacity / chain.rate(1)
    chance = chain.has_level(2) * _slower_than(1 / load, chain) / 3
    return chance, chance * metrics.at_loss("e_q") * _at_the_top(chain, amount)


def longer_wait(chain: TypedChain) -> Number:
    """The wait for a lazy rebuild with placement groups, over that without them.

    The chain of groups passes over a failure that misses the most-exposed ones, though it exposes others. So the true
    wait lies between the two.
    """
    levels, with_groups = range(chain.threshold + 1), paths.Paths(chain)
    return total(map(with_groups.wait, levels)) / total(1 / frequency(chain, level) for level in levels)


class RoughTerms:
    """Stands in for `FirstOrder` where a level depends on the path.

    Each kind of failure gives an ordinary chain: the levels as its own failures leave them. The terms of those chains
    are averaged, with the devices' weighted by their part of the data lost, or for a time of the rebuilds.
    """

    def __init__(self, metrics: Metrics) -> None:
        chain = metrics.chain
        devices, *others = (type(metrics)(_along(chain, place)) for place in range(len(chain.every_kind(0))))
        self._of_devices, self._of_others = FirstOrder(devices), list(map(FirstOrder, others))
        self._part_of_losses = self._part_of_rebuilds = ONE
        # A failure that shares no placement group with the first starts a cycle of its own, and waits for no rebuild.
        self._held_up = ONE
        if chain.groups is not None:
            self._held_up = least(frequency(devices.chain, 1) / frequency(devices.chain, 0), ONE)
        if others:
            alone, together = (each["e_q"] / each.wait("group") for each in (devices, metrics))
            self._part_of_losses = least(alone / together, ONE)
            self._part_of_rebuilds = chain.kinds(0)[0].frequency / frequency(chain, 0)

    def __getitem__(self, mean: str) -> Term:
        is_time = mean in ("e_t", "e_s")
        part = self._part_of_rebuilds if is_time else self._part_of_losses
        weighted = [(part, self._of_devices[mean])]
        weighted += [((1 - part) / len(self._of_others), terms[mean]) for terms in self._of_others]
        gain, loss = (total(weight * term[side] for weight, term in weighted) for side in range(2))
        return Term(gain * self._held_up if is_time else gain, loss)


class _Along:
    """A chain's levels after failures of the kind at `place` alone. For the devices, no other kind fails."""

    groups = pauses = None
    depends_on_path = False

    def __init__(self, chain: TypedChain, place: int) -> None:
        self._chain, count = chain, None if place else 1
        self._levels, self._rates = [chain.every_kind(0)[:count]], {}
        _, path = paths.failures(chain, 0, paths.Path())[place]
        self.delay = paths.pause(chain, path)
        for level in range(1, chain.top + 1):
            following, most = paths.failures(chain, level, path), paths.amount(chain, path)
            self._levels.append(
                [Kind(nu, paths.amount(chain, after) / most) for nu, after in following[:count]]
            )
            self._rates[level] = paths.rate(chain, level, path)
            _, path = following[place]

    def kinds(self, level: int) -> list[Kind]:
        return self._levels[level]

    every_kind = kinds

    def rate(self, level: int) -> Number:
        return self._rates[level]

    def __getitem__(self, name: str) -> Number:
        return self._chain[name]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._chain, name)


def _along(chain: TypedChain, place: int) -> TypedChain:
    return cast(TypedChain, _Along(chain, place))


def _at_the_top(chain: TypedChain, value: Callable[[int], Number]) -> Number:
    return total(weight * value(level - 1) for level, weight in chain.beyond_the_top(ONE).items())


def _slower_than(slowness: Number, chain: TypedChain) -> Number:
    """The chance that X/E(X) passes `slowness`, by the leading term far in its tail."""
    law = chain.design.law
    shape = ONE if law == "exponential" else chain["shape"]
    if law == "lognormal":
        score = greatest(ball(slowness).log() / shape + shape / 2, ZERO)
        return balls.exp(-score * score / 2) / (2 + score * (2 * arb.pi()).sqrt())
    if law == "weibull":
        return balls.exp(-least(balls.power(slowness * balls.gamma(1 + 1 / shape), shape), _STEEPEST))
    scaled = least(shape * greatest(slowness, ONE), _STEEPEST)
    return balls.power(scaled, shape - 1) * balls.exp(-scaled) / balls.gamma(shape)
