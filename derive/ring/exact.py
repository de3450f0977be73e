"""The exact mean unavailability of any ring, in whole-number arithmetic and without enumeration."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy as sp

from derive.chain.symbols import l, m
from derive.ring.identical import lost, power_coefficient
from derive.ring.rule import S, subset_weights
from derive.support import limits
from derive.support.errors import InputError

_DIGITS_KEPT = 40
_DISKS_A_REPORT = 2000


@dataclass(frozen=True)
class Policy:
    """How files are coded and placed."""

    data: int
    parities: int
    spread: int

    def __post_init__(self) -> None:
        if self.length > limits.RING_CODEWORD_LENGTH:
            raise InputError(
                f"m = {self.length} passes the limit of {limits.RING_CODEWORD_LENGTH:,} on a ring; "
                "give a shorter code"
            )
        if self.spread < self.length - 1:
            raise InputError(
                f"a spread of {self.spread} cannot hold the {self.length - 1} chunks after the first; "
                f"give --spread {self.length - 1} or more"
            )

    @property
    def length(self) -> int:
        return self.data + self.parities

    def check_fits(self, disks: int) -> None:
        if disks < self.length:
            raise InputError(f"{disks} disk(s) cannot hold {self.length} chunks; give a shorter code")
        if self.spread >= disks:
            raise InputError(
                f"a spread of {self.spread} laps {disks} disks; give --spread {disks - 1} or less"
            )

    @property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        return {m: sp.Integer(self.length), l: sp.Integer(self.data), S: sp.Integer(self.spread)}

    @cached_property
    def powers(self) -> list[int]:
        """The coefficients of the polynomial U(q)."""
        general, fatal = power_coefficient().xreplace(self.values), self.parities + 1
        return [0] * fatal + [
            int(general.xreplace({lost: sp.Integer(order)})) for order in range(fatal, self.length + 1)
        ]

    def identical(self, unavailability: Fraction, derivative: int = 0) -> Fraction:
        """U(q), or one of its derivatives."""
        top, bottom = unavailability.as_integer_ratio()
        total, scale = 0, 1
        for power in range(self.length, derivative - 1, -1):
            total = total * top + self.powers[power] * math.perm(power, derivative) * scale
            scale *= bottom
        return Fraction(total * bottom, scale)


class Ring:
    """Disks in ring order, as whole numbers over one denominator."""

    def __init__(self, numerators: list[int], denominator: int) -> None:
        self.numerators, self.denominator = numerators, denominator

    @classmethod
    def of(cls, unavailabilities: Sequence[Fraction]) -> "Ring":
        """Exact, unless the common denominator passes 10^40. Each value then keeps 40 digits of its own,
        which moves a result by a relative m/10^40 at most."""
        ratios = [value.as_integer_ratio() for value in unavailabilities]
        denominator = 1
        for bottom in {bottom for _, bottom in ratios}:
            denominator = math.lcm(denominator, bottom)
            if denominator > 10**_DIGITS_KEPT:
                spare_bits = max(bottom.bit_length() - top.bit_length() for top, bottom in ratios if top)
                denominator = 10**_DIGITS_KEPT << spare_bits + 1
                break
        return cls([top * denominator // bottom for top, bottom in ratios], denominator)

    def __len__(self) -> int:
        return len(self.numerators)

    @property
    def mean(self) -> Fraction:
        return Fraction(sum(self.numerators), len(self) * self.denominator)

    @property
    def variance(self) -> Fraction:
        squares = sum(value * value for value in self.numerators)
        return Fraction(squares, len(self) * self.denominator**2) - self.mean**2

    def unavailability(self, policy: Policy, advance: Callable[[int], None] = lambda _: None) -> Fraction:
        """The rule about q = 0, where U^(j)(0)/j! is the coefficient of q^j in U."""
        check_work(len(self), policy, math.log10(max(*self.numerators, 1)))
        products = self._mean_products(policy, policy.length, advance)
        return sum(
            (power * product for power, product in zip(policy.powers, products, strict=True)), Fraction(0)
        )

    def second_order(self, policy: Policy) -> Fraction:
        """The factor of U''(mean)/2 in the expansion about the mean: the covariance of two chunks' disks."""
        return self._mean_products(policy, 2, lambda _: None)[2] - self.mean**2

    def _mean_products(self, policy: Policy, highest: int, advance: Callable[[int], None]) -> list[Fraction]:
        """The mean product of the unavailabilities under j of a file's chunks, for j up to `highest`."""
        policy.check_fits(len(self))
        inside, with_first = self._window_sums(policy.spread, highest, advance)
        products = [Fraction(1)]
        for order in range(1, highest + 1):
            sums = (inside[order], with_first[order - 1])
            # A window too short for a subset has a sum of 0 and no weight.
            terms = (
                weight.xreplace(policy.values) * summed
                for weight, summed in zip(subset_weights(sp.Integer(order)), sums, strict=True)
                if summed
            )
            total = sp.Add(*terms)
            products.append(Fraction(total.p, total.q * len(self) * self.denominator**order))
        return products

    def _window_sums(
        self, spread: int, highest: int, advance: Callable[[int], None]
    ) -> tuple[list[int], list[int]]:
        """Over all first disks: the sum of the window's polynomial, plain and times the first disk's value.

        Each step divides the polynomial by the factor that leaves and multiplies it by the one that enters.
        In floating point that division would be unstable; in whole numbers it is exact.
        """
        disks, orders = self.numerators, range(1, highest + 1)
        window = [1] + [0] * highest
        for entering in disks[:spread]:
            for order in reversed(orders):
                window[order] += entering * window[order - 1]
        inside, with_first = [len(disks)] + [0] * highest, [sum(disks)] + [0] * highest
        for position, (first, entering) in enumerate(
            zip(disks, disks[spread:] + disks[:spread], strict=True)
        ):
            below = 1  # a coefficient of the quotient
            for order in orders:
                quotient = window[order] - first * below
                window[order] = coefficient = quotient + entering * below
                inside[order] += coefficient
                with_first[order] += first * coefficient
                below = quotient
            if (position + 1) % _DISKS_A_REPORT == 0:
                advance(_DISKS_A_REPORT)
        return inside, with_first


def check_work(disks: int, policy: Policy, digits: float) -> None:
    """Refuses a ring whose numbers would take minutes. They grow to m times the digits of one disk."""
    work = disks * policy.length * (1 + policy.length * digits * max(1, digits / 30) / 300)
    if work > limits.RING_WORK:
        raise InputError(
            f"so many disks, with m = {policy.length}, pass the limit of {limits.RING_WORK:,} steps; "
            "give fewer disks, fewer digits, or one period of a repeating ring, longer than the spread"
        )
