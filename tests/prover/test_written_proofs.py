"""What a proof shows is true as it is shown, reads as a referee wants it, and compiles."""

import re
import subprocess
from fractions import Fraction

import pytest
import sympy as sp
from flint import arb

import derive
from derive.exact.balls import precision
from derive.prover import limit_values
from derive.prover.point_values import Evaluation
from derive.prover.scripts import chosen_claims
from derive.prover.steps import Fact, Say, Series
from tests.prover.displayed import read
from tests.prover.rules import read_problem

CAP = {"with": "bandwidth-cap"}
THREE_CODES = "(l == 2 and m == 4) or (l == 3 and m == 5) or (l == 1 and m == 4)"


@pytest.mark.parametrize(
    ("claim", "given", "flags"),
    [
        ("eafdl(symmetric, k=k+1) < eafdl(symmetric)", [], CAP),
        ("mttdl(declustered) > mttdl(clustered)", ["p >= 2", "n >= 2*m"], {}),
        ("e_h(symmetric) == l/m*prod((m-u)/(k-u), u, 1, p)*c", [], {}),
        (
            "e_y(symmetric, d=d+1, level=u) >= e_y(symmetric, level=u)",
            ["rho*(l+1) <= 1"],
            {"with": "latent-errors"},
        ),
        ("sum(1/j, j, 1, N+1) > sum(1/(j+1), j, 1, N)", [], {}),
        ("x*y - x > 0", ["y > 1"], {}),
        ("r_star(e_h(symmetric), h=1/2) < 0.7", [], {}),
    ],
)
@pytest.mark.mostly_long
def test_every_relation_that_is_shown_holds(claim, given, flags):
    found, reader = read(claim, given, flags)
    assert found.outcome.verdict == "proved" and reader.checked and not reader.false


@pytest.mark.long
@pytest.mark.parametrize(
    "claim", [x for x in chosen_claims([]) if x.expect == "proved"], ids=lambda x: x.name
)
def test_every_relation_in_the_papers_proofs_holds(claim, monkeypatch):
    monkeypatch.undo()  # these are true, and z3 needs its usual time for some
    options = {
        key: value
        for key, value in claim.options.items()
        if key not in ("given", "effects", "timeout", "derived")
    }
    given = claim.options["given"]
    flags = {"with": claim.options.get("effects"), **options}
    found, reader = read(claim.statement, [given] if isinstance(given, str) else given, flags)
    assert found.outcome.verdict == "proved" and not reader.false


def test_the_reader_of_relations_sees_a_false_one():
    _, reader = read("n + 1 > n", [], {})
    reader.read([Say(Fact(derive.symbol("n"), "==", 1, "<", 2))])
    assert reader.false


@pytest.mark.parametrize(
    "expr",
    ["mttdl(declustered, n=n+1, m=5, l=2)/mttdl(declustered, m=5, l=2)", "binomial(2*n, n)*sqrt(n)/4^n"],
)
def test_the_series_that_is_shown_is_as_close_as_it_says(expr):
    (case,) = limit_values.cases(read_problem(f"limit({expr}, n) == 0", [], {}))
    (series,) = (x for step in case.steps for x in step.parts if isinstance(x, Series) and x.is_named)
    rest = series.expr - sp.Add(*series.terms)
    with precision(200):
        near, far = (abs(arb(Evaluation({series.size: sp.Integer(n)}).value(rest))) for n in (1000, 10_000))
        assert series.terms and far < 1.1 * near / 10 ** (series.order or 1)


def test_a_proof_shows_the_ratio_one_factor_and_the_reason():
    verdict = derive.check("prod(k/(k - j), j, 1, p) > 1", ["l < m < k", "k + 1 <= n"])
    assert all(isinstance(x, str) for x in verdict.steps) and "z3" not in "".join(verdict.steps)
    assert sorted(verdict.assumptions) == ["k + 1 <= n", "l < m", "m < k"]
    for shown in (r"= \prod_{u=1}^{m - l} \frac{k}{k - u}", r"\frac{k}{k - u} > 1", "by $u > 0$"):
        assert shown in verdict.latex() and shown in verdict._repr_markdown_()


def test_an_index_never_takes_the_letter_of_a_symbol():
    latex = derive.check(
        "prod(2*j, j, 1, u) > prod(j, j, 1, u)*u/(u + 1) and prod(x + j, j, 1, u) > x^u"
    ).latex()
    assert r"\prod_{i=1}^{u}" in latex and "{u=1}" not in latex


def test_like_cases_become_a_table():
    verdict = derive.check("e_h(declustered) < e_h(clustered)", THREE_CODES)
    assert verdict.latex().count(r"\begin{array}") == 1 and "Case" not in verdict.latex()


@pytest.mark.parametrize(
    ("claim", "given", "point"),
    [
        (
            "eafdl(declustered, B_max=B_max) <= eafdl(clustered, B_max=B_max)",
            "n % m == 0",
            {"n": 4, "m": 2, "l": 1, "lam": 1, "c": 1, "b": 1000, "B_max": 1000},
        ),
        ("mttdl(declustered) > mttdl(clustered)", [], {"n": 4, "m": 2, "l": 1, "lam": 1, "c": 1, "b": 1000}),
        ("N^2 < 1000", [], {"N": 32}),
    ],
)
def test_a_counterexample_is_the_smallest_natural_one(claim, given, point):
    assert derive.check(claim, given).counterexample == point


def test_a_counterexample_outside_the_papers_assumptions_says_so():
    verdict = derive.check("p_dl(clustered) <= 1", code="1+1")
    lam, c, b = (Fraction(verdict.counterexample[x]) for x in ("lam", "c", "b"))
    assert lam * c > b and "No such point was found inside" in verdict.latex()


def test_an_account_compiles_with_the_ams_packages_alone(tmp_path, tool):
    (tmp_path / "mine.py").write_text(
        "import derive\n"
        r"derive.claim(r'50% [of] \input{x} $_', 'e_h(clustered) < c', note=r'#1 & \end{proof} ^')" + "\n"
        f"derive.claim('table', 'e_h(declustered) < e_h(clustered)', '{THREE_CODES}')\n"
        "derive.claim('false', 'mttdl(declustered) > mttdl(clustered)')\n"
        "derive.claim('limit', 'limit((1 + 1/n)^n, n) < 2.72')\n"
        "derive.claim('finite', 'factorial(n) >= n', over={'n': [1, 2]})\n"
        "derive.claim('open', '1/(n - 5) != 0')\n"
    )
    proofs = derive.prove(tmp_path / "mine.py", output=tmp_path)
    body = r"\input{proofs/section}" + proofs.latex()
    source = r"\documentclass{article}\usepackage{amsmath,amssymb,amsthm}\begin{document}"
    (tmp_path / "main.tex").write_text(f"{source}\n{body}\n\\end{{document}}\n")
    command = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "main"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-800:]
    assert len(re.findall(r"\\begin\{proposition\}", proofs.latex())) == 3
