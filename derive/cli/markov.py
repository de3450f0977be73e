"""`derive markov`"""

import argparse
import textwrap
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.api.report import PlainReport, Report, table
from derive.api.values import brief, heading, metric_entry, unit
from derive.chain.laws import Law
from derive.chain.symbols import B_max, b, c, l, lam, m, n, phi
from derive.chain.system import LATENT_ERRORS, System
from derive.cli.system_flags import add_system_flags, system_flags
from derive.derivation.notation import label
from derive.formulas.metric import Result
from derive.loading.assignment import assign
from derive.loading.description import describe
from derive.loading.model_file import read_model
from derive.loading.system_file import gather
from derive.numeric.metrics import metric_values
from derive.printing.display import Equation
from derive.printing.latex import latex
from derive.printing.text import text
from derive.support.precision import mp
from derive.witnesses.latent_errors import DIGITS, real
from derive.witnesses.markov import MU, REPAIRS, MarkovChain, markov_chain, speed_of
from derive.witnesses.several_groups import first_loss

_MANNERS = {"serial": "one at a time", "parallel": "all at once"}
_DIFFERENCES = {
    "serial": "The chain draws a new repair time at each level; the direct path carries one random X through "
    "all levels and rebuilds only what is left. Without latent errors their leading terms agree; the later "
    "ones do not.",
    "parallel": "The chain repairs u devices at once, each with a new random time; the direct path carries "
    "one random X through all levels. With d = 0 the chain's leading term is the direct path's for a "
    "deterministic X, which is (m - l)! times that for an exponential one.",
}
_LATENT_DIFFERENCE = (
    " With latent errors, each repair of the chain reads whole devices; the direct path reads only the "
    "most exposed data."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repair",
        choices=REPAIRS,
        type=str.lower,
        default=REPAIRS[0],
        help="failed devices are repaired one at a time (the default) or all at once",
    )
    parser.add_argument(
        "--format", choices=("text", "latex"), default="text", help="latex prints just the MTTDL's equation"
    )
    add_system_flags(parser)
    parser.epilog = "Here the defaults are the clustered placement, one group and the exponential law."


def run(args: argparse.Namespace) -> Report:
    system = _system(system_flags(args))
    chain = markov_chain(system, args.repair)
    exact = Equation(label("mttdl"), chain.mttdl())
    leading = {"leading_term": chain.leading_term(), **_direct_path(system)}
    data: dict[str, Any] = {
        "model": system.chain.name,
        "read": list(system.readings),
        "repair": args.repair,
        "latex": exact.latex(),
        "text": exact.text(),
        **{f"{name}_latex": latex(expr) for name, expr in leading.items()},
        "metrics": {},
    }
    legend = "where μ = b/c" + (
        ", and h_u is the chance of an unrecoverable error in a repair at level u" * _has_symbols(chain)
    )
    blocks = [
        f"{heading(system)}\ndevices are repaired {_MANNERS[args.repair]}",
        f"{exact.text()}\n{legend}",
        table([(name.replace("_", " "), text(expr)) for name, expr in leading.items()]),
    ]
    # With some of the numbers given, the rest were forgotten rather than meant to stay symbolic.
    if system.values.keys() & {lam, b} and not _has_symbols(chain):
        blocks.append(_numbers(system, chain, data))
    difference = _DIFFERENCES[args.repair] + _LATENT_DIFFERENCE * (LATENT_ERRORS in system.effects)
    blocks.append(textwrap.fill(difference, 100))
    return PlainReport(
        exact.displayed() if args.format == "latex" else "\n\n".join(blocks), data, system.warnings
    )


def _system(flags: dict[str, Any]) -> System:
    """One clustered group with exponential rebuilds, unless the flags or their files say otherwise."""
    given = gather(flags).flags
    if "placement" not in given and not ("model" in given and read_model(given["model"]).placement):
        flags = flags | {"placement": "clustered"}
    system = describe({"rebuild-law": "exponential"} | flags if "rebuild-law" not in given else flags)
    if n in system.values or system.group.has(n):
        return system
    system = assign(system, {n: system.number(system.group)})
    return replace(system, readings=(*system.readings, "one group"))


def _has_symbols(chain: MarkovChain) -> bool:
    return any(step.unreadable.is_Symbol for step in chain.steps)


def _direct_path(system: System) -> dict[str, sp.Expr]:
    """Its MTTDL in lam and mu. With latent errors it is not rational, and only its value is shown."""
    if LATENT_ERRORS in system.effects:
        return {}
    values = {symbol: value for symbol, value in system.values.items() if symbol not in (lam, b, c)}
    if B_max in values:  # as a share of the group's bandwidth, so that b and c appear only as mu
        values[phi] = system.at(values.pop(B_max) / (system.group * b))
        system = replace(system, cap=phi)
    found = {}
    for name, law in (("direct_path", system.law), ("direct_path_for_a_fixed_X", Law())):
        expr = Result(replace(system, values=values, law=law), "mttdl").plain
        found[name] = sp.factor_terms(expr.xreplace({b: MU * c}))
    return found


def _numbers(system: System, chain: MarkovChain, data: dict[str, Any]) -> str:
    """The table of values, which also go into `data`."""
    system.ask_for(speed_of(system).free_symbols | {lam, m, l})
    formula = metric_values(system, ["mttdl", "p_dl"])
    with mp.workdps(DIGITS):
        lifetime = real(1 / system.at(lam))
        mttdl, p_dl = chain.values(speed_of(system))
        exact = {"mttdl": lifetime * mttdl, "p_dl": p_dl}
        together = first_loss(chain, speed_of(system)) if chain.groups > 1 else None
        first = together and lifetime * together[0]
    rows = [("", "exact", "direct path", "ratio", "")]
    for name, value in exact.items():
        data["metrics"][name] = metric_entry(system, name, value)
        data.setdefault("direct_path", {})[name] = metric_entry(system, name, formula[name])
        ratio = mp.nstr(mp.fdiv(value, formula[name]), 6)
        rows.append((name, brief(value), brief(formula[name]), ratio, unit(system, name)))
    if together is None:
        return table(rows)
    data["first_loss"] = metric_entry(system, "mttdl", first)
    return (
        f"{table(rows)}\n\nThe joint chain of the {chain.groups} groups ({together[1]} states) gives "
        f"{brief(first)} from a whole system to its first loss."
    )
