"""Invented chains, each as a model file and again as plain Python, and the rule applied to them literally."""

from fractions import Fraction
from types import SimpleNamespace

import sympy as sp


def _file(group, at_risk, share, rate, requires, parameters=""):
    return (
        f'description = "invented"\n[parameters]\n{parameters}\n[placement]\ngroup = "{group}"\n'
        f'at_risk = "{at_risk}"\nshare = "{share}"\nrequires = {requires}\n[rebuild]\nrate = "{rate}"\n'
    )


SPREAD = ["m < k", "k <= n"]

# name: (model file, level -> (at_risk, share, rate)), with x the values and cap the network's bandwidth
INVENTED = {
    "local-repair": (
        _file("k", "k - u", "(m - u)/(k - u)", "min(at_risk*b, B_max)/(g + 1)", SPREAD, 'g = "reads"'),
        lambda x, u, cap: (x.k - u, (x.m - u) / (x.k - u), min((x.k - u) * x.b, cap) / (x.g + 1)),
    ),
    "hurrying": (
        _file("k", "k - u", "((m - u)/(k - u))^2", "min(b*u^2*g, B_max/l, 7*b)", SPREAD, 'g = "haste"'),
        lambda x, u, cap: (x.k - u, ((x.m - u) / (x.k - u)) ** 2, min(x.b * u * u * x.g, cap / x.l, 7 * x.b)),
    ),
    "upside-down": (
        _file("k", "2*k - 2*u", "(u - m)/(u - k)", "1/(1/(at_risk*b) + (l + u)/B_max)", SPREAD),
        lambda x, u, cap: (
            2 * (x.k - u),
            (x.m - u) / (x.k - u),
            1 / (1 / (2 * (x.k - u) * x.b) + ((x.l + u) / cap if cap < float("inf") else 0)),
        ),
    ),
    "geometric": (
        _file("m", "m - u + j", "1/(j + 1)^u", "b*2^u/(1 + u^2)", ["m <= n"], 'j = "named as an index is"'),
        lambda x, u, cap: (x.m - u + x.j, 1 / (x.j + 1) ** int(u), x.b * 2 ** int(u) / (1 + u * u)),
    ),
    "stepped": (
        _file("k", "3*(k - u)", "2/(3*u)", "max(b, b*floor(k/(3*u)))*(u - 5/2)^2", SPREAD),
        lambda x, u, cap: (
            3 * (x.k - u),
            2 / (3 * u),
            max(x.b, x.b * (x.k // (3 * u))) * (u - Fraction(5, 2)) ** 2,
        ),
    ),
    "sign-changing": (
        _file("k", "(u - 3)^2 + 1", "abs(2*u - 5)/(k*(2*u - 5)^2)", "b*(g - u)^2", SPREAD, 'g = "a root"'),
        lambda x, u, cap: ((u - 3) ** 2 + 1, 1 / (x.k * abs(2 * u - 5)), x.b * (x.g - u) ** 2),
    ),
}


def write(folder, name):
    path = folder / f"{name}.toml"
    path.write_text(INVENTED[name][0])
    return path


def chain_flags(folder, name):
    """For an invented chain or a built-in placement."""
    return {"model": write(folder, name)} if name in INVENTED else {"placement": name}


def by_nested_integration(level, values, payoff, moment=lambda j: 1):
    """F_1(c) from F at the last level = payoff = {power of A: coefficient}, one integral at a time."""
    x = SimpleNamespace(**{"d": 0, "delta": 0, "phi": None} | {k: Fraction(v) for k, v in values.items()})
    cap = float("inf") if x.phi is None else x.phi * x.group * x.b
    polynomial = {(power, 0): Fraction(factor) for power, factor in payoff.items()}  # by powers of A and S
    for u in range(int(x.m - x.l), 0, -1):
        at_risk, share, rate = level(x, Fraction(u), cap)
        shrunk = {(a, s): factor * share**a for (a, s), factor in polynomial.items()}
        if u <= x.d:
            polynomial = shrunk
            continue
        polynomial = {key: at_risk * x.lam * x.delta * factor for key, factor in shrunk.items()}
        for (a, s), factor in shrunk.items():
            integral = at_risk * x.lam * factor / (rate * (a + 1))
            polynomial[a + 1, s + 1] = polynomial.get((a + 1, s + 1), 0) + integral
    return sum(factor * x.c**a * moment(s) for (a, s), factor in polynomial.items())


def exactly(expr, values):
    """A formula at exact values, by SymPy alone."""
    return _outermost_first(expr.xreplace({x: sp.Rational(values[x.name]) for x in expr.free_symbols}))


def _outermost_first(expr):
    """`doit` starts with the inner sums, whose limits are still symbolic, and can take for ever."""
    if isinstance(expr, sp.Sum | sp.Product):
        *inner, (index, first, last) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        terms = (_outermost_first(body.subs(index, at)) for at in range(first, last + 1))
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*terms)
    return expr.func(*map(_outermost_first, expr.args)) if expr.has(sp.Sum, sp.Product) else expr
