"""Which effects each call has. `READINGS` is the table of docs/proofs.md."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from derive.chain.quantities import CAP, EFFECTS, LATENT_ERRORS, SCRUBBING
from derive.chain.symbols import EFFECT_OF, P_s
from derive.chain.system import System
from derive.prover.reading.flagged import Flagged
from derive.prover.reading.wording import TypedCall, Wording
from derive.support.errors import InputError

_ONLY_ABOUT = {"theta": CAP, "p_uf": LATENT_ERRORS}  # without its effect, such a metric is 1 or 0


class Clues(NamedTuple):
    """What is said of one effect, as one call sees it. A mark is a keyword such as phi=phi."""

    in_flags: bool
    in_call: bool  # the call gives one of its symbols a value, or a mark
    named: bool  # one of its symbols is used somewhere
    named_outside_marks: bool
    marked: bool  # some call has its mark
    marked_nearby: bool  # such a call is in the claim, or in the same given as this one
    twin: TypedCall | None  # a marked call of the same metric
    twin_nearby: bool
    is_the_subject: bool  # the metric says nothing without it

    @property
    def is_contrasted(self) -> bool:
        return self.twin_nearby or (self.twin is not None and not self.named_outside_marks)


class Reading(NamedTuple):
    when: str
    applies: Callable[[Clues], bool]
    effect_is: Literal["on", "off", "unclear"]


READINGS = (  # the first that applies decides
    Reading("A flag turns it on.", lambda clues: clues.in_flags, "on"),
    Reading("The call gives one of its symbols a value, or marks it.", lambda clues: clues.in_call, "on"),
    Reading("None of its symbols is named.", lambda clues: not clues.named, "off"),
    Reading("No call marks it.", lambda clues: not clues.marked, "on"),
    Reading(
        "The same metric is marked nearby, or is marked anywhere and only marks name the effect.",
        lambda clues: clues.is_contrasted,
        "off",
    ),
    Reading(
        "The same metric is marked in another given, and no call nearby is.",
        lambda clues: clues.twin is not None and not clues.marked_nearby,
        "unclear",
    ),
    Reading("The metric says nothing without it.", lambda clues: clues.is_the_subject, "on"),
    Reading(
        "A call nearby marks it, or only marks name it.",
        lambda clues: clues.marked_nearby or not clues.named_outside_marks,
        "off",
    ),
    Reading("Otherwise.", lambda clues: True, "on"),
)


def effects_of(call: TypedCall, wording: Wording, flagged: Flagged, base: System) -> frozenset[str]:
    """`base` is the system that all calls start from."""
    effects = set()
    for effect in EFFECTS:
        clues = _clues(effect, call, wording, flagged, base)
        reading = next(reading for reading in READINGS if reading.applies(clues))
        if reading.effect_is == "on":
            effects.add(effect)
        elif reading.effect_is == "unclear" and clues.twin:
            mark = next(name for name in clues.twin.marks if flagged.effect_of(name) == effect)
            raise InputError(
                f"{clues.twin.text} has the effect {effect}, but it is not clear whether {call.text} has; "
                f"write {mark}={mark} there too, or the value that turns it off"
            )
    if SCRUBBING in effects - base.effects and P_s.name in wording.named:
        raise InputError(
            "only some calls are scrubbed, so P_s has no one value; drop it, or add --with scrubbing"
        )
    return frozenset(effects)


def _clues(effect: str, call: TypedCall, wording: Wording, flagged: Flagged, base: System) -> Clues:
    def is_named_by(names: Iterable[str]) -> bool:
        return effect in flagged.effects_named_by(names)

    marked = [other for other in wording.calls if is_named_by(other.marks)]
    nearby = [other for other in marked if other.place in (0, call.place)]
    subject = _ONLY_ABOUT.get(call.metric)
    # Where nothing else brings latent errors, only scrubbing can.
    lacks_errors = subject == LATENT_ERRORS and subject not in base.effects | flagged.effects_named_by(
        wording.named
    )
    return Clues(
        in_flags=_is_flagged(effect, flagged, base),
        in_call=is_named_by(call.values),
        named=is_named_by(wording.named),
        named_outside_marks=is_named_by(wording.outside_marks),
        marked=bool(marked),
        marked_nearby=bool(nearby),
        twin=next((other for other in marked if other.metric == call.metric), None),
        twin_nearby=any(other.metric == call.metric for other in nearby),
        is_the_subject=effect == (SCRUBBING if lacks_errors else subject),
    )


def _is_flagged(effect: str, flagged: Flagged, base: System) -> bool:
    """Not where only a symbol inside a value turns it on. It then comes with that value, if the call keeps it."""
    if effect not in EFFECT_OF.values():
        return effect in base.effects
    asked_for = {name.lower().replace("_", "-") for name in flagged.options.effects}
    return effect in asked_for or effect in map(EFFECT_OF.get, base.values)
