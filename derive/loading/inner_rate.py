"""The failure rate of a device that is a whole system, at the values that the inner symbols have."""

from collections.abc import Mapping
from functools import partial

import sympy as sp
from flint import arb, fmpq

from derive.chain.symbols import INNER, N_g, P_s, delta, l, m
from derive.chain.system import Inner
from derive.exact.balls import Undecided
from derive.support.errors import InputError
from derive.symbolic.arithmetic import free_symbols, substitute
from derive.symbolic.decisions import with_enough_precision
from derive.symbolic.evaluator import Evaluator
from derive.symbolic.special import Special, unrolled

GIVEN_TWICE = "--inner gives the failure rate, and so does {}; keep one, or change lam_in"
_BITS = 160
_MOST_TERMS = 32
_ROOM = 10**6  # digits
_WITHIN_SPECIAL_FUNCTIONS = {symbol.name for symbol in (delta, P_s, N_g)}


def inner_rate(inner: Inner, values: Mapping[sp.Symbol, sp.Expr]) -> tuple[sp.Expr, bool]:
    """The rate, and whether it is a number that had to be rounded to a fraction."""
    used = free_symbols(inner.rate)
    given = {symbol: values[symbol] for symbol in used & values.keys()}
    numbers = {symbol: value for symbol, value in given.items() if value.is_number}
    for requirement in inner.requirements:
        if unrolled(substitute(requirement.condition, values)) is sp.false:
            raise InputError(f"{requirement.where} requires {requirement.text}; change a value")
    if numbers.keys() == used:
        try:
            return with_enough_precision(partial(_number, inner.rate), partial(Evaluator, numbers), _BITS)
        except Undecided:
            raise InputError("the inner system has no MTTDL at these values; change one") from None
    has_code = {inner.names[m], inner.names[l]} <= numbers.keys()
    rate = inner.rate if has_code else inner.closed_rate
    # SymPy fails on a number that holds a special function, so what those depend on goes in last.
    early = {x: y for x, y in numbers.items() if x.name.replace(INNER, "") not in _WITHIN_SPECIAL_FUNCTIONS}
    rate = unrolled(substitute(rate, early, _ROOM), lambda _: _MOST_TERMS)
    late = {symbol: value for symbol, value in given.items() if symbol not in early}
    return (rate.xreplace(late) if rate.has(Special) else substitute(rate, late, _ROOM)), False


def _number(rate: sp.Expr, at: Evaluator) -> tuple[sp.Expr, bool]:
    value = at.value(rate)
    if type(value) is fmpq:
        return sp.Rational(int(value.p), int(value.q)), False
    if arb(value).rel_accuracy_bits() < _BITS:
        raise Undecided
    mantissa, exponent = map(int, arb(value).mid().man_exp())
    if abs(exponent) > _ROOM:
        raise InputError("the inner system's MTTDL passes the limit on a value; give it a shorter code")
    return mantissa * sp.Integer(2) ** exponent, True
