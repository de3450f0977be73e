"""Where the requirements of a claim's calls and limits cut into its givens."""

from collections.abc import Collection, Iterable, Iterator

import sympy as sp

from derive.chain.symbols import R, k, m, n
from derive.printing.text import text
from derive.prover.coverage import is_empty
from derive.prover.implications import follows_at_levels
from derive.prover.problem import UPPER_BOUNDS, Problem, flattened, linked_symbols
from derive.prover.reading.statement import Case
from derive.symbolic.signs import implied, is_eliminable


def cuts(case: Case, boundaries: Collection[sp.Expr]) -> Iterator[str]:
    """In words. `boundaries` are the values of group - m that are decided or left out as cases of their own."""
    owners = {x: call.text for call in case.calls[::-1] for x in flattened(call.conditions)}
    for required, source in _Cuts(case, boundaries):
        owner = "a call" if source is None else owners.get(source, "the claim")
        yield f"{'a whole branch' if required is sp.false else text(~required)}, where {owner} has no value"
    yield from irrational_values(case)
    for call in case.calls:
        for required in () if call.in_limit else call.level_conditions:
            if not follows_at_levels(required, call.parities, case.problem.conditions):
                yield f"any point at which {text(required)} fails at some level u, where {call.text} has no value"


def irrational_values(case: Case) -> Iterator[str]:
    """What a limit leaves out. It alone is excluded by no condition of the domain."""
    scalings = (limit.scaling for limit in case.problem.limits if limit.parity is None)
    scaled = sp.Tuple(*(value for scaling in scalings for _, value in scaling))
    if names := sorted(symbol.name for symbol in scaled.free_symbols if not symbol.is_integer):
        yield f"any irrational {' or '.join(names)} at which the sizes are never all whole"


def _spoken_of(givens: Iterable[sp.Basic]) -> set[sp.Symbol]:
    """Their symbols. But a given such as w R >= n b is about the rates, and says nothing of which sizes there are."""
    found: set[sp.Symbol] = set()
    for given in givens:
        own = given.free_symbols
        rates = {symbol for symbol in own if not symbol.is_integer and symbol not in UPPER_BOUNDS}
        found |= rates if rates and isinstance(given, sp.Rel) else own
    return found


class _Cuts:
    """Requirements that fail at some values of the givens' symbols, each with the condition that it comes from.

    Wherever all of them hold, the other symbols have values that complete a point of the domain.
    """

    def __init__(self, case: Case, boundaries: Collection[sp.Expr]) -> None:
        self.givens = (*case.givens, *(sp.Eq(gap, 0) for gap in case.flat))
        self.spoken_of, self.boundaries = _spoken_of(case.givens), boundaries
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
