"""What a verdict does not cover, though the user may think that it does."""

from collections.abc import Iterator, Sequence

import sympy as sp

from derive.chain.symbols import R, k, shape, u
from derive.printing.text import text
from derive.prover.problem import Point, Problem, flattened
from derive.prover.reading.statement import SHARES, Case, Statement, gaps_of
from derive.prover.rules.solver import Solver


def is_empty(problem: Problem, hints: list[Point] | None = None) -> bool:
    return Solver(problem, [] if hints is None else hints).holds(sp.false, whole=True)


def is_spoken_of(gap: sp.Expr, case: Case) -> bool:
    """Whether a given, such as k >= m, names the very boundary at which `gap` is 0."""
    relations = (x for given in case.givens for x in given.atoms(sp.Eq, sp.Ge, sp.Le))
    return any(sp.expand(x.lhs - x.rhs) in (gap, -gap) for x in relations)


def left_out(case: Case, decided: Sequence[Case], listed: set[sp.Symbol]) -> Iterator[str]:
    """Where the calls' requirements cut into the givens, or into the `listed` symbols of a finite check."""
    problem, calls = case.problem, [call for call in case.calls if not call.in_limit]
    spoken_of = sp.Tuple(*case.givens).free_symbols | listed
    users, boundaries = Problem((), case.givens), set()
    for gap in gaps_of(case):
        wide = [x for x in problem.conditions if _is_positive(x, gap)]
        boundaries |= set(wide)
        rest = Problem((), tuple(x for x in problem.conditions if x not in wide or x in case.givens))
        is_decided = any(gap in other.flat for other in decided)
        if wide and not is_decided and not is_empty(rest.given(sp.Eq(gap, 0))):
            yield f"{text(wide[0].gts)} = {text(wide[0].lts)}, where a group is one codeword wide"
    seen = {sp.true, *(x <= 1 for x in SHARES)}  # what a symbol is by its meaning cuts nothing
    for call in calls:
        for required in flattened(call.conditions):
            if required in seen or not required.free_symbols <= spoken_of:
                continue
            seen.add(required)
            failing = required.gts < required.lts if required in boundaries else ~required
            if not is_empty(users.given(failing)):
                yield f"{text(failing)}, where {call.text} has no value"
        level = sp.Dummy("u", integer=True)
        inside = Solver(Problem((), problem.conditions), []).within(level, sp.S.One, call.parities)
        for required in call.level_conditions:
            if not inside.holds(required.xreplace({u: level})):
                yield f"any point at which {text(required)} fails at some level u, where {call.text} has no value"


def _is_positive(condition: sp.Basic, gap: sp.Expr) -> bool:
    return isinstance(condition, sp.Lt | sp.Gt) and sp.expand(condition.gts - condition.lts) == gap


def idle_symbols(statement: Statement) -> list[sp.Symbol]:
    """Those that belong to a placement, a law or the model, are named, and reach no call."""
    setting, calls = statement.setting, [call for case in statement.cases for call in case.calls]
    used = set().union(*(call.free_symbols for call in calls), setting.law.moment(sp.Integer(2)).free_symbols)
    own = (k, R, shape, *setting.base.chain.parameters) if calls else ()
    return [x for x in own if x.name in setting.named and x not in used and x not in setting.base.values]


def idle_flags(statement: Statement) -> Iterator[str]:
    setting, calls = statement.setting, [call for case in statement.cases for call in case.calls]
    for x in (k, R):
        if calls and x in setting.base.values and not any(x in call.chain.symbols for call in calls):
            yield f"the flags give {x}, but no call has a placement with {x}"
    named = setting.options.flags.get("placement")
    if calls and named and all(call.chain.placement != setting.chain.placement for call in calls):
        yield f"the flags name the {named} placement, but each call names another"
