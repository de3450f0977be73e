"""An expression's coefficients as decimals, for reading. Exponents, ranges and small whole numbers stay exact."""

import sympy as sp
from sympy.core.function import AppliedUndef

DIGITS = 6
_DIGITS_IN_A_DIFFERENCE = 16  # whose terms may nearly cancel
_EXACT = (AppliedUndef, sp.Tuple, sp.floor, sp.ceiling, sp.Mod, sp.binomial, sp.factorial)


def in_decimals(expr: sp.Expr, digits: int = DIGITS) -> sp.Expr:
    if expr.is_Float or isinstance(expr, _EXACT) and not _is_plain_number(expr):
        return expr
    if _is_plain_number(expr):
        return expr if expr.is_Integer and abs(expr) < 10**DIGITS else expr.evalf(digits)
    if expr.is_Pow:
        return sp.Pow(in_decimals(expr.base, digits), expr.exp, evaluate=False)
    if expr.is_Add and any(term.could_extract_minus_sign() for term in expr.args):
        if expr.has(sp.exp):  # as in 1 - (1 - exp(-x))/x, which may cancel to any number of digits
            return expr
        return sp.Add(*(in_decimals(term, _DIGITS_IN_A_DIFFERENCE) for term in expr.args))
    if expr.is_Mul:
        number = sp.Mul(*filter(_is_plain_number, expr.args))
        rest = [in_decimals(factor, digits) for factor in expr.args if not _is_plain_number(factor)]
        return sp.Mul(*([in_decimals(number, digits)] if number != 1 else []), *rest, evaluate=False)
    if isinstance(expr, sp.hyper):
        return sp.hyper(expr.ap, expr.bq, in_decimals(expr.argument, digits))
    return expr.func(*(in_decimals(part, digits) for part in expr.args)) if expr.args else expr


def _is_plain_number(expr: sp.Basic) -> bool:
    return bool(expr.is_number) and not expr.has(AppliedUndef, sp.Sum, sp.Product, sp.hyper, sp.oo)
