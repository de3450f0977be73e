"""`derive optimize`"""

import argparse
from dataclasses import replace
from fractions import Fraction

import mpmath

from derive.api.report import PlainReport, Report, table
from derive.api.values import heading, metric_entry, range_warnings, unit
from derive.asymptotics.optimum import Optimum
from derive.chain.symbols import k, l, m, n
from derive.chain.system import System
from derive.cli.system_flags import add_system_flags, read_efficiency, system_flags
from derive.derivation.metrics import metric_name
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.numeric.metrics import decimal, metric_values
from derive.studies.optimize import Best, best
from derive.support.errors import InputError
from derive.support.precision import mp, ordinary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("metric", metavar="METRIC", help="mttdl, eafdl, e_h, or any other loss")
    parser.add_argument("--efficiency", required=True, metavar="3/4", help="l/m")
    parser.add_argument(
        "--over",
        choices=("m", "k,m", "m,k"),
        default="m",
        metavar="m|k,m",
        help="k runs over the divisors of n",
    )
    add_system_flags(parser, without=["code"])


def run(args: argparse.Namespace) -> Report:
    flags, over_groups, metric = system_flags(args), args.over != "m", metric_name(args.metric)
    system = describe(flags)
    if over_groups and system.chain.placement.builtin and system.chain.placement.name == "declustered":
        system = describe(flags | {"placement": "symmetric"})
    if system.values.keys() & {m, l} or (over_groups and k in system.values):
        raise InputError("the search chooses the code, and with --over k,m the group; drop their values")
    if over_groups and not system.group.has(k):
        raise InputError(
            f"the group of the {system.chain.name} chain is not k; use --placement symmetric, or --over m"
        )
    if n not in system.values and k in system.values:
        system = assign(replace(system, readings=(*system.readings, "n = k (one group)")), {n: system.at(k)})
    efficiency = read_efficiency(args.efficiency, system)
    assert efficiency is not None
    found = best(system, metric, efficiency, over_groups)
    length, data, group = (int(found.system.at(x)) for x in (m, l, found.system.group))
    limit, ratio = (
        _limit(system, metric, efficiency),
        _eafdl_ratio(system, efficiency, over_groups, {metric: found}),
    )
    rows = [
        ("best code", f"{data}+{length - data} (m = {length}, l = {data})"),
        ("group", f"k = {group}, {found.system.chain.placement.name}"),
        (metric, f"{mpmath.nstr(found.value, 15)} {unit(system, metric)}"),
        ("m*/k", f"{length / group:.6f}" + (f" (r*∞ = {limit})" if limit else "")),
    ]
    if ratio is not None:
        meaning = "EAFDL at the best code for MTTDL, over the least EAFDL"
        rows.append(("EAFDL ratio", f"{mpmath.nstr(ratio, 6)}: {meaning}"))
    rows += [("ties", f"{found.ties} more, with a longer code or a larger group")] if found.ties else []
    report = {
        "m": length,
        "l": data,
        "k": group,
        **metric_entry(system, metric, found.value),
        "ties": found.ties,
    }
    report |= {
        "ratio": length / group,
        "r_star": limit,
        "eafdl_ratio": None if ratio is None else decimal(ratio),
    }
    chosen = flags | {"code": f"{data}+{length - data}", "devices": str(system.at(n))}
    chosen |= {"placement": "symmetric", "group": str(group)} if over_groups and "model" not in flags else {}
    doubts = []
    if ratio is not None:  # otherwise the rates are unknown, and so is the range
        doubts = range_warnings(found.system, metric_values(found.system, ["p_dl"])["p_dl"], chosen)
    return PlainReport(f"{heading(system)}\n\n{table(rows)}", report, [*found.system.warnings, *doubts])


def _limit(system: System, metric: str, efficiency: Fraction) -> str | None:
    try:
        return mpmath.nstr(Optimum(system, metric).root(efficiency, 8), 6)
    except InputError:  # `derive asymptote` gives the reason
        return None


def _eafdl_ratio(
    system: System, efficiency: Fraction, over_groups: bool, known: dict[str, Best]
) -> mpmath.mpf | None:
    """Iliadis 2018, (100). None where it needs rates that the metric itself, as E(H), did not."""
    try:
        longest_lived, least_loss = (
            known.get(x) or best(system, x, efficiency, over_groups) for x in ("mttdl", "eafdl")
        )
    except InputError:
        return None
    return ordinary(mp.fdiv(metric_values(longest_lived.system, ["eafdl"])["eafdl"], least_loss.value))
