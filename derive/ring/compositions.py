"""The exact means again, by how many chunks fall on each family.

No term here is negative, so kernels lose no digits, where the expansions in derivatives of U would cancel.
"""

from collections.abc import Sequence

import sympy as sp

from derive.chain.symbols import m
from derive.ring.identical import identical, mixed
from derive.ring.notation import Block
from derive.ring.rule import S, q, z
from derive.ring.series import coefficient, in_units_of
from derive.symbolic.mended import binomial

alike = sp.Symbol("t", integer=True, nonnegative=True)  # chunks after the first, on disks of its family
_SUBSETS = binomial(S, m - 1)


def blocks(row: Sequence[Block]) -> sp.Expr:
    # A first disk among a block's last S + 1 has a boundary within reach. Marking that boundary as one more
    # choice among S + 1 places shows that each split of the chunks is drawn C(S + 1, m) times.
    split = in_units_of(binomial(S + 1, m), _SUBSETS)
    terms = (
        (block.size - S - 1 + split) * identical().xreplace({q: block.q})
        + split * sp.Sum(mixed(alike + 1, block.q, following.q), (alike, 0, m - 2))
        for block, following in zip(row, [*row[1:], row[0]], strict=True)
    )
    return sp.Add(*terms) / sum(block.size for block in row)


def alternating(one: sp.Expr, other: sp.Expr) -> sp.Expr:
    same, different = sp.floor(S / 2), sp.ceiling(S / 2)
    count = sp.Dummy(integer=True)
    choose = sp.Lambda((count, alike), coefficient((1 + z) ** count, alike))
    chance = choose(same, alike) * choose(different, m - 1 - alike) / _SUBSETS
    span = (alike, sp.Max(0, m - 1 - different), sp.Min(m - 1, same))
    starts = ((one, other), (other, one))
    return sum(sp.Sum(chance * mixed(alike + 1, own, rest), span) for own, rest in starts) / 2
