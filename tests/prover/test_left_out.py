"""A proof covers every value that its givens allow, or says what it left out."""

import itertools
import random

import pytest

import derive

SITE = {"code": "4+2", "devices": 120, "rho": 1e-3}
OWN_SYMMETRIC = {
    "group": "k",
    "at_risk": "k - u",
    "share": "(m - u)/(k - u)",
    "requires": ["m < k", "k <= n"],
}


def with_rate(rate, **more):
    parameters = {"q": "own"} if "q" in rate + str(more) else {}
    return {"model": {"parameters": parameters, "rebuild": {"rate": rate, **more}}, "placement": "symmetric"}


@pytest.mark.parametrize(
    ("claim", "given", "flags", "left_out"),
    [
        ("e_h(domains) > 0", ["n >= 5"], {"code": "6+3"}, "9 > n"),
        ("e_h(clustered) > 0", ["n == 5 or n == 20", "l == 8"], {}, "l + 1 > n"),
        ("e_h(clustered, l=8) > 0", ["n >= 5"], {}, "9 > n"),
        ("e_h(symmetric, n=20) > 0", ["l <= 30"], {}, "l > 19"),
        ("e_h(clustered) > 0", ["d <= 10", "m == 5"], {}, "d + 2 > m"),
        ("e_h(clustered) > 0", ["n >= 5"], {"set": "l=m-5"}, "6 > n"),
        ("p_uf(clustered, level=3) >= 0", ["n >= 3"], {"effects": "latent-errors"}, "4 > n"),
        ("e_h(symmetric, k=k+1) > 0", ["k == 200 or k == 12"], SITE, "k + 1 > 120"),
        ("e_h(symmetric, k=k-1) > 0", ["k == 6 or k == 12"], SITE, "6 >= k - 1"),
        ("e_h(clustered, code=lrc) > 0", ["l == 4 or l == 12", "n == 10"], {}, "l + 2 > n"),
        ("e_h(model) > 0", ["q >= 1", "n == 10"], with_rate("b", requires=["q*m <= n"]), "m q > n"),
        ("e_h(model) > 0", ["q >= 1", "n == 10"], with_rate("b", requires=["q + m <= n"]), "m + q > n"),
        ("e_h(model) > 0", ["n >= 20"], with_rate("b", requires=["n == m + l", "p == 2"]), "n != m + l"),
        ("p_dl(model) > 0", ["6 <= k <= 12"], SITE | with_rate("b*(group - m)/(group - m)"), "k = 6"),
        ("p_dl(model) > 0", ["k >= m"], with_rate("b*(group - m - 1/2)"), "k = m"),
        ("p_dl(model) > 0", ["k >= 6", "q < 2"], SITE | with_rate("b*(group - m + 1 - q)"), "1000 - 1000 q"),
        ("e_h(model) == e_h(symmetric)", ["k >= m"], {"model": {"placement": OWN_SYMMETRIC}}, "m >= k"),
        ("theta(model) > 0", ["phi < 1/4", "q < 3"], SITE | with_rate("b*(2 - phi*q)"), "2000 - 1000 q"),
    ],
)
def test_what_a_requirement_cuts_is_said(claim, given, flags, left_out):
    verdict = derive.check(claim, given, **flags)
    assert verdict and any(left_out in x for x in verdict.left_out), verdict.left_out


@pytest.mark.parametrize("given", ["n >= 2*k and m + 1 < k", "p == 2", "phi > 1/2"])
def test_what_cuts_nothing_is_not(given):
    verdict = derive.check("e_h(symmetric, k=k+1) > 0", given)
    assert verdict and all("one codeword wide" in x for x in verdict.left_out)


def test_theta_needs_a_rate_without_the_cap():
    for rate, q in (("b*(2 - phi*q)", 2.5), ("b/(q - phi)", 1)):
        model = derive.load(**SITE, **with_rate(rate), group=20, phi=0.1)
        assert "theta" in model.replace(set={"q": 1.5}).eval()
        assert "theta" not in model.replace(set={"q": q}).eval()
        kernel = model.derive("theta").lambdify("numpy")
        assert kernel(1.5) > 0 and kernel(q) != kernel(q)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.mostly_long
def test_where_nothing_is_left_out_each_given_value_has_a_system(seed):
    rng, sizes = random.Random(seed), "lmkn"
    changed, (one, other) = rng.choice(sizes), rng.sample(sizes, 2)
    value = rng.choice([f"{changed} + 1", f"{changed} - 1", f"2*{changed}", str(rng.randint(2, 9))])
    values = {one: rng.sample(range(2, 13), 2), other: [rng.randint(2, 12)]}
    given = [" or ".join(f"{name} == {x}" for x in listed) for name, listed in values.items()]
    try:
        verdict = derive.check(f"e_h(symmetric, {changed}={value}) > 0", given)
    except derive.InputError:
        verdict = None

    def has_a_system(known):
        for rest in itertools.product(range(1, 27), repeat=2):
            point = known | dict(zip((x for x in sizes if x not in known), rest, strict=True))
            l, m, k, n = ((point | {changed: eval(value, {}, point)})[x] for x in sizes)
            if 1 <= l < m <= k <= n:
                return True
        return False

    covered = [has_a_system(dict(zip(values, x, strict=True))) for x in itertools.product(*values.values())]
    assert any(covered) == bool(verdict)
    assert not verdict or all(covered) or verdict.left_out


@pytest.mark.parametrize(
    ("claim", "given", "over"),
    [
        ("N % 2 == 0", "factorial(N/2) > 1", {"N": [4, 5, 6]}),
        ("N >= 3", "binomial(5, N - 3) >= 0", {"N": [2, 3]}),
        ("x > 2", "gamma(x - 2) > 1", {"x": [0.5, 5]}),
        ("x == floor(x)", "binomial(x, 2) > 1", None),
    ],
)
def test_a_given_has_its_functions_whole_domain(claim, given, over):
    assert derive.check(claim, given, over=over).verdict == "refuted"


def test_a_given_that_is_nowhere_defined_proves_nothing():
    assert derive.check("x > 0", "sum((j - 2)/(j - 2), j, 1, 3) > 0").verdict == "unknown"
    assert derive.check("x > 0", "sum((j - 2)/(j - 2), j, 3, N + 3) > 0")


def test_a_listed_value_must_suit_a_symbol_that_cancels():
    with pytest.raises(derive.InputError, match="x cannot be 0"):
        derive.check("x/x == 1", over={"x": [0, 1]})


def test_a_binomial_in_a_model_may_have_a_pole():
    flags = SITE | with_rate("b*(1 + abs(binomial(q - 3, 1/2)))")
    assert derive.check("e_h(model) > 0", **flags).verdict == "unknown"
    assert derive.check("e_h(model) > 0", "q >= 3", **flags)
    assert not derive.check("e_h(model) > 0", **SITE, **with_rate("b*(1 + abs(binomial(n - 125, q)))"))


@pytest.mark.parametrize("over", [None, {"x": [1, 2]}])
def test_a_branch_whose_call_is_refused_is_left_out(over):
    flags = SITE | with_rate("b*10^q") | {"group": 20, "over": over}
    verdict = derive.check("x > 1", "x > 1 or p_dl(model, q=10^5) > 0", **flags)
    assert verdict and "limit of 1,000 digits" in verdict.left_out[-1]


@pytest.mark.parametrize(
    ("claim", "flags"),
    [
        ("e_h(clustered, lam=(x - 1)/(2*x - 2)) > 0", {}),
        ("e_h(clustered) > 0", {"code": "6+3", "set": "lam=(n - 18)/(2*n - 36)"}),
        ("e_h(model) > 0", with_rate("b*(q - 1)/(2*q - 2)")),
    ],
)
def test_that_a_value_must_be_positive_does_not_rule_out_its_divisors_zero(claim, flags):
    assert "undefined" in derive.check(claim, **flags).method
    assert derive.check(claim, "x > 1 and n > 18" + " and q > 1" * ("model" in flags), **flags)
