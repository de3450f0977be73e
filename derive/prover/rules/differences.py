"""Part of rule 2: the sign of a difference, from the signs of its factors. Also what a reason is made of."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from derive.prover.rules.polynomials import Bound, Certificate, Polynomial, Ring, variables_of
from derive.prover.samples import Witnesses
from derive.prover.steps import Fact, Let, Part
from derive.symbolic.facts import facts_of

_MOST_TERMS_SHOWN = 10
_EQUATIONS = "the assumed equations make the two sides one"


class Link(NamedTuple):
    """A comparison that a reason rests on. `gap` is its difference, if that is short, and `details` give its sign."""

    more: sp.Expr
    sign: str
    less: sp.Expr
    gap: sp.Expr | None = None
    details: tuple[Part, ...] = ()


class Reason(NamedTuple):
    """Why a comparison holds: the simpler ones that it comes from, and the laws that carry those to it."""

    links: tuple[Link, ...] = ()
    laws: tuple[str, ...] = ()


EVIDENT = Reason()


def joined(reasons: Iterable[Reason | None], *laws: str) -> Reason | None:
    """All of them as one. At the first that is missing it stops, so the later ones need not be worked out."""
    links: dict[tuple[sp.Expr, sp.Expr], Link] = {}
    used: list[str] = []
    for reason in reasons:
        if reason is None:
            return None
        for link in reason.links:
            if link.sign == ">" or (link.more, link.less) not in links:
                links[link.more, link.less] = link
        used += reason.laws
    return Reason(tuple(links.values()), tuple(dict.fromkeys((*used, *laws))))


class Known(NamedTuple):
    """An expression that compares so with 0 on the domain: by an assumption, or for the reason given."""

    gap: sp.Expr
    sign: str  # ==, >= or >
    reason: Reason = EVIDENT


def known_from(condition: sp.Basic) -> list[Known]:
    """What a condition says, if it is one comparison."""
    if not isinstance(condition, sp.Rel) or isinstance(condition, sp.Ne):
        return []
    if isinstance(condition, sp.Eq):
        return [Known(condition.lhs - condition.rhs, "==")]
    gap = condition.gts - condition.lts
    if "=" in condition.rel_op:
        return [Known(gap, ">=")]
    return [Known(gap - 1, ">=") if facts_of(gap).is_integer else Known(gap, ">")]


class Difference:
    """Each part that is no sum, product or whole power is a variable, of which `known` and `signs` tell."""

    def __init__(
        self, gap: sp.Expr, known: Sequence[Known], signs: Mapping[sp.Expr, str], witnesses: Witnesses
    ) -> None:
        self.witnesses = witnesses
        self.gap, variables = gap, variables_of(gap, *(fact.gap for fact in known))
        counts = (part for part in variables if part.is_Symbol and part.is_integer and part.is_positive)
        self.known = [*(Known(count - 1, ">=") for count in counts), *known]
        self.ring = Ring(variables, signs)
        fractions = [self.ring.fraction(fact.gap) for fact in self.known]
        self.bounds: list[Bound] = []
        # A fact with a divisor needs that divisor's sign, which must come from the facts before it.
        for place in sorted(range(len(fractions)), key=lambda place: not fractions[place][1].is_constant()):
            above, below = fractions[place]
            if (signed := self._signed(below, True)) is not None:
                self.bounds.append(Bound(signed[0] * above, self.known[place].sign, place))

    def reason(self, more: sp.Expr, less: sp.Expr, strictly: bool) -> Reason | None:
        """Why the gap, which is `more` - `less`, is positive or not negative."""
        above, below = self.ring.fraction(self.gap)
        if not strictly and (vanishing := self._vanishing(above)):
            return vanishing
        if not (bottom := self._signed(below, True)) or not (top := self._signed(above, strictly)):
            return None
        if top[0] != bottom[0]:
            return None
        factors = [*top[2], *((factor, -power, shown) for factor, power, shown in bottom[2])]
        gap = sp.Mul(top[1] / bottom[1], *(self.ring.expr(factor) ** power for factor, power, _ in factors))
        certified = [(factor, shown) for factor, _, shown in factors if shown]
        sign = ">" if strictly else ">="
        if sum(len(factor) for factor, _, _ in factors) <= 2 * _MOST_TERMS_SHOWN:
            details = [part for pair in certified for part in self._details(*pair, gap)]
            link = Link(more, sign, less, gap, tuple(details))
        else:
            link = Link(more, sign, less, None, self._in_short([shown for _, shown in certified]))
        used = (self.known[source].reason for _, shown in certified for source in shown.sources)
        return joined([Reason((link,)), *used])

    def _vanishing(self, polynomial: Polynomial) -> Reason | None:
        if polynomial.is_zero():
            return EVIDENT
        equations = [bound for bound in self.bounds if bound.sign == "=="]
        found = self.ring.certificate(polynomial, False, equations) if equations else None
        if found is None or not found.form.is_zero():
            return None
        reasons = [self.known[source].reason for source in found.sources]
        return joined(reasons) if any(reason.laws for reason in reasons) else Reason((), (_EQUATIONS,))

    def _signed(
        self, polynomial: Polynomial, strictly: bool
    ) -> tuple[int, sp.Rational, list[tuple[Polynomial, int, Certificate | None]]] | None:
        """Its sign, and its size as a positive number times powers of factors. A square needs no certificate."""
        if polynomial.is_zero():
            return None
        number, irreducible = polynomial.factor()
        factors: list[tuple[Polynomial, int, Certificate | None]] = []
        for factor, power in irreducible:
            if power % 2 == 0 and not strictly:
                factors.append((factor, int(power), None))
                continue
            for side in self._likely_signs(factor):
                if found := self._certificate(side * factor, strictly):
                    number *= side ** int(power)
                    factors.append((side * factor, int(power), found))
                    break
            else:
                return None
        return 1 if number > 0 else -1, abs(sp.Rational(int(number.p), int(number.q))), factors

    def _certificate(self, polynomial: Polynomial, strictly: bool) -> Certificate | None:
        """Without any fact that would have to be explained and is not needed."""
        bounds = self.bounds
        found = self.ring.certificate(polynomial, strictly, bounds)
        explained = [source for source in found.sources if self.known[source].reason.laws] if found else []
        for source in explained if len(explained) > 1 else ():
            fewer = [bound for bound in bounds if bound.source != source]
            if shorter := self.ring.certificate(polynomial, strictly, fewer):
                found, bounds = shorter, fewer
        return found

    def _likely_signs(self, factor: Polynomial) -> list[int]:
        """Those that its values at some points leave possible."""
        for side in (1, -1):
            if all(side * times > 0 for times in factor.coeffs()):
                return [side, -side]
        values = [value for value in self.witnesses.values(self.ring.expr(factor)) if value is not None]
        return [side for side in (1, -1) if not any(side * value < 0 for value in values)]

    def _in_short(self, found: list[Certificate]) -> tuple[Part, ...]:
        """For a difference that is too long to print."""
        slacks = dict.fromkeys(self.ring.expr(slack) for each in found for slack in each.slacks.values())
        words = "no factor of the difference has a negative coefficient"
        if not slacks:
            return (words,)
        listed = [part for slack in slacks for part in (", ", Fact(slack, ">=", 0))][1:]
        return (f"{words} once it is written in the slacks ", *listed)

    def _details(self, factor: Polynomial, found: Certificate, gap: sp.Expr) -> list[Part]:
        """Nothing for a factor that is linear, has no negative term, or is just what an assumption says."""
        ring = self.ring
        if found.is_lower_bound and factor.total_degree() > 1:
            least = Fact(ring.expr(factor), ">=", ring.expr(found.form))
            return [", where ", least, " by the upper bounds on the factors of its negative terms"]
        is_assumed = len(found.form) == 1 and found.form.total_degree() == 1 and found.factor == 1
        if factor.total_degree() <= 1 or not found.sources or is_assumed:
            return []
        names = {place: sp.Dummy(f"a_{count}") for count, place in enumerate(found.slacks, 1)}
        shown, scale = ring.expr(factor), sp.factor(ring.expr(found.factor))
        if len(found.form) > _MOST_TERMS_SHOWN:
            parts: list[Part] = [", which"] if shown == gap else [", where ", shown]
            parts += [] if scale == 1 else [", times ", scale, ","]
            parts.append(" has no negative coefficient once it is written in ")
        else:
            form = ring.expr(found.form, names) / scale
            parts = [", which is ", form] if shown == gap else [", where ", Fact(shown, "==", form)]
            if not names:
                return [*parts, " by the assumed equations"]
            parts.append(" with ")
        for place, slack in found.slacks.items():
            parts += [Let(names[place], ring.expr(slack)), ", "]
        return [*parts, "none of them negative" if len(names) > 1 else "which is not negative"]
