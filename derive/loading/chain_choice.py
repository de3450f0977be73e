"""Which chain the flags describe: what they name, or else what they and the code's name imply."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from derive.chain.definition import Chain
from derive.chain.quantities import DOMAIN_FAILURES
from derive.chain.symbols import R
from derive.inputs import units
from derive.inputs.codes import Code
from derive.loading.model_file import read_chain, read_model
from derive.loading.model_tables import ModelFile
from derive.loading.overlay import Options
from derive.support.errors import InputError, located, quoted

PLACEMENT_ASSUMED = "declustered is assumed (--placement changes it)"
_OF_A_LISTING = ("layout", "disks", "pool", "rack-afr")


class ChosenChain(NamedTuple):
    chain: Chain
    notes: list[str]  # for the echo
    warnings: list[str]


def chosen_chain(options: Options, code: Code | None, effects: frozenset[str]) -> ChosenChain:
    if cause := why_a_layout(options):
        raise InputError(
            f"{cause}, which only eval, formula and kernel take; use one of those, or describe a chain, such as "
            "--placement domains with one symbol on each host"
        )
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
    warnings = list(not_kept(code, chain)) if code else []
    if "per-domain" in flags and R not in chain.symbols:
        warnings.append(
            f"--per-domain plays no part here: the {chain.placement.name} placement has no domains"
        )
    return ChosenChain(chain, notes, warnings)


def per_domain(options: Options) -> int:
    """The symbols of a codeword in one domain, by --per-domain or by the code's name."""
    named = options.code.per_domain if options.code else 1
    if "per-domain" not in options.flags:
        return named
    with located(options.places["per-domain"]):
        if (count := units.whole(options.flags["per-domain"])) < 1:
            raise InputError(f"{count} must be positive")
        if named not in (1, count):
            raise InputError(f"the code's crush-osds-per-failure-domain is {named}; drop the flag")
    return count


def why_a_layout(options: Options) -> str | None:
    """What no chain can describe in these flags, in words. None if a chain can."""
    flags, code = options.flags, options.code
    for flag in (flag for flag in _OF_A_LISTING if flag in flags):
        return f"{options.places[flag]} is for a listed layout"
    if per_domain(options) > 1:
        place = options.places["per-domain" if "per-domain" in flags else "code"]
        return f"{place}: several symbols of a codeword in one domain need a layout"
    effects = {effect.lower().replace("_", "-") for effect in options.effects}
    if not code or "model" in flags or not _domains_fail(options, effects, ModelFile("")):
        return None
    if "placement" in flags:
        spans_domains = flags["placement"].lower() in ("clustered", code.placement)
    else:
        spans_domains = code.keeps_its_placement(options.layout.group is not None)
    if not spans_domains:
        return None
    cause = (
        "crush-failure-domain=osd" if code.domain == "osd" else quoted(flags.get("placement", flags["code"]))
    )
    return f"{cause} does not spread codewords over all hosts, so failures of whole hosts need a layout"


def _given(options: Options, file: ModelFile) -> set[str]:
    return options.flags.keys() | options.settings.keys() - {symbol.name for symbol, _ in file.parameters}


def _domains_fail(options: Options, effects: Set[str], file: ModelFile) -> bool:
    is_asked = bool(_given(options, file) & {"domain-afr", "lam_D"}) or DOMAIN_FAILURES in effects
    return is_asked and not file.failures


def _implied_placement(
    options: Options, code: Code | None, effects: frozenset[str], file: ModelFile
) -> str | None:
    given, domains_fail = _given(options, file), _domains_fail(options, effects, file)
    has_group = bool(given & {"group", "k"})
    if code and code.keeps_its_placement(has_group):
        return code.placement
    if given & {"domains", "R", "per-domain"} or (domains_fail and not has_group):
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
    yield from doubts_of(code)


def doubts_of(code: Code) -> Iterator[str]:
    """What the code's name leaves in doubt, or says to no effect, whatever the placement."""
    if code.min_size is not None:
        yield f"min_size={code.min_size} plays no part here: it says when data is served, not when it is lost"
    yield from code.doubts
