"""What is counted: the payoffs that the rule carries back to the first failure."""

from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import J, P_s, f_cor, l, m, s, u
from derive.derivation.notation import A, Named, label
from derive.symbolic.special import BinomialTail, Hazard, Hit

# At level u a most-exposed codeword has m - u symbols left, and this many bad ones among them lose it.
SURVIVORS, FATAL_ERRORS = m - u, m - l + 1 - u


class Payoff(NamedTuple):
    at_loss: sp.Expr  # F at level m - l + 1, which device failures alone reach
    unreadable: sp.Expr  # G_u, from latent errors met while rebuilding level u


def payoff(quantity: str, loss: str) -> Payoff:
    """For "p_dl" (a loss at all), "e_q" (user data) or "e_y" (entities)."""
    lost = BinomialTail(SURVIVORS, FATAL_ERRORS, P_s)
    restored = Named(label("q", u), 1 - lost)
    hazard = Named(-sp.log(restored), Hazard(SURVIVORS, FATAL_ERRORS, P_s))

    def any_lost(codewords: sp.Expr) -> sp.Expr:
        return Named(1 - restored ** (f_cor * codewords), Hit(1, f_cor * codewords * hazard))

    if quantity == "p_dl":
        return Payoff(sp.S.One, any_lost(A / s))
    if quantity == "e_y":
        return Payoff(A / (J * s), A / (J * s) * any_lost(J))
    if loss == "codeword":
        return Payoff(l * A, l * A * Named(1 - restored, lost))
    # The symbols lost with a codeword: u on failed devices and the bad ones, of which l/m hold user data.
    terms = lost.definition()
    symbols_lost = Named(
        sp.Sum((u + terms.variables[0]) * terms.function, *terms.limits),
        u * lost + SURVIVORS * P_s * BinomialTail(SURVIVORS - 1, FATAL_ERRORS - 1, P_s),
    )
    return Payoff(l / m * (m - l + 1) * A, l / m * A * symbols_lost)


def rare_errors(unreadable: sp.Expr) -> sp.Expr:
    """The leading term of G_u as P_s tends to 0."""
    if isinstance(unreadable, Named):
        return rare_errors(unreadable.args[1])
    if isinstance(unreadable, BinomialTail):
        terms = unreadable.definition()
        lowest, (errors, least, _) = terms.function, terms.limits[0]
        return (lowest / P_s**errors).subs(P_s, 0).xreplace({errors: least}) * P_s**least
    small = sp.Dummy(positive=True)
    if isinstance(unreadable, Hazard):
        leading = (-sp.log(1 - small)).as_leading_term(small)
        return leading.xreplace({small: rare_errors(BinomialTail(*unreadable.args))})
    if isinstance(unreadable, Hit):
        order, mean = unreadable.args
        slope = sp.limit(Hit(order, small).definition() / small, small, 0)
        return slope * rare_errors(mean)
    if not unreadable.has(P_s) or not unreadable.args:
        return unreadable
    parts = list(map(rare_errors, unreadable.args))
    if unreadable.is_Add:  # its terms are of one order
        return P_s**FATAL_ERRORS * sp.Add(*(sp.powsimp(part / P_s**FATAL_ERRORS) for part in parts))
    return unreadable.func(*parts)


def certain_errors(unreadable: sp.Expr) -> sp.Expr:
    """The limit of G_u as P_s tends to 1."""
    if isinstance(unreadable, Named):
        return certain_errors(unreadable.args[1])
    if isinstance(unreadable, Hit):  # its mean holds a Hazard, which grows without bound
        large = sp.Dummy(positive=True)
        return sp.limit(Hit(unreadable.args[0], large).definition(), large, sp.oo)
    if unreadable == P_s:
        return sp.S.One
    return unreadable.func(*map(certain_errors, unreadable.args)) if unreadable.has(P_s) else unreadable
