"""The flags that every simulation takes."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_FLAGS = (
    ("seed", "N", "the same seed gives the same result, on any number of workers (default 0)"),
    ("precision", "2%", "stop when every 95%% interval is this narrow on either side (default 2%%)"),
    ("time-limit", "60s", "or after this long (default 60s)"),
    ("workers", "N", "local processes (default: one for each core, up to 8)"),
    ("scheduler", "ADDRESS", "run on the Dask cluster whose scheduler is at tcp://HOST:PORT"),
)


def add_simulation_flags(parser: argparse.ArgumentParser) -> None:
    for flag, example, summary in _FLAGS:
        parser.add_argument(f"--{flag}", metavar=example, help=summary)


def simulation_flags(args: argparse.Namespace) -> dict[str, Any]:
    """The simulation's flags that were given, by their names in Python."""
    names = (flag.replace("-", "_") for flag, *_ in _FLAGS)
    return {name: value for name in names if (value := getattr(args, name)) is not None}


@contextmanager
def without_the_log_of_dask(args: argparse.Namespace) -> Iterator[None]:
    """Dask logs tracebacks when it loses its cluster, of which a command tells in one line."""
    before = logging.root.manager.disable
    if args.scheduler is not None:
        logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
