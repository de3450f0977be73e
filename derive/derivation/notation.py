"""The working symbols of a derivation, and quantities that a formula shows under a name."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from derive.chain.symbols import u
from derive.chain.system import System

A, a, S = (sp.Dummy(name, positive=True) for name in "AaS")  # Dummies, as a model may use these names
i, v = (sp.Symbol(name, integer=True, positive=True) for name in "iv")
j, q, e = (sp.Symbol(name, integer=True, nonnegative=True) for name in "jqe")
t = sp.Symbol("t", integer=True, positive=True)  # the level at which a payoff falls due
r_tilde = sp.Symbol("r_tilde", integer=True, positive=True)

# Any chain: its devices at risk, share and rate, as functions of the level.
AT_RISK, SHARE, RATE = (sp.Function(name, positive=True) for name in ("n_tilde", "V", "b"))


def label(name: str, *index: Any) -> sp.Expr:
    """A name to show. As a function it is no free symbol, and no model's parameter can equal it."""
    return sp.Function(name)(*index)


def with_chain(expr: sp.Expr, system: System, rate: sp.Expr | None = None) -> sp.Expr:
    """`expr`, which holds for any chain, for the system's own."""
    own = {AT_RISK: system.at_risk, SHARE: system.share, RATE: system.rate if rate is None else rate}
    calls = expr.atoms(AT_RISK, SHARE, RATE)
    return expr.xreplace({call: own[call.func].xreplace({u: call.args[0]}) for call in calls})


class Named(sp.Expr):
    """Named(face, body) equals `body` and is shown as `face`.

    A face made by `label` is defined under the formula; any other is the same quantity as papers write it.
    """

    is_commutative = True

    def __new__(cls, face: sp.Expr, body: sp.Expr) -> sp.Expr:
        return body if body in (0, 1) else sp.Expr.__new__(cls, face, body)

    @property
    def is_defined(self) -> bool:
        return isinstance(self.args[0], AppliedUndef)


class Tagged(sp.Function):
    """A quantity's name, marked with the model that it belongs to."""

    def __new__(cls, name: sp.Expr, tag: str | Str) -> sp.Expr:
        return sp.Expr.__new__(cls, name, Str(tag) if isinstance(tag, str) else tag)


class Slope(sp.Function):
    """Slope(name, x) names a partial derivative."""


def inlined(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, Named):
        return inlined(expr.args[1])
    return expr.func(*map(inlined, expr.args)) if expr.has(Named) else expr


@dataclass(frozen=True)
class Step:
    """lhs = expr, for the reason given. In a reason, $...$ marks mathematics."""

    reason: str
    lhs: sp.Expr
    expr: sp.Expr
