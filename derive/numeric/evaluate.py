"""The value of a derived expression in mpmath, whose exponents do not overflow."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import mpmath
import sympy as sp

from derive.chain.symbols import M
from derive.errors import InputError
from derive.numeric import tails
from derive.symbolic.arithmetic import digits as digits_of
from derive.symbolic.arithmetic import substitute
from derive.symbolic.mended import Product, binomial
from derive.symbolic.special import BinomialTail, Elementary, Hazard, Hit

_GUARD_DIGITS = 25  # a product over 1e5 levels, with exponents as large, uses up about ten
_LARGEST_EXPONENT = 10**30

Number = Any  # an int where that is exact, otherwise an mpf
_Scope = dict[sp.Symbol, int]  # the bound indices
_Compiled = Callable[[_Scope], Number]


def evaluate(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], digits: int = 20) -> mpmath.mpf:
    return evaluate_all([expr], values, digits)[0]


def evaluate_all(
    exprs: list[sp.Expr], values: Mapping[sp.Symbol, sp.Expr], digits: int = 20, confirm: bool = True
) -> list[mpmath.mpf]:
    """Each of `exprs`, right to `digits` digits, at exact `values`. They share their work.

    With `confirm`, the precision rises until two results agree: a user's expression may cancel. The built-in
    chains need not, as they only ever subtract whole numbers.
    """
    precision = digits + _GUARD_DIGITS + int(max(map(digits_of, values.values()), default=0))
    previous: list[mpmath.mpf] | None = None
    for _ in range(6):
        try:
            with mpmath.workdps(precision):
                evaluator = Evaluator(values)
                results = [mpmath.mpf(evaluator.value(expr)) for expr in exprs]
                if not confirm or (previous and all(map(_agreeing(digits), previous, results))):
                    return results
            previous = results
        except ZeroDivisionError:
            if not confirm:
                break
        precision *= 2
    raise InputError(
        "the formula has no value here, or cancels past all precision; check the model's expressions"
    )


def _agreeing(digits: int) -> Callable[[mpmath.mpf, mpmath.mpf], bool]:
    return lambda one, other: one == other or abs(one - other) <= abs(other) * mpmath.mpf(10) ** -digits


class Evaluator:
    """Evaluates at the working precision, and remembers every part, so that nested sums stay cheap."""

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._values = values
        self._compiled: dict[sp.Expr, _Compiled] = {}
        self._tables: dict[Any, dict[Any, list[Any]]] = {}

    def value(self, expr: sp.Expr, scope: _Scope | None = None) -> Number:
        return self._compile(expr)(scope or {})

    def _indices(self, expr: sp.Basic) -> list[sp.Symbol]:
        return sorted(expr.free_symbols - self._values.keys(), key=sp.default_sort_key)

    def _compile(self, expr: sp.Expr) -> _Compiled:
        if expr not in self._compiled:
            function, indices = self._translate(expr), self._indices(expr)
            is_costly = not indices or isinstance(expr, sp.Sum | sp.Product | sp.Function)
            self._compiled[expr] = _remembered(function, indices) if is_costly else function
        return self._compiled[expr]

    def _translate(self, expr: sp.Expr) -> _Compiled:
        if expr in self._values:
            return self._compile(self._values[expr])
        if expr.is_Symbol:
            return lambda scope: scope[expr]
        if expr.is_Atom:
            number = int(expr) if expr.is_Integer else expr._to_mpmath(mpmath.mp.prec)
            return lambda _: number
        if isinstance(expr, sp.floor | sp.ceiling | sp.Mod):  # rounding first could land on the wrong side
            return lambda scope: self.value(_exactly(expr, self._values, scope))
        if isinstance(expr, sp.Product):
            return self._product(expr)
        if isinstance(expr, sp.Sum):
            return self._sum(expr)
        if isinstance(expr, Elementary):
            return self._elementary(expr)
        if expr.func == M:
            raise InputError("the moments of the rebuild time are unknown; name their law with --rebuild-law")
        function, args = _FUNCTIONS[expr.func], [self._compile(arg) for arg in expr.args]
        return lambda scope: function(*(arg(scope) for arg in args))

    def _sum(self, expr: sp.Sum) -> _Compiled:
        *inner, (index, *ends) = expr.limits
        first, last = map(self._compile, ends)
        term = self._compile(sp.Sum(expr.function, *inner) if inner else expr.function)
        return lambda scope: mpmath.fsum(term(scope | {index: at}) for at in _span(first(scope), last(scope)))

    def _product(self, expr: sp.Product) -> _Compiled:
        """From running products, so that one more level costs one more step, whatever its linear exponent."""
        *inner, (index, *ends) = expr.limits
        first, last = map(self._compile, ends)
        parts = []
        for factor in sp.Mul.make_args(Product(expr.function, *inner) if inner else expr.function):
            base, exponent = factor.as_base_exp()
            slope = exponent.diff(index) if exponent.is_integer and exponent.is_polynomial(index) else None
            if slope is None or not slope.is_Integer:
                base, exponent, slope = factor, sp.S.One, sp.S.Zero
            parts.append((self._running(base, index), self._compile(exponent), int(slope)))

        def product(scope: _Scope) -> Number:
            levels = _span(first(scope), last(scope))
            result = mpmath.mpf(1)
            for running, exponent, slope in parts if levels else ():
                once, repeatedly = running(scope, levels)
                result *= once ** exponent(scope | {index: levels.stop}) * repeatedly**-slope
            return result

        return product

    def _running(self, base: sp.Expr, index: sp.Symbol) -> Callable[[_Scope, range], tuple[Number, Number]]:
        """The products over the levels of base, and of base^(levels.stop - index)."""

        def step(last: tuple[Number, Number], factor: Number) -> tuple[Number, Number]:
            return (once := last[0] * factor), last[1] * once

        return self._recurrence(base, index, (mpmath.mpf(1), mpmath.mpf(1)), step)

    def _elementary(self, expr: Elementary) -> _Compiled:
        degree, first, last = (self._compile(expr.args[at]) for at in (0, 2, 3))

        def step(row: list[Number], variable: Number) -> list[Number]:
            return [same + variable * lower for same, lower in zip([*row, 0], [0, *row], strict=True)]

        rows = self._recurrence(expr.args[1].expr, expr.args[1].variables[0], [mpmath.mpf(1)], step)
        return lambda scope: rows(scope, _span(first(scope), last(scope)))[degree(scope)]

    def _recurrence(
        self, entry: sp.Expr, index: sp.Symbol, start: Any, step: Callable[[Any, Number], Any]
    ) -> Callable[[_Scope, range], Any]:
        """Folds `entry` over a range of `index`, and keeps every state on the way."""
        value, outer = self._compile(entry), [x for x in self._indices(entry) if x != index]
        tables = self._tables.setdefault((step.__qualname__, entry, index), {})

        def state(scope: _Scope, levels: range) -> Any:
            states = tables.setdefault((levels.start, *(scope[x] for x in outer)), [start])
            for at in levels[len(states) - 1 :]:
                states.append(step(states[-1], value(scope | {index: at})))
            return states[len(levels)]

        return state


def _remembered(function: _Compiled, indices: list[sp.Symbol]) -> _Compiled:
    known: dict[tuple[int, ...], Number] = {}

    def remembering(scope: _Scope) -> Number:
        key = tuple(scope[index] for index in indices)
        if key not in known:
            known[key] = function(scope)
        return known[key]

    return remembering


def _exactly(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr], scope: _Scope) -> sp.Expr:
    exact = substitute(expr, {**values, **{index: sp.Integer(at) for index, at in scope.items()}})
    if isinstance(exact, sp.floor | sp.ceiling | sp.Mod) or not exact.is_finite:
        raise InputError(f"cannot settle {expr} at these values; simplify the expression")
    return exact


def _span(first: Number, last: Number) -> range:
    return range(int(first), int(last) + 1)


def _real(value: Number) -> Number:
    if isinstance(value, mpmath.mpc):
        raise InputError("a value is not a real number; look for a root or logarithm of a negative number")
    return value


def _bounded(exponent: Number) -> Number:
    if abs(exponent) > _LARGEST_EXPONENT:
        raise InputError(f"an exponent passes the limit of {_LARGEST_EXPONENT:.0e}; use smaller powers")
    return exponent


def _power(base: Number, exponent: Number) -> Number:
    if isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent * (base.bit_length() + 1) <= 256:
        return base**exponent
    return _real(mpmath.mpf(base) ** _bounded(exponent))


def _gamma(argument: Number) -> Number:
    if argument <= 0 and argument == int(argument):
        raise ZeroDivisionError
    return mpmath.gamma(_bounded(argument))


_FUNCTIONS: dict[Any, Callable[..., Number]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Pow: _power,
    sp.Min: min,
    sp.Max: max,
    sp.Abs: abs,
    sp.exp: lambda x: mpmath.exp(_bounded(x)),
    sp.log: lambda x: _real(mpmath.log(x)),
    sp.gamma: _gamma,
    sp.loggamma: lambda x: _real(mpmath.loggamma(x)),
    sp.factorial: lambda x: _gamma(x + 1),
    binomial: lambda x, y: mpmath.binomial(_bounded(x), y),
    BinomialTail: tails.binomial_tail,
    Hazard: tails.hazard,
    Hit: tails.hit,
}
