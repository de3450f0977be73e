"""The best x, in numbers, for a leading order in x alone."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

import mpmath
import sympy as sp

from derive.asymptotics.scaling import t, x
from derive.support.errors import InputError
from derive.support.precision import Real, mp, ordinary

_GRID = 120
_LEVELS = 32  # at which a margin is sampled
_MOST_DIGITS_BY_QUADRATURE = 50
_FUNCTIONS = {name: getattr(mp, name) for name in dir(mpmath) if name[0] != "_" and hasattr(mp, name)}


class AtTheEdge(Exception):
    """The best x is an end of its range."""

    def __init__(self, lower: bool, edge: Real) -> None:
        self.lower, self.edge = lower, edge


class NoRange(Exception):
    """No x is in the domain."""


def _function(arguments: list[sp.Symbol], expr: sp.Expr, spare_digits: int) -> Any:
    """The expression as an mpmath function. Spare digits pay for cancellation, and add no points to a quadrature."""
    return mp.extradps(spare_digits)(sp.lambdify(arguments, expr, [_FUNCTIONS, "mpmath"], dummify=True))


def numeric(expr: sp.Expr, spare_digits: int) -> Callable[[Real], Real]:
    """A function of x. Integrals are by quadrature, split at their kinks."""
    integrals = {integral: sp.Dummy() for integral in expr.atoms(sp.Integral)}
    outer = _function([x, *integrals.values()], expr.xreplace(integrals), spare_digits)
    parts = [_quadrature(integral, spare_digits) for integral in integrals]
    return lambda at: mp.re(outer(at, *(part(at) for part in parts)))


def _quadrature(integral: sp.Integral, spare_digits: int) -> Callable[[Real], Real]:
    def function(expr: sp.Expr) -> Any:
        return _function([x, t], expr, spare_digits)

    integrand, end = function(integral.function), function(integral.limits[0][2])
    pairs = (extreme.args for extreme in integral.atoms(sp.Min, sp.Max))
    switches = [one - other for args in pairs for at, one in enumerate(args) for other in args[:at]]
    switches += [part.args[0] for part in integral.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    gaps = list(map(function, switches))

    def value(at: Real) -> Real:
        samples = mp.linspace(0, end(at, 0), 17)
        kinks = [root for gap in gaps for root in _roots(lambda y, gap=gap: gap(at, y), samples)]  # type: ignore[misc]
        # Scaled to about 1, since quad's tolerance is absolute.
        width = samples[-1]
        height = max(abs(integrand(at, width * share)) for share in (0.13, 0.51, 0.89)) or 1
        cuts = sorted([0, *(kink / width for kink in kinks), 1])
        return width * height * mp.quad(lambda y: integrand(at, width * y) / height, cuts)

    return value


def _roots(function: Callable[[Real], Real], samples: list[Real]) -> list[Real]:
    signs = [(at, function(at) >= 0) for at in samples]
    brackets = [(low, high) for (low, a), (high, b) in zip(signs, signs[1:], strict=False) if a != b]
    return [_refined(function, *bracket) for bracket in brackets]


def _refined(function: Callable[[Real], Real], low: Real, high: Real) -> Real:
    if function(low) == 0 or function(high) == 0:
        return low if function(low) == 0 else high
    scale = abs(function(high) - function(low))
    return mp.findroot(
        lambda y: function(y) / scale, (low, high), solver="anderson", verify=False, maxsteps=99
    )


def best(gain: sp.Expr, slope: sp.Expr, margins: list[sp.Expr], digits: int, spare_digits: int) -> mpmath.mpf:
    """Where `gain` is greatest, among the x in (0, 1) at which no margin is negative for a t in (0, 1).

    `slope` is zero where the slope of `gain` is. The digits are confirmed by its change of sign.
    """
    if slope.has(sp.Integral) and digits > _MOST_DIGITS_BY_QUADRATURE:
        raise InputError(f"this chain needs quadrature, whose limit is {_MOST_DIGITS_BY_QUADRATURE} digits")
    height, rise = numeric(gain, spare_digits), numeric(slope, spare_digits)
    with mp.workdps(15):
        grids = [_spread(*span) for span in _ranges(margins)]
        peaks = [(height(at), index, grid) for grid in grids for index, at in enumerate(grid)]
    _, peak, samples = max(peaks, key=lambda entry: entry[0])
    if peak in (0, len(samples) - 1):
        raise AtTheEdge(peak == 0, samples[peak])
    for guard in (20, 60 + digits):
        with mp.workdps(digits + guard):
            root = _refined(rise, samples[peak - 1], samples[peak + 1])
            step = root * mp.mpf(10) ** -(digits + 3)
            if rise(root - step) * rise(root + step) < 0:
                return ordinary(root)
    raise InputError(f"cannot confirm {digits} digits of the root; ask for fewer")


def _spread(low: Real, high: Real) -> list[Real]:
    """Points across a range, and ever closer to its two ends."""
    near = [mp.mpf(2) ** -power for power in range(7, 31)]
    shares = [
        *near[::-1],
        *(mp.mpf(step) / _GRID for step in range(1, _GRID)),
        *(1 - share for share in near),
    ]
    return [low + (high - low) * share for share in shares]


def _ranges(margins: list[sp.Expr]) -> list[tuple[Real, Real]]:
    """The intervals of x that are in the domain."""
    levels = [mp.mpf("1e-12"), *(mp.mpf(step) / _LEVELS for step in range(1, _LEVELS)), 1 - mp.mpf("1e-12")]
    checks = [(_function([x, t], margin, 30), levels if margin.has(t) else levels[:1]) for margin in margins]

    def allowed(at: Real) -> bool:
        try:
            values = (margin(at, level) for margin, its_levels in checks for level in its_levels)
            return all(mp.im(value) == 0 and mp.re(value) >= 0 for value in values)
        except (ZeroDivisionError, TypeError):  # a pole, or the least of numbers that are not real
            return False

    def edge(inside: Real, outside: Real) -> Real:
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
        return inside

    points, spans = _spread(mp.mpf(0), mp.mpf(1)), []
    for is_allowed, run in groupby(range(len(points)), lambda index: allowed(points[index])):
        if is_allowed:
            indices = list(run)
            first, last = indices[0], indices[-1]
            low = edge(points[first], points[first - 1]) if first else mp.mpf(0)
            high = edge(points[last], points[last + 1]) if last + 1 < len(points) else mp.mpf(1)
            spans += [(low, high)] if high - low > 1e-6 else []
    if not spans:
        raise NoRange
    return spans
