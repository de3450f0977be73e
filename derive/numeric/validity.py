"""The one range check: how far off the direct path is, by its first-order term, and when to say so."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derive.chain.quantities import LATENT_ERRORS, SECTOR_BYTES
from derive.chain.symbols import T_m, lam, s
from derive.chain.system import System
from derive.derivation.first_order import POWERS, beyond_reach, general, lacking
from derive.derivation.metrics import PATHLESS_METRICS
from derive.exact.balls import Number, Undefined
from derive.loading.assignment import inner_system
from derive.numeric.digits import as_ball, decimal
from derive.numeric.gauges import (
    DIGITS,
    InBalls,
    gauged,
    needed_by_the_rule,
    needed_by_the_terms,
    symbol_size,
    term_gauges,
)
from derive.numeric.metrics import system_values
from derive.on_numbers.metrics import Metrics
from derive.on_numbers.rough import longer_wait, overwhelmed, survived
from derive.support.errors import InputError
from derive.support.precision import Real, mp, ordinary

MEANS = ("p_dl", "e_q", "e_t", "e_s")
_WATCHED = {"p_dl": "P_DL", "e_q": "E(Q)", "mttdl": "MTTDL", "eafdl": "EAFDL"}
TOLERATED = 0.05  # between the 1% under which a warning must be quiet and the 10% past which it must fire
_TOLERATED_WITH_TERM = 0.3  # the next order is then about as large as that
_CROWDED = 0.5  # past this overcount the next orders matter, even if the paths that step down make up for it
_LONGEST_WAIT = 1.1  # of a lazy rebuild with placement groups, over that without them
_ONE_SYMBOL = 0.99  # an unreadable copy is just one symbol, and rounds to a little less
_NOISE = 10.0 ** (3 - DIGITS)  # of a term, relative to its parts
_OUTSIDE = "the direct path is outside its range"

Gauges = Mapping[str, Any]  # the values of `numeric.gauges`: numbers, or arrays of them


def term(gauges: Gauges, metric: str) -> Any:
    """A metric over all paths is about its formula times 1 + this."""
    above, below = _terms(gauges, metric)
    return (above - below) / (1 + below)


def cancels(gauges: Gauges, metric: str, noise: float) -> Any:
    """Whether the metric's term is no more than the rounding in its parts, whose relative size is `noise`."""
    above, below = _terms(gauges, metric)
    parts = sum(gauges[f"{part}_{mean}"] for mean in POWERS[metric] for part in ("gain", "loss"))
    return abs(above - below) <= noise * parts


def _terms(gauges: Gauges, metric: str) -> tuple[Any, Any]:
    """The first-order terms of the metric's numerator and of its denominator, which are both means."""
    found = {side: gauges[f"gain_{mean}"] - gauges[f"loss_{mean}"] for mean, side in POWERS[metric].items()}
    return found[1], found.get(-1, 0)


def paths_hold(gauges: Gauges, order: int = 0) -> Any:
    """Whether formulas of that order are close to all paths. What cannot be gauged is passed over; NaN fails."""
    holds = gauges.get("p_dl", 0) <= 1
    for metric in _WATCHED:
        if all(f"gain_{mean}" in gauges for mean in POWERS[metric]):
            above, below = _terms(gauges, metric)
            slow = sum(gauges.get(f"slow_{mean}", 0) for mean in POWERS[metric]) + gauges.get("survived", 0)
            off = abs(above - below) / (_TOLERATED_WITH_TERM if order else TOLERATED) + slow / TOLERATED
            holds = holds & (off < 1 + below)
    return holds & (gauges.get("loss_p_dl", 0) < _CROWDED)


def wait_holds(gauges: Gauges) -> Any:
    """Whether nearly every failure that a lazy rebuild waits for hits a most-exposed placement group."""
    return gauges.get("longer_wait", 1) < _LONGEST_WAIT


def fluid_holds(gauges: Gauges) -> Any:
    """Whether a loss is large enough for data to count as a fluid."""
    return gauges.get("symbols_lost", 1) >= _ONE_SYMBOL


class Correction(NamedTuple):
    term: mpmath.mpf | None
    ratio: mpmath.mpf | None = None  # 1 + term, with its digits where the term is nearly -1
    is_estimate: bool = False
    reason: str | None = None  # why there is no term


class Range:
    """The check for one system. What needs a value that the system lacks is passed over.

    `known` holds metrics that the caller has already. `order` is that of the formula in question.
    """

    def __init__(self, system: System, known: Mapping[str, mpmath.mpf] | None = None, order: int = 0) -> None:
        self._system, self._order, self._in_balls = system, order, InBalls(gauged(system))
        self._means = {name: mp.convert(value) for name, value in (known or {}).items()}
        self._gauges: dict[str, Real] = {"p_dl": self._means["p_dl"]} if known else {}
        self._failure: str | None = None
        self._too_long = beyond_reach(system)
        if not self._lacking(needed_by_the_rule(system)):
            with suppress(InputError, Undefined), mp.workdps(DIGITS):
                self._gauge_all(is_checked=bool(known))

    def _lacking(self, needed: Iterable[sp.Symbol]) -> set[sp.Symbol]:
        values = self._system.values
        return {symbol for symbol in needed if not values.get(symbol, symbol).is_number}

    def _computed(self, task: Callable[[Metrics], dict[str, Number]]) -> dict[str, Real]:
        try:
            return self._in_balls(task)
        except Undefined as error:
            self._failure = str(error)
            raise

    def _mean(self, name: str) -> Real:
        if name not in self._means:
            self._means |= self._computed(lambda metrics: {name: metrics[name]})
        return self._means[name]

    def _gauge_all(self, is_checked: bool) -> None:
        system, gauges = self._system, self._gauges
        if not is_checked:
            system_values(system, [], DIGITS)  # checks the chain at every level
        gauges["p_dl"] = self._mean("p_dl")
        size = symbol_size(system)
        if size is not None and not self._lacking(size.free_symbols):
            gauges["symbols_lost"] = self._mean("e_h") / mp.mpf(system.at(size).evalf(DIGITS))
        if system.law.name not in ("deterministic", "any"):
            slow = self._computed(
                lambda metrics: dict(zip(("p_dl", "e_q"), overwhelmed(metrics), strict=True))
            )
            gauges |= {f"slow_{name}": value / self._mean(name) for name, value in slow.items()}
        if system.at(system.fatal) != 1:
            gauges |= self._computed(lambda metrics: {"survived": survived(metrics.chain)})
        if system.has_groups:
            gauges |= self._computed(lambda metrics: {"longer_wait": longer_wait(metrics.chain)})
        if self._too_long is None:
            self._gauge_terms(MEANS)

    def _gauge_terms(self, means: Iterable[str]) -> None:
        """Adds the gain and the loss of each mean to the gauges. If one cannot be computed, none is added."""
        wanted = [mean for mean in means if f"gain_{mean}" not in self._gauges]
        if wanted and not self._lacking(needed_by_the_terms(self._system)):
            self._gauges |= self._computed(
                partial(term_gauges, means=wanted, roughly=self._system.follows_paths)
            )

    def correction(self, metric: str) -> Correction:
        system = self._system
        if metric in PATHLESS_METRICS:
            return Correction(None, reason=f"{metric} is exact by its definition")
        if metric == "p_loss":
            return self._of_the_mission()
        own = self._own_correction(metric)
        if system.inner is None or own.term is None or own.ratio is None:
            return own
        if self._inner is None:
            return Correction(None, reason="it needs a value for every symbol")
        if (inner := self._inner.correction("mttdl")).ratio is None:
            return Correction(None, reason=f"in the inner system, {inner.reason}")

        def at_the_corrected_rate(metrics: Metrics) -> dict[str, Number]:
            corrected = metrics.chain.with_values(lam=metrics.chain["lam"] / as_ball(inner.ratio))
            return {metric: Metrics(corrected)[metric] / metrics[metric]}

        with mp.workdps(DIGITS):
            ratio = mp.convert(own.ratio) * self._in_balls(at_the_corrected_rate)[metric]
            found = ratio - 1 if abs(ratio - 1) > _NOISE else mp.zero
            return Correction(ordinary(found), ordinary(ratio), own.is_estimate or inner.is_estimate)

    @cached_property
    def _inner(self) -> "Range | None":
        own = inner_system(self._system) if self._system.at(lam).is_number else None
        return Range(own) if own else None

    @cached_property
    def inner_doubts(self) -> list[str]:
        """An inner error counts once for each failure in a loss, so one that is tolerable there may not be here."""
        if self._inner is None:
            return []
        if found := self._inner.warnings:
            return [f"in the inner system, {warning}" for warning in found]
        failures, ratio = (
            self._system.at(self._system.failures_in_a_loss),
            self._inner.correction("mttdl").ratio,
        )
        if ratio is None:
            return []
        power = int(failures) if failures.is_Integer else 2  # the fewest that there can be
        if abs((whole := mp.power(ratio, power)) - 1) < TOLERATED:
            return []
        return [
            f"the inner system's first-order term counts once for each failure in a loss, and with {power} makes MTTDL "
            f"about {in_words(whole - 1, whole)}"
        ]

    def _own_correction(self, metric: str) -> Correction:
        """At the failure rate as it stands."""
        system, gauges = self._system, self._gauges
        if reason := lacking(replace(system, inner=None), metric) or self._too_long:
            return Correction(None, reason=reason)
        if system.law.name == "any" and metric != "e_t":
            return Correction(None, reason="it needs one more moment of the rebuild time; give --rebuild-law")
        with suppress(Undefined):
            self._gauge_terms(POWERS[metric])
        if not all(f"gain_{mean}" in gauges for mean in POWERS[metric]):
            return Correction(None, reason=self._failure or "it needs a value for every symbol")
        with mp.workdps(DIGITS):
            above, below = _terms(gauges, metric)
            if below <= -1:
                return Correction(None, reason="the term of P_DL is below -1, far outside its range")
            found = mp.zero if cancels(gauges, metric, _NOISE) else term(gauges, metric)
            return Correction(ordinary(found), ordinary((1 + above) / (1 + below)), self._is_estimate(metric))

    def _of_the_mission(self) -> Correction:
        """What the term of MTTDL does to p_loss."""
        if self._system.ageing:
            return Correction(None, reason="it is not integrated over the devices' ages")
        if (own := self.correction("mttdl")).term is None or own.ratio is None:
            return own
        with mp.workdps(DIGITS):
            losses = mp.mpf(self._system.number(T_m).evalf(DIGITS)) / self._mean("mttdl")
            more = -losses * mp.convert(own.term) / mp.convert(own.ratio)
            found = mp.zero  # where a loss is certain either way
            if min(losses, losses + more) < 1000:
                found = mp.exp(-losses) * mp.expm1(-more) / mp.expm1(-losses)
            return own._replace(term=ordinary(found), ratio=ordinary(1 + found))

    def _is_estimate(self, metric: str) -> bool:
        system, means = general(self._system), POWERS[metric].keys() - {"e_t", "e_s"}
        return LATENT_ERRORS in system.effects and any(
            mean == "p_dl" or system.threshold != 0 for mean in means
        )

    @cached_property
    def path_doubt(self) -> str | None:
        gauges = self._gauges
        if gauges.get("p_dl", 0) > 1:
            return f"P_DL = {mpmath.nstr(ordinary(gauges['p_dl']), 4)} exceeds 1: {_OUTSIDE}"
        if "p_dl" in gauges and (cause := self._too_long or self._failure):
            return (
                f"the direct path's error is unknown here ({cause}); it about doubles with each parity, so the "
                "results may be off by orders of magnitude"
            )
        if paths_hold(gauges, self._order):
            return None
        if self._order:
            return f"even with its first-order term, {_OUTSIDE} here: {self._finding()}"
        is_published = self._system.cycle == "published" and gauges.get("loss_e_t", 0) > 0
        subject = _OUTSIDE.replace("path", "path with the published cycle") if is_published else _OUTSIDE
        return f"{subject} here: {self._finding()}"

    def _finding(self) -> str:
        """The chief reason why the direct path is off, and by how much."""
        gauges = self._gauges
        watched = [metric for metric in _WATCHED if all(f"gain_{mean}" in gauges for mean in POWERS[metric])]
        own = {metric: term(gauges, metric) for metric in watched if metric in MEANS}
        slow, hit = max(((gauges.get(f"slow_{metric}", 0), metric) for metric in own), default=(0, ""))
        if ("survived" in gauges or self._system.follows_paths) and slow < TOLERATED / 2:
            sizes = [abs(term(gauges, metric)) for metric in (own if "survived" in gauges else watched)]
            size = max(sizes, default=0) + gauges.get("survived", 0)
            subject = "this code" if "survived" in gauges else "this system"
            if size < 1 and ("survived" in gauges or gauges.get("loss_p_dl", 0) < _CROWDED):
                finding = f"the paths left out are roughly {_figures(100 * size)}% of it"
            else:
                finding = "the values can be wrong by many orders of magnitude"
            return f"{subject} has no first-order term, but {finding}"
        if slow > max(TOLERATED / 2, *map(abs, own.values()), 0):
            finding = (
                f"the rebuild time has a heavy tail, and rebuilds too slow to keep up with the failures make "
                f"{_WATCHED[hit]} roughly {in_words(slow, 1 + slow)}, which no order in rho shows"
            )
            if slow > 1:
                finding += "; the values can be wrong by many orders of magnitude"
            return finding
        lowest = min(own.values(), default=0)
        if lowest < -_CROWDED or (gauges.get("loss_p_dl", 0) >= _CROWDED and own["p_dl"] < _CROWDED):
            return (
                "failures are common within one rebuild, so the formulas overcount the direct path by more than "
                "the first-order term can tell; the values can be wrong by many orders of magnitude"
            )
        terms = {metric: _terms(gauges, metric) for metric in watched}
        changes = [
            f"{_WATCHED[metric]} {in_words(term(gauges, metric), (1 + above) / (1 + below))}"
            for metric, (above, below) in terms.items()
            if abs(term(gauges, metric)) >= 0.01
        ]
        listed = f"{', '.join(changes[:-1])} and {changes[-1]}" if len(changes) > 1 else "".join(changes)
        if max(own.values(), default=0) > 1:
            return (
                f"the first-order term alone makes {listed}; with a term this large, the values can be wrong by "
                "many orders of magnitude"
            )
        return f"the first-order term makes {listed}"

    @cached_property
    def fluid_doubt(self) -> str | None:
        if fluid_holds(self._gauges):
            return None
        size = self._system.at(symbol_size(self._system))
        of = f" of {float(size):g} B" if self._system.data_unit == "bytes" else ""
        return (
            f"E(H) is less than one symbol ({_figures(self._gauges['symbols_lost'])} of one{of}), so data is no "
            "fluid here: the failed devices usually share no codeword, P_DL is overstated and MTTDL understated"
        )

    @property
    def turns_on_the_symbol_size(self) -> bool:
        """Whether the size that was given decides the `fluid_doubt`, which a sector would decide the other way."""
        size = self._system.at(s)
        if "symbols_lost" not in self._gauges or not size.is_Rational or self._system.data_unit != "bytes":
            return False
        in_sectors = {"symbols_lost": self._gauges["symbols_lost"] * float(size / SECTOR_BYTES)}
        return bool(fluid_holds(in_sectors) != fluid_holds(self._gauges))

    @cached_property
    def wait_doubt(self) -> str | None:
        if wait_holds(self._gauges):
            return None
        return (
            "a lazy rebuild is taken to wait for failures that hit the most-exposed placement groups, but the others "
            f"expose further groups meanwhile; E(T) and MTTDL may be up to {_figures(self._gauges['longer_wait'])} "
            "times too high, and EAFDL as much too low"
        )

    @property
    def warnings(self) -> list[str]:
        doubts = (self.path_doubt, self.fluid_doubt, self.wait_doubt, *self.inner_doubts)
        return [doubt for doubt in doubts if doubt]

    @property
    def caveat(self) -> str | None:
        """The warnings in a few words, to go with a count of nines."""
        doubts = {"E(H) is less than one symbol": self.fluid_doubt, "outside the range": self.path_doubt}
        doubts["the lazy wait is too long"] = self.wait_doubt
        doubts["the inner system is outside its range"] = next(iter(self.inner_doubts), None)
        return (
            "doubtful: " + "; ".join(phrase for phrase in doubts if doubts[phrase]) if self.warnings else None
        )


def change(term: Real, ratio: Real | None) -> str:
    """A term as a percentage, or where that says little, as a factor."""
    term = mp.convert(term)
    if ratio is not None and ratio > 0 and not 0.5 < ratio < 2:
        return f"×{_figures(ratio)}"
    return f"{'-' if term < 0 else '+'}{_figures(abs(term) * 100)}%"


def in_words(term: Real, ratio: Real) -> str:
    size = f"{_figures(abs(term) * 100)}%" if 0.5 < ratio < 2 else f"{_figures(max(ratio, 1 / ratio))} times"
    return f"{size} {'higher' if term > 0 else 'lower'}"


def _figures(value: Real) -> str:
    """The value to two significant figures."""
    text = decimal(ordinary(value), 2)
    return f"{float(text):g}" if value == 0 or 1e-4 < value < 1e4 else text
