"""Which entries of a listing to use: those of the pools chosen, and of these the ones that have all their nodes."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from derive.inputs.listings.listing import NO_DEVICE, Entry, Listing
from derive.inputs.pasted import several, spans
from derive.support.errors import InputError, quoted

Pools = str | int | Iterable[str | int]
_MOST_NAMED = 12


def usual_size(entries: list[Entry]) -> int:
    """How many nodes an entry should have."""
    if healthy := [len(x.nodes) for x in entries if not x.is_degraded]:
        return Counter(healthy).most_common(1)[0][0]
    return max(len(x.nodes) for x in entries)


def choose_pools(listing: Listing, origin: str, choice: Pools | None) -> tuple[list[Entry], str]:
    """The entries of the pools chosen, or of all, and a phrase that says so."""
    pools, kind = defaultdict(list), listing.pool
    for entry in listing.entries:
        pools[entry.pool].append(entry)
    if list(pools) == [""]:
        if choice is not None:
            raise InputError(f"--pool: {origin} names no pools; drop the flag, or add a column headed 'pool'")
        return listing.entries, several(len(listing.entries), listing.row)
    sizes = {name: usual_size(pools[name]) for name in sorted(pools, key=lambda x: x.zfill(20 * x.isdigit()))}

    def described(names: list[str]) -> str:
        alike = defaultdict(list)
        for name in names:
            alike[sizes[name]].append(name)
        return ", ".join(
            f"size {size} for {_named(kind, x)} ({several(sum(len(pools[y]) for y in x), listing.row)})"
            for size, x in list(alike.items())[:_MOST_NAMED]
        )

    chosen = list(sizes) if choice is None else _names(choice)
    if missing := [name for name in chosen if name not in pools]:
        raise InputError(
            f"--pool: {origin} has no {kind} {quoted(missing[0])}; choose from {_named(kind, list(sizes))}"
        )
    if coded := [name for name in chosen if name in listing.coded]:
        raise InputError(
            f"{origin}: {_named(kind, coded[:1])} is erasure-coded, and this measure is for replicas; "
            "choose another with --pool, or use 'derive eval'"
        )
    if len({sizes[name] for name in chosen}) > 1:
        example = max(chosen, key=lambda name: (sizes[name] in (2, 3), len(pools[name])))
        raise InputError(
            f"{origin}: its {kind}s differ: {described(chosen)}; choose one, as in --pool {_shown(example)}"
        )
    wanted = set(chosen)
    entries = [entry for entry in listing.entries if entry.pool in wanted]
    reading = f"{several(len(entries), listing.row)} of {_named(kind, chosen)}"
    if len(chosen) > 1:
        reading += ", taken to be equally full"
    if others := [name for name in sizes if name not in wanted]:
        reading += f", without {_named(kind, others)}"
    return entries, reading


def _names(choice: Pools) -> list[str]:
    given = (
        choice.split(",") if isinstance(choice, str) else choice if isinstance(choice, Iterable) else [choice]
    )
    return list(dict.fromkeys(str(name).strip() for name in given)) or [""]


def _shown(name: str) -> str:
    return name[:60] if name.isdecimal() else quoted(name)


def _named(kind: str, names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return f"{kind}{'s' * (len(names) > 1)} {', '.join(map(_shown, names[:_MOST_NAMED]))}{more}"


def without_missing(listing: Listing, origin: str, entries: list[Entry], warnings: list[str]) -> list[Entry]:
    """An entry that is shown to lack a device counts for no block, though the devices that it has are nodes."""
    size, kept, short = usual_size(entries), [], []
    for entry in entries:
        if (entry.is_degraded and len(entry.nodes) < size) or not NO_DEVICE.isdisjoint(entry.nodes):
            short.append(entry)
            entry = entry._replace(
                nodes=[x for x in entry.nodes if x not in NO_DEVICE], blocks=0, is_degraded=True
            )
        kept.append(entry)
    if len(short) == len(entries):
        coded = ", as only those of an erasure-coded pool do" * listing.may_be_coded
        raise InputError(
            f"{origin}, {listing.place(short[0])}: every {listing.row} has a placeholder for a missing device"
            f"{coded}; give a listing of replicas that are all in place"
        )
    if short:
        has_lines = isinstance(short[0].line, int) and listing.line == "line"
        where = spans([int(x.line) for x in short]) if has_lines else f"from {listing.place(short[0])}"
        warnings.append(
            f"{origin}, {where}: left out {several(len(short), listing.row)} with a missing device; "
            "the result is for the others, and understates the risk until those are repaired"
        )
    if weak := [entry for entry in kept if entry.is_degraded and entry.blocks]:
        warnings.append(
            f"{origin}, from {listing.place(weak[0])}: the state of {several(len(weak), listing.row)} shows that "
            f"copies may be missing; each counts as {size} whole copies"
        )
    return kept
