"""Coefficients of generating functions whose exponents are symbols."""

import sympy as sp

from derive.ring.rule import z
from derive.symbolic.masks import Mask
from derive.symbolic.mended import binomial


def coefficient(series: sp.Expr, power: sp.Expr) -> sp.Expr:
    """The coefficient of z^power in a sum of terms c z^a (x + y z^k)^N, by the binomial theorem.

    Where k > 1, `power` must show its remainder, as 2p + 1 does.
    """
    mask = Mask(lambda x: x.is_Pow and x.base.has(z) and not x.exp.is_Integer)
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(mask.hide(sp.sympify(series)))):
        factor, binomial_power = term.as_independent(*mask.marks.values(), as_Add=False)
        factor, shift = factor.as_coeff_exponent(z)
        base, exponent = mask.show(binomial_power).args
        (degree, high), (_, low) = ((monomial[0], factor) for monomial, factor in sp.Poly(base, z).terms())
        steps = sp.expand((power - shift) / degree)
        if steps.is_integer is None:
            raise ValueError(f"cannot tell whether {degree} divides {power - shift}")
        if steps.is_integer:
            total += factor * binomial(exponent, steps) * high**steps * low ** (exponent - steps)
    return total


def geometric_sum(term: sp.Expr, index: sp.Symbol, count: sp.Expr) -> sp.Expr:
    """The sum of `term` over index = 0, ..., count - 1, where each is a fixed multiple of the one before."""
    ratio = sp.powsimp(term.subs(index, index + 1) / term)
    if ratio.has(index):
        raise ValueError(f"{term} is not geometric in {index}")
    return (term.subs(index, count) - term.subs(index, 0)) * sp.cancel(1 / (ratio - 1))


def in_units_of(expr: sp.Expr, unit: sp.Expr) -> sp.Expr:
    """`expr`/`unit`, where their binomials differ by whole numbers, as a factored rational function."""

    def gammas(x: sp.Expr) -> sp.Expr:
        return sp.expand_func(x.rewrite(sp.gamma).replace(sp.gamma, lambda arg: sp.gamma(sp.expand(arg))))

    terms = sp.Add.make_args(sp.expand(expr, power_exp=False))
    return sp.factor(sp.Add(*(sp.factor(sp.powsimp(gammas(term / unit))) for term in terms)))


def tail(series: sp.Expr, least: sp.Expr) -> sp.Expr:
    """The sum of the coefficients from z^least on, of a multiple of z - 1. It telescopes."""
    quotient = sp.powsimp(sp.factor(series / (z - 1)))
    return coefficient(quotient, least - 1)
