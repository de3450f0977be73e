"""Derivatives of formulas, in the functions that the evaluator and the kernels know.

A positive factor is differentiated through its logarithm, so a product stays a product. At the corner of a
minimum there is no derivative, and the expression is 0/0 there.
"""

import sympy as sp

from derive.derivation.collapse import outermost
from derive.support.errors import InputError
from derive.symbolic.mended import binomial
from derive.symbolic.piecewise import Max
from derive.symbolic.signs import Signs
from derive.symbolic.special import BinomialTail, Corrected, Elementary, Hazard, Hit, unrolled


def slope(expr: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    if x not in expr.free_symbols:
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    if expr.is_Add:
        return sp.Add(*(slope(term, x, signs) for term in expr.args))
    if expr.is_Mul:
        return _of_factors(expr, x, signs)
    if expr.is_Pow and x not in expr.exp.free_symbols:
        return expr.exp * expr.base ** (expr.exp - 1) * slope(expr.base, x, signs)
    if expr.is_Pow or isinstance(expr, sp.Product):
        return expr * _of_logarithm(expr, x, signs)
    if isinstance(expr, sp.Sum):
        term, span = _over(expr, x)
        return sp.Sum(slope(term, x, signs), span)
    if isinstance(expr, sp.Min | sp.Max):
        return _of_extreme(expr, x, signs)
    if isinstance(expr, Elementary):
        return _of_elementary(expr, x, signs)
    if isinstance(expr, Corrected):
        return slope(expr.definition(), x, signs)
    *counts, last = expr.args
    if x in sp.Tuple(*counts).free_symbols or (outer := _by_last_argument(expr)) is None:
        raise _refusal(x, f"it stands inside {expr.func.__name__}, whose derivative derive cannot compute")
    return outer * slope(last, x, signs)


def _refusal(x: sp.Symbol, cause: str) -> InputError:
    return InputError(f"no derivative by {x}: {cause}; subtract the formula at two values of {x} instead")


def _over(expr: sp.Sum | sp.Product, x: sp.Symbol) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    term, span = outermost(expr)
    if x in sp.Tuple(*span[1:]).free_symbols:
        raise _refusal(x, "it is a whole number that counts the terms of a sum or product")
    return term, span


def _of_factors(product: sp.Mul, x: sp.Symbol, signs: Signs) -> sp.Expr:
    """A factor that may be 0 is never divided by."""
    varying = [factor for factor in product.args if x in factor.free_symbols]
    others = [
        factor
        for factor in varying
        if not (signs.positive(factor) or isinstance(factor.as_base_exp()[0], sp.Product))
    ]
    logarithmic = sp.Add(*(_of_logarithm(factor, x, signs) for factor in varying if factor not in others))
    terms = (
        sp.Mul(slope(factor, x, signs), *others[:at], *others[at + 1 :]) for at, factor in enumerate(others)
    )
    return sp.Mul(
        *(factor for factor in product.args if factor not in others),
        sp.Add(logarithmic * sp.Mul(*others), *terms),
    )


def _of_logarithm(expr: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    if x not in expr.free_symbols:
        return sp.S.Zero
    if expr.is_Mul:
        return sp.Add(*(_of_logarithm(factor, x, signs) for factor in expr.args))
    if expr.is_Pow:
        rising = slope(expr.exp, x, signs)
        return expr.exp * _of_logarithm(expr.base, x, signs) + (rising and rising * sp.log(expr.base))
    if isinstance(expr, sp.Product):
        term, span = _over(expr, x)
        return sp.Sum(_of_logarithm(term, x, signs), span)
    return slope(expr, x, signs) / expr


def _of_extreme(extreme: sp.Min | sp.Max, x: sp.Symbol, signs: Signs) -> sp.Expr:
    terms = []
    for part in extreme.args:
        if x in part.free_symbols:
            gap = extreme.func(*(rival for rival in extreme.args if rival != part)) - part
            lead = gap if isinstance(extreme, sp.Min) else -gap
            terms.append(Max(lead, 0) / lead * slope(part, x, signs))  # 1 where the part decides, else 0
    return sp.Add(*terms)


def _of_elementary(expr: Elementary, x: sp.Symbol, signs: Signs) -> sp.Expr:
    degree, variable, first, last = expr.args
    if x in sp.Tuple(degree, first, last).free_symbols:
        raise _refusal(x, "it is a whole number that counts the terms of a sum or product")
    growth = _of_logarithm(variable.expr, x, signs)
    if variable.variables[0] not in growth.free_symbols:
        return degree * growth * expr
    if not all(count.is_Integer for count in (degree, first, last)) or last - first >= 8:
        raise InputError(f"with a delay, the derivative by {x} needs a code of at most 8 parities; give one")
    return slope(unrolled(expr.definition()), x, signs)


def _by_last_argument(call: sp.Expr) -> sp.Expr | None:
    if isinstance(call, sp.exp | sp.log):
        return call.fdiff()
    if isinstance(call, sp.Abs):
        return call.args[0] / call
    if isinstance(call, BinomialTail | Hazard):
        trials, least, chance = call.args
        density = least * binomial(trials, least) * chance ** (least - 1) * (1 - chance) ** (trials - least)
        return density * sp.exp(call) if isinstance(call, Hazard) else density
    if isinstance(call, Hit):  # by a contiguous relation of Kummer's function
        order, mean = call.args
        if order == 1:
            return sp.exp(-mean)
        return 1 - call - (order - 1) / order * (1 - Hit(order + 1, mean))
    return None
