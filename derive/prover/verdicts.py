"""Deciding one claim."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.chain.laws import Law
from derive.chain.symbols import M
from derive.errors import InputError, unknown
from derive.printing.text import text
from derive.prover import large
from derive.prover.argument import is_met, proof
from derive.prover.balls import MOST_TERMS, Evaluation
from derive.prover.clock import OutOfTime, tick, time_limit
from derive.prover.monomial import Unsupported
from derive.prover.problem import Point, Problem, Root
from derive.prover.search import allowed, free_symbols, points
from derive.prover.solver import Solver
from derive.prover.statement import read_problem
from derive.symbolic.arithmetic import SYMPY_FAILURES

VERDICTS = ("proved", "checked", "refuted", "unknown")
_FIRST_TRIES, _ALL_TRIES = 150, 6000
_FIRST_TERMS = 100  # of sums and products at a point, in the quick search that comes before a proof
_COST_OF_A_ROOT = 15  # in tries
_MOST_CHECKED = 10**6
_METHODS = {  # by a word of their steps
    "Stirling": "by Stirling's series",
    "one root": "by a unique root",
    "induction": "by induction",
    "term by term": "term by term",
    "factor": "factor by factor",
}
_LAWS = (Law(), Law("exponential"))  # real laws, to stand for unnamed moments


@dataclass(frozen=True)
class Outcome:
    verdict: str
    method: str
    assumptions: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    counterexample: dict[str, Any] | None = None  # whole numbers as ints, fractions as text


def check(
    claim: str,
    given: str | Sequence[str] = (),
    *,
    effects: Iterable[str] = (),
    over: Mapping[str, Iterable[Any]] | None = None,
    timeout: float = 20,
    **flags: Any,
) -> Outcome:
    """Proves or refutes `claim` on the models' own domain and `given`. `flags` are those of `load`.

    With `over`, which lists values for every symbol, it instead checks each combination exactly.
    """
    if not 0 < timeout <= 86_400:
        raise InputError("the time limit must be above 0 seconds and at most a day")
    listed = [effects] if isinstance(effects, str) else list(effects)
    found, stated = Outcome("unknown", f"no proof and no counterexample within {timeout:g} s"), []
    with suppress(OutOfTime), time_limit(timeout):
        givens = [given] if isinstance(given, str) else given
        problem = read_problem(claim, givens, {"with": listed or None, **flags})
        stated += [text(x) for x in problem.conditions]
        stated += [f"{text(x)} for u = 1..{text(last)}" for x, last in problem.levels if x is not sp.true]
        try:
            found = _decide(problem, over)
        except InputError:
            raise
        except SYMPY_FAILURES as error:
            found = Outcome("unknown", f"a step could not be computed ({type(error).__name__})")
    return Outcome(
        found.verdict, found.method, tuple(dict.fromkeys(stated)), found.steps, found.counterexample
    )


def _decide(problem: Problem, over: Mapping[str, Iterable[Any]] | None) -> Outcome:
    hints: list[Point] = []
    if Solver(problem, hints).holds(sp.false, whole=True):
        raise InputError("no values meet the givens and the models' requirements together; loosen a given")
    try:
        cases = large.cases(problem)
    except Unsupported:
        return Outcome("unknown", "no rule finds the limit, or shows that there is one")
    if over is not None:
        if len(cases) > 1:
            raise InputError("the limit takes several forms on this domain; narrow it with a given")
        return _exhaustive(cases[0].problem, over)
    for case in cases:
        if refutation := _refutation(case.problem, [], _FIRST_TRIES):
            return refutation
    steps, is_proved = [], True
    for case in cases:
        if (found := proof(case.problem, hints)) is not None:
            indent = "  " if len(cases) > 1 else ""  # under the line that names the case
            steps += [indent * bool(place) + step for place, step in enumerate((*case.steps, *found))]
        elif refutation := _refutation(case.problem, hints, _ALL_TRIES):
            return refutation
        else:
            is_proved = False
    if not is_proved:
        return Outcome("unknown", "no rule proves it, and no counterexample was found")
    # An empty domain would make any claim true, so one of its points must be seen.
    bare = Problem((), problem.conditions, problem.levels)
    trials = itertools.islice(points(bare, hints[:2]), _ALL_TRIES)
    if not any(Evaluation(point, law.moment).verdict(bare) for point in trials for law in _LAWS):
        return Outcome("unknown", "it follows from the domain, but no point of the domain was found")
    used = [method for word, method in _METHODS.items() if any(word in step for step in steps)]
    plain = "exact or ball arithmetic" if steps and "two numbers" in steps[-1] else "z3"
    return Outcome("proved", ", ".join([*used, "with z3"]) if used else plain, steps=tuple(steps))


def _laws(problem: Problem) -> Sequence[Law]:
    has_moments = sp.Tuple(*(goal.relation for goal in problem.goals), *problem.conditions).has(M)
    return _LAWS if has_moments else _LAWS[:1]


def _refuted(problem: Problem, point: Point, law: Law) -> Outcome:
    values: dict[str, Any] = {
        x.name: int(value) if value.is_Integer else str(value) for x, value in point.items()
    }
    values |= {"rebuild_law": law.name} if len(_laws(problem)) > 1 else {}
    return Outcome(
        "refuted", "a counterexample, confirmed in exact or ball arithmetic", counterexample=values
    )


def _is_defined(problem: Problem, point: Point) -> bool:
    """Whether the terms of its products and sums exist there, which evaluation misses if SymPy cancelled them."""
    there = problem.given(*(sp.Eq(symbol, value) for symbol, value in point.items()))
    inside = ((where, needed) for where, needed in problem.obligations if where is not sp.true)
    return all(is_met(there.given(where), needed, []) for where, needed in inside)


def _refutation(problem: Problem, hints: list[Point], tries: int) -> Outcome | None:
    laws, most_terms = _laws(problem), _FIRST_TERMS if tries == _FIRST_TRIES else MOST_TERMS
    if any(goal.relation.has(Root) for goal in problem.goals):
        tries //= _COST_OF_A_ROOT
    for point in itertools.islice(points(problem, hints), tries if free_symbols(problem) else 1):
        tick()
        for law in laws:
            if Evaluation(point, law.moment, most_terms).verdict(problem) is False and _is_defined(
                problem, point
            ):
                return _refuted(problem, point, law)
    return None


def _exhaustive(problem: Problem, listed: Mapping[str, Iterable[Any]]) -> Outcome:
    try:
        over = {name: [Fraction(str(x)) for x in values] for name, values in listed.items()}
    except (TypeError, ValueError, ZeroDivisionError):
        raise InputError("over must list numbers for each name, as {'n': range(1, 9)} does") from None
    wanted, (law, *more_laws) = free_symbols(problem), _laws(problem)
    for symbol in wanted:
        if symbol.name not in over:
            raise unknown("range for", symbol.name, over)
    if more_laws or math.prod(len(over[x.name]) for x in wanted) > _MOST_CHECKED:
        raise InputError(f"a finite check needs a named rebuild law, and at most {_MOST_CHECKED:,} points")
    count, always_defined = 0, _is_defined(problem, {})
    for values in itertools.product(*(over[x.name] for x in wanted)):
        tick()
        point = {x: sp.Rational(str(value)) for x, value in zip(wanted, values, strict=True)}
        if not all(allowed(*pair) for pair in point.items()) or Evaluation(point, law.moment).is_outside(
            problem
        ):
            continue
        holds, count = Evaluation(point, law.moment).verdict(problem), count + 1
        holds = holds if always_defined or _is_defined(problem, point) else None
        if not holds:
            return (
                Outcome("unknown", f"undecided at {point}")
                if holds is None
                else _refuted(problem, point, law)
            )
    if not count:
        raise InputError("no point of the ranges lies in the domain; widen them")
    ranges = "; ".join(f"{x} in {_listed(over[x.name])}" for x in wanted)
    return Outcome("checked", f"exactly, at all {count:,} points of the domain with {ranges}")


def _listed(values: list[Any]) -> str:
    is_run = len(values) > 2 and values == list(range(int(values[0]), int(values[0]) + len(values)))
    return f"{values[0]}..{values[-1]}" if is_run else "{" + ", ".join(map(str, values)) + "}"
