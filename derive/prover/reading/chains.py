"""The chain of each call: its placement, its rebuild and its code."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import sympy as sp

from derive.chain.definition import Chain
from derive.chain.symbols import R, k, lam_D, m
from derive.inputs.codes import local_code
from derive.loading.model_file import builtin, builtin_with, read_chain, with_placement
from derive.prover.reading.flagged import Flagged
from derive.prover.reading.wording import TypedCall, Wording
from derive.support.errors import InputError, unknown


def chain_of(call: TypedCall, wording: Wording, flagged: Flagged) -> Chain:
    chain = flagged.chain
    if call.placement == "model" and not flagged.has_model:
        raise InputError("'model' is the file given with --model; give one, or name a placement")
    if call.placement is not None and call.placement != "model":
        if call.placement not in builtin_with("placement"):
            raise unknown("placement", call.placement, [*builtin_with("placement"), "model"])
        if _model_is_called(wording):
            chain = _without_the_files_parts(flagged)
        chain = with_placement(chain, call.placement)
    if rebuild := call.words.get("rebuild"):
        chain = replace(chain, rebuild=read_chain(rebuild=rebuild).rebuild, rebuild_is_usual=False)
    if code := call.words.get("code"):
        if code not in ("mds", *builtin_with("code")):
            raise unknown("code", code, ["mds", *builtin_with("code")])
        chain = replace(chain, code=None if code == "mds" else builtin(code).code)
    return chain


def _model_is_called(wording: Wording) -> bool:
    return any(call.placement in (None, "model") for call in wording.calls)


def _without_the_files_parts(flagged: Flagged) -> Chain:
    """Beside a call of the model, a built-in placement is there to be compared with the model's file."""
    chain, file, options = flagged.chain, flagged.file, flagged.options
    if file is None:
        return chain
    file_overrides_the_flag = options.stored & {"code", "model"} == {"code"}
    flag_gives_the_code = (
        local_code(options.flags.get("code", "")) is not None and not file_overrides_the_flag
    )
    return replace(
        chain,
        rebuild_is_usual=chain.rebuild_is_usual or file.rebuild is not None,
        code=None if file.code and not flag_gives_the_code else chain.code,
        added_failures=(),
    )


def shared_length(wording: Wording, flagged: Flagged) -> sp.Expr | None:
    """The m that code=lrc gives to every call, so that codes compare at one overhead."""
    if m in flagged.system.values or all(call.words.get("code") != "lrc" for call in wording.calls):
        return None
    if flagged.chain.code and flagged.chain.code.length is None:
        raise InputError("the model's code has no length to share with lrc; give one, as --set m=16")
    lrc = builtin("lrc").code
    if flagged.chain.code or lrc is None or flagged.system.at(lrc.length).has(m):
        return None
    return lrc.length


def remarks_on_the_model(chains: Collection[Chain], wording: Wording, flagged: Flagged) -> Iterator[str]:
    """Of a model that no call uses, or that has no placement. Where that changes the claim, it is refused."""
    file, options = flagged.file, flagged.options
    if file is None or not chains:
        return
    if file.placement is None:
        if "placement" not in options.flags and any(call.placement == "model" for call in wording.calls):
            yield from _remarks_on_the_placement(wording, flagged)
    elif not _model_is_called(wording) and all(chain.placement != file.placement for chain in chains):
        if not (file.placement.builtin or "model" in options.stored or wording.named & flagged.parameters):
            raise InputError(
                f"no call uses {options.flags['model']}; write one such as mttdl(model), or drop --model"
            )
        yield "no call names the model, so its placement and that one's failures play no part"


def _remarks_on_the_placement(wording: Wording, flagged: Flagged) -> Iterator[str]:
    """`eval` would choose the missing placement by the symbols that have a value."""
    chain, values = flagged.chain, flagged.system.values
    if R in values:
        return
    if lacking := sorted(chain.symbols & {k, R} - values.keys(), key=str):
        raise InputError(f"the model uses {lacking[0]}, but has no placement; name one with --placement")
    choosing = {k, R} if chain.failures else {k, R, lam_D}
    telling = {symbol.name for symbol in choosing - values.keys()} - flagged.parameters
    in_values = {symbol.name for value in values.values() for symbol in value.free_symbols}
    for name in sorted(telling & (wording.named | in_values)):
        if name in wording.pinned | in_values:
            raise InputError(
                f"the model has no placement, and a value of {name} would choose one; name it with --placement"
            )
        yield (
            f"the model has no placement, so it is {chain.placement.name} whatever {name} is; "
            "--placement changes that"
        )
