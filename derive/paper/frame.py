"""What stands around a paper's parts: the main file, the author's file, the abstract and the references."""

from collections.abc import Collection, Sequence

from derive.api import design as designs
from derive.api import in_print
from derive.api.typeset import document as doc
from derive.api.typeset import escape
from derive.paper import propositions, theory, values
from derive.paper.findings import Finding
from derive.paper.source import inline
from derive.paper.subject import METRICS, Subject

MAIN, AUTHORS = "paper.tex", "text.tex"
MARK = "% Written by derive paper"
HEADER = f"{MARK}, which overwrites it. Your own words go in {AUTHORS}.\n"

CLASSES = {
    "article": "\\documentclass[twocolumn]{article}\n\\usepackage[margin=0.75in,columnsep=0.25in]{geometry}",
    "IEEEtran": "\\documentclass[conference]{IEEEtran}",
}
_PREAMBLE = r"""\usepackage{amsmath,amssymb,amsthm,booktabs,graphicx}
\emergencystretch=3em
\allowdisplaybreaks
\raggedbottom
\AtBeginDocument{\setlength{\abovedisplayskip}{5pt plus 1pt}\setlength{\belowdisplayskip}{5pt plus 1pt}}
\renewcommand{\topfraction}{0.9}
\renewcommand{\bottomfraction}{0.6}
\renewcommand{\textfraction}{0.05}
\renewcommand{\floatpagefraction}{0.85}"""

_AUTHORS_TEXT = r"""% This file is yours: derive paper writes it once, and never again.
% Packages and macros of your own can go here too.
\title{The Reliability of the NAME Design}
\author{}
\date{}

% It comes before the abstract's summary of the results.
\newcommand{\paperabstract}{}

% The sections before the design, such as \section{Introduction}.
\newcommand{\paperintroduction}{}

% The sections after the results, such as \section{Conclusion}.
\newcommand{\paperconclusion}{}

% More entries for the references, each a \bibitem.
\newcommand{\paperreferences}{}
"""

_WORKS = {
    "iliadis2017": "I.~Iliadis and V.~Venkatesan, ``Reliability assessment of erasure coded systems,'' in "
    r"\emph{CTRQ}, 2017, pp.~41--50.",
    "iliadis2018": "I.~Iliadis, ``Reliability evaluation of erasure coded systems under rebuild bandwidth "
    r"constraints,'' \emph{International Journal on Advances in Networks and Services}, vol.~11, no.~3\&4, "
    "pp.~113--142, 2018.",
    "iliadis2023": "I.~Iliadis, ``Expected annual fraction of entity loss as a metric for data storage "
    r"durability,'' in \emph{CTRQ}, 2023.",
}


def authors_text(subject: Subject) -> str:
    return _AUTHORS_TEXT.replace("NAME", escape(subject.name.replace("_", " ").title()))


def _cited(subject: Subject) -> list[str]:
    """The last is where lazy rebuild and latent errors come from."""
    is_needed = {"lazy", "latent-errors"} & {*subject.general.effects}
    return list(_WORKS if is_needed else list(_WORKS)[:2])


def references(subject: Subject) -> str:
    return "\n".join(rf"\bibitem{{{key}}} {_WORKS[key]}" for key in _cited(subject))


def abstract(subject: Subject, found: Sequence[Finding]) -> str:
    pieces: list[doc.Piece] = [
        theory.own_description(subject.design),
        " For this design we derive the mean time to data loss (",
    ]
    first, second, third = map(in_print.metric, METRICS)
    pieces += [
        first,
        "), the expected annual fraction of data lost (",
        second,
        ") and the expected size of a loss, ",
    ]
    pieces += [third, ", by the direct-path approximation."]
    pieces += theory.baseline(subject)
    if claims := propositions.summary(found):
        pieces += [" For these formulas we show the following.", *claims]
    is_reliable = not any(designs.doubts(side.model) for side in subject.sides_with_values)
    if is_reliable and (compared := values.comparison(subject, "In an example, the design's ")):
        pieces += [" ", *compared]
    return inline(*pieces)


def main(subject: Subject, document_class: str, parts: Collection[str]) -> str:
    """It has the headings, so that each part can go into another document without one."""
    method = rf"We use the direct-path approximation~\cite{{{','.join(_cited(subject))}}}."
    scope = "Each statement here is about the direct-path formulas."
    if "lemmas" in parts:
        scope += " The appendix has the lemma that the proofs cite."
    figures = [part for part in parts if part.startswith("figure-")]
    sections = [
        ("The Design", "", ["design", "notation"]),
        ("Derivation", method, ["derivation"]),
        ("Formulas", "", ["formulas", "first-order"]),
        ("Gain over the Baseline", "", ["gain"]),
        ("Properties", scope, ["propositions", "claims"]),
        ("An Example", "", ["values", *figures]),
    ]
    lines = [CLASSES[document_class], _PREAMBLE, _input(AUTHORS), r"\begin{document}", r"\maketitle"]
    lines.append(r"\suppressfloats[t]")  # or a table would stand over the abstract
    lines += [
        r"\begin{abstract}",
        r"\paperabstract{}",
        _input("abstract"),
        r"\end{abstract}",
        r"\paperintroduction",
    ]
    for title, lead, names in sections:
        if inputs := [_input(name) for name in names if name in parts]:
            lines += ["", rf"\section{{{title}}}", "\n\n".join(filter(None, [lead, *inputs]))]
    credit = r"\par\medskip\noindent{\small The results were derived with \texttt{derive}.}"
    lines += ["", r"\paperconclusion", credit, "", r"\begin{thebibliography}{99}", _input("references")]
    lines += [r"\paperreferences", r"\end{thebibliography}"]
    if "lemmas" in parts:
        lines += ["", r"\section*{Appendix}", _input("lemmas")]
    return "\n".join([*lines, r"\end{document}"])


def _input(name: str) -> str:
    return rf"\input{{{name.removesuffix('.tex')}}}"
