"""Iliadis (2018), Proposition 10: where clusters have a longer MTTDL than one declustered group."""

from fractions import Fraction
from functools import partial

import derive

claim = partial(derive.claim, effects=["bandwidth-cap", "random-rebuild"])
spread, clusters = (
    derive.load(x, ["bandwidth-cap"]).derive("mttdl").lambdify() for x in ("declustered", "clustered")
)


def gain(n: int, m: int, l: int, phi: Fraction) -> float:
    sizes = {"n": n, "m": m, "l": l, "phi": float(phi), "lam": 1, "c": 1, "b": 1}
    return float(spread(**sizes) / clusters(**sizes))


# The search only proposes cases and thresholds; the claims below prove them, and that there are no more.
# Above phi = l/m the cap spares the clusters, and the gain rises as phi^p until the cap ends.
FOUND = {}
for m in range(3, 9):
    for l, n in ((l, n) for l in range(1, m - 1) for n in range(2 * m, 49, m)):
        if (least := gain(n, m, l, Fraction(l, m))) < 1 - 1e-9:
            threshold = Fraction((l / m) ** (m - l) / least).limit_denominator(10**5)
            FOUND[f"l == {l} and m == {m} and n == {n}"] = f"phi^{m - l} < {threshold}"

PRINTED = {  # (91)
    "l == 1 and m == 3 and n <= 33": "(phi*n)^2 < 4*(n-2)",
    "l == 2 and m == 4 and n == 8": "phi^2 < 27/64",
    "l == 2 and m == 4 and n == 12": "phi^2 < 5/16",
    "l == 3 and m == 5 and n == 10": "phi^2 < 32/75",
    "l == 1 and m == 4 and n == 8": "phi^3 < 15/448",
}

WINS, LOSES, WHOLE = (
    "mttdl(declustered) >= mttdl(clustered)",
    "mttdl(declustered) < mttdl(clustered)",
    "n % m == 0",
)
claim("2018 Proposition 10, one parity", "mttdl(symmetric) <= mttdl(clustered)", "p == 1")
for name, cases in (("found by search", FOUND), ("printed", PRINTED)):
    below, above = (" or ".join(f"({x} and {word}{y})" for x, y in cases.items()) for word in ("", "not "))
    claim(f"2018 Proposition 10, the exceptions {name}, below their thresholds", LOSES, [WHOLE, below])
    claim(f"2018 Proposition 10, the exceptions {name}, from their thresholds on", WINS, [WHOLE, above])
    others = (f"not ({case})" for case in cases)
    claim(f"2018 Proposition 10, none at two parities but those {name}", WINS, ["p == 2", WHOLE, *others])

claim(
    "2018 Proposition 10, no other exception at three parities",
    WINS,
    ["p == 3", "n >= 2*m", "l > 1 or n >= 3*m"],
)
TIGHT = "mttdl(declustered, phi=1/n)/mttdl(clustered, phi=1/n)"
NOTE = "With the claim that follows, there is no exception at four parities or more."
claim(
    "2018 Proposition 10, a tight cap is the worst case",
    f"mttdl(declustered)/mttdl(clustered) >= {TIGHT}",
    note=NOTE,
)
claim(
    "2018 Proposition 10, no exception at more parities under a tight cap",
    f"{TIGHT} >= 1",
    ["p >= 4", "n >= 2*m"],
)
