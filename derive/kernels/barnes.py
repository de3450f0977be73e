"""A formula with its products of linear factors written as Gamma and Barnes G functions."""

from dataclasses import replace

import sympy as sp

from derive.chain.symbols import l, m, u
from derive.formulas.metric import Result
from derive.kernels import linear_products
from derive.symbolic.signs import Signs
from derive.symbolic.special import Corrected, in_plain_sympy

BARNES_G = sp.Function("barnes_G", positive=True)  # SymPy has none; mpmath's is barnesg


def in_barnes_form(result: Result) -> Result:
    signs = result.general.signs.given(u <= m - l)
    changed = Result(result.system, result.metric, result.level, result.limit, result.order)
    changed.equation = replace(result.equation, rhs=_rewritten(result.equation.rhs, signs))
    changed.plain = in_plain_sympy(_rewritten(result.compact, signs.at(result.system.values)))
    return changed


def _rewritten(expr: sp.Expr, signs: Signs) -> sp.Expr:
    in_terms = {product for factor in expr.atoms(Corrected) for product in factor.atoms(sp.Product)}
    # A product with a minimum reads better as it is than split at its break.
    products = (product for product in expr.atoms(sp.Product) - in_terms if not product.has(sp.Min, sp.Max))
    return expr.xreplace({product: _closed(product, signs) for product in products})


def _closed(product: sp.Product, signs: Signs) -> sp.Expr:
    pieces, rest = linear_products.split(product.function, product.limits[0], signs)
    if rest != 1:
        return product
    factors = []
    for piece in pieces:
        if isinstance(piece, linear_products.Constant):
            factors.append(piece.base**piece.exponent)
            continue
        start, length, first, step = piece
        end = start + length
        weighted = (BARNES_G(start + 1) / BARNES_G(end)) ** step
        factors.append(
            sp.gamma(end) ** sp.expand(first + step * (length - 1)) / sp.gamma(start) ** first * weighted
        )
    return sp.Mul(*factors)
