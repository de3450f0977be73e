"""The one set of flags that describes a system: on the command line, in a system file and in `load`."""

import difflib
from collections.abc import Collection
from typing import NamedTuple

from derive.support.errors import InputError, quoted


class Flag(NamedTuple):
    name: str
    example: str
    help: str
    repeatable: bool = False


FLAGS = (
    Flag("placement", "NAME", "clustered, symmetric, declustered (the default) or domains"),
    Flag("rebuild", "NAME", "spare, distributed or msr (default: the placement's usual one)"),
    Flag("model", "FILE", "a model file of your own"),
    Flag(
        "code",
        "8+3",
        "data symbols + parities; also raid6:12, raidz2:8, RS-6-3-1024k, EC:4, 3-of-10, 3x, k=8,m=3, lrc:12,2,2",
    ),
    Flag("devices", "N", "n, the number of devices"),
    Flag("group", "K", "k, the devices in a group of the symmetric placement"),
    Flag("domains", "R", "R, the hosts or racks of the domains placement"),
    Flag("set", "NAME=VALUE", "any symbol, as a number or an expression; repeatable", repeatable=True),
    Flag("capacity", "20TB", "c, the data on a device"),
    Flag("bandwidth", "100MB/s", "b, the rebuild bandwidth of a device"),
    Flag("rebuild-time", "6.5d", "c/b, the time to read one device"),
    Flag("afr", "1%", "lam, as an annual failure rate"),
    Flag("mttf", "876000h", "1/lam, the mean lifetime of a device"),
    Flag("domain-afr", "0.5%", "lam_D, the annual failure rate of a whole host or rack"),
    Flag("rho", "0.001", "lam*c/b, in the papers' normalised units (lam = c = 1)"),
    Flag("network", "10Gb/s", "B_max, the network's rebuild bandwidth"),
    Flag("phi", "0.1", "B_max as a share of what a whole group could use"),
    Flag(
        "rebuild-law", "LAW", "deterministic (the default), exponential, weibull:2, gamma:3 or lognormal:0.5"
    ),
    Flag("lazy", "D", "d: rebuild only once a codeword has lost more than D symbols"),
    Flag("delay", "10min", "delta, the time to detect a failure"),
    Flag("sector-error", "P", "P_s, the probability that a symbol is unreadable"),
    Flag("bit-error", "P", "the probability that a bit is unreadable"),
    Flag("scrub", "14d", "T_s, the time between scrubs, which clear latent errors"),
    Flag("latent-rate", "0.05/year", "lam_s, the latent errors that strike a device"),
    Flag("symbol-size", "512B", "s (default 512B where a number is needed)"),
    Flag("burst", "B", "the mean length of a burst of sector errors (default 1)"),
    Flag("entity-size", "4MB", "the user data in a file or object"),
    Flag(
        "with",
        "EFFECTS",
        "keep effects symbolic: bandwidth-cap, random-rebuild, lazy, latent-errors, delay, domain-failures, scrubbing",
        repeatable=True,
    ),
    Flag(
        "loss", "symbols|codeword", "what a lost codeword costs: its lost data symbols (the default) or all"
    ),
    Flag("cycle", "group|published", "E(T) for several lazy groups: corrected (the default) or as printed"),
    Flag("system", "FILE", "a TOML file of these flags; the command line overrides it"),
)

# What people call a flag, where that is not near its name.
OTHER_NAMES = {
    other: flag
    for flag, others in {
        "rebuild-time": "mttr repair-time recovery-time resilver-time resilver",
        "bit-error": "ure uber ber nre ure-rate read-error error-rate unrecoverable",
        "sector-error": "lse latent",
        "mttf": "mtbf lifetime",
        "afr": "failure-rate annual-failure-rate lambda lam",
        "domain-afr": "host-afr rack-afr node-afr",
        "scrub": "scrub-interval scrub-period scrubbing",
        "devices": "disks drives osds n",
        "domains": "hosts racks nodes servers failure-domains",
        "group": "set-size erasure-set vdev-width children",
        "capacity": "size disk-size drive-size",
        "bandwidth": "speed throughput rebuild-rate rebuild-speed",
        "code": "ec raid scheme profile policy parity parities replicas copies k m",
        "delay": "detection detection-time",
        "symbol-size": "sector-size sector",
        "entity-size": "object-size file-size",
        "format latex": "latex tex",
        "output": "out outfile",
        "lang": "language",
    }.items()
    for other in others.split()
}


def unknown_flag(typed: str, known: Collection[str], where: str = "", prefix: str = "") -> InputError:
    """Names the one of `known` that was meant. `prefix` is -- on the command line."""
    name = typed.lstrip("-").lower().replace("_", "-")
    meant = OTHER_NAMES.get(name) or next(iter(difflib.get_close_matches(name[:80], known, 1, 0.7)), None)
    if meant and meant.split()[0] in known:
        mend = f"did you mean '{prefix}{meant}'?"
    else:
        mend = f"use one of {', '.join(prefix + x for x in known)}"
    return InputError(
        f"{where + ': ' if where else ''}unknown {'flag' if prefix else 'key'} {quoted(typed)}; {mend}"
    )


# Flags that say the same thing, so that one of them on the command line overrides the others in a file.
RIVALS = (
    ("afr", "mttf"),
    ("bandwidth", "rebuild-time"),
    ("network", "phi"),
    ("sector-error", "bit-error"),
    *(("rho", other) for other in ("afr", "mttf", "capacity", "bandwidth", "rebuild-time")),
)
