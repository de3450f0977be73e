"""A model as the design of a paper: without its values, beside its baseline, and along each of its parameters."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import sympy as sp

from derive.api import in_print
from derive.api.described import Described
from derive.api.evaluation import Evaluation
from derive.chain import quantities
from derive.chain.symbols import NAMED, B_max, R, g, k, l, lam, lam_D, m, parameter, z
from derive.chain.system import System
from derive.exact.measures import PURE
from derive.exact.syntax import NUMBER
from derive.inputs import units
from derive.loading.flags import FLAG_NAMED, symbols_of
from derive.loading.model_file import builtin_with, read_chain, read_model
from derive.loading.replacement import replaced
from derive.loading.system_file import gather
from derive.loading.typed_values import typed_unit
from derive.loading.unused import warnings_of
from derive.numeric.metrics import metric_values
from derive.numeric.validity import Range
from derive.printing.display import as_math
from derive.printing.document import Math, Piece
from derive.support.errors import InputError, unknown
from derive.support.guest import guest
from derive.support.precision import mp

Flags = dict[str, Any]

_OF_THE_CHAIN = ("model", "placement", "rebuild", "rebuild-law", "loss", "cycle")
# What a paper knows how to keep as a symbol and to give to a baseline. Anything else is refused.
_KNOWN_FLAGS = {
    *_OF_THE_CHAIN,
    *("code", "set", "with", "devices", "group", "domains", "capacity", "bandwidth", "rebuild-time", "afr"),
    *("mttf", "rho", "lazy", "domain-afr", "phi", "network", "delay", "sector-error", "bit-error"),
    *("latent-rate", "scrub", "symbol-size", "burst", "entity-size"),
}
_KNOWN_EFFECTS = {
    *(quantities.CAP, quantities.RANDOM_REBUILD, quantities.LAZY, quantities.LATENT_ERRORS),
    *(quantities.DELAY, quantities.DOMAIN_FAILURES, quantities.SCRUBBING),
}
_REACH, _REACH_OF_A_NUMBER = 10, 3  # the factor by which a figure runs to either side of a value
_POINTS, _MOST_WHOLE_POINTS = 41, 24


def _flags(model: Described) -> Flags:
    """With those of a system file among them."""
    return replaced(model._flags, {})


@guest
def refuse_what_a_paper_lacks(model: Described) -> None:
    system = model._system
    lacking = [f"--{flag}" for flag in _flags(model) if flag not in _KNOWN_FLAGS]
    lacking += [f"the effect {effect}" for effect in sorted(system.effects - _KNOWN_EFFECTS)]
    known = {name for flag in _KNOWN_FLAGS for name in symbols_of(flag)} | {"z", "g", "shape"}
    lacking += [
        f"a value of {symbol}"
        for symbol in system.values
        if symbol.name not in known and symbol not in system.chain.parameters
    ]
    if lacking:
        raise InputError(f"a paper cannot have {lacking[0]}; drop it, and use 'derive eval' for that system")


@guest
def has_no_placement(model: Described) -> bool:
    """Whether it has a model file, and neither that nor any flag has chosen the placement."""
    flags = _flags(model)
    if "model" not in flags or "placement" in flags or read_model(flags["model"]).placement:
        return False
    return model._system.named_chain.placement == read_chain().placement


@guest
def own_name(model: Described) -> str:
    """That of its model file, or else of its chain."""
    file = _flags(model).get("model", "{")
    return model._system.chain.name if file.startswith("{") else Path(file).stem


@guest
def usual_baseline(model: Described) -> str | None:
    """The built-in placement on which its model file puts other parts than the usual ones."""
    chain, flags = model._system.chain, _flags(model)
    if chain.placement.builtin and "model" in flags and not read_model(flags["model"]).placement:
        return chain.placement.name
    return None


@guest
def general_flags(model: Described) -> Flags:
    """The same chain, effects and conventions, with no values."""
    system, given = model._system.in_general(), _flags(model)
    chain, file = system.chain, read_model(given["model"]) if "model" in given else None
    flags = {flag: given[flag] for flag in _OF_THE_CHAIN if flag in given}
    if chain.placement.builtin:  # which a value may have chosen
        flags = replaced(flags, {"placement": chain.placement.name}) if system.wide_chain else flags
        if not (file and file.placement):
            flags["placement"] = chain.placement.name
    if not (chain.rebuild_is_usual or (file and file.rebuild)):
        flags.setdefault("rebuild", chain.rebuild.name)
    if chain.code and not (file and file.code):
        flags["code"] = chain.code.name
    # Scrubbing only gives P_s its value.
    return flags | {"with": sorted(system.effects - {quantities.SCRUBBING}) or None}


@guest
def general_givens(model: Described) -> list[str]:
    """What a claim about it in general must be given: a cap in bytes is shared in bytes, and naming it says so."""
    system = model._system
    return [f"{B_max} > 0"] if system.has(quantities.CAP) and system.cap == B_max else []


@guest
def baseline_flags(model: Described, against: str) -> Flags:
    """The same system on a built-in placement, without the model file. That is what a claim means by its name."""
    if against not in builtin_with("placement"):
        raise unknown("placement", against, builtin_with("placement"), "--against")
    system, general = model._system, general_flags(model)
    chain = read_chain(None, against, general.get("rebuild"), general.get("code"))
    idle = {symbol.name for symbol in {k, R, lam_D, z, g, *system.named_chain.parameters} - chain.symbols}
    given = _flags(model)
    flags = {flag: text for flag, text in given.items() if not symbols_of(flag) & idle}
    settings = {name: text for name, text in gather(given).settings.items() if name not in idle}
    for symbol, value in system.values.items():
        is_of_the_code = symbol in (l, m, z, g) or (symbol == k and "group" not in flags)
        uses_the_model = any(part.name in idle for part in system.stated.get(symbol, value).free_symbols)
        if symbol.name not in idle and (is_of_the_code or uses_the_model):
            settings[symbol.name] = str(value) if value.is_number else ""
    effects = set(general["with"] or ()) - (set() if lam_D in chain.symbols else {quantities.DOMAIN_FAILURES})
    return flags | {
        "model": None,
        "placement": against,
        "rebuild": general.get("rebuild"),
        "code": general.get("code"),
        "set": {name: text for name, text in settings.items() if text},
        "with": sorted(effects) or None,
    }


@guest
def is_same_chain(one: Described, other: Described) -> bool:
    return one._system.chain == other._system.chain


@guest
def warnings_of_all(*models: Described) -> tuple[str, ...]:
    """Those of their flags. A value counts as used if any of them uses it."""
    return warnings_of(*(model._system for model in models))


@guest
def doubts(model: Described) -> list[str]:
    """Why the formulas are not to be relied on at its values, as clauses for a reader."""
    found = Range(model._system)
    clauses = []
    if found.path_doubt:
        clauses.append("these values lie outside the range of the direct path")
    if found.fluid_doubt:
        clauses.append("the mean loss is less than one symbol, and data is no fluid")
    return clauses


@guest
def logarithms(model: Described, metrics: Sequence[str]) -> tuple[list[float], bool]:
    """The metrics' decimal logarithms, and whether the model is in the range of the formulas."""
    values = metric_values(model._system, ["p_dl", *metrics])
    is_in_range = not Range(model._system, values).warnings
    return [float(mp.log10(values[metric])) for metric in metrics], is_in_range


def first_order_term(values: Evaluation, metric: str) -> Math | str:
    return in_print.term(values._corrections[metric])


@guest
def values_given(model: Described) -> list[Piece]:
    """As a list in a sentence."""
    return in_print.listed(in_print.values_given(model._system))


@guest
def point_in_print(model: Described, point: Mapping[str, Any]) -> list[Math]:
    """An equation for each value of a counterexample."""
    known = NAMED | model._system.names
    sides = (
        (as_math(known.get(name, parameter(name))), in_print.exact(value)) for name, value in point.items()
    )
    return [in_print.equation(name, value) for name, value in sides]


def meaning_of(name: str) -> Math | str:
    """Of a flag or a standard symbol that is varied."""
    if name == "rho":
        return Math("ρ = λc/b", r"\rho = \lambda c/b")
    quantity = quantities.QUANTITY_OF_FLAG.get(name) or quantities.QUANTITIES.get(name)
    is_its_value = name in quantities.QUANTITIES or (quantity and FLAG_NAMED[name].gives == "x")
    return f"the {quantity.meaning}" if quantity and is_its_value else f"the {name.replace('-', ' ')}"


@guest
def has_file(model: Described, path: object) -> bool:
    """Whether that is its model file."""
    own = _flags(model).get("model")
    return (
        own is not None
        and isinstance(path, str | os.PathLike)
        and os.path.realpath(own) == os.path.realpath(path)
    )


class Part(NamedTuple):
    kind: str  # "placement", "rebuild", "code" or "failure"
    name: str
    description: str
    is_built_in: bool


@guest
def parts(model: Described) -> list[Part]:
    return [
        Part(type(part).__name__.lower(), part.name, part.description, part.builtin)
        for part in model._system.chain.parts
    ]


class Parameter(NamedTuple):
    name: str
    symbol: Math
    meaning: str
    is_whole: bool
    gives_the_length: bool  # of a codeword, so that m moves with it


@guest
def parameters(model: Described) -> list[Parameter]:
    """Those that the model declares, and its chain uses."""
    chain = model._system.chain
    length = chain.code.length if chain.code and chain.code.length is not None else m
    return [
        Parameter(symbol.name, as_math(symbol), meaning, bool(symbol.is_integer), length.has(symbol))
        for symbol, meaning in chain.parameters.items()
        if symbol in chain.symbols
    ]


@guest
def range_of(model: Described, name: str) -> str | None:
    """Values for `vary` around a parameter's own, in its unit and within its requirements. None if its own is 0."""
    system = model._system
    symbol = system.names[name]
    if (value := system.number(symbol)) == 0:
        return None
    low, high = _bounds(system, symbol)
    if symbol.is_integer:
        first = math.ceil(max(low, 1, value - _MOST_WHOLE_POINTS // 2))
        return f"{first}..{math.floor(min(high, max(2 * value, value + 3), first + _MOST_WHOLE_POINTS))}"
    size, unit = _as_typed(system, symbol, gather(_flags(model)).settings[name])
    reach = _REACH_OF_A_NUMBER if system.units.dimension(name) in (None, PURE) else _REACH
    first, last = (float(end * size / value) for end in (max(low, value / reach), min(high, value * reach)))
    spacing = "log" if last > _REACH * first else "count"
    return f"{first:.6g}{unit}..{last:.6g}{unit}:{spacing}={_POINTS}"


@guest
def range_of_failure_rates(model: Described) -> tuple[str, str]:
    """A name and values for `vary`, around the model's own rate of failures."""
    system = model._system
    name, size, unit = "lam", float(system.number(lam)), ""
    if "rho" in _flags(model):
        name, size = "rho", float(units.number(_flags(model)["rho"]))
    elif system.time_unit == "years":
        name, size, unit = "afr", 100 * size, "%"
    return name, f"{size / _REACH:.6g}{unit}..{size * _REACH:.6g}{unit}:log={_POINTS}"


def _as_typed(system: System, symbol: sp.Symbol, text: str) -> tuple[sp.Expr, str]:
    """The number in a value's text, and the unit or the symbol that it counts."""
    found = re.fullmatch(rf"({NUMBER}) ?(.*)", text)
    if found and (typed_unit(text) or re.fullmatch(r"\* ?[A-Za-z]\w*", found[2])):
        return sp.Rational(units.number(found[1])), found[2]
    with suppress(InputError):
        return sp.Rational(units.number(text)), ""
    unit = system.units.declared.get(symbol.name)
    size = unit.size if unit and system.units.are_real(unit.dimension) else Fraction(1)
    return system.number(symbol) / sp.Rational(size), ""


def _bounds(system: System, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Those that the linear requirements set, at the other values. A sweep leaves out what breaks the rest."""
    others: Mapping[sp.Symbol, sp.Expr] = {
        other: system.stated[other] if system.stated.get(other, value).has(symbol) else value
        for other, value in system.values.items()
        if other != symbol
    }
    low, high = sp.S.Zero, sp.oo
    for condition in (part for whole in system.domain.conditions for part in sp.And.make_args(whole)):
        if not isinstance(condition, sp.Rel) or condition.rel_op in ("==", "!="):
            continue
        margin = (condition.gts - condition.lts).xreplace(others).xreplace(others)
        if margin.free_symbols == {symbol} and margin.is_polynomial(symbol):
            slope = margin.diff(symbol)
            if slope.is_number and slope != 0:
                end = -margin.subs(symbol, 0) / slope
                low, high = (max(low, end), high) if slope > 0 else (low, min(high, end))
    return low, high
