"""What an `unknown` adds: where the rules stopped, and which givens would let them through."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from derive.chain.symbols import QUANTITY_OF, P_s, d, delta, g, l, lam_D, m, phi, z
from derive.printing.text import text
from derive.prover import limit_values
from derive.prover.levelwise.claims import comparisons, stated_goals
from derive.prover.levelwise.lemma import by_lemma
from derive.prover.levelwise.sides import Stopped
from derive.prover.problem import Problem
from derive.prover.proof_search import Stop, proof
from derive.prover.ratios import ratio_of
from derive.prover.reading.statement import Case, Statement
from derive.prover.reading.syntax import typed
from derive.prover.rules.monomial import Unsupported
from derive.prover.rules.solver import Solver
from derive.prover.trial_points import free_symbols
from derive.support.errors import InputError
from derive.symbolic.arithmetic import SYMPY_FAILURES

_SECONDS = 3  # of CPU time, after which no further given is tried
_MOST_SUGGESTED = 2
_LONGEST_FORMULA = 160  # characters
_BY_VALUES = "list values with over= in Python for an exact check of each"


def where_it_stopped(case: Case, problem: Problem, stop: Stop) -> str:
    """Sentences about the goal that no rule proved."""
    links = dict(stated_goals(case))
    words = f" It stopped at {typed(links[stop.goal])}." if len(links) > 1 and stop.goal in links else ""
    if stop.of_the_lemma:
        words += _of_the_lemma(stop.of_the_lemma)
    if (ratio := ratio_of(stop.goal, Solver(problem, []))) is None:
        return f"{words} The sides are not products of positive factors, and z3 could not compare them."
    shown = text(ratio.forms[-1].expr)
    if len(shown) > _LONGEST_FORMULA:
        return f"{words} No rule compares the ratio of the two closed forms with 1."
    return f"{words} The left side over the right is {shown}, which no rule compares with 1."


def _of_the_lemma(reason: str) -> str:
    return f" The comparison lemma does not apply: {reason}."


def if_time_runs_out(statement: Statement) -> str:
    """What can be said before the long search starts."""
    words = ""
    for case in statement.cases[:1]:
        try:
            for compared in comparisons(case).values():
                if compared.powers:
                    by_lemma(case.problem, compared, lambda hypothesis: None)
        except Stopped as stopped:
            words = _of_the_lemma(str(stopped))
        except SYMPY_FAILURES:
            pass
    narrower = " or ".join(f"'{given}'" for given in list(_narrowing(statement))[:_MOST_SUGGESTED])
    return f"{words} Try a longer time limit" + (
        f", or a narrower claim, given {narrower}." if narrower else "."
    )


def without_trying(statement: Statement) -> str:
    return _to_try(list(_narrowing(statement)))


def _to_try(untried: list[str]) -> str:
    if untried:
        return f" Try a narrower claim, given '{untried[0]}', or {_BY_VALUES}."
    return f" Try fixing some of its symbols with a given, or {_BY_VALUES}."


def what_to_try(
    statement: Statement, with_given: Callable[[str], Statement], is_proved: Callable[[Statement], bool]
) -> Iterator[str]:
    """Ever better sentences. A given is said to settle the claim only once the claim has been proved with it."""
    untried, found, end = list(_narrowing(statement)), list[str](), time.process_time() + _SECONDS
    yield _to_try(untried)
    while untried and len(found) < _MOST_SUGGESTED and time.process_time() < end:
        given = untried.pop(0)
        with suppress(InputError, Unsupported, *SYMPY_FAILURES):
            narrower = with_given(given)
            if _has_a_proof(narrower) and is_proved(narrower):
                found.append(f"'{given}'")
        yield f" It is proved given {', or given '.join(found)}." if found else _to_try(untried)


def _has_a_proof(statement: Statement) -> bool:
    """By the rules alone, which spares a claim without one the long search for a counterexample."""
    parts = ((case, part) for case in statement.cases for part in limit_values.cases(case.problem))
    return all(proof(part.problem, [], case) is not None for case, part in parts)


def _narrowing(statement: Statement) -> Iterator[str]:
    """Givens that turn off an effect which the claim does not vary, or that fix the length of its products."""
    case = statement.cases[0]
    inside = sp.Tuple(*(limit.expr for limit in case.problem.limits))
    free = {*free_symbols(case.problem), *inside.free_symbols}
    varied = {symbol for call in case.calls for symbol, value in call.changes.items() if value != symbol}
    fixed = {side for given in case.givens if isinstance(given, sp.Eq) for side in given.free_symbols}
    for symbol in (P_s, delta, lam_D, d, phi):
        if symbol in free - varied - fixed:
            yield f"{symbol} == {1 if symbol == phi else QUANTITY_OF[symbol].neutral}"
    if {z, g} <= free - fixed:
        yield "l == 12 and z == 2 and g == 2"
    elif case.calls and {m, l} <= free - fixed:
        yield from ("p == 2", "p == 1")
    ranges = sp.Tuple(*(goal.relation for goal in case.problem.goals)).atoms(sp.Sum, sp.Product)
    for symbol in [] if case.calls else sorted(free - fixed, key=str):
        if any(total.limits[-1][2].has(symbol) for total in ranges):
            yield f"{symbol} == 3"
