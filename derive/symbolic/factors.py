"""Splitting a sum into factors that are positive on the domain, as a paper would write them."""

from typing import Protocol

import sympy as sp

_MOST_OPERATIONS = 40  # past these, factoring could take long and would not read better
_HIGHEST_POWER = 4

# A typical point of a domain. It only chooses between equal forms, such as k - u and -(u - k).
_TYPICAL = {"n": 9973, "k": 997, "R": 499, "m": 97, "l": 41, "r_tilde": 57, "t": 31, "u": 13, "i": 7}
_TYPICAL |= {"v": 5, "j": 3, "d": 2, "P_s": sp.Rational(1, 101), "phi": sp.Rational(1, 7)}


class _Signs(Protocol):
    def plainly_nonnegative(self, expr: sp.Expr) -> bool: ...


def looks_negative(expr: sp.Expr) -> bool:
    point = {symbol: sp.sympify(_TYPICAL.get(symbol.name, 1), strict=True) for symbol in expr.free_symbols}
    return bool(expr.is_polynomial() and expr.xreplace(point).is_negative)


def factored(total: sp.Expr, signs: _Signs) -> list[tuple[sp.Expr, sp.Expr]]:
    """(base, exponent) pairs whose product is `total`; just `total` where it does not factor well."""
    whole = [(total, sp.S.One)]
    if all(term.is_Symbol or term == 1 for term in total.as_coefficients_dict()):
        content, primitive = total.primitive()
        return whole if content == 1 else [(content, sp.S.One), (primitive, sp.S.One)]
    powers = total.atoms(sp.Pow)
    if (
        total.has(sp.Function, sp.Min, sp.Max, sp.Sum, sp.Product, sp.NumberSymbol)
        or any(not power.exp.is_Integer or abs(power.exp) > _HIGHEST_POWER for power in powers)
        or sp.count_ops(total) > _MOST_OPERATIONS
        or sum(abs(power.exp) * (len(power.base.args) or 0) for power in powers) > 4 * _HIGHEST_POWER
    ):
        return whole
    coefficient, parts = sp.S.One, []
    for side, direction in zip(sp.fraction(sp.together(total)), (1, -1), strict=True):
        number, irreducible = sp.factor_list(side)
        coefficient *= number**direction
        for base, exponent in irreducible:
            if not signs.plainly_nonnegative(base) and (
                signs.plainly_nonnegative(-base) or looks_negative(base)
            ):
                base, coefficient = -base, coefficient * (-1) ** exponent
            parts.append((base, sp.Integer(direction * exponent)))
    return (
        whole
        if coefficient <= 0 or (parts == whole and coefficient == 1)
        else [(coefficient, sp.S.One), *parts]
    )


def powers(term: sp.Expr, exponent: sp.Expr = sp.S.One) -> list[tuple[sp.Expr, sp.Expr]]:
    """(base, exponent) pairs whose logarithms add up to that of `term`."""
    if term.is_Mul:
        return [power for factor in term.args for power in powers(factor, exponent)]
    base, power = term.as_base_exp()
    return [(term, exponent)] if power == 1 or term.is_Rational else powers(base, power * exponent)
