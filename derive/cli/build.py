"""`derive build`"""

import argparse

import derive
from derive.api.report import Report
from derive.build.plan import PARTS
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="default: output, or output-NAME for your own chain"
    )
    parser.add_argument(
        "--only", action="append", metavar="PARTS", help=f"some of {', '.join(PARTS)}, without the handbook"
    )
    parser.add_argument("--pdf", action="store_true", help="also compile the handbook and the paper")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    return derive.build_output(args.output, only=args.only, pdf=args.pdf, **system_flags(args))
