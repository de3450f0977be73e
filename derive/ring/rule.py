"""The placement rule, from which every formula and number of the ring follows.

A file's first chunk goes to any of the n disks, and its other m - 1 to a random subset of the S that follow.
Its unavailability is symmetric, and linear in each of its disks' unavailabilities q + x_i, so that

    mean unavailability = sum over j of U^(j)(q)/j! * (mean product of x over j of the file's chunks)

where U(q) is the unavailability on identical disks. The products over the j-subsets of a window add up to
the coefficient of z^j in the window's polynomial, the product of 1 + x_i z.
"""

import sympy as sp

from derive.chain.symbols import l, m
from derive.symbolic.mended import binomial

S = sp.Symbol("S", integer=True, positive=True)
q = sp.Symbol("q", nonnegative=True)
z = sp.Symbol("z")

FATAL = m - l + 1  # the number of unavailable chunks at which a file is unavailable


def chunks_down(count: sp.Expr, unavailability: sp.Expr, mark: sp.Symbol = z) -> sp.Expr:
    """The generating function of how many of `count` chunks on like disks are unavailable."""
    return (1 - unavailability + unavailability * mark) ** count


def subset_weights(order: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The chance that `order` of a file's chunks, taken at random, lie on one given set of disks.

    First for a set inside the window, then for one made of the first disk and `order` - 1 of the window.
    """
    has_first = order / m
    return (1 - has_first) / binomial(S, order), has_first / binomial(S, order - 1)
