"""The system that a claim is about: what the flags describe, and what the claim's own symbols imply."""

import ast
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from derive.chain.assignment import EFFECT_OF
from derive.chain.description import describe
from derive.chain.parser import syntax_tree
from derive.chain.symbols import B_max, phi, shape
from derive.chain.system import System
from derive.derivation.metrics import METRICS
from derive.errors import InputError


def system_of(texts: Sequence[str], flags: Mapping[str, Any]) -> System:
    """For a claim and its givens. Nothing that a call may change is settled yet."""
    system = describe(flags)
    system = replace(system, chain=system.wide_chain or system.chain)
    if system.law.shape is not None and system.law.shape != shape:
        values = system.values | {shape: system.law.shape}
        system = replace(system, law=replace(system.law, shape=shape), values=values)
    nodes: list[ast.AST] = []
    for text in texts:
        with suppress(InputError):  # the reader will say what is wrong, and where
            nodes += ast.walk(syntax_tree(text))
    return _with_effects_named(system, nodes)


def _with_effects_named(system: System, nodes: list[ast.AST]) -> System:
    """A symbol turns its effect on, or it would stand beside metrics that ignore it."""
    calls = [x for x in nodes if isinstance(x, ast.Call) and getattr(x.func, "id", "").lower() in METRICS]
    keywords = [keyword for call in calls for keyword in call.keywords]
    if not calls:
        return system
    used = _names(nodes)
    # phi=phi can only mean that this call has the effect and the others have not.
    apart = {x.arg for x in keywords if getattr(x.value, "id", None) == x.arg}
    named = {x for x in EFFECT_OF if x.name in used - apart}
    cap = B_max if B_max in named and phi.name not in used and phi not in system.values else system.cap
    other = phi if cap == B_max else B_max
    if other in named and other.name not in _names([x for keyword in keywords for x in ast.walk(keyword)]):
        raise InputError(
            f"the bandwidth cap is stated as {cap}, so {other} has no meaning here; "
            "keep one of them, by B_max = phi*k*b for a group of k"
        )
    return replace(system, cap=cap, effects=system.effects | {EFFECT_OF[x] for x in named})


def _names(nodes: list[ast.AST]) -> set[str]:
    return {x.id for x in nodes if isinstance(x, ast.Name)}
