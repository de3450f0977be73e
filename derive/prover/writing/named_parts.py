"""The names that a claim gives to those of its left sides which were derived elsewhere and pasted in."""

import ast
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from derive.loading.parameters import latex_name
from derive.printing import names
from derive.printing.face import Face
from derive.prover.reading.statement import Statement
from derive.support.errors import InputError, located, quoted

_ENTRY = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]*)\s*;([^;]+)(?:;([^;]+))?")


class PartFace(Face):
    """The name of a side."""


class NamedPart(NamedTuple):
    face: PartFace
    meaning: str


def named_parts(statement: Statement, entries: Any) -> dict[ast.expr, NamedPart]:
    """There is a text "NAME; MEANING" or "NAME; MEANING; LATEX" for each comparison. An empty one names nothing."""
    if not entries:
        return {}
    texts = entries if isinstance(entries, list) else [entries]
    sides, setting = list(_left_sides(statement.claim)), statement.setting
    if len(texts) != len(sides):
        raise InputError(
            f'derived needs one text for each comparison, and the claim has {len(sides)}; "" names none'
        )
    taken = set(setting.typed_names).union(setting.names if setting.calls else ())
    found = {}
    for side, entry in zip(sides, texts, strict=True):
        if not entry:
            continue
        if not (parts := _ENTRY.fullmatch(str(entry))):
            raise InputError(
                f'derived: cannot read {quoted(entry)}; write "NAME; MEANING" or "NAME; MEANING; LATEX"'
            )
        name, meaning, spelling = parts.groups()
        if name in taken:
            raise InputError(f"derived: {name} stands for something else here; choose another name")
        taken.add(name)
        with located(f"derived: {name}"):
            typeset = latex_name(spelling) if spelling else names.symbol(name, latex=True)
        found[side] = NamedPart(PartFace(name, typeset), names.one_line(meaning))
    return found


def _left_sides(claim: ast.AST) -> Iterator[ast.expr]:
    if isinstance(claim, ast.Compare):
        yield claim.left
        return
    for part in ast.iter_child_nodes(claim):
        yield from _left_sides(part)
