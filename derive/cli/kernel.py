"""`derive kernel`"""

import argparse
from pathlib import Path

from derive.api.report import PlainReport, Report
from derive.cli.formula import add_metric_arguments, chosen_result
from derive.kernels.emit import LANGUAGES, source
from derive.kernels.listing import listing
from derive.kernels.spec import Spec, spec_of
from derive.support.files import write_atomically

_BY_ENDING = {".h": "c", ".c": "c", ".js": "js", ".mjs": "js"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", choices=LANGUAGES, help="default: by the file's ending, or else numpy")
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--listing", action="store_true", help="typeset what the mpmath kernel computes")
    add_metric_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    result = chosen_result(args)
    return kernel_report(spec_of(result), args, result.system.warnings)


def kernel_report(spec: Spec, args: argparse.Namespace, warnings: tuple[str, ...] = ()) -> Report:
    """With --listing, a file takes the listing if it ends in .tex, and otherwise the code."""
    ending = Path(args.output or "").suffix.lower()
    language = args.lang or ("mpmath" if args.listing else _BY_ENDING.get(ending, "numpy"))
    data = {
        "language": language,
        "functions": [spec.name, f"log_{spec.name}"],
        "arguments": [symbol.name for symbol in spec.arguments],
        "file": args.output,
    }
    code, typeset = source(spec, language), listing(spec) if args.listing else ""
    data |= {"source": code} | ({"latex": typeset} if typeset else {})
    if args.output is None:
        return PlainReport(typeset or code.rstrip(), data, warnings)
    holds_listing = bool(typeset) and ending == ".tex"
    write_atomically(args.output, typeset + "\n" if holds_listing else code)
    return PlainReport(typeset if typeset and not holds_listing else f"wrote {args.output}", data, warnings)
