"""`derive kernel`"""

import argparse

from derive.api.kernel import LANGUAGES
from derive.api.report import Report
from derive.cli.formula import add_metric_arguments
from derive.cli.system_flags import loaded


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", choices=LANGUAGES, help="default: by the file's ending, or else numpy")
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--name", help="the functions are NAME and log_NAME; default: the metric's name")
    parser.add_argument("--listing", action="store_true", help="typeset what the mpmath kernel computes")
    add_metric_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    return loaded(args).kernel(
        args.metric,
        args.lang,
        name=args.name,
        output=args.output,
        listing=args.listing,
        level=args.level,
        limit=args.limit,
        order=args.order,
    )
