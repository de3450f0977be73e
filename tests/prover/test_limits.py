"""Limits and r_star, against the formulas' own values in large systems."""

import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import derive
from derive.prover import limit_values
from derive.prover.point_values import enclosure
from derive.support.files import bundled
from tests.chains import write
from tests.prover.rules import is_proved, read_problem


def value_of(limit, **flags):
    (case,) = limit_values.cases(read_problem(f"{limit} == 0", [], flags))
    return case.problem.goals[0].left


@pytest.mark.long
def test_generated_limits_are_approached_by_the_formulas():
    rng = random.Random(15)
    for metric, scale in [("theta", "1/n"), ("mttdl", "1/n^2"), ("eafdl", "1/n^2"), ("e_h", "1/n")] * 2:
        x, h, phi = (Fraction(rng.randint(1, 9), 10) for _ in range(3))
        limit = value_of(
            f"limit(log({metric}(declustered, phi={phi}))*{scale}, n, m={x}*n, l={(1 - h) * x}*n)"
        )
        logarithm = derive.load("declustered", phi=phi).derive(metric).lambdify("math", log=True)
        n = 10**6
        found = logarithm(n=n, m=int(x * n), l=int((1 - h) * x * n), lam=1, c=1, b=1)
        assert found / n ** (1 + ("^" in scale)) == pytest.approx(float(limit), abs=2e-5), (metric, x, h, phi)


@pytest.mark.parametrize(
    ("expr", "limit"),
    [
        ("(1 + 3/n)^n", sp.exp(3)),
        ("n^2*log(1 + 1/n) - n", -sp.S.Half),
        ("(2*n^2 + 1)/(3*n^2 - n)", sp.Rational(2, 3)),
        ("binomial(2*n, n)*sqrt(n)/4^n", 1 / sp.sqrt(sp.pi)),
        ("n*(log(factorial(n)) - (n + 1/2)*log(n) + n) - n*log(gamma(1/2)*sqrt(2))", sp.Rational(1, 12)),
        ("min(n, 1000)/1000", 1),
        ("-n*eafdl(declustered, m=3, l=2)/eafdl(clustered, m=3, l=2)", -3),
    ],
)
def test_known_limits(expr, limit):
    assert sp.simplify(value_of(f"limit({expr}, n)") - limit) == 0


@pytest.mark.parametrize(
    "claim",
    [
        "limit(n, n) >= 0",
        "limit((-1)^n, n) <= 1",
        "limit(n - 2*floor(n/2), n) <= 1",
        "limit(e_h(symmetric), k) == 0",  # k cannot pass n
        "limit(e_h(declustered), n, m=2*n) >= 0",
        "limit(n^3*log(1 + 1/n^3), n) == 0",  # beyond the terms that are kept
        "limit(log(theta(declustered, phi=1/2))*n^5, n) == 0",
        "limit(1/(x - 7)/n, n) == 0",  # undefined at one n
        "r_star(mttdl(symmetric, n=120), h=1/2) > 0.6",  # k cannot pass n
        "r_star(mttdl(domains)) > 0",  # m cannot pass R
        "r_star(p_dl(symmetric, law=exponential, m=2, l=1)) > 0",
        "r_star(theta(symmetric, phi=1/2)) > 0",  # best at the edge
    ],
)
def test_a_limit_that_is_missing_or_out_of_reach_is_not_proved(claim):
    try:
        assert not is_proved(claim)
    except derive.InputError as error:
        assert "r_star needs" in str(error)


def test_a_limit_that_depends_on_a_sign_is_refuted_in_the_right_case():
    outcome = derive.check("limit(min(n, x*n)/n, n) == x")
    assert outcome.verdict == "refuted" and Fraction(outcome.counterexample["x"]) > 1
    assert derive.check("limit(min(n, x*n)/n, n) == min(x, 1)").verdict == "proved"


@pytest.mark.parametrize(("metric", "own"), [("mttdl", False), ("e_h", False), ("eafdl", True)])
@pytest.mark.mostly_long
def test_r_star_is_enclosed_where_the_sums_as_integrals_put_it(tmp_path, metric, own):
    flags = {"model": write(tmp_path, "local-repair")} if own else {}
    low, high = enclosure(value_of(f"r_star({metric}({'model' if own else 'symmetric'}), h=2/7)", **flags))
    root = derive.load(flags.get("model", "symmetric")).asymptote(metric).root("5/7", 30)
    assert mpmath.mpf(low) <= root <= mpmath.mpf(high) and high - low < 1e-12


@pytest.mark.parametrize("requirement", ["k <= 20", "m*n <= k*k", "2*m <= k"])
def test_r_star_needs_every_share_to_be_a_code_in_the_end(tmp_path, requirement):
    path = tmp_path / "bounded.toml"
    path.write_text(
        (bundled("models") / "symmetric.toml").read_text().replace('"m < k"', f'"m < k", "{requirement}"')
    )
    assert not is_proved("r_star(mttdl(model), h=1/2) > 0.6", model=path)


def test_r_star_follows_a_law_that_moves_it():
    assert not is_proved(
        "r_star(mttdl(symmetric)) == r_star(mttdl(symmetric, law=deterministic))", rebuild_law="lognormal:1"
    )


@pytest.mark.parametrize(
    ("claim", "given", "mend"),
    [
        ("limit(1/n, n) == 0", "n > 5", "set it inside the call"),
        ("limit(1/n, x) == 0", (), "only sizes"),
        ("limit(1/n, n, m=n^2) == 0", (), "multiple of n"),
        ("limit(m/n, n, m=sqrt(2)*n) > 0", (), "rational"),
        ("r_star(e_h(symmetric), h=limit(n/(2*n+1), n)) > 0", (), "put its number"),
        ("mttdl(symmetric, k=limit(n/(n+1), n)) < 0", (), "put its number"),
        ("sum(j, j, 1, log(-x)) > 0", (), "not a real number"),
        ("limit(limit(1/n, n), m) == 0", (), "move it outside"),
        ("r_star(mttdl(clustered)) > 0", (), "avoid clustered"),
        ("r_star(mttdl) > 0", (), "write limit"),
        ("n > 0", "limit(1/n, n) == 0", "move it into the claim"),
    ],
)
def test_a_malformed_limit_is_refused(claim, given, mend):
    with pytest.raises(derive.InputError, match=mend):
        derive.check(claim, given)


def test_a_size_grows_only_by_a_rational_multiple():
    for slope in ("(sqrt(2) + sqrt(3))", "gamma(1/3)", "sqrt(x)", "exp(1)"):
        with pytest.raises(derive.InputError, match="rational multiple"):
            derive.check(f"limit(m/n, n, m={slope}*n) > 0")
    verdict = derive.check("limit(m/n, n, m=x*n) == x")
    assert verdict and verdict.left_out == ("any irrational x at which the sizes are never all whole",)
