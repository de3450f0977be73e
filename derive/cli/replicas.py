"""`derive replicas`"""

import argparse

import derive
from derive.api.replicas import FORMULAS, WRITES
from derive.api.report import Report
from derive.cli.closed_forms import add_formula_arguments, formula_flags
from derive.cli.system_flags import add_system_flags, system_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blocks",
        metavar="FILE",
        help="a placement: the nodes of one block a line, or a listing from Ceph, crushtool or Kafka",
    )
    parser.add_argument(
        "--pool",
        metavar="ID",
        help="with --blocks, the pool, CRUSH rule or Kafka topic to use; or several, as 1,3. "
        "'proposed' chooses the assignment that Kafka proposes",
    )
    parser.add_argument(
        "--writes",
        choices=WRITES,
        help="with --blocks, where new copies go: the other critical nodes (the default), all survivors, or spares",
    )
    add_formula_arguments(parser, ", ".join(FORMULAS))
    add_system_flags(
        parser, without=("model", "domains", "pool", "layout", "disks", "per-domain", "rack-afr")
    )


def run(args: argparse.Namespace) -> Report:
    return derive.critical_mode(
        blocks=args.blocks, writes=args.writes, pool=args.pool, **formula_flags(args), **system_flags(args)
    )
