"""Each claim of proofs/ can fail: it would be false if what the engine derives were something else."""

import ast
import re

import pytest
import sympy as sp

from derive.derivation.metrics import METRICS
from derive.exact.syntax import as_typed, syntax_tree
from derive.prover.reading.statement import Statement
from derive.prover.scripts import Claim, chosen_claims
from derive.prover.verdicts import finding

# This statement of the paper is plain algebra, with nothing in it to derive.
ALGEBRA = ["2023 Remark 1, the order of the thresholds in (24), mended"]
# Here two derivations come to one expression, which so gets one unknown.
TWICE_DERIVED = ["2010 Proposition V.1, clustered is the lower bound"]
LOCAL_CODE = dict.fromkeys("zg", "positive whole")  # these are known only beside a call of that code


class Unknowns(ast.NodeTransformer):
    """Puts an unknown in the place of each derived part. Parts that mean the same get the same unknown."""

    def __init__(self, givens):
        self.names = {}
        equations = (re.fullmatch(r"(\w+) == (\S+)", given) for given in givens)
        self.values = {found[1]: found[2] for found in equations if found}

    def visit_Call(self, node):
        if node.func.id not in (*METRICS, "limit", "r_star", "derived"):
            return self.generic_visit(node)
        keywords = {(x.arg, self.values.get(as_typed(x.value), as_typed(x.value))) for x in node.keywords}
        changes = frozenset((name, value) for name, value in keywords if self.values.get(name) != value)
        meaning = (node.func.id, *map(as_typed, node.args), changes)
        return ast.Name(self.names.setdefault(meaning, f"unknown_{len(self.names)}"))

    def put_into(self, text):
        return as_typed(self.visit(syntax_tree(text)))


def can_fail(claim):
    givens = claim.options.get("given", [])
    givens = [givens] if isinstance(givens, str) else givens
    unknowns = Unknowns(givens)
    statement, *givens = map(unknowns.put_into, [claim.statement, *givens])
    symbols = LOCAL_CODE | claim.options.get("symbols", {})
    symbols |= dict.fromkeys(unknowns.names.values(), "positive real")
    return finding(Statement(statement, givens, {}, (), symbols)).outcome.verdict == "refuted"


def holding_claims():
    """A script puts a derived formula into its text with an f-string, which here marks it as derived."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sp.Expr, "__format__", lambda expr, _: f"derived({expr!s})")
        return [claim for claim in chosen_claims([]) if claim.expect != "refuted"]


CLAIMS = holding_claims()


@pytest.mark.parametrize(
    ("statement", "given"),
    [
        ("sum(1 + 1, j, 1, N) == 2*N", []),
        ("d == 2", ["d*y == 2*y"]),
        ("mttdl(domains, lam_D=lam_D) == mttdl(domains, lam_D=0)", ["lam_D == 0"]),
        ("derived(x/(1 + x)) == derived(x/(1 + x))", []),
        ("e_h(clustered)/e_h(clustered) < 2", []),
    ],
)
def test_a_claim_that_cannot_fail_is_caught(statement, given):
    assert not can_fail(Claim("idle", statement, "proved", "", {"given": given}))


def test_every_claim_holds_something_derived():
    derived = re.compile(rf"\b({'|'.join([*METRICS, 'derived'])})\(")
    assert [claim.name for claim in CLAIMS if not derived.search(claim.statement)] == ALGEBRA


@pytest.mark.mostly_long
@pytest.mark.parametrize(
    "claim", [x for x in CLAIMS if x.name not in ALGEBRA + TWICE_DERIVED], ids=lambda claim: claim.name
)
def test_every_claim_is_false_of_other_formulas(claim):
    assert can_fail(claim)


def test_no_two_claims_have_one_name():
    names = [claim.name for claim in chosen_claims([])]
    assert len(set(names)) == len(names)
