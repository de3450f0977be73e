"""The rule followed upwards from the first failure, path by path.

That is needed for a payoff that is no power of the amount, and for a chain in which a level depends on the kinds of
failure that led to it. It does with placement groups, and where a kind has a pause of its own.

With N_g placement groups on a device, a first failure that takes the amount a c hits a N_g of them. Later shares whose
product is pi leave N = 1 + (a N_g - 1) pi of those most exposed, counted from one that they all hit. Each has c/N_g
to rebuild, at no more than the rate b. A failure that takes N to N' then has the share N'/N, and is so much rarer that
it exposes as much data on average as it does without groups.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from derive.exact.balls import ONE, ZERO, Number, Undefined, is_zero, kept, least, total
from derive.on_numbers.typed_chain import TypedChain

_MOST_PATHS = 20_000  # that are told apart at one level


class Path(NamedTuple):
    """What the failures so far have decided."""

    first: Number = ONE  # the amount that the first one took, in units of c
    share: Number = ONE  # the product of the later ones' shares
    latest: int = 0  # the place of the latest one's kind


class Arrivals(NamedTuple):
    """The paths to a level that are alike from there on."""

    path: Path
    weights: dict[int, Number]  # by the number j of failures that came during a rebuild, without M_j


def exposed(chain: TypedChain, path: Path) -> Number:
    """The placement groups that are most exposed, counted from one of them."""
    return kept(1 + (path.first * chain.groups - 1) * path.share)


def amount(chain: TypedChain, path: Path) -> Number:
    """What is left to rebuild if every failure comes at once."""
    if chain.groups is None:
        return kept(chain.capacity * path.first * path.share)
    return kept(chain.capacity * exposed(chain, path) / chain.groups)


def rate(chain: TypedChain, level: int, path: Path) -> Number:
    if chain.groups is None:
        return chain.rate(level)
    return least(chain.rate(level), kept(exposed(chain, path) * chain["b"]))


def pause(chain: TypedChain, path: Path) -> Number:
    return chain.delay if chain.pauses is None else chain.pauses[path.latest]


def failures(chain: TypedChain, level: int, path: Path) -> list[tuple[Number, Path]]:
    """For each kind, the frequency at which it raises the level, and the path after it."""
    found = []
    for place, (frequency, share) in enumerate(chain.every_kind(level)):
        after = Path(path.first, kept(path.share * share), place) if level else Path(share, ONE, place)
        if level and chain.groups is not None:
            frequency = kept(frequency * share * exposed(chain, path) / exposed(chain, after))
        found.append((frequency, after))
    return found


class Paths:
    """After j failures during a rebuild, what is left is a path's `amount` times the least of j uniform shares."""

    def __init__(self, chain: TypedChain) -> None:
        self._chain = chain
        self._levels = [[Arrivals(Path(), {0: ONE})]]

    def mean(self, level: int, payoff: Callable[[Path, int], Number]) -> Number:
        """Of a payoff that is due on entering the level. payoff(path, j) is its mean after j such failures."""
        while len(self._levels) <= level:
            self._levels.append(self._after(len(self._levels) - 1))
        return total(
            weight * self._chain.moment(rebuilds) * payoff(path, rebuilds)
            for path, weights in self._levels[level]
            for rebuilds, weight in weights.items()
        )

    def worth(self, exponent: int, due: Mapping[int, Number]) -> Number:
        """The mean of a payoff of due[u] A^exponent on entering each level u, for an exponent of 0 or 1."""

        def left(path: Path, rebuilds: int) -> Number:
            return amount(self._chain, path) / (rebuilds + 1) if exponent else ONE

        return total(payoff * self.mean(level, left) for level, payoff in due.items())

    def wait(self, level: int) -> Number:
        """The mean time spent at a level that is not rebuilt."""
        return self.mean(level, lambda path, _: 1 / total(nu for nu, _ in failures(self._chain, level, path)))

    def _after(self, level: int) -> list[Arrivals]:
        above: dict[Hashable, Arrivals] = {}
        for path, weights in self._levels[level]:
            following = failures(self._chain, level, path)
            if level <= self._chain.threshold:
                of_any_kind = total(nu for nu, _ in following)
                struck = {rebuilds: weight / of_any_kind for rebuilds, weight in weights.items()}
            else:
                struck = self._struck(level, path, weights)
            for nu, after in following:
                merged = above.setdefault(self._likeness(after), Arrivals(after, {})).weights
                for rebuilds, weight in struck.items():
                    merged[rebuilds] = kept(merged.get(rebuilds, ZERO) + nu * weight)
        if len(above) > _MOST_PATHS:
            raise Undefined("the kinds of failure leave too many different amounts; use fewer parities")
        return list(above.values())

    def _struck(self, level: int, path: Path, weights: dict[int, Number]) -> dict[int, Number]:
        """The weights after a failure in the level's pause or in its rebuild, for each unit of its frequency."""
        chain = self._chain
        time, delay = kept(amount(chain, path) / rate(chain, level, path)), pause(chain, path)
        struck = {rebuilds + 1: weight * time / (rebuilds + 1) for rebuilds, weight in weights.items()}
        if not is_zero(delay):
            for rebuilds, weight in weights.items():
                struck[rebuilds] = struck.get(rebuilds, ZERO) + weight * delay
        return struck

    def _likeness(self, path: Path) -> Hashable:
        """A key that paths share only if all that follows is the same for them."""
        chain = self._chain
        sizes = [path.first * path.share] if chain.groups is None else [path.first, path.share]
        return *map(chain.likeness, sizes), None if chain.pauses is None else path.latest
