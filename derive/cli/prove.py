"""`derive prove`"""

import argparse
from pathlib import Path

from derive.api.report import PlainReport, Report, table
from derive.build.proofs import account
from derive.printing.names import one_line
from derive.prover.scripts import chosen_claims, is_script
from derive.support import workers
from derive.support.files import write_atomically

_WORTH_PROCESSES = 10  # claims


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME or FILE", help="default: all the papers' claims")
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="for the account (default, for all claims: output)"
    )


def run(args: argparse.Namespace) -> Report:
    claims = list(chosen_claims(args.names))
    # A user's script may hold what cannot be sent to another process.
    in_parallel = len(claims) > _WORTH_PROCESSES and not any(map(is_script, args.names))
    outcomes = workers.results("Proving", [(claim.name, claim.decide) for claim in claims], in_parallel)
    results = list(zip(claims, outcomes, strict=True))
    if args.output or not args.names:
        for path, content in account(results):
            write_atomically(Path(args.output or "output", path), content)
    rows = [
        (one_line(x.name), y.verdict, "" if y.verdict == x.expect else f"EXPECTED {x.expect}")
        for x, y in results
    ]
    surprises = [outcome.verdict for claim, outcome in results if outcome.verdict != claim.expect]
    listed = [
        {
            "name": x.name,
            "verdict": y.verdict,
            "expected": x.expect,
            "method": y.method,
            "counterexample": y.counterexample,
        }
        for x, y in results
    ]
    summary = f"{len(results) - len(surprises)} of {len(results)} verdicts are as expected"
    status = 0 if not surprises else 3 if set(surprises) == {"unknown"} else 1
    return PlainReport(f"{table(rows)}\n{summary}", {"results": listed}, status=status)
