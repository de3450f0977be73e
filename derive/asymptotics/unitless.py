"""Logarithms as they are shown: of pure numbers, such as lam MTTDL and b/(lam c), never of a time or an amount."""

from collections.abc import Iterable, Sequence

import sympy as sp

from derive.asymptotics.scaling import Scaled
from derive.chain.dimensions import BY_NAME, DIMENSIONS, Dimension
from derive.chain.symbols import c, lam
from derive.derivation.metrics import METRICS
from derive.derivation.notation import label
from derive.symbolic.piecewise import Min


def _scale(metric: Scaled) -> sp.Expr:
    time, data = BY_NAME.get(METRICS[metric.metric].unit, Dimension())
    return lam**time / c**data


def logged(metric: Scaled) -> sp.Expr:
    """The logarithm of the metric, with time in units of 1/lam and data in units of c."""
    return sp.log(_scale(metric) * label(metric.metric))


def offset(metric: Scaled) -> sp.Expr:
    """What `logged` has more than the metric's own logarithm."""
    return sp.expand_log(sp.log(metric.system.at(_scale(metric))), force=True)


def of_ratios(expr: sp.Expr, metric: Scaled) -> sp.Expr:
    """The same value, with each quantity under a logarithm measured by two others, whose own logarithms cancel.

    Those two are chosen among the quantities that have values, since a number no longer shows its unit.
    """
    system = metric.system
    given = {symbol for symbol in DIMENSIONS if system.at(symbol).is_number and system.at(symbol) != 0}
    first, *others = sorted(DIMENSIONS, key=lambda x: (x not in given, x in system.values))
    second = next(symbol for symbol in others if DIMENSIONS[symbol] not in _multiples(DIMENSIONS[first]))
    inverse = sp.Matrix([DIMENSIONS[first], DIMENSIONS[second]]).inv()
    rewritten = {}
    for x in DIMENSIONS.keys() - {first, second}:
        one, other = sp.Matrix([DIMENSIONS[x]]) * inverse
        unit = first**one * second**other
        rewritten[sp.log(x)] = sp.log(x / unit) + sp.expand_log(sp.log(system.at(unit)), force=True)
    expr = expr.replace(lambda x: isinstance(x, sp.log) and isinstance(x.args[0], sp.Min), _of_minimum)
    expr = _with_own_quantity(expr.xreplace(rewritten), system.chain.parameters, (first, second))
    return expr.xreplace(
        {log: _by_primes(log.args[0]) for log in expr.atoms(sp.log) if log.args[0].is_Rational}
    )


def _with_own_quantity(expr: sp.Expr, parameters: Iterable[sp.Symbol], units: Sequence[sp.Symbol]) -> sp.Expr:
    """A model does not state its parameters' units. Logarithms of `units` that are left tell a single one's."""
    own = [symbol for symbol in parameters if expr.has(sp.log(symbol))]
    if len(own) != 1:
        return expr
    marks = {sp.log(symbol): sp.Dummy() for symbol in (*own, *units)}
    weight, *others = (expr.xreplace(marks).diff(mark) for mark in marks.values())
    powers = [sp.cancel(other / weight) for other in others]
    if not all(power.is_Rational for power in powers):
        return expr
    scale = sp.Mul(*map(sp.Pow, units, powers))
    return expr.xreplace({sp.log(own[0]): sp.log(own[0] * scale) - sp.expand_log(sp.log(scale))})


def _of_minimum(logarithm: sp.log) -> sp.Expr:
    """The logarithm of a minimum, with any quantity that all its bounds hold taken outside."""
    args = logarithm.args[0].args
    common = sp.Mul(*(symbol for symbol in DIMENSIONS if not any((arg / symbol).has(symbol) for arg in args)))
    return sp.log(Min(*(arg / common for arg in args))) + sp.expand_log(sp.log(common))


def _by_primes(number: sp.Rational) -> sp.Expr:
    """The number's logarithm as a sum over its primes, so that the numbers of different quantities cancel."""
    return sp.Add(*(power * sp.log(base) for base, power in number.factors(limit=1000).items()))


def _multiples(dimension: Dimension) -> list[Dimension]:
    return [dimension, Dimension(-dimension.time, -dimension.data)]
