"""The second opinion withholds the verdicts that planted faults would give, and no others."""

import pytest
import sympy as sp

from derive.inputs import expressions
from derive.prover import limit_values, second_opinion, verdicts
from derive.prover.reading.statement import ClaimReader


def verdict(claim, *given, over=None):
    """In this process, where a fault can be planted."""
    *_, last = verdicts.outcomes(claim, given, {}, over)
    return last.verdict


@pytest.mark.parametrize(
    ("claim", "given", "right"),
    [
        ("abs(x - 2) == x - 2", [], "refuted"),
        ("abs(x - 2) >= 0", [], "proved"),
        ("x > 2", ["abs(x - 2) > 0"], "refuted"),
        ("x < 1/2 and x > 0", ["abs(x - 2) < 0 or x < 1/2"], "proved"),
        ("sum(abs(j - 2), j, 1, N) < N*(N + 1)/2 - 1/2", ["N == 1"], "refuted"),
        ("e_h(clustered, c=abs(x - 2) + 2) == e_h(clustered, c=x)", [], "refuted"),
        ("limit(abs(x - 2)*n/(n + 1), n) == x - 2", [], "refuted"),
    ],
)
def test_a_misread_function_gives_no_false_verdict(monkeypatch, claim, given, right):
    assert verdict(claim, *given) == right
    monkeypatch.setitem(expressions.FUNCTIONS, "abs", (sp.Id, 1, 1))
    assert verdict(claim, *given) == "unknown"


def test_nor_a_false_check(monkeypatch):
    monkeypatch.setitem(expressions.FUNCTIONS, "abs", (sp.Id, 1, 1))
    assert verdict("abs(N - 2) < N - 1", over={"N": [1, 2, 3]}) == "unknown"


@pytest.mark.parametrize(
    "claim",
    [
        "(N - 1)/(N - 1) == 1",
        "log(x - 1) - log(x - 1) == 0",
        "sqrt(x - 1)^2 == x - 1",
        "sum((j - 2)/(j - 2), j, 1, N) >= 1",
        "sum(j, j, 3, N) - sum(j, j, 3, N) == 0",
    ],
)
def test_an_overlooked_obligation_gives_no_proof(monkeypatch, claim):
    monkeypatch.setattr(ClaimReader, "need", lambda *_: None)
    assert verdict(claim) == "unknown"
    monkeypatch.setattr(second_opinion, "points_that_confirm", lambda *_: 0)
    assert verdict(claim) == "proved"


@pytest.mark.parametrize(
    ("expr", "limit"),
    [
        ("(1 + x/n)^n, n", "exp(x)"),
        ("(m + 1)/n, n, m=x*n", "x"),
        ("mttdl(declustered, n=n+1, m=5, l=3)/mttdl(declustered, m=5, l=3), n", "1"),
    ],
)
def test_a_wrong_limit_gives_no_verdict(monkeypatch, expr, limit):
    true, false = f"limit({expr}) == {limit}", f"limit({expr}) == {limit} + 1/1000"
    assert (verdict(true), verdict(false)) == ("proved", "refuted")
    right = limit_values._limit
    monkeypatch.setattr(limit_values, "_limit", lambda *x: (right(*x)[0] + sp.Rational(1, 1000), []))
    assert (verdict(true), verdict(false)) == ("unknown", "unknown")


@pytest.mark.parametrize(
    "claim",
    [
        "limit(n^(-1/1000), n) == 0",
        "limit(10^60/(n + 10^60), n) == 0",
        "limit(min(n, 10^30), n) == 10^30",
        "limit((1 + 10^9/n)^n, n) > 1",
        "(-7) % 3 == 2 and ceil(-7/2) == -3 and 0^0 == 1 and (-2)^3 == -8",
    ],
)
def test_slow_limits_and_edges_are_still_proved(claim):
    assert verdict(claim) == "proved"
