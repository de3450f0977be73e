"""Rough sizes of what no first-order term covers: very slow rebuilds, and the patterns that a code survives."""

from collections.abc import Callable

from flint import arb, fmpq

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, ball, greatest, least, total
from derive.on_numbers.amounts import below
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rule import frequency
from derive.on_numbers.typed_chain import TypedChain

_STEEPEST = fmpq(10**7)  # an exponent past which a chance is as good as 0


def survived(chain: TypedChain) -> Number:
    """The share that the survived patterns add to the losses, if one more failure always loses them."""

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
