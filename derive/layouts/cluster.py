"""A layout as plain data: its pools, its groups, and the hosts and racks of its devices."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from derive.support import limits
from derive.support.errors import InputError


class Pool(NamedTuple):
    """Groups that share a code."""

    key: str  # as the listing writes it; empty if it names no pools
    data: int
    length: int
    name: str = ""

    @property
    def parities(self) -> int:
        return self.length - self.data

    @property
    def code(self) -> str:
        return f"{self.length}x" if self.data == 1 else f"{self.data}+{self.parities}"


class Group(NamedTuple):
    pool: int  # an index, as the devices are
    devices: Sequence[int]
    size: int  # its user data, in a unit that all groups share


class Device(NamedTuple):
    name: str
    host: str | None = None
    rack: str | None = None
    rate: Fraction = Fraction(1)  # of its failures, in units of lam
    device_class: str = ""


class Cluster(NamedTuple):
    """Every device holds some group, and every group holds some data."""

    pools: Sequence[Pool]
    groups: Sequence[Group]
    devices: Sequence[Device]

    def stored(self) -> list[Fraction]:
        """What each pool keeps on the devices, parities included, in the unit of the groups' sizes."""
        sizes = [0] * len(self.pools)
        for group in self.groups:
            sizes[group.pool] += group.size
        return [Fraction(size * pool.length, pool.data) for size, pool in zip(sizes, self.pools, strict=True)]

    def mean_on_a_device(self) -> Fraction:
        return sum(self.stored(), Fraction()) / len(self.devices)


def check_limits(groups: int, devices: int, pools: Sequence[Pool]) -> None:
    length = max(pool.length for pool in pools)
    for what, count, most in (
        ("parities", max(pool.parities for pool in pools), limits.LAYOUT_PARITIES),
        ("symbols in a codeword", length, limits.LAYOUT_CODEWORD_LENGTH),
        ("pools", len(pools), limits.LAYOUT_POOLS),
        ("groups", groups, limits.LAYOUT_GROUPS),
        ("groups times symbols in a codeword", groups * length, limits.PLACEMENT_ENTRIES),
        ("groups times devices", groups * devices, limits.LAYOUT_GROUPS_TIMES_DEVICES),
    ):
        if count > most:
            raise InputError(
                f"this layout has {count:,} {what}, over the limit of {most:,}; evaluate a part of it, such as "
                "one --pool, or describe it by --code, --devices, --domains and --pgs alone"
            )
