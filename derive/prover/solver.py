"""Rule 1: a condition holds if z3 finds no point of the domain where it fails.

What z3 cannot express becomes an unknown, of which only true facts are told. That can lose a proof, never give one.
"""

from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
import z3

from derive.chain.symbols import M, u
from derive.derivation.special import BinomialTail, Hit, Special
from derive.prover.problem import Problem

_EFFORT = 3_000_000  # z3's own steps, so that a verdict does not depend on the machine's load
_PATIENCE = 4000  # milliseconds, for the searches that z3 does not count
_HIGHEST_POWER = 64

Point = dict[sp.Symbol, sp.Rational]


class Solver:
    """Answers for one domain. The points where a condition failed are kept as hints for refuting."""

    def __init__(self, problem: Problem, hints: list[Point], levels: tuple[sp.Expr, ...] = ()) -> None:
        self.problem, self.hints, self.levels = problem, hints, levels
        self._known: dict[sp.Basic, bool] = {}

    def within(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr, *levels: sp.Expr) -> "Solver":
        """`index` must be new to the domain. `levels` are further levels worth telling z3 about."""
        return Solver(
            self.problem.given(index >= first, index <= last), self.hints, (*self.levels, index, *levels)
        )

    def holds(self, condition: sp.Basic, whole: bool = False) -> bool:
        """Over the reals, with gaps between whole numbers; with `whole`, over the integers too."""
        if condition is sp.true:
            return True
        if whole or condition not in self._known:
            self._known[condition] = self._refuted(condition, False) or (
                whole and self._refuted(condition, True)
            )
        return self._known[condition]

    def positive(self, expr: sp.Expr) -> bool:
        return bool(expr.is_Symbol and expr.is_positive) or self.holds(sp.Gt(expr, 0, evaluate=False))

    def _refuted(self, condition: sp.Basic, whole: bool) -> bool:
        """Whether the opposite of `condition` is impossible. A zero divisor counts as failing."""
        encoding = _Encoding(self, whole)
        failure = encoding.truth(condition, negated=True)
        zero_divisors = [divisor == 0 for divisor in encoding.divisors]
        domain = [encoding.truth(x) for x in self.problem.conditions]
        for required, last in self.problem.levels:
            for level in (sp.S.One, sp.Integer(2), last - 1, last, *self.levels):
                inside = encoding.truth(sp.And(level >= 1, level <= last))
                if not z3.is_false(inside) and not (there := _at_level(required, level)).has(sp.zoo, sp.nan):
                    domain.append(z3.Implies(inside, encoding.truth(there)))
        solver = z3.Solver(ctx=encoding.context) if whole else z3.SolverFor("QF_NRA", ctx=encoding.context)
        solver.set(rlimit=_EFFORT, timeout=_PATIENCE)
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
                sp.floor(dividend / divisor, evaluate=False)
            )
        if expr not in self.unknowns:
            name = f"x{len(self.unknowns)}"
            is_whole = self.whole and (
                expr.is_Symbol and expr.is_integer or isinstance(expr, sp.floor | sp.ceiling)
            )
            self.unknowns[expr] = (
                z3.ToReal(z3.Int(name, self.context)) if is_whole else z3.Real(name, self.context)
            )
            self.facts += self._facts(expr, self.unknowns[expr])
        return self.unknowns[expr]

    def _facts(self, expr: sp.Expr, x: Any) -> list[Any]:
        if expr.is_Symbol:
            return (
                [x >= 1 if expr.is_integer else x > 0]
                if expr.is_positive
                else [x >= 0] * bool(expr.is_nonnegative)
            )
        if isinstance(expr, sp.floor | sp.ceiling):
            inner = self.value(expr.args[0])
            near = (
                z3.And(x <= inner, inner < x + 1)
                if isinstance(expr, sp.floor)
                else z3.And(x >= inner, inner > x - 1)
            )
            return [near, z3.Or(x <= -1, x == 0, x == 1, x == 2, x >= 3)]
        if expr.func == M:  # by Lyapunov's inequality, the moments rise from 1
            order = self.value(expr.args[0])
            others = [
                (self.value(other.args[0]), y) for other, y in list(self.unknowns.items()) if other.func == M
            ]
            rising = [
                z3.And(z3.Implies(j <= order, y <= x), z3.Implies(j >= order, y >= x)) for j, y in others
            ]
            return [x >= 1, z3.Implies(order <= 1, x == 1), *rising]
        if isinstance(expr, Special):
            return [x >= 0, x <= 1] if isinstance(expr, BinomialTail | Hit) else [x >= 0]
        if expr.is_Pow and expr.exp.is_Rational and 1 < expr.exp.q <= 8 and abs(expr.exp.p) <= 8:
            root = reduce(lambda y, z: y * z, [x] * expr.exp.q) == self.value(expr.base**expr.exp.p)
            return [z3.Implies(self.value(expr.base) > 0, z3.And(x > 0, root))]
        if expr.is_Pow:
            return [
                z3.Implies(self.value(expr.base) > 0, x > 0),
                z3.Implies(self.value(expr.base) == 0, x >= 0),
            ]
        if isinstance(expr, sp.factorial | sp.gamma):
            return [z3.Implies(self.value(expr.args[0]) > -int(isinstance(expr, sp.factorial)), x > 0)]
        if isinstance(expr, sp.binomial):
            top, chosen = map(self.value, expr.args)
            return [z3.Implies(z3.And(chosen >= 0, chosen <= top), x > 0)]
        if isinstance(expr, sp.Sum | sp.Product) and len(expr.limits) == 1:
            return self._sign_of_range(expr, x)
        return [x > 0] if isinstance(expr, sp.exp) or expr in (sp.pi, sp.E) else []

    def _sign_of_range(self, expr: sp.Expr, x: Any) -> list[Any]:
        """A sum of terms that are not negative is not negative; a product of positive ones is positive."""
        (index, first, last), outer = expr.limits[0], self.solver
        plain = tuple(fact for fact in outer.problem.conditions if not fact.has(sp.Sum, sp.Product))
        fresh, around = (
            sp.Dummy(integer=True),
            Solver(Problem((), plain, outer.problem.levels), [], outer.levels),
        )
        term, sign = expr.function.xreplace({index: fresh}), ">" if isinstance(expr, sp.Product) else ">="
        signed = around.within(fresh, first, last).holds(sp.Rel(term, 0, sign, evaluate=False))
        return [x > 0 if sign == ">" else x >= 0] if signed and around.holds(last >= first - 1) else []

    def point(self, model: Any) -> Point:
        found = {}
        for symbol, x in self.unknowns.items():
            if symbol.is_Symbol:
                number = model.eval(x, model_completion=True)
                number = number.approx(30) if z3.is_algebraic_value(number) else number
                found[symbol] = sp.Rational(Fraction(number.as_fraction()))
        return found
