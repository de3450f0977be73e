"""What a table's heads and a plot's axes say, in the LaTeX that matplotlib reads too."""

import re
import textwrap
from collections.abc import Callable

from derive.derivation.metrics import METRICS
from derive.derivation.notation import label
from derive.printing import names
from derive.printing.latex import latex
from derive.studies.axes import Choice, Numbers

Literal = Callable[[str], str]  # keeps a user's text as text
_LONGEST_LINE = 28
_UNITS = {"1/lam": r"$1/\lambda$", "lam": r"$\lambda$", "c": "$c$"}


def axis_name(axis: Choice | Numbers) -> str:
    if isinstance(axis, Choice) or (axis.is_flag and axis.name not in ("phi", "rho")):
        return axis.name.replace("-", " ")
    symbol = axis.latex or names.symbol(axis.name, latex=True)
    return f"${symbol}/{names.symbol(axis.base, latex=True)}$" if axis.base else f"${symbol}$"


def axis_unit(axis: Numbers) -> str:
    """The one that was typed. Its text is a known unit, in which only % is special."""
    unit = axis.label_unit
    return ("per " + unit[1:].strip() if unit.startswith("/") else unit).replace("%", r"$\%$")


def axis_title(axis: Choice | Numbers) -> str:
    unit = axis_unit(axis) if isinstance(axis, Numbers) else ""
    return f"{axis_name(axis)} ({unit})" if unit else axis_name(axis)


def column_title(name: str, unit: str, literal: Literal) -> list[str]:
    """In lines. An expression stands as it was typed."""
    if name in METRICS:
        return [f"${latex(label(name))}$" + f" ({_UNITS.get(unit, unit)})" * bool(unit)]
    if (best := re.fullmatch(r"m_star\((\w+)\)", name)) and best[1] in METRICS:
        return [f"$m^{{\\ast}}$ for ${latex(label(best[1]))}$"]
    lines = [""]
    for piece in re.split(r"(?<=\))(?=\s*[-+*/])", name):
        if len(lines[-1] + piece) > _LONGEST_LINE:
            lines += textwrap.wrap(piece, _LONGEST_LINE)
        else:
            lines[-1] += piece
    return [literal(line) for line in lines if line]
