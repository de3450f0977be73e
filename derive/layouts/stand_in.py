"""A layout that stands for a design which has no chain: several symbols in a domain, or sets that span domains."""

import random
from collections.abc import Iterable, Iterator
from itertools import combinations, product
from math import comb, prod
from typing import NamedTuple

from derive.inputs import units
from derive.inputs.codes import Code
from derive.inputs.pasted import several
from derive.layouts.cluster import Cluster, Device, Group, Pool, check_limits
from derive.loading.chain_choice import per_domain
from derive.loading.overlay import Options
from derive.support.errors import InputError, located, quoted

_SEED = 0
_USUAL_GROUPS_ON_A_DEVICE = 100  # which Ceph aims for


class StandIn(NamedTuple):
    cluster: Cluster
    title: str
    reading: list[str]


def stand_in(options: Options) -> StandIn:
    if (code := options.code) is None:
        raise InputError("this design needs an MDS code; give one such as --code 8+4")
    design = _Design(options, code)
    placement = options.flags.get("placement", "").lower() or design.implied_placement
    if placement not in ("clustered", "domains", design.implied_placement):
        raise InputError(
            f"{options.places['placement']} does not go with several symbols in a domain; drop it"
        )
    if placement == "clustered":
        return design.fixed_sets()
    if placement == "domains":
        return design.over_domains()
    return design.ignoring_domains()


class _Deck:
    """Deals things at random, and each about equally often."""

    def __init__(self, things: Iterable[int], chance: random.Random) -> None:
        self._things, self._chance, self._left = list(things), chance, list[int]()

    def deal(self, count: int) -> list[int]:
        """So many different ones."""
        hand, self._left = self._left[-count:], self._left[:-count]
        if missing := count - len(hand):
            shuffled = self._chance.sample(self._things, len(self._things))
            hand += (more := [thing for thing in shuffled if thing not in hand][:missing])
            self._left = [thing for thing in shuffled if thing not in more]
            self._chance.shuffle(self._left)
        return hand


class _Design:
    """Device i is in the domain i mod R."""

    def __init__(self, options: Options, code: Code) -> None:
        self.options, self.code, self.length = options, code, code.data + code.parities
        self.devices, self.domains = self._needed("devices", "n", 120), self._needed("domains", "R", 12)
        if self.domains > self.devices or self.length > self.devices:
            raise InputError(
                f"n = {self.devices} devices are too few for R = {self.domains} domains and m = {self.length} "
                "symbols; raise --devices"
            )
        self.per_domain, self.chance = per_domain(options), random.Random(_SEED)
        self.pool = Pool("", code.data, self.length)
        keeps_its_own = code.keeps_its_placement(options.layout.group is not None)
        self.implied_placement = code.placement if keeps_its_own else "domains"
        if options.layout.group not in (None, self.length, code.group):
            raise InputError("this design has no groups of k devices; drop --group")

    def _count(self, flag: str, symbol: str = "") -> int | None:
        options = self.options
        if (text := options.settings.get(symbol) or options.flags.get(flag)) is None:
            return None
        place = options.places[f"set {symbol}" if symbol in options.settings else flag]
        if flag in options.flags and symbol in options.settings.keys() - options.overriding:
            raise InputError(f"{place}: another flag already gives {symbol}; keep one of them")
        with located(place):
            if (count := units.whole(text)) < 1:
                raise InputError(f"{text} must be positive")
        return count

    def _needed(self, flag: str, symbol: str, example: int) -> int:
        if (count := self._count(flag, symbol)) is None:
            raise InputError(
                f"no value for {symbol}, which this design needs as a number; give --{flag} {example}"
            )
        return count

    def _groups_given(self) -> int | None:
        total, on_each = self._count("pgs"), self._count("pgs-per-device", "N_g")
        if total and on_each and "N_g" not in self.options.overriding:
            raise InputError("--pgs and --pgs-per-device conflict; keep one")
        return -(-on_each * self.devices // self.length) if on_each else total or self.code.pg_num

    def _groups(self) -> tuple[int, list[str]]:
        """How many there are, and what was assumed."""
        count, assumed = self._groups_given(), []
        if count is None:
            count = -(-_USUAL_GROUPS_ON_A_DEVICE * self.devices // self.length)
            assumed.append(f"{_USUAL_GROUPS_ON_A_DEVICE} groups a device are assumed (--pgs changes that)")
        check_limits(count, self.devices, [self.pool])
        return count, assumed

    def _made(self, groups: Iterable[list[int]], title: str, reading: list[str]) -> StandIn:
        listed = [Group(0, devices, 1) for devices in groups]
        if len({device for group in listed for device in group.devices}) < self.devices:
            raise InputError(f"{several(len(listed), 'group')} leave some of the devices empty; raise --pgs")
        devices = [Device(str(device), f"domain {device % self.domains}") for device in range(self.devices)]
        return StandIn(Cluster([self.pool], listed, devices), title, [*reading, *self.code.notes])

    def _random(self, groups: Iterable[list[int]], reading: list[str]) -> StandIn:
        return self._made(groups, f"a random layout (seed {_SEED}) stands for this design", reading)

    def _spread(self) -> list[int]:
        """The symbols in each of a group's domains."""
        full, rest = divmod(self.length, self.per_domain)
        spread = [self.per_domain] * full + ([rest] if rest else [])
        if len(spread) > self.domains or max(spread) > self.devices // self.domains:
            raise InputError(
                f"{self.length} symbols, {self.per_domain} in a domain, need {len(spread)} domains of at least "
                f"{max(spread)} devices; change --per-domain, --domains or --devices"
            )
        return spread

    def over_domains(self) -> StandIn:
        spread, (count, assumed) = self._spread(), self._groups()
        inside = [range(domain, self.devices, self.domains) for domain in range(self.domains)]
        reading = [f"{self.per_domain} symbols in a domain"]
        possible = comb(self.domains, len(spread)) * prod(comb(len(inside[0]), held) for held in spread)
        if assumed and len(set(spread)) == 1 and self.devices % self.domains == 0 and possible <= count:
            title = "the layout of every possible group stands for this design"
            return self._made(_every_group(inside, spread), title, reading)
        domains = _Deck(range(self.domains), self.chance)
        decks = [_Deck(devices, self.chance) for devices in inside]

        def group() -> list[int]:
            chosen = self.chance.sample(domains.deal(len(spread)), len(spread))
            return [
                device for at, held in zip(chosen, spread, strict=True) for device in decks[at].deal(held)
            ]

        return self._random((group() for _ in range(count)), [*reading, *assumed])

    def ignoring_domains(self) -> StandIn:
        """Groups anywhere among all the devices, or among the children of each dRAID."""
        name = quoted(self.options.flags["code"])
        if self.per_domain > 1:
            raise InputError(
                f"{name} takes no account of domains; drop --per-domain, or give a code such as 8+4"
            )
        if self.code.rebuild == "spare":
            raise InputError(
                f"{name} has no distributed spares, and its rebuild onto one disk is not modelled with failing "
                "domains; drop --domain-afr, or give its spares, as in :2s"
            )
        width = self._dividing(self.code.group or self.devices)
        count, assumed = self._groups()
        decks = [_Deck(range(start, start + width), self.chance) for start in range(0, self.devices, width)]
        groups = (decks[index % len(decks)].deal(self.length) for index in range(count))
        return self._random(groups, ["groups take no account of domains", *assumed])

    def _dividing(self, width: int) -> int:
        if self.devices % width:
            raise InputError(f"sets of {width} do not divide n = {self.devices} devices; change --devices")
        return width

    def fixed_sets(self) -> StandIn:
        if self._groups_given():
            raise InputError("fixed sets have one group on a device; drop --pgs, --pgs-per-device and pg_num")
        count = self.devices // self._dividing(self.length)
        check_limits(count, self.devices, [self.pool])
        order, most = list(range(self.devices)), -(-self.length // self.domains)
        if self.options.flags.get("per-domain"):
            most = self._spread()[0]
            if self.length % most or self.devices % (most * self.domains):
                raise InputError(
                    f"--per-domain {most} must divide both a set's {self.length} devices and those of a domain; "
                    "change it, or drop it to spread each set evenly"
                )
            order.sort(key=lambda device: (device // (most * self.domains), device % self.domains))
        sets = (order[start : start + self.length] for start in range(0, self.devices, self.length))
        title = "a layout of evenly spread sets stands for this design"
        return self._made(sets, title, [f"at most {several(most, 'device')} of a set in a domain"])


def _every_group(inside: list[range], spread: list[int]) -> Iterator[list[int]]:
    for domains in combinations(inside, len(spread)):
        for parts in product(*map(combinations, domains, spread)):
            yield [device for part in parts for device in part]
