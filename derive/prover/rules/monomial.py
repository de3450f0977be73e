"""Rule 4: a ratio of products as powers of factors that are each shown to be positive.
Rule 5: products of linear factors as Gamma and Barnes G functions, whose recurrences let them cancel.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from derive.prover.problem import Comparison
from derive.prover.rules.solver import Solver
from derive.prover.steps import Part, Span
from derive.symbolic.factors import looks_negative
from derive.symbolic.mended import Product

INDEX = sp.Dummy("u", integer=True)  # every range is moved to start at 1
_WIDEST_SHIFT = 200
_ALWAYS_DEFINED = (sp.Add, sp.Mul, sp.Min, sp.Max, sp.Abs, sp.exp, sp.floor, sp.ceiling)

Powers = dict[sp.Expr, sp.Expr]


class Unsupported(Exception):
    """The rule does not apply. It says nothing of the claim."""


class Bound(NamedTuple):
    """A part of a ratio compares so with 1, if the goals hold, each for all the indices of its span."""

    factor: sp.Expr
    sign: str  # ==, >= or >
    words: Sequence[Part]
    goals: Sequence[tuple[Comparison, Span | None]]


def powers() -> Powers:
    return defaultdict(lambda: sp.S.Zero)


def add(table: Powers, key: sp.Expr, exponent: sp.Expr) -> None:
    table[key] = sp.expand(table.get(key, 0) + exponent)
    if table[key] == 0:
        del table[key]


def _gamma(z: sp.Expr) -> sp.Expr:
    return (
        sp.factorial(z - 1, evaluate=False)
        if z.is_integer
        else sp.gamma(sp.factor(z - 1) + 1, evaluate=False)
    )


def by_exponent(factors: Powers) -> dict[sp.Expr, sp.Expr]:
    """The base for each exponent, where exponents that are multiples of one another count as one."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in factors.items():
        scale, shared = exponent.primitive()
        if looks_negative(shared) or (shared.could_extract_minus_sign() and not looks_negative(-shared)):
            scale, shared = -scale, -shared
        groups[shared] = groups.get(shared, sp.S.One) * base**scale
    return dict(_without_roots(*group) for group in groups.items())


def _without_roots(exponent: sp.Expr, base: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """a^(E/2), for (√a)^E."""
    has_a_root = any(factor.as_base_exp()[1].as_numer_denom()[1] == 2 for factor in sp.Mul.make_args(base))
    return (exponent / 2, base**2) if has_a_root and not exponent.is_number else (exponent, base)


def gathered(factors: Powers) -> sp.Expr:
    return sp.Mul(*(base**exponent for exponent, base in by_exponent(factors).items()))


def over_levels(factor: sp.Expr, length: sp.Expr) -> sp.Expr:
    return sp.S.One if factor == 1 else Product(factor, (INDEX, 1, length))


class Monomial:
    """The product of base^exponent over `outside`, of Gamma(z)^exponent over `gammas`, and, for each length in
    `under`, of base^exponent for INDEX = 1, ..., length. Every base and z is positive, and no length negative.
    """

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.outside, self.gammas = powers(), powers()
        self.under: dict[sp.Expr, Powers] = defaultdict(powers)
        self.levels: set[sp.Expr] = set()  # what INDEX was, before its range moved

    @property
    def is_one(self) -> bool:
        return not (self.outside or self.gammas or any(self.under.values()))

    @property
    def expr(self) -> sp.Expr:
        gammas = {_gamma(z): power for z, power in self.gammas.items()}
        products = (over_levels(gathered(factors), length) for length, factors in self.under.items())
        return sp.Mul(gathered(self.outside), gathered(gammas), *products)

    def raised(self, power: int) -> "Monomial":
        """A copy, to that power."""
        result = Monomial(self.solver)
        result.levels = set(self.levels)
        tables = [(result.outside, self.outside), (result.gammas, self.gammas)]
        for new, old in (*tables, *((result.under[x], factors) for x, factors in self.under.items())):
            new.update({base: power * exponent for base, exponent in old.items()})
        return result

    def without(self, factor: sp.Expr) -> "Monomial | None":
        """Divided by it, if it is positive."""
        rest = self.raised(1)
        try:
            require(rest.absorb(factor, sp.S.NegativeOne) > 0)
            rest.cancel_gammas()
        except Unsupported:
            return None
        return rest

    def absorb(self, expr: sp.Expr, power: sp.Expr, length: sp.Expr | None = None) -> int:
        """Multiplies by |expr|^power, and returns the sign of `expr`."""
        if expr.is_Rational and expr != 0:
            for prime, count in sp.factorrat(abs(expr), limit=1000).items():
                self._record(sp.Integer(prime), count * power, length)
            return 1 if expr > 0 else -1
        if expr.is_Mul:
            return int(sp.prod([self.absorb(factor, power, length) for factor in expr.args]))
        if expr.is_Pow or isinstance(expr, sp.exp):
            base, exponent = expr.as_base_exp()
            # An exponent may leave its product, times the length. Then 1/length would cancel where that is 0.
            require(length is None or self._has_value(exponent) or self.solver.holds(length >= 1))
            sign = self.absorb(base, exponent * power, length)
            require(sign > 0 or exponent.is_Integer)
            return 1 if sign > 0 or exponent % 2 == 0 else -1
        if length is None and isinstance(expr, sp.Product):
            *inner, (index, first, last) = expr.limits
            require(first.is_integer and last.is_integer and self.solver.holds(last >= first - 1))
            self.levels.add(INDEX + first - 1)
            term = Product(expr.function, *inner) if inner else expr.function
            term = term.xreplace({index: INDEX + first - 1})
            require(self.absorb(term, power, sp.expand(last - first + 1)) > 0)
            return 1
        if length is not None and _is_running_product(expr) and not power.has(INDEX):
            index, first, _ = expr.limits[0]  # each of its factors recurs at every later level
            term = expr.function.xreplace({index: INDEX + first - 1})
            exponents = (x.as_base_exp()[1] for x in term.atoms(sp.Pow, sp.exp))
            require(all(map(self._has_value, exponents)))  # also at the last level, whose weight is 0
            require(self.absorb(term, power * (length - INDEX), length) > 0)
            return 1
        if length is None and isinstance(expr, sp.factorial | sp.gamma | sp.binomial):
            args = expr.args
            parts = [(args[0] + 1, 1), (args[-1] + 1, -1), (args[0] - args[-1] + 1, -1)][: 2 * len(args) - 1]
            for argument, direction in [(args[0], 1)] if isinstance(expr, sp.gamma) else parts:
                require(self.solver.positive(argument))
                add(self.gammas, sp.expand(argument), direction * power)
            return 1
        return self._absorb_factor(expr, power, length)

    def _has_value(self, expr: sp.Expr) -> bool:
        """All over the domain, also where a product that holds it is empty."""
        is_whole_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
        if not (expr.is_Atom or is_whole_power or isinstance(expr, _ALWAYS_DEFINED)):
            is_known = isinstance(expr, sp.Pow | sp.log) and not expr.args[0].has(INDEX)
            if not (is_known and self.solver.positive(expr.args[0])):
                return False
        return all(map(self._has_value, expr.args))

    def _absorb_factor(self, expr: sp.Expr, power: sp.Expr, length: sp.Expr | None) -> int:
        if expr.is_Add and _is_small(expr) and not (factored := sp.factor(expr)).is_Add:
            return self.absorb(factored, power, length)
        if isinstance(expr, sp.Min | sp.Max):
            args = [sp.factor(arg) if _is_small(arg) else arg for arg in expr.args]
            common = sp.Mul(
                *(
                    x
                    for x in sp.Mul.make_args(args[0])
                    if x.is_Symbol and x.is_positive and all(x in sp.Mul.make_args(arg) for arg in args)
                )
            )
            self.absorb(common, power, length)
            expr = expr.func(*(arg / common for arg in args))
        solver = self.solver if length is None or not expr.has(INDEX) else self.over(1, length)
        sign = 1 if solver.positive(expr) else -1
        require(sign > 0 or solver.positive(-expr))
        self._record(sign * expr, power, length)
        return sign

    def over(self, first: sp.Expr | int, last: sp.Expr) -> Solver:
        return self.solver.within(INDEX, first, last, *sorted(self.levels, key=str))

    def _record(self, base: sp.Expr, power: sp.Expr, length: sp.Expr | None) -> None:
        if length is None:
            add(self.outside, base, power)
        elif base.has(INDEX) or not is_linear(power):
            add(self.under[length], base, power)
        else:
            add(self.outside, base, length * (power.subs(INDEX, 1) + power.subs(INDEX, length)) / 2)

    def telescoped(self) -> "Monomial":
        """The same value with no product of linear factors left, if the G functions cancel."""
        result, barnes = self.with_barnes()
        require(not barnes)
        return result

    def with_barnes(self) -> tuple["Monomial", Powers]:
        """The same value as a monomial without products of linear factors, times G(z)^exponent over a table."""
        result, barnes = Monomial(self.solver), powers()
        result.outside.update(self.outside)
        result.gammas.update(self.gammas)
        result.levels = self.levels
        for length, factors in self.under.items():
            for base, exponent in factors.items():
                slope = base.diff(INDEX) if is_linear(base) and is_linear(exponent) else None
                if slope not in (1, -1):
                    add(result.under[length], base, exponent)
                    continue
                # The product of (start + i)^(first + step i), for i = 0, ..., length - 1.
                lowest = 1 if slope == 1 else length
                start, first = (sp.expand(x.subs(INDEX, lowest)) for x in (base, exponent))
                step, end = slope * exponent.diff(INDEX), sp.expand(start + length)
                require(self.solver.positive(start))
                add(result.gammas, end, first + step * length)
                add(result.gammas, start, -first)
                add(barnes, start + 1, step)
                add(barnes, end + 1, -step)
        for argument, exponent in _shifted_down(barnes):  # G(z + 1) = Gamma(z) G(z)
            add(result.gammas, argument, exponent)
        result.cancel_gammas()
        return result, barnes

    def cancel_gammas(self) -> None:
        for argument, exponent in _shifted_down(self.gammas):  # Gamma(z + 1) = z Gamma(z)
            self.absorb(argument, exponent)


def _shifted_down(table: Powers) -> list[tuple[sp.Expr, sp.Expr]]:
    """Moves each argument down to the least one in `table` that differs by a whole number, or else to 1.

    Returns the arguments passed on the way, with their exponents. Both functions are 1 at 1.
    """
    passed, arguments = [], [*table, sp.S.One]
    for argument in list(table):
        shift = max(
            gap for other in arguments if (gap := argument - other).is_Integer and gap <= _WIDEST_SHIFT
        )
        if shift > 0 and argument in table:
            exponent = table.pop(argument)
            passed += [(argument - step, exponent) for step in range(1, shift + 1)]
            add(table, argument - shift, exponent)
    table.pop(sp.S.One, None)
    return passed


def _is_running_product(expr: sp.Expr) -> bool:
    """Of INDEX - 1 factors, which do not otherwise depend on INDEX."""
    if not isinstance(expr, sp.Product) or len(expr.limits) > 1:
        return False
    _, first, last = expr.limits[0]
    return first.is_Integer and sp.expand(last - first + 2) == INDEX and not expr.function.has(INDEX)


def is_linear(expr: sp.Expr) -> bool:
    return bool(expr.is_polynomial(INDEX)) and not expr.diff(INDEX).has(INDEX)


def _is_small(expr: sp.Expr) -> bool:
    is_rational = not expr.has(sp.Function, sp.Min, sp.Max, sp.Sum, sp.Product)
    return (
        is_rational
        and sp.count_ops(expr) < 40
        and all(x.exp.is_Integer and abs(x.exp) < 5 for x in expr.atoms(sp.Pow))
    )


def require(condition: object) -> None:
    if not condition:
        raise Unsupported
