"""The latent-error functions of `symbolic.special` in mpmath, accurate at every probability."""

import mpmath
from mpmath import mpf


def _head_and_tail(trials: int, least: int, chance: mpf) -> tuple[mpf, mpf]:
    """P(fewer than `least` errors) and P(at least as many). The side away from the mean is summed."""
    if least <= 0 or (chance == 1 and least <= trials):
        return mpf(0), mpf(1)
    if chance == 0 or least > trials:
        return mpf(1), mpf(0)
    if least > trials * chance:
        tail = _falling_sum(trials, least, chance, 1 - chance)
        return 1 - tail, tail
    head = _falling_sum(trials, trials - least + 1, 1 - chance, chance)
    return head, 1 - head


def _falling_sum(trials: int, least: int, chance: mpf, complement: mpf) -> mpf:
    total = term = mpmath.binomial(trials, least) * chance**least * complement ** (trials - least)
    for errors in range(least, trials):
        term *= chance * (trials - errors) / (complement * (errors + 1))
        total += term
        if term < total * mpmath.eps:
            break
    return total


def binomial_tail(trials: int, least: int, chance: mpf) -> mpf:
    return _head_and_tail(trials, least, chance)[1]


def hazard(trials: int, least: int, chance: mpf) -> mpf:
    head, tail = _head_and_tail(trials, least, chance)
    return -mpmath.log1p(-tail) if tail < head else -mpmath.log(head)


def hit(order: int, mean: mpf) -> mpf:
    if mean == mpmath.inf:
        return mpf(1)
    if mean <= order:
        return mean / mpf(order) * mpmath.hyp1f1(1, order + 1, -mean)
    # Hit(j + 1, z) = 1 - (j/z) Hit(j, z), which shrinks errors for j < z. Past exp's reach, Hit(1, z) is 1.
    value = -mpmath.expm1(-mean) if mean < mpmath.mp.prec else mpf(1)
    for lower in range(1, order):
        value = 1 - lower * value / mean
    return value
