"""The system that a Markov chain is asked about, and its exact values in that system's units."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import mpmath

from derive.chain.symbols import b, l, lam, m, n
from derive.chain.system import System
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.loading.model_file import read_model
from derive.loading.system_file import gather
from derive.loading.unused import without_a_mission
from derive.support.precision import mp, ordinary
from derive.witnesses.latent_errors import DIGITS, real
from derive.witnesses.markov import MarkovChain, speed_of
from derive.witnesses.several_groups import first_loss


class ExactValues(NamedTuple):
    metrics: dict[str, mpmath.mpf]
    first_loss: mpmath.mpf | None = None  # from a whole system, by the joint chain of its groups
    states: int = 0  # of that chain


def markov_system(flags: Mapping[str, Any]) -> System:
    """One clustered group with exponential rebuilds, unless the flags or their files say otherwise."""
    given = gather(flags).flags
    if "placement" not in given and not ("model" in given and read_model(given["model"]).placement):
        flags = {**flags, "placement": "clustered"}
    system = describe({"rebuild-law": "exponential", **flags} if "rebuild-law" not in given else flags)
    system = without_a_mission(system, "the Markov chain")
    if n in system.values or system.group.has(n):
        return system
    system = assign(system, {n: system.number(system.group)})
    return replace(system, readings=(*system.readings, "one group"))


def exact_values(system: System, chain: MarkovChain) -> ExactValues:
    """There are none if the rates were left symbolic. With some of them given, the rest are asked for."""
    if not system.values.keys() & {lam, b} or chain.unknown_errors:
        return ExactValues({})
    system.ask_for(speed_of(system).free_symbols | {lam, m, l})
    with mp.workdps(DIGITS):
        lifetime = real(1 / system.at(lam))
        mttdl, p_dl = chain.values(speed_of(system))
        metrics = {"mttdl": ordinary(lifetime * mttdl), "p_dl": p_dl}
        if chain.groups > 1 and (together := first_loss(chain, speed_of(system))):
            return ExactValues(metrics, ordinary(lifetime * together[0]), together[1])
    return ExactValues(metrics)
