"""Rule 4: a product of symbolic length is at least 1 if its factors are, with the levels at its ends taken together."""

import itertools
from collections.abc import Iterator

import sympy as sp

from derive.printing.text import text
from derive.prover.problem import COUNT, relation, solved_for
from derive.prover.rules.monomial import INDEX, Monomial, Powers, Unsupported, add, powers
from derive.prover.rules.solver import Solver
from derive.symbolic.special import Special

LONGEST_TAIL = 4


def lengths(ratio: Monomial) -> list[sp.Expr]:
    """What the common length might be; the shortest of each family of lengths that differ by a constant."""
    found = [length for length, factors in ratio.under.items() if factors]
    found += [sign * x.as_coeff_Add()[1] for x in ratio.outside.values() for sign in (1, -1)]
    found += [(x - y).as_coeff_Add()[1] for x, y in itertools.permutations((*ratio.gammas, sp.S.One), 2)]
    usable = [
        x for x in dict.fromkeys(found) if x.is_integer and not x.is_number and solved_for(x - COUNT, False)
    ]
    shortest = (
        x for x in usable if not any((x - y).is_Integer and x - y > 0 for y in ratio.under if ratio.under[y])
    )
    return [x for x in shortest if ratio.solver.holds(x >= 0)][:3]


def at_least_one(ratio: Monomial, strictly: bool, length: sp.Expr | None) -> str | None:
    """The argument in words, if it goes through."""
    for descending in (True, False) if ratio.gammas else (True,):
        try:
            constant, steady, growing, dropped = _aligned(ratio, length, descending)
        except Unsupported:
            return None
        if not all(_at_least_one(solver, group) for solver, group in dropped):
            return None
        if length is None:
            size = "above" if strictly else "at least"
            enough = _exceeds_one(ratio.solver, constant, strictly, whole=True)
            return f"what is left of the ratio, {text(constant)}, is {size} 1 (z3)" if enough else None
        for head, tail in _ends(ratio.solver, length, growing != 1):
            inner = ratio.over(1, length - tail)
            ends = [
                steady.subs(INDEX, length - j) * growing.subs(INDEX, length - j) ** j for j in range(tail)
            ]
            ends += [(steady * growing**tail).subs(INDEX, 1)] * head
            if (
                _exceeds_one(inner, growing)
                and _exceeds_one(ratio.over(1 + head, length - tail), steady * growing**tail)
                and _exceeds_one(ratio.solver, sp.Mul(constant, *ends), strictly)
            ):
                return _in_words(constant, steady, growing, length, head, tail)
    return None


def _in_words(
    constant: sp.Expr, steady: sp.Expr, growing: sp.Expr, length: sp.Expr, head: int, tail: int
) -> str:
    factor, parts, shown = "A", f"A = {text(steady)}", "A >= 1"
    if growing != 1:
        factor, parts = "A B^(N - u)", f"{parts}, B = {text(growing)}"
        shown = "B >= 1 and A" + (f" B^{tail}" if tail > 1 else " B" * tail) + " >= 1"
    ends = " and ".join(["the first"] * head + [f"the last {tail}" if tail > 1 else "the last"] * bool(tail))
    return (
        f"the ratio is at least C ∏[u=1..N] {factor}, with N = {text(length)}, {parts} and C = {text(constant)}; z3 "
        + (
            f"shows the claim for C times {ends} of these factors, and {shown} at the others"
            if ends
            else f"shows {shown}, and the claim for C"
        )
    )


def _ends(solver: Solver, length: sp.Expr, grows: bool) -> Iterator[tuple[int, int]]:
    for tail in range(LONGEST_TAIL + 1 if grows else 2):
        yield from ((head, tail) for head in (0, 1) if solver.holds(length >= head + tail))


def _exceeds_one(solver: Solver, expr: sp.Expr, strictly: bool = False, whole: bool = False) -> bool:
    """First without the pairs of special functions and sums that can only raise it."""
    if any(total.has(Special) for total in expr.atoms(sp.Sum)):  # left to rule 7
        return False
    above, below = sp.fraction(expr)
    tops, bottoms = ([x for x in sp.Mul.make_args(side) if x.has(Special, sp.Sum)] for side in (above, below))
    helpful: list[tuple[sp.Expr, sp.Expr]] = []
    for top, bottom in itertools.product(tops, bottoms):
        is_free = not any(top in pair or bottom in pair for pair in helpful)
        if (
            is_free
            and top.func == bottom.func
            and solver.positive(bottom)
            and solver.holds(relation(top, ">=", bottom))
        ):
            helpful.append((top, bottom))
    rest = (above / sp.Mul(*(x for x, _ in helpful)), below / sp.Mul(*(x for _, x in helpful)))
    sign = ">" if strictly else ">="
    return solver.positive(below) and any(
        solver.holds(relation(x, sign, y), whole) for x, y in dict.fromkeys((rest, (above, below)))
    )


def _exceeds(expr: sp.Expr) -> sp.Basic:
    """expr >= 1, without the division that would slow z3."""
    above, below = sp.fraction(expr)
    return sp.And(relation(above, ">=", below), below > 0)


def _at_least_one(solver: Solver, factors: Powers) -> bool:
    """B^e >= 1 where B >= 1 and e >= 0, or B <= 1 and e <= 0."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in factors.items():
        scale, shared = exponent.primitive()
        scale, shared = (-scale, -shared) if shared.could_extract_minus_sign() else (scale, shared)
        groups[shared] = groups.get(shared, sp.S.One) * base**scale
    return all(
        solver.holds(sp.Or(sp.And(_exceeds(base), exponent >= 0), sp.And(_exceeds(1 / base), exponent <= 0)))
        for exponent, base in groups.items()
    )


def _aligned(
    ratio: Monomial, length: sp.Expr | None, descending: bool
) -> tuple[sp.Expr, sp.Expr, sp.Expr, list[tuple[Solver, Powers]]]:
    """(C, A, B, rest): the ratio is C, times the product of A B^(length - INDEX), times the rest."""
    outside, inside, rest = powers(), powers(), powers()
    outside.update(ratio.outside)
    dropped = [(ratio.solver, rest)]
    for own, factors in ratio.under.items():
        extra = own - length if length is not None else sp.S.NaN
        if not (extra.is_Integer and 0 <= extra <= 8):
            dropped.append((ratio.over(1, own), factors))
            continue
        for base, exponent in factors.items():
            add(inside, base, exponent)
            for level in (own - step for step in range(extra)):
                add(outside, base.subs(INDEX, level), exponent.subs(INDEX, level))
    _pair_gammas(ratio, length, descending, outside, inside)
    counted = solved_for(length - COUNT, False) if length is not None else None
    constant = steady = growing = sp.S.One
    for base, exponent in outside.items():
        in_count = sp.expand(exponent.xreplace(counted or {}))
        if in_count.free_symbols - {COUNT} or not in_count.is_polynomial(COUNT):
            whole, symbolic = exponent.as_coeff_Add()
            constant *= base**whole
            add(rest, base, symbolic)
            continue
        # e(N) is e(0) plus the sum of e(j + 1) - e(j) over j = N - INDEX.
        constant *= base ** in_count.subs(COUNT, 0)
        if (rise := sp.expand(in_count.subs(COUNT, COUNT + 1) - in_count)) != 0:
            add(inside, base, rise.subs(COUNT, length - INDEX))
    for base, exponent in inside.items():
        remaining = sp.expand(exponent.subs(INDEX, length - COUNT))
        fixed, slope = remaining.subs(COUNT, 0), remaining.diff(COUNT)
        if not (fixed.is_Rational and slope.is_Rational):
            raise Unsupported
        steady, growing = steady * base**fixed, growing * base**slope
    return constant, steady, growing, dropped


def _pair_gammas(
    ratio: Monomial, length: sp.Expr | None, descending: bool, outside: Powers, inside: Powers
) -> None:
    """Gamma(z + length + c)/Gamma(z) is a product over the levels and c more factors. The unpaired stay whole."""
    left = dict(ratio.gammas)
    for high in ratio.gammas if length is not None else ():
        for low in (*ratio.gammas, sp.S.One):
            extra, power = high - low - length, left[high]
            if power == 0 or not (extra.is_Integer and abs(extra) <= 8) or (low != 1 and left[low] != -power):
                continue
            add(inside, low + (length - INDEX if descending else INDEX - 1), power)
            for step in range(min(extra, 0), max(extra, 0)):
                add(outside, low + length + step, power if extra > 0 else -power)
            left |= {high: sp.S.Zero, low: sp.S.Zero}
    for argument, power in left.items():
        add(outside, sp.gamma(argument, evaluate=False), power)
