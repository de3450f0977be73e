import math
import random
from collections import Counter
from fractions import Fraction

import pytest

from derive.ring.exact import Policy, Ring
from derive.ring.orders import blocked, interleaved
from derive.support.errors import InputError
from tests.ring.enumeration import enumerated


@pytest.mark.parametrize("seed", range(60))
def test_random_rings_equal_enumeration(seed):
    draw = random.Random(seed)
    size = draw.randint(2, 9)
    length = draw.randint(2, min(size, 6))
    data, spread = draw.randint(1, length - 1), draw.randint(length - 1, size - 1)
    disks = [Fraction(draw.randint(0, top), top) for top in draw.choices([1, 7, 10, 1000], k=size)]
    policy = Policy(data, length - data, spread)
    assert Ring.of(disks).unavailability(policy) == enumerated(disks, data, length - data, spread)


def test_unrelated_denominators_keep_their_digits():
    disks = [Fraction(1, 10**power + 7) for power in (9, 10, 11, 12, 13, 30)] + [Fraction(0)]
    found = Ring.of(disks).unavailability(Policy(1, 3, 4))
    assert abs(found / enumerated(disks, 1, 3, 4) - 1) < 1e-38


def test_a_large_ring_of_reliable_disks_is_exact():
    q = Fraction(1, 10**9)
    expected = sum(math.comb(20, j) * q**j * (1 - q) ** (20 - j) for j in range(7, 21))
    assert Ring.of([q] * 3000).unavailability(Policy(14, 6, 1000)) == expected


@pytest.mark.parametrize(("data", "parities", "spread"), [(1, 1, 1), (2, 2, 3), (3, 1, 5)])
def test_the_second_order_coefficient_leaves_a_third_order_error(data, parities, spread):
    mean, step = Fraction(1, 10), Fraction(1, 10**12)
    disks = [mean + step * x for x in (3, -1, 4, -1, -5, 2, -2)]
    policy = Policy(data, parities, spread)
    estimate = policy.identical(mean) + policy.identical(mean, 2) * Ring.of(disks).second_order(policy) / 2
    assert abs(estimate - enumerated(disks, data, parities, spread)) < 1000 * step**3


def test_orders_keep_the_disks_and_spread_them():
    assert interleaved(Ring([3, 3, 1, 1, 2, 2], 9), 2).numerators == [1, 2, 3, 1, 2, 3]
    assert interleaved(Ring([1, 1, 1, 1, 2, 2], 9), 2).numerators == [1, 2, 1, 1, 2, 1]
    assert interleaved(Ring(list(range(8)), 9), 2).numerators == [0, 4, 2, 6, 1, 5, 3, 7]
    ring = Ring(random.Random(1).choices(range(30), k=200), 99)
    assert (
        Counter(interleaved(ring, 9).numerators)
        == Counter(blocked(ring).numerators)
        == Counter(ring.numerators)
    )


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="limit"):
        Ring([10**16 + 1] * 100_000, 10**20).unavailability(Policy(900, 100, 2000))
