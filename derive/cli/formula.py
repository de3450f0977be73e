"""`derive formula`"""

import argparse
from collections.abc import Iterable

from derive.api.report import PlainReport, Report
from derive.cli.system_flags import add_system_flags, system_flags
from derive.derivation.metrics import LIMITS, METRICS
from derive.derivation.notation import Step
from derive.formulas.metric import Result
from derive.kernels.barnes import in_barnes_form
from derive.loading.description import describe
from derive.printing.breaking import COLUMN
from derive.printing.display import Equation, steps_latex, steps_text, symbol_table_latex, symbol_table_text
from derive.printing.text import srepr
from derive.support.errors import InputError


def add_metric_arguments(parser: argparse.ArgumentParser) -> None:
    """What picks a formula, for `formula` and `kernel`."""
    parser.add_argument("metric", metavar="METRIC", help=", ".join(METRICS))
    parser.add_argument(
        "--level", metavar="U", help="only the loss by latent errors at level U (a number, or u)"
    )
    parser.add_argument(
        "--limit", choices=LIMITS, help="the form at small or large P_s, or the P_s between them"
    )
    add_system_flags(parser)


def chosen_result(args: argparse.Namespace) -> Result:
    return Result(describe(system_flags(args)), args.metric, args.level, args.limit)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", action="store_true", help="show the derivation")
    parser.add_argument(
        "--barnes", action="store_true", help="write products with Gamma and Barnes G functions"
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
    if not 100 <= args.width <= 10_000:
        raise InputError("--width is in points, from 100 to 10000; a page's text is about 345")
    result = chosen_result(args)
    if args.barnes:
        result = in_barnes_form(result)
    warnings = result.system.warnings
    if args.json:
        return PlainReport("", _data(result, args), warnings)
    legend = result.legend
    if args.format == "latex":
        steps = [steps_latex(result.steps, args.width), "The result is"] if args.steps else []
        parts = ["\n".join([*steps, result.equation.displayed(args.width)])]
        parts += [symbol_table_latex(legend)] if legend else []
    else:
        parts = [steps_text(result.steps)] if args.steps else []
        parts += [result.equation.text(), *([symbol_table_text(legend)] if legend else [])]
    return PlainReport("\n\n".join(parts), {}, warnings)


def _data(result: Result, args: argparse.Namespace) -> dict[str, object]:
    data: dict[str, object] = {
        "latex": result.equation.latex(args.width),
        "text": result.equation.text(),
        "srepr": srepr(result.plain),
        "symbols": {symbol.name: meaning for symbol, meaning in result.arguments.items()},
    }
    if args.steps:
        data["steps"] = steps_data(result.steps, args.width)
    return data


def steps_data(steps: Iterable[Step], width: float = COLUMN) -> list[dict[str, str]]:
    equations = ((step.reason, Equation(step.lhs, step.expr)) for step in steps)
    return [{"reason": reason, "latex": x.latex(width), "text": x.text()} for reason, x in equations]
