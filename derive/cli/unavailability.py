"""`derive unavailability`"""

import argparse
from typing import Any

import sympy as sp

from derive.api.report import PlainReport, Report, table
from derive.api.values import brief, entry
from derive.chain.symbols import l, m, n
from derive.cli.closed_forms import (
    add_formula_arguments,
    check_formula_flags,
    formula_report,
    wants_kernel,
)
from derive.cli.system_flags import add_system_flags, system_flags
from derive.inputs import units
from derive.loading.flags import FLAGS
from derive.loading.system_file import gather
from derive.ring.catalogue import ring_formula
from derive.ring.diskfile import read_disks
from derive.ring.exact import Policy, Ring, check_work
from derive.ring.orders import blocked, interleaved
from derive.ring.rule import S
from derive.ring.values import exact_value
from derive.support import limits
from derive.support.errors import InputError, read_at, unknown
from derive.support.progress import progress

_SYSTEM_FLAGS = ("code", "devices", "set", "system")
_ROWS = {
    "given": "as given",
    "blocked": "blocked",
    "interleaved": "interleaved",
    "identical": "all at the mean",
    "second_order": "second-order estimate",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--disks", metavar="FILE", help="each disk's unavailability in ring order: a list or a CSV"
    )
    parser.add_argument(
        "--spread", metavar="S", help="a file's other chunks go to the S disks after its first"
    )
    group = add_formula_arguments(
        parser, "identical, two-blocks, blocks, blocks:3, alternating, pattern:4, pattern:AABC or any"
    )
    group.add_argument("--second-order", action="store_true", help="its expansion about the disks' mean")
    add_system_flags(parser, without=[flag.name for flag in FLAGS if flag.name not in _SYSTEM_FLAGS])


def run(args: argparse.Namespace) -> Report:
    check_formula_flags(args, "alternating")
    if (args.formula is None) == (args.disks is None):
        raise InputError("give either --disks FILE, for a number, or --formula NAME, such as alternating")
    if args.disks is not None:
        return _ring_report(args.disks, _values(args, [n, m, l, S]))
    form = ring_formula(args.formula, args.second_order)
    values = _values(args, [n, m, l, S, *form.arguments])
    complete = form.stable is not None and form.arguments.keys() <= values.keys() and not wants_kernel(args)
    value = exact_value(form, values) if complete else None
    outside = value is not None and not 0 <= value <= 1
    warnings = ("the expansion is outside its range: this is no probability",) * outside
    return formula_report(form, values, args, value, warnings)


def _values(args: argparse.Namespace, known: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    options, names = gather(system_flags(args)), {x.name: x for x in known}
    values: dict[sp.Symbol, Any] = {}
    if "code" in options.flags:
        data, parities = read_at(options.places["code"], units.code, options.flags["code"])
        values |= {l: data, m: data + parities}
    if "devices" in options.flags:
        values[n] = read_at(options.places["devices"], units.whole, options.flags["devices"])
    if args.spread is not None:
        values[S] = read_at("--spread", units.whole, args.spread)
    for name, text in options.settings.items():
        where, symbol = options.places[f"set {name}"], names.get(name) or names.get(f"{name[:1]}_{name[1:]}")
        if symbol is None and not where.startswith("--"):
            continue  # a system file may also describe a chain
        if symbol is None:
            raise unknown("symbol", name, names, where)
        if symbol in values and name not in options.overriding:
            raise InputError(f"{where}: another flag already gives {symbol}; keep one of them")
        values[symbol] = read_at(where, units.whole if symbol.is_integer else units.number, text)
    for symbol, value in values.items():
        most = limits.RING_CODEWORD_LENGTH if symbol in (m, l) else limits.DEVICES
        if symbol.is_integer and not 1 <= value <= most:
            name = "the spread S" if symbol == S else symbol
            raise InputError(f"{name} = {units.show(value)}; give a value from 1 to the limit of {most:,}")
        if not symbol.is_integer and not 0 <= value <= 1:
            raise InputError(f"{symbol} = {units.show(value)} is no probability; give one in [0, 1]")
    if values.get(l, 0) >= values.get(m, sp.oo):
        raise InputError("a code needs at least one parity (l < m); give one such as --code 5+2")
    return {symbol: sp.Rational(value) for symbol, value in values.items()}


def _ring_report(path: str, values: dict[sp.Symbol, sp.Expr]) -> Report:
    if missing := dict.fromkeys(
        flag for x, flag in ((m, "--code 5+2"), (l, "--code 5+2"), (S, "--spread 10")) if x not in values
    ):
        raise InputError(f"a value is missing; give {' and '.join(missing)}")
    policy = Policy(int(values[l]), int(values[m] - values[l]), int(values[S]))
    disks = read_disks(path, lambda count: check_work(count, policy, digits=1))
    ring, warnings = Ring.of(disks.unavailabilities), disks.warnings
    if values.get(n, len(ring)) != len(ring):
        raise InputError(
            f"n = {values[n]}, but {path} lists {len(ring)} disks; drop --devices, or mend the file"
        )
    policy.check_fits(len(ring))
    if 2 * policy.spread >= len(ring):
        warnings.append(
            f"a spread of {policy.spread} is half the ring or more, so configurations are in general not equally "
            "likely; each is weighted by how often the placement draws it"
        )
    with progress("Summing", 3 * len(ring)) as advance:
        results = {"given": ring.unavailability(policy, advance)}
        for name, order in (("blocked", blocked(ring)), ("interleaved", interleaved(ring, policy.spread))):
            same = order.numerators == ring.numerators
            results[name] = results["given"] if same else order.unavailability(policy, advance)
    mean, coefficient = ring.mean, ring.second_order(policy)
    results["identical"] = policy.identical(mean)
    results["second_order"] = results["identical"] + policy.identical(mean, 2) * coefficient / 2

    reading = f"{len(ring)} disks ({disks.reading}), of mean unavailability {brief(mean, 6)}"
    code = f"{policy.data}+{policy.parities} code, spread {policy.spread}"
    rows = [("order", "unavailability", "over that at the mean")]
    for name, value in results.items():
        rows.append((_ROWS[name], brief(value), brief(value / results["identical"], 6) if mean else ""))
    data = entry(results.pop("given")) | {
        "read": [reading, code],
        "disks": len(ring),
        "mean": entry(mean)["value"],
        "second_order_coefficient": entry(coefficient)["value"],
        "comparison": {name: entry(value) for name, value in results.items()},
    }
    closing = (
        f"The second-order coefficient is {brief(coefficient, 6)}; the variance, {brief(ring.variance, 6)}."
    )
    return PlainReport(f"{reading}\n{code}\n\n{table(rows)}\n\n{closing}", data, warnings)
