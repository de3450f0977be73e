"""`derive paper`"""

import argparse

from derive.api.report import Report
from derive.cli.system_flags import add_system_flags, loaded

_OF_THE_SIMULATIONS = (
    ("seed", "N", "of the simulations (default 0)"),
    ("precision", "5%", "of each simulated value, on either side (default 5%%)"),
    ("time-limit", "20s", "for each simulated point; one that meets it is left out (default 20s)"),
    ("workers", "N", "local processes (default: one for each core, up to 8)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default="paper", metavar="FOLDER", help="default: paper")
    parser.add_argument(
        "--against", metavar="NAME", help="the baseline: clustered, symmetric, declustered or domains"
    )
    parser.add_argument("--claims", metavar="SCRIPT", help="a proof script, whose claims join the paper's")
    parser.add_argument(
        "--class",
        dest="document_class",
        default="article",
        metavar="NAME",
        help="article (the default) or IEEEtran",
    )
    parser.add_argument("--pdf", action="store_true", help="also compile paper.pdf")
    parser.add_argument(
        "--superscript", metavar="TEXT", help="marks the design's metrics (default: from its name)"
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="the range of a parameter's figure, or one more figure; repeatable",
    )
    parser.add_argument(
        "--timeout", type=float, default=20, metavar="SECONDS", help="for each claim (default 20)"
    )
    for flag, example, summary in _OF_THE_SIMULATIONS:
        parser.add_argument(f"--{flag}", metavar=example, help=summary)
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    return loaded(args).paper(
        args.output,
        against=args.against,
        claims=args.claims,
        document_class=args.document_class,
        pdf=args.pdf,
        superscript=args.superscript,
        vary=args.vary,
        timeout=args.timeout,
        seed=args.seed,
        precision=args.precision,
        time_limit=args.time_limit,
        workers=args.workers,
    )
