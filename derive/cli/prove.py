"""`derive prove`"""

import argparse

import derive
from derive.api.report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME or FILE", help="default: all the papers' claims")
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="for the account (default, for all claims: output)"
    )
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    parser.add_argument(
        "--width",
        type=float,
        metavar="PT",
        help="the column that LaTeX fits (default: 225; for all claims, 345)",
    )


def run(args: argparse.Namespace) -> Report:
    return derive.prove(
        *args.names,
        output=args.output or (None if args.names else "output"),
        format=args.format,
        width=args.width,
    )
