"""Formulas from a metric's name or from an expression of metric calls."""

from collections.abc import Mapping
from typing import Any

from derive.formulas.compound import Compound
from derive.formulas.expression import is_expression
from derive.prover.expressions import read_expression
from derive.support.errors import InputError
from derive.support.guest import guest

__all__ = ["expression", "is_expression"]


@guest
def expression(
    text: str,
    flags: Mapping[str, Any],
    level: int | str | None = None,
    limit: str | None = None,
    order: int = 0,
) -> Compound:
    """`text`, such as "eafdl(declustered)/eafdl(clustered)", under a Model's `flags`. `order` is for every call."""
    for name, value in (("level", level), ("limit", limit)):
        if value is not None:
            raise InputError(f"in an expression each call has its own {name}; write {name}={value} inside it")
    return read_expression(text, flags).compound(order)
