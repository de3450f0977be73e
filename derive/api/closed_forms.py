"""A formula of the ring or of replicas: as text, as LaTeX, as a function and as a kernel."""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derive.api.kernel import Kernel
from derive.api.plain_values import PlainValues
from derive.api.report import Block, Report, is_latex
from derive.api.sheet import steps_data
from derive.api.typeset import Steps, Typeset
from derive.api.values import brief, entry, real
from derive.formulas.closed_form import Chosen
from derive.kernels.emit import source
from derive.kernels.in_process import NumericFunction
from derive.kernels.spec import Spec, spec_of_closed_form
from derive.printing.display import Equation, legend
from derive.printing.document import Displayed, Legend
from derive.printing.renderers import as_latex
from derive.printing.steps import Appendix
from derive.printing.width import COLUMN
from derive.support.errors import InputError, unknown
from derive.support.guest import guest


class View(NamedTuple):
    """The flags that say how a formula is shown."""

    steps: bool
    format: str | None
    lang: str | None
    output: str | Path | None

    @property
    def wants_kernel(self) -> bool:
        return bool(self.lang or self.output)

    def check(self, formula: str | None, example: str) -> None:
        if formula is None and any(self):
            raise InputError(f"--steps, --format, --lang and -o concern a formula; add --formula {example}")


@guest
class ClosedFormula(Report, Typeset):
    """What `unavailability` and `critical_mode` give for `formula=`.

    `title` says what it is, and `name` is that of its kernel. `has_kernel` is false if it takes a list of disks.
    Values that were given are put in. If they settle it, the equation stays general, and the number is `value`
    (on a ring also the fraction `exact`).

    >>> import derive
    >>> f = derive.unavailability(formula="identical", code="2+1", set={"q": 0.1})
    >>> f.name, f.exact, float(f.value)
    ('unavailability_identical', Fraction(7, 250), 0.028)
    """

    def __init__(self, chosen: Chosen, view: View) -> None:
        self._form, self._values, value, self.warnings = chosen
        self._form.check(self._values)
        self._has_steps = view.steps
        self._is_latex = is_latex(view.format or "text") and not view.wants_kernel
        self._put_in = {
            symbol: given
            for symbol, given in self._values.items()
            if value is None and symbol in self._form.arguments
        }
        Typeset.__init__(self, self._form.shown(self._put_in))
        self.name: str = self._form.name
        self.title: str = self._form.title
        self.has_kernel: bool = self._form.stable is not None
        self.value: mpmath.mpf | None = None if value is None else real(value)
        self.exact: Fraction | None = value if isinstance(value, Fraction) else None
        self._kernel = (
            Kernel(self._spec, view.lang, view.output or None, False) if view.wants_kernel else None
        )

    @property
    def lhs(self) -> sp.Expr:
        """The equation's left side: the name of what it gives.

        >>> import derive
        >>> derive.unavailability(formula="identical").lhs
        U(q)
        """
        return self._plain.expression(self._equation.lhs)

    @property
    def expr(self) -> sp.Expr:
        """The equation's right side as a SymPy expression, with every name written out.

        >>> import derive
        >>> derive.critical_mode(formula="mttdl_low").expr
        b/(2*c*lam**2*n)
        """
        return self._plain.expression(self._form.expr.xreplace(self._put_in))

    @property
    def steps(self) -> Steps:
        """How it was reached: each step has a `reason`, and says that `lhs` equals `expr`.

        >>> import derive
        >>> derive.critical_mode(formula="p_critical").steps[0].expr
        1/(x + 1)
        """
        return self._plain.steps(Steps(self._form.steps))

    @property
    def definitions(self) -> dict[sp.Expr, sp.Expr]:
        """What each name in the equation stands for, as listed after its "where".

        >>> import derive
        >>> derive.unavailability(formula="two-blocks").definitions
        {q_mean(): q_1/2 + q_2/2, ...}
        """
        written = self._plain.expression
        return {written(name): written(body) for name, body in self._equation.given}

    @property
    def symbols(self) -> dict[str, str]:
        """The meaning of each free symbol, by name.

        >>> import derive
        >>> derive.critical_mode(formula="mttdl_low").symbols["n"]
        'nodes'
        """
        return {
            symbol.name: meaning
            for symbol, meaning in self._form.arguments.items()
            if symbol not in self._put_in
        }

    def symbol(self, name: str) -> sp.Symbol:
        """The very Symbol of that name in `expr`, or else in `steps`.

        >>> import derive
        >>> f = derive.critical_mode(formula="mttdl_low")
        >>> f.expr.diff(f.symbol("b"))
        1/(2*c*lam**2*n)
        """
        exprs = [*(step.expr for step in self.steps), self.expr]
        known = {symbol.name: symbol for expr in exprs for symbol in expr.atoms(sp.Symbol)}
        if name not in known:
            raise unknown("symbol", name, sorted(known))
        return known[name]

    def displayed(self, width: float = COLUMN, defined: Collection[sp.Expr] = ()) -> str:
        r"""The equation as a numbered LaTeX display, without those `definitions` that are already `defined`.

        >>> import derive
        >>> print(derive.critical_mode(formula="mttdl_low").displayed())
        \begin{equation}...
        """
        whole = self._equation
        given = tuple(row for row in whole.given if self._plain.expression(row[0]) not in defined)
        return Equation(whole.lhs, whole.rhs, whole.relation, given=given).displayed(width)

    def symbol_table(self) -> str:
        r"""The meanings of the symbols as a LaTeX table, or nothing if none is left.

        >>> import derive
        >>> print(derive.critical_mode(formula="mttdl_low").symbol_table())
        \noindent\begin{tabular}...
        """
        return as_latex.render([self._legend])

    def lambdify(self, module: str = "mpmath", log: bool = False) -> Callable[..., Any]:
        """A function of the symbols that have no value yet, by name, for "mpmath", "math" or "numpy".

        It can be pickled. With `log` it gives the natural logarithm, which never overflows.

        >>> import derive
        >>> round(derive.unavailability(formula="identical", code="2+1").lambdify("math")(q=0.1), 9)
        0.028
        """
        fixed = {symbol.name: float(value) for symbol, value in self._values.items() if value.is_number}
        return NumericFunction(self._spec, module, log, fixed.keys(), fixed.items())

    def kernel(self, language: str) -> str:
        """The source of a standalone file, for "numpy", "mpmath", "math", "c" or "js", with the values built in.

        >>> import derive
        >>> "log_unavailability_identical" in derive.unavailability(formula="identical").kernel("c")
        True
        """
        return source(self._spec, language)

    @property
    def _plain(self) -> PlainValues:
        return PlainValues(self._form.expr.free_symbols)

    @property
    def _spec(self) -> Spec:
        return spec_of_closed_form(self._form, self._values)

    @property
    def _legend(self) -> Legend:
        meanings = self._form.meanings.items()
        return legend({symbol: meaning for symbol, meaning in meanings if symbol not in self._put_in})

    def _blocks(self) -> Sequence[Block]:
        if self._kernel:
            return self._kernel._blocks()
        blocks: list[Block] = [Appendix(self._form.steps).block()] if self._has_steps else []
        blocks += [Displayed(self._equation), self._legend]
        if not self._is_latex:
            blocks.insert(0, self.title)
            if requirements := self._form.requirements:
                blocks.append(f"It requires {', '.join(requirement.text for requirement in requirements)}.")
        if self.value is not None:
            blocks.append(
                self._remark(f"{'at' if self._is_latex else 'At'} the values given: {brief(self.value)}")
            )
        return blocks

    def _data(self) -> dict[str, Any]:
        if self._kernel:
            return self._kernel._data()
        data: dict[str, Any] = {
            "latex": self.latex(),
            "text": self.text(),
            "srepr": sp.srepr(self.expr),
            "symbols": self.symbols,
            "requires": [requirement.text for requirement in self._form.requirements],
        }
        if self._has_steps:
            data["steps"] = steps_data(Appendix(self._form.steps))
        return data if self.value is None else data | entry(self.value)
