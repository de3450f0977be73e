"""The sentence that opens a proof with what the chains give. It has only the formulas that the proof needs."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.chain.symbols import M, u
from derive.derivation.metrics import derivation
from derive.derivation.notation import AT_RISK, RATE, SHARE, Named, label, r_tilde
from derive.prover.problem import ROOM
from derive.prover.reading.calls import Call
from derive.prover.reading.statement import Case
from derive.prover.steps import LEFT, NUMBERS, RIGHT, Fact, Let, Part, Say, Show, Steps, Where
from derive.prover.writing.assumptions import listed
from derive.prover.writing.designs import quantities
from derive.prover.writing.faces import call_face
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute
from derive.symbolic.special import Special


class Formulas(Say):
    """The step that says which formula each call stands for."""

    def __init__(self, case: Case) -> None:
        self.calls = list({call.text: call for call in case.calls}.values())
        super().__init__(*(Let(call_face(call.text, case.declared), call.formula) for call in self.calls))


def formulas(case: Case) -> Steps:
    return [Formulas(case)] if case.calls else []


def opening(step: Formulas, later: Steps) -> list[Part]:
    """The words for the step, given the `later` ones that rest on it. There may be none."""
    spared = set(_spared(later, step.calls))
    calls = [call for call in step.calls if call.formula not in spared]
    shown = [call for call in calls if not any(_is_substituted(call, other) for other in calls)]
    if not shown:
        return []
    if for_any_chain := _for_any_chain(shown):
        return for_any_chain
    facts: dict[sp.Expr, list[sp.Expr | str]] = {}
    for call in shown:
        facts.setdefault(call.formula, []).extend([call_face(call.text), "=="])
    has_units = any(map(_has_real_units, shown))
    lead = "The chain gives" if len(shown) == 1 else "The chains give"
    lead += ", in years and bytes, " if has_units else " "
    return [lead, *listed([[Fact(*names, formula)] for formula, names in facts.items()]), "."]


def _has_real_units(call: Call) -> bool:
    """Whether a time, an amount or a rate has gone into its formula as a number of years or bytes."""
    units = call.system.units
    valued = (symbol for symbol, value in call.system.exact_values.items() if value.is_number and value != 0)
    dimensions = (units.dimension(symbol.name) for symbol in valued)
    return any(dimension and units.are_real(dimension) for dimension in dimensions)


def _spared(steps: Steps, calls: Sequence[Call]) -> Iterator[sp.Expr]:
    """The formulas that the steps show anyway, and the long ones of which a counterexample needs only the value."""
    for step in steps:
        if isinstance(step, Where) and any(
            isinstance(inner, Show) and inner.is_false for inner in step.steps
        ):
            yield from _spared(step.steps, calls)
        elif isinstance(step, Show) and step.is_false:
            yield from (call.formula for call in calls if call.formula.has(Special))
        elif isinstance(step, Show) and step.goal.left != step.goal.right:
            restated = _sides_written_out(step.steps[0]) if step.steps else set()
            yield from (
                side for mark, side in zip((LEFT, RIGHT), step.goal[::2], strict=True) if mark in restated
            )


def _sides_written_out(step: Say | Where | Show) -> set[sp.Basic]:
    """What stands at either end of an equation, in a step that only rewrites the sides or computes them."""
    if not isinstance(step, Say) or step.method not in ("", NUMBERS):
        return set()
    facts = (part for part in step.parts if isinstance(part, Fact) and part.signs)
    return {fact.sides[end] for fact in facts for end in (0, -1) if fact.signs[end] == "=="}


def _is_substituted(call: Call, other: Call) -> bool:
    """Whether its formula is the other's with its changes put in, which its name already says."""
    changes = {symbol: value for symbol, value in call.changes.items() if symbol != value}
    is_alike = (call.metric, call.typed.placement, call.typed.words) == (
        other.metric,
        other.typed.placement,
        other.typed.words,
    )
    if not (is_alike and changes) or call.formula == other.formula:
        return False
    if any(symbol != value for symbol, value in other.changes.items()):
        return False
    try:
        return bool(substitute(other.formula, changes, ROOM) == call.formula)
    except InputError:
        return False


def _for_any_chain(calls: Sequence[Call]) -> list[Part]:
    """Beside a user's design, one formula in ñ_u, V_u and b_u serves for all the chains. Empty if none does."""
    if len(calls) < 2 or all(call.system.chain.is_builtin for call in calls):
        return []
    forms = {(call.metric, _compact(call)) for call in calls}
    metric, form = min(forms, key=str)
    if len(forms) > 1 or form is None:
        return []
    used = {function(u) for function in (AT_RISK, SHARE, RATE) if form.has(function)}
    rows = [
        [Let(name, call.at(value)) for name, value in quantities(call.system).items() if name in used]
        for call in calls
    ]
    shared = [row for row in rows[0] if all(row in others for others in rows)]
    if shared == rows[0]:
        return []
    parts: list[Part] = ["For each of the chains, ", Fact(label(metric), "==", form)]
    if shared:
        parts += [", where ", *listed([[row] for row in shared])]
    for call, own in zip(calls, rows, strict=True):
        parts += [". For ", call_face(call.text), ", ", *listed([[row] for row in own if row not in shared])]
    return [*parts, "."]


def _compact(call: Call) -> sp.Expr | None:
    """Its formula for any chain, if that needs no name but the chain's three."""
    system = call.system
    if call.level is not None or call.limit or system.chain.code or not system.fails_plainly:
        return None
    form = derivation(system, call.metric).any_chain
    functions = {part.func for part in form.atoms(AppliedUndef)}
    if form.has(Named, Special, sp.Sum) or not functions <= {AT_RISK, SHARE, RATE, M}:
        return None
    form = form.xreplace({r_tilde: system.tolerates + 1})
    return call.at(form.xreplace({moment: system.law.moment(*moment.args) for moment in form.atoms(M)}))
