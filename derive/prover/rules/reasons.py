"""Why an inequality that z3 has shown holds, in a form that a pencil can check. No verdict depends on it."""

import itertools
import math

import sympy as sp

from derive.chain.symbols import M
from derive.prover.problem import Comparison, Root, relation
from derive.prover.rules.slacks import degree, in_slacks
from derive.prover.rules.solver import Solver
from derive.prover.steps import LEFT, RIGHT, Fact, Let, Part, Span
from derive.symbolic.piecewise import Min
from derive.symbolic.special import AnyError, BinomialTail, Hazard, Hit

_MOST_OPERATIONS, _HIGHEST_DEGREE = 90, 10  # of a fraction that is worth multiplying out
_MOST_BRANCHES, _MOST_TERMS = 4, 14

_TOLD = {  # what `solver_facts` tells z3
    (M,): "that the normalised moments start at 1, never fall and are log-convex (Lyapunov's inequality)",
    (sp.log, sp.exp): "that the logarithm rises and lies below its tangent at 1",
    (sp.factorial, sp.gamma): "the recurrence of the factorial",
    (
        BinomialTail,
        Hazard,
    ): "that Tail and Hazard rise with their first and last argument and fall with the second",
    (Hit,): "that Hit lies between 0 and 1, falls with its first argument and rises with the second",
    (AnyError,): "that Any lies between 0 and 1 and rises with its second argument",
    (sp.Sum, sp.Product): "the signs of the sums and products and how each extends a shorter one",
    (Root,): "that the root solves its equation",
}


def by_z3(*shown: sp.Basic) -> str:
    told = [words for functions, words in _TOLD.items() if sp.Tuple(*shown).has(*functions)]
    return f"z3 decides this, knowing {', and '.join(told)}" if told else "z3 decides this"


def of_comparison(goal: Comparison) -> list[Part]:
    """The sentence for a goal that z3 has shown as a whole. An identity of algebra shows its common form."""
    left, sign, right = goal
    if (
        sign == "=="
        and sp.count_ops(left - right) <= 2 * _MOST_OPERATIONS
        and degree(left - right) <= _HIGHEST_DEGREE
    ):
        common = sp.expand(left, log=False)
        if common == sp.expand(right, log=False) and len(sp.Add.make_args(common)) <= _MOST_TERMS:
            return ["Multiplied out, the sides agree: ", Fact(LEFT, "==", common, "==", RIGHT), "."]
    return ["On this domain ", Fact(*goal), f" ({by_z3(left, right)})."]


def at_least_one(solver: Solver, expr: sp.Expr, strictly: bool, over: Span | None = None) -> list[Part]:
    """The clause that `expr`, a product of positive factors, is at least 1 or above it, with the reason."""
    sign = ">" if strictly else ">="
    branches = _branches(solver, expr, strictly) if expr.has(sp.Min) else None
    if branches is None:
        return [Fact(expr, sign, 1, over=over), *because(solver, expr, strictly)]
    least = Min(*branches, evaluate=False) if len(branches) > 1 else next(iter(branches))
    parts: list[Part] = [Fact(expr, ">=", least, *(() if least == 1 else (sign, 1)), over=over)]
    parts.append(", by dividing each branch of a minimum above the line by one below it")
    for branch, reason in branches.items():
        if reason:
            parts += ["; here ", Fact(branch, sign, 1), *reason] if len(branches) > 1 else reason
    return parts


def because(solver: Solver, expr: sp.Expr, strictly: bool) -> list[Part]:
    reason = _by_difference(solver, expr, strictly)
    return [f" ({by_z3(expr)})"] if reason is None else reason


def _branches(solver: Solver, expr: sp.Expr, strictly: bool) -> dict[sp.Expr, list[Part]] | None:
    """Whichever branch of each minimum above the line is taken, some branches below make it large enough."""
    powers = dict(x.as_base_exp() for x in sp.Mul.make_args(expr))
    minima = {x: power for x, power in powers.items() if isinstance(x, sp.Min) and power.is_Integer}
    rest = sp.Mul(*(x**power for x, power in powers.items() if x not in minima))
    above, below = (
        [[branch**power for branch in x.args] for x, power in minima.items() if power * side > 0]
        for side in (1, -1)
    )
    if rest.has(sp.Min) or max(math.prod(map(len, x)) for x in (above, below)) > _MOST_BRANCHES:
        return None
    found = {}
    for taken in itertools.product(*above):
        quotients = (rest * sp.Mul(*taken, *chosen) for chosen in itertools.product(*below))
        for quotient in sorted(quotients, key=lambda x: (len(x.free_symbols), sp.count_ops(x))):
            if (reason := _by_difference(solver, quotient, strictly)) is not None:
                found[quotient] = reason
                break
        else:
            return None
    return found


def _by_difference(solver: Solver, expr: sp.Expr, strictly: bool) -> list[Part] | None:
    """From the numerator less the denominator: its factors' signs, or its coefficients in the slacks."""
    if expr.is_Rational:
        return [] if expr > 1 or (expr == 1 and not strictly) else None
    if expr.has(sp.Function, sp.Min, sp.Max, sp.Sum, sp.Product) or not expr.is_rational_function():
        return None
    if sp.count_ops(expr) > _MOST_OPERATIONS or degree(expr) > 2 * _HIGHEST_DEGREE:
        return None
    above, below = sp.fraction(sp.together(expr))
    if max(degree(above), degree(below)) > _HIGHEST_DEGREE or not solver.positive(below):
        return None
    gap, sign = sp.factor(sp.expand(above - below)), ">" if strictly else ">="
    lead = ", as the numerator exceeds the denominator by " if below != 1 else ", the difference being "
    if (gap := _with_plain_signs(solver, gap, strictly)) is not None:
        return [lead, Fact(gap, sign, 0)]
    exceeds = relation(above, sign, below)
    found = in_slacks(exceeds, solver.problem.conditions) if solver.holds(exceeds) else None
    if found is None or len(sp.Add.make_args(found[0])) > _MOST_TERMS:
        return None
    polynomial, slacks = found
    parts: list[Part] = [lead, Fact(polynomial, sign, 0), ", where "]
    for name, slack in slacks.items():
        parts += [Let(name, slack), ", "]
    return [*parts[:-1], " are not negative" if len(slacks) > 1 else " is not negative"]


def _with_plain_signs(solver: Solver, product: sp.Expr, strictly: bool) -> sp.Expr | None:
    """With each factor turned positive, if each is linear, has no negative term, or is an assumption."""
    conditions = (x for x in solver.problem.conditions if isinstance(x, sp.Rel) and x.rel_op[0] in "<>")
    assumed = [x.gts - x.lts for x in conditions]
    scale, factors = product.as_coeff_Mul()
    turned = []
    for base, power in (x.as_base_exp() for x in sp.Mul.make_args(factors)):
        is_plain = degree(base) <= 1 or base.is_nonnegative or base.is_nonpositive
        if not is_plain and not any(_is_numerator(base, x) for x in assumed):
            return None
        side = next((x for x in (1, -1) if solver.positive(x * base, strictly)), None)
        if side is None:
            return None
        scale *= side**power
        turned.append((side * base) ** power)
    return sp.Mul(scale, *turned) if scale > 0 else None


def _is_numerator(polynomial: sp.Expr, gap: sp.Expr) -> bool:
    if not polynomial.free_symbols <= gap.free_symbols or sp.count_ops(gap) > _MOST_OPERATIONS:
        return False
    numerator = sp.expand(sp.fraction(sp.together(gap))[0]).primitive()[1]
    return numerator in (polynomial, -polynomial)
