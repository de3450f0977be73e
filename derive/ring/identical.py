"""U(q), the unavailability of a file on identical disks, and its derivatives."""

from functools import cache

import sympy as sp

from derive.chain.symbols import l, m
from derive.derivation.notation import label
from derive.ring.rule import FATAL, chunks_down, q, z
from derive.ring.series import coefficient, in_units_of, tail
from derive.symbolic.mended import binomial

lost, other_lost = sp.symbols("v e", integer=True, nonnegative=True)
U, U_DERIVATIVE = sp.Function("U"), sp.Function("U_derivative")


def _at_least(least: sp.Expr, chunks: sp.Expr, unavailability: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """The chance that `least` or more of `chunks` chunks on like disks are unavailable."""
    return sp.Sum(coefficient(chunks_down(chunks, unavailability), index), (index, least, chunks))


@cache
def identical() -> sp.Expr:
    return _at_least(FATAL, m, q, lost)


@cache
def power_coefficient() -> sp.Expr:
    """The coefficient of q^lost in U(q), for m - l < lost <= m. The lower ones are 0."""
    in_q = chunks_down(m, z, mark := sp.Dummy())
    by_mark = coefficient(in_q, lost).xreplace({mark: z})
    return tail(by_mark, FATAL)


@cache
def curvature() -> sp.Expr:
    """U''(q), as one product."""
    unit = binomial(m, l - 1) * q ** (m - l - 1) * (1 - q) ** (l - 2)
    up = sp.Dummy(positive=True)  # 1 - q, kept whole
    both = sp.Tuple(tail(chunks_down(m, q).diff(q, 2), FATAL), unit).xreplace({1 - q: up})
    factors = sp.Mul.make_args(sp.factor(in_units_of(*both).xreplace({up: 1 - q})))
    # Its two sums come out as l - m - 1 and the like; turning both round keeps the sign.
    turned = [-factor for factor in factors if factor.is_Add]
    return sp.Mul(
        *(sp.collect(factor, q) for factor in turned),
        (-1) ** len(turned),
        *(factor for factor in factors if not factor.is_Add),
        unit,
    )


def derivative(order: sp.Expr, at: sp.Expr) -> sp.Expr:
    """U^(order)(at), under its name."""
    return U(at) if order == 0 else label("U_derivative", order, at)


def written_out(expr: sp.Expr) -> sp.Expr:
    """`expr` with U and its derivatives replaced by what they are."""

    def written(order: sp.Expr, at: sp.Expr) -> sp.Expr:
        if order == 2:
            return curvature().xreplace({q: at})
        falling = sp.factorial(lost) / sp.factorial(lost - order)
        return sp.Sum(power_coefficient() * falling * at ** (lost - order), (lost, sp.Max(order, FATAL), m))

    return expr.replace(U_DERIVATIVE, written).replace(U, lambda at: identical().xreplace({q: at}))


def mixed(chunks: sp.Expr, one: sp.Expr, other: sp.Expr) -> sp.Expr:
    """A file's unavailability with `chunks` chunks on disks at `one` and the rest at `other`: no term is negative."""
    rest = m - chunks
    enough = _at_least(sp.Max(0, FATAL - lost), rest, other, other_lost)
    return sp.Sum(
        coefficient(chunks_down(chunks, one), lost) * enough, (lost, sp.Max(0, FATAL - rest), chunks)
    )
