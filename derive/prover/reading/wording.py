"""The first pass: the names and the calls that a claim's text holds."""

import ast
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from derive.chain.dimensions import BY_NAME
from derive.derivation.metrics import METRICS
from derive.exact.measures import PURE
from derive.exact.syntax import as_typed
from derive.prover.reading.flagged import Flagged
from derive.prover.reading.syntax import WORDS, equated_names, free_names, function_of, metric_calls
from derive.support.errors import InputError

_DIMENSIONS = {name: BY_NAME.get(metric.unit, PURE) for name, metric in METRICS.items()}


@dataclass(frozen=True, eq=False)
class TypedCall:
    """A call such as mttdl(symmetric, law=gamma, k=k+1), taken apart."""

    node: ast.Call
    metric: str
    placement: str | None  # None for a bare mttdl, which only an expression may have
    words: Mapping[str, str]  # law=gamma
    values: Mapping[str, ast.expr]  # k=k+1
    place: int  # of its text: 0 for the claim, then the givens

    @cached_property
    def text(self) -> str:
        return as_typed(self.node)

    @property
    def marks(self) -> list[str]:
        """The names that it passes on unchanged, as in phi=phi."""
        return [name for name, value in self.values.items() if getattr(value, "id", None) == name]

    def with_keyword(self, keyword: str) -> str:
        """Its text with one more keyword, for a message."""
        separator = ", " if self.node.args or self.node.keywords else ""
        return f"{self.text[:-1]}{separator}{keyword})"


@dataclass(frozen=True)
class Wording:
    texts: tuple[ast.expr, ...]  # the claim and then its givens, with their units checked
    calls: tuple[TypedCall, ...]
    typed: frozenset[str]  # the names that stand for a value in them
    named: frozenset[
        str
    ]  # those and the listed ones, unless the claim declares them, with all that they stand for
    outside_marks: frozenset[str]  # those that are listed, or are typed anywhere but in a mark
    pinned: frozenset[str]  # those that are listed, or stand in a given's equation
    indices: frozenset[str]  # of sums and products
    has_moments: bool


def wording_of(
    trees: Sequence[ast.expr],
    listed: Collection[str],
    flagged: Flagged,
    declared: Collection[str],
    allows_bare_calls: bool,
) -> Wording:
    """`listed` are the names that a finite check gives values. Those `declared` say nothing of any system."""
    texts = tuple(flagged.system.units.checked(tree, _DIMENSIONS) for tree in trees)
    parameters = flagged.parameters  # which hide a call's words of the same name
    calls = tuple(
        _taken_apart(node, place, parameters, allows_bare_calls)
        for place, text in enumerate(texts)
        for node in metric_calls(text)
    )
    uses = [name for text in texts for name in free_names(text, parameters)]
    marks = [call.values[name] for call in calls for name in call.marks]
    functions = [node for text in texts for node in ast.walk(text) if isinstance(node, ast.Call)]
    indices = [arg for node in functions if function_of(node) in ("prod", "sum") for arg in node.args[1:2]]
    standard = [name for name in uses if name.id not in declared]
    ranging = frozenset(listed).difference(declared)
    equated = (equated_names(given, parameters).difference(declared) for given in texts[1:])
    return Wording(
        texts,
        calls,
        typed=frozenset(name.id for name in uses),
        named=flagged.meant_by([*ranging, *(name.id for name in standard)]),
        outside_marks=ranging | {name.id for name in standard if name not in marks},
        pinned=ranging.union(*equated),
        indices=frozenset(index.id for index in indices if isinstance(index, ast.Name)),
        has_moments=any(function_of(node) == "M" for node in functions),
    )


def _taken_apart(node: ast.Call, place: int, parameters: Collection[str], may_be_bare: bool) -> TypedCall:
    metric = function_of(node).lower()
    placement: str | None
    match node.args:
        case [ast.Name(name)]:
            placement = name
        case [] if may_be_bare:
            placement = None
        case _:
            raise InputError(
                f"write {metric}(PLACEMENT), or {metric}(model) for --model, with NAME=VALUE after it"
            )
    keywords = {str(keyword.arg): keyword.value for keyword in node.keywords}
    if len(keywords) < len(node.keywords):
        raise InputError(f"{metric}: a name is given twice; keep one")
    words = {
        key: getattr(value, "id", "?")
        for key, value in keywords.items()
        if key in WORDS and key not in parameters
    }
    values = {key: value for key, value in keywords.items() if key not in words}
    return TypedCall(node, metric, placement, words, values, place)
