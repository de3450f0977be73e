"""What a rule has established. A proof is a list of these steps, and is written out from them alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy as sp

from derive.prover.problem import Comparison

LEFT, RIGHT = (sp.Dummy(name) for name in ("LHS", "RHS"))  # the sides of the goal in hand
NUMBERS = "exact or ball arithmetic"  # the method of a step that compares two numbers
LEVELWISE = "level by level"  # and of one that cites the comparison lemma


class Span(NamedTuple):
    """The whole numbers from `first` to `last`, which may be infinite."""

    variable: sp.Symbol
    first: sp.Expr | int
    last: sp.Expr

    @property
    def conditions(self) -> list[sp.Basic]:
        return [self.variable >= self.first, *([] if self.last is sp.oo else [self.variable <= self.last])]


class Fact:
    """a < b = c, given as (a, "<", b, "=", c). It holds on the whole domain, for every index of `over`.

    The sign "~" stands before a rounded value.
    """

    def __init__(self, *chain: sp.Expr | int | str, over: Span | None = None) -> None:
        self.sides, self.signs, self.over = [sp.sympify(chain[0], strict=True)], list[str](), over
        for sign, side in zip(chain[1::2], chain[2::2], strict=True):
            if sign != "==" or side != self.sides[-1]:  # a rewriting that changed nothing is no link
                self.signs.append(str(sign))
                self.sides.append(sp.sympify(side, strict=True))

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Fact":
        sides = list(map(change, self.sides))
        links = (x for link in zip(self.signs, sides[1:], strict=True) for x in link)
        over = self.over and Span(*(change(sp.S(x)) for x in self.over))
        return Fact(sides[0], *links, over=over)


class Let(NamedTuple):
    """Gives a value a name."""

    name: sp.Symbol
    value: sp.Expr


class Series(NamedTuple):
    """`expr` is the sum of `terms` and a rest, as `size` grows. The rest is O(size^-order), or else o(size^power)."""

    expr: sp.Expr
    terms: tuple[sp.Expr, ...]
    size: sp.Symbol
    order: int | None = None
    is_named: bool = False  # by the words before it, so that only the terms are shown
    power: sp.Expr = sp.S.Zero
    rest: sp.Expr | None = None  # if given, the rest is O of this


Part: TypeAlias = str | sp.Basic | Fact | Let | Series | Span


def with_values(part: Part, values: Mapping[sp.Symbol, sp.Expr]) -> Part:
    if isinstance(part, Fact):
        return part.mapped(lambda side: side.xreplace(values))
    if isinstance(part, Let):
        return Let(*(side.xreplace(values) for side in part))
    return part.xreplace(values) if isinstance(part, sp.Basic) else part


class Say:
    """Some sentences. `row` is their gist, for a table of like cases.

    `names` has the values of the names that they use without printing a formula, such as a metric's.
    """

    def __init__(
        self,
        *parts: Part,
        method: str = "",
        row: Fact | None = None,
        names: Mapping[sp.Expr, sp.Expr] | None = None,
    ) -> None:
        self.parts, self.method, self.row, self.names = parts, method, row, names or {}

    @property
    def names_z3(self) -> bool:
        return any(isinstance(part, str) and "z3 decides" in part for part in self.parts)


@dataclass(frozen=True)
class Where:
    """A case: its steps hold where the conditions do."""

    conditions: tuple[sp.Basic, ...]
    steps: "Steps"


@dataclass(frozen=True)
class Show:
    """A goal and its proof, for every index of `over`. In its steps, LEFT and RIGHT are its sides."""

    goal: Comparison
    steps: "Steps"
    over: Span | None = None
    is_stated: bool = False  # by the claim itself
    is_false: bool = False  # its steps refute it


Steps = list[Say | Where | Show]


def where(conditions: tuple[sp.Basic, ...], steps: Steps | None) -> Steps | None:
    """A case that only leads to a narrower one is merged with it. An empty case has no steps."""
    if not steps:
        return steps
    if len(steps) == 1 and isinstance(steps[0], Where):
        return [Where(tuple(dict.fromkeys((*conditions, *steps[0].conditions))), steps[0].steps)]
    return [Where(conditions, steps)]


def sayings(steps: Steps) -> list[Say]:
    return [said for step in steps for said in ([step] if isinstance(step, Say) else sayings(step.steps))]


def methods(steps: Steps) -> list[str]:
    return [said.method for said in sayings(steps) if said.method]
