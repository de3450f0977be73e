"""Figures of what the papers leave open: whole hosts that fail, and locally repairable codes."""

import math
from collections.abc import Iterator

import numpy as np

from derive.api.charts import Curve, Panel, as_csv, drawn, in_range, logarithms
from derive.api.model import Model, load
from derive.build import Artifact
from derive.build.handbook import figure_files, included

_Y = {"mttdl": r"$\lambda$ MTTDL", "eafdl": r"EAFDL$/\lambda$"}


def _curve(label: str, model: Model, metric: str, **axis: np.ndarray) -> Curve:
    logs, (across,) = logarithms(model, metric, **axis), axis.values()
    return Curve(label, label, across, logs / math.log(10), in_range=in_range(model, logs, **axis))


def _hosts(metric: str) -> Panel:
    rates, curves = np.logspace(-7, 0, 57), []
    for code in ("3x", "8+2", "8+3", "8+4"):
        model = load(code=code, devices=120, domains=12, rho="1e-4", effects="domain-failures")
        curves.append(_curve(code, model, metric, lam_D=rates))
    x_label = r"a host's failure rate over a drive's, $\lambda_D/\lambda$"
    return Panel(metric, metric.upper(), x_label, _Y[metric], curves, x_is_logarithmic=True)


def _codes(metric: str) -> Panel:
    networks, curves = np.logspace(2, 6, 65), []
    for code, label in (("lrc:12,2,2", "LRC(12, 2, 2)"), ("12+4", "12+4"), ("13+3", "13+3")):
        model = load("clustered", code=code, devices=160, rho="1e-4", set={"B_max": "b"})
        curves.append(_curve(label, model, metric, B_max=networks))
    x_label = r"network bandwidth, $B_{\max}/(\lambda c)$"
    return Panel(metric, metric.upper(), x_label, _Y[metric], curves, x_is_logarithmic=True)


_FIGURES = {
    "hosts": (
        _hosts,
        "lam_D",
        "Twelve hosts of ten drives, at $\\lambda c/b = 10^{-4}$. Hosts that fail far less often than drives already "
        "set the EAFDL, and the sooner the more parities there are.",
    ),
    "local-codes": (
        _codes,
        "B_max",
        "Ten clusters of 16 drives, at $\\lambda c/b = 10^{-4}$. The locally repairable code lies between the MDS "
        "code that survives as many losses and the one of its own overhead, which it passes only on a slow network.",
    ),
}


def artifacts() -> Iterator[Artifact]:
    section = "\\section{Hosts and local codes}\n"
    for name, (panel, x_name, caption) in _FIGURES.items():
        panels = [panel(metric) for metric in _Y]
        yield f"figures/{name}.csv", as_csv(panels, x_name)
        yield from figure_files(name, drawn(panels, ("pdf", "png")))
        section += included(f"figures/{name}", caption)
    yield "figures/beyond-section.tex", section
