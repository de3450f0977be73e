"""An expression of metric calls, as it was read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from derive.chain.system import System
from derive.formulas.called import Called
from derive.formulas.compound import Compound, Node, Operation


class Part(NamedTuple):
    """One call."""

    system: System
    metric: str
    level: sp.Expr | None = None
    limit: str | None = None
    tag: str = ""  # its arguments as they were typed
    is_best_length: bool = False  # it stands for the m at which the metric is best


@dataclass(frozen=True)
class Expression:
    text: str
    frame: sp.Expr  # with a symbol in the place of each call
    parts: Mapping[sp.Symbol, Part]
    needs: tuple[sp.Basic, ...] = ()  # of its divisors, roots and logarithms, in those symbols

    def compound(self, order: int = 0) -> Compound:
        called = {x: Called(*part[:4], order, part.tag) for x, part in self.parts.items()}

        def node(expr: sp.Expr) -> Node:
            if expr in called:
                return called[expr]
            return Operation(expr.func, tuple(map(node, expr.args))) if expr.has(*called) else expr

        found = Compound(node(self.frame))
        found.is_monomial &= all(x.is_Mul or x.is_Pow or x.is_Atom for x in sp.preorder_traversal(self.frame))
        found.meanings |= dict.fromkeys(found.levelwise.free_symbols - found.meanings.keys(), "any number")
        return found
