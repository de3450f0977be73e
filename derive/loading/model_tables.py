"""The tables of a model file, read into the parts of a chain. Built-in models and users' own go through it alike."""

import ast
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import (
    PLACEMENT_NAMES,
    READS,
    Code,
    Failure,
    Placement,
    Rebuild,
    Requirement,
)
from derive.chain.dimensions import check_declared_units
from derive.exact.syntax import plain, syntax_tree
from derive.inputs.expressions import Reader
from derive.loading.parameters import PARAMETER_KEYS, Parameter, read_parameter
from derive.on_numbers.design import MDS, Table
from derive.support import limits
from derive.support.errors import InputError, located, quoted, unknown

FORMAT = 3
_TABLES = ("placement", "rebuild", "code", "failure")
TOP_KEYS = ("description", "parameters", *_TABLES, "format")
_FAILURE_KEYS = ("at_risk", "rate", "share")
_PLACEMENT_KEYS = (
    "group",
    "at_risk",
    "share",
    "failure_rate",
    "requires",
    "usual_rebuild",
    "when_group_is_m",
)
_REBUILD_KEYS = ("rate", "traffic", "requires")
_RESERVED = {*symbols.STANDARD, *PLACEMENT_NAMES, "and", "or", "not"}
_MOST_ENTRIES = 100


@dataclass(frozen=True)
class ModelFile:
    description: str
    placement: Placement | None = None
    rebuild: Rebuild | None = None
    code: Code | None = None
    failures: tuple[Failure, ...] = ()  # beside a placement they are the placement's
    parameters: tuple[tuple[sp.Symbol, str], ...] = ()


def normalised_keys(table: Any, allowed: Collection[str], where: str) -> dict[str, Any]:
    """`table` with its keys spelled as in `allowed`, whatever their letter case and separators."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of key = value lines, under its name in [brackets]")
    spellings = {re.sub("[-_ ]", "", key): key for key in allowed}
    result = {}
    for typed, value in table.items():
        key = spellings.get(re.sub("[-_ ]", "", typed.lower()))
        if key is None:
            raise unknown("key", typed, allowed, where)
        if key in result:
            raise InputError(f"{where}: {key} is given twice; keep one")
        result[key] = value
    return result


def check_format(tables: dict[str, Any], where: str) -> None:
    if tables.get("format", FORMAT) not in range(1, FORMAT + 1):
        raise InputError(
            f"{where}: format {quoted(tables['format'])} is not format 1, 2 or {FORMAT}; upgrade derive"
        )


def _summands(node: ast.expr) -> Iterator[str]:
    match node:
        case ast.Name(name):
            yield name
        case ast.BinOp(left, ast.Add() | ast.Sub(), right):
            yield from (*_summands(left), *_summands(right))
        case ast.UnaryOp(_, operand):
            yield from _summands(operand)
        case ast.Call(ast.Name(function), args) if function.lower() in ("min", "max"):
            yield from (name for arg in args for name in _summands(arg))


def _ends_of_ranges(node: ast.AST) -> set[str]:
    """The names that are added up to an end of a range, but for the indices of the ranges around it."""
    match node:
        case ast.Call(ast.Name("sum" | "prod"), [term, ast.Name(index), *ends]):
            return (_ends_of_ranges(term) - {index}).union(*map(_summands, ends), *map(_ends_of_ranges, ends))
    return set().union(*map(_ends_of_ranges, ast.iter_child_nodes(node)))


def _refuse_the_cap(known: Mapping[str, sp.Expr], keys: Collection[str], where: str) -> None:
    for key in keys:
        if known[key].has(symbols.B_max, symbols.phi):
            raise InputError(f"{where} {key}: cannot depend on the bandwidth cap; move that to [rebuild]")


def _joined(needs: Mapping[str, list[Requirement]]) -> tuple[Requirement, ...]:
    return tuple(dict.fromkeys(need for listed in needs.values() for need in listed))


class _ModelReader(Reader):
    with_units = False  # a model holds in any units, so what has one is a parameter


def _tree(text: str) -> ast.expr:
    return syntax_tree(text, with_units=False)


class Loader:
    def __init__(self, tables: dict[str, Any], name: str, where: str, is_builtin: bool) -> None:
        self.name, self.where, self.is_builtin = name, where, is_builtin
        self.tables = normalised_keys(tables, TOP_KEYS, where)
        check_format(self.tables, where)
        self.description = self._text(self.tables.get("description", ""), f"{where}, description")
        declared = self._parameters()
        self.parameters = tuple((entry.symbol, entry.meaning) for entry in declared)
        self.units = tuple((entry.symbol.name, entry.unit) for entry in declared if entry.unit)
        self.names = symbols.SHORTHANDS | symbols.STANDARD
        for table, own in (("code", (symbols.z, symbols.g)), ("failure", (symbols.lam_D,))):
            if table in self.tables:
                self._needs_format(2, f"a {table} table")
            if table in self.tables or self.tables.get("format", 1) > 1:
                self.names |= {x.name: x for x in own}
        if "failure" in self.tables:
            self.names |= {symbols.delta_D.name: symbols.delta_D}
        self.names |= {x.name: x for x, _ in self.parameters}

    def _needs_format(self, least: int, what: str) -> None:
        if (stated := self.tables.get("format", FORMAT)) < least:
            raise InputError(f"{self.where}: format {stated} has no place for {what}; write format = {least}")

    def load(self) -> ModelFile:
        if not any(self.tables.get(table) not in (None, []) for table in _TABLES):
            raise InputError(
                f"{self.where}: no [placement] and no [rebuild] table, nor [code] or [[failure]]; add one or more"
            )
        file = ModelFile(
            self.description,
            self._placement() if "placement" in self.tables else None,
            self._rebuild() if "rebuild" in self.tables else None,
            self._code() if "code" in self.tables else None,
            () if "placement" in self.tables else self._failures(),
            self.parameters,
        )
        failures = file.placement.failures if file.placement else file.failures
        for part in filter(None, (file.placement, file.rebuild, file.code, *failures)):
            check_declared_units(part)
        return file

    @staticmethod
    def _text(value: Any, where: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f'{where} must be text; write it in "quotes"')
        return str(value)

    def _parameters(self) -> list[Parameter]:
        where, table = f"{self.where}, [parameters]", self.tables.get("parameters", {})
        if not isinstance(table, dict) or len(table) > _MOST_ENTRIES:
            raise InputError(f'{where} must be a table of at most {_MOST_ENTRIES} name = "meaning" lines')
        declared = []
        for typed, entry in table.items():
            name = plain(typed)
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
                raise InputError(f"{where}: {quoted(typed)} is not a name; use ASCII letters, digits and _")
            if name in _RESERVED or re.fullmatch(r"M_(p|[0-9]+)", name):
                raise InputError(f"{where}: {name} is a standard name; choose another, or drop the line")
            if isinstance(entry, dict):
                self._needs_format(3, f"the table of {name}")
                entry = normalised_keys(entry, PARAMETER_KEYS, f"{where} {name}")
            with located(f"{where} {name}"):
                declared.append(read_parameter(name, entry, self._assumptions(name)))
        return declared

    def _assumptions(self, name: str) -> dict[str, bool]:
        """A parameter is positive. A count of symbols or terms is whole too, and a failure's rate or delay may be 0."""
        if name in self._counts:
            return {"integer": True, "positive": True}
        texts = (str(table.get(key)) for table, _ in self._failure_tables for key in ("rate", "delay"))
        return {"nonnegative": True} if any(plain(text).strip("() ") == name for text in texts) else {}

    @cached_property
    def _counts(self) -> set[str]:
        """The names that are added up to the code's length, its tolerance, or an end of a range."""
        counts: set[str] = set()
        tables = [self.tables.get(name) for name in _TABLES] + [table for table, _ in self._failure_tables]
        for key, text in (x for table in tables if isinstance(table, dict) for x in table.items()):
            with suppress(InputError):  # its own table says what is wrong
                tree = _tree(str(text))
                counts.update(
                    _ends_of_ranges(tree), _summands(tree) if key.lower() in ("length", "tolerates") else ()
                )
        return counts

    @cached_property
    def _failure_tables(self) -> list[tuple[dict[str, Any], str]]:
        """Each with its place."""
        listed, found = self.tables.get("failure", []), []
        listed = listed if isinstance(listed, list) else [listed]
        if len(listed) > limits.FAILURE_KINDS:
            raise InputError(
                f"{self.where}: over the limit of {limits.FAILURE_KINDS} [[failure]] tables; drop some"
            )
        for number, typed in enumerate(listed, 1):
            where = f"{self.where}, [[failure]]"
            table = normalised_keys(typed, ("name", *_FAILURE_KEYS, "delay", "requires"), where)
            name = self._text(table.get("name", f"kind {number}"), f"{where} name")
            found.append((table | {"name": quoted(name)[1:-1]}, f"{where} {quoted(name)}"))
        return found

    def _expressions(
        self, table: dict[str, Any], keys: tuple[str, ...], names: dict[str, sp.Expr], where: str
    ) -> tuple[dict[str, sp.Expr], dict[str, list[Requirement]]]:
        """`names` and the table's expressions, which may use each other by key; and what each of them needs."""
        texts, trees = {}, {}
        for key in keys:
            if key not in table:
                raise InputError(f'{where}: {key} is missing; add a line {key} = "..."')
            texts[key] = self._text(table[key], f"{where} {key}")
            with located(f"{where} {key}"):
                trees[key] = _tree(texts[key])
        known = dict(names)
        needs: dict[str, list[Requirement]] = {}
        while trees:
            ready = [
                key
                for key, tree in trees.items()
                if not any(isinstance(x, ast.Name) and x.id in trees.keys() - known for x in ast.walk(tree))
            ]
            if not ready:
                raise InputError(
                    f"{where}: the definition of {' and '.join(trees)} is circular; write it out"
                )
            for key in ready:
                reader = _ModelReader(known | names, f"{where} {key}")  # a parameter hides a key of its name
                known[key] = reader.expression(texts[key])
                used = {x.id for x in ast.walk(trees.pop(key)) if isinstance(x, ast.Name)} - names.keys()
                inherited = [need for other in needs if other in used for need in needs[other]]
                needs[key] = inherited + [
                    Requirement(x.condition, x.words, reader.where) for x in reader.needs
                ]
        return known, needs

    def _at_the_start(
        self, table: dict[str, Any], keys: tuple[str, ...], others: Collection[str], where: str
    ) -> tuple[tuple[sp.Expr, ...], tuple[Requirement, ...]]:
        """`keys` at u = 0, and what they need there. They are read anew, as SymPy takes min(u, 1) for 1."""
        used = list(keys)
        for key in used:  # and those of the `others` that they use in turn
            named = (x.id for x in ast.walk(_tree(str(table[key]))) if isinstance(x, ast.Name))
            used += [name for name in dict.fromkeys(named) if name in others and name not in used]
        known, needs = self._expressions(
            table, tuple(used), self.names | {"u": sp.S.Zero}, f"{where} at u = 0,"
        )
        _refuse_the_cap(known, keys, where)
        return tuple(known[key] for key in keys), _joined(needs)

    def _needed_by_requirements(
        self, table: dict[str, Any], needs: Mapping[str, list[Requirement]]
    ) -> tuple[Requirement, ...]:
        """What the keys that they name need."""
        listed = table.get("requires", [])
        texts = (plain(str(x)).partition(":")[0] for x in (listed if isinstance(listed, list) else [listed]))
        named = set(re.findall(r"\w+", " ".join(texts))) - self.names.keys()
        return _joined({key: own for key, own in needs.items() if key in named})

    def _common(
        self, table: dict[str, Any], keys: Collection[str], names: dict[str, sp.Expr], where: str
    ) -> dict[str, Any]:
        """The fields that every `Part` has, but for its obligations."""
        listed = table.get("requires", [])
        listed = listed if isinstance(listed, list) else [listed]
        if len(listed) > _MOST_ENTRIES:
            raise InputError(f"{where} requires: over the limit of {_MOST_ENTRIES} conditions; drop some")
        requires = []
        for entry in listed:
            text, _, reason = self._text(entry, f"{where} requires").partition(":")
            condition = _ModelReader(names | self.names, f"{where} requires").condition(text)
            if condition.has(symbols.u, READS, PLACEMENT_NAMES["at_risk"], PLACEMENT_NAMES["share"]):
                raise InputError(f"{where} requires: {quoted(text)} depends on the level u; use 1 or m - l")
            words = f"{text} ({reason.strip()})" if reason else text
            requires.append(Requirement(condition, " ".join(words.split()), where))
        texts = tuple((key, str(table[key])) for key in keys)
        return {
            "name": self.name,
            "description": self.description,
            "where": where,
            "builtin": self.is_builtin,
            "requires": tuple(requires),
            "parameters": self.parameters,
            "units": self.units,
            "typed": Table(texts, frozenset(symbol.name for symbol, _ in self.parameters)),
        }

    def _placement(self) -> Placement:
        where = self.where if self.is_builtin else f"{self.where}, [placement]"
        table = normalised_keys(self.tables["placement"], _PLACEMENT_KEYS, where)
        keys, own_rate = tuple(PLACEMENT_NAMES), "failure_rate" in table
        if own_rate:
            self._needs_format(2, "failure_rate")
            keys += ("failure_rate",)
        known, needs = self._expressions(table, keys, self.names, where)
        if known["group"].has(symbols.u):
            raise InputError(f"{where} group: cannot depend on the level u; use n, m, k or a parameter")
        _refuse_the_cap(known, keys, where)
        usual, narrowest = (
            self._text(table[key], f"{where} {key}").lower() if key in table else None
            for key in ("usual_rebuild", "when_group_is_m")
        )
        first, needs_first = (
            self._at_the_start(table, keys[-1:], keys, where) if own_rate else ((symbols.lam,), ())
        )
        failures, common = self._failures(), self._common(table, keys, known, where)
        lasting = (*needs["group"], *needs.get("failure_rate", ()), *needs_first)
        return Placement(
            **common,
            obligations=_joined(needs) + needs_first,
            group=known["group"],
            at_risk=known["at_risk"],
            share=known["share"],
            usual_rebuild=usual,
            when_group_is_m=narrowest,
            failure_rate=known["failure_rate"] if own_rate else symbols.lam,
            first_failure_rate=first[0],
            typed_failure_rate=common["typed"],
            failures=failures,
            lasting_obligations=lasting + self._needed_by_requirements(table, needs),
        )

    def _failures(self) -> tuple[Failure, ...]:
        found = []
        for table, where in self._failure_tables:
            self._refuse_parameters_named(_FAILURE_KEYS, where)
            keys = (*_FAILURE_KEYS, "delay") if "delay" in table else _FAILURE_KEYS
            known, needs = self._expressions(table, keys, self.names, where)
            _refuse_the_cap(known, keys, where)
            first, needs_first = self._at_the_start(table, _FAILURE_KEYS, keys, where)
            common = self._common(table, keys, known, where) | {"name": table["name"]}
            own = {key: known[key] for key in keys}
            if "delay" in own:
                self._needs_format(3, "a failure's delay")
                if own["delay"].has(symbols.u):
                    raise InputError(f"{where} delay: cannot depend on the level u; write it without u")
            found.append(Failure(**common, obligations=_joined(needs) + needs_first, **own, first=first))
        return tuple(found)

    def _refuse_parameters_named(self, keys: Collection[str], where: str) -> None:
        for key in (x for x in keys if x in self.names):
            raise InputError(f"{where}: {key} is one of its keys and a parameter too; rename the parameter")

    def _code(self) -> Code:
        where = f"the {self.name} code" if self.is_builtin else f"{self.where}, [code]"
        table = normalised_keys(self.tables["code"], (*MDS, "requires"), where)
        self._refuse_parameters_named(MDS, where)
        known, needs = self._expressions(MDS | table, tuple(MDS), self.names, where)
        _refuse_the_cap(known, MDS, where)
        for key in MDS:
            if key != "reads" and known[key].has(symbols.u):
                raise InputError(f"{where} {key}: cannot depend on the level u; only reads can")
        length = known["length"] if "length" in table else None
        if length is not None and length.has(symbols.m):
            raise InputError(
                f"{where} length: this is m; write it in l and the code's parameters, or drop it"
            )
        own: dict[str, Any] = {key: known[key] for key in MDS} | {"length": length}
        return Code(**self._common(MDS | table, MDS, known, where), obligations=_joined(needs), **own)

    def _rebuild(self) -> Rebuild:
        where = self.where if self.is_builtin else f"{self.where}, [rebuild]"
        table = normalised_keys(self.tables["rebuild"], _REBUILD_KEYS, where)
        keys = ("rate", "traffic") if "traffic" in table else ("rate",)
        known, needs = self._expressions(table, keys, {"reads": READS} | self.names | PLACEMENT_NAMES, where)
        needed = (*needs["rate"], *self._needed_by_requirements(table, needs))
        traffic = known["traffic"] if "traffic" in table else None
        common = self._common(table, keys, known, where)
        return Rebuild(**common, obligations=needed, rate=known["rate"], traffic=traffic)
