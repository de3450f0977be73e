"""What printing, computing and kernels ask of a formula."""

from collections.abc import Mapping
from typing import Protocol

import sympy as sp

from derive.derivation.notation import Step
from derive.formulas.compound import Node
from derive.formulas.metric import Result
from derive.printing.display import Equation


class Derived(Protocol):
    """A formula that comes from chains: one metric (`Result`), or an expression of metrics (`Compound`)."""

    metric: str  # the default name of its kernel

    @property
    def parts(self) -> tuple[Result, ...]:
        """The metrics that it is made of, each with its system."""

    @property
    def single(self) -> Result | None:
        """The metric that it is, or None for an expression. Only a metric has a unit and a first-order term."""

    @property
    def tree(self) -> Node:
        """The formula as an operand of a larger one."""

    @property
    def meaning(self) -> str:
        """What it is, in words."""

    @property
    def meanings(self) -> Mapping[sp.Symbol, str]:
        """The meaning of every symbol that it may show."""

    @property
    def arguments(self) -> dict[sp.Symbol, str]:
        """Its free symbols, with their meanings."""

    @property
    def equation(self) -> Equation: ...

    @property
    def steps(self) -> tuple[Step, ...]: ...

    @property
    def plain(self) -> sp.Expr:
        """Its right side in SymPy's own classes."""

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Derived": ...

    def for_numbers(self) -> tuple[sp.Expr, Mapping[sp.Symbol, sp.Expr]]:
        """The expression that gives its number soonest, and the values that are still to be put into it."""

    def superscripts(self, given: str) -> dict[sp.Expr, sp.Expr]:
        """The new names of its metrics, for the text of --superscript."""
