"""The figures of Iliadis and Venkatesan (2017) and Iliadis (2018, 2023), redrawn from the derived formulas."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from derive.api.charts import Panel, as_csv, drawn, titled
from derive.build import Artifact
from derive.build.handbook import included
from derive.build.panels import (
    HIGH,
    LOW,
    best_groups,
    by_length,
    by_sector_error,
    eafdl_ratio,
    law_ratio,
    limits,
    penalty,
    ratios,
)

_RANGES = ((("high", "high efficiencies"), HIGH), (("low", "low efficiencies"), LOW))
CAPS = ("1", "0.1", "0.01", "0.001")


class Figure(NamedTuple):
    caption: str  # LaTeX
    x_name: str
    panels: Callable[[], list[Panel]]


def _each(panel: Callable[[Any], Panel], values: Any) -> Callable[[], list[Panel]]:
    return lambda: [panel(value) for value in values]


def _small_systems(metric: str) -> Callable[[], list[Panel]]:
    return _each(lambda size: by_length(metric, size, titled("n", size), loss="codeword"), (20, 40, 60))


def _capped(metric: str) -> Callable[[], list[Panel]]:
    return _each(lambda cap: by_length(metric, 120, titled("phi", cap), phi=cap), CAPS)


def _entities(metric: str, placement: str, what: str) -> Figure:
    panels = _each(partial(by_sector_error, metric, placement), (1, 1000, 10**6))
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
            lambda metric: ratios(metric, 120, (metric, metric.upper()), loss="codeword"), ("mttdl", "eafdl")
        ),
    ),
    "2018-04": Figure(
        "The best group size and codeword length for MTTDL, at $\\phi = 0.001$.", "n", best_groups
    ),
    "2018-07": Figure(
        "What the bandwidth cap leaves of the reliability.", "phi", _each(penalty, (50, 100, 200))
    ),
    "2018-09": Figure("MTTDL by codeword length, on 120 devices.", "m", _capped("mttdl")),
    "2018-10": Figure("EAFDL by codeword length, on 120 devices.", "m", _capped("eafdl")),
    "2018-11": Figure(
        "$E(H)$ by codeword length, on 120 devices.",
        "m",
        lambda: [by_length("e_h", 120, title, x) for title, x in _RANGES],
    ),
    "2018-14": Figure(
        "$r^*$ for MTTDL.", "k", _each(lambda x: ratios("mttdl", 120, titled("phi", x), x), CAPS)
    ),
    "2018-16": Figure(
        "$r^*$ for MTTDL in large groups; dots mark $r^*_\\infty$.",
        "k",
        _each(lambda cap: ratios("mttdl", 1000, titled("phi", cap), cap, limit_of="mttdl"), CAPS),
    ),
    "2018-20": Figure(
        "$r^*$ for $E(H)$; dots mark $r^*_\\infty$.",
        "k",
        lambda: [ratios("e_h", 1000, title, efficiencies=x, limit_of="e_h") for title, x in _RANGES],
    ),
    "2018-21": Figure(
        "$r^*_\\infty$ by storage efficiency.",
        "efficiency",
        lambda: [limits("mttdl", "MTTDL and EAFDL"), limits("e_h", "$E(H)$")],
    ),
    "2018-22": Figure(
        "EAFDL at the best length for MTTDL, over the least EAFDL.", "k", _each(eafdl_ratio, CAPS)
    ),
    "2018-30": Figure(
        "The best length for exponential over that for fixed rebuild times.", "k", _each(law_ratio, CAPS)
    ),
    "2023-02": Figure(
        "MTTDL of the codes MDS($m$, $l$, $d$) on 64 drives of 20\\,TB; the band is the practical range of $P_s$. "
        "Like the paper, this and the next figures use its (14) for $E(T)$.",
        "P_s",
        _each(partial(by_sector_error, "mttdl"), ("declustered", "clustered")),
    ),
    "2023-03": _entities("eafel", "declustered", "EAFEL"),
    "2023-04": _entities("eafel", "clustered", "EAFEL"),
    "2023-05": _entities("e_g", "declustered", "The share of the entities lost in a loss"),
    "2023-06": _entities("e_g", "clustered", "The share of the entities lost in a loss"),
}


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
