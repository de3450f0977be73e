"""What a group loses once it has lost so many symbols. Latent errors cost what they do at that level of a chain."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from flint import arb, fmpq

from derive.chain.quantities import LATENT_ERRORS
from derive.chain.symbols import J, P_s, c, delta, f_cor, l, m, s
from derive.chain.system import System
from derive.exact.balls import ZERO, precision
from derive.layouts.cluster import Pool
from derive.layouts.hardware import fraction
from derive.numeric.second_opinion import typed_chain
from derive.on_numbers.metrics import Metrics

_BITS = 256
_CERTAIN = 1e200  # a hazard


class Payoffs:
    """Each is for one unit of the amount that is left to rebuild."""

    def __init__(self, system: System, pools: Sequence[Pool]) -> None:
        self._system, self._pools = system, pools
        self.has_errors, self.has_entities = system.has(LATENT_ERRORS), J in system.values
        self._unreadable: dict[tuple[str, int, int], sp.Expr] = {}
        self.hazards: np.ndarray | None = None  # as `Ratios` holds them
        if self.has_entities:
            system.ask_for(system.at(J * s).free_symbols - {l})
        if self.has_errors:
            system.ask_for([P_s, f_cor, s, c])
            self.hazards = np.zeros((len(pools), max(pool.length for pool in pools) + 1))
            with precision(_BITS):
                for index, pool in enumerate(pools):
                    self._add_errors(index, pool, self.hazards[index])

    def _add_errors(self, index: int, pool: Pool, hazards: np.ndarray) -> None:
        system = self._system
        metrics = Metrics(typed_chain(system, {m: fmpq(pool.length), l: fmpq(pool.data), delta: ZERO}))
        for lost in range(1, pool.parities + 1):
            is_certain = system.at(P_s) == 1
            hazards[lost] = (
                _CERTAIN if is_certain else float(arb(metrics.hazard(lost))) * float(system.at(c / s))
            )
            for mean in ("e_q", "e_y") if self.has_entities else ("e_q",):
                payoff = float(arb(metrics.unreadable(mean, lost)))
                self._unreadable[mean, index, lost] = sp.Rational(fraction(payoff))

    def data(self, pool: int, lost: int) -> sp.Expr:
        """The user data lost. Of the symbols that failed, a share l/m hold data."""
        own = self._pools[pool]
        if lost <= own.parities:
            return self._unreadable.get(("e_q", pool, lost), sp.S.Zero)
        return (
            sp.Integer(own.data)
            if self._system.loss == "codeword"
            else sp.Rational(own.data * lost, own.length)
        )

    def entities(self, pool: int, lost: int) -> sp.Expr:
        own = self._pools[pool]
        if lost <= own.parities:
            return self._unreadable.get(("e_y", pool, lost), sp.S.Zero)
        return 1 / self._system.at(J * s).xreplace({l: sp.Integer(own.data)})
