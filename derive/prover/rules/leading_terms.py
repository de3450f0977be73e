"""Rule 16: a limit from the leading term of each part, where no sum or product gets longer as the size grows."""

from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from derive.prover.problem import ROOM, Growing, Problem, relation
from derive.prover.rules.monomial import Monomial, Unsupported, require
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.rules.stirling import Undetermined
from derive.prover.steps import Series
from derive.symbolic.arithmetic import substitute
from derive.symbolic.mended import Product, Sum
from derive.symbolic.special import Elementary, unrolled

_GAMMAS = (sp.gamma, sp.factorial, sp.binomial)


class _Term(NamedTuple):
    """A value that is (coefficient + o(1)) size^power. The coefficient may be 0."""

    coefficient: sp.Expr
    power: sp.Expr


def limit(growing: Growing, domain: Problem) -> tuple[sp.Expr, list[Series]]:
    """The limit, and the leading terms of its sums and products and then of the whole."""
    size, fixed = growing.size, Solver(domain, [])
    expr = rewritten(growing.expr, Solver(domain.given(*growing.conditions), []))
    expr, leading = substitute(expr, dict(growing.scaling), ROOM), _Leading(size, fixed)
    whole = leading.of(expr)
    side = leading.sign(whole.power)
    require(side <= 0)
    bases = (x.as_base_exp()[0] for x in sp.Mul.make_args(expr))
    parts = [x for x in dict.fromkeys(bases) if x != expr and x.has(size) and x.has(sp.Sum, sp.Product)]
    with suppress(Unsupported):  # so that equal factors cancel
        product = Monomial(fixed)
        whole = whole._replace(coefficient=product.absorb(whole.coefficient, sp.S.One) * product.expr)
    shown = [
        Series(x, (term.coefficient * size**term.power,), size, power=term.power, is_named=x is expr)
        for x, term in (*((x, leading.of(x)) for x in parts), (expr, whole))
    ]
    return sp.S.Zero if side else whole.coefficient, shown


class _Leading:
    """Every other symbol is fixed, anywhere in the solver's domain. `indices` are those of the ranges around."""

    def __init__(self, size: sp.Symbol, solver: Solver, indices: tuple[sp.Symbol, ...] = ()) -> None:
        self.size, self.solver, self.indices = size, solver, indices

    def of(self, expr: sp.Expr) -> _Term:
        if not expr.has(self.size):
            return _Term(expr, sp.S.Zero)
        if not expr.has(sp.Sum, sp.Product, sp.Function) and expr.is_polynomial(self.size):
            polynomial = sp.Poly(expr, self.size)
            return _Term(polynomial.LC(), sp.Integer(max(polynomial.degree(), 0)))
        if expr.is_Add:
            return self._added(list(map(self.of, expr.args)))
        if expr.is_Mul or isinstance(expr, sp.binomial):
            return self._multiplied(sp.Mul.make_args(expr))
        if expr.is_Pow and not expr.exp.has(self.size):
            coefficient, power = self.of(expr.base)
            if not (expr.exp.is_Integer and (expr.exp > 0 or self.solver.positive(-coefficient))):
                self._require_positive(coefficient)
            return _Term(coefficient**expr.exp, sp.factor(power * expr.exp))
        if isinstance(expr, sp.Min | sp.Max):
            return self._extreme(expr)
        if isinstance(expr, sp.Sum | sp.Product) and len(expr.limits) == 1:
            index, term = self._at_a_level(expr.function, *expr.limits[0])
            combined = self._summed if isinstance(expr, sp.Sum) else _product
            return combined(term, index, *expr.limits[0][1:])
        if isinstance(expr, Elementary):
            return self._symmetric(*expr.args)
        raise Unsupported

    def sign(self, power: sp.Expr) -> int:
        for side, sign in ((0, "=="), (1, ">"), (-1, "<")):
            if self.solver.holds(relation(sp.expand(power), sign, sp.S.Zero)):
                return side
        require(not power.has(*self.indices, sp.Function))
        bases = (x.as_base_exp()[0] for x in sp.Mul.make_args(sp.factor(power)))
        unsigned = (x for x in bases if not (self.solver.positive(x) or self.solver.positive(-x)))
        raise Undetermined(next(unsigned, power))

    def _require_positive(self, coefficient: sp.Expr) -> None:
        """A symbol that may be 0, as the delay, makes a case of its own."""
        if self.solver.positive(coefficient):
            return
        for x in sorted(coefficient.free_symbols - set(self.indices), key=str):
            if x.is_nonnegative and not self.solver.positive(x) and not self.solver.holds(x <= 0):
                raise Undetermined(x)
        raise Unsupported

    def _added(self, terms: list[_Term]) -> _Term:
        total = terms[0]
        for term in terms[1:]:
            side = self.sign(term.power - total.power)
            total = (
                term
                if side > 0
                else total
                if side
                else _Term(total.coefficient + term.coefficient, total.power)
            )
        return total

    def _multiplied(self, factors: tuple[sp.Expr, ...]) -> _Term:
        """Gamma(size + a) is Gamma(size) size^a (1 + o(1)), and the factors Gamma(size) must cancel."""
        terms, left_over = [], sp.S.Zero
        for factor in factors:
            base, exponent = factor.as_base_exp()
            if not (isinstance(base, _GAMMAS) and base.has(self.size) and exponent.is_Integer):
                terms.append(self.of(factor))
                continue
            for argument, side in _gamma_arguments(base):
                if not argument.has(self.size):
                    require(self.solver.positive(argument))
                    terms.append(_Term(sp.gamma(argument) ** (side * exponent), sp.S.Zero))
                    continue
                require(not (offset := argument - self.size).has(self.size))
                terms.append(_Term(sp.S.One, offset * side * exponent))
                left_over += side * exponent
        require(left_over == 0)
        return _Term(sp.Mul(*(x.coefficient for x in terms)), sp.factor(sp.Add(*(x.power for x in terms))))

    def _extreme(self, expr: sp.Expr) -> _Term:
        best, *others = terms = list(map(self.of, expr.args))
        for term in terms:
            self._require_positive(term.coefficient)
        for term in others:
            side = self.sign(term.power - best.power) * (1 if isinstance(expr, sp.Max) else -1)
            best = term if side > 0 else best if side else _Term(expr.func(best[0], term[0]), best.power)
        return best

    def _within(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> "_Leading":
        return _Leading(self.size, self.solver.within(index, first, last), (*self.indices, index))

    def _at_a_level(
        self, expr: sp.Expr, own: sp.Symbol, first: sp.Expr, last: sp.Expr
    ) -> tuple[sp.Symbol, _Term]:
        """There are finitely many levels, so what holds at each holds at all of them at once."""
        require(not sp.Tuple(first, last).has(self.size) and self.solver.holds(last >= first - 1))
        index = sp.Dummy(own.name, integer=True)
        term = self._within(index, first, last).of(substitute(expr, {own: index}, ROOM))
        require(term.power.is_polynomial())
        return index, term

    def _summed(self, term: _Term, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> _Term:
        """All its terms are of one order, or one or two at an end are of a higher order than the others."""
        coefficient, power = term
        if not power.has(index):
            is_even = _is_even(coefficient, index)
            total = coefficient * (last - first + 1) if is_even else Sum(coefficient, (index, first, last))
            return _Term(total, power)
        for ends, others in (
            ((first,), (first + 1, last)),
            ((last,), (first, last - 1)),
            ((first, first + 1), (first + 2, last)),
            ((last, last - 1), (first, last - 2)),
        ):
            top, *more = (sp.expand(power.xreplace({index: x})) for x in ends)
            if (
                all(x == top for x in more)
                and self.solver.holds(last - first + 1 >= len(ends))
                and self.solver.within(index, *others).holds(relation(sp.expand(power), "<", top))
            ):
                return _Term(
                    sp.Add(*(unrolled(substitute(coefficient, {index: x}, ROOM)) for x in ends)), top
                )
        raise Unsupported

    def _symmetric(self, degree: sp.Expr, variable: sp.Lambda, first: sp.Expr, last: sp.Expr) -> _Term:
        """Where each member is of a lower order than the one before, the product of the first ones leads."""
        require(
            not degree.has(self.size) and self.solver.holds(sp.And(degree >= 0, degree <= last - first + 1))
        )
        index, term = self._at_a_level(variable.expr, variable.variables[0], first, last)
        if not term.power.has(index):
            self._within(index, first, last)._require_positive(term.coefficient)
            return _Term(
                Elementary(degree, sp.Lambda(index, term.coefficient), first, last), term.power * degree
            )
        require(sp.expand(term.power.xreplace({index: index + 1}) - term.power).is_negative)
        return _product(term, index, first, first + degree - 1)


def _is_even(coefficient: sp.Expr, index: sp.Symbol) -> bool:
    """Whether it is the same at each level, and has a value also where there is no level."""
    return not coefficient.has(index) and bool(coefficient.is_positive or coefficient.is_polynomial())


def _product(term: _Term, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> _Term:
    coefficient, levels = term.coefficient, (index, first, last)
    total = (
        Product(coefficient, levels)
        if not _is_even(coefficient, index)
        else coefficient ** (last - first + 1)
    )
    return _Term(total, sp.factor(sp.summation(sp.expand(term.power), levels)))


def _gamma_arguments(function: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """With 1 for those above the line, and -1 for those below."""
    if isinstance(function, sp.binomial):
        top, bottom = function.args
        return [(top + 1, 1), (bottom + 1, -1), (top - bottom + 1, -1)]
    return [(function.args[0] + int(isinstance(function, sp.factorial)), 1)]
