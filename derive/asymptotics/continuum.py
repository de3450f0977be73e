"""The leading order of a metric's logarithm: each sum over levels becomes an integral."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import sympy as sp

from derive.asymptotics.scaling import Scaled, by_logarithms, leading, log_by_factors, t
from derive.support.errors import InputError
from derive.symbolic.factors import powers


class Order(NamedTuple):
    """size^power, times log(size) if `has_log`. Orders compare as they grow."""

    power: sp.Expr
    has_log: bool

    def in_terms_of(self, size: sp.Symbol) -> sp.Expr:
        return size**self.power * sp.log(size) ** int(self.has_log)


def logarithm(formula: sp.Expr) -> sp.Expr:
    """The logarithm of a product formula, with sums for its products."""
    total = sp.S.Zero
    for base, exponent in powers(formula):
        if isinstance(base, sp.Product):
            summand = sp.Add(*(power * sp.log(factor) for factor, power in powers(base.function)))
            total += exponent * sp.Sum(summand, *base.limits)
        else:
            total += exponent * sp.log(base)
    return total


def leading_terms(metric: Scaled) -> dict[Order, sp.Expr]:
    """The coefficients at the highest power of the size that any part has, with their integrals still to do.

    Lower powers are left out: they would need the corrections to these.
    """
    size = metric.size
    terms: dict[Order, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for base, exponent in powers(metric.formula):
        if isinstance(base, sp.Product):
            index, _, last = base.limits[0]
            growth, end = leading(metric.of(last), size)
            if growth == 0:  # the levels below a lazy threshold are too few to count
                continue
            span = (t, 0, end)
            integrands: dict[Order, sp.Expr] = defaultdict(lambda: sp.S.Zero)
            for factor, power in powers(base.function, exponent):
                factor, power = (metric.of(part).xreplace({index: t * size}) for part in (factor, power))
                for order, integrand in _of_power(factor, power, size).items():
                    integrands[Order(order.power + 1, order.has_log)] += integrand
            for order, integrand in integrands.items():
                terms[order] += sp.Integral(sp.factor_terms(integrand), span)
        else:
            for order, coefficient in _of_power(metric.of(base), metric.of(exponent), size).items():
                terms[order] += coefficient
    top = max((order.power for order in terms), default=0)
    return {order: terms[order] for order in sorted(terms, reverse=True) if order.power == top}


def _of_power(base: sp.Expr, exponent: sp.Expr, size: sp.Symbol) -> dict[Order, sp.Expr]:
    """exponent * log(base), at its leading power."""
    power, scale = leading(exponent, size)
    if not power.is_number:
        raise InputError(f"the exponent {exponent} grows at an unknown rate; give its parameters values")
    if isinstance(base, sp.factorial | sp.gamma) and base.has(size):  # Stirling: z log z - z
        growth, argument = leading(base.args[0], size)
        power, scale = power + growth, scale * argument
        return {
            Order(power, True): scale * growth,
            Order(power, False): scale * (log_by_factors(argument) - 1),
        }
    growth, coefficient = leading(base, size)
    return {Order(power, True): scale * growth, Order(power, False): scale * log_by_factors(coefficient)}


def integrated(coefficient: sp.Expr) -> sp.Expr:
    """Does each integral of a polynomial, or of a polynomial times the logarithm of a linear factor."""
    return by_logarithms(
        coefficient.xreplace({integral: _integrated(integral) for integral in coefficient.atoms(sp.Integral)})
    )


def _integrated(integral: sp.Integral) -> sp.Expr:
    _, low, high = integral.limits[0]
    done, left = sp.S.Zero, sp.S.Zero
    for term in sp.Add.make_args(by_logarithms(integral.function)):
        logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log) and factor.has(t)]
        weight = term / sp.Mul(*logs)
        linear = len(logs) == 1 and logs[0].args[0].is_polynomial(t) and sp.degree(logs[0].args[0], t) == 1
        if not weight.is_polynomial(t) or (logs and not linear):
            left += term
        elif not logs:
            antiderivative = sp.Poly(weight, t).integrate().as_expr()
            done += antiderivative.subs(t, high) - antiderivative.subs(t, low)
        else:
            factor, y = logs[0].args[0], sp.Dummy()
            slope = factor.diff(t)
            in_y = sp.Poly(weight.subs(t, (y - factor.subs(t, 0)) / slope) / slope, y)
            for (degree,), scale in in_y.terms():
                ends = (_log_moment(degree, factor.subs(t, end)) for end in (high, low))
                done += scale * (next(ends) - next(ends))
    return done + (sp.Integral(left, (t, low, high)) if left != 0 else 0)


def _log_moment(degree: int, end: sp.Expr) -> sp.Expr:
    """The integral of y^degree log y from 0 to `end`."""
    y, antiderivative = _antiderivative(degree)
    return (
        sp.S.Zero
        if sp.expand(end) == 0
        else antiderivative.xreplace({sp.log(y): log_by_factors(end), y: end})
    )


@cache
def _antiderivative(degree: int) -> tuple[sp.Symbol, sp.Expr]:
    y = sp.Dummy(positive=True)
    power = sp.integrate(y**degree, y)  # by parts
    return y, power * sp.log(y) - sp.integrate(power / y, y)
