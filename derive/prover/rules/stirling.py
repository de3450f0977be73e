"""Rule 11: a limit, by Stirling's and Barnes's series (DLMF 5.11.1 and 5.17.5), cut where the rest tends to 0."""

from collections import defaultdict
from functools import partial

import sympy as sp

from derive.prover.problem import Growing, Problem, relation
from derive.prover.rules import known_series
from derive.prover.rules.monomial import Monomial, Unsupported, require
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.solver import Solver
from derive.prover.steps import Let, Part, Series
from derive.symbolic.masks import Mask, by_logarithms
from derive.symbolic.mended import Product

_LOG_SIZE = sp.Dummy("L")


class Undetermined(Exception):
    """The sign of `coefficient` is needed, and is not the same all over the domain."""

    def __init__(self, coefficient: sp.Expr) -> None:
        self.coefficient = coefficient


class Growth:
    """What holds for every large size, with the other symbols anywhere in `domain` but fixed."""

    def __init__(self, growing: Growing, domain: Problem) -> None:
        self.size, self.scaling = growing.size, dict(growing.scaling)
        self.fixed, self.domain = Solver(domain, []), domain.given(*growing.conditions)
        self.vague: set[sp.Symbol] = {known_series.ZETA_SLOPE}  # bounded, but of no known value
        self.breaks: dict[sp.Expr, sp.Symbol] = {}
        self.series: list[Part] = []  # of the terms of the limit that was taken
        self.used: set[str] = set()  # the known series that gave those
        self.telescoped: list[Let] = []  # each product in the form that they were applied to
        self.is_alone = True  # whether that limit has just one term

    def eventually(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.eventually, condition.args))
        if not isinstance(condition, sp.Rel):
            return condition is sp.true
        return bool(sp.Rel(self._sign(condition.lhs - condition.rhs), 0, condition.rel_op))

    def limit(self, expr: sp.Expr) -> sp.Expr:
        """Of a sum of terms: rational functions, multiples of logarithms of products, and products."""
        terms, series, found = _terms(self._without_minima(expr)), sp.S.Zero, sp.S.Zero
        self.is_alone = len(terms) == 1
        for term in terms:
            logs = [x for x in sp.Mul.make_args(term) if isinstance(x, sp.log) and self._grows(x)]
            if len(logs) == 1:
                _, own, order = self._log_of_product(logs[0].args[0], term / logs[0])
                series += own
                self._note(term, own, order)
            elif self._scaled(term).is_rational_function(self.size) and not _has_range(term):
                above, below = self._polynomials(term)
                series += (own := above.quo(below).as_expr() if above else sp.S.Zero)
                if below.degree() > 0:
                    self._note(term, own, None)
            else:
                found += self._limit_of_product(term)
        sign, constant = self._divergence(series)
        require(sign == 0 and not (found + constant).has(*self.vague))
        return found + constant

    def _limit_of_product(self, product: sp.Expr) -> sp.Expr:
        sign, series, order = self._log_of_product(product, sp.S.One)
        direction, constant = self._divergence(series)
        require(direction <= 0)
        words = "its logarithm is " if sign > 0 else "it is negative, and the logarithm of its size is "
        self._note(sp.log(sign * product, evaluate=False), series, 0 if direction else order, words)
        return sp.S.Zero if direction else sign * sp.Mul(*map(_exponential, sp.Add.make_args(constant)))

    def _note(self, expr: sp.Expr, series: sp.Expr, order: int | None, words: str = "it is ") -> None:
        """Keeps the series to be shown, up to a rest of that order."""
        if not self._grows(expr):
            return
        orders = self._orders(series)
        kept = (
            x for x in sorted(orders, reverse=True) if (x >= (0, 0) if order is None else x > (-order, 0))
        )
        terms = (self._tidied(orders[x, logs]) * self.size**x * sp.log(self.size) ** logs for x, logs in kept)
        shown = Series(expr, tuple(x for x in terms if x != 0), self.size, order, self.is_alone)
        self.series += [" and " if self.series else "", words * self.is_alone, shown]

    def _orders(self, series: sp.Expr) -> dict[tuple[sp.Expr, sp.Expr], sp.Expr]:
        """The coefficient of each power of the size and of its logarithm."""
        mask = Mask(partial(_is_opaque, size=self.size))
        orders: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(sp.expand(mask.hide(series))):
            rest, power = term.as_coeff_exponent(self.size)
            rest, logs = rest.as_coeff_exponent(_LOG_SIZE)
            require(not rest.has(self.size, _LOG_SIZE) and power.is_Integer)
            orders[power, logs] += mask.show(rest)
        return orders

    def _divergence(self, series: sp.Expr) -> tuple[int, sp.Expr]:
        """The sign of the infinity that it tends to, or 0 and its limit."""
        orders = self._orders(series)
        for order in sorted(orders, reverse=True):
            if order > (0, 0) and (sign := self._constant_sign(self._tidied(orders[order]))):
                return sign, sp.S.Zero
        return 0, self._tidied(orders[sp.S.Zero, sp.S.Zero])

    def _tidied(self, coefficient: sp.Expr) -> sp.Expr:
        return by_logarithms(rewritten(coefficient, self.fixed))

    def _constant_sign(self, coefficient: sp.Expr) -> int:
        require(not coefficient.has(*self.vague))
        for sign, operator in ((0, "=="), (1, ">"), (-1, "<")):
            if self.fixed.holds(relation(coefficient, operator, sp.S.Zero)):
                return sign
        require(not coefficient.has(sp.Function))
        raise Undetermined(coefficient)

    def _grows(self, expr: sp.Expr) -> bool:
        return bool(expr.has(self.size, *self.scaling))

    def _scaled(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self.scaling)

    def _polynomials(self, expr: sp.Expr) -> tuple[sp.Poly, sp.Poly]:
        """Numerator and denominator, each 0 or with a leading coefficient of known sign."""
        require(not _has_range(expr) or not self._grows(expr))
        sides = []
        for side in sp.fraction(sp.together(self._scaled(expr))):
            require(side.is_polynomial(self.size))
            coefficients = sp.Poly(side, self.size).all_coeffs()
            while coefficients and self._constant_sign(coefficients[0]) == 0:
                coefficients.pop(0)
            sides.append(sp.Poly(coefficients or [0], self.size, domain="EX"))
        require(sides[1])
        return sides[0], sides[1]

    def _sign(self, expr: sp.Expr) -> int:
        above, below = self._polynomials(self._without_minima(expr))
        return self._constant_sign(above.LC()) * self._constant_sign(below.LC())

    def _without_minima(self, expr: sp.Expr) -> sp.Expr:
        if not (expr.has(sp.Min, sp.Max) and self._grows(expr)):
            return expr
        if isinstance(expr, sp.Product | sp.Sum):
            require(isinstance(expr, sp.Product) and len(expr.limits) == 1)
            return self._split_product(expr)
        args = [self._without_minima(arg) for arg in expr.args]
        if isinstance(expr, sp.Min | sp.Max):
            require(len(args) == 2)
            return args[(self._sign(args[0] - args[1]) > 0) == isinstance(expr, sp.Min)]
        return expr.func(*args)

    def _split_product(self, product: sp.Product) -> sp.Expr:
        """At the level where the two sides of its minimum cross, if they do."""
        (index, first, last), level = product.limits[0], sp.Dummy(integer=True)
        term = product.function.xreplace({index: level})
        extremes = [x for x in term.atoms(sp.Min, sp.Max) if x.has(level)]
        require(len(extremes) <= 1 and not _has_range(term))
        if not extremes:
            return Product(self._without_minima(term), (level, first, last))
        require(len(extremes[0].args) == 2 and not any(x.has(sp.Min, sp.Max) for x in extremes[0].args))
        one, other = extremes[0].args
        gap, below = sp.fraction(sp.together(one - other if isinstance(extremes[0], sp.Min) else other - one))
        inside = Solver(self.domain, []).within(level, first, last)
        gap, below = (gap, below) if inside.positive(below) else (-gap, -below)
        require(inside.positive(below) and gap.is_polynomial(level) and not gap.diff(level).has(level))
        early, late = (self._sign(gap.subs(level, end)) for end in (first, last))
        pieces = [(early + late, first, last)]
        if early * late < 0:
            crossing = self._floor(sp.cancel(-gap.subs(level, 0) / gap.diff(level)))
            self.domain = self.domain.given(crossing >= first - 1, crossing <= last)
            pieces = [(early, first, crossing), (late, crossing + 1, last)]
        return sp.Mul(
            *(
                Product(
                    self._without_minima(term.xreplace({extremes[0]: other if sign > 0 else one})),
                    (level, *ends),
                )
                for sign, *ends in pieces
            )
        )

    def _floor(self, value: sp.Expr) -> sp.Symbol:
        if value not in self.breaks:
            self.breaks[value], fraction = sp.Dummy("t", integer=True), sp.Dummy("epsilon")
            self.scaling[self.breaks[value]] = self._scaled(value) - fraction
            self.vague.add(fraction)
        return self.breaks[value]

    def _log_of_product(self, product: sp.Expr, scale: sp.Expr) -> tuple[int, sp.Expr, int | None]:
        """Its sign, scale * log|product| but for terms that tend to 0, and their order if it is known."""
        monomial = Monomial(Solver(self.domain, []))
        sign = monomial.absorb(product, sp.S.One)
        monomial, barnes = monomial.with_barnes()
        require(not any(monomial.under.values()))
        if product.has(sp.Product, sp.binomial) and self._grows(product):
            self.telescoped.append(Let(product, sign * known_series.in_gammas(monomial, barnes)))
        total, is_steady = sp.S.Zero, True
        parts = (
            (monomial.outside, self._log, 2),
            (monomial.gammas, self._log_gamma, 2),
            (barnes, self._log_barnes, 1),
        )
        for table, series, highest in parts:
            for argument, exponent in table.items():
                weight = sp.expand(self._scaled(scale * exponent))
                inverse = sp.Dummy()  # the weight must be a polynomial in 1/size, times size^highest
                require(
                    sp.expand(weight.subs(self.size, 1 / inverse) * inverse**highest).is_polynomial(inverse)
                )
                total += weight * series(argument)
                is_steady &= not weight.has(self.size)
        return sign, total, 2 if is_steady else None

    def _log(self, base: sp.Expr) -> sp.Expr:
        if not self._grows(base):
            return sp.log(base)
        total, scale = sp.S.Zero, sp.S.One
        for direction, side in zip((1, -1), self._polynomials(base), strict=True):
            require(side)
            excess = sp.Add(*(x / side.LC() / self.size**j for j, x in enumerate(side.all_coeffs()) if j))
            series = sp.Add(*known_series.log_terms(excess))
            if excess != 0:
                self.used.add(known_series.LOGARITHM)
            total, scale = (
                total + direction * (side.degree() * _LOG_SIZE + series),
                scale * side.LC() ** direction,
            )
        return total + sp.log(scale)

    def _reciprocal(self, z: sp.Expr) -> sp.Expr | None:
        """1/z but for O(size^-3), if z grows in proportion to the size; None if it is constant."""
        above, below = self._polynomials(z)
        require(below.degree() == 0 and above.degree() <= 1)
        if above.degree() < 1:
            return None
        slope, offset = (x / below.LC() for x in above.all_coeffs())
        return 1 / (slope * self.size) - offset / (slope * self.size) ** 2

    def _log_gamma(self, z: sp.Expr) -> sp.Expr:
        if not self._grows(z) or (reciprocal := self._reciprocal(z)) is None:
            return sp.log(sp.gamma(self._scaled(z).subs(self.size, 0)))
        self.used.add(known_series.STIRLING)
        return sp.Add(*known_series.stirling_terms(self._scaled(z), self._log(z), reciprocal))

    def _log_barnes(self, argument: sp.Expr) -> sp.Expr:
        if not self._grows(argument) or self._reciprocal(argument) is None:
            self.vague.add(constant := sp.Dummy("kappa"))
            return constant
        self.used.add(known_series.OF_BARNES)
        return sp.Add(*known_series.barnes_terms(self._scaled(argument) - 1, self._log(argument - 1)))


def _has_range(expr: sp.Expr) -> bool:
    return bool(expr.has(sp.Sum, sp.Product))


def _is_opaque(part: sp.Expr, size: sp.Symbol) -> bool:
    """Whether `expand` must leave it alone: it would multiply the size into a denominator."""
    if not isinstance(part, sp.Function | sp.Pow | sp.Sum | sp.Product):
        return False
    if part.has(size):
        if not (part.is_Pow and part.exp.is_Integer):
            raise Unsupported
        return False
    return not part.is_Pow or not (part.base.is_Symbol and part.exp.is_Integer)


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """Multiplied out as far as brings each logarithm to the top."""
    if expr.is_Add:
        return [term for part in expr.args for term in _terms(part)]
    for factor in expr.args if expr.is_Mul else ():
        if factor.is_Add and factor.has(sp.log):
            return [term for part in factor.args for term in _terms(expr / factor * part)]
    return [expr]


def _exponential(term: sp.Expr) -> sp.Expr:
    logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
    return logs[0].args[0] ** (term / logs[0]) if len(logs) == 1 else sp.exp(term)
