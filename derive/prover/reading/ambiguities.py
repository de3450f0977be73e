"""Refusing a claim that can be read in two ways."""

import ast
from collections.abc import Collection, Mapping

import sympy as sp

from derive.chain.quantities import CAP, DOMAIN_FAILURES, SCRUBBING
from derive.chain.symbols import QUANTITY_OF, B_max, P_s, R, k, lam_D, phi, shape, u
from derive.printing.latex import latex
from derive.prover.reading.calls import Call
from derive.prover.reading.setting import Setting
from derive.prover.reading.syntax import free_names
from derive.support.errors import InputError

Meanings = Mapping[ast.expr, sp.Expr]  # what each part of the text was read as

# The value at which a symbol's effect vanishes.
_TURNS_OFF = {phi: 1} | {symbol: 0 for symbol, quantity in QUANTITY_OF.items() if quantity.may_be_zero}


def check_what_is_turned_off(setting: Setting, calls: Collection[Call]) -> None:
    """delta=0 in one call suggests that the others have a delay, though nothing gives them one."""
    named = setting.flagged.effects_named_by(setting.named)
    for call in calls:
        for symbol, value in call.changes.items():
            effect = setting.flagged.effect_of(symbol.name)
            is_a_plain_number = not any(free_names(call.typed.values[symbol.name], setting.parameters))
            if effect is None or effect in named or not is_a_plain_number or value != _TURNS_OFF.get(symbol):
                continue
            if other := next((other for other in calls if _could_gain(other, effect, symbol)), None):
                raise InputError(
                    f"{call.text} turns {effect} off, but nothing turns it on in {other.text}; write "
                    f"{other.typed.with_keyword(f'{symbol}={symbol}')} to have it there, or "
                    f"{other.typed.with_keyword(f'{symbol}={value}')} not to"
                )


def _could_gain(call: Call, effect: str, symbol: sp.Symbol) -> bool:
    if effect in call.system.effects or symbol in call.chain.parameters:
        return False
    if effect == DOMAIN_FAILURES:
        return lam_D in call.chain.symbols
    return effect != SCRUBBING or P_s not in call.changes


def check_the_cap_is_clear(setting: Setting, call: Call) -> None:
    inherits = CAP in call.system.effects and not call.changes.keys() & {phi, B_max}
    if inherits and setting.cap_is_ambiguous and setting.changes_the_bandwidth(call):
        raise InputError(
            f"{call.text} changes what a group could use, so it cannot keep both phi and B_max; "
            "write phi=phi or B_max=B_max in every call that has the cap"
        )


def check_the_settings_keep_to_one_cap(setting: Setting) -> None:
    """The other cap needs a call's group, and cannot in turn give the one that is stated."""
    for name, held in setting.flagged.names_in_settings.items():
        if setting.other_cap.name in held and (name == setting.cap.name or not setting.calls):
            raise InputError(
                f"{setting.flagged.options.places[f'set {name}']}: the cap is stated as {setting.cap}, so this "
                f"cannot hold {setting.other_cap}; write it out, by B_max = phi*k*b for a group of k"
            )


def check_the_other_cap_has_a_group(setting: Setting, calls: Collection[Call], meanings: Meanings) -> None:
    """It is computed from the stated cap, by the size of a group, which must be one that the claim is about."""
    other, flagged = setting.other_cap, setting.flagged
    if other.name not in setting.named or not any(
        getattr(node, "id", None) == other.name and not value.is_Dummy for node, value in meanings.items()
    ):
        return
    if not setting.calls and "placement" not in flagged.options.flags:
        for size in sorted({k, R} - flagged.chain.symbols - setting.around[None].values.keys(), key=str):
            if size.name in setting.named:
                raise InputError(
                    f"{other} depends on the placement, and the assumed one has no {size}; name one with "
                    "--placement"
                )
    if calls and all(map(setting.changes_the_bandwidth, calls)):
        raise InputError(
            f"the cap is stated as {setting.cap}, and every call changes its group or b, so {other} belongs "
            "to none of them; give the group with a flag, or write it out"
        )


def check_the_moments(setting: Setting, calls: Collection[Call], meanings: Meanings) -> None:
    """Where M is the moment of the calls' own law, they must all have its shape."""
    if setting.moments.shape not in meanings or "rebuild-law" in setting.flagged.options.flags:
        return
    if any(call.at(shape) != meanings[setting.moments.shape] for call in calls):
        raise InputError(
            "a call changes the shape of its law, so M is not its moment; write shape=VALUE in it"
        )


def check_the_declared_stand_apart(setting: Setting, calls: Collection[Call], meanings: Meanings) -> None:
    """A declared symbol shares neither its name nor its look with another that the claim rests on."""
    if not setting.declared:
        return
    users = [(call.text, call.free_symbols | call.system.values.keys() | {u}) for call in calls]
    users += [(node.id, value.free_symbols) for node, value in meanings.items() if isinstance(node, ast.Name)]
    for symbol in setting.declared:
        name = symbol.name
        for call in calls:
            if call.leaves_open(name):
                raise InputError(f"{name} is declared, but {call.text} has its own {name}; rename the symbol")
        for user, used in users:
            for other in sorted(used - {symbol}, key=str):
                if other.name == name and not other.is_Dummy:
                    raise InputError(f"{name} is declared, but {user} has its own {name}; rename the symbol")
                if latex(other) == latex(symbol) and not other.is_Dummy:
                    raise InputError(
                        f"{name} and {other} would look alike in LaTeX; give {name} another latex"
                    )


def check_each_name_is_one_symbol(setting: Setting, calls: Collection[Call], in_text: set[sp.Symbol]) -> None:
    own = {symbol for symbol in setting.flagged.chain.parameters if symbol.name in setting.named}
    used = in_text.union(own - setting.around[None].values.keys(), *(call.free_symbols for call in calls))
    names = [symbol.name for symbol in used if not symbol.is_Dummy]
    if twice := sorted(name for name in names if names.count(name) > 1):
        raise InputError(f"{twice[0]} means two things here; rename the model's parameter")
