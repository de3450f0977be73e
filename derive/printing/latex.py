"""One expression as LaTeX, on one line."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.printing import names, order
from derive.printing.digits import OwnSettings

BIG_OPERATORS = (sp.Product, sp.Sum, sp.Integral)
_CLOSED = (AppliedUndef, sp.binomial, sp.Min, sp.Max, sp.gamma, sp.Mod)  # printed with their own brackets


def latex(expr: sp.Basic) -> str:
    return PaperLatex().doprint(expr)


def bracketed(inside: str) -> str:
    if any(tall in inside for tall in (r"\frac", r"\prod", r"\sum", r"\int", r"\binom", r"\left")):
        return rf"\left({inside}\right)"
    return f"({inside})"


_ENDS_IN_A_WORD = re.compile(r"\\mathit\{\w+\}$")


class PaperLatex(OwnSettings, LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return names.symbol(expr.name, latex=True)

    _print_Dummy = _print_Symbol

    def _print_Rational(self, expr: sp.Rational) -> str:
        return self._print_Mul(expr) if order.is_long(expr) else super()._print_Rational(expr)

    def _print_Add(self, expr: sp.Add, order_name: Any = None) -> str:
        return signed_terms(expr, self.term, bracketed)

    def term(self, expr: sp.Expr) -> str:
        return bracketed(self._print(expr)) if expr.is_Add else self._print(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        parts = order.fractions(order.unsigned(expr))
        printed = [self.fraction(part, parts[place + 1 :]) for place, part in enumerate(parts)]
        joined = "".join((r" \cdot " if later[0].isdigit() else r" \, ") + later for later in printed[1:])
        return order.leading_sign(expr) + printed[0] + joined

    def fraction(self, part: order.Fraction, following: Sequence[order.Fraction] = ()) -> str:
        if part.below:
            return rf"\frac{{{self._side(part.above)}}}{{{self._side(part.below)}}}"
        text = self._joined(part.above)
        # log k has no brackets, so only another logarithm may follow it.
        runs_on = (
            text.startswith(r"\log ") and following and not isinstance([*following[0].above, 1][0], sp.log)
        )
        return bracketed(text) if runs_on or needs_closing(part, following) else text

    def _side(self, factors: list[sp.Expr]) -> str:
        return self._print(factors[0]) if len(factors) == 1 else self._joined(factors)

    def _joined(self, factors: list[sp.Expr]) -> str:
        text = ""
        for factor in factors:
            printed = self.term(factor)
            if text and printed[0].isdigit():
                text += r" \cdot "
            elif text:  # two words would read as one
                text += r" \, " if printed.startswith(r"\mathit{") and _ENDS_IN_A_WORD.search(text) else " "
            text += printed
        return text or "1"

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if order.inverted(expr) is not None:
            return self._print_Mul(expr)
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        text = self._print(base)
        is_whole = base.is_Integer and base >= 0 and not order.is_long(base)
        if not (is_whole or base.is_Symbol or isinstance(base, _CLOSED)):
            text = bracketed(text)
        elif ("^" in text or "'_" in text) and not text.endswith(")") or text.endswith("'"):
            text = f"{{{text}}}"
        return f"{text}^{{{self.exponent(exponent)}}}"

    def exponent(self, expr: sp.Expr) -> str:
        above, below = sp.fraction(expr)
        if below == 1 or expr.is_Add:
            return self._print(expr)
        return f"{self.term(above)}/{bracketed(self._print(below)) if below.is_Mul else self.term(below)}"

    def _print_exp(self, expr: sp.exp, exp: Any = None) -> str:
        return rf"\exp{bracketed(self._print(expr.args[0]))}"

    def _print_log(self, expr: sp.log, exp: Any = None) -> str:
        (argument,) = expr.args
        simple = argument.is_Symbol or argument.is_Integer
        return rf"\log {self._print(argument)}" if simple else rf"\log{bracketed(self._print(argument))}"

    def _print_gamma(self, expr: sp.gamma, exp: Any = None) -> str:
        return rf"\Gamma{bracketed(self._print(expr.args[0]))}"

    def _print_factorial(self, expr: sp.factorial, exp: Any = None) -> str:
        text = self._print(expr.args[0])
        return f"{text if expr.args[0].is_Symbol or expr.args[0].is_Integer else bracketed(text)}!"

    def _print_Mod(self, expr: sp.Mod, exp: Any = None) -> str:
        """A remainder in brackets, since readers disagree on how tightly mod binds."""
        return bracketed(self._alone(expr))

    def _alone(self, expr: sp.Expr) -> str:
        """The expression where nothing stands beside it, as in a subscript, so that a remainder needs no brackets."""
        if not isinstance(expr, sp.Mod):
            return self._print(expr)
        return r" \bmod ".join(
            self._print(part) if part.is_Atom else bracketed(self._print(part)) for part in expr.args
        )

    def _print_Min(self, expr: sp.Expr, exp: Any = None) -> str:
        return f"\\{type(expr).__name__.lower()}" + bracketed(", ".join(map(self._print, order.bounds(expr))))

    _print_Max = _print_Min

    def _print_hyper(self, expr: sp.hyper, exp: Any = None) -> str:
        groups = (", ".join(map(self._print, group)) for group in (expr.ap, expr.bq, [expr.argument]))
        return f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}" + bracketed("; ".join(groups))

    def operator(self, expr: sp.Expr) -> str:
        sign = r"\prod" if isinstance(expr, sp.Product) else r"\sum"
        spans = ([self._print(end) for end in span] for span in reversed(expr.limits))
        return " ".join(f"{sign}_{{{index}={first}}}^{{{last}}}" for index, first, last in spans)

    def _print_Product(self, expr: sp.Expr) -> str:
        body = self._print(expr.function)
        return f"{self.operator(expr)} {bracketed(body) if expr.function.is_Add or body[0] == '-' else body}"

    _print_Sum = _print_Product

    def _print_Tagged(self, expr: sp.Expr) -> str:
        name, tag = expr.args
        return rf"{{{self._print(name)}}}^{{\text{{{names.escape(tag.name)}}}}}"

    _print_Raised = _print_Tagged

    def _print_Slope(self, expr: sp.Expr) -> str:
        name, x = map(self._print, expr.args)
        if isinstance(expr.args[0], sp.Function) and expr.args[0].func != expr.func:
            return rf"\frac{{\partial {name}}}{{\partial {x}}}"
        return rf"\frac{{\partial}}{{\partial {x}}}{bracketed(name)}"

    def _print_Function(self, expr: sp.Function, exp: Any = None) -> str:
        name, args = expr.func.__name__, [self._alone(arg) for arg in expr.args]
        if not isinstance(expr, AppliedUndef):
            return super()._print_Function(expr, exp)
        pattern = names.label(name, bool(args), latex=True)
        head = names.symbol(name, latex=True) if pattern is None else pattern.replace("#", "".join(args[:1]))
        rest = args if pattern is None else args[1:]
        return head + (bracketed(", ".join(rest)) if rest else "")


def needs_closing(part: order.Fraction, following: Sequence[order.Fraction]) -> bool:
    """Whether a product or sum needs brackets to show that the factors after it are not under it."""
    if not following or not part.above or not isinstance(part.above[-1], BIG_OPERATORS):
        return False
    # Two products over the same levels stand side by side in the papers. Only a bare second sign ends the first.
    last, after = part.above[-1], [*following[0].above, None][0]
    are_alike = isinstance(last, sp.Product) and isinstance(after, sp.Product) and last.limits == after.limits
    return not are_alike or needs_closing(following[0], following[1:])


def signed_terms(total: sp.Expr, show: Callable[[sp.Expr], str], enclose: Callable[[str], str]) -> str:
    """A sum of terms, in which a sign such as Sum's is closed off from a plain term after it."""
    terms, line = order.terms(total), ""
    for term, following in zip(terms, [*terms[1:], None], strict=True):
        shown = show(order.unsigned(term))
        if isinstance(order.unsigned(term), BIG_OPERATORS) and following is not None:
            shown = shown if following.has(*BIG_OPERATORS) else enclose(shown)
        line += f" {'-' if order.is_negative(term) else '+'} {shown}"
    return line[3:] if line[1] == "+" else "-" + line[3:]
