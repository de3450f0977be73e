"""The best x, in numbers, for a leading order in x alone."""

from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from mpmath import mpf

from derive.asymptotics.scaling import t, x
from derive.errors import InputError

_GRID = 120
_MOST_DIGITS_BY_QUADRATURE = 50


class AtTheEdge(Exception):
    """The best x is an end of its range."""

    def __init__(self, lower: bool, edge: mpf) -> None:
        self.lower, self.edge = lower, edge


def numeric(expr: sp.Expr) -> Callable[[mpf], mpf]:
    """A function of x, in mpmath. Integrals are by quadrature, split at their kinks."""
    integrals = {integral: sp.Dummy() for integral in expr.atoms(sp.Integral)}
    outer = sp.lambdify([x, *integrals.values()], expr.xreplace(integrals), "mpmath", dummify=True)
    parts = list(map(_quadrature, integrals))
    return lambda at: mpmath.re(outer(at, *(part(at) for part in parts)))


def _quadrature(integral: sp.Integral) -> Callable[[mpf], mpf]:
    def function(expr: sp.Expr) -> Any:
        return sp.lambdify([x, t], expr, "mpmath", dummify=True)

    integrand, end = function(integral.function), function(integral.limits[0][2])
    pairs = (extreme.args for extreme in integral.atoms(sp.Min, sp.Max))
    switches = [one - other for args in pairs for at, one in enumerate(args) for other in args[:at]]
    switches += [part.args[0] for part in integral.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    gaps = list(map(function, switches))

    def value(at: mpf) -> mpf:
        samples = mpmath.linspace(0, end(at, 0), 17)
        kinks = [root for gap in gaps for root in _roots(lambda y, gap=gap: gap(at, y), samples)]  # type: ignore[misc]
        return mpmath.quad(lambda y: integrand(at, y), sorted([samples[0], *kinks, samples[-1]]))

    return value


def _roots(function: Callable[[mpf], mpf], samples: list[mpf]) -> list[mpf]:
    signs = [(at, function(at) >= 0) for at in samples]
    brackets = [(low, high) for (low, a), (high, b) in zip(signs, signs[1:], strict=False) if a != b]
    return [_refined(function, *bracket) for bracket in brackets]


def _refined(function: Callable[[mpf], mpf], low: mpf, high: mpf) -> mpf:
    if function(low) == 0 or function(high) == 0:
        return low if function(low) == 0 else high
    scale = abs(function(high) - function(low))
    return mpmath.findroot(
        lambda y: function(y) / scale, (low, high), solver="anderson", verify=False, maxsteps=99
    )


def best(gain: sp.Expr, slope: sp.Expr, conditions: list[sp.Expr], digits: int, spare_digits: int) -> mpf:
    """Where `gain` is greatest, among the x in (0, 1) that keep each of `conditions` at or above zero.

    `slope` is zero where the slope of `gain` is. The digits are confirmed by its change of sign.
    """
    if slope.has(sp.Integral) and digits > _MOST_DIGITS_BY_QUADRATURE:
        raise InputError(f"this chain needs quadrature, whose limit is {_MOST_DIGITS_BY_QUADRATURE} digits")
    height, rise, margins = numeric(gain), numeric(slope), list(map(numeric, conditions))
    with mpmath.workdps(15 + spare_digits):
        samples = _samples(margins)
        heights = [height(at) for at in samples]
        peak = heights.index(max(heights))
    if peak in (0, len(samples) - 1):
        raise AtTheEdge(peak == 0, samples[peak])
    for guard in (20, 60 + digits):
        with mpmath.workdps(digits + spare_digits + guard):
            root = _refined(rise, samples[peak - 1], samples[peak + 1])
            step = root * mpf(10) ** -(digits + 3)
            if rise(root - step) * rise(root + step) < 0:
                return root
    raise InputError(f"cannot confirm {digits} digits of the root; ask for fewer")


def _samples(margins: list[Callable[[mpf], mpf]]) -> list[mpf]:
    """Points across the range of x, and ever closer to its two ends."""

    def spread(low: mpf, high: mpf) -> list[mpf]:
        near = [mpf(2) ** -power for power in range(7, 31)]
        shares = [
            *near[::-1],
            *(mpf(step) / _GRID for step in range(1, _GRID)),
            *(1 - share for share in near),
        ]
        return [low + (high - low) * share for share in shares]

    everywhere = spread(mpf(0), mpf(1))
    ends = sorted([mpf(0), mpf(1), *(root for margin in margins for root in _roots(margin, everywhere))])
    spans = [(low, high) for low, high in zip(ends, ends[1:], strict=False) if high - low > 1e-12]
    allowed = [span for span in spans if all(margin(sum(span) / 2) >= 0 for margin in margins)]
    if not allowed or any(one[1] != other[0] for one, other in zip(allowed, allowed[1:], strict=False)):
        raise InputError("the chain's requirements leave no single range of m/group in a large system")
    return spread(allowed[0][0], allowed[-1][1])
