"""A general formula at a system's values: short codes written out as plain factored expressions."""

from collections.abc import Mapping

import sympy as sp

from derive.chain.symbols import N_g, P_s, delta, l, m, u
from derive.derivation.collapse import collapse
from derive.derivation.metrics import Derivation
from derive.derivation.notation import Named, inlined, j, label
from derive.support.errors import InputError
from derive.symbolic.arithmetic import build, free_symbols, substitute
from derive.symbolic.special import (
    LONGEST_NUMBER,
    Elementary,
    Hit,
    Recurrence,
    Special,
    unrolled,
)

_MOST_FACTORS = 32  # parities up to which products are written out
_MOST_TERMS = 8  # likewise for sums over levels
_MOST_LEVELS_SHOWN_WITH_DELAY = 3
ROOM = 10**6  # digits; the parsers and _MOST_FACTORS keep numbers far below this

Values = Mapping[sp.Symbol, sp.Expr]


def is_long(values: Values) -> bool:
    """True for a code whose numbers would not fit on a page."""
    parities = substitute(m - l, values)
    return bool(parities.is_number and parities > _MOST_FACTORS)


def specialised(general: Derivation, values: Values) -> sp.Expr:
    """The formula to compute with."""
    if is_long(values):
        return held(general.closed, values)
    if not values.keys() & general.levelwise.free_symbols:
        return general.closed
    expr = written_out(general, values)
    if expr.has(Recurrence) and not free_symbols(expr):  # to sort such numbers, SymPy would fill their tables
        return expr
    return collapse(expr, general.signs.at(values))


def written_out(general: Derivation, values: Values) -> sp.Expr:
    """The formula at the values, with a factor for each level of a short code."""
    return _unrolled_at(general.levelwise, values)


def _unrolled_at(expr: sp.Expr, values: Values) -> sp.Expr:
    """What a special function depends on goes in last, as SymPy fails on a number that holds one."""
    last = {symbol: values[symbol] for symbol in (delta, P_s, N_g) if symbol in values and expr.has(Special)}
    first = {symbol: value for symbol, value in values.items() if symbol not in last}
    return put_in(_unroll(substitute(expr, first, ROOM)), last)


def put_in(expr: sp.Expr, values: Values) -> sp.Expr:
    """`substitute`, for symbols that are no index, without trying to size up a special function."""
    if not values:
        return expr
    if not expr.has(Special):
        return substitute(expr, values, ROOM)
    return expr.func(*(put_in(arg, values) for arg in expr.args))


def held(expr: sp.Expr, values: Values) -> sp.Expr:
    """The expression at a long code's values, without its enormous numbers worked out."""
    return _unroll_pauses(_held(expr, values)[0]) if values else expr


def for_kernels(general: Derivation, values: Values) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """The formula without ratios of factorials, which cancel in doubles, and the values still to put in."""
    if is_long(values):
        expr = collapse(general.levelwise, general.signs, factorials=False)
        return expr, {symbol: value for symbol, value in values.items() if symbol in expr.free_symbols}
    return collapse(written_out(general, values), general.signs.at(values), factorials=False), {}


def specialised_to_show(general: Derivation, values: Values) -> sp.Expr:
    """The formula with its named parts. A long code's is the general one; its values go beside it."""
    if is_long(values) or not values.keys() & general.levelwise.free_symbols:
        return general.shown
    signs = general.signs.at(values)
    if P_s in values and values[P_s].has(Hit):  # from scrubs
        chance = values[P_s].replace(Hit, lambda order, x: Named(1 - (1 - sp.exp(-x)) / x, Hit(order, x)))
        values = {**values, P_s: Named(label("P_s"), chance)}
    expr = _unrolled_at(general.uncollapsed, values)
    few = {
        row
        for row in expr.atoms(Elementary)
        if (row.args[3] - row.args[2] - _MOST_LEVELS_SHOWN_WITH_DELAY).is_negative
    }
    return collapse(
        expr.xreplace({row: _spelled_out(inlined(row)) for row in few if row.args[0].is_Integer}), signs
    )


def _spelled_out(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda x: isinstance(x, Special), lambda x: x.definition())


def _unroll(expr: sp.Expr) -> sp.Expr:
    def most_terms(operation: sp.Sum | sp.Product) -> int:
        if isinstance(operation, sp.Product):
            return _MOST_FACTORS
        if operation.has(P_s) and operation.limits[0][1].has(u):  # over the errors at any level
            return 0
        if operation.variables == [j]:  # the polynomial in the delay
            return _MOST_FACTORS
        return 0 if operation.function.has(Named) else _MOST_TERMS

    return unrolled(expr, most_terms)


def _unroll_pauses(expr: sp.Expr) -> sp.Expr:
    """Writes out each polynomial in the delay, however long, and none of the sums inside it."""

    def alone(pause: sp.Sum) -> sp.Expr:
        return unrolled(pause, lambda candidate: ROOM if candidate == pause else 0)

    sums = (total for total in expr.atoms(sp.Sum) if total.variables == [j])
    return expr.xreplace({total: alone(total) for total in sums if total.limits[0][2].is_Integer})


def _held(expr: sp.Basic, values: Values) -> tuple[sp.Basic, bool]:
    """Substitutes, but leaves an enormous power or factorial, and what holds it, unevaluated."""
    if expr in values or not expr.args:
        return values.get(expr, expr), False
    args, waiting = zip(*(_held(arg, values) for arg in expr.args), strict=True)
    if isinstance(expr, sp.Sum | sp.Product | sp.Tuple | sp.Lambda):
        return expr.func(*args), any(waiting)
    if not any(waiting):
        try:
            return build(expr.func, *args, max_digits=LONGEST_NUMBER // 10), False
        except InputError:
            pass
    return expr.func(*args, evaluate=False), True
