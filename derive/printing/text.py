"""One expression as a line for the terminal."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.repr import ReprPrinter

from derive.printing import names, order
from derive.printing.digits import OwnSettings, PlainText, digits
from derive.printing.latex import needs_closing, signed_terms

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def text(expr: sp.Basic) -> str:
    return PaperText({"full_prec": False}).doprint(expr)


def srepr(expr: sp.Basic) -> str:
    """SymPy's `srepr`, quick also where one part recurs thousands of times."""
    return _RememberingRepr({"order": "none"}).doprint(expr)


class _RememberingRepr(OwnSettings, ReprPrinter):
    def __init__(self, settings: dict[str, Any]) -> None:
        super().__init__(settings)
        self._printed: dict[sp.Basic, str] = {}

    def _print(self, expr: Any, **options: Any) -> str:
        if not isinstance(expr, sp.Basic):
            return super()._print(expr, **options)
        if expr not in self._printed:
            self._printed[expr] = super()._print(expr, **options)
        return self._printed[expr]

    def _print_Integer(self, expr: sp.Integer) -> str:
        return f"Integer({digits(expr)})"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"Rational({digits(expr.p)}, {digits(expr.q)})"

    def _print_TupleArg(self, expr: sp.Tuple) -> str:
        return self._print(sp.Tuple(*expr.args))  # hyper's own tuple class is not in SymPy's namespace


class PaperText(PlainText):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return names.symbol(expr.name, latex=False)

    _print_Dummy = _print_Symbol

    def _print_Rational(self, expr: sp.Rational) -> str:
        return self._print_Mul(expr) if order.is_long(expr) else super()._print_Rational(expr)

    _print_Integer = _print_Rational

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return "∞"

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        parts = (self._condition(part) for part in sorted(expr.args, key=sp.default_sort_key))
        return f" {expr.func.__name__.lower()} ".join(parts)

    _print_Or = _print_And

    def _print_Not(self, expr: sp.Not) -> str:
        return f"not {self._condition(expr.args[0])}"

    def _condition(self, expr: sp.Basic) -> str:
        return f"({self._print(expr)})" if isinstance(expr, sp.And | sp.Or) else self._print(expr)

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "π"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "e"

    def _print_Add(self, expr: sp.Add, order_name: Any = None) -> str:
        return signed_terms(expr, self._term, "({})".format)

    def _term(self, expr: sp.Expr) -> str:
        return f"({self._print(expr)})" if expr.is_Add else self._print(expr)

    def _closed(self, expr: sp.Expr) -> str:
        """The expression in brackets, unless nothing next to it could be misread."""
        whole = expr.is_Integer and expr >= 0 and not order.is_long(expr)
        is_call = isinstance(expr, sp.Function | sp.Min | sp.Max) and not isinstance(expr, sp.factorial)
        return self._print(expr) if whole or expr.is_Symbol or is_call else f"({self._print(expr)})"

    def _print_Mul(self, expr: sp.Expr) -> str:
        parts = order.fractions(order.unsigned(expr))
        printed = []
        for place, part in enumerate(parts):
            above, below = self._joined(part.above), self._joined(part.below)
            if needs_closing(part, parts[place + 1 :]) or (part.below and any(map(_is_open, part.above))):
                above = f"({above})"
            if len(part.below) > 1 or any(map(_is_open, part.below)):
                below = f"({below})"
            printed.append(f"{above}/{below}" if part.below else above)
        return order.leading_sign(expr) + " · ".join(printed)

    def _joined(self, factors: list[sp.Expr]) -> str:
        line = ""
        for printed in map(self._term, factors):
            touching = printed[0] == "(" and (line.endswith(")") or len(line) == 1 or line.isdigit())
            needs_dot = printed[0].isdigit() or re.search(r"√\w+$", line)
            line += printed if not line or touching else ("·" if needs_dot else " ") + printed
        return line or "1"

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        base, exponent = expr.args
        if order.inverted(expr) is not None:
            return self._print_Mul(expr)
        if exponent == sp.S.Half:
            return f"√{self._closed(base)}"
        if exponent.is_Integer:
            return self._closed(base) + digits(exponent).translate(_SUPERSCRIPTS)
        return f"{self._closed(base)}^{self._closed(exponent)}"

    def _print_factorial(self, expr: sp.factorial) -> str:
        return self._closed(expr.args[0]) + "!"

    def _call(self, name: str, args: Any, separator: str = ", ") -> str:
        return f"{name}({separator.join(map(self._print, args))})"

    def _print_binomial(self, expr: sp.binomial) -> str:
        return self._call("C", expr.args)

    def _print_gamma(self, expr: sp.gamma) -> str:
        return self._call("Γ", expr.args)

    def _print_Min(self, expr: sp.Expr) -> str:
        return self._call(type(expr).__name__.lower(), order.bounds(expr))

    _print_Max = _print_Min

    def _print_hyper(self, expr: sp.hyper) -> str:
        if (len(expr.ap), len(expr.bq)) != (1, 1):
            return self._call("hyper", expr.args)
        return self._call("₁F₁", (*expr.ap, *expr.bq, expr.argument), "; ")

    def _print_Product(self, expr: sp.Expr) -> str:
        sign = {"Product": "∏", "Sum": "Σ", "Integral": "∫"}[type(expr).__name__]
        spans = ([self._print(end) for end in span] for span in reversed(expr.limits))
        ranges = (f"{index}={'..'.join(ends)}" if ends else index for index, *ends in spans)
        heads = " ".join(f"{sign}[{span}]" for span in ranges)
        differentials = "".join(f" d{self._print(variable)}" for variable in expr.variables if sign == "∫")
        body = self._term(expr.function)
        return f"{heads} {f'({body})' if body[0] == '-' else body}{differentials}"

    _print_Sum = _print_Integral = _print_Product

    def _print_Tagged(self, expr: sp.Expr) -> str:
        return f"{self._print(expr.args[0])}[{names.one_line(expr.args[1].name)}]"

    def _print_Raised(self, expr: sp.Expr) -> str:
        word = names.one_line(expr.args[1].name)
        return f"{self._print(expr.args[0])}^{word if word.isalnum() else f'({word})'}"

    def _print_Slope(self, expr: sp.Expr) -> str:
        return f"(∂{self._closed(expr.args[0])}/∂{self._print(expr.args[1])})"

    def _print_Function(self, expr: sp.Function) -> str:
        name, args = expr.func.__name__, expr.args
        if not isinstance(expr, AppliedUndef):
            return self._call(name, args)
        pattern = names.label(name, bool(args), latex=False)
        if pattern is None:
            head, rest = names.symbol(name, latex=False), args
        else:
            head, rest = pattern.replace("#", "".join(map(self._subscript, args[:1]))), args[1:]
        return self._call(head, rest) if rest else head

    def _subscript(self, index: sp.Expr) -> str:
        """L_max(u - 1, 1) would read as a function L_max, as B_max is a name."""
        return f"({self._print(index)})" if index.args else self._closed(index)


def _is_open(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.Product | sp.Sum | sp.Integral)
