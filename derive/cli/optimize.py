"""`derive optimize`"""

import argparse

from derive.api.optimize import optimized
from derive.api.report import Report
from derive.cli.simulation_flags import add_simulation_flags, simulation_flags, without_the_log_of_dask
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
    parser.add_argument(
        "--simulate",
        action="store_true",
        help="compare the codes over all paths; the next five flags steer it",
    )
    add_simulation_flags(parser)
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    with without_the_log_of_dask(args):
        return optimized(
            system_flags(args),
            args.metric,
            args.efficiency,
            args.over,
            args.simulate,
            **simulation_flags(args),
        )
