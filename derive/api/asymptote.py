"""What `asymptote` and `expansion` hand back."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp

from derive.api.report import Block, Report, is_latex, markdown
from derive.api.typeset import Steps, Typeset
from derive.asymptotics.optimum import NoOptimum, Optimum, check_request
from derive.asymptotics.scaling import MEANINGS
from derive.asymptotics.series import Series
from derive.chain.symbols import l, m
from derive.chain.system import System
from derive.derivation.metrics import metric_name
from derive.inputs import units
from derive.kernels.in_process import NumericFunction
from derive.loading.unused import without_a_mission
from derive.printing.display import Equation, legend, symbol_meanings
from derive.printing.document import Displayed
from derive.printing.steps import Appendix
from derive.printing.text import srepr, text
from derive.support.errors import InputError, read_at
from derive.support.guest import guest

Efficiency = Fraction | float | str
_Findings = tuple[list[Block], dict[str, Any]]


@guest
class _LargeSystem(Typeset, Report):
    """The equation is there at once. The roots, which a chain may not have, are sought when they are shown."""

    def __init__(
        self, system: System, metric: str, efficiency: Efficiency | None, digits: int, format: str
    ) -> None:
        if metric_name(metric) == "p_loss":
            raise InputError(
                "large systems are not derived for p_loss; use mttdl, which has the same best length"
            )
        if system.inner:
            raise InputError("large systems are not derived with --inner; drop it, and leave lam a symbol")
        system = without_a_mission(system, "a large system")
        ratio = system.at(l / m)
        self._efficiency = Fraction(ratio.p, ratio.q) if ratio.is_Rational else None
        if efficiency is not None:
            self._efficiency = read_at("--efficiency", units.number, str(efficiency))
        self._system, self._digits = system, read_at("--digits", units.whole, str(digits))
        self._is_latex, self._is_asked = is_latex(format), efficiency is not None
        self.warnings = system.warnings
        check_request(self._efficiency, self._digits)

    def _find(self) -> _Findings:
        raise NotImplementedError

    @cached_property
    def _findings(self) -> _Findings:
        return self._find()

    def _blocks(self) -> Sequence[Block]:
        return self._findings[0]

    def _data(self) -> dict[str, Any]:
        return self._findings[1]

    def __repr__(self) -> str:
        return Report.__repr__(self) if self._is_asked else self.text()

    def _repr_markdown_(self) -> str:
        try:
            return super()._repr_markdown_()
        except InputError as reason:
            return markdown([Displayed(self._equation), str(reason)])

    def _legend(self) -> Block:
        return self._remark(legend(symbol_meanings(self._equation, MEANINGS | self._system.meanings)))


@guest
class Asymptote(_LargeSystem):
    """The best codeword length in a large group, as an equation. Made by `Model.asymptote`.

    >>> import derive
    >>> derive.load("symmetric").asymptote("mttdl", efficiency="3/4", digits=4).to_dict()["root"]
    '0.6117'
    """

    def __init__(
        self,
        system: System,
        metric: str,
        efficiency: Efficiency | None,
        digits: int,
        steps: bool,
        format: str,
    ) -> None:
        super().__init__(system, metric, efficiency, digits, format)
        self._optimum, self._has_steps = Optimum(system, metric), steps
        if self._is_asked:
            self._blocks()

    @property
    def _equation(self) -> Equation:
        return self._optimum.equation

    @property
    def expr(self) -> sp.Expr:
        """Q(h, x), whose root in x is the optimum.

        >>> import derive
        >>> sorted(map(str, derive.load("symmetric").asymptote("mttdl").expr.free_symbols))
        ['h', 'x']
        """
        return self._optimum.q

    @property
    def steps(self) -> Steps:
        """How the equation was reached.

        >>> import derive
        >>> derive.load("symmetric").asymptote("mttdl").steps[0].reason
        'The derived formula:'
        """
        return Steps(self._optimum.steps)

    def root(self, efficiency: Efficiency, digits: int = 20) -> mpmath.mpf:
        """At the efficiency l/m; 0 and 1 give the limits.

        >>> import derive
        >>> round(float(derive.load("symmetric").asymptote("mttdl").root(1)), 4)
        0.6065
        """
        return self._optimum.root(units.number(str(efficiency)), digits)

    def _find(self) -> _Findings:
        optimum, efficiency, equation = self._optimum, self._efficiency, self._equation
        data: dict[str, Any] = {
            "equation": equation.text(),
            "latex": equation.latex(),
            "srepr": srepr(optimum.q),
        }
        data |= {"root": None, "limits": {}}
        if efficiency is not None:
            data["root"] = _digits(optimum.root(efficiency, self._digits), self._digits)
            remark = f"At efficiency {efficiency}: r*∞ = {data['root']}"
        elif optimum.unknowns:
            names = ", ".join(sorted(map(str, optimum.unknowns)))
            remark = f"Whether the root is in the domain, and is the best, depends on {names}."
        else:
            optimum.confirm()
            ends = [f"As the efficiency tends to {end}: {self._limit(end, data['limits'])}" for end in (0, 1)]
            remark = "\n".join([*ends, "For an efficiency in between, use --efficiency."])
        steps = [Appendix(optimum.steps).block()] if self._has_steps else []
        return [*steps, Displayed(equation), self._legend(), self._remark(remark)], data

    def _limit(self, end: int, roots: dict[str, str]) -> str:
        digits = min(self._digits, 50)
        try:
            roots[str(end)] = root = _digits(self._optimum.root(Fraction(end), digits), digits)
        except InputError as reason:
            return "there is no interior optimum" if isinstance(reason, NoOptimum) else str(reason)
        exact = self._optimum.exact_limit(Fraction(end))
        return f"r*∞ = {f'{text(exact)} = ' if exact else ''}{root}"


@guest
class LogExpansion(_LargeSystem):
    """A metric's logarithm in a large group. Made by `Model.expansion`.

    >>> import derive
    >>> derive.load("symmetric").expansion("e_h")
    log(E(H)/c) ≈ ...
    """

    def __init__(
        self, system: System, metric: str, efficiency: Efficiency | None, digits: int, format: str
    ) -> None:
        super().__init__(system, metric, efficiency, digits, format)
        self._series = Series(system, metric)

    @property
    def _equation(self) -> Equation:
        return self._series.equation

    @property
    def expr(self) -> sp.Expr:
        """The expansion, in h, x and the group size.

        >>> import derive
        >>> derive.load("symmetric").expansion("e_h").expr.has(derive.symbol("k"))
        True
        """
        return self._series.expansion.expr

    @property
    def correction(self) -> Typeset:
        """The best m/group of a finite system, to the first order.

        >>> import derive
        >>> derive.load("symmetric").expansion("e_h").correction
        r* ≈ ...
        """
        return Typeset(self._series.correction)

    def lambdify(self, module: str = "mpmath") -> Callable[..., Any]:
        """A function of h, x and the other free symbols, by name.

        >>> import derive
        >>> derive.load("symmetric").expansion("e_h").lambdify("math")(h=0.25, x=0.5, k=100, c=1) < 0
        True
        """
        return NumericFunction(self._series.spec, module, True, [*self._system.names, "h", "x"])

    def _find(self) -> _Findings:
        system, series, efficiency, equation = self._system, self._series, self._efficiency, self._equation
        data: dict[str, Any] = {"equation": equation.text(), "latex": equation.latex(), "root": None}
        data |= {"srepr": srepr(series.expansion.expr), "correction": None}
        blocks: list[Block] = [Displayed(equation)]
        blocks.append(self._remark(f"What is left out is of order 1/{series.size}."))
        try:
            optimum = Optimum(system, series.name)
            if efficiency is None:
                optimum.confirm()
            elif not optimum.unknowns:
                optimum.root(efficiency, 5)
            correction = series.correction
        except InputError as reason:
            if series.name != "theta":
                blocks.append(self._remark(f"No finite-size correction: {reason}."))
            return [*blocks, self._legend()], data
        data["correction"] = {"equation": correction.text(), "latex": correction.latex(), "root": None}
        blocks += [
            self._remark("The best m/group of a finite system:"),
            Displayed(correction),
        ]
        if efficiency is not None:
            data["root"] = _digits(optimum.root(efficiency, self._digits), self._digits)
            line = f"At efficiency {efficiency}: r*∞ = {data['root']}"
            if system.at(system.group).is_number and 0 < efficiency < 1:
                data["correction"]["root"] = _digits(series.corrected_root(efficiency), 6)
                line += f", and r* ≈ {data['correction']['root']} in a group of {system.at(system.group)}"
            blocks.append(self._remark(line))
        return [*blocks, self._legend()], data


def _digits(root: mpmath.mpf, digits: int) -> str:
    return mpmath.nstr(root, digits, strip_zeros=False)
