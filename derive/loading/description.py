"""From flags to a checked System, with a record of how each was read."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.ageing import Ageing, read_lifetime, read_rates
from derive.chain.checker import shown
from derive.chain.definition import Chain, Requirement
from derive.chain.dimensions import Units
from derive.chain.in_force import CYCLES, LOSSES
from derive.chain.laws import Law, read_law
from derive.chain.quantities import CAP, EFFECTS, QUANTITY_OF_FLAG, RANDOM_REBUILD, SCRUBBING, Flag
from derive.chain.quantities import SECTOR_BYTES as SECTOR_BYTES
from derive.chain.symbols import (
    NAMED,
    QUANTITY_OF,
    J,
    N_g,
    P_s,
    T_r,
    T_s,
    b,
    c,
    g,
    k,
    l,
    lam,
    lam_s,
    m,
    s,
    shape,
    z,
)
from derive.chain.system import Inner, System
from derive.exact.measures import BANDWIDTH, PER_TIME, PURE
from derive.exact.syntax import measure_of
from derive.inputs import units
from derive.inputs.codes import width_follows
from derive.loading.assignment import Values, checked, with_values
from derive.loading.chain_choice import chosen_chain
from derive.loading.flags import FLAG_NAMED, FLAGS, symbols_of
from derive.loading.inner_rate import GIVEN_TWICE
from derive.loading.overlay import OF_SCRUBBING, Options
from derive.loading.system_file import gather
from derive.loading.typed_values import flag_echo, flag_number, given_by, read_value, trees_of
from derive.loading.unused import inner_warning
from derive.support.errors import InputError, located, read_at, unknown
from derive.symbolic.special import AnyError, Hit

_INSTEAD_OF_SHORTHANDS = {"p": "--set m=l+VALUE", "rho": "--rho", "mu": "--rebuild-time"}


def describe(given: Mapping[str, Any], inner: Inner | None = None) -> System:
    """The system that flags describe, checked. Keys are flag names, with - or _; None means not given."""
    system = checked(interpret(gather(given), inner=inner), is_alone=True)
    if any(value.has(AnyError) for symbol, value in system.values.items() if symbol != lam or not inner):
        raise InputError("--bit-error needs the symbol size as a number; give --symbol-size")
    return system


def interpret(
    options: Options,
    changes: Values | None = None,
    symbolic: Collection[sp.Symbol] = (),
    inner: Inner | None = None,
    **parts: Any,
) -> System:
    """What flags mean, not yet checked. Every command, and every call in a claim, gets its system here.

    `changes` replace the flags' values, and bring the same defaults, except to the `symbolic` symbols.
    `parts` replace fields of the System, such as its chain. `derivation.nesting` gives the `inner` system.
    """
    if "inner" in options.flags and inner is None:
        raise InputError(
            f"{options.places['inner']} does not apply to this command; drop it, or use 'derive eval'"
        )
    for one, other in combinations(options.flags, 2):
        if symbols_of(one) & symbols_of(other) and "inner" in (one, other):
            raise InputError(GIVEN_TWICE.format(options.places[other if one == "inner" else one]))
        if symbols_of(one) & symbols_of(other):
            raise InputError(f"{options.places[one]} and {options.places[other]} conflict; keep one")
    return _Description(options, changes or {}, symbolic, inner).system(parts)


def check_width_stays(options: Options, varying: Collection[str]) -> None:
    """A code such as EC:4 takes its width from other flags, once. So what it takes it from cannot vary."""
    code = options.flags.get("code", "")
    for name, flag in (("k", "group"), ("n", "devices")):
        if code and name in varying and width_follows(code, options.layout, flag):
            raise InputError(
                f"{code} takes its width from {name}, which varies here; give its data symbols, as in 12+4 "
                "or draid2:8d"
            )


def scrubbed(read_error: sp.Expr) -> sp.Expr:
    """P_s, where latent errors strike a symbol whose age is uniform up to T_s, beside an independent read error."""
    return read_error + (1 - read_error) * Hit(2, lam_s * T_s * s / c)


def _with_the_bandwidth_shown(system: System) -> System:
    """Echoes the b that follows from a recovery time."""
    if T_r not in system.values or system.data_unit != "bytes" or not system.at(b).is_Rational:
        return system
    bandwidth = units.echo(Fraction(str(system.at(b))), BANDWIDTH)
    return replace(system, readings=(*system.readings, f"b = {bandwidth} gives that recovery time"))


class _Description:
    """Collects the values: the code's, the flags', the settings', and then those that follow from them."""

    def __init__(
        self, options: Options, changes: Values, symbolic: Collection[sp.Symbol], inner: Inner | None
    ) -> None:
        self.inner = inner
        self.options, self.flags, self.changes, self.symbolic = options, options.flags, changes, symbolic
        self.code = options.code
        self.effects = frozenset(self._choice("effect", name, EFFECTS, "with") for name in options.effects)
        self.chain, self.notes, self.warnings = chosen_chain(options, self.code, self.effects)
        own = {symbol.name for symbol in self.chain.parameters}
        if OF_SCRUBBING & (options.settings.keys() - own).union(*map(symbols_of, self.flags)):
            self.effects |= {SCRUBBING}
        self.trees = trees_of(options.settings, own | NAMED.keys())
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.numbers: dict[str, Fraction] = {}  # as each flag of a quantity was typed
        self.readings: dict[sp.Symbol, str] = {}
        self.needs: dict[sp.Symbol, tuple[Requirement, ...]] = {}
        self.typed: dict[sp.Symbol, tuple[str, sp.Expr]] = {}
        self.sources = {"cycle": options.places["cycle"]} if "cycle" in self.flags else {}

    def system(self, parts: Mapping[str, Any]) -> System:
        chain, called = self.chain, parts.get("chain", self.chain)
        bare = System(
            chain,
            self.effects,
            self._law(),
            loss=self._choice("convention", self.flags.get("loss", LOSSES[0]), LOSSES, "loss"),
            cycle=self._choice("convention", self.flags.get("cycle", CYCLES[0]), CYCLES, "cycle"),
            inner=self.inner,
        )
        # What the flags say of k holds for every call in a claim, whatever its own chain.
        has_k = "chain" in parts or k in chain.symbols
        self._take_the_code(called, has_k)
        within = self._take_the_flags(has_k)
        ageing = self._take_the_ageing(within)
        if ageing and ageing.rates:
            within = within.with_real(PER_TIME)
        self._take_the_settings(bare.names, within)
        self._take_the_inner(ageing)
        self._take_the_length(chain, called)
        self._take_the_groups()
        self._choose_the_bandwidth()
        is_scrubbed = SCRUBBING in parts.get("effects", self.effects)
        self._take_the_defaults(is_scrubbed)
        self._take_the_errors(is_scrubbed)
        self._explain_the_entities()
        if CAP in self.effects and not self.sources.keys() & {"phi", "B_max"}:
            self.sources["phi"] = f"the effect {CAP}"
        described = replace(
            bare,
            ageing=ageing,
            needs=self.needs,
            typed=self.typed,
            sources=self.sources,
            named_code=self.code,
            time_unit=self._unit(within.time, "years", lam, "1/lam", "time unit"),
            data_unit=self._unit(within.data, "bytes", c, "c", "data unit"),
            readings=(*self.readings.values(), *self.notes),
            warnings=tuple(self.warnings),
            **parts,
        )
        return _with_the_bandwidth_shown(with_values(described, self.values, self.changes))

    def _unit(self, found: str, real: str, symbol: sp.Symbol, normalised: str, unknown: str) -> str:
        if found == real:
            return real
        return normalised if self.values.get(symbol) == 1 else unknown

    def _law(self) -> Law:
        """Its shape is a value like any other, which a rate may use and a claim may change."""
        if "rebuild-law" not in self.flags:
            return Law("any" if RANDOM_REBUILD in self.effects else "deterministic")
        law = read_at(self.options.places["rebuild-law"], read_law, self.flags["rebuild-law"])
        if law.shape in (None, shape):
            return law
        self.values[shape] = law.shape
        return replace(law, shape=shape)

    def _choice(self, kind: str, typed: str, choices: tuple[str, ...], flag: str) -> str:
        name = typed.lower().replace("_", "-")
        if name not in choices:
            raise unknown(kind, typed, choices, self.options.places[flag])
        return name

    def _give(self, symbol: sp.Symbol, value: Any, reading: str) -> None:
        self.values[symbol] = value if isinstance(value, sp.Expr) else sp.Rational(value)
        self.readings[symbol] = reading

    def _known(self, expr: sp.Expr) -> sp.Expr:
        """As far as the values so far give it, for an echo."""
        return expr.xreplace(self.values).xreplace(self.values)

    def _take_the_code(self, chain: Chain, has_k: bool) -> None:
        if chain.code:
            self.notes.append(f"the code is {chain.code.name}")
        if code := self.code:
            data, parities = code.data, code.parities
            self.notes += code.notes
            if code.group and has_k and k.name not in self.options.settings:
                self._give(k, code.group, f"k = {code.group} a group")
            self._give(l, data, f"l = {data} data symbols")
            self._give(m, data + parities, f"m = {data + parities} in all ({data}+{parities})")
        nouns = ("data symbols", "local groups", "global parities")
        for symbol, size, noun in zip((l, z, g), self.options.local_code or (), nouns, strict=False):
            self._give(symbol, size, f"{symbol} = {size} {noun}")

    def _take_the_flags(self, has_k: bool) -> Units:
        """Returns the units of all the values, those of --set among them."""
        flags, options = self.flags, self.options
        has_a_time = "rebuild-time" in flags or "recovery-time" in flags
        c_is_one = "rho" in flags or (has_a_time and "capacity" not in flags)
        c_is_one &= c.name not in options.settings
        within = Units(
            "1/lam" if "rho" in flags else "time unit", "c" if c_is_one else "data unit", self.chain.parts
        )
        if self.inner:  # whose units the failure rate has, and so has the capacity unless it is given
            own = self.inner.system
            data = "data unit" if "capacity" in flags else own.data_unit
            within, c_is_one = Units(own.time_unit, data, self.chain.parts + self.inner.parts), False
        if c_is_one and c.name not in options.ranging:
            self.values[c] = sp.S.One
        for flag in (flag for flag in FLAGS if flag.name in flags and flag.name in QUANTITY_OF_FLAG):
            with located(options.places[flag.name]):
                number = self.numbers[flag.name] = flag_number(flag, flags[flag.name], within)
            if number:
                within = within.with_real(flag.dimension)
            is_the_width = flag.name == "group" and self.code and self.code.takes_group
            if flag.gives and (has_k or not is_the_width):
                self._take_a_flag(flag, number)
            if not is_the_width:
                self.sources[QUANTITY_OF_FLAG[flag.name].name] = options.places[flag.name]
        return within.with_those_of(self.trees)

    def _take_the_ageing(self, within: Units) -> Ageing | None:
        flags, places, ageing = self.flags, self.options.places, None
        if "lifetime" in flags and "afr-by-age" in flags:
            raise InputError(f"{places['lifetime']} and {places['afr-by-age']} conflict; keep one")
        if "lifetime" in flags:
            ageing = read_at(places["lifetime"], read_lifetime, flags["lifetime"])
            self.notes.append(str(ageing or "lives are exponential"))
        elif "afr-by-age" in flags:
            with located(places["afr-by-age"]):
                within.require_real(PER_TIME, "--lifetime")
                ageing = read_rates(flags["afr-by-age"])
            self._give(
                lam, ageing.long_run_rate, f"lam = {units.show(ageing.long_run_rate)}/year in the long run"
            )
            self.notes.append(str(ageing))
        return ageing

    def _take_a_flag(self, flag: Flag, number: Fraction) -> None:
        self.values |= {NAMED[name]: sp.Rational(value) for name, value in flag.also_sets.items()}
        symbol = NAMED[QUANTITY_OF_FLAG[flag.name].name]
        self._give(
            symbol, given_by(flag, sp.Rational(number)), flag_echo(flag, self.flags[flag.name], number)
        )

    def _take_the_settings(self, settable: Mapping[str, sp.Symbol], within: Units) -> None:
        names = {**symbols.SHORTHANDS, **settable}
        for name, text in self.options.settings.items():
            where, symbol = self.options.places[f"set {name}"], names.get(name)
            if symbol is None or not symbol.is_Symbol:
                if mend := _INSTEAD_OF_SHORTHANDS.get(name):
                    raise InputError(f"{where}: {name} is not a symbol of its own; use {mend}")
                raise unknown("symbol", name, settable, where)
            value = read_value(symbol.name, text, names, within, where)
            is_given = symbol in self.values or (symbol == P_s and "bit-error" in self.flags)
            is_repeated = symbol == shape and self.values.get(shape) == value.expr
            if is_given and not is_repeated and name not in self.options.overriding:
                raise InputError(f"{where}: another flag already gives {symbol}; keep one of them")
            self._give(symbol, value.expr, value.echo)
            self.sources[symbol.name] = where
            if value.text is not None:
                self.typed[symbol] = value.text, value.expr
            if value.needs:
                self.needs[symbol] = value.needs
            if value.doubt:
                self.warnings.append(value.doubt)

    def _take_the_inner(self, ageing: Ageing | None) -> None:
        """Its values lie beneath the settings, and its user data is what a device holds."""
        if (inner := self.inner) is None:
            return
        if lam in self.values or lam in self.changes:
            raise InputError(GIVEN_TWICE.format("a value of lam"))
        if ageing:
            raise InputError(f"an inner system is lost at a constant rate; drop --{ageing.flag}")
        self.values = inner.stated | self.values
        if c not in self.values:
            self.values[c] = inner.user_data
            self.notes.append("c is the inner system's user data")
        self.notes.append(f"each device is {inner.name}, whose loss is taken as total")
        own = inner.system
        self.notes.append(f"inner {own.chain.placement.name} placement and {own.chain.rebuild.name} rebuild")
        for reading in own.readings:
            if reading.partition(" = ")[0] + symbols.INNER not in self.options.settings:
                self.notes.append(f"inner {reading}" if " = " in reading else f"inside, {reading}")
        self.warnings += map(inner_warning, inner.system.warnings)

    def _take_the_length(self, *chains: Chain) -> None:
        """A code's own length gives m, unless m is given, or the code's parameters are given by it."""
        lengths = [chain.code.length for chain in chains if chain.code and chain.code.length is not None]
        if not lengths or m in self.values:
            return
        given = lengths[0]
        for _ in self.values:
            given = given.xreplace(self.values)
        if not given.has(m):
            self._give(m, lengths[0], f"m = {shown(lengths[0].xreplace(self.values))} in all")

    def _take_the_groups(self) -> None:
        """Ceph's pg_num stands for --pgs, unless the groups are given otherwise."""
        pg_num = self.code and self.code.pg_num
        if pg_num is not None and N_g in self.values:
            self.notes.append(f"the groups given take the place of pg_num={pg_num}")
        elif pg_num is not None:
            self._give(N_g, given_by(FLAG_NAMED["pgs"], sp.Rational(pg_num)), f"{pg_num} placement groups")
            self.sources[N_g.name] = f"pg_num={pg_num}"
        if N_g in self.values and not self.readings[N_g].startswith(N_g.name):
            on_a_device = self._known(self.values[N_g])
            if on_a_device.is_Rational:
                self.readings[N_g] += f" (N_g = {shown(on_a_device)} on a device)"

    def _choose_the_bandwidth(self) -> None:
        """A setting of b takes the place of a recovery time beneath it."""
        if T_r in self.values and b in self.values:
            if b.name not in self.options.overriding:
                raise InputError(
                    f"{self.sources[T_r.name]} and {self.sources[b.name]} both give b; keep one of them"
                )
            del self.values[T_r], self.readings[T_r], self.sources[T_r.name]

    def _take_the_defaults(self, is_scrubbed: bool) -> None:
        """A quantity takes its default once one that needs it has a value. One in bytes needs amounts in bytes."""
        by_flags = {symbol.name for symbol in self.values} | self.sources.keys()
        by_call = {symbol.name for symbol in self.changes}
        if SCRUBBING in self.effects:
            by_flags.add(P_s.name)
        if is_scrubbed:
            by_call.add(P_s.name)
        has_bytes = bool(self.flags.keys() & {"capacity", "bit-error", "entity-size"})
        has_bytes |= c.name in self.trees and measure_of(self.trees[c.name]) is not None
        has_bytes |= self.inner is not None and self.inner.system.data_unit == "bytes"
        for symbol, quantity in QUANTITY_OF.items():
            if quantity.default is None or symbol in self.values or symbol.name in self.options.ranging:
                continue
            given = by_flags if symbol in self.symbolic else by_flags | by_call
            if given.isdisjoint(quantity.needed_by):
                continue
            if quantity.dimension == PURE:
                self.values[symbol] = sp.Integer(quantity.default)
            elif has_bytes:
                default = units.echo(Fraction(quantity.default), quantity.dimension)
                self._give(symbol, quantity.default, f"{symbol} = {default} (the default)")

    def _take_the_errors(self, is_scrubbed: bool) -> None:
        """P_s, where it follows from a bit's chance of error or from the scrubs."""
        if (bit_error := self.numbers.get("bit-error")) is not None:
            self.notes.append(
                f"1 bit in {units.show(1 / bit_error)} is unreadable" if bit_error else "no bit errors"
            )
            if remark := units.error_rate(self.flags["bit-error"])[1]:
                self.warnings.append(f"--bit-error: {remark}")
            if P_s not in self.values:
                chance = AnyError(sp.Rational(bit_error), 8 * s)  # Iliadis 2023, equation 13
                self._give(P_s, chance, f"P_s = {shown(self._known(chance))}")
                self.typed[P_s] = f"1 - (1 - {bit_error})^(8*s)", chance
        if not is_scrubbed:
            return
        if P_s.name in self.options.settings:
            raise InputError("scrubbing gives P_s, and so does --set; give read errors with --sector-error")
        chance = scrubbed(self.values.get(P_s, sp.S.Zero))
        read_error = self.typed[P_s][0] if P_s in self.typed else self.values.get(P_s, 0)
        self.typed[P_s] = f"scrubbed({read_error})", chance
        known = self._known(chance)
        self.readings.pop(P_s, None)
        self._give(P_s, chance, f"P_s = {shown(known)}" if known.is_number else "P_s follows from the scrubs")

    def _explain_the_entities(self) -> None:
        if "entity-size" not in self.flags or J.name in self.options.settings:
            return
        size, reading = self.numbers["entity-size"], self.readings.pop(J)
        codewords = self._known(sp.Rational(size) / (l * s))
        whole = sp.ceiling(codewords)
        self.readings[J] = f"{reading} (J = {whole} codewords)" if whole.is_number else reading
        if whole.is_number and whole != codewords:
            self.warnings.append(
                f"an entity of {units.show_size(size)} fills {shown(codewords)} codewords; rounded up to J = {whole}"
            )
