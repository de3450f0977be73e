"""The large-system results of a model, and Table II of Iliadis (2018)."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from derive.api.model import Model
from derive.api.typeset import Typeset, as_latex, escape
from derive.api.typeset import document as doc
from derive.build import Artifact
from derive.build.formulas import PAGE
from derive.support.errors import InputError

FOLDER = "formulas/large-systems"
_SMALL = [Fraction(1, 10**power) for power in (4, 3, 2, 1)]
_EFFICIENCIES = sorted(
    {Fraction(0), Fraction(1)}
    | {side for share in (*_SMALL, *(Fraction(1, z) for z in range(2, 9))) for side in (share, 1 - share)}
)


def artifacts(model: Model) -> Iterator[Artifact]:
    """What the chain has of these. A chain that has none gets no section."""
    section, columns = [], dict[str, list[float]]()
    for metric, title in (("mttdl", "MTTDL"), ("e_h", "$E(H)$")):
        with suppress(InputError):
            optimum = model.asymptote(metric)
            section += [f"\\subsection{{The best codeword length for {title}}}", optimum.steps.latex(PAGE)]
            yield f"{FOLDER}/optimum-{metric}.tex", optimum.displayed() + "\n"
            columns[metric] = [float(optimum.root(efficiency, 8)) for efficiency in _EFFICIENCIES]
    if columns:
        yield from _table(columns)
        section.append("\\subsection{The optima by storage efficiency}")
        section += [
            "$r^*_\\infty$ at the efficiencies of Table~II of~\\cite{iliadis2018}.",
            f"\\input{{{FOLDER}/table-ii}}",
        ]
    if expansions := list(_expansions(model)):
        section.append(
            "\\subsection{Expansions}\nEach leaves out terms of the order of one over the group size."
        )
    for name, lead, equation in expansions:
        yield f"{FOLDER}/{name}.tex", equation.displayed() + "\n"
        section += filter(None, [lead, equation.displayed(PAGE)])
    if section:
        opening = (
            f"\\section{{Large systems}}\nFor the {escape(model.name)} model, with $h = 1 - l/m$ and $x$ the "
            "codeword length over the group size."
        )
        yield f"{FOLDER}/section.tex", "\n".join([opening, *section]) + "\n"


def _expansions(model: Model) -> Iterator[tuple[str, str, Typeset]]:
    """Each with the name of its file, and any words that lead to it."""
    capped = model.replace(effects=[*model.effects, "bandwidth-cap"])
    for metric in ("mttdl", "eafdl", "e_h", "theta"):
        with suppress(InputError):
            yield f"expansion-{metric}", "", (capped if metric == "theta" else model).expansion(metric)
    with suppress(InputError):
        lead = "The best codeword length for the MTTDL of a finite group, under a bandwidth cap:"
        yield "correction-mttdl", lead, capped.expansion("mttdl").correction


def _table(columns: dict[str, list[float]]) -> Iterator[Artifact]:
    rows = [
        [str(efficiency), *(f"{root:.6f}" for root in roots)]
        for efficiency, *roots in zip(_EFFICIENCIES, *columns.values(), strict=True)
    ]
    yield f"{FOLDER}/table-ii.csv", "".join(",".join(row) + "\n" for row in [["efficiency", *columns], *rows])
    titles: dict[str, str | doc.Math] = {"mttdl": "MTTDL and EAFDL", "e_h": doc.Math("E(H)", "E(H)")}
    header = [doc.Math("l/m", "l/m"), *(titles[metric] for metric in columns)]
    table = as_latex.render([doc.Table([header, *rows], has_header=True, columns="l" + "r" * len(columns))])
    yield f"{FOLDER}/table-ii.tex", f"\\begin{{center}}\n{table}\n\\end{{center}}\n"
