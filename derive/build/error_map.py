"""The direct path's error over parities and rho, from simulation."""

import math
from collections.abc import Iterator

from derive.api.charts import rendered, styled_figure
from derive.api.model import load
from derive.build import Artifact
from derive.build.handbook import figure_files, included

_PARITIES = range(1, 8)
_RHOS = ("1e-5", "1e-4", "3e-4", "1e-3")
_CAPTION = (
    "Simulated over direct-path $P_{\\mathrm{DL}}$, to $\\pm 2\\%$, for 8 data symbols declustered on 64 devices. "
    "A star marks where \\texttt{derive eval} warns."
)


def _cell(parities: int, rho: str) -> tuple[float, bool]:
    model = load(code=f"8+{parities}", devices=64, rho=rho)
    run = model.simulate(seed=1, precision="2%", time_limit="1h", workers=1)
    ratio = float(run["p_dl"].value or math.nan) / float(run.formulas["p_dl"])
    return round(ratio, 2), bool(model.eval().warnings)


def artifacts() -> Iterator[Artifact]:
    cells = {(parities, rho): _cell(parities, rho) for rho in _RHOS for parities in _PARITIES}
    rows = "".join(f"{p},{rho},{ratio:.2f},{int(warns)}\n" for (p, rho), (ratio, warns) in cells.items())
    yield "figures/error-map.csv", "parities,rho,simulated over direct path,eval warns\n" + rows
    with styled_figure(4.6, 2.3) as figure:
        axes = figure.add_subplot()
        errors = [[max(abs(cells[p, rho][0] - 1), 0.01) for p in _PARITIES] for rho in _RHOS]
        axes.imshow(errors, origin="lower", aspect="auto", cmap="Oranges", norm="log", vmin=0.01, vmax=10)
        for (parities, rho), (ratio, warns) in cells.items():
            axes.text(
                parities - 1, _RHOS.index(rho), f"{ratio:.2f}{'*' if warns else ''}", ha="center", va="center"
            )
        axes.set_xticks(range(len(_PARITIES)), list(map(str, _PARITIES)))
        axes.set_yticks(range(len(_RHOS)), [f"{float(rho):.5f}".rstrip("0") for rho in _RHOS])
        axes.set(
            xlabel="parities", ylabel=r"$\rho = \lambda c/b$", title="simulated over direct-path $P_{DL}$"
        )
        axes.grid(False)
        pictures = {ending: rendered(figure, ending) for ending in ("pdf", "png")}
    yield from figure_files("error-map", pictures)
    yield (
        "figures/error-map-section.tex",
        "\\section{The range of the method}\n" + included("figures/error-map", _CAPTION),
    )
