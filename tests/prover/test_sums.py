"""Induction, sums term by term, and the facts that z3 is told, against exact values."""

import itertools
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import derive
from derive.chain.symbols import P_s, l, m, n, parameter
from derive.prover.problem import Problem
from derive.prover.rules.rewriting import rewritten
from derive.prover.rules.slacks import sign_by_shifting
from derive.prover.rules.solver import Solver
from derive.symbolic.special import BinomialTail, Hazard, Hit, in_plain_sympy
from tests.prover.rules import is_proved, read_problem


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("sum(j, j, 1, N) == N*(N+1)/2", "sum(j, j, 1, N) == N*(N+1)/2 + 1"),
        ("sum(1/j^2, j, 1, N) <= 2 - 1/N", "sum(1/j^2, j, 1, N) < 2 - 1/N"),
        ("sum(2^j, j, 0, N) == 2^(N+1) - 1", "sum(2^j, j, 0, N) == N^2 + N + 1"),
        ("sum(1/(j*(j+1)), j, 1, N) == 1 - 1/(N+1)", "sum(1/(j*(j+1)), j, 1, N) < 1000/1001"),
        ("sum(x/j, j, 1, N+n) > sum(x/(j+1), j, 1, N)", "sum(x/j, j, 1, N) >= sum(x/(j+1), j, 1, N+n)"),
        ("sum(j, j, 1, N-1) >= sum(j/2, j, 1, N-1)", "sum(j, j, 1, N-1) > sum(j/2, j, 1, N-1)"),
        ("sum(5+j, j, 1, N+n) >= sum(4+j, j, 1, N)", "sum(5-j, j, 1, N+n) >= sum(4-j, j, 1, N)"),
    ],
)
@pytest.mark.mostly_long
def test_a_sum_is_proved_and_its_near_miss_is_not(true, false):
    assert is_proved(true) and not is_proved(false)


def test_induction_needs_every_shorter_length_in_the_domain():
    claim = "sum(j, j, 1, N) == N*(N+1)/2 + (N-1)*x"
    assert not is_proved(claim, "N != 2") and not is_proved("sum(2 - j, j, 1, N) > 0", "N < 2 or N > 1000")


def test_latent_errors_are_compared_level_by_level_but_not_strictly_at_p_s_of_one():
    flags = {"with": "latent-errors"}
    assert is_proved("p_uf(clustered, f_cor=f_cor/2) <= p_uf(clustered)", **flags)
    assert not is_proved("p_uf(clustered, f_cor=f_cor/2) < p_uf(clustered)", "P_s > 0", **flags)


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("p_dl(symmetric) >= p_dl(symmetric, delta=0)", "p_dl(symmetric) > p_dl(symmetric, delta=0)"),
        ("p_dl(clustered, l=m-1) == (m-1)*lam*(c/b + delta)", "p_dl(clustered, l=m-1) == (m-1)*lam*c/b"),
        tuple(
            f"p_dl(symmetric, delta=0) == (rho*(l+1))^p/factorial(p)*prod(((m-u)/(k-u))^({power}), u, 1, p)"
            for power in ("p-u", "p-u+1")
        ),
        (
            "prod(prod(x+i, i, 2, j), j, 1, N) == prod((x+i+1)^(N-i), i, 1, N)",
            "prod(prod(x+i, i, 1, j), j, 1, N) == prod((x+i)^(N-i), i, 1, N)",
        ),
        ("factorial(N) >= 1", "factorial(N) > 1"),
    ],
)
@pytest.mark.mostly_long
def test_a_delay_and_nested_products(true, false):
    assert is_proved(true, **{"with": "delay"}) and not is_proved(false, **{"with": "delay"})


@pytest.mark.long
def test_generated_sums_that_are_proved_hold_in_exact_fractions():
    rng, proved = random.Random(8), 0
    for _ in range(30):
        (a, b, c, d), more = (rng.randint(0, 3) for _ in range(4)), rng.randint(-1, 1)
        sign = rng.choice([">", ">=", "<=", "<"])
        if is_proved(f"sum((j+{a})/(j+{b}), j, 1, N+{more}) {sign} sum((j+{c})/(j+{d}), j, 1, N)"):
            proved += 1
            for size in (1, 2, 3, 50, 400):
                left = sum(Fraction(j + a, j + b) for j in range(1, size + more + 1))
                right = sum(Fraction(j + c, j + d) for j in range(1, size + 1))
                assert sp.Rel(left, right, sign), (a, b, c, d, more, sign, size)
    assert proved >= 5


def test_the_sums_that_are_given_names_have_those_values():
    tail = "sum(binomial(m, j)*P_s^j*(1-P_s)^(m-j), j, l, m)"
    text = f"(1-{tail})^x + sum(log((1-{tail})^x)^j/factorial(j), j, 0, n) > 0"
    problem = read_problem(text, ["0 < P_s < 1", "l <= m"], {})
    typed = problem.goals[0].left
    named = rewritten(typed, Solver(problem, []))
    assert not named.has(sp.Sum) and named.has(Hit)
    for order in (1, 2, 5):
        point = {m: 6, l: 2, n: order, P_s: sp.Rational(1, 5), parameter("x"): sp.Rational(7, 2)}
        values = (in_plain_sympy(x.xreplace(point)).doit().evalf(30) for x in (typed, named))
        assert abs(next(values) - next(values)) < 1e-25


def test_no_fact_contradicts_the_true_values_of_two_functions():
    x, y = map(parameter, "xy")
    functions = [sp.log, sp.exp, sp.gamma, lambda z: z**z, lambda z: (z + 1) ** -z, lambda z: Hit(2, z)]
    functions += [lambda z: BinomialTail(5, 2, z / 4), lambda z: Hazard(5, 2, z / 4)]
    for function, (a, b) in itertools.product(
        functions, [(1, 3), (sp.S.Half, sp.S.Half), (2, sp.Rational(1, 3))]
    ):
        conditions = [sp.Eq(x, a), sp.Eq(y, b)]
        for symbol, at in ((x, a), (y, b)):
            value = sp.Rational(str(mpmath.mpf(in_plain_sympy(function(sp.S(at))).doit().evalf(15))))
            conditions.append(sp.Le(abs(function(symbol) - value), sp.Rational(1, 10**9), evaluate=False))
        assert not Solver(Problem((), tuple(conditions)), []).holds(sp.false), (function(x), a, b)


def test_a_sign_found_by_shifting_holds_at_every_small_point():
    rng, found = random.Random(1), set()
    for _ in range(40):
        forms = [sum(rng.randint(0, 2) * x for x in (n, m, l)) + rng.randint(-1, 2) for _ in range(10)]
        gap = sp.Mul(*forms[:5]) - sp.Mul(*forms[5:])
        verdict = sign_by_shifting(sp.Gt(gap, 0, evaluate=False), [n >= 2 * m, l < m])
        value = sp.lambdify((n, m, l), gap)
        points = [(c, b, a) for a in range(1, 5) for b in range(a + 1, 8) for c in (2 * b, 2 * b + 1, 99)]
        assert verdict is None or verdict == all(value(*point) > 0 for point in points), gap
        found.add(verdict)
    assert found >= {True, False}


LOG_3 = "sum((j - 2)*log(j), j, 1, 3)"


@pytest.mark.parametrize(
    ("claim", "is_true"),
    [
        (f"limit((1 + 1/n)^(n*{LOG_3}), n) == 1", False),
        (f"limit((1 + 1/n)^(n*{LOG_3}), n) == 3", True),
        (f"limit({LOG_3}*log(n), n) == 0", False),
        (f"limit(n^{LOG_3}, n) == 1", False),
        ("limit(sum(j*log(j), j, 1, 3)*n*log(1 + 1/n), n) < 5", True),
        ("limit(sum(j*log(j), j, 1, N)*n*log(1 + 1/n), n) == sum(j*log(j), j, 1, N)", True),
        ("1 + sum(max(0, j - 1000), j, 1, N) == 1 + sum(max(0, j - N), j, 1, N)", False),
        ("1 - sum(1/10^9, j, 1, N) >= sum(min(0, j), j, 1, N)", False),
        ("1 + sum(-j/10^30, j, 1, N) > sum(log(j^2) - 2*log(j), j, 1, N)", False),
    ],
)
def test_nothing_leaves_its_sum_and_a_sum_of_zeros_hides_no_other(claim, is_true):
    assert derive.check(claim, timeout=3).verdict != ("refuted" if is_true else "proved")


@pytest.mark.parametrize(
    ("claim", "is_true"),
    [
        ("sum(1/(3*N - 3702)^2, j, 1, (3*N - 3702)^2) == 1", False),
        ("limit(sum(1/(N - 1), j, 1, N - 1)*n/(n + 1), n) == 1", False),
        ("limit(sum(1/(N - 1), j, 1, N - 1)*n/(n + 1), n) <= N - 1", True),
        ("limit(sum(1/d, j, 1, d)*n/(n + 1), n) == 1", False),
        ("prod(2^(1/(3*N - 3702)^2), j, 1, (3*N - 3702)^2) == 2", False),
        ("limit(prod(2^(1/(N - 1)), j, 1, N - 1)*n/(n + 1), n) == 2", False),
        ("limit(prod(2^(1/(N - 1)), j, 1, N - 1)*n/(n + 1), n) <= N", True),
        ("limit(prod(exp(1/d) + 1/n, j, 1, d)*(1 + sum(j/n, j, 1, N)), n) == exp(1)", False),
        ("limit(prod((n + j)^(1/(N - 1)), j, 1, N - 1)/n, n) == 1", False),
        ("limit(prod(prod(2^(2/(N - 1)), i, 1, j - 1), j, 1, N)*n/(n + 1), n) == 2^N", False),
    ],
)
def test_a_divisor_does_not_cancel_against_the_length_of_an_empty_range(claim, is_true):
    assert derive.check(claim, timeout=3).verdict != ("refuted" if is_true else "proved")


@pytest.mark.parametrize("claim", ["prod(2^(1/N), j, 1, N) == 2", "prod(2^(1/x), j, 1, d) == 2^(d/x)"])
def test_an_exponent_with_a_value_leaves_its_product(claim):
    assert derive.check(claim)


@pytest.mark.parametrize(
    ("claim", "is_true"),
    [
        ("limit(prod(prod(2^(1/(3 - i)), i, 1, j - 1), j, 1, 3)*n/(n + 1), n) == 8", False),
        ("limit(n^sum(sum(-1/d, i, 1, 2), j, 1, d)*sum(n/(n + j), j, 1, 1), n) == 0", False),
        ("max(x + sum(1/2^(30 - j), j, 1, 30), x + 1) == x + 1", False),
        ("floor(N + sum(binomial(200, j)/2^199, j, 1, 200)) == N", False),
        ("abs(x*log(1/2 + sum(1/2^(120 - j), j, 1, 120))) > 0", True),
        ("floor(N + 1/(1 + exp(-500))) == N + 1", False),
        ("ceil(N + exp(1/10^200)) == N + 2", True),
        ("max(x + exp(1/10^200), x + 1) == x + 1", False),
    ],
)
def test_sympy_neither_rounds_nor_cancels_for_us(claim, is_true):
    assert derive.check(claim, timeout=2).verdict != ("refuted" if is_true else "proved")


@pytest.mark.parametrize(
    "claim",
    [
        "sum(floor(j/(1 + exp(-500))), j, 1, 3) + (y^2 - 2)^2 > 3",
        "sum(ceil(j*exp(1/10^200)), j, 1, 3) < 9 + (y^2 - 2)^2",
    ],
)
def test_nor_does_it_round_what_a_rule_writes_out(claim):
    """These fail at the root of 2 alone, which no trial point meets."""
    assert derive.check(claim, timeout=1).verdict == "unknown"
    assert derive.check(claim.replace(" > ", " >= ").replace(" < ", " <= "))


def test_a_models_sum_may_begin_with_tiny_terms():
    model = {"rebuild": {"rate": "b*floor(u + sum(1/2^(60 - j), j, 1, 60))"}}
    flags = {"placement": "clustered", "code": "4+2", "devices": 6, "rho": 0.001}
    own, plain = (derive.load(x, **flags).eval()["p_dl"] for x in (model, {"rebuild": {"rate": "b*(u + 1)"}}))
    assert own == plain
