"""The domain of a claim, without the conditions that the others imply."""

import ast
import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from derive.chain.symbols import u
from derive.exact.syntax import measure_of
from derive.printing.text import text
from derive.prover.implications import follows, follows_at_levels
from derive.prover.problem import relation
from derive.prover.reading.statement import Case
from derive.prover.steps import Fact, Part, Span
from derive.prover.writing.faces import Claimed, Links


class AtLevels(NamedTuple):
    condition: sp.Basic
    last: sp.Expr


Condition: TypeAlias = sp.Basic | AtLevels


class Assumptions:
    """The conditions that all the cases share, and the alternatives beside them."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases
        domains = list(map(_domain, cases))
        everything = dict.fromkeys(condition for domain in domains for condition in domain)
        self.shared = [condition for condition in everything if _holds_in_each(condition, domains)]
        own = [[condition for condition in domain if condition not in self.shared] for domain in domains]
        self.alternatives = own if all(own) and not _cover_everything(own, self.shared) else []
        if len(cases) > 1:
            givens = {given for case in cases for given in case.givens}
            self.shared = _essential(self.shared, givens, self.alternatives)

    @property
    def at_levels(self) -> list[AtLevels]:
        every = (condition for some in (self.shared, *self.alternatives) for condition in some)
        return [condition for condition in every if isinstance(condition, AtLevels)]

    def lines(self) -> tuple[str, ...]:
        """They echo every given, and those with a unit as they were typed."""
        typed = self._typed_givens(Claimed(), only_with_units=True)

        def line(condition: Condition) -> str:
            if isinstance(condition, AtLevels):
                return f"{text(condition.condition)} for u = 1..{text(condition.last)}"
            return text(_as_typed(condition, typed))

        either = " or ".join(f"({' and '.join(map(line, branch))})" for branch in self.alternatives)
        shared = tuple(dict.fromkeys(map(line, self.shared)))
        return (*shared, either) if either else shared

    def parts(self, claimed: Claimed, names: Mapping[sp.Expr, sp.Expr]) -> list[Part]:
        """A proposition drops even a given that the rest imply. `names` has b_u and the like, by their values."""
        typed = self._typed_givens(claimed)
        clauses = _clauses(_essential(self.shared, (), self.alternatives), typed, names)
        branches = (listed(_clauses(branch, typed, names)) for branch in self.alternatives)
        either = [part for branch in branches for part in (" or (", *branch, ")")]
        return listed([*clauses, ["either (", *either[1:]]] if either else clauses)

    def _typed_givens(self, claimed: Claimed, only_with_units: bool = False) -> Links:
        links: Links = {}
        for case in self.cases:
            for given, _ in case.branch:
                if not only_with_units or any(map(measure_of, ast.walk(given))):
                    links |= claimed.links(given, case.meanings)
        return links


def listed(clauses: Sequence[Sequence[Part]]) -> list[Part]:
    """The clauses as a list in words: a, b and c."""
    joints = [""] + [", "] * (len(clauses) - 2) + [" and "]
    return [part for joint, clause in zip(joints, clauses, strict=False) for part in (joint, *clause)]


def _domain(case: Case) -> list[Condition]:
    conditions = case.problem.conditions
    levels = (pair for pair in case.problem.levels if not follows_at_levels(*pair, conditions))
    return _essential([*conditions, *(AtLevels(*pair) for pair in levels)], staying=case.givens)


def _plain(conditions: Iterable[Condition]) -> tuple[sp.Basic, ...]:
    return tuple(condition for condition in conditions if not isinstance(condition, AtLevels))


def _holds_in_each(condition: Condition, domains: Iterable[Sequence[Condition]]) -> bool:
    if isinstance(condition, AtLevels):
        return all(condition in domain for domain in domains)
    return all(condition in domain or follows(condition, _plain(domain)) for domain in domains)


def _essential(
    conditions: Sequence[Condition],
    staying: Collection[sp.Basic],
    alternatives: Sequence[Sequence[Condition]] = (),
) -> list[Condition]:
    """They go one at a time, so that those which are left, with the alternatives, say as much as they all did."""
    kept = list(dict.fromkeys(conditions))
    for condition in _plain(reversed(kept)):
        others = [other for other in kept if other != condition]
        domains = ([*others, *branch] for branch in alternatives or [()])
        if condition not in staying and _holds_in_each(condition, domains):
            kept = others
    return kept


def _cover_everything(alternatives: Sequence[Sequence[Condition]], shared: Sequence[Condition]) -> bool:
    """Whether one of them holds wherever the shared conditions do, as k > m or k = m does where k >= m."""
    plain = (branch for branch in alternatives if len(_plain(branch)) == len(branch))
    return follows(sp.Or(*(sp.And(*branch) for branch in plain)), _plain(shared))


def _as_typed(condition: sp.Basic, typed: Links) -> sp.Basic:
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_as_typed(part, typed) for part in condition.args), evaluate=False)
    if isinstance(condition, sp.Rel) and condition.args in typed:
        left, right = typed[condition.args]
        return relation(left, condition.rel_op, right)
    return condition


def balanced(condition: sp.Basic) -> sp.Basic:
    """m > 3, for m - 3 > 0."""
    if not (isinstance(condition, sp.Rel) and condition.rhs == 0 and condition.lhs.is_Add):
        return condition
    taken = -sp.Add(*(term for term in condition.lhs.args if term.could_extract_minus_sign()))
    return relation(condition.lhs + taken, condition.rel_op, taken)


def _at_levels(required: AtLevels, names: Mapping[sp.Expr, sp.Expr]) -> list[Part]:
    condition = required.condition
    if isinstance(condition, sp.Rel) and condition.lhs in names and not condition.lhs.is_Atom:
        return [relation(names[condition.lhs], condition.rel_op, condition.rhs), " at every level ", u]
    return [condition, " for ", Span(u, 1, required.last)] if condition.has_free(u) else [condition]


def _clauses(
    conditions: Sequence[Condition], typed: Links, names: Mapping[sp.Expr, sp.Expr]
) -> list[list[Part]]:
    """Inequalities that continue one another become one chain, as l < m < k."""
    chains: list[Fact] = []
    rest: list[list[Part]] = []
    for condition in conditions:
        if isinstance(condition, AtLevels):
            if (clause := _at_levels(condition, names)) not in rest:
                rest.append(clause)
            continue
        shown = _as_typed(condition, typed)
        if condition.args not in typed:
            shown = balanced(shown)
        if isinstance(shown, sp.Lt | sp.Le):
            chains.append(Fact(shown.lhs, shown.rel_op, shown.rhs))
        elif isinstance(shown, sp.Gt | sp.Ge) and all(side.is_Symbol for side in condition.args):
            chains.append(Fact(shown.rhs, shown.rel_op.replace(">", "<"), shown.lhs))
        else:
            needs_brackets = isinstance(shown, sp.Or) and len(conditions) > 1
            rest.append(["(", shown, ")"] if needs_brackets else [shown])
    return [list[Part]([_with_its_subject_first(chain)]) for chain in _joined(chains)] + rest


def _joined(chains: list[Fact]) -> list[Fact]:
    """Where one ends in the symbols that another starts with, the two become one."""
    for first, second in itertools.permutations(chains, 2):
        if text(first.sides[-1]) == text(second.sides[0]) and not first.sides[-1].is_number:
            first.signs += second.signs
            first.sides += second.sides[1:]
            return _joined([chain for chain in chains if chain is not second])
    return chains


def _with_its_subject_first(chain: Fact) -> Fact:
    """n > 6, for 6 < n."""
    if len(chain.sides) > 2 or not chain.sides[0].is_number:
        return chain
    return Fact(chain.sides[1], chain.signs[0].replace("<", ">"), chain.sides[0])
