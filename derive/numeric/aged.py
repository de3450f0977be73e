"""One system whose devices age: its rate of loss at each time is the derived one, at that time's failure rate."""

from dataclasses import replace

import mpmath
import numpy as np
import sympy as sp
from flint import fmpq

from derive.chain.symbols import T_m, lam
from derive.chain.system import System
from derive.derivation.metrics import derivation
from derive.exact.balls import Undecided, precision
from derive.numeric.digits import as_ball, decimal
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import form_for_numbers, metric_values
from derive.numeric.mission import DIGITS, TOO_EARLY, diverges, log_chance, mission_mean
from derive.numeric.second_opinion import agrees, typed_chain
from derive.numeric.validity import Range
from derive.on_numbers.metrics import Metrics
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary


class Aged:
    """`log_rate` is the logarithm of the mean over the mission of 1/mttdl, or of eafdl.

    It is `confirmed` if the rule on numbers agrees with the formula at every point of the integration.
    """

    def __init__(self, system: System, metric: str = "mttdl") -> None:
        assert system.ageing
        self._system, self._metric, self.confirmed = replace(system, ageing=None), metric, True
        self._mission, failures = float(system.number(T_m)), system.number(system.failures_in_a_loss)
        if diverges(system.ageing, int(failures)):
            raise InputError(
                f"early failures make the method fail: where {system.ageing}, a loss by {failures} failures has no "
                f"finite integral; give --lifetime a shape above {1 - 1 / failures}, or use --afr-by-age"
            )
        rebuild_time = float(metric_values(self._system, [metric, "rebuild_time"])["rebuild_time"])
        self._formula = form_for_numbers(system, derivation(system, metric, tabled=True))
        rate = float(system.number(lam))
        self._mean = mission_mean(system.ageing, rate, self._mission, self._log_rates, rebuild_time)
        self.log_rate = float(self._mean.logarithm[0])
        if np.isnan(self.log_rate):
            raise InputError(
                f"the integral over the mission does not settle where {system.ageing}, as early failures or waves of "
                "them dominate it; give a shape nearer to 1, or use --afr-by-age"
            )

    def _at(self, rate: float) -> System:
        given = {lam: sp.Rational(rate)}
        return replace(self._system, values=self._system.values | given, stated=self._system.stated | given)

    def _log_rates(self, rates: np.ndarray) -> np.ndarray:
        system, metric, logs = self._system, self._metric, []
        if not system.chain.is_builtin:  # its requirements may concern lam
            for extreme in (rates.min(), rates.max()):
                metric_values(self._at(float(extreme)), [])
        known = {symbol: value for symbol, value in system.exact_values.items() if value.is_number}
        for rate in rates.tolist():
            value = evaluate(self._formula, known | {lam: sp.Rational(rate)})
            with precision(256):
                try:
                    by_the_rule = Metrics(typed_chain(system, {lam: fmpq(*rate.as_integer_ratio())}))[metric]
                    self.confirmed &= agrees(as_ball(value), by_the_rule, metric)
                except Undecided:
                    self.confirmed = False
                logs.append([float(as_ball(value).log())])
        return -np.array(logs) if metric == "mttdl" else np.array(logs)

    @property
    def p_loss(self) -> mpmath.mpf:
        """With only the digits that the integration supports."""
        with mp.workdps(30):
            chance = mp.exp(float(log_chance(self.log_rate + np.log(self._mission))))
            return ordinary(mp.mpf(decimal(ordinary(chance), DIGITS)))

    @property
    def warnings(self) -> list[str]:
        found = []
        if (share := self._mean.early_share[0]) > TOO_EARLY:
            found.append(
                f"early failures make the method fail: about {share:.0%} of the losses in p_loss fall within the "
                "first rebuild time, where the failure rate is far from steady, so p_loss is too high"
            )
        if doubt := Range(self._at(float(self._mean.typical_rate[0]))).path_doubt:
            found.append(f"at the ages when data is lost, {doubt}")
        return found
