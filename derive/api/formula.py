"""Formulas, and what can be done with them."""

import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import mpmath
import sympy as sp

from derive.api.plain_values import PlainValues, public_symbol
from derive.api.presentation import appendix, with_numbers
from derive.api.typeset import COLUMN, Steps, Typeset
from derive.derivation.first_order import is_estimate
from derive.exact.syntax import plain
from derive.formulas import values as given_values
from derive.formulas.compound import Compound, Derivative, Node, Operation
from derive.formulas.derived import Derived
from derive.kernels.emit import renamed, source
from derive.kernels.in_process import NumericFunction
from derive.kernels.spec import file_spec, spec_of
from derive.numeric.formulas import formula_value
from derive.numeric.validity import Range
from derive.printing.display import Equation, shown_latex
from derive.support.errors import InputError, quoted
from derive.support.guest import guest
from derive.symbolic.piecewise import adopted

Operand: TypeAlias = "Formula | float | Fraction | sp.Expr"


@guest
class Formula(Typeset):
    """A metric of a model, from `Model.derive`, or what `+ - * / **`, `subs` and `diff` make of such metrics.

    Products are merged. The result holds wherever all its parts do, and each part keeps its model's values.
    With every value given, `float()` is its number.

    >>> import derive
    >>> pair = derive.load("clustered", code="2x")
    >>> gain = pair.replace(placement="declustered").derive("mttdl") / pair.derive("mttdl")
    >>> gain
    MTTDL[declustered]/MTTDL[clustered] ≈ 1/2
    >>> float(gain)
    0.5
    """

    def __init__(self, result: Derived) -> None:
        self._result = result

    @cached_property
    def _equation(self) -> Equation:
        return with_numbers(self._result, self._result.equation)

    def displayed(self, width: float = COLUMN, *, label: str | None = None, number_each: bool = False) -> str:
        r"""The equation in a numbered environment. With `number_each`, each definition has a number too.

        >>> import derive
        >>> print(derive.load().derive("e_t").displayed(label="eq:wait"))
        \begin{equation}\label{eq:wait}
        E(T) = \frac{1}{n \lambda}
        \end{equation}
        """
        return self._equation.displayed(width, True, label, number_each)

    @cached_property
    def expr(self) -> sp.Expr:
        """In SymPy's own classes. Moments of no named law are M(j).

        >>> import derive
        >>> derive.load("clustered", code="2x").derive("p_dl").expr
        c*lam/b
        """
        return PlainValues(self._result.arguments).expression(self._result.plain)

    @cached_property
    def steps(self) -> Steps:
        """How it was reached: each step has a `reason`, and says that `lhs` equals `expr`.

        >>> import derive
        >>> derive.load("clustered").derive("p_dl").steps[1].expr
        m - u
        """
        own = {symbol for part in self._result.parts for symbol in part.system.names.values()}
        steps = Steps(appendix(self._result, self._result.steps, self._equation))
        return PlainValues(own).steps(steps)

    @property
    def symbols(self) -> dict[str, str]:
        """The meaning of each free symbol, by name.

        >>> import derive
        >>> derive.load().derive("e_t").symbols
        {'n': 'devices in the system', 'lam': 'failure rate of a device'}
        """
        return {symbol.name: meaning for symbol, meaning in self._result.arguments.items()}

    @property
    def meaning(self) -> str:
        """What it is, in words.

        >>> import derive
        >>> derive.load().derive("mttdl").meaning
        'mean time to data loss'
        """
        return self._result.meaning

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Its models' warnings, and whether the values given are outside the direct path's range.

        >>> import derive
        >>> derive.load("clustered", code="8+8", devices=16, rho=0.5).derive("p_dl").warnings
        ('P_DL = 25.14 exceeds 1: the direct path is outside its range',)
        """
        parts = self._result.parts
        systems = [part.system for part in parts]
        found = [
            warning
            for part in parts
            for warning in (*part.system.warnings, *Range(part.system, order=part.order).warnings)
        ]
        if any(part.order and is_estimate(part.system, part.metric) for part in parts):
            found.append("with latent errors, this first-order term is an estimate")
        for units in ({system.time_unit for system in systems}, {system.data_unit for system in systems}):
            if len(named := sorted(units - {"time unit", "data unit"})) > 1:
                found.append(f"its parts are in different units, {' and '.join(named)}; none is converted")
        return tuple(dict.fromkeys(found))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Formula":
        """With values for some symbols, by keyword or in a dict of names or Symbols.

        A value is a number, a text such as "n/4", or a SymPy expression. It is taken exactly, with 0.1 as 1/10,
        and is refused outside the domain. A symbol that its model fixed keeps that value.

        >>> import derive
        >>> derive.load("clustered").derive("p_dl").subs(l=1, m="l + 2", c=1)
        P_DL ≈ λ²/b²
        """
        if not isinstance(values, Mapping | None):
            raise InputError("subs takes keywords or one dict, as in subs(l=6, m=9)")
        pairs, result = [*(values or {}).items(), *named.items()], self._result
        given = [(key, adopted(value) if isinstance(value, sp.Expr) else value) for key, value in pairs]
        may_add_effects = result.single is not None
        return Formula(result.subs(given_values.read_values(given, result.parts, may_add_effects)))

    def diff(self, symbol: str | sp.Symbol) -> "Formula":
        """The partial derivative by a symbol or its name. It has no value at the corner of a minimum.

        >>> import derive
        >>> derive.load("clustered", code="2x").derive("p_dl").diff("b").expr
        -c*lam/b**2
        """
        by = given_values.symbol_of(symbol, self._result.parts)
        given_values.require_open(by, self._result.parts)
        return Formula(Compound(Derivative(self._result.tree, by)))

    def value(self, digits: int = 20) -> mpmath.mpf:
        """Its number, right to `digits` digits however large or small. Every symbol needs a value.

        >>> import derive
        >>> print(derive.load("clustered", code="100x", rho=1e-5).derive("p_dl").value())
        1.0e-495
        """
        return formula_value(self._result, digits)

    def __float__(self) -> float:
        value = self.value()
        if value and not sys.float_info.min <= abs(float(value)) <= sys.float_info.max:
            raise OverflowError(f"{mpmath.nstr(value, 6)} is beyond the range of a float; use value()")
        return float(value)

    def lambdify(self, module: str = "mpmath", log: bool = False) -> Callable[..., Any]:
        """A function of the free symbols, by name, for "mpmath", "math" or "numpy". It can be pickled.

        With `log` it gives the natural logarithm, which never overflows, and is NaN for a negative value.

        >>> import derive
        >>> p_dl = derive.load("clustered").derive("p_dl").lambdify("numpy")
        >>> p_dl(m=[2, 3], l=1, lam=0.01, c=1, b=1).round(6).tolist()
        [0.01, 0.0001]
        """
        parts = self._result.parts
        fixed = [
            (symbol.name, float(value))
            for part in parts
            for symbol, value in part.values.items()
            if value.is_number and symbol in part.general.levelwise.free_symbols
        ]
        names = dict.fromkeys(name for part in parts for name in part.system.names)
        return NumericFunction(spec_of(self._result, described=False), module, log, names, fixed)

    def kernel(self, language: str, *, name: str | None = None) -> str:
        """The source of a standalone file, for "numpy", "mpmath", "math", "c" or "js".

        Its functions are `name` and `log_name`. The default is the metric's name, or else `formula`.
        A metric's file also has `name_correction`, its first-order term.

        >>> import derive
        >>> "double log_mttdl(" in derive.load().derive("mttdl").kernel("c")
        True
        """
        return source(renamed(file_spec(self._result), name, language), language)

    def __add__(self, other: Operand) -> "Formula":
        return _combined(self, other, _plus)

    def __radd__(self, other: Operand) -> "Formula":
        return _combined(other, self, _plus)

    def __sub__(self, other: Operand) -> "Formula":
        return _combined(self, other, _minus)

    def __rsub__(self, other: Operand) -> "Formula":
        return _combined(other, self, _minus)

    def __mul__(self, other: Operand) -> "Formula":
        return _combined(self, other, _times)

    def __rmul__(self, other: Operand) -> "Formula":
        return _combined(other, self, _times)

    def __truediv__(self, other: Operand) -> "Formula":
        return _combined(self, other, _over)

    def __rtruediv__(self, other: Operand) -> "Formula":
        return _combined(other, self, _over)

    def __pow__(self, other: Operand) -> "Formula":
        return _combined(self, other, _power)

    def __rpow__(self, other: Operand) -> "Formula":
        return _combined(other, self, _power)

    def __neg__(self) -> "Formula":
        return -1 * self

    def _sympy_(self) -> None:
        """Refuses SymPy's conversion, which would take a Formula for its float and not leave the arithmetic to us."""
        raise sp.SympifyError("a Formula; use its expr")

    __array_ufunc__ = None  # likewise for NumPy's numbers


def _plus(left: Node, right: Node) -> Node:
    return Operation(sp.Add, (left, right))


def _times(left: Node, right: Node) -> Node:
    return Operation(sp.Mul, (left, right))


def _power(left: Node, right: Node) -> Node:
    return Operation(sp.Pow, (left, right))


def _minus(left: Node, right: Node) -> Node:
    return _plus(left, _times(sp.S.NegativeOne, right))


def _over(left: Node, right: Node) -> Node:
    return _times(left, _power(right, sp.S.NegativeOne))


def _combined(left: Operand, right: Operand, operation: Callable[[Node, Node], Node]) -> Any:
    one, other = (
        side._result.tree if isinstance(side, Formula) else given_values.exact_number(side)
        for side in (left, right)
    )
    return NotImplemented if one is None or other is None else Formula(Compound(operation(one, other)))


@guest
def symbol(name: str) -> sp.Symbol:
    """The very Symbol of that name in every formula's `expr`: a standard one, the ring's or a model's parameter.

    >>> import derive
    >>> derive.load("clustered", code="2x").derive("p_dl").expr.diff(derive.symbol("c"))
    lam/b
    """
    spelled = plain(str(name))
    if not (spelled.isascii() and spelled.isidentifier()):
        raise InputError(f"{quoted(name)} is not a symbol's name; give one such as 'b' or 'lam'")
    return public_symbol(spelled)


@guest
def latex(expr: Any) -> str:
    r"""Any SymPy expression as LaTeX on one line, in the papers' style. A Formula gives its equation.

    >>> import derive
    >>> lam, c, b = map(derive.symbol, ["lam", "c", "b"])
    >>> print(derive.latex(lam * c / b))
    \frac{\lambda c}{b}
    """
    if isinstance(expr, Typeset):
        return expr.latex()
    try:
        return shown_latex(sp.sympify(expr, strict=True))
    except sp.SympifyError:
        raise InputError(
            f"{quoted(expr)} is no SymPy expression; give one, such as a formula's expr"
        ) from None
