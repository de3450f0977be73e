"""The placement rule applied to blocks, to alternating disks and to repeating patterns, for symbolic m and S."""

from functools import cache

import sympy as sp

from derive.chain.symbols import n
from derive.derivation.notation import label
from derive.ring.rule import S, subset_weights, z
from derive.ring.series import coefficient, geometric_sum, in_units_of
from derive.symbolic.mended import binomial

j, turns = sp.symbols("j h", integer=True, nonnegative=True)  # orders come as 2j and 2j + 1
lag = sp.Symbol("t", integer=True, positive=True)


def mean_product(order: sp.Expr, first: sp.Expr, window: sp.Expr) -> sp.Expr:
    """The mean product over `order` of a file's chunks, given its first disk's value and its window's polynomial."""
    inside, with_first = subset_weights(order)
    return inside * coefficient(window, order) + with_first * first * coefficient(window, order - 1)


@cache
def boundary_windows() -> sp.Expr:
    """The sum of the S windows' polynomials that reach from a block at +1 into the next, at -1."""
    return geometric_sum((1 + z) ** lag * (1 - z) ** (S - lag), lag, S)


@cache
def boundary_product(odd: int) -> sp.Expr:
    """The sum over those windows of the mean product of order 2j + odd."""
    return tidy(in_units_of(mean_product(2 * j + odd, 1, boundary_windows()), 1))


def alternating_window(first: int, odd_spread: int) -> sp.Expr:
    """The polynomial of the window after a disk at `first` = +1 or -1, for S = 2h + odd_spread."""
    return sp.expand((1 - first * z) * (1 + first * z)) ** turns * (1 - first * z) ** odd_spread


@cache
def alternating_product(odd_spread: int, odd_order: int = 0) -> sp.Expr:
    """The mean product of order 2j + odd_order over disks at +1 and -1 in turn, for S = 2h + odd_spread."""
    order, spread = 2 * j + odd_order, 2 * turns + odd_spread
    mean = (
        sp.Add(*(mean_product(order, first, alternating_window(first, odd_spread)) for first in (1, -1))) / 2
    )
    # Taken over an even number of disks, the binomials have no 0/0 at m = S + 1.
    half = turns + odd_spread
    balanced = (-1) ** j * binomial(half, j) / binomial(2 * half, 2 * j)
    found = in_units_of(mean.xreplace({S: spread}), balanced) * balanced
    return tidy(found.xreplace({turns: (S - odd_spread) / 2}))


@cache
def pair_distance() -> sp.Expr:
    """The chance that two of a file's chunks lie `lag` disks apart, for 1 <= lag <= S and S > 1."""
    inside, with_first = (sp.expand_func(weight) for weight in subset_weights(sp.Integer(2)))
    return sp.factor(with_first) + sp.factor(inside) * (S - lag)  # a window has S - lag such pairs


def _over_lags(term: sp.Expr, first: sp.Expr, step: int, count: sp.Expr) -> sp.Expr:
    """The sum of a polynomial in `lag` over first, first + step, ..., in `count` terms."""
    powers = sp.Poly(term.xreplace({lag: first + step * j}), j).terms()
    return sp.Add(*(weight * sp.summation(j**power, (j, 0, count - 1)) for (power,), weight in powers))


@cache
def boundary_discount() -> sp.Expr:
    """What a squared step between two blocks, each at least S long, takes off the second-order coefficient.

    Of the n pairs of disks at a lag, that many straddle the step, and each lowers the covariance by half of it.
    """
    return sp.factor(_over_lags(pair_distance() * lag / (2 * n), 1, 1, S))


def covariance(distance: int, period: int) -> sp.Expr:
    return label("covariance", min(distance % period, -distance % period))


@cache
def pattern_coefficient(period: int, remainder: int) -> sp.Expr:
    """The second-order coefficient of a repeating pattern, in its covariances, where S % period = remainder.

    The covariances of one period add up to 0, which removes the farthest.
    """
    whole_turns, farthest = (S - remainder) / period, covariance(period // 2, period)
    start, count = sp.Dummy(), sp.Dummy()
    chance = _over_lags(pair_distance(), start, period, count)
    weights: dict[sp.Expr, sp.Expr] = {}
    times: dict[sp.Expr, int] = {}
    for distance in range(1, period + 1):
        name, terms = covariance(distance, period), whole_turns + int(distance <= remainder)
        weights[name] = weights.get(name, 0) + chance.xreplace({start: distance, count: terms})
        times[name] = times.get(name, 0) + 1
    removed = weights[farthest] / times[farthest]
    return sp.Add(
        *(
            tidy(sp.factor(sp.cancel(weight - times[name] * removed))) * name
            for name, weight in weights.items()
        )
    )


def tidy(product: sp.Expr) -> sp.Expr:
    """The product with its sign moved into a sum among its factors, as m - 2j and not -(2j - m)."""
    sign, factors = product.as_coeff_mul()
    sums = [factor for factor in factors if factor.is_Add]
    if sign.is_negative and sums and any(term.could_extract_minus_sign() for term in sums[0].args):
        return sp.Mul(-sign, -sums[0], *(factor for factor in factors if factor != sums[0]))
    return product
