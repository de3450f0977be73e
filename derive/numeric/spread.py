"""What unlimited spread hides: the nines that a system would have with the placement groups of a real cluster."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp

from derive.chain.quantities import PLACEMENT_GROUPS
from derive.chain.symbols import N_g
from derive.chain.system import System
from derive.exact.balls import Undefined
from derive.loading.assignment import with_values
from derive.loading.checks import check_limits
from derive.numeric.gauges import InBalls
from derive.numeric.nines import KINDS, all_nines, shown_nines
from derive.support.errors import InputError
from derive.support.precision import ordinary

USUAL_GROUPS = 100  # on a device, which is what Ceph aims for


class Spread(NamedTuple):
    """For a system whose data is taken to be spread without limit."""

    nines: Mapping[str, float]  # with the usual groups. There are none past the limits on such a system

    def line(self, subject: str = "it") -> str:
        figures = " and ".join(
            f"{shown_nines(count)} nines of {of.replace('_', ' ')}" for of, count in self.nines.items()
        )
        finding = "With placement groups, the nines can be far fewer"
        if figures:
            finding = f"With {USUAL_GROUPS} placement groups a device, {subject} has {figures}"
        return f"Unlimited spread is assumed. {finding}; give yours with --pgs."

    def as_data(self) -> dict[str, Any]:
        return {"pgs_per_device": USUAL_GROUPS, "nines": dict(self.nines)}


def unlimited_spread(system: System, kinds: tuple[str, ...] = ("data", "loss_events")) -> Spread | None:
    """None unless it is real hardware on which groups would matter. A user's placement may allow for them itself."""
    chain = system.chain
    is_open = PLACEMENT_GROUPS not in system.effects and system.names[N_g.name] == N_g
    if not (is_open and system.time_unit == "years" and chain.placement.builtin):
        return None
    grouped = with_values(system, {N_g: sp.Integer(USUAL_GROUPS)})
    if not grouped.has_groups or system.at(system.share) == 1:
        return None
    wanted = [KINDS[kind].metric for kind in kinds]
    try:
        check_limits(grouped)
        values = InBalls(grouped)(lambda metrics: {name: metrics[name] for name in wanted})
    except (InputError, Undefined):
        return Spread({})
    return Spread(all_nines({name: ordinary(value) for name, value in values.items()}))
