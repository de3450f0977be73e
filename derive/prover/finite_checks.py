"""Checking a claim exactly at every combination of listed values."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from derive.prover import limit_values
from derive.prover.counterexamples import confirmed, is_defined, laws_for
from derive.prover.outcome import MOST_CHECKED, Outcome, Ranges
from derive.prover.point_values import Evaluation
from derive.prover.reading.statement import Case, Statement
from derive.prover.rules.monomial import Unsupported
from derive.prover.trial_points import allowed, free_symbols
from derive.support.errors import InputError, unknown


def check_names(statement: Statement, over: Ranges) -> None:
    """Refuses a range that would be ignored. One for a symbol that only cancels does no harm."""
    setting, cases = statement.setting, statement.cases
    wanted = {x.name for case in cases for x in free_symbols(case.problem)}
    calls = [call for case in cases for call in case.calls]
    for name in sorted(over.keys() - wanted):
        symbol = setting.base.names.get(name)
        if any(x.name == name for case in cases for limit in case.problem.limits for x in limit.bound):
            raise InputError(f"over: {name} grows in the limit; drop its range")
        if symbol in setting.base.values:
            raise InputError(f"over: a flag already gives {name}; keep one of them")
        if name in ("phi", "B_max") and symbol != setting.cap:
            raise InputError(f"over: the cap is stated as {setting.cap}, so {name} follows from it; drop one")
        if symbol is None and name not in ("h", "x", "y", "N"):
            raise unknown("symbol", name, sorted(wanted) or setting.base.names, "over")
        if calls and not any(call.leaves_open(name) for call in calls) and name not in setting.typed_names:
            raise InputError(f"over: neither the claim nor any call has a use for {name}; drop its range")


def finite_check(case: Case, over: Ranges) -> Outcome | None:
    """None if no combination lies in the case's domain."""
    try:
        (problem, _), *others = limit_values.cases(case.problem)
    except Unsupported:
        return Outcome("unknown", "no rule finds the limit, or shows that there is one")
    if others:
        raise InputError("the limit takes several forms on this domain; narrow it with a given")
    wanted, (law, *more_laws) = free_symbols(problem), laws_for(problem)
    if missing := [x.name for x in wanted if x.name not in over]:
        raise InputError(f"over: no range for {', '.join(missing)}; list values for every symbol")
    if more_laws or math.prod(len(over[x.name]) for x in wanted) > MOST_CHECKED:
        raise InputError(f"a finite check needs a named rebuild law, and at most {MOST_CHECKED:,} points")
    count, always_defined = 0, is_defined(case, problem, {})
    for values in itertools.product(*(over[x.name] for x in wanted)):
        point = {x: sp.Rational(value) for x, value in zip(wanted, values, strict=True)}
        if not all(allowed(*pair) for pair in point.items()) or Evaluation(point, law.moment).is_outside(
            problem
        ):
            continue
        holds, count = Evaluation(point, law.moment).verdict(problem), count + 1
        if holds is False and (refuted := confirmed(case, problem, point, law)) is not None:
            return refuted
        if not holds or not (always_defined or is_defined(case, problem, point)):
            return Outcome("unknown", f"undecided at {point}")
    ranges = "; ".join(f"{x} in {_listed(over[x.name])}" for x in wanted)
    return (
        Outcome("checked", f"exactly, at all {count:,} points of the domain with {ranges}") if count else None
    )


def _listed(values: Sequence[Fraction]) -> str:
    is_run = len(values) > 2 and list(values) == list(range(int(values[0]), int(values[0]) + len(values)))
    return f"{values[0]}..{values[-1]}" if is_run else "{" + ", ".join(map(str, values)) + "}"
