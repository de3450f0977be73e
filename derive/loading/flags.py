"""The one set of flags that describes a system: on the command line, in a system file and in `load`."""

import difflib
from collections.abc import Collection

from derive.chain.quantities import EFFECTS, QUANTITIES, QUANTITY_OF_FLAG, Flag
from derive.support.errors import InputError, quoted

_OF_NO_QUANTITY = (
    Flag("placement", "NAME", "clustered, symmetric, declustered (the default) or domains"),
    Flag("rebuild", "NAME", "spare, distributed or msr (default: the placement's usual one)"),
    Flag("model", "FILE", "a model file of your own"),
    Flag(
        "code",
        "8+3",
        "data symbols + parities; also raid6:12, raidz2:8, RS-6-3-1024k, EC:4, 3-of-10, 3x, k=8,m=3, lrc:12,2,2",
        "ec raid scheme profile policy parity parities replicas copies k m",
    ),
    Flag("set", "NAME=VALUE", "any symbol, as in g=6, w=10Gb/s or k=n/4; repeatable", repeatable=True),
    Flag(
        "rebuild-law", "LAW", "deterministic (the default), exponential, weibull:2, gamma:3 or lognormal:0.5"
    ),
    Flag("inner", "FILE", "the system file of one device, such as a RAID pool or a site, in place of --afr"),
    Flag("lifetime", "LAW", "weibull:1.5 or gamma:2, of mean 1/lam: devices age during the --mission"),
    Flag("afr-by-age", "1%,1.5%,3%", "or a failure rate for each year of age, of which the last holds on"),
    Flag("with", "EFFECTS", f"keep effects symbolic: {', '.join(EFFECTS)}", repeatable=True),
    Flag(
        "loss", "symbols|codeword", "what a lost codeword costs: its lost data symbols (the default) or all"
    ),
    Flag("cycle", "group|published", "E(T) for several lazy groups: corrected (the default) or as printed"),
    Flag("layout", "FILE", "the devices of each placement group, as 'ceph pg dump' lists them", "pg-dump"),
    Flag("pool", "NAMES", "the pools of the layout to read, as in 2 or 2,5 (default: all)"),
    Flag(
        "disks", "FILE", "the layout's devices, with hosts and rates: a table, or 'ceph osd tree'", "osd-tree"
    ),
    Flag("per-domain", "4", "the symbols of a codeword in one host or rack", "per-host per-rack"),
    Flag("rack-afr", "0.1%", "the annual failure rate of a whole rack, in a layout with hosts and racks"),
    Flag("system", "FILE", "a TOML file of these flags; the command line overrides it"),
)
_EVERY = (*(flag for quantity in QUANTITIES.values() for flag in quantity.flags), *_OF_NO_QUANTITY)
_FIRST = (
    "placement rebuild model code devices group domains set capacity bandwidth rebuild-time recovery-time"
)
_FIRST += " afr mttf rho"

# In the order of --help and of the echo: the layout and the devices, then the effects, then the conventions.
FLAG_NAMED = {name: flag for name in _FIRST.split() for flag in _EVERY if flag.name == name}
FLAG_NAMED |= {flag.name: flag for flag in _EVERY}
FLAGS = tuple(FLAG_NAMED.values())

# What people call a flag, where that is not near its name.
_OTHER_NAMES = {
    name.lower().replace("_", "-"): quantity.flags[0].name
    for name, quantity in QUANTITIES.items()
    if quantity.flags
}
_OTHER_NAMES |= {other: flag.name for flag in FLAGS for other in flag.other_names.split()}
_OTHER_NAMES |= {"latex": "format latex", "tex": "format latex", "out": "output", "outfile": "output"}
_OTHER_NAMES |= {"language": "lang"}


def unknown_flag(typed: str, known: Collection[str], where: str = "", prefix: str = "") -> InputError:
    """Names the one of `known` that was meant. `prefix` is -- on the command line."""
    name = typed.lstrip("-").lower().replace("_", "-")
    meant = _OTHER_NAMES.get(name) or next(iter(difflib.get_close_matches(name[:80], known, 1, 0.7)), None)
    if meant and meant.split()[0] in known:
        mend = f"did you mean '{prefix}{meant}'?"
    else:
        mend = f"use one of {', '.join(prefix + flag for flag in known)}"
    return InputError(
        f"{where + ': ' if where else ''}unknown {'flag' if prefix else 'key'} {quoted(typed)}; {mend}"
    )


def with_rival(name: str) -> set[str]:
    """A symbol's name, and that of any other which says the same thing."""
    rival = QUANTITIES[name].rival if name in QUANTITIES else None
    return {name, rival} if rival else {name}


def symbols_of(flag: str) -> set[str]:
    """The names of the symbols that a flag decides. Two flags that share one are rivals."""
    if flag in QUANTITY_OF_FLAG:
        return with_rival(QUANTITY_OF_FLAG[flag].name) | FLAG_NAMED[flag].also_sets.keys()
    if flag in ("afr-by-age", "inner"):
        return {"lam"}
    return {"m", "l"} if flag == "code" else set()
