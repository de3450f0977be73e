"""Checking a claim exactly at every combination of listed values."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import sympy as sp

from derive.exact.syntax import constant, syntax_tree
from derive.inputs.expressions import Reader
from derive.prover import limit_values, second_opinion
from derive.prover.counterexamples import Counterexample, confirmed, is_defined
from derive.prover.outcome import MOST_CHECKED, Outcome, Ranges, TypedRanges
from derive.prover.point_values import Evaluation, laws_for
from derive.prover.problem import Problem
from derive.prover.reading.statement import Case, Statement
from derive.prover.reading.values import SPARE
from derive.prover.rules.monomial import Unsupported
from derive.prover.trial_points import allowed, free_symbols
from derive.support.errors import InputError, located, unknown

_STRIDE = 53  # after so many points, only one in so many gets a second opinion

_Listed = tuple[tuple[str, Fraction], ...]  # a point, by name


def in_years_and_bytes(statement: Statement, over: TypedRanges) -> Ranges:
    """Each value is read as it would be in a call, as in T_s=7d."""
    units = statement.setting.base.units

    def read(name: str, value: Fraction | str) -> Fraction:
        if not isinstance(value, str) and name not in units.declared:
            return value
        with located("over"):
            tree = units.value_of(name, syntax_tree(value) if isinstance(value, str) else constant(value))
            number = Reader({}, "over").value(tree)
        return Fraction(number.p, number.q)

    return {name: [read(name, value) for value in values] for name, values in over.items()}


def unused_ranges(statement: Statement, over: Ranges) -> Iterator[str]:
    """Refuses a range that would be ignored, and warns of one that makes no difference."""
    setting, cases = statement.setting, statement.cases
    wanted = {x.name for case in cases for x in free_symbols(case.problem)}
    calls = statement.calls
    for name in sorted(over.keys() - wanted):
        symbol = setting.names.get(name)
        if any(x.name == name for case in cases for limit in case.problem.limits for x in limit.bound):
            raise InputError(f"over: {name} grows in the limit; drop its range")
        if symbol in setting.around[None].values:
            raise InputError(f"over: a flag already gives {name}; keep one of them")
        if name in ("phi", "B_max") and symbol != setting.cap:
            raise InputError(f"over: the cap is stated as {setting.cap}, so {name} follows from it; drop one")
        if symbol is None and name not in SPARE:
            raise unknown("symbol", name, sorted(wanted) or setting.names, "over")
        if calls and not any(call.leaves_open(name) for call in calls) and name not in setting.typed_names:
            raise InputError(f"over: neither the claim nor any call has a use for {name}; drop its range")
        meant = next((x for case in cases for x in case.symbols if x.name == name), symbol)
        for value in (x for x in over[name] if meant is not None and not allowed(meant, sp.Rational(x))):
            raise InputError(f"over: {name} cannot be {value}; drop that value")
        yield f"over: the claim does not depend on {name}"


class FiniteCheck:
    """Counts the points over all the cases of a claim."""

    def __init__(self, over: Ranges) -> None:
        self.over = over
        self.passed: set[_Listed] = set()
        self.confirmed_at = 0
        self.skipped: dict[_Listed, None] = {}  # those that the givens allow, but a case's domain does not

    def run(self, case: Case) -> Outcome | Counterexample | None:
        """The verdict, if the claim does not hold at some point."""
        try:
            (problem, *_), *others = limit_values.cases(case.problem)
        except Unsupported:
            return Outcome("unknown", "no rule finds the limit, or shows that there is one")
        if others:
            raise InputError("the limit takes several forms on this domain; narrow it with a given")
        wanted, (law, *more_laws), over = free_symbols(problem), laws_for(problem), self.over
        if missing := [x.name for x in wanted if x.name not in over]:
            raise InputError(f"over: no range for {', '.join(missing)}; list values for every symbol")
        if more_laws or math.prod(len(over[x.name]) for x in wanted) > MOST_CHECKED:
            raise InputError(f"a finite check needs a named rebuild law, and at most {MOST_CHECKED:,} points")
        always_defined, givens = is_defined(case, problem, {}), Problem((), case.plain_givens)
        for values in itertools.product(*(over[x.name] for x in wanted)):
            point = {x: sp.Rational(value) for x, value in zip(wanted, values, strict=True)}
            listed = tuple((x.name, value) for x, value in zip(wanted, values, strict=True))
            there = Evaluation(point, law.moment)
            if not all(allowed(*pair) for pair in point.items()) or there.is_outside(problem):
                if not case.flat and not there.is_outside(givens):
                    self.skipped[listed] = None
                continue
            holds = Evaluation(point, law.moment).verdict(problem)
            if holds is False and (refuted := confirmed(case, problem, point, law)) is not None:
                return refuted
            is_sure = holds and (always_defined or is_defined(case, problem, point))
            if not is_sure:
                return Outcome("unknown", f"undecided at {point}")
            if len(self.passed) < _STRIDE or len(self.passed) % _STRIDE == 0:
                self.confirmed_at += second_opinion.confirms(case, problem, point, law, holds=True)
            self.passed.add(listed)
        return None

    def outcome(self) -> Outcome:
        if not self.passed:
            raise InputError("no point of the ranges lies in the domain; widen them")
        shapes = sorted({tuple(name for name, _ in point) for point in self.passed}, key=len, reverse=True)
        skipped = [
            point
            for point in self.skipped
            if not any(tuple(x for x in point if x[0] in names) in self.passed for names in shapes)
        ]
        ranges = "; ".join(f"{x} in {_listed(self.over[x])}" for x in dict.fromkeys(itertools.chain(*shapes)))
        method = f"exactly, at all {len(self.passed):,} points of the domain with {ranges}"
        if not skipped:
            return Outcome("checked", method, confirmed_at=self.confirmed_at)
        first = ", ".join(f"{name} = {value}" for name, value in skipped[0])
        outside = f"{len(skipped):,} of the listed points, which are outside the domain, such as {first}"
        return Outcome("checked", method, left_out=(outside,), confirmed_at=self.confirmed_at)


def _listed(values: Sequence[Fraction]) -> str:
    is_run = len(values) > 2 and list(values) == list(range(int(values[0]), int(values[0]) + len(values)))
    return f"{values[0]}..{values[-1]}" if is_run else "{" + ", ".join(map(str, values)) + "}"
