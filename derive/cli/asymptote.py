"""`derive asymptote`"""

import argparse
from fractions import Fraction
from typing import Any

import mpmath

from derive.api.report import PlainReport, Report
from derive.asymptotics.optimum import NoOptimum, Optimum, check_request
from derive.asymptotics.scaling import MEANINGS
from derive.asymptotics.series import Series
from derive.chain.system import System
from derive.cli.system_flags import add_system_flags, read_efficiency, system_flags
from derive.loading.description import describe
from derive.printing.display import Equation, steps_latex, steps_text, symbol_meanings, symbol_table_text
from derive.printing.text import srepr, text
from derive.support.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("metric", metavar="METRIC", help="mttdl, eafdl, e_h, or theta with --expansion")
    parser.add_argument("--efficiency", metavar="3/4", help="l/m; 0 and 1 give the limits")
    parser.add_argument("--digits", type=int, default=20, metavar="N", help="of the root (default 20)")
    parser.add_argument("--expansion", action="store_true", help="the logarithm down to its constant term")
    parser.add_argument("--steps", action="store_true", help="show the derivation of the equation")
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    system = describe(system_flags(args))
    efficiency = read_efficiency(args.efficiency, system)
    check_request(efficiency, args.digits)
    if args.steps and args.expansion:
        raise InputError("--steps shows the derivation of r*∞, not of the expansion; keep one of the two")
    blocks, data = (_expansion if args.expansion else _optimum)(system, efficiency, args)
    return PlainReport("\n\n".join(blocks), data, system.warnings)


def _shown(equation: Equation, args: argparse.Namespace) -> str:
    return equation.displayed() if args.format == "latex" else equation.text()


def _remark(line: str, args: argparse.Namespace) -> str:
    return "% " + line.replace("\n", "\n% ") if args.format == "latex" else line


def _digits(root: mpmath.mpf, digits: int) -> str:
    return mpmath.nstr(root, digits, strip_zeros=False)


def _optimum(system: System, efficiency: Fraction | None, args: argparse.Namespace) -> tuple[list[str], dict]:
    optimum = Optimum(system, args.metric)
    equation = optimum.equation
    data: dict[str, Any] = {"equation": equation.text(), "latex": equation.latex(), "srepr": srepr(optimum.q)}
    blocks = [(steps_latex if args.format == "latex" else steps_text)(optimum.steps)] if args.steps else []
    legend = symbol_meanings(equation, MEANINGS | system.meanings)
    blocks += [_shown(equation, args), _remark(symbol_table_text(legend), args)]
    data |= {"root": None, "limits": {}}
    if efficiency is not None:
        data["root"] = _digits(optimum.root(efficiency, args.digits), args.digits)
        blocks.append(_remark(f"At efficiency {efficiency}: r*∞ = {data['root']}", args))
    elif optimum.unknowns:
        names = ", ".join(sorted(map(str, optimum.unknowns)))
        blocks.append(
            _remark(f"Whether the root is in the domain, and is the best, depends on {names}.", args)
        )
    else:
        optimum.confirm()
        lines, digits = [], min(args.digits, 50)
        for end in map(Fraction, (0, 1)):
            try:
                data["limits"][str(end)] = root = _digits(optimum.root(end, digits), digits)
            except InputError as reason:
                fact = "there is no interior optimum" if isinstance(reason, NoOptimum) else str(reason)
                lines.append(f"As the efficiency tends to {end}: {fact}")
                continue
            exact = optimum.exact_limit(end)
            lines.append(
                f"As the efficiency tends to {end}: r*∞ = {f'{text(exact)} = ' if exact else ''}{root}"
            )
        blocks.append(_remark("\n".join([*lines, "For an efficiency in between, use --efficiency."]), args))
    return blocks, data


def _expansion(
    system: System, efficiency: Fraction | None, args: argparse.Namespace
) -> tuple[list[str], dict]:
    series = Series(system, args.metric)
    equation = series.equation
    data: dict[str, Any] = {"equation": equation.text(), "latex": equation.latex(), "root": None}
    data |= {"srepr": srepr(series.expansion.expr), "correction": None}
    blocks = [_shown(equation, args), _remark(f"What is left out is of order 1/{series.size}.", args)]
    try:
        optimum = Optimum(system, args.metric)
        if efficiency is None:
            optimum.confirm()
        elif not optimum.unknowns:
            optimum.root(efficiency, 5)
        correction = series.correction
    except InputError as reason:
        correction = None
        blocks += [_remark(f"No finite-size correction: {reason}.", args)] if series.name != "theta" else []
    if correction is not None:
        data["correction"] = {"equation": correction.text(), "latex": correction.latex(), "root": None}
        blocks += [_remark("The best m/group of a finite system:", args), _shown(correction, args)]
    if correction is not None and efficiency is not None:
        data["root"] = _digits(optimum.root(efficiency, args.digits), args.digits)
        line = f"At efficiency {efficiency}: r*∞ = {data['root']}"
        if system.at(system.group).is_number and 0 < efficiency < 1:
            data["correction"]["root"] = _digits(series.corrected_root(efficiency), 6)
            line += f", and r* ≈ {data['correction']['root']} in a group of {system.at(system.group)}"
        blocks.append(_remark(line, args))
    legend = symbol_meanings(equation, MEANINGS | system.meanings)
    return [*blocks, _remark(symbol_table_text(legend), args)], data
