"""The probability of loss in critical mode for a placement that is given block by block."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy as sp

from derive.replicas.rule import busy, race, traffic

_DIGITS = 30

Profile = tuple[tuple[int, int], ...]  # (critical blocks on a node, how many nodes have that many)


@dataclass(frozen=True)
class Placement:
    """`blocks` counts the blocks on each copyset, a sorted tuple of node numbers below `nodes`.

    Blocks are of one size, such that a node holds c on average.
    """

    blocks: Mapping[tuple[int, ...], int]
    nodes: int

    @property
    def replicas(self) -> int:
        return len(next(iter(self.blocks)))

    @cached_property
    def block_size(self) -> Fraction:
        """The size of a block, in units of c."""
        return Fraction(self.nodes, self.replicas * sum(self.blocks.values()))

    @cached_property
    def loads(self) -> tuple[Fraction, Fraction]:
        """The least and the most data on a node, in units of c."""
        held: Counter[int] = Counter()
        for copyset, count in self.blocks.items():
            for node in copyset:
                held[node] += count
        least = min(held.values()) if len(held) == self.nodes else 0
        return least * self.block_size, max(held.values()) * self.block_size

    @cached_property
    def profiles(self) -> Counter[Profile]:
        """How many sets of failed nodes leave each spread of critical blocks.

        Only a copyset less one node leaves any, so the other sets of m - 1 nodes are never visited.
        """
        critical = defaultdict(list)
        for copyset, count in self.blocks.items():
            for survivor in range(len(copyset)):
                critical[copyset[:survivor] + copyset[survivor + 1 :]].append(count)
        alike = Counter(tuple(sorted(counts)) for counts in critical.values())
        return Counter({tuple(Counter(counts).items()): sets for counts, sets in alike.items()})

    @cached_property
    def most_critical(self) -> Fraction:
        """The largest amount that can be critical at once, in units of c."""
        return max(sum(own * nodes for own, nodes in profile) for profile in self.profiles) * self.block_size

    @cached_property
    def cluster(self) -> int | None:
        """k, if this is the k-clustered placement: disjoint groups of k, each using all its copysets alike."""
        neighbours: dict[int, set[int]] = defaultdict(set)
        for copyset in self.blocks:
            for node in copyset:
                neighbours[node].update(copyset)
        groups = {frozenset(group) for group in neighbours.values()}
        size = len(next(iter(groups)))
        disjoint = len(neighbours) == self.nodes == len(groups) * size and {
            len(group) for group in groups
        } == {size}
        complete = disjoint and len(self.blocks) == len(groups) * math.comb(size, self.replicas)
        return size if complete and len(set(self.blocks.values())) == 1 else None

    def _traffic(self, profile: Profile, writes: str) -> list[tuple[Fraction, int]]:
        total, critical = sum(own * nodes for own, nodes in profile), sum(nodes for _, nodes in profile)
        survivors = self.nodes - self.replicas + 1
        return [
            (traffic(Fraction(own), total, critical, survivors, writes) * self.block_size, nodes)
            for own, nodes in profile
        ]

    @property
    def _failure_sets(self) -> int:
        return math.comb(self.nodes, self.replicas - 1)

    def cases(self, writes: str) -> list[tuple[Fraction, list[tuple[Fraction, int]]]]:
        """Each profile's chance, with the amounts that its nodes move, in units of c, and how many move each."""
        return [
            (Fraction(sets, self._failure_sets), self._traffic(profile, writes))
            for profile, sets in self.profiles.items()
        ]

    def probability(self, rho: Fraction, writes: str) -> Fraction:
        """The probability of loss to 30 digits, in ball arithmetic, as exact fractions grow with every profile."""
        from flint import arb, ctx, fmpq

        survival = sp.lambdify(busy, race()[1], "math")
        cases = self.cases(writes)
        bits = 8 * _DIGITS
        while True:
            with ctx.workprec(bits):
                rate, total = arb(fmpq(*rho.as_integer_ratio())), arb(0)
                for chance, nodes in cases:
                    times = ((rate * amount.numerator / amount.denominator, count) for amount, count in nodes)
                    total += fmpq(*chance.as_integer_ratio()) * (
                        1 - math.prod(survival(time) ** count for time, count in times)
                    )
            if total.rel_accuracy_bits() > 4 * _DIGITS:
                mantissa, exponent = total.mid().man_exp()
                return int(mantissa) * Fraction(2) ** int(exponent)
            bits *= 2
