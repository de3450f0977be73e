"""A document in LaTeX.

Mathematics needs amsmath and amssymb, a proposition amsthm, a table booktabs and graphicx, and a long one longtable.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from derive.printing import document as doc
from derive.printing.names import escape
from derive.printing.renderers import as_text
from derive.printing.renderers.spacing import joined, sentence, spaced
from derive.printing.width import COLUMN, LETTER, width

_THEOREM = r"\ifcsname proposition\endcsname\else\newtheorem{proposition}{Proposition}\fi"
_LEMMA = r"\ifcsname lemma\endcsname\else\newtheorem{lemma}{Lemma}\fi"
_NEW_LINE = r"\par\smallskip\noindent"
_MOST_ROWS = 20  # of a grid, which cannot break across pages
_BETWEEN_COLUMNS, _NARROWEST_PROSE = 12, 80  # points


def render(blocks: Iterable[doc.Block], column: float = COLUMN, gap: str = "\n\n") -> str:
    """Equations and tables are fitted to a `column` of so many points. `gap` stands between the blocks."""
    sources, depth = [], 0
    for block in doc.with_lemmas(blocks):
        source = _block(block, column)
        if isinstance(block, doc.Paragraph) and block.label:
            source = rf"{_NEW_LINE}\emph{{{block.label}}} {source}"
        elif isinstance(block, doc.Paragraph) and block.depth < depth:  # a case of a proof has ended
            source = f"{_NEW_LINE} {source}"
        sources.append(source)
        depth = getattr(block, "depth", 0)
    return joined(sources, gap)


def _block(block: doc.Block, column: float) -> str:
    match block:
        case str():
            return _lines(map(escape, block.splitlines()))
        case doc.Paragraph(pieces):
            return _line(pieces)
        case doc.Heading(words, level, is_numbered):
            return f"\\{'sub' * (level - 1)}section{'' if is_numbered else '*'}{{{escape(words)}}}"
        case doc.Items(entries):
            return _environment("itemize", *(rf"\item {_line(entry)}" for entry in entries))
        case doc.Code(source):
            return _lines(map(_line_of_code, source.splitlines()), r"\ttfamily\small")
        case doc.Table():
            return _table(block, column)
        case doc.LongTable():
            return _long_table(block)
        case doc.Grid([heading, *rows]):
            pages = (rows[start : start + _MOST_ROWS] for start in range(0, len(rows), _MOST_ROWS))
            return "\n".join(f"\\[\n{array([heading, *page])}\n\\]" for page in pages)
        case doc.Legend(entries) if entries:
            body = "".join(f"${symbol.latex}$ & {escape(meaning)} \\\\\n" for symbol, meaning in entries)
            return f"\\noindent\\begin{{tabular}}{{@{{}}lp{{0.72\\linewidth}}@{{}}}}\n{body}\\end{{tabular}}"
        case doc.Grid() | doc.Legend():
            return ""
        case doc.Math(latex=latex):
            return f"\\[\n{latex}\n\\]"
        case doc.Displayed(equation, is_numbered, label, number_each):
            return equation.displayed(column, is_numbered, label, number_each)
        case doc.Derivation():
            return joined(_derivation(block, column), "\n")
        case doc.Propositions(entries):
            return f"{_THEOREM}\n{joined(map(_proposition, entries))}"
        case doc.Together(blocks):
            return render(blocks, column, "\n")
        case doc.Comment(inner):
            return "\n".join(f"% {line}" for line in as_text.render([inner]).splitlines())
        case doc.Markup(latex=source):
            return source
    assert_never(block)


def _environment(name: str, *lines: str, options: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{options}", *lines, rf"\end{{{name}}}"])


def _line(pieces: Iterable[doc.Piece]) -> str:
    return sentence(pieces, _piece)


def _piece(piece: doc.Piece) -> str:
    match piece:
        case doc.Strong(words):
            return rf"\textbf{{{escape(words)}}}"
        case doc.Display(lines=[line], ending=ending):
            return f"\n\\[ {line}{ending} \\]\n"
        case doc.Display():
            return f"\n{_environment('align*', aligned_rows(piece))}\n"
    return spaced(piece, escape) if isinstance(piece, str) else piece.latex


def aligned_rows(display: doc.Display) -> str:
    return " \\\\\n".join(f"& {line}" for line in display.lines) + display.ending


def array(rows: Sequence[Sequence[doc.Math]]) -> str:
    heading, *body = (" & ".join(cell.latex for cell in row) + r" \\[4pt]" for row in rows)
    return _environment("array", rf"{heading} \hline", *body, options=f"{{{'c' * len(rows[0])}}}")


def _lines(lines: Iterable[str], font: str = "") -> str:
    """Lines that each start anew, and wrap where they are too long."""
    body = "\\par\n".join(lines)
    return f"{{{font}\\raggedright\n{body}\\par}}" if body else ""


def _line_of_code(line: str) -> str:
    indent = len(line) - len(line.lstrip())
    with_straight_quotes = '"'.join(spaced(part, escape) for part in line.strip().split('"'))
    return rf"\mbox{{}}\hspace{{{indent / 2}em}}{with_straight_quotes}"


def _table(table: doc.Table, column: float) -> str:
    """Prose in its cells is wrapped to fit the column. If that is not enough, the whole is scaled down."""
    if table.columns:
        return _tabular(table, table.columns, [[_line([cell]) for cell in row] for row in table.rows])
    used = [cells for cells in zip(*table.rows, strict=True) if any(cells)]
    if not used:
        return ""
    rooms = _column_widths(used, column)
    rows = [list(map(_cell, row, rooms)) for row in zip(*used, strict=True)]
    tabular = _tabular(table, f"@{{}}{'l' * len(used)}@{{}}", rows)
    fitted = r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
    stretched = r"\renewcommand{\arraystretch}{1.3}"  # or fractions touch one another
    return f"\\par\\medskip{fitted}{{{stretched}%\n{tabular}}}\\par\\medskip"


def _tabular(table: doc.Table, columns: str, cells: list[list[str]]) -> str:
    lines = [" & ".join(row) + r" \\" for row in cells]
    if table.has_header:
        lines.insert(1, r"\midrule")
    return _environment("tabular", r"\toprule", *lines, r"\bottomrule", options=f"{{{columns}}}")


def _column_widths(columns: Sequence[Sequence[str | doc.Math]], room: float) -> list[float]:
    """Each column gets the least that it needs, and a share of what is left by how much more it could use."""
    most = [max(map(_width, cells)) for cells in columns]
    least = [max(map(_least_width, cells)) for cells in columns]
    spare = max(room - _BETWEEN_COLUMNS * (len(columns) - 1) - sum(least), 0)
    if spare >= sum(most) - sum(least):
        return most
    return [
        low + (high - low) * spare / (sum(most) - sum(least)) for low, high in zip(least, most, strict=True)
    ]


def _width(cell: str | doc.Math) -> float:
    return LETTER * len(cell) if isinstance(cell, str) else width(cell.latex)


def _least_width(cell: str | doc.Math) -> float:
    words = cell.split() if isinstance(cell, str) else [cell]
    return max([min(_width(cell), _NARROWEST_PROSE), *map(_width, words)])


def _cell(cell: str | doc.Math, room: float) -> str:
    if _width(cell) <= room:
        return _line([cell])
    return rf"\parbox[t]{{{room:.0f}pt}}{{\raggedright {_line([cell])}\strut}}"


def _long_table(table: doc.LongTable) -> str:
    shares = table.shares or [round(0.9 / len(table.header), 2)] * len(table.header)
    columns = " ".join(rf"p{{{share}\linewidth}}" for share in shares)
    lines = [rf"\toprule {' & '.join(map(escape, table.header))} \\ \midrule \endhead \bottomrule \endfoot"]
    for row in table.rows:
        cells = (r"\raggedright " + joined((_line([line]) for line in cell), r"\par ") for cell in row)
        lines.append(" & ".join(cells) + r" \tabularnewline\addlinespace")
    return r"{\small" + _environment("longtable", *lines, options=f"{{@{{}}{columns}@{{}}}}") + "}"


def _derivation(derivation: doc.Derivation, column: float) -> Iterator[str]:
    yield _block(derivation.legend, column)
    for step in derivation.steps:
        if step.heading:
            yield f"\n\\medskip\\noindent{_piece(doc.Strong(f'{step.heading}.'))}"
        yield from (_line(step.reason), _block(step.equation, column), _line(step.requirement))


def _proposition(entry: doc.Proposition) -> str:
    statement, argument, remarks = (
        render(part, gap="\n") for part in (entry.statement, entry.argument, entry.remarks)
    )
    title = escape(entry.title)
    label = rf"\label{{{entry.label}}}" if entry.label else ""
    if entry.verdict == "lemma":
        lines = [_LEMMA, _environment("lemma", statement, options=f"[{{{title}}}]")]
    elif entry.verdict == "proved":
        lines = [_environment("proposition", statement, options=(f"[{{{title}}}]" if title else "") + label)]
    else:
        heading = rf"\textbf{{{entry.kind}}}"
        if label:  # a reference needs a number, which it takes from the propositions
            heading = rf"\refstepcounter{{proposition}}{label}\textbf{{{entry.kind} \theproposition}}"
        named = f" ({title})" if title else ""
        lines = [rf"\par\medskip\noindent{heading}{named}\textbf{{.}}", statement]
    if entry.argument_kind:
        # After a last display, the closing square goes into that display's line.
        argument = re.sub(r"( \\\]|\n\\end\{align\*\})\Z", r" \\qedhere\1", argument)
        options = "" if entry.argument_kind == "Proof" else f"[{entry.argument_kind}]"
        lines.append(_environment("proof", argument, options=options))
    else:
        lines += [_NEW_LINE, argument, r"\par\medskip"]
    if remarks:
        lines.append(rf"\noindent {remarks}\par\medskip")
    if entry.verdict == "lemma":  # a paper that inputs several fragments still states it once
        mark = f"derive states {title}"
        lines = [
            rf"\ifcsname {mark}\endcsname\else\expandafter\gdef\csname {mark}\endcsname{{}}",
            *lines,
            r"\fi",
        ]
    return "\n".join(lines)
