"""The working symbols of a derivation, and quantities that a formula shows under a name."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from derive.chain.in_force import Kind
from derive.chain.symbols import M, u
from derive.chain.system import System

A, a, S = (sp.Dummy(name, positive=True) for name in "AaS")  # Dummies, as a model may use these names
i, v = (sp.Symbol(name, integer=True, positive=True) for name in "iv")
j, q, e = (sp.Symbol(name, integer=True, nonnegative=True) for name in "jqe")
t = sp.Symbol("t", integer=True, positive=True)  # the level at which a payoff falls due
alpha = sp.Symbol("alpha", integer=True, nonnegative=True)  # a payoff is A to this power
r_tilde = sp.Symbol("r_tilde", integer=True, positive=True)

# Any chain: its devices at risk, share and rate, as functions of the level.
AT_RISK, SHARE, RATE = (sp.Function(name, positive=True) for name in ("n_tilde", "V", "b"))
FREE_RATE = sp.Function("b_free", positive=True)  # without the bandwidth cap

# With several kinds of failure, FREQUENCY(u, kind) and SHARE(u, kind); at u = 0 a share is the amount over c.
FREQUENCY = sp.Function("nu", positive=True)
kind = sp.Symbol("kappa", integer=True, positive=True)  # the devices are kind 1
PAUSE = sp.Function("pause", nonnegative=True)  # PAUSE(u, kind) follows a failure at level u
# A sequence of kinds, one for each level from 0, as the digits of a number; and its kind at a level.
sequence = sp.Symbol("sigma", integer=True, nonnegative=True)
KIND_AT = sp.Function("kappa", integer=True, positive=True)

# Any code: see `System.fatal`, `lost` and `loss_chance`.
FATAL, LOST, LOSS_CHANCE = (sp.Dummy(name, positive=True) for name in ("fatal", "lost", "chi"))


def label(name: str, *index: Any) -> sp.Expr:
    """A name to show. As a function it is no free symbol, and no model's parameter can equal it."""
    return sp.Function(name)(*index)


def with_chain(expr: sp.Expr, system: System, rate: sp.Expr | None = None) -> sp.Expr:
    """`expr`, which holds for any chain, for the system's own."""
    own = {AT_RISK: system.at_risk, SHARE: system.share, RATE: system.rate if rate is None else rate}
    if expr.has(FREQUENCY):
        expr = _with_kinds(expr, system)
    calls = expr.atoms(AT_RISK, SHARE, RATE, FREE_RATE)
    own |= {FREE_RATE: system.uncapped_rate} if expr.has(FREE_RATE) else {}
    code = {FATAL: system.fatal, LOST: system.lost, LOSS_CHANCE: system.loss_chance}
    return expr.xreplace(code | {call: own[call.func].xreplace({u: call.args[0]}) for call in calls})


def for_system(expr: sp.Expr, system: System) -> sp.Expr:
    """Puts the system's chain, its last level and the moments of its law into an expression for any chain."""
    expr = with_chain(expr, system).xreplace({r_tilde: system.tolerates + 1})
    return expr.xreplace({moment: system.law.moment(*moment.args) for moment in expr.atoms(M)})


def _with_kinds(expr: sp.Expr, system: System) -> sp.Expr:
    def of_each(call: sp.Expr) -> list[sp.Expr]:
        if call.func == PAUSE:
            return list(system.pauses)
        kinds: tuple[Kind, ...] = system.first_failures if call.args[0] == 0 else system.kinds
        return [
            (each.share if call.func == SHARE else each.frequency).xreplace({u: call.args[0]})
            for each in kinds
        ]

    def summed(term: sp.Expr) -> sp.Expr:
        """The sum over the kinds, as the devices' term times what the others add. The term is a product of powers."""
        values = {call: of_each(call) for call in term.atoms(FREQUENCY, SHARE)}
        ratios = (
            term.xreplace({call: by_kind[other] / by_kind[0] for call, by_kind in values.items()})
            for other in range(1, len(system.kinds))
        )
        return term.xreplace({call: by_kind[0] for call, by_kind in values.items()}) * (1 + sp.Add(*ratios))

    def chosen(call: sp.Expr) -> sp.Expr:
        (level, which), values = call.args, of_each(call)
        if which.is_Integer:
            return values[which - 1]
        count = len(values)
        # Half a step keeps the quotient away from whole numbers, which a kernel's doubles could miss.
        digits = sp.floor((sequence + sp.Rational(int(count > 2), 2)) / count**level)
        is_kind = (
            sp.floor(sp.Mod(digits + count - 1 - place, count) / (count - 1)) for place in range(count)
        )
        return Named(label(call.func.__name__, level), sp.Add(*map(sp.Mul, is_kind, values)))

    expr = expr.replace(
        lambda x: isinstance(x, sp.Sum) and x.variables == [kind], lambda x: summed(x.function)
    )
    calls = expr.atoms(FREQUENCY, SHARE, PAUSE)
    return expr.xreplace({call: chosen(call) for call in calls if len(call.args) == 2})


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


class Raised(Tagged):
    """A name with the superscript that its user chose."""


class Slope(sp.Function):
    """Slope(name, x) names a partial derivative."""


def inlined(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, Named):
        return inlined(expr.args[1])
    return expr.func(*map(inlined, expr.args)) if expr.has(Named) else expr


@dataclass(frozen=True)
class Step:
    r"""lhs = expr, for the reason given. A reason is plain text, in which $...$ marks LaTeX and \$ is a dollar."""

    reason: str
    lhs: sp.Expr
    expr: sp.Expr
    relation: str = "="  # or "≈"
    via: tuple[sp.Expr, ...] = ()  # the forms between `lhs` and `expr`
    beside: tuple[tuple[sp.Expr, sp.Expr], ...] = ()  # further equations, for the same reason
    heading: str = ""  # of the part of the derivation that it opens
    domain: tuple[sp.Basic, ...] = ()  # what it requires
