"""The ring's formulas by name."""

import re
from collections.abc import Mapping
from typing import Any

from derive.formulas.closed_form import Chosen, ClosedForm
from derive.ring import formulas, second_order
from derive.ring.parameters import read_values
from derive.ring.values import exact_value
from derive.support import limits
from derive.support.errors import InputError, quoted, unknown

NAMES = ("identical", "two-blocks", "blocks", "alternating", "pattern", "any")


def chosen_formula(
    choice: str, approximate: bool, flags: Mapping[str, Any], spread: object, evaluated: bool
) -> Chosen:
    """The formula of that name, with its exact value if that is to be `evaluated` and the flags settle it."""
    form = ring_formula(choice, approximate)
    values = read_values(flags, spread, form.arguments)
    complete = evaluated and form.stable is not None and form.arguments.keys() <= values.keys()
    value = exact_value(form, values) if complete else None
    if value is not None and not 0 <= value <= 1:
        return Chosen(form, values, value, ("the expansion is outside its range: this is no probability",))
    return Chosen(form, values, value)


def ring_formula(choice: str, approximate: bool = False) -> ClosedForm:
    """One of NAMES; blocks:3 has that many blocks, and pattern:4 or pattern:AABC that period."""
    typed, colon, detail = (part.strip() for part in choice.partition(":"))
    name = typed.lower().replace("_", "-")
    if name not in NAMES:
        raise unknown("formula", typed, NAMES)
    if name == "pattern":
        return second_order.pattern(_families(detail))
    if name == "blocks":
        count = _count(detail) if colon else None
        return second_order.blocks(count) if approximate else formulas.blocks_form(count)
    if colon:
        raise InputError(f"{name} takes no {quoted(':' + detail)}; drop it")
    exact, expanded = {
        "identical": (formulas.identical_form, formulas.identical_form),
        "two-blocks": (formulas.two_blocks_form, second_order.two_blocks),
        "alternating": (formulas.alternating_form, second_order.alternating),
        "any": (formulas.any_form, second_order.any_ring),
    }[name]
    return expanded() if approximate else exact()


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,3}", text) or not 2 <= int(text) <= limits.RING_FAMILIES:
        raise InputError(
            f"cannot use {quoted(text)}; give a number from 2 to the limit of {limits.RING_FAMILIES}, "
            "as in blocks:3 or pattern:4, or a letter for each disk, as in pattern:AABC"
        )
    return int(text)


def _families(text: str) -> tuple[int, ...]:
    """The family of each disk of a period, numbered from 1 by first appearance."""
    if not re.fullmatch(f"[A-Za-z]{{2,{limits.RING_FAMILIES}}}", text):
        return tuple(range(1, _count(text) + 1))
    letters = list(dict.fromkeys(text.upper()))
    return tuple(letters.index(letter) + 1 for letter in text.upper())
