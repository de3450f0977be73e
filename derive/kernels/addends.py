"""Which sums a kernel adds in logarithms, and in what terms."""

import sympy as sp

from derive.inputs.expressions import is_typed
from derive.kernels.exact_parts import has_ratio_form, has_rules_function
from derive.printing import order
from derive.symbolic.factors import powers
from derive.symbolic.facts import facts_of
from derive.symbolic.special import Complete, Elementary, Recurrence


def has_signs(term: sp.Expr) -> bool:
    return any(facts_of(factor.as_base_exp()[0]).is_negative for factor in sp.Mul.make_args(term))


def spans_levels(expr: sp.Expr) -> bool:
    """Whether it holds what only the rule makes. Such a term is an expectation, and so is not negative."""
    return expr.has(Elementary, Complete, Recurrence) or not all(
        map(is_typed, expr.atoms(sp.Sum, sp.Product))
    )


def regrouped(total: sp.Expr) -> list[sp.Expr]:
    """The sum's terms, with those that may be a model's joined into one, as SymPy merges them into the rule's."""
    terms = list(order.terms(total))
    own = [term for term in terms if has_ratio_form(term)]
    if len(own) == len(terms) or all(facts_of(term).is_nonnegative for term in own):
        return terms
    return [sp.Add(*own), *(term for term in terms if term not in own)]


def in_logarithms(total: sp.Expr, terms: list[sp.Expr]) -> bool:
    """Whether its `terms` may pass a double's range, and none is written as negative."""
    if has_rules_function(total) or spans_levels(total):
        return not any(map(has_signs, terms))
    grows = total.has(sp.exp) or any(not power.exp.is_number for power in total.atoms(sp.Pow))
    if grows and all(facts_of(term).is_positive for term in terms):
        return True
    exponents = (exponent for term in terms for _, exponent in powers(term))
    return not all(exponent.is_number for exponent in exponents) and all(
        facts_of(term).is_nonnegative for term in terms
    )
