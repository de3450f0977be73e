"""`derive eval`"""

import argparse

from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, loaded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    return loaded(args).eval(format=args.format)
