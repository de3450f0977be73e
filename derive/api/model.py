"""The public objects: `load` gives a Model, and a Model derives Formulas."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath
import sympy as sp

from derive.api.studies import Studies
from derive.api.witnesses import Witnesses
from derive.asymptotics.optimum import Optimum
from derive.asymptotics.series import Series
from derive.derivation.notation import Step
from derive.formulas.metric import Result
from derive.inputs import units
from derive.kernels.emit import source
from derive.kernels.in_process import numeric_function
from derive.kernels.spec import spec_of
from derive.printing.breaking import COLUMN
from derive.printing.display import Equation
from derive.printing.names import one_line
from derive.support.guest import guest


@guest
def load(model: str | Path | None = None, effects: Iterable[str] = (), **flags: Any) -> "Model":
    """A built-in model by name, or a model file by path.

    `effects` stay symbolic, as with `--with`. `flags` are the command line's, with _ for -:
    load("symmetric", rebuild_law="weibull:2", code="8+3", set={"k": "n/4"}).
    """
    listed = [effects] if isinstance(effects, str) else list(effects)
    return Model({"model": model, "with": listed or None, **flags})


@guest
class Model(Studies, Witnesses):
    """A chain with its effects, its conventions and any values given. Made by `load`."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._system.warnings

    def derive(self, metric: str, *, level: int | str | None = None, limit: str | None = None) -> "Formula":
        """`level` (a number, or "u") keeps the loss by latent errors at that level alone.

        `limit` is "small" or "large" for the form at that P_s, or "plateau" for the P_s where the two meet.
        """
        return Formula(Result(self._system, metric, level, limit))

    def asymptote(self, metric: str) -> "Asymptote":
        """The best codeword length, as a share of the group, in the limit of a large group."""
        return Asymptote(Optimum(self._system, metric))

    def expansion(self, metric: str) -> "LogExpansion":
        """The metric's natural logarithm for a large group, in h = 1 - l/m and x = m/group."""
        return LogExpansion(Series(self._system, metric))

    def __repr__(self) -> str:
        effects = "".join(f" +{effect}" for effect in sorted(self._system.effects))
        return f"<Model {one_line(self._system.chain.name)}{effects}>"


@guest
class _Typeset:
    @property
    def _equation(self) -> Equation:
        raise NotImplementedError

    def latex(self, width: float = COLUMN) -> str:
        """The equation for math mode (amsmath), broken to `width` points."""
        return self._equation.latex(width)

    def text(self) -> str:
        return self._equation.text()

    def __repr__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex(2 * COLUMN)}$"


@guest
class Formula(_Typeset):
    """One metric of one model. Made by `Model.derive`."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def _equation(self) -> Equation:
        return self._result.equation

    @property
    def expr(self) -> sp.Expr:
        """In SymPy's own classes. Moments of no named law are M(j)."""
        return self._result.plain

    @property
    def steps(self) -> tuple[Step, ...]:
        """How it was reached: each step has a `reason`, and says that `lhs` equals `expr`."""
        return self._result.plain_steps

    @property
    def symbols(self) -> dict[str, str]:
        """The meaning of each free symbol, by name."""
        return {symbol.name: meaning for symbol, meaning in self._result.arguments.items()}

    def lambdify(self, module: str = "mpmath", log: bool = False) -> Callable[..., Any]:
        """A function of the free symbols, by name, for "mpmath", "math" or "numpy".

        With `log` it gives the natural logarithm, which never overflows.
        """
        spec = spec_of(self._result, described=False)
        used = self._result.general.levelwise.free_symbols
        fixed = {
            x.name: float(value) for x, value in self._result.values.items() if value.is_number and x in used
        }
        return _in_turn(numeric_function(spec, module, log, self._result.system.names, fixed), module)

    def kernel(self, language: str) -> str:
        """The source of a standalone file, for "numpy", "mpmath", "math", "c" or "js"."""
        return source(spec_of(self._result), language)


@guest
class Asymptote(_Typeset):
    """Made by `Model.asymptote`."""

    def __init__(self, optimum: Optimum) -> None:
        self._optimum = optimum

    @property
    def _equation(self) -> Equation:
        return self._optimum.equation

    @property
    def expr(self) -> sp.Expr:
        """Q(h, x), whose root in x is the optimum."""
        return self._optimum.q

    @property
    def steps(self) -> tuple[Step, ...]:
        return self._optimum.steps

    def root(self, efficiency: Fraction | float | str, digits: int = 20) -> mpmath.mpf:
        """At the efficiency l/m; 0 and 1 give the limits."""
        return self._optimum.root(units.number(str(efficiency)), digits)


@guest
class LogExpansion(_Typeset):
    """Made by `Model.expansion`."""

    def __init__(self, series: Series) -> None:
        self._series = series

    @property
    def _equation(self) -> Equation:
        return self._series.equation

    @property
    def expr(self) -> sp.Expr:
        return self._series.expansion.expr

    def lambdify(self, module: str = "mpmath") -> Callable[..., Any]:
        """A function of h, x and the other free symbols, by name."""
        ignored = [*self._series.system.names, "h", "x"]
        return _in_turn(numeric_function(self._series.spec, module, True, ignored), module)


def _in_turn(function: Callable[..., Any], module: str) -> Callable[..., Any]:
    """Kernels in doubles share nothing, and so may run side by side."""
    return guest(function) if module == "mpmath" else function
