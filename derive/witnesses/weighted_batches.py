"""Batches of the rare-event simulation."""

import math
from dataclasses import dataclass

import numpy as np

from derive.witnesses.episode import follow
from derive.witnesses.group import NEVER, Batch, Deadline, Group
from derive.witnesses.phases import Payoff
from derive.witnesses.rebuild_time_sampling import Proposal, propose

_PILOT, _BATCH = range(2)  # separate streams of random numbers


@dataclass(frozen=True)
class Weighted:
    group: Group
    seed: int
    proposals: dict[Payoff, Proposal]  # empty for a deterministic rebuild time
    paths: int | None = None  # followed at a time

    def __call__(self, index: int, seconds: float) -> Batch:
        rng, deadline = np.random.default_rng([_BATCH, index, self.seed]), Deadline(seconds)
        means, unfinished = {}, NEVER
        for payoff in payoffs(self.group):
            slowness, log_weight = self.proposals[payoff].draw(rng) if self.proposals else (0.0, 0.0)
            outcome = follow(
                self.group, payoff, slowness, _size(self.group, payoff, self.paths), rng, deadline
            )
            means[payoff] = outcome.log_mean + log_weight
            unfinished = max(unfinished, outcome.log_unfinished + log_weight)
        duration = means[Payoff.DURATION]
        survival = means.get(Payoff.SURVIVAL, duration)
        # A long backlog exposes far more data at the last levels than a direct path does.
        at_stake = unfinished + math.log(self.group.loss_factor) + sum(self.group.log_share[-2:])
        return Batch(means[Payoff.LOSS], means[Payoff.AMOUNT], survival, duration, unfinished, at_stake)


def payoffs(group: Group) -> list[Payoff]:
    """Without latent errors a loss ends the episode, so its two times are one."""
    return [x for x in Payoff if x is not Payoff.SURVIVAL or group.has_latent_errors]


def pilot(group: Group, seed: int, payoff: Payoff, seconds: float) -> Proposal:
    """Where to draw a random rebuild time for this payoff."""
    rng, deadline = np.random.default_rng([_PILOT, list(Payoff).index(payoff), seed]), Deadline(seconds)

    def log_payoff(slowness: float) -> float:
        outcome = follow(group, payoff, slowness, _size(group, payoff) // 2, rng, deadline)
        return max(outcome) if payoff is Payoff.LOSS else outcome.log_mean

    return propose(group.law, log_payoff, -math.log(group.at_risk[0]) - group.log_rebuild_time[0])


def _size(group: Group, payoff: Payoff, paths: int | None = None) -> int:
    """Times are not rare, and need fewer paths."""
    paths = paths or max(1000, 80 * group.parities)
    return paths if payoff in (Payoff.LOSS, Payoff.AMOUNT) else max(paths // 4, 1)
