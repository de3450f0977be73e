"""A group whose levels depend on the kinds of failure that led to them, as one ordinary group for each sequence.

They do with placement groups, and where a kind has a pause of its own. The top level is that of the
failures in the order in which they came. Most of the data at the levels beneath is there by the largest of those
failures, so those levels are as if the largest had come first.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from derive.witnesses.group import Group, Kind

_NEGLIGIBLE = 1e-30  # so few groups are lost on average that a loss is of just one


class PlacementGroups(NamedTuple):
    on_a_device: float
    log_device_time: float  # to write the amount c to one device
    fatal: (
        float  # the share of the groups beyond the last level that can be lost, where their patterns differ
    )


def branched(group: Group, log_pauses: Sequence[float], groups: PlacementGroups | None) -> Group:
    """`group` has its data spread without limit. `log_pauses` has an entry for each of its kinds."""
    kinds, levels, branches = len(group.kinds), range(group.levels), []
    sequences = [
        [number // kinds**level % kinds for level in levels] for number in range(kinds**group.levels)
    ]
    for sequence in sequences:
        branch = replace(group, log_pause=tuple(log_pauses[kind] for kind in sequence))
        branches.append(branch if groups is None else _with_groups(branch, sequence, groups))
    if kinds == 1:
        return branches[0]

    def largest_first(sequence: list[int]) -> int:
        in_order = sorted(sequence, key=lambda kind: -group.kinds[kind].size)
        return sum(kind * kinds**level for level, kind in enumerate(in_order))

    beneath = tuple(tuple(largest_first(sequence[: row + 1]) for sequence in sequences) for row in levels)
    return replace(branches[0], branches=tuple(branches), beneath=beneath)


def _with_groups(group: Group, sequence: list[int], groups: PlacementGroups) -> Group:
    hit_first = groups.on_a_device * group.kinds[sequence[0]].size
    surviving = [1.0]  # at each level, the share of those groups that every failure has hit
    for row, kind in enumerate(sequence[1:]):
        surviving.append(surviving[-1] * math.exp(group.kinds[kind].log_share[row]))
    exposed = [1 + (hit_first - 1) * share for share in surviving]

    def changed(kind: Kind) -> Kind:
        rates, log_shares = [kind.rates[0]], []
        for row, share in enumerate(map(math.exp, kind.log_share)):
            if row + 1 < group.levels:
                after = 1 + (hit_first - 1) * surviving[row] * share
            else:
                share *= groups.fatal
                after = _lost_together(hit_first, surviving[row] * share)
            rates.append(kind.rates[row + 1] * share * exposed[row] / after)
            log_shares.append(math.log(after / exposed[row]))
        return Kind(tuple(rates), tuple(log_shares), kind.size)

    times = zip(group.log_rebuild_time, exposed, strict=True)
    return replace(
        group,
        kinds=tuple(map(changed, group.kinds)),
        log_rebuild_time=tuple(max(time, groups.log_device_time - math.log(count)) for time, count in times),
        losses=tuple(loss._replace(factor=loss.factor / groups.fatal) for loss in group.losses),
    )


def _lost_together(count: float, chance: float) -> float:
    """The mean number lost, given that one is, if each of `count` groups is lost with that chance."""
    if count * chance < _NEGLIGIBLE:
        return 1.0
    return count if chance >= 1 else count * chance / -math.expm1(count * math.log1p(-chance))
