"""What the symbols are measured in."""

from typing import NamedTuple

import sympy as sp

from derive.chain.symbols import B_max, T_s, b, c, delta, lam, lam_D, lam_s, s


class Dimension(NamedTuple):
    """Powers of time and of an amount of data."""

    time: int = 0
    data: int = 0


TIME, DATA, PER_TIME, BANDWIDTH = Dimension(1, 0), Dimension(0, 1), Dimension(-1, 0), Dimension(-1, 1)
BY_NAME = {"time": TIME, "data": DATA, "per time": PER_TIME}  # as a metric states its unit

DIMENSIONS: dict[sp.Symbol, Dimension] = {
    lam: PER_TIME,
    c: DATA,
    b: BANDWIDTH,
    B_max: BANDWIDTH,
    lam_D: PER_TIME,
    lam_s: PER_TIME,
    s: DATA,
    delta: TIME,
    T_s: TIME,
}
