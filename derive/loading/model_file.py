"""Model files: the one loader for the built-in models and for users' own."""

import ast
import json
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import sympy as sp

from derive.chain import symbols
from derive.chain.definition import PLACEMENT_NAMES, Chain, Placement, Rebuild, Requirement
from derive.inputs.expressions import Reader, plain, syntax_tree
from derive.support.errors import InputError, located, quoted, unknown
from derive.support.files import bundled, read_toml

FORMAT = 1
_TOP_KEYS = ("description", "parameters", "placement", "rebuild", "format")
_PLACEMENT_KEYS = ("group", "at_risk", "share", "requires", "usual_rebuild", "when_group_is_m")
_REBUILD_KEYS = ("rate", "traffic", "requires")
_RESERVED = {*symbols.STANDARD, *PLACEMENT_NAMES, "and", "or", "not"}
_MOST_ENTRIES = 100


@dataclass(frozen=True)
class ModelFile:
    description: str
    placement: Placement | None
    rebuild: Rebuild | None


class FileAsRead(str):
    """A path that keeps the tables which its file had."""

    tables: dict[str, Any]


def as_read(name: str, is_system: bool = False) -> str:
    """`name`, no longer subject to changes of the file that it names, if it names one."""
    is_no_file = not is_system and (name.lower() in builtin_names() or name.startswith("{"))
    if isinstance(name, FileAsRead) or is_no_file or not os.path.isfile(name):
        return name
    kept = FileAsRead(name)
    kept.tables = read_toml(name)
    return kept


def tables_of(path: str | Path) -> dict[str, Any]:
    return path.tables if isinstance(path, FileAsRead) else read_toml(path)


def as_text(tables: Mapping[Any, Any]) -> str:
    """A model's tables as JSON, which stands wherever a model's name can."""

    def in_json(value: Any) -> Any:
        return {str(key): in_json(x) for key, x in value.items()} if isinstance(value, Mapping) else value

    return json.dumps(in_json(tables), default=str)


def without_table(model: str, table: str) -> str | None:
    """The model less its placement or its rebuild. None if nothing is left."""
    file = read_model(model)
    if not getattr(file, table):
        return model
    if not (file.placement and file.rebuild):
        return None
    tables = normalised_keys(_in_line(model) or tables_of(model), _TOP_KEYS, model)
    return as_text({key: value for key, value in tables.items() if key != table})


def _in_line(text: str) -> dict[str, Any] | None:
    try:
        return json.loads(text) if text.startswith("{") else None
    except (ValueError, RecursionError):
        return None


def builtin_names() -> list[str]:
    return sorted(path.stem for path in bundled("models").glob("*.toml"))


@cache
def builtin(name: str) -> ModelFile:
    tables = read_toml(bundled("models") / f"{name}.toml")
    return _Loader(tables, name, f"the {name} model", is_builtin=True).load()


def builtin_with(table: str) -> list[str]:
    """The names of the built-in models that have a `placement` or a `rebuild`."""
    return [name for name in builtin_names() if getattr(builtin(name), table)]


def read_model(name_or_path: str | Path) -> ModelFile:
    """A built-in model by name, a model file by path, or its tables as `as_text` gives them."""
    text = str(name_or_path)
    if (tables := _in_line(text)) is not None:
        return _Loader(tables, "custom", "the model", is_builtin=False).load()
    if isinstance(name_or_path, str) and text.strip().lower() in builtin_names():
        return builtin(text.strip().lower())
    if re.fullmatch(r"[\w-]{0,100}", text) and not (
        isinstance(name_or_path, FileAsRead) or Path(text).is_file()
    ):
        raise unknown("model", text, builtin_names())
    return _Loader(tables_of(name_or_path), Path(text).stem, text, is_builtin=False).load()


def read_chain(
    model: str | Path | None = None, placement: str | None = None, rebuild: str | None = None
) -> Chain:
    """The chain of a model, with `placement` and `rebuild` supplying the table that it leaves out."""
    file = ModelFile("", None, None) if model is None else read_model(model)
    for table, name in (("placement", placement), ("rebuild", rebuild)):
        if name is not None and getattr(file, table):
            named = "the model" if _in_line(str(model)) else model
            raise InputError(f"{named} has its own [{table}]; drop --{table}, or drop that table")
    placed = file.placement or _part("placement", "declustered" if placement is None else placement)
    if file.rebuild or rebuild is not None:
        return Chain(placed, file.rebuild or _part("rebuild", str(rebuild)))
    usual = placed.usual_rebuild or ("spare" if placed.group == symbols.m else "distributed")
    return Chain(placed, _part("rebuild", usual), rebuild_is_usual=True)


def _part(table: str, name: str) -> Any:
    try:
        part = getattr(read_model(name), table)
    except InputError:
        if not re.fullmatch(r"[\w-]*", name):
            raise
        part = None
    if part is None:
        raise unknown(table, name, builtin_with(table))
    return part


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
    if tables.get("format", FORMAT) != FORMAT:
        raise InputError(f"{where}: format {quoted(tables['format'])} is not format {FORMAT}; upgrade derive")


class _Loader:
    def __init__(self, tables: dict[str, Any], name: str, where: str, is_builtin: bool) -> None:
        self.name, self.where, self.is_builtin = name, where, is_builtin
        self.tables = normalised_keys(tables, _TOP_KEYS, where)
        check_format(self.tables, where)
        self.description = self._text(self.tables.get("description", ""), f"{where}, description")
        self.parameters = self._parameters()
        self.names = symbols.SHORTHANDS | symbols.STANDARD | {x.name: x for x, _ in self.parameters}

    def load(self) -> ModelFile:
        if not {"placement", "rebuild"} & self.tables.keys():
            raise InputError(f"{self.where}: no [placement] and no [rebuild] table; add one or both")
        placement = self._placement() if "placement" in self.tables else None
        return ModelFile(self.description, placement, self._rebuild() if "rebuild" in self.tables else None)

    @staticmethod
    def _text(value: Any, where: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f'{where} must be text; write it in "quotes"')
        return str(value)

    def _parameters(self) -> tuple[tuple[sp.Symbol, str], ...]:
        where, table = f"{self.where}, [parameters]", self.tables.get("parameters", {})
        if not isinstance(table, dict) or len(table) > _MOST_ENTRIES:
            raise InputError(f'{where} must be a table of at most {_MOST_ENTRIES} name = "meaning" lines')
        declared = []
        for typed, meaning in table.items():
            name = plain(typed)
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
                raise InputError(f"{where}: {quoted(typed)} is not a name; use ASCII letters, digits and _")
            if name in _RESERVED or re.fullmatch(r"M_(p|[0-9]+)", name):
                raise InputError(f"{where}: {name} is a standard name; choose another, or drop the line")
            if not isinstance(meaning, str) or re.fullmatch(r"[0-9][0-9.e+-]*", meaning):
                raise InputError(
                    f'{where} {name}: write its meaning in "quotes", and give its value with --set {name}=...'
                )
            declared.append((symbols.parameter(name), meaning))
        return tuple(declared)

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
                trees[key] = syntax_tree(texts[key])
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
                reader = Reader(known, f"{where} {key}")
                known[key] = reader.expression(texts[key])
                used = {x.id for x in ast.walk(trees.pop(key)) if isinstance(x, ast.Name)} - names.keys()
                inherited = [need for other in needs if other in used for need in needs[other]]
                needs[key] = inherited + [
                    Requirement(x.condition, x.words, reader.where) for x in reader.needs
                ]
        return known, needs

    def _common(self, table: dict[str, Any], names: dict[str, sp.Expr], where: str) -> tuple[Any, ...]:
        listed = table.get("requires", [])
        listed = listed if isinstance(listed, list) else [listed]
        if len(listed) > _MOST_ENTRIES:
            raise InputError(f"{where} requires: over the limit of {_MOST_ENTRIES} conditions; drop some")
        requires = []
        for entry in listed:
            text = self._text(entry, f"{where} requires")
            condition = Reader(names, f"{where} requires").condition(text)
            if condition.has(symbols.u, PLACEMENT_NAMES["at_risk"], PLACEMENT_NAMES["share"]):
                raise InputError(f"{where} requires: {quoted(text)} depends on the level u; use 1 or m - l")
            requires.append(Requirement(condition, " ".join(text.split()), where))
        return self.name, self.description, where, self.is_builtin, tuple(requires), self.parameters

    def _placement(self) -> Placement:
        where = self.where if self.is_builtin else f"{self.where}, [placement]"
        table = normalised_keys(self.tables["placement"], _PLACEMENT_KEYS, where)
        known, needs = self._expressions(table, tuple(PLACEMENT_NAMES), self.names, where)
        if known["group"].has(symbols.u):
            raise InputError(f"{where} group: cannot depend on the level u; use n, m, k or a parameter")
        for key in PLACEMENT_NAMES:
            if known[key].has(symbols.B_max, symbols.phi):
                raise InputError(f"{where} {key}: cannot depend on the bandwidth cap; move that to [rebuild]")
        usual, narrowest = (
            self._text(table[key], f"{where} {key}").lower() if key in table else None
            for key in ("usual_rebuild", "when_group_is_m")
        )
        if not self.is_builtin:
            for kind, name in (("rebuild", usual), ("placement", narrowest)):
                if name is not None and name not in builtin_with(kind):
                    raise unknown(kind, name, builtin_with(kind), where)
        obligations = tuple(dict.fromkeys(need for listed in needs.values() for need in listed))
        own = (obligations, known["group"], known["at_risk"], known["share"], usual, narrowest)
        return Placement(*self._common(table, known, where), *own)  # type: ignore[call-arg]

    def _rebuild(self) -> Rebuild:
        where = self.where if self.is_builtin else f"{self.where}, [rebuild]"
        table = normalised_keys(self.tables["rebuild"], _REBUILD_KEYS, where)
        keys = ("rate", "traffic") if "traffic" in table else ("rate",)
        known, needs = self._expressions(table, keys, self.names | PLACEMENT_NAMES, where)
        own = (tuple(needs["rate"]), known["rate"], known["traffic"] if "traffic" in table else None)
        return Rebuild(*self._common(table, known, where), *own)  # type: ignore[call-arg]
