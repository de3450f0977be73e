"""A counterexample in words: the point, and both sides there."""

import sympy as sp
from flint import fmpq

from derive.exact.balls import Number
from derive.prover.counterexamples import Counterexample
from derive.prover.point_values import decimals
from derive.prover.problem import relation
from derive.prover.smallest import meets, papers_assumptions
from derive.prover.steps import LEFT, RIGHT, Fact, Part, Say, Show, Steps, Where
from derive.prover.writing.assumptions import listed
from derive.prover.writing.measures import decimal

_LONGEST_FRACTION = 10**12


def refuting_steps(found: Counterexample, before: Steps) -> Steps:
    """`before` gives the formulas and limits, and may end in the case that the point lies in."""
    if before and isinstance(last := before[-1], Where):
        return [*before[:-1], Where(last.conditions, refuting_steps(found, last.steps))]
    said: Steps = [Say(f"Take the {found.law.name} law of the rebuild time.")] if found.names_a_law else []
    kept: dict[str, bool] = {}
    for condition, words in papers_assumptions(found.case).items():
        if (is_met := meets(found.point, condition)) is not None:
            kept[words] = kept.get(words, True) and is_met
    for is_met, lead in ((True, "This is inside"), (False, "No such point was found inside")):
        if which := [[words] for words, truth in kept.items() if truth == is_met]:
            said.append(Say(f"{lead} the papers' assumption of ", *listed(which), "."))
    values = [
        _value(*found_side)
        for found_side in zip((LEFT, RIGHT), found.sides, decimals(*found.sides, least=7), strict=True)
    ]
    fails = Fact(LEFT, found.goal.relation.negated.rel_op, RIGHT)
    sides = Say("Then ", *listed(values), ", so ", fails, ".")
    steps = [*said, Show(found.goal, [sides], is_stated=len(found.problem.goals) == 1, is_false=True)]
    point = tuple(relation(symbol, "==", value) for symbol, value in found.point.items())
    return [*before, Where(point, steps)] if point else before + steps


def _value(side: sp.Symbol, number: Number, digits: str) -> list[Part]:
    if not isinstance(number, fmpq) or max(abs(int(number.p)), int(number.q)) >= _LONGEST_FRACTION:
        return [Fact(side, "~", decimal(digits))]
    exact = sp.Rational(int(number.p), int(number.q))
    return [Fact(side, "==", exact) if exact.q <= 1000 else Fact(side, "==", exact, "~", decimal(digits))]
