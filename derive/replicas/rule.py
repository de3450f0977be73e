"""The model of a rebuild in critical mode, from which every formula and number for replicas follows.

Of n nodes, m - 1 taken at random have failed. A node is critical if it holds the last copy of a block.
It reads those blocks, and writes the copies sent to it, in an exponential time that races its own lifetime.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy as sp

# Where the new copies go: to the other critical nodes, to all other survivors, or to spare nodes.
WRITES = ("critical", "all", "spare")

busy = sp.Symbol("x", positive=True)  # the mean time of a node's rebuild, in mean lifetimes


@cache
def race() -> tuple[sp.Expr, sp.Expr]:
    """The chance that a node outlives its rebuild, as an integral over the rebuild time and in closed form."""
    time = sp.Symbol("t", positive=True)
    density, alive = sp.exp(-time / busy) / busy, sp.exp(-time)
    integrand = sp.powsimp(density * alive)
    decay = sp.cancel(-integrand.diff(time) / integrand)  # constant, so the integral is the start over it
    return sp.Integral(integrand, (time, 0, sp.oo)), sp.cancel(integrand.subs(time, 0) / decay)


def loss(nodes: Iterable[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """The chance that a critical node fails first. `nodes` pairs a value of `busy` with how many have it."""
    return 1 - sp.Mul(*(race()[1].xreplace({busy: time}) ** count for time, count in nodes))


def traffic(own: Any, total: Any, critical: Any, survivors: Any, writes: str) -> Any:
    """What a node reads and writes, when it holds `own` of the `total` on all the `critical` nodes.

    Each node sends its blocks in equal parts to the receivers other than itself. A lone critical node
    sends them to a node that is not critical, or to a spare.
    """
    if writes == "spare" or critical == 1:
        return own
    receivers = critical if writes == "critical" else survivors
    return own + (total - own) / (receivers - 1)
