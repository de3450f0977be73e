"""A quick, incomplete test of signs on a domain.

It is sound: what it shows holds wherever the expression has a value, and "no" only means "not shown".
"""

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

import sympy as sp
from sympy.utilities.iterables import sift

from derive.symbolic import mended
from derive.symbolic.arithmetic import compared, substitute
from derive.symbolic.factors import factored
from derive.symbolic.facts import facts_of

_MOST_FACTS_COMBINED = 4
_MOST_FACTS = 14

_Linear = dict[sp.Expr, Fraction | int]  # coefficient by symbol, and the constant under 1


class Signs:
    """Knows the linear ones among `conditions`, and what the symbols' assumptions say."""

    def __init__(self, conditions: Iterable[sp.Basic]) -> None:
        self._conditions = tuple(conditions)
        parts = [part for condition in self._conditions for part in sp.And.make_args(condition)]
        slacks = (_linear(_slack(part)) for part in parts if isinstance(part, sp.Rel))
        self._facts = [slack for slack in slacks if slack is not None][:_MOST_FACTS]

    def given(self, *more: sp.Basic) -> "Signs":
        return Signs((*more, *self._conditions))

    def within(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> "Signs":
        """These signs inside a sum or product, whose index runs from `first` to `last`."""
        return self.given(sp.Ge(index, first, evaluate=False), sp.Le(index, last, evaluate=False))

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Signs":
        return Signs(substitute(condition, values) for condition in self._conditions)

    def positive(self, expr: sp.Expr) -> bool:
        return self.sign(expr) == 1

    def nonnegative(self, expr: sp.Expr) -> bool:
        return self.sign(expr, strictly=False) == 1

    def sign(self, expr: sp.Expr, strictly: bool = True) -> int:
        """1 or -1 if `expr` keeps to that side of zero, else 0. It may touch zero unless `strictly`."""
        if expr.has(mended.Max, mended.Min):  # the search is slow, and nothing needs their sign
            return 0
        if side := self._plain_sign(expr, strictly):
            return side
        if expr.is_Mul:
            return self._of_powers(((factor, sp.S.One) for factor in expr.args), strictly)
        if expr.is_Pow:
            return self._of_powers([expr.args], strictly)
        if isinstance(expr, sp.Product) and len(expr.limits) == 1:
            index, first, last = expr.limits[0]
            own = sp.Dummy(index.name, **index.assumptions0)  # a fact may hold a free symbol of its name
            term = substitute(expr.function, {index: own})
            return max(
                self.given(compared(own, ">=", first), compared(own, "<=", last)).sign(term, strictly), 0
            )
        if isinstance(expr, sp.Add | sp.Min | sp.Max):
            side = self.sign(expr.args[0], strictly)
            if side and all(self.sign(part, strictly) == side for part in expr.args[1:]):
                return side
        if expr.is_Add and (parts := factored(expr, self)) != [(expr, 1)]:
            return self._of_powers(parts, strictly)
        return 0

    def _of_powers(self, powers: Iterable[tuple[sp.Expr, sp.Expr]], strictly: bool) -> int:
        total = 1
        for base, exponent in powers:
            side = self.sign(base, strictly)
            if not side or (side < 0 and not exponent.is_Integer):
                return 0
            total *= side if exponent.is_Integer and exponent.is_odd else 1
        return total

    def _plain_sign(self, expr: sp.Expr, strictly: bool) -> int:
        if (facts := facts_of(expr)).is_positive or facts.is_negative:
            return 1 if facts.is_positive else -1
        least = 1 if strictly else 0
        return next((side for side in (1, -1) if self.plainly_nonnegative(side * expr - least)), 0)

    def plainly_nonnegative(self, expr: sp.Expr) -> bool:
        """Whether subtracting some facts of the form slack >= 0 leaves no negative term. Nothing is factored."""
        if (target := _linear(expr)) is None:
            return bool(facts_of(expr).is_nonnegative)
        return self._reduces(target, _MOST_FACTS_COMBINED)

    def _reduces(self, form: _Linear, depth: int) -> bool:
        # A symbol that can make the form negative has to be cancelled by a fact that holds it with the same sign.
        harmful = (
            term
            for term, times in form.items()
            if term is not sp.S.One and (times < 0 or (times and not term.is_nonnegative))
        )
        symbol = next(harmful, None)
        counts = (
            times for term, times in form.items() if term.is_integer and term.is_positive
        )  # each 1 or more
        if symbol is None and sum(counts) >= 0:
            return True
        useful = (fact for fact in self._facts if symbol is None or fact.get(symbol, 0) * form[symbol] > 0)
        return depth > 0 and any(
            self._reduces(form | {term: form.get(term, 0) - times for term, times in fact.items()}, depth - 1)
            for fact in useful
        )

    def refutes(self, condition: sp.Basic) -> bool:
        """True if an inequality between whole numbers cannot hold on the domain."""
        slack = _slack(condition) if isinstance(condition, sp.Rel) else None
        return slack is not None and bool(facts_of(slack).is_integer) and self.plainly_nonnegative(-slack - 1)


def is_eliminable(condition: sp.Basic) -> bool:
    """Whether `implied` can take it: it compares sums and differences of whole numbers."""
    if not isinstance(condition, sp.Rel) or isinstance(condition, sp.Ne):
        return False
    form = _linear(gap := condition.lhs - condition.rhs)
    return bool(gap.is_integer and form and all(abs(times) == 1 for term, times in form.items() if term != 1))


def implied(conditions: Iterable[sp.Basic], kept: Collection[sp.Symbol]) -> list[sp.Basic] | None:
    """All that such conditions say of the `kept` symbols alone: l + 2 <= n, of l < m and m < n.

    None if that may be more than inequalities can say, as that n is even.
    """
    relations = [relation for relation in conditions if isinstance(relation, sp.Rel)]
    slacks = [_slack(relation) for relation in relations]
    gaps = [relation.lhs - relation.rhs for relation in relations if isinstance(relation, sp.Eq)]
    slacks += [side * gap for gap in gaps for side in (1, -1)]
    rows = {slack for slack in slacks if slack is not None and _linear(slack) is not None}
    for symbol in sorted(sp.Tuple(*rows).free_symbols.difference(kept), key=str):  # Fourier and Motzkin's way
        least = 1 if symbol.is_positive and symbol.is_integer else 0
        own = [symbol - least] if symbol.is_nonnegative else []
        if all(any(side * row.coeff(symbol) > 1 for row in rows) for side in (1, -1)):  # Pugh's test, 1991
            return None
        above, below = ([row for row in (*rows, *own) if side * row.coeff(symbol) > 0] for side in (1, -1))
        sums = {one * -other.coeff(symbol) + other * one.coeff(symbol) for one in above for other in below}
        rows = {row for row in rows if not row.has(symbol)} | sums
    sides = (sift(sp.Add.make_args(row), lambda y: y.could_extract_minus_sign(), binary=True) for row in rows)
    found = (sp.Le(-sp.Add(*less), sp.Add(*more)) for less, more in sides)
    return sorted((relation for relation in found if isinstance(relation, sp.Rel)), key=str)


def _slack(relation: sp.Rel) -> sp.Expr | None:
    """An expression that `relation` keeps at or above zero."""
    if relation.rel_op in ("==", "!="):
        return None
    gap = relation.gts - relation.lts
    return gap - 1 if relation.rel_op in ("<", ">") and facts_of(gap).is_integer else gap


def _linear(expr: sp.Expr | None) -> _Linear | None:
    if expr is None:
        return None
    terms = dict(expr.as_coefficients_dict())
    if not all((term == 1 or term.is_Symbol) and times.is_Rational for term, times in terms.items()):
        return None
    return {term: times.p if times.q == 1 else Fraction(times.p, times.q) for term, times in terms.items()}
