"""Gathering flags: those given directly, over those of a system file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from derive.chain.quantities import QUANTITIES
from derive.chain.symbols import INNER
from derive.exact.syntax import plain
from derive.loading.flags import FLAG_NAMED, unknown_flag
from derive.loading.model_file import FileAsRead, as_text, builtin_names, tables_of
from derive.loading.model_tables import check_format, normalised_keys
from derive.loading.overlay import TABLES, Options, overlay
from derive.support.errors import InputError, quoted

_MOST_SETTINGS = 200
_KEYS_OF_A_FILE = [*(name for name in FLAG_NAMED if name != "system"), "description", "format"]
_SYMBOLS_AS_ARGUMENTS = QUANTITIES.keys() - {"k", "m", "u"}  # k=8, m=3 could be meant as Ceph means them


class InnerFlags(FileAsRead):
    """Stands for the file of an inner system that a program has loaded. Its `tables` are that model's flags."""


def gather(given: Mapping[str, Any]) -> Options:
    direct = direct_options(given)
    if "system" not in direct.flags:
        return direct
    path = direct.flags.pop("system")
    table, strangers = _known_keys(tables_of(path), _KEYS_OF_A_FILE, path)
    for key in strangers:
        raise unknown_flag(key, _KEYS_OF_A_FILE, path)
    check_format(table, path)
    stored = _options({key: value for key, value in table.items() if key in FLAG_NAMED}, f"{path}, ")
    for flag in ("model", *TABLES):
        name = stored.flags.get(flag, "")
        is_path = name and name.lower() not in builtin_names() and not name.startswith("{")
        if is_path and (flag == "model" or "." in name):
            stored.flags[flag] = str(Path(path).parent / name)
    if isinstance(stored.flags.get("inner"), InnerFlags):
        raise InputError(f'{path}, inner: expected the name of a system file; write inner = "pool.toml"')
    if "inner" in stored.flags:
        stored.flags["inner"] = str(Path(path).parent / stored.flags["inner"])
    return overlay(stored, direct)


def with_plain_inner(flags: Mapping[str, Any]) -> dict[str, Any]:
    """With a loaded inner system as the dict of its flags, which another process can take."""
    inner = flags.get("inner")
    own = inner.tables if isinstance(inner, InnerFlags) else getattr(inner, "_flags", None)
    return dict(flags) if own is None else {**flags, "inner": with_plain_inner(own)}


def direct_options(given: Mapping[str, Any]) -> Options:
    """With a system file still unread."""
    return _options(spelled({name: value for name, value in given.items() if value is not None}), "--")


def spelled(given: Mapping[str, Any], beneath: Options | None = None) -> dict[str, Any]:
    """Python's arguments under the flags' own names, with `set` as a dict, which a symbol's own keyword joins.

    Python reserves `with`, so there it is `effects`. The model may be among the options `beneath`.
    """
    if {"effects", "with"} <= given.keys():
        raise InputError("flags: effects is another name for with; keep one")
    renamed = {"with" if name == "effects" else name: value for name, value in given.items()}
    flags, others = _known_keys(renamed, list(FLAG_NAMED), "flags")
    if not others.keys() <= _SYMBOLS_AS_ARGUMENTS:
        layers = [gather(flags), beneath or Options()]
        own = {name for layer in layers for name in layer.parameters}
        if any("inner" in layer.flags for layer in layers):  # its symbols are checked once it is loaded
            own |= {key for key in others if key.endswith(INNER)}
        for key in (key for key in others if key not in own | _SYMBOLS_AS_ARGUMENTS):
            raise unknown_flag(key, [*FLAG_NAMED, *sorted(own)], "flags")
    if others or flags.get("set") is not None:
        flags["set"] = _settings([*_pairs(flags.get("set") or (), "--set"), *others.items()], "--set")
    return flags


def _known_keys(
    table: Mapping[Any, Any], allowed: list[str], where: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entries whose keys are `allowed`, spelled as they are there, and the other entries."""
    spellings = {re.sub("[-_ ]", "", key) for key in allowed}
    others = {
        str(key): x for key, x in table.items() if re.sub("[-_ ]", "", str(key).lower()) not in spellings
    }
    return normalised_keys(
        {key: x for key, x in table.items() if str(key) not in others}, allowed, where
    ), others


def _options(table: dict[str, Any], prefix: str) -> Options:
    options = Options()
    for flag, value in table.items():
        where = options.places[flag] = prefix + flag
        if flag == "set":
            settings = _settings(_pairs(value, where), where)
            options.settings = {name: text for name, text in settings.items() if text is not None}
            options.places |= {f"set {name}": f"{where} {quoted(name)[1:-1]}" for name in settings}
        elif flag == "with":
            entries = [_text(entry, where) for entry in _listed(value)]
            options.effects = [name.strip() for entry in entries for name in entry.split(",") if name.strip()]
        elif flag == "inner" and isinstance(own := getattr(value, "_flags", value), Mapping):
            options.flags[flag] = inner = InnerFlags("an inner system")
            inner.tables = dict(own)
        elif flag == "afr-by-age":
            options.flags[flag] = ",".join(_text(entry, where) for entry in _listed(value))
        elif isinstance(value, FileAsRead):
            options.flags[flag] = value
        elif isinstance(value, Mapping) and flag == "model":
            options.flags[flag] = as_text(value)
        else:
            options.flags[flag] = _text(value, where).strip()
    return options


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | set | frozenset) else [value]


def _text(value: Any, where: str) -> str:
    if isinstance(value, bool | list | tuple | dict):
        raise InputError(f'{where}: expected one value; write it as text, in "quotes"')
    return str(value)


def _pairs(value: Any, where: str) -> list[tuple[Any, Any]]:
    """The names and values of `set`, from a dict or from texts such as g=6."""
    if isinstance(value, Mapping):
        return list(value.items())
    pairs = []
    for entry in _listed(value):
        name, equals, text = _text(entry, where).partition("=")
        if not equals or not text.strip():
            raise InputError(f"{where}: {quoted(entry)} has no value; write NAME=VALUE, as in g=6")
        pairs.append((name, text))
    return pairs


def _settings(pairs: list[tuple[Any, Any]], where: str) -> dict[str, str | None]:
    if len(pairs) > _MOST_SETTINGS:
        raise InputError(f"{where}: over the limit of {_MOST_SETTINGS} values; drop some")
    settings: dict[str, str | None] = {}
    for name, value in pairs:
        text = None if value is None else _text(value, where).strip()
        if settings.setdefault(plain(str(name)), text) != text:
            raise InputError(f"{where}: {quoted(name)} is given twice; keep one value")
    return settings
