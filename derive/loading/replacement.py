"""A model's flags in one plain form, and the same flags with some of them changed."""

from collections.abc import Mapping
from typing import Any

from derive.exact.syntax import plain
from derive.inputs import units
from derive.inputs.codes import local_code
from derive.loading.flags import FLAGS, RIVALS
from derive.loading.model_file import as_read, read_model, without_table
from derive.loading.system_file import SYMBOLS_OF, Options, direct_options, gather, spelled
from derive.support.errors import read_at

Flags = dict[str, Any]  # text by flag name, and a list of texts under "set" and "with"
_TABLES = ("placement", "rebuild")


def settled(given: Mapping[str, Any]) -> Flags:
    """As the command line would give them, with each file as it is now."""
    options = direct_options(given)
    for flag in options.flags.keys() & {"model", "system", *_TABLES}:
        options.flags[flag] = as_read(options.flags[flag], is_system=flag == "system")
    return _as_flags(options)


def replaced(flags: Flags, changes: Mapping[str, Any]) -> Flags:
    """None drops a flag or a setting. What is new displaces whatever says the same thing."""
    changes = spelled(changes)
    dropped = {flag for flag, value in changes.items() if value is None}
    unset: set[str] = set()
    if isinstance(settings := changes.get("set"), Mapping):
        unset = {plain(str(name)) for name, value in settings.items() if value is None}
        changes["set"] = {name: value for name, value in settings.items() if value is not None}
    old, new = _flattened(flags), _flattened(changes)

    if "code" in changes and local_code(old.flags.get("code", "")) is not None:
        old.settings = {name: text for name, text in old.settings.items() if name not in ("z", "g")}
    dropped |= {other for pair in RIVALS if new.flags.keys() & pair for other in pair}
    old.flags = {flag: text for flag, text in old.flags.items() if flag not in dropped}
    _give_way_to_settings(old, unset | new.settings.keys())
    _give_way_to_chain(old, new)
    unset |= {name for flag in changes.keys() | new.flags.keys() for name in SYMBOLS_OF.get(flag, ())}
    unset |= {"shape"} if ":" in new.flags.get("rebuild-law", "") else set()
    unset |= {"phi", "B_max"} if new.settings.keys() & {"phi", "B_max"} else set()
    kept = {} if "set" in dropped else {x: text for x, text in old.settings.items() if x not in unset}
    effects = new.effects if "with" in changes else old.effects + new.effects
    return _as_flags(Options(old.flags | new.flags, kept | new.settings, effects))


def _as_flags(options: Options) -> Flags:
    listed = {"set": [f"{name}={text}" for name, text in options.settings.items()], "with": options.effects}
    flags = options.flags | {flag: entries for flag, entries in listed.items() if entries}
    return {flag.name: flags[flag.name] for flag in FLAGS if flag.name in flags}


def _flattened(flags: Mapping[str, Any]) -> Options:
    """With a system file's flags among the others, less those that were overridden."""
    options = gather(flags)
    _give_way_to_settings(options, options.overriding if options.stored else set())
    if "model" in options.flags.keys() - options.stored:
        for table in options.stored.intersection(_TABLES):
            if getattr(read_model(options.flags["model"]), table):
                options.flags.pop(table, None)
    return options


def _give_way_to_settings(options: Options, names: set[str]) -> None:
    """Drops the flags that give one of `names`. What else they give is kept, as settings."""
    counts = read_at("--code", local_code, options.flags.get("code", ""))
    if counts and names.intersection("lzg"):
        options.flags["code"] = "lrc"
        options.settings |= {x: str(count) for x, count in zip("lzg", counts, strict=True) if x not in names}
    given = [x for x in options.flags if x != "code" or counts is None]
    if "P_s" in names:
        options.flags = {x: text for x, text in options.flags.items() if x not in ("scrub", "latent-rate")}
    for flag in [x for x in given if names.intersection(SYMBOLS_OF.get(x, ()))]:
        text, rest = options.flags.pop(flag), {}
        if flag == "code":
            data, parities = read_at("--code", units.code, text)
            rest = {"l": str(data), "m": str(data + parities)}
        elif flag == "rho":
            rest = {"lam": "1", "c": "1", "b": str(1 / read_at("--rho", units.number, text))}
        options.settings |= {name: value for name, value in rest.items() if name not in names}
    if "shape" in names and "rebuild-law" in options.flags:
        options.flags["rebuild-law"] = options.flags["rebuild-law"].partition(":")[0]


def _give_way_to_chain(old: Options, new: Options) -> None:
    for table in _TABLES:
        if "model" in new.flags:
            if getattr(read_model(new.flags["model"]), table):
                old.flags.pop(table, None)
        elif table in new.flags and "model" in old.flags:
            rest = without_table(old.flags.pop("model"), table)
            old.flags |= {"model": rest} if rest else {}
