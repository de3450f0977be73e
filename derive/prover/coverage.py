"""What a verdict does not cover, though the user may think that it does."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from derive.chain.symbols import R, g, k, lam_D, m, n, shape, u, z
from derive.chain.system import DOMAIN_FAILURES
from derive.printing.text import text
from derive.prover.point_values import Evaluation
from derive.prover.problem import Point, Problem, flattened
from derive.prover.reading.calls import Call, spare_devices
from derive.prover.reading.statement import SHARES, Case, Statement
from derive.prover.rules.solver import Solver
from derive.support.errors import InputError
from derive.symbolic.signs import implied, is_eliminable

_MOST_GAPS = 8

Flat = tuple[sp.Expr, ...]  # group - m for some calls, each taken to be 0


def is_empty(problem: Problem, hints: list[Point] | None = None) -> bool:
    return Solver(problem, [] if hints is None else hints).holds(sp.false, whole=True)


def boundaries(case: Case) -> list[Flat]:
    """The ways in which some calls' groups can be one codeword wide, which changes their placement."""
    if len(gaps := list(_gaps(case))) > _MOST_GAPS:
        raise InputError(f"the calls have over {_MOST_GAPS} different groups; split the claim")
    ways = (flat for size in range(len(gaps)) for flat in itertools.combinations(gaps, size + 1))
    return [flat for flat in ways if not is_empty(_domain_at(case, flat))]


def _gaps(case: Case) -> dict[sp.Expr, Call]:
    gaps = ((spare_devices(call.system), call) for call in case.calls)
    return {x: call for x, call in gaps if x is not None and x.free_symbols and call.is_fixed(x)}


def _domain_at(case: Case, flat: Flat) -> Problem:
    """No smaller than it is: a given that holds a call is left out, since that call's formula may change."""
    required = (x for call in case.calls for x in replace(call, flat=flat).conditions if call.is_fixed(x))
    return Problem((), tuple(flattened((*case.plain_givens, *required, *(sp.Eq(gap, 0) for gap in flat)))))


def is_spoken_of(flat: Flat, case: Case) -> bool:
    """Whether a given, such as k >= m, names the very boundary."""
    relations = (x for given in case.givens for x in given.atoms(sp.Eq, sp.Ge, sp.Le))
    return any(sp.expand(x.lhs - x.rhs) in (gap, -gap) for x in relations for gap in flat)


def narrow_groups(case: Case, undecided: Sequence[Flat]) -> Iterator[str]:
    calls = _gaps(case)
    for flat in undecided:
        if not any(set(other) < set(flat) for other in undecided):
            sides = ((calls[gap].at(calls[gap].system.group), calls[gap].at(m)) for gap in flat)
            yield (
                " and ".join(f"{text(x)} = {text(y)}" for x, y in sides)
                + ", where a group is one codeword wide"
            )


def cuts(case: Case, boundaries: Collection[sp.Expr]) -> Iterator[str]:
    """Where the requirements of its calls and limits cut into the givens. `boundaries` are accounted for."""
    owners = {x: call.text for call in case.calls[::-1] for x in flattened(call.conditions)}
    for required, source in _Cuts(case, boundaries):
        yield f"{text(~required)}, where {owners.get(source, 'a call' if source is None else 'the claim')} has no value"
    scaled = sp.Tuple(*(y for x in case.problem.limits if x.parity is None for _, y in x.scaling))
    if names := sorted(x.name for x in scaled.free_symbols if not x.is_integer):
        yield f"any irrational {' or '.join(names)} at which the sizes are never all whole"
    level, domain = sp.Dummy("u", integer=True), Solver(Problem((), case.problem.conditions), [])
    for call in case.calls:
        for required in () if call.in_limit else call.level_conditions:
            if _holds_at_each_level(required, call.parities):
                continue
            if not domain.within(level, sp.S.One, call.parities).holds(required.xreplace({u: level})):
                yield f"any point at which {text(required)} fails at some level u, where {call.text} has no value"


class _Cuts:
    """Requirements that fail at some values of the givens' symbols, each with the condition that it comes from.

    Wherever all of them hold, the other symbols have values that complete a point of the domain.
    """

    def __init__(self, case: Case, boundaries: Collection[sp.Expr]) -> None:
        self.givens = (*case.givens, *(sp.Eq(gap, 0) for gap in case.flat))
        self.spoken_of, self.boundaries = sp.Tuple(*case.givens).free_symbols, boundaries
        self.required = {self._widened(x): x for x in case.problem.conditions if x not in self.givens}
        self.usual = [self._widened(x) for call in case.calls for x in call.usual_conditions]
        # What the symbols' meanings say, and that every system has a parity.
        self.said = [*(x <= 1 for x in SHARES), *(x >= 2 for x in (m, n, k, R))]

    def _widened(self, required: sp.Basic) -> sp.Basic:
        """A group of m devices is a case of its own."""
        is_a_boundary = (
            isinstance(required, sp.Lt) and sp.expand(required.gts - required.lts) in self.boundaries
        )
        return required.gts >= required.lts if is_a_boundary else required

    def __iter__(self) -> Iterator[tuple[sp.Basic, sp.Basic | None]]:
        own = [x for x in self.required if x.free_symbols <= self.spoken_of]
        linear = [x for x in self.required if x not in own and is_eliminable(x)]
        # A call's change, such as k = k + 1, may leave out systems that the givens seem to cover.
        changed = [x for x in linear if x not in self.usual and x.free_symbols & self.spoken_of]
        hard = [x for x in self._linked() if x not in own and x not in linear]
        for listed, assumed in (
            (own, []),
            (changed, self.usual),
            (implied(linear, self.spoken_of), []),
            (hard, linear),
        ):
            for required in listed:
                if not is_empty(Problem((), (*self.givens, *self.said, *assumed)).given(~required)):
                    self.said += [required] * (required.free_symbols <= self.spoken_of)
                    yield required, self.required.get(required)

    def _linked(self) -> list[sp.Basic]:
        """Those that share a symbol with the givens, directly or through others."""
        reached = set(self.spoken_of)
        for _ in self.required:
            reached.update(*[x.free_symbols for x in self.required if x.free_symbols & reached])
        return [x for x in self.required if x.free_symbols & reached]


def _holds_at_each_level(required: sp.Basic, parities: sp.Expr) -> bool:
    """By its numbers, where it has no other symbol."""
    return Evaluation({}).verdict(Problem((), (), ((required, parities),))) is True


def idle_symbols(statement: Statement) -> list[sp.Symbol]:
    """Those that belong to a placement, a law or the model, are named, and reach no call."""
    setting, calls = statement.setting, statement.calls
    used = set().union(*(call.free_symbols for call in calls))
    used |= {shape} if setting.has_moments and setting.law.shape is not None else set()
    listed = dict.fromkeys((k, R, shape, lam_D, z, g, *setting.chain.parameters))
    own = [x for x in listed if calls and setting.names.get(x.name) == x]
    return [x for x in own if x.name in setting.named and x not in used and x not in setting.base.values]


def warnings(statement: Statement) -> Iterator[str]:
    """Of flags and names that the claim has no use for."""
    setting, calls = statement.setting, statement.calls
    if not setting.base.wide_chain:  # else each call says for itself what it became
        yield from (x for x in setting.base.warnings if all(x in call.system.warnings for call in calls))
    for x in (k, R, lam_D):
        if calls and x in setting.base.values and not any(x in call.chain.symbols for call in calls):
            yield f"the flags give {x}, but no call has a placement with {x}"
    named = setting.options.flags.get("placement")
    if calls and named and all(call.chain.placement != setting.chain.placement for call in calls):
        yield f"the flags name the {named} placement, but each call names another"
    if calls and setting.chain.code and all(call.chain.code != setting.chain.code for call in calls):
        yield f"the flags name the {setting.chain.code.name} code, but no call has it"
    for call in calls:
        law, flagged = call.system.law, setting.base.law
        is_borrowed = shape in setting.base.values and shape not in call.changes
        if law.name != flagged.name and None not in (law.shape, flagged.shape) and is_borrowed:
            yield f"{call.text} takes the shape of the flags' {flagged.name} law; write shape=VALUE for another"
    yield from setting.remarks
    if calls and DOMAIN_FAILURES in setting.base.effects - set().union(*(x.system.effects for x in calls)):
        yield "the flags let domains fail, but no call has a placement with domains"
    if setting.has_moments and calls and setting.law.name not in ("any", setting.base.law.name):
        yield f"M is the moment of the calls' own law, {setting.law.name}; --rebuild-law names another"
    for name in sorted(setting.indices & setting.parameters):
        yield f"within its sum or product, {name} is the index, not the model's {name}"
    yield from (f"no call depends on {x}, so it is only a variable here" for x in idle_symbols(statement))
