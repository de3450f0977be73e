"""From flags to a checked layout on its hardware, with a record of how each was read."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp

from derive.chain.quantities import DELAY, DOMAIN_FAILURES
from derive.chain.symbols import B_max, b, c, delta, delta_D, lam, lam_D, phi
from derive.exact.measures import DATA
from derive.inputs import units
from derive.inputs.pasted import several
from derive.layouts.cluster import Cluster
from derive.layouts.hardware import (
    Hardware,
    fraction,
    lam_R,
    read_hardware,
    refuse_the_rest,
    with_bandwidth,
)
from derive.layouts.listed import ListedCluster, listed_cluster, mean_afr, with_rates
from derive.layouts.payoffs import Payoffs
from derive.layouts.rebuilds import Rebuilds
from derive.layouts.stand_in import stand_in
from derive.layouts.terms import Ratios, Variables
from derive.layouts.topology import DEVICE, HOST, KINDS, RACK, Topology
from derive.loading.chain_choice import doubts_of
from derive.loading.overlay import Options
from derive.support.errors import InputError

_GROUPS_IN_FRACTIONS = 2_000  # beyond, the time of a recovery is worked out in floats
_GIVE_THE_RATE, _GIVE_THE_SIZE = {"afr", "mttf", "lam"}, {"capacity", "c"}


def describe_layout(options: Options) -> "Layout":
    flags = options.flags
    if "layout" in flags:
        return _listed(options)
    for flag in sorted(flags.keys() & {"disks", "pool", "rack-afr"}):
        raise InputError(f"{options.places[flag]} concerns a listed layout; drop it, or add --layout FILE")
    own = {"code", "placement", "devices", "domains", "group", "per-domain", "pgs", "pgs-per-device"}
    refuse_the_rest(options, own, {"n", "R", "N_g"})
    hardware, (cluster, title, reading) = read_hardware(options, {}), stand_in(options)
    warnings = doubts_of(options.code) if options.code else ()
    return Layout(cluster, hardware, title, reading, list(warnings), domain_word="domain")


def _listed(options: Options) -> "Layout":
    refuse_the_rest(options, {"layout", "disks", "pool", "code"}, set())
    listed = listed_cluster(options)
    reading, warnings = listed.reading, listed.warnings
    given, from_files = options.flags.keys() | options.settings.keys(), {}
    _check_the_rates(listed, given)
    if (mean := mean_afr(listed.rows)) is not None:
        if given & _GIVE_THE_RATE:
            warnings.append("--afr (lam) plays no part in the result: every device has an afr of its own")
        options = replace(
            options,
            flags={flag: text for flag, text in options.flags.items() if flag not in _GIVE_THE_RATE},
            settings={name: text for name, text in options.settings.items() if name != "lam"},
        )
        from_files["afr"] = f"{mean}/year"
        reading.append("each device fails at its own rate, whose mean is lam")
    elif own := sum(row.afr is not None or row.rate is not None for row in listed.rows):
        reading.append(f"failure rates of their own for {several(own, 'device')}")
    stored = listed.cluster.mean_on_a_device()
    if listed.has_bytes and not given & {*_GIVE_THE_SIZE, "rho"}:
        unit = units.usual_unit(stored, DATA)
        from_files["capacity"] = f"{stored / unit.size}{unit.text}"
        reading.append("c is the mean of the devices' data")
    elif listed.has_bytes:
        reading.append(f"a device holds {units.show_size(stored)} on average, and the groups are scaled to c")
    hardware = read_hardware(options, from_files)
    usual = hardware.values.get(lam, lam)
    cluster = with_rates(listed, fraction(usual) if usual.is_number else None)
    layout = Layout(cluster, hardware, "a listed layout", reading, warnings)
    layout.from_files = {symbol for symbol, flag in ((lam, "afr"), (c, "capacity")) if flag in from_files}
    if given & {"rebuild-time", "recovery-time"}:  # b follows from this c
        layout.from_files.discard(c)
    return layout


def _check_the_rates(listed: ListedCluster, given: set[str]) -> None:
    if "rho" in given and any(row.afr is not None for row in listed.rows):
        raise InputError(
            "--rho has no years, but --disks gives an afr; head the column 'rate', in units of lam"
        )
    if given & {"afr", "mttf"} and any(row.rate is not None for row in listed.rows):
        raise InputError(
            "the column 'rate' of --disks goes with --rho; head it 'afr', and write 2% for a year's"
        )


class Layout:
    """A cluster on its hardware. A value that was not given stays a symbol."""

    def __init__(
        self,
        cluster: Cluster,
        hardware: Hardware,
        title: str,
        reading: list[str],
        warnings: list[str],
        domain_word: str = "host",
    ) -> None:
        self.cluster, self.hardware, self.system, self.title = cluster, hardware, hardware.system, title
        self.nouns = {DEVICE: "device", HOST: domain_word, RACK: "rack"}
        self.from_files: set[sp.Symbol] = set()  # whose values a formula may leave open
        self.rates = self._rates()
        self.topology = Topology(cluster, [kind for kind in KINDS if self.rates[kind] != 0])
        if hardware.is_recovery_measured:
            self.hardware = with_bandwidth(hardware, self._bandwidth_of_the_recovery())
        self.values = self.hardware.values
        self.readings = [*self._counts(), *reading, *self.hardware.readings, *self._sound_domains()]
        self.warnings = (*warnings, *hardware.warnings, *self._doubts())

    def count(self, kind: int) -> int:
        """Of the devices, the hosts or the racks."""
        return len(
            {(device.name, device.host, device.rack)[kind] for device in self.cluster.devices} - {None}
        )

    def _rates(self) -> list[sp.Expr]:
        """The symbol of each kind's failure rate, or 0. Racks are the domains where there are no hosts."""
        values, rates = self.hardware.values, [lam, sp.S.Zero, sp.S.Zero]
        domains_fail = DOMAIN_FAILURES in self.system.effects and values.get(lam_D) != 0
        has_hosts, has_racks = self.count(HOST) > 0, self.count(RACK) > 0
        if domains_fail and not (has_hosts or (has_racks and lam_R not in values)):
            raise InputError(
                "--domain-afr (lam_D): this layout has no hosts; name them with --disks, or drop it"
            )
        if domains_fail:
            rates[HOST if has_hosts else RACK] = lam_D
        if values.get(lam_R, 0) != 0:
            if not has_racks:
                raise InputError(
                    "--rack-afr (lam_R): this layout has no racks; name them with --disks, or drop it"
                )
            rates[RACK] = lam_R
        elif domains_fail and has_hosts and has_racks and not values.keys() & {lam_D, lam_R}:
            rates[RACK] = lam_R  # the effect is symbolic
        return rates

    def _counts(self) -> Iterator[str]:
        pools, groups = self.cluster.pools, several(len(self.cluster.groups), "group")
        yield f"{groups} of {pools[0].code}" if len(pools) == 1 else f"{groups} in {len(pools)} pools"
        counted = [several(count, self.nouns[kind]) for kind in KINDS if (count := self.count(kind))]
        yield "n = " + " in ".join(counted)

    def _sound_domains(self) -> Iterator[str]:
        for kind, flag in ((HOST, "--domain-afr"), (RACK, "--rack-afr")):
            if self.count(kind) and self.rates[kind] == 0:
                yield f"no {self.nouns[kind]} fails as a whole ({flag} changes that)"

    def _doubts(self) -> Iterator[str]:
        topology, failing = self.topology, self.topology.failing[1:]
        if delta_D in self.values and not failing:
            yield "--domain-delay (delta_D) plays no part in the result: no host or rack fails"
        for kind in failing:
            noun = self.nouns[kind]
            if loose := sum((x.host, x.rack)[kind - HOST] is None for x in self.cluster.devices):
                yield f"{several(loose, 'device')} in no {noun}: the failure of a {noun} never takes those"
            pools = range(len(self.cluster.pools))
            if delta_D not in self.values and any(topology.lacks_a_spare(kind, pool) for pool in pools):
                yield (
                    f"there is no spare {noun}, so a lost {noun}'s data has nowhere to go until it is replaced; that "
                    "wait matters much and is not counted, so give it with --domain-delay"
                )

    def at(self, expr: sp.Expr) -> sp.Expr:
        return sp.sympify(expr, strict=True).xreplace(self.values)

    def ask_for(self, needed: Iterable[sp.Expr]) -> None:
        """Refuses, naming the flags, unless each of `needed` has a number."""
        missing = {symbol for expr in needed for symbol in self.at(expr).free_symbols}
        self.system.ask_for(missing - {lam_R})
        if missing:
            raise InputError("no value for lam_R; give --rack-afr 0.1% (or 0)")

    def _number(self, expr: sp.Expr, because: str) -> Fraction:
        if not (value := expr.xreplace(self.hardware.values)).is_number:
            names = " and ".join(sorted(map(str, value.free_symbols)))
            raise InputError(f"{because}, a layout needs {names} as a number; give that, or drop the other")
        return fraction(value)

    def _share_of_the_network(self) -> Fraction:
        """b/B_max under --phi, which is a share of what the devices of the largest part could use."""
        if phi not in self.hardware.values:
            return Fraction(0)
        return 1 / (self._number(phi, "with a cap") * int(self.topology.part_sizes.max()))

    def _bandwidth_of_the_recovery(self) -> Fraction:
        """The b with which one device's rebuild takes the measured time, on average."""
        is_exact = len(self.cluster.groups) <= _GROUPS_IN_FRACTIONS
        rebuilds = Rebuilds(self.topology, Ratios(self._share_of_the_network()), is_exact)
        own, traffic = (np.array(list(map(fraction, times))) for times in rebuilds.of_each_device())
        measured = self._number(b, "with --recovery-time")
        # In units of the measured time, a device takes the greater of own * measured/b and what the network needs.
        on_the_network = traffic * (
            measured / self._number(B_max, "with a cap") if B_max in self.hardware.values else 0
        )
        if on_the_network.sum() >= len(own):
            raise InputError(
                "--recovery-time is shorter than --network allows; raise one of them, or drop --network"
            )
        slowness = len(own) / own.sum()
        while True:  # Newton's method, which ends on a function of straight pieces
            is_own = own * slowness >= on_the_network
            better = (len(own) - on_the_network[~is_own].sum()) / own[is_own].sum()
            if better == slowness:
                return Fraction(measured / slowness)
            slowness = better

    @cached_property
    def payoffs(self) -> Payoffs:
        return Payoffs(self.system, self.cluster.pools)

    @cached_property
    def _pauses(self) -> tuple[sp.Expr, list[Fraction]]:
        """The longest delay, and each kind's as a share of it."""
        has_delay = DELAY in self.system.effects and self.at(delta) != 0
        of_devices = delta if has_delay else sp.S.Zero
        if delta_D not in self.values or self.topology.failing == (DEVICE,):
            return of_devices, [Fraction(1)] * len(KINDS) if has_delay else []
        first, others = (self._number(delay, "with --domain-delay") for delay in (of_devices, delta_D))
        longest = max(first, others)
        return sp.Rational(longest), [first / longest, others / longest, others / longest] if longest else []

    @cached_property
    def ratios(self) -> Ratios:
        cap = (
            self._number(b / B_max, "with --network")
            if B_max in self.values
            else self._share_of_the_network()
        )
        return Ratios(cap, self._pauses[1], self.payoffs.hazards)

    @property
    def variables(self) -> Variables:
        """In symbols, whose values are not put in."""
        return Variables(self.rates, c / b, self._pauses[0], self.system.law.moment)
