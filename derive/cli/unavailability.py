"""`derive unavailability`"""

import argparse

import derive
from derive.api.flags import FLAGS
from derive.api.report import Report
from derive.cli.closed_forms import add_formula_arguments, formula_flags
from derive.cli.system_flags import add_system_flags, system_flags

_SYSTEM_FLAGS = ("code", "devices", "set", "system")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--disks", metavar="FILE", help="each disk's unavailability in ring order: a list or a CSV"
    )
    parser.add_argument(
        "--spread", metavar="S", help="a file's other chunks go to the S disks after its first"
    )
    group = add_formula_arguments(
        parser, "identical, two-blocks, blocks, blocks:3, alternating, pattern:4, pattern:AABC or any"
    )
    group.add_argument("--second-order", action="store_true", help="its expansion about the disks' mean")
    add_system_flags(parser, without=[flag.name for flag in FLAGS if flag.name not in _SYSTEM_FLAGS])


def run(args: argparse.Namespace) -> Report:
    own = {"disks": args.disks, "spread": args.spread, "second_order": args.second_order}
    return derive.unavailability(**own, **formula_flags(args), **system_flags(args))
