"""One record for each quantity of a system.

Its symbol, its flags, its key in a system file, its line of `--help`, its axis in a sweep, its echo and its
dimension all follow from that record. So that `--help` starts quickly this module does without SymPy, and
`symbols.QUANTITY_OF` pairs each record with its symbol.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from derive.exact.measures import BANDWIDTH, DATA, HOUR, PER_TIME, PURE, TIME, Dimension
from derive.inputs import units

EFFECTS = (
    "bandwidth-cap",
    "random-rebuild",
    "lazy",
    "latent-errors",
    "delay",
    "domain-failures",
    "scrubbing",
    "placement-groups",
    "domain-delay",
)
(
    CAP,
    RANDOM_REBUILD,
    LAZY,
    LATENT_ERRORS,
    DELAY,
    DOMAIN_FAILURES,
    SCRUBBING,
    PLACEMENT_GROUPS,
    DOMAIN_DELAY,
) = EFFECTS
SECTOR_BYTES = 512
RULE = "the rule"


@dataclass(frozen=True)
class Flag:
    """A flag of the command line, which is also a key of a system file and an argument of `load`."""

    name: str
    example: str
    help: str
    other_names: str = ""  # what people call it, for a hint
    repeatable: bool = False
    # The rest is for the flag of a quantity.
    dimension: Dimension = PURE  # of what is typed
    reader: Callable[[str], Fraction] | None = None  # where the usual one of that dimension will not do
    least: int | None = None  # of what is typed, where that says more than the quantity's sign
    most: int | None = None
    gives: str | None = "x"  # the quantity, in the typed value x; None if `loading.description` works it out
    also_sets: Mapping[str, str] = field(default_factory=dict, hash=False)
    needs_bytes: bool = False  # although what is typed has none
    instead: str = ""  # what to use where amounts are not in bytes, if not --set
    echo: str | Callable[[Fraction, str], str] = ""  # with {} for the value, or from the value and its text

    @property
    def read(self) -> Callable[[str], Fraction]:
        return self.reader or units.READERS[self.dimension]


@dataclass(frozen=True)
class Quantity:
    name: str  # of its symbol
    meaning: str
    dimension: Dimension = PURE
    flags: tuple[Flag, ...] = ()
    how_to_give: str = ""  # for the message that asks for it, where its flags' examples will not do
    # Its range. It is positive, unless it may be zero.
    is_whole: bool = False
    may_be_zero: bool = False
    least: int | None = None  # where that says more than its sign
    most: int | None = None
    effect: str | None = None  # which a value turns on
    neutral: int | None = None  # its value while that effect is off. A neutral 0 switches the effect off
    default: int | None = None  # in years and bytes, taken once one of `needed_by` has a value
    # It has a part in the results if the chain uses it, and if one of these is the RULE or is not 0.
    needed_by: tuple[str, ...] = ()
    unused_because: str = "nothing in this system depends on it"
    rival: str | None = None  # a quantity that says the same thing in another way
    is_reserved: bool = True  # or else a model's parameter of the same name hides it
    stand_in: str | None = None  # a value that is in every domain, if the neutral one is not
    usual: str = ""  # simple values for a counterexample, in the order to try them
    real: str | None = None  # in years and bytes, for drives of 20 TB at 100 MB/s on a network of 10 Gb/s

    @property
    def edges(self) -> tuple[int, ...]:
        """The ends of its range that are inside the range."""
        lowest = (0,) if self.may_be_zero else ()
        return (*lowest, *(end for end in (self.least, self.most) if end is not None))


def _device_rate(rate: Fraction, lifetime: str) -> str:
    return f"lam = {units.show(rate)}/year (AFR {units.show(100 * rate)}%, MTTF {lifetime})"


_SHARES = "1 1/2 1/4 3/4 1/10 9/10 1/100 1/1000"
_NO_CAP = "this rebuild does not use the bandwidth cap"
_NO_SCRUBS = "no latent errors build up unless both --scrub and --latent-rate are above 0"

# In the order of a kernel's arguments and of a table of symbols.
_RECORDS = (
    Quantity(
        "n",
        "devices in the system",
        flags=(Flag("devices", "120", "n, the number of devices", "drives osds", echo="n = {} devices"),),
        is_whole=True,
        needed_by=(RULE,),
    ),
    Quantity("m", "symbols in a codeword", how_to_give="--code 8+3", is_whole=True, needed_by=(RULE,)),
    Quantity("l", "data symbols in a codeword", how_to_give="--code 8+3", is_whole=True, needed_by=(RULE,)),
    Quantity(
        "z", "local groups in a codeword", how_to_give="--code lrc:12,2,2", is_whole=True, is_reserved=False
    ),
    Quantity(
        "g",
        "global parities in a codeword",
        how_to_give="--code lrc:12,2,2",
        is_whole=True,
        is_reserved=False,
    ),
    Quantity(
        "k",
        "devices in a group",
        flags=(
            Flag(
                "group",
                "30",
                "k, the devices in a group of the symmetric placement",
                "set-size erasure-set vdev-width children",
                echo="k = {} a group",
            ),
        ),
        is_whole=True,
    ),
    Quantity(
        "R",
        "failure domains (hosts or racks)",
        flags=(
            Flag(
                "domains",
                "12",
                "R, the hosts or racks of the domains placement",
                "hosts racks nodes servers failure-domains",
                echo="R = {} domains",
            ),
        ),
        is_whole=True,
        unused_because="this placement takes no account of domains (--placement domains spreads codewords over them)",
    ),
    Quantity(
        "N_g",
        "placement groups on a device",
        flags=(
            Flag(
                "pgs",
                "4096",
                "the placement groups in the system, each on m devices",
                "pg-num placement-groups partitions copysets",
                reader=lambda text: Fraction(units.whole(text)),
                least=1,
                gives="x*m/n",  # so that it follows the code and the devices through a search or a sweep
                echo="{} placement groups",
            ),
            Flag(
                "pgs-per-device",
                "100",
                "N_g, the placement groups on a device (default: data is spread without limit)",
                "pgs-per-osd pgs-per-disk n-g",
                least=1,
                echo="N_g = {} placement groups on a device",
            ),
        ),
        how_to_give="--pgs-per-device 100 (or --pgs)",
        least=1,
        effect=PLACEMENT_GROUPS,
        unused_because="a cluster keeps all its codewords on the same devices, however many groups they form",
        is_reserved=False,
        stand_in="1",
        usual="1 2 10 100 1000",
        real="100",
    ),
    Quantity(
        "d",
        "lazy rebuild threshold",
        flags=(Flag("lazy", "1", "d: rebuild only once a codeword has lost more than so many symbols"),),
        is_whole=True,
        may_be_zero=True,
        effect=LAZY,
        neutral=0,
        needed_by=(RULE,),
    ),
    Quantity("u", "exposure level", is_whole=True),
    Quantity(
        "lam",
        "failure rate of a device",
        PER_TIME,
        (
            Flag(
                "afr",
                "1%",
                "lam, as an annual failure rate",
                "failure-rate annual-failure-rate lambda",
                dimension=PER_TIME,
                reader=units.annual_rate,
                echo=lambda rate, _: _device_rate(rate, f"{units.show(1 / (rate * HOUR))} h"),
            ),
            Flag(
                "mttf",
                "876000h",
                "1/lam, the mean lifetime of a device",
                "mtbf",
                dimension=TIME,
                gives="1/x",
                echo=lambda lifetime, typed: _device_rate(1 / lifetime, typed),
            ),
        ),
        how_to_give="--afr 1% (or --mttf, or --rho)",
        usual="1 1/1000 1/1000000",
        real="0.01",
    ),
    Quantity(
        "lam_D",
        "failure rate of a whole domain",
        PER_TIME,
        (
            Flag(
                "domain-afr",
                "0.5%",
                "lam_D, the annual failure rate of a whole host or rack",
                "host-afr node-afr",
                dimension=PER_TIME,
                reader=units.annual_rate,
                echo=lambda rate, _: (
                    f"lam_D = {units.show(rate)}/year (a domain's AFR {units.show(100 * rate)}%)"
                ),
            ),
        ),
        how_to_give="--domain-afr 0.5% (or --set lam_D=VALUE)",
        may_be_zero=True,
        effect=DOMAIN_FAILURES,
        neutral=0,
        is_reserved=False,
        real="0.005",
    ),
    Quantity(
        "c",
        "data stored on a device",
        DATA,
        (Flag("capacity", "20TB", "c, the data on a device", "size disk-size drive-size", dimension=DATA),),
        how_to_give="--capacity 20TB (or --rebuild-time, or --rho)",
        needed_by=(RULE,),
        usual="1",
        real="2e13",
    ),
    Quantity(
        "b",
        "rebuild bandwidth of a device",
        BANDWIDTH,
        (
            Flag(
                "bandwidth",
                "100MB/s",
                "b, the rebuild bandwidth of a device",
                "speed throughput rebuild-rate rebuild-speed",
                dimension=BANDWIDTH,
            ),
            Flag(
                "rebuild-time",
                "6.5d",
                "c/b, the time to read one device",
                "mttr repair-time resilver-time resilver",
                dimension=TIME,
                gives="c/x",
                echo="c/b = {}",
            ),
            Flag(
                "rho",
                "0.001",
                "lam*c/b, in the papers' normalised units (lam = c = 1)",
                gives="1/x",
                also_sets={"lam": "1", "c": "1"},
                echo="rho = {} (lam = c = 1)",
            ),
        ),
        unused_because="this rebuild does not use the bandwidth of a device",
        usual="1000 1000000 1000000000",
        real="3e15",
    ),
    Quantity(
        "T_r",
        "measured time to rebuild one failed device",
        TIME,
        (
            Flag(
                "recovery-time",
                "6h",
                "the measured time to rebuild one failed device, in place of --bandwidth",
                "backfill-time",
                dimension=TIME,
                echo="one device is rebuilt in {}",
            ),
        ),
        rival="b",  # which follows from it and the chain
        is_reserved=False,
        usual="1/1000 1 1/1000000",
        real="7e-4",
    ),
    Quantity(
        "phi",
        "network rebuild bandwidth, as a share of what a whole group could use",
        flags=(Flag("phi", "0.1", "B_max as a share of what a whole group could use"),),
        how_to_give="--phi 0.1 (or --network)",
        most=1,
        effect=CAP,
        unused_because=_NO_CAP,
        rival="B_max",
        stand_in="1",
        usual=_SHARES,
    ),
    Quantity(
        "B_max",
        "network rebuild bandwidth",
        BANDWIDTH,
        (
            Flag(
                "network",
                "10Gb/s",
                "B_max, the network's rebuild bandwidth",
                dimension=BANDWIDTH,
                instead="--phi",
            ),
        ),
        effect=CAP,
        unused_because=_NO_CAP,
        rival="phi",
        stand_in="b",
        usual="1 2 3 4 5 10 100",  # times b
        real="4e16",
    ),
    Quantity(
        "shape",
        "shape of the law of the rebuild time",
        how_to_give="--rebuild-law weibull:2",
        unused_because="this law of the rebuild time has no shape",
    ),
    Quantity(
        "delta",
        "pause in the rebuild after each failure",
        TIME,
        (
            Flag(
                "delay",
                "10min",
                "delta, the time to detect a failure",
                "detection detection-time",
                dimension=TIME,
            ),
        ),
        may_be_zero=True,
        effect=DELAY,
        neutral=0,
        needed_by=(RULE,),
        usual="1/1000 1 1/1000000 0",
        real="2e-5",
    ),
    Quantity(
        "delta_D",
        "pause in the rebuild after a whole domain fails",
        TIME,
        (
            Flag(
                "domain-delay",
                "2d",
                "delta_D, the wait for a lost host or rack (default: --delay)",
                "host-delay",
                dimension=TIME,
            ),
        ),
        may_be_zero=True,
        effect=DOMAIN_DELAY,
        unused_because="no failure here is followed by that pause (--domain-afr lets whole domains fail)",
        is_reserved=False,
        usual="1/1000 1 1/1000000 0",
        real="5e-3",
    ),
    Quantity(
        "P_s",
        "probability that a symbol is unreadable",
        flags=(
            Flag(
                "sector-error",
                "1e-12",
                "P_s, the probability that a symbol is unreadable",
                "lse latent",
                most=1,
            ),
            Flag(
                "bit-error",
                "1e-15",
                "the probability that a bit is unreadable",
                "ure uber ber nre ure-rate read-error error-rate unrecoverable",
                reader=lambda text: units.error_rate(text)[0],
                least=0,
                most=1,
                gives=None,
                needs_bytes=True,
                instead="--sector-error",
            ),
        ),
        how_to_give="--sector-error 1e-12",
        may_be_zero=True,
        most=1,
        effect=LATENT_ERRORS,
        neutral=0,
        needed_by=(RULE,),
        usual="1/2 1/10 1/1000 1/1000000 1 0",
        real="4e-12",
    ),
    Quantity(
        "lam_s",
        "rate of latent errors on a device",
        PER_TIME,
        (
            Flag(
                "latent-rate",
                "0.05/year",
                "lam_s, the latent errors that strike a device",
                dimension=PER_TIME,
                needs_bytes=True,
                instead="--sector-error",
                echo="lam_s = {} of latent errors on a device",
            ),
        ),
        may_be_zero=True,
        effect=SCRUBBING,
        unused_because=_NO_SCRUBS,
        is_reserved=False,
    ),
    Quantity(
        "T_s",
        "time between scrubs",
        TIME,
        (
            Flag(
                "scrub",
                "14d",
                "T_s, the time between scrubs, which clear latent errors",
                "scrub-interval scrub-period scrubbing",
                dimension=TIME,
                needs_bytes=True,
                instead="--sector-error",
                echo="T_s = {} between scrubs",
            ),
        ),
        may_be_zero=True,
        effect=SCRUBBING,
        unused_because=_NO_SCRUBS,
        is_reserved=False,
    ),
    Quantity(
        "s",
        "size of a symbol",
        DATA,
        (
            Flag(
                "symbol-size",
                "512B",
                "s (default 512B where a number is needed)",
                "sector-size sector",
                dimension=DATA,
            ),
        ),
        how_to_give="--symbol-size 512B with --capacity (or --set s=VALUE, in the unit of c)",
        default=SECTOR_BYTES,
        needed_by=("P_s", "J"),
        unused_because="the size of a symbol counts only with latent errors or an --entity-size",
        real="512",
    ),
    Quantity(
        "f_cor",
        "reciprocal of the mean length of a burst of errors",
        flags=(
            Flag(
                "burst",
                "1",
                "the mean length of a burst of sector errors (default 1)",
                least=1,
                gives="1/x",
                echo="bursts of {} sectors",
            ),
        ),
        most=1,
        effect=LATENT_ERRORS,
        neutral=1,
        default=1,
        needed_by=("P_s",),
        unused_because="there are no sector errors to come in bursts",
        usual=_SHARES,
    ),
    Quantity(
        "J",
        "codewords in an entity",
        flags=(
            Flag(
                "entity-size",
                "4MB",
                "the user data in a file or object",
                "object-size file-size",
                dimension=DATA,
                gives="ceil(x/(l*s))",  # so that it follows the code through a search or a sweep
                echo="entities of {}",
            ),
        ),
        how_to_give="--entity-size 4MB (or --set J=1000)",
        is_whole=True,
        needed_by=(RULE,),
        stand_in="1",
        real="1000",
    ),
    Quantity(
        "T_m",
        "length of the mission",
        TIME,
        (
            Flag(
                "mission",
                "10y",
                "T_m, the time within which p_loss is the chance of any loss",
                "mission-time horizon years",
                dimension=TIME,
                echo="T_m = {} of mission",
            ),
        ),
        needed_by=(RULE,),
        is_reserved=False,
        usual="1 10 1/1000",
        real="10",
    ),
)

QUANTITIES = {quantity.name: quantity for quantity in _RECORDS}
QUANTITY_OF_FLAG = {flag.name: quantity for quantity in _RECORDS for flag in quantity.flags}


def how_to_give(name: str) -> str:
    """The flags that give a symbol its value, for the message that asks for one."""
    quantity = QUANTITIES.get(name)
    if quantity is None or not (quantity.how_to_give or quantity.flags):
        return f"--set {name}=VALUE"
    if quantity.how_to_give:
        return quantity.how_to_give
    first, *others = quantity.flags
    alternatives = ", ".join(f"or --{flag.name}" for flag in others)
    return f"--{first.name} {first.example}" + (f" ({alternatives})" if others else "")
