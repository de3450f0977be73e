"""Which systems a claim's calls are about, in words and in the chain's own names."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Part as ModelPart
from derive.chain.symbols import u
from derive.chain.system import System
from derive.derivation.notation import AT_RISK, RATE, SHARE
from derive.prover.reading.calls import Call
from derive.prover.steps import Let, Part
from derive.prover.writing.assumptions import listed
from derive.prover.writing.faces import Claimed
from derive.prover.writing.measures import with_its_unit

_EFFECTS = {
    "bandwidth-cap": "a bandwidth cap",
    "lazy": "lazy rebuild",
    "latent-errors": "latent errors",
    "delay": "a delay",
    "domain-failures": "failures of whole domains",
}
_CONVENTIONS = {"codeword": "whole codewords counted as lost", "published": "the published mean cycle"}
_LAWS = {
    "any": "any law of the rebuild time",
    "exponential": "an exponential rebuild time",
    "weibull": "a Weibull rebuild time",
}


class _Description(NamedTuple):
    chain: tuple[Part, ...]
    features: tuple[Part, ...]  # the law, the code, the effects and the values
    definitions: tuple[Let, ...]


def quantities(system: System) -> dict[sp.Expr, sp.Expr]:
    """The chain's expressions under their names ñ_u, V_u and b_u, without the values."""
    return {AT_RISK(u): system.at_risk, SHARE(u): system.share, RATE(u): system.rate}


def of_the_user(system: System) -> set[sp.Expr]:
    """The names of those that come from a user's file, which a reader cannot know."""
    names = set() if system.chain.placement.builtin else {AT_RISK(u), SHARE(u)}
    return names if system.chain.rebuild.builtin else names | {RATE(u)}


def sentences(calls: Sequence[Call], claimed: Claimed, defined: Collection[sp.Expr]) -> Iterator[list[Part]]:
    """Of the names ñ_u, V_u and b_u, those that are to be `defined` get their values here."""
    groups: dict[_Description, dict[str, None]] = {}
    for call in calls:
        if not call.system.wide_chain or not call.flat:
            groups.setdefault(_description(call, claimed, defined), {})[call.text] = None
    is_said_once = len(groups) > 1 and len({about.features for about in groups}) == 1
    for about, texts in groups.items():
        subject: list[Part] = ["The metrics" if len(texts) > 1 else "The metric"]
        if len(groups) > 1:
            subject = listed([[claimed.call(typed)] for typed in texts])
        sentence = [*subject, " are for " if len(texts) > 1 else " is for ", *about.chain]
        if about.definitions:
            sentence += [", in which ", *listed([[definition] for definition in about.definitions])]
        if not is_said_once:
            sentence += [". That chain has " if about.definitions else ", and with ", *about.features]
        yield [*sentence, "."]
    if is_said_once:
        yield ["Each has ", *next(iter(groups)).features, "."]


def _description(call: Call, claimed: Claimed, defined: Collection[sp.Expr]) -> _Description:
    system, chain = call.system, call.system.chain

    def name(part: ModelPart) -> str:
        is_the_models = not part.builtin and call.typed.placement == "model"
        return claimed.marks.chosen.get("model", part.name) if is_the_models else part.name

    features: list[list[Part]] = [[_LAWS.get(system.law.name, f"a {system.law.name} rebuild time")]]
    if chain.code:
        features.append([f"the {name(chain.code)} code"])
    effects = sorted(system.effects - {"random-rebuild"})
    features += [[_EFFECTS.get(effect, effect)] for effect in effects]
    features += [[f"{kind.name} failures"] for failure, kind in system.added_kinds if not failure.builtin]
    features += [[_CONVENTIONS[choice]] for choice in (system.loss, system.cycle) if choice in _CONVENTIONS]
    used = call.chain.symbols | system.meanings.keys()
    valued = {symbol for symbol, value in system.exact_values.items() if symbol != value}
    features += [
        [Let(symbol, with_its_unit(symbol, system, call.design.options))]
        for symbol in symbols.in_order(valued & used - call.changes.keys())
    ]
    return _Description(
        (f"the {name(chain.placement)} placement with the {name(chain.rebuild)} rebuild",),
        tuple(listed(features)),
        tuple(
            Let(*pair) for pair in quantities(system).items() if pair[0] in defined and not chain.is_builtin
        ),
    )
