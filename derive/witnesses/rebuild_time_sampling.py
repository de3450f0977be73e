"""Where to draw the rebuild time X, which an episode keeps through all its levels.

Losses come from the rare slow episodes, and sometimes from those so slow that the rebuild falls
behind the failures. Pilot runs at a few values of X find both; the weights keep the result unbiased.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from derive.witnesses.distributions import Distribution
from derive.witnesses.phases import log_sum

_NEGLIGIBLE = 22.0  # values of X that can add only about exp(-22) of the mean are not drawn
_AROUND_CRITICAL = (-0.3, 0.2)
_PILOT_RUNS = 28
_CELLS = 64  # between two pilot runs


@dataclass(frozen=True)
class Proposal:
    """A density of log(X/E(X)) that is constant on each cell."""

    law: Distribution
    edges: np.ndarray
    chances: np.ndarray

    def draw(self, rng: np.random.Generator) -> tuple[float, float]:
        """A value and the log of its weight."""
        cell = rng.choice(len(self.chances), p=self.chances)
        width = self.edges[cell + 1] - self.edges[cell]
        slowness = self.edges[cell] + width * rng.random()
        return slowness, float(self.law.log_density(slowness)) - math.log(self.chances[cell] / width)


def propose(law: Distribution, log_payoff: Callable[[float], float], critical: float) -> Proposal:
    """Close to the law's density times the payoff, which `log_payoff` estimates at a given log(X/E(X)).

    At `critical` the rebuild falls behind, and the payoff leaps. Bisection alone can step over that.
    """
    known = {law.mode: log_payoff(law.mode)}
    low = _reach(law, -1, _NEGLIGIBLE)
    high = _reach(law, 1, _NEGLIGIBLE + max(-known[law.mode], 0))
    known |= {end: log_payoff(end) for end in (low, high)}
    most = float(law.log_density(np.array(critical + _AROUND_CRITICAL[0]))) + max(known.values())
    if most > known[law.mode] - _NEGLIGIBLE / 2:
        known |= {
            point: log_payoff(point)
            for point in (critical + offset for offset in _AROUND_CRITICAL)
            if law.mode < point < high
        }
    doubts = dict.fromkeys(itertools.pairwise(sorted(known)), math.inf)  # how wrong interpolation may be
    while len(known) < _PILOT_RUNS:
        total = log_sum(_cells(law, known)[1])
        risks = {span: _risk(law, known, span, doubt) - total for span, doubt in doubts.items()}
        left, right = span = max(risks, key=lambda span: risks[span])
        if risks[span] < math.log(0.02):
            break
        middle = (left + right) / 2
        known[middle] = log_payoff(middle)
        doubt = abs(known[middle] - (known[left] + known[right]) / 2) / 2
        del doubts[span]
        doubts |= {(left, middle): doubt, (middle, right): doubt}
    edges, masses = _cells(law, known)
    return Proposal(law, edges, np.exp(masses - log_sum(masses)))


def _reach(law: Distribution, side: int, drop: float) -> float:
    """Where the log density has fallen by `drop`."""
    points = law.mode + side * np.geomspace(1e-4, 1e7, 1000)
    fallen = law.log_density(points) < law.log_density(np.array(law.mode)) - drop
    return float(points[fallen.argmax() if fallen.any() else -1])


def _cells(law: Distribution, known: dict[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The cells' edges, and the log of what each adds to the mean payoff."""
    nodes = sorted(known)
    edges = np.interp(np.arange((len(nodes) - 1) * _CELLS + 1) / _CELLS, range(len(nodes)), nodes)
    middles = (edges[1:] + edges[:-1]) / 2
    payoffs = np.interp(middles, nodes, [known[node] for node in nodes])
    return edges, law.log_density(middles) + payoffs + np.log(np.diff(edges))


def _risk(law: Distribution, known: dict[float, float], span: tuple[float, float], doubt: float) -> float:
    """The log of the variance that the span may add, in units of the mean payoff."""
    edges, masses = _cells(law, {end: known[end] for end in span})
    doubt = min(doubt, abs(known[span[1]] - known[span[0]]))
    ceiling = log_sum(law.log_density(edges) + math.log(edges[1] - edges[0])) + max(
        map(known.__getitem__, span)
    )
    return min(log_sum(masses) + 2 * doubt, ceiling) + math.log(min(max(3 * doubt, 1e-3), 1)) * 2
