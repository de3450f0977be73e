"""`derive plot`"""

import argparse

from derive.api.report import Report
from derive.api.sweep import planned
from derive.cli.sweep import add_sweep_arguments
from derive.cli.system_flags import system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="ending in .pdf, .svg or .png")
    parser.add_argument(
        "--size",
        default="column",
        metavar="WIDTHxHEIGHT",
        help="in inches, or with cm, mm or pt; or a width alone, such as column (the default: 3.5) or page",
    )
    add_sweep_arguments(parser)
    parser.epilog = "The first --vary runs across; each combination of the others is a curve."


def run(args: argparse.Namespace) -> Report:
    from derive.api.plot import plotted  # --help needs no matplotlib

    sweep = planned(
        system_flags(args) | {"efficiency": args.efficiency or None}, args.metrics, args.vary, shows="range"
    )
    return plotted(sweep, args.output, args.size)._report
