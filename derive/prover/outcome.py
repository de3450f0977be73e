"""What a claim comes to. It is decided in another process, which the time limit can stop."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from derive.inputs import units
from derive.printing.document import Proposition
from derive.printing.names import check_label, check_superscript
from derive.prover.loaded_model import LoadedModel
from derive.support.errors import InputError
from derive.support.guest import out_of_turn
from derive.support.processes import Imported, ProcessLost, results_within

VERDICTS = ("proved", "checked", "refuted", "unknown")
MOST_CHECKED = 10**6
PAGE = 345.0  # points: the text of LaTeX's article class

Ranges = Mapping[str, Sequence[Fraction]]
TypedRanges = Mapping[str, Sequence[Fraction | str]]  # a value with a unit is still text


@dataclass(frozen=True)
class Outcome:
    """A verdict, and what it was about. It is true only if the claim is proved or checked."""

    verdict: str
    method: str
    assumptions: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    counterexample: dict[str, Any] | None = None  # whole numbers as ints, fractions as text
    sides: tuple[str, str] | None = None  # left and right at the counterexample, as decimals
    calls: tuple[dict[str, Any], ...] = ()  # the chain, rebuild, law and effects of each
    left_out: tuple[str, ...] = ()  # what the givens allow, but the verdict does not cover
    warnings: tuple[str, ...] = ()
    claim: str = ""  # as it was typed
    confirmed_at: int = 0  # the points at which the claim as typed, with the rule on numbers, agreed
    _advice: str = field(default="", repr=False, compare=False)  # for when time runs out
    _document: Proposition = field(default=Proposition(), repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.verdict in ("proved", "checked")


def decide(
    claim: str,
    given: str | Sequence[str] = (),
    *,
    effects: Iterable[str] = (),
    over: Mapping[str, Iterable[Any]] | None = None,
    symbols: Any = (),
    timeout: float = 20,
    width: float = PAGE,
    superscript: str | None = None,
    label: str | None = None,
    derived: Any = (),
    **flags: Any,
) -> Outcome:
    if not 0 < timeout <= 86_400:
        raise InputError("the time limit must be above 0 seconds and at most a day")
    if not 100 <= width <= 10_000:
        raise InputError("the width must be between 100 and 10,000 points; one column of two is 225")
    check_superscript(superscript)
    check_label(label)
    givens = [given] if isinstance(given, str) else list(given)
    if not all(isinstance(text, str) for text in (claim, *givens)):
        raise InputError('a claim and its givens are text; write them in quotes, as "n >= 2*m"')
    listed = [x for part in (effects, flags.pop("with", None) or ()) for x in _listed(part)]
    sent = _plain({"with": listed or None, **flags})
    if hasattr(flags.get("model"), "_flags"):  # a Model, whose class is in a layer above this one
        sent["model"] = LoadedModel(flags["model"]._flags)
    ranges = None if over is None else _ranges(over)
    request = (claim, givens, sent, ranges, width, _plain(symbols or ()), superscript, _plain(derived))
    outcome = Outcome("unknown", "")
    reason = f"no proof and no counterexample within {timeout:g} s"
    try:
        with out_of_turn():
            for latest in results_within(
                timeout, Imported("derive.prover.own_process", "outcomes"), *request
            ):
                outcome = latest
    except ProcessLost:
        reason = "the prover's process ended early, perhaps for want of memory"
    document = outcome._document._replace(label=label)
    if outcome._advice:
        reason += f".{outcome._advice}"
    return replace(outcome, method=outcome.method or reason, claim=claim, _document=document)


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _plain(value: Any) -> Any:
    """As another process can take it. Flags are read as text in any case."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return list(map(_plain, value))
    if value is None or type(value) in (bool, int, str):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _ranges(over: Mapping[str, Iterable[Any]]) -> TypedRanges:
    try:
        if any(isinstance(values, str) for values in over.values()):
            raise TypeError
        ranges = {
            str(name): [_number(str(value)) for value in islice(values, MOST_CHECKED + 1)]
            for name, values in over.items()
        }
    except (AttributeError, TypeError, ValueError, ZeroDivisionError):
        raise InputError("over must list numbers for each name, as {'n': range(1, 9)} does") from None
    return ranges


def _number(text: str) -> Fraction | str:
    try:
        return Fraction(text)
    except ValueError:
        if units.measure(text) is None:
            raise
        return text
