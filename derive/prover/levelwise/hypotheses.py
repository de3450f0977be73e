"""What the comparison lemma asks of two chains. docs/trusted-core.md states it, with the same letters (a) to (e)."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import c, l, m, n
from derive.prover.levelwise.sides import LEVEL, ORDER, Quantity, Side, Stopped
from derive.prover.rules.solver import Solver
from derive.prover.steps import Span

_ONE = sp.S.One


class Factor(NamedTuple):
    """One quantity of both chains, to a power. Neither is ever negative, and one with a power below 0 is positive."""

    more: Quantity
    less: Quantity
    power: int = 1


class Hypothesis(NamedTuple):
    """The product of the factors is at least as large in the chain that loses more, at each index of the span."""

    factors: tuple[Factor, ...]
    span: Span | None = None
    # Where it is strict at an index at which all these are positive, so is the conclusion. None if never.
    weight: tuple[sp.Expr, ...] | None = ()
    preface: str = ""  # for one that does not compare the two chains

    @property
    def differing(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.power and factor.more.value != factor.less.value]

    @property
    def shared(self) -> list[sp.Expr]:
        return [factor.more.value for factor in self.factors if factor.power and factor not in self.differing]


class Stage(NamedTuple):
    """Hypotheses about the weights of some levels, which may hold with a factor r_u that they all share."""

    hypotheses: list[Hypothesis]
    span: Span | None
    is_capped: bool = False  # whether that factor must be at most 1
    instead: list[Hypothesis] = []  # which will do in their place, without a factor


class Demands(NamedTuple):
    """If all of it holds, the metric of the first chain is at least the second's times the stages' factors."""

    fixed: list[Hypothesis]
    stages: list[Stage]
    outer: Hypothesis  # about the factors by which the metrics differ from the means that the lemma compares
    last_payoff: (
        sp.Expr
    )  # strictness needs the first chain's last payoff to be positive, as it is where this is


class Pair:
    """Two chains, of which `more` is to lose more. It refuses those that the lemma cannot compare."""

    def __init__(self, more: Side, less: Side, solver: Solver) -> None:
        self.more, self.less = more, less
        if more.payoff != less.payoff or more.ends_in_errors != less.ends_in_errors:
            raise Stopped("the two metrics count different things")
        for words, one, other in (
            ("lengths", more.call.parities, less.call.parities),
            ("levels", more.top, less.top),
            ("lazy thresholds", more.threshold, less.threshold),
        ):
            if one != other and not solver.holds(sp.Eq(one, other, evaluate=False)):
                raise Stopped(f"the two chains have different {words}")
        self.has_errors = less.error_chance != 0
        is_alike = (more.call.level is None) == (less.call.level is None)
        is_alike &= (more.call.limit == "small") == (less.call.limit == "small")
        is_alike &= more.counts_symbols == less.counts_symbols
        if self.has_errors and not is_alike:
            raise Stopped("the two calls count latent errors in different ways")
        self.top, self.threshold = more.top, more.threshold
        self.kinds = list(more.kinds | less.kinds)
        self.power = int(more.payoff != "p_dl")  # e: each payoff is A^e times something that does not fall
        self.names_the_reads = more.reads is not None and more.reads == less.reads
        # Without lazy levels, the frequencies of the first failures stand for their chances over E(T).
        self.is_of_rates = more.is_rate and less.is_rate and more.threshold == less.threshold == 0

    @property
    def may_fold(self) -> bool:
        """Whether the shares can be moved into the rates, and the closed forms are too long to do without that."""
        has_a_delay = any(side.at(side.system.delay) != 0 for side in (self.more, self.less))
        has_errors = any(side.error_chance != 0 or side.ends_in_errors for side in (self.more, self.less))
        return len(self.kinds) == 1 and has_a_delay and not has_errors

    def demands(self, is_folded: bool = False) -> Demands:
        """With `is_folded`, of the chains whose shares are 1 and whose rates are b_u over the amount at level u."""
        fixed = [*([] if is_folded else self._shares()), *self._payoffs(), self._moments()]
        stages = [
            self._not_rebuilt(at_start=True),
            self._not_rebuilt(at_start=False),
            self._rebuilt(is_folded),
        ]
        outer = [self._both(lambda side: side.plain(side.scale, "the scale of the metric"))]
        if not self.has_errors and not self.more.ends_in_errors:
            outer.append(self._last_payoff())
        if is_folded:
            outer.append(self._both(lambda side: side.amount(self.top + 1), self.power))
        if not self.is_of_rates:
            outer += [self._both(self._devices, -1), self._both(self._wait, -1)]
        last = self.more.error_chance if self.more.ends_in_errors else _ONE
        return Demands(fixed, stages, Hypothesis(tuple(outer)), last)

    def _both(self, of: Callable[[Side], Quantity], power: int = 1) -> Factor:
        return Factor(of(self.more), of(self.less), power)

    @staticmethod
    def _devices(side: Side) -> Quantity:
        """What a fraction of the data is divided by."""
        return side.plain(n if side.is_rate and side.payoff != "p_dl" else _ONE, "the number of devices")

    @staticmethod
    def _wait(side: Side) -> Quantity:
        return side.wait if side.is_rate else side.plain(_ONE, "the time between rebuilds")

    def _frequency(self, kind: str, at_start: bool) -> Factor:
        return self._both(lambda side: side.frequency(kind, at_start, len(self.kinds) > 1))

    def _share(self, kind: str, at_start: bool, power: int = 1) -> Factor:
        more, less, says_kind = self.more, self.less, len(self.kinds) > 1
        return Factor(
            more.share(kind, at_start, says_kind, less), less.share(kind, at_start, says_kind, more), power
        )

    def _shares(self) -> list[Hypothesis]:
        """(a) The last level's share matters here only where G follows it. A share has weight before a rebuild."""
        later = Span(LEVEL, 1, self.top if self.more.ends_in_errors else self.top - 1)
        found = []
        for kind in self.kinds:
            for level, span in ((0, None), (LEVEL, later)):
                frequency = self._frequency(kind, span is None).more.value
                weight = (frequency, self.top - level, self.top - self.threshold)
                found.append(Hypothesis((self._share(kind, span is None),), span, weight))
        return found

    def _rebuilt(self, is_folded: bool) -> Stage:
        """(b) A failure comes during the rebuild, or in the pause."""
        span, found = Span(LEVEL, self.threshold + 1, self.top), []
        time = [
            self._both(lambda side: side.plain(c, "the capacity")),
            self._both(lambda side: side.rate(self.names_the_reads), -1),
            *([self._both(lambda side: side.amount(LEVEL))] if is_folded else []),
        ]
        pause = self._both(lambda side: side.plain(side.system.delay, "the delay"))
        for kind in self.kinds:
            weight = (self._frequency(kind, False), self._share(kind, False, 0 if is_folded else self.power))
            found += [Hypothesis((*weight, *time), span), Hypothesis((*weight, pause), span)]
        has_earlier_payoffs = self.has_errors and self.less.call.level is None
        return Stage(found, span, is_capped=has_earlier_payoffs)

    def _not_rebuilt(self, at_start: bool) -> Stage:
        """(c) At the first failure and at a lazy level, a kind has its chance as its weight."""
        span = None if at_start else Span(LEVEL, 1, self.threshold)
        if at_start and self.is_of_rates:
            devices = self._both(self._devices, -1)
            weights = [
                (self._frequency(kind, True), self._share(kind, True, self.power)) for kind in self.kinds
            ]
            return Stage([Hypothesis((*weight, devices)) for weight in weights], None)
        if len(self.kinds) == 1 or (not at_start and self.threshold == 0):  # (a) says all that is needed
            return Stage([], span)
        chances = [
            Factor(self.more.chance(kind, at_start), self.less.chance(kind, at_start)) for kind in self.kinds
        ]
        shares = [self._share(kind, at_start, self.power) for kind in self.kinds]
        found = [Hypothesis(pair, span) for pair in zip(chances, shares, strict=True)]
        if len(self.kinds) > 2:
            return Stage(found, span)
        larger = Factor(shares[1].less, shares[0].less)
        instead = [
            Hypothesis((chances[1],), span, None),
            Hypothesis((larger,), span, None, "That kind has the larger share: "),
        ]
        return Stage(found, span, instead=instead)

    def _last_payoff(self) -> Factor:
        return self._both(lambda side: side.plain(side.last_payoff, "the last payoff"))

    def _payoffs(self) -> list[Hypothesis]:
        """(d) G_u rises with each of these. Where the second chain has no errors, its G_u is 0."""
        more, less = self.more, self.less
        chances = self._both(lambda side: Quantity(side.error_chance, side.error_chance, "latent errors"))
        found = [Hypothesis((chances,))]
        if not self.has_errors:
            return found
        is_uncertain = (less.error_chance, 1 - less.error_chance)
        found += [
            Hypothesis(
                (self._both(lambda side: side.plain(m, "the codeword's length")),), None, is_uncertain
            ),
            Hypothesis(
                (self._both(lambda side: side.plain(side.exposure, "latent errors")),), None, is_uncertain
            ),
            Hypothesis((self._both(lambda side: side.plain(side.system.fatal, "the code")),), None, None),
            Hypothesis((self._last_payoff(),), None, None if more.ends_in_errors else ()),
        ]
        if less.counts_symbols and less.system.chain.code and (found[0].differing or found[1].differing):
            system = less.system  # its share `fatal` is at most 1, and may be a long formula
            lost = Factor(less.plain(system.tolerates + 2, ""), less.plain(system.lost * m / l, ""))
            found.append(Hypothesis((lost,), None, None, "One more error loses no less data: "))
        return found

    def _moments(self) -> Hypothesis:
        """(e) A path without a pause has the highest moment."""
        highest = self.top - self.threshold
        return Hypothesis(
            (self._both(lambda side: side.moment),), Span(ORDER, 2, highest), (ORDER - highest + 1,)
        )
