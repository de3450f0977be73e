"""The system that a claim is about: what the flags describe, and what the claim's own names imply."""

import ast
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import Chain
from derive.chain.in_force import CAP, DOMAIN_FAILURES, LATENT_ERRORS, RANDOM_REBUILD, SCRUBBING
from derive.chain.laws import Law, read_law
from derive.chain.symbols import B_max, J, P_s, R, T_s, f_cor, k, lam_D, lam_s, m, phi, s
from derive.chain.system import System
from derive.exact.syntax import plain
from derive.inputs.codes import local_code
from derive.loading.assignment import EFFECT_OF, checked
from derive.loading.checks import check_limits, check_values
from derive.loading.description import SECTOR_BYTES, check_width_stays, interpret
from derive.loading.model_file import builtin_with, read_chain, read_model, with_placement
from derive.loading.system_file import gather
from derive.prover.reading.calls import Call
from derive.prover.reading.syntax import equated_names, free_names, function_of, metric_calls, typed, word
from derive.support.errors import InputError, unknown
from derive.symbolic.arithmetic import substitute

_SWITCHES = {x.name: effect for x, effect in (EFFECT_OF | dict.fromkeys((T_s, lam_s), SCRUBBING)).items()}
_ONLY_ABOUT = {"theta": CAP, "p_uf": LATENT_ERRORS}  # without its effect, such a metric is 1 or 0


class Setting:
    """`texts` are the claim and then its givens. `listed` are the names that a finite check gives values."""

    def __init__(self, texts: Sequence[ast.expr], listed: Collection[str], flags: Mapping[str, Any]) -> None:
        self.options, self.texts = gather(flags), texts
        self.calls = [call for text in texts for call in metric_calls(text)]
        flagged = interpret(self.options)
        self.chain = flagged.named_chain
        self.parameters = {x.name for x in self.chain.parameters}
        self.remarks: list[str] = []
        self._take_what_the_calls_name(listed, flagged)
        self.base = flagged = interpret(self.options)
        self.names = {x.name: x for x in (T_s, lam_s)} | flagged.names
        self.names |= {x.name: x for x in self.chain.parameters}  # which a group of m has dropped
        self._uses = [x for text in texts for x in free_names(text, self.parameters)]
        self.typed_names = {x.id for x in self._uses}
        self._uses += map(ast.Name, listed)
        self.named = self._with_what_they_stand_for(x.id for x in self._uses)
        self._named_effects = frozenset(filter(None, map(self._switch, self.named)))
        in_givens = [x.id for text in texts[1:] for x in free_names(text, self.parameters)]
        self.options.ranging = {*in_givens, *listed}
        frees_the_burst = {f_cor.name} if "capacity" in self.options.flags else {f_cor.name, P_s.name}
        if self._turned_scrubbing_on and self.named & frees_the_burst:  # the default would be the claim's own
            self.options.ranging.add(f_cor.name)
        self._pinned = set(listed).union(*(equated_names(text, self.parameters) for text in texts[1:]))
        self.names |= {x.name: x for call in self.calls for x in self._counts_of(call)}
        self._take_the_drives_defaults(flagged)
        self.has_moments = any(function_of(x) == "M" for text in texts for x in ast.walk(text))
        self.law = flagged.law  # whose moments M(j) are
        self.moments_shape: ast.expr = ast.Name("shape")
        if self.has_moments and "rebuild-law" not in self.options.flags:
            self._take_the_calls_law()
        is_stated = bool(flagged.values.keys() & {phi, B_max})
        self._in_settings = {name: re.findall(r"\w+", plain(x)) for name, x in self.options.settings.items()}
        caps = {phi.name, B_max.name} & self.named.union(*self._in_settings.values())
        self.cap = B_max if B_max.name in caps and not is_stated else flagged.cap
        # With both named and neither fixed, nothing says which of them a larger group leaves as it is.
        self.cap_is_ambiguous = not is_stated and len(caps) == 2
        self.base = interpret(self.options, cap=self.cap)
        self._systems: dict[ast.Call | None, System] = {}
        if self.calls:  # each checks the rest for its own chain and values
            for system in map(self.system_around, self.calls):
                check_values(system)
                check_limits(system, of_a_formula=True)
            self._check_the_model_is_used()
        else:
            checked(self.base)
        changed = {str(x.arg) for call in self.calls for x in call.keywords}
        check_width_stays(
            self.options, changed | (self.named - {x.name for x in self.system_around(None).values})
        )
        # Without bytes to measure it in, a default would narrow a claim about any sector error or entity.
        self.symbolic = {x for x in (s, f_cor) if self.named & {x.name, P_s.name}}
        self.symbolic |= {s} if J.name in self.named else set()

    @property
    def other_cap(self) -> sp.Symbol:
        return B_max if self.cap == phi else phi

    def check_the_values_keep_to_one_cap(self) -> None:
        """The other one needs a call's group, and cannot in turn give the one that is stated."""
        for name, held in self._in_settings.items():
            if self.other_cap.name in held and (name == self.cap.name or not self.calls):
                raise InputError(
                    f"{self.options.places[f'set {name}']}: the cap is stated as {self.cap}, so this cannot hold "
                    f"{self.other_cap}; write it out, by B_max = phi*k*b for a group of k"
                )

    @property
    def sizes_without_a_placement(self) -> list[str]:
        """Those of k and R that are named, where the placement is only assumed and lacks them."""
        lacking = {x.name for x in {k, R} - self.chain.symbols - self.system_around(None).values.keys()}
        return [] if "placement" in self.options.flags else sorted(lacking & self.named)

    def _with_what_they_stand_for(self, names: Iterable[str]) -> set[str]:
        """With --set delta=s/b, to name delta is to name s and b."""
        names, known = set(names), symbols.SHORTHANDS | self.names
        meant = set().union(*(known[x].free_symbols for x in names & known.keys()))
        for _ in self.base.stated:
            meant.update(*[value.free_symbols for x, value in self.base.stated.items() if x in meant])
        return names | {x.name for x in meant}

    def _take_the_drives_defaults(self, flagged: System) -> None:
        """On real drives, naming P_s or J brings the defaults that a value for it would."""
        options, is_real = self.options, "capacity" in self.options.flags
        if (
            is_real
            and self.named & {P_s.name, J.name}
            and s not in flagged.values
            and s.name not in options.ranging
        ):
            options.flags["symbol-size"], options.places["symbol-size"] = f"{SECTOR_BYTES}B", "the default"
        is_usual = (
            is_real and self.named & {P_s.name, f_cor.name} == {P_s.name} and f_cor not in flagged.values
        )
        self.usual_burst = {f_cor: sp.S.One} if is_usual else {}

    def frees(self, calls: Collection[Call], in_text: Collection[sp.Symbol]) -> bool:
        """Whether a call's default stood beside the same symbol without a value. It is then free in all."""
        free = {s, f_cor} & set(in_text).union(*(call.free_symbols for call in calls))
        defaults = (call.system.values.keys() - call.changes.keys() for call in calls)
        clashing = free & set(self.usual_burst).union(*defaults)
        self.symbolic |= clashing
        self.usual_burst = {x: value for x, value in self.usual_burst.items() if x not in clashing}
        return bool(clashing)

    def _check_the_placement(self) -> None:
        """Where neither the flags nor the file name one, `eval` chooses it by the symbols that have a value."""
        flags, given = self.options.flags, self.base.values.keys()
        if "placement" in flags or read_model(flags["model"]).placement or R in given:
            return
        for x in sorted(self.chain.symbols & {k, R} - given, key=str):
            raise InputError(f"the model uses {x}, but has no placement; name one with --placement")
        choosing = {k, R} if self.chain.failures else {k, R, lam_D}
        telling = {x.name for x in choosing - given} - self.parameters
        in_values = {x.name for value in self.base.values.values() for x in value.free_symbols}
        for name in sorted(telling & (self.named | in_values)):
            if name in self._pinned | in_values:
                raise InputError(
                    f"the model has no placement, and a value of {name} would choose one; name it with --placement"
                )
            self.remarks.append(
                f"the model has no placement, so it is {self.chain.placement.name} whatever {name} is; "
                "--placement changes that"
            )

    @property
    def indices(self) -> set[str]:
        ranges = (x for text in self.texts for x in ast.walk(text) if function_of(x) in ("prod", "sum"))
        return {getattr(arg, "id", "") for x in ranges for arg in getattr(x, "args", ())[1:2]}

    def _take_what_the_calls_name(self, listed: Collection[str], flagged: System) -> None:
        """A code with a length of its own gives m to every call, so that codes compare at one overhead.
        A symbol of scrubbing turns it on, as the other effects' do."""
        uses = [x for text in self.texts for x in free_names(text, self.parameters)]
        marks = [x for call in self.calls for x in self._marks(call, SCRUBBING)]
        is_named = any(self._switch(name) == SCRUBBING for name in (*(x.id for x in uses), *listed))
        self._turned_scrubbing_on = is_named and not marks and P_s not in flagged.values
        self.options.effects += [SCRUBBING] * (is_named and not marks)
        if (
            any(word(call, "code", self.parameters) == "lrc" for call in self.calls)
            and m not in flagged.values
        ):
            if self.chain.code and self.chain.code.length is None:
                raise InputError("the model's code has no length to share with lrc; give one, as --set m=16")
            if "code" not in self.options.flags and not self.chain.code:
                self.options.flags["code"], self.options.places["code"] = "lrc", "code=lrc"
                self.remarks.append("code=lrc makes m equal l + z + g everywhere, in the givens too")

    def _switch(self, name: str) -> str | None:
        """The effect that naming it turns on."""
        # A failure's parameter lam_D is the hosts' rate too.
        own = {x.name for x in self.chain.parameters if x not in EFFECT_OF}
        return None if name in own else _SWITCHES.get(name)

    def _marks(self, call: ast.Call, effect: str) -> list[ast.expr]:
        own = (x for x in call.keywords if self._switch(str(x.arg)) == effect)
        return [x.value for x in own if getattr(x.value, "id", None) == x.arg]

    def _counts_of(self, call: ast.Call) -> set[sp.Symbol]:
        """The symbols that the code which it names brings."""
        if word(call, "code", self.parameters) in (None, "mds"):
            return set()
        return {
            x for x in self.chain_of(call).symbols & {symbols.z, symbols.g} if x.name not in self.parameters
        }

    def _take_the_calls_law(self) -> None:
        """Naming M turns random rebuilds on, unless every call names its own law."""
        laws = {word(call, "law", self.parameters) for call in self.calls}
        if not laws or None in laws:
            self.law = Law("any")
            self.options.effects.append(RANDOM_REBUILD)
            return
        shapes = [
            next((x.value for x in call.keywords if x.arg == "shape"), self.moments_shape)
            for call in self.calls
        ]
        if len(laws) > 1 or len(set(map(typed, shapes))) > 1:
            raise InputError(
                "the calls name different laws, so M is of none; name its law with --rebuild-law"
            )
        self.law, self.moments_shape = read_law(str(laws.pop())), shapes[0]

    def _check_the_model_is_used(self) -> None:
        path = self.options.flags.get("model")
        placement = read_model(path).placement if path and not self._model_is_called else None
        if placement is None or any(self.chain_of(call).placement == placement for call in self.calls):
            return
        if not (placement.builtin or "model" in self.options.stored or self.named & self.parameters):
            raise InputError(f"no call uses {path}; write one such as mttdl(model), or drop --model")
        self.remarks.append("no call names the model, so its placement and that one's failures play no part")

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
        if placement == "model":
            self._check_the_placement()
        else:
            if placement not in builtin_with("placement"):
                raise unknown("placement", placement, [*builtin_with("placement"), "model"])
            # Beside a call of the model, a built-in placement is there to be compared with the file's rebuild.
            file = read_model(flags["model"]) if "model" in flags else None
            is_the_files = file is not None and file.rebuild is not None
            if chain.rebuild_is_usual or (is_the_files and self._model_is_called):
                chain = replace(chain, rebuild_is_usual=True)
            if file is not None and self._model_is_called:  # and with its code and its failures
                is_overridden = self.options.stored & {"code", "model"} == {"code"}
                is_flagged = local_code(flags.get("code", "")) is not None and not is_overridden
                chain = replace(
                    chain, code=None if file.code and not is_flagged else chain.code, added_failures=()
                )
            chain = with_placement(chain, placement)
        if (rebuild := word(call, "rebuild", self.parameters)) is not None:
            chain = replace(chain, rebuild=read_chain(rebuild=rebuild).rebuild, rebuild_is_usual=False)
        if (code := word(call, "code", self.parameters)) is not None:
            if code not in ("mds", *builtin_with("code")):
                raise unknown("code", code, ["mds", *builtin_with("code")])
            chain = replace(chain, code=None if code == "mds" else read_chain(code=code).code)
        return chain

    def effects_of(self, call: ast.Call) -> frozenset[str]:
        """A symbol turns its effect on, or it would stand beside metrics that ignore it."""
        asked_for = {x.lower().replace("_", "-") for x in self.options.effects}
        # One that only a symbol inside a value has turned on comes with that value, if the call keeps it.
        effects = self.base.effects - (
            {*EFFECT_OF.values()} - asked_for - {*map(EFFECT_OF.get, self.base.values)}
        )
        effects |= {x for x in self._named_effects - effects if self._takes(call, x)}
        effects |= {SCRUBBING} & {self._switch(str(x.arg)) for x in call.keywords}
        if SCRUBBING in effects - self.base.effects and P_s.name in self.named:
            raise InputError(
                "only some calls are scrubbed, so P_s has no one value; drop it, or add --with scrubbing"
            )
        return effects if lam_D in self.chain_of(call).symbols else effects - {DOMAIN_FAILURES}

    def _takes(self, call: ast.Call, effect: str) -> bool:
        """phi=phi says that one call has the effect and that the others, in the same text, have not."""

        marks = partial(self._marks, effect=effect)
        marked, metric = list(filter(marks, self.calls)), function_of(call).lower()
        if not marked or any(self._switch(str(x.arg)) == effect for x in call.keywords):
            return True
        in_marks = [x for other in marked for x in marks(other)]
        is_named_elsewhere = any(self._switch(x.id) == effect and x not in in_marks for x in self._uses)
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
        has_errors = LATENT_ERRORS in self.base.effects | self._named_effects
        if _ONLY_ABOUT.get(metric) == (LATENT_ERRORS if effect == SCRUBBING and not has_errors else effect):
            return not is_contrasted
        return is_named_elsewhere and not any(x in near for x in marked)

    def value(self, expr: sp.Expr, call: ast.Call | None) -> sp.Expr:
        """At the flags' values. Of phi and B_max, one follows from the other by the size of the call's group."""
        system = self.system_around(call)
        return substitute(system.with_cap(expr), system.exact_values)

    def system_around(self, call: ast.Call | None) -> System:
        """The flags' values, with the chain and the effects of a call, or of the text outside any."""
        if call not in self._systems:
            chain, more = (
                (self.chain_of(call), self.effects_of(call)) if call else (self.chain, self._named_effects)
            )
            effects = self.base.effects | more - {SCRUBBING}
            self._systems[call] = interpret(self.options, cap=self.cap, chain=chain, effects=effects)
        return self._systems[call]
