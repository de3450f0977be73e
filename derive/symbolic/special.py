"""The functions that derived formulas hold beyond SymPy's own.

They stay whole so that numbers can be computed from them without cancellation and at polynomial
cost. `in_plain_sympy` writes each out by its definition.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import mpmath
import sympy as sp

from derive.exact.balls import Number
from derive.symbolic import special_values, tails
from derive.symbolic.arithmetic import build, digits, free_symbols, substitute
from derive.symbolic.decisions import in_floats
from derive.symbolic.evaluator import Chance, Compiled, Computable, Evaluator, Indices, Scope
from derive.symbolic.mended import Product, binomial, unmended

LONGEST_NUMBER = 4000  # digits; Python reads no longer integer by default
_MOST_VARIABLES_WRITTEN_OUT = 8
_MOST_STEPS_WRITTEN_OUT = 5


class Special(Computable):
    def definition(self) -> sp.Expr:
        raise NotImplementedError


class AnyError(Special, Chance):
    """AnyError(P, N) = 1 - (1 - P)^N, for P in [0, 1] and N > 0. Written out, it has thousands of digits."""

    nargs = 2

    def compiled(self, bound: Indices) -> Compiled:
        return special_values.of_chance(self, bound, tails.any_error, 0)

    def complement(self, at: Evaluator, scope: Scope) -> Number:
        each, trials = self.args
        return tails.no_error(at.value(trials, scope), at.value(each, scope), at.complement(each, scope))

    @classmethod
    def eval(cls, chance: sp.Expr, trials: sp.Expr) -> sp.Expr | None:
        return chance if chance in (0, 1) else None

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_positive

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.is_number:
            return None
        exact = mpmath.MPContext()
        exact.prec = prec + 30
        chance, trials, rest = (
            exact.make_mpf(arg.evalf(exact.dps + 5)._as_mpf_val(exact.prec))
            for arg in (*self.args, 1 - self.args[0])
        )
        hazard = -exact.log1p(-chance) if chance < rest else -exact.log(rest)
        return sp.Float._new((-exact.expm1(-trials * hazard))._mpf_, prec)

    def definition(self) -> sp.Expr:
        chance, trials = self.args
        return sp.Add(
            1, sp.Mul(-1, sp.Pow(1 - chance, trials, evaluate=False), evaluate=False), evaluate=False
        )


class BinomialTail(Special):
    """BinomialTail(N, t, P): the chance of at least t errors in N symbols, each bad with chance P."""

    nargs = 3
    is_nonnegative = True

    def compiled(self, bound: Indices) -> Compiled:
        return special_values.of_chance(self, bound, tails.binomial_tail, 2)

    @classmethod
    def eval(cls, trials: sp.Expr, least: sp.Expr, chance: sp.Expr) -> sp.Expr | None:
        if least == 0 or chance == 1:  # t <= N wherever a chain uses it
            return sp.S.One
        # t = 0 at one level of E(Q), where a factor P stands beside the tail.
        return sp.S.Zero if chance == 0 else None

    def definition(self) -> sp.Expr:
        trials, least, chance = self.args
        errors = sp.Symbol("v", integer=True, nonnegative=True)
        term = binomial(trials, errors) * chance**errors * (1 - chance) ** (trials - errors)
        return sp.Sum(term, (errors, least, trials))


class Hazard(Special):
    """Hazard(N, t, P) = -log(1 - BinomialTail(N, t, P)), for 1 <= t <= N. Infinite at P = 1."""

    nargs = 3
    is_extended_nonnegative = True

    def compiled(self, bound: Indices) -> Compiled:
        return special_values.of_chance(self, bound, tails.hazard, 2)

    @classmethod
    def eval(cls, trials: sp.Expr, least: sp.Expr, chance: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if chance == 0 else None

    def definition(self) -> sp.Expr:
        return sp.oo if self.args[2] == 1 else -sp.log(1 - BinomialTail(*self.args).definition())


class Hit(Special):
    """Hit(j, z) = (z/j) 1F1(1; j + 1; -z), for a whole j >= 1: it rises from 0 to 1 as z goes to infinity.

    It is the mean of 1 - exp(-z a) over a share a with the Beta(1, j - 1) law; Hit(1, z) = 1 - exp(-z).
    """

    nargs = 2
    is_nonnegative = True

    @classmethod
    def eval(cls, order: sp.Expr, mean: sp.Expr) -> sp.Expr | None:
        hazards = (factor for factor in sp.Mul.make_args(mean) if isinstance(factor, Hazard))
        if mean is sp.oo or any(hazard.args[2] == 1 for hazard in hazards):
            return sp.S.One
        return sp.S.Zero if mean == 0 else None

    def compiled(self, bound: Indices) -> Compiled:
        hazards = (factor for factor in sp.Mul.make_args(self.args[1]) if isinstance(factor, Hazard))
        return special_values.of_hit(self, bound, [hazard.args[2] for hazard in hazards])

    def definition(self) -> sp.Expr:
        order, mean = self.args
        return 1 - sp.exp(-mean) if order == 1 else mean / order * sp.hyper([1], [order + 1], -mean)


class Elementary(Special):
    """Elementary(j, Lambda(i, x_i), first, last): the j-th elementary symmetric polynomial.

    It is the coefficient of y^j in the product of 1 + x_i y over i = first, ..., last; each x_i > 0.
    """

    nargs = 4
    is_nonnegative = True
    compiled = special_values.of_elementary

    @classmethod
    def eval(cls, degree: sp.Expr, *_: sp.Expr) -> sp.Expr | None:
        return sp.S.One if degree == 0 else None

    def definition(self) -> sp.Expr:
        degree, variable, first, last = self.args
        if degree.is_Integer and first.is_Integer and last.is_Integer:
            written = _written_out(variable, int(first), int(last))
            if written is not None:
                return written[degree] if degree < len(written) else sp.S.Zero
        index = variable.variables[0]
        if degree.is_Integer:  # over i_1 < i_2 < ...
            chosen = [sp.Symbol(f"i_{place + 1}", integer=True, positive=True) for place in range(degree)]
            tops = [*(above - 1 for above in chosen[1:]), last]
            spans = [(each, first + place, tops[place]) for place, each in enumerate(chosen)]
            return sp.Sum(sp.Mul(*(_renamed(variable, each) for each in chosen)), *spans)
        subset = sp.Symbol("w", integer=True, nonnegative=True)  # its binary digits say who belongs
        belongs, levels = sp.Mod(sp.floor(subset / 2 ** (index - first)), 2), (index, first, last)
        term = sp.KroneckerDelta(degree, sp.Sum(belongs, levels)) * Product(variable.expr**belongs, levels)
        return sp.Sum(term, (subset, 0, 2 ** (last - first + 1) - 1))


class Complete(Special):
    """Complete(q, Lambda(i, x_i), first, last): the complete homogeneous symmetric polynomial of degree q.

    It is the coefficient of y^q in the product of 1/(1 - x_i y) over i = first, ..., last; each x_i > 0.
    """

    nargs = 4
    is_nonnegative = True
    compiled = special_values.of_complete

    @classmethod
    def eval(cls, degree: sp.Expr, variable: sp.Lambda, first: sp.Expr, last: sp.Expr) -> sp.Expr | None:
        return binomial(sp.expand(degree + last - first), last - first) if variable.expr == 1 else None

    def definition(self) -> sp.Expr:
        degree, variable, first, last = self.args
        index = variable.variables[0]
        if all(count.is_Integer for count in (degree, first, last)):
            values = [unrolled(_renamed(variable, sp.Integer(at))) for at in range(first, last + 1)]
            is_short = degree + len(values) <= _MOST_VARIABLES_WRITTEN_OUT + 2
            if is_short or all(value.is_Rational for value in values):
                row = [sp.S.One] + [sp.S.Zero] * degree
                for value in values:
                    for place in range(1, degree + 1):
                        row[place] += value * row[place - 1]
                return row[degree]
        powers = sp.Symbol("w", integer=True, nonnegative=True)  # its digits are the exponents
        power = sp.Mod(sp.floor(powers / (degree + 1) ** (index - first)), degree + 1, evaluate=False)
        levels = (index, first, last)
        term = sp.KroneckerDelta(degree, sp.Sum(power, levels)) * Product(variable.expr**power, levels)
        return sp.Sum(term, (powers, 0, (degree + 1) ** (last - first + 1) - 1))


class Corrected(Special):
    """Corrected(gain, loss) = 1 + gain - loss, for parts that are not negative. It has no value unless positive."""

    nargs = 2
    is_nonnegative = True
    compiled = special_values.of_correction

    def definition(self) -> sp.Expr:
        gain, loss = self.args
        return 1 + gain - loss


class Recurrence(Special):
    """Recurrence(T(), first, start, step, level, *place): the entry T(level, *place) of a table, never negative.

    T(first, *place) = start(*place), and T(u + 1, *place) = step(u, *place), which may hold entries T(u, ...).
    An entry at a negative place is 0.
    The two Lambdas hold no index of a sum around them. SymPy has no such function, so this one stays whole
    unless the entry is known and few steps lead to it.
    """

    is_nonnegative = True
    remembers_its_values = True

    def compiled(self, bound: Indices) -> Compiled:
        return special_values.of_table_entry(self, bound, unfolded)

    @property
    def table(self) -> tuple[sp.Basic, ...]:
        return self.args[:4]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set().union(*map(free_symbols, self.args))

    def _xreplace(self, rule: Any) -> tuple[sp.Basic, bool]:
        """SymPy's would also replace the table's own indices, where a sum around it uses the same."""
        free = free_symbols(sp.Tuple(*self.table))
        inside = {
            old: new for old, new in rule.items() if old in free or not getattr(old, "is_Symbol", False)
        }
        if self in rule:
            return rule[self], True
        parts = [part._xreplace(inside if place < 4 else rule) for place, part in enumerate(self.args)]
        is_changed = any(changed for _, changed in parts)
        return self.func(*(part for part, _ in parts)) if is_changed else self, is_changed

    def definition(self) -> sp.Expr:
        if not all(count.is_Integer for count in (self.args[1], *self.args[4:])):
            return self
        if min(self.args[4:]) < 0:
            return sp.S.Zero
        return _entry(self) if self.args[4] <= _MOST_STEPS_WRITTEN_OUT else self

    def doit(self, **hints: Any) -> sp.Expr:
        return self.definition()

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None if self.free_symbols else in_floats(self, prec)


@lru_cache(maxsize=256)
def unfolded(table: tuple[Any, ...]) -> sp.Lambda:
    """A table's step, with Recurrences for its own entries."""
    name, _, _, step = table
    entries = (entry for entry in step.expr.atoms(name.func) if entry.args)
    return sp.Lambda(
        step.variables, step.expr.xreplace({entry: Recurrence(*table, *entry.args) for entry in entries})
    )


@lru_cache(maxsize=4096)
def _entry(entry: Recurrence) -> sp.Expr:
    _, first, start, _, level, *place = entry.args
    rule, given = (start, place) if level == first else (unfolded(entry.table), [level - 1, *place])
    return with_entries(substitute(rule.expr, dict(zip(rule.variables, given, strict=True)), 10**6))


def with_entries(expr: sp.Expr) -> sp.Expr:
    """The expression with its sums unrolled, and then the entries of tables in them written out."""
    expr = unrolled(expr)
    entries = (entry for entry in expr.atoms(Complete, Recurrence) if entry.args[-1].is_Integer)
    return expr.xreplace({entry: entry.definition() for entry in entries})


@cache
def _renamed(variable: sp.Lambda, index: sp.Symbol) -> sp.Expr:
    """The variable's expression at another index. It is remembered, since every degree asks for the same ones."""
    return variable.expr.xreplace({variable.variables[0]: index})


@cache
def _written_out(variable: sp.Lambda, first: int, last: int) -> tuple[sp.Expr, ...] | None:
    """Every degree's polynomial, if they are short: few variables, or numbers times one common factor."""
    index = variable.variables[0]
    common, varying = variable.expr.as_independent(index, as_Add=False)
    few = last - first < _MOST_VARIABLES_WRITTEN_OUT
    if not few and varying.free_symbols - {index}:
        return None
    values = [unrolled(varying.xreplace({index: sp.Integer(at)})) for at in range(first, last + 1)]
    if not few and not (
        all(value.is_Rational for value in values) and sum(map(digits, values)) < LONGEST_NUMBER
    ):
        return None
    polynomials = [sp.S.One]
    for value in values:
        spread = [sp.Add(*(value * term for term in sp.Add.make_args(lower))) for lower in polynomials]
        polynomials = [a + b for a, b in zip([*polynomials, 0], [0, *spread], strict=True)]
    return tuple(common**degree * polynomial for degree, polynomial in enumerate(polynomials))


def unrolled(expr: sp.Basic, most: Callable[..., int] | None = None) -> Any:
    """`expr` with each Sum and Product of a known number of terms, up to `most(it)`, written out."""
    if isinstance(expr, sp.Sum | sp.Product):
        *inner, (index, first, last) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        count = last - first + 1
        if count.is_Integer and (most is None or count <= most(expr)):
            terms = (unrolled(body.xreplace({index: first + step}), most) for step in range(count))
            return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*terms)
        return expr.func(unrolled(body, most), (index, first, last))
    if not expr.has(sp.Sum, sp.Product):
        return expr
    args = [unrolled(arg, most) for arg in expr.args]
    return build(expr.func, *args) if isinstance(expr, sp.Rel) else expr.func(*args)


def in_plain_sympy(expr: sp.Expr) -> sp.Expr:
    return unmended(expr.replace(lambda node: isinstance(node, Special), lambda node: node.definition()))
