"""`derive asymptote`"""

import argparse

from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, loaded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("metric", metavar="METRIC", help="mttdl, eafdl, e_h, or theta with --expansion")
    parser.add_argument("--efficiency", metavar="3/4", help="l/m; 0 and 1 give the limits")
    parser.add_argument("--digits", type=int, default=20, metavar="N", help="of the root (default 20)")
    parser.add_argument("--expansion", action="store_true", help="the logarithm down to its constant term")
    parser.add_argument("--steps", action="store_true", help="show the derivation of the equation")
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    return loaded(args).asymptote(
        args.metric,
        efficiency=args.efficiency,
        digits=args.digits,
        steps=args.steps,
        format=args.format,
        expansion=args.expansion,
    )
