"""Deciding one claim: each case of its givens, and what the verdict was about."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.printing.text import text
from derive.prover import coverage, limit_values
from derive.prover.counterexamples import ALL_TRIES, FIRST_TRIES, LAWS, refutation
from derive.prover.finite_checks import FiniteCheck, unused_ranges
from derive.prover.outcome import Outcome, Ranges
from derive.prover.point_values import Evaluation
from derive.prover.problem import Point, Problem
from derive.prover.proof_search import is_met, proof
from derive.prover.reading.statement import Case, Statement
from derive.prover.rules.monomial import Unsupported
from derive.prover.trial_points import allowed, points
from derive.support.errors import InputError
from derive.symbolic.arithmetic import SYMPY_FAILURES, substitute

_METHODS = {  # by a word of their steps
    "Stirling": "by Stirling's series",
    "one root": "by a unique root",
    "induction": "by induction",
    "term by term": "term by term",
    "factor": "factor by factor",
}
_NO_POINT = "it follows from the domain, but no point of the domain was found"


def outcomes(
    claim: str, given: Sequence[str], flags: Mapping[str, Any], over: Ranges | None
) -> Iterator[Outcome]:
    """What the claim is about, for want of a verdict in time, and then the verdict. For `check`'s own process."""
    statement = Statement(claim, given, flags, over or ())
    idle = coverage.idle_symbols(statement)
    warnings = (*coverage.warnings(statement), *(() if over is None else unused_ranges(statement, over)))
    about: dict[str, Any] = _about(statement.cases) | {"warnings": tuple(dict.fromkeys(warnings))}
    yield Outcome("unknown", "", **about)
    try:
        found, cases = _prove(statement) if over is None else _check(statement, over)
    except InputError:
        raise
    except SYMPY_FAILURES as error:
        found, cases = Outcome("unknown", f"a step could not be computed ({type(error).__name__})"), []
    if idle and found.verdict == "refuted":  # a proof holds whatever the symbol was meant to be
        raise InputError(
            f"{idle[0]} is named, but no call depends on it; name a placement, law or model that has {idle[0]}, "
            "or use a spare symbol (N, x, y)"
        )
    yield replace(found, **about | (_about(cases) if cases else {}))


def _about(cases: Sequence[Case]) -> dict[str, Any]:
    domains = [_domain(case.problem) for case in cases]
    shared = [x for x in domains[0] if all(x in domain for domain in domains)]
    own = [" and ".join(x for x in domain if x not in shared) for domain in domains]
    described = [call.described() for case in cases for call in case.calls]
    return {
        "assumptions": (*shared, *([" or ".join(f"({x})" for x in own)] if all(own) else [])),
        "calls": tuple(x for place, x in enumerate(described) if x not in described[:place]),
    }


def _domain(problem: Problem) -> list[str]:
    at_levels = (f"{text(x)} for u = 1..{text(last)}" for x, last in problem.levels if x is not sp.true)
    return list(dict.fromkeys((*map(text, problem.conditions), *at_levels)))


def _prove(statement: Statement) -> tuple[Outcome, list[Case]]:
    """The verdict, and the cases that it is about.

    A group of m devices is a case of its own if a given names that boundary, or allows nothing else.
    """
    decided: list[tuple[Case, Outcome]] = []
    undecided: list[tuple[Case, list[coverage.Flat]]] = []
    for wide in statement.cases:
        is_empty = coverage.is_empty(wide.problem)
        undecided.append((wide, left := []))
        for flat in [()] * (not is_empty) + coverage.boundaries(wide):
            if flat and not (is_empty or coverage.is_spoken_of(flat, wide)):
                left.append(flat)
                continue
            case = statement.at_boundary(wide, flat) if flat else wide
            if case is None or (flat and coverage.is_empty(case.problem)):
                continue
            if (found := _of_case(case)).verdict == "refuted":
                return found, [case]
            if found or is_empty or not flat:
                decided.append((case, found))
            else:
                left.append(flat)
    if not decided:
        raise InputError("no values meet the givens and the models' requirements together; loosen a given")
    cases, results = [x for x, _ in decided], [x for _, x in decided]
    # A case with no known point may be empty, which does no harm beside one that is not.
    if doubts := [x for x in results if not x and (x.method != _NO_POINT or not any(results))]:
        return replace(doubts[0], steps=()), cases
    left_out = [
        x for wide, left in undecided for x in (*coverage.narrow_groups(wide, left), *coverage.cuts(wide))
    ]
    steps = [
        line
        for case, found in decided
        for line in (found.steps if len(cases) == 1 else _under_its_heading(case, found.steps))
    ]
    return Outcome(
        "proved", _method(steps), steps=tuple(steps), left_out=tuple(dict.fromkeys(left_out))
    ), cases


def _check(statement: Statement, over: Ranges) -> tuple[Outcome, list[Case]]:
    """Every listed point is meant, so each boundary is a case."""
    check, cases = FiniteCheck(over), []
    for wide in statement.cases:
        narrow = (statement.at_boundary(wide, flat) for flat in coverage.boundaries(wide))
        for case in (wide, *filter(None, narrow)):
            count = len(check.passed)
            if (failure := check.run(case)) is not None:
                return failure, [case]
            cases += [case] * (len(check.passed) > count)
    return check.outcome(), cases


def _under_its_heading(case: Case, steps: Sequence[str]) -> list[str]:
    where = [*map(text, case.givens), *(text(sp.Eq(gap, 0)) for gap in case.flat)]
    heading = " and ".join(x if len(x) < 80 else x[:77] + "..." for x in where)
    return [f"Where {heading}:", *(f"  {step}" for step in steps)] if steps else []


def _method(steps: Sequence[str]) -> str:
    used = [method for word, method in _METHODS.items() if any(word in step for step in steps)]
    plain = "exact or ball arithmetic" if steps and "two numbers" in steps[-1] else "z3"
    return ", ".join([*used, "with z3"]) if used else plain


def _of_case(case: Case) -> Outcome:
    hints: list[Point] = []
    coverage.is_empty(case.problem, hints)  # for a first point of the domain
    try:
        parts = limit_values.cases(case.problem)
    except Unsupported:
        return Outcome("unknown", "no rule finds the limit, or shows that there is one")
    for part in parts:
        if (refuted := refutation(case, part.problem, [], FIRST_TRIES)) is not None:
            return refuted
    steps, doubt = [], ""
    for part in parts:
        if (found := proof(part.problem, hints)) is not None:
            indent = "  " if len(parts) > 1 else ""  # under the line that names the part
            steps += [indent * bool(place) + step for place, step in enumerate((*part.steps, *found))]
            continue
        undefined = _undefined(case)
        tries = ALL_TRIES if undefined is None else 2 * FIRST_TRIES
        if (refuted := refutation(case, part.problem, hints, tries)) is not None:
            return refuted
        doubt = undefined or "no rule proves it, and no counterexample was found"
    if doubt:
        return Outcome("unknown", doubt)
    # An empty domain would make any claim true, so one of its points must be seen.
    bare = Problem((), case.problem.conditions, case.problem.levels)
    trials = itertools.islice(points(bare, hints[:2]), ALL_TRIES)
    if not any(Evaluation(point, law.moment).verdict(bare) for point in trials for law in LAWS):
        return Outcome("unknown", _NO_POINT, steps=tuple(steps))
    return Outcome("proved", "", steps=tuple(steps))


def _undefined(case: Case) -> str | None:
    """The first obligation that is not met, and where it fails if z3 has found that."""
    for where, needed in case.problem.obligations:
        hints: list[Point] = []
        if needed not in case.words or is_met(case.problem.given(where), needed, hints):
            continue
        point = {x: y for x, y in hints[-1].items() if x in needed.free_symbols} if hints else {}
        if not all(allowed(*pair) for pair in point.items()) or substitute(needed, point) is not sp.false:
            return f"it may be undefined somewhere: {case.words[needed]}; rule that out with a given"
        place = ", ".join(sorted(f"{'level ' * (x.name == 'u')}{x.name} = {y}" for x, y in point.items()))
        return (
            f"it is undefined{f' at {place}' * bool(place)}: {case.words[needed]}; rule that out with a given"
        )
    return None
