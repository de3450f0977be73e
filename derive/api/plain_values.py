"""The SymPy values that callers get: in SymPy's own classes, and with one symbol for each name."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from derive.api.typeset import Steps
from derive.chain import symbols
from derive.symbolic.mended import unmended
from derive.symbolic.piecewise import adopted

_FIXED = symbols.STANDARD | {symbol.name: symbol for symbol in (symbols.lam_D, symbols.lam_s, symbols.T_s)}
_OF_A_DISK = re.compile(r"q(_[0-9]+)?")  # the ring's unavailabilities, which may be 0


def public_symbol(name: str) -> sp.Symbol:
    """A name that a model may declare is not marked as whole: z counts an LRC's groups, but may be another's 1/2."""
    if _OF_A_DISK.fullmatch(name):
        return sp.Symbol(name, nonnegative=True)
    return _FIXED.get(name, symbols.parameter(name))


class PlainValues:
    """Writes the values of one formula, whose free symbols are `own`."""

    def __init__(self, own: Iterable[sp.Symbol]) -> None:
        self._renamed = {
            symbol: public_symbol(symbol.name) for symbol in own if symbol != public_symbol(symbol.name)
        }

    def expression(self, plain: sp.Expr) -> Any:
        """The expression with the public symbols. It must be in SymPy's own classes already."""
        if not plain.has(*self._renamed):
            return plain
        return unmended(adopted(plain).xreplace(self._renamed))

    def condition(self, condition: sp.Basic) -> sp.Basic:
        if isinstance(condition, BooleanFunction):
            return condition.func(*map(self.condition, condition.args))
        if isinstance(condition, sp.Rel):
            sides = (unmended(side.xreplace(self._renamed)) for side in condition.args)
            return condition.func(*sides, evaluate=False)
        return condition

    def steps(self, steps: Steps) -> Steps:
        if not self._renamed:
            return steps
        written = self.expression
        renamed = Steps(
            replace(
                step,
                lhs=written(step.lhs),
                expr=written(step.expr),
                via=tuple(map(written, step.via)),
                beside=tuple((written(lhs), written(expr)) for lhs, expr in step.beside),
                domain=tuple(map(self.condition, step.domain)),
            )
            for step in steps
        )
        vars(renamed).update(vars(steps))  # they are printed as they were derived
        return renamed
