"""A layout in numbers: its metrics, how it loses data, what takes part in that, and how far to trust it all."""

from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from derive.chain.symbols import T_m, b, c, lam, lam_D, shape
from derive.layouts.counting import count_orders
from derive.layouts.layout import Layout
from derive.layouts.metrics import OF_A_POOL, LayoutMetrics, available_metrics
from derive.layouts.rebuilds import Rebuilds
from derive.layouts.sampling import Margins, sample_orders
from derive.layouts.shapes import Listed, list_sets
from derive.layouts.terms import WHOLE, Variables
from derive.layouts.topology import DEVICE, HOST, KINDS, RACK
from derive.numeric.validity import in_words
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary
from derive.symbolic.special import Hit

_SETS_IN_FRACTIONS = 30_000
_DIGITS = 30
_LEAST_RATE = 1e-290  # of sampled losses, in units of lam
_TOLERATED = 0.05  # as for a chain
_CROWDED = 0.5
_WIDE_MARGIN = 0.1
_MOST_RISKIEST = {DEVICE: 10, HOST: 5, RACK: 5}
_OUTSIDE = "the direct path is outside its range"
KIND_NAMES = {DEVICE: "device", HOST: "domain", RACK: "rack"}


class Way(NamedTuple):
    """Losses by these `failures`, in any order, are this `share` of all."""

    failures: tuple[str, ...]
    share: float


class Risk(NamedTuple):
    """The device, domain or rack of this `name` fails in this `share` of the losses."""

    kind: str
    name: str
    share: float
    device_class: str = ""


def rebuilds_for(layout: Layout, listed: Listed | None) -> Rebuilds:
    """In exact fractions where that is quick."""
    is_exact = listed is not None and listed.size <= _SETS_IN_FRACTIONS and not layout.payoffs.has_errors
    return Rebuilds(layout.topology, layout.ratios, is_exact)


class Assessment:
    """The orders are all counted if they are few enough, and else sampled. `margins` is then not empty."""

    def __init__(self, layout: Layout) -> None:
        self.layout, variables = layout, layout.variables
        layout.ask_for([*variables.rates, c, b, variables.pause, variables.moment(2)])
        numbers, listed = self._numbers(), list_sets(layout.topology)
        self.rebuilds = rebuilds = rebuilds_for(layout, listed)
        in_floats = Rebuilds(layout.topology, layout.ratios) if rebuilds.is_exact else rebuilds
        sample = sample_orders(in_floats, numbers, self._lost_data(), is_a_gauge=listed is not None)
        self.tally = count_orders(rebuilds, listed, numbers) if listed else sample.tally
        self.margins: dict[int, Margins] = {} if listed else sample.margins
        self.draws, self.neglected = 0 if listed else sample.draws, sample.neglected
        self.metrics = LayoutMetrics(layout, rebuilds, self.tally)
        if not listed and not layout.at(self.metrics.loss_rate / lam) > _LEAST_RATE:
            raise InputError(
                "losses in this layout are too rare to sample; describe it by --code and --devices"
            )
        self.values = {name: self._value(self.metrics[name]) for name in available_metrics(layout)}

    def _numbers(self) -> Variables:
        """In floats, with 1/lam as the unit of time."""
        at, (rates, reading_time, pause, moment) = self.layout.at, self.layout.variables
        rates = [float(at(rate / lam)) for rate in rates]
        reading_time, pause = float(at(reading_time * lam)), float(at(pause * lam))
        most = int(self.layout.topology.parities.max()) + 1
        if reading_time < 1e-100 or max(*rates, reading_time, pause) > 1e125 ** (
            1 / most
        ):  # of a double's range
            raise InputError("these rates and times are too far apart for a layout; check their units")
        if not at(moment(most)) < 1e100:
            raise InputError(
                f"with {shape} = {at(shape)} this law's tail is too heavy for a layout; change it"
            )
        return Variables(rates, reading_time, pause, cache(lambda order: float(at(moment(order)))))

    def _lost_data(self) -> np.ndarray:
        pools, payoffs = self.layout.cluster.pools, self.layout.payoffs
        symbols = range(max(pool.length for pool in pools) + 1)
        return np.array([[float(payoffs.data(pool, lost)) for lost in symbols] for pool in range(len(pools))])

    def _value(self, expr: sp.Expr) -> mpmath.mpf:
        with mp.workdps(_DIGITS):
            if isinstance(expr, Hit):
                self.layout.ask_for([T_m])
                return ordinary(-mp.expm1(-mp.convert(self._value(expr.args[1]))))
            return ordinary(mp.mpf(self.layout.at(expr).evalf(_DIGITS)))

    def of_a_pool(self, pool: int) -> dict[str, mpmath.mpf]:
        """Its own losses, while its rebuilds share the devices with those of the others."""
        metrics = LayoutMetrics(self.layout, self.rebuilds, self.tally, pool)
        return {name: self._value(metrics[name]) for name in OF_A_POOL if name in self.values}

    def margin(self, metric: str, scope: int = WHOLE) -> float | None:
        """Half the width of a sampled metric's 95% interval, over its value."""
        if not self.margins or metric in ("e_t", "rebuild_time"):
            return None
        events, data = self.margins[scope]
        return {"mttdl": events, "p_dl": events, "p_loss": events, "eafdl": data, "e_q": data}.get(metric)

    def correction(self, metric: str) -> float | None:
        """The likely size of the next order in rho, over the value."""
        events, data, _ = self.neglected
        if metric == "mttdl":
            return -events / (1 + events) if events > -1 else None
        return data if metric == "eafdl" and data > -1 else None

    def kind_name(self, kind: int) -> str:
        """Racks are the domains of a layout without hosts."""
        return KIND_NAMES[HOST if kind == RACK and self.layout.rates[RACK] == lam_D else kind]

    def ways(self) -> list[Way]:
        total, found = self.layout.at(self.metrics.loss_rate), []
        for (counts, by_errors), rate in self.metrics.ways.items():
            failures = [self.kind_name(kind) for kind in KINDS for _ in range(counts[kind])]
            if by_errors:
                failures.append("latent error")
            found.append(Way(tuple(sorted(failures)), float(self.layout.at(rate) / total)))
        return sorted(found, key=lambda way: -way.share)

    def riskiest(self) -> list[Risk]:
        """The first few of each kind."""
        topology, devices = self.layout.topology, self.layout.cluster.devices
        if (total := float(self.layout.at(self.metrics.loss_rate / lam))) < _LEAST_RATE:
            return []
        shares, found = (self.tally.blame / total).round(12), []
        for kind, most in _MOST_RISKIEST.items():
            units = np.flatnonzero((topology.kind == kind) & (shares > 0))
            for unit in units[np.argsort(-shares[units], kind="stable")[:most]].tolist():
                own_class = devices[unit].device_class if kind == DEVICE else ""
                found.append(
                    Risk(self.kind_name(kind), str(topology.units[unit].name), float(shares[unit]), own_class)
                )
        return sorted(found, key=lambda risk: -risk.share)

    def fatal_alone(self) -> dict[int, list[str]]:
        """The names of the units that lose data alone, by kind."""
        found: dict[int, list[str]] = {}
        for unit in np.flatnonzero(self.layout.topology.fatal_alone()).tolist():
            kind, name = self.layout.topology.units[unit]
            found.setdefault(kind, []).append(str(name))
        return found

    @property
    def path_doubt(self) -> str | None:
        events, data, crowding = self.neglected
        if self.values["p_dl"] > 1:
            return f"P_DL = {mpmath.nstr(self.values['p_dl'], 4)} exceeds 1: {_OUTSIDE}"
        if min(events, data) < -_CROWDED or (crowding >= _CROWDED and events < _CROWDED):
            return (
                f"{_OUTSIDE} here: failures are common within one rebuild or its delay, so the neglected order may "
                "be as large as the values"
            )
        if max(abs(events), abs(data)) < _TOLERATED:
            return None
        terms = {"MTTDL": -events / (1 + events), "EAFDL": data}
        changes = [
            f"{name} about {in_words(mp.mpf(x), mp.mpf(1 + x))}"
            for name, x in terms.items()
            if abs(x) >= 0.01
        ]
        doubt = f"{_OUTSIDE} here: the neglected order is likely to make {' and '.join(changes)}"
        if max(events, data) > 1:
            doubt += "; with a term this large, the values can be wrong by many orders of magnitude"
        return doubt

    @property
    def warnings(self) -> list[str]:
        layout, found = self.layout, [self.path_doubt] if self.path_doubt else []
        for kind in self.fatal_alone():
            if layout.rates[kind] == 0:
                found.append(
                    f"the failure of one {layout.nouns[kind]} can lose data, and these numbers "
                    f"leave that out; give its rate with {'--domain-afr' if kind == HOST else '--rack-afr'}"
                )
        if (widest := max((max(margins) for margins in self.margins.values()), default=0)) > _WIDE_MARGIN:
            found.append(
                f"the sample leaves a margin of up to {100 * widest:.0f}%, which is itself uncertain"
            )
        return found
