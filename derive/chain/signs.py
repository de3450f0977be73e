"""A quick, incomplete test of signs on a domain. It is sound: "no" only ever means "not shown"."""

import itertools
from collections.abc import Iterable, Mapping
from fractions import Fraction

import sympy as sp

from derive.chain.arithmetic import substitute

_MOST_FACTS_COMBINED = 4
_MOST_FACTS = 10

_Linear = dict[sp.Expr, Fraction]  # coefficient by symbol, and the constant under 1


class Signs:
    """Knows the linear ones among `conditions`, and what the symbols' assumptions say."""

    def __init__(self, conditions: Iterable[sp.Basic]) -> None:
        self._conditions = tuple(conditions)
        parts = [part for condition in self._conditions for part in sp.And.make_args(condition)]
        slacks = (_linear(_slack(part)) for part in parts if isinstance(part, sp.Rel))
        self._facts = [slack for slack in slacks if slack is not None][:_MOST_FACTS]

    def given(self, *more: sp.Basic) -> "Signs":
        return Signs((*more, *self._conditions))

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Signs":
        return Signs(substitute(condition, values) for condition in self._conditions)

    def nonnegative(self, expr: sp.Expr) -> bool:
        """True if `expr`, less some facts of the form slack >= 0, is plainly not negative."""
        if (target := _linear(expr)) is None:
            return bool(expr.is_nonnegative)
        for count in range(_MOST_FACTS_COMBINED + 1):
            for chosen in itertools.combinations_with_replacement(self._facts, count):
                rest = dict(target)
                for symbol, coefficient in itertools.chain.from_iterable(fact.items() for fact in chosen):
                    rest[symbol] = rest.get(symbol, Fraction()) - coefficient
                if _plainly_nonnegative(rest):
                    return True
        return False

    def refutes(self, condition: sp.Basic) -> bool:
        """True if an inequality between whole numbers cannot hold on the domain."""
        slack = _slack(condition) if isinstance(condition, sp.Rel) else None
        return slack is not None and bool(slack.is_integer) and self.nonnegative(-slack - 1)


def _slack(relation: sp.Rel) -> sp.Expr | None:
    """An expression that `relation` keeps at or above zero."""
    if relation.rel_op in ("==", "!="):
        return None
    gap = relation.gts - relation.lts
    return gap - 1 if relation.rel_op in ("<", ">") and gap.is_integer else gap


def _linear(expr: sp.Expr | None) -> _Linear | None:
    if expr is None:
        return None
    terms = dict(expr.as_coefficients_dict())
    is_linear = all((x == 1 or x.is_Symbol) and factor.is_Rational for x, factor in terms.items())
    return {x: Fraction(factor.p, factor.q) for x, factor in terms.items()} if is_linear else None


def _plainly_nonnegative(form: _Linear) -> bool:
    least = form.get(sp.S.One, Fraction())
    for symbol, coefficient in form.items():
        if symbol is not sp.S.One and coefficient != 0:
            if coefficient < 0 or not symbol.is_nonnegative:
                return False
            least += coefficient if symbol.is_integer and symbol.is_positive else 0
    return bool(least >= 0)
