"""Gathering flags: those given directly, over those of a system file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from derive.chain.in_force import SCRUBBING
from derive.exact.syntax import plain
from derive.loading.flags import FLAGS, OTHER_NAMES, RIVALS, unknown_flag
from derive.loading.model_file import FileAsRead, as_text, builtin_names, read_model, tables_of
from derive.loading.model_tables import check_format, normalised_keys
from derive.support.errors import InputError, quoted

_NAMES = [flag.name for flag in FLAGS]
_MOST_SETTINGS = 200

# The symbols that a flag gives, which `--set` on the command line overrides in a file, and the reverse.
SYMBOLS_OF = {
    "code": ("m", "l"),
    "devices": ("n",),
    "group": ("k",),
    "domains": ("R",),
    "capacity": ("c",),
    "bandwidth": ("b",),
    "rebuild-time": ("b",),
    "afr": ("lam",),
    "mttf": ("lam",),
    "domain-afr": ("lam_D",),
    "scrub": ("T_s",),
    "latent-rate": ("lam_s",),
    "rho": ("lam", "c", "b"),
    "network": ("B_max", "phi"),
    "phi": ("phi", "B_max"),
    "lazy": ("d",),
    "delay": ("delta",),
    "sector-error": ("P_s",),
    "bit-error": ("P_s",),
    "symbol-size": ("s",),
    "burst": ("f_cor",),
    "entity-size": ("J",),
}


@dataclass
class Options:
    """Flags as text, each with the place that it came from."""

    flags: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)  # --set, by symbol name
    effects: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)  # by flag name, or "set NAME"
    overriding: set[str] = field(default_factory=set)  # settings that win over a file's flags
    stored: set[str] = field(default_factory=set)  # flags that only the file gives
    ranging: set[str] = field(default_factory=set)  # symbols that a claim's givens range over: no default


def spelled(given: Mapping[str, Any]) -> dict[str, Any]:
    """Under the flags' own names. Python reserves `with`, so there it is `effects`."""
    if {"effects", "with"} <= given.keys():
        raise InputError("flags: effects is another name for with; keep one")
    named = {"with" if name == "effects" else name: value for name, value in given.items()}
    return _by_flag(named, _NAMES, "flags")


def direct_options(given: Mapping[str, Any]) -> Options:
    """With a system file still unread."""
    return _options(spelled({name: value for name, value in given.items() if value is not None}), "--")


def _by_flag(table: Any, allowed: Collection[str], where: str) -> dict[str, Any]:
    for key in table if isinstance(table, dict) else ():
        if str(key).lower().replace("_", "-") in OTHER_NAMES:
            raise unknown_flag(key, allowed, where)
    return normalised_keys(table, allowed, where)


def gather(given: Mapping[str, Any]) -> Options:
    direct = direct_options(given)
    if "system" not in direct.flags:
        return direct
    path = direct.flags.pop("system")
    table = _by_flag(tables_of(path), [*_NAMES[:-1], "description", "format"], path)
    check_format(table, path)
    stored = _options({key: value for key, value in table.items() if key in _NAMES}, f"{path}, ")
    for flag in ("model", "placement", "rebuild"):
        name = stored.flags.get(flag, "")
        is_path = name and name.lower() not in builtin_names() and not name.startswith("{")
        if is_path and (flag == "model" or "." in name):
            stored.flags[flag] = str(Path(path).parent / name)

    displaced = {other for pair in RIVALS if direct.flags.keys() & pair for other in pair}
    decided = {name for flag in direct.flags for name in SYMBOLS_OF.get(flag, ())}
    decided |= {"shape"} if ":" in direct.flags.get("rebuild-law", "") else set()
    if direct.settings.keys() & {"phi", "B_max"}:
        displaced |= {"phi", "network"}
    if "P_s" in direct.settings:  # in place of the file's scrubbing
        model = (stored.flags | direct.flags).get("model")
        displaced |= {"scrub", "latent-rate"}
        decided |= {"T_s", "lam_s"} - {x.name for x, _ in (read_model(model).parameters if model else ())}
        stored.effects = [x for x in stored.effects if x.lower() != SCRUBBING]
    return Options(
        {flag: text for flag, text in stored.flags.items() if flag not in displaced} | direct.flags,
        {name: text for name, text in stored.settings.items() if name not in decided} | direct.settings,
        stored.effects + direct.effects,
        stored.places | direct.places,
        {name for name in direct.settings if name not in decided},
        stored.flags.keys() - direct.flags.keys(),
    )


def _options(table: dict[str, Any], prefix: str) -> Options:
    options = Options()
    for flag, value in table.items():
        where = options.places[flag] = prefix + flag
        if flag == "set":
            for name, text in _settings(value, where):
                if options.settings.setdefault(name, text) != text:
                    raise InputError(f"{where}: {quoted(name)} is given twice; keep one value")
                options.places[f"set {name}"] = f"{where} {quoted(name)[1:-1]}"
        elif flag == "with":
            entries = [_text(entry, where) for entry in _listed(value)]
            options.effects = [name.strip() for entry in entries for name in entry.split(",") if name.strip()]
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


def _settings(value: Any, where: str) -> list[tuple[str, str]]:
    if isinstance(value, Mapping):
        pairs = [(str(name), _text(text, where)) for name, text in value.items()]
    else:
        pairs = []
        for entry in _listed(value):
            name, equals, text = _text(entry, where).partition("=")
            if not equals or not text.strip():
                raise InputError(f"{where}: {quoted(entry)} has no value; write NAME=VALUE, as in g=6")
            pairs.append((name, text))
    if len(pairs) > _MOST_SETTINGS:
        raise InputError(f"{where}: over the limit of {_MOST_SETTINGS} values; drop some")
    return [(plain(name), text.strip()) for name, text in pairs]
