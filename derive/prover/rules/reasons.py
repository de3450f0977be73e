"""Why a comparison holds, in words: by the reason that rule 2 finds, and only failing that by z3."""

import sympy as sp

from derive.chain.symbols import M
from derive.prover.problem import Comparison, Root
from derive.prover.rules.differences import Link, Reason
from derive.prover.rules.monotone import CANCELLING, EXTREMES
from derive.prover.rules.slacks import degree
from derive.prover.rules.solver import Solver
from derive.prover.steps import LEFT, RIGHT, Fact, Part, Span
from derive.symbolic.special import AnyError, BinomialTail, Hazard, Hit

_MOST_OPERATIONS, _HIGHEST_DEGREE, _MOST_TERMS = 180, 10, 14  # of an identity that is worth multiplying out
_DIFFERENCE = "the difference is "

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


def in_words(reason: Reason, goal: Comparison, lead: str = _DIFFERENCE) -> list[Part]:
    """The clause that follows the goal. `lead` introduces the difference of its own two sides."""
    if goal.sign == "==" and not reason.links and EXTREMES in reason.laws:
        return [", branch by branch"]
    sides, clauses = {goal.left, goal.right}, []
    for link in reason.links:
        if {link.more, link.less} != sides:
            clauses.append(_stated(link))
        elif link.gap is None:
            clauses += [list(link.details)] if link.details else []
        elif link.details or link.gap not in sides:
            clauses.append([lead, Fact(link.gap, link.sign, 0), *link.details])
    if not clauses:
        laws = [law for law in reason.laws if law != CANCELLING]
        return [f", as {', and '.join(laws)}"] if laws else []
    between = "; and " if any(len(clause) > 1 for clause in clauses[:-1]) else " and "
    parts = [part for clause in clauses for part in (between, *clause)][1:]
    return [", as ", *parts, f" ({'; '.join(reason.laws)})" if reason.laws else ""]


def _stated(link: Link) -> list[Part]:
    """A comparison, with its difference unless a glance shows it."""
    fact, plain = Fact(link.more, link.sign, link.less), link.more - link.less
    if link.gap is None:
        return [fact, " (", *link.details, ")"] if link.details else [fact]
    if not link.details and (link.gap == plain or degree(plain) <= 1):
        return [fact]
    if link.gap == link.more:
        return [fact, *link.details]
    return [fact, f" ({_DIFFERENCE}", link.gap, *link.details, ")"]


def because(solver: Solver, goal: Comparison, lead: str = _DIFFERENCE) -> list[Part]:
    """The clause that follows a goal which has been shown."""
    reason = solver.comparer.holds(goal.relation)
    return [f" ({by_z3(goal.left, goal.right)})"] if reason is None else in_words(reason, goal, lead)


def of_comparison(solver: Solver, goal: Comparison) -> list[Part]:
    """The sentence for a goal that has been shown as a whole. An identity of algebra shows its common form."""
    left, sign, right = goal
    if (
        sign == "=="
        and sp.count_ops(left - right) <= _MOST_OPERATIONS
        and degree(left - right) <= _HIGHEST_DEGREE
    ):
        common = sp.expand(left, log=False)
        if common == sp.expand(right, log=False) and len(sp.Add.make_args(common)) <= _MOST_TERMS:
            return ["Multiplied out, the sides agree: ", Fact(LEFT, "==", common, "==", RIGHT), "."]
    return ["On this domain ", Fact(*goal), *because(solver, goal), "."]


def at_least_one(solver: Solver, expr: sp.Expr, strictly: bool, over: Span | None = None) -> list[Part]:
    """That `expr`, a product of positive factors, is at least 1 or above it: the fact, and then its reason."""
    sign, (above, below) = ">" if strictly else ">=", sp.fraction(expr)
    if below == 1 or not solver.comparer.positive(below):
        return [Fact(expr, sign, 1, over=over), *because(solver, Comparison(expr, sign, sp.S.One))]
    lead = "the numerator exceeds the denominator by "
    return [Fact(expr, sign, 1, over=over), *because(solver, Comparison(above, sign, below), lead)]


def of_definedness(needs: list[tuple[Solver, sp.Basic]]) -> list[Part]:
    """The sentences for what a claim needs to have a meaning. Each need has been shown on its solver's domain."""
    parts: list[Part] = []
    for solver, needed in dict.fromkeys(needs):
        if (reason := solver.comparer.holds(needed)) is None:
            shown = [needed] if sp.count_ops(needed) <= _MOST_TERMS else ["a longer condition holds"]
            parts += [" Also ", *shown, f" ({by_z3(needed)})."]
        for link in reason.links if reason else ():
            if link.details:
                parts += [" In particular ", *_stated(link), "."]
    return [
        "The assumptions fix the sign of each factor of a divisor, and keep each range and function defined.",
        *parts,
    ]
