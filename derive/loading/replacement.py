"""A model's flags in one plain form, and the same flags with some of them changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from derive.loading.flags import FLAG_NAMED
from derive.loading.model_file import as_read
from derive.loading.overlay import TABLES, Options, decided_by, overlay, without_flags_for
from derive.loading.system_file import direct_options, gather, spelled

Flags = dict[str, Any]  # text by flag name, and a list of texts under "set" and "with"


def settled(given: Mapping[str, Any]) -> Flags:
    """As the command line would give them, with each file as it is now."""
    options = direct_options(given)
    for flag in options.flags.keys() & {"model", "system", "inner", *TABLES}:
        options.flags[flag] = as_read(options.flags[flag], is_system=flag in ("system", "inner"))
    return as_flags(options)


def replaced(flags: Flags, changes: Mapping[str, Any]) -> Flags:
    """None drops a flag or a setting. What is new displaces whatever says the same thing."""
    old = _flattened(gather(flags))
    changes = spelled(changes, old)
    dropped = {flag for flag, value in changes.items() if value is None}
    gone = old.settings.keys() if "set" in dropped else decided_by(dropped, old)
    old = Options(
        {flag: text for flag, text in old.flags.items() if flag not in dropped},
        {name: text for name, text in old.settings.items() if name not in gone},
        [] if "with" in changes else old.effects,
    )
    # A setting of None displaces what any value would, and is then left out itself.
    unset = {name: "" for name, text in (changes.get("set") or {}).items() if text is None}
    new = _flattened(gather(changes))
    both = _flattened(overlay(old, replace(new, settings=new.settings | unset)))
    return as_flags(replace(both, settings={x: text for x, text in both.settings.items() if x not in unset}))


def as_flags(options: Options) -> Flags:
    listed = {"set": [f"{name}={text}" for name, text in options.settings.items()], "with": options.effects}
    flags = options.flags | {flag: entries for flag, entries in listed.items() if entries}
    return {name: flags[name] for name in FLAG_NAMED if name in flags}


def _flattened(options: Options) -> Options:
    """As one layer, in which no setting needs to win over a flag."""
    return without_flags_for(options, options.overriding)
