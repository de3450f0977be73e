"""The second pass: one frozen description of each call's system, from the flags and the claim's wording."""

import ast
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from derive.chain.in_force import CYCLES, LOSSES
from derive.chain.laws import Law, read_law
from derive.chain.quantities import DOMAIN_FAILURES, RANDOM_REBUILD, SCRUBBING
from derive.chain.symbols import B_max, b, g, lam_D, m, phi, z
from derive.chain.system import System
from derive.exact.syntax import as_typed
from derive.loading.assignment import checked
from derive.loading.checks import check_limits, check_values
from derive.loading.description import check_width_stays
from derive.prover.reading.calls import Call, Design, check_the_inner_is_exact
from derive.prover.reading.chains import chain_of, remarks_on_the_model, shared_length
from derive.prover.reading.declared import Declared
from derive.prover.reading.defaults import defaults_of
from derive.prover.reading.effects import effects_of
from derive.prover.reading.flagged import Flagged, flagged_by
from derive.prover.reading.syntax import WORDS, free_names
from derive.prover.reading.wording import TypedCall, Wording, wording_of
from derive.support.errors import InputError, unknown


class Moments(NamedTuple):
    """What M(j) means: the moments of this law, at the shape that this text gives."""

    law: Law
    shape: ast.expr


@dataclass(frozen=True, eq=False)
class Setting:
    flagged: Flagged
    wording: Wording
    names: Mapping[str, sp.Symbol]  # every symbol that can be given a value
    design: Design  # what all the calls share
    calls: Mapping[ast.Call, Call]  # each is complete but for the values of its keywords
    moments: Moments
    remarks: tuple[str, ...]
    declared: Declared  # the claim's own symbols, which are among the names too

    @cached_property
    def base(self) -> System:
        return self.design.system()

    @cached_property
    def around(self) -> dict[ast.Call | None, System]:
        """What gives names their values: in each call's keywords, and (under None) outside any call."""
        named = self.flagged.effects_named_by(self.named) - {SCRUBBING}
        parts = {node: (call.design.chain, call.design.effects & named) for node, call in self.calls.items()}
        return {
            node: replace(self.design, chain=chain, effects=self.base.effects | effects).system()
            for node, (chain, effects) in ((None, (self.flagged.chain, named)), *parts.items())
        }

    @property
    def named(self) -> frozenset[str]:
        return self.wording.named

    @property
    def typed_names(self) -> frozenset[str]:
        return self.wording.typed

    @property
    def parameters(self) -> frozenset[str]:
        return self.flagged.parameters

    @property
    def cap(self) -> sp.Symbol:
        """The one of phi and B_max that all calls share."""
        return self.design.cap

    @property
    def other_cap(self) -> sp.Symbol:
        return B_max if self.cap == phi else phi

    @property
    def cap_is_ambiguous(self) -> bool:
        """With both named and neither fixed, nothing says which of them a larger group leaves as it is."""
        return len(_open_caps(self.wording, self.flagged)) == 2

    def changes_the_bandwidth(self, call: Call) -> bool:
        """Whether the call changes the bandwidth that a whole group could use."""
        whole = call.chain.group * b
        return bool(call.at(whole) != whole.xreplace(self.around[None].exact_values))

    def remarks_on(self, call: Call) -> Iterator[str]:
        """Of each value that a flag computes from one that the call changes, as --rebuild-time does b from c."""
        flagged = self.flagged
        changed = {name for name in call.typed.values if flagged.effect_of(name) != SCRUBBING}
        changed -= set(call.typed.marks)
        for symbol in flagged.system.stated:
            if symbol in call.changes or symbol.name in flagged.options.settings:
                continue
            sources = " and ".join(sorted(changed & flagged.meant_by([symbol.name]) - {symbol.name}))
            if sources and symbol in call.general.free_symbols:
                yield f"in {call.text}, {symbol} follows {sources}, since the flags give it in terms of {sources}"


def resolve(
    texts: Sequence[ast.expr],
    listed: Collection[str],
    flags: Mapping[str, Any],
    declared: Declared | None = None,
    *,
    allows_bare_calls: bool = False,
    of_a_formula: bool = True,
) -> Setting:
    """`texts` are the claim and then its givens. `listed` are the names that a finite check gives values.

    Without `of_a_formula`, the calls are to be computed on numbers, which have the higher limits.
    """
    in_givens = {name.id for given in texts[1:] for name in free_names(given, WORDS)}
    declared = declared or {}
    own = {symbol.name: symbol for symbol in declared}
    flagged = flagged_by(flags, ranging=in_givens.union(listed) - own.keys())
    if flagged.system.ageing and of_a_formula:
        raise flagged.system.ageing.refusal("a claim or a formula")
    wording = wording_of(texts, listed, flagged, own, allows_bare_calls)
    _check_they_are_not_taken(own, wording, flagged)
    moments = _moments(wording, flagged)
    shared = replace(_shared_design(wording, flagged, moments), is_of_a_claim=not allows_bare_calls)
    base = shared.system()
    if shared.is_of_a_claim:
        check_the_inner_is_exact(base)
    calls = [_call(call, shared, wording, flagged, base) for call in wording.calls]
    chains = [call.design.chain or flagged.chain for call in calls]
    counts = {symbol.name: symbol for chain in chains if chain.code for symbol in chain.symbols & {z, g}}
    names = flagged.names | {name: count for name, count in counts.items() if name not in flagged.parameters}
    for call in wording.calls:
        for name in call.values:
            if name == "u" or name not in (*names, "level"):
                raise unknown("symbol", name, [*names, *WORDS, "level"], call.metric)
    remarks = list(remarks_on_the_model(chains, wording, flagged))
    remarks += [
        f"{name} is declared, but the claim does not use it" for name in own if name not in wording.typed
    ]
    if m in shared.values:
        remarks.insert(0, "code=lrc makes m equal l + z + g everywhere, in the givens too")
    defaults = defaults_of(calls, wording, flagged, base)
    setting = Setting(
        flagged,
        wording,
        names | own,
        defaults.put_into(shared, is_a_call=False),
        {call.node: replace(call, design=defaults.put_into(call.design, is_a_call=True)) for call in calls},
        moments,
        tuple(remarks),
        declared,
    )
    _check(setting, of_a_formula)
    return setting


def _check_they_are_not_taken(declared: Collection[str], wording: Wording, flagged: Flagged) -> None:
    """A declared name is refused if the flags, the model or a call's keywords give it another meaning."""
    in_flags = flagged.meant_by(symbol.name for symbol in flagged.system.stated)
    for name in declared:
        if name in flagged.parameters:
            raise InputError(f"{name} is declared, but the model has a parameter {name}; rename the symbol")
        if name in in_flags:
            raise InputError(f"{name} is declared, but the flags use the standard {name}; rename the symbol")
        if call := next((call for call in wording.calls if name in call.values), None):
            raise InputError(f"{name} is declared, but {call.text} has its own {name}; rename the symbol")


def _moments(wording: Wording, flagged: Flagged) -> Moments:
    """They are those of --rebuild-law; or else of the one law that every call names; or else of any law."""
    own_shape = ast.Name("shape")
    if not wording.has_moments or "rebuild-law" in flagged.options.flags:
        return Moments(flagged.system.law, own_shape)
    laws = {call.words.get("law") for call in wording.calls}
    if not laws or None in laws:
        return Moments(Law("any"), own_shape)
    shapes = [call.values.get("shape", own_shape) for call in wording.calls]
    if len(laws) > 1 or len(set(map(as_typed, shapes))) > 1:
        raise InputError("the calls name different laws, so M is of none; name its law with --rebuild-law")
    return Moments(read_law(str(laws.pop())), shapes[0])


def _open_caps(wording: Wording, flagged: Flagged) -> set[sp.Symbol]:
    """Those of phi and B_max that are named, also in a value of --set, unless a flag gives one of them."""
    if flagged.system.values.keys() & {phi, B_max}:
        return set()
    mentioned = wording.named.union(*flagged.names_in_settings.values())
    return {cap for cap in (phi, B_max) if cap.name in mentioned}


def _shared_design(wording: Wording, flagged: Flagged, moments: Moments) -> Design:
    """The flags' system, with what the wording implies for all of the claim."""
    effects, law = flagged.system.effects, None
    if moments.law.name == "any":
        effects, law = effects | {RANDOM_REBUILD}, moments.law
    marks = (name for call in wording.calls for name in call.marks)
    if SCRUBBING in flagged.effects_named_by(wording.named) - flagged.effects_named_by(marks):
        effects |= {SCRUBBING}  # here and not call by call, as it gives P_s its value outside the calls too
    length = shared_length(wording, flagged)
    return Design(
        flagged.options,
        effects,
        cap=B_max if B_max in _open_caps(wording, flagged) else flagged.system.cap,
        law=law,
        values={} if length is None else {m: length},
    )


def _call(call: TypedCall, shared: Design, wording: Wording, flagged: Flagged, base: System) -> Call:
    chain, words = chain_of(call, wording, flagged), call.words
    effects = effects_of(call, wording, flagged, base)
    for key, choices in (("loss", LOSSES), ("cycle", CYCLES)):
        if key in words and words[key] not in choices:
            raise unknown("convention", words[key], choices)
    design = replace(
        shared,
        chain=chain,
        effects=effects if lam_D in chain.symbols else effects - {DOMAIN_FAILURES},
        law=read_law(words["law"]) if "law" in words else shared.law,
        loss=words.get("loss"),
        cycle=words.get("cycle"),
    )
    return Call(call, design, limit=words.get("limit"))


def _check(setting: Setting, of_a_formula: bool) -> None:
    """Of the flags' values. Each call checks the rest later, for its own chain and values."""
    if not setting.calls:
        checked(setting.base)
    for node in setting.calls:
        check_values(setting.around[node])
        check_limits(setting.around[node], of_a_formula)
    changed = {name for call in setting.wording.calls for name in call.values}
    fixed = {symbol.name for symbol in setting.around[None].values}
    check_width_stays(setting.flagged.options, changed | (setting.named - fixed))
