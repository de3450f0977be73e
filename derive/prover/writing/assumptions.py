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
    """The conditions that all the cases share, and the alternatives beside them."""

    def __init__(self, cases: Sequence[Case]) -> None:
        domains = list(map(_without_repeats, cases))
        self.shared = [
            condition for condition in domains[0] if all(condition in domain for domain in domains)
        ]
        own = [[condition for condition in domain if condition not in self.shared] for domain in domains]
        self.alternatives = own if all(own) else []

    def lines(self) -> tuple[str, ...]:
        either = " or ".join(f"({' and '.join(map(_line, branch))})" for branch in self.alternatives)
        shared = tuple(dict.fromkeys(map(_line, self.shared)))
        return (*shared, either) if either else shared

    def parts(self) -> list[Part]:
        clauses = _clauses(self.shared)
        either = [part for branch in self.alternatives for part in (" or (", *listed(_clauses(branch)), ")")]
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
        others = [other for other in kept if other != condition]
        equations = [other for other in others if isinstance(other, sp.Eq)]
        bounds = [bound for equal in equations for bound in (equal.lhs <= equal.rhs, equal.lhs >= equal.rhs)]
        gap = condition.gts - condition.lts
        if Signs([*others, *bounds]).sign(gap, "=" not in condition.rel_op) == 1 and not _divides(gap):
            kept = others
    return [*kept, *(AtLevels(*pair) for pair in case.problem.levels if pair[0] is not sp.true)]


def _divides(gap: sp.Expr) -> bool:
    """Whether it may have no value somewhere, which is then part of what the condition says."""
    return not all(
        power.base.is_positive or (power.exp.is_Integer and power.exp > 0) for power in gap.atoms(sp.Pow)
    )


def _line(condition: Condition) -> str:
    if isinstance(condition, AtLevels):
        return f"{text(condition.condition)} for u = 1..{text(condition.last)}"
    return text(condition)


def _clauses(conditions: Sequence[Condition]) -> list[list[Part]]:
    """Inequalities that continue one another become one chain, as l < m < k."""
    chains: list[Fact] = []
    rest: list[list[Part]] = []
    for condition in conditions:
        if isinstance(condition, AtLevels):
            rest.append([condition.condition, " for ", Span(u, 1, condition.last)])
        elif not isinstance(condition, sp.Lt | sp.Le):
            needs_brackets = isinstance(condition, sp.Or) and len(conditions) > 1
            rest.append(["(", condition, ")"] if needs_brackets else [condition])
        else:
            continued = [chain for chain in chains if chain.sides[-1] == condition.lhs]
            if continued and not condition.lhs.is_number:
                continued[0].signs.append(condition.rel_op)
                continued[0].sides.append(condition.rhs)
            else:
                chains.append(Fact(condition.lhs, condition.rel_op, condition.rhs))
    return [list[Part]([chain]) for chain in chains] + rest
