"""Part of rule 2: the sign of a polynomial, from a way to write it that has no negative coefficient.

Given n >= 2m, write n = 2m + a, with a *slack* a >= 0. Then n^2 - 4m^2 = 4ma + a^2. The search takes one bound at a
time, solves it for a variable, and puts the result in.
"""

import heapq
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

_HIGHEST_POWER = 40
_MOST_STATES, _MOST_SLACKS, _MOST_TERMS = 30, 9, 5000
_COST_OF_A_LOST_SIGN = 0.15  # beside the share of the terms that are negative

Polynomial = Any  # flint's fmpq_mpoly


class Bound(NamedTuple):
    """What is known: a polynomial compares so with 0. `source` tells the caller which fact it came from."""

    polynomial: Polynomial
    sign: str  # ==, >= or >
    source: int | None = None


class Certificate(NamedTuple):
    """The polynomial, times a positive `factor`, equals `form` in the slacks and the other variables."""

    form: Polynomial
    factor: Polynomial
    slacks: dict[int, Polynomial]  # by the place of the variable that each has replaced
    sources: tuple[int, ...]  # of the bounds that were used
    is_lower_bound: bool = False  # then `form` is the polynomial with its negative terms at their largest


def is_arithmetic(expr: sp.Expr) -> bool:
    """Whether its outermost operation is one that a fraction of polynomials has."""
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and abs(expr.exp) <= _HIGHEST_POWER)
    return bool(expr.is_Rational or expr.is_Add or expr.is_Mul)


def variables_of(*exprs: sp.Expr) -> list[sp.Expr]:
    """The symbols, and the other parts that a polynomial has to take for variables, such as a minimum."""
    found: dict[sp.Expr, None] = {}
    for expr in exprs:
        found |= dict.fromkeys(variables_of(*expr.args) if is_arithmetic(expr) else [expr])
    return list(found)


class Ring:
    """Polynomials in some parts of expressions. `signs` has ">" or ">=" for those that compare so with 0."""

    def __init__(self, variables: Sequence[sp.Expr], signs: Mapping[sp.Expr, str]) -> None:
        self.variables, self.signs = list(variables), tuple(signs.get(part, "") for part in variables)
        self.context = fmpq_mpoly_ctx.get(("x", len(variables)), "lex")
        self.one = self.context.constant(1)
        self._generators = dict(zip(variables, self.context.gens(), strict=True))

    def fraction(self, expr: sp.Expr) -> tuple[Polynomial, Polynomial]:
        """Its numerator and denominator, in lowest terms. It raises OverflowError where they would be huge."""
        if not is_arithmetic(expr):
            return self._generators[expr], self.one
        if expr.is_Rational:
            return self.one * fmpq(expr.p, expr.q), self.one
        if expr.is_Pow:
            above, below = self.fraction(expr.base)[:: 1 if expr.exp > 0 else -1]
            power = abs(int(expr.exp))
            if max(len(above), len(below)) ** min(power, len(self.variables)) > _MOST_TERMS**2:
                raise OverflowError
            return above**power, below**power
        above, below = self.fraction(expr.args[0])
        for top, bottom in map(self.fraction, expr.args[1:]):
            if max(len(above), len(below), len(top), len(bottom)) > _MOST_TERMS:
                raise OverflowError
            above, below = above * bottom + top * below if expr.is_Add else above * top, below * bottom
            if not below.is_constant():
                common = above.gcd(below)
                above, below = above / common, below / common
        return above, below

    def expr(self, polynomial: Polynomial, names: Mapping[int, sp.Expr] | None = None) -> sp.Expr:
        """As SymPy's. `names` stand in for some of the variables."""
        variables = [(names or {}).get(place, part) for place, part in enumerate(self.variables)]
        return sp.Add(
            *(
                sp.Mul(sp.Rational(int(times.p), int(times.q)), *map(sp.Pow, variables, map(int, powers)))
                for powers, times in polynomial.terms()
            )
        )

    def certificate(self, target: Polynomial, strictly: bool, bounds: Sequence[Bound]) -> Certificate | None:
        """That `target` is positive, or not negative, wherever the bounds hold. None only means "not found"."""
        start = _State(target, tuple(bounds), self.signs, tuple(self.context.gens()), self.one).solved()
        found = start if start.shows(strictly) else _search(start, strictly)
        if found is None:
            return self._at_upper_ends(target, strictly, bounds)
        slacks = {place: found.meanings[place] for place in found.slacks if found.target.degrees()[place] > 0}
        return Certificate(found.target, found.factor, slacks, found.sources)

    def _at_upper_ends(
        self, target: Polynomial, strictly: bool, bounds: Sequence[Bound]
    ) -> Certificate | None:
        """A negative term is largest where its variables are, as in 1 - h x for h and x in (0, 1)."""
        ends: dict[int, tuple[fmpq, Bound]] = {}
        for bound in bounds:
            places = [place for place, degree in enumerate(bound.polynomial.degrees()) if degree > 0]
            if len(places) == 1 and bound.polynomial.total_degree() == 1 and self.signs[places[0]]:
                rest, slope = (
                    part(*[0] * len(self.signs)) for part in _coefficients(bound.polynomial, places[0])
                )
                if slope < 0 and (places[0] not in ends or -rest / slope < ends[places[0]][0]):
                    ends[places[0]] = -rest / slope, bound
        negative = self.context.from_dict({powers: times for powers, times in target.terms() if times < 0})
        ends = {place: end for place, end in ends.items() if negative.degrees()[place] > 0}
        if not ends or not _meets(-negative, ">=", self.signs):
            return None
        form = target - negative + negative.subs({place: value for place, (value, _) in ends.items()})
        is_below_an_end = any(
            bound.sign == ">" and _meets(-negative.derivative(place), ">", self.signs)
            for place, (_, bound) in ends.items()
        )
        if not _meets(form, ">" if strictly and not is_below_an_end else ">=", self.signs):
            return None
        sources = tuple(bound.source for _, bound in ends.values() if bound.source is not None)
        return Certificate(form, self.one, {}, sources, is_lower_bound=True)


class _Pivot(NamedTuple):
    """With the bound's slack a in its place, a variable is value/divisor, and the divisor is positive."""

    bound: Bound
    place: int
    value: Polynomial
    divisor: Polynomial

    def put_into(self, polynomial: Polynomial) -> Polynomial:
        """The result is cleared of the divisor."""
        result, scale = polynomial * 0, self.divisor**0
        for coefficient in reversed(_coefficients(polynomial, self.place)):
            result, scale = result * self.value + coefficient * scale, scale * self.divisor
        return result


class _State(NamedTuple):
    """The question in other variables, whose `meanings` are polynomials in the first ones."""

    target: Polynomial
    bounds: tuple[Bound, ...]
    signs: tuple[str, ...]
    meanings: tuple[Polynomial, ...]
    factor: Polynomial  # in the first variables: what the target has been multiplied by
    slacks: tuple[int, ...] = ()
    sources: tuple[int, ...] = ()

    def shows(self, strictly: bool) -> bool:
        return _meets(self.target, ">" if strictly else ">=", self.signs)

    def solved(self) -> "_State":
        """With a variable less for each equation that can be solved for one."""
        equations = (bound for bound in self.bounds if bound.sign == "==")
        pivots = (pivot for bound in equations for pivot in self.pivots(bound, range(len(self.signs))))
        best = min(pivots, key=lambda pivot: (len(pivot.divisor), _negatives(pivot.value)), default=None)
        return self if best is None else self.after(best).solved()

    def pivots(self, bound: Bound, places: Sequence[int]) -> Iterator[_Pivot]:
        variables, degrees = self.target.context().gens(), bound.polynomial.degrees()
        for place in places:
            if degrees[place] != 1:
                continue
            rest, slope = _coefficients(bound.polynomial, place)
            slack = variables[place] * int(bound.sign != "==")
            for side in (1, -1):
                if _meets(side * slope, ">", self.signs):
                    value, divisor = side * (slack - rest), side * slope
                    if divisor.is_constant():
                        value, divisor = value / divisor, divisor / divisor
                    yield _Pivot(bound, place, value, divisor)

    def signs_after(self, pivot: _Pivot) -> tuple[str, ...]:
        sign = ">" if pivot.bound.sign == ">" else ">="
        return (*self.signs[: pivot.place], sign, *self.signs[pivot.place + 1 :])

    def after(self, pivot: _Pivot) -> "_State":
        place, used, signs = pivot.place, pivot.bound, self.signs_after(pivot)
        others = (bound for bound in self.bounds if bound is not used)
        bounds = [bound._replace(polynomial=pivot.put_into(bound.polynomial)) for bound in others]
        if self.signs[place]:  # what was known of the variable is now a bound
            bounds.append(Bound(pivot.value, self.signs[place]))
        meanings = list(self.meanings)
        meanings[place] = used.polynomial.compose(*self.meanings)
        power = max(self.target.degrees()[place], 0)
        return _State(
            pivot.put_into(self.target),
            tuple(bound for bound in bounds if not _meets(bound.polynomial, bound.sign, signs)),
            signs,
            tuple(meanings),
            self.factor * pivot.divisor.compose(*self.meanings) ** power,
            (*self.slacks, place),
            self.sources if used.source is None else (*self.sources, used.source),
        )

    def fails_at_a_point(self, strictly: bool) -> bool:
        """Whether one of a few points meets the bounds and not the target, so that no search can succeed."""
        for value in (0, 1, 9):
            point = [fmpq(value or int(sign == ">"), 1 if value else 99) for sign in self.signs]
            if all(_holds(bound.polynomial(*point), bound.sign) for bound in self.bounds) and not _holds(
                self.target(*point), ">" if strictly else ">="
            ):
                return True
        return False


def _search(start: _State, strictly: bool) -> _State | None:
    """It goes on from the form that has the least share of negative terms."""
    waiting: list[tuple[float, int, _State, _Pivot]] = []
    state, order, seen = start, itertools.count(), set()
    for _ in range(_MOST_STATES):
        if state.fails_at_a_point(strictly):
            return None
        places = [place for place, degree in enumerate(state.target.degrees()) if degree > 0]
        may_go_on = len(state.slacks) - len(start.slacks) < _MOST_SLACKS and len(state.target) < _MOST_TERMS
        for bound in state.bounds if may_go_on else ():
            for pivot in state.pivots(bound, places):
                target, signs = pivot.put_into(state.target), state.signs_after(pivot)
                if _meets(target, ">" if strictly else ">=", signs):
                    return state.after(pivot)
                cost = _negatives(target) / max(len(target), 1)
                if not _meets(pivot.value, ">=", signs):
                    cost += _COST_OF_A_LOST_SIGN
                heapq.heappush(waiting, (cost, -next(order), state, pivot))
        while waiting:
            *_, parent, pivot = heapq.heappop(waiting)
            state = parent.after(pivot)
            if (key := str(state.meanings)) not in seen:
                seen.add(key)
                break
        else:
            return None
    return None


def _coefficients(polynomial: Polynomial, place: int) -> list[Polynomial]:
    """Of the powers of one variable, from the lowest."""
    found, variable = [], polynomial.context().gens()[place]
    while not polynomial.is_zero():
        found.append(polynomial.subs({place: 0}))
        polynomial = (polynomial - found[-1]) / variable
    return found


def _negatives(polynomial: Polynomial) -> int:
    return sum(times < 0 for times in polynomial.coeffs())


def _meets(polynomial: Polynomial, sign: str, signs: Sequence[str]) -> bool:
    """Whether its terms show, one by one, that it compares so with 0."""
    if sign == "==":
        return bool(polynomial.is_zero())
    if _negatives(polynomial):
        return False
    terms = [list(zip(signs, powers, strict=True)) for powers in polynomial.monoms()]
    if any(power % 2 and not own for term in terms for own, power in term):
        return False
    return sign == ">=" or any(all(own == ">" or not power for own, power in term) for term in terms)


def _holds(value: fmpq, sign: str) -> bool:
    return bool(value == 0 if sign == "==" else value > 0 if sign == ">" else value >= 0)
