"""`derive simulate`"""

import argparse

from derive.api.report import Report
from derive.api.simulate import Simulation
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, example, default, summary in (
        ("seed", "N", "0", "the same seed gives the same result, on any number of workers (default 0)"),
        (
            "precision",
            "2%",
            "2%",
            "stop when every 95%% interval is this narrow on either side (default 2%%)",
        ),
        ("time-limit", "60s", "60s", "or after this long (default 60s)"),
        ("workers", "N", None, "local processes (default: one for each core, up to 8)"),
        ("scheduler", "ADDRESS", None, "run on the Dask cluster whose scheduler is at tcp://HOST:PORT"),
        ("lifetime", "LAW", None, "exponential, weibull:1.2 or gamma:2 for the devices; implies --plain"),
    ):
        parser.add_argument(f"--{flag}", metavar=example, default=default, help=summary)
    parser.add_argument(
        "--plain",
        action="store_true",
        help="simulate event by event, without weights: for common losses only",
    )
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    names = ("seed", "precision", "time_limit", "workers", "scheduler", "lifetime", "plain")
    return Simulation(system_flags(args), **{name: getattr(args, name) for name in names})
