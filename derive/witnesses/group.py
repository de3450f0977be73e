"""One group of devices in plain floats: all that a worker process needs, without SymPy."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from derive.witnesses.distributions import Distribution

NEVER = -1e30  # the logarithm of zero, finite so that differences stay defined


class Kind(NamedTuple):
    """One kind of failure."""

    rates: tuple[float, ...]  # at the levels 0, 1, ...
    log_share: tuple[float, ...]  # of each level's data that it takes a symbol from, at the levels 1, 2, ...
    size: float = 1.0  # the symbols that it takes in all


class Loss(NamedTuple):
    """What reaching a level may cost."""

    level: int
    chance: float  # that it ends the episode with a loss
    factor: float  # the user data that a unit amount at that level then loses


@dataclass(frozen=True)
class Group:
    """Times are in units of 1/lam and amounts in units of c. The tuples run over the levels 1, 2, ..."""

    kinds: tuple[Kind, ...]  # the devices' own comes first
    threshold: int
    log_rebuild_time: tuple[float, ...]  # of an amount c, when X is at its mean
    log_bursts: tuple[float, ...]  # unrecoverable ones, in an amount c
    log_unreadable: tuple[float, ...]  # the user data that they cost
    log_pause: tuple[float, ...]
    losses: tuple[Loss, ...]  # the last is certain, and lies past the last level
    law: Distribution  # of X/E(X)
    # Where a level depends on the kinds of failure that led to it: the group along each sequence of them. A branch's
    # number has those kinds as its digits, the first failure's lowest. The fields above are those of branch 0.
    branches: tuple["Group", ...] = ()
    beneath: tuple[
        tuple[int, ...], ...
    ] = ()  # by the top level and its branch: the branch of the levels below it

    @property
    def every_branch(self) -> tuple["Group", ...]:
        return self.branches or (self,)

    def branch_after(self, branch: Any, level: Any, kind: int) -> Any:
        """The number of the branch after a failure at that level, for one path or for arrays of them."""
        if not self.branches:
            return branch
        place = len(self.kinds) ** level
        return (branch % place + kind * place) % len(self.branches)

    @property
    def levels(self) -> int:
        return len(self.log_rebuild_time)

    @property
    def rates(self) -> tuple[float, ...]:
        """Of all kinds together, at the levels 0, 1, ..."""
        return tuple(map(math.fsum, zip(*(kind.rates for kind in self.kinds), strict=True)))

    @property
    def log_share(self) -> tuple[float, ...]:
        """The largest of any kind, on any branch."""
        shares = (kind.log_share for branch in self.every_branch for kind in branch.kinds)
        return tuple(map(max, zip(*shares, strict=True)))

    @property
    def has_latent_errors(self) -> bool:
        return max(self.log_bursts) > NEVER

    @property
    def wait(self) -> float:
        """The mean time from a whole group to the failure that starts a rebuild."""
        waits, chances = [], {0: 1.0}  # by the number of a branch
        for level in range(self.threshold + 1):
            reached, chances = chances, defaultdict(float)
            for number, chance in reached.items():
                branch = self.every_branch[number]
                waits.append(chance / branch.rates[level])
                for place, kind in enumerate(branch.kinds):
                    chances[self.branch_after(number, level, place)] += chance * (
                        kind.rates[level] / branch.rates[level]
                    )
        return math.fsum(waits)


class Batch(NamedTuple):
    """Logarithms of unbiased estimates of the means over a cycle: a wait, and the episode that follows."""

    loss: float
    amount: float
    survival: float  # the time until the cycle's end or its first loss
    duration: float
    unfinished: float = NEVER  # the probability of the episodes that were too long to follow
    at_stake: float = NEVER  # roughly, the data that those could lose


class OutOfTime(Exception):
    pass


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime
