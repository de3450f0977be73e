"""Rule 3: a condition holds if z3 finds no point of the domain where it fails.

What z3 cannot express becomes an unknown, of which only true facts are told. That can lose a proof, never give one.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from typing import Any

import sympy as sp
import z3

from derive.chain.symbols import u
from derive.prover.problem import ROOM, Point, Problem, linked_symbols, relation
from derive.prover.rules import solver_facts
from derive.prover.rules.monotone import Comparer
from derive.prover.rules.slacks import degree, sign_by_shifting
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.piecewise import floor
from derive.symbolic.signs import Signs

_EFFORT = 3_000_000  # z3's own steps, so that a verdict does not depend on the machine's load
_PATIENCE = 4000  # milliseconds, for the searches that z3 does not count
_HIGHEST_POWER = 64
_HIGHEST_DEGREE = 200  # z3 multiplies a product out as it takes it in, and no limit stops that


class Solver:
    """Answers for one domain. The points where a condition failed are kept as hints for refuting."""

    def __init__(self, problem: Problem, hints: list[Point], levels: tuple[sp.Expr, ...] = ()) -> None:
        self.problem, self.hints, self.levels = problem, hints, levels
        self._known: dict[tuple[sp.Basic, bool], bool] = {}
        self._inner: dict[tuple[sp.Expr, ...], Solver] = {}

    @cached_property
    def _signs(self) -> Signs:
        return Signs(self.problem.conditions[::-1])

    @cached_property
    def comparer(self) -> Comparer:
        """Finds reasons on the same domain, without z3."""
        plain = Comparer(self.problem.conditions)
        at_levels = [
            _at_level(required, level)
            for required, last in self.problem.levels
            for level in self.levels
            if plain.at_least(level, sp.S.One) and plain.at_least(last, level)
        ]
        usable = [condition for condition in at_levels if not condition.has(sp.zoo, sp.nan)]
        return Comparer([*plain.conditions, *usable]) if usable else plain

    def within(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr, *levels: sp.Expr) -> "Solver":
        """`index` must be new to the domain. `levels` are further levels worth telling z3 about."""
        if (key := (index, first, last, *levels)) not in self._inner:
            inside = self.problem.given(index >= first, index <= last)
            self._inner[key] = Solver(inside, self.hints, (*self.levels, index, *levels))
        return self._inner[key]

    def holds(self, condition: sp.Basic, whole: bool = False) -> bool:
        """Over the reals, with gaps between whole numbers; with `whole`, over the integers too."""
        if condition is sp.true:
            return True
        if (condition, whole) not in self._known:
            self._known[condition, whole] = (
                self.holds(condition) or self._refuted(condition, True)
                if whole
                else self._over_reals(condition)
            )
        return self._known[condition, whole]

    def _over_reals(self, condition: sp.Basic) -> bool:
        is_plain = isinstance(condition, sp.Rel) and all(side.is_polynomial() for side in condition.args)
        if is_plain and self._signs.refutes(condition.negated):  # most questions are linear, and need no z3
            return True
        shifted = sign_by_shifting(condition, self.problem.conditions)
        return self._refuted(condition, False) if shifted is None else shifted

    def positive(self, expr: sp.Expr, strictly: bool = True) -> bool:
        """Part by part where it can, which spares z3 a large formula."""
        if self._is_plainly_positive(expr) or self._by_parts(expr, strictly):
            return True
        return self.holds(relation(expr, ">" if strictly else ">=", sp.S.Zero))

    def _is_plainly_positive(self, expr: sp.Expr) -> bool:
        """Made of positive symbols and linear forms, by operations that keep them positive."""
        if expr.is_Symbol or expr.is_Rational:
            return bool(expr.is_positive) or (expr.is_Symbol and self._signs.plainly_nonnegative(expr - 1))
        if expr.is_Pow:
            return bool(expr.exp.is_Rational) and self._is_plainly_positive(expr.base)
        if expr.is_Add and degree(expr) == 1 and expr.is_polynomial():
            return self._signs.plainly_nonnegative(expr - 1) or all(x.is_positive for x in expr.args)
        return isinstance(expr, sp.Add | sp.Mul | sp.Min) and all(map(self._is_plainly_positive, expr.args))

    def _by_parts(self, expr: sp.Expr, strictly: bool) -> bool:
        if expr.is_Symbol or expr.is_Rational:
            return bool(expr.is_positive if strictly else expr.is_nonnegative)
        if not expr.has(sp.Function, sp.Sum, sp.Product) and all(
            x.exp.is_Integer for x in expr.atoms(sp.Pow)
        ):
            return False
        if expr.is_Mul:
            return all(self.positive(factor, strictly) for factor in expr.args)
        if expr.is_Add:
            return all(self.positive(x, False) for x in expr.args) and (
                not strictly or any(map(self.positive, expr.args))
            )
        return bool(expr.is_Pow) and self.positive(expr.base)

    def _bearing_on(self, condition: sp.Basic) -> Sequence[sp.Basic]:
        """The conditions that share a symbol with it, directly or through others. Leaving any out is safe."""
        own, conditions = condition.free_symbols, self.problem.conditions
        if not own or self.problem.levels:
            return conditions
        reached = linked_symbols(own, conditions)
        return [x for x in conditions if x.free_symbols <= reached]

    def _refuted(self, condition: sp.Basic, whole: bool) -> bool:
        """Whether the opposite of `condition` is impossible. A zero divisor counts as failing."""
        if degree(condition) > _HIGHEST_DEGREE:
            return False
        encoding = _Encoding(self, whole)
        failure = encoding.truth(condition, negated=True)
        zero_divisors = [divisor == 0 for divisor in encoding.divisors]
        domain = [encoding.truth(x) for x in self._bearing_on(condition)]
        indices = (x for x in list(encoding.unknowns) if x.is_integer and (x.is_Dummy or x == u))
        levels = tuple(dict.fromkeys((*self.levels, *indices))) if self.problem.levels else ()
        for required, last in self.problem.levels:
            for level in (sp.S.One, sp.Integer(2), last - 1, last, *levels):
                inside = encoding.truth(sp.And(level >= 1, level <= last))
                if not z3.is_false(inside) and not (there := _at_level(required, level)).has(sp.zoo, sp.nan):
                    domain.append(z3.Implies(inside, encoding.truth(there)))
        solver = z3.Solver(ctx=encoding.context) if whole else z3.SolverFor("QF_NRA", ctx=encoding.context)
        solver.set(rlimit=_EFFORT, timeout=_PATIENCE, ctrl_c=False)
        solver.add(*domain, z3.Or(failure, *zero_divisors), *encoding.facts)
        answer = solver.check()
        if answer == z3.sat:
            self.hints.append(encoding.point(solver.model()))
        return bool(answer == z3.unsat)


def _at_level(required: sp.Basic, level: sp.Expr) -> sp.Basic:
    try:
        return required.xreplace({u: level})
    except (TypeError, ValueError):  # undefined there: tell z3 nothing
        return sp.true


@lru_cache(maxsize=1024)
def _sign_of_range(expr: sp.Expr, domain: Problem, levels: tuple[sp.Expr, ...]) -> bool | None:
    """True if the sum or product is positive, False if it is not negative, as its terms show."""
    (index, first, last), fresh, around = expr.limits[0], sp.Dummy(integer=True), Solver(domain, [], levels)
    term, inside = expr.function.xreplace({index: fresh}), around.within(fresh, first, last)
    if not around.holds(last >= first - 1):
        return None
    if inside.positive(term):
        return isinstance(expr, sp.Product) or around.holds(last >= first)
    if not inside.positive(term, strictly=False):
        return None
    with suppress(InputError):  # a sum of terms that may vanish, but not its last
        if isinstance(expr, sp.Sum) and around.holds(last >= first):
            return around.positive(substitute(term, {fresh: last}, ROOM))
    return False


class _Encoding:
    def __init__(self, solver: Solver, whole: bool) -> None:
        self.solver, self.whole, self.context = solver, whole, z3.Context()
        self.unknowns: dict[sp.Expr, Any] = {}
        self.facts: list[Any] = []
        self.divisors: list[Any] = []

    def truth(self, condition: sp.Basic, negated: bool = False) -> Any:
        if isinstance(condition, sp.Not):
            return self.truth(condition.args[0], not negated)
        if isinstance(condition, sp.And | sp.Or):
            join = z3.And if isinstance(condition, sp.And) != negated else z3.Or
            return join(*(self.truth(part, negated) for part in condition.args))
        if not isinstance(condition, sp.Rel):
            return z3.BoolVal(bool(condition) != negated, self.context)
        opposite = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
        sign = opposite[condition.rel_op] if negated else condition.rel_op
        gap = self.value(condition.lhs) - self.value(condition.rhs)
        is_whole = condition.lhs.is_integer and condition.rhs.is_integer
        below, above = (gap <= -1, gap >= 1) if is_whole else (gap < 0, gap > 0)
        return {
            "<": below,
            ">": above,
            "!=": z3.Or(below, above),
            "<=": gap <= 0,
            ">=": gap >= 0,
            "==": gap == 0,
        }[sign]

    def value(self, expr: sp.Expr) -> Any:
        if expr.is_Rational:
            return z3.RealVal(f"{expr.p}/{expr.q}", self.context)
        if expr.is_Add or expr.is_Mul:
            return reduce(
                (lambda x, y: x + y) if expr.is_Add else (lambda x, y: x * y), map(self.value, expr.args)
            )
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _HIGHEST_POWER:
            base = self.value(expr.base)
            power = reduce(lambda x, y: x * y, [base] * int(abs(expr.exp)))
            self.divisors += [base] if expr.exp < 0 else []
            return power if expr.exp > 0 else 1 / power
        if isinstance(expr, sp.Min | sp.Max):
            least = isinstance(expr, sp.Min)
            return reduce(lambda x, y: z3.If(x <= y if least else x >= y, x, y), map(self.value, expr.args))
        if isinstance(expr, sp.Abs):
            return z3.Abs(self.value(expr.args[0]))
        if isinstance(expr, sp.Mod):
            dividend, divisor = expr.args
            return self.value(dividend) - self.value(divisor) * self.value(
                floor(dividend / divisor, evaluate=False)
            )
        if expr not in self.unknowns:
            name = f"x{len(self.unknowns)}"
            is_whole = self.whole and (
                expr.is_Symbol and expr.is_integer or isinstance(expr, sp.floor | sp.ceiling)
            )
            self.unknowns[expr] = (
                z3.ToReal(z3.Int(name, self.context)) if is_whole else z3.Real(name, self.context)
            )
            earlier = list(self.unknowns)[:-1]
            self.facts.extend(solver_facts.about(expr, self.value))
            if isinstance(expr, sp.Sum | sp.Product) and len(expr.limits) == 1:
                problem = self.solver.problem
                plain = tuple(x for x in problem.conditions if not x.has(sp.Sum, sp.Product))
                by_level = tuple(x for x in problem.levels if not x[0].has(sp.Sum, sp.Product))
                strictly = _sign_of_range(expr, Problem((), plain, by_level), self.solver.levels)
                if strictly is not None:
                    self.facts.append(self.unknowns[expr] > 0 if strictly else self.unknowns[expr] >= 0)
            self.facts.extend(solver_facts.among_moments(expr, earlier, self.value))
            for other in earlier:
                self.facts.extend(
                    solver_facts.between(expr, other, self.value)
                    + solver_facts.between(other, expr, self.value)
                )
        return self.unknowns[expr]

    def point(self, model: Any) -> Point:
        found = {}
        for symbol, x in self.unknowns.items():
            if symbol.is_Symbol:
                number = model.eval(x, model_completion=True)
                number = number.approx(30) if z3.is_algebraic_value(number) else number
                found[symbol] = sp.Rational(Fraction(number.as_fraction()))
        return found
