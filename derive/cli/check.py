"""`derive check`"""

import argparse
from dataclasses import asdict
from typing import Any

from derive.api.report import PlainReport, Report
from derive.cli.system_flags import add_system_flags, system_flags
from derive.prover.outcome import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("claim", metavar="CLAIM", help='such as "e_h(symmetric, k=k+1) < e_h(symmetric)"')
    parser.add_argument("--given", action="append", default=[], metavar="CONDITION", help="repeatable")
    parser.add_argument("--timeout", type=float, default=20, metavar="SECONDS", help="default 20")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    outcome = check(args.claim, args.given, timeout=args.timeout, **system_flags(args))
    lines = [f"{outcome.verdict}: {outcome.method}"]
    if outcome.counterexample:
        lines.append("at " + ", ".join(f"{name} = {value}" for name, value in outcome.counterexample.items()))
    if outcome.sides:
        lines.append("the left side is {}, and the right {}".format(*outcome.sides))
    lines += [f"{x['call']}: {_described(x)}" for x in outcome.calls]
    lines += [f"domain: {'; '.join(outcome.assumptions)}"] * bool(outcome.assumptions)
    lines += [f"left out: {x}" for x in outcome.left_out]
    status = {"refuted": 1, "unknown": 3}.get(outcome.verdict, 0)
    return PlainReport("\n".join([*lines, *outcome.steps]), asdict(outcome), outcome.warnings, status)


def _described(call: dict[str, Any]) -> str:
    effects = [f"{x} (as {call['cap']})" if x == "bandwidth-cap" else x for x in call["effects"]]
    parts = [f"{call['placement']} placement", f"{call['rebuild']} rebuild", f"{call['law']} law"]
    return ", ".join([*parts, f"with {', '.join(effects)}" if effects else "no effects"])
