"""`limit` and `r_star` in a claim: the sizes that grow are bound inside the call, with what is required of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from derive.chain.symbols import k, l, m, n, u
from derive.prover.problem import PARITY, ROOM, SHARE, Growing
from derive.support.errors import InputError
from derive.symbolic.arithmetic import substitute


@dataclass
class Notes:
    """What reading some text has added to the domain, and what must be shown of it."""

    conditions: list[sp.Basic] = field(default_factory=list)
    levels: list[tuple[sp.Basic, sp.Expr]] = field(default_factory=list)
    obligations: list[sp.Basic] = field(default_factory=list)


def limit(
    expr: sp.Expr, size: sp.Expr, scaling: Mapping[sp.Expr, sp.Expr], inner: Notes, outer: Notes
) -> Growing:
    if not all(x.is_Symbol and x.is_integer for x in (size, *scaling)) or size in scaling:
        raise InputError("only sizes without a value can grow; write limit(EXPR, n) or limit(EXPR, n, m=x*n)")
    for symbol, value in scaling.items():
        slope, offset = value.diff(size), value.subs(size, 0)
        is_a_multiple = not slope.has(size, *scaling) and _is_rational_at_fractions(slope)
        if not is_a_multiple or not offset.is_integer or offset.has(*scaling):
            raise InputError(
                f"limit: {symbol} must be a rational multiple of {size}, plus a whole number; write {symbol}=x*{size}"
            )
        inner.conditions += [value > 0]
    return _bound(
        Growing(sp.Dummy("limit", real=True), expr, size, (*scaling.items(),), (size, *scaling), ()),
        inner,
        outer,
    )


def best_share(expr: sp.Expr, group: sp.Expr, parity: sp.Expr, inner: Notes, outer: Notes) -> Growing:
    if group not in (k, n) or not expr.has(m, l) or parity.has(k, n, m, l):
        raise InputError(
            "r_star needs m, l and a group of k or n to vary; give them no value, and avoid clustered"
        )
    outer.conditions += [parity > 0, parity < 1]
    scaling = ((m, SHARE * group), (l, (1 - PARITY) * SHARE * group))
    return _bound(
        Growing(sp.Dummy("r_star", real=True), expr, group, scaling, (k, n, m, l), (), parity), inner, outer
    )


def check_they_stand_alone(limits: Sequence[Growing], notes: Notes, givens: Sequence[sp.Basic]) -> None:
    """No limit is the value of a symbol, and no given speaks of a size that grows."""
    inside = [(one.expr, one.parity or sp.S.Zero, *dict(one.scaling).values()) for one in limits]
    if sp.Tuple(*inside, *notes.conditions, *notes.levels).has(*(one.name for one in limits)):
        raise InputError("the claim: a limit cannot be the value of a symbol; put its number there")
    growing = {size.name for one in limits for size in one.bound}
    if clash := sorted(growing & {symbol.name for symbol in sp.Tuple(*givens).free_symbols}):
        raise InputError(
            f"--given: {clash[0]} grows in the limit, so it cannot be given; set it inside the call"
        )


def _is_rational_at_fractions(slope: sp.Expr) -> bool:
    has_roots = not all(x.exp.is_integer for x in slope.atoms(sp.Pow))
    return not has_roots and not slope.has(sp.exp, sp.log, sp.gamma, sp.NumberSymbol)


def _is_rational(condition: sp.Basic) -> bool:
    return isinstance(condition, sp.Rel) and bool((condition.lhs - condition.rhs).is_rational_function())


def _bound(growing: Growing, inner: Notes, outer: Notes) -> Growing:
    fresh = {x: sp.Dummy(x.name, **x.assumptions0) for x in growing.bound}
    own = [x.xreplace(fresh) for x in dict.fromkeys(inner.conditions) if x.has(*fresh)]
    outer.conditions += [x for x in inner.conditions if not x.has(*fresh)]
    # Inside a limit, what a user's chain needs at each level is to be shown, not assumed.
    level = sp.Dummy("u", integer=True)
    at_levels = [
        sp.Tuple(sp.And(level >= 1, level <= last), x.xreplace({u: level})) for x, last in inner.levels
    ]
    for where, needed in (x.xreplace(fresh) for x in (*inner.obligations, *at_levels)):
        if (
            growing.parity is None
            and where is sp.true
            and _is_rational(needed)
            and needed.has(*fresh.values())
        ):
            own.append(needed)  # which need only hold for every large size
            continue
        is_inner = sp.Tuple(where, needed).has(*fresh.values())
        outer.obligations.append(sp.Tuple(sp.And(where, *own) if is_inner else where, needed))
    return growing._replace(
        expr=substitute(growing.expr, fresh, ROOM),
        size=fresh[growing.size],
        scaling=tuple((fresh[x], value.xreplace(fresh)) for x, value in growing.scaling),
        bound=tuple(fresh.values()),
        conditions=tuple(own),
    )
