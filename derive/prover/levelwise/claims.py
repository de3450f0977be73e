"""The parts of a claim that compare one call with another. They are read from its text, where nothing has cancelled."""

import ast
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.exact.syntax import connected
from derive.inputs.expressions import comparison
from derive.prover.problem import Comparison
from derive.prover.reading.calls import Call
from derive.prover.reading.statement import Case
from derive.prover.reading.syntax import metric_calls

# Each has a payoff that every direct path earns, or is a ratio of such means.
_NEVER_ZERO = ("p_dl", "p_df", "e_q", "e_y", "e_h", "e_g", "e_t", "mttdl", "eafdl", "eafel", "theta")


class Product(NamedTuple):
    """A coefficient without a call, times powers of calls."""

    coefficient: sp.Expr
    powers: Counter[Call]


class Compared(NamedTuple):
    """A goal whose sides are such products."""

    left: Product
    sign: str
    right: Product

    @property
    def powers(self) -> dict[Call, int]:
        """Of the calls in the left side over the right."""
        calls = (*self.left.powers, *self.right.powers)
        return {call: self.left.powers[call] - self.right.powers[call] for call in calls}


def stated_goals(case: Case) -> Iterator[tuple[Comparison, ast.expr]]:
    """Each goal, with the comparison in the text that it was read from."""
    for node, negated in _links(case.claim, False):
        kind, left, right = comparison(node)
        stated = kind(sp.Dummy(), 0, evaluate=False)
        sign = (stated.negated if negated else stated).rel_op
        yield Comparison(case.meanings[left], sign, case.meanings[right]), node


def comparisons(case: Case) -> dict[Comparison, Compared]:
    """For the goals that have this form, or a - b against 0."""
    found = {}
    for goal, node in stated_goals(case):
        _, left, right = comparison(node)
        if _is_difference(left) and goal.right == 0 and not metric_calls(right):
            left, right = left.left, left.right  # type: ignore[attr-defined]
        elif _is_difference(right) and goal.left == 0 and not metric_calls(left):
            left, right = right.right, right.left  # type: ignore[attr-defined]
        if (one := _product(case, left)) and (other := _product(case, right)):
            found[goal] = Compared(one, goal.sign, other)
    return found


def divisors_that_are_metrics(case: Case) -> set[sp.Basic]:
    """The obligations that say no more than that a metric is not 0, where the rule makes it positive."""
    found = set()
    for node in ast.walk(case.claim):
        if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div)):
            continue
        divisor = _product(case, node.right)
        if divisor is None or not divisor.coefficient.is_Rational or divisor.coefficient == 0:
            continue
        if all(call.metric in _NEVER_ZERO and call.level is None for call in divisor.powers):
            found.add(sp.Ne(case.meanings[node.right], 0, evaluate=False))
    return found


def _links(node: ast.expr, negated: bool) -> Iterator[tuple[ast.expr, bool]]:
    if joined := connected(node, negated):
        for part in joined.parts:
            yield from _links(*part)
    else:
        yield node, negated


def _is_difference(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub)


def _product(case: Case, node: ast.expr) -> Product | None:
    if not metric_calls(node):
        return Product(case.meanings[node], Counter())
    for call in case.calls:
        if call.node is node and not call.in_limit:
            return Product(sp.S.One, Counter([call]))
    if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Mult | ast.Div):
        return None
    one, other, side = _product(case, node.left), _product(case, node.right), 1
    if one is None or other is None:
        return None
    if isinstance(node.op, ast.Div):
        side = -1
    powers = Counter(one.powers)
    powers.update({call: side * power for call, power in other.powers.items()})
    return Product(one.coefficient * other.coefficient**side, powers)
