"""Rule 6: a product of symbolic length is at least 1 if its factors are, with the levels at its ends taken together."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import R, k, n
from derive.derivation.collapse import readable_exponent
from derive.prover.problem import COUNT, Comparison, relation, solved_for
from derive.prover.rules import reasons
from derive.prover.rules.monomial import (
    INDEX,
    Monomial,
    Powers,
    Unsupported,
    add,
    by_exponent,
    gathered,
    over_levels,
    powers,
)
from derive.prover.rules.solver import Solver
from derive.prover.steps import Fact, Part, Span
from derive.symbolic.special import Special

LONGEST_TAIL = 4
_MOST_MINIMA = 2


class Argument(NamedTuple):
    """The ratio equals `form`, which compares with 1 for the reasons that `sentences` give."""

    form: sp.Expr
    sentences: list[Part]


class _Aligned(NamedTuple):
    """constant, times the product of steady growing^(length - INDEX), times the rest."""

    constant: sp.Expr
    steady: sp.Expr
    growing: sp.Expr
    length: sp.Expr | None
    rest: list[tuple[sp.Expr | None, Powers]]  # each with the length of the product that it stands under

    @property
    def factor(self) -> sp.Expr:
        return self.steady if self.growing == 1 else self.steady * self.growing ** (self.length - INDEX)

    @property
    def form(self) -> sp.Expr:
        rest = (gathered(x) if own is None else over_levels(gathered(x), own) for own, x in self.rest)
        return sp.Mul(self.constant, over_levels(self.factor, self.length), *rest)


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
    # A product over the levels reads better than one over a group's devices.
    possible = [x for x in shortest if ratio.solver.holds(x >= 0)]
    return list(dict.fromkeys([*[x for x in possible if not x.has(n, k, R)][:1], *possible[:3]]))


def at_least_one(ratio: Monomial, strictly: bool, length: sp.Expr | None) -> Argument | None:
    for aligned in _alignments(ratio, length):
        constant, steady, growing, _, rest = aligned
        if not all(_at_least_one(_around(ratio, own), group) for own, group in rest):
            return None
        if length is None:
            if not _exceeds_one(ratio.solver, constant, strictly, whole=True):
                return None
            return Argument(
                aligned.form, _of_the_rest(ratio, aligned) + _of_constant(ratio, aligned, strictly)
            )
        for head, tail in _ends(ratio.solver, length, growing != 1):
            ends = [
                steady.subs(INDEX, length - j) * growing.subs(INDEX, length - j) ** j for j in range(tail)
            ]
            ends += [(steady * growing**tail).subs(INDEX, 1)] * head
            if (
                _exceeds_one(ratio.over(1, length - tail), growing)
                and _exceeds_one(ratio.over(1 + head, length - tail), steady * growing**tail)
                and _exceeds_one(ratio.solver, aside := sp.Mul(constant, *ends), strictly)
            ):
                sentences = _of_the_levels(ratio, aligned, strictly, head, tail, aside)
                return Argument(aligned.form, _of_the_rest(ratio, aligned) + sentences)
    return None


def exactly_one(ratio: Monomial, length: sp.Expr | None) -> Argument | None:
    """Where the constant and each factor are 1."""
    for aligned in _alignments(ratio, length):
        parts: list[tuple[sp.Expr, Span | None]] = [(aligned.constant, None)]
        parts += [(x, Span(INDEX, 1, length)) for x in (aligned.steady, aligned.growing)]
        sentences: list[Part] = []
        for part, over in parts:
            if part == 1:
                continue
            above, below = sp.fraction(part)
            if not _around(ratio, over and length).holds(relation(above, "==", below)):
                break
            sentences += [
                "; and " if sentences else " This is 1, since ",
                Fact(above, "==", below, over=over),
            ]
            sentences += reasons.because(_around(ratio, over and length), Comparison(above, "==", below))
        else:
            if not any(group for _, group in aligned.rest):
                return Argument(aligned.form, [*sentences, "."] if sentences else [])
    return None


def _alignments(ratio: Monomial, length: sp.Expr | None) -> Iterator[_Aligned]:
    for descending in (True, False) if ratio.gammas and length is not None else (True,):
        try:
            yield _aligned(ratio, length, descending)
        except Unsupported:
            return


def _around(ratio: Monomial, length: sp.Expr | None) -> Solver:
    return ratio.solver if length is None else ratio.over(1, length)


def _of_the_rest(ratio: Monomial, aligned: _Aligned) -> list[Part]:
    """The factors that are each at least 1 by themselves."""
    parts: list[Part] = []
    for own, group in aligned.rest:
        solver, over = _around(ratio, own), None if own is None else Span(INDEX, 1, own)
        for exponent, base in by_exponent(group).items():
            side = next((x for x in (1, -1) if solver.holds(x * exponent >= 0)), 0)
            if not side or not solver.holds(_exceeds(base**side)):
                parts += [" Here ", *reasons.at_least_one(solver, base**exponent, False, over), "."]
                continue
            parts += [" Here ", *reasons.at_least_one(solver, base**side, False, over)]
            parts += (
                ["."]
                if exponent == 1
                else ["; and its exponent is ", Fact(readable_exponent(side * exponent), ">=", 0), "."]
            )
    return parts


def _of_constant(ratio: Monomial, aligned: _Aligned, strictly: bool) -> list[Part]:
    if aligned.constant == 1:
        return []
    if aligned.form != aligned.constant:
        return [" What remains is ", *reasons.at_least_one(ratio.solver, aligned.constant, strictly), "."]
    fact, *reason = reasons.at_least_one(ratio.solver, aligned.constant, strictly)
    if isinstance(fact, Fact) and fact.sides[1] == 1 and not aligned.constant.has(sp.Min):
        return [" This exceeds 1" if strictly else " This is at least 1", *reason, "."]
    return [" Now ", fact, *reason, "."]


def _of_the_levels(
    ratio: Monomial, aligned: _Aligned, strictly: bool, head: int, tail: int, aside: sp.Expr
) -> list[Part]:
    constant, steady, growing, length, _ = aligned
    assert length is not None
    if aligned.factor == 1:
        return _of_constant(ratio, aligned, strictly)
    some = Fact(length, ">=", head + tail)
    everywhere, all_levels = ratio.over(1, length), Span(INDEX, 1, length)
    if head + tail == 1 and constant == growing == 1 and _exceeds_one(everywhere, steady, True):
        each = reasons.at_least_one(everywhere, steady, True, all_levels)
        return [" For each factor, ", *each, ". There is at least one, since ", some, "."]
    ends = " and ".join(["the first"] * head + [f"the last {tail}" if tail > 1 else "the last"] * bool(tail))
    parts: list[Part] = [" Since ", some, f", we can set aside {ends} of the factors."] if ends else []
    early, others = Span(INDEX, 1, length - tail), Span(INDEX, 1 + head, length - tail)
    least = reasons.at_least_one(ratio.over(*others[1:]), steady * growing**tail, False, others)
    if growing == 1:
        parts += [" For each other factor, " if ends else " For each factor, ", *least, "."]
    else:
        parts += [
            " The base of the power is ",
            *reasons.at_least_one(ratio.over(*early[1:]), growing, False, early),
        ]
        parts += [
            f". So each {'other ' * bool(ends)}factor is at least what it is with the exponent {tail}, which is "
        ]
        parts += [*least, "."]
    if not ends:
        return parts + _of_constant(ratio, aligned, strictly)
    lead = " What was set aside" + ", times what stands before the product," * (constant != 1)
    is_bound = head and growing != 1
    lead += f" is, with the first factor's exponent lowered to {tail}, " if is_bound else " is "
    return [*parts, lead, *reasons.at_least_one(ratio.solver, aside, strictly), "."]


def _ends(solver: Solver, length: sp.Expr, grows: bool) -> Iterator[tuple[int, int]]:
    for tail in range(LONGEST_TAIL + 1 if grows else 2):
        yield from ((head, tail) for head in (0, 1) if solver.holds(length >= head + tail))


def _exceeds_one(solver: Solver, expr: sp.Expr, strictly: bool = False, whole: bool = False) -> bool:
    """First without the pairs of special functions and sums that can only raise it."""
    if any(total.has(Special) for total in expr.atoms(sp.Sum)):  # left to rule 9
        return False
    above, below = sp.fraction(expr)
    if len(expr.atoms(sp.Min)) > _MOST_MINIMA:  # z3 may give up on so many, and only after a long time
        comparer = solver.comparer
        if comparer.witnesses.deny(expr, sp.S.One, strictly):
            return False
        if comparer.positive(below) and comparer.at_least(above, below, strictly):
            return True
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
    return all(
        solver.holds(sp.Or(sp.And(_exceeds(base), exponent >= 0), sp.And(_exceeds(1 / base), exponent <= 0)))
        for exponent, base in by_exponent(factors).items()
    )


def _aligned(ratio: Monomial, length: sp.Expr | None, descending: bool) -> _Aligned:
    outside, inside, rest = powers(), powers(), powers()
    outside.update(ratio.outside)
    dropped: list[tuple[sp.Expr | None, Powers]] = [(None, rest)]
    for own, factors in ratio.under.items():
        extra = own - length if length is not None else sp.S.NaN
        if not (extra.is_Integer and 0 <= extra <= 8):
            dropped.append((own, factors))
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
    return _Aligned(constant, steady, growing, length, dropped)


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
