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
    is_symbol = isinstance(axis, Numbers) and (not axis.is_flag or axis.name in ("phi", "rho"))
    return f"${names.symbol(axis.name, latex=True)}$" if is_symbol else axis.name.replace("-", " ")


def axis_title(axis: Choice | Numbers) -> str:
    return axis_name(axis) + (f" ({axis.shown[0]})" if isinstance(axis, Numbers) and axis.shown[0] else "")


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
