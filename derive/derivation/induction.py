"""The rule closed by induction on the level: what a power of A, due at any level, is worth at the first failure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import sympy as sp

from derive.chain.symbols import M, c, delta, u
from derive.derivation.collapse import collapse
from derive.derivation.notation import (
    FREQUENCY,
    KIND_AT,
    SHARE,
    A,
    Named,
    S,
    Step,
    alpha,
    e,
    i,
    j,
    kind,
    label,
    r_tilde,
    sequence,
    t,
    v,
)
from derive.derivation.rule import integrated, monomial, over_kinds, rule
from derive.symbolic.mended import Product
from derive.symbolic.signs import Signs
from derive.symbolic.special import Elementary, Hit

WORTH = sp.Function("psi")  # of the payoff A^alpha at the level t, as WORTH(t, alpha)
_GROWTH = sp.Dummy("omega", positive=True)
_BASE = (
    r"The rule is solved by induction, down from a level $t$ at which a payoff $A^\alpha$ is due, so that "
    r"$F_t(A) = A^\alpha$. The hypothesis is that"
)
_UNROLLING = (
    " Unrolled, the recurrence has one term for each choice of the $j$ levels that are left during their "
    r"rebuild, and not in the pause. Whichever they are, they divide by $\alpha + 1, \dots, \alpha + j$. "
    r"Each chosen level $i$ gives $S/b_i$ in place of $\delta$, and one more power of the amount that "
    r"reaches it. That makes $\tau_i$, the mean time to rebuild the most that level $i$ can hold. The "
    r"sum over the choices is the elementary symmetric polynomial $e_j(u)$ in the $\tau_i$ up to $i = u$."
)


@dataclass(frozen=True)
class Passage:
    """What the payoff A^alpha, due at level t, is worth at the first failure."""

    term: sp.Expr  # in t and alpha; with a delay, in j too
    last_term: sp.Expr | None  # with a delay, j runs from 0 to this
    signs: Signs
    induction: tuple[Step, ...]
    start: str  # in words: what the rebuild starts with
    kinds: int = 0  # with two or more, `term` is that of one sequence of them
    summed_term: sp.Expr | None = None  # of all the sequences, where that closes
    unrolling: str = _UNROLLING  # in words: how the terms of a delay arise

    @property
    def steps(self) -> tuple[Step, ...]:
        reason = (
            rf"Let $\psi(t, \alpha)$ be the mean of this payoff over a whole rebuild. {self.start} "
            "The mean over $S$ turns $S^j$ into $M_j$."
        )
        if self.last_term is not None:
            reason += self.unrolling
        return (*self.induction, Step(reason + " So", WORTH(t, alpha), self.of(A**alpha)))

    def of(self, payoff: sp.Expr) -> sp.Expr:
        """The worth of a multiple of a power of A, or of Hit(1, y A) = 1 - exp(-y A)."""
        if (rate := exponential_rate(payoff)) is not None:
            return self._of_exponential(rate)
        coefficient, power = power_in(payoff)
        if self.summed_term is not None:
            return coefficient * self.summed_term.xreplace({alpha: power})
        return self._total(coefficient * self.term.xreplace({alpha: power}))

    def at_loss(self, payoff: sp.Expr) -> sp.Expr:
        """The worth of a payoff that is due beyond the last level."""
        return self.of(payoff).xreplace({t: r_tilde})

    def in_worths(self, payoff: sp.Expr, level: sp.Expr) -> sp.Expr:
        """`of`, before the worths of the powers are put in."""
        if (rate := exponential_rate(payoff)) is None:
            coefficient, power = power_in(payoff)
            return coefficient * WORTH(level, power)
        term = (-1) ** (alpha + 1) * Named(label("y", level), rate) ** alpha / sp.factorial(alpha)
        return sp.Sum(term * WORTH(level, alpha), (alpha, 1, sp.oo))

    def series_steps(self, payoff: sp.Expr) -> list[Step]:
        """How the worth of an exponential payoff at level u is summed. None for a power."""
        if (rate := exponential_rate(payoff)) is None:
            return []
        reason = r"This is $1 - \exp(-y_u A)$, a series in powers of $A$, with"
        steps = [Step(reason, label("y", u), rate)]
        if self.kinds > 1 and self.summed_term is not None:
            reason = r"Multiplied out, $\psi$ has one term for each sequence:"
            steps += [sequences(self.kinds), Step(reason, WORTH(t, alpha), self._total(self.term))]
        grown = r"$\psi(u, \alpha)$"
        if self.kinds > 1 or self.last_term is not None:
            grown = f"each term of {grown}"
        amount, order = self.series()
        factor = (amount * (alpha + 1) / (order + alpha)).xreplace({t: u})
        reason = rf"As $\alpha$ grows by 1, {grown} is multiplied by the factor $\omega$:"
        return [*steps, Step(reason, _GROWTH, factor)]

    def _total(self, term: sp.Expr) -> sp.Expr:
        total = term if self.last_term is None else sp.Sum(term, (j, 0, self.last_term))
        return total if self.kinds < 2 else sp.Sum(total, (sequence, 0, self.kinds**t - 1))

    def series(self) -> tuple[sp.Expr, sp.Expr]:
        """(amount, order): the worth of 1 - exp(-y A) is that of 1, times Hit(order, y amount)."""
        return _series(self.term, self.signs)

    def _of_exponential(self, rate: sp.Expr) -> sp.Expr:
        amount, order = self.series()
        reaching = self.term.xreplace({alpha: sp.S.Zero})
        if self.last_term is None:
            reaching = Named(label("P", t), reaching)
        return self._total(reaching * Hit(order, Named(label("z", t), rate * amount)))


@cache
def _series(term: sp.Expr, signs: Signs) -> tuple[sp.Expr, sp.Expr]:
    """The exponential series is followed term by term, and the ratio of its terms gives the function."""
    growth = collapse(term.xreplace({alpha: alpha + 1}) / term / (alpha + 1), signs, factorials=False)
    amount, falling = growth.as_independent(alpha, as_Add=False)
    order = sp.expand(1 / falling - alpha)
    # With terms (-1)^(alpha+1) z^alpha/(order (order + 1) ... (order + alpha - 1)), the sum is Hit's own series.
    if order.has(alpha):
        raise ArithmeticError(f"a series with the ratio {growth} is not Kummer's")
    return amount, order


def _body(payoff: sp.Expr) -> sp.Expr:
    return payoff.args[1] if isinstance(payoff, Named) and payoff.has(A) else payoff


def power_in(payoff: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The coefficient and the exponent of a payoff that is one power of A."""
    return monomial(_body(payoff), A)


def exponential_rate(payoff: sp.Expr) -> sp.Expr | None:
    """The y of a payoff 1 - exp(-y A), and None for any other."""
    body = _body(payoff)
    return body.args[1] / A if isinstance(body, Hit) and body.has(A) else None


def sequences(kinds: int) -> Step:
    reason = (
        r"Each sequence of kinds, one for each level from 0, is followed alone. Number the sequences by $\sigma$, "
        r"whose digits give the kind $\kappa_u(\sigma)$ at level $u$. Within a sequence, $\nu_u$ and $V_u$ are "
        "those of that kind:"
    )
    return Step(reason, KIND_AT(u, sequence), sp.Mod(sp.floor(sequence / kinds**u), kinds) + 1)


@cache
def passage(threshold: sp.Expr, delayed: bool, kinds: int = 0) -> Passage:
    """`kinds` counts the kinds of failure, unless only devices fail, at the rate lam."""
    if kinds:
        return _passage_of_kinds(threshold, delayed, kinds)
    signs, first = Signs([t >= threshold + 1]), threshold + 1
    amount = c if threshold == 0 else c * Product(SHARE(i), (i, 1, threshold))
    follow = with_delay if delayed else without_delay
    term, steps = follow(partial(rule, level=u, delay=delta if delayed else sp.S.Zero), first, amount)
    start = "It starts at level 1 with $A = c$."
    if threshold != 0:
        start = "The first failure leaves $c$, and each of the next $d$ keeps its share of that for level $d + 1$."
    return Passage(collapse(term, signs), t - first if delayed else None, signs, steps, start)


def _passage_of_kinds(threshold: sp.Expr, delayed: bool, kinds: int) -> Passage:
    delay, signs, first = delta if delayed else sp.S.Zero, Signs([t >= threshold + 1]), threshold + 1
    in_sequence = KIND_AT(u, sequence) if kinds > 1 else sp.S.One

    def at_level(term: sp.Expr, level: sp.Expr) -> sp.Expr:
        return term.xreplace({kind: in_sequence, u: level}).xreplace({u: level})

    def up_to_the_rebuild(factor: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return factor(sp.S.Zero) * (1 if threshold == 0 else Product(factor(i), (i, 1, threshold)))

    def mean(term: sp.Expr, level: sp.Expr) -> sp.Expr:
        return (over_kinds(FREQUENCY(u, kind) * term, kinds) / total).xreplace({u: level})

    total = over_kinds(FREQUENCY(u, kind), kinds)
    amount = c * up_to_the_rebuild(lambda x: at_level(SHARE(u, kind), x))
    chance = up_to_the_rebuild(lambda x: at_level(FREQUENCY(u, kind), x) / total.xreplace({u: x}))
    one_kind = partial(rule, level=u, delay=delay, of_kind=in_sequence)
    summed = None
    if delayed:
        term, steps = with_delay(one_kind, first, amount, c * at_level(SHARE(u, kind), sp.S.Zero))
        steps = (sequences(kinds), *steps) if kinds > 1 else steps
    else:
        term, _ = without_delay(one_kind, first, amount)
        whole, steps = without_delay(partial(rule, level=u, delay=delay, of_kind=kind), first, A, kinds)
        factor, power = monomial(whole, A)
        summed = collapse(
            factor * c**power * up_to_the_rebuild(partial(mean, SHARE(u, kind) ** power)), signs
        )
    start = (
        r"The first failure is of a kind $\kappa$ with a probability proportional to $\nu_0(\kappa)$, and leaves "
        r"$A = c V_0(\kappa)$."
    )
    if threshold != 0:
        start += " The next $d$ are drawn likewise, and each keeps its share of that."
    last_term = t - first if delayed else None
    return Passage(collapse(chance * term, signs), last_term, signs, steps, start, kinds, summed)


_Rule = Callable[[sp.Expr], sp.Expr]  # F_u from F_{u+1}


def without_delay(
    below: _Rule, first: sp.Expr, amount: sp.Expr, kinds: int = 0
) -> tuple[sp.Expr, tuple[Step, ...]]:
    """Each level raises the powers of A and of S by a constant, so F_u stays one monomial."""
    image = integrated(below(A**e))
    image = over_kinds(sp.expand_power_base(image), kinds) if kinds else image
    with_s, exponent = monomial(image, A)
    factor, s_gain = monomial(with_s, S)
    a_gain = sp.expand(exponent - e)

    def power_at(level: sp.Expr) -> sp.Expr:
        return alpha + a_gain * (t - level)

    def coefficient_at(level: sp.Expr) -> sp.Expr:
        return Product(factor.xreplace({u: i, e: power_at(i + 1)}), (i, level, t - 1))

    def hypothesis(level: sp.Expr) -> sp.Expr:
        return label("K", level) * S ** (s_gain * (t - level)) * A ** power_at(level)

    # The inductive step, by the rule itself: the hypothesis at u + 1 must give the one at u.
    constant, power = monomial(hypothesis(u + 1), A)
    stepped = constant * image.xreplace({e: power})
    recurrence = coefficient_at(u).function.xreplace({i: u}) * label("K", u + 1)
    if sp.powsimp(stepped / hypothesis(u).xreplace({label("K", u): recurrence})) != 1:
        raise ArithmeticError("the induction on the level does not close")
    steps = (
        Step(
            _BASE + r", at a level $u \le t$ that is rebuilt, a constant $K_u$ gives",
            label("F", u, A),
            hypothesis(u),
            heading="Induction on the level",
        ),
        Step(
            "It holds at $u = t$, with $K_t = 1$. If it holds at $u + 1$, the rule gives",
            label("F", u, A),
            sp.powsimp(stepped, combine="exp"),
            via=(over_kinds(below(hypothesis(u + 1)), kinds),),
        ),
        Step("This is the hypothesis at $u$, with", label("K", u), coefficient_at(u), via=(recurrence,)),
    )
    return M(s_gain * (t - first)) * amount ** power_at(first) * coefficient_at(first), steps


def with_delay(
    below: _Rule, first: sp.Expr, amount: sp.Expr, start: sp.Expr = c
) -> tuple[sp.Expr, tuple[Step, ...]]:
    """A failure strikes in the pause, which keeps the power of A, or in the rebuild, which raises it.

    A raise at level i is felt as one more shrinking at every level below, whatever else happens. So the
    paths with j raises add up to an elementary symmetric polynomial.
    """
    image = integrated(below(A**e))
    pause, _ = monomial(sp.expand_power_base(image.diff(delta)), A)
    rebuild, _ = monomial(sp.expand_power_base(image.xreplace({delta: 0}) / S), A)
    shrinking = sp.powsimp(pause.xreplace({e: e + 1}) / pause)
    slowness, damping = sp.powsimp(rebuild / pause).as_independent(e, as_Add=False)
    if shrinking.has(e) or damping.has(u):
        raise ArithmeticError("the induction on the level does not close")
    power = alpha + j
    steps = (
        Step(
            _BASE + r", at a level $u \le t$ that is rebuilt, constants $f_u(j)$ give",
            label("F", u, A),
            sp.Sum(label("f", u, j) * A**power, (j, 0, t - u)),
            heading="Induction on the level",
        ),
        Step(
            "It holds at $u = t$, with $f_t(0) = 1$. If it holds at $u + 1$, the rule, term by term, gives",
            label("F", u, A),
            sp.Sum(label("f", u + 1, j) * image.xreplace({e: power}), (j, 0, t - u - 1)),
        ),
        Step(
            "This is the hypothesis at $u$. With 0 for a constant outside its range, the powers of $A$ match if",
            label("f", u, j),
            delta * pause.xreplace({e: power}) * label("f", u + 1, j)
            + S * rebuild.xreplace({e: power - 1}) * label("f", u + 1, j - 1),
        ),
    )
    longest_rebuild = start * slowness.xreplace({u: i}) * Product(shrinking.xreplace({u: v}), (v, 1, i - 1))
    term = (
        amount**alpha
        * Product(pause.xreplace({u: i, e: alpha}), (i, first, t - 1))
        * delta ** (t - first - j)
        * M(j)
        * Product(damping.xreplace({e: alpha + v - 1}), (v, 1, j))
        * Elementary(j, sp.Lambda(i, Named(label("tau", i), longest_rebuild)), first, t - 1)
    )
    return term, steps
