"""Batches of the rare-event simulation."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from derive.witnesses.episode import follow
from derive.witnesses.group import NEVER, Batch, Deadline, Group
from derive.witnesses.phases import Payoff
from derive.witnesses.slowness import Proposal, propose

_PILOT, _BATCH = range(2)  # separate streams of random numbers


@dataclass(frozen=True)
class Weighted:
    group: Group
    seed: int
    size: int  # paths at a time
    proposals: dict[Payoff, Proposal | None]

    def __call__(self, index: int, seconds: float) -> Batch:
        rng, deadline = np.random.default_rng([_BATCH, index, self.seed]), Deadline(seconds)
        means, unfinished = {}, NEVER
        for payoff, proposal in self.proposals.items():
            slowness, log_weight = proposal.draw(rng) if proposal else (0.0, 0.0)
            outcome = follow(self.group, payoff, slowness, _size(payoff, self.size), rng, deadline)
            means[payoff] = outcome.log_mean + log_weight
            unfinished = max(unfinished, outcome.log_unfinished + log_weight)
        duration = means[Payoff.DURATION]
        return Batch(
            means[Payoff.LOSS],
            means[Payoff.AMOUNT],
            means.get(Payoff.SURVIVAL, duration),
            duration,
            unfinished,
        )


def weighted(group: Group, seed: int, deadline: Deadline, size: int | None = None) -> Weighted:
    """The sampler for a group, after the pilot runs that a random rebuild time needs."""
    paths = size or max(1500, 200 * group.parities)
    rng = np.random.default_rng([_PILOT, 0, seed])

    def pilot(payoff: Payoff, slowness: float) -> float:
        outcome = follow(group, payoff, slowness, _size(payoff, paths), rng, deadline)
        return max(outcome) if payoff is Payoff.LOSS else outcome.log_mean

    payoffs = [x for x in Payoff if x is not Payoff.SURVIVAL or group.has_latent_errors]
    random = group.law.name != "deterministic"
    return Weighted(
        group, seed, paths, {x: propose(group.law, partial(pilot, x)) if random else None for x in payoffs}
    )


def _size(payoff: Payoff, size: int) -> int:
    """Times are not rare, and need fewer paths."""
    return size if payoff in (Payoff.LOSS, Payoff.AMOUNT) else max(size // 4, 1)
