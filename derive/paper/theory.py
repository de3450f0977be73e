"""The parts of a paper that hold for all values: the design, its notation, the derivation and the formulas."""

from collections.abc import Iterable, Sequence

from derive.api import design as designs
from derive.api import in_print
from derive.api.exposition import ALL_PATHS, ChainRow, Equation
from derive.api.model import METRICS as MEANINGS
from derive.api.typeset import document as doc
from derive.paper import source
from derive.paper.source import COLUMN, each_of, rendered, sentence, words
from derive.paper.subject import HEADLINE, METRICS, Side, Subject
from derive.support.errors import InputError

_CHAIN = "tab:chain"
_IN_A_TABLE = 200.0  # points, in a table's smaller type
_LONGEST_RATIO, _LONGEST_TERMS = 10, 26  # lines


def own_description(side: Side) -> str:
    """In the user's words alone."""
    own = (part.description for part in designs.parts(side.model) if not part.is_built_in)
    return " ".join(dict.fromkeys(sentence(text) for text in own if text))


def _built_in(parts: Iterable[designs.Part]) -> list[doc.Piece]:
    """Their names, each with what it is, as a list in a sentence."""
    entries: list[list[doc.Piece]] = []
    for kind, name, description, is_built_in in parts:
        if is_built_in and kind != "failure":
            first, _, rest = description.partition(" ")
            first = first if len(first) == 1 and first != "A" or "'" in first else first.lower()
            entries.append([f"the {name} {kind} (", *in_print.own_words(f"{first} {rest}"), ")"])
    return in_print.listed(entries)


def design(subject: Subject) -> str:
    own = designs.parts(subject.design.model)
    opening: list[doc.Piece] = [own_description(subject.design)]
    if usual := _built_in(own):
        opening += [" The design uses ", *usual, "."]
    assumptions, chain, *others = subject.design.exposition.premises
    in_the_table = (" these are as in ", source.reference("Table", _CHAIN), ". ")
    blocks: list[doc.Block] = [words(*opening, *_parameters(subject)), _steps([assumptions])]
    blocks += [words(*chain.reason, *in_the_table, *chain.requirement), _chain_table(subject), _steps(others)]
    return rendered([*blocks, words(*baseline(subject, is_explained=True))])


def baseline(subject: Subject, is_explained: bool = False) -> list[doc.Piece]:
    """A sentence on what it has in place of the design's parts."""
    if subject.baseline is None:
        return []
    own, theirs = (designs.parts(side.model) for side in subject.sides)
    other = [part for part in theirs if part not in own and part.kind != "failure"]
    entries: list[list[doc.Piece]] = [
        _built_in([part]) if is_explained else [f"the {part.name} {part.kind}"] for part in other
    ]
    if "code" in {part.kind for part in own} - {part.kind for part in theirs}:
        entries.append(["an MDS code of the same length and overhead"])
    ours, others = (side.exposition.added_failures for side in subject.sides)
    entries += [[f"no {name} failures"] for name in ours if name not in others]
    entries += [[f"{name} failures"] for name in others if name not in ours]
    return [" The baseline is the same system with ", *in_print.listed(entries), "."]


def _parameters(subject: Subject) -> list[doc.Piece]:
    entries: list[list[doc.Piece]] = [[each.symbol, f" ({each.meaning})"] for each in subject.parameters]
    if not entries:
        return []
    lead = " The design's parameter is " if len(entries) == 1 else " The design's parameters are "
    return [lead, *in_print.listed(entries), "."]


def _steps(steps: Sequence[doc.DerivationStep], with_headings: bool = False) -> doc.Derivation:
    return doc.Derivation(
        doc.Legend([]), [step if with_headings else step._replace(heading="") for step in steps]
    )


def _chain_table(subject: Subject) -> doc.Markup:
    def rows(chain: Sequence[ChainRow]) -> list[str]:
        cells = ((name, rf"$\displaystyle {equation.latex(_IN_A_TABLE)}$") for name, equation in chain)
        return [source.row(*pair) + r" \addlinespace[4pt]" for pair in cells]

    own = subject.design.exposition
    sections = [rows(own.chain)]
    if subject.baseline and (unlike := subject.baseline.exposition.chain_unlike(own)):
        sections.append(
            [source.subheading("The baseline, where it differs", 2), r"\addlinespace", *rows(unlike)]
        )
    return source.table(_CHAIN, "The chain of the design.", "ll", sections)


def notation(subject: Subject) -> str:
    """It lists what the other parts have shown, so it is made after them."""
    baseline = subject.baseline.exposition if subject.baseline else None
    entries = subject.design.exposition.notation(baseline, bool(subject.sides_with_values)).entries
    users = {parameter.meaning for parameter in subject.parameters}
    rows = [
        source.row(
            source.inline(symbol), source.inline(*([text] if text in users else in_print.own_words(text)))
        )
        for symbol, text in entries
    ]
    columns = r"lp{0.78\linewidth}"
    table = source.table("tab:notation", "Notation.", columns, [rows])
    return rendered([words(source.reference("Table", "tab:notation"), " lists the notation."), table])


def derivation(subject: Subject) -> str:
    return rendered([_steps(subject.design.exposition.derivation, with_headings=True)])


def formulas(subject: Subject) -> str:
    own = subject.design.exposition
    equations = own.displayed((f"eq:{metric}", own.formula(metric)) for metric in METRICS)
    blocks: list[doc.Block] = []
    for metric, equation in zip(METRICS, equations, strict=True):
        lead = (
            "The" if blocks else f"The design's metrics are marked “{own.mark}”. With its chain put in, the"
        )
        meaning = MEANINGS[metric].meaning
        blocks += [words(f"{lead} {meaning}{',' if ',' in meaning else ''} is"), equation]
    return rendered(blocks, "\n")


def first_order(subject: Subject) -> tuple[str | None, bool]:
    """The part, and whether it is short enough to stand in the paper."""
    own, equations = subject.design.exposition, []
    for metric in HEADLINE:
        try:
            equations.append((f"eq:{metric}-first-order", own.to_first_order(metric)))
        except InputError as reason:
            subject.notes.append(str(reason).rpartition(";")[0] or str(reason))  # its mend is for `formula`
    if not equations:
        return None, True
    shown = own.displayed(equations)
    lead = f"The superscript “{ALL_PATHS}” marks a metric over all paths. To the first order in the failure rate,"
    part = rendered([words(lead), *shown], "\n")
    if len(part.splitlines()) <= _LONGEST_TERMS:
        return part, True
    own.withdraw(shown)
    subject.notes.append(
        "the first-order terms would fill a column, so paper.tex does not input first-order.tex"
    )
    return part, False


def gain(subject: Subject) -> tuple[str | None, list[str]]:
    """The ratios to the baseline, and the metrics for which that is always 1.

    Where a delay or latent errors keep a ratio from cancelling, all are given without those.
    """
    if subject.baseline is None:
        return None, []
    own, theirs = subject.design.exposition, subject.baseline.exposition
    ratios = {metric: own.ratio(metric, theirs) for metric in METRICS}
    always_equal = [metric for metric, ratio in ratios.items() if ratio is None]
    lead: list[doc.Piece] = [f"The same steps give the baseline's metrics, which are marked “{theirs.mark}”."]
    is_special = own.without_sums and not all(map(_is_short, ratios.values()))
    if is_special:
        ratios = {metric: own.ratio(metric, theirs, with_sums=False) for metric in METRICS}
        lead += [" Here we take the case ", *each_of(own.without_sums), "."]
    for metric in (metric for metric, ratio in ratios.items() if not _is_short(ratio)):
        subject.notes.append(f"the ratio of {metric} to the baseline's is left out, as too little cancels")
    blocks: list[doc.Block] = []
    if short := [(f"eq:{name}-ratio", ratio) for name, ratio in ratios.items() if ratio and _is_short(ratio)]:
        lead.append(" After cancelling what the two share,")
        blocks += own.displayed(short)
    if equal := [in_print.metric(metric) for metric, ratio in ratios.items() if ratio is None]:
        opening = "In that case the" if is_special else "The"
        blocks.append(words(opening, " design and the baseline have the same ", *each_of(equal), "."))
    return rendered([words(*lead), *blocks], "\n") if blocks else None, always_equal


def _is_short(ratio: Equation | None) -> bool:
    return ratio is None or len(ratio.latex_lines(COLUMN)) <= _LONGEST_RATIO
