"""The handbook and the index, around whatever the parts have made, and the handbook's PDF."""

import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path, PurePosixPath

from derive.api.typeset import table_of_symbols
from derive.build import Artifact
from derive.support.errors import InputError
from derive.support.files import write_atomically

MARK = "Written by derive build."  # opens the files whose names a user's own could share

_OPENING = r"""\documentclass{article}
\usepackage{amsmath,amssymb,amsthm,booktabs,longtable,graphicx}
\emergencystretch=3em
\raggedbottom
\title{The reliability of erasure-coded storage}
\author{Derived by \texttt{derive}}
\date{}
\begin{document}
\maketitle
\setcounter{tocdepth}{1}
\tableofcontents
\section{Notation}
Each formula is derived from a chain of exposure levels by the direct-path
approximation~\cite{iliadis2017,iliadis2018,iliadis2023}. It keeps the lowest order in $\lambda c/b$, and its
error grows quickly with the number of parities. Data is lost at level $\tilde{r} = m - l + 1$. For the time $X$
that reading a device takes, $M_j = E(X^j)/E(X)^j$; where no $M_j$ appears, $X$ has the model's own law, which
is deterministic unless another was named.

\medskip
"""
_FOLDERS = {
    "formulas": "one LaTeX equation a file, for `\\input`; they need only amsmath",
    "kernels": "standalone code for NumPy, mpmath, C and JavaScript",
    "proofs": "the claims about each statement of the papers, with their proofs or counterexamples, and an index",
    "figures": "each figure as PDF and PNG, with its data as CSV",
    "paper": "the article that `derive paper` writes about an example design",
}


def artifacts(made: Mapping[str, str | bytes]) -> Iterator[Artifact]:
    """A part joins the handbook by making a file whose name ends in section.tex."""
    sections = "".join(
        f"\\input{{{path.removesuffix('.tex')}}}\n" for path in made if path.endswith("section.tex")
    )
    closing = "\\clearpage\n\\bibliographystyle{plain}\n\\bibliography{references}\n\\end{document}\n"
    yield "handbook.tex", f"% {MARK}\n{_OPENING}{table_of_symbols()}\n\n{sections}{closing}"
    yield "references.bib", (resources.files("derive.build") / "references.bib").read_text(encoding="utf-8")
    yield "README.md", _index(list(made))


def _index(paths: list[str]) -> str:
    lines = [
        f"<!-- {MARK} -->\n# Output\n",
        "[handbook.tex](handbook.tex) gathers all of this, with [references.bib](references.bib); "
        "`derive build --pdf` compiles it.",
    ]
    for top, summary in _FOLDERS.items():
        inside = [PurePosixPath(path) for path in paths if path.startswith(top + "/")]
        folders = Counter(str(path.parent) for path in inside if len(path.parts) > 2)
        if inside:
            lines.append(f"\n## {top}\n\n{summary[0].upper()}{summary[1:]}.\n")
            lines += [f"- [{folder}]({folder}/) ({count} files)" for folder, count in folders.items()]
            lines += [
                f"- [{file.name}]({file})"
                for file in inside
                if len(file.parts) == 2 and file.suffix in (".md", ".png", ".tex")
            ]
    return "\n".join(lines) + "\n"


def require_latex() -> None:
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        raise InputError(
            "--pdf needs pdflatex and bibtex; install LaTeX (texlive-latex-recommended), or drop --pdf"
        )


def compile_pdf(folder: Path, made: Mapping[str, str | bytes]) -> list[str]:
    """Writes handbook.pdf, and returns LaTeX's reports of overfull lines. Its scratch files stay elsewhere."""
    latex = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "handbook"]
    with tempfile.TemporaryDirectory() as scratch:
        for path, content in made.items():
            write_atomically(Path(scratch, path), content)
        for command in (latex, ["bibtex", "handbook"], latex, latex):
            done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
            if done.returncode:
                cause = next(
                    (line for line in done.stdout.splitlines() if line.startswith("!")), done.stdout[-200:]
                )
                raise InputError(
                    f"{command[0]} failed ({cause}); it needs amsmath, amsthm, booktabs and longtable"
                )
        write_atomically(folder / "handbook.pdf", Path(scratch, "handbook.pdf").read_bytes())
    return [line for line in done.stdout.splitlines() if line.startswith("Overfull")]


def figure_files(name: str, pictures: Mapping[str, bytes]) -> Iterator[Artifact]:
    """A figure's files, from its picture for each ending."""
    return ((f"figures/{name}.{ending}", picture) for ending, picture in pictures.items())


def included(path: str, caption: str) -> str:
    """A figure for the handbook, where it stands in the text."""
    graphic = f"\\includegraphics[width=\\linewidth,height=0.4\\textheight,keepaspectratio]{{{path}}}"
    return f"\\par\\medskip\\noindent\\parbox{{\\linewidth}}{{\\centering{graphic}\\par\\small {caption}}}\\par\n"
