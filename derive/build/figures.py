"""The figures of the papers about chains and replicas, redrawn from the derived formulas."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from derive.api.charts import Panel, as_csv, drawn, titled
from derive.build import Artifact, replica_panels
from derive.build.handbook import figure_files, included
from derive.build.panels import (
    EAFDL_RATIO,
    HIGH,
    LENGTH_GAP,
    LOW,
    Quantity,
    best_groups,
    best_share,
    by_group,
    by_length,
    by_sector_error,
    law_ratio,
    limits,
    penalty,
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


def _groups(metric: str, name: str) -> Figure:
    caption = (
        f"The best group size and codeword length for {name}, at $\\phi = 0.001$. The points jump because $k$ must "
        "divide $n$, and $m$ be a multiple of 2, 4 or 8. The first panel has the paper's range. So tight a cap "
        "takes many of these systems beyond the range of the direct path."
    )
    return Figure(caption, "n", partial(best_groups, metric))


def _penalty(placement: str) -> Figure:
    caption = f"What the bandwidth cap leaves of the reliability, in the {placement} placement."
    return Figure(caption, "phi", _each(partial(penalty, placement), (40, 100, 200)))


def _by_cap(
    what: str, quantity: Quantity, most: int, efficiencies: list[Fraction] = HIGH, **more: str
) -> Figure:
    """A quantity over the group sizes up to `most`, in a panel for each cap."""
    if efficiencies == LOW:
        what += ", at low efficiencies"
    if "law" in more:
        what += ", with exponential rebuild times"
    dots = " Dots mark $r^*_\\infty$." if "limit_of" in more else ""
    panels = _each(lambda x: by_group(quantity, most, titled("phi", x), efficiencies, cap=x, **more), CAPS)
    return Figure(f"{what}.{dots}", "k", panels)


_GAP = ("The best length for MTTDL, less that for EAFDL", LENGTH_GAP)
_COST = ("EAFDL at the best length for MTTDL, over the least EAFDL", EAFDL_RATIO)
_MTTDL, _EAFDL = ((f"$r^*$ for {metric.upper()}", best_share(metric)) for metric in ("mttdl", "eafdl"))
_MTTDL_LAWS, _EAFDL_LAWS = (
    (
        f"The best length for {metric.upper()} with exponential over that with fixed rebuild times",
        law_ratio(metric),
    )
    for metric in ("mttdl", "eafdl")
)

FIGURES = {
    "2010-02": Figure(
        "MTTDL of two replicas from critical mode, between the bounds (7), for nodes of 12\\,TB that rebuild at "
        "96\\,MB/s and last 100\\,000\\,h. This and the next three figures lack the paper's simulated points.",
        "n",
        lambda: [replica_panels.two_replicas()],
    ),
    "2010-03": Figure(
        "MTTDL of three replicas from the chain, for such nodes that last 1000\\,h.",
        "n",
        lambda: [replica_panels.three_replicas("mttdl")],
    ),
    "2010-04": Figure(
        "The probability of a loss once two of those nodes have failed. Critical mode has no rebuild between the "
        "two failures. The chain has, and gives half as much, as the paper's simulation does.",
        "n",
        lambda: [replica_panels.after_two_failures()],
    ),
    "2010-05": Figure(
        "The probability of a loss once one of those nodes has failed, from the chain.",
        "n",
        lambda: [replica_panels.three_replicas("p_dl")],
    ),
    "2017-01": Figure("MTTDL by codeword length; circles mark the optima.", "m", _small_systems("mttdl")),
    "2017-02": Figure(
        "EAFDL by codeword length, with whole codewords counted as lost.", "m", _small_systems("eafdl")
    ),
    "2017-03": Figure(
        "The best codeword length over the number of devices, which form one group.",
        "k",
        _each(lambda x: by_group(best_share(x), 120, (x, x.upper()), loss="codeword"), ("mttdl", "eafdl")),
    ),
    "2018-04": _groups("mttdl", "MTTDL"),
    "2018-05": _groups("eafdl", "EAFDL"),
    "2018-06": _groups("e_h", "$E(H)$"),
    "2018-07": _penalty("symmetric"),
    "2018-08": _penalty("clustered"),
    "2018-09": Figure("MTTDL by codeword length, on 120 devices.", "m", _capped("mttdl")),
    "2018-10": Figure("EAFDL by codeword length, on 120 devices.", "m", _capped("eafdl")),
    "2018-11": Figure(
        "$E(H)$ by codeword length, on 120 devices.",
        "m",
        lambda: [by_length("e_h", 120, title, shares) for title, shares in _RANGES],
    ),
    "2018-12": _by_cap(*_GAP, 140),
    "2018-13": _by_cap(*_GAP, 140, LOW),
    "2018-14": _by_cap(*_MTTDL, 120),
    "2018-15": _by_cap(*_EAFDL, 120),
    "2018-16": _by_cap(*_MTTDL, 1000, limit_of="mttdl"),
    "2018-17": _by_cap(*_EAFDL, 1000, limit_of="eafdl"),
    "2018-18": _by_cap(*_MTTDL, 1000, LOW, limit_of="mttdl"),
    "2018-19": _by_cap(*_EAFDL, 1000, LOW, limit_of="eafdl"),
    "2018-20": Figure(
        "$r^*$ for $E(H)$. Dots mark $r^*_\\infty$.",
        "k",
        lambda: [by_group(best_share("e_h"), 400, title, shares, "e_h") for title, shares in _RANGES],
    ),
    "2018-21": Figure(
        "$r^*_\\infty$ by storage efficiency.",
        "efficiency",
        lambda: [limits("mttdl", "MTTDL and EAFDL"), limits("e_h", "$E(H)$")],
    ),
    "2018-22": _by_cap(_COST[0], EAFDL_RATIO._replace(y_range=(-0.02, 1.25)), 200),
    # Our copy lacks this legend. The text speaks of lower efficiencies, and Figure 29 names these.
    "2018-23": _by_cap(*_COST, 1000, LOW),
    "2018-24": _by_cap(*_GAP, 300, law="exponential"),
    "2018-25": _by_cap(*_GAP, 300, LOW, law="exponential"),
    "2018-26": _by_cap(*_MTTDL, 200, law="exponential"),
    "2018-27": _by_cap(*_EAFDL, 200, law="exponential"),
    "2018-28": _by_cap(*_COST, 1000, law="exponential"),
    "2018-29": _by_cap(*_COST, 1000, LOW, law="exponential"),
    "2018-30": _by_cap(*_MTTDL_LAWS, 1000),
    "2018-31": _by_cap(*_EAFDL_LAWS, 1000),
    "2018-32": _by_cap(*_MTTDL_LAWS, 1000, LOW),
    "2018-33": _by_cap(*_EAFDL_LAWS, 1000, LOW),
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
    section += (
        "Rebuild times are fixed unless said, and the figures of 2017 and 2018 have $\\lambda c/b = 0.001$.\n"
        "A curve is dashed, and a point is faint, where the system is outside the range of the direct path.\n"
    )
    for name, figure in FIGURES.items():
        panels, (year, number) = figure.panels(), name.split("-")
        yield f"figures/{name}.csv", as_csv(panels, figure.x_name)
        yield from figure_files(name, drawn(panels, ("pdf", "png")))
        paper = f"{'venkatesan' if year == '2010' else 'iliadis'}{year}"
        section += included(f"figures/{name}", f"Figure {int(number)} of~\\cite{{{paper}}}. {figure.caption}")
    yield "figures/section.tex", section
