"""Nothing false may be proved: mutants of the papers' claims, traps, and generated claims against exact values."""

import itertools
import operator
import random
import re
from fractions import Fraction

import pytest

import derive
from derive.prover.rules.solver import Solver
from derive.prover.scripts import chosen_claims
from tests.chains import INVENTED, by_nested_integration, write
from tests.prover.rules import is_proved, read_problem

REVERSED = {"<": ">", "<=": ">", ">": "<", ">=": "<", "!=": "=="}
PROVED = [claim for claim in chosen_claims([]) if claim.expect == "proved"]


def follows(claim, statement, given):
    options = {
        key: value for key, value in claim.options.items() if key not in ("given", "effects", "derived")
    }
    return is_proved(statement, given, **{"with": claim.options.get("effects")}, **options)


@pytest.mark.long
@pytest.mark.parametrize("claim", PROVED, ids=lambda claim: claim.name)
def test_a_mutant_of_a_proved_claim_is_not_proved(claim):
    left, sign, right = re.split(r" (<=|>=|==|!=|<|>) ", claim.statement.split(" and ")[0], maxsplit=1)
    if sign != "==":
        mutant = f"{left} {REVERSED[sign]} {right}"
    elif ")^p" in right:
        mutant = f"{left} == {right.replace(')^p', ')^(p+1)', 1)}"
    else:
        mutant = f"{left} == {right}*(1 + 1e-40)" if right != "0" else f"{left} == 1e-40"
    assert not follows(claim, mutant, claim.options["given"])


# True without their given. At P_s = 0 both sides are 0, and a claim that names no lam_D has no host failures.
NEEDS_NONE = re.compile(r"2023 Remark 1(, \(25\)| and .*, small P_s)|Hosts: none fail")
CONDITIONAL = [x for x in PROVED if x.options["given"] and not NEEDS_NONE.match(x.name)]


@pytest.mark.long
@pytest.mark.parametrize("claim", CONDITIONAL, ids=lambda claim: claim.name)
def test_a_claim_is_not_proved_without_its_assumptions(claim):
    assert not follows(claim, claim.statement, [])


@pytest.mark.parametrize(
    ("claim", "flags"),
    [
        ("eafdl(declustered) <= eafdl(clustered)", {"with": "bandwidth-cap"}),  # needs n >= 2m
        ("eafdl(declustered) < eafdl(clustered)", {}),  # equal at one parity and n = m + 1
        ("mttdl(symmetric, k=k+1) > mttdl(symmetric)", {}),  # equal at one parity
        ("mttdl(clustered, l=m-1) == b/(n*(m-1)*lam^2*c)", {"with": "bandwidth-cap"}),
        ("mttdl(clustered, l=m-1) == b/(n*m*lam^2*c)", {}),
        ("e_h(declustered, m=3, l=1) > c/1500000", {}),  # true for every n up to 1001
        ("e_h(declustered, m=2, l=1)/c > 1e-30", {}),
        ("e_h(symmetric)*min(n, 1000) == e_h(symmetric)*n", {}),
        ("mttdl(clustered)*(n - 987654)^2 > 0", {}),
        ("p_dl(clustered) <= 1", {}),
        ("prod(j/(j+1), j, 1, p+l) > 1/1500", {}),
        ("M(p+l+1) == M(p+l)", {"with": "random-rebuild"}),
        ("1/min(l-m, -l)*l > -1/2", {}),
        ("max(binomial(abs(n-m)-1+l, 3), 0) == 0", {}),  # SymPy alone takes this binomial to be negative
        ("(2*(n%3))%5 != 4", {}),  # it squares the inner remainder
        ("abs(prod(0, j, 1, N-1)) == 0", {}),  # and takes this product to be 0
        ("max(prod(j, j, 1, 0), 1/2) < 1", {}),
        ("sum(binomial(n+d, j)*min(P_s, 1)^j*(1-min(P_s, 1))^(n+d-j), j, d, n+d) <= ceil(P_s)", {}),
    ],
)
def test_subtly_false_claims_are_refuted(claim, flags):
    assert not is_proved(claim, **flags) and derive.check(claim, **flags).verdict == "refuted"


@pytest.mark.parametrize(
    "claim", ["(n-5)/(n-5) == 1", "sqrt(n-5)^2 == n-5", "0*log(n-1) == 0", "prod(2, j, 5, n) > 0"]
)
def test_a_claim_that_is_undefined_somewhere_is_not_proved(claim):
    assert not is_proved(claim) and is_proved(claim, "n > 5")


@pytest.mark.long
def test_generated_claims_agree_with_the_rule_in_exact_fractions(tmp_path):
    rng, path, level, proved = (
        random.Random(4),
        write(tmp_path, "local-repair"),
        INVENTED["local-repair"][1],
        0,
    )
    signs = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">=": operator.ge, ">": operator.gt}
    steps = [{"k": 1}, {"k": 2, "m": 1}, {"m": 1, "l": 1}, {"l": 1}, {"m": 1}, {"g": 1}, {"n": 1}]
    for _ in range(16):
        step, sign, scale = rng.choice(steps), rng.choice(list(signs)), rng.choice([1, 1, 2, Fraction(1, 2)])
        moved = ", ".join(f"{name}={name}+{by}" for name, by in step.items())
        if not is_proved(f"e_q(model, {moved}) {sign} {scale}*e_q(model)", model=path):
            continue
        proved += 1
        for data, parities, spare, b in itertools.product(
            (1, 9), (1, 2, 5), (1, 2, 500), (Fraction(1, 99), 999)
        ):
            here = {
                "l": data,
                "m": data + parities,
                "k": data + parities + spare,
                "g": 2,
                "b": b,
                "lam": 1,
                "c": 1,
            }
            there = {name: value + step.get(name, 0) for name, value in here.items()}
            if there["l"] < there["m"] < there["k"]:
                new, old = (
                    by_nested_integration(level, x, {1: Fraction(x["l"] * (x["m"] - x["l"] + 1), x["m"])})
                    for x in (there, here)
                )
                assert signs[sign](new, scale * old), (step, sign, scale, here)
    assert proved >= 2


@pytest.mark.parametrize("claim", ["prod((j-2)/(j-2), j, 1, 3) == 2", "sum(sqrt(j-3)^2, j, 1, 2) > 0"])
def test_an_undefined_term_is_no_counterexample(claim):
    assert derive.check(claim, timeout=1).verdict == derive.check(claim, over={}).verdict == "unknown"


@pytest.mark.parametrize("given", ["d == 0 or k/d > 2", "not (d != 0 and k/d <= 2)", "not 1 < d < k/d"])
def test_a_branch_of_a_given_keeps_the_points_where_another_is_undefined(given):
    assert not is_proved("d >= 1", given) and derive.check("d >= 1", given).counterexample["d"] == 0
    assert is_proved("d >= 1", "k/d > 2") and is_proved("d >= 1", "not k/d > 2")


def test_a_given_on_u_does_not_narrow_the_levels_of_a_product():
    assert not is_proved("theta(symmetric, phi=1-2/k) == 1", ["u >= 3", "k > 3"])
    with pytest.raises(derive.InputError, match="over must list numbers"):
        derive.check("n >= 1", over={"n": 5})


def test_z3_takes_the_entry_of_a_table_for_one_unknown():
    """With a delay for each kind the formula holds a table, whose name and steps have no value."""
    claim = "mttdl(domains, delta_D=2*delta) >= mttdl(domains)"
    problem = read_problem(claim, [], {"with": ["delay", "domain-failures"]})
    assert not Solver(problem, []).holds(problem.goals[0].relation)
