"""Rule 1: what the comparison lemma proves, the false claims close to those, and its verdicts against numbers."""

import random
import subprocess

import pytest

import derive
from derive.prover import second_opinion
from derive.prover.counterexamples import refutation
from derive.prover.levelwise import sides
from derive.prover.levelwise.claims import comparisons
from derive.prover.levelwise.lemma import by_lemma
from derive.prover.proof_search import _by_the_other_rules
from derive.prover.reading.statement import Statement
from derive.support.errors import InputError
from tests.prover.displayed import read

ESCALATING = """
[parameters]
a = "how much faster each further level is rebuilt"
w = "a rack's uplink"
[rebuild]
rate = "min(at_risk*b*a^(u-1), (R - u)*w)/(l + 1)"
requires = ["a >= 1"]
"""
DELAY, ERRORS, HOSTS, LAZY, CAP = "delay", "latent-errors", "domain-failures", "lazy", "bandwidth-cap"


@pytest.fixture
def flags_for(tmp_path):
    (tmp_path / "esc.toml").write_text(ESCALATING)

    def flags(claim, effects):
        own = {"model": str(tmp_path / "esc.toml"), "placement": "domains"} if "model" in claim else {}
        return {"with": list(effects) or None, **own}

    return flags


def is_by_the_lemma(case):
    try:
        found = comparisons(case)
        return all(by_lemma(case.problem, found[goal], _by_the_other_rules) for goal in case.problem.goals)
    except sides.Stopped:
        return False


TRUE = [
    ("mttdl(model, a=a+x) >= mttdl(model)", [], []),
    ("mttdl(model)/mttdl(domains) <= a^(p*(p-1)/2)", [], []),
    ("mttdl(model)/mttdl(domains) <= prod(a^(j-1), j, 1, p)", [], [DELAY, ERRORS]),
    ("mttdl(domains, delta=2*delta) <= mttdl(domains)", [], [HOSTS]),
    ("mttdl(domains, delta=2*delta) < mttdl(domains)", ["delta > 0"], [HOSTS]),
    ("mttdl(declustered, code=lrc, b=2*b) > mttdl(declustered, code=lrc)", [], []),
    ("mttdl(symmetric, code=lrc, k=k+1) >= mttdl(symmetric, code=lrc)", [], []),
    ("eafdl(symmetric, k=k+1) < eafdl(symmetric)", [], [CAP, DELAY]),
    ("mttdl(symmetric, k=k+1) > mttdl(symmetric)", ["p >= 2"], []),
    ("mttdl(symmetric, B_max=2*B_max) > mttdl(symmetric)", ["B_max < (k-1)*b"], [DELAY]),
    ("p_uf(declustered, P_s=P_s/2) < p_uf(declustered)", ["P_s > 0"], [LAZY]),
    ("e_y(symmetric, level=u, lam=2*lam) >= e_y(symmetric, level=u)", [], [ERRORS]),
    ("eafdl(clustered, l=l+1, m=m+1) > eafdl(clustered)", [], [ERRORS]),
    ("mttdl(domains, lam_D=lam_D + x) < mttdl(domains, lam_D=lam_D)", [], [LAZY]),
    ("mttdl(clustered, b=2*b) <= 2^p*mttdl(clustered)", [], [DELAY]),
    ("mttdl(clustered, b=min(2*b, x)) <= 2^p*mttdl(clustered)", [], [ERRORS]),
    ("p_dl(symmetric, b=2*b, delta=delta/2) == p_dl(symmetric)/2^p", [], []),
    ("mttdl(symmetric, c=2*c, b=2*b) == mttdl(symmetric)", [], [DELAY]),
    ("mttdl(clustered, law=exponential) < mttdl(clustered)", ["p >= 2"], [DELAY, ERRORS]),
    ("mttdl(clustered, b=2*b) - mttdl(clustered) > 0", [], [DELAY]),
    ("mttdl(clustered, b=2*b) >= 1/(n*lam*p_dl(clustered))", [], [DELAY]),
    ("eafel(declustered, T_s=T_s/2) < eafel(declustered)", ["lam_s > 0", "T_s > 0"], []),
]


@pytest.mark.parametrize(("claim", "given", "effects"), TRUE)
@pytest.mark.mostly_long
def test_proved_confirmed_and_true_as_shown(claim, given, effects, flags_for):
    found, reader = read(claim, given, flags_for(claim, effects))
    assert (found.outcome.verdict, found.outcome.method.split(",")[0]) == ("proved", "level by level")
    assert found.outcome.confirmed_at and reader.checked and not reader.false


FALSE = [
    # the direction, and factors that are a little too good
    ("mttdl(model, a=a+x) <= mttdl(model)", [], []),
    ("mttdl(model)/mttdl(domains) <= a^(p*(p-1)/2 - 1)", [], []),
    ("mttdl(model)/mttdl(domains) >= a^(p*(p-1)/2)", [], []),
    ("mttdl(clustered, b=min(2*b, x)) >= 2^p*mttdl(clustered)", [], []),
    ("mttdl(clustered, b=2*b) >= 2*mttdl(clustered)", [], [DELAY]),
    ("mttdl(clustered, b=2*b) >= 2^p*mttdl(clustered)", [], [ERRORS]),  # an error at level 1 needs no failure
    ("p_dl(clustered, lam=2*lam) == 2^p*p_dl(clustered)", [], [ERRORS]),
    ("x*mttdl(clustered, b=2*b) >= mttdl(clustered)", [], []),
    ("(1 - x)*mttdl(clustered, b=2*b) >= (1 - x)*mttdl(clustered)", [], []),
    # strict only where there is no weight
    ("mttdl(model, a=a+x) > mttdl(model)", [], []),
    ("mttdl(domains, delta=2*delta) < mttdl(domains)", [], [HOSTS]),
    ("mttdl(domains, lam_D=2*lam_D) < mttdl(domains)", [], []),
    ("mttdl(symmetric, k=k+1) > mttdl(symmetric)", [], []),  # at one parity no share matters
    ("mttdl(clustered, P_s=P_s/2) > mttdl(clustered)", [], []),
    ("mttdl(clustered, s=2*s) > mttdl(clustered)", ["P_s > 0"], []),  # P_s may be 1
    ("p_uf(clustered, lam=2*lam) > p_uf(clustered)", ["P_s > 0"], []),  # no failure comes before level 1
    ("p_uf(clustered, lam=2*lam) > p_uf(clustered)", ["p >= 2"], []),
    ("p_uf(clustered, level=u, b=2*b) < p_uf(clustered, level=u)", ["P_s > 0", "u >= 2"], [LAZY]),
    ("mttdl(clustered, law=exponential) < mttdl(clustered)", ["p >= 2"], [LAZY]),
    ("mttdl(clustered, b=2*b) < 2^p*mttdl(clustered)", [], [DELAY]),
    ("mttdl(symmetric, B_max=2*B_max) > mttdl(symmetric)", [], []),
    # the length, the threshold, the law, c, the first failure, E(T) and the payoffs
    ("mttdl(declustered, l=l-1) >= mttdl(declustered)", [], []),
    ("mttdl(clustered, d=d+1) <= mttdl(clustered)", [], []),
    ("mttdl(clustered, b=2*b, law=exponential) >= mttdl(clustered)", [], []),
    ("mttdl(clustered, b=2*b, c=3*c) >= mttdl(clustered)", [], []),
    ("mttdl(clustered, b=2*b, n=3*n) >= mttdl(clustered)", [], []),
    ("mttdl(clustered, b=2*b, n=3*n) >= mttdl(clustered)", [], [LAZY]),
    ("mttdl(clustered, cycle=published) <= mttdl(clustered)", [], [LAZY]),
    ("mttdl(symmetric, k=k+1) >= mttdl(symmetric)", [], [DELAY]),
    (
        "p_dl(domains, lam=2*lam) >= p_dl(domains)",
        [],
        [HOSTS, LAZY],
    ),  # the first failure is more often a device's
    ("mttdl(clustered, c=2*c, b=2*b) == mttdl(clustered)", [], [ERRORS]),
    ("e_y(clustered, J=2*J) >= e_y(clustered)", [], [ERRORS]),
    ("e_q(clustered, loss=codeword) <= e_q(clustered)", [], []),
    ("mttdl(declustered, code=lrc) <= mttdl(declustered, m=l+g+1)", [], []),
    ("p_df(clustered) >= p_dl(clustered)", [], [ERRORS]),
]


@pytest.mark.parametrize(("claim", "given", "effects"), FALSE)
def test_a_false_claim_close_to_a_true_one_is_not_proved(claim, given, effects, flags_for):
    (case,) = Statement(claim, given, flags_for(claim, effects)).cases
    assert not is_by_the_lemma(case)


@pytest.mark.long
@pytest.mark.parametrize(("claim", "given", "effects"), FALSE)
def test_those_claims_are_false(claim, given, effects, flags_for):
    assert derive.check(claim, given, **flags_for(claim, effects)).verdict == "refuted"


def generated_claim(rng):
    placement = rng.choice(["clustered", "symmetric", "declustered", "domains", "domains"])
    effects = [x for x in (DELAY, ERRORS, LAZY, CAP) if rng.random() < 0.35]
    changes = [
        "b=2*b",
        "b=b/2",
        "lam=2*lam",
        "c=2*c",
        "n=2*n",
        "law=exponential",
        "l=l+1, m=m+1",
        "rebuild=spare",
    ]
    changes += {"symmetric": ["k=k+1"], "domains": ["R=R+1", "lam_D=2*lam_D", "lam_D=lam_D+x"]}.get(
        placement, []
    )
    own = {DELAY: ["delta=2*delta", "delta=delta/2"], ERRORS: ["P_s=P_s/2", "s=2*s"], CAP: ["phi=phi/2"]}
    changes += [change for effect in effects for change in own.get(effect, [])]
    effects += [HOSTS] if placement == "domains" and rng.random() < 0.7 else []
    metric = rng.choice(
        ["mttdl", "eafdl", "p_dl", "e_q", "p_df", "eafel", "e_y", *(["p_uf"] if ERRORS in effects else [])]
    )
    chosen = {change.split("=")[0]: change for change in rng.sample(changes, rng.choice([1, 1, 2]))}
    factor = rng.choice(["1", "1", "1", "1", "2", "1/2", "2^p", "2^(-p)"])
    calls = f"{metric}({placement}, {', '.join(chosen.values())})", f"{factor}*{metric}({placement})"
    return calls, rng.choice([[], [], ["p >= 2"], ["p == 1"]]), effects


@pytest.mark.parametrize("count", [3, pytest.param(60, marks=pytest.mark.long)])
def test_generated_claims_that_it_proves_hold_on_numbers(count):
    rng, proved = random.Random(26), 0
    for _ in range(count):
        calls, given, effects = generated_claim(rng)
        for signs in ((">", ">="), ("<", "<=")):
            for sign in signs:
                try:
                    (case,) = Statement(f" {sign} ".join(calls), given, {"with": effects or None}).cases
                except InputError:
                    break
                if is_by_the_lemma(case):
                    proved += 1
                    assert second_opinion.points_that_confirm(case, case.problem, []), (calls, sign)
                    assert refutation(case, case.problem, [], 150) is None, (calls, sign, given, effects)
                    break
    assert proved >= count // 3


def test_it_refuses_an_effect_or_a_field_that_it_does_not_know(monkeypatch):
    (case,) = Statement("mttdl(clustered, b=2*b) > mttdl(clustered)", [], {"with": DELAY}).cases
    assert is_by_the_lemma(case)
    for name, narrower in (
        ("_EFFECTS", sides._EFFECTS - {DELAY}),
        ("_SYMBOLS", sides._SYMBOLS - {derive.symbol("delta")}),
        ("_FIELDS", sides._FIELDS | {"Rebuild": sides._FIELDS["Rebuild"].replace(" rate", "")}),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(sides, name, narrower)
            assert not is_by_the_lemma(case), name


def test_the_second_opinion_stands_behind_it(monkeypatch):
    monkeypatch.setattr("derive.prover.verdicts.refutation", lambda *_: None)
    monkeypatch.setattr("derive.prover.levelwise.hypotheses.Pair._shares", lambda _: [])
    with pytest.raises(second_opinion.Objection):
        read("mttdl(symmetric, k=k+1) <= mttdl(symmetric)", [], {})


@pytest.mark.long
def test_a_proof_prints_no_closed_form_and_a_document_has_the_lemma_once(flags_for, tmp_path, tool):
    claim = "mttdl(model, a=a+x) >= mttdl(model)"
    first = derive.check(claim, width=225, **flags_for(claim, []))
    proof = first.latex().split(r"\begin{proposition}")[1]
    assert (
        first.method == "level by level" and "b_{u}" in proof and r"\prod" not in proof and "z3" not in proof
    )
    assert "Lemma" not in derive.check("n + 1 > n").latex()
    (tmp_path / "mine.py").write_text(
        "import derive\n"
        "for x in ('lam', 'c'): derive.claim(x, f'mttdl(clustered, {x}=2*{x}) < mttdl(clustered)')\n"
    )
    proofs = derive.prove(tmp_path / "mine.py", output=tmp_path)
    assert proofs.latex().count(r"\begin{lemma}") == 1
    assert (tmp_path / "proofs/README.md").read_text().count("**Lemma") == 1
    source = r"\documentclass{article}\usepackage{amsmath,amssymb,amsthm}\begin{document}"
    ending = r"\typeout{LEMMAS \thelemma}\end{document}"
    (tmp_path / "main.tex").write_text("\n".join([source, first.latex(), proofs.latex(), ending]))
    command = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "main"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "LEMMAS 1\n" in done.stdout, done.stdout[-800:]
