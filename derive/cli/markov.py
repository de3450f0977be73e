"""`derive markov`"""

import argparse

from derive.api.markov import REPAIRS, MarkovSolution
from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repair",
        choices=REPAIRS,
        type=str.lower,
        default=REPAIRS[0],
        help="failed devices are repaired one at a time (the default) or all at once",
    )
    parser.add_argument(
        "--format", choices=("text", "latex"), default="text", help="latex prints just the MTTDL's equation"
    )
    add_system_flags(parser)
    parser.epilog = "Here the defaults are the clustered placement, one group and the exponential law."


def run(args: argparse.Namespace) -> Report:
    return MarkovSolution(system_flags(args), args.repair, args.format)
