"""The flags with which `unavailability` and `replicas` show a formula, or write its kernel."""

import argparse
from typing import Any

from derive.api.kernel import LANGUAGES


def add_formula_arguments(parser: argparse.ArgumentParser, names: str) -> Any:
    group = parser.add_argument_group("a formula, or its kernel")
    group.add_argument("--formula", metavar="NAME", help=names)
    group.add_argument("--steps", action="store_true", help="show the derivation")
    group.add_argument("--format", choices=("text", "latex"))
    group.add_argument("--lang", choices=LANGUAGES, help="a kernel in this language")
    group.add_argument("-o", "--output", metavar="FILE", help="write a kernel to this file")
    return group


def formula_flags(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("formula", "steps", "format", "lang", "output")}
