"""Lowering a formula that may be negative or zero, as its sign and the logarithm of its size."""

import ast

import sympy as sp

from derive.derivation.collapse import outermost
from derive.inputs.expressions import is_typed
from derive.kernels.exact_parts import has_ratio_form
from derive.kernels.lowering import MINUS, PLUS, Lowering, pairwise
from derive.kernels.spec import Spec
from derive.printing import order
from derive.symbolic.special import Special

_HIGHEST_PLAIN_POWER = 4


def lower(spec: Spec, in_doubles: bool = True) -> list[ast.FunctionDef]:
    """In doubles, a product of linear factors costs the same at any length; for mpmath, it is a loop."""
    lowering = (_SignedLowering if spec.signed else Lowering)(spec, in_doubles)
    lowering.define_kernel(spec)
    return lowering.parsed()


class _SignedLowering(Lowering):
    """A sum that could pass a double's range is the gap between its positive and its negative terms."""

    def __init__(self, spec: Spec, in_doubles: bool) -> None:
        super().__init__(spec, in_doubles)
        self.sides: dict[object, tuple[str, str]] = {}

    def define_value(self, spec: Spec) -> None:
        arguments = list(spec.arguments)
        self.define_with_constants("log_size", spec, self._in_terms(spec.expr))
        self.define_with_constants("value_sign", spec, self.sign(spec.expr))
        sign, size = (
            f"{x}({', '.join(self.names[y] for y in arguments)})" for x in ("value_sign", "log_size")
        )
        self.define("signed_value", arguments, f"{sign} * exp({size}) + 0")  # -0 + 0 is 0
        self.define("log_value", arguments, f"log_signed({sign}, {size})")

    def log(self, expr: sp.Expr) -> str:
        if not _is_wide_sum(expr):
            return super().log(expr)
        above, below = self._sides(expr)
        return f"log_gap({above}, {below})" if above and below else above or below

    def plain(self, expr: sp.Expr) -> str:
        if _is_wide_sum(expr) or (expr.is_Mul and expr.has(sp.Sum, sp.Product, Special)):
            return f"({self.sign(expr)} * exp({self.log(expr)}))"
        if isinstance(expr, sp.log) and not has_ratio_form(expr):
            return f"log_signed({self.sign(expr.args[0])}, {self.log(expr.args[0])})"
        return super().plain(expr)

    def sign(self, expr: sp.Expr) -> str:
        if not _is_wide_sum(expr):
            return super().sign(expr)
        above, below = self._sides(expr)
        return f"sign_of_gap({above}, {below})" if above and below else PLUS if above else MINUS

    def _sides(self, total: sp.Expr) -> tuple[str, str]:
        """The logarithms of the sums of its positive and of its negative terms. Empty where there are none."""
        key = (total, self.ranges)
        if key not in self.sides:
            self.sides[key] = self._side(total, PLUS), self._side(total, MINUS)
        return self.sides[key]

    def _side(self, total: sp.Expr, side: str) -> str:
        """As calls, so that the text stays short however often it is used."""
        if isinstance(total, sp.Sum):
            term, span = outermost(total)
            with self.ranging(*span) as loop:
                each = self._share(term, side)
            return each and f"log_total({each} {loop})"
        shares = [share for term in order.terms(total) if (share := self._share(term, side))]
        return pairwise("log_add", shares) if shares else ""

    def _share(self, term: sp.Expr, side: str) -> str:
        lines, self.lines = self.lines, {}
        sign, self.lines = self.sign(term), lines
        if sign in (PLUS, MINUS):
            return self._call("log_term", term, self._in_terms) if sign == side else ""
        return self._call("log_term", term, lambda x: f"log_if_plus({side} * {self.sign(x)}, {self.log(x)})")


def _is_wide_sum(expr: sp.Expr) -> bool:
    """Any other is computed as it stands, in fractions where it could cancel."""
    if not (expr.is_Add or isinstance(expr, sp.Sum)):
        return False
    expr = expr.xreplace(
        {x: sp.Dummy() for x in expr.atoms(sp.Sum, sp.Product) if is_typed(x) and has_ratio_form(x)}
    )
    return (
        expr.has(sp.Sum, sp.Product, Special, sp.factorial, sp.binomial, sp.gamma)
        or any(not x.exp.is_number or abs(x.exp) > _HIGHEST_PLAIN_POWER for x in expr.atoms(sp.Pow))
        or any(max(abs(x.p), x.q) >> 200 for x in expr.atoms(sp.Rational))
    )
