"""Collapsing products over levels into powers, factorials and binomials.

Every rewrite is an identity on the domain. None needs more than that exponents are whole and that no range
runs backwards, except those that ask `Signs`, and they are skipped where it cannot answer.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable

import sympy as sp

from derive.chain.symbols import B_max, phi
from derive.derivation.notation import Named
from derive.inputs.expressions import is_typed
from derive.symbolic.arithmetic import substitute
from derive.symbolic.factors import factored, looks_negative
from derive.symbolic.facts import facts_of
from derive.symbolic.mended import Product, binomial
from derive.symbolic.piecewise import Min
from derive.symbolic.signs import Signs
from derive.symbolic.special import Special

_MOST_LEVELS_TAKEN_OUT = 4
_MOST_POINTS_TRIED = 256

_Powers = dict[sp.Expr, sp.Expr]  # exponent by base
_Range = tuple[sp.Symbol, sp.Expr, sp.Expr]


def collapse(expr: sp.Expr, signs: Signs, factorials: bool = True) -> sp.Expr:
    """`expr` in the papers' form. Without `factorials`, products of linear factors stay products."""
    monomial = _Monomial(signs, factorials)
    monomial.absorb(expr, sp.S.One)
    return monomial.expression()


def cancelled(expr: sp.Expr, signs: Signs) -> sp.Expr:
    """As `collapse`, and products whose ranges differ by a few levels cancel over the levels that they share."""
    monomial = _Monomial(signs, factorials=True)
    monomial.absorb(expr, sp.S.One)
    monomial.align_ranges()
    return monomial.expression()


def outermost(expr: sp.Sum | sp.Product) -> tuple[sp.Expr, _Range]:
    """The term and the range of the outermost sum or product. SymPy joins nested ones into one."""
    *inner, (index, first, last) = expr.limits
    return expr.func(expr.function, *inner) if inner else expr.function, (index, first, last)


def _is_a_models_own(expr: sp.Expr) -> bool:
    """A sum from a model file, or a short one around it. It stays as it was written, with its signs in view."""
    ranges = expr.atoms(sp.Sum, sp.Product) if expr.is_Add or isinstance(expr, sp.Sum) else ()
    return bool(ranges) and all(map(is_typed, ranges)) and not expr.has(Named, Special)


def _is_whole(exponent: sp.Expr) -> bool:
    """This sees that p (p - 1)/2 is whole: a polynomial of degree d is, if it is at d + 1 whole numbers in a row."""
    if facts_of(exponent).is_integer:
        return True
    unknowns = sorted(exponent.free_symbols, key=str)
    if not (unknowns and all(unknown.is_integer for unknown in unknowns) and exponent.is_polynomial()):
        return False
    polynomial = sp.Poly(exponent, *unknowns)
    runs = [range(max(degree, 0) + 1) for degree in polynomial.degree_list()]
    if math.prod(map(len, runs)) > _MOST_POINTS_TRIED:
        return False
    return all(polynomial(*point).is_Integer for point in itertools.product(*runs))


def _product(factors: list[sp.Expr]) -> sp.Expr:
    """Like Mul, but 2 (n - 1) is not multiplied out."""
    coefficient, rest = sp.Mul(*(factor for factor in factors if not factor.is_Rational)).as_coeff_Mul()
    coefficient *= sp.Mul(*(factor for factor in factors if factor.is_Rational))
    return (
        sp.Mul(coefficient, rest, evaluate=False) if rest.is_Add and coefficient != 1 else coefficient * rest
    )


class _Monomial:
    """A product of powers, some of them under a Product sign."""

    def __init__(self, signs: Signs, factorials: bool) -> None:
        self.signs, self.factorials = signs, factorials
        self.outside: _Powers = defaultdict(lambda: sp.S.Zero)
        self.under: dict[_Range, _Powers] = defaultdict(lambda: defaultdict(lambda: sp.S.Zero))

    def absorb(self, expr: sp.Expr, power: sp.Expr, levels: _Range | None = None) -> None:
        """Multiplies by expr^power, for a whole `power`, at each of `levels` or else once."""
        signs = self.signs if levels is None else self.signs.within(*levels)
        if expr.is_Mul:
            for factor in expr.args:
                self.absorb(factor, power, levels)
        elif expr.is_Pow and _is_whole(expr.exp):
            self.absorb(expr.base, expr.exp * power, levels)
        elif _is_a_models_own(expr):
            self._record(expr, power, levels)
        elif isinstance(expr, sp.Product) and levels is None:
            term, span = outermost(expr)
            self.absorb(term, power, span)
        elif isinstance(expr, sp.Sum) and levels is None:
            term, span = outermost(expr)
            term = collapse(term, signs.within(*span), self.factorials)
            # Each factor moves whole, so 0^0 stays as it is.
            common, varying = term.as_independent(span[0], as_Add=False)
            if varying == 1:
                self.absorb(common * sp.expand(span[2] - span[1] + 1), power)
            else:
                self.absorb(common, power)
                self._record(sp.Sum(varying, span), power, None)
        elif isinstance(expr, sp.Sum | sp.Product):  # one within a product over the levels
            self._record(expr, power, levels)
        elif isinstance(expr, sp.Min):
            self._absorb_minimum(expr, power, levels, signs)
        elif expr.is_Add:
            total = sp.Add(*(collapse(term, signs, self.factorials) for term in expr.args))
            for base, exponent in factored(total, signs) if total.is_Add else [(total, 1)]:
                if base.is_Add:
                    self._record(base, exponent * power, levels)
                else:
                    self.absorb(base, exponent * power, levels)
        else:
            self._record(self._with_parts_collapsed(expr, signs), power, levels)

    def _with_parts_collapsed(self, expr: sp.Expr, signs: Signs) -> sp.Expr:
        if isinstance(expr, Named):
            face, body = expr.args
            return Named(face, collapse(body, signs, self.factorials))
        if isinstance(expr, sp.Lambda):
            return sp.Lambda(expr.variables, collapse(expr.expr, signs, factorials=False))
        if not expr.has(sp.Product):
            return expr
        return expr.func(*(collapse(arg, signs, factorials=False) for arg in expr.args))

    def _absorb_minimum(self, least: sp.Min, power: sp.Expr, levels: _Range | None, signs: Signs) -> None:
        """min(x, cap) = x min(cap/x, 1), which parts the uncapped formula from the penalty."""
        args = list(least.args)
        for arg in least.args:
            if not arg.has(phi, B_max) and any(
                signs.nonnegative(arg - rival) for rival in args if rival != arg
            ):
                args.remove(arg)
        free = [arg for arg in args if not arg.has(phi, B_max)]
        if len(args) == 1:
            self.absorb(args[0], power, levels)
        elif len(free) in (0, len(args)) or free == [1] or not all(signs.positive(bound) for bound in free):
            shared = set.intersection(*(set(sp.Mul.make_args(arg)) for arg in least.args))
            common = sp.Mul(*filter(signs.positive, shared))
            self.absorb(common, power, levels)
            self._record(least if common == 1 else Min(*(arg / common for arg in least.args)), power, levels)
        else:
            uncapped = Min(*free)
            shares = (collapse(arg / uncapped, signs) for arg in args if arg not in free)
            self.absorb(uncapped, power, levels)
            self._record(Min(1, *shares), power, levels)

    def _record(self, base: sp.Expr, power: sp.Expr, levels: _Range | None) -> None:
        if base.is_Rational and base.q != 1 and not power.is_Integer:
            self._record(sp.Integer(base.p), power, levels)
            self._record(sp.Integer(base.q), -power, levels)
        elif base != 1:
            powers = self.outside if levels is None else self.under[levels]
            powers[base] = sp.expand(powers[base] + power)

    def expression(self) -> sp.Expr:
        for levels, powers in self.under.items():
            self._pull_out_constants(levels, powers)
        self._join_adjacent_ranges()
        products = [
            product for levels, powers in self.under.items() for product in self._close(levels, powers)
        ]
        self._merge_factorials()
        groups, rest = _grouped(self.outside, self.signs, lambda power: power.as_coeff_Add()[1])
        factors = [base ** readable_exponent(power) for base, power in (*groups, *rest.items())]
        return _product([*factors, *products])

    def _pull_out_constants(self, levels: _Range, powers: _Powers) -> None:
        index, first, last = levels
        for base, power in list(powers.items()):
            if power == 0:
                del powers[base]
            elif not base.has(index) and power.is_polynomial(index) and not power.diff(index).has(index):
                mean = (power.xreplace({index: first}) + power.xreplace({index: last})) / 2
                self._record(base, (last - first + 1) * mean, None)
                del powers[base]

    def align_ranges(self) -> None:
        """Cuts two ranges down to the levels that they share. The factors of the other levels move outside."""
        while found := next(
            filter(None, itertools.starmap(self._overlap, itertools.combinations(self.under, 2))), None
        ):
            shared, pair = found
            index, first, last = shared
            for levels in pair:
                if levels == shared:
                    continue
                before = [levels[1] + step for step in range(first - levels[1])]
                after = [levels[2] - step for step in range(levels[2] - last)]
                for base, power in self.under.pop(levels).items():
                    self._record(base, power, shared)
                    for level in (*before, *after):
                        self.absorb(*(substitute(part, {index: level}) for part in (base, power)))

    def _overlap(self, one: _Range, other: _Range) -> tuple[_Range, tuple[_Range, _Range]] | None:
        shifts = (one[1] - other[1], one[2] - other[2])
        if one[0] != other[0] or not all(
            shift.is_Integer and abs(shift) <= _MOST_LEVELS_TAKEN_OUT for shift in shifts
        ):
            return None
        first, last = one[1] if shifts[0] > 0 else other[1], one[2] if shifts[1] < 0 else other[2]
        shared = (one[0], first, last)
        if shared in (one, other) or self.signs.nonnegative(last - first + 1):
            return shared, (one, other)
        return None

    def _join_adjacent_ranges(self) -> None:
        for lower in list(self.under):
            for upper in list(self.under):
                if lower != upper and lower in self.under and upper in self.under:
                    touching = lower[0] == upper[0] and lower[2] + 1 == upper[1]
                    if touching and self.under[lower] == self.under[upper]:
                        del self.under[upper]
                        for base, power in self.under.pop(lower).items():
                            self._record(base, power, (lower[0], lower[1], upper[2]))

    def _close(self, levels: _Range, powers: _Powers) -> list[sp.Expr]:
        """The Products that remain of one range, once all that can has moved outside."""
        index, signs = levels[0], self.signs.within(*levels)
        groups, steady = _grouped(powers, signs, lambda power: power.as_independent(index, as_Add=True)[1])
        factors = [base ** readable_exponent(power) for base, power in groups]
        for base, power in list(steady.items()):
            if power.has(index):  # it could join no group
                factors.append(base ** steady.pop(base))
            elif self.factorials and power.is_Integer and self._as_factorials(base, power, levels):
                del steady[base]
        raised, plain = _grouped(steady, signs, lambda power: power.as_coeff_Add()[1], whole_exponents=True)
        for base, power in raised:
            self._record(Product(base, levels), power, None)
        factors += [base**power for base, power in plain.items() if not base.has(sp.Min)]
        penalties = [Product(base, levels) ** power for base, power in plain.items() if base.has(sp.Min)]
        return [Product(_product(factors), levels), *penalties] if factors else penalties

    def _as_factorials(self, base: sp.Expr, power: sp.Expr, levels: _Range) -> bool:
        """A run of consecutive positive integers is a ratio of factorials."""
        index, first, last = levels
        slope = base.diff(index) if base.is_polynomial(index) else None
        if slope not in (1, -1) or not facts_of(base).is_integer:
            return False
        highest, lowest = (base.xreplace({index: end}) for end in (last, first)[:: int(slope)])
        if not self.signs.nonnegative(lowest - 1):
            return False
        self._record(sp.factorial(highest), power, None)
        self._record(sp.factorial(lowest - 1), -power, None)
        return True

    def _factorials(self, direction: int) -> list[sp.Expr]:
        """The arguments of the factorials above (1) or below (-1) the line."""
        return [
            base.args[0]
            for base, power in self.outside.items()
            if isinstance(base, sp.factorial) and power.is_Integer and power * direction > 0
        ]

    def _merge_factorials(self) -> None:
        while any(self._merge_once(direction) for direction in (1, -1)):
            pass

    def _merge_once(self, direction: int) -> bool:
        def replace(old: list[tuple[sp.Expr, int]], new: list[sp.Expr]) -> bool:
            for base, power in old:
                self._record(base, sp.Integer(-power * direction), None)
            for base in new:
                self._record(base, sp.Integer(direction), None)
            return True

        def present(base: sp.Expr, power: int) -> bool:
            found = self.outside.get(base, sp.S.Zero)
            return bool(found.is_Integer and found * power * direction > 0)

        below = self._factorials(-direction)
        for top in self._factorials(direction):
            whole = (sp.factorial(top), 1)
            if present(top, -1) and self.signs.nonnegative(top - 1):
                return replace([whole, (top, -1)], [sp.factorial(top - 1)])
            for position, one in enumerate(below):
                if top - one in (1, 2):
                    return replace(
                        [whole, (sp.factorial(one), -1)], [top - step for step in range(top - one)]
                    )
                for other in below[position + 1 :]:
                    triple = [whole, (sp.factorial(one), -1), (sp.factorial(other), -1)]
                    chosen = min(one, other, key=lambda x: (len(x.free_symbols), sp.default_sort_key(x)))
                    if one + other == top:
                        return replace(triple, [binomial(top, chosen)])
                    if one + other == top + 1 and present(top + 1, 1):
                        return replace([*triple, (top + 1, 1)], [binomial(top + 1, chosen)])
        return False


def _grouped(
    powers: _Powers, signs: Signs, varying: Callable[[sp.Expr], sp.Expr], whole_exponents: bool = False
) -> tuple[list[tuple[sp.Expr, sp.Expr]], _Powers]:
    """Gathers bases under one exponent where the `varying` parts of theirs agree up to sign.

    Returns the (base, exponent) groups and the powers left over. With `whole_exponents` nothing is split off.
    """
    members: dict[tuple[sp.Expr, bool], list[tuple[sp.Expr, int, sp.Expr]]] = defaultdict(list)
    rest: _Powers = {}
    for base in sorted(powers, key=sp.default_sort_key):
        power = powers[base]
        if varying(power) == 0 or not (facts_of(power).is_integer or facts_of(base).is_positive):
            rest[base] = power
        else:
            sign = _sign_to_show(power, signs)
            key = sign * (power if whole_exponents else varying(power))
            members[sp.expand(key), isinstance(base, sp.Min)].append((base, sign, sp.expand(sign * power)))
    groups = []
    for group in members.values():
        shared = Counter(power for _, _, power in group).most_common(1)[0][0]
        side = -1 if all(sign < 0 for _, sign, _ in group) else 1
        joined = []
        for base, sign, power in group:
            if (sign, power) == (side, shared) or signs.sign(base):  # 0 can be neither inverted nor split
                joined.append(base ** (sign * side))
                power -= shared
            rest[base] = sp.expand(sign * power)
        groups.append((_product(joined), side * shared))
    return groups, {base: power for base, power in rest.items() if power != 0}


def _sign_to_show(power: sp.Expr, signs: Signs) -> int:
    """A power and its opposite get opposite signs, so that their bases meet in one quotient."""
    if signs.plainly_nonnegative(power):
        return 1
    return -1 if signs.plainly_nonnegative(-power) or looks_negative(power) else 1


def readable_exponent(exponent: sp.Expr) -> sp.Expr:
    """A triangular number as a product."""
    linear = all(term.is_Symbol or term == 1 for term in exponent.as_coefficients_dict())
    if linear or not exponent.is_polynomial():
        return exponent
    factors = factored(exponent, Signs([]))
    if factors == [(exponent, 1)] and (opposite := factored(-exponent, Signs([]))) != [(-exponent, 1)]:
        factors = [(sp.S.NegativeOne, sp.S.One), *opposite]
    return _product([base**power for base, power in factors])
