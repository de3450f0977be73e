"""The figures of Iliadis and Venkatesan (2017) and Iliadis (2018, 2023), redrawn from the derived formulas."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.asymptotics.optimum import Optimum
from derive.build import Artifact
from derive.chain.description import describe
from derive.chain.symbols import P_s, k, l, m, phi
from derive.derivation.metrics import METRICS
from derive.printing.names import symbol
from derive.studies.charts import Curve, Panel, as_csv, drawn
from derive.studies.optimize import best_lengths
from derive.studies.style import COLOURS
from derive.studies.surface import Surface

LN_10 = math.log(10)
HIGH = [Fraction(z, z + 1) for z in range(1, 8)]
LOW = [Fraction(1, z) for z in (5, 4, 3, 2)]
CAPS = ("1", "0.1", "0.01", "0.001")
_Y = {"mttdl": r"$\lambda$ MTTDL", "eafdl": r"EAFDL$/\lambda$", "e_h": "$E(H)/c$"}
_GROUP = "group size $k$"


class Figure(NamedTuple):
    caption: str  # LaTeX
    x_name: str
    panels: Callable[[], list[Panel]]


def _system(**flags: Any) -> Any:
    return describe({"placement": "symmetric", "rho": "0.001", **flags})


def _curve(efficiency: Fraction, x: np.ndarray, y: np.ndarray, **more: Any) -> Curve:
    return Curve(f"efficiency {efficiency}", rf"$s_{{\mathrm{{eff}}}}$ = {efficiency}", x, y, **more)


def _title(name: str, value: object) -> tuple[str, str]:
    return f"{name} {value}", f"${symbol(name, latex=True)}$ = {value}"


def _by_length(
    metric: str, devices: int, title: tuple[str, str], efficiencies: list[Fraction] = HIGH, **flags: Any
) -> Panel:
    surface, curves = Surface(_system(devices=devices, group=devices, **flags), metric, [m, l]), []
    for efficiency in efficiencies:
        lengths = np.arange(efficiency.denominator, devices + 1, efficiency.denominator)
        logs = surface({m: lengths, l: lengths // efficiency.denominator * efficiency.numerator}) / LN_10
        best = logs.argmax() if METRICS[metric].larger_is_better else logs.argmin()
        curves.append(_curve(efficiency, lengths, logs, best=int(best)))
    return Panel(*title, "codeword length $m$", _Y[metric], curves)


@cache
def _optima(
    metric: str, efficiency: Fraction, cap: str, law: str = "deterministic", loss: str = "symbols"
) -> np.ndarray:
    """m* for the group sizes 1 to 1000."""
    return best_lengths(_system(phi=cap, rebuild_law=law, loss=loss), metric, efficiency, range(1, 1001))[0]


@cache
def _limit(metric: str, efficiency: Fraction) -> float:
    return float(_optimum(metric).root(efficiency, 8))


@cache
def _optimum(metric: str) -> Optimum:
    return Optimum(describe({}), metric)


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
    return Panel(*title, _GROUP, y_label, curves, **{"y_is_log10": False} | more)


def _ratios(
    metric: str, most: int, title: tuple[str, str], cap: str = "1", loss: str = "symbols", **more: Any
) -> Panel:
    def share(efficiency: Fraction, groups: np.ndarray) -> np.ndarray:
        return _optima(metric, efficiency, cap, loss=loss)[:most] / groups

    return _by_group(title, "$r^*$", most, share, y_range=(0, 1.03), **more)


def _eafdl_ratio(cap: str) -> Panel:
    surface = Surface(_system(phi=cap), "eafdl", [m, l, k])

    def ratio(efficiency: Fraction, groups: np.ndarray) -> np.ndarray:
        lengths = np.array([_optima(metric, efficiency, cap)[: len(groups)] for metric in ("mttdl", "eafdl")])
        logs = surface({m: lengths, l: lengths - lengths // efficiency.denominator, k: groups})
        return (logs[0] - logs[1]) / LN_10

    return _by_group(
        _title("phi", cap), r"$r_{\mathrm{EAFDL}}$", 200, ratio, y_is_log10=True, y_range=(-0.02, 1.25)
    )


def _law_ratio(cap: str) -> Panel:
    def ratio(efficiency: Fraction, _: np.ndarray) -> np.ndarray:
        return _optima("mttdl", efficiency, cap, "exponential") / _optima("mttdl", efficiency, cap)

    y_label = r"$m^*_{\mathrm{exp}}/m^*_{\mathrm{det}}$"
    return _by_group(_title("phi", cap), y_label, 1000, ratio, y_range=(0, 1.03))


def _best_groups() -> list[Panel]:
    sizes, curves = np.arange(1, 51), []
    pairs = [(size, group) for size in range(1, 51) for group in sp.divisors(size)]
    devices, groups = map(np.array, zip(*pairs, strict=True))
    for efficiency in (Fraction(1, 2), Fraction(3, 4), Fraction(7, 8)):
        lengths, logs = best_lengths(
            _system(phi="0.001"), "mttdl", efficiency, groups.tolist(), devices.tolist()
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


def _penalty(group: int) -> Panel:
    surface, shares = Surface(_system(group=group, phi=1), "theta", [m, l, phi]), np.arange(1, 201) / 200
    curves = [
        Curve(f"distance {r}", rf"$\tilde{{r}}$ = {r}", shares, np.exp(surface({m: r, l: 1, phi: shares})))
        for r in (2, 4, 8, 16, 32, 64, 128)
        if r < group
    ]
    return Panel(*_title("k", group), r"$\phi$", r"$\theta$", curves, y_is_log10=False)


def _limits(metric: str, title: str) -> Panel:
    steps = [Fraction(step, 40) for step in range(41)]
    curve = Curve("", "", np.array(steps, float), np.array([_limit(metric, step) for step in steps]))
    return Panel(metric, title, r"$s_{\mathrm{eff}}$", r"$r^*_\infty$", [curve], y_is_log10=False)


def _by_sector_error(metric: str, placement: str, codewords: int = 1) -> Panel:
    chances, curves = 10.0 ** (np.arange(-180, 1, 2) / 10), []
    drives = {
        "devices": 64,
        "capacity": "20TB",
        "bandwidth": "100MB/s",
        "mttf": "876000h",
        "cycle": "published",
    }
    for data, lazy in ((13, 0), (13, 1), (13, 2), (14, 0), (14, 1), (15, 0)):
        flags = {"placement": placement, "code": f"{data}+{16 - data}", "lazy": lazy, "sector-error": "1e-12"}
        system = describe(drives | flags | {"set": {"J": codewords}})
        lam, n, c, s = (system.names[name] for name in ("lam", "n", "c", "s"))
        scale = {"mttdl": lam, "eafel": 1 / lam, "e_g": m * codewords * s / (n * c)}[metric]
        logs = Surface(system, metric, [P_s])({P_s: chances}) / LN_10 + math.log10(system.at(scale))
        name, style = (
            f"MDS(16, {data}, {lazy})",
            {"color": COLOURS[data - 13], "linestyle": ("-", "--", ":")[lazy]},
        )
        curves.append(Curve(name, name, chances, logs, style=style))
    title = (placement, placement) if metric == "mttdl" else _title("J", codewords)
    y_label = {"mttdl": _Y["mttdl"], "eafel": r"EAFEL$/\lambda$", "e_g": "$E(G)/N_E$"}[metric]
    return Panel(*title, "$P_s$", y_label, curves, x_is_logarithmic=True, band=(4.096e-12, 4.096e-9))


def _each(panel: Callable[[Any], Panel], values: Any) -> Callable[[], list[Panel]]:
    return lambda: [panel(value) for value in values]


def _small_systems(metric: str) -> Callable[[], list[Panel]]:
    return _each(lambda size: _by_length(metric, size, _title("n", size), loss="codeword"), (20, 40, 60))


def _capped(metric: str) -> Callable[[], list[Panel]]:
    return _each(lambda cap: _by_length(metric, 120, _title("phi", cap), phi=cap), CAPS)


def _entities(metric: str, placement: str, what: str) -> Figure:
    panels = _each(partial(_by_sector_error, metric, placement), (1, 1000, 10**6))
    return Figure(f"{what}, {placement}, by the codewords $J$ in an entity.", "P_s", panels)


FIGURES = {
    "2017-01": Figure("MTTDL by codeword length; circles mark the optima.", "m", _small_systems("mttdl")),
    "2017-02": Figure(
        "EAFDL by codeword length, with whole codewords counted as lost.", "m", _small_systems("eafdl")
    ),
    "2017-03": Figure(
        "The best codeword length over the number of devices, which form one group.",
        "k",
        _each(
            lambda metric: _ratios(metric, 120, (metric, metric.upper()), loss="codeword"), ("mttdl", "eafdl")
        ),
    ),
    "2018-04": Figure(
        "The best group size and codeword length for MTTDL, at $\\phi = 0.001$.", "n", _best_groups
    ),
    "2018-07": Figure(
        "What the bandwidth cap leaves of the reliability.", "phi", _each(_penalty, (50, 100, 200))
    ),
    "2018-09": Figure("MTTDL by codeword length, on 120 devices.", "m", _capped("mttdl")),
    "2018-10": Figure("EAFDL by codeword length, on 120 devices.", "m", _capped("eafdl")),
    "2018-11": Figure(
        "$E(H)$ by codeword length, on 120 devices.",
        "m",
        lambda: [_by_length("e_h", 120, (name, ""), x) for name, x in (("high", HIGH), ("low", LOW))],
    ),
    "2018-14": Figure(
        "$r^*$ for MTTDL.", "k", _each(lambda x: _ratios("mttdl", 120, _title("phi", x), x), CAPS)
    ),
    "2018-16": Figure(
        "$r^*$ for MTTDL in large groups; dots mark $r^*_\\infty$.",
        "k",
        _each(lambda cap: _ratios("mttdl", 1000, _title("phi", cap), cap, limit_of="mttdl"), CAPS),
    ),
    "2018-20": Figure(
        "$r^*$ for $E(H)$; dots mark $r^*_\\infty$.",
        "k",
        lambda: [
            _ratios("e_h", 1000, (name, ""), efficiencies=efficiencies, limit_of="e_h")
            for name, efficiencies in (("high", HIGH), ("low", LOW))
        ],
    ),
    "2018-21": Figure(
        "$r^*_\\infty$ by storage efficiency.",
        "efficiency",
        lambda: [_limits("mttdl", "MTTDL and EAFDL"), _limits("e_h", "$E(H)$")],
    ),
    "2018-22": Figure(
        "EAFDL at the best length for MTTDL, over the least EAFDL.", "k", _each(_eafdl_ratio, CAPS)
    ),
    "2018-30": Figure(
        "The best length for exponential over that for fixed rebuild times.", "k", _each(_law_ratio, CAPS)
    ),
    "2023-02": Figure(
        "MTTDL of the codes MDS($m$, $l$, $d$) on 64 drives of 20\\,TB; the band is the practical range of $P_s$. "
        "Like the paper, this and the next figures use its (14) for $E(T)$.",
        "P_s",
        _each(partial(_by_sector_error, "mttdl"), ("declustered", "clustered")),
    ),
    "2023-03": _entities("eafel", "declustered", "EAFEL"),
    "2023-04": _entities("eafel", "clustered", "EAFEL"),
    "2023-05": _entities("e_g", "declustered", "The share of the entities lost in a loss"),
    "2023-06": _entities("e_g", "clustered", "The share of the entities lost in a loss"),
}


def included(path: str, caption: str) -> str:
    """A figure for the handbook, where it stands in the text."""
    graphic = f"\\includegraphics[width=\\linewidth,height=0.4\\textheight,keepaspectratio]{{{path}}}"
    return f"\\par\\medskip\\noindent\\parbox{{\\linewidth}}{{\\centering{graphic}\\par\\small {caption}}}\\par\n"


def artifacts() -> Iterator[Artifact]:
    section = "\\clearpage\n\\section{Figures}\n"
    section += "Those of 2017 and 2018 have $\\lambda c/b = 0.001$ and, unless said, fixed rebuild times.\n"
    for name, figure in FIGURES.items():
        panels, (year, number) = figure.panels(), name.split("-")
        yield f"figures/{name}.csv", as_csv(panels, figure.x_name)
        yield from ((f"figures/{name}.{ending}", x) for ending, x in drawn(panels, ("pdf", "png")).items())
        section += included(
            f"figures/{name}", f"Figure {int(number)} of~\\cite{{iliadis{year}}}. {figure.caption}"
        )
    yield "figures/section.tex", section
