"""The Markov chain of all the groups together, whose state is how many groups are in each condition.

It does not assume that independent groups divide the MTTDL, and so can test it.
"""

import math
from itertools import combinations_with_replacement

import flint
import mpmath
import sympy as sp

from derive.support.precision import mp, ordinary
from derive.witnesses.latent_errors import DIGITS, real
from derive.witnesses.markov import MarkovChain

MOST_STATES = 130
_MOST_BITS = 4096
_LOST = -1


def first_loss(chain: MarkovChain, speed: sp.Expr) -> tuple[mpmath.mpf, int] | None:
    """lam times the mean time from all groups whole to the first loss, and the number of states.

    None if the groups are not a whole number, or the chain is too large.
    """
    moves = _moves(chain, speed)
    if not chain.groups.is_Integer or chain.groups > MOST_STATES:
        return None
    if math.comb(len(moves) + int(chain.groups) - 1, int(chain.groups)) > MOST_STATES:
        return None
    states = list(combinations_with_replacement(range(len(moves)), int(chain.groups)))
    numbers = {state: index for index, state in enumerate(states)}
    bits = 256
    while bits <= _MOST_BITS:  # the nearer to singular, the rarer a loss: the balls say what is enough
        with flint.ctx.workprec(bits):
            generator = flint.arb_mat(len(states), len(states))
            rates = [[(target, _ball(rate)) for target, rate in ways] for ways in moves]
            for row, state in enumerate(states):
                for position, condition in enumerate(state):
                    for target, rate in rates[condition]:
                        generator[row, row] += rate
                        if target != _LOST:
                            after = sorted((*state[:position], target, *state[position + 1 :]))
                            generator[row, numbers[tuple(after)]] -= rate
            time = generator.solve(flint.arb_mat([[1]] * len(states)), nonstop=True)[0, 0]
            if time.is_finite() and time.rel_accuracy_bits() > 80:
                with mp.workdps(DIGITS):
                    return ordinary(mp.mpf(time.mid().str(DIGITS, radius=False))), len(states)
        bits *= 4
    return None


def _moves(chain: MarkovChain, speed: sp.Expr) -> list[list[tuple[int, sp.Expr]]]:
    """One group's (next condition, rate): first while it waits at the levels 0, ..., d, then in repair."""
    waiting, top = len(chain.waits), len(chain.steps)

    def repairing(level: int) -> int:
        return 0 if level == 0 else _LOST if level > top else waiting + level - 1

    moves = [
        [(level if level < waiting else repairing(level), rate)] for level, rate in enumerate(chain.waits, 1)
    ]
    for level, step in enumerate(chain.steps, 1):
        repair = step.repair * speed
        moves.append(
            [
                (repairing(level + 1), step.failure),
                (repairing(level - 1), repair * step.readable),
                (_LOST, repair * step.unreadable + step.fatal),
            ]
        )
    return moves


def _ball(rate: sp.Expr) -> flint.arb:
    return flint.arb(real(rate).man_exp)
