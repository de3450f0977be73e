"""The headline of Iliadis (2018), by the direct path, with the first-order term and over all paths."""

from collections.abc import Iterator

import mpmath
import numpy as np

from derive.api.charts import Curve, Panel, as_csv, drawn
from derive.api.model import load
from derive.build import Artifact
from derive.build.handbook import figure_files, included

_STATEMENT = r"""Iliadis~\cite{iliadis2018} finds that on 120 devices, at a storage efficiency of 3/4 and
$\lambda c/b = 0.001$, the best codeword has %(direct)d symbols. Over all paths it has %(simulated)d, and the MTTDL is
some %(orders)d orders of magnitude below the formula's peak. A long code loses data to a burst of failures that
outruns the rebuild, which no single path describes. The first-order term shows that the formula has failed, but
not by how much.

So $r^*_\infty$ is the limit of $m/k$ for the length that is best \emph{by the direct-path formula}, as the group
grows at a fixed $\lambda c/b$. As a statement about that formula it is exact. It is not the best length of a
real system, since that limit leaves the formula's range.
"""
_CAPTION = (
    "MTTDL by codeword length on 120 devices. The simulation is to $\\pm 2\\%$ near its optimum; far from it, "
    "a point may rest on one batch of paths."
)


def artifacts() -> Iterator[Artifact]:
    model = load(devices=120, rho="0.001")
    race = model.optimize(
        "mttdl", efficiency="3/4", simulate=True, seed=1, precision="2%", time_limit="1h", workers=1
    )
    codes = [entry for entry in race.candidates if entry.m < 120]  # at 120 the placement is another
    evaluations = [model.replace(code=entry.code).eval() for entry in codes]
    terms = (evaluation.corrections["mttdl"] for evaluation in evaluations)
    columns = {
        "direct path": [entry.formula for entry in codes],
        "with the first-order term": [
            None if term is None else entry.formula * (1 + term)
            for entry, term in zip(codes, terms, strict=True)
        ],
        "all paths, simulated": [entry.value for entry in codes],
    }
    lengths, curves = np.array([entry.m for entry in codes]), []
    for name, values in columns.items():
        logs = np.array([round(float(mpmath.log10(value or mpmath.nan)), 2) for value in values])
        curves.append(Curve(name, name, lengths, logs, best=int(np.nanargmax(logs))))
    curves[0].in_range = np.array([not evaluation.warnings for evaluation in evaluations])
    with_terms = (model.derive("mttdl", order=1, code=entry.code) for entry in codes)
    curves[1].in_range = np.array([not formula.warnings for formula in with_terms])
    panels = [Panel("mttdl", "", "codeword length $m$", r"$\lambda$ MTTDL", curves)]
    yield "figures/all-paths.csv", as_csv(panels, "m")
    yield from figure_files("all-paths", drawn(panels, ("pdf", "png")))
    direct, simulated = curves[0], curves[-1]
    found = {
        "direct": lengths[direct.best],
        "simulated": race.m,
        "orders": round(np.nanmax(direct.y) - np.nanmax(simulated.y)),
    }
    section = "\\subsection{Long codes: the optimum moves}\n" + _STATEMENT % found
    yield "figures/all-paths-section.tex", section + included("figures/all-paths", _CAPTION)
