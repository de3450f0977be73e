"""Showing a ClosedForm, or writing its kernel, for `unavailability` and `replicas`."""

import argparse
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from derive.api.report import PlainReport, Report
from derive.api.values import brief, entry
from derive.cli.formula import steps_data
from derive.cli.kernel import kernel_report
from derive.formulas.closed_form import ClosedForm, Values
from derive.kernels.emit import LANGUAGES
from derive.kernels.spec import spec_of_closed_form
from derive.printing.breaking import COLUMN
from derive.printing.display import steps_latex, steps_text, symbol_table_latex, symbol_table_text
from derive.support.errors import InputError


def add_formula_arguments(parser: argparse.ArgumentParser, names: str) -> Any:
    group = parser.add_argument_group("a formula, or its kernel")
    group.add_argument("--formula", metavar="NAME", help=names)
    group.add_argument("--steps", action="store_true", help="show the derivation")
    group.add_argument("--format", choices=("text", "latex"))
    group.add_argument("--lang", choices=LANGUAGES, help="a kernel in this language")
    group.add_argument("-o", "--output", metavar="FILE", help="write a kernel to this file")
    parser.set_defaults(listing=False)
    return group


def wants_kernel(args: argparse.Namespace) -> bool:
    return bool(args.lang or args.output)


def check_formula_flags(args: argparse.Namespace, example: str) -> None:
    if args.formula is None and (args.steps or args.format or wants_kernel(args)):
        raise InputError(f"--steps, --format, --lang and -o concern a formula; add --formula {example}")


def formula_report(
    form: ClosedForm,
    values: Values,
    args: argparse.Namespace,
    value: Fraction | mpmath.mpf | None = None,
    warnings: tuple[str, ...] = (),
) -> Report:
    """With a `value`, the general formula and then that number; without, the formula at `values`."""
    form.check(values)
    if wants_kernel(args):
        return kernel_report(spec_of_closed_form(form, values), args, warnings)
    put_in = {x: number for x, number in values.items() if value is None and x in form.arguments}
    equation = form.shown(put_in)
    legend = {x: meaning for x, meaning in form.meanings.items() if x not in put_in}
    data: dict[str, Any] = {
        "latex": equation.latex(),
        "text": equation.text(),
        "srepr": sp.srepr(form.expr.xreplace(put_in)),
        "symbols": {x.name: meaning for x, meaning in form.arguments.items() if x not in put_in},
        "requires": [x.text for x in form.requirements],
    }
    if args.steps:
        data["steps"] = steps_data(form.steps)
    if args.format == "latex":
        parts = [steps_latex(form.steps, COLUMN)] * args.steps + [equation.displayed()]
        parts += [symbol_table_latex(legend)] * bool(legend)
        parts += [] if value is None else [f"% at the values given: {brief(value)}"]
    else:
        parts = [form.title, steps_text(form.steps) * args.steps, equation.text(), symbol_table_text(legend)]
        parts += [f"It requires {', '.join(data['requires'])}."] * bool(form.requirements)
        parts += [] if value is None else [f"At the values given: {brief(value)}"]
    return PlainReport(
        "\n\n".join(filter(None, parts)), data | ({} if value is None else entry(value)), warnings
    )
