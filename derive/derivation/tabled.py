"""The rule for several kinds of failure as tables over the levels, which is the form to compute numbers with.

The formula to read is a sum over the sequences of kinds, whose number grows as kinds^levels. A table grows as a
power of the levels.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from derive.chain.symbols import M, c, u
from derive.derivation.induction import Passage, exponential_rate, passage, power_in
from derive.derivation.notation import FREQUENCY, RATE, SHARE, A, S, Step, i, j, q, r_tilde, t
from derive.derivation.rule import integrated, monomial, rule
from derive.derivation.worths import table
from derive.symbolic.mended import Max, Product
from derive.symbolic.special import Hit

_Entry = Callable[..., sp.Expr]


def _kept(name: str, of_the_level: sp.Expr) -> sp.Expr:
    """An expression in u, as the entry of a table of its own."""
    first, following = (of_the_level.xreplace({u: level}) for level in (sp.S.One, u + 1))
    return table(name, sp.S.One, sp.Lambda(q, first), lambda _: following)(u, 0)


@dataclass(frozen=True)
class Tabled:
    """Stands in for a `Passage`, without its steps.

    It is `countable` if there are two kinds, and the second's shares are the devices' times one constant.
    """

    threshold: sp.Expr
    delay: sp.Expr
    kinds: int
    countable: bool
    steps: tuple[Step, ...] = ()

    def in_worths(self, payoff: sp.Expr, level: sp.Expr) -> sp.Expr:
        return payoff

    def series_steps(self, payoff: sp.Expr) -> list[Step]:
        return []

    def of(self, payoff: sp.Expr) -> sp.Expr:
        """What the payoff, due at level t, is worth at the first failure."""
        rate = exponential_rate(payoff)
        if rate is None and self.delay != 0:
            coefficient, exponent = power_in(payoff)
            return coefficient * self._powers(exponent)(t, exponent)
        if rate is not None and self.countable:
            return self._of_exponential(rate)
        return self._by_sequences.of(payoff)

    def at_loss(self, payoff: sp.Expr) -> sp.Expr:
        return self.of(payoff).xreplace({t: r_tilde})

    @property
    def _by_sequences(self) -> Passage:
        return passage(self.threshold, self.delay != 0, self.kinds)

    @property
    def _each_kind(self) -> range:
        return range(1, self.kinds + 1)

    def _mean(self, term: Callable[[int], sp.Expr], level: sp.Expr) -> sp.Expr:
        """The mean of `term` over the kinds of failure, at a level where the next failure is certain."""
        weighted = sp.Add(*(FREQUENCY(level, kind) * term(kind) for kind in self._each_kind))
        return weighted / sp.Add(*(FREQUENCY(level, kind) for kind in self._each_kind))

    def _image(self, exponent: sp.Expr, kind: int) -> list[tuple[sp.Expr, sp.Expr]]:
        """What the rule makes of A^exponent for one kind, as (coefficient, power of A)."""
        image = integrated(rule(A**exponent, u, self.delay, sp.Integer(kind))).xreplace({S: sp.S.One})
        return [monomial(term, A) for term in sp.Add.make_args(sp.expand_mul(sp.expand_power_base(image)))]

    def _powers(self, final: sp.Expr) -> _Entry:
        """The worth of A^j at each level. Its power above the `final` payoff's tells the moment."""

        def shrinking(level: sp.Expr) -> sp.Expr:
            return self._mean(lambda kind: SHARE(level, kind) ** j, level)

        def of_kind(own: _Entry, kind: int) -> sp.Expr:
            return sp.Add(*(coefficient * own(u, exponent) for coefficient, exponent in self._image(j, kind)))

        def step(own: _Entry) -> sp.Expr:
            """The table's next entry. What the kinds share is taken out, and each level's values are computed once."""
            image = sp.factor_terms(
                sp.Add(*(sp.factor_terms(of_kind(own, kind)) for kind in self._each_kind))
            )
            of_the_level = sp.ordered(image.atoms(FREQUENCY, SHARE, RATE))
            return image.xreplace(
                {call: _kept(f"W_level{place}", call) for place, call in enumerate(of_the_level)}
            )

        start = M(j - final) * c**j * shrinking(sp.S.Zero)
        if self.threshold != 0:
            start *= Product(shrinking(i), (i, 1, self.threshold))
        return table(f"W_power{final}", self.threshold + 1, sp.Lambda(j, start), step)

    def _of_exponential(self, rate: sp.Expr) -> sp.Expr:
        """A path counts only by its q failures of the second kind, and its j failures during a rebuild."""
        levels_rebuilt = t - self.threshold - 1
        rebuilds = j if self.delay != 0 else levels_rebuilt
        hit = Hit(rebuilds + 1, rate * self._amount(t, q))
        term = sp.Sum(self._counted()(t, q, rebuilds) * hit, (q, 0, t)) * M(rebuilds) / sp.factorial(rebuilds)
        return sp.Sum(term, (j, 0, levels_rebuilt)) if self.delay != 0 else term

    @staticmethod
    def _amount(level: sp.Expr, of_second_kind: sp.Expr) -> sp.Expr:
        """The most that is left on entering a level."""
        return c * Product(SHARE(i, 1), (i, 1, level - 1)) * SHARE(0, 2) ** of_second_kind

    def _counted(self) -> _Entry:
        """The weight of the paths to each level, by q and j."""

        def is_count(count: sp.Expr, wanted: int) -> sp.Expr:
            return Max(1 - abs(count - wanted), 0)

        def waiting(own: _Entry) -> sp.Expr:
            return self._mean(lambda kind: own(u, q - kind + 1, j), u)

        def rebuilding(own: _Entry) -> sp.Expr:
            return sp.Add(
                *(
                    coefficient * self._amount(u, q - kind + 1) ** raised * own(u, q - kind + 1, j - raised)
                    for kind in self._each_kind
                    for coefficient, raised in self._image(sp.S.Zero, kind)
                )
            )

        start = is_count(j, 0) * self._mean(lambda kind: is_count(q, kind - 1), sp.S.Zero)
        if self.threshold != 0:
            start = table("W_waiting", sp.S.One, sp.Lambda((q, j), start), waiting)(self.threshold + 1, q, j)
        return table("W_counted", self.threshold + 1, sp.Lambda((q, j), start), rebuilding)
