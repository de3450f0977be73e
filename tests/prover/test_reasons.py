"""Rule 2: the reasons that it finds, the false comparisons for which it must find none, and what `unknown` says."""

import random

import mpmath
import pytest
import sympy as sp

import derive
from derive.prover import advice, limit_values, verdicts
from derive.prover.reading.statement import Statement
from derive.prover.rules import known_series
from derive.prover.rules.monotone import Comparer
from derive.prover.steps import Let, Series, sayings
from tests.prover.rules import is_proved, read_problem


@pytest.fixture
def without_numbers(monkeypatch):
    """Sample points would rule out most false comparisons before any rule saw them."""
    monkeypatch.setattr("derive.prover.samples.samples", lambda *_: [])


def reason(claim, given):
    problem = read_problem(claim, given, {})
    return Comparer(problem.conditions).holds(problem.goals[0].relation)


@pytest.mark.parametrize(
    ("true", "false", "given"),
    [
        ("n^2 >= 4*m^2", "n^2 > 4*m^2", ["n >= 2*m"]),
        ("(x + y)^N > x^N", "(x + y)^d > x^d", []),
        ("x^(N + 1) >= x^N", "x^(N + 1) > x^N", ["x >= 1"]),
        ("x^N <= 1", "x^N >= 1", ["x <= 1"]),
        ("min(2*x, y) >= min(x, y)", "min(2*x, y) > min(x, y)", []),
        ("max(x, y) >= min(x, h)", "min(x, y) >= min(x, h)", []),
        (
            "min(x, y)*min(h, y) <= min(2*x, y)*min(2*h, y)",
            "4*min(x, y)*min(h, y) <= min(2*x, y)*min(2*h, y)",
            [],
        ),
        ("x*min(y/x, 1) == min(y, x)", "x*min(y/x, 1) == min(y, 1)", []),
        ("2*delta*x >= delta*x", "2*delta*x > delta*x", []),
        ("(x - y)*(x + 1) >= (x - y)*x", "(y - x)*(x + 1) >= (y - x)*x", ["x >= y"]),
        ("1/(x - y) > 0", "1/(y - x) > 1/(2*(y - x))", ["x > y"]),
        ("(x - y)^2 >= 0", "(x - y)^2 > 0", []),
        ("N*b >= lam*c*l", "b >= 2*lam*c*l", ["lam*c*l/b <= 1"]),
        ("x > y", "y > x", ["h/x < h/y"]),
        ("h + (1 - h)*log(1 - h) > 0", "h + log(1 - h) > 0", ["h < 1"]),
        ("log(x) <= x - 1", "log(x) < x - 1", []),
        ("M(N + 1) >= M(N)", "M(N + 1) > M(N)", []),
        ("sum(x/j, j, 1, N + 1) > sum(x/j, j, 1, N)", "sum(2/j, j, 1, d) > sum(1/j, j, 1, d)", []),
        ("factorial(N + 1) > factorial(N)", "factorial(d + 1) > factorial(d)", []),
        ("d == 2", "d == 3", ["d*y == 2*y"]),
        ("P_s*y + delta <= y", "P_s*y + delta < y", ["delta <= (1 - P_s)*y"]),
    ],
)
def test_a_reason_is_found_for_the_true_one_alone(true, false, given, without_numbers):
    assert reason(true, given) and not reason(false, given)


def random_side(rng, leaves, depth):
    if depth == 0:
        return rng.choice(leaves)
    one, other = (random_side(rng, leaves, rng.randrange(depth)) for _ in range(2))
    positive = leaves[0] + rng.choice([0, 1])
    return rng.choice(
        [one + other, one - other, one * other, one / positive, positive ** leaves[2] * one]
        + [sp.Min(one, other, evaluate=False), sp.Max(one, other, evaluate=False)]
    )


@pytest.mark.parametrize("count", [12, pytest.param(150, marks=pytest.mark.long)])
def test_generated_comparisons_that_get_a_reason_hold_in_exact_fractions(count, without_numbers):
    rng, found = random.Random(2), 0
    x, y = sp.symbols("x y", positive=True)
    whole, pause = sp.Symbol("d", integer=True, nonnegative=True), sp.Symbol("delta", nonnegative=True)
    leaves = [x, y, whole, pause, sp.S.One, sp.Integer(2)]
    for _ in range(count):
        given = rng.sample([x >= 1, x <= y, y <= 2, pause < x, whole >= 1, x * y >= 1], 2)
        less, changed = random_side(rng, leaves, 3), rng.choice(leaves[:4])
        more = less.xreplace({changed: rng.choice([2 * changed, changed + 1])})
        comparer = Comparer(given)
        for one, other, strictly in [
            (*pair, x) for pair in ((more, less), (less, more)) for x in (False, True)
        ]:
            if not comparer.at_least(one, other, strictly):
                continue
            found += 1
            for _ in range(25):
                point = {symbol: sp.Rational(rng.randint(1, 6), rng.randint(1, 3)) for symbol in (x, y)}
                point |= {whole: sp.S(rng.randint(0, 3)), pause: sp.Rational(rng.randint(0, 2), 2)}
                if all(condition.xreplace(point) for condition in given):
                    gap = one.xreplace(point) - other.xreplace(point)
                    assert gap > 0 if strictly else gap >= 0, (one, other, strictly, given, point)
    assert found >= count // 2


def test_z3_is_named_in_the_method_just_where_the_proof_names_it():
    plain, hard = derive.check("n^2 >= 4*m^2", "n >= 2*m"), derive.check("x^2 + y^2 >= x*y")
    assert "z3" not in plain.method + "".join(plain.steps) and "n - 2 m" in "".join(plain.steps)
    assert "z3" in hard.method and "z3 decides this" in "".join(hard.steps)


def in_floats(expr, values):
    names = {"barnes_G": mpmath.barnesg}
    expr = expr.xreplace({known_series.ZETA_SLOPE: sp.Float(mpmath.zeta(-1, derivative=1), 40)}).xreplace(
        values
    )
    return sp.lambdify([], expr.doit(), [names, "mpmath"])()


def test_the_known_series_are_as_close_as_they_say():
    used = [known_series.LOGARITHM, known_series.STIRLING, known_series.OF_BARNES]
    shown = [part for part in known_series.stated(used) if isinstance(part, Series)]
    assert len(shown) == 3
    with mpmath.workdps(60):
        for series in shown:
            rest = series.expr - sp.Add(*series.terms)
            near, far = (abs(in_floats(rest, {series.size: sp.Float(size, 60)})) for size in (20, 200))
            assert 0.5 < far / near * 10**series.order < 2


def test_r_star_shows_the_metric_in_the_form_that_the_series_are_applied_to():
    problem = read_problem("r_star(mttdl(symmetric)) < 1", [], {})
    parts = [part for said in sayings(limit_values.cases(problem)[0].steps) for part in said.parts]
    assert sum(isinstance(part, Series) for part in parts) == 3  # Stirling's, Barnes's, and the metric's
    (shown,) = (part.value for part in parts if isinstance(part, Let) and part.name.name == "f")
    sizes = {"n": 40, "k": 20, "m": 9, "l": 4, "lam": 2, "c": 3, "b": 5}
    values = [
        in_floats(expr, {symbol: sp.S(sizes[symbol.name]) for symbol in expr.free_symbols})
        for expr in (shown, problem.limits[0].expr)
    ]
    assert shown.has(known_series.BARNES) and float(values[0]) == pytest.approx(float(values[1]), rel=1e-12)


def test_unknown_says_where_it_stopped_and_a_given_that_settles_it(monkeypatch):
    monkeypatch.setattr(verdicts, "ALL_TRIES", 10)
    claim = "N > 0 and sum(1/j^2, j, 1, N) < 2"
    *_, verdict = verdicts.outcomes(claim, [], {}, None)
    assert verdict.verdict == "unknown" and "It stopped at sum(1/j" in verdict.method
    assert "It is proved given 'N == 3'" in verdict.method and derive.check(claim, "N == 3")


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("e_h(clustered, b=2*b) >= e_h(clustered)", "it does not cover e_h"),
        ("mttdl(clustered, l=l-1) >= mttdl(clustered)", "different lengths"),
        ("mttdl(declustered) >= mttdl(clustered)", "for u = 1..m - l, which fails at"),
    ],
)
def test_before_a_long_search_it_is_known_where_the_lemma_stops(claim, words):
    said = advice.if_time_runs_out(Statement(claim, [], {"with": "delay"}))
    assert words in said and "given 'delta == 0' or 'p == 2'" in said


@pytest.mark.parametrize(
    ("divisor", "is_defined"), [("1/min(x, y) + 1/h", True), ("1/min(x, y) - 1/h", False)]
)
def test_a_divisor_with_a_minimum_is_shown_to_be_positive_only_if_it_is(divisor, is_defined):
    assert is_proved(f"1/({divisor}) == 1/({divisor})") == is_defined
