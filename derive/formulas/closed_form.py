"""A derived formula that comes from no chain, as those of the ring and of replicas do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import mpmath
import sympy as sp

from derive.chain.definition import Requirement
from derive.derivation.notation import Step
from derive.printing.digits import plain
from derive.printing.display import Equation
from derive.support.errors import InputError
from derive.symbolic.special import unrolled

Values = Mapping[sp.Symbol, sp.Expr]
_MOST_TERMS_WRITTEN_OUT = 8


@dataclass(frozen=True)
class ClosedForm:
    name: str  # of its kernel and its files
    title: str
    equation: Equation  # as the papers write it; a definition by cases is a Piecewise
    expr: sp.Expr  # the same with every name written out, in SymPy's own classes
    stable: sp.Expr | None  # the same without needless cancellation; None where the arguments are a list
    meanings: dict[sp.Expr, str] = field(hash=False)  # of its symbols, and of names that it leaves undefined
    requirements: tuple[Requirement, ...]
    steps: tuple[Step, ...]
    sign: sp.Expr | None = None  # of an approximation, where it can be negative

    @property
    def arguments(self) -> dict[sp.Symbol, str]:
        return {
            symbol: meaning for symbol, meaning in self.meanings.items() if symbol in self.expr.free_symbols
        }

    def check(self, values: Values) -> None:
        for requirement in self.requirements:
            if requirement.condition.xreplace(values) is sp.false:
                used = sorted(requirement.condition.free_symbols & values.keys(), key=str)
                found = ", ".join(f"{symbol} = {plain(values[symbol])}"[:60] for symbol in used)
                raise InputError(
                    f"{requirement.where} requires {requirement.text}, but {found}; change a value"
                )

    def shown(self, values: Values | None = None) -> Equation:
        """The equation at `values`, with one row for each case that they leave open."""

        def at_values(expr: sp.Expr) -> sp.Expr:
            return unrolled(expr.xreplace(values), lambda _: _MOST_TERMS_WRITTEN_OUT) if values else expr

        rows = []
        for name, body in self.equation.given:
            body = at_values(body)
            if isinstance(body, sp.Piecewise):
                rows += [(name.func(case), branch.expr) for case, branch in enumerate(body.args)]
            else:
                rows.append((name.xreplace(values or {}), body))
        lhs, rhs = self.equation.lhs.xreplace(values or {}), at_values(self.equation.rhs)
        return Equation(lhs, rhs, self.equation.relation, given=tuple(rows))


class Chosen(NamedTuple):
    """A formula with the values that a user gave."""

    form: ClosedForm
    values: Values
    value: Fraction | mpmath.mpf | None  # where they settle it
    warnings: tuple[str, ...] = ()
