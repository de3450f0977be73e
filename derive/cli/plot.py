"""`derive plot`"""

import argparse

from derive.api.report import Report
from derive.api.sweep import planned
from derive.cli.simulation_flags import add_simulation_flags, simulation_flags, without_the_log_of_dask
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
    parser.add_argument(
        "--simulate",
        nargs="?",
        type=int,
        const=True,
        default=False,
        metavar="POINTS",
        help="add simulated points to each curve, with their intervals (5 unless a number is given)",
    )
    add_simulation_flags(parser)
    add_sweep_arguments(parser)
    parser.epilog = "The first --vary runs across; each combination of the others is a curve."


def run(args: argparse.Namespace) -> Report:
    from derive.api.plot import plotted  # --help needs no matplotlib

    sweep = planned(
        system_flags(args) | {"efficiency": args.efficiency or None}, args.metrics, args.vary, shows="range"
    )
    with without_the_log_of_dask(args):
        figure = plotted(
            sweep, args.output, args.size, simulate=args.simulate, settings=simulation_flags(args)
        )
    return figure._report
