"""How the evaluator computes the functions of `special`. Each form compiles one call of its function."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from flint import fmpq

from derive.exact import balls
from derive.exact.balls import ONE, ZERO, Number, Undefined, kept, whole
from derive.symbolic import tails
from derive.symbolic.evaluator import Compiled, Evaluator, Indices, Scope, compile_each, compile_one, folding

_DEEPEST_ENTRY = 32  # entries of tables that wait for one another on Python's stack

_Unfolding = Callable[[tuple[Any, ...]], sp.Lambda]  # gives a table's step


def of_chance(expr: sp.Expr, bound: Indices, function: Callable[..., Number], place: int) -> Compiled:
    """Compiles a function of counts, a chance and its complement. The chance is the argument at `place`."""
    counts = list(expr.args)
    chance = counts.pop(place)
    args = compile_each([*counts, chance], bound)
    return lambda at, scope: function(*args(at, scope), at.complement(chance, scope))


def of_hit(expr: sp.Expr, bound: Indices, chances: Sequence[sp.Expr]) -> Compiled:
    """`chances` are those of the hazards in its mean, which is infinite where one of them is 1."""
    args = compile_each(expr.args, bound)

    def hit(at: Evaluator, scope: Scope) -> Number:
        is_infinite = any(at.complement(chance, scope) == 0 for chance in chances)
        return ONE if is_infinite else tails.hit(*args(at, scope))

    return hit


def of_elementary(expr: sp.Expr, bound: Indices) -> Compiled:
    degree, variable, *limits = expr.args
    args = compile_each([degree, *limits], bound)
    rows = folding(variable.expr, variable.variables[0], bound, [ONE], _next_row)

    def elementary(at: Evaluator, scope: Scope) -> Number:
        place, first, last = args(at, scope)
        row = rows(at, scope, at.span(first, last))
        return row[whole(place)] if 0 <= whole(place) < len(row) else ZERO

    return elementary


def _next_row(row: list[Number], variable: Number) -> list[Number]:
    return [kept(same + variable * lower) for same, lower in zip([*row, ZERO], [ZERO, *row], strict=True)]


def of_complete(expr: sp.Expr, bound: Indices) -> Compiled:
    degree, variable, *limits = expr.args
    args, (index,) = compile_each([degree, *limits], bound), variable.variables
    value, outer = compile_one(variable.expr, bound | {index}), sorted(bound & variable.free_symbols, key=str)

    def complete(at: Evaluator, scope: Scope) -> Number:
        place, first, last = args(at, scope)
        length, levels = whole(place) + 1, at.span(first, last)
        rows = at.known.setdefault(
            (expr.func, variable, levels.start, *[scope[symbol] for symbol in outer]), []
        )
        rows += [[ONE] for _ in levels[len(rows) :]]
        lacking = len(levels)  # a row is never longer than the one before it
        while lacking and len(rows[lacking - 1]) < length:
            lacking -= 1
        for position in range(lacking, len(levels)):
            row, x = rows[position], value(at, {**scope, index: levels[position]})
            for higher in at.paid_for(range(len(row), length)):
                row.append(kept(x * row[-1] + (rows[position - 1][higher] if position else ZERO)))
        return rows[len(levels) - 1][length - 1] if levels else ONE if length == 1 else ZERO

    return complete


def of_table_entry(expr: sp.Expr, bound: Indices, unfolded: _Unfolding) -> Compiled:
    places = [_count(place, bound) for place in (expr.args[1], *expr.args[4:])]
    fill = _filler(expr.table, unfolded)

    def entry(at: Evaluator, scope: Scope) -> Number:
        key: tuple[Any, ...] = (fill, *[place(at, scope) for place in places])
        if (number := at.known.get(key)) is None:
            number = (
                ZERO if min(key[2:]) < 0 else _filled(at, key) if at.depth else _filled_by_stages(at, key)
            )
        return number

    return entry


class _TooDeep(Exception):
    """The stack is too deep for the entry that this carries, which is to be computed first."""


def _filled(at: Evaluator, key: tuple[Any, ...]) -> Number:
    if at.depth >= _DEEPEST_ENTRY:
        raise _TooDeep(key)
    at.depth += 1
    try:
        at.known[key] = balls.shortened(key[0](at, *key[1:]))
    finally:
        at.depth -= 1
    return at.known[key]


def _filled_by_stages(at: Evaluator, key: tuple[Any, ...]) -> Number:
    """A long code's table is deeper than Python's stack. So the deepest entry is computed, and then the rest again."""
    waiting = [key]
    while waiting:
        try:
            _filled(at, waiting[-1])
            waiting.pop()
        except _TooDeep as deeper:
            waiting.append(deeper.args[0])
    return at.known[key]


def _count(expr: sp.Expr, bound: Indices) -> Callable[[Evaluator, Scope], int]:
    """A whole number. A sum of multiples of indices needs no fractions."""
    constant, rest = expr.as_coeff_Add()
    slopes = rest.as_coefficients_dict() if rest else {}
    if constant.is_Integer and all(index in bound and slope.is_Integer for index, slope in slopes.items()):
        offset, terms = int(constant), [(index, int(slope)) for index, slope in slopes.items()]
        return lambda _, scope: offset + sum([slope * scope[index] for index, slope in terms])
    value = compile_one(expr, bound)
    return lambda at, scope: whole(value(at, scope))


@lru_cache(maxsize=256)
def _filler(table: tuple[Any, ...], unfolded: _Unfolding) -> Callable[..., Number]:
    """What computes an entry. A step holds its own table, so it is compiled when it is first needed."""

    @cache
    def compiled(is_start: bool) -> tuple[tuple[sp.Symbol, ...], Compiled]:
        rule = table[2] if is_start else unfolded(table)
        return rule.variables, compile_one(rule.expr, frozenset(rule.variables))

    def fill(at: Evaluator, first: int, level: int, *place: int) -> Number:
        indices, rule = compiled(not at.span(fmpq(first + 1), fmpq(level)))
        return rule(at, dict(zip(indices, place if level == first else (level - 1, *place), strict=True)))

    return fill


def of_correction(expr: sp.Expr, bound: Indices) -> Compiled:
    args = compile_each(expr.args, bound)

    def corrected(at: Evaluator, scope: Scope) -> Number:
        gain, loss = args(at, scope)
        if (factor := kept(1 + gain - loss)) <= 0:
            raise Undefined(
                "the first-order term is below -1 here, far outside its range; use derive simulate"
            )
        return factor

    return corrected
