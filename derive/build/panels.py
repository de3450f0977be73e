"""The panels of the figures of 2017, 2018 and 2023, computed from the derived formulas."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.api.charts import (
    COLOURS,
    Curve,
    Panel,
    best_lengths,
    best_place,
    in_range,
    logarithms,
    number,
    titled,
)
from derive.api.model import Model, load

LN_10 = math.log(10)
HIGH = [Fraction(z, z + 1) for z in range(1, 8)]
LOW = [Fraction(1, z) for z in (5, 4, 3, 2)]
_Y = {"mttdl": r"$\lambda$ MTTDL", "eafdl": r"EAFDL$/\lambda$", "e_h": "$E(H)/c$"}
_GROUPS = np.arange(1, 1001)
_MOST_PARITIES_IN_RANGE = (
    12  # at rho = 0.001 codes leave it long before, as the error doubles with each parity
)
_DOTS = {"marker": ".", "markersize": 2, "linestyle": ""}


def _model(**flags: Any) -> Model:
    return load(placement="symmetric", rho="0.001", **flags)


def _curve(efficiency: Fraction, x: np.ndarray, y: np.ndarray, **more: Any) -> Curve:
    return Curve(f"efficiency {efficiency}", rf"$s_{{\mathrm{{eff}}}}$ = {efficiency}", x, y, **more)


def _data_symbols(lengths: np.ndarray, efficiency: Fraction) -> np.ndarray:
    return lengths // efficiency.denominator * efficiency.numerator


def _holds(model: Model, logs: np.ndarray, **sizes: np.ndarray) -> np.ndarray:
    """`in_range`, which is slow for long codes. Those with many parities are taken to be outside it."""
    is_short = sizes["m"] - sizes["l"] <= _MOST_PARITIES_IN_RANGE
    return is_short & in_range(model, np.where(is_short, logs, np.nan), **sizes)


def by_length(
    metric: str, devices: int, title: tuple[str, str], efficiencies: list[Fraction] = HIGH, **flags: Any
) -> Panel:
    model, curves = _model(devices=devices, group=devices, **flags), []
    for efficiency in efficiencies:
        lengths = np.arange(efficiency.denominator, devices + 1, efficiency.denominator)
        code = {"m": lengths, "l": _data_symbols(lengths, efficiency)}
        logs = logarithms(model, metric, **code) / LN_10
        holds = _holds(model, logs, **code)
        curves.append(_curve(efficiency, lengths, logs, best=best_place(metric, logs), in_range=holds))
    return Panel(*title, "codeword length $m$", _Y[metric], curves)


class Setting(NamedTuple):
    """What the curves of a panel over the group size share."""

    cap: str = "1"
    law: str = "deterministic"
    loss: str = "symbols"

    @property
    def model(self) -> Model:
        return _model(phi=self.cap, rebuild_law=self.law, loss=self.loss)


@cache
def _optima(metric: str, efficiency: Fraction, setting: Setting) -> np.ndarray:
    """m* for each of the group sizes. Taken in parts, so that few of the lengths tried exceed their group."""
    model, parts = setting.model, np.array_split(_GROUPS, 4)
    return np.concatenate([best_lengths(model, metric, efficiency, part.tolist())[0] for part in parts])


@cache
def _optima_hold(metric: str, efficiency: Fraction, setting: Setting) -> np.ndarray:
    """Whether the best code for each of the group sizes is in the range of the direct path."""
    lengths = _optima(metric, efficiency, setting)
    return _holds(
        setting.model, lengths, m=lengths, l=_data_symbols(lengths, efficiency), k=_GROUPS, n=_GROUPS
    )


def _all_hold(*metrics: str) -> Callable[[Fraction, Setting], np.ndarray]:
    return lambda *case: np.all([_optima_hold(metric, *case) for metric in metrics], axis=0)


@cache
def _limit(metric: str, efficiency: Fraction) -> float:
    return float(_optimum(metric).root(efficiency, 8))


@cache
def _optimum(metric: str) -> Any:
    return load().asymptote(metric)


class Quantity(NamedTuple):
    """What is drawn over the group size."""

    label: str
    values: Callable[[Fraction, Setting], np.ndarray]
    in_range: Callable[[Fraction, Setting], np.ndarray]
    y_range: tuple[float, float] | None = None
    is_log10: bool = False
    is_joined: bool = True


def best_share(metric: str) -> Quantity:
    return Quantity("$r^*$", lambda *case: _optima(metric, *case) / _GROUPS, _all_hold(metric), (0, 1.03))


def law_ratio(metric: str) -> Quantity:
    def ratio(efficiency: Fraction, setting: Setting) -> np.ndarray:
        exponential = _optima(metric, efficiency, setting._replace(law="exponential"))
        return exponential / _optima(metric, efficiency, setting)

    def holds(efficiency: Fraction, setting: Setting) -> np.ndarray:
        exponential = _optima_hold(metric, efficiency, setting._replace(law="exponential"))
        return exponential & _optima_hold(metric, efficiency, setting)

    return Quantity(r"$m^*_{\mathrm{exp}}/m^*_{\mathrm{det}}$", ratio, holds, (0, 1.03))


def _eafdl_ratio(efficiency: Fraction, setting: Setting) -> np.ndarray:
    lengths = np.array([_optima(metric, efficiency, setting) for metric in ("mttdl", "eafdl")])
    logs = logarithms(setting.model, "eafdl", m=lengths, l=_data_symbols(lengths, efficiency), k=_GROUPS)
    return (logs[0] - logs[1]) / LN_10


EAFDL_RATIO = Quantity(
    r"$r_{\mathrm{EAFDL}}$", _eafdl_ratio, _all_hold("mttdl", "eafdl"), (-0.03, 2.35), is_log10=True
)
LENGTH_GAP = Quantity(
    r"$m^*_{\mathrm{MTTDL}} - m^*_{\mathrm{EAFDL}}$",
    lambda *case: _optima("mttdl", *case) - _optima("eafdl", *case),
    _all_hold("mttdl", "eafdl"),
    is_joined=False,
)


def by_group(
    quantity: Quantity,
    most: int,
    title: tuple[str, str],
    efficiencies: list[Fraction] = HIGH,
    limit_of: str = "",
    **setting: str,
) -> Panel:
    curves = [
        _curve(
            efficiency,
            _GROUPS[:most],
            quantity.values(efficiency, Setting(**setting))[:most],
            level=_limit(limit_of, efficiency) if limit_of else None,
            style={"linewidth": 0.6} if quantity.is_joined else _DOTS,
            in_range=quantity.in_range(efficiency, Setting(**setting))[:most],
        )
        for efficiency in efficiencies
    ]
    return Panel(
        *title, "group size $k$", quantity.label, curves, quantity.is_log10, y_range=quantity.y_range
    )


def best_groups(metric: str) -> list[Panel]:
    """A group's size divides n, so neighbouring n have little in common, and their points are not joined."""
    sizes, curves = np.arange(1, 51), []
    pairs = [(size, group) for size in range(1, 51) for group in sp.divisors(size)[::-1]]  # a tie: the larger
    devices, groups = map(np.array, zip(*pairs, strict=True))
    for efficiency, marker in ((Fraction(1, 2), "o"), (Fraction(3, 4), "+"), (Fraction(7, 8), "x")):
        lengths, logs = best_lengths(
            _model(phi="0.001"), metric, efficiency, groups.tolist(), devices.tolist()
        )
        best = []
        for size in sizes:
            rivals = np.flatnonzero((devices == size) & np.isfinite(logs))
            best += [rivals[best_place(metric, logs[rivals].round(9))]] if rivals.size else []
        columns = (logs[best] / LN_10, groups[best] / devices[best], lengths[best] / groups[best])
        style = {"marker": marker, "linestyle": "", "fillstyle": "none", "markeredgewidth": 0.7}
        sizes_there = {"m": lengths[best], "l": _data_symbols(lengths[best], efficiency), "k": groups[best]}
        holds = in_range(_model(phi="0.001"), logs[best], **sizes_there, n=devices[best])
        curves.append(
            [_curve(efficiency, devices[best], column, style=style, in_range=holds) for column in columns]
        )
    value, *shares = map(list, zip(*curves, strict=True))
    return [
        Panel(metric, "", "devices $n$", _Y[metric], value, y_range=(-3, 3)),
        *(
            Panel(name, "", "devices $n$", label, column, y_is_log10=False, y_range=(0, 1.03))
            for name, label, column in zip(("k*/n", "m*/k*"), ("$k^*/n$", "$m^*/k^*$"), shares, strict=True)
        ),
    ]


def penalty(placement: str, size: int) -> Panel:
    """The size is that of a group. In the symmetric placement, theta depends on the code only by its distance."""
    clustered, shares = placement == "clustered", np.arange(1, 201) / 200
    model, curves = load(placement, rho="0.001", phi=1, group=None if clustered else size), []
    for r in (distance for distance in (2, 4, 8, 16, 32, 64, 128) if distance < size):
        length = size if clustered else r
        logs = logarithms(model, "theta", m=length, l=length - r + 1, phi=shares) / LN_10
        curves.append(Curve(f"distance {r}", rf"$\tilde{{r}}$ = {r}", shares, logs))
    return Panel(*titled("m" if clustered else "k", size), r"$\phi$", r"$\theta$", curves, y_range=(-40, 1))


def limits(metric: str, title: str) -> Panel:
    steps = [Fraction(step, 40) for step in range(41)]
    curve = Curve("", "", np.array(steps, float), np.array([_limit(metric, step) for step in steps]))
    return Panel(metric, title, r"$s_{\mathrm{eff}}$", r"$r^*_\infty$", [curve], y_is_log10=False)


def by_sector_error(metric: str, placement: str, codewords: int = 1) -> Panel:
    chances, curves = 10.0 ** (np.arange(-180, 1, 2) / 10), []
    drives: dict[str, Any] = {
        "devices": 64,
        "capacity": "20TB",
        "bandwidth": "100MB/s",
        "mttf": "876000h",
        "cycle": "published",
    }
    for data, lazy in ((13, 0), (13, 1), (13, 2), (14, 0), (14, 1), (15, 0)):
        flags: dict[str, Any] = {
            "placement": placement,
            "code": f"{data}+{16 - data}",
            "lazy": lazy,
            "sector_error": "1e-12",
        }
        model = load(**drives, **flags, set={"J": codewords})
        scale = number(model, {"mttdl": "lam", "eafel": "1/lam", "e_g": "m*J*s/(n*c)"}[metric])
        logs = logarithms(model, metric, P_s=chances) / LN_10 + math.log10(scale)
        name = f"MDS(16, {data}, {lazy})"
        style = {
            "color": COLOURS[data - 13],
        }
        curves.append(
            Curve(name, name, chances, logs, style=style, in_range=in_range(model, logs, P_s=chances))
        )
    title = (placement, placement) if metric == "mttdl" else titled("J", codewords)
    y_label = {"mttdl": _Y["mttdl"], "eafel": r"EAFEL$/\lambda$", "e_g": "$E(G)/N_E$"}[metric]
    return Panel(*title, "$P_s$", y_label, curves, x_is_logarithmic=True, band=(4.096e-12, 4.096e-9))
