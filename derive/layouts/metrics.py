"""A layout's metrics as expressions, from the coefficients of its terms."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import sympy as sp

from derive.chain.symbols import T_m, b, c
from derive.layouts.hardware import fraction
from derive.layouts.layout import Layout
from derive.layouts.rebuilds import Rebuilds
from derive.layouts.terms import WHOLE, Counts, Tally
from derive.layouts.topology import KINDS
from derive.symbolic.special import Hit

OF_A_POOL = ("mttdl", "eafdl", "eafel", "p_loss")
_OF_ENTITIES = ("e_y", "e_g", "eafel")
_ALL = ("p_dl", "p_df", "p_uf", "e_q", "e_h", "e_t", "mttdl", "eafdl", *_OF_ENTITIES, "rebuild_time")


def available_metrics(layout: Layout) -> list[str]:
    names = [name for name in _ALL if layout.payoffs.has_entities or name not in _OF_ENTITIES]
    return [*names, "p_loss"] if T_m in layout.values else names


def _exact(coefficient: object) -> sp.Rational:
    return sp.Rational(fraction(coefficient))


class LayoutMetrics:
    """In the symbols of the failure rates, c, b and delta. `scope` is a pool's index, or the WHOLE."""

    def __init__(self, layout: Layout, rebuilds: Rebuilds, tally: Tally, scope: int = WHOLE) -> None:
        self._layout, self._rebuilds, self._tally = layout, rebuilds, tally
        self._scope = WHOLE if len(layout.cluster.pools) == 1 else scope
        self._pools = range(len(layout.cluster.pools)) if scope == WHOLE else [scope]
        self._worth = layout.variables.worth

    @cached_property
    def ways(self) -> dict[tuple[Counts, bool], sp.Expr]:
        """The rate of losses by how many units of each kind fail, and by whether a latent error completes the loss."""
        terms: dict[tuple[Counts, bool], list[sp.Expr]] = {}
        for (scope, term, by_errors), coefficient in self._tally.events.items():
            if scope == self._scope and coefficient:
                terms.setdefault((term.counts, by_errors), []).append(_exact(coefficient) * self._worth(term))
        return {way: sp.Add(*own) for way, own in terms.items()}

    @cached_property
    def loss_rate(self) -> sp.Expr:
        """1/MTTDL. It is a polynomial in lam, since each device's own rate is a multiple of that."""
        return sp.Add(*self.ways.values())

    @cached_property
    def failure_rate(self) -> sp.Expr:
        """Of any unit."""
        layout = self._layout
        devices = sum((device.rate for device in layout.cluster.devices), Fraction())
        counts = [sp.Rational(devices), *(layout.count(kind) for kind in KINDS[1:])]
        return sp.Add(*(count * rate for count, rate in zip(counts, layout.rates, strict=True)))

    def _lost(self, payoff: Callable[[int, int], sp.Expr]) -> sp.Expr:
        """In a unit of time. After j failures during a rebuild, a share 1/(j + 1) is still to rebuild on average."""
        return sp.Add(
            *(
                _exact(amount) * payoff(pool, lost) / (term.rebuilds + 1) * c * self._worth(term)
                for (pool, lost, term), amount in self._tally.exposure.items()
                if pool in self._pools
            )
        )

    @cached_property
    def data_rate(self) -> sp.Expr:
        return self._lost(self._layout.payoffs.data)

    def _share_lost(self, payoff: Callable[[int, int], sp.Expr]) -> sp.Expr:
        """All that there is, is what would be lost with all symbols."""
        cluster = self._layout.cluster
        stored, mean = cluster.stored(), cluster.mean_on_a_device()
        everything = sum(
            sp.Rational(stored[pool] / mean / length) * payoff(pool, length)
            for pool, length in ((pool, cluster.pools[pool].length) for pool in self._pools)
        )
        return sp.Add(*(term / (c * everything) for term in sp.Add.make_args(self._lost(payoff))))

    def __getitem__(self, metric: str) -> sp.Expr:
        payoffs = self._layout.payoffs
        match metric:
            case "mttdl":
                return 1 / self.loss_rate
            case "p_loss":
                return Hit(1, T_m * self.loss_rate)
            case "eafdl":
                return self._share_lost(payoffs.data)
            case "eafel":
                return self._share_lost(payoffs.entities)
            case "e_t":
                return 1 / self.failure_rate
            case "p_dl":
                return self.loss_rate / self.failure_rate
            case "p_df" | "p_uf":
                own = (rate for (_, by_errors), rate in self.ways.items() if by_errors == (metric == "p_uf"))
                return sp.Add(*own) / self.failure_rate
            case "e_q" | "e_h":
                return self.data_rate / (self.failure_rate if metric == "e_q" else self.loss_rate)
            case "e_y" | "e_g":
                return self._lost(payoffs.entities) / (
                    self.failure_rate if metric == "e_y" else self.loss_rate
                )
            case "rebuild_time":
                times, _ = self._rebuilds.of_each_device()
                return _exact(times.sum() / len(times)) * c / b
        raise KeyError(metric)
