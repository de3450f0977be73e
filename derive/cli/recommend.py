"""`derive recommend`"""

import argparse

from derive.api.recommend import Recommendation
from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--code", action="append", metavar="8+3", help="compare just these, as 12+4 or lrc:12,2,2; repeatable"
    )
    parser.add_argument(
        "--nines", type=float, default=0.0, metavar="N", help="the least durability to accept"
    )
    parser.add_argument("--of", choices=("data", "events"), default="data", help="what the nines count")
    parser.add_argument("--max-width", type=int, default=16, metavar="M", help="the longest codeword (16)")
    add_system_flags(parser, without=["code"])


def run(args: argparse.Namespace) -> Report:
    return Recommendation(system_flags(args), args.code, args.nines, args.of, args.max_width)
