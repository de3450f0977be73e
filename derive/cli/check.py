"""`derive check`"""

import argparse

import derive
from derive.api.claims import COLUMN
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
        default=COLUMN,
        metavar="PT",
        help="the column that LaTeX fits (default: 225 points)",
    )
    parser.add_argument(
        "--superscript", metavar="TEXT", help="names your model, as in MTTDL^esc (default: its file's name)"
    )
    parser.add_argument("--label", metavar="NAME", help="labels the proposition in LaTeX, as prop:faster")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    if args.label is not None and args.format != "latex" and not args.json:
        raise derive.InputError("--label is for LaTeX; add --format latex")
    return derive.check(
        args.claim,
        args.given,
        symbols=args.symbol,
        timeout=args.timeout,
        format=args.format,
        width=args.width,
        superscript=args.superscript,
        label=args.label,
        **system_flags(args),
    )
