"""Rational numbers that balls cannot recognise, because their parts are irrational: log(8)/log(2) is 3."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from flint import arb, fmpq

from derive.exact.balls import Number
from derive.support.errors import InputError
from derive.symbolic.sizes import applied

_LARGEST_PRIME_SOUGHT = 10_000
_MOST_OPERATIONS = 50  # in what is multiplied out


def as_fraction(
    expr: sp.Expr, value: Callable[[sp.Expr], Number], values: Mapping[sp.Symbol, sp.Expr]
) -> Number:
    """The fraction that algebra shows `expr` to be, or else its ball.

    SymPy would decide signs and floors in floats, so it sees whatever needs them as an unknown.
    """
    unknowns: dict[Any, sp.Dummy] = defaultdict(sp.Dummy)

    def written(part: sp.Expr) -> sp.Expr:
        if type(number := value(part)) is fmpq:
            return sp.Rational(int(number.p), int(number.q))
        if part in values:
            return written(values[part])
        if isinstance(part, sp.Min | sp.Max):
            candidates = {written(arg) for arg in part.args if number.overlaps(arb(value(arg)))}
            return candidates.pop() if len(candidates) == 1 else unknowns[part]
        if not isinstance(part, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.gamma):
            return part if part.is_Atom else unknowns[part]
        args = list(map(written, part.args))
        if isinstance(part, sp.log) and args[0].is_Rational:
            primes = sp.factorrat(args[0], limit=_LARGEST_PRIME_SOUGHT, use_rho=False, use_pm1=False)
            return sp.Add(*(times * sp.log(prime) for prime, times in primes.items()))
        is_algebra = part.is_Add or part.is_Mul or (part.is_Pow and args[1] == -1)
        if is_algebra or not any(arg.has(sp.Add) for arg in args):
            return applied(part.func, args)
        return unknowns[(part.func, *args)]

    ball = value(expr)
    try:
        exact = written(expr)
    except InputError:
        return ball
    if not exact.is_Rational and sp.count_ops(exact) <= _MOST_OPERATIONS:
        exact = sp.expand_mul(exact)
        # `cancel` would take exp(123456789) for a polynomial of that degree.
        opaque = (
            inner for inner in exact.atoms(sp.Function, sp.Pow) if not (inner.is_Pow and inner.exp == -1)
        )
        exact = sp.cancel(exact.xreplace({inner: unknowns[inner] for inner in opaque}))
    if exact.is_Rational and arb(ball).overlaps(arb(fraction := fmpq(exact.p, exact.q))):
        return fraction
    return ball
