"""How far off the direct path is, estimated from the first terms that it leaves out.

The direct path ignores that a phase can be cut short, the time that an episode takes, and every
path that steps down. Here the first two are put back, with the paths that step down once and the
episodes whose rebuild is too slow to keep up with the failures. Each payoff is treated as a power
of the amount to rebuild, which is exact without a delay or latent errors.
Amounts at level u are in units of c V_1 ... V_(u-1), and small numbers are logarithms.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import sympy as sp

from derive.chain.laws import log_moment
from derive.chain.symbols import P_s, c, f_cor, l, lam, m, n, s
from derive.chain.system import LATENT_ERRORS, System
from derive.numeric.digits import log10
from derive.numeric.evaluate import evaluate
from derive.symbolic.special import BinomialTail

_NEVER = -math.inf


def estimated_ratios(system: System) -> dict[str, float]:
    """The value over all paths divided by the formula's, to first order, for four metrics."""
    paths = _Paths(system)
    p_dl, e_q = paths.ratio(amounts=False), paths.ratio(amounts=True)
    cycle = paths.cycle_ratio()
    return {"P_DL": p_dl, "E(Q)": e_q, "MTTDL": cycle / p_dl, "EAFDL": e_q / cycle}


class _Level(NamedTuple):
    at_risk: float
    share: float
    load: float  # log of the failures expected while a unit amount is rebuilt
    pause: float  # log of the failures expected in a pause
    errors: float  # log of the unrecoverable bursts in a unit amount
    lost: float  # log of the symbols that they cost, in units of c


class _Payoff(NamedTuple):
    log: float
    power: float  # of the amount to rebuild
    order: float  # of the rebuild time X


class _Paths:
    def __init__(self, system: System) -> None:
        self.system = system
        self.entry = int(system.number(system.threshold)) + 1
        self.levels, self.last_unit = _levels(system)
        self.top = len(self.levels)
        law = "deterministic" if system.law.name == "any" else system.law.name
        self.moment = partial(log_moment(law), _shape(system))
        self.slowness = 0.0  # log of the X/E(X) that is typical of the episodes that lose data
        self.start = {1: 1.0}
        for level in range(1, self.entry):
            self.start = self._after_failure(self.start, level)

    def _after_failure(self, amounts: dict[int, float], level: int) -> dict[int, float]:
        exposed, unit = 0.0, 1.0
        for j in range(1, level + 1):
            unit *= self.levels[j].share
            exposed += unit * amounts[j]
        below = {0: max(1 - exposed, 0.0)} | amounts
        stay = {j: (1 - self.levels[j].share) * amounts[j] for j in amounts}
        return {j: stay.get(j, 0.0) + below[j - 1] for j in range(1, level + 2)}

    def ratio(self, amounts: bool) -> float:
        """For E(Q) if `amounts`, else for P_DL."""
        self.slowness = 0.0
        for _ in range(3):
            order = self._direct(self.entry, 0.0, amounts).order
            self.slowness = self.moment(order + 1) - self.moment(order)
        formula = self._mean(self._direct(self.entry, 0.0, amounts))
        total = _exp(self._mean(self._direct(self.entry, 0.0, amounts, cut_short=True)) - formula)
        for peak, count in _spread(max(self.entry, 2), self.top):
            total += count * _exp(self._mean(self._down_from(peak, amounts)) - formula)
            if total > 10:
                break
        return total + _exp(self._overwhelmed(amounts) - formula)

    def _overwhelmed(self, amounts: bool) -> float:
        """Under a heavy-tailed law these rare episodes outweigh every order in rho.

        In simulations about a third of them lose data, and then 2 c V_(p-1) V_p at two parities, falling
        to a third of that product at more.
        """
        if self.top < 2:
            return _NEVER
        chance = _log_slower(self.system, -self.levels[1].load) - math.log(3)
        share = _log(self.levels[self.top].share) + _log(self.levels[self.top - 1].share)
        return chance + (
            share + math.log((self.top + 1) * max(2 / (self.top - 1) ** 2, 1 / 3)) if amounts else 0
        )

    def cycle_ratio(self) -> float:
        """The mean time from one episode's start to the next, over the formulas' E(T)."""
        group = float(self.system.number(self.system.group))
        lazy = sum(1 / self.levels[j].at_risk for j in range(1, self.entry))
        busy, carried = _exp(self.levels[self.entry].pause) / self.levels[self.entry].at_risk, 0.0
        for j in range(self.entry, 0, -1):
            carried = self.start[j] + self.levels[j].share * carried
            busy += _exp(self.levels[j].load + _log(carried)) / self.levels[j].at_risk
        groups = float(self.system.number(n)) / group if lazy else 1.0
        return (1 / group + lazy + busy) / (
            1 / group + lazy * (groups if self.system.cycle != "group" else 1)
        )

    def _mean(self, payoff: _Payoff) -> float:
        return payoff.log + self.moment(payoff.order) - payoff.order * self.slowness

    def _direct(
        self, level: int, amount: float, amounts: bool, cut_short: bool = False, paused: bool = True
    ) -> _Payoff:
        """The direct path from `level`, with exp(amount) to rebuild."""
        final = math.log(self.top + 1) + self.last_unit + amount
        payoff = _Payoff(final, 1, 0) if amounts else _Payoff(0.0, 0, 0)
        for j in range(self.top, level - 1, -1):
            here = self.levels[j] if paused or j > level else self.levels[j]._replace(pause=_NEVER)
            payoff = self._climb(here, amount, payoff, 0.0, cut_short, amounts)
            if here.errors > _NEVER:
                payoff = _either(payoff, self._unreadable(here, amount, amounts, cut_short))
        return payoff

    def _climb(
        self, level: _Level, amount: float, after: _Payoff, tilt: float, cut_short: bool, amounts: bool
    ) -> _Payoff:
        """A failure in the pause or the rebuild. `tilt` is a further power of the share left to do."""
        power = after.power + tilt + 1
        load, pause = level.load + amount + self.slowness, level.pause
        rebuild = load - math.log(power)
        if cut_short:
            rivals = _exp(load) + (0 if amounts else _exp(level.errors + amount))
            rebuild -= math.log1p(rivals / (power + 1)) + min(_exp(pause), 50)
            pause = _log_chance(pause)
        rebuilding = _Payoff(after.log + rebuild, after.power + 1, after.order + 1)
        return _either(rebuilding, _Payoff(after.log + pause, after.power, after.order))

    def _unreadable(self, level: _Level, amount: float, amounts: bool, cut_short: bool) -> _Payoff:
        bursts = _NEVER if amounts else level.errors + amount
        log = level.lost + amount if amounts else _log_chance(bursts)
        if cut_short:
            load = _exp(level.load + amount + self.slowness)
            log -= math.log1p(load / (2 + _exp(bursts))) + min(_exp(level.pause), 50)
        return _Payoff(log, 1.0 if amounts else _exp(bursts - _exp(bursts) - _log_chance(bursts)), 0)

    def _down_from(self, peak: int, amounts: bool) -> _Payoff:
        """The paths that rise to `peak`, finish its rebuild, and go straight to a loss from there."""
        # Failures in quick succession leave the most to do: `second` is what lies just below the top.
        share = {j: self.levels[j].share for j in range(1, peak)}
        second = self.start.get(self.entry - 1, 0.0)
        for j in range(self.entry, peak):
            second += 1 - share[j] + (j == 1) * (1 - share[j])
        left = second + share[peak - 1]
        payoff = self._direct(peak - 1, math.log(left), amounts, cut_short=True, paused=False)
        survival = 0 if amounts else _exp(self.levels[peak].errors)
        power, later = payoff.power, share[peak - 1]
        payoff = _Payoff(payoff.log - math.log1p(survival), 0, payoff.order)
        for j in range(peak - 1, self.entry - 1, -1):
            later += 1 - share[j]
            elasticity = max(later - share[max(j - 1, 1)], 0) / left  # of `left`, to a later failure
            payoff = self._climb(self.levels[j], 0.0, payoff, power * elasticity, True, amounts)
        return payoff


def _levels(system: System) -> tuple[dict[int, _Level], float]:
    """The levels by number, and the log of the unit amount beyond the last."""
    exposure = _exact_log(system.number(lam * c))
    pause = _exact_log(system.number(lam * system.delay))
    length, top = int(system.number(m)), int(system.number(m - l))
    chance = system.number(P_s) if LATENT_ERRORS in system.effects else sp.S.Zero
    bursts = _exact_log(system.number(f_cor * c / s)) if chance else _NEVER
    levels, unit = {}, 0.0
    for j, numbers in enumerate(system.levels(), 1):
        at_risk, share, rate = map(_exact_log, numbers)
        tail = _exact_log(BinomialTail(length - j, top + 1 - j, chance)) if chance else _NEVER
        hazard = math.log(-math.log1p(-min(math.exp(tail), 1 - 1e-16))) if tail > -30 else tail
        load, lost = at_risk + exposure + unit - rate, math.log(top + 1) + tail + unit
        levels[j] = _Level(
            _exp(at_risk), math.exp(share), load, at_risk + pause, bursts + hazard + unit, lost
        )
        unit += share
    return levels, unit


def _log_slower(system: System, slowness: float) -> float:
    """Roughly the log of the probability that X/E(X) passes exp(slowness), far in its tail."""
    name, shape = system.law.name, _shape(system)
    if name in ("deterministic", "any") or slowness <= 0:
        return 0.0 if slowness < 0 else _NEVER
    if name == "lognormal":
        score = slowness / shape + shape / 2
        return -(score**2) / 2 - math.log(2 + score * math.sqrt(2 * math.pi))
    if name == "weibull":
        return -_exp(shape * (slowness + math.lgamma(1 + 1 / shape)))
    scaled = shape * _exp(slowness)
    return min((shape - 1) * math.log(scaled) - scaled - math.lgamma(shape), 0)


def _shape(system: System) -> float:
    return 1.0 if system.law.shape is None else float(system.number(system.law.shape))


def _spread(first: int, last: int) -> Iterator[tuple[int, int]]:
    """The first levels one by one, then a few that each stand for several."""
    yield from ((level, 1) for level in range(first, min(first + 6, last + 1)))
    stride = max(last - first, 0) // 8 + 1
    yield from ((level, stride) for level in range(first + 6, last + 1, stride))


def _either(one: _Payoff, other: _Payoff) -> _Payoff:
    if other.log > one.log:
        one, other = other, one
    if other.log == _NEVER:
        return one
    odds = math.exp(other.log - one.log)
    return _Payoff(
        one.log + math.log1p(odds),
        (one.power + odds * other.power) / (1 + odds),
        (one.order + odds * other.order) / (1 + odds),
    )


def _log_chance(log_mean: float) -> float:
    """The log of the probability that a Poisson count is not zero."""
    return log_mean if log_mean < -30 else math.log(-math.expm1(-_exp(log_mean)))


def _exp(log: float) -> float:
    return math.exp(max(min(log, 300), -300))


def _log(value: float) -> float:
    return math.log(value) if value > 0 else _NEVER


def _exact_log(value: sp.Expr) -> float:
    if value.is_Rational:
        return _log(value.p) - math.log(value.q)
    decades = log10(evaluate(value, {}))
    return _NEVER if decades is None else decades * math.log(10)
