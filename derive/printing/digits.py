"""Numbers of any length as text. Python's `str` refuses a whole number past 4,300 digits."""

from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter


def digits(number: int | sp.Integer) -> str:
    return str(Decimal(int(number)))


class OwnSettings:
    """Keeps a printer from following the caller's `sympy.init_printing`."""

    _global_settings: dict[str, Any] = {}


class PlainText(OwnSettings, StrPrinter):
    def _print_Rational(self, expr: sp.Rational) -> str:
        return digits(expr.p) if expr.q == 1 else f"{digits(expr.p)}/{digits(expr.q)}"

    _print_Integer = _print_Rational


def plain(expr: sp.Basic) -> str:
    """The expression as `str` would give it, however long its numbers."""
    return PlainText().doprint(expr)
