"""A quick way to a formula's logarithm, for everyday sizes, that carries values from level to level.

It adds to the loop form the statement `for i in levels(first, last)`, whose body assigns names and calls
functions that change their first argument, which a function named new_... has made. Three rewrites use it:

- A Product under a Sum is updated at each level, and not computed again.
- A polynomial in the delay gains one factor at each level, in plain numbers.
- A binomial tail or a Hit is its leading term, in logarithms, times a short series, in plain numbers.

Where a number leaves the range that these need, the result is NaN, and lowering.py's function is called.
"""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from derive.derivation.collapse import outermost
from derive.kernels import exact_parts
from derive.kernels.addends import has_signs
from derive.kernels.linear_products import slope_in
from derive.kernels.lowering import Lowering
from derive.kernels.spec import Spec
from derive.symbolic.factors import powers
from derive.symbolic.mended import Product
from derive.symbolic.special import (
    BinomialTail,
    Complete,
    Corrected,
    Elementary,
    Hazard,
    Hit,
    Recurrence,
    Special,
)

_Powers = tuple[tuple[sp.Expr, sp.Expr], ...]
_Span = tuple[sp.Symbol, sp.Expr, sp.Expr]
_HIGHEST_PLAIN_DEGREE = 8  # whole numbers below 2^53 to this power are far within a double's range


def with_quick_path(functions: list[ast.FunctionDef], spec: Spec) -> list[ast.FunctionDef]:
    """`functions`, with a `log_value` that tries the quick way first, if the formula has one."""
    spec = spec.looped or spec
    gains = spec.expr.has(Hit, BinomialTail) or any(
        total.has(sp.Product, Special) for total in spec.expr.atoms(sp.Sum)
    )
    if spec.signed or not gains or spec.expr.has(Corrected, Complete, Recurrence):
        return functions
    lowering = _QuickLowering(spec, in_doubles=True)
    try:
        lowering.define_value(spec)
    except _NoRecurrence:
        return functions
    for function in functions:
        function.name = "log_careful" if function.name == "log_value" else function.name
    return functions + lowering.parsed()


class _NoRecurrence(Exception):
    """The formula holds a polynomial in a form that cannot be carried."""


class _Scaled(NamedTuple):
    """exp(logarithm) times `rest`, which the runtime keeps between 1e-33 and 1e4, or else makes NaN."""

    logarithm: str
    rest: str = "1"

    def as_log(self) -> str:
        return self.logarithm if self.rest == "1" else f"({self.logarithm} + log({self.rest}))"

    def if_visible(self) -> str:
        """The number itself, or 0 where it is nothing beside 1."""
        return f"({_product([f'exp_or_zero({self.logarithm})', self.rest])})"


@dataclass
class _Loop:
    span: _Span
    count: str
    body: list[str] = field(default_factory=list)
    # What makes the carried values those of the next level. Each comes before those of the values that it reads.
    steps: list[str] = field(default_factory=list)
    carried: dict[object, str] = field(default_factory=dict)


class _QuickLowering(Lowering):
    keeps_nan = True

    def __init__(self, spec: Spec, in_doubles: bool) -> None:
        super().__init__(spec, in_doubles)
        self.statements: list[str] = []
        self.loop: _Loop | None = None
        self.made: dict[object, str] = {}  # counts, weights and rows, which several loops may share

    def define_value(self, spec: Spec) -> None:
        result, arguments = self.log(spec.expr), list(spec.arguments)
        self.define_with_constants("log_quick", spec, result, self.statements)
        listed = ", ".join(self.names[symbol] for symbol in arguments)
        choice = f"quick if is_sure(quick) else log_careful({listed})"
        self.define("log_value", arguments, choice, [f"quick = log_quick({listed})"])

    def _new(self, stem: str, value: str) -> str:
        """A variable, set ahead of the loop that is being written."""
        self.count += 1
        self.statements.append(f"{stem}{self.count} = {value}")
        return f"{stem}{self.count}"

    def _length(self, first: sp.Expr, last: sp.Expr) -> str:
        if (length := last - first + 1) not in self.made:
            self.made[length] = self._new("count", f"if_short({self.plain(length)})")
        return self.made[length]

    @contextmanager
    def _looping(self, span: _Span, count: str, end: str = "") -> Iterator[_Loop]:
        """Writes a loop of `count` levels, unless `end` names the last. A count of NaN runs none."""
        outer, first = self.loop, self.plain(span[1])
        end = end or (f"{count} + {self.plain(span[1] - 1)}" if span[1] != 1 else count)
        with self.ranging(*span):
            self.loop = loop = _Loop(span, count)
            yield loop
            self.statements.append(f"for {self.names[span[0]]} in levels({first}, {end}):")
        self.statements += [f"    {line}" for line in (*loop.body, *loop.steps)]
        self.loop = outer

    def _carrying_loop(self) -> _Loop | None:
        """The loop whose body is being written, unless that is within a reduction."""
        return self.loop if self.loop and self.ranges[-1] == self.loop.span else None

    def log(self, expr: sp.Expr) -> str:
        if expr.is_Mul or isinstance(expr, Hit | BinomialTail | Hazard):
            return self._split(expr).as_log()
        if isinstance(expr, Elementary):
            raise _NoRecurrence
        if terms := self._log_addends(expr):
            # The longest term first, since its loop may make what the others need.
            return self._mixed(sorted(terms, key=lambda x: -sp.count_ops(x))).as_log()
        if self.loop and expr.free_symbols:
            if exact_parts.is_small_whole(expr):
                return f"log_whole({self.plain(expr)})"
            if isinstance(expr, sp.factorial) and exact_parts.is_small_whole(expr.args[0]):
                return self._log_factorial(expr.args[0])
        return super().log(expr)

    def _log_factorial(self, whole: sp.Expr) -> str:
        return f"log_small_gamma({self.plain(whole + 1)})"

    def _mixed(self, terms: list[sp.Expr]) -> _Scaled:
        if len(terms) == 1:
            leading, rest = self._split(terms[0])
            return _Scaled(self._checked(terms[0], leading), rest)
        half = len(terms) // 2
        return _Scaled(f"log_mixed({', '.join((*self._mixed(terms[:half]), *self._mixed(terms[half:])))})")

    def _split(self, expr: sp.Expr) -> _Scaled:
        if expr.is_Mul:
            series = [factor for factor in expr.args if isinstance(factor, Hit | BinomialTail | Hazard)][:1]
            others = self._log_of_factors([factor for factor in expr.args if factor not in series])
            if not series:
                return _Scaled(others)
            leading, rest = self._split(series[0])
            return _Scaled(f"({others} + {leading})", rest)
        if isinstance(expr, Hit):
            mean = self._mean(expr)
            rest = f"hit_rest({self.plain(expr.args[0])}, {mean.if_visible()})"
            return _Scaled(mean.logarithm, _product([mean.rest, rest]))
        if isinstance(expr, BinomialTail | Hazard):
            tail = self._tail(*expr.args)
            if isinstance(expr, BinomialTail):
                return tail
            return _Scaled(tail.logarithm, _product([tail.rest, f"hazard_rest({tail.if_visible()})"]))
        return _Scaled(self.log(expr))

    def _mean(self, hit: Hit) -> _Scaled:
        mean = _Scaled(self.log(hit.args[1])) if hit.args[1].has(Hit) else self._split(hit.args[1])
        return mean._replace(logarithm=self._kept(mean.logarithm))

    def _kept(self, value: str) -> str:
        """Gives the value a name if it is in a loop, so that the sums that it enters do not each add it up again."""
        if not (loop := self._carrying_loop()):
            return value
        self.count += 1
        loop.body.append(f"leading{self.count} = {value}")
        return f"leading{self.count}"

    def _tail(self, trials: sp.Expr, least: sp.Expr, chance: sp.Expr) -> _Scaled:
        spare, bad = trials - least, self.plain(chance)
        if not all(map(exact_parts.is_small_whole, (trials, least))):
            raise _NoRecurrence
        ways = " - ".join(map(self._log_factorial, (trials, least, spare)))
        errors = "({} * {})" if self.signs.positive(least) else "times({}, {})"
        errors = errors.format(self.plain(least), f"log({bad})")
        return _Scaled(
            self._kept(f"({ways} + {errors} + {self.plain(spare)} * log1p(-{bad}))"),
            f"tail_rest({self.plain(spare)}, {self.plain(least + 1)}, {bad} / (1 - {bad}))",
        )

    def _log_sum(self, expr: sp.Sum) -> str:
        term, span = outermost(expr)
        if any(
            isinstance(factor, Elementary) and factor.args[0] == span[0] for factor in sp.Mul.make_args(term)
        ):
            return self._log_polynomial(term, span)
        if _stays_in_range(term):
            return f"log(fabs({self.plain(expr)}))"
        if self.ranges:
            with self.ranging(*span) as clause:
                return f"log_total({self.log(term)} {clause})"
        count = self._length(*span[1:])
        tally = self._new("sum", f"new_tally({count})")
        with self._looping(span, count) as loop:
            loop.body.append(f"add_term({tally}, {', '.join(self._split(term))})")
        return f"log_tally({tally})"

    def _log_product(self, expr: sp.Product) -> str:
        loop, (term, span) = self._carrying_loop(), outermost(expr)
        if not loop or span[1].has(level := loop.span[0]) or slope_in(span[2], level) != 1:
            return super()._log_product(expr)
        factors = [(base, sp.expand(exponent)) for base, exponent in powers(term)]
        carried = [
            power for power in factors if not power[0].has(level) and slope_in(power[1], level) is not None
        ]
        terms = [self._carried(loop, tuple(carried), span)] if carried else []
        if others := [base**exponent for base, exponent in factors if (base, exponent) not in carried]:
            terms.append(super()._log_product(Product(sp.Mul(*others), span)))
        return f"({' + '.join(terms)})"

    def _carried(self, loop: _Loop, factors: _Powers, span: _Span) -> str:
        """The logarithm of a product that gains a factor at each level, and whose exponents grow evenly."""
        (level, start, _), (index, first, last) = loop.span, span
        newest = {index: last + 1, level: level + 1}
        alike = frozenset(tuple(part.xreplace({index: _ANY_INDEX}) for part in power) for power in factors)
        key = (alike, first, last)
        if key not in loop.carried:
            growth = tuple((base, exponent.diff(level)) for base, exponent in factors if exponent.has(level))
            terms = [self._carried(loop, growth, span)] if growth else []
            terms += [self._power(*(part.xreplace(newest) for part in factor)) for factor in factors]
            end, initial = last.xreplace({level: start}), "0"
            if end != first - 1:
                term = sp.Mul(*(base ** exponent.xreplace({level: start}) for base, exponent in factors))
                initial = super()._log_product(Product(term, (index, first, end)))
            name = loop.carried[key] = self._new("carried", initial)
            loop.steps.insert(0, f"{name} = {' + '.join([name, *filter(None, terms)])}")
        return loop.carried[key]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        """Code for the logarithm of the power, or nothing for an exponent of 0."""
        if exponent in (1, -1):
            return f"({'-' if exponent == -1 else ''}{self.log(base)})"
        return "" if exponent == 0 else self._scaled(exponent, base)

    def _row(self, count: str, weight: sp.Expr, degrees: _Span) -> str:
        """A new polynomial and its weights, as two arguments."""
        if (weight, count) not in self.made:
            name = self.made[weight, count] = self._new("weights", f"new_weights({count})")
            with self._looping(degrees, count, end=count) as loop:
                loop.body.append(f"add_weight({name}, {self.log(weight)})")
        return f"{self._new('row', f'new_polynomial({count})')}, {self.made[weight, count]}"

    def _extend(self, loop: _Loop, row: str, variable: sp.Expr, scale: _Powers) -> None:
        size = " + ".join([self.log(variable), *(self._power(*power) for power in scale)])
        loop.steps.insert(0, f"add_factor({row}, {size})")

    def _log_polynomial(self, term: sp.Expr, span: _Span) -> str:
        """The sum over j of e_j(x_first, ..., x_last) scale^j weight(j), perhaps times Hit(j + order, z)."""
        loop, (degree, lowest, highest) = self._carrying_loop(), span
        level = loop.span[0] if loop else sp.Dummy()
        rows, hits, weights, each, outside = _polynomial_factors(term, degree)
        _, variable, first, last = rows[0].args
        is_whole_row = len(rows) == 1 and lowest == 0 and sp.expand(highest - (last - first + 1)) == 0
        is_fixed = not sp.Tuple(variable, first, *weights, *(part for power in each for part in power)).has(
            level
        )
        if not (is_whole_row and is_fixed and len(hits) < 2) or sp.Tuple(variable, first, last).has(degree):
            raise _NoRecurrence
        weight, scale = sp.Mul(*weights), tuple(each)
        if loop and slope_in(last, level) == 1 and last.xreplace({level: loop.span[1]}) == first - 1:
            row = self._row(loop.count, weight, span)
            self._extend(loop, row, variable.expr.xreplace({variable.variables[0]: last + 1}), scale)
            # After its loop it is whole, and the same polynomial outside the loop can read it.
            self.made[variable, first, last.xreplace({level: loop.span[2] + 1}), weight, scale] = row
        elif self.ranges:
            raise _NoRecurrence
        elif not (row := self.made.get((variable, first, last, weight, scale), "")):
            count = self._length(first, last)
            row = self._row(count, weight, span)
            with self._looping((variable.variables[0], first, last), count) as own:
                self._extend(own, row, variable.expr, scale)
        terms = list(filter(None, (self._power(*power) for power in outside)))
        if not hits:
            return f"({' + '.join([*terms, f'log(weighted_sum({row}))'])})"
        mean, lowest_order = self._mean(hits[0]), self.plain(hits[0].args[0] - degree)
        rest = _product([mean.rest, f"weighted_hits({row}, {lowest_order}, {mean.if_visible()})"])
        return f"({' + '.join([*terms, mean.logarithm, f'log({rest})'])})"


_ANY_INDEX = sp.Dummy(integer=True, positive=True)


def _polynomial_factors(term: sp.Expr, degree: sp.Symbol) -> tuple[list[sp.Expr], ...]:
    """Rows, Hits, weights, the powers that each degree adds, and the powers that all degrees share."""
    rows, hits, weights, each, outside = found = tuple([] for _ in range(5))  # type: ignore[var-annotated]
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if isinstance(factor, Elementary):
            rows.append(factor)
        elif (
            isinstance(factor, Hit)
            and (factor.args[0] - degree).is_Integer
            and not factor.args[1].has(degree)
        ):
            hits.append(factor)
        elif not base.has(degree) and (slope := slope_in(exponent, degree)) is not None:
            each += [(base, slope)] if slope != 0 else []
            outside.append((base, exponent.xreplace({degree: 0})))
        else:
            weights.append(factor)
    return found


def _product(factors: list[str]) -> str:
    return " * ".join(factor for factor in factors if factor != "1") or "1"


def _stays_in_range(term: sp.Expr) -> bool:
    """Whether it is a quotient of a few whole numbers, which needs no logarithms."""
    factors = powers(term)
    return (
        not has_signs(term)
        and all(exact_parts.is_small_whole(base) and exponent.is_Integer for base, exponent in factors)
        and sum(abs(exponent) for _, exponent in factors) <= _HIGHEST_PLAIN_DEGREE
    )
