"""What the flags say by themselves, before a claim's text adds anything."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp

from derive.chain.definition import Chain
from derive.chain.symbols import QUANTITY_OF, SHORTHANDS, T_s, lam_D, lam_s
from derive.chain.system import System
from derive.derivation.nesting import interpret
from derive.exact.syntax import plain
from derive.loading.model_file import read_model
from derive.loading.model_tables import ModelFile
from derive.loading.replacement import replaced
from derive.loading.system_file import Options, gather
from derive.prover.loaded_model import LoadedModel


@dataclass(frozen=True, eq=False)
class Flagged:
    options: Options
    system: System
    file: ModelFile | None  # that of --model
    has_model: bool  # a file or a loaded model, for a call to name

    @property
    def chain(self) -> Chain:
        return self.system.named_chain

    @cached_property
    def parameters(self) -> frozenset[str]:
        return frozenset(symbol.name for symbol in self.chain.parameters)

    @cached_property
    def names(self) -> dict[str, sp.Symbol]:
        """With the symbols of scrubbing, which naming turns on, and the parameters that a group of m has dropped."""
        own = {symbol.name: symbol for symbol in self.chain.parameters}
        return {T_s.name: T_s, lam_s.name: lam_s} | self.system.names | own

    @property
    def on_real_drives(self) -> bool:
        return "capacity" in self.options.flags

    @property
    def names_in_settings(self) -> dict[str, list[str]]:
        """For each symbol that --set gives, the names in its value."""
        return {name: re.findall(r"\w+", plain(text)) for name, text in self.options.settings.items()}

    def effect_of(self, name: str) -> str | None:
        """The effect that naming it turns on. A failure's parameter lam_D is the hosts' rate too."""
        quantity = QUANTITY_OF.get(self.names.get(name))
        if quantity is None or (name in self.parameters and name != lam_D.name):
            return None
        return quantity.effect

    def effects_named_by(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset(filter(None, map(self.effect_of, names)))

    def meant_by(self, names: Iterable[str]) -> frozenset[str]:
        """`names` and all that they stand for: with --set delta=s/b, to name delta is to name s and b."""
        names, known, stated = frozenset(names), SHORTHANDS | self.names, self.system.stated
        meant = set().union(*(known[name].free_symbols for name in names & known.keys()))
        for _ in stated:
            meant.update(*[value.free_symbols for symbol, value in stated.items() if symbol in meant])
        return names | {symbol.name for symbol in meant}


def flagged_by(flags: Mapping[str, Any], ranging: set[str]) -> Flagged:
    """The symbols that are `ranging` get no default.

    A loaded model brings its own flags, and the others change those as they do in `Model.replace`.
    """
    model = flags.get("model")
    if isinstance(model, LoadedModel):
        others = {flag: value for flag, value in flags.items() if flag != "model"}
        others["with"] = [*model.flags.get("with", ()), *(others.get("with") or ())]
        flags = replaced(model.flags, others)
    options = replace(gather(flags), ranging=ranging)
    system = interpret(options)
    file = read_model(options.flags["model"]) if "model" in options.flags else None
    return Flagged(options, system, file, has_model=file is not None or isinstance(model, LoadedModel))
