"""`derive build`"""

import argparse
from pathlib import Path

from derive.api.report import PlainReport, Report
from derive.build import handbook, plan
from derive.build.formulas import folder_name
from derive.cli.system_flags import add_system_flags, system_flags
from derive.loading.description import describe
from derive.support.errors import InputError
from derive.support.files import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="default: output, or output-NAME for your own chain"
    )
    parser.add_argument("--only", choices=plan.PARTS, help="one part, without the handbook")
    parser.add_argument("--pdf", action="store_true", help="also compile handbook.pdf")
    add_system_flags(parser)


def run(args: argparse.Namespace) -> Report:
    own = describe(flags) if (flags := system_flags(args)) else None
    if own and args.only in ("proofs", "figures"):
        raise InputError(
            f"the {args.only} concern the papers, not one chain; use 'derive check' or 'derive plot'"
        )
    if args.pdf and args.only:
        raise InputError("--pdf needs the whole handbook; drop --only")
    if args.pdf:
        handbook.require_latex()
    folder = Path(args.output or (f"output-{folder_name(own)}" if own else "output"))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give -o a folder")
    made = plan.make(own, args.only)
    foreign = [path for path in made if "/" not in path and _is_foreign(folder / path)]
    written = [path for path in made if path not in foreign]
    for path in written:
        write_atomically(folder / path, made[path])
    warnings = [f"{folder / path} was not made by derive build, so it is left as it is" for path in foreign]
    if args.pdf:
        warnings += handbook.compile_pdf(folder, made)
        written.append("handbook.pdf")
    data = {"directory": str(folder), "files": written}
    return PlainReport(
        f"wrote {len(written)} files to {folder}", data, [*(own.warnings if own else ()), *warnings]
    )


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return handbook.MARK.encode() not in file.read(200)
