"""What tells whether a system is inside the direct path's range: ratios, none of them negative, as expressions."""

from functools import lru_cache

import sympy as sp

from derive.chain.laws import Law
from derive.chain.symbols import c, s
from derive.chain.system import System
from derive.derivation import payoffs
from derive.derivation.first_order import first_order, general, own
from derive.derivation.metrics import derivation
from derive.derivation.notation import FATAL, RATE, SHARE, A, i, inlined
from derive.derivation.two_amounts import TwoAmounts, below, past_first_level
from derive.symbolic.mended import Max, Min, Product

_SECTOR_BYTES = 512
_STEEPEST = 10**7  # an exponent past which a chance is as good as 0


def term_gauges(system: System, mean: str) -> dict[str, sp.Expr]:
    term = first_order(system, mean).term
    return {f"gain_{mean}": term.gain, f"loss_{mean}": term.loss}


def symbol_size(system: System) -> sp.Expr | None:
    """A symbol is a sector unless more is said. Without a unit of data, there is no telling."""
    return s if s in system.values else sp.Integer(_SECTOR_BYTES) if system.data_unit == "bytes" else None


def other_gauges(system: System) -> dict[str, sp.Expr]:
    """P_DL, the symbols in E(H), and rough shares of what no term covers: very slow rebuilds, and survived patterns."""
    p_dl, e_q = (derivation(system, x).levelwise for x in ("p_dl", "e_q"))
    found = {"p_dl": p_dl}
    if (size := symbol_size(system)) is not None:
        found["symbols_lost"] = derivation(system, "e_h").levelwise / size
    if system.law.name not in ("deterministic", "any"):
        chance, amount = _overwhelmed(general(system))
        found |= {"slow_p_dl": chance / p_dl, "slow_e_q": chance * amount / e_q}
    if system.at(system.fatal) != 1:
        found["survived"] = _survived(general(system))
    return found


def _survived(system: System) -> sp.Expr:
    """Roughly what the patterns that a code survives add, if one more failure always loses them."""
    top = system.tolerates
    load = TwoAmounts.of(system).total_rate(top) * c * Product(SHARE(i), (i, 1, top)) / RATE(top)
    return own(load / (top + 2) / FATAL, system)


@lru_cache(maxsize=64)
def _overwhelmed(system: System) -> tuple[sp.Expr, sp.Expr]:
    """The chance of a loss in a rebuild that is too slow to keep up, and the data lost then. Both are rough.

    Under a heavy-tailed law these episodes outweigh every order in rho. In simulations about a third of them lose
    data, and then 2 c V_(p-1) V_p at two parities, falling to a third of that product at more.
    """
    load = sp.Add(*(kind.rate(1) * kind.amount for kind in TwoAmounts.of(system).kinds)) / RATE(1)
    top = sp.Dummy(integer=True, positive=True)
    chance = past_first_level(top) * _slower_than(1 / load, system.law) / 3
    amount = c * SHARE(top) * SHARE(below(top)) * Max(2 / below(top) ** 2, sp.Rational(1, 3))
    lost = payoffs.payoff("e_q", system.loss, system.chain.code is None).at_loss.xreplace({A: amount})
    return inlined(own(chance.xreplace({top: system.tolerates}), system)), inlined(
        own(lost.xreplace({top: system.tolerates}), system)
    )


def _slower_than(slowness: sp.Expr, law: Law) -> sp.Expr:
    """The chance that X/E(X) passes `slowness`, by the leading term far in its tail."""
    shape = sp.S.One if law.shape is None else law.shape
    if law.name == "lognormal":
        score = Max(sp.log(slowness) / shape + shape / 2, 0)
        return sp.exp(-(score**2) / 2) / (2 + score * sp.sqrt(2 * sp.pi))
    if law.name == "weibull":
        return sp.exp(-Min((slowness * sp.gamma(1 + 1 / shape)) ** shape, _STEEPEST))
    scaled = Min(shape * Max(slowness, 1), _STEEPEST)
    return scaled ** (shape - 1) * sp.exp(-scaled) / sp.gamma(shape)
