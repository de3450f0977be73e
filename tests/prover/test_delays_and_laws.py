"""Delays, laws and leading terms: what is proved, the mutants that must not be, and verdicts against exact values."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import derive
from derive.chain.symbols import d, delta
from derive.prover import limit_values
from derive.prover.point_values import Evaluation
from derive.prover.rules.monomial import Unsupported
from tests.prover.displayed import read
from tests.prover.rules import is_proved, read_problem

DELAY, LAZY = {"with": "delay"}, {"with": "lazy"}


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


def laws(one, sign, other):
    return f"mttdl(clustered, law={one}) {sign} mttdl(clustered, law={other})"


@pytest.mark.parametrize(
    ("claim", "given", "flags"),
    [
        ("mttdl(symmetric, b=2*b) > mttdl(symmetric)", [], DELAY),
        ("mttdl(symmetric, law=gamma, shape=shape+1) >= mttdl(symmetric, law=gamma)", [], {}),
        ("mttdl(symmetric, law=weibull, shape=2) >= mttdl(symmetric, law=exponential)", [], {}),
        ("limit(mttdl(declustered, n=n+1)/mttdl(declustered), n) == 1", [], LAZY),
        (laws("weibull, shape=shape+x", ">=", "weibull"), [], {}),
        ("M(N+1)*M(N-1) >= M(N)^2 and M(2*N) >= M(N)^2", [], {}),
        long("mttdl(clustered, b=2*b)/mttdl(clustered) > 1", [], DELAY),
        long("mttdl(symmetric, B_max=2*B_max) > mttdl(symmetric)", ["B_max < (k-1)*b"], {}),
        long("mttdl(symmetric, b=2*b) > mttdl(symmetric)", [], DELAY | {"code": "8+3"}),
        long("mttdl(symmetric, delta=delta+x) < mttdl(symmetric)", [], {}),
        long("mttdl(symmetric, phi=x*phi) <= mttdl(symmetric)", ["x <= 1"], DELAY),
        long("eafdl(symmetric, k=k+1) < eafdl(symmetric)", [], DELAY),
        long("eafdl(declustered) <= eafdl(clustered)", [], DELAY),
        long(laws("weibull", ">", "exponential"), ["shape > 1", "p >= 2"], {}),
        long(laws("weibull, shape=2", ">=", "gamma, shape=2"), [], {}),
        long(laws("lognormal, shape=1", "<=", "exponential"), [], {}),
        long("limit(mttdl(declustered, n=n+1)/mttdl(declustered), n) == 1", [], DELAY),
        long("limit(n*e_t(declustered), n) == (d+1)/lam", [], {}),
        long("limit(eafdl(declustered)/eafdl(clustered), n) == 0", [], LAZY),
    ],
)
@pytest.mark.mostly_long
def test_proved_and_true_as_shown(claim, given, flags):
    found, reader = read(claim, given, flags)
    assert found.outcome.verdict == "proved" and (reader.checked or "limit" in claim) and not reader.false


def test_a_delay_keeps_a_large_system_from_losing_nothing():
    verdict = derive.check("limit(eafdl(declustered), n) == 0", effects=["delay"], code="8+3")
    assert verdict.counterexample == {"lam": 1, "delta": 1} and float(verdict.sides[0]) == 4 * 10 * 9 * 8


@pytest.mark.parametrize(
    ("claim", "given", "flags"),
    [
        # rule 1, and one strict term in rule 9
        ("p_dl(clustered, b=2*b) > p_dl(clustered)", ["delta > 0", "p == 3"], {}),
        ("sum(x^(N-j), j, 0, N) > sum(x^j, j, 0, N)", [], {}),
        ("1/sum(delta^j, j, 1, N) > 0", [], {}),
        ("sum(j, j, 0, d) > 0", [], {}),  # its only term may be 0
        ("sum(2*j, j, 1, d) > sum(j, j, 1, d)", [], {}),  # it may have none
        long("mttdl(clustered, b=2*b) >= 2*mttdl(clustered)", [], DELAY),
        long("mttdl(clustered, b=2*b) < 2^p*mttdl(clustered)", [], DELAY),  # equal without a pause
        long("mttdl(clustered, delta=2*delta) < mttdl(clustered)", [], {}),
        long("mttdl(symmetric, B_max=2*B_max) > mttdl(symmetric)", ["delta > 0"], {}),  # the cap may not bind
        long("mttdl(symmetric, k=k+1) >= mttdl(symmetric)", [], DELAY),
        # rule 14
        (laws("weibull", ">=", "exponential"), [], {}),
        (laws("weibull, shape=shape+1", ">", "weibull"), [], {}),  # equal at one parity
        ("gamma(1 + y*x) >= gamma(1 + x)^y", [], {}),  # it needs a whole order
        long(laws("weibull, shape=shape+1", "<=", "weibull"), [], {}),
        long(laws("weibull", ">=", "exponential"), ["shape >= 0.999"], {}),
        ("M(2*N) >= M(N)^3", [], {}),
        ("M(N+2)*M(N) <= M(N+1)^2", [], {}),
        ("M(N)*M(J) >= M(N+d)*M(J-d)", ["d <= J"], {}),  # either pair may be the wider
        # rule 15
        (laws("gamma, shape=shape+1", ">", "gamma"), [], {}),
        ("factorial(N) >= 2^N", ["N != 2", "N != 3"], {}),  # it fails at the start
        ("factorial(N) <= 100^N", [], {}),  # it falls after the hundredth
        ("gamma(N/2 + 1) >= gamma(3/2)*(6/5)^(N - 1)", [], {}),  # it fails at the second start
        long(laws("weibull, shape=2", ">=", "gamma, shape=4"), [], {}),
        # rule 16
        ("limit(sum(1/n, j, 1, n), n) == 0", [], {}),  # the sum gets longer
        ("limit(sum(n/(d*n + j), j, 1, d), n) == 1", [], {}),  # it may be empty
        ("limit(sum(n^(1 - j), j, 1, d), n) == 1", [], {}),
        ("limit(sum(1/n^(j*(j - 1)), j, 0, N), n) == 1", [], {}),  # two terms lead
        ("limit(n*(sum((n + j)/n, j, 1, N) - N), n) == 0", [], {}),  # the leading terms cancel
        ("limit(factorial(n)*sum(1/n, j, 1, N), n) == 0", [], {}),
        long("limit(eafdl(declustered), n) > 0", [], DELAY),
        long("limit(mttdl(declustered, n=2*n)/mttdl(declustered), n) == 1", [], LAZY),
    ],
)
def test_a_mutant_is_not_proved(claim, given, flags):
    assert not is_proved(claim, given, **flags)


def loss_with_a_delay(n, m, l, b, pause):
    """P_DL of the declustered placement at lam = c = 1, from each choice of the levels whose rebuild is running."""
    times = [
        Fraction(l + 1, n - i) / b * math.prod(Fraction(m - v, n - v) for v in range(1, i))
        for i in range(1, m - l + 1)
    ]
    chosen = (x for count in range(m - l + 1) for x in itertools.combinations(times, count))
    total = sum(math.prod(x) * Fraction(pause) ** (m - l - len(x)) / math.factorial(len(x)) for x in chosen)
    return total * math.prod(range(n - m + l, n))


@pytest.mark.long
def test_generated_claims_with_a_delay_agree_with_exact_fractions():
    rng, proved = random.Random(12), 0
    formula = read_problem("p_dl(declustered, lam=1, c=1) > 0", [], DELAY).goals[0].left
    sizes = {"n": 9, "m": 5, "l": 2, "b": 7, "delta": sp.Rational(1, 3)}
    exact = Evaluation({derive.symbol(x): sp.S(y) for x, y in sizes.items()}).value(formula)
    assert Fraction(int(exact.p), int(exact.q)) == loss_with_a_delay(9, 5, 2, 7, Fraction(1, 3))
    for _ in range(10):
        speed, wait = (rng.choice([Fraction(1, 2), 1, 2]) for _ in range(2))
        sign, scale = rng.choice(["<", "<=", ">", ">="]), rng.choice([1, 1, 2, Fraction(1, 2)])
        claim = f"p_dl(declustered, b={speed}*b, delta={wait}*delta) {sign} ({scale})^p*p_dl(declustered)"
        if is_proved(claim):
            proved += 1
            for p, b, pause in itertools.product(
                (1, 2, 6), (Fraction(1, 99), 999), (0, Fraction(1, 999), 50)
            ):
                new, old = (
                    loss_with_a_delay(20, 3 + p, 3, x * b, y * pause) for x, y in ((speed, wait), (1, 1))
                )
                assert sp.Rel(sp.S(new), sp.S(scale**p * old), sign), (claim, p, b, pause)
    assert proved >= 2


def moment(law, shape, order):
    """Weibull's by integration, and the gamma law's as a product."""
    if law == "weibull":
        raw = [
            mpmath.quad(lambda y, j=j: y ** (j / shape) * mpmath.exp(-y), [0, 10, mpmath.inf])
            for j in (1, order)
        ]
    else:
        raw = [math.prod(shape + i for i in range(j)) for j in (1, order)]
    return raw[1] / raw[0] ** order


@pytest.mark.parametrize("count", [1, long(16)])
def test_generated_orderings_of_laws_agree_with_their_moments(count):
    rng, proved = random.Random(3), 0
    for _ in range(count):
        one, other = ((rng.choice(["weibull", "gamma"]), rng.choice([0.5, 1, 1.5, 2, 3])) for _ in range(2))
        for first, second in ((one, other), (other, one)):
            if is_proved(laws("{}, shape={}".format(*first), ">=", "{}, shape={}".format(*second))):
                proved += 1
                assert all(moment(*first, j) <= moment(*second, j) * (1 + 1e-9) for j in (1, 2, 3, 4, 7, 12))
    assert proved >= count // 2


@pytest.mark.parametrize("count", [2, long(24)])
@pytest.mark.long
def test_generated_limits_are_approached_by_exact_values(count):
    rng, found = random.Random(15), 0
    for _ in range(count):
        metric, effects = (
            rng.choice(["mttdl", "eafdl", "p_dl"]),
            rng.choice([["lazy"], ["delay"], ["lazy", "delay"]]),
        )
        cap = rng.choice(["", ", B_max=B_max", ", phi=phi"])
        ratio = f"{metric}(declustered, n=2*n{cap})/{metric}(declustered{cap})"
        given = ["delta > 0"] * ("delay" in effects)
        try:
            cases = limit_values.cases(read_problem(f"limit({ratio}, n) == 0", given, {"with": effects}))
        except Unsupported:
            continue
        finite = read_problem(f"{ratio} == 0", given, {"with": effects}).goals[0].left
        values = {
            "m": 7,
            "l": rng.randint(2, 5),
            "lam": 1,
            "c": 2,
            "b": 3,
            "B_max": 20,
            "phi": "1/2",
            "n": 10**15,
        }
        point = {derive.symbol(x): sp.S(y) for x, y in values.items()} | {
            d: sp.S(rng.randint(0, 1)),
            delta: sp.S.Half,
        }
        (case,) = (x for x in cases if not Evaluation(point).is_outside(x.problem))
        limit, near = (float(Evaluation(point).value(x)) for x in (case.problem.goals[0].left, finite))
        assert near == pytest.approx(limit, rel=1e-9), (ratio, effects)
        found += 1
    assert found >= count // 2
