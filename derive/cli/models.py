"""`derive models`"""

import argparse

from derive.api.report import PlainReport, Report, table
from derive.loading.model_file import builtin, builtin_names
from derive.support.errors import unknown
from derive.support.files import bundled, read_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="print this model's file, to start your own from"
    )


def run(args: argparse.Namespace) -> Report:
    names = builtin_names()
    if args.name is not None:
        if args.name.lower() not in names:
            raise unknown("model", args.name, names)
        source = read_text(bundled("models") / f"{args.name.lower()}.toml")
        return PlainReport(source.rstrip(), {"name": args.name.lower(), "source": source})
    rows = sorted(
        ("placement" if builtin(x).placement else "rebuild", x, builtin(x).description) for x in names
    )
    listed = [{"name": name, "kind": kind, "description": description} for kind, name, description in rows]
    return PlainReport(table(rows), {"models": listed})
