"""The one range check: how far off the direct path is, by its first-order term, and when to say so."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derive.chain.laws import Law
from derive.chain.system import System
from derive.derivation.first_order import POWERS, beyond_reach, is_estimate, lacking
from derive.derivation.gauges import other_gauges, symbol_size, term_gauges
from derive.numeric.digits import decimal
from derive.numeric.metrics import system_values
from derive.support.errors import InputError
from derive.support.precision import Real, mp, ordinary
from derive.symbolic.arithmetic import free_symbols

MEANS = ("p_dl", "e_q", "e_t", "e_s")
_WATCHED = {"p_dl": "P_DL", "e_q": "E(Q)", "mttdl": "MTTDL", "eafdl": "EAFDL"}
_TOLERATED = 0.05  # between the 1% under which a warning must be quiet and the 10% past which it must fire
_TOLERATED_WITH_TERM = 0.3  # the next order is then about as large as that
_CROWDED = 0.5  # past this overcount the next orders matter, even if the paths that step down make up for it
_ONE_SYMBOL = 0.99  # an unreadable copy is just one symbol, and rounds to a little less
_DIGITS = 40  # of a term's two parts, which may cancel
_OUTSIDE = "the direct path is outside its range"

Gauges = Mapping[str, Any]  # the values of `derivation.gauges`: numbers, or arrays of them


def term(gauges: Gauges, metric: str) -> Any:
    """A metric over all paths is about its formula times 1 + this."""
    above, below = _terms(gauges, metric)
    return (above - below) / (1 + below)


def _terms(gauges: Gauges, metric: str) -> tuple[Any, Any]:
    """Of the mean above the metric's fraction line, and of the one below."""
    found = {side: gauges[f"gain_{x}"] - gauges[f"loss_{x}"] for x, side in POWERS[metric].items()}
    return found[1], found.get(-1, 0)


def paths_hold(gauges: Gauges, order: int = 0) -> Any:
    """Whether formulas of that order are close to all paths. What cannot be gauged is passed over; NaN fails."""
    holds = gauges.get("p_dl", 0) <= 1
    for metric in _WATCHED:
        if all(f"gain_{x}" in gauges for x in POWERS[metric]):
            above, below = _terms(gauges, metric)
            slow = sum(gauges.get(f"slow_{x}", 0) for x in POWERS[metric]) + gauges.get("survived", 0)
            off = abs(above - below) / (_TOLERATED_WITH_TERM if order else _TOLERATED) + slow / _TOLERATED
            holds = holds & (off < 1 + below)
    return holds & (gauges.get("loss_p_dl", 0) < _CROWDED)


def fluid_holds(gauges: Gauges) -> Any:
    """Whether a loss is large enough for data to count as a fluid."""
    return gauges.get("symbols_lost", 1) >= _ONE_SYMBOL


def gauged(system: System) -> System:
    """A rebuild time of no named law is judged as a fixed one, which is the mildest."""
    return replace(system, law=Law()) if system.law.name == "any" else system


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
        self._system, self._gauged, self._order = system, gauged(system), order
        self._gauges: dict[str, Real] = {"p_dl": mp.mpf(known["p_dl"])} if known else {}
        self._failure: str | None = None
        self._too_long = beyond_reach(system)
        if not system.at(sp.Tuple(system.tolerates, system.threshold)).free_symbols:
            for name, expr in other_gauges(self._gauged).items():
                self._gauge({name: expr})
            if "p_dl" in self._gauges and self._too_long is None:
                self._gauge({x: y for mean in MEANS for x, y in term_gauges(self._gauged, mean).items()})

    def _gauge(self, exprs: Mapping[str, sp.Expr]) -> None:
        """All of them or none, as they belong together."""
        known = {x for x, value in self._system.values.items() if value.is_number}
        ready = {name: x for name, x in exprs.items() if name not in self._gauges}
        if not ready or any(free_symbols(x) - known for x in ready.values()):
            return
        try:
            found = system_values(self._system, list(ready.values()), _DIGITS)
        except InputError as error:
            self._failure = str(error)
            return
        with mp.workdps(_DIGITS):
            self._gauges |= dict(zip(ready, map(mp.mpf, found), strict=True))

    def correction(self, metric: str) -> Correction:
        system = self._system
        if reason := lacking(system, metric) or self._too_long:
            return Correction(None, reason=reason)
        if system.law.name == "any" and metric != "e_t":
            return Correction(None, reason="it needs one more moment of the rebuild time; give --rebuild-law")
        for mean in POWERS[metric]:
            self._gauge(term_gauges(self._gauged, mean))
        if not all(f"gain_{x}" in self._gauges for x in POWERS[metric]):
            return Correction(None, reason=self._failure or "it needs a value for every symbol")
        with mp.workdps(_DIGITS):
            above, below = _terms(self._gauges, metric)
            if below <= -1:
                return Correction(None, reason="the term of P_DL is below -1, far outside its range")
            found = term(self._gauges, metric), (1 + above) / (1 + below)
        return Correction(ordinary(found[0]), ordinary(found[1]), is_estimate(system, metric))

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
        gauges = self._gauges
        watched = [x for x in _WATCHED if all(f"gain_{mean}" in gauges for mean in POWERS[x])]
        own = {x: term(gauges, x) for x in watched if x in MEANS}
        slow, hit = max(((gauges.get(f"slow_{x}", 0), x) for x in own), default=(0, ""))
        if "survived" in gauges and slow < _TOLERATED / 2:
            size = max(map(abs, own.values()), default=0) + gauges["survived"]
            return (
                f"this code has no first-order term, but the paths left out are roughly {_figures(100 * size)}% of it"
                if size < 1
                else "this code has no first-order term, but the values can be wrong by many orders of magnitude"
            )
        if slow > max(_TOLERATED / 2, *map(abs, own.values()), 0):
            return (
                f"the rebuild time has a heavy tail, and rebuilds too slow to keep up with the failures make "
                f"{_WATCHED[hit]} roughly {in_words(slow, 1 + slow)}, which no order in rho shows"
                + "; the values can be wrong by many orders of magnitude"
                * (slow > 1)
            )
        lowest = min(own.values(), default=0)
        if lowest < -_CROWDED or (gauges.get("loss_p_dl", 0) >= _CROWDED and own["p_dl"] < _CROWDED):
            return (
                "failures are common within one rebuild, so the formulas overcount the direct path by more than "
                "the first-order term can tell; the values can be wrong by many orders of magnitude"
            )
        terms = {x: _terms(gauges, x) for x in watched}
        changes = [
            f"{_WATCHED[x]} {in_words(term(gauges, x), (1 + above) / (1 + below))}"
            for x, (above, below) in terms.items()
            if abs(term(gauges, x)) >= 0.01
        ]
        listed = ", ".join(changes[:-1]) + " and " * (len(changes) > 1) + "".join(changes[-1:])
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
        of = f" of {float(size):g} B" * (self._system.data_unit == "bytes")
        return (
            f"E(H) is less than one symbol ({_figures(self._gauges['symbols_lost'])} of one{of}), so data is no "
            "fluid here: the failed devices usually share no codeword, P_DL is overstated and MTTDL understated"
        )

    @property
    def warnings(self) -> list[str]:
        return [x for x in (self.path_doubt, self.fluid_doubt) if x]

    @property
    def caveat(self) -> str | None:
        """In few words, to go with a count of nines."""
        doubts = {"E(H) is less than one symbol": self.fluid_doubt, "outside the range": self.path_doubt}
        return "doubtful: " + "; ".join(x for x in doubts if doubts[x]) if self.warnings else None


def range_warning(system: System) -> str | None:
    """What to tell someone who is about to trust the formulas for this system."""
    return "; ".join(Range(system).warnings) or None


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
    """Two of them."""
    text = decimal(ordinary(value), 2)
    return f"{float(text):g}" if value == 0 or 1e-4 < value < 1e4 else text
