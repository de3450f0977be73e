"""The figure of what a finite number of placement groups costs."""

import math
from collections.abc import Iterator

import numpy as np

from derive.api.charts import Curve, Panel, as_csv, drawn, in_range, logarithms
from derive.api.model import load
from derive.build import Artifact
from derive.build.handbook import figure_files, included

_Y = {"mttdl": r"$\lambda$ MTTDL", "eafdl": r"EAFDL$/\lambda$"}
_CAPTION = (
    "Placement groups on 600 drives, at $\\lambda c/b = 10^{-3}$. One group on a drive is the clustered placement, "
    "and the right edge is the declustered one of the papers. Ceph aims for 100. The EAFDL falls as groups are added, "
    "but the MTTDL need not rise: more groups rebuild sooner, and also make more sets of failures fatal."
)


def _panel(metric: str) -> Panel:
    groups, curves = np.logspace(0, 8, 97), []
    for code in ("3x", "8+2", "8+3", "8+4"):
        model = load(code=code, devices=600, rho="1e-3", effects="placement-groups")
        logs = logarithms(model, metric, N_g=groups) / math.log(10)
        curves.append(Curve(code, code, groups, logs, in_range=in_range(model, logs, N_g=groups)))
    x_label = r"placement groups on a drive, $N_\mathrm{g}$"
    return Panel(metric, metric.upper(), x_label, _Y[metric], curves, x_is_logarithmic=True)


def artifacts() -> Iterator[Artifact]:
    panels = [_panel(metric) for metric in _Y]
    yield "figures/placement-groups.csv", as_csv(panels, "N_g")
    yield from figure_files("placement-groups", drawn(panels, ("pdf", "png")))
    section = "\\section{Placement groups}\n" + included("figures/placement-groups", _CAPTION)
    yield "figures/placement-groups-section.tex", section
