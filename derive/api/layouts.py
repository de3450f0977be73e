"""What `eval` hands back for a layout."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import mpmath

from derive.api import in_print
from derive.api.evaluation import Evaluation
from derive.api.report import Block, Table, is_latex
from derive.api.values import brief, metric_entry, unit
from derive.derivation.metrics import METRICS, metric_name
from derive.inputs.pasted import several
from derive.inputs.units import show_duration
from derive.layouts.assessment import Assessment, Risk, Way
from derive.layouts.layout import Layout
from derive.layouts.terms import WHOLE
from derive.numeric.digits import decimal
from derive.numeric.nines import all_nines, durability, shown_nines
from derive.numeric.validity import Correction, change
from derive.printing.document import Math, Paragraph
from derive.printing.names import one_line
from derive.support.errors import InputError
from derive.support.guest import guest
from derive.support.precision import mp, ordinary

_DIGITS, _DIGITS_OF_A_SAMPLE = 10, 3
_MOST_SHOWN = 5  # ways, and names in a line
_MOST_RISKS_SHOWN = 3  # of a kind
_LEAST_SHARE_SHOWN = 1e-4


def described(layout: Layout) -> str:
    """The layout, and how the flags and the files were read."""
    read = "; ".join(one_line(reading).replace(" ", "\0") for reading in layout.readings)
    wrapped = textwrap.fill(read, 100, break_long_words=False, break_on_hyphens=False)
    return f"{layout.title}; {layout.system.law} rebuild times\n" + wrapped.replace("\0", " ")


@guest
class LayoutEvaluation(Evaluation):
    """The Evaluation of a layout.

    `ways` has the `failures` by which data is lost, each with its `share` of the losses. `riskiest` has the `kind`,
    `name` and `share` of the devices and domains that take part in most losses, and `fatal_alone` the names of those
    that lose data alone, by kind. `pools` has the metrics of each pool. If the orders of failures were sampled,
    `intervals` has the 95% intervals. `corrections` estimates the neglected order, for mttdl and eafdl.

    >>> import derive
    >>> found = derive.load(layout=[[0, 1], [1, 2], [2, 0]], code="2x", rho=0.001).eval()
    >>> round(float(found["mttdl"]), 2), found.ways
    (166.67, [Way(failures=('device', 'device'), share=1.0)])
    """

    def __init__(self, layout: Layout, format: str = "text") -> None:
        found, pools = Assessment(layout), layout.cluster.pools
        self._system, self._is_latex, self._values = layout.system, is_latex(format), found.values
        self._described, self._readings, self._title = described(layout), layout.readings, layout.title
        self._has_errors, self._draws, self._pools = layout.payoffs.has_errors, found.draws, pools
        self._groups = [int((layout.topology.pool == index).sum()) for index in range(len(pools))]
        self.units = {name: unit(layout.system, name) for name in found.values}
        self.p_uf_by_level, self.confirmed, self.storage_efficiency = {}, False, None
        self.nines = self._nines(found.values)
        self.corrections = {
            name: None if (term := found.correction(name)) is None else ordinary(term)
            for name in found.values
        }
        self.ways: list[Way] = found.ways()
        self.riskiest: list[Risk] = found.riskiest()
        self.pools: dict[str, dict[str, mpmath.mpf]] = {
            x.key: found.of_a_pool(i) for i, x in enumerate(pools)
        }
        self.fatal_alone: dict[str, list[str]] = {
            layout.nouns[kind]: names for kind, names in sorted(found.fatal_alone().items())
        }
        self._nouns = {found.kind_name(kind): layout.nouns[kind] for kind in layout.topology.failing}
        self._margins = {
            (scope, name): margin
            for scope in (WHOLE, *range(len(pools)))
            for name in found.values
            if (margin := found.margin(name, scope)) is not None
        }
        self.intervals: dict[str, tuple[mpmath.mpf, mpmath.mpf]] = {
            name: _interval(value, self._margins[WHOLE, name])
            for name, value in found.values.items()
            if (WHOLE, name) in self._margins
        }
        self._caveat = "doubtful: outside the range" if self.nines and found.path_doubt else None
        self.warnings = tuple(map(one_line, (*layout.warnings, *found.warnings)))

    def __getitem__(self, metric: str) -> mpmath.mpf:
        try:
            return self._values[metric_name(str(metric))]
        except (InputError, KeyError):
            raise KeyError(f"this layout has no {metric}; it has {', '.join(self._values)}") from None

    def _nines(self, values: Mapping[str, mpmath.mpf]) -> dict[str, float]:
        return all_nines(values) if self._system.time_unit == "years" else {}

    @property
    def _shown(self) -> list[str]:
        return [name for name in self._values if self._has_errors or name not in ("p_df", "p_uf")]

    def _blocks(self) -> Sequence[Block]:
        table = Table([self._row(name) for name in self._shown])
        return [self._alarm(), self._described, table, self._key(), *self._findings()]

    def _latex_blocks(self) -> Sequence[Block]:
        rows: list[list[str | Math]] = [["", "value", "next order"]]
        for name in self._shown:
            value: Math | str = in_print.number(self[name])
            if name in self.intervals:
                value = in_print.estimate(self[name], *self.intervals[name])
            term = in_print.term(Correction(self.corrections[name], None, is_estimate=True))
            rows.append([in_print.metric_with_unit(self._system, name), value, term])
        read = "; ".join(reading for reading in self._readings if "--" not in reading)
        opening = Paragraph((f"{self._title.capitalize()}; {self._system.law} rebuild times: {read}.",))
        return [self._alarm(), opening, Table(rows, has_header=True), *self._findings()]

    def _alarm(self) -> str:
        lines = []
        for noun, names in self.fatal_alone.items():
            more = f" and {len(names) - _MOST_SHOWN} more" if len(names) > _MOST_SHOWN else ""
            lines.append(one_line(f"One {noun} alone can lose data: {', '.join(names[:_MOST_SHOWN])}{more}."))
        return "\n".join(lines)

    def _number(self, scope: int, name: str, value: mpmath.mpf, digits: int = _DIGITS) -> str:
        if not self._draws or name in ("e_t", "rebuild_time"):
            return _figures(value, digits)
        margin = self._margins.get((scope, name))
        return _figures(value, _DIGITS_OF_A_SAMPLE) + ("" if margin is None else f" ±{100 * margin:.2g}%")

    def _row(self, name: str) -> tuple[str, ...]:
        value, term, meaning = self._values[name], self.corrections[name], METRICS[name].meaning
        if name == "rebuild_time" and self.units[name] == "years":
            number, _, time_unit = show_duration(Fraction(decimal(value))).partition(" ")
            return name, f"{float(number):.3g} {time_unit}", "", "", meaning
        beside = "" if term is None else "~" + change(term, ordinary(1 + float(term)))
        return name, self._number(WHOLE, name, value), self.units[name], beside, meaning

    def _key(self) -> str:
        key = "After ~ is an estimate of what the neglected order in rho would change."
        if self._draws:
            key += f"\nThe values are from a seeded sample of {self._draws:,} orders of failures; ± is a 95% interval."
        return key

    def _findings(self) -> Iterator[Block]:
        yield durability(self.nines, self._caveat)
        if len(self._pools) > 1:
            yield Table([*self._rows_of_pools()], has_header=True)
        ways = [way for way in self.ways[:_MOST_SHOWN] if way.share >= _LEAST_SHARE_SHOWN]
        rows = [(self._in_words(way), _percent(way.share)) for way in ways]
        yield Table([("data is lost by", "share of losses"), *rows], has_header=True)
        rows = []
        for kind, noun in self._nouns.items():
            risks = [risk for risk in self.riskiest if risk.kind == kind and risk.share >= _LEAST_SHARE_SHOWN]
            for risk in risks[:_MOST_RISKS_SHOWN]:
                name = risk.name if risk.name.startswith(f"{noun} ") else f"{noun} {risk.name}"
                own_class = f" ({risk.device_class})" if risk.device_class else ""
                rows.append((one_line(name + own_class), _percent(risk.share)))
        if rows:
            yield Table([("riskiest", "takes part in"), *rows], has_header=True)

    def _in_words(self, way: Way) -> str:
        return " and ".join(
            several(len(list(own)), self._nouns.get(x, x)) for x, own in groupby(way.failures)
        )

    def _rows_of_pools(self) -> Iterator[list[str]]:
        names = list(next(iter(self.pools.values())))
        yield ["pool", "code", "groups", *names, *(["nines of data"] if self.nines else [])]
        for index, pool in enumerate(self._pools):
            values = self.pools[pool.key]
            row = [one_line(f"{pool.key} {pool.name}".strip()), pool.code, str(self._groups[index])]
            row += [self._number(index, name, values[name], 4) for name in names]
            yield [*row, shown_nines(self._nines(values)["data"])] if self.nines else row

    def _metric(self, scope: int, name: str, value: mpmath.mpf) -> dict[str, Any]:
        entry = metric_entry(self._system, name, value)
        if (margin := self._margins.get((scope, name))) is None:
            return entry
        low, high = _interval(value, margin)
        return entry | {"low": decimal(low), "high": decimal(high)}

    def _entry(self, name: str) -> dict[str, Any]:
        term = self.corrections[name]
        reason = (
            "far outside its range" if name in ("mttdl", "eafdl") else "a layout has it for mttdl and eafdl"
        )
        return self._metric(WHOLE, name, self._values[name]) | {
            "correction": None if term is None else decimal(term, 3),
            "correction_is_estimate": term is not None,
            "correction_reason": reason if term is None else None,
        }

    def _data(self) -> dict[str, Any]:
        pools = {
            pool.key: {
                "name": pool.name,
                "code": pool.code,
                "groups": self._groups[index],
                "metrics": {name: self._metric(index, name, x) for name, x in self.pools[pool.key].items()},
                "nines": self._nines(self.pools[pool.key]),
            }
            for index, pool in enumerate(self._pools)
        }
        return {
            "model": "layout",
            "read": [self._title, *self._readings],
            "fatal_alone": self.fatal_alone,
            "metrics": {name: self._entry(name) for name in self._values},
            "p_uf_by_level": {},
            "confirmed": self.confirmed,
            "sampled": self._draws,
            "nines": dict(self.nines),
            "nines_caveat": self._caveat,
            "ways": [{"failures": list(way.failures), "share": f"{way.share:.4g}"} for way in self.ways],
            "riskiest": [{"kind": x.kind, "name": x.name, "share": f"{x.share:.4g}"} for x in self.riskiest],
            "pools": pools,
        }


def _figures(value: mpmath.mpf, digits: int) -> str:
    """With a power of ten where the point would stand beyond the figures that count."""
    return brief(value, digits) if value < 10 ** (digits - 1) else decimal(value, digits)


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _interval(value: mpmath.mpf, margin: float) -> tuple[mpmath.mpf, mpmath.mpf]:
    """As many times below the value as above it, so that it stays positive, and holds for a reciprocal too."""
    return ordinary(mp.fdiv(value, 1 + margin)), ordinary(mp.fmul(value, 1 + margin))
