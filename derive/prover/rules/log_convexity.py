"""Rule 14: for a whole N, Gamma(1 + N t)/Gamma(1 + t)^N never falls as t rises from 0.

It is the moment of order N of a Weibull law of shape 1/t: at t = 0 that of a fixed time, and at 1 an exponential's.
"""

import itertools
from collections.abc import Iterator

import sympy as sp

from derive.prover.problem import Comparison
from derive.prover.rules.monomial import Bound, Monomial
from derive.prover.steps import Part

_PLAIN = (sp.S.Zero, sp.S.One)  # the values of t at which no gamma function is left
_DIGAMMA = sp.Function("psi")


def bounds(ratio: Monomial, strictly: bool) -> Iterator[Bound]:
    solver, scale = ratio.solver, sp.Dummy("t", positive=True)
    for order in dict.fromkeys(side * x for x in ratio.gammas.values() for side in (1, -1)):
        if order == 1 or not order.is_integer or not solver.holds(order >= 0):
            continue
        above, below = ([*_scales(ratio, order, side), *_PLAIN] for side in (1, -1))
        for more, less in itertools.product(above, below):
            if (more in _PLAIN and less in _PLAIN) or not solver.holds(sp.And(more >= less, less >= 0)):
                continue
            is_strict = strictly and solver.holds(sp.And(order >= 2, more > less))
            slope = order * (_DIGAMMA(1 + order * scale) - _DIGAMMA(1 + scale))
            words: list[Part] = [
                "The logarithm of ",
                _moment(order, scale),
                " has the slope ",
                slope,
                " in ",
                scale,
            ]
            words += [", which is not negative, since the digamma function rises."]
            words += [" It is positive, as ", order >= 2, "."] if is_strict and not order.is_number else []
            sign = ">" if is_strict else ">="
            goals = [(Comparison(more, sign, less), None)] * (less != 0)
            yield Bound(_moment(order, more) / _moment(order, less), sign, words, goals)


def _scales(ratio: Monomial, order: sp.Expr, side: int) -> list[sp.Expr]:
    found = (sp.cancel((z - 1) / order) for z, power in ratio.gammas.items() if power == side)
    return [t for t in found if t not in _PLAIN and not t.free_symbols & order.free_symbols]


def _moment(order: sp.Expr, scale: sp.Expr) -> sp.Expr:
    return sp.gamma(1 + order * scale) / sp.gamma(1 + scale) ** order
