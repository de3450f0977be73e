"""From balls to mpmath's numbers, and from those to correctly rounded digits. mpmath's precision plays no part."""

import mpmath
from flint import arb, ctx, fmpq
from mpmath import libmp

from derive.exact.balls import Number, Undecided, precision
from derive.support.formattable import Formattable

PRINTED_DIGITS = (15, 17)  # in tables and in JSON
_SPARE_BITS = 8


class NearTie(Undecided):
    """The ball is narrow enough, but holds a point half way between two printed numbers."""

    def __init__(self, value: mpmath.mpf) -> None:
        self.value = value  # which prints as that point would


def bits_for(digits: int) -> int:
    return libmp.dps_to_prec(max(digits, *PRINTED_DIGITS)) + _SPARE_BITS


def settled(number: Number, digits: int) -> mpmath.mpf:
    """A number that is right to `digits` digits, and prints as every point of the ball does."""
    ball = arb(number)
    accuracy = min(ball.rel_accuracy_bits(), ctx.prec)
    if accuracy < bits_for(digits):
        raise Undecided
    value = _mpf(ball.mid(), accuracy - _SPARE_BITS // 2)  # without the noise, a ball around 1 gives 1
    ends = _mpf(ball.lower()), _mpf(ball.upper())
    if all(len({decimal(point, count) for point in (value, *ends)}) == 1 for count in PRINTED_DIGITS):
        return value
    if type(number) is fmpq:  # with more bits than it has, rounding away from 0 crosses no tie
        bits = ctx.prec + number.height_bits()
        return Formattable.of(libmp.from_rational(int(number.p), int(number.q), bits, libmp.round_up))
    raise NearTie(ends[ball > 0])


def _mpf(point: arb, bits: int = 0) -> mpmath.mpf:
    return Formattable.of(libmp.from_man_exp(*map(int, point.man_exp()), bits, libmp.round_nearest))


def as_ball(value: mpmath.mpf) -> arb:
    """The same finite number, exactly."""
    negative, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if negative else int(mantissa), int(exponent)))


def _size(value: mpmath.mpf) -> arb:
    """Its absolute value, exactly. flint's `abs` would round it to the precision in force."""
    _, mantissa, exponent, _ = value._mpf_
    return arb((int(mantissa), int(exponent)))


def decimal(value: mpmath.mpf, digits: int = 17) -> str:
    """In scientific notation, with exactly `digits` digits: 3.7685392140000000e-12423. A tie goes away from 0."""
    if value == 0 or not mpmath.isfinite(value):
        return f"{float(value):.{digits - 1}e}"
    bits = bits_for(digits) + int(value._mpf_[2]).bit_length() + 64
    with precision(bits):  # at most one too low
        power = int((_size(value).log() / arb(10).log()).lower().fmpq().floor())
    while True:
        with precision(bits):
            shift = digits - 1 - power
            scale = arb(10) ** abs(shift)
            scaled = _size(value) * scale if shift >= 0 else _size(value) / scale
            figures = (scaled + 0.5).floor().unique_fmpz()
        if figures is None:
            bits *= 2  # with enough, the arithmetic is exact
        elif figures >= 10**digits:
            power += 1
        else:
            text = str(figures)
            return f"{'-' if value < 0 else ''}{text[0]}.{text[1:]}e{power:+d}"


def rounded(value: mpmath.mpf, digits: int) -> mpmath.mpf:
    """What to give `mpmath.nstr` for that many digits, as it rounds wrongly near a tie."""
    return mpmath.mp.make_mpf(
        libmp.from_str(decimal(value, digits), 2 * bits_for(digits), libmp.round_nearest)
    )


def log10(value: mpmath.mpf) -> float | None:
    """The decimal logarithm. It is None for 0, since JSON has no infinity."""
    if not value > 0:
        return None
    with precision(128):
        return float(_size(value).log() / arb(10).log()) if mpmath.isfinite(value) else float(value)
