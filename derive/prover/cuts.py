"""Where the requirements of a claim's calls and limits cut into its givens."""

from collections.abc import Collection, Iterator

import sympy as sp

from derive.chain.symbols import R, k, m, n, u
from derive.printing.text import text
from derive.prover.coverage import is_empty
from derive.prover.point_values import Evaluation
from derive.prover.problem import UPPER_BOUNDS, Problem, flattened, linked_symbols
from derive.prover.reading.statement import Case
from derive.prover.rules.solver import Solver
from derive.symbolic.signs import implied, is_eliminable


def cuts(case: Case, boundaries: Collection[sp.Expr]) -> Iterator[str]:
    """In words. `boundaries` are the values of group - m that are decided or left out as cases of their own."""
    owners = {x: call.text for call in case.calls[::-1] for x in flattened(call.conditions)}
    for required, source in _Cuts(case, boundaries):
        owner = "a call" if source is None else owners.get(source, "the claim")
        yield f"{'a whole branch' if required is sp.false else text(~required)}, where {owner} has no value"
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
        self.plain = [symbol <= most for symbol, most in UPPER_BOUNDS.items()]
        self.plain += [size >= 2 for size in (m, n, k, R)]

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
        if (chained := implied(linear, self.spoken_of)) is None:
            linear, chained = [], []
        reached = linked_symbols(self.spoken_of, self.required)
        hard = [x for x in self.required if x.free_symbols & reached and x not in own and x not in linear]
        said: list[sp.Basic] = []
        for listed, assumed in ((own, []), (changed, self.usual), (chained, []), (hard, linear)):
            for place, required in enumerate(listed):
                # One that follows from those still to come is covered by what is said of them.
                known = [x for x in (*said, *listed[place + 1 :]) if x.free_symbols <= self.spoken_of]
                if not is_empty(Problem((), (*self.givens, *self.plain, *known, *assumed)).given(~required)):
                    said.append(required)
                    yield required, self.required.get(required)


def _holds_at_each_level(required: sp.Basic, parities: sp.Expr) -> bool:
    """By its numbers, where it has no other symbol."""
    return Evaluation({}).verdict(Problem((), (), ((required, parities),))) is True
