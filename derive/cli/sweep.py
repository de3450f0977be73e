"""`derive sweep`"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np

from derive.api.report import PlainReport, Report
from derive.cli.system_flags import add_system_flags, system_flags
from derive.derivation.metrics import metric_name
from derive.studies import rows
from derive.studies.axes import read_axis
from derive.studies.sweep import Chunk, Sweep
from derive.support import limits
from derive.support.errors import InputError
from derive.support.files import AtomicFile
from derive.support.progress import progress


def add_sweep_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("metrics", nargs="+", metavar="METRIC", help="one or more")
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help="a symbol or flag, over 1,2,3 or FROM..TO[:step=S|:count=N|:log=N]; repeatable",
    )
    parser.add_argument(
        "--efficiency", metavar="3/4", help="gives l from m; lengths with no whole l are left out"
    )
    add_system_flags(parser)


def chosen_sweep(args: argparse.Namespace) -> Sweep:
    metrics = dict.fromkeys(metric_name(name) for typed in args.metrics for name in typed.split(","))
    flags = system_flags(args) | ({"efficiency": args.efficiency} if args.efficiency else {})
    return Sweep(flags, [read_axis(text) for text in args.vary], list(metrics))


def counted_chunks(sweep: Sweep, counts: Counter[str]) -> Iterator[Chunk]:
    with progress("Sweeping", sweep.size) as advance:
        for chunk in sweep.chunks():
            counts.update(rows=len(chunk.log10[0]), outside=int(np.isnan(chunk.log10[0]).sum()))
            for metric, logs in zip(sweep.metrics, chunk.log10, strict=True):
                counts["impossible"] += int((logs > 0).sum()) if metric.startswith("p_") else 0
            yield chunk
            advance(chunk.covered)


def sweep_warnings(sweep: Sweep, counts: Counter[str]) -> list[str]:
    found = list(dict.fromkeys(warning for system in sweep.systems.values() for warning in system.warnings))
    outside = f"{counts['outside']:,} of {counts['rows']:,} points are outside the model's domain, and have no value"
    impossible = (
        f"{counts['impossible']:,} probabilities exceed 1: the direct path is outside its range there"
    )
    return found + [outside] * bool(counts["outside"]) + [impossible] * bool(counts["impossible"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--format", choices=("csv", "json"), help="default: by the file's ending, or else csv"
    )
    add_sweep_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    sweep, counts = chosen_sweep(args), Counter[str]()
    chunks = counted_chunks(sweep, counts)
    if args.json and not args.output:
        if sweep.size > limits.ROWS_IN_MEMORY:
            raise InputError(
                f"--json holds at most {limits.ROWS_IN_MEMORY:,} rows; use --format json, or -o FILE"
            )
        return PlainReport(
            "", json.loads("".join(rows.as_json(sweep, chunks))), sweep_warnings(sweep, counts)
        )
    is_json = args.format == "json" or (not args.format and (args.output or "").lower().endswith(".json"))
    pieces = (rows.as_json if is_json else rows.as_csv)(sweep, chunks)
    if not args.output:
        sys.stdout.writelines(pieces)
        return PlainReport("", {}, sweep_warnings(sweep, counts))
    with AtomicFile(args.output) as file:
        for piece in pieces:
            file.write(piece)
    data = {"file": args.output, "columns": rows.columns(sweep), "count": counts["rows"]}
    return PlainReport(f"wrote {counts['rows']:,} rows to {args.output}", data, sweep_warnings(sweep, counts))
