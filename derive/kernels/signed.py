"""Lowering a formula that may be negative or zero, as its sign and the logarithm of its size."""

import ast
from typing import NamedTuple

import sympy as sp

from derive.derivation.collapse import outermost
from derive.inputs.expressions import is_typed
from derive.kernels.exact_parts import has_ratio_form
from derive.kernels.lowering import MINUS, PLUS, Lowering, pairwise
from derive.kernels.spec import Spec
from derive.symbolic.special import Special

_HIGHEST_PLAIN_POWER = 4


def lower(spec: Spec, in_doubles: bool = True) -> list[ast.FunctionDef]:
    """The spec in the loop form. A product of linear factors is in closed form in doubles, and a loop for mpmath."""
    lowering = (_SignedLowering if spec.signed else Lowering)(spec, in_doubles)
    lowering.define_kernel(spec)
    return lowering.parsed()


class _SignedLowering(Lowering):
    """A sum that could pass a double's range is the gap between its positive and its negative terms.

    Where those are close, a sum that `has_ratio_form` is computed again with a bound on its error.
    """

    def __init__(self, spec: Spec, in_doubles: bool) -> None:
        super().__init__(spec, in_doubles)
        self.sides: dict[object, tuple[str, str]] = {}

    def define_value(self, spec: Spec) -> None:
        arguments = list(spec.arguments)
        self.define_with_constants("log_size", spec, self._in_terms(spec.expr))
        self.define_with_constants("value_sign", spec, self.sign(spec.expr))
        sign, size = (
            f"{name}({', '.join(self.names[symbol] for symbol in arguments)})"
            for name in ("value_sign", "log_size")
        )
        self.define("signed_value", arguments, f"{sign} * exp({size}) + 0")  # -0 + 0 is 0
        self.define("log_value", arguments, f"log_signed({sign}, {size})")

    def log(self, expr: sp.Expr) -> str:
        if not _is_wide_sum(expr):
            return super().log(expr)
        above, below = self._sides(expr)
        if not (above and below):
            return above or below
        gap = self._gap(expr, "log_gap", "log(fabs({}))")
        if power := _less_one(expr):
            near = f"log_expm1({self.sign(power.logarithm)}, {self.log(power.logarithm)})"
            return f"({near} if {self.sign(power.base)} > 0 else {gap})"
        return gap

    def plain(self, expr: sp.Expr) -> str:
        if _is_wide_sum(expr) or (expr.is_Mul and expr.has(sp.Sum, sp.Product, Special)):
            if not has_ratio_form(expr):
                return self._from_log(expr)
            # A whole value must come out whole. Logarithms serve where a term is beyond a double.
            exact = self._call("exact_value", expr, lambda x: f"value_of({self._ratio(x)})")
            if self._may_count(expr) or not self.in_doubles:
                return exact
            return f"({exact} if isfinite({exact}) else {self._call('wide_value', expr, self._from_log)})"
        if isinstance(expr, sp.log) and not has_ratio_form(expr):
            return f"log_signed({self.sign(expr.args[0])}, {self.log(expr.args[0])})"
        return super().plain(expr)

    def sign(self, expr: sp.Expr) -> str:
        if not _is_wide_sum(expr):
            return super().sign(expr)
        above, below = self._sides(expr)
        if not (above and below):
            return PLUS if above else MINUS
        return self._gap(expr, "sign_of_gap", "plus_or_minus({})")

    def _from_log(self, expr: sp.Expr) -> str:
        return f"({self.sign(expr)} * exp({self.log(expr)}))"

    def _gap(self, total: sp.Expr, of_sides: str, of_value: str) -> str:
        sides = ", ".join(self._sides(total))
        if not has_ratio_form(total):
            return f"{of_sides}({sides})"
        close = self._call("exact_gap", total, lambda x: of_value.format(f"value_of({self._ratio(x)})"))
        return f"({of_sides}({sides}) if are_apart({sides}) else {close})"

    def _sides(self, total: sp.Expr) -> tuple[str, str]:
        """The logarithms of the sums of its positive and of its negative terms. Empty where there are none."""
        key = (total, self.ranges)
        if key not in self.sides:
            self.sides[key] = self._side(total, PLUS), self._side(total, MINUS)
        return self.sides[key]

    def _side(self, total: sp.Expr, side: str) -> str:
        """The logarithm of the terms of one sign. Each is a call, so that the text stays short
        however often it is used.
        """
        if isinstance(total, sp.Sum):
            term, span = outermost(total)
            with self.ranging(*span) as loop:
                each = self._share(term, side)
            return each and f"log_total({each} {loop})"
        shares = [share for term in self._terms(total) if (share := self._share(term, side))]
        return pairwise("log_add", shares) if shares else ""

    def _share(self, term: sp.Expr, side: str) -> str:
        lines, self.lines = self.lines, {}
        sign, self.lines = self.sign(term), lines
        if sign in (PLUS, MINUS):
            return self._call("log_term", term, self._in_terms) if sign == side else ""
        return self._call("log_term", term, lambda x: f"log_if_plus({side} * {self.sign(x)}, {self.log(x)})")


class _Power(NamedTuple):
    base: sp.Expr
    logarithm: sp.Expr


def _less_one(total: sp.Expr) -> _Power | None:
    """The power in 1 - exp(-t/mttdl) or (1 - p_dl)^y - 1. Its logarithm keeps its digits however small it is."""
    one, rest = total.as_coeff_Add()
    if abs(one) != 1 or has_ratio_form(total):
        return None
    base, exponent = (-one * rest).as_base_exp()
    if base is sp.E:
        return _Power(sp.S.One, exponent)
    is_power = base.is_Add and sp.S.One in base.args and exponent != 1
    return _Power(base, exponent * sp.log(base, evaluate=False)) if is_power else None


def _is_wide_sum(expr: sp.Expr) -> bool:
    """Whether it is a sum that could pass a double's range. Any other is computed as it stands."""
    if not (expr.is_Add or isinstance(expr, sp.Sum)):
        return False
    typed = [loop for loop in expr.atoms(sp.Sum, sp.Product) if is_typed(loop) and has_ratio_form(loop)]
    expr = expr.xreplace({loop: sp.Dummy() for loop in typed})
    return (
        expr.has(sp.Sum, sp.Product, Special, sp.factorial, sp.binomial, sp.gamma)
        or any(
            not power.exp.is_number or abs(power.exp) > _HIGHEST_PLAIN_POWER for power in expr.atoms(sp.Pow)
        )
        or any(max(abs(number.p), number.q) >> 200 for number in expr.atoms(sp.Rational))
    )
