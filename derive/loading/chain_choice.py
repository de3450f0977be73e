"""Which chain the flags describe: what they name, or else what they and the code's name imply."""

from collections.abc import Iterator
from typing import NamedTuple

from derive.chain.definition import Chain
from derive.chain.quantities import DOMAIN_FAILURES
from derive.chain.symbols import R
from derive.inputs.codes import Code
from derive.loading.model_file import read_chain, read_model
from derive.loading.model_tables import ModelFile
from derive.loading.overlay import Options
from derive.support.errors import InputError, quoted

PLACEMENT_ASSUMED = "declustered is assumed (--placement changes it)"


class ChosenChain(NamedTuple):
    chain: Chain
    notes: list[str]  # for the echo
    warnings: list[str]


def chosen_chain(options: Options, code: Code | None, effects: frozenset[str]) -> ChosenChain:
    flags, notes = options.flags, []
    file = read_model(flags["model"]) if "model" in flags else ModelFile("")
    placement, rebuild = flags.get("placement"), flags.get("rebuild")
    if placement is None and not file.placement:
        placement = _implied_placement(options, code, effects, file)
        if code and placement and placement == code.placement:
            notes.append(f"the code's name implies the {placement} placement")
        elif placement is None and "code" in flags:
            notes.append(PLACEMENT_ASSUMED)
    if code and rebuild is None and not file.rebuild:
        rebuild = code.rebuild
    # A model on the command line overrides a system file's code.
    gives_way = bool(file.code) and options.stored & {"code", "model"} == {"code"}
    is_local = options.local_code is not None and not gives_way
    chain = read_chain(flags.get("model"), placement, rebuild, "lrc" if is_local else None)
    return ChosenChain(chain, notes, list(not_kept(code, chain)) if code else [])


def _implied_placement(
    options: Options, code: Code | None, effects: frozenset[str], file: ModelFile
) -> str | None:
    given = options.flags.keys() | options.settings.keys() - {symbol.name for symbol, _ in file.parameters}
    has_group = bool(given & {"group", "k"})
    domains_fail = bool(given & {"domain-afr", "lam_D"} or DOMAIN_FAILURES in effects) and not file.failures
    if code and code.keeps_its_placement(has_group):
        if domains_fail:
            cause = "crush-failure-domain=osd" if code.domain == "osd" else quoted(options.flags["code"])
            raise InputError(
                f"{options.places['code']}: {cause} does not keep a codeword's symbols on different hosts, and "
                "failures of whole hosts cannot be computed for that; drop --domain-afr (lam_D), or give "
                "--placement domains for codewords that are spread over all hosts, one symbol on each"
            )
        return code.placement
    if given & {"domains", "R"} or (domains_fail and not has_group):
        return "domains"
    return "symmetric" if has_group else None


def not_kept(code: Code, chain: Chain) -> Iterator[str]:
    """What the code's name says, and this chain does not."""
    for table, implied, part in (
        ("placement", code.placement, chain.placement),
        ("rebuild", code.rebuild, chain.rebuild),
    ):
        if implied and not (part.builtin and part.name == implied):
            yield f"the code's name implies the {implied} {table}, but this system has the {part.name} one"
    if code.domain not in (None, "osd") and chain.placement.builtin and R not in chain.symbols:
        yield (
            f"this code puts one symbol in each {quoted(code.domain)[1:-1]}, which the {chain.placement.name} "
            "placement does not; give their number with --domains"
        )
    if code.pg_num is not None:
        yield (
            f"pg_num={code.pg_num} plays no part here: codewords are taken to lie on every possible set "
            "of devices, and with few placement groups the MTTDL can be far from this"
        )
    if code.min_size is not None:
        yield f"min_size={code.min_size} plays no part here: it says when data is served, not when it is lost"
    yield from code.doubts
