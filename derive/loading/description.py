"""From flags to a checked System, with a record of how each was read."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

import sympy as sp

from derive.chain import symbols
from derive.chain.checker import shown
from derive.chain.definition import Chain, Requirement
from derive.chain.in_force import CYCLES, DOMAIN_FAILURES, EFFECTS, LOSSES, RANDOM_REBUILD, SCRUBBING
from derive.chain.laws import Law, read_law
from derive.chain.symbols import (
    B_max,
    J,
    P_s,
    R,
    T_s,
    b,
    c,
    d,
    delta,
    f_cor,
    g,
    k,
    l,
    lam,
    lam_D,
    lam_s,
    m,
    n,
    phi,
    s,
    shape,
    z,
)
from derive.chain.system import System
from derive.inputs import units
from derive.inputs.codes import Layout, local_code, read_code, width_follows
from derive.inputs.expressions import Reader
from derive.loading.assignment import Values, checked, with_values
from derive.loading.flags import RIVALS
from derive.loading.model_file import read_chain, read_model
from derive.loading.system_file import Options, gather
from derive.support.errors import InputError, quoted, read_at, unknown
from derive.symbolic.special import AnyError, Hit

_T = TypeVar("_T")
SECTOR_BYTES = 512
_IN_YEARS = {"domain-afr": lam_D, "scrub": T_s, "latent-rate": lam_s}
PLACEMENT_ASSUMED = "declustered is assumed (--placement changes it)"


def describe(given: Mapping[str, Any]) -> System:
    """The system that flags describe, checked. Keys are flag names, with - or _; None means not given."""
    system = checked(interpret(gather(given)))
    if any(value.has(AnyError) for value in system.values.values()):
        raise InputError("--bit-error needs the symbol size as a number; give --symbol-size")
    return system


def interpret(
    options: Options, changes: Values | None = None, symbolic: Collection[sp.Symbol] = (), **parts: Any
) -> System:
    """What flags mean, not yet checked. Every command, and every call in a claim, gets its system here.

    `changes` replace the flags' values, and bring the same defaults, except to the `symbolic` symbols.
    `parts` replace fields of the System, such as its chain.
    """
    for one, other in RIVALS:
        if one in options.flags and other in options.flags:
            raise InputError(f"{options.places[one]} and {options.places[other]} conflict; keep one")
    return _Description(options, changes or {}, symbolic).system(parts)


def check_width_stays(options: Options, varying: Collection[str]) -> None:
    """A code such as EC:4 takes its width from other flags, once. So what it takes it from cannot vary."""
    code = options.flags.get("code", "")
    for name, flag in (("k", "group"), ("n", "devices")):
        if code and name in varying and width_follows(code, _layout_of(options), flag):
            raise InputError(
                f"{code} takes its width from {name}, which varies here; give its data symbols, as in 12+4 "
                "or draid2:8d"
            )


def _layout_of(options: Options) -> Layout:
    def count(flag: str, name: str) -> int | None:
        with suppress(InputError):  # what is not a count is refused where the flag itself is read
            return units.whole(options.settings.get(name) or options.flags.get(flag, ""))
        return None

    return Layout(count("group", "k"), count("devices", "n"))


def scrubbed(read_error: sp.Expr) -> sp.Expr:
    """P_s, where latent errors strike a symbol whose age is uniform up to T_s, beside an independent read error."""
    return read_error + (1 - read_error) * Hit(2, lam_s * T_s * s / c)


class _Description:
    def __init__(self, options: Options, changes: Values, symbolic: Collection[sp.Symbol]) -> None:
        self.options, self.changes, self.symbolic = options, changes, symbolic
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.readings: dict[sp.Symbol, str] = {}
        self.needs: dict[sp.Symbol, tuple[Requirement, ...]] = {}
        self.typed: dict[sp.Symbol, tuple[str, sp.Expr]] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []  # readings that belong to no symbol
        self.local_code = self._read("code", local_code)
        self.code = (
            self._read("code", partial(read_code, layout=_layout_of(options)))
            if self.local_code is None
            else None
        )

    def system(self, parts: Mapping[str, Any]) -> System:
        effects = frozenset(self._choice("effect", name, EFFECTS, "with") for name in self.options.effects)
        flags = self.options.flags
        chain = self._chain(effects)
        own = {x.name for x in chain.parameters}
        if flags.keys() & {"scrub", "latent-rate"} or self.options.settings.keys() & {"T_s", "lam_s"} - own:
            effects |= {SCRUBBING}
        bare = System(
            chain,
            effects,
            self._law() or Law("any" if RANDOM_REBUILD in effects else "deterministic"),
            loss=self._choice("convention", flags.get("loss", LOSSES[0]), LOSSES, "loss"),
            cycle=self._choice("convention", flags.get("cycle", CYCLES[0]), CYCLES, "cycle"),
        )
        # What the flags say of k holds for every call in a claim, whatever its own chain.
        self._layout(parts.get("chain", chain), has_k="chain" in parts or k in chain.symbols)
        self._devices()
        self._effects()
        self._rates(chain)
        self._settings(replace(bare, law=parts.get("law", bare.law)))
        self._length(chain, parts.get("chain", chain))
        self._sectors(SCRUBBING in effects, SCRUBBING in parts.get("effects", effects))
        in_years = flags.keys() & {"afr", "mttf", "bandwidth", "rebuild-time", "network", *_IN_YEARS}
        in_bytes = flags.keys() & {"capacity", "bandwidth", "network", "symbol-size"}
        time_unit = "years" if in_years else "1/lam" if self.values.get(lam) == 1 else "time unit"
        data_unit = "bytes" if in_bytes else "c" if self.values.get(c) == 1 else "data unit"
        described = replace(
            bare,
            needs=self.needs,
            typed=self.typed,
            time_unit=time_unit,
            data_unit=data_unit,
            readings=(*self.readings.values(), *self.notes),
            warnings=tuple(self.warnings),
            **parts,
        )
        return with_values(described, self.values, self.changes)

    def _law(self) -> Law | None:
        """Its shape is a value like any other, which a rate may use and a claim may change."""
        law = self._read("rebuild-law", read_law)
        if law is None or law.shape in (None, shape):
            return law
        self.values[shape] = law.shape
        return replace(law, shape=shape)

    def _choice(self, kind: str, typed: str, choices: tuple[str, ...], flag: str) -> str:
        name = typed.lower().replace("_", "-")
        if name not in choices:
            raise unknown(kind, typed, choices, self.options.places[flag])
        return name

    def _read(self, flag: str, reader: Callable[[str], _T]) -> _T | None:
        if flag not in self.options.flags:
            return None
        return read_at(self.options.places[flag], reader, self.options.flags[flag])

    def _positive(self, flag: str, reader: Callable[[str], Fraction]) -> Fraction | None:
        value = self._read(flag, reader)
        if value is not None and value <= 0:
            raise self._refusal(flag, f"{self.options.flags[flag]} must be positive")
        return value

    def _bit_error(self, text: str) -> Fraction:
        chance, remark = units.error_rate(text)
        self.notes.append(
            f"1 bit in {units.show(1 / chance)} is unreadable" if chance > 0 else "no bit errors"
        )
        self.warnings += [f"--bit-error: {remark}"] * bool(remark)
        return chance

    def _probability(self, flag: str, reader: Callable[[str], Fraction] = units.number) -> Fraction | None:
        value = self._read(flag, reader)
        if value is not None and not 0 <= value <= 1:
            raise self._refusal(flag, f"{units.show(value)} is no probability; give one in [0, 1]")
        return value

    def _refusal(self, flag: str, cause: str) -> InputError:
        return InputError(f"{self.options.places[flag]}: {cause}")

    def _give(self, symbol: sp.Symbol, value: Any, reading: str = "") -> None:
        self.values[symbol] = value if isinstance(value, sp.Expr) else sp.Rational(value)
        self.readings[symbol] = reading or f"{symbol} = {shown(self.values[symbol])}"

    def _chain(self, effects: frozenset[str]) -> Chain:
        flags = self.options.flags
        model = flags.get("model")
        parts = {table: flags.get(table) for table in ("placement", "rebuild")}
        file = read_model(model) if model is not None else None
        parts["code"] = None if self.local_code is None else "lrc"
        for table in parts.keys() & self.options.stored:
            if "model" not in self.options.stored and getattr(file, table, None):
                parts[table] = None  # a model on the command line overrides a system file's choice
        if parts["placement"] is None and not (file and file.placement):
            names = flags.keys() | self.options.settings.keys() | effects
            declared = file and any(x.name == "lam_D" for x, _ in file.parameters)
            has_domains = names & {"domain-afr", DOMAIN_FAILURES} or ("lam_D" in names and not declared)
            has_domains = has_domains and not (file and file.failures) and not names & {"group", "k"}
            parts["placement"] = "domains" if has_domains else self._implied_placement()
        return read_chain(model, **parts)

    def _implied_placement(self) -> str | None:
        given, code = self.options.flags.keys() | self.options.settings.keys(), self.code
        if given & {"domains", "R"}:
            return "domains"
        if given & {"group", "k"} and not (code and code.takes_group):
            return "symmetric"
        if code and code.placement:
            self.notes.append(f"the code's name implies the {code.placement} placement")
        elif code or self.local_code:
            self.notes.append(PLACEMENT_ASSUMED)
        if code and code.domain:
            self.warnings.append(
                f"the profile puts one symbol in each {quoted(code.domain)[1:-1]}, which the declustered "
                "placement does not; give their number with --domains"
            )
        return code.placement if code else None

    def _layout(self, chain: Chain, has_k: bool) -> None:
        self.notes += [f"the code is {chain.code.name}"] if chain.code else []
        if code := self.code:
            data, parities = code.data, code.parities
            self.notes += code.notes
            if code.group and has_k and k.name not in self.options.settings:
                self._give(k, code.group, f"k = {code.group} a group")
            self._give(l, data, f"l = {data} data symbols")
            self._give(m, data + parities, f"m = {data + parities} in all ({data}+{parities})")
        if self.local_code:
            nouns = ("data symbols", "local groups", "global parities")
            for symbol, size, noun in zip((l, z, g), self.local_code, nouns, strict=True):
                self._give(symbol, size, f"{symbol} = {size} {noun}")
        for flag, symbol, noun in (
            ("devices", n, "devices"),
            ("group", k, "a group"),
            ("domains", R, "domains"),
        ):
            is_the_width = symbol == k and code and code.takes_group and not has_k
            if (count := self._read(flag, units.whole)) is not None and not is_the_width:
                self._give(symbol, count, f"{symbol} = {count} {noun}")

    def _devices(self) -> None:
        if rho := self._positive("rho", units.number):
            self.values |= {lam: sp.S.One, c: sp.S.One}
            self._give(b, 1 / rho, f"rho = {units.show(rho)} (lam = c = 1)")
        if capacity := self._positive("capacity", units.size):
            self._give(c, capacity, f"c = {units.show_size(capacity)}")
        if bandwidth := self._positive("bandwidth", units.bandwidth):
            self._give(b, bandwidth, f"b = {units.show_bandwidth(bandwidth)}")
        if time := self._positive("rebuild-time", units.duration):
            if "c" not in self.options.settings.keys() | self.options.ranging:
                self.values.setdefault(c, sp.S.One)
            self._give(b, c / sp.Rational(time), f"c/b = {units.show_duration(time)}")
        lifetime = self._positive("mttf", units.duration)
        if rate := (1 / lifetime if lifetime else self._positive("afr", units.annual_rate)):
            hours = units.show(1 / (rate * units.HOUR))
            self._give(
                lam, rate, f"lam = {units.show(rate)}/year (AFR {units.show(100 * rate)}%, MTTF {hours} h)"
            )

    def _needs_bytes(self, flag: str, instead: str) -> None:
        flags = self.options.flags
        if (
            "capacity" not in flags
            and flags.keys() & {"rho", "rebuild-time"}
            and "c" not in self.options.settings
        ):
            mend = f"use {instead}" if "rho" in flags else f"add --capacity, or use {instead}"
            raise self._refusal(flag, f"amounts are in units of c here, not in bytes; {mend}")

    def _effects(self) -> None:
        if network := self._positive("network", units.bandwidth):
            self._needs_bytes("network", "--phi")
            self._give(B_max, network, f"B_max = {units.show_bandwidth(network)}")
        if share := self._positive("phi", units.number):
            self._give(phi, share)
        if (threshold := self._read("lazy", units.whole)) is not None:
            self._give(d, threshold)
        if (delay := self._read("delay", units.duration)) is not None:
            if delay < 0:
                raise self._refusal("delay", "a delay cannot be negative; give 0 or more")
            if delay and "rho" in self.options.flags:
                raise self._refusal("delay", "with --rho, times are in units of 1/lam; use --set delta=VALUE")
            self._give(delta, delay, f"delta = {units.show_duration(delay)}")
        if (probability := self._probability("sector-error")) is not None:
            self._give(P_s, probability)
        if (burst := self._read("burst", units.number)) is not None:
            if burst < 1:
                raise self._refusal(
                    "burst", f"a burst of {units.show(burst)} is below 1 sector; give 1 or more"
                )
            self._give(f_cor, 1 / burst, f"bursts of {units.show(burst)} sectors")
        if size := self._positive("symbol-size", units.size):
            self._needs_bytes("symbol-size", "--set s=VALUE")
            self._give(s, size, f"s = {units.show_size(size)}")

    def _rates(self, chain: Chain) -> None:
        """Of whole domains, and of latent errors with their scrubs."""
        for flag, symbol in _IN_YEARS.items():
            if flag in self.options.flags and "rho" in self.options.flags:
                raise self._refusal(
                    flag, f"with --rho, times are in units of 1/lam; use --set {symbol}=VALUE"
                )
            readers = {T_s: units.duration, lam_D: units.annual_rate, lam_s: units.frequency}
            if (value := self._read(flag, readers[symbol])) is None:
                continue
            if value < 0:
                raise self._refusal(flag, f"{self.options.flags[flag]} is negative; give 0 or more")
            words = {
                lam_D: f"{units.show(value)}/year (a domain's AFR {units.show(100 * value)}%)",
                lam_s: f"{units.show(value)} latent errors a device and year",
                T_s: f"{units.show_duration(value)} between scrubs",
            }
            self._give(symbol, value, f"{symbol} = {words[symbol]}")

    def _length(self, *chains: Chain) -> None:
        """A code's own length gives m, unless m is given, or the code's parameters are given by it."""
        length = next((x.code.length for x in chains if x.code and x.code.length is not None), None)
        if length is None or m in self.values:
            return
        given = length
        for _ in self.values:
            given = given.xreplace(self.values)
        if not given.has(m):
            self._give(m, length, f"m = {shown(length.xreplace(self.values))} in all")

    def _settings(self, system: System) -> None:
        names = symbols.SHORTHANDS | system.names
        for name, text in self.options.settings.items():
            where, symbol = self.options.places[f"set {name}"], names.get(name)
            if symbol is None or not symbol.is_Symbol:
                mend = {"p": "--set m=l+VALUE", "rho": "--rho", "mu": "--rebuild-time"}.get(name)
                if mend:
                    raise InputError(f"{where}: {name} is not a symbol of its own; use {mend}")
                raise unknown("symbol", name, system.names, where)
            try:
                value = sp.Rational(units.number(text))
            except InputError:
                reader = Reader(names, where)
                value = reader.expression(text)
                self.typed[symbol] = text, value
                self.needs[symbol] = tuple(Requirement(x.condition, x.words, where) for x in reader.needs)
            is_same = symbol == shape and self.values.get(shape) == value
            if symbol in self.values and name not in self.options.overriding and not is_same:
                raise InputError(f"{where}: another flag already gives {symbol}; keep one of them")
            self._give(symbol, value)
        if shape in self.values and system.law.shape is None and shape not in system.chain.symbols:
            self.warnings.append(f"the {system.law.name} law has no shape, so the one given is not used")

    def _sectors(self, flags_scrub: bool, is_scrubbed: bool) -> None:
        """What depends on the symbol size, which has a default wherever amounts are in bytes."""
        flags = self.options.flags
        bit_error = self._probability("bit-error", self._bit_error)
        entity = self._positive("entity-size", units.size)
        for flag, instead in (
            ("bit-error", "--sector-error"),
            ("entity-size", "--set J=VALUE"),
            ("scrub", "--sector-error"),
            ("latent-rate", "--sector-error"),
        ):
            if flag in flags:
                self._needs_bytes(flag, instead)
        by_flags = self.values.keys() | ({P_s} if flags_scrub or bit_error is not None else set())
        by_call = self.changes.keys() | ({P_s} if is_scrubbed else set())

        def is_brought(symbol: sp.Symbol, by: set[sp.Symbol]) -> bool:
            """Whether a value for one of `by` calls for the default of `symbol`."""
            return bool(by_flags & by or (by_call & by and symbol not in self.symbolic))

        in_bytes = bit_error is not None or entity or ("capacity" in flags and is_brought(s, {P_s, J}))
        if s not in self.values and in_bytes and s.name not in self.options.ranging:
            self._give(s, SECTOR_BYTES, f"s = {SECTOR_BYTES} B (the default)")
        for flag, symbol in (("bit-error", P_s), ("entity-size", J)):
            if flag in flags and symbol in self.values and symbol.name not in self.options.overriding:
                raise self._refusal(flag, f"--set already gives {symbol}; keep one of them")
        if bit_error is not None and P_s not in self.values:
            chance = AnyError(sp.Rational(bit_error), 8 * s)  # Iliadis 2023, equation 13
            at_size = chance.xreplace(self.values).xreplace(self.values)
            self._give(P_s, chance, f"P_s = {shown(at_size)}")
            self.typed[P_s] = f"1 - (1 - {bit_error})^(8*s)", chance
        if is_scrubbed:
            if P_s.name in self.options.settings:
                raise InputError(
                    "scrubbing gives P_s, and so does --set; give read errors with --sector-error"
                )
            chance = scrubbed(self.values.get(P_s, sp.S.Zero))
            read_error = self.typed[P_s][0] if P_s in self.typed else self.values.get(P_s, 0)
            self.typed[P_s] = f"scrubbed({read_error})", chance
            at_values = chance.xreplace(self.values).xreplace(self.values)
            self.readings.pop(P_s, None)
            self._give(
                P_s,
                chance,
                f"P_s = {shown(at_values)}" if at_values.is_number else "P_s follows from the scrubs",
            )
        if is_brought(f_cor, {P_s}) and f_cor.name not in self.options.ranging:
            self.values.setdefault(f_cor, sp.S.One)
        if entity and J not in self.values:
            codewords = (sp.Rational(entity) / (l * s)).xreplace(self.values).xreplace(self.values)
            whole = sp.ceiling(codewords)
            # In l and s, so that it follows the code through a search or a sweep.
            self._give(J, sp.ceiling(sp.Rational(entity) / (l * s)), f"entities of {units.show_size(entity)}")
            if whole.is_number:
                self.readings[J] += f" (J = {whole} codewords)"
                if whole != codewords:
                    self.warnings.append(
                        f"an entity of {units.show_size(entity)} fills {shown(codewords)} codewords; "
                        f"rounded up to J = {whole}"
                    )
