"""The flags that describe a system, for any command's parser."""

import argparse
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import derive
from derive.api.flags import FLAGS

if TYPE_CHECKING:
    from derive.api.model import Model


def add_system_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """`without` names the flags that the command drops or defines in its own way."""
    group = parser.add_argument_group("the system (what is not given stays symbolic, or is asked for)")
    for flag in FLAGS:
        if flag.name not in without:
            group.add_argument(
                f"--{flag.name}",
                dest=f"system:{flag.name}",
                metavar=flag.example,
                help=flag.help.replace("%", "%%"),
                action="append" if flag.repeatable else "store",
            )


def system_flags(args: argparse.Namespace) -> dict[str, Any]:
    """The system flags that were given, as `describe` and `load` take them."""
    given = {key: value for key, value in vars(args).items() if value is not None}
    return {key.removeprefix("system:"): value for key, value in given.items() if key.startswith("system:")}


def loaded(args: argparse.Namespace) -> "Model":
    return derive.load(**system_flags(args))
