"""The parts of a formula that rounding could spoil, as calls to runtime/ratios.py."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from functools import reduce
from typing import Protocol

import sympy as sp

from derive.derivation.collapse import outermost
from derive.inputs.expressions import is_typed
from derive.kernels.linear_products import Crossing
from derive.printing import order
from derive.support.errors import InputError
from derive.symbolic import mended, piecewise
from derive.symbolic.arithmetic import substitute
from derive.symbolic.facts import facts_of
from derive.symbolic.signs import Signs
from derive.symbolic.special import AnyError, Hit, Special

_JUMPS = (sp.floor, sp.ceiling, sp.Mod)
_CALLS = {
    **dict.fromkeys((sp.floor, piecewise.floor), "ratio_floor"),
    **dict.fromkeys((sp.ceiling, piecewise.ceiling), "ratio_ceil"),
    **dict.fromkeys((sp.Mod, piecewise.Mod), "ratio_modulo"),
    **dict.fromkeys((sp.Abs, piecewise.Abs), "ratio_abs"),
    sp.exp: "ratio_exp",
    sp.log: "ratio_log",
    sp.gamma: "ratio_gamma",
    **dict.fromkeys((sp.Min, mended.Min, piecewise.Min), "ratio_min"),
    **dict.fromkeys((sp.Max, mended.Max, piecewise.Max), "ratio_max"),
}
_ARITHMETIC = (sp.Symbol, sp.Rational, sp.Float, sp.Add, sp.Mul, sp.Pow, sp.factorial, sp.binomial)
_LONGEST_LITERAL = 1000  # bits
_HIGHEST_PLAIN_POWER = 10**4  # it multiplies the rounding error of its base


def is_small_whole(expr: sp.Expr) -> bool:
    """Whether it is linear in whole numbers, so that doubles hold it exactly."""
    return all(
        factor.is_Integer
        and abs(factor) < (2**50 if term == 1 else 2**16)
        and (term == 1 or (term.is_Symbol and term.is_integer) or _is_shifted(term))
        for term, factor in expr.as_coefficients_dict().items()
    )


def _is_shifted(expr: sp.Expr) -> bool:
    """Whether it is floor(x/2^i) for whole x, i >= 0, in which nothing is rounded."""
    if type(expr) not in (sp.floor, piecewise.floor):
        return False
    whole, divisor = sp.fraction(expr.args[0])
    base, places = divisor.as_base_exp()
    return base == 2 and all(
        count.is_Symbol and count.is_integer and count.is_nonnegative for count in (whole, places)
    )


def is_rounded_once(expr: sp.Expr) -> bool:
    """Whether it is a quotient of small whole numbers, which rounding never moves past a whole number."""
    return all(map(is_small_whole, sp.fraction(expr)))


def has_ratio_form(expr: sp.Basic) -> bool:
    """Whether `Ratios` can write it. That is all that a model file can hold, and the P_s that flags give."""
    if is_typed(expr):
        term, span = outermost(expr)
        return all(map(has_ratio_form, (term, *span)))
    is_known = isinstance(expr, _ARITHMETIC) or expr.func in _CALLS or expr in (sp.pi, sp.E)
    is_chance = isinstance(expr, AnyError) or (isinstance(expr, Hit) and expr.args[0].is_Integer)
    return (is_known or is_chance) and all(map(has_ratio_form, expr.args))


def has_rules_function(expr: sp.Basic) -> bool:
    """Whether it holds a special function that comes from the rule, and not from a value."""
    return not all(map(has_ratio_form, expr.atoms(Special)))


def has_plain_ends(span: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> bool:
    """Whether doubles give a range's ends exactly, if they are whole. But n*g may come out just short."""
    return all(map(is_plain_count, span[1:]))


def is_plain_count(count: sp.Expr) -> bool:
    if isinstance(count, sp.Min | sp.Max):
        return all(map(is_plain_count, count.args))
    others = [order.unsigned(term) for term in sp.Add.make_args(count) if not is_small_whole(term)]
    if len(others) != 1 or is_rounded_once(count):
        return is_rounded_once(count)
    (other,) = others
    is_unrounded = isinstance(other, (*_JUMPS, sp.Min, sp.Max)) and all(map(is_plain_count, other.args))
    return other.is_Symbol or (is_unrounded and facts_of(other).is_integer and not can_jump(other))


def can_jump(expr: sp.Basic) -> bool:
    """Whether it holds a floor or a remainder that rounding could put on the wrong side."""
    return any(
        not (
            all(map(is_small_whole, jump.args)) if isinstance(jump, sp.Mod) else is_rounded_once(jump.args[0])
        )
        for jump in expr.atoms(*_JUMPS)
        if not isinstance(jump, Crossing) and not _is_shifted(jump)
    )


def magnifies(base: sp.Expr, exponent: sp.Expr, as_given: bool) -> bool:
    """Whether the power could be like (1 + x)^(1/x), in which the rounding of the base is all that counts."""
    is_vast = any(
        abs(multiple) > _HIGHEST_PLAIN_POWER for multiple in exponent.as_coefficients_dict().values()
    )
    if (exponent.is_number or facts_of(exponent).is_integer) and not is_vast:
        return False
    if base.is_Symbol:
        return not (as_given or base.is_integer)
    return is_near_one(base) or not (base.is_Atom or is_rounded_once(base))


def is_near_one(expr: sp.Expr) -> bool:
    """Whether it is a number whose logarithm loses digits if the number is rounded first."""
    return bool(expr.is_Rational and 0 < abs(expr - 1) * _HIGHEST_PLAIN_POWER < 1)


def can_cancel(expr: sp.Basic, signs: Signs, as_given: bool) -> bool:
    """Whether it holds a difference of rounded numbers, or the logarithm of one that could be near 1.

    `as_given` says that no symbol's value has been rounded.
    """
    if isinstance(expr, sp.Sum | sp.Product):
        term, span = outermost(expr)
        inside = signs.within(*span)
        return (
            (isinstance(expr, sp.Sum) and not inside.sign(term, strictly=False))
            or not has_plain_ends(span)
            or can_cancel(term, inside, as_given)
        )
    return (
        (expr.is_Pow and magnifies(expr.base, expr.exp, as_given))
        or (expr.is_Add and not _is_safe_sum(expr, signs, as_given))
        or (isinstance(expr, sp.log) and not is_small_whole(expr.args[0]))
        or any(can_cancel(part, signs, as_given) for part in expr.args)
    )


def _is_safe_sum(total: sp.Expr, signs: Signs, as_given: bool) -> bool:
    is_one_step = len(total.args) == 2 and all(
        order.unsigned(term).is_Symbol or term in (1, -1) for term in total.args
    )
    return (
        is_small_whole(total)
        or (is_one_step and as_given)
        or any(all(signs.nonnegative(sign * term) for term in total.args) for sign in (1, -1))
    )


def delicate_symbols(expr: sp.Basic, signs: Signs) -> set[sp.Symbol]:
    """The symbols whose rounding could show in the expression or condition."""
    if isinstance(expr, sp.Rel):
        return delicate_symbols(expr.lhs - expr.rhs, signs)
    if not expr.is_Mul and has_ratio_form(expr) and (can_jump(expr) or can_cancel(expr, signs, False)):
        return expr.free_symbols
    return set().union(*(delicate_symbols(part, signs) for part in expr.args))


class Scope(Protocol):
    """Where an expression stands in a kernel."""

    names: dict[sp.Symbol, str]
    in_doubles: bool

    @property
    def constants(self) -> Mapping[sp.Symbol, sp.Expr]: ...

    def ranging(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> AbstractContextManager[str]: ...


class Ratios:
    """Writes an expression that `has_ratio_form`. Doubles get rearranged differences; mpmath adds digits instead."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.constants, self.in_doubles = scope, scope.constants, scope.in_doubles

    def __call__(self, expr: sp.Expr) -> str:
        if expr in self.constants and not expr.is_integer:
            return self(self.constants[expr])
        if (number := self._fixed(expr)) is not None:
            return self._number(number)
        if expr.is_Symbol:
            return f"{'ratio_whole' if expr.is_integer else 'ratio_real'}({self.scope.names[expr]})"
        if expr.is_Number:
            return self._number(sp.Rational(expr))
        if expr is sp.E:
            return f"ratio_exp({self(sp.S.One)})"
        if expr is sp.pi:
            return f"ratio_whole_power(ratio_gamma({self(sp.S.Half)}), {self(sp.Integer(2))})"
        if expr.is_Add:
            return self._sum(expr)
        if isinstance(expr, sp.Sum | sp.Product):
            return self._over_range(expr)
        if expr.is_Mul or (expr.is_Pow and order.is_negative(expr.exp)):
            return self._quotient(expr)
        if expr.is_Pow:
            power = "ratio_whole_power" if facts_of(expr.exp).is_integer else "ratio_power"
            direct = f"{power}({self(expr.base)}, {self(expr.exp)})"
            if self.in_doubles and magnifies(expr.base, expr.exp, expr.base not in self.constants):
                return f"ratio_better({direct}, ratio_exp({self._log_of_power(expr)}))"
            return direct
        if isinstance(expr, sp.factorial):
            return f"ratio_gamma({self(expr.args[0] + 1)})"
        if isinstance(expr, sp.binomial):
            top, chosen = expr.args
            if facts_of(chosen).is_integer:
                return f"ratio_binomial({self(top)}, {self(chosen)})"
            return self(sp.gamma(top + 1) / sp.gamma(chosen + 1) / sp.gamma(top - chosen + 1))
        if isinstance(expr, sp.log):
            return self._log(expr.args[0])
        if isinstance(expr, Hit):
            return f"ratio_hit({expr.args[0]}, {self(expr.args[1])})"
        if isinstance(expr, AnyError):
            return f"ratio_negated(ratio_expm1({self._log_of_no_error(expr)}))"
        parts = [
            self(part) for part in (order.bounds(expr) if isinstance(expr, sp.Min | sp.Max) else expr.args)
        ]
        return _folded(_CALLS[expr.func], parts) if parts[1:] else f"{_CALLS[expr.func]}({parts[0]})"

    def _fixed(self, expr: sp.Expr) -> sp.Rational | None:
        """Its value, if the constants alone make it a fraction. They may have more digits than a double."""
        free = expr.free_symbols
        if free and free <= self.constants.keys() and not expr.has(sp.Sum, sp.Product, Special):
            with suppress(InputError):  # too long a number
                if (value := substitute(expr, self.constants, _LONGEST_LITERAL // 4)).is_Rational:
                    return value
        return None

    def _over_range(self, expr: sp.Sum | sp.Product) -> str:
        term, span = outermost(expr)
        with self.scope.ranging(*span) as loop:
            text = f"ratio_{'total' if isinstance(expr, sp.Sum) else 'product'}({self(term)} {loop})"
        return text if has_plain_ends(span) else f"ratio_add({text}, ratio_whole({self.doubt_in(span)}))"

    def doubt_in(self, span: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> str:
        """0, or NaN where an end of the range is in doubt, as its loop would then pass for an empty one."""
        return f"0 * (value_of({self(span[1])}) + value_of({self(span[2])}))"

    def _number(self, number: sp.Rational) -> str:
        length = max(abs(number.p), number.q).bit_length()
        if length <= _LONGEST_LITERAL:
            return f"ratio_of({number.p}, {number.q})"
        if self.in_doubles:
            rounded = float(number)
            return f"ratio_near({rounded if abs(rounded) < 1e308 else 'NAN'}, 1e-323)"
        if number.q != 1:
            return f"ratio_divide({self(sp.Integer(number.p))}, {self(sp.Integer(number.q))})"
        high, low = map(sp.Integer, divmod(number.p, 1 << length // 2))
        shift = f"ratio_whole_power(ratio_of(2, 1), ratio_of({length // 2}, 1))"
        return f"ratio_add(ratio_multiply({self(high)}, {shift}), {self(low)})"

    def _log(self, argument: sp.Expr) -> str:
        argument = argument if facts_of(argument).is_integer else self.constants.get(argument, argument)
        if self.in_doubles and (is_near_one(argument) or (argument.is_Add and sp.S.One in argument.args)):
            return f"ratio_log1p({self(argument - 1)})"
        return f"ratio_log({self(argument)})"

    def _log_of_no_error(self, chance: AnyError) -> str:
        each, trials = chance.args
        return f"ratio_multiply({self(trials)}, {self._log(1 - each)})"

    def _log_of_power(self, power: sp.Pow | sp.Product) -> str:
        if isinstance(power, sp.Product):
            term, span = outermost(power)
            return self(mended.Sum(sp.log(term, evaluate=False), span))
        return f"ratio_multiply({self(power.exp)}, {self._log(power.base)})"

    def _sum(self, total: sp.Expr) -> str:
        terms, paired = list(order.terms(total)), []
        for term in tuple(terms) if self.in_doubles else ():
            for factor in sp.Mul.make_args(term):
                rest = term / factor
                if term in terms and -rest in terms and (less_one := self._less_one(factor)):
                    terms = [other for other in terms if other not in (term, -rest)]
                    paired.append(less_one if rest == 1 else f"ratio_multiply({self(rest)}, {less_one})")
        text = _folded("ratio_add", paired or [self(terms.pop(0))])
        for term in terms:
            text = f"ratio_{'subtract' if order.is_negative(term) else 'add'}({text}, {self(order.unsigned(term))})"
        return text

    def _less_one(self, power: sp.Expr) -> str | None:
        """power - 1, for a power or a product that can be near 1."""
        if isinstance(power, sp.exp):
            return f"ratio_expm1({self(power.args[0])})"
        if isinstance(chance := self.constants.get(power, power), AnyError):
            return f"ratio_negated(ratio_exp({self._log_of_no_error(chance)}))"
        if not (isinstance(power, sp.Product) or (power.is_Pow and not power.is_rational)):
            return None
        small = f"ratio_expm1({self._log_of_power(power)})"
        return f"ratio_better(ratio_subtract({self(power)}, {self(sp.S.One)}), {small})"

    def _joined_powers(self, factors: list[sp.Expr]) -> tuple[list[sp.Expr], list[str]]:
        """Rejoins roots that SymPy split, as sqrt(x/y) may be a fraction. Returns the other factors, and those."""
        alike: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = defaultdict(dict)
        for factor in factors:
            if factor.is_Pow and not facts_of(factor.exp).is_integer:
                multiple, rest = factor.exp.as_coeff_Mul(rational=True)
                alike[rest / multiple.q][factor] = factor.base**multiple.p
        joined = {exponent: bases for exponent, bases in alike.items() if len(bases) > 1}
        others = [factor for factor in factors if not any(factor in bases for bases in joined.values())]
        return others, [
            f"ratio_power({self(sp.Mul(*bases.values()))}, {self(exponent)})"
            for exponent, bases in joined.items()
        ]

    def _quotient(self, expr: sp.Expr) -> str:
        factors, parts = self._joined_powers(sorted(sp.Mul.make_args(expr), key=sp.default_sort_key))
        above = [factor for factor in factors if not (factor.is_Pow and order.is_negative(factor.exp))]
        below = [order.power(factor.base, -factor.exp) for factor in factors if factor not in above]
        logs = ([factor for factor in side if isinstance(factor, sp.log)] for side in (above, below))
        for top, bottom in zip(*logs, strict=False):
            if not top.args[0].is_Add or top.args[0].is_rational:  # else log1p serves it better
                above.remove(top)
                below.remove(bottom)
                parts.append(f"ratio_log_to_base({self(top.args[0])}, {self(bottom.args[0])})")
        first, *rest = [*parts, *map(self, above)] or [self(sp.S.One)]
        # Dividing early keeps the whole numbers short.
        return _folded("ratio_multiply", [_folded("ratio_divide", [first, *map(self, below)]), *rest])


def _folded(function: str, parts: list[str]) -> str:
    return reduce(lambda left, right: f"{function}({left}, {right})", parts)
