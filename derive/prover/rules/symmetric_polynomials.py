"""Rule 12: an elementary symmetric polynomial in positive numbers rises with each of them."""

import itertools
from collections.abc import Iterator

import sympy as sp

from derive.prover.problem import ROOM, Comparison
from derive.prover.rules.monomial import Bound, Monomial, Unsupported
from derive.prover.steps import Span
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Elementary


def bounds(ratio: Monomial, strictly: bool) -> Iterator[Bound]:
    """For one such polynomial over another, of the same degree and over the same levels."""
    above, below = (
        [x for x, power in ratio.outside.items() if isinstance(x, Elementary) and power == side]
        for side in (1, -1)
    )
    for top, bottom in itertools.product(above, below):
        degree, _, first, last = top.args
        if (degree, first, last) == (bottom.args[0], *bottom.args[2:]):
            yield from _of_pair(ratio, top, bottom, strictly)


def _of_pair(ratio: Monomial, top: Elementary, bottom: Elementary, strictly: bool) -> Iterator[Bound]:
    (degree, _, first, last), level = top.args, sp.Dummy("i", integer=True)
    more, less = (_member(x, level) for x in (top, bottom))
    quotient, levels = Monomial(ratio.solver.within(level, first, last)), Span(level, first, last)
    try:
        if quotient.absorb(more, sp.S.One) < 0 or quotient.absorb(less, sp.S.NegativeOne) < 0:
            return
    except Unsupported:
        return
    if not (scale := quotient.expr).has(level):
        words = ("Each member of one list is ", scale, " times that of the other, and each term has ", degree)
        yield Bound(top / bottom / scale**degree, "==", (*words, " members as its factors."), [])
        return
    rises = "A sum of products of positive numbers rises with each of them."
    each = (Comparison(more, ">=", less), levels)
    if strictly and ratio.solver.holds(sp.And(degree >= 1, degree <= last - first + 1)):
        yield Bound(top / bottom, ">", (rises,), [(Comparison(more, ">", less), levels)])
        for end in (first, last):
            one = Comparison(_member(top, end), ">", _member(bottom, end))
            yield Bound(top / bottom, ">", (rises,), [(one, None), each])
    yield Bound(top / bottom, ">=", (rises,), [each])


def _member(polynomial: Elementary, level: sp.Expr) -> sp.Expr:
    variable = polynomial.args[1]
    return substitute(variable.expr, {variable.variables[0]: level}, ROOM)
