"""What follows the last level that a code always survives.

With an MDS code, a loss. Where all codewords share one pattern of lost symbols, another code survives some
patterns of one more. The group then rebuilds from that further level. A code's table says nothing of larger
patterns, so they all count as a loss. Nor does it say which pattern a rebuild leaves, so each is drawn afresh.
"""

import sympy as sp

from derive.chain.in_force import Kind
from derive.chain.symbols import l, m, u
from derive.chain.system import Level, System
from derive.support.errors import InputError


def height(system: System) -> int:
    """The number of levels at which a group may be rebuilding."""
    return int(system.number(system.tolerates)) + bool(system.number(system.loss_chance) < 1)


def all_levels(system: System) -> list[Level]:
    levels = system.levels()
    if height(system) == len(levels):
        return levels

    def there(expr: sp.Expr) -> sp.Expr:
        return system.number(expr.xreplace({u: sp.Integer(len(levels) + 1)}))

    kinds = tuple(Kind(kind.name, *map(there, kind[1:])) for kind in system.kinds)
    rate = there(system.rate)
    check_further_level(system, rate, kinds[0].frequency, *(kind.share for kind in kinds))
    return [*levels, Level(kinds[0].at_risk, kinds[0].share, rate, kinds)]


def check_further_level(system: System, *quantities: sp.Expr) -> None:
    """The model's own checks stop one level short of it."""
    if not all(quantity.is_positive for quantity in quantities):
        raise InputError(
            f"the code survives some patterns of {height(system)} losses, where the chain has no positive "
            f"at_risk, share or rate; make them hold at u = {height(system)} too"
        )


def caveats(system: System) -> list[str]:
    levels = height(system)
    if system.has_groups and system.number(system.fatal / system.loss_chance) < 1:
        return [
            f"a placement group that survives its pattern of {levels + 1} losses is counted as having only "
            f"{levels}; this understates the losses unless such groups are rare"
        ]
    if system.number(system.tolerates) < levels < system.number(m - l):
        return [
            f"every pattern of {levels + 1} losses is counted as a loss of data, though the code may survive "
            "some; this overstates the losses unless they are rare"
        ]
    return []
