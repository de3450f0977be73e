"""A system without its values: the text of its model, and its conventions."""

import ast
from dataclasses import dataclass

from derive.exact.syntax import syntax_tree


@dataclass(frozen=True)
class Table:
    """One table of a model file, as it was typed."""

    texts: tuple[tuple[str, str], ...]  # (key, expression)
    parameters: frozenset[str] = frozenset()  # of its file. They hide keys and standard names

    def names_in(self, key: str) -> set[str]:
        tree = syntax_tree(dict(self.texts)[key], with_units=False)
        return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


# What a [code] table that leaves a key out means by it.
MDS = {"length": "m", "tolerates": "m - l", "fatal": "1", "lost": "l*(tolerates + 1)/m", "reads": "l"}


@dataclass(frozen=True)
class Design:
    placement: Table
    devices: Table  # the one that has their failure_rate, if any has
    rebuild: Table
    code: Table = Table(tuple(MDS.items()))
    failures: tuple[Table, ...] = ()
    law: str = "deterministic"
    loss: str = "symbols"
    cycle: str = "group"
