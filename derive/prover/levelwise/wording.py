"""A hypothesis of the comparison lemma as a goal in values, and as a sentence in the chains' own names."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from derive.prover.levelwise.hypotheses import Factor, Hypothesis
from derive.prover.levelwise.sides import LEVEL, READS, Side
from derive.prover.problem import ROOM, Comparison
from derive.prover.rules.differences import Reason
from derive.prover.rules.reasons import in_words
from derive.prover.steps import Fact, Let, Part, Say, Show, Span, Steps
from derive.prover.writing.assumptions import listed
from derive.symbolic.arithmetic import substitute

_ONE = sp.S.One


class Claimed(NamedTuple):
    """A hypothesis with factors: `gain` times its first side is at least `factor` times its second.

    What is the same in both chains is left out. With a `level`, it is claimed there alone.
    """

    hypothesis: Hypothesis
    factor: sp.Expr = _ONE
    gain: sp.Expr = _ONE
    level: sp.Expr | None = None

    @property
    def span(self) -> Span | None:
        return self.hypothesis.span if self.level is None else None

    @property
    def is_trivial(self) -> bool:
        """Whether both sides are one expression, or are both 0."""
        hypothesis = self.hypothesis
        used = [factor for factor in hypothesis.factors if factor.power]
        if (
            all(any(side.value == 0 for side in sides) for sides in zip(*(x[:2] for x in used), strict=True))
            and used
        ):
            return True
        return not hypothesis.differing and self.factor == self.gain == 1

    @property
    def weight(self) -> list[sp.Expr]:
        """What must be positive for strictness to count: the hypothesis's weight, and the factors left out."""
        return [self._there(part) for part in (*(self.hypothesis.weight or ()), *self.hypothesis.shared)]

    def _there(self, expr: sp.Expr) -> sp.Expr:
        span = self.hypothesis.span
        return (
            expr
            if self.level is None or span is None
            else substitute(expr, {span.variable: self.level}, ROOM)
        )

    def _sides(self, part: str, turned: bool) -> tuple[sp.Expr, sp.Expr]:
        """In names or in values. Where all the factors are divisors, the two sides are turned over."""
        factors = self.hypothesis.differing
        more, less = (
            sp.Mul(*(getattr(factor[side], part) ** factor.power for factor in factors)) for side in (0, 1)
        )
        if turned and factors and all(factor.power < 0 for factor in factors):
            more, less = 1 / less, 1 / more
        return self._there(self.gain * more), self._there(self.factor * less)

    def goal(self, sign: str, turned: bool = True) -> Comparison:
        more, less = self._sides("value", turned)
        return Comparison(more, sign, less)

    def in_names(self, sign: str, show: Callable[[sp.Expr], Any] = lambda side: side) -> tuple[Any, str, Any]:
        more, less = self._sides("name", True)
        return show(more), sign, show(less)

    @property
    def names(self) -> dict[sp.Expr, sp.Expr]:
        quantities = (side for factor in self.hypothesis.differing for side in factor[:2])
        return {self._there(name): self._there(value) for name, value, _ in quantities if name != value}


class Shown(NamedTuple):
    """A hypothesis, with its reason or with the steps of another rule."""

    claimed: Claimed
    sign: str
    argument: Reason | Steps
    weight: tuple[sp.Expr, ...] = ()  # of the one that is strict

    def steps(self, in_full: Callable[[sp.Basic], sp.Basic]) -> Steps:
        """`in_full` writes out the names that a value holds."""
        claimed, goal = self.claimed, self.claimed.goal(self.sign)
        named, span = Comparison(*claimed.in_names(self.sign)), claimed.span
        names = {name: in_full(value) for name, value in claimed.names.items()}
        names |= {reads: in_full(reads) for reads in goal.relation.atoms(READS)}
        parts: list[Part] = [claimed.hypothesis.preface or _lead(claimed)]
        if not isinstance(self.argument, Reason):
            parts += [Fact(*named, over=span), ", as follows."]
            return [Say(*parts, names=names), Show(goal, self.argument, span), *self._about_the_weight()]
        if self.sign != ">" and _are_one(goal):
            parts.append(Fact(named.left, "==", sp.factor_terms(goal.left), "==", named.right, over=span))
        else:
            is_plain = len(claimed.hypothesis.differing) <= 1 or named == goal
            middle = () if is_plain else ("==", goal.left, self.sign, goal.right)
            parts.append(Fact(named.left, *middle, "==" if middle else self.sign, named.right, over=span))
            parts += in_words(self.argument, goal)
        return [Say(*parts, ".", names=names), *self._about_the_weight()]

    def _about_the_weight(self) -> Steps:
        """Which of the things that a strict hypothesis is multiplied by could have been 0."""
        doubtful = {
            symbol
            for part in self.weight
            for symbol in part.free_symbols
            if not symbol.is_positive and not symbol.is_integer
        }
        facts = [
            [Fact(part, ">", 0, over=self.claimed.span)]
            for part in self.weight
            if part.free_symbols & doubtful
        ]
        return [Say("This has weight, since ", *listed(facts), ".")] if facts else []


def _are_one(goal: Comparison) -> bool:
    return bool(sp.factor_terms(goal.left) == sp.factor_terms(goal.right))


def _lead(claimed: Claimed) -> str:
    factors = claimed.hypothesis.differing
    if claimed.level is not None:
        return "At one of these levels it is strict: "
    if not claimed.hypothesis.factors:
        return "The factor is at most 1, as latent errors require: "
    if not factors:
        return "Now "
    return f"For {_in_a_list(list(dict.fromkeys(factor.more.words for factor in factors)))}, "


def _in_a_list(words: list[str]) -> str:
    return "".join(map(str, listed([[word] for word in words])))


def opening(shown: list[Shown], faces: Mapping[Side, sp.Expr], is_folded: bool) -> list[Part]:
    """Which chain has the prime, what the two differ in, and the formulas of just those quantities."""
    factors: list[Factor] = [
        factor
        for each in shown
        if not each.claimed.hypothesis.preface
        for factor in each.claimed.hypothesis.differing
    ]
    if not factors:
        return ["The two chains agree in all that the comparison lemma compares."]
    differences = _in_a_list(list(dict.fromkeys(factor.more.words for factor in factors)))
    parts: list[Part] = [
        f"In what the comparison lemma compares, the two chains differ only in {differences}."
    ]
    primed = max(faces, key=lambda side: side.prime)
    used = (factor for each in shown for factor in each.claimed.hypothesis.differing)
    pairs = [[factor.more, factor.less] for factor in (*factors, *used)]
    is_more_primed = next(iter(faces)) is primed  # the plain name goes first
    quantities = [each for pair in pairs for each in (reversed(pair) if is_more_primed else pair)]
    definitions = {each.name: each.value for each in quantities if each.name != each.value}
    if definitions:
        parts += [" With a prime for the chain of ", faces[primed], ", we have "]
        parts += [*listed([[Let(*definition)] for definition in definitions.items()]), "."]
    if sp.Tuple(*definitions.values()).has(READS):
        parts += [" In both, a repair reads ", READS(LEVEL), " symbols."]
    if is_folded:
        parts.append(" The shares are moved into the rates.")
    return parts
