"""The flags of a layout that concern its hardware. They are read as a chain's are, and the others are refused."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from derive.chain.quantities import DELAY, DOMAIN_FAILURES
from derive.chain.symbols import b, delta_D
from derive.chain.system import System
from derive.exact.measures import BANDWIDTH, PER_TIME
from derive.inputs import units
from derive.loading.description import describe
from derive.loading.overlay import Options, without_flags_for
from derive.loading.typed_values import read_value
from derive.support.errors import InputError, located, quoted

lam_R = sp.Symbol("lam_R", nonnegative=True)

_AS_IN_A_CHAIN = {
    "afr",
    "mttf",
    "rho",
    "domain-afr",
    "capacity",
    "bandwidth",
    "rebuild-time",
    "phi",
    "network",
}
_AS_IN_A_CHAIN |= {"delay", "rebuild-law", "loss", "sector-error", "bit-error", "latent-rate", "scrub"}
_AS_IN_A_CHAIN |= {"symbol-size", "burst", "entity-size", "domain-delay", "mission"}
_SET_AS_IN_A_CHAIN = {"lam", "lam_D", "c", "b", "phi", "B_max", "delta", "shape", "P_s", "lam_s", "T_s", "s"}
_SET_AS_IN_A_CHAIN |= {"f_cor", "J", "T_m"}
# What a chain need not have: its flag, and the symbol of a chain that it is read like.
_SET_BESIDE = {"lam_R": ("rack-afr", "lam_D"), "delta_D": ("domain-delay", "delta")}
_REASONS = {
    "model": "the layout takes the place of a chain",
    "placement": "the listing gives the placement",
    "rebuild": "its groups are rebuilt by all the devices linked to them, each group onto one",
    "lazy": "its rebuilds start at once, or after a --delay",
    "lifetime": "its devices fail at constant rates",
    "afr-by-age": "its devices fail at constant rates",
    "inner": "its devices are single ones",
    "cycle": "it has no lazy rebuild",
    "devices": "the listing gives the devices",
    "domains": "--disks gives its hosts and racks",
    "group": "the listing gives the groups",
    "pgs": "the listing gives the groups",
    "pgs-per-device": "the listing gives the groups",
    "per-domain": "the listing and --disks say where each symbol lies",
}


class Hardware(NamedTuple):
    system: System  # a chain without a code or a size, for its values, units and conventions
    values: dict[sp.Symbol, sp.Expr]  # with lam_R
    readings: list[str]
    warnings: list[str]
    is_recovery_measured: bool  # so that b is, for now, c over the time of a recovery


def refuse_the_rest(options: Options, flags: set[str], settings: set[str]) -> None:
    """Refuses what neither describes the hardware nor is among these."""
    for flag, text in options.flags.items():
        is_neutral = (flag, text.lower()) in (("lazy", "0"), ("rebuild", "distributed"))
        if flag not in {*flags, *_AS_IN_A_CHAIN, "rack-afr", "recovery-time"} and not is_neutral:
            reason = f": {_REASONS[flag]}" if flag in _REASONS else ""
            raise InputError(f"{options.places[flag]} does not apply to a layout{reason}; drop it")
    known = _SET_AS_IN_A_CHAIN | _SET_BESIDE.keys()
    for name in sorted(options.settings.keys() - known - settings):
        raise InputError(
            f"{options.places[f'set {name}']} does not apply to a layout; set one of {', '.join(sorted(known))}"
        )
    for effect in options.effects:
        if effect.lower().replace("_", "-") not in (DOMAIN_FAILURES, DELAY):
            raise InputError(
                f"{options.places['with']} {quoted(effect)} does not apply to a layout, where only "
                f"{DOMAIN_FAILURES} and {DELAY} can stay symbolic; drop it, and give any value as a number"
            )


def read_hardware(options: Options, from_files: Mapping[str, str]) -> Hardware:
    """`from_files` are the values of flags that the layout's own files give."""
    winning = options.overriding  # the settings that lie over a system file's flags
    options = replace(without_flags_for(options, winning & _SET_AS_IN_A_CHAIN), overriding=winning)
    flags = {flag: text for flag, text in options.flags.items() if flag in _AS_IN_A_CHAIN} | dict(from_files)
    settings = {name: text for name, text in options.settings.items() if name in _SET_AS_IN_A_CHAIN}
    if recovery := options.flags.get("recovery-time"):
        for rival in sorted({"bandwidth", "rebuild-time", "rho"} & flags.keys() | {"b"} & settings.keys()):
            where = options.places.get(rival) or options.places["set b"]
            raise InputError(f"{where} and {options.places['recovery-time']} conflict; keep one")
        with located(options.places["recovery-time"]):
            if (measured := units.duration(recovery)) <= 0:
                raise InputError(f"{recovery} must be positive")
        flags["rebuild-time"] = recovery
    system = describe({"placement": "domains", "set": settings, "with": options.effects or None, **flags})
    values, readings = dict(system.values), list(system.readings)
    for symbol, stated in system.stated.items():
        _check_free_of_b(options, symbol.name, stated)
    if recovery:
        said = f"one device's recovery takes {units.show_duration(measured)}"
        readings = [said if reading.startswith("c/b = ") else reading for reading in readings]
    for symbol in (lam_R, delta_D):
        if symbol.name in options.settings:
            values[symbol], reading = _setting(options, system, symbol.name)
            readings.append(reading)
    if "rack-afr" in options.flags and lam_R not in values:
        values[lam_R], reading = _rate_of_racks(options, system)
        readings.append(reading)
    for symbol, value in values.items():
        foreign = {other.name for other in value.free_symbols} - _SET_AS_IN_A_CHAIN
        if foreign and symbol.name in options.settings:
            raise InputError(f"--set {symbol}: a layout has no {min(foreign)}; write the value without it")
    # Whether a domain's delay plays a part depends on the layout's racks, of which the chain knows nothing.
    of_the_delay = system.sources.get("delta_D")
    warnings = [
        warning for warning in system.warnings if not (of_the_delay and warning.startswith(of_the_delay))
    ]
    return Hardware(system, values, readings, warnings, bool(recovery))


def _check_free_of_b(options: Options, name: str, stated: sp.Expr) -> None:
    """The b that gives a measured recovery is known only once the other values are."""
    if "recovery-time" in options.flags and stated.has(b):
        raise InputError(
            f"--set {name}: with --recovery-time, a layout cannot have a value in terms of b; write it without b, "
            "or give --bandwidth"
        )


def _setting(options: Options, system: System, name: str) -> tuple[sp.Expr, str]:
    """The value of one of _SET_BESIDE, and its echo."""
    flag, like = _SET_BESIDE[name]
    if flag in options.flags and name not in options.overriding:
        raise InputError(f"{options.places[flag]} already gives {name}; keep one of them")
    value = read_value(like, options.settings[name], system.names, system.units, f"--set {name}")
    _check_free_of_b(options, name, value.expr)
    if (found := system.at(value.expr)).is_number and not (found.is_real and found >= 0):
        raise InputError(f"--set {name}: give a value of 0 or more")
    return found, name + value.echo.removeprefix(like)


def _rate_of_racks(options: Options, system: System) -> tuple[sp.Expr, str]:
    """That of --rack-afr, and its echo."""
    with located(options.places["rack-afr"]):
        if (number := units.annual_rate(options.flags["rack-afr"])) < 0:
            raise InputError("give a rate of 0 or more")
        system.units.require_real(PER_TIME, "--set lam_R=VALUE")
    return sp.Rational(
        number
    ), f"lam_R = {units.show(number)}/year (a rack's AFR {units.show(100 * number)}%)"


def with_bandwidth(hardware: Hardware, bandwidth: Fraction) -> Hardware:
    """With the b that gives the measured recovery."""
    readings = hardware.readings
    if hardware.system.data_unit == "bytes":
        readings = [*readings, f"b = {units.echo(bandwidth, BANDWIDTH)} gives that recovery time"]
    return hardware._replace(values=hardware.values | {b: sp.Rational(bandwidth)}, readings=readings)


def fraction(number: object) -> Fraction:
    """Of a float, one of flint's fractions or a SymPy number. An irrational one is cut to 40 digits."""
    if isinstance(number, float):
        return Fraction(f"{number:.15g}")
    if isinstance(number, sp.Expr) and not number.is_Rational:
        number = sp.Rational(number.evalf(40, maxn=4000))
    return Fraction(str(number))
