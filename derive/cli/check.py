"""`derive check`"""

import argparse
from dataclasses import asdict

from derive.cli.report import Report
from derive.cli.system_flags import add_system_flags, system_flags
from derive.prover.verdicts import check


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("claim", metavar="CLAIM", help='such as "e_h(symmetric, k=k+1) < e_h(symmetric)"')
    parser.add_argument("--given", action="append", default=[], metavar="CONDITION", help="repeatable")
    parser.add_argument("--timeout", type=float, default=20, metavar="SECONDS", help="default 20")
    add_system_flags(parser, without=["placement"])


def run(args: argparse.Namespace) -> Report:
    outcome = check(args.claim, args.given, timeout=args.timeout, **system_flags(args))
    lines = [f"{outcome.verdict}: {outcome.method}"]
    if outcome.counterexample:
        lines.append("at " + ", ".join(f"{name} = {value}" for name, value in outcome.counterexample.items()))
    lines += [f"domain: {'; '.join(outcome.assumptions)}"] * bool(outcome.assumptions)
    status = {"refuted": 1, "unknown": 3}.get(outcome.verdict, 0)
    return Report("\n".join([*lines, *outcome.steps]), asdict(outcome), status=status)
