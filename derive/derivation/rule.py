"""The one rule, and its closure by induction on the level, for any chain.

F_u(A) is the expected payoff on entering level u with an amount A to rebuild, and S = X/E(X):

    u > d:   F_u(A) = G_u(A) + n_u lam [delta F_{u+1}(V_u A) + (S/b_u) Integral(F_{u+1}(V_u a), (a, 0, A))]
    u <= d:  F_u(A) = F_{u+1}(V_u A)

The result is F_1(c), with S^j replaced by M_j. The rule is linear, so each payoff is followed alone,
from the level t at which it falls due, and only powers A^q need be followed.

With several kinds of failure the rule is a sum over them, each with its frequency nu_u in place of n_u lam, and
its own V_u. So the result is a sum, over the sequences of kinds, of what one kind at each level gives. For a
power without a delay that is a product over the levels, and the sum moves inside it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import sympy as sp

from derive.chain.symbols import M, c, delta, lam, u
from derive.derivation.collapse import collapse
from derive.derivation.notation import (
    AT_RISK,
    FREQUENCY,
    KIND_AT,
    RATE,
    SHARE,
    A,
    Named,
    S,
    Step,
    a,
    e,
    i,
    j,
    kind,
    label,
    q,
    sequence,
    t,
    v,
)
from derive.symbolic.mended import Product
from derive.symbolic.signs import Signs
from derive.symbolic.special import Elementary, Hit


def rule(above: sp.Expr, level: sp.Expr, delay: sp.Expr, of_kind: sp.Expr | None = None) -> sp.Expr:
    """F_level(A) from F_{level+1}(A), with the integral still to be done. With `of_kind`, that kind's term."""
    frequency, share = AT_RISK(level) * lam, SHARE(level)
    if of_kind is not None:
        frequency, share = FREQUENCY(level, of_kind), SHARE(level, of_kind)
    rebuilding = S / RATE(level) * sp.Integral(above.subs(A, share * a), (a, 0, A))
    return frequency * (delay * above.subs(A, share * A) + rebuilding)


def over_kinds(term: sp.Expr, kinds: int) -> sp.Expr:
    """The sum of `term` over `kind`. No kinds stand for devices alone, failing at the rate lam."""
    if kinds < 2:
        return term.xreplace({kind: sp.S.One})
    common, varying = term.as_independent(kind, as_Add=False)
    return common * sp.Sum(varying, (kind, 1, kinds))


def integrated(expr: sp.Expr) -> sp.Expr:
    """`expr` with its integrals of powers done."""

    def integrate(integral: sp.Integral) -> sp.Expr:
        terms = (
            term.as_independent(a, as_Add=False) for term in sp.Add.make_args(integral.function.expand())
        )
        return sp.Add(*(constant * _integral_of(sp.powsimp(power)) for constant, power in terms))

    return expr.replace(lambda node: isinstance(node, sp.Integral), integrate)


@cache
def _integral_of(power: sp.Expr) -> sp.Expr:
    antiderivative = sp.integrate(power, a)
    return antiderivative.subs(a, A) - antiderivative.subs(a, 0)


def monomial(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(coefficient, exponent) of an expression that is one power of `variable`."""
    coefficient, power = expr.as_independent(variable, as_Add=False)
    base, exponent = sp.powsimp(sp.expand_power_base(power)).as_base_exp()
    if base == 1:
        return coefficient, sp.S.Zero
    if base != variable:
        raise ArithmeticError(f"{expr} is not a power of {variable}")
    return coefficient, exponent


@dataclass(frozen=True)
class Passage:
    """What the payoff A^q, due at level t, is worth at the first failure."""

    term: sp.Expr  # in t and q; with a delay, in j too
    last_term: sp.Expr | None  # with a delay, j runs from 0 to this
    signs: Signs
    steps: tuple[Step, ...]
    kinds: int = 0  # with two or more, `term` is that of one sequence of them
    summed_term: sp.Expr | None = None  # of all the sequences, where that closes

    def of(self, payoff: sp.Expr) -> sp.Expr:
        """The worth of a multiple of a power of A, or of Hit(1, kappa A) = 1 - exp(-kappa A)."""
        if isinstance(payoff, Named):
            payoff = payoff.args[1] if payoff.has(A) else payoff
        if isinstance(payoff, Hit) and payoff.has(A):
            return self._of_exponential(payoff.args[1] / A)
        coefficient, power = monomial(payoff, A)
        if self.summed_term is not None:
            return coefficient * self.summed_term.xreplace({q: power})
        return self._total(coefficient * self.term.xreplace({q: power}))

    def _total(self, term: sp.Expr) -> sp.Expr:
        total = term if self.last_term is None else sp.Sum(term, (j, 0, self.last_term))
        return total if self.kinds < 2 else sp.Sum(total, (sequence, 0, self.kinds**t - 1))

    def series(self) -> tuple[sp.Expr, sp.Expr]:
        """(amount, order): the worth of 1 - exp(-kappa A) is that of 1, times Hit(order, kappa amount).

        The exponential series is followed term by term, and the ratio of its terms gives the function.
        """
        growth = collapse(self.term.xreplace({q: q + 1}) / self.term / (q + 1), self.signs, factorials=False)
        amount, falling = growth.as_independent(q, as_Add=False)
        order = sp.expand(1 / falling - q)
        # With terms (-1)^(q+1) z^q/(order (order + 1) ... (order + q - 1)), the sum is Hit's own series.
        if order.has(q):
            raise ArithmeticError(f"a series with the ratio {growth} is not Kummer's")
        return amount, order

    def _of_exponential(self, kappa: sp.Expr) -> sp.Expr:
        amount, order = self.series()
        reaching = self.term.xreplace({q: sp.S.Zero})
        if self.last_term is None:
            reaching = Named(label("P", t), reaching)
        return self._total(reaching * Hit(order, Named(label("z", t), kappa * amount)))


@cache
def passage(threshold: sp.Expr, delayed: bool, kinds: int = 0) -> Passage:
    """`kinds` counts the kinds of failure, unless only devices fail, at the rate lam."""
    if kinds:
        return _passage_of_kinds(threshold, delayed, kinds)
    delay = delta if delayed else sp.S.Zero
    signs = Signs([t >= threshold + 1])
    image = integrated(rule(A**e, u, delay))
    unknown = label("F", u + 1, A)
    steps = [
        Step(
            "The rule. A failure raises the level with a share of what is still to rebuild; $S = X/E(X)$.",
            label("F", u, A),
            rule(unknown, u, delay),
        ),
        Step("Integrated for a power, $F_{u+1}(A) = A^e$:", label("F", u, A), image),
    ]
    rebuilt_from = threshold + 1
    amount = c if threshold == 0 else c * Product(SHARE(i), (i, 1, threshold))
    follow = _with_delay if delayed else _without_delay
    term, last_term = follow(image, rebuilt_from, amount, steps)
    if threshold != 0:
        steps.append(Step("Nothing is rebuilt up to level $d$, so level $d+1$ starts with:", A, amount))
    return Passage(collapse(term, signs), last_term, signs, tuple(steps))


def _passage_of_kinds(threshold: sp.Expr, delayed: bool, kinds: int) -> Passage:
    delay, signs = delta if delayed else sp.S.Zero, Signs([t >= threshold + 1])
    image, lhs = integrated(rule(A**e, u, delay, kind)), label("F", u, A)
    steps = [
        Step(
            "The rule. A failure of kind $\\kappa$ raises the level with a share of what is still to rebuild; "
            "$S = X/E(X)$.",
            lhs,
            over_kinds(rule(label("F", u + 1, A), u, delay, kind), kinds),
        ),
        Step("Integrated for a power, $F_{u+1}(A) = A^e$:", lhs, over_kinds(image, kinds)),
    ]

    def at_level(term: sp.Expr, level: sp.Expr) -> sp.Expr:
        return term.xreplace({kind: KIND_AT(u, sequence) if kinds > 1 else sp.S.One}).xreplace({u: level})

    def up_to_the_rebuild(factor: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return factor(sp.S.Zero) * (1 if threshold == 0 else Product(factor(i), (i, 1, threshold)))

    def mean(term: sp.Expr, level: sp.Expr) -> sp.Expr:
        return (over_kinds(FREQUENCY(u, kind) * term, kinds) / total).xreplace({u: level})

    total = over_kinds(FREQUENCY(u, kind), kinds)
    amount = c * up_to_the_rebuild(lambda x: at_level(SHARE(u, kind), x))
    chance = up_to_the_rebuild(lambda x: at_level(FREQUENCY(u, kind), x) / total.xreplace({u: x}))
    summed = None
    if delayed:
        start = c * at_level(SHARE(u, kind), sp.S.Zero)
        term, last_term = _with_delay(at_level(image, u), threshold + 1, amount, steps, start)
    else:
        term, last_term = _without_delay(at_level(image, u), threshold + 1, amount, [])
        whole, _ = _without_delay(over_kinds(sp.expand_power_base(image), kinds), threshold + 1, A, steps)
        factor, power = monomial(whole, A)
        summed = collapse(
            factor * c**power * up_to_the_rebuild(partial(mean, SHARE(u, kind) ** power)), signs
        )
    reason = (
        "The first failure, and each up to the threshold, is of a kind as often as that kind strikes. So:"
    )
    moment = c**e * up_to_the_rebuild(partial(mean, SHARE(u, kind) ** e))
    steps.append(Step(reason, label("E", A**e), moment))
    return Passage(collapse(chance * term, signs), last_term, signs, tuple(steps), kinds, summed)


def _without_delay(
    image: sp.Expr, first: sp.Expr, amount: sp.Expr, steps: list[Step]
) -> tuple[sp.Expr, sp.Expr | None]:
    """Each level raises the powers of A and of S by a constant, so F_u stays one monomial."""
    with_s, exponent = monomial(image, A)
    factor, s_gain = monomial(with_s, S)
    a_gain = sp.expand(exponent - e)

    def power_at(level: sp.Expr) -> sp.Expr:
        return q + a_gain * (t - level)

    def coefficient_at(level: sp.Expr) -> sp.Expr:
        return Product(factor.xreplace({u: i, e: power_at(i + 1)}), (i, level, t - 1))

    # The inductive step, by the rule itself: the hypothesis at u + 1 must give the one at u.
    stepped = image.xreplace({e: power_at(u + 1)})
    newest_factor = coefficient_at(u).function.xreplace({i: u})
    if sp.powsimp(stepped / (newest_factor * S**s_gain * A ** power_at(u))) != 1:
        raise ArithmeticError("the induction on the level does not close")
    steps.append(
        Step(
            "So, by induction down from a level $t$ with $F_t(A) = A^q$:",
            label("F", u, A),
            S ** (s_gain * (t - u)) * A ** power_at(u) * coefficient_at(u),
        )
    )
    return M(s_gain * (t - first)) * amount ** power_at(first) * coefficient_at(first), None


def _with_delay(
    image: sp.Expr, first: sp.Expr, amount: sp.Expr, steps: list[Step], start: sp.Expr = c
) -> tuple[sp.Expr, sp.Expr | None]:
    """A failure strikes in the pause, which keeps the power of A, or in the rebuild, which raises it.

    A raise at level i is felt as one more shrinking at every level below, whatever else happens. So the
    paths with j raises add up to an elementary symmetric polynomial.
    """
    pause, _ = monomial(sp.expand_power_base(image.diff(delta)), A)
    rebuild, _ = monomial(sp.expand_power_base(image.xreplace({delta: 0}) / S), A)
    shrinking = sp.powsimp(pause.xreplace({e: e + 1}) / pause)
    slowness, damping = sp.powsimp(rebuild / pause).as_independent(e, as_Add=False)
    if shrinking.has(e) or damping.has(u):
        raise ArithmeticError("the induction on the level does not close")
    coefficient = label("f", u, j)
    steps.append(
        Step(
            "So from $F_t(A) = A^q$ comes a polynomial, whose coefficients of $A^{q+j}$ obey:",
            coefficient,
            delta * pause.xreplace({e: q + j}) * label("f", u + 1, j)
            + S * rebuild.xreplace({e: q + j - 1}) * label("f", u + 1, j - 1),
        )
    )
    longest_rebuild = start * slowness.xreplace({u: i}) * Product(shrinking.xreplace({u: v}), (v, 1, i - 1))
    term = (
        amount**q
        * Product(pause.xreplace({u: i, e: q}), (i, first, t - 1))
        * delta ** (t - first - j)
        * M(j)
        * Product(damping.xreplace({e: q + v - 1}), (v, 1, j))
        * Elementary(j, sp.Lambda(i, Named(label("tau", i), longest_rebuild)), first, t - 1)
    )
    return term, t - first
