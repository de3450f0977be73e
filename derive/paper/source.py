"""The few pieces of LaTeX that a paper needs beyond the blocks of a document."""

from collections.abc import Iterable, Sequence

from derive.api.in_print import listed
from derive.api.typeset import as_latex
from derive.api.typeset import document as doc

COLUMN = 222.0  # points: the narrower column of the two classes, less room for an equation's number


def rendered(blocks: Iterable[doc.Block], gap: str = "\n\n") -> str:
    return as_latex.render(blocks, COLUMN, gap)


def words(*pieces: doc.Piece) -> doc.Paragraph:
    return doc.Paragraph(pieces)


def inline(*pieces: doc.Piece) -> str:
    return rendered([words(*pieces)])


def each_of(entries: Iterable[doc.Piece]) -> list[doc.Piece]:
    """As a list in a sentence."""
    return listed([[entry] for entry in entries])


def reference(kind: str, label: str) -> doc.Markup:
    return doc.Markup(latex=rf"{kind}~\ref{{{label}}}")


def sentence(text: str) -> str:
    """A user's words, with a capital and a full stop."""
    text = text.strip()
    first = text.split(" ")[0]
    if len(first) > 1 and first.isalpha() and first.islower():  # and so no symbol
        text = text[0].upper() + text[1:]
    return text if not text or text.endswith((".", "!", "?")) else text + "."


def row(*cells: str) -> str:
    return " & ".join(cells) + r" \\"


def subheading(title: str, columns: int) -> str:
    return row(rf"\multicolumn{{{columns}}}{{@{{}}l}}{{\emph{{{title}}}}}")


def table(label: str, caption: str, columns: str, sections: Sequence[Sequence[str]]) -> doc.Markup:
    """A floating table, with a rule between its sections of rows. It shrinks if the column is too narrow."""
    body = "\n\\midrule\n".join("\n".join(rows) for rows in sections)
    lines = [
        r"\begin{table}[htb]",
        rf"\caption{{{caption}}}\label{{{label}}}",
        r"\vspace{4pt}\centering\small",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\setlength{\tabcolsep}{4pt}%",
        rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        r"\toprule",
        body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return doc.Markup(latex="\n".join(lines))


def figure(label: str, caption: str, file: str) -> doc.Markup:
    lines = [
        r"\begin{figure}[htb]",
        rf"\centering\includegraphics[width=\linewidth]{{{file}}}",
        rf"\caption{{{caption}}}\label{{{label}}}",
        r"\end{figure}",
    ]
    return doc.Markup(latex="\n".join(lines))
