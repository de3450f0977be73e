"""`derive optimize`"""

import argparse

from derive.api.optimize import BestCode
from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("metric", metavar="METRIC", help="mttdl, eafdl, e_h, or any other loss")
    parser.add_argument("--efficiency", required=True, metavar="3/4", help="l/m")
    parser.add_argument(
        "--over",
        choices=("m", "k,m", "m,k"),
        default="m",
        metavar="m|k,m",
        help="k runs over the divisors of n",
    )
    add_system_flags(parser, without=["code"])


def run(args: argparse.Namespace) -> Report:
    return BestCode(system_flags(args), args.metric, args.efficiency, args.over)
