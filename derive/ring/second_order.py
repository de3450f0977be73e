"""The ring's formulas to the second order in the disks' differences from their mean."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import sympy as sp

from derive.chain.symbols import l, m, n
from derive.derivation.notation import Step, label
from derive.formulas.closed_form import ClosedForm
from derive.ring import arrangements, notation
from derive.ring.arrangements import covariance, j, lag
from derive.ring.formulas import rule_steps
from derive.ring.identical import U, curvature, derivative, identical
from derive.ring.notation import GAP, MEAN_Q, VARIANCE, Conditions, Definitions, i
from derive.ring.rule import S, q

_COEFFICIENT = label("kappa")
_WIDER_THAN_ONE = [(S >= 2, "S >= 2")]


def _expansion(
    name: str,
    title: str,
    definitions: Definitions,
    conditions: Conditions,
    step: Step | None,
    has_kernel: bool = True,
) -> ClosedForm:
    """The first of `definitions` is the second-order coefficient."""
    by_lag = sp.Sum(arrangements.pair_distance() * label("covariance", lag), (lag, 1, S))
    reason = (
        r"About the mean $P_1 = 0$. With $\gamma_t$ the covariance of disks $t$ apart, and the chance that two "
        "chunks lie so far apart, the next coefficient is:"
    )
    form = notation.closed_form(
        f"{name}_second_order",
        f"{title}, to the second order",
        U(MEAN_Q) + derivative(2, MEAN_Q) * definitions[0][0] / 2,
        definitions,
        conditions,
        [*rule_steps(), Step(reason, _COEFFICIENT, by_lag), *([step] if step else [])],
        relation="≈",
    )
    if not has_kernel:
        return form
    # The correction has either sign, so the two terms are added as plain numbers and not as logarithms.
    # Their common power of q stays outside, where it cannot underflow.
    common = q ** (m - l - 1)
    leading = sp.Sum(sp.powsimp(identical().function / common), *identical().limits)
    signed = (leading + sp.powsimp(curvature() / common) * definitions[0][0] / 2).xreplace({q: MEAN_Q})
    signed = notation.inlined(signed, definitions).replace(sp.Piecewise, _selected)
    scale = notation.inlined(common.xreplace({q: MEAN_Q}), definitions)
    return replace(form, stable=scale * sp.Abs(signed, evaluate=False), sign=signed)


def _selected(*branches: Sequence[sp.Basic]) -> sp.Expr:
    """Cases by the remainder of S, without branching: each times 1 or 0. S - 1 divides none that is chosen."""
    remainder = sp.Mod(S, len(branches))
    finite = {1 / (S - 1): 1 / sp.Max(S - 1, 1)}
    terms = (
        sp.Max(0, 1 - abs(remainder - place)) * case.xreplace(finite)
        for place, (case, _) in enumerate(branches)
    )
    return sp.Add(*terms)


def _straddling(coefficient: sp.Expr) -> Step:
    reason = "At a lag $t$, $t$ pairs of disks straddle each boundary. Summing over the lags:"
    return Step(reason, _COEFFICIENT, coefficient)


@cache
def blocks(count: int | None) -> ClosedForm:
    row = notation.Row(count)
    steps = row.total(lambda block, following: (block.q - following.q) ** 2)
    coefficient = VARIANCE - arrangements.boundary_discount() * steps
    definitions = [
        (_COEFFICIENT, coefficient),
        (VARIANCE, row.total(lambda block, _: block.size * (block.q - MEAN_Q) ** 2) / n),
        (MEAN_Q, row.total(lambda block, _: block.size * block.q) / n),
        *row.definitions,
    ]
    return _expansion(row.name, row.title, definitions, row.conditions, _straddling(coefficient), bool(count))


@cache
def two_blocks() -> ClosedForm:
    # Two steps of 2 eta each, and a variance of eta squared.
    coefficient = (1 - 2 * 2**2 * arrangements.boundary_discount()) * GAP**2
    definitions = [(_COEFFICIENT, coefficient), *notation.two_families()[1]]
    return _expansion(
        "two_blocks", "Two blocks of n/2 disks", definitions, notation.HALVES, _straddling(coefficient)
    )


@cache
def alternating() -> ClosedForm:
    products = (arrangements.alternating_product(odd).xreplace({j: sp.S.One}) for odd in (0, 1))
    cases = [arrangements.tidy(sp.factor(sp.expand_func(product))) * GAP**2 for product in products]
    definitions = [notation.by_remainder("kappa", cases), *notation.two_families()[1]]
    return _expansion("alternating", "Two families in turn", definitions, [], None)


@cache
def pattern(families: tuple[int, ...]) -> ClosedForm:
    """`families` numbers the family of each disk of one period."""
    period, disks = len(families), [notation.family(family) for family in families]
    cases = [arrangements.pattern_coefficient(period, remainder) for remainder in range(period)]
    definitions = [notation.by_remainder("kappa", cases)]
    for distance in range(period // 2):
        pairs = zip(disks, disks[distance:] + disks[:distance], strict=True)
        products = sp.Add(*((one - MEAN_Q) * (other - MEAN_Q) for one, other in pairs))
        definitions.append(
            (covariance(distance, period), sp.Mul(sp.Rational(1, period), products, evaluate=False))
        )
    definitions.append((MEAN_Q, sp.Add(*disks) / period))
    letters = "".join(chr(ord("A") + family - 1) for family in families)
    step = Step(
        "The lags with one remainder share a covariance, and their chances form an arithmetic series. The "
        "covariances of a period add up to 0, which removes the farthest. For $S$ a multiple of the period:",
        label("kappa", 0),
        cases[0],
    )
    return _expansion(
        f"pattern_{letters.lower()}", f"The pattern {letters}", definitions, _WIDER_THAN_ONE, step
    )


@cache
def any_ring() -> ClosedForm:
    products = (label("q", i) - MEAN_Q) * (label("q", i + lag) - MEAN_Q)
    definitions = [
        (_COEFFICIENT, sp.Sum(arrangements.pair_distance() * label("covariance", lag), (lag, 1, S))),
        (label("covariance", lag), sp.Sum(products, (i, 1, n)) / n),
        (MEAN_Q, sp.Sum(label("q", i), (i, 1, n)) / n),
    ]
    conditions = [*_WIDER_THAN_ONE, (n > S, "S < n")]
    return _expansion("any", "Any arrangement", definitions, conditions, None, has_kernel=False)
