"""`derive check`"""

import argparse

import derive
from derive.api.claims import PAGE
from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("claim", metavar="CLAIM", help='such as "e_h(symmetric, k=k+1) < e_h(symmetric)"')
    parser.add_argument("--given", action="append", default=[], metavar="CONDITION", help="repeatable")
    parser.add_argument(
        "--symbol",
        action="append",
        default=[],
        metavar="DECLARATION",
        help='declares one, as "r: positive whole" or "t: nonnegative real; MEANING; LATEX"; repeatable',
    )
    parser.add_argument("--timeout", type=float, default=20, metavar="SECONDS", help="default 20")
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    parser.add_argument(
        "--width",
        type=float,
        default=PAGE,
        metavar="PT",
        help="the column that LaTeX fits (default: 345 points)",
    )
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    return derive.check(
        args.claim,
        args.given,
        symbols=args.symbol,
        timeout=args.timeout,
        format=args.format,
        width=args.width,
        **system_flags(args),
    )
