"""`derive plot`"""

import argparse
from collections import Counter
from pathlib import Path

from derive.api.report import PlainReport, Report
from derive.api.values import unit
from derive.cli.sweep import add_sweep_arguments, chosen_sweep, counted_chunks, sweep_warnings
from derive.studies.axes import read_axis
from derive.studies.charts import drawn
from derive.studies.plot import panels
from derive.studies.style import FORMATS
from derive.support import limits
from derive.support.errors import InputError
from derive.support.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="ending in .pdf, .svg or .png")
    add_sweep_arguments(parser)
    parser.epilog = "The first --vary runs across; each combination of the others is a curve."


def run(args: argparse.Namespace) -> Report:
    file_format = Path(args.output).suffix.lower()[1:]
    if file_format not in FORMATS:
        raise InputError(f"{args.output}: the ending says the format; use .pdf, .svg or .png")
    sweep, counts = chosen_sweep(args), Counter[str]()
    if sweep.size > limits.ROWS_IN_MEMORY:
        raise InputError(f"a plot has a limit of {limits.ROWS_IN_MEMORY:,} points; use fewer values")
    units = {metric: unit(next(iter(sweep.systems.values())), metric) for metric in sweep.metrics}
    figure = panels(sweep, read_axis(args.vary[0]).name, counted_chunks(sweep, counts), units)
    write_atomically(args.output, drawn(figure, (file_format,))[file_format])
    return PlainReport(
        f"wrote {args.output}", {"file": args.output, "count": counts["rows"]}, sweep_warnings(sweep, counts)
    )
