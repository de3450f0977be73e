"""The system that a claim is about: what the flags describe, and what the claim's own names imply."""

import ast
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Chain
from derive.chain.laws import Law, read_law
from derive.chain.symbols import B_max, J, P_s, f_cor, phi, s
from derive.chain.system import CAP, LATENT_ERRORS, RANDOM_REBUILD
from derive.loading.assignment import EFFECT_OF, checked
from derive.loading.checks import check_limits, check_values
from derive.loading.description import interpret
from derive.loading.model_file import builtin_with, read_chain, read_model
from derive.loading.system_file import gather
from derive.prover.reading.syntax import free_names, function_of, metric_calls, typed, word
from derive.support.errors import InputError, unknown

_SWITCHES = {x.name: effect for x, effect in EFFECT_OF.items()}
_ONLY_ABOUT = {"theta": CAP, "p_uf": LATENT_ERRORS}  # without its effect, such a metric is 1 or 0


class Setting:
    """`texts` are the claim and then its givens. `listed` are the names that a finite check gives values."""

    def __init__(self, texts: Sequence[ast.expr], listed: Collection[str], flags: Mapping[str, Any]) -> None:
        self.options, self.texts = gather(flags), texts
        self.calls = [call for text in texts for call in metric_calls(text)]
        flagged = interpret(self.options)
        self.parameters = {x.name for x in flagged.chain.parameters}
        self._uses = [x for text in texts for x in free_names(text, self.parameters)]
        self.typed_names = {x.id for x in self._uses}
        self._uses += map(ast.Name, listed)
        self.named = {x.id for x in self._uses}
        has_moments = any(function_of(x) == "M" for text in texts for x in ast.walk(text))
        is_unsaid = "rebuild-law" not in self.options.flags and flagged.law == Law()
        self._moments_law = self._law_meant() if has_moments and is_unsaid else None
        if self._moments_law == Law("any"):
            self.options.effects.append(RANDOM_REBUILD)
        is_stated = bool(flagged.values.keys() & {phi, B_max})
        self.cap = B_max if B_max.name in self.named and not is_stated else flagged.cap
        # With both named and neither fixed, nothing says which of them a larger group leaves as it is.
        self.cap_is_ambiguous = not is_stated and {phi.name, B_max.name} <= self.named
        self.base = interpret(self.options, cap=self.cap)
        self.chain = self.base.wide_chain or self.base.chain
        if self.calls:  # each checks the rest for its own chain and values
            check_values(self.base)
            check_limits(self.base)
            self._check_the_model_is_used()
        else:
            checked(self.base)
        # A default would narrow a claim that is stated for any sector error or entity.
        self.symbolic = {x for x in (s, f_cor) if self.named & {x.name, P_s.name}}
        self.symbolic |= {s} if J.name in self.named else set()

    @property
    def warnings(self) -> list[str]:
        ranges = (x for text in self.texts for x in ast.walk(text) if function_of(x) in ("prod", "sum"))
        indices = {getattr(arg, "id", "") for x in ranges for arg in getattr(x, "args", ())[1:2]}
        hidden = sorted(indices & self.parameters)
        found = [f"within its sum or product, {x} is the index, not the model's {x}" for x in hidden]
        return found if self.base.wide_chain else [*self.base.warnings, *found]

    @property
    def law(self) -> Law:
        """Whose moments M(j) are."""
        law = self._moments_law or self.base.law
        return law if law.shape is None else replace(law, shape=self.base.at(symbols.shape))

    def _law_meant(self) -> Law:
        """Naming M turns random rebuilds on, unless every call names its own law."""
        laws = {word(call, "law", self.parameters) for call in self.calls}
        if not laws or None in laws:
            return Law("any")
        if len(laws) > 1:
            raise InputError(
                "the calls name different laws, so M is of none; name its law with --rebuild-law"
            )
        return read_law(str(laws.pop()))

    def _check_the_model_is_used(self) -> None:
        path = self.options.flags.get("model")
        if path and not self._model_is_called and "model" not in self.options.stored:
            placement = read_model(path).placement
            if placement and not placement.builtin and not self.named & self.parameters:
                raise InputError(f"no call uses {path}; write one such as mttdl(model), or drop --model")

    @property
    def _model_is_called(self) -> bool:
        return any(getattr(arg, "id", None) == "model" for call in self.calls for arg in call.args)

    def chain_of(self, call: ast.Call) -> Chain:
        if len(call.args) != 1 or not isinstance(call.args[0], ast.Name):
            metric = function_of(call).lower()
            raise InputError(
                f"write {metric}(PLACEMENT), or {metric}(model) for --model, with NAME=VALUE after it"
            )
        placement, flags, chain = call.args[0].id, self.options.flags, self.chain
        if placement == "model" and "model" not in flags:
            raise InputError("'model' is the file given with --model; give one, or name a placement")
        if placement != "model":
            if placement not in builtin_with("placement"):
                raise unknown("placement", placement, [*builtin_with("placement"), "model"])
            # Beside a call of the model, a built-in placement is there to be compared with the file's rebuild.
            file = read_model(flags["model"]) if "model" in flags else None
            is_the_files = file is not None and file.rebuild is not None
            if chain.rebuild_is_usual or (is_the_files and self._model_is_called):
                chain = read_chain(placement=placement)
            else:
                chain = Chain(read_chain(placement=placement).placement, chain.rebuild)
        if (rebuild := word(call, "rebuild", self.parameters)) is not None:
            chain = Chain(chain.placement, read_chain(rebuild=rebuild).rebuild)
        return chain

    def effects_of(self, call: ast.Call) -> frozenset[str]:
        """A symbol turns its effect on, or it would stand beside metrics that ignore it."""
        named = {_SWITCHES[name] for name in self.named & _SWITCHES.keys()}
        return self.base.effects | {
            effect for effect in named - self.base.effects if self._takes(call, effect)
        }

    def _takes(self, call: ast.Call, effect: str) -> bool:
        """phi=phi says that one call has the effect and that the others, in the same text, have not."""

        def marks(other: ast.Call) -> list[ast.expr]:
            own = (x for x in other.keywords if _SWITCHES.get(str(x.arg)) == effect)
            return [x.value for x in own if getattr(x.value, "id", None) == x.arg]

        marked, metric = list(filter(marks, self.calls)), function_of(call).lower()
        if not marked or any(_SWITCHES.get(str(x.arg)) == effect for x in call.keywords):
            return True
        in_marks = [x for other in marked for x in marks(other)]
        is_named_elsewhere = any(_SWITCHES.get(x.id) == effect and x not in in_marks for x in self._uses)
        near = [x for text in self.texts if call in (found := metric_calls(text)) for x in found]
        near += metric_calls(self.texts[0])
        twins = [other for other in marked if function_of(other).lower() == metric]
        is_contrasted = any(x in near for x in twins) or (twins and not is_named_elsewhere)
        if twins and not is_contrasted and not any(x in near for x in marked):
            mark = typed(marks(twins[0])[0])
            raise InputError(
                f"{typed(twins[0])} has the effect {effect}, but it is not clear whether {typed(call)} has; "
                f"write {mark}={mark} there too, or the value that turns it off"
            )
        if _ONLY_ABOUT.get(metric) == effect:
            return not is_contrasted
        return is_named_elsewhere and not any(x in near for x in marked)

    def tied(self, symbol: sp.Symbol, chains: Collection[Chain]) -> sp.Expr:
        """phi or B_max, in the one of them that states the cap, for the group that `chains` have."""
        systems = [replace(self.base, chain=chain) for chain in chains or [self.base.chain]]
        values = {system.at(system.with_cap(symbol)) for system in systems}
        if len(values) > 1:
            raise InputError(
                f"the cap is stated as {self.cap}, and the calls have different groups, so {symbol} has no one "
                "value here; keep one of the two, by B_max = phi*k*b for a group of k"
            )
        return values.pop()
