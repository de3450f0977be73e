"""`derive recommend`"""

import argparse
import math
from typing import Any

from derive.api.report import PlainReport, Report, table
from derive.chain.symbols import R, l, m, n
from derive.chain.system import System
from derive.cli.system_flags import add_system_flags, system_flags
from derive.inputs import units
from derive.loading.description import describe
from derive.loading.system_file import gather
from derive.numeric.validity import range_warning
from derive.printing.names import one_line
from derive.studies.recommend import Design, designs, unbeaten
from derive.support import limits
from derive.support.errors import InputError

_USUAL_WIDTH = 16
_MOST_ROWS_SHOWN = 25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--code", action="append", metavar="8+3", help="compare just these; repeatable")
    parser.add_argument(
        "--nines", type=float, default=0.0, metavar="N", help="the least durability to accept"
    )
    parser.add_argument("--of", choices=("data", "events"), default="data", help="what the nines count")
    parser.add_argument(
        "--max-width", type=int, default=_USUAL_WIDTH, metavar="M", help="the longest codeword (16)"
    )
    add_system_flags(parser, without=["code"])


def run(args: argparse.Namespace) -> Report:
    if not 2 <= args.max_width <= limits.RECOMMENDED_WIDTH or not 0 <= args.nines < math.inf:
        raise InputError(
            f"--max-width runs from 2 to the limit of {limits.RECOMMENDED_WIDTH}, and --nines from 0"
        )
    flags = system_flags(args)
    system = describe(flags)
    system.ask_for([n])
    if system.values.keys() & {m, l}:
        raise InputError(
            "recommend chooses the code; drop it from --set or the system file, and use --code to compare"
        )
    if system.time_unit != "years":
        raise InputError(
            "nines are for a year; describe the hardware with --afr, and --rebuild-time or --bandwidth"
        )
    named = list(dict.fromkeys(map(units.code, args.code or [])))
    if any(sum(code) > limits.RECOMMENDED_WIDTH for code in named):
        raise InputError(f"a code passes the limit of {limits.RECOMMENDED_WIDTH} symbols; use 'derive eval'")
    codes = named or [
        (data, width - data) for width in range(2, args.max_width + 1) for data in range(1, width)
    ]
    found = [
        design for base, longest in _bases(system, flags) for design in designs(base, codes, args.of, longest)
    ]
    shown = unbeaten([design for design in found if design.nines >= args.nines])
    front = set(map(id, shown))
    for code in named:  # a code that was asked about is always answered, at its most durable
        own = [design for design in found if (design.data, design.parities) == code]
        if not own:
            raise InputError(
                f"{code[0]}+{code[1]} does not fit these devices, domains and threshold; drop it"
            )
        if id(most := max(own, key=lambda design: design.nines)) not in front:
            shown.append(most)
    rows = [
        _row(x, args.nines, id(x) in front) for x in sorted(shown, key=lambda x: (-x.efficiency, -x.nines))
    ]
    warnings = [*system.warnings]
    if not front:
        most_nines = max((design.nines for design in found), default=0.0)
        warnings.append(
            f"nothing reaches {args.nines:g} nines (the most is {most_nines:.1f}); allow a wider code"
        )
    return PlainReport(_text(system, rows, args.of), {"of": args.of, "rows": rows}, warnings)


def _bases(system: System, flags: dict[str, Any]) -> list[tuple[System, float]]:
    """The placements to try, each with its longest codeword. With hosts, only those that respect them."""
    options = gather(flags)
    if options.flags.keys() & {"placement", "model"}:
        return [(system, math.inf)]
    layout = ("domains", "group", "R", "k")
    rest = {flag: text for flag, text in options.flags.items() if flag not in layout}
    settings = {name: text for name, text in options.settings.items() if name not in layout}
    clustered = describe(rest | {"placement": "clustered", "set": settings, "with": options.effects})
    return [(system, math.inf), (clustered, float(system.number(R)) if R in system.values else math.inf)]


def _row(design: Design, target: float, is_unbeaten: bool) -> dict[str, Any]:
    system = design.system
    return {
        "code": f"{design.data}+{design.parities}",
        "placement": system.chain.name,
        "lazy": design.lazy,
        "efficiency": design.efficiency,
        "nines": design.nines,
        "traffic": design.traffic,
        "meets_target": design.nines >= target,
        "unbeaten": is_unbeaten,
        "in_range": range_warning(system) is None,
    }


def _text(system: System, rows: list[dict[str, Any]], of: str) -> str:
    lines = [("code", "placement", "lazy", "efficiency", "nines", "traffic", "")]
    for row in rows[:_MOST_ROWS_SHOWN]:
        notes = ["below the target"] if not row["meets_target"] else ["beaten"] * (not row["unbeaten"])
        notes += ["out of range"] * (not row["in_range"])
        figures = f"{row['efficiency']:.1%}", f"{int(row['nines'] * 10) / 10:.1f}", f"{row['traffic']:.3g}"
        lines.append((row["code"], one_line(row["placement"]), str(row["lazy"]), *figures, ", ".join(notes)))
    counted = (
        "the share of the data that survives a year" if of == "data" else "the chance of a year with no loss"
    )
    legend = [f"nines: of {counted}. traffic: symbols read for each one rebuilt."]
    if len(rows) > _MOST_ROWS_SHOWN:
        legend.append(
            f"{len(rows) - _MOST_ROWS_SHOWN} less efficient rows are left out; --json lists them all."
        )
    if R in system.values:
        legend.append(
            "Every row puts at most one symbol in a domain. The failure of a whole domain is not modelled."
        )
    if R in system.values and any(sum(map(int, row["code"].split("+"))) == system.at(R) for row in rows):
        legend.append(
            "A code as wide as the number of domains leaves none to spread over, so it is only clustered."
        )
    if any(row["lazy"] for row in rows):
        legend.append("Lazy traffic is a best case: one reading of a codeword mends all its lost symbols.")
    if not all(row["in_range"] for row in rows[:_MOST_ROWS_SHOWN]):
        legend.append(
            "out of range: the approximation may be far off; check that row with 'derive simulate'."
        )
    return "\n\n".join(["; ".join(system.readings), table(lines), "\n".join(legend)])
