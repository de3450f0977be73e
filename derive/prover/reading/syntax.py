"""What the text of a claim or a given holds, before any of it has a value."""

import ast
import itertools
from collections.abc import Collection, Iterator
from typing import Any

from derive.derivation.metrics import METRICS
from derive.exact.syntax import as_typed as typed  # noqa: F401  (for writing/, which prints a claim's parts)
from derive.exact.syntax import connected
from derive.support.errors import InputError

# A call's keywords that take a word, not a value.
WORDS = ("rebuild", "code", "law", "loss", "cycle", "limit")
_MOST_BRANCHES = 32

Condition = tuple[ast.expr, bool]  # with whether it is negated


def function_of(node: ast.AST) -> str:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""


def metric_calls(tree: ast.AST) -> list[ast.Call]:
    return [x for x in ast.walk(tree) if isinstance(x, ast.Call) and function_of(x).lower() in METRICS]


def free_names(node: ast.AST, parameters: Collection[str]) -> Iterator[ast.Name]:
    """Those that stand for a value: no function, placement or word, and no index within its own sum."""
    if isinstance(node, ast.Name):
        yield node
        return
    parts: list[Any] = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call):
        name, parts = function_of(node), [*node.args, *node.keywords]
        if name.lower() in METRICS:
            parts = [x for x in node.keywords if x.arg not in WORDS or x.arg in parameters]
        elif name == "limit":
            parts += [ast.Name(str(x.arg)) for x in node.keywords]
        elif name in ("prod", "sum") and len(node.args) == 4:
            term, index, *parts = node.args
            yield from (x for x in free_names(term, parameters) if x.id != getattr(index, "id", None))
    for part in parts:
        yield from free_names(part, parameters)


def equated_names(node: ast.AST, parameters: Collection[str]) -> set[str]:
    """Those that stand in an equation."""
    comparisons = (x for x in ast.walk(node) if isinstance(x, ast.Compare))
    equations = (x for x in comparisons if any(isinstance(sign, ast.Eq) for sign in x.ops))
    return {name.id for x in equations for name in free_names(x, parameters)}


def branches(conditions: list[Condition]) -> list[list[Condition]]:
    """Alternatives, in each of which every call must have a value. An `or` without calls stays whole."""

    def of_one(node: ast.expr, negated: bool) -> list[list[Condition]]:
        if not metric_calls(node) or not (joined := connected(node, negated)):
            return [[(node, negated)]]
        return branches(joined.parts) if joined.needs_all else [y for x in joined.parts for y in of_one(*x)]

    choices = itertools.product(*(of_one(*condition) for condition in conditions))
    found = [[x for part in choice for x in part] for choice in itertools.islice(choices, _MOST_BRANCHES + 1)]
    if len(found) > _MOST_BRANCHES:
        raise InputError(f"--given: its calls make over {_MOST_BRANCHES} cases; check them apart")
    return found
