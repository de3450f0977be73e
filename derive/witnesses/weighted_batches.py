"""Batches of the rare-event simulation."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from derive.witnesses.episode import follow
from derive.witnesses.group import NEVER, Batch, Deadline, Group
from derive.witnesses.phases import Payoff
from derive.witnesses.rebuild_time_sampling import Proposal, propose

_PILOT, _BATCH = range(2)  # separate streams of random numbers
_NEEDS = {
    "p_dl": (Payoff.LOSS,),
    "e_q": (Payoff.AMOUNT,),
    "mttdl": (Payoff.LOSS, Payoff.SURVIVAL),
    "eafdl": (Payoff.AMOUNT, Payoff.DURATION),
}


@dataclass(frozen=True)
class Weighted:
    group: Group
    seed: int
    proposals: dict[Payoff, Proposal | None]  # the payoffs to follow; None for a deterministic rebuild time

    def __call__(self, index: int, seconds: float) -> Batch:
        group, deadline = self.group, Deadline(seconds)
        means, unfinished = dict.fromkeys(Payoff, NEVER), NEVER
        for payoff, proposal in self.proposals.items():
            rng = np.random.default_rng([_BATCH, list(Payoff).index(payoff), index, self.seed])
            slowness, log_weight = (0.0, 0.0) if proposal is None else proposal.draw(rng)
            outcome = follow(group, payoff, slowness, _size(group, payoff), rng, deadline)
            means[payoff] = _with_wait(group, payoff, outcome.log_mean + log_weight)
            unfinished = max(unfinished, outcome.log_unfinished + log_weight)
        # A long backlog exposes far more data at the last levels than a direct path does.
        at_stake = unfinished + math.log(group.losses[-1].factor) + sum(group.log_share[-2:])
        return Batch(
            means[Payoff.LOSS],
            means[Payoff.AMOUNT],
            means[_followed(group, Payoff.SURVIVAL)],
            means[Payoff.DURATION],
            unfinished if Payoff.LOSS in self.proposals else NEVER,
            at_stake if Payoff.AMOUNT in self.proposals else NEVER,
        )


def payoffs(group: Group, metrics: Collection[str]) -> list[Payoff]:
    return list(dict.fromkeys(_followed(group, payoff) for name in metrics for payoff in _NEEDS[name]))


def _followed(group: Group, payoff: Payoff) -> Payoff:
    """Without latent errors a loss ends the episode, so its two times are one."""
    return Payoff.DURATION if payoff is Payoff.SURVIVAL and not group.has_latent_errors else payoff


def pilot(group: Group, seed: int, payoff: Payoff, seconds: float) -> Proposal | None:
    """Where to draw the rebuild time for this payoff, if it is random."""
    if group.law.name == "deterministic":
        return None
    rng, deadline = np.random.default_rng([_PILOT, list(Payoff).index(payoff), seed]), Deadline(seconds)

    def log_payoff(slowness: float) -> float:
        outcome = follow(group, payoff, slowness, _size(group, payoff) // 2, rng, deadline)
        return max(outcome) if payoff is Payoff.LOSS else _with_wait(group, payoff, outcome.log_mean)

    return propose(group.law, log_payoff, -math.log(group.rates[1]) - group.log_rebuild_time[0])


def _with_wait(group: Group, payoff: Payoff, log_mean: float) -> float:
    """A cycle's time includes the wait before its episode."""
    return log_mean if payoff.is_rare else float(np.logaddexp(log_mean, math.log(group.wait)))


def _size(group: Group, payoff: Payoff) -> int:
    """The paths followed at a time. Times are not rare, and need fewer."""
    paths = max(1000, 50 * group.levels)
    return paths if payoff.is_rare else paths // 4
