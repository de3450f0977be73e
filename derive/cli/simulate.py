"""`derive simulate`"""

import argparse

from derive.api.report import Report
from derive.api.simulate import Simulation
from derive.cli.simulation_flags import add_simulation_flags, simulation_flags, without_the_log_of_dask
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_simulation_flags(parser)
    parser.add_argument(
        "--lifetime",
        metavar="LAW",
        help="exponential, weibull:1.2 or gamma:2 for the devices; implies --plain",
    )
    parser.add_argument(
        "--plain",
        action="store_true",
        help="simulate event by event, without weights: for common losses only",
    )
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    add_system_flags(parser, without=["lifetime"])


def run(args: argparse.Namespace) -> Report:
    with without_the_log_of_dask(args):
        return Simulation(
            system_flags(args),
            args.format,
            lifetime=args.lifetime,
            plain=args.plain,
            **simulation_flags(args),
        )
