"""What a chain's domain comes to in a large system: margins in h, x and t, each at least zero."""

from contextlib import suppress

import sympy as sp

from derive.asymptotics.scaling import Scaled, h, leading, t, x
from derive.chain.symbols import k, n, u
from derive.support.errors import InputError
from derive.symbolic.factors import powers
from derive.symbolic.facts import facts_of
from derive.symbolic.piecewise import Max, Min
from derive.symbolic.signs import Signs


class CannotGrow(Exception):
    """No codeword whose length is a fixed share of the group is in the domain. The message says why."""


def margins(metric: Scaled) -> list[sp.Expr]:
    """Expressions that are not negative inside the domain. One that holds t must be so at every level, 0 to h x."""
    system, found = metric.system, []
    for requirement in system.domain.requirements:
        margin = _of_condition(metric.of(requirement.condition), metric.size)
        if _always_positive(-margin):
            fixed = system.at(requirement.condition).free_symbols - metric.scaling.keys() - {k, n}
            name = min(map(str, fixed), default="")
            mend = f"; let {name} grow too, as in --set {name}={metric.size}/10" if name else ""
            raise CannotGrow(f"it requires {requirement.text}, so m cannot grow with the group{mend}")
        found.append(margin)
    for requirement in system.domain.at_levels:
        quantity, bound = (metric.of(side) for side in requirement.condition.args)
        gap = quantity if bound == 0 else bound - quantity
        for margin in _signs(gap.xreplace({u: t * metric.size}), metric.size):
            if _always_positive(-margin):
                raise CannotGrow(f"it needs {requirement.text}, which fails when m grows with the group")
            found.append(margin)
    return [margin for margin in found if margin.has(h, x, t) and not _always_positive(margin)]


def _of_condition(condition: sp.Basic, size: sp.Symbol) -> sp.Expr:
    if isinstance(condition, sp.And | sp.Or):
        parts = [_of_condition(part, size) for part in condition.args]
        parts = [1 if _always_positive(part) else -1 if _always_positive(-part) else part for part in parts]
        return (Min if isinstance(condition, sp.And) else Max)(*parts)
    is_bound = isinstance(condition, sp.Rel) and condition.rel_op not in ("==", "!=")
    if not is_bound or not condition.has(x) or condition.has(*({k, n} - {size})):
        return sp.S.One
    return _without_poles(leading(condition.gts - condition.lts, size)[1])


def _signs(quantity: sp.Expr, size: sp.Symbol) -> list[sp.Expr]:
    """Margins that keep `quantity` positive."""
    quantity = sp.Mul(*(base**power for base, power in powers(quantity) if not facts_of(base).is_positive))
    if isinstance(quantity, sp.Min):
        return [margin for part in quantity.args for margin in _signs(part, size)]
    with suppress(InputError):  # no power of the size, as log(k - u) is not: taken to be positive
        return [_without_poles(leading(quantity, size)[1])]
    return []


def _without_poles(margin: sp.Expr) -> sp.Expr:
    """An expression with the sign of `margin` that has no divisor, and no factor that is always positive."""
    factors = (factor for side in sp.fraction(sp.together(margin)) for factor in sp.Mul.make_args(side))
    return sp.Mul(*(factor for factor in factors if not _always_positive(factor)))


def _always_positive(expr: sp.Expr) -> bool:
    """Whether it is shown positive for all h and x in (0, 1) and t in (0, h x), each written as 1/(1 + y)."""
    parity, length, level = (1 / (1 + sp.Dummy(positive=True)) for _ in range(3))
    inside = expr.xreplace({h: parity, x: length, t: parity * length * level})
    if inside.is_rational_function() and sp.count_ops(expr) <= 40:
        inside = sp.factor(inside)
    return Signs([]).positive(inside)
