"""`derive models`"""

import argparse

import derive
from derive.api.report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="print this model's file, to start your own from"
    )


def run(args: argparse.Namespace) -> Report:
    return derive.models(args.name)
