"""The same disks in the two orders that a given one is compared with."""

from collections import Counter
from itertools import accumulate

from derive.ring.exact import Ring


def blocked(ring: Ring) -> Ring:
    """Like disks together, from the most available to the least."""
    return Ring(sorted(ring.numerators), ring.denominator)


def interleaved(ring: Ring, spread: int) -> Ring:
    """Each kind of disk spread evenly round the ring."""
    families = sorted(Counter(ring.numerators).items())
    sizes = {size for _, size in families}
    if len(sizes) == 1 and sizes != {1} and len(families) <= spread + 1:  # every window sees every family
        return Ring([value for value, _ in families] * sizes.pop(), ring.denominator)
    return Ring(_mixed(families), ring.denominator)


def _mixed(families: list[tuple[int, int]]) -> list[int]:
    """The better and the worse half, each mixed in itself, then merged evenly."""
    if len(families) == 1:
        return [families[0][0]] * families[0][1]
    before = list(accumulate(size for _, size in families))
    cut = min(range(1, len(families)), key=lambda i: abs(2 * before[i - 1] - before[-1]))
    better, worse = iter(_mixed(families[:cut])), iter(_mixed(families[cut:]))
    share, total = before[cut - 1], before[-1]
    return [next(better if position * share % total < share else worse) for position in range(total)]
