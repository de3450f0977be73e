"""An expression of metric calls, as it was read."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.exact.syntax import plain
from derive.formulas.called import Called
from derive.formulas.compound import Compound, Node, Operation
from derive.support.errors import InputError

BEST_LENGTH = "m_star"

# A sweep's way to put its axes into a system, apart from the symbols that a call changes.
Varying = Callable[[System, Collection[sp.Symbol]], System]


def is_expression(text: str) -> bool:
    """Whether the text is an expression, and not a metric's name, rightly spelled or not."""
    with suppress(InputError):
        return not metric_name(text)
    return bool(re.search(r"[-+*/(<>=]", plain(text)))


class Part(NamedTuple):
    """One call of a metric in an expression."""

    system: System
    metric: str
    level: sp.Expr | None = None
    limit: str | None = None
    tag: str = ""  # its arguments as they were typed
    is_best_length: bool = False  # it stands for the m at which the metric is best

    @property
    def names_placement(self) -> bool:
        first = self.tag.partition(",")[0]
        return first.isidentifier() and first != "model"


@dataclass(frozen=True)
class Expression:
    text: str
    frame: sp.Expr  # with a symbol in the place of each call
    parts: Mapping[sp.Symbol, Part]

    def compound(self, order: int = 0) -> Compound:
        called = {mark: Called(*part[:4], order, part.tag) for mark, part in self.parts.items()}

        def node(expr: sp.Expr) -> Node:
            if expr in called:
                return called[expr]
            return Operation(expr.func, tuple(map(node, expr.args))) if expr.has(*called) else expr

        return Compound(node(self.frame))
