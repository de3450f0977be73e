"""The panels of the papers' figures, computed from the derived formulas."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from derive.api.charts import COLOURS, Curve, Panel, best_lengths, best_place, logarithms, number, titled
from derive.api.model import Model, load

LN_10 = math.log(10)
HIGH = [Fraction(z, z + 1) for z in range(1, 8)]
LOW = [Fraction(1, z) for z in (5, 4, 3, 2)]
_Y = {"mttdl": r"$\lambda$ MTTDL", "eafdl": r"EAFDL$/\lambda$", "e_h": "$E(H)/c$"}
_GROUP = "group size $k$"


def _model(**flags: Any) -> Model:
    return load(placement="symmetric", rho="0.001", **flags)


def _curve(efficiency: Fraction, x: np.ndarray, y: np.ndarray, **more: Any) -> Curve:
    return Curve(f"efficiency {efficiency}", rf"$s_{{\mathrm{{eff}}}}$ = {efficiency}", x, y, **more)


def by_length(
    metric: str, devices: int, title: tuple[str, str], efficiencies: list[Fraction] = HIGH, **flags: Any
) -> Panel:
    model, curves = _model(devices=devices, group=devices, **flags), []
    for efficiency in efficiencies:
        lengths = np.arange(efficiency.denominator, devices + 1, efficiency.denominator)
        logs = (
            logarithms(model, metric, m=lengths, l=lengths // efficiency.denominator * efficiency.numerator)
            / LN_10
        )
        curves.append(_curve(efficiency, lengths, logs, best=best_place(metric, logs)))
    return Panel(*title, "codeword length $m$", _Y[metric], curves)


@cache
def _optima(
    metric: str, efficiency: Fraction, cap: str, law: str = "deterministic", loss: str = "symbols"
) -> np.ndarray:
    """m* for the group sizes 1 to 1000."""
    return best_lengths(_model(phi=cap, rebuild_law=law, loss=loss), metric, efficiency, range(1, 1001))[0]


@cache
def _limit(metric: str, efficiency: Fraction) -> float:
    return float(_optimum(metric).root(efficiency, 8))


@cache
def _optimum(metric: str) -> Any:
    return load().asymptote(metric)


def _by_group(
    title: tuple[str, str],
    y_label: str,
    most: int,
    y: Callable[[Fraction, np.ndarray], np.ndarray],
    efficiencies: list[Fraction] = HIGH,
    limit_of: str = "",
    **more: Any,
) -> Panel:
    groups = np.arange(1, most + 1)
    curves = [
        _curve(
            x, groups, y(x, groups), level=_limit(limit_of, x) if limit_of else None, style={"linewidth": 0.6}
        )
        for x in efficiencies
    ]
    more.setdefault("y_is_log10", False)
    return Panel(*title, _GROUP, y_label, curves, **more)


def ratios(
    metric: str, most: int, title: tuple[str, str], cap: str = "1", loss: str = "symbols", **more: Any
) -> Panel:
    def share(efficiency: Fraction, groups: np.ndarray) -> np.ndarray:
        return _optima(metric, efficiency, cap, loss=loss)[:most] / groups

    return _by_group(title, "$r^*$", most, share, y_range=(0, 1.03), **more)


def eafdl_ratio(cap: str) -> Panel:
    model = _model(phi=cap)

    def ratio(efficiency: Fraction, groups: np.ndarray) -> np.ndarray:
        lengths = np.array([_optima(metric, efficiency, cap)[: len(groups)] for metric in ("mttdl", "eafdl")])
        logs = logarithms(model, "eafdl", m=lengths, l=lengths - lengths // efficiency.denominator, k=groups)
        return (logs[0] - logs[1]) / LN_10

    return _by_group(
        titled("phi", cap), r"$r_{\mathrm{EAFDL}}$", 200, ratio, y_is_log10=True, y_range=(-0.02, 1.25)
    )


def law_ratio(cap: str) -> Panel:
    def ratio(efficiency: Fraction, _: np.ndarray) -> np.ndarray:
        return _optima("mttdl", efficiency, cap, "exponential") / _optima("mttdl", efficiency, cap)

    y_label = r"$m^*_{\mathrm{exp}}/m^*_{\mathrm{det}}$"
    return _by_group(titled("phi", cap), y_label, 1000, ratio, y_range=(0, 1.03))


def best_groups() -> list[Panel]:
    sizes, curves = np.arange(1, 51), []
    pairs = [(size, group) for size in range(1, 51) for group in sp.divisors(size)]
    devices, groups = map(np.array, zip(*pairs, strict=True))
    for efficiency in (Fraction(1, 2), Fraction(3, 4), Fraction(7, 8)):
        lengths, logs = best_lengths(
            _model(phi="0.001"), "mttdl", efficiency, groups.tolist(), devices.tolist()
        )
        gain = np.round(np.nan_to_num(logs, nan=-np.inf), 9)
        best = [np.where(devices == size, gain, -np.inf).argmax() for size in sizes]
        fits = np.where(sizes >= efficiency.denominator, 1, np.nan)
        columns = (logs[best] / LN_10, groups[best] / sizes, lengths[best] / groups[best])
        curves.append([_curve(efficiency, sizes, column * fits, style={"marker": "."}) for column in columns])
    labels = (("mttdl", _Y["mttdl"]), ("k*/n", "$k^*/n$"), ("m*/k*", "$m^*/k^*$"))
    return [
        Panel(name, "", "devices $n$", y_label, list(column), y_is_log10=name == "mttdl")
        for (name, y_label), column in zip(labels, zip(*curves, strict=True), strict=True)
    ]


def penalty(group: int) -> Panel:
    model, shares = _model(group=group, phi=1), np.arange(1, 201) / 200
    curves = [
        Curve(
            f"distance {r}",
            rf"$\tilde{{r}}$ = {r}",
            shares,
            np.exp(logarithms(model, "theta", m=r, l=1, phi=shares)),
        )
        for r in (2, 4, 8, 16, 32, 64, 128)
        if r < group
    ]
    return Panel(*titled("k", group), r"$\phi$", r"$\theta$", curves, y_is_log10=False)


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
        name, style = (
            f"MDS(16, {data}, {lazy})",
            {"color": COLOURS[data - 13], "linestyle": ("-", "--", ":")[lazy]},
        )
        curves.append(Curve(name, name, chances, logs, style=style))
    title = (placement, placement) if metric == "mttdl" else titled("J", codewords)
    y_label = {"mttdl": _Y["mttdl"], "eafel": r"EAFEL$/\lambda$", "e_g": "$E(G)/N_E$"}[metric]
    return Panel(*title, "$P_s$", y_label, curves, x_is_logarithmic=True, band=(4.096e-12, 4.096e-9))
