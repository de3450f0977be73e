"""`derive replicas`"""

import argparse
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from derive.api.report import PlainReport, Report, table
from derive.api.values import brief, entry, range_warnings, real
from derive.chain.symbols import b, c, k, l, lam, m, n
from derive.chain.system import RANDOM_REBUILD, System
from derive.cli.closed_forms import (
    add_formula_arguments,
    check_formula_flags,
    formula_report,
)
from derive.cli.system_flags import add_system_flags, system_flags
from derive.formulas.closed_form import ClosedForm
from derive.inputs import units
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.numeric.evaluate import evaluate
from derive.numeric.metrics import metric_values
from derive.replicas.blockfile import read_blocks
from derive.replicas.explicit import Placement
from derive.replicas.formulas import PLACEMENTS, critical_form, explicit_form, mttdl_form, time_to_loss
from derive.replicas.rule import WRITES
from derive.support import limits
from derive.support.errors import InputError, unknown
from derive.support.precision import mp

_MEANINGS = {
    "p_critical": "probability of loss in critical mode",
    "p_critical_low": "the least of any placement",
    "p_critical_high": "what no placement reaches",
    "mttdl": "mean time to data loss, from p_critical",
    "mttdl_low": "what every placement exceeds",
    "mttdl_high": "the most of any placement",
    "chain_mttdl": "mean time to data loss, from the chain",
}
_FORMULAS = tuple(_MEANINGS)[:-1]
_NO_RANKING = (
    "Beyond two replicas this measure does not rank MTTDL: the clustered placement has the least, and can "
    "still lose data soonest."
)
_SLOW_REBUILD = Fraction(1, 100)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blocks", metavar="FILE", help="a placement: the nodes of one block or copyset a line"
    )
    parser.add_argument(
        "--writes",
        choices=WRITES,
        help="with --blocks, where new copies go: the other critical nodes (the default), all survivors, or spares",
    )
    add_formula_arguments(parser, ", ".join(_FORMULAS))
    add_system_flags(parser, without=("model", "domains"))


def run(args: argparse.Namespace) -> Report:
    check_formula_flags(args, "p_critical")
    flags = system_flags(args)
    if re.fullmatch("k[-_ ]?clustered", flags.get("placement", "").lower()):
        flags["placement"] = "symmetric"
    if args.blocks is None:
        if args.writes:
            raise InputError("--writes concerns a placement file; drop it, or add --blocks FILE")
        system, placement = describe(flags), None
    else:
        system, placement = _with_file(flags, args.blocks)
    system = _replicated(system)
    writes = args.writes or WRITES[0]
    if args.formula is not None:
        return _formula(args, system, placement, writes)
    system.ask_for([n, m, lam, c, b, system.group])
    if system.at(m) > limits.REPLICAS:
        raise InputError(f"{system.at(m)} replicas pass the limit of {limits.REPLICAS}; give fewer")
    return _numbers(system, placement, writes, flags)


def _with_file(flags: dict[str, Any], path: str) -> tuple[System, Placement]:
    if flags.keys() & {"placement", "group"}:
        raise InputError("--blocks gives the placement; drop --placement and --group")
    stated, (placement, reading, warnings) = describe(flags), read_blocks(path)
    if stated.values.get(m, placement.replicas) != placement.replicas:
        raise InputError(
            f"m = {stated.at(m)}, but {path} lists {placement.replicas} nodes for each block; drop --code, or add "
            "a header such as 'block,nodes' if a column names the blocks"
        )
    nodes = stated.values.get(n, sp.Integer(placement.nodes))
    if not nodes.is_Integer or nodes < placement.nodes:
        raise InputError(f"n = {nodes}, but {path} names {placement.nodes} nodes; drop --devices")
    placement = replace(placement, nodes=int(nodes))
    least, most = placement.loads
    if least != most:
        warnings.append(
            f"the nodes hold from {units.show(least)} c to {units.show(most)} c, c being their mean; "
            "the paper takes them to be equally full"
        )
    # The chain is that of the file where it is k-clustered; otherwise it is not used.
    layout = describe({"placement": "symmetric"}).chain
    given = {n: placement.nodes, m: placement.replicas, k: placement.cluster or placement.nodes}
    system = assign(replace(stated, chain=layout), given | ({} if l in stated.values else {l: 1}))
    readings = (reading, f"{placement.replicas} replicas on {placement.nodes} nodes", *stated.readings)
    return replace(system, readings=readings, warnings=(*stated.warnings, *warnings)), placement


def _replicated(system: System) -> System:
    placement = system.chain.placement
    if not placement.builtin or placement.name not in PLACEMENTS:
        raise InputError(
            f"no formula for that placement; use one of {', '.join(PLACEMENTS)}, or --blocks FILE"
        )
    if system.values.get(l, 1) != 1:
        raise InputError(
            "this measure is for replicas, not erasure codes; give --code 3x, or use 'derive eval'"
        )
    return assign(system, {l: 1})


def _value(form: ClosedForm, system: System) -> mpmath.mpf:
    return evaluate(form.stable, {x: system.number(x) for x in form.arguments})


def _formula(args: argparse.Namespace, system: System, placement: Placement | None, writes: str) -> Report:
    name = args.formula.lower().replace("-", "_")
    if name not in _FORMULAS:
        raise unknown("formula", args.formula, _FORMULAS)
    is_time = name.startswith("mttdl")
    if is_time and system.values.get(m, 2) != 2:
        raise InputError("this measure gives an MTTDL for two replicas only; use 'derive formula mttdl'")
    if name.endswith(("low", "high")):
        form = (mttdl_form if is_time else critical_form)(name.rpartition("_")[2])
    elif placement:
        form = explicit_form(placement, writes, is_time)
    else:
        form = (mttdl_form if is_time else critical_form)(system.chain.placement.name)
    values = {x: value for x, value in system.values.items() if x in form.arguments}
    if any(value.free_symbols - form.arguments.keys() for value in values.values()):
        raise InputError("--set brings in a symbol that this formula lacks; give a number")
    complete = all(system.at(x).is_number for x in form.arguments)
    return formula_report(form, values, args, _value(form, system) if complete else None, system.warnings)


def _numbers(system: System, placement: Placement | None, writes: str, flags: dict[str, Any]) -> Report:
    exact = system.number(lam * c / b)
    exact = exact if exact.is_Rational else sp.Rational(exact.evalf(40))
    rho, name = Fraction(exact.p, exact.q), system.chain.placement.name
    warnings = list(system.warnings)
    low, high = (_value(critical_form(x), system) for x in ("low", "high"))
    if placement and placement.most_critical > 1:
        # The lower bound rests on at most c being critical. Here more can be, of the same total.
        stretched = critical_form("low").expr.xreplace({c: c * sp.Rational(placement.most_critical)})
        low = evaluate(stretched / sp.Rational(placement.most_critical), system.values)
    chance = real(placement.probability(rho, writes)) if placement else _value(critical_form(name), system)
    values = {"p_critical": chance, "p_critical_low": low, "p_critical_high": high}
    if system.at(m) == 2:
        with mp.workdps(40):
            cycle = mp.convert(evaluate(time_to_loss(sp.S.One), system.values))
            values |= {"mttdl": cycle / chance, "mttdl_low": cycle / high, "mttdl_high": cycle / low}
        if rho > _SLOW_REBUILD:
            warnings.append(
                f"mttdl takes rebuilds to be short beside a lifetime, but lam*c/b = {units.show(rho)}"
            )
    notes = [_NO_RANKING]
    if placement is None or placement.cluster:
        chain = metric_values(system, ["mttdl", "p_dl"])
        values["chain_mttdl"] = chain["mttdl"]
        notes.append(f"The chain is the {system.chain.name} one, with {system.law} rebuild times.")
        warnings += [
            f"chain_mttdl: {x}" for x in range_warnings(system, chain["p_dl"], flags) if not placement
        ]
    else:
        notes.append("This placement has no chain, so there is no chain's MTTDL to show.")
    if effects := sorted(system.effects - {RANDOM_REBUILD}):
        warnings.append(f"only the chain's MTTDL takes account of: {', '.join(effects)}")
    unit = {x: system.time_unit if "mttdl" in x else "" for x in values}
    data = {
        "placement": "explicit" if placement else name,
        "read": list(system.readings),
        "value": entry(chance)["value"],
        "metrics": {x: entry(value) | {"unit": unit[x]} for x, value in values.items()},
        "notes": notes,
    }
    rows = [(x, brief(value), unit[x], _MEANINGS[x]) for x, value in values.items()]
    heading = f"{data['placement']} placement\n{'; '.join(system.readings)}"
    return PlainReport("\n\n".join([heading, table(rows), "\n".join(notes)]), data, warnings)
