"""What is counted: the payoffs that the rule carries back to the first failure."""

from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import J, P_s, f_cor, l, m, s, u
from derive.derivation.notation import FATAL, LOSS_CHANCE, LOST, A, Named, label, r_tilde
from derive.derivation.rule import monomial
from derive.symbolic.mended import binomial
from derive.symbolic.special import BinomialTail, Hazard, Hit

SURVIVORS = m - u  # of a most-exposed codeword's symbols, at level u


class Payoff(NamedTuple):
    at_loss: sp.Expr  # F beyond the last level, which failures alone reach
    unreadable: sp.Expr  # G_u, from latent errors met while rebuilding level u


def fatal_errors(is_mds: bool) -> sp.Expr:
    """The fewest bad symbols among the survivors that can lose a codeword."""
    return (m - l + 1 if is_mds else r_tilde) - u


def payoff(quantity: str, loss: str, is_mds: bool = True) -> Payoff:
    """For "p_dl" (a loss at all), "e_q" (user data) or "e_y" (entities).

    A code that is not MDS survives some patterns of the fewest errors. Any more are counted as a loss.
    """
    least, fatal = fatal_errors(is_mds), sp.S.One if is_mds else FATAL
    if is_mds:
        lost, hazard = BinomialTail(SURVIVORS, least, P_s), Hazard(SURVIVORS, least, P_s)
    else:
        fewest = fatal * binomial(SURVIVORS, least) * P_s**least * (1 - P_s) ** (SURVIVORS - least)
        lost = fewest + BinomialTail(SURVIVORS, least + 1, P_s)
        hazard = Hazard(1, 1, lost)
    restored = Named(label("q", u), 1 - lost)

    def any_lost(codewords: sp.Expr) -> sp.Expr:
        mean = f_cor * codewords * Named(-sp.log(restored), hazard)
        return Named(1 - restored ** (f_cor * codewords), Hit(1, mean))

    if quantity == "p_dl":
        return Payoff(sp.S.One if is_mds else LOSS_CHANCE, any_lost(A / s))
    if quantity == "e_y":
        return Payoff(fatal * A / (J * s), A / (J * s) * any_lost(J))
    if loss == "codeword":
        return Payoff(fatal * l * A, l * A * Named(1 - restored, lost))
    if is_mds:
        return Payoff(l / m * (m - l + 1) * A, l / m * A * _symbols_lost(least))
    return Payoff(fatal * LOST * A, A * (fewest * LOST + l / m * _symbols_lost(least + 1)))


def _symbols_lost(least: sp.Expr) -> sp.Expr:
    """The mean symbols lost with a codeword of `least` errors or more: u on failed devices, and the bad ones."""
    tail = BinomialTail(SURVIVORS, least, P_s)
    terms = tail.definition()
    return Named(
        sp.Sum((u + terms.variables[0]) * terms.function, *terms.limits),
        u * tail + SURVIVORS * P_s * BinomialTail(SURVIVORS - 1, least - 1, P_s),
    )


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
        lost = unreadable.args[2] if unreadable.args[0] == 1 else BinomialTail(*unreadable.args)
        return leading.xreplace({small: rare_errors(lost)})
    if isinstance(unreadable, Hit):
        order, mean = unreadable.args
        slope = sp.limit(Hit(order, small).definition() / small, small, 0)
        return slope * rare_errors(mean)
    if not unreadable.has(P_s) or not unreadable.args:
        return unreadable
    parts = list(map(rare_errors, unreadable.args))
    if unreadable.is_Add:  # the orders of its terms differ by whole numbers
        terms = [monomial(part, P_s) for part in parts]
        lowest = min((power for _, power in terms), key=lambda power: sp.expand(power - terms[0][1]))
        return P_s**lowest * sp.Add(*(factor for factor, power in terms if sp.expand(power - lowest) == 0))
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
    if unreadable.is_Pow and unreadable.base == 1 - P_s:  # that some symbols, at least one, are all good
        return sp.S.Zero
    return unreadable.func(*map(certain_errors, unreadable.args)) if unreadable.has(P_s) else unreadable
