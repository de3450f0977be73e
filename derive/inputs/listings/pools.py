"""Which entries of a listing to use: those of the pools chosen, and of these the ones that have all their nodes."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from derive.inputs.listings.listing import LEFT_OUT, NO_DEVICE, Entry, Listing
from derive.inputs.pasted import plural, several, spans
from derive.support.errors import InputError, quoted

Pools = str | int | Iterable[str | int]
_MOST_NAMED = 12
_ASSIGNMENTS = ("current", "proposed")


def usual_size(entries: list[Entry]) -> int:
    """How many nodes an entry should have."""
    if votes := Counter(len(entry.nodes) for entry in entries if entry.state.tells_size):
        return votes.most_common(1)[0][0]
    return max(len(entry.nodes) for entry in entries)


def choose_assignment(listing: Listing, choice: Pools | None) -> tuple[Listing, Pools | None]:
    """Where a listing holds a current and a proposed assignment: the one that `choice` names, and its other names."""
    if not listing.proposed:
        return listing, choice
    names = [] if choice is None else _names(choice)
    topics = {entry.pool for entry in listing.entries}
    asked = [name for name in names if name in _ASSIGNMENTS and name not in topics]
    if len(asked) > 1:
        raise InputError("--pool: current and proposed are two placements of the same partitions; choose one")
    if not asked:
        doubt = "the result is for its current assignment; add --pool proposed for the proposed one"
        listing, asked = listing._replace(warnings=[*listing.warnings, doubt]), ["current"]
    else:
        names.remove(asked[0])
    entries = list(listing.proposed) if asked == ["proposed"] else listing.entries
    return listing._replace(
        entries=entries, reading=[f"the {asked[0]} assignment", *listing.reading]
    ), names or None


def chosen_pools(listing: Listing, origin: str, choice: Pools | None) -> tuple[dict[str, list[Entry]], str]:
    """The entries of each pool that is chosen, or of all, and a phrase that says so."""
    pools, kind = defaultdict(list), listing.pool
    for entry in listing.entries:
        pools[entry.pool].append(entry)
    if list(pools) == [""]:
        if choice is not None:
            raise InputError(f"--pool: {origin} names no pools; drop the flag, or add a column headed 'pool'")
        return {"": listing.entries}, several(len(listing.entries), listing.row)
    every_name = sorted(pools, key=lambda name: name.zfill(20) if name.isdigit() else name)
    chosen = every_name if choice is None else _names(choice)
    if missing := [name for name in chosen if name not in pools]:
        raise InputError(
            f"--pool: {origin} has no {kind} {quoted(missing[0])}; choose from {named_pools(kind, every_name)}"
        )
    found = {name: pools[name] for name in chosen}
    reading = f"{several(sum(map(len, found.values())), listing.row)} of {named_pools(kind, chosen)}"
    if others := [name for name in every_name if name not in found]:
        reading += f", without {named_pools(kind, others)}"
    return found, reading


def replicated_pools(listing: Listing, origin: str, choice: Pools | None) -> tuple[list[Entry], str]:
    """The same in one list, for a measure that takes one number of replicas."""
    pools, reading = chosen_pools(listing, origin, choice)
    if coded := [name for name in pools if name and name in listing.coded]:
        raise InputError(
            f"{origin}: {named_pools(listing.pool, coded[:1])} is erasure-coded, and this measure is for replicas; "
            "choose another with --pool, or use 'derive eval --layout'"
        )
    _require_one_size(listing, origin, pools)
    if len(pools) > 1:
        chosen, without, others = reading.partition(", without ")
        reading = f"{chosen}, taken to be equally full{without}{others}"
    return [entry for entry in listing.entries if entry.pool in pools], reading


def _require_one_size(listing: Listing, origin: str, pools: dict[str, list[Entry]]) -> None:
    """A pool whose entries may all be short, as one of a single group that is peering, has no say in the size."""
    sizes = {name: usual_size(entries) for name, entries in pools.items()}
    certain = [sizes[name] for name in pools if any(entry.state.tells_size for entry in pools[name])]
    least = min(certain, default=0)
    by_size = defaultdict(list)
    for name, size in sizes.items():
        if size >= least:
            by_size[size].append(name)
    if len(by_size) == 1:
        return
    described = []
    for size, names in list(by_size.items())[:_MOST_NAMED]:
        rows = several(sum(len(pools[name]) for name in names), listing.row)
        described.append(f"size {size} for {named_pools(listing.pool, names)} ({rows})")
    example = max(pools, key=lambda name: (sizes[name] in (2, 3), len(pools[name])))
    raise InputError(
        f"{origin}: its {listing.pool}s differ: {', '.join(described)}; choose one, as in --pool {_shown(example)}"
    )


def _names(choice: Pools) -> list[str]:
    if isinstance(choice, str):
        choice = choice.split(",")
    elif not isinstance(choice, Iterable):
        choice = [choice]
    return list(dict.fromkeys(str(name).strip() for name in choice)) or [""]


def _shown(name: str) -> str:
    return name[:60] if name.isdecimal() else quoted(name)


def named_pools(kind: str, names: list[str]) -> str:
    """As in "pools 1, 2"."""
    phrase = f"{plural(kind, len(names))} {', '.join(map(_shown, names[:_MOST_NAMED]))}"
    if len(names) > _MOST_NAMED:
        phrase += f" and {len(names) - _MOST_NAMED} more"
    return phrase


def without_missing(
    listing: Listing, origin: str, entries: list[Entry], warnings: list[str], size: int | None = None
) -> list[Entry]:
    """An entry with too few or too many devices counts for no block, but those that it has are still nodes."""
    is_described, size = size is not None, size or usual_size(entries)
    kept, short, long = [], [], []
    for entry in entries:
        if (entry.state.may_be_short and len(entry.nodes) < size) or not NO_DEVICE.isdisjoint(entry.nodes):
            short.append(entry)
        elif entry.state.may_be_long and len(entry.nodes) > size:
            long.append(entry)
        else:
            kept.append(entry)
            continue
        nodes = [node for node in entry.nodes if node not in NO_DEVICE]
        kept.append(entry._replace(nodes=nodes, blocks=0, state=LEFT_OUT))
    if len(short) == len(entries) and not is_described:
        cause = f"every {listing.row} has a placeholder for a missing device"
        if listing.may_be_coded:
            cause += ", as only those of an erasure-coded pool do"
        raise InputError(
            f"{origin}, {listing.place(short[0])}: {cause}; give a listing of replicas that are all in place"
        )
    if short:
        warnings.append(
            f"{origin}, {_places(listing, short)}: left out {several(len(short), listing.row)} with a missing "
            "device; the result is for the others, and understates the risk until those are repaired"
        )
    if long:
        warnings.append(
            f"{origin}, {_places(listing, long)}: left out {several(len(long), listing.row)} on more than {size} "
            "devices during a move; the result is for the others"
        )
    if weak := [entry for entry in kept if entry.state.is_degraded and entry.blocks]:
        warnings.append(
            f"{origin}, from {listing.place(weak[0])}: the state of {several(len(weak), listing.row)} shows that "
            f"copies may be missing; each counts as {size} whole copies"
        )
    return kept


def _places(listing: Listing, entries: list[Entry]) -> str:
    if isinstance(entries[0].line, int) and listing.line == "line":
        return spans([int(entry.line) for entry in entries])
    return f"from {listing.place(entries[0])}"
