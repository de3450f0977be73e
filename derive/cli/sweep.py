"""`derive sweep`"""

import argparse
import sys

from derive.api.report import Report
from derive.api.sweep import SweepFile, planned, printable
from derive.cli.system_flags import add_system_flags, system_flags


def add_sweep_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "metrics",
        nargs="+",
        metavar="METRIC",
        help="one or more; also an expression such as 'mttdl/mttdl(clustered)', or 'm_star(mttdl)' for the best m",
    )
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="a symbol or flag, over 1,2,3 or FROM..TO[:step=S|:count=N|:log=N]; repeatable",
    )
    parser.add_argument(
        "--efficiency", metavar="3/4", help="gives l from m; lengths with no whole l are left out"
    )
    add_system_flags(parser)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--format", choices=("csv", "json", "latex"), help="default: by the file's ending, or else csv"
    )
    parser.add_argument(
        "--width", type=float, metavar="PT", help="the column that LaTeX fits (default: 225 points)"
    )
    parser.add_argument(
        "--correction",
        action="store_true",
        help="add each metric's first-order term, and whether the row is in range",
    )
    add_sweep_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    sweep = planned(
        system_flags(args) | {"efficiency": args.efficiency or None},
        args.metrics,
        args.vary,
        shows="terms" if args.correction else None,
    )
    if args.json and not args.output:
        return printable(sweep)
    return SweepFile(sweep, args.output or sys.stdout, args.format, args.width)
