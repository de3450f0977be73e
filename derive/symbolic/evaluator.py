"""The value of an expression, and the truth of a condition, in the arithmetic of `balls`.

An expression is compiled once, for all values. An `Evaluator` remembers the parts it has computed and keeps
running products, so that sums of products over many levels stay cheap.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, fmpq
from sympy.logic.boolalg import BooleanAtom

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, Undecided, Undefined, kept, whole
from derive.symbolic.sizes import free_symbols
from derive.symbolic.ties import as_fraction

Scope = Mapping[sp.Symbol, int]  # the bound indices
Indices = frozenset[sp.Symbol]
Compiled = Callable[["Evaluator", Scope], Number]
_REMEMBERED_EXPRESSIONS = 20_000


class Foreign(Undefined):
    """The `part` has no value here, or is of a kind that the evaluator does not know, such as an integral."""

    part: sp.Expr


class Computable(sp.Function):
    """A function of ours, which says itself how it is computed."""

    remembers_its_values = False

    def compiled(self, bound: Indices) -> Compiled:
        raise NotImplementedError


class Chance(Computable):
    """A chance that may be so near 1 that its complement has to be computed by itself."""

    def complement(self, at: "Evaluator", scope: Scope) -> Number:
        raise NotImplementedError


class Evaluator:
    """At exact `values`, which may hold one another. Use it inside one `balls.precision`.

    A subclass gives the functions that are unknown here a value, in `other`.
    """

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr], most_terms: float = math.inf) -> None:
        self.values, self.most_terms = values, most_terms
        self.terms = 0  # of the sums and products so far
        self.known: dict[Any, Any] = {}
        self.depth = 0  # the entries of tables that are being computed

    def value(self, expr: sp.Expr, scope: Scope | None = None) -> Number:
        return compile_one(expr, frozenset(scope or ()))(self, scope or {})

    def other(self, expr: sp.Expr, scope: Scope) -> Number:
        foreign = Foreign(f"{expr if expr.is_Atom else expr.func} has no value; simplify the expression")
        foreign.part = expr
        raise foreign

    def rational(self, expr: sp.Expr, scope: Scope) -> Number:
        """For a ball at a tie: the fraction that `expr` is, if algebra shows it."""
        return as_fraction(expr, lambda part: self.value(part, scope), self.values)

    def span(self, first: Number, last: Number) -> range:
        levels = range(whole(first), whole(last) + 1)
        if levels.stop < levels.start:
            raise Undefined("a sum or product runs backwards; check the model's expressions")
        return levels

    def paid_for(self, levels: range) -> range:
        self.terms += max(levels.stop - levels.start, 0)
        if self.terms > self.most_terms:
            raise Undefined("there are too many terms; use smaller values")
        return levels

    def is_chance(self, expr: sp.Expr) -> bool:
        return isinstance(self.values.get(expr, expr), Chance)

    def complement(self, chance: sp.Expr, scope: Scope) -> Number:
        """1 - chance, with all its digits."""
        if self.is_chance(chance):
            return self.values.get(chance, chance).complement(self, scope)
        return kept(1 - self.value(chance, scope))

    def truth(self, condition: sp.Basic, scope: Scope | None = None) -> bool:
        if isinstance(condition, sp.Rel):
            side = self._side(condition.lhs, condition.rhs, scope or {})
            return side != "=" if condition.rel_op == "!=" else side in condition.rel_op
        if isinstance(condition, sp.Not):
            return not self.truth(condition.args[0], scope)
        if isinstance(condition, sp.And | sp.Or):
            return self._joined(condition.args, scope, decisive=isinstance(condition, sp.Or))
        if isinstance(condition, BooleanAtom | bool):
            return bool(condition)
        return self.truth(condition.to_nnf(simplify=False), scope)

    def _side(self, left: sp.Expr, right: sp.Expr, scope: Scope) -> str:
        if right == 1:
            gap = -self.complement(left, scope)
        elif left == 1:
            gap = self.complement(right, scope)
        else:
            gap = self.value(left, scope) - self.value(right, scope)
        try:
            side = balls.sign(gap)
        except Undecided:
            side = balls.sign(self.tied_gap(left, right, scope))
        return "<=>"[side + 1]

    def tied_gap(self, left: sp.Expr, right: sp.Expr, scope: Scope) -> Number:
        """left - right, where their balls overlap."""
        return self.rational(sp.Add(left, sp.Mul(-1, right, evaluate=False), evaluate=False), scope)

    def _joined(self, parts: Iterable[sp.Basic], scope: Scope | None, decisive: bool) -> bool:
        """One decisive part settles it, even beside a part that is undefined."""
        doubts = []
        for part in parts:
            try:
                if self.truth(part, scope) == decisive:
                    return decisive
            except Undecided as doubt:
                doubts.append(doubt)
        if doubts:
            raise min(doubts, key=lambda doubt: isinstance(doubt, Undefined))
        return not decisive


@lru_cache(maxsize=_REMEMBERED_EXPRESSIONS)
def compile_one(expr: sp.Expr, bound: Indices) -> Compiled:
    if bound and (used := bound & free_symbols(expr)) != bound:
        is_cheap = used and isinstance(expr, sp.Add | sp.Mul | sp.Pow)
        return _invariant(expr, used) if is_cheap and len(bound) > 2 else compile_one(expr, used)
    if expr in bound:
        return lambda _, scope: fmpq(scope[expr])
    if expr.is_Rational or expr.is_Float:
        number = fmpq(*map(int, sp.Rational(expr).as_numer_denom()))
        return lambda *_: number
    kind = next(
        (ancestor for ancestor in type(expr).__mro__ if ancestor in _FORMS or ancestor in _FUNCTIONS), None
    )
    compiled = _FORMS.get(kind, _other)(expr, bound) if kind not in _FUNCTIONS else _call(kind, expr, bound)
    is_cheap = bound and isinstance(expr, sp.Add | sp.Mul | sp.Pow)
    if is_cheap or (kind is Computable and expr.remembers_its_values):
        return compiled
    return _remembered(compiled, tuple(bound))


@lru_cache(maxsize=_REMEMBERED_EXPRESSIONS)
def _invariant(expr: sp.Expr, bound: Indices) -> Compiled:
    """Deep in loops, even a cheap part is worth remembering if some index does not reach it."""
    return _remembered(compile_one(expr, bound), tuple(bound))


def _remembered(compiled: Compiled, indices: tuple[sp.Symbol, ...]) -> Compiled:
    def remembering(at: Evaluator, scope: Scope) -> Number:
        key = (compiled, *[scope[index] for index in indices]) if indices else compiled
        if (number := at.known.get(key)) is None:
            number = at.known[key] = compiled(at, scope)
        return number

    return remembering


def compile_each(exprs: Iterable[sp.Expr], bound: Indices) -> Callable[[Evaluator, Scope], list[Number]]:
    parts = [compile_one(expr, bound) for expr in exprs]
    return lambda at, scope: [part(at, scope) for part in parts]


def _call(kind: Any, expr: sp.Expr, bound: Indices) -> Compiled:
    function, args = _FUNCTIONS[kind], compile_each(expr.args, bound)
    return lambda at, scope: function(*args(at, scope))


def _other(expr: sp.Expr, bound: Indices) -> Compiled:
    return lambda at, scope: at.value(at.values[expr]) if expr in at.values else at.other(expr, scope)


def _addition(expr: sp.Add, bound: Indices) -> Compiled:
    terms = compile_each(expr.args, bound)
    constant, rest = expr.args[0], expr.args[-1]
    factor, chance = rest.as_coeff_Mul()
    if len(expr.args) > 2 or not constant.is_Rational or factor != -constant:
        return lambda at, scope: balls.total(terms(at, scope))

    def multiple_of_complement(at: Evaluator, scope: Scope) -> Number:
        if chance in bound or not at.is_chance(chance):
            return balls.total(terms(at, scope))
        return kept(at.value(constant) * at.complement(chance, scope))

    return multiple_of_complement


def _rounding(expr: sp.Expr, bound: Indices) -> Compiled:
    """Compiles a floor or a ceiling."""
    argument, sign = compile_one(expr.args[0], bound), 1 if isinstance(expr, sp.floor) else -1

    def rounded(at: Evaluator, scope: Scope) -> Number:
        number = argument(at, scope)
        if type(number) is arb and number.rad() < 0.25 and number.contains_integer():
            number = at.rational(expr.args[0], scope)
        return sign * balls.floor(sign * number)

    return rounded


def _remainder(expr: sp.Mod, bound: Indices) -> Compiled:
    quotient = sp.Mul(expr.args[0], sp.Pow(expr.args[1], -1, evaluate=False), evaluate=False)
    parts = compile_each([*expr.args, sp.floor(quotient, evaluate=False)], bound)

    def remainder(at: Evaluator, scope: Scope) -> Number:
        dividend, divisor, times = parts(at, scope)
        return kept(dividend - divisor * times)

    return remainder


def _kummer(expr: sp.hyper, bound: Indices) -> Compiled:
    if (len(expr.ap), len(expr.bq)) != (1, 1):
        return _other(expr, bound)
    args = compile_each([expr.argument, *expr.ap, *expr.bq], bound)

    def kummer(at: Evaluator, scope: Scope) -> Number:
        argument, above, below = map(arb, args(at, scope))
        return kept(argument.hypgeom_1f1(above, below))

    return kummer


def _sum(expr: sp.Sum, bound: Indices) -> Compiled:
    *inner, (index, *limits) = expr.limits
    ends = compile_each(limits, bound)
    entry = sp.Sum(expr.function, *inner) if inner else expr.function
    if bound and not bound & (free_symbols(entry) - {index} | free_symbols(limits[0])):  # only its end moves
        running = folding(entry, index, bound, ZERO, _next_total)
        return lambda at, scope: running(at, scope, at.span(*ends(at, scope)))
    term = compile_one(entry, bound | {index})
    return lambda at, scope: balls.total(
        term(at, {**scope, index: level}) for level in at.paid_for(at.span(*ends(at, scope)))
    )


def _next_total(total: Number, term: Number) -> Number:
    return kept(total + term)


def _product(expr: sp.Product, bound: Indices) -> Compiled:
    """Compiles a product as running products, so that one more level costs one step, whatever its linear exponent."""
    *inner, (index, *limits) = expr.limits
    ends, within = compile_each(limits, bound), bound | {index}
    parts = []
    for factor in sp.Mul.make_args(expr.func(expr.function, *inner) if inner else expr.function):
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        slope = exponent.diff(index) if exponent.is_integer and exponent.is_polynomial(index) else None
        if slope is None or not slope.is_Integer:
            base, exponent, slope = factor, sp.S.One, sp.S.Zero
        running = folding(base, index, bound, (ONE, ONE), _next_products)
        parts.append((running, compile_one(exponent, within), fmpq(int(slope)), compile_one(factor, within)))

    def factors(at: Evaluator, scope: Scope) -> Iterable[Number]:
        levels = at.span(*ends(at, scope))
        for running, exponent, slope, factor in parts if levels else ():
            once, repeatedly = running(at, scope, levels)
            if once > 0 or once < 0:
                yield balls.power(once, exponent(at, {**scope, index: levels.stop}))
                yield balls.power(repeatedly, -slope)
            else:  # a zero cannot be divided out again
                yield from (factor(at, {**scope, index: level}) for level in at.paid_for(levels))

    return lambda at, scope: balls.product(factors(at, scope))


def _next_products(last: tuple[Number, Number], base: Number) -> tuple[Number, Number]:
    """The products over the levels of base, and of base^(levels.stop - index)."""
    return (once := kept(last[0] * base)), kept(last[1] * once)


def folding(
    entry: sp.Expr, index: sp.Symbol, bound: Indices, start: Any, step: Callable[[Any, Number], Any]
) -> Callable[[Evaluator, Scope, range], Any]:
    """Folds `entry` over a range of `index`, and keeps every state on the way."""
    value, outer = compile_one(entry, bound | {index}), sorted(bound & entry.free_symbols - {index}, key=str)

    def state(at: Evaluator, scope: Scope, levels: range) -> Any:
        key = (step, value, index, levels.start, *[scope[symbol] for symbol in outer])
        states = at.known.setdefault(key, [start])
        for level in at.paid_for(levels[len(states) - 1 :]):
            states.append(step(states[-1], value(at, {**scope, index: level})))
        return states[len(levels)]

    return state


# Both are searched along a class's ancestors.
_FORMS: dict[Any, Callable[[Any, Indices], Compiled]] = {
    sp.Add: _addition,
    sp.floor: _rounding,
    sp.ceiling: _rounding,
    sp.Mod: _remainder,
    sp.Sum: _sum,
    sp.Product: _product,
    sp.hyper: _kummer,
    Computable: lambda expr, bound: expr.compiled(bound),
}
_FUNCTIONS: dict[Any, Callable[..., Number]] = {
    type(sp.pi): arb.pi,
    type(sp.E): arb.const_e,
    type(sp.EulerGamma): arb.const_euler,
    sp.Mul: lambda *factors: balls.product(factors),
    sp.Pow: balls.power,
    sp.Min: balls.least,
    sp.Max: balls.greatest,
    sp.Abs: abs,
    sp.exp: balls.exp,
    sp.log: balls.log,
    sp.gamma: balls.gamma,
    sp.loggamma: lambda x: kept(arb(x).lgamma()),
    sp.factorial: lambda x: balls.gamma(x + 1),
    sp.binomial: balls.binomial,
}
