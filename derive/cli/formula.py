"""`derive formula`"""

import argparse

from derive.api.model import COLUMN, LIMITS, METRICS
from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, loaded


def add_metric_arguments(parser: argparse.ArgumentParser) -> None:
    """What picks a formula, for `formula` and `kernel`."""
    parser.add_argument(
        "metric",
        metavar="METRIC",
        help=", ".join(METRICS) + '; or an expression, such as "eafdl(declustered)/eafdl(clustered)"',
    )
    parser.add_argument(
        "--level", metavar="U", help="only the loss by latent errors at level U (a number, or u)"
    )
    parser.add_argument(
        "--limit", choices=LIMITS, help="the form at small or large P_s, or the P_s between them"
    )
    parser.add_argument(
        "--order", type=int, choices=(0, 1), default=0, help="1 adds the first-order term in rho (default: 0)"
    )
    add_system_flags(parser)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", action="store_true", help="show the derivation")
    parser.add_argument(
        "--barnes", action="store_true", help="write products with Gamma and Barnes G functions"
    )
    parser.add_argument(
        "--compact", action="store_true", help="the form for any chain, as the papers state it first"
    )
    parser.add_argument("--superscript", metavar="TEXT", help="mark the metric's name, as in MTTDL^sym")
    parser.add_argument("--no-symbols", action="store_true", help="leave out the table of symbols")
    parser.add_argument("--label", metavar="eq:NAME", help="the equation's label in LaTeX")
    parser.add_argument(
        "--number-each", action="store_true", help="number every definition and step in LaTeX"
    )
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    parser.add_argument(
        "--width",
        type=float,
        default=COLUMN,
        metavar="PT",
        help="the column that LaTeX fits (default: 225 points)",
    )
    add_metric_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    return loaded(args).formula(
        args.metric,
        steps=args.steps,
        barnes=args.barnes,
        compact=args.compact,
        superscript=args.superscript,
        symbols=not args.no_symbols,
        label=args.label,
        number_each=args.number_each,
        format=args.format,
        width=args.width,
        level=args.level,
        limit=args.limit,
        order=args.order,
    )
