"""What z3 is told of the values that it cannot express. Each fact is true wherever the value is defined."""

import itertools
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy as sp
import z3

from derive.chain.symbols import M
from derive.prover.point_values import enclosure
from derive.prover.problem import Root
from derive.symbolic.special import AnyError, BinomialTail, Complete, Elementary, Hazard, Hit, Recurrence

_WIDEST_STEP = 3
_OPAQUE = (sp.hyper, Complete, Recurrence)  # not all of their arguments are values

Value = Callable[[sp.Expr], Any]  # the z3 term for an expression


def about(expr: sp.Expr, value: Value) -> list[Any]:
    x = value(expr)
    if expr.is_Symbol:
        if expr.is_positive:
            return [x >= 1 if expr.is_integer else x > 0]
        return [x >= 0] if expr.is_nonnegative else []
    ends = enclosure(expr) if not expr.free_symbols else None
    return _about_function(expr, x, value) + ([x >= value(ends[0]), x <= value(ends[1])] if ends else [])


def _about_function(expr: sp.Expr, x: Any, value: Value) -> list[Any]:
    if isinstance(expr, Root):
        return [x > 0, x < 1, value(expr.equation(expr)) == 0]
    if isinstance(expr, Elementary):
        degree, _, first, last = expr.args
        return [
            x >= 0,
            z3.Implies(z3.And(value(degree) >= 0, value(degree) <= value(last - first + 1)), x > 0),
        ]
    if isinstance(expr, (sp.Sum, sp.Product, *_OPAQUE)):
        return []
    args = [value(arg) for arg in expr.args]
    if isinstance(expr, sp.floor | sp.ceiling):
        gap = args[0] - x if isinstance(expr, sp.floor) else x - args[0]
        return [gap >= 0, gap < 1, z3.Or(x <= -1, x == 0, x == 1, x == 2, x >= 3)]
    if expr.func == M:
        return [x >= 1, z3.Implies(args[0] <= 1, x == 1)]
    if isinstance(expr, AnyError):
        return [z3.Implies(z3.And(args[0] > 0, args[0] < 1, args[1] > 0), z3.And(x > 0, x < 1))]
    if isinstance(expr, BinomialTail | Hazard):
        trials, least, chance = args
        signs = [x >= 0, z3.Implies(z3.And(chance > 0, least <= trials), x > 0)]
        bounds = [x <= 1, z3.Implies(z3.And(chance < 1, least >= 1), x < 1)]
        return signs + bounds if isinstance(expr, BinomialTail) else signs
    if isinstance(expr, Hit):  # it reaches 1 only where a hazard is infinite
        infinite = [value(hazard.args[2]) >= 1 for hazard in expr.atoms(Hazard)]
        return [x >= 0, x <= 1, z3.Implies(args[1] > 0, x > 0), z3.Or(x < 1, *infinite)]
    if isinstance(expr, sp.log):  # 1 - 1/a < log a < a - 1
        (a,) = args
        return [z3.Implies(a > 0, z3.If(a == 1, x == 0, z3.And(x < a - 1, x * a > a - 1)))]
    if isinstance(expr, sp.exp):  # the same bounds
        (a,) = args
        return [x > 0, z3.If(a == 0, x == 1, z3.And(a < x - 1, a * x > x - 1))]
    if expr.is_Pow:
        return _about_power(expr, x, value)
    if isinstance(expr, sp.factorial | sp.gamma):
        return [z3.Implies(args[0] > -int(isinstance(expr, sp.factorial)), x > 0)]
    if isinstance(expr, sp.binomial):
        return [z3.Implies(z3.And(args[1] >= 0, args[1] <= args[0]), x > 0)]
    return []


def _about_power(expr: sp.Expr, x: Any, value: Value) -> list[Any]:
    base, exponent = map(value, expr.args)
    if expr.exp.is_Rational and 1 < expr.exp.q <= 8 and abs(expr.exp.p) <= 8:
        exact = reduce(lambda y, z: y * z, [x] * expr.exp.q) == value(expr.base**expr.exp.p)
    else:
        above = z3.Or(z3.And(base > 1, exponent > 0), z3.And(base < 1, exponent < 0))
        exact = z3.If(z3.Or(base == 1, exponent == 0), x == 1, z3.If(above, x > 1, x < 1))
    return [z3.Implies(base > 0, z3.And(x > 0, exact)), z3.Implies(base == 0, x >= 0)]


def between(one: sp.Expr, other: sp.Expr, value: Value) -> list[Any]:
    """For two values of one function. It is asked both ways round."""
    if one.func != other.func or not one.args or isinstance(one, (Root, Elementary, *_OPAQUE)):
        return []
    x, y = value(one), value(other)
    if isinstance(one, sp.Sum | sp.Product):
        return _between_ranges(one, other, value)
    a, b = ([value(arg) for arg in expr.args] for expr in (one, other))
    if one.func == M:  # Lyapunov's inequality
        return [z3.Implies(a[0] <= b[0], x <= y)]
    if isinstance(one, BinomialTail | Hazard):
        return [z3.Implies(z3.And(a[0] <= b[0], a[1] >= b[1], a[2] <= b[2]), x <= y)]
    if isinstance(one, AnyError):
        is_proper = z3.And(a[0] == b[0], a[0] > 0, a[0] < 1, a[1] <= b[1])
        return [z3.Implies(is_proper, z3.If(a[1] == b[1], x == y, x < y))]
    if isinstance(one, Hit):
        return [z3.Implies(z3.And(a[0] >= b[0], a[1] <= b[1]), x <= y)]
    if isinstance(one, sp.log | sp.exp):
        defined = [a[0] > 0, b[0] > 0] if isinstance(one, sp.log) else []
        return [z3.Implies(z3.And(a[0] <= b[0], *defined), z3.If(a[0] == b[0], x == y, x < y))]
    step = other.args[-1] - one.args[-1]
    if not (step.is_Integer and 0 < step <= _WIDEST_STEP):
        return []
    if one.is_Pow and one.base == other.base:
        return [z3.Implies(a[0] != 0, y == x * value(one.base**step))]
    if isinstance(one, sp.factorial | sp.gamma):
        start = one.args[0] + int(isinstance(one, sp.factorial))
        return [z3.Implies(value(start) > 0, y == x * value(sp.prod(start + j for j in range(step))))]
    return []


def among_moments(new: sp.Expr, earlier: Sequence[sp.Expr], value: Value) -> list[Any]:
    """They are log-convex in their order: of two pairs with one sum, that further apart has the larger product."""
    if new.func != M:
        return []
    moments = {sp.S.Zero: sp.S.One, sp.S.One: sp.S.One} | {
        x.args[0]: x for x in (*earlier, new) if x.func == M
    }
    facts = []
    for (a, d), (b, c) in itertools.permutations(itertools.combinations_with_replacement(moments, 2), 2):
        if new.args[0] in (a, b, c, d) and a != d and sp.expand(a + d - b - c) == 0:
            is_between = z3.And(value(a) >= 0, value(d) >= 0, value((b - a) * (d - b)) >= 0)
            facts.append(
                z3.Implies(is_between, value(moments[a] * moments[d]) >= value(moments[b] * moments[c]))
            )
    return facts


def _between_ranges(short: sp.Expr, long: sp.Expr, value: Value) -> list[Any]:
    """A range that goes on a little further is the shorter one with those terms."""
    if len(short.limits) > 1 or len(long.limits) > 1:
        return []
    (index, first, last), (own, start, end) = short.limits[0], long.limits[0]
    shared, step = sp.Dummy(integer=True), end - last
    is_alike = short.function.xreplace({index: shared}) == long.function.xreplace({own: shared})
    if not (is_alike and first == start and step.is_Integer and 0 <= step <= _WIDEST_STEP):
        return []
    try:
        more = [long.function.xreplace({own: last + j}) for j in range(1, step + 1)]
    except (TypeError, ValueError):  # undefined there
        return []
    whole = (sp.Add if isinstance(short, sp.Sum) else sp.Mul)(short, *more)
    if whole.has(sp.zoo, sp.nan, sp.I):
        return []
    return [z3.Implies(value(last - first) >= -1, value(long) == value(whole))]
