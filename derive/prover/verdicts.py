"""Deciding one claim: each case of its givens, and what the verdict was about."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from derive.printing.renderers.as_text import text_lines
from derive.prover import advice, coverage, limit_values, second_opinion
from derive.prover.counterexamples import ALL_TRIES, FIRST_TRIES, Counterexample, is_defined, refutation
from derive.prover.cuts import cuts
from derive.prover.finite_checks import FiniteCheck, in_years_and_bytes, unused_ranges
from derive.prover.obligations import is_met
from derive.prover.outcome import PAGE, Outcome, Ranges, TypedRanges
from derive.prover.point_values import LAWS, Evaluation
from derive.prover.problem import Point, Problem, relation
from derive.prover.proof_search import Stop, proof
from derive.prover.reading.statement import Case, Statement
from derive.prover.rules.monomial import Unsupported
from derive.prover.smallest import smallest
from derive.prover.steps import LEVELWISE, NUMBERS, Show, Steps, methods, sayings, where
from derive.prover.trial_points import allowed, points
from derive.prover.writing.assumptions import Assumptions
from derive.prover.writing.comparison_lemma import COMPARISON_LEMMA
from derive.prover.writing.faces import Claimed
from derive.prover.writing.named_parts import named_parts
from derive.prover.writing.proposition import document, formulas
from derive.prover.writing.refutation import refuting_steps
from derive.prover.writing.superscripts import superscripts
from derive.support.errors import Disagreement, InputError
from derive.symbolic.arithmetic import SYMPY_FAILURES, substitute

_METHODS = (  # in the order in which they are named
    LEVELWISE,
    "by Stirling's series",
    "by leading terms",
    "by a unique root",
    "by induction",
    "term by term",
    "factor by factor",
)
_NO_RULE = "no rule proves it, and no counterexample was found."
_NO_LIMIT = "no rule finds the limit, or shows that there is one."
_NO_POINT = "it follows from the domain, but no point of the domain was found"


class Finding(NamedTuple):
    """A verdict, the cases that it is about, and what it rests on."""

    outcome: Outcome
    cases: Sequence[Case] = ()
    steps: Steps = []
    counterexample: Counterexample | None = None


_Search = Callable[[], Finding | None]


def outcomes(
    claim: str,
    given: Sequence[str],
    flags: Mapping[str, Any],
    listed: TypedRanges | None,
    width: float = PAGE,
    symbols: Any = (),
    superscript: str | None = None,
    derived: Any = (),
) -> Iterator[Outcome]:
    """Each is better than the one before, and stands if time runs out after it."""
    statement = Statement(claim, given, flags, listed or (), symbols)
    over = None if listed is None else in_years_and_bytes(statement, listed)
    idle = coverage.idle_symbols(statement)
    warnings = (*coverage.warnings(statement), *(() if over is None else unused_ranges(statement, over)))
    marks = superscripts(statement.setting, superscript)
    claimed = Claimed(statement.setting.names.values(), marks, named_parts(statement, derived))
    warnings += marks.warnings
    about: dict[str, Any] = _about(statement.cases) | {"warnings": tuple(dict.fromkeys(warnings))}
    yield Outcome("unknown", "", **about)
    if over is None:
        yield Outcome("unknown", "", _advice=advice.if_time_runs_out(statement), **about)
    try:
        searches: list[_Search] = []
        found = finding(statement, searches) if over is None else _check(statement, over)
        if searches and found.outcome.verdict == "unknown":
            words = advice.without_trying(statement) if found.outcome.method.startswith(_NO_RULE) else ""
            yield replace(found.outcome, method=found.outcome.method + words, **about)
        found = _after(searches, found)
    except InputError:
        raise
    except Disagreement as fault:
        found = Finding(Outcome("unknown", str(fault)))
    except second_opinion.Objection as objection:
        reason = f"the rules find that it holds, but a direct calculation{_at(objection.point)} does not bear that out"
        found = Finding(Outcome("unknown", reason))
    except SYMPY_FAILURES as error:
        found = Finding(Outcome("unknown", f"a step could not be computed ({type(error).__name__})"))
    if idle and found.counterexample:  # a proof holds whatever the symbol was meant to be
        raise InputError(
            f"{idle[0]} is named, but no call depends on it; name a placement, law or model that has {idle[0]}, "
            "or use a spare symbol (N, x, y)"
        )
    if found.outcome:
        refused = (f"the branch of the givens with {x.removeprefix('--given: ')}" for x in statement.refusals)
        about["left_out"] = (*found.outcome.left_out, *dict.fromkeys(refused))
    about |= _about(found.cases) if found.cases and found.cases != statement.cases else {}
    yield replace(found.outcome, **about)
    if found.counterexample and over is None:
        try:
            found = _refuted(smallest(found.counterexample), found.steps)
        except Disagreement as fault:
            yield Outcome("unknown", str(fault), **about)
            return
        except (InputError, *SYMPY_FAILURES):
            pass  # the first one stands
        about["warnings"] += tuple(coverage.unusual_values(statement, found.outcome.counterexample or {}))
        yield replace(found.outcome, **about)
    with suppress(InputError, *SYMPY_FAILURES):  # the verdict stands, though it cannot be written out
        steps = refuting_steps(found.counterexample, found.steps) if found.counterexample else found.steps
        written = document(statement, found.cases or statement.cases, steps, width, claimed)
        if LEVELWISE in methods(steps):
            written = written._replace(lemmas=(COMPARISON_LEMMA,))
        lines = tuple(text_lines(written.argument)) if found.outcome.verdict == "proved" else ()
        about |= {"steps": lines, "_document": written}
        yield replace(found.outcome, **about)
    if found.outcome.method.startswith((_NO_RULE, _NO_LIMIT)):

        def with_given(more: str) -> Statement:
            return Statement(claim, [*given, more], flags, (), symbols)

        for words in advice.what_to_try(statement, with_given, _is_proved):
            yield replace(found.outcome, method=found.outcome.method + words, **about)


def _is_proved(statement: Statement) -> bool:
    with suppress(Disagreement, second_opinion.Objection):
        return finding(statement).outcome.verdict == "proved"
    return False


def _about(cases: Sequence[Case]) -> dict[str, Any]:
    described = [call.described() for case in cases for call in case.calls]
    return {
        "assumptions": Assumptions(cases).lines(),
        "calls": tuple(x for place, x in enumerate(described) if x not in described[:place]),
    }


def _refuted(found: Counterexample, steps: Steps) -> Finding:
    return Finding(found.outcome, [found.case], steps, found)


def _after(searches: list[_Search], found: Finding) -> Finding:
    """The first counterexample that the long searches give, or else what was found before them."""
    refuted = (search() for search in searches if not found.counterexample)
    return next(filter(None, refuted), found)


def finding(statement: Statement, searches: list[_Search] | None = None) -> Finding:
    """A group of m devices is a case of its own if a given names that boundary, or allows nothing else.

    With `searches`, the long searches for a counterexample are left there, and the finding stands only after them.
    """
    if searches is None:
        searches = []
        return _after(searches, finding(statement, searches))
    decided: list[Finding] = []
    gaps: list[Iterable[str]] = []  # worked out only for a proof
    for wide in statement.cases:
        is_empty, boundaries = coverage.is_empty(wide.problem), coverage.boundaries(wide)
        left: list[coverage.Flat] = []
        accounted = {gap for flat in boundaries for gap in flat}
        gaps += [coverage.narrow_groups(wide, left), cuts(wide, accounted)]
        for flat in [()] * (not is_empty) + boundaries:
            is_meant = not flat or is_empty or coverage.is_spoken_of(flat, wide)
            case = wide if not flat else statement.at_boundary(wide, flat) if is_meant else None
            if case is None or (flat and coverage.is_empty(case.problem)):
                left.append(flat)
                continue
            if (found := _of_case(case, searches)).counterexample:
                return found
            if found.outcome or is_empty or not flat:
                decided.append(found)
                gaps += [cuts(case, accounted)] * bool(flat)
            else:
                left.append(flat)
    if not decided:
        raise InputError("no values meet the givens and the models' requirements together; loosen a given")
    cases, results = [x.cases[0] for x in decided], [x.outcome for x in decided]
    # A case with no known point may be empty, which does no harm beside one that is not.
    if doubts := [x for x in results if not x and (x.method != _NO_POINT or not any(results))]:
        return Finding(doubts[0], cases)
    left_out = itertools.chain(*gaps)
    steps = decided[0].steps
    if len(cases) > 1:
        shared = set.intersection(*(set(x.problem.conditions) for x in cases))
        steps = [y for x in decided for y in where(_own_conditions(x.cases[0], shared), x.steps) or ()]
    proved = Outcome("proved", _method(steps), left_out=tuple(dict.fromkeys(left_out)))
    return Finding(replace(proved, confirmed_at=sum(x.confirmed_at for x in results)), cases, steps)


def _own_conditions(case: Case, shared: set[sp.Basic]) -> tuple[sp.Basic, ...]:
    own = (x for x in case.problem.conditions if x not in shared)
    return tuple(own) or tuple(relation(gap, "==", sp.S.Zero) for gap in case.flat) or (sp.true,)


def _check(statement: Statement, over: Ranges) -> Finding:
    """Every listed point is meant, so each boundary is a case."""
    check, cases = FiniteCheck(over), []
    for wide in statement.cases:
        narrow = (statement.at_boundary(wide, flat) for flat in coverage.boundaries(wide))
        for case in (wide, *filter(None, narrow)):
            count = len(check.passed)
            if isinstance(failure := check.run(case), Counterexample):
                return _refuted(failure, formulas(case))
            if failure is not None:
                return Finding(failure, [case])
            cases += [case] * (len(check.passed) > count)
    return Finding(check.outcome(), cases)


def _method(steps: Steps) -> str:
    used = methods(steps)
    named = [x for x in _METHODS if x in used]
    if any(said.names_z3 for said in sayings(steps)):
        return ", ".join([*named, "with z3"]) if named else "z3"
    return ", ".join(named) or (NUMBERS if used[-1:] == [NUMBERS] else "by algebra")


def _of_case(case: Case, searches: list[_Search]) -> Finding:
    hints: list[Point] = []
    coverage.is_empty(case.problem, hints)  # for a first point of the domain
    try:
        parts = limit_values.cases(case.problem)
    except Unsupported:
        return Finding(Outcome("unknown", _NO_LIMIT), [case])

    def under_its_splits(part: limit_values.Case, more: Steps) -> Steps:
        return (where(part.splits, part.steps + more) or []) if part.splits else part.steps + more

    def search(part: limit_values.Case, hints: list[Point], tries: int) -> Finding | None:
        point = refutation(case, part.problem, hints, tries)
        return point and _refuted(point, formulas(case) + under_its_splits(part, []))

    for part in parts:
        if refuted := search(part, [], FIRST_TRIES):
            return refuted
    steps, doubt, confirmed_at, needs_formulas = Steps(), "", 0, False
    for part in parts:
        stops: list[Stop] = []
        if (found := proof(part.problem, hints, case, stops)) is not None:
            confirmed_at += second_opinion.points_that_confirm(case, part.problem, hints)
            steps += under_its_splits(part, found)
            needs_formulas |= any(
                LEVELWISE not in methods([goal]) for goal in found if isinstance(goal, Show)
            )
            continue
        undefined = _undefined(case)
        tries = ALL_TRIES if undefined is None else 2 * FIRST_TRIES
        searches.append(partial(search, part, hints, tries))
        doubt = undefined or _NO_RULE + "".join(advice.where_it_stopped(case, part.problem, x) for x in stops)
    if doubt:
        return Finding(Outcome("unknown", doubt), [case])
    if needs_formulas:
        steps = formulas(case) + steps
    # An empty domain would make any claim true, so one of its points must be seen.
    bare = Problem((), case.problem.conditions, case.problem.levels)
    trials = itertools.islice(points(bare, hints[:2]), ALL_TRIES)
    inside = (x for x in trials if any(Evaluation(x, law.moment).verdict(bare) for law in LAWS))
    if not any(is_defined(case, bare, point) for point in itertools.islice(inside, FIRST_TRIES)):
        return Finding(Outcome("unknown", _NO_POINT), [case], steps)
    return Finding(Outcome("proved", "", confirmed_at=confirmed_at), [case], steps)


def _undefined(case: Case) -> str | None:
    """The first obligation that is not met, and where it fails if z3 has found that."""
    for inside, needed in case.problem.obligations:
        hints: list[Point] = []
        if needed not in case.words or is_met(case.problem.given(inside), needed, hints):
            continue
        point = {x: y for x, y in hints[-1].items() if x in needed.free_symbols} if hints else {}
        if not all(allowed(*pair) for pair in point.items()) or substitute(needed, point) is not sp.false:
            return f"it may be undefined somewhere: {case.words[needed]}; rule that out with a given"
        return f"it is undefined{_at(point)}: {case.words[needed]}; rule that out with a given"
    return None


def _at(point: Point) -> str:
    place = ", ".join(sorted(f"{'level ' * (x.name == 'u')}{x.name} = {y}" for x, y in point.items()))
    return f" at {place}" * bool(place)
