"""Where s and f_cor take their defaults in a claim. Each has one value in all of it, or is free in all of it.

A given that names one of them frees it. Otherwise the defaults that the flags bring hold, as in `eval`. This
module decides on those that only the claim's text would bring.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import sympy as sp

from derive.chain.quantities import LATENT_ERRORS, SCRUBBING
from derive.chain.symbols import QUANTITY_OF, B_max, P_s, f_cor, phi, s, shape
from derive.chain.system import System
from derive.prover.reading.calls import Call, Design
from derive.prover.reading.flagged import Flagged
from derive.prover.reading.wording import Wording

DEFAULTS = {symbol: sp.Integer(QUANTITY_OF[symbol].default) for symbol in (s, f_cor)}


@dataclass(frozen=True)
class Defaults:
    held: frozenset[sp.Symbol]  # they have the default, though neither a flag nor a call brings it
    free: frozenset[sp.Symbol]  # a call's own values do not bring theirs

    def put_into(self, design: Design, is_a_call: bool) -> Design:
        """A value for f_cor turns latent errors on, so only a call that has them takes one."""
        takes_bursts = is_a_call and LATENT_ERRORS in design.effects
        values = {symbol: DEFAULTS[symbol] for symbol in self.held if symbol != f_cor or takes_bursts}
        return replace(design, values={**design.values, **values}, without_default=self.free)


def defaults_of(calls: Collection[Call], wording: Wording, flagged: Flagged, base: System) -> Defaults:
    held, free = set(), {symbol for symbol in DEFAULTS if symbol.name in wording.named}
    if flagged.on_real_drives:  # naming P_s or J brings the defaults that a value for it would
        needs_a_size = wording.named.intersection(QUANTITY_OF[s].needed_by) or SCRUBBING in base.effects
        if needs_a_size and s.name not in flagged.options.ranging:
            held.add(s)
        if P_s.name in wording.named and f_cor not in free:
            held.add(f_cor)
    elif P_s.name in wording.named:  # the claim is about any sector errors
        free.add(f_cor)
    by_names = Defaults(frozenset(held), frozenset(free))

    # A default gives way where another part of the claim leaves its symbol free.
    outlines = [_outline(call, by_names, flagged) for call in calls]
    brought = {symbol for call in outlines for symbol in call.system.values.keys() - call.changes.keys()}
    brought &= DEFAULTS.keys() - base.values.keys() - (held & {s})
    if not brought:
        return by_names
    open_in_calls = set().union(*(call.free_symbols - call.changes.keys() for call in outlines))
    yielding = brought & (open_in_calls | _behind_the_text(wording, base))
    return Defaults(by_names.held - yielding, by_names.free | yielding)


def _outline(call: Call, defaults: Defaults, flagged: Flagged) -> Call:
    """The call with each symbol that it changes standing for its own new value."""
    changed = [flagged.names[name] for name in call.typed.values if name in flagged.names]
    design = defaults.put_into(call.design, is_a_call=True)
    return replace(call, design=design, changes={symbol: symbol for symbol in changed}, limit=None)


def _behind_the_text(wording: Wording, base: System) -> set[sp.Symbol]:
    """The symbols that the text holds without naming them, as B_max holds those of phi*k*b, and M its shape's."""
    hiding = [cap for cap in (phi, B_max) if cap.name in wording.named]
    if wording.has_moments:
        hiding.append(shape)
    return base.at(base.with_cap(sp.Tuple(*hiding))).free_symbols
