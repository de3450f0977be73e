"""The functions of `special` in fractions and balls, without cancellation at any probability.

Each chance comes with its complement, since neither can be had from the other when that is nearly 1.
"""

from collections.abc import Callable

from flint import arb, ctx, fmpq

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, Undecided, Undefined, kept, whole

_EXACT_TERMS = 32  # a tail is summed in fractions if that costs no more than this many of the longest


def _series(ratio: Callable[[int], arb]) -> arb:
    """1 + ratio(0) + ratio(0) ratio(1) + ..., for ratios whose size falls to 0."""
    total = term = arb(1)
    negligible, count = arb(2) ** -ctx.prec, 0
    while True:
        step = ratio(count)
        term *= step
        if not term.is_finite():
            raise Undecided
        if abs(term) < negligible and abs(step) < 1:
            return total + arb(0, 1) * term / (1 - abs(step))  # the rest is below a geometric series
        total += term
        count += 1


def _at_least(trials: int, least: int, chance: Number, complement: Number) -> Number:
    """The chance of `least` errors or more, for a `least` beyond the likeliest count, from which the terms fall."""
    first = balls.binomial(fmpq(trials), fmpq(least))
    first *= balls.power(chance, fmpq(least)) * balls.power(complement, fmpq(trials - least))
    odds = arb(chance / complement)
    return kept(first * _series(lambda extra: odds * (trials - least - extra) / (least + extra + 1)))


def _exactly_at_least(trials: int, least: int, chance: fmpq) -> fmpq:
    term = total = chance**trials
    against = (1 - chance) / chance
    for errors in range(trials, least, -1):
        term *= against * errors / (trials - errors + 1)
        total += term
    return total


def _head_and_tail(trials: int, least: int, chance: Number, complement: Number) -> tuple[Number, Number]:
    """P(fewer than `least` errors) and P(at least as many)."""
    if trials < 0:
        raise Undefined("a count is negative; check the model's expressions")
    if least <= 0 or (complement == 0 and least <= trials):
        return ZERO, ONE
    if chance == 0 or least > trials:
        return ONE, ZERO
    sound = trials - least + 1  # the head is the chance of at least this many good symbols
    if type(chance) is fmpq:
        length, room = trials * chance.height_bits(), balls.longest_fraction()
        if length <= room and length * min(least, sound) <= room * _EXACT_TERMS:
            if sound <= least:
                return 1 - (tail := _exactly_at_least(trials, least, chance)), tail
            return (head := _exactly_at_least(trials, sound, 1 - chance)), 1 - head
    if least > (trials + 1) * chance:
        return 1 - (tail := _at_least(trials, least, chance, complement)), tail
    return (head := _at_least(trials, sound, complement, chance)), 1 - head


def binomial_tail(trials: Number, least: Number, chance: Number, complement: Number) -> Number:
    return _head_and_tail(whole(trials), whole(least), chance, complement)[1]


def hazard(trials: Number, least: Number, chance: Number, complement: Number) -> Number:
    head, tail = _head_and_tail(whole(trials), whole(least), chance, complement)
    return -balls.log_of_complement(tail, head)


def no_error(trials: Number, chance: Number, complement: Number) -> Number:
    """1 - AnyError(chance, trials)."""
    if type(complement) is fmpq and (complement == 0 or trials < balls.longest_fraction()):
        return balls.power(complement, trials)
    return balls.exp(trials * balls.log_of_complement(chance, complement))


def any_error(trials: Number, chance: Number, complement: Number) -> Number:
    if type(none := no_error(trials, chance, complement)) is fmpq:
        return 1 - none
    return kept(-arb(trials * balls.log_of_complement(chance, complement)).expm1())


def hit(order: Number, mean: Number) -> Number:
    if (j := whole(order)) < 1:
        raise Undefined("a count is not positive; check the model's expressions")
    z = arb(mean)
    if abs(z) < j + 1:
        return kept(z / j * _series(lambda count: -z / (j + 1 + count)))
    # Hit(j + 1, z) = 1 - (j/z) Hit(j, z), which shrinks errors for j < z.
    value = 1 + arb(0, 1) * arb(2) ** -ctx.prec if z > ctx.prec else -(-z).expm1()
    for lower in range(1, j):
        value = 1 - lower * value / z
    return kept(value)
