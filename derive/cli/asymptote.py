"""`derive asymptote`"""

import argparse
from fractions import Fraction
from typing import Any

import mpmath

from derive.asymptotics.optimum import Optimum
from derive.asymptotics.scaling import MEANINGS
from derive.asymptotics.series import Series
from derive.chain import units
from derive.chain.description import describe
from derive.chain.symbols import l, m
from derive.chain.system import System
from derive.cli.report import Report
from derive.cli.system_flags import add_system_flags, system_flags
from derive.errors import InputError
from derive.printing.display import Equation, steps_latex, steps_text, symbol_meanings, symbol_table_text
from derive.printing.text import srepr, text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("metric", metavar="METRIC", help="mttdl, eafdl, e_h, or theta with --expansion")
    parser.add_argument("--efficiency", metavar="3/4", help="l/m; 0 and 1 give the limits")
    parser.add_argument("--digits", type=int, default=20, metavar="N", help="of the root (default 20)")
    parser.add_argument("--expansion", action="store_true", help="the logarithm down to its constant term")
    parser.add_argument("--steps", action="store_true", help="show the derivation of the equation")
    parser.add_argument("--format", choices=("text", "latex"), default="text")
    add_system_flags(parser)


def read_efficiency(typed: str | None, system: System) -> Fraction | None:
    """From --efficiency, or else from a code that was given."""
    if typed is None:
        ratio = system.at(l / m)
        return Fraction(ratio.p, ratio.q) if ratio.is_Rational else None
    try:
        return units.number(typed)
    except InputError as error:
        raise InputError(f"--efficiency: {error}") from None


def run(args: argparse.Namespace) -> Report:
    system = describe(system_flags(args))
    efficiency = read_efficiency(args.efficiency, system)
    blocks, data = (_expansion if args.expansion else _optimum)(system, efficiency, args)
    return Report("\n\n".join(blocks), data, system.warnings)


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
    elif optimum.gain.free_symbols <= MEANINGS.keys():
        optimum.root(Fraction(3, 4), 5)  # refuses a chain whose equation has no root worth having
        lines = []
        for end in map(Fraction, (0, 1)):
            try:
                data["limits"][str(end)] = root = _digits(
                    optimum.root(end, min(args.digits, 50)), min(args.digits, 50)
                )
            except InputError:
                continue
            exact = optimum.exact_limit(end)
            lines.append(
                f"As the efficiency tends to {end}: r*∞ = {f'{text(exact)} = ' if exact else ''}{root}"
            )
        blocks.append(_remark("\n".join([*lines, "--efficiency 3/4 gives the root in between."]), args))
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
        if optimum.gain.free_symbols <= MEANINGS.keys():
            optimum.root(efficiency or Fraction(3, 4), 5)
        correction = series.correction
    except InputError:  # theta, for one, has an expansion and no optimum
        correction = None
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
