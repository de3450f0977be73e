"""From flags, and perhaps a list of blocks, to a checked system of replicas."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from derive.chain.symbols import T_r, k, l, m, n
from derive.chain.system import System
from derive.inputs import units
from derive.inputs.listings.pools import Pools
from derive.inputs.placements import read_blocks
from derive.inputs.tables import Source
from derive.loading.assignment import assign
from derive.loading.chain_choice import PLACEMENT_ASSUMED
from derive.loading.description import describe
from derive.loading.replacement import settled
from derive.replicas.explicit import Placement
from derive.replicas.formulas import PLACEMENTS
from derive.replicas.rule import WRITES
from derive.support.errors import InputError, unknown


class Layout(NamedTuple):
    system: System
    flags: Mapping[str, Any]  # as other commands take them
    placement: Placement | None = None  # where it is given block by block
    writes: str = WRITES[0]
    reading: tuple[str, ...] = ()  # what was taken from the list of blocks

    @property
    def name(self) -> str:
        return "explicit" if self.placement else self.system.chain.placement.name


def read_layout(
    given: Mapping[str, Any], blocks: Source | None, writes: str | None, pool: Pools | None = None
) -> Layout:
    flags = settled(given)
    if foreign := sorted(flags.keys() & {"model", "domains"}):
        raise InputError(
            f"this measure takes no --{foreign[0]}; drop it, or list the placement with --blocks"
        )
    if re.fullmatch("k[-_ ]?clustered", str(flags.get("placement")).lower()):
        flags["placement"] = "symmetric"
    if blocks is None:
        if writes is not None or pool is not None:
            flag = "--pool" if writes is None else "--writes"
            raise InputError(f"{flag} concerns a placement file; drop it, or add --blocks FILE")
        return Layout(_replicated(describe(flags)), flags)
    if writes is not None and writes not in WRITES:
        raise unknown("choice", str(writes), WRITES, "--writes")
    system, placement, reading = _with_blocks(flags, blocks, pool)
    return Layout(_replicated(system), flags, placement, writes or WRITES[0], tuple(reading))


def _with_blocks(
    flags: dict[str, Any], source: Source, pool: Pools | None
) -> tuple[System, Placement, list[str]]:
    if flags.keys() & {"placement", "group"}:
        raise InputError("--blocks gives the placement; drop --placement and --group")
    stated = describe(flags)
    _check_replicas(stated)
    copysets, names, (blocks, *reading), origin, warnings = read_blocks(source, pool, m in stated.values)
    nodes = stated.values.get(n, sp.Integer(len(names)))
    replicas = len(next(iter(copysets)))
    if stated.values.get(m, replicas) != replicas:
        raise InputError(
            f"m = {stated.at(m)}, but {origin} lists {replicas} nodes for each block; drop --code, or add "
            "a header such as 'block,nodes' if a column names the blocks"
        )
    if not nodes.is_Integer or nodes < len(names):
        raise InputError(f"n = {nodes}, but {origin} names {len(names)} nodes; drop --devices")
    placement = Placement(copysets, int(nodes))
    if T_r in stated.values and not placement.cluster:
        raise InputError(
            "--recovery-time gives b through a chain, and this placement has none; give --bandwidth"
        )
    least, most = placement.loads
    if least != most:
        warnings.append(
            f"the nodes hold from {units.show(least)} c to {units.show(most)} c, c being their mean; "
            "the paper takes them to be equally full"
        )
    # The chain is that of the blocks where they are k-clustered; otherwise it is not used.
    chain = describe({"placement": "symmetric"}).chain
    given = {n: placement.nodes, m: placement.replicas, k: placement.cluster or placement.nodes}
    system = assign(replace(stated, chain=chain), given | ({} if l in stated.values else {l: 1}))
    readings = (
        blocks,
        f"{placement.replicas} replicas on {placement.nodes} nodes",
        *(line for line in stated.readings if line != PLACEMENT_ASSUMED),
    )
    return replace(system, readings=readings, warnings=(*stated.warnings, *warnings)), placement, reading


def _replicated(system: System) -> System:
    placement = system.chain.placement
    if not placement.builtin or placement.name not in PLACEMENTS:
        raise InputError(
            f"no formula for that placement; use one of {', '.join(PLACEMENTS)}, or --blocks FILE"
        )
    _check_replicas(system)
    return assign(system, {l: 1})


def _check_replicas(system: System) -> None:
    if system.values.get(l, 1) != 1:
        raise InputError(
            "this measure is for replicas, not erasure codes; give --code 3x, or use 'derive eval'"
        )
