"""The formulas, kernels and figure of the two papers that are not about chains."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from derive.api.closed_forms import ClosedFormula
from derive.api.replicas import critical_mode
from derive.api.ring import unavailability
from derive.api.typeset import as_latex
from derive.api.typeset import document as doc
from derive.build import Artifact
from derive.build.formulas import PAGE
from derive.build.handbook import figure_files, included
from derive.build.kernels import in_each_language

_NOTATION = (
    ("disks on the ring", "n", "m"),
    ("chunks of a file", "m", "n"),
    ("chunks that suffice to read it", "l", "K"),
    ("unavailable chunks that make it unavailable", "m - l + 1", "d"),
    ("spread", "S", "S"),
    ("number of blocks, and the disks in one", "K, n_i", "k, m_i"),
    ("variance of the disks' unavailabilities", r"\gamma_0", r"(\Delta q)^2"),
    ("coefficient at a boundary", r"\alpha_j", r"j!\,\alpha(j)"),
    ("half the difference of two families", r"\eta", r"\eta"),
)
_MEAN = Fraction(1, 10**4)
_CAPTION = (
    r"Figure 10 of \cite{besson}: a 12+3 code with a spread of 20 on 3000 disks at $10^{-4} \pm \eta$. "
    "Lines are exact; marks are the second-order forms."
)


def _ring_forms() -> list[ClosedFormula]:
    arrangements = ("two-blocks", "blocks", "alternating", "any")
    exact = [unavailability(formula=name) for name in ("identical", *arrangements)]
    expanded = (*arrangements, "pattern:3", "pattern:4")
    return exact + [unavailability(formula=name, second_order=True) for name in expanded]


def _replica_forms() -> Iterator[ClosedFormula]:
    for measure in ("p_critical", "mttdl"):
        for placement in ("clustered", "symmetric", "declustered"):
            yield critical_mode(formula=measure, placement=placement)
        for bound in ("low", "high"):
            yield critical_mode(formula=f"{measure}_{bound}")


def _notation() -> str:
    rows = [(meaning, doc.Math(ours, ours), doc.Math(theirs, theirs)) for meaning, ours, theirs in _NOTATION]
    columns = r"@{}p{\dimexpr\linewidth-130pt\relax}ll@{}"
    table = doc.Table([("", "here", "Besson et al."), *rows], has_header=True, columns=columns)
    return f"\\noindent{as_latex.render([table])}\n"


def _section(folder: str, opening: str, forms: Iterable[ClosedFormula]) -> Iterator[Artifact]:
    parts, defined = [opening], list[object]()
    for form in forms:
        yield f"{folder}/{form.name}.tex", form.displayed() + "\n"
        yield f"{folder}/{form.name}-derivation.tex", form.steps.latex(PAGE) + "\n"
        parts.append(f"{form.title}:\n{form.displayed(PAGE, defined)}")
        # U and its second derivative are defined once in the handbook.
        defined += [
            name for name in (form.lhs, *form.definitions) if name.func.__name__ in ("U", "U_derivative")
        ]
    yield f"{folder}/section.tex", "\n".join(parts) + "\n"


def formulas() -> Iterator[Artifact]:
    yield "formulas/ring/notation.tex", _notation()
    opening = (
        "\\section{Unequal disks on a ring}\nA file's first chunk goes to any disk, and its others to a random "
        "subset of the $S$ that follow~\\cite{besson}. Disk or block $i$ has the unavailability $q_i$, and "
        "$[z^j]$ takes a coefficient.\n\n\\medskip\n\\input{formulas/ring/notation}\n\\medskip\n"
    )
    yield from _section("formulas/ring", opening, _ring_forms())
    symbols = critical_mode(formula="p_critical", placement="symmetric").symbol_table()
    opening = (
        "\\section{Replicas in critical mode}\nWith $m - 1$ random nodes down, $\\mathcal{P}$ is the probability "
        "that a node fails before the last copies on it are read~\\cite{venkatesan2010}. Beyond two replicas it "
        f"does not rank MTTDL.\n\n\\medskip\n{symbols}\n\\medskip\n"
    )
    yield from _section("formulas/replicas", opening, _replica_forms())


def kernels() -> Iterator[Artifact]:
    for folder, forms in (("ring", _ring_forms()), ("replicas", _replica_forms())):
        for form in forms:
            if form.has_kernel:
                yield from in_each_language(form.kernel, f"kernels/{folder}/{form.name}")


def excess(arrangement: str, approximate: bool, gap: Fraction) -> float:
    """The mean unavailability over that of identical disks, less 1."""

    def exact(formula: str, **values: Fraction) -> Fraction:
        found = unavailability(
            formula=formula, second_order=approximate, code="12+3", spread=20, devices=3000, set=values
        )
        assert found.exact is not None
        return found.exact

    return float(exact(arrangement, q_1=_MEAN + gap, q_2=_MEAN - gap) / exact("identical", q=_MEAN) - 1)


def figure() -> Iterator[Artifact]:
    from derive.api.charts import COLOURS, rendered, styled_figure

    gaps = [_MEAN * step / 20 for step in range(21)]
    curves = {
        (name, approximate): [excess(name, approximate, gap) for gap in gaps]
        for name in ("two-blocks", "alternating")
        for approximate in (False, True)
    }
    rows = [["eta", *(f"{name} second order" if approximate else name for name, approximate in curves)]]
    rows += [[f"{float(number):.6g}" for number in row] for row in zip(gaps, *curves.values(), strict=True)]
    yield "figures/besson-10.csv", "".join(",".join(row) + "\n" for row in rows)
    with styled_figure(6.4, 2.4) as drawing:
        positions = [float(gap / _MEAN) for gap in gaps]
        styles = (
            ("two-blocks", "two blocks", COLOURS[1], "+"),
            ("alternating", "alternating", COLOURS[0], "x"),
        )
        for axes, (name, title, colour, mark) in zip(drawing.subplots(1, 2), styles, strict=True):
            axes.plot(positions, curves[name, False], color=colour, label="exact")
            axes.plot(positions, curves[name, True], mark, color=colour, markersize=4, label="second order")
            axes.set(title=title, xlabel=r"$\eta/\bar{q}$", ylabel=r"$\bar{U}/U(\bar{q}) - 1$")
            axes.legend()
        pictures = {ending: rendered(drawing, ending) for ending in ("pdf", "png")}
    yield from figure_files("besson-10", pictures)
    yield (
        "figures/besson-section.tex",
        "\\section{The order of disks on a ring}\n" + included("figures/besson-10", _CAPTION),
    )
