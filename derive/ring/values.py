"""The exact value of one of the ring's formulas."""

import math
from fractions import Fraction

import sympy as sp

from derive.chain.symbols import l, m
from derive.formulas.closed_form import ClosedForm, Values
from derive.ring.exact import Policy, check_work
from derive.ring.identical import U_DERIVATIVE, U
from derive.ring.notation import inlined
from derive.ring.rule import S
from derive.symbolic.special import unrolled


def exact_value(form: ClosedForm, values: Values) -> Fraction:
    """The value of the equation as it is shown. `values` has a rational number for each argument."""
    form.check(values)
    policy = Policy(int(values[l]), int(values[m] - values[l]), int(values.get(S, values[m])))
    denominator = math.lcm(*(value.q for value in values.values()))
    families = sum(not symbol.is_integer for symbol in form.arguments)
    check_work(families * policy.length, policy, math.log10(denominator))

    def derivative(order: sp.Expr, at: sp.Expr) -> sp.Expr:
        return sp.Rational(policy.identical(Fraction(at.p, at.q), int(order)))

    definitions = [row for row in form.equation.given if row[0].func not in (U, U_DERIVATIVE)]
    expr = unrolled(inlined(form.equation.rhs, definitions).xreplace(values))
    value = expr.replace(U_DERIVATIVE, derivative).replace(U, lambda at: derivative(sp.S.Zero, at))
    return Fraction(value.p, value.q)
