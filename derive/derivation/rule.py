"""The one rule, for any chain.

F_u(A) is the expected payoff on entering level u with an amount A to rebuild, and S = X/E(X):

    u > d:   F_u(A) = G_u(A) + n_u lam [delta F_{u+1}(V_u A) + (S/b_u) Integral(F_{u+1}(V_u a), (a, 0, A))]
    u <= d:  F_u(A) = F_{u+1}(V_u A)

The result is F_1(c), with S^j replaced by M_j. The rule is linear, so each payoff is followed alone,
from the level t at which it falls due, and only powers of A need be followed: see `induction`.

With several kinds of failure the rule is a sum over them, each with its frequency nu_u in place of n_u lam, and
its own V_u. So the result is a sum, over the sequences of kinds, of what one kind at each level gives. For a
power without a delay that is a product over the levels, and the sum moves inside it.
"""

from functools import cache

import sympy as sp

from derive.chain.symbols import lam
from derive.derivation.notation import AT_RISK, FREQUENCY, RATE, SHARE, A, S, a, kind


def rule(above: sp.Expr, level: sp.Expr, delay: sp.Expr, of_kind: sp.Expr | None = None) -> sp.Expr:
    """F_level(A) from F_{level+1}(A), with the integral still to be done. With `of_kind`, that kind's term."""
    frequency, share = AT_RISK(level) * lam, SHARE(level)
    if of_kind is not None:
        frequency, share = FREQUENCY(level, of_kind), SHARE(level, of_kind)
    rebuilding = S / RATE(level) * sp.Integral(above.subs(A, share * a), (a, 0, A))
    return frequency * (delay * above.subs(A, share * A) + rebuilding)


def over_kinds(term: sp.Expr, kinds: int) -> sp.Expr:
    """The sum of `term` over `kind`. No kinds stand for devices alone, failing at the rate lam."""
    if kinds < 2:
        return term.xreplace({kind: sp.S.One})
    common, varying = term.as_independent(kind, as_Add=False)
    return common * sp.Sum(varying, (kind, 1, kinds))


def integrated(expr: sp.Expr) -> sp.Expr:
    """`expr` with its integrals of powers done."""

    def integrate(integral: sp.Integral) -> sp.Expr:
        terms = (
            term.as_independent(a, as_Add=False) for term in sp.Add.make_args(integral.function.expand())
        )
        return sp.Add(*(constant * _integral_of(sp.powsimp(power)) for constant, power in terms))

    return expr.replace(lambda node: isinstance(node, sp.Integral), integrate)


@cache
def _integral_of(power: sp.Expr) -> sp.Expr:
    antiderivative = sp.integrate(power, a)
    return antiderivative.subs(a, A) - antiderivative.subs(a, 0)


def monomial(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(coefficient, exponent) of an expression that is one power of `variable`."""
    coefficient, power = expr.as_independent(variable, as_Add=False)
    base, exponent = sp.powsimp(sp.expand_power_base(power)).as_base_exp()
    if base == 1:
        return coefficient, sp.S.Zero
    if base != variable:
        raise ArithmeticError(f"{expr} is not a power of {variable}")
    return coefficient, exponent
