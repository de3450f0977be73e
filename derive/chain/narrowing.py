"""The chain that a placement becomes when a group is one codeword wide, which leaves nothing to spread over."""

from dataclasses import replace

import sympy as sp

from derive.chain.definition import Chain, Placement
from derive.chain.symbols import lam, m


def narrowed(chain: Chain) -> Chain:
    """A rebuild that was only the usual one gives way to that of the narrow placement."""
    wide = chain.placement
    assert wide.narrow_chain is not None
    narrow = chain.on_the_placement_of(wide.narrow_chain)
    return replace(narrow, placement=_with_what_still_holds(narrow.placement, wide))


def _with_what_still_holds(narrow: Placement, wide: Placement) -> Placement:
    """The devices fail as before, and what the file asks of other things than its group stands."""
    if bool(wide.failures) or {wide.failure_rate, wide.first_failure_rate} != {lam}:
        narrow = replace(
            narrow,
            failures=wide.failures,
            failure_rate=wide.failure_rate,
            first_failure_rate=wide.first_failure_rate,
            typed_failure_rate=wide.typed_failure_rate,
        )
        fails_its_own_way, obligations = True, wide.obligations
    elif wide.builtin:
        return narrow
    else:
        fails_its_own_way, obligations = False, wide.lasting_obligations
    sizes = wide.group.free_symbols - {m}
    requires = tuple(
        replace(requirement, condition=part)
        for requirement in wide.requires
        for part in sp.And.make_args(requirement.condition)
        if not part.has(*sizes)
    )
    if not (fails_its_own_way or requires or obligations):
        return narrow
    return replace(
        narrow,
        builtin=False,
        where=wide.where,
        parameters=wide.parameters,
        units=wide.units,
        requires=narrow.requires + requires,
        obligations=obligations,
    )
