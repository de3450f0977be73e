"""The domain of a claim, without the conditions that the others imply."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from derive.chain.symbols import u
from derive.printing.text import text
from derive.prover.reading.statement import Case
from derive.prover.steps import Fact, Part, Span
from derive.symbolic.signs import Signs


class AtLevels(NamedTuple):
    condition: sp.Basic
    last: sp.Expr


Condition: TypeAlias = sp.Basic | AtLevels


class Assumptions:
    """Those that all the cases share, and the alternatives beside them."""

    def __init__(self, cases: Sequence[Case]) -> None:
        domains = list(map(_without_repeats, cases))
        self.shared = [x for x in domains[0] if all(x in domain for domain in domains)]
        own = [[x for x in domain if x not in self.shared] for domain in domains]
        self.alternatives = own if all(own) else []

    def lines(self) -> tuple[str, ...]:
        either = " or ".join(f"({' and '.join(map(_line, x))})" for x in self.alternatives)
        shared = tuple(dict.fromkeys(map(_line, self.shared)))
        return (*shared, either) if either else shared

    def parts(self) -> list[Part]:
        clauses = _clauses(self.shared)
        either = [y for x in self.alternatives for y in (" or (", *listed(_clauses(x)), ")")]
        return listed([*clauses, ["either (", *either[1:]]] if either else clauses)


def listed(clauses: Sequence[Sequence[Part]]) -> list[Part]:
    """The clauses as a list in words: a, b and c."""
    joints = [""] + [", "] * (len(clauses) - 2) + [" and "]
    return [part for joint, clause in zip(joints, clauses, strict=False) for part in (joint, *clause)]


def _without_repeats(case: Case) -> list[Condition]:
    """What the user gave always stays."""
    kept = list(dict.fromkeys(case.problem.conditions))
    for condition in kept[::-1]:
        if condition in case.givens or not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
            continue
        others = [x for x in kept if x != condition]
        bounds = [y for x in others if isinstance(x, sp.Eq) for y in (x.lhs <= x.rhs, x.lhs >= x.rhs)]
        gap = condition.gts - condition.lts
        if Signs([*others, *bounds]).sign(gap, "=" not in condition.rel_op) == 1 and not _divides(gap):
            kept = others
    return [*kept, *(AtLevels(*x) for x in case.problem.levels if x[0] is not sp.true)]


def _divides(gap: sp.Expr) -> bool:
    """Whether it may have no value somewhere, which is then part of what the condition says."""
    return not all(x.base.is_positive or (x.exp.is_Integer and x.exp > 0) for x in gap.atoms(sp.Pow))


def _line(condition: Condition) -> str:
    if isinstance(condition, AtLevels):
        return f"{text(condition.condition)} for u = 1..{text(condition.last)}"
    return text(condition)


def _clauses(conditions: Sequence[Condition]) -> list[list[Part]]:
    """Inequalities that continue one another become one chain, as l < m < k."""
    chains: list[Fact] = []
    rest: list[list[Part]] = []
    for x in conditions:
        if isinstance(x, AtLevels):
            rest.append([x.condition, " for ", Span(u, 1, x.last)])
        elif not isinstance(x, sp.Lt | sp.Le):
            rest.append(["(", x, ")"] if isinstance(x, sp.Or) and len(conditions) > 1 else [x])
        elif chain := next((y for y in chains if y.sides[-1] == x.lhs and not x.lhs.is_number), None):
            chain.signs.append(x.rel_op)
            chain.sides.append(x.rhs)
        else:
            chains.append(Fact(x.lhs, x.rel_op, x.rhs))
    return [list[Part]([x]) for x in chains] + rest
