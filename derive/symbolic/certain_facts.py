"""While `derive` works, SymPy concludes of a symbolic expression only what a plain rule shows.

Its own rules take 1/(n*l) to be at least 1, 2^n/6 to be whole, and 6/(2*n + 1) never to be. Then a minimum or a
floor collapses as it is read. Each function here is given SymPy's own first.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp
from sympy.core import exprtools
from sympy.functions.elementary.miscellaneous import MinMaxBase

from derive.support.guest import replace_in_turns

_Rule = Callable[..., object]  # of the arguments: whether the fact certainly holds

_OF_NUMBER_THEORY = {"integer", "even", "odd", "rational", "irrational", "algebraic", "prime", "composite"}


def _is_whole_product(*factors: sp.Expr) -> bool:
    first, *rest = factors
    is_half_of_even = first.is_Rational and first.q == 2 and any(x.is_even for x in rest)
    return bool(first.is_integer or is_half_of_even) and all(x.is_integer for x in rest)


_OF_PRODUCTS: dict[str, _Rule] = {
    "integer": _is_whole_product,
    "even": lambda *factors: all(x.is_integer for x in factors) and any(x.is_even for x in factors),
    "odd": lambda *factors: all(x.is_odd for x in factors),
    "rational": lambda *factors: all(x.is_rational for x in factors),
}
_OF_POWERS: dict[str, _Rule] = {
    "integer": lambda base, times: (
        base.is_integer and times.is_integer and (times.is_nonnegative or base == -1)
    ),
    "even": lambda base, times: base.is_even and times.is_integer and times.is_positive,
    "odd": lambda base, times: base.is_odd and times.is_integer and (times.is_nonnegative or base == -1),
    "rational": lambda base, times: base.is_rational and times.is_integer,
}


def _by_rule(rule: _Rule | None, own: Callable[[sp.Expr], bool | None], expr: sp.Expr) -> bool | None:
    if all(x.is_Atom and x.is_number for x in expr.args):  # as in the root of 2
        return own(expr)
    return True if rule and rule(*expr.args) else None


def _bound_nearest_zero(own: Callable[[sp.Expr], Any], expr: sp.Expr) -> sp.Expr | None:
    """With several symbols, SymPy takes the value at their least for the least value."""
    is_plain = len(expr.free_symbols) < 2 or (not expr.is_Add and expr.as_numer_denom()[1].is_number)
    return own(expr) if is_plain else None


def _compared(plainly: Callable[..., Any], own: Callable[..., Any], rounded: sp.Expr, other: Any) -> Any:
    """Beside a floor, SymPy takes a number to be a fraction unless it sees that it is whole."""
    is_disguised = getattr(other, "is_number", False) and not other.is_Number
    return (plainly if is_disguised else own)(rounded, other)


for kind, rules, more in ((sp.Mul, _OF_PRODUCTS, ()), (sp.Pow, _OF_POWERS, ("imaginary",))):
    for fact in kind._prop_handler.keys() & _OF_NUMBER_THEORY.union(more):
        replace_in_turns(kind._prop_handler, fact, partial(_by_rule, rules.get(fact)))
for kind, name in itertools.product((sp.floor, sp.ceiling), ("__lt__", "__le__", "__gt__", "__ge__")):
    replace_in_turns(kind, name, partial(_compared, getattr(sp.Expr, name)))
# It takes a number in a minimum at any depth, even under a maximum, for a bound on the whole.
replace_in_turns(MinMaxBase, "_collapse_arguments", lambda _own, _kind, args, **_: args)
replace_in_turns(sp.gamma._prop_handler, "positive", partial(_by_rule, lambda x: x.is_positive))
replace_in_turns(exprtools, "_monotonic_sign", _bound_nearest_zero)
