"""Finding a model by name, by path or in line, and joining its parts into a chain."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from derive.chain import symbols
from derive.chain.definition import (
    Chain,
)
from derive.loading.model_tables import TOP_KEYS, Loader, ModelFile, normalised_keys
from derive.support.errors import InputError, unknown
from derive.support.files import bundled, read_toml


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
        if isinstance(value, list | tuple):
            return list(map(in_json, value))
        return {str(key): in_json(x) for key, x in value.items()} if isinstance(value, Mapping) else value

    return json.dumps(in_json(tables), default=str)


def without_table(model: str, table: str) -> str | None:
    """The model less its placement, its rebuild or its code. None if nothing is left."""
    file = read_model(model)
    if not getattr(file, table):
        return model
    if sum(map(bool, (file.placement, file.rebuild, file.code, file.failures))) == 1:
        return None
    tables = normalised_keys(_in_line(model) or tables_of(model), TOP_KEYS, model)
    dropped = (table, "failure") if table == "placement" else (table,)
    return as_text({key: value for key, value in tables.items() if key not in dropped})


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
    return Loader(tables, name, f"the {name} model", is_builtin=True).load()


def builtin_with(table: str) -> list[str]:
    """The names of the built-in models that have a `placement`, a `rebuild` or a `code`."""
    return [name for name in builtin_names() if getattr(builtin(name), table)]


def read_model(name_or_path: str | Path) -> ModelFile:
    """A built-in model by name, a model file by path, or its tables as `as_text` gives them."""
    text = str(name_or_path)
    if (tables := _in_line(text)) is not None:
        return _users(tables, "custom", "the model")
    if isinstance(name_or_path, str) and text.strip().lower() in builtin_names():
        return builtin(text.strip().lower())
    if re.fullmatch(r"[\w-]{0,100}", text) and not (
        isinstance(name_or_path, FileAsRead) or Path(text).is_file()
    ):
        raise unknown("model", text, builtin_names())
    return _users(tables_of(name_or_path), Path(text).stem, text)


def _users(tables: dict[str, Any], name: str, where: str) -> ModelFile:
    file = Loader(tables, name, where, is_builtin=False).load()
    if placement := file.placement:
        for table, named in (("rebuild", placement.usual_rebuild), ("placement", placement.when_group_is_m)):
            if named is not None and named not in builtin_with(table):
                raise unknown(table, named, builtin_with(table), placement.where)
    return file


def read_chain(
    model: str | Path | None = None,
    placement: str | None = None,
    rebuild: str | None = None,
    code: str | None = None,
) -> Chain:
    """The chain of a model, with `placement`, `rebuild` and `code` supplying the tables that it leaves out."""
    file = ModelFile("") if model is None else read_model(model)
    for table, name in (("placement", placement), ("rebuild", rebuild), ("code", code)):
        if name is not None and getattr(file, table) and not (table == "code" and name == model):
            named = "the model" if _in_line(str(model)) else model
            raise InputError(f"{named} has its own [{table}]; drop --{table}, or drop that table")
    placed = file.placement or _part("placement", "declustered" if placement is None else placement)
    if placed.when_group_is_m:
        placed = replace(placed, narrow_chain=read_chain(placement=placed.when_group_is_m))
    usual = placed.usual_rebuild or ("spare" if placed.group == symbols.m else "distributed")
    return Chain(
        placed,
        file.rebuild or _part("rebuild", usual if rebuild is None else rebuild),
        rebuild_is_usual=not file.rebuild and rebuild is None,
        code=file.code or (None if code is None else _part("code", code)),
        added_failures=file.failures,
    )


def with_placement(chain: Chain, name: str) -> Chain:
    """On a built-in placement. A rebuild that was only the usual one gives way to that placement's."""
    return chain.on_the_placement_of(read_chain(placement=name))


def _part(table: str, name: str) -> Any:
    try:
        file = read_model(name)
    except InputError:
        if not re.fullmatch(r"[\w-]*", name):
            raise
        file = ModelFile("")
    if (part := getattr(file, table)) is None:
        raise unknown(table, name, builtin_with(table))
    if (
        (file.code and table != "code")
        or file.failures
        or (table == "rebuild" and file.placement and file.placement.failures)
    ):
        raise InputError(f"--{table} would leave out the code or the failures of {name}; give it as --model")
    return part
