"""Several kinds of failure, against the rule followed step by step on polynomials in exact fractions."""

import itertools
import math
from fractions import Fraction

import pytest

import derive

F = Fraction
HOSTS = {"code": "8+3", "devices": 120, "domains": 12, "rho": "0.001"}
THREE_KINDS = {
    "placement": {"group": "n", "at_risk": "n - u", "share": "(m - u)/(n - u)", "failure_rate": "lam*2^u"},
    "failure": [
        {"name": "shelf", "at_risk": "10 - u", "rate": "lam/3", "share": "(m - u)/(10 - u)"},
        {"name": "rack", "at_risk": "6", "rate": "lam/(7 + u)", "share": "1/(1 + u)"},
    ],
}


def by_the_rule(at_loss, unreadable, lazy, delay, moment):
    """For THREE_KINDS with 2+3 on 40 devices at rho = 1/1000. A payoff is {(power of A, power of S): factor}."""

    def kinds(u):
        return [
            (F((40 - u) * 2**u), F(5 - u, 40 - u)),
            (F(10 - u, 3), F(5 - u, 10 - u)),
            (F(6, 7 + u), F(1, 1 + u)),
        ]

    payoff = at_loss
    for u in range(3, lazy, -1):
        below, rate = dict(unreadable(u)), F((40 - u) * 1000, 3)
        for (often, share), ((e, j), x) in itertools.product(kinds(u), payoff.items()):
            below[e, j] = below.get((e, j), 0) + often * delay * x * share**e
            below[e + 1, j + 1] = below.get((e + 1, j + 1), 0) + often * x * share**e / (rate * (e + 1))
        payoff = below
    waits = [[(often, share * 8) for often, share in kinds(0)], *map(kinds, range(1, lazy + 1))]
    return sum(
        x
        * moment(j)
        * math.prod(sum(a * v**e for a, v in level) / sum(a for a, _ in level) for level in waits)
        for (e, j), x in payoff.items()
    ), sum(1 / sum(a for a, _ in level) for level in waits)


@pytest.mark.parametrize(
    ("lazy", "delay", "bad"),
    [(0, 0, 0), (2, 0, 0), (0, F(1, 5000), 0), (0, 0, F(1, 1000)), (1, F(1, 5000), F(1, 1000))],
)
@pytest.mark.mostly_long
def test_every_effect_follows_the_rule(lazy, delay, bad):
    def unreadable(u):  # the series of 1 - q^(A/s), with s = 1/20
        tail = sum(math.comb(5 - u, j) * bad**j * (1 - bad) ** (5 - u - j) for j in range(4 - u, 6 - u))
        mean = F(-20 * math.log1p(-tail))
        return {(e, 0): -((-mean) ** e) / math.factorial(e) for e in range(1, 25) if bad}

    settings = {"delta": delay} if delay else {}
    settings |= {"P_s": bad, "s": "1/20"} if bad else {}
    flags = {"code": "2+3", "devices": 40, "rho": "0.001", "rebuild_law": "exponential"}
    model = derive.load(THREE_KINDS, **flags, lazy=lazy or None, set=settings)
    p_dl, e_t = by_the_rule({(0, 0): 1}, unreadable, lazy, delay, math.factorial)
    e_y, _ = by_the_rule({(1, 0): F(8, 5)}, lambda _: {}, lazy, delay, math.factorial)
    assert float(model.derive("p_dl")) == pytest.approx(float(p_dl), rel=1e-13, abs=0)
    assert float(model.derive("e_t")) == pytest.approx(float(e_t), rel=1e-13, abs=0)
    assert bad or float(model.derive("e_q")) == pytest.approx(float(e_y), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("flags", "rate", "expected"),
    [
        (HOSTS, "0", (9.037190083e-11, 92211553.12, 6.572501878e-14)),
        (HOSTS, "1/2", (4.148070248e-8, 191330.1237, 1.511405959e-8)),
        (
            HOSTS | {"code": "3x", "devices": 36, "domains": 3},
            "0",
            (1.666666667e-7, 166666.6667, 1.157407407e-9),
        ),
        (HOSTS | {"code": "3x", "devices": 36, "domains": 3}, "1/2", (1.75e-6, 15238.09524, 8.871527778e-7)),
    ],
)
def test_hosts(flags, rate, expected):
    found = derive.load(**flags, set={"lam_D": rate}).eval()
    assert [float(found[x]) for x in ("p_dl", "mttdl", "eafdl")] == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_failure_rate_holds_from_the_first_failure():
    placement = {"group": "m", "at_risk": "m - u", "share": "1", "failure_rate": "3*lam"}
    flags = {"code": "6+2", "devices": 16, "rebuild_time": "1d", "lazy": 1}
    tripled = derive.load({"placement": placement}, **flags, afr="1%").derive("mttdl")
    assert float(tripled) == float(derive.load("clustered", **flags, afr="3%").derive("mttdl"))
