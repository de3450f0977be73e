"""A document in Markdown with MathJax, for a notebook or for GitHub."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from derive.printing import document as doc
from derive.printing.names import one_line
from derive.printing.renderers.as_latex import aligned_rows, array
from derive.printing.renderers.spacing import joined, sentence, spaced
from derive.printing.width import COLUMN


def render(blocks: Iterable[doc.Block]) -> str:
    return joined(map(_block, doc.with_lemmas(blocks)))


def _block(block: doc.Block) -> str:
    match block:
        case str():
            return "  \n".join(map(_escaped, block.splitlines()))
        case doc.Paragraph(pieces, label=label):
            return (f"*{label}* " if label else "") + _line(pieces)
        case doc.Heading(words, level):
            return f"{'#' * level} {_lightly_escaped(words)}"
        case doc.Items(entries):
            return "\n".join(f"- {_line(entry)}" for entry in entries)
        case doc.Code(source, language):
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
            return f"{fence}{language}\n{source}\n{fence}"
        case doc.Table():
            return _table(block)
        case doc.LongTable(header, rows):
            cells = [list(map(_prose, row)) for row in rows]
            return _rows([list(map(_escaped, header)), ["---"] * len(header), *cells])
        case doc.Grid(rows):
            return _set_off(array(rows))
        case doc.Legend(entries):
            return _block(doc.Items([(symbol, f": {meaning}") for symbol, meaning in entries]))
        case doc.Math(latex=latex):
            return _set_off(latex)
        case doc.Displayed(equation):
            return _set_off(equation.latex(2 * COLUMN))
        case doc.Derivation():
            return joined(_derivation(block))
        case doc.Propositions(entries):
            return joined(map(_proposition, entries))
        case doc.Together(blocks):
            return render(blocks)
        case doc.Comment(inner):
            return _block(inner)
        case doc.Markup(markdown=source):
            return source
    assert_never(block)


def _line(pieces: Iterable[doc.Piece]) -> str:
    return sentence(pieces, _piece)


def _piece(piece: doc.Piece) -> str:
    match piece:
        case doc.Strong(words):
            return f"**{_escaped(one_line(words))}**"
        case doc.Display(lines=[line], ending=ending):
            return f"\n\n{_set_off(line + ending)}\n\n"
        case doc.Display():
            return "\n\n" + _set_off(f"\\begin{{aligned}}\n{aligned_rows(piece)}\n\\end{{aligned}}") + "\n\n"
    return spaced(piece, _escaped) if isinstance(piece, str) else _block(piece)


def _set_off(latex: str) -> str:
    return f"$$\n{latex}\n$$"


def _table(table: doc.Table) -> str:
    cells = [
        [_escaped(cell) if isinstance(cell, str) else _line([cell]) for cell in row] for row in table.rows
    ]
    if not cells:
        return ""
    header = cells.pop(0) if table.has_header else [""] * len(cells[0])
    return _rows([header, [":--"] * len(header), *cells])


def _prose(cell: Sequence[doc.Piece]) -> str:
    return joined(
        (_lightly_escaped(line) if isinstance(line, str) else _line([line]) for line in cell), "<br>"
    )


def _rows(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _derivation(derivation: doc.Derivation) -> Iterator[str]:
    yield _block(derivation.legend)
    for number, step in enumerate(derivation.steps, 1):
        if step.heading:
            yield _block(doc.Heading(step.heading, 4))
        yield from (f"**{number}.** {_line(step.reason)}", _block(step.equation), _line(step.requirement))


def _proposition(entry: doc.Proposition) -> str:
    """The statement, the argument and the remarks. The title is left to a heading."""
    argument = render(entry.argument)
    if entry.argument_kind:
        argument = f"*{entry.argument_kind}.* {argument}\n\n∎"
    heading = f"{entry.kind} ({_escaped(entry.title)})" if entry.verdict == "lemma" else entry.kind
    return joined([f"**{heading}.** {render(entry.statement)}", argument, render(entry.remarks)])


def _escaped(words: str) -> str:
    """The words with their marks as character references, which neither Markdown nor MathJax reads as marks."""
    referenced = re.sub(r"[\\`*_\[\]<>&|#~$]", lambda mark: f"&#{ord(mark[0])};", words)
    return re.sub("&#(36|92);", r"<span>\g<0></span>", referenced)  # MathJax looks at what is rendered


def _lightly_escaped(words: str) -> str:
    """As `_escaped`, but P_DL and > stay readable in the source. Inside a line, neither is a mark."""
    escaped = _escaped(one_line(words)).replace("&#60;", "&lt;").replace("&#62;", ">")
    return re.sub(r"(?<=[^\W_])&#95;(?=[^\W_])", "_", escaped)
