"""An integration over all paths with the whole state, in exact fractions, as a series in the failure rates.

It shares nothing with the derivation but the chain's numbers. The amounts are polynomials in S and in the shares
left at each failure. Every failure, and every term of the chance that none comes, costs one order.
"""

from fractions import Fraction
from math import factorial
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly_ctx


class Failure(NamedTuple):
    rates: list  # at the levels 0, 1, ..., p
    shares: list  # at the levels 1, ..., p
    amount: Fraction


def exact(x):
    return fmpq(int(x.numerator), int(x.denominator))


def series(kinds, speeds, payoff, *, orders, moment, threshold=0, delay=0, per_read=None, per_time=0):
    """The terms of order 0, ..., `orders` of the mean payoff of an episode.

    `payoff` is a function of the amount that passes the last level. `per_read[u - 1]` is due for each unit
    rebuilt at level u, and `per_time` for each unit of time.
    """
    top, delay = len(speeds), exact(delay)
    ring = fmpq_mpoly_ctx.get(["S", *(f"x{k}" for k in range(orders + 1))], "lex")
    slowness, *lefts = ring.gens()
    zero = ring.constant(0)

    def failed(amounts, kind):
        moved = [exact(share) * amount for share, amount in zip(kind.shares, amounts, strict=False)]
        stay = [amount - up for amount, up in zip(amounts, moved, strict=True)]
        return [
            x + y for x, y in zip([*stay, zero], [exact(kind.amount) - sum(moved, zero), *moved], strict=True)
        ]

    def add(total, terms, weight, shift):
        for order, term in enumerate(terms[: max(len(total) - shift, 0)]):
            total[order + shift] += weight * term

    def mean_over(polynomial, left):
        whole = polynomial.integral(str(left))
        return whole.subs({str(left): 1})

    def follow(amounts, budget, pause):
        total, level = [zero] * (budget + 1), len(amounts)
        if level in (0, top + 1):
            return [zero + (payoff(amounts[-1]) if level else 0), *total[1:]]
        rate = sum(exact(kind.rates[level]) for kind in kinds)
        left, length = lefts[budget], slowness * amounts[-1] / exact(speeds[level - 1])
        elapsed = pause + (1 - left) * length

        def rebuilt(left):
            lower = [*amounts[:-2], amounts[-2] + (1 - left) * amounts[-1]] if level > 1 else []
            return [*lower, left * amounts[-1]]

        reward = exact(per_read[level - 1] if per_read else 0) * amounts[-1] + per_time * length
        after = follow(rebuilt(0)[:-1], budget, fmpq(0))
        for k in range(budget + 1):
            quiet = (-rate) ** k / factorial(k)  # times the k-th power of the time
            in_pause = quiet * pause ** (k + 1) / (k + 1)
            add(total, after, quiet * (pause + length) ** k, k)
            total[k] += per_time * in_pause + mean_over(reward * quiet * elapsed**k, left)
        for kind in kinds if budget else ():
            early = follow(failed(amounts, kind), budget - 1, delay) if pause else []
            late = follow(failed(rebuilt(left), kind), budget - 1, delay)
            for k in range(budget):
                quiet = exact(kind.rates[level]) * (-rate) ** k / factorial(k)
                add(total, early, quiet * pause ** (k + 1) / (k + 1), k + 1)
                add(total, [mean_over(x * length * elapsed**k, left) for x in late], quiet, k + 1)
        return total

    def wait(amounts):
        if len(amounts) > threshold:
            return follow(amounts, orders, delay)
        total, rate = [zero] * (orders + 1), sum(exact(kind.rates[len(amounts)]) for kind in kinds)
        for kind in kinds:
            add(total, wait(failed(amounts, kind)), exact(kind.rates[len(amounts)]) / rate, 0)
        return total

    means = (
        sum((x * exact(moment(int(powers[0]))) for powers, x in term.terms()), fmpq(0)) for term in wait([])
    )
    return [Fraction(int(x.p), int(x.q)) for x in means]
